"""Annotated C must be the same program. The judge is the compiler's own preprocessor."""

import os
import random
import re
import subprocess

import pytest

from cpa.errors import InputError
from cpa.report.annotated import annotate_file, annotate_tree
from tests.report.samples import awkward_report, counters_report, stores_report

NOTE = b" /* store *p -> {cell} */"
ANY_NOTE = re.compile(rb" /\* (?:line \d+: )?store \*p -> \{cell\} \*/")
PRELUDE = "#define STR(x) #x\n#define ID(x) x\n"


def preprocessed(content, *flags):
    """Each token with its line, and None if the compiler rejects the text."""
    result = subprocess.run(["cc", "-E", "-xc", *flags, "-"], input=content, capture_output=True)
    if result.returncode:
        return None
    tokens, line = [], 1
    for text in result.stdout.split(b"\n"):
        if marker := re.match(rb'# (\d+) "', text):
            line = int(marker.group(1))
        else:
            tokens += [(line, token) for token in re.findall(rb'"(?:[^"\\]|\\.)*"|\w+|\S', text)]
            line += 1
    return tokens


def annotate(folder, content, lines=None):
    path = folder / "a.c"
    path.write_bytes(content)
    lines = lines or range(1, len(content.splitlines()) + 1)
    return annotate_file(stores_report([(path, line) for line in lines], [path]), str(path))


def assert_same_program(folder, content, *flags):
    output = annotate(folder, content)
    assert output.count(b"store *p") == len(content.splitlines())
    assert ANY_NOTE.sub(b"", output).startswith(content)
    assert preprocessed(output, *flags) == preprocessed(content, *flags) is not None


def test_each_line_gets_its_findings(tmp_path):
    report = counters_report(tmp_path)
    lines = annotate_file(report, report.files[0]).decode().splitlines()
    assert len(lines) == 14
    assert lines[3].endswith("} /* put mod {total, spare} ref {}; store *slot -> {total, spare} */")
    assert lines[4].endswith("} /* unused is never called */")
    assert "1); /* indirect call -> {put} mod {total, spare} ref {}; load view->left" in lines[9]
    assert lines[9].endswith("*/ // either")


TRICKY = {
    "continued": "a = b + \\\n  c; sp\\\nli\\\nt;\nx\\  \ny __LINE__",
    "continued string": 's = "one \\\n two \\\n three";\n__LINE__\n',
    "continued comment": "a; // one \\\n two\nb; /\\\n* c *\\\n/ d\n__LINE__\n",
    "long comment": "a; /* one\n two\n three */ b; /* four\n */\n__LINE__\n",
    "comment marks in literals": "a = \"/*\";\nb = '\"'; c = \"//\\\\\";\nd = '\\'';\n",
    "directives": "#define F(x) \\\n  x + \\\n  1\n/* c\n */ # define G 2\n%:define H 3\nF(G) H\n",
    "stringified": "STR(a+\\\nb\nc /* d */\n)\nID(\n__LINE__\n)\nID\n(1)\n",
    "skipped": "#if 0\ndon't /* x\n#endif\na;\n",
    "division": "a /\nb *\nc\n",
    "ends in a comment": "a; // b",
    "ends in a directive": "a;\n#define X 1",
    "form feed": "a;\f b;\n\f\n__LINE__\n",
    "raw string": 's = R"x(one\n two )" /*\n)x";\n__LINE__\n',
    "banner": "if (a) //*** banner\nb;\nc; /* d */\n",
}


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("case", TRICKY)
def test_stays_the_same_program(tmp_path, case, line_end):
    assert_same_program(tmp_path, (PRELUDE + TRICKY[case]).replace("\n", line_end).encode())


@pytest.mark.parametrize(
    ("content", "flag"),
    [
        (b"a = b //* c\n d */ e;\nf;\n", "-std=c89"),
        (b'a ??/\nb; s = "??/" /*";\n??=define X 1 ??/\n + 2\nX ??\' c; // d??/\ne\n', "-std=c99"),
        (b'a; // what??/\nb; /* c\n d */ s = "??/";\n', "-std=gnu99"),
        (b"a = 1'000; /* b\n c */ d;\n", "-std=c2x"),
        ('s = "表"; /* a\n b */ c; // 能\nd;\ne;\n'.encode("cp932"), "-finput-charset=cp932"),
        ("c; // 能\nd; /* e\nf;\n".encode("cp932"), "-std=gnu11"),
        (b's = "\xe9\\""; /* a\n b */ c;\n', "-std=gnu11"),
    ],
    ids=["c89", "trigraphs", "no trigraphs", "digit separator", "shift-jis", "shift-jis as bytes", "latin-1"],
)
def test_stays_the_same_program_in_its_dialect(tmp_path, content, flag):
    assert_same_program(tmp_path, content, flag)


def test_random_mixtures_stay_the_same_program(tmp_path):
    pieces = [
        "a",
        " ",
        "\n",
        "\n",
        "\\\n",
        " \\\n",
        "/* c\n*/",
        "// d\n",
        '"s\\\n/*"',
        "'\"'",
        "/ ",
        "*",
        "+",
    ]
    pieces += ["\n#define M 1\\\n2\n", " STR(a\\\n+ \\\nb\n) ", " __LINE__ ", "??/\n"]
    text = "".join(random.Random(1).choices(pieces, k=3000))
    for flag in ("-std=c99", "-std=gnu99"):
        assert_same_program(tmp_path, f"{PRELUDE}{text}\n\n".encode(), flag)


def test_a_note_stays_on_its_line_where_there_is_room(tmp_path):
    assert annotate(tmp_path, b"a = \\\nb; /* c\nd */ e;\n") == b"a =%s \\\nb;%s /* c\nd */ e;%s\n" % (
        (NOTE,) * 3
    )
    assert annotate(tmp_path, b"a\\\nb;\n", [1]) == b"a\\\nb; /* line 1: store *p -> {cell} */\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1", "utf-16", "utf-32"])
def test_keeps_the_encoding_and_mixed_line_ends(tmp_path, encoding):
    text = "/* é */\r\n*p = 1;{}\r*p = 2;{}\n*p = 3;{}"
    output = annotate(tmp_path, text.format("", "", "").encode(encoding), [2, 3, 4])
    assert output == text.format(*[NOTE.decode()] * 3).encode(encoding)


@pytest.mark.parametrize("content", [b"int a;\n", "int a; /* é */\n".encode(), b"int a; /* \xe9 */"])
def test_no_name_can_leave_its_comment(tmp_path, content):
    path = tmp_path / "a.c"
    path.write_bytes(content)
    report = awkward_report(path)
    report.accesses.append(report.accesses[0]._replace(file="odd*/dir??/\udce9\\"))
    output = annotate_file(report, str(path), limit=0)
    assert preprocessed(output, "-std=c89", "-Wall", "-Werror") == preprocessed(content)
    assert ("größe".encode() in output) == ("é".encode() in content)
    assert output.isascii() == content.isascii()


def test_notes_follow_line_directives(tmp_path):
    source, grammar = tmp_path / "parse.c", tmp_path / "rules.y"
    grammar.write_text("%%\n")
    source.write_text('a;\n#line 7 "rules.y"\nb;\nbreak;\n# 8 "rules.y"\n*p = 1;\n#line 2 "parse.c"\nc;\n')
    report = stores_report([(source, 2), (grammar, 7), (grammar, 8)], [source])
    (only,) = annotate_tree(report)
    noted = [line.removesuffix(NOTE) for line in only.content.splitlines() if line.endswith(NOTE)]
    assert noted == [b"b;", b"*p = 1;", b"c;"]


def test_a_lone_file_lists_the_notes_on_its_headers_at_its_end(tmp_path):
    source = tmp_path / "a.c"
    source.write_text("int a;\n")
    output = annotate_file(stores_report([("util.h", 3)], [source]), str(source))
    assert output == b"int a;\n\n/* util.h:3: store *p -> {cell} */\n"


def test_a_tree_keeps_equal_names_apart_and_compiles_where_it_lands(tmp_path, monkeypatch):
    files = {
        "project/one/util.c": '#include "../shared.h"\n#include <far.h>\nint one;\n',
        "project/two/util.c": '#include "../shared.h"\n#include "plain.h"\nint two;\n',
        "project/two/plain.h": '#include "../shared.h"\n',
        "project/shared.h": "#pragma once\nstruct shared { int a; };\n",
        "elsewhere/far.h": "int far;\n",
    }
    monkeypatch.chdir(tmp_path)
    for name, text in files.items():
        os.makedirs(os.path.dirname(name), exist_ok=True)
        (tmp_path / name).write_text(text)
    one, two, _, shared, far = files
    copies = annotate_tree(stores_report([(one, 3), (two, 3), (shared, 2), (far, 1)], [one, two]))
    assert {copy.place: copy.content.count(NOTE) for copy in copies} == {
        "one/util.c": 1,
        "two/util.c": 1,
        "two/plain.h": 0,
        "shared.h": 1,
        "included/far.h": 1,
    }
    for copy in copies:
        (tmp_path / "out" / copy.place).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "out" / copy.place).write_bytes(copy.content)
    subprocess.run(["cc", "-fsyntax-only", "-Iincluded", "one/util.c", "two/util.c"], cwd="out", check=True)


def test_a_source_that_is_gone_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match=r"gone\.c: cannot read"):
        annotate_tree(stores_report([], [tmp_path / "gone.c"]))
