"""Where a program evidently uses an exception to the promise, a diagnostic names the line."""

import pytest

from tests.support import analyse

PRELUDE = """#include <stdlib.h>
    struct row { int first[2], second, last[1]; } row, *rows = &row;
    struct box { int *held; };
    int lone, table[4], *p;
    char text[32];
    static int *open(struct box box) { return box.held; }
    int main(int n, char **words) {
"""
LINE = PRELUDE.count("\n") + 1

DOUBTFUL = {
    "return (&lone)[1];": "outside the object lone",
    "table[-1] = 0;": "outside the object table",
    "return rows->first[2];": "outside its array member",
    "return ((long *)__builtin_frame_address(0))[-2];": "from a frame",
    "int *block = malloc(8); free(block); return block[1];": "after its block was freed",
    "p = (int *)strtoul(text, 0, 16);": "read from text",
    "unsigned long number = strtoull(text, 0, 16); p = (void *)number;": "read from text",
    "p = (int *)(long)((double)(long)&lone * 1.0);": "floating point",
    "p = ((int *(*)(int *))open)(&lone);": "which values of a call are structs",
}
HARMLESS = """
    int *end = &row.first[2], *block = malloc(8);
    if (sizeof table > 100) table[100] = 0;
    free(block), block = malloc(8), block[1] = end[-1] + table[3] + rows->last[3] + table[atol(text)];
    *(int *)((char *)rows->first + 8) = (char *)__builtin_frame_address(0) - (char *)&n;
    p = ((int *(*)(struct box))(void (*)(void))open)((struct box){ table + strtoul(text, 0, 0) });
"""


@pytest.mark.parametrize("code", DOUBTFUL)
def test_an_evident_exception_is_named(code):
    (note,) = analyse(f"{PRELUDE}{code}\n}}").diagnostics("unfollowed")
    assert DOUBTFUL[code] in note.message and note.line == LINE


def test_ordinary_code_is_not():
    assert not analyse(f"{PRELUDE}{HARMLESS}}}").diagnostics("unfollowed")
