"""The forms on what the analysis really gives, now and as saved by earlier releases."""

import json
import re
import subprocess
from pathlib import Path

import jsonschema
import pytest

import cpa
from cpa.report.annotated import annotate_file
from cpa.report.dot import render_dot
from cpa.report.graphs import call_graph, points_to_graph
from cpa.report.html import render_html
from cpa.report.json_report import load_report, render_json
from cpa.report.text import render_text
from tests.report.test_json import SCHEMA

SAVED = Path(__file__).parent / "saved"


@pytest.fixture(autouse=True)
def beside_the_source(monkeypatch):
    monkeypatch.chdir(SAVED)


# Users keep such files, so never regenerate one: add another when the schema version changes.
@pytest.mark.parametrize("name", ["version-1.json"])
def test_a_report_from_an_earlier_release_opens_in_every_form(name):
    report = load_report(name)
    text = render_text(report)
    assert "load *shelf->slots[0] -> {apples}" in text
    assert "1 with 1 edge\n" in text
    assert b"store(shelf, &apples); /* indirect call -> {put}" in annotate_file(report, "shelf.c")
    assert call_graph(report)["main"]["put"]["indirect"]
    assert points_to_graph(report).has_edge("put::item", "apples")
    assert 'label="audit"' in render_dot(report)
    assert "static int apples, pears;" in render_html(report)


def test_a_fresh_report_follows_the_schema_and_loads_back_whole(tmp_path):
    report = cpa.analyze(["shelf.c"], heap="large", paths=1).report
    path = tmp_path / "report.json"
    path.write_text(render_json(report))
    jsonschema.validate(json.loads(path.read_text()), SCHEMA)
    assert load_report(path) == report


def test_annotated_c_compiles_to_the_same_code():
    def assembly(source):
        return subprocess.run(["cc", "-S", "-xc", "-o-", "-"], input=source, capture_output=True, check=True)

    annotated = annotate_file(cpa.analyze(["shelf.c"]).report, "shelf.c")
    assert b"-> {apples}" in annotated
    assert assembly(annotated).stdout == assembly(Path("shelf.c").read_bytes()).stdout


def test_the_manuals_examples_are_true(tmp_path, monkeypatch, capsys):
    root = SAVED.parents[2]
    examples = dict(
        re.findall(r"```(\w+)\n(.*?)```", (root / "docs/reports.md").read_text(), re.DOTALL)[::-1]
    )
    monkeypatch.chdir(root)
    report = cpa.analyze(["corpus/queues.c"]).report
    assert examples["text"] in render_text(report)
    assert examples["c"].encode() in annotate_file(report, "corpus/queues.c")
    monkeypatch.chdir(tmp_path)
    Path("report.json").write_text(render_json(report))
    exec(examples["python"], {})
    assert "14 queue->next ['disk.next', 'network.next']" in capsys.readouterr().out
