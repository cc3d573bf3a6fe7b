"""A report that release 0.1.0 wrote, and a model that was written for it, still open whole.

saved/jobs.json is from `cpa analyze jobs.c -DAUDITED --heap large --paths 1 --format json`.
"""

import json
from pathlib import Path

import pytest

import cpa
from tests.release import surface
from tests.support import Answers

HERE = Path(__file__).parent


@pytest.fixture(autouse=True)
def beside_the_program():
    with surface.beside_the_program():
        yield


def within(old, new):
    """Whether `new` has all of `old`, and differs only by added fields."""
    if isinstance(old, dict):
        return all(key in new and within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(within, old, new))
    return old == new


def test_saving_it_again_loses_nothing():
    cpa.load_report("jobs.json").save("again.json")
    old, new = (json.loads(Path(name).read_text()) for name in ("jobs.json", "again.json"))
    assert [key for key in old if not within(old[key], new[key])] == []


def test_it_answers_questions():
    result = cpa.load_report("jobs.json")
    assert [region.name for region in result.mod_ref("count").mod] == ["done"]
    assert [(call.callees, call.indirect) for call in result.calls_at("jobs.c", 16)] == [(("count",), True)]
    assert [access.expr for access in result.writers("done")] == ["*counter"]
    assert [access.expr for access in result.readers("heap@jobs.c:13.counter")] == ["same->counter"]
    assert result.call_graph()["main"]["count"]["indirect"]
    assert result.points_to_graph().has_edge("count::counter", "done")


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("text", "load same->counter -> {heap@jobs.c:13.counter}"),
        ("c", "indirect call -> {count}"),
        ("html", "static int done, idle;"),
        ("dot", 'label="audit"'),
    ],
)
def test_it_is_shown_in_every_form(form, expected):
    status, text = surface.run(f"analyze jobs.json --format {form}")
    assert status == 0
    assert expected in text


@pytest.mark.parametrize("memory", ["typed", "bytes"])
def test_a_users_model_means_what_it_did(memory):
    result = cpa.analyze(HERE / "table_user.c", models=HERE / "models", memory=memory)
    assert result.report.diagnostics == []
    answers = Answers(result.report)
    expected = {
        **dict.fromkeys(["*got", "*peeked", "*(int *)visited", "*(int *)applied", "*(int *)spawned"], "kept"),
        **dict.fromkeys(["*picked", "*inner"], "kept moved"),
        **dict.fromkeys(["*last", "*jumped"], "late"),
        "*exact": "moved",
        "*partial": "moved stayed",
    }
    assert {expr: " ".join(sorted(answers.targets(expr))) for expr in expected} == expected
    assert [name[:5] for name in answers.targets("*scanned")] == ["heap@"]
    assert {"wiped", "scribbled", "counted"} <= {region.object for region in result.mod_ref("main").mod}
