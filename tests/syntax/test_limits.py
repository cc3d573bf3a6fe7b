"""Long code needs no stack, deep code is refused, and damaged code gives a tree or an error."""

import random
import re
import sys
from pathlib import Path

import pytest
from pycparser import c_ast

from cpa.errors import InputError, LimitError
from cpa.frontend.syntax import expression_text, nodes
from cpa.frontend.syntax.cursor import NESTING_LIMIT
from cpa.frontend.syntax.printer import c_text
from tests.support import saved
from tests.syntax.helpers import C23, nodes_of, parse_text, walk

LONG = {
    "else if": ("if (x) x++;" + " else if (x) x++;" * 4999, c_ast.If, 5000),
    "initializer": ("int a[] = {" + "1," * 100_000 + "};", c_ast.Constant, 100_000),
    "sum": ("x" + " + x" * 10_000 + ";", c_ast.BinaryOp, 10_000),
    "commas": ("x++" + ", x++" * 9999 + ";", c_ast.UnaryOp, 10_000),
    "conditionals": ("x ? 1 : " * 5000 + "0;", c_ast.TernaryOp, 5000),
    "members": ("x" + "->next" * 5000 + ";", c_ast.StructRef, 5000),
    "cases": ("switch (x) " + "case 1: " * 5000 + ";", c_ast.Case, 5000),
}

# The text before, the two halves that repeat, and what stands between and after them.
DEEP = {
    "parentheses": ("int x = ", "(", "1", ")", ";"),
    "prefixes": ("int x = ", "! ", "1", "", ";"),
    "casts": ("int x = ", "(int)", "1", "", ";"),
    "calls": ("int x = ", "f(", "1", ")", ";"),
    "subscripts": ("int x = ", "a[", "1", "]", ";"),
    "assignments": ("int x = ", "y = ", "1", "", ";"),
    "conditionals": ("int x = ", "1 ? ", "1", " : 1", ";"),
    "sizeof": ("int x = ", "sizeof ", "1", "", ";"),
    "initializers": ("int x = ", "{", "1", "}", ";"),
    "blocks": ("void f(void) ", "{", "", "}", ""),
    "loops": ("void f(void) {", "for (;;) ", ";", "", "}"),
    "functions": ("", "void f(void) {", "", "}", ""),
    "declarators": ("int ", "(", "x", ")", ";"),
    "pointers": ("int ", "*", "x", "", ";"),
    "parameters": ("", "int f(", "void", ")", ";"),
    "structs": ("", "struct {", "int x;", "} y;", ""),
    "typeof": ("", "typeof(", "int", ")", " x;"),
}


@pytest.fixture
def deep_stack():
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(50_000)
    yield
    sys.setrecursionlimit(before)


@pytest.mark.parametrize("name", LONG)
def test_long_code(name, request):
    body, kind, count = LONG[name]
    with saved({"prog.i": f"void f(int x) {{ {body} }}"}):
        tree = parse_text(Path("prog.i").read_text())
        found = nodes_of(tree, kind)
        assert len(found) == count
        assert {tree.position(node).line for node in found} == {1}
    request.getfixturevalue("deep_stack")
    assert len(c_text(tree.items)) > count


def test_text_of_a_long_chain_is_cut():
    tree = parse_text("int x = p" + "->next" * 5000 + "->last;")
    text = expression_text(tree.items[0].init)
    assert text.startswith("...") and text.endswith("->next->last")


@pytest.mark.parametrize("name", DEEP)
def test_nesting_limit(name, deep_stack):
    before, opening, middle, closing, after = DEEP[name]

    def nested(levels):
        return before + opening * levels + middle + closing * levels + after

    assert not nodes_of(parse_text(nested(NESTING_LIMIT - 2)), nodes.UnreadableBody)
    with pytest.raises(LimitError, match=f"prog.i:1: .* the limit is {NESTING_LIMIT} levels"):
        parse_text(nested(NESTING_LIMIT + 2))


def mutated(text, chance):
    pieces = re.findall(r"\w+|\s+|.", text)
    for _ in range(chance.choice([1, 1, 2, 8])):
        at = chance.randrange(len(pieces))
        other = chance.randrange(len(pieces))
        junk = chance.choice(
            ["\0", "\udcff", "\\", "\r", "/*", "'", '"', "\n#", "\\U00110000", '\n# 0 "\\0" 2\n']
        )
        pieces[at : at + chance.choice([0, 1, 1, 5])] = chance.choice(
            [[" "], [junk], [" ", pieces[other], " "], pieces[other : other + 9]]
        )
    return "".join(pieces[: chance.choice([None, None, None, at])])


def check_mutant(original, seed):
    """Whether the mutant parsed. The unchanged text is saved as the file that the user wrote."""
    chance = random.Random(seed)
    marker = chance.choice(["", '# 1 "prog.i" 1\n', '# 1 "prog.i" 1 3\n'])
    try:
        tree = parse_text(marker + mutated(original, chance), chance.choice([None, C23]))
    except InputError as error:
        assert error.file is not None and error.line is not None
        return False
    for node in walk(tree.items):
        assert tree.position(node).column >= 1
    for item in tree.items:
        assert tree.text[slice(*tree.span(item))]
    if not nodes_of(tree, nodes.UnreadableBody):
        c_text(tree.items)
    return True


@pytest.mark.parametrize("sample", ["gnu.c", "old.c", "gcc_only.c"])
def test_mutants_give_a_tree_or_an_error(sample):
    original = (Path(__file__).parent / "samples" / sample).read_text("utf-8")
    with saved({"prog.i": original}):
        outcomes = {check_mutant(original, seed) for seed in range(400)}
    assert outcomes == {True, False}
