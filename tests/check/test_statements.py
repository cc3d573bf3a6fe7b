"""The check's own reading of the source."""

import pytest

from cpa.check.literals import may_spell
from cpa.check.passages import Passage, Passages
from cpa.check.statements import SourceFile

SOURCE = """\
#define CALL(x) \\
    f(x);
int main(void) {
    int row[] = {1,
                 2};
    if (a &&   /* ; */
        b) {
        EACH(x, { p = ";";
                  q = 0; });
    }
    *s = (struct t){
        p->a[i].b, *q};
    (*p)++;
}
"""


@pytest.fixture(params=["\n", "\r\n"])
def source(tmp_path, request):
    (tmp_path / "a.c").write_bytes(SOURCE.replace("\n", request.param).encode())
    return SourceFile(Passages([]).of(str(tmp_path / "a.c")))


@pytest.mark.parametrize(
    ("line", "first", "last"), [(5, 4, 5), (6, 6, 7), (9, 8, 9), (11, 11, 12), (13, 13, 13)]
)
def test_statement_around_a_line(source, line, first, last):
    assert source.lines_around(line) == range(first, last + 1)


def test_the_operator_of_an_access(source):
    assert source.operator_of(12, 9, "p->a[i].b", is_store=False) == (12, 16)
    assert source.operator_of(11, 5, "*s", is_store=True) == (11, 8)
    assert source.operator_of(13, 6, "*p", is_store=True) == (13, 9)
    assert source.operator_of(8, 9, "x->next", is_store=False) is None


def test_a_passage_may_start_with_a_block_and_stop_in_a_statement():
    source = SourceFile([Passage(5, "{\nf(a,\nb);\n}\ng(c,\nd)")])
    assert [source.lines_around(line) for line in (5, 7, 10)] == [range(5, 6), range(6, 8), range(9, 11)]


def test_generated_text_stands_for_the_file_that_it_names(tmp_path):
    generated, grammar, namesake = (tmp_path / name for name in ("p.c", "src/p.y", "other/p.y"))
    generated.write_text('a;\n#line 7 "../src/p.y" /* x */\nb;\n#line 20\nc;\n# line 8 "p.c"\nd;\n')
    for path in (grammar, namesake):
        path.parent.mkdir()
        path.write_text("own;")
    passages = Passages([str(generated)])
    assert passages.of(str(grammar)) == [Passage(7, "b;\n"), Passage(20, "c;\n")]
    assert passages.of(str(generated)) == [Passage(1, "a;\n"), Passage(8, "d;\n")]
    assert passages.of(str(namesake)) == [Passage(1, "own;")]
    assert passages.of(str(tmp_path / "absent.c")) == []


@pytest.mark.parametrize(
    ("name", "content", "fits"),
    [
        ('"red"', b"red\0\0", True),
        ('"red"', b"reds\0", False),
        (r'"a\tb\x41\101\""', b'a\tbAA"\0', True),
        ('"a long..."', b"a long text\0", True),
        ('"a long..."', b"another\0", False),
    ],
)
def test_spelling_of_a_literal(name, content, fits):
    assert may_spell(name, content) == fits
