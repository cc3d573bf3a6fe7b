"""Whatever worked with release 0.1.0 still does: options, exit statuses, JSON fields and the API."""

import json

import pytest

import cpa
from tests.release import surface

RELEASED = json.loads((surface.SAVED / "surface.json").read_text())


@pytest.fixture(autouse=True)
def beside_the_program():
    with surface.beside_the_program():
        yield


@pytest.mark.parametrize("command", RELEASED["options"])
def test_no_option_is_gone(command):
    assert set(RELEASED["options"][command]) <= set(surface.options(command))


@pytest.mark.parametrize("line", RELEASED["command lines"])
def test_a_command_line_ends_alike_and_has_every_field(line):
    released, now = RELEASED["command lines"][line], surface.outcome(line)
    assert now["status"] == released["status"]
    assert set(released["fields"].split()) - set(now["fields"].split()) == set()


@pytest.mark.parametrize("name", RELEASED["api"])
def test_a_public_name_takes_and_has_what_it_did(name):
    assert name in cpa.__all__
    released, now = RELEASED["api"][name], surface.describe(name)
    for aspect in ("bases", "members"):
        assert set(released.get(aspect, ())) <= set(now.get(aspect, ()))
    in_order = released.get("in order", [])
    assert now.get("in order", [])[: len(in_order)] == in_order
    for method, parameters in released["calls"].items():
        positional = [each for each in parameters if "KEYWORD_ONLY" not in each]
        assert now["calls"][method][: len(positional)] == positional
        assert set(parameters) <= set(now["calls"][method])
        assert not [each for each in now["calls"][method] if each not in parameters and "required" in each]


def test_a_script_for_the_released_api_gets_its_answers():
    phases = []
    result = cpa.analyze(
        ["jobs.c"],
        heap="large",
        paths=1,
        analysis="flow",
        allocators="grab",
        entries=["main"],
        binary=None,
        models=(),
        flags="-DAUDITED",
        cc="cc",
        cache=False,
        jobs=1,
        budget=False,
        progress=phases.append,
    )
    assert "parse" in phases
    assert result.points_to("jobs.c", 16, "same->counter").names == {"done"}
    assert result.alias("jobs.c", 16, "same", "job").answer == "must"
    assert [step.line for step in result.why("jobs.c", 16, "same->counter", "done").steps] == [15, 16]
    assert [access.line for access in result.writers("heap@jobs.c:13.counter")] == [15]
    with pytest.raises(cpa.InputError) as caught:
        cpa.analyze("absent.c")
    assert (caught.value.file, caught.value.line, bool(caught.value.message)) == ("absent.c", None, True)
