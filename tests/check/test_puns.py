"""The check finds a pun that leaves no trace in the source, and takes reused memory for none."""

import json

import pytest

from tests.check.support import checked
from tests.support import run_cpa

# Both structs are read and written as themselves, and meet only through a `void *`.
PRELUDE = r"""
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct box { long size; int *item; };
struct bag { double weight; int *content; };
int a, b;
static void *grab(void) { return malloc(32); }
static int *content_of(void *any) { struct bag *bag = any; return bag->content; }
static int *item_of(void *any) { struct box *box = any; return box->item; }
static void *new_bag(void) { struct bag *bag = grab(); bag->content = &b; return bag; }
static void *new_box(void) { struct box *box = grab(); box->item = &a; return box; }
static int well_typed(void) { return content_of(new_bag()) == item_of(new_box()); }
"""

PUNS = {
    "stored": ("", "content_of(new_box())", "what the store box->item at prog.c:12 put into heap@prog.c:8+8"),
    "copied": (
        "static void *copy(void *from) { return memcpy(grab(), from, 16); }",
        "content_of(copy(new_box()))",
        "a pointer to a, copied from the store box->item at prog.c:12",
    ),
}

REUSES = {
    "freed": 'free(new_box()); struct bag *bag = grab(); sscanf(text, "%p", (void **)&bag->content);',
    "cleared": "struct bag *bag = memset(new_box(), 0, 32);",
    "copied over": "struct bag other = {1, &a}, *bag = memcpy(new_box(), &other, sizeof other);",
    "returned": "struct bag *bag = new_box(); *bag = made();",
}


def program(extra, body):
    return f"{PRELUDE}{extra}\nint main(void) {{ {body} return well_typed(); }}\n"


@pytest.mark.parametrize("name", PUNS)
def test_a_pun_whose_pointer_is_never_followed(name):
    extra, pun, observed = PUNS[name]
    with checked(program(extra, f"if (!{pun}) return 1;")) as run:
        assert run.misses(run.report()) == [("pun", "bag->content", observed)]
        assert run.verdict(memory="bytes").misses == []


@pytest.mark.parametrize("name", REUSES)
def test_memory_that_is_used_again_as_another_type(name):
    extra = "char text[32]; static struct bag made(void) { return (struct bag){1, &b}; }"
    body = f'sprintf(text, "%p", (void *)&a); {REUSES[name]} content_of(bag);'
    with checked(program(extra, body)) as run:
        run.assert_clean()


def test_the_runtime_does_not_read_protected_memory():
    source = """
    #include <stdlib.h>
    #include <sys/mman.h>
    int main(void) {
        long *page = aligned_alloc(1 << 16, 1 << 16);
        *page = 1;
        return mprotect(page, 1 << 16, PROT_NONE);
    }
    """
    with checked(source) as run:
        run.assert_clean()


def test_the_command_names_the_pun_first_and_suggests_bytes(tmp_path):
    (tmp_path / "prog.c").write_text(program("", "*content_of(new_box()) = 1;"))
    done = run_cpa("check", "prog.c", cwd=tmp_path)
    assert done.returncode == 1
    assert done.stdout.startswith("prog.c:9:67: pun: load bag->content in content_of read what the store")
    assert "Analyse it with --memory bytes" in done.stdout.splitlines()[-1]
    done = run_cpa("check", "prog.c", "--memory", "bytes", "--format", "json", cwd=tmp_path)
    assert (done.returncode, json.loads(done.stdout)["advice"]) == (0, None)
