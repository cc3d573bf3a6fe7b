"""What a user reads: names, folded offsets, kinds, and MOD and REF of each call."""

from tests.support import analyse

PRELUDE = """\
#include <stdlib.h>
#include <string.h>
struct pair { int *left, *right; };
static int a, b;
static void see(const void *p) {}
"""


def described(result):
    return [
        (region.name, region.offset, region.kind)
        for call in result.calls("see")
        for region in result.regions(call.arguments[0])
    ]


def test_names_offsets_and_kinds():
    result = analyse(
        PRELUDE
        + """struct node { long key; struct node *next; int *slots[4]; };
        int main(int n, char **words) {
            static int kept;
            struct pair pair, pairs[3];
            struct node *node = malloc(sizeof *node);
            see(&pair.right), see(&pairs[2].right), see(&kept), see("text" + n), see(main);
            see(&node->next), see(&node->slots[n]), see((char *)&pair + n);
        }"""
    )
    assert described(result) == [
        ("main::pair.right", 8, "local"),
        ("main::pairs[].right", 8, "local"),
        ("main::kept", 0, "global"),
        ('"text"', 0, "string"),
        ("main", 0, "function"),
        ("heap@prog.c:10.next", 8, "heap"),
        ("heap@prog.c:10.slots", 16, "heap"),
        ("main::pair.*", None, "local"),
    ]


def test_an_object_without_members_is_one_region():
    result = analyse(PRELUDE + "long all[4]; int main(int n) { see((char *)&a + n); see((char *)all + n); }")
    assert described(result) == [("a", 0, "global"), ("all", 0, "global")]


def test_a_block_that_is_only_walked_is_one_region():
    result = analyse(PRELUDE + "int main(int n) { char *text = malloc(n); see(text + 2); see(text + n); }")
    assert described(result) == [("heap@prog.c:6", 0, "heap")] * 2


def test_no_internal_name_is_shown():
    result = analyse(PRELUDE + "void *audit(void *); int main(void) { see(audit(&a)); exit(0); }")
    assert "<outside>" in result.seen()[0]
    assert not [region.name for region in result.report.regions if "__cpa" in region.name]


def test_a_call_to_a_number_is_reported_but_a_marker_is_not():
    result = analyse(
        """static void real(void) {}
        int main(int n) {
            void (*reset)(void) = (void (*)(void))0x8000, (*hook)(void) = n ? real : (void (*)(void))-1;
            hook();
            reset();
        }"""
    )
    assert [diagnostic.line for diagnostic in result.diagnostics("absolute-call")] == [5]


def test_each_call_has_its_own_mod_and_ref():
    source = (
        PRELUDE
        + """static struct pair x, y;
        static void set(int **slot, int *from) { *slot = *from ? from : 0; }
        static void set_right(struct pair *p, int *from) { set(&p->right, from); }
        static void wipe(struct pair *p) { memset(&p->left, 0, sizeof p->left); }
        int main(void) {
            set_right(&x, &a);
            set_right(&y, &b);
            set(&x.left, &b);
            wipe(&x);
            wipe(&y);
        }"""
    )
    result = analyse(source, paths=2)
    assert [(result.mod(None, line), result.ref(None, line)) for line in range(11, 16)] == [
        ({"x.right"}, {"a"}),
        ({"y.right"}, {"b"}),
        ({"x.left"}, {"b"}),
        ({"x.left"}, set()),
        ({"y.left"}, set()),
    ]
    assert analyse(source).mod(None, 11) == {"x.left", "x.right", "y.right"}


def test_a_write_to_a_character_member_leaves_the_others_alone():
    result = analyse(
        PRELUDE
        + """struct user { int *before; char name[8]; int *after; char note[8]; };
        static void rename_to(struct user *u, const char *s) { strcpy(u->name, s); u->note[strlen(s)] = 0; }
        int main(void) { struct user local; rename_to(&local, "x"); rename_to(malloc(sizeof local), "y"); }"""
    )
    assert result.names(result.function("rename_to").mod) == {
        f"{owner}.{member}" for owner in ("main::local", "heap@prog.c:8") for member in ("name", "note")
    }
