"""Builtins that not every processor can run, and those that cpa does not know."""

from tests.support import analyse, only_on_x86_64

VECTORS = """
    typedef long long pair __attribute__((vector_size(16)));
    static void see(void *p) {}
    static int a, b, *first = &a, *second;
"""


@only_on_x86_64
def test_a_gather_loads_through_each_address_in_its_vector():
    code = """
        int main(void) {
            pair none = { 0 }, addresses = { (long long)&first };
            see((int *)__builtin_ia32_gatherdiv2di(none, (const long long *)0, addresses, ~none, 1)[0]);
        }"""
    (seen,) = analyse(VECTORS + code, flags=("-mavx2",)).seen()
    assert "a" in seen and "b" not in seen


@only_on_x86_64
def test_a_scatter_stores_through_each_address_in_its_vector():
    code = """
        int main(void) {
            pair addresses = { (long long)&second }, values = { (long long)&b };
            __builtin_ia32_scatterdiv2di((void *)0, 1, addresses, values, 1);
            see(second);
        }"""
    (seen,) = analyse(VECTORS + code, flags=("-mavx512vl",)).seen()
    assert "b" in seen and "a" not in seen


def test_an_unknown_builtin_is_named_and_may_keep_write_and_return_its_argument():
    code = """
        static void see(void *p) {}
        static int a;
        int main(void) { see((void *)__builtin_of_tomorrow(&a)); }"""
    answers = analyse(code)
    (note,) = answers.diagnostics("unknown-function")
    assert "__builtin_of_tomorrow" in note.message and note.line == 4
    assert "a" in answers.mod("__builtin_of_tomorrow")
    assert "a" in answers.seen()[0]


def test_clearing_padding_writes():
    code = """
        static struct { char tag; long value; } record;
        static void scrub(void) { __builtin_clear_padding(&record); }
        int main(void) { scrub(); }"""
    assert any(name.startswith("record") for name in analyse(code).mod("scrub"))
