"""Files as people save them give the same report as clean ones."""

import pytest

from cpa.errors import InputError
from tests.driver.helpers import MAIN, loaded, write
from tests.support import analyse

HEADER = "// WORD\nextern int *shared;\n"
SOURCE = """\
#include "shared.h"
#define SET(p, v) \\
    p = v
int a, b, *shared = &b;
static int count(const char *text) { return *text; }
int main(void) {
    // WORD
    SET(shared, &a);
    /* WORD */
    count("WORD");
    return *shared;
}
"""


def facts(save, word="word"):
    result = analyse(
        {"prog.c": save(SOURCE.replace("WORD", word)), "shared.h": save(HEADER.replace("WORD", word))}
    )
    sites = [
        (s.file, s.line, s.column, s.expr, [r.kind for r in result.regions(s.targets)])
        for s in result.report.accesses
    ]
    return sites, [call[:6] for call in result.report.calls], result.targets("*shared")


@pytest.fixture(scope="module")
def clean():
    found = facts(str.encode)
    assert found[2] == {"a"}
    return found


@pytest.mark.parametrize(
    ("save", "word"),
    [
        pytest.param(lambda text: text.encode("utf-8-sig"), "größe", id="byte-order mark"),
        pytest.param(lambda text: text.replace("\n", "\r\n").encode(), "word", id="CRLF"),
        pytest.param(lambda text: text.replace("\n", "\r").encode(), "word", id="CR"),
        pytest.param(lambda text: text.encode("latin-1"), "café größe", id="Latin-1"),
        pytest.param(lambda text: text.encode("shift_jis"), "こんにちは", id="Shift-JIS"),
        pytest.param(lambda text: text.encode("shift_jis"), "この表", id="Shift-JIS ending in 0x5C"),
        pytest.param(lambda text: text.replace("    ", "\t\f\v ").encode(), "word", id="tabs and form feeds"),
        pytest.param(lambda text: text.rstrip().encode(), "word", id="no final newline"),
    ],
)
def test_same_report(clean, save, word):
    assert facts(save, word) == clean


def test_latin_1_before_a_real_backslash_is_not_taken_for_shift_jis():
    write({"a.c": 'char text[] = "é\\"é\\n"; void f(void) {}'.encode("latin-1")})
    program = loaded("a.c").program
    assert (program.objects["text"].shape.size, program.diagnostics) == (5, [])


@pytest.mark.parametrize("name", ["my dir/größe 表.c", "-dash.c", "@at.c", 'quo"te\\d.c', "caf\udce9.c"])
def test_odd_paths_and_identifiers(name):
    result = analyse({name: "int größe, *ñ = &größe; int main(void) { return *ñ; }"})
    assert result.targets("*ñ") == {"größe"}
    assert {site.file for site in result.report.accesses} == {name}


def test_names_in_capitals():
    write({"PROG.C": MAIN, "DB.JSON": '[{"file": "a.c", "command": "cc a.c"}]', "a.c": MAIN})
    assert [loaded(source).program.files for source in ("PROG.C", "DB.JSON")] == [["PROG.C"], ["a.c"]]


def test_line_directives_of_a_generator_whose_input_is_gone():
    result = analyse(
        'int a, *p = &a;\nint main(void) {\n#line 40 "parse.y"\n  return *p;\n#line 6 "prog.c"\n}\n'
    )
    assert result.targets("*p", line=40) == {"a"}


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("name", ["a.c", "a.h"])
def test_wide_encodings_are_refused_by_name(encoding, name):
    write({"a.c": '#include "a.h"\n', name: f"/* header */\n{MAIN}".encode(encoding)})
    with pytest.raises(InputError, match=f"^{name}: this file is {encoding[:6].upper()}"):
        loaded("a.c")
