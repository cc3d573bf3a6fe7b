"""The summary that opens the text report."""

import pytest

import cpa
from cpa.ir.program import Diagnostic
from cpa.report.overview import overview
from cpa.report.text import render_text
from tests.report.samples import AWKWARD_NAMES, awkward_report
from tests.support import write_files

COUNT = 50
BLOCKS = "\n".join(
    [
        "#include <stdlib.h>",
        "static void *grab(size_t size) { return malloc(size); }",
        "int main(void) {",
        *(f"    int *p{n} = grab(sizeof(int)); *p{n} = {n};" for n in range(COUNT)),
        "}",
    ]
)


@pytest.fixture
def summary(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def of(source, **options):
        report = cpa.analyze(write_files(tmp_path, source), **options).report
        lines = overview(report)
        assert render_text(report).startswith("\n".join(lines) + "\n\n")
        return " ".join(" ".join(lines).split())

    return of


@pytest.mark.parametrize(
    ("options", "cause", "step"),
    [
        ({}, "heap@prog.c:2 is a target of 100% of the accesses", "Use --heap large"),
        ({"heap": "small"}, "--heap small gives all heap blocks that one name", "Use --heap large"),
        ({"memory": "bytes"}, "--memory bytes does not tell places apart", "Use --memory typed"),
        ({"analysis": "typedecl"}, "--analysis typedecl follows no pointer", "Use --analysis flow"),
    ],
)
def test_a_collapse_is_named_with_its_cause_and_a_remedy(summary, options, cause, step):
    text = summary(BLOCKS, **options)
    assert "has collapsed" in text and cause in text and f"Next step {step}" in text


def test_the_remedy_works(summary):
    text = summary(BLOCKS, heap="large")
    assert "collapsed" not in text.lower()
    assert f"{COUNT} accesses through pointers" in text and " 0.0% of the pairs" in text


def test_a_few_accesses_to_one_place_are_no_collapse(summary):
    assert "collapsed" not in summary("int x, *p = &x; int main(void) { *p = 1; return *p; }")


def test_the_most_called_unknown_function_is_the_next_step(summary):
    text = summary("void aa(void), zz(void); int main(void) { aa(); zz(); zz(); }")
    assert "2 functions without a body or a model: zz, aa." in text
    assert "Next step Add the source of zz" in text


def test_no_report_takes_more_than_25_lines():
    report = awkward_report("a.c")
    report.accesses *= 10
    report.config |= {"memory": "bytes", "allocators": list(AWKWARD_NAMES)}
    report.stats["coarsened"] = list(AWKWARD_NAMES)
    report.diagnostics += [Diagnostic("unknown-function", name) for name in reversed(AWKWARD_NAMES)]
    lines = overview(report)
    assert len(lines) <= 25 and max(map(len, lines)) <= 100
    assert all(line.isprintable() for line in lines) and any("Next step" in line for line in lines)
