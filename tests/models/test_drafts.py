"""`cpa models` writes a starting model for each unknown function."""

import re
import subprocess

import pytest

from tests.models import glibc
from tests.support import check_claims, run_cpa, write_files

HEADER = """
struct table;
struct pair { int *first, *second; };
struct table *table_new(void);
int table_put(struct table *table, const char *key, void *value);
void table_each(const struct table *, int (*visit)(const char *, void *), void *data);
int table_get(struct table *table, double weight, void **found, ...);
struct pair swap(struct pair pair);
unsigned long tag(unsigned long word, int bits);
_Noreturn void die(const char *why) __asm__("fatal_error");
int old_style();
"""
PROGRAM = """
#include "table.h"
int value, context, inside, tagged, private;
char key[4];
static int visit(const char *name, void *data) { may_alias(data, &context); return 0; }
int main(void) {
    void *found;
    struct table *table = table_new();
    table_put(table, key, &value);
    table_each(table, visit, &context);
    table_get(table, 1.0, &found);
    may_alias(found, &value);
    may_alias(swap((struct pair){ &inside }).second, &inside);
    may_alias((void *)tag((unsigned long)&tagged, 0), &tagged);
    no_alias(found, &private);
    if (old_style(key)) die("");
}
"""
CLAIMS = "void may_alias(const void *p, const void *q) {}\nvoid no_alias(const void *p, const void *q) {}\n"


@pytest.fixture
def project(tmp_path):
    write_files(tmp_path, {"table.h": HEADER, "prog.c": CLAIMS + PROGRAM})
    done = run_cpa("models", "prog.c", "-o", "models", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (0, "")
    assert "8 functions" in done.stderr
    return tmp_path


def test_a_draft_is_commented_c_that_is_as_safe_as_no_model(project):
    draft = project / "models" / "table.c"
    subprocess.run(["cc", "-fsyntax-only", "-Wall", "-Werror", f"-I{glibc.MODELS}", draft], check=True)
    assert "/* int table_put(struct table *table, const char *key, void *value)" in draft.read_text()
    answers = check_claims({"table.h": HEADER, "prog.c": PROGRAM}, models=[draft.parent])
    assert answers.diagnostics() == []


def test_without_its_last_resort_a_draft_does_what_the_prototype_suggests(project):
    draft = project / "models" / "table.c"
    draft.write_text(re.sub(r".*__cpa_unknown\(.*\n", "", draft.read_text()))
    program = re.sub(r"    may_alias.*\n", "", PROGRAM)
    answers = check_claims({"table.h": HEADER, "prog.c": program}, models=[draft.parent])
    assert {"key", "value"} & answers.objects(answers.call("table_put").ref) == {"key", "value"}
    assert {"key", "value"} & answers.objects(answers.call("table_put").mod) == {"value"}
    assert [region.kind for region in answers.regions(answers.call("table_new").result)] == ["heap"]
    assert "main::found" in answers.mod("table_get")


def test_a_second_run_adds_what_is_new_and_leaves_edits_alone(project):
    draft = project / "models" / "table.c"
    draft.write_text(edited := draft.read_text() + "/* checked */\n")
    assert "nothing was written" in run_cpa("models", "prog.c", "-o", "models", cwd=project).stderr
    more = {
        "table.h": HEADER + "void added(void);\n",
        "more.c": '#include "table.h"\nvoid f(void) { added(); }',
    }
    write_files(project, more)
    assert run_cpa("models", "prog.c", "more.c", "-o", "models", cwd=project).returncode == 0
    assert draft.read_text() == edited
    assert re.findall(r"^\w.*{", (project / "models" / "table-2.c").read_text(), re.M) == [
        "void added(void) {"
    ]


def test_a_function_that_can_have_no_model_is_named(tmp_path):
    write_files(tmp_path, 'void odd(void) __asm__("odd.1"); int main(void) { odd(); }')
    assert "'odd' gets no model" in run_cpa("models", "prog.c", "-o", "models", cwd=tmp_path).stderr


@pytest.mark.parametrize("output", ["-", ".", "prog.c"])
def test_the_output_must_be_a_folder_of_its_own(tmp_path, output):
    write_files(tmp_path, "void missing(void); int main(void) { missing(); }")
    assert run_cpa("models", "prog.c", "-o", output, cwd=tmp_path).returncode == 2
    assert [path.name for path in tmp_path.iterdir()] == ["prog.c"]
