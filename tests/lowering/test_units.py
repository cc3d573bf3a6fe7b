"""What a unit says besides its operations: symbols, linkage, hints and diagnostics."""

import pytest

from cpa.errors import InputError
from cpa.ir.ops import NONE, Call
from cpa.ir.program import Linkage
from tests.lowering.support import lower, operations
from tests.support import analyse


def calls(text, flags=()):
    return [op for op in operations(lower(text, flags), "f") if type(op) is Call]


def test_linkage_of_objects():
    unit = lower("""
        int tentative, strong = 1; extern int declared, unused; static int own;
        int soft __attribute__((weak)) = 1; const int fixed = 1; const volatile int port = 1;
        int f(void) { static int own; return declared + own; }""")
    assert {symbol: each.linkage.name for symbol, each in unit.objects.items()} == {
        "tentative": "TENTATIVE",
        "strong": "STRONG",
        "declared": "DECLARED",
        "prog.c:own": "STRONG",
        "prog.c:f:own": "STRONG",
        "soft": "WEAK",
        "fixed": "STRONG",
        "port": "STRONG",
    }
    assert [each.name for each in unit.objects.values() if each.read_only] == ["fixed"]


@pytest.mark.parametrize(
    ("text", "flags", "linkage"),
    [
        ("inline int f(void) { return 0; }", (), Linkage.INLINE),
        ("inline int f(void) { return 0; } extern int f(void);", (), Linkage.STRONG),
        ("extern inline int f(void) { return 0; }", (), Linkage.STRONG),
        ("extern inline int f(void) { return 0; }", ("-std=gnu89",), Linkage.INLINE),
        ("inline int f(void) { return 0; }", ("-fgnu89-inline",), Linkage.STRONG),
        (
            "extern inline int f(void) { return 0; } int f(void) { return 1; }",
            ("-std=gnu89",),
            Linkage.STRONG,
        ),
        ("#pragma weak f\nint f(void) { return 0; }", (), Linkage.WEAK),
    ],
)
def test_linkage_of_functions(text, flags, linkage):
    assert lower(text, flags).functions["f"].linkage is linkage


def test_unused_statics_are_lowered_only_in_the_main_file():
    unit = lower({
        "prog.c": '#include <byteswap.h>\n#include "own.h"\nstatic int idle() { return bswap_32(used()); }',
        "own.h": "static int used(void) { return 0; }\nstatic int unused(void) { return 0; }",
    })  # fmt: skip
    assert {function.name for function in unit.functions.values() if not function.library} == {"idle", "used"}


def test_equal_strings_are_one_object_in_every_unit():
    first = lower({"a.c": r'char *p = "ab" "c", *q = "a\142c", *r = "abd";'})
    second = lower({"b.c": 'char *p = "abc";'})
    p, q, r = (first.objects[name].initializers[0].symbol for name in "pqr")
    assert p == q == second.objects["p"].initializers[0].symbol != r


def test_a_long_string_has_a_short_name():
    unit = lower(f'char *p = "{"long " * 20}";')
    assert unit.objects[unit.objects["p"].initializers[0].symbol].name == '"long long long long long lo..."'


def test_hints_of_a_call():
    allocation, copy = calls("""
        struct node { int *a, *b; }; void *get(unsigned long), *memcpy(void *, const void *, unsigned long);
        void f(int n) { struct node *p = get(2 * n * sizeof *p); memcpy(p, p + 1, n); }""")
    assert [member.name for member in allocation.element.members] == ["a", "b"]
    assert allocation.element is allocation.result_shape is copy.arguments[0].pointee
    assert copy.result_shape is None


def test_arguments_of_a_call():
    (call,) = calls('void g(); void f(int *p, int n, double x) { g(p, n, x, 2 + 3, "a\\n"); }')
    assert [argument.shown != NONE for argument in call.arguments] == [True, False, False, False, True]
    assert [argument.constant for argument in call.arguments] == [None, None, None, 5, None]
    assert call.arguments[-1].text == "a\n"


def test_names_that_only_resemble_builtins():
    found = calls(
        "void __sync_disk(void *); void f(void *p) { __sync_disk(p); alloca_trace(); free_inline(p); }"
    )
    assert [call.callee for call in found] == ["__sync_disk", "alloca_trace", "free_inline"]


def test_fences_are_noted():
    unit = lower('void a() { __sync_synchronize(); } void b() { asm(""); } void c() { a(); }')
    assert [function.fences for function in unit.functions.values()] == [True, True, False]


def test_int_is_as_wide_as_a_pointer_under_m32():
    (call,) = calls("void g(int); void f(int *p) { g((int)p | 1); }", ("-m32",))
    assert call.arguments[0].shown != NONE


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("return missing;", "'missing' is not declared"),
        ("return s.b;", "'struct s' has no member named 'b'"),
        ("return *s.a;", "is used as a pointer"),
        ("return s();", "is called"),
        ("1 = 2;", "not an lvalue"),
        ("goto nowhere;", "label 'nowhere' is used but not defined"),
        ("break;", "outside any loop"),
    ],
)
def test_an_error_in_a_body(statement, message):
    text = f"struct s {{ int a; }} s;\nint main(void) {{\n{statement}\n}}\nint other(void) {{ return s.a; }}"
    (diagnostic,) = lower(text).diagnostics
    assert (diagnostic.code, diagnostic.file, diagnostic.line) == ("unreadable-function", "prog.c", 3)
    assert message in diagnostic.message
    with pytest.raises(InputError) as raised:
        analyse(text)
    assert (raised.value.file, raised.value.line) == ("prog.c", 3)


def test_an_error_outside_a_body():
    with pytest.raises(InputError, match=r"prog\.c:2: 'missing' is not declared"):
        lower("int a;\nint *p = &missing;")


def test_an_unreadable_body_may_touch_what_it_names():
    unit = lower(
        "int *named, *unnamed; static void helper(void) {} void f(int *p) { named = p; helper(missing); }"
    )
    assert {op.symbol for op in operations(unit, "f") if hasattr(op, "symbol")} == {"named", "prog.c:helper"}
    assert [op.callee for op in operations(unit, "f") if type(op) is Call] == ["__cpa_unknown"]


def test_long_constructs():
    count = 3000
    arms = " else ".join(f"if (n == {index}) p = &a[{index}];" for index in range(count))
    unit = lower(f"""
        int a[{count}], *table[] = {{ {"a, " * count} }};
        int *f(int n) {{ int *p = 0; {arms} return p; }}
        long g(long n) {{ return {" + ".join(["n"] * count)} && {" && ".join(["n"] * count)}; }}""")
    assert not unit.diagnostics
    assert len(unit.objects["table"].initializers) == 1
    assert unit.objects["table"].shape.size == count * unit.pointer_size
    assert max(len(getattr(op, "sources", ())) for op in operations(unit, "f")) == count + 1
