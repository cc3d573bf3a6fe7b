"""The tree has the shape that `nodes` describes, and faults are reported as `parse` promises."""

import pytest
from pycparser import c_ast

from cpa.errors import InputError, UsageError
from cpa.frontend.syntax import expression_text, nodes, parse_expression
from tests.syntax.helpers import C23, nodes_of, parse_text, reprinted


def names(attributes):
    return [attribute.name for attribute in attributes]


def test_attributes_sit_where_they_apply():
    shared, second = parse_text(
        "__attribute__((unused)) struct __attribute__((packed)) s { int m; } __attribute__((aligned(8))) "
        "const __attribute__((weak)) *__attribute__((aligned(4), __cleanup__(f))) a "
        '__asm__("b") [[gnu::used]], c;'
    ).items
    assert names(shared.attributes) == ["unused", "weak", "cleanup", "asm", "used"]
    assert names(second.attributes) == ["unused", "weak"]
    assert names(shared.type.attributes) == ["aligned"]
    assert shared.type.type.type is second.type.type
    assert names(second.type.type.attributes) == ["packed", "aligned"]


def test_only_pragmas_with_a_meaning_are_kept_in_order():
    tree = parse_text(
        "#pragma pack(1)\nint a =\n#pragma GCC diagnostic push\n1;\n#pragma weak a\n"
        'struct s {\n# pragma pack()\nint m; };\n#pragma redefine_extname f g\n#ident "x"\n'
    )
    strings = [pragma.string for pragma in nodes_of(tree, c_ast.Pragma)]
    assert strings == ["pack(1)", "weak a", "pack()", "redefine_extname f g"]


def test_a_dropped_pragma_that_matters_is_named():
    code = "void f(void) {\n#pragma GCC ivdep\n#pragma acc parallel\n;\n#pragma acc wait\n}"
    assert parse_text(code).ignored_pragmas == []
    ((position, message),) = parse_text(code, {"_OPENACC": "201711"}).ignored_pragmas
    assert (position.line, message.split(",")[0]) == (3, "'#pragma acc' is ignored")


def test_labels_are_items_of_their_own():
    (function,) = parse_text("void f(int n) { switch (n) { case 1: default: a: n++; } if (n) b: n--; }").items
    switch, condition = function.body.block_items
    assert [type(item).__name__ for item in switch.stmt.block_items] == [
        "Case",
        "Default",
        "Label",
        "UnaryOp",
    ]
    assert [type(item).__name__ for item in condition.iftrue.block_items] == ["Label", "UnaryOp"]


def test_kinds_of_constant():
    constants = parse_expression('1, 0xE, 0x1p1, 1e1, .5, 1.L, \'a\', u8"b" "c"').exprs
    assert [each.type for each in constants] == ["int"] * 2 + ["float"] * 4 + ["char", "string"]


@pytest.mark.parametrize(
    ("code", "macros", "printed"),
    [
        ("int asm, typeof, inline;", {"__STRICT_ANSI__": "1"}, None),
        ("typedef int bool; bool true, nullptr, constexpr;", {"__STDC_VERSION__": "202000L"}, None),
        ("typedef float _Float32; _Float32 x;", None, None),
        ("constexpr bool b = false;", C23, "constexpr _Bool b = false;"),
        ("static auto x = 1;", C23, "static __auto_type x = 1;"),
        ("auto x = 1;", None, "auto int x = 1;"),
        ("int f(...);", C23, None),
        ("typeof_unqual(int) *p = &(static int){1};", C23, "__typeof_unqual__(int) *p = &(static int){1};"),
        ("typedef int T; int f(int (T), int (x));", None, "typedef int T; int f(int (T), int x);"),
        ("int f(int (*)[*], int ());", None, None),
        ("thread_local int x;", C23, "__thread int x;"),
        ("void f(int n; char s[n], int n);", None, "void f(char s[n], int n);"),
        ('int /* a\nb */ x; // c \\\n int y;\r\nchar *s = "/*";', None, 'int x; char *s = "/*";'),
    ],
)
def test_dialects(code, macros, printed):
    assert reprinted(code, macros) == (printed or code)


def test_escaped_and_plain_spellings_are_one_name():
    first, second = parse_text("int \\U000000e9t\\u00e9; int été;").items
    assert first.name == second.name == "été"


def test_unreadable_body_spares_the_rest():
    tree = parse_text("typedef int T;\nint f(int T) {\n  { g(x);\n  @ } }\nT h(void) { T y; return y; }")
    _, broken, whole = tree.items
    assert isinstance(broken.body, nodes.UnreadableBody)
    assert (broken.body.message, broken.body.names) == ("expected an expression before '@'", ["g", "x"])
    assert tree.position(broken.body).line == 4
    assert isinstance(whole.body, c_ast.Compound)


@pytest.mark.parametrize(
    ("code", "line", "message"),
    [
        ("int a;\nint b\n\nint c;", 2, "expected ';' before 'int'"),
        ("\nsize_t n;", 2, "unknown type name 'size_t'"),
        ("int f(FILE *file);", 1, "unknown type name 'FILE'"),
        ("struct s { int m; }\nint x;", 2, "is a ';' missing?"),
        ("int f(void) {\n return 1;\n", 2, "expected '}' at the end of the input"),
        ('\n\nchar *s = "open;', 3, "expected an expression before '\"'"),
        ("int x;\n}", 2, "expected a declaration before '}'"),
        ("int x = \x1b;", 1, "before '\\x1b'"),
    ],
)
def test_syntax_errors(code, line, message):
    with pytest.raises(InputError) as caught:
        parse_text(code)
    assert (caught.value.file, caught.value.line) == ("prog.i", line)
    assert message in caught.value.message


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("((*(p)).next)->a[(i+1)]", "(*p).next->a[i + 1]"),
        ("*(p++)", "*p++"),
        ("(*p)++", "(*p)++"),
        ("((T*)q)->m", "((T *)q)->m"),
        ("(U)*q", "U * q"),
        ("(a-b)-(c-d)*(e)", "a - b - (c - d) * e"),
        ("f((a,b),c?d:(e=1))", "f((a, b), c ? d : (e = 1))"),
        ("-(-a)&(&b)", "- -a & &b"),
        ("*({ int *t = p; t; })", "*({...})"),
    ],
)
def test_expression_text(typed, shown):
    assert expression_text(parse_expression(typed, ["T"])) == shown


@pytest.mark.parametrize("typed", ["", "p->", "a b", "(int)", "(" * 5000])
def test_bad_expression(typed):
    with pytest.raises(UsageError):
        parse_expression(typed)
