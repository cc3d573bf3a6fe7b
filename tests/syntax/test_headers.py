"""Declarations in headers are in the tree when the unit needs them, whatever was parsed before."""

import pytest
from pycparser import c_ast

from cpa.errors import InputError
from cpa.frontend.syntax.printer import c_text
from tests.syntax.helpers import parse_text, walk


def unit(header, main, system=True, before=""):
    flags = "1 3 4" if system else "1"
    return f'# 1 "prog.c"\n{before}\n# 1 "lib.h" {flags}\n{header}\n# 2 "prog.c" 2\n{main}\n'


def declared(text, **options):
    """The names in the tree, which must be the same when the header has been seen before."""
    first, second = parse_text(text, **options), parse_text(text, **options)
    assert c_text(first.items) == c_text(second.items)
    declarations = [getattr(item, "decl", item) for item in first.items if not isinstance(item, c_ast.Pragma)]
    return " ".join(each.name or each.type.name or "-" for each in declarations)


LIBRARY = """
    typedef long size; typedef struct file FILE; typedef int spare;
    enum { SMALL, LARGE }; enum { OTHER };
    struct file { size length; char data[LARGE]; };
    extern FILE *input; extern int unused(spare);
    static int helper(void) { return input->length; }
    static int idle(void) { return unused(OTHER); }
"""


def test_only_what_is_named_is_kept():
    text = unit(LIBRARY, "int main(void) { return helper(); }")
    assert declared(text) == "size FILE - file input helper main"
    assert len(parse_text(text, keep_unused=True).items) == 11
    assert "spare" in parse_text(text).typedef_names


def test_a_static_function_of_the_users_is_kept_unless_it_is_in_a_header():
    text = unit("int g(void); static int f(void) { return 0; }", "", system=False)
    assert declared(text) == ""
    assert declared(text + "int main(void) { return f(); }") == "f main"
    assert declared(text.replace("lib.h", "lib.c")) == "f"
    assert declared(text.replace("prog.c", "lib.h")) == "f"


def test_units_share_the_nodes_of_a_header_and_each_places_them():
    main = "int main(void) { return helper(); }"
    texts = [unit(LIBRARY, main, before="int before;" * count) for count in range(4)]
    *_, third, fourth = (parse_text(text, shares_nodes=True) for text in texts)
    helper = third.items[-2]
    assert helper is fourth.items[-2]
    for tree, text in ((third, texts[2]), (fourth, texts[3])):
        alone = parse_text(text)
        assert [tree.position(n) for n in walk(tree.items)] == [alone.position(n) for n in walk(alone.items)]
        assert tree.in_system_header(helper)
        assert tree.text[slice(*tree.body_span(helper))] == "{ return input->length; }"


def test_a_header_that_is_included_twice_gives_two_declarations():
    text = unit("extern int twice;", "") + unit("extern int twice;", "int get(void) { return twice; }")
    for _ in range(3):
        first, second, _ = parse_text(text, shares_nodes=True).items
        assert first is not second


def test_what_acts_unnamed_is_kept():
    header = """int defined; extern int set = 1; int body(void) { return 0; }
        void quiet(void); void soft(void);
        __attribute__((constructor)) static void start(void) {}
        extern int other(void) __attribute__((alias("body")));
        struct packs { int m;\n#pragma pack(1)\n};\n#pragma weak soft\n"""
    assert declared(unit(header, "")) == "defined set body soft start other packs"


@pytest.mark.parametrize("first", ["struct b *first(void);", "struct first { struct b *m; };"])
def test_the_declaration_that_gives_a_tag_file_scope_is_kept(first):
    header = f"void early(struct b *); {first} struct b *second(void); void use(struct b *);"
    assert declared(unit(header, "void use(struct b *p) {}")) == "first use use"


def test_target_of_an_alias_is_kept():
    text = unit("static int hidden(void) { return 0; }", 'int shown(void) __attribute__((alias("hidden")));')
    assert declared(text) == "hidden shown"


def test_same_text_with_other_typedefs():
    header = "int twice(int (maybe));"
    for before, kind in [("", c_ast.TypeDecl), ("typedef int maybe;", c_ast.FuncDecl)] * 2:
        tree = parse_text(unit(header, "void *p = twice;", before=before))
        assert isinstance(tree.items[-2].type.args.params[0].type, kind)


def test_typedef_after_the_header_does_not_reach_back():
    assert declared(unit("int old(later);", "typedef int later; void *p = old;")) == "old later p"
    tree = parse_text(unit("int old(later);", "typedef int later; void *p = old;"))
    assert isinstance(tree.items[0].type.args.params[0], c_ast.ID)


def test_same_beginning_with_another_end():
    for last in ("a", "b", "a"):
        assert (
            declared(unit(f"struct s {{ int m; }} extern {last};", "void *p = &a, *q = &b;")) == f"{last} p q"
        )


def test_wanted_functions():
    text = "static int a(void) { return 1; } int b(void) { return a(); } int c(void) { @ } int state;"
    assert declared(text, wanted={"b"}) == "a b state"


def test_unreadable_declaration_is_skipped_only_in_a_system_header():
    header = "int before;\nvoid odd(int (^block)(void));\nint @ worse(void) { return 1; }\nint after;"
    tree = parse_text(unit(header, "int own;"))
    assert [item.name for item in tree.items] == ["before", "after", "own"]
    assert [(position.file, position.line) for position, _ in tree.skipped] == [("lib.h", 2), ("lib.h", 3)]
    assert [tree.in_system_header(item) for item in tree.items] == [True, True, False]
    with pytest.raises(InputError, match=r"lib\.h:2"):
        parse_text(unit(header, "", system=False))
