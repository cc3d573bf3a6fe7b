"""The rewritten text: its temporaries, their types, and the constructs that it has to print around."""

import subprocess

from tests.optimize.support import optimized


def test_pointers_keep_types_that_have_no_name_at_the_top_of_the_function():
    result = optimized(
        """
        typedef struct { int n; } plain;
        typedef int __attribute__((may_alias)) loose;
        static int seven(void) { return 7; }
        static int f(plain **plain) {
            struct local { int n[2]; } cells[2] = {{{1, 2}}, {{3, 4}}};
            struct { struct local *at; int (*row)[2]; int (*call)(void); loose *any; const char *text; } all,
                *p = &all;
            p->at = cells, p->row = &cells[0].n, p->call = seven, p->any = cells->n, p->text = "ab";
            int sum = (*plain)->n + (*plain)->n + sizeof *p->at + (*p->row)[1] + p->call() + *p->any;
            for (int i = 0; i < 2; i++) sum += p->at++->n[1] + *p->text++;
            return sum + (p->at - cells);
        }
        int main(void) { plain one = {5}, *p = &one; printf("%d", f(&p)); }""",
        levels=("-O0", "-O2"),
    )
    assert {"*plain", "p->row", "p->call", "p->any"} <= set(result.removed(10))
    assert sorted(result.exprs("store-deferred")) == ["p->at", "p->text"]
    assert "const char *cpa_p_text" in result.text
    assert "void *cpa_p_any" in result.text


def test_variable_arrays_initializers_and_unevaluated_operands_work():
    result = optimized(
        """
        static int size = 3, other;
        static int f(int rows[size][size]) {
            __label__ out;
            int before = size;
            int copy[size + size], (*row)[size] = rows;
            int pair[] = {[0] = other, [0] = size, size};
            __auto_type same = size;
            switch (before) { case sizeof(size) - 1: goto out; }
            before = 0;
        out:
            return before + sizeof copy + row[1][1] + pair[0] + same + _Generic(0, int: size) + other;
        }
        int main(void) { int rows[3][3] = {{1}, {2, 3}}; printf("%d", f(rows)); }"""
    )
    assert result.removed(8) == result.removed(12) == ["size"]
    assert not result.removed(6)


def test_temporaries_avoid_the_names_of_the_program():
    result = optimized(
        """
        #undef linux
        static int cpa_x = 1, x, linux = 2;
        int main(void) { x = linux; printf("%d %d", x, cpa_x); }"""
    )
    assert result.removed() == ["x"]


def test_untouched_and_unreached_functions_are_copied_verbatim():
    unreached = "int unreached(void) { return x + x; }"
    untouched = "static int untouched(int n) { return (((n))); }"
    result = optimized(f'int x; {unreached} {untouched} int main(void) {{ printf("%d", untouched(x + x)); }}')
    assert unreached in result.text
    assert untouched in result.text
    assert result.removed() == ["x"]


def test_statements_keep_their_lines(tmp_path):
    result = optimized(
        """
        int x;
        int main(void) {
            for (int i = 0; i < 2; i++)
                x += i;

            int unused_here;
        }
        static int unused_after;"""
    )
    assert result.exprs("store-deferred") == ["x"]
    (tmp_path / "out.c").write_text(result.text)
    warnings = subprocess.run(["cc", "-Wunused", "-c", "out.c"], cwd=tmp_path, capture_output=True, text=True)
    places = [
        line.split(":")[:2] for line in warnings.stderr.splitlines() if "unused_" in line and "[-W" in line
    ]
    assert places == [["prog.c", "7"], ["prog.c", "9"]]


def test_offsets_from_one_pointer_are_told_apart_under_any_analysis():
    result = optimized(
        """
        struct buffer { char bytes[8]; int used; int limit; };
        static int fill(struct buffer *b) { while (b->used < b->limit) b->bytes[b->used++] = 1;
            return b->used; }
        int main(void) { struct buffer b = {.limit = 5}; printf("%d", fill(&b)); }""",
        "none",
    )
    assert result.exprs("store-deferred") == ["b->used"]
