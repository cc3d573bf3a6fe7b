"""The JSON form: its schema, and loading it back."""

import copy
import json
from importlib import resources

import jsonschema
import pytest

from cpa.errors import InputError
from cpa.report.dot import render_dot
from cpa.report.json_report import is_saved_report, json_schema, load_report, render_json
from cpa.report.text import render_text
from tests.report.samples import awkward_report, counters_report, stores_report

SCHEMA = json.loads((resources.files("cpa.report") / "report.schema.json").read_text())


def saved(folder, document, encoding="utf-8"):
    path = folder / "report.json"
    path.write_text(document if isinstance(document, str) else json.dumps(document), encoding=encoding)
    return path


@pytest.fixture
def document(tmp_path):
    return json.loads(render_json(counters_report(tmp_path)))


def test_reports_follow_the_schema_and_load_back_whole(tmp_path):
    jsonschema.Draft202012Validator.check_schema(SCHEMA)
    for report in (counters_report(tmp_path), awkward_report("caf\udce9.c"), stores_report([], [], ())):
        text = render_json(report)
        assert text.isascii()
        jsonschema.validate(json.loads(text), SCHEMA)
        loaded = load_report(saved(tmp_path, text))
        assert loaded == report
        assert render_json(loaded) == text


def test_the_installed_schema_is_that_of_the_model():
    assert json.loads(json.dumps(json_schema())) == SCHEMA, "run python -m tools.schema"


def test_records_have_the_documented_fields(document, tmp_path):
    place = {"file": str(tmp_path / "prog.c"), "line": 10, "column": 5, "function": "main"}
    sets = {"arguments": [3, 0], "result": 0, "mod": 3, "ref": 0}
    assert document["calls"][0] == {**place, "indirect": True, "callees": ["put"], **sets}
    assert document["regions"][4]["offset"] is None
    assert document["sets"][document["accesses"][0]["targets"]] == [0, 1]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_report_saved_again_by_a_windows_shell_loads(document, tmp_path, encoding):
    path = saved(tmp_path, document, encoding)
    assert is_saved_report(path)
    assert load_report(path) == counters_report(tmp_path)


def test_optional_fields_may_be_missing_and_unknown_ones_are_ignored(document, tmp_path):
    lean = {key: document[key] for key in SCHEMA["required"]} | {"later": 1}
    lean["accesses"][0]["later"] = 2
    report = load_report(saved(tmp_path, lean))
    assert report.accesses == counters_report(tmp_path).accesses
    assert report.contents == []


def test_a_compile_database_is_not_taken_for_a_report(tmp_path):
    assert not is_saved_report(saved(tmp_path, [{"file": "a.c"}]))
    assert not is_saved_report(tmp_path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"schema_version": 2}', "schema version 2.*upgrade cpa"),
        ('{"schema_version": 1,\n"regions": [', r"report.json:2: damaged report: not valid JSON"),
        ('{"schema_version": 1}', "config is missing"),
        ("[]", "not a cpa report"),
        ("[" * 100_000, "not valid JSON"),
        ("", "not valid JSON"),
    ],
    ids=["newer", "cut", "bare", "array", "deep", "empty"],
)
def test_what_cannot_be_loaded_says_why(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load_report(saved(tmp_path, text))


def test_a_missing_file_says_so(tmp_path):
    with pytest.raises(InputError, match="cannot read the report"):
        load_report(tmp_path / "absent.json")


def test_damage_is_located(document, tmp_path):
    document["calls"][1]["arguments"][0] = 99
    with pytest.raises(InputError, match=r"calls\[1\].arguments\[0\] should be an index into sets"):
        load_report(saved(tmp_path, document))


def paths_in(value, path=()):
    children = (
        value.items() if isinstance(value, dict) else enumerate(value[:2]) if type(value) is list else ()
    )
    for key, child in children:
        yield (*path, key)
        yield from paths_in(child, (*path, key))


def test_any_wrong_value_is_refused_or_harmless(document, tmp_path):
    refused = 0
    for *parents, last in paths_in(document):
        for wrong in (None, -1, 10_000, "text", [[]]):
            damaged = holder = copy.deepcopy(document)
            for key in parents:
                holder = holder[key]
            holder[last] = wrong
            try:
                report = load_report(saved(tmp_path, damaged))
            except InputError:
                refused += 1
            else:
                assert render_text(report) and render_dot(report) and render_dot(report, "points-to")
    assert refused > 400
