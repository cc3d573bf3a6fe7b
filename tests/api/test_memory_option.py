"""Which memory model is used, and what the report says about it."""

import json

import pytest

import cpa
from cpa.report.summary import assumptions
from tests.support import run_cpa

LAX, STRICT = "-fno-strict-aliasing", "-fstrict-aliasing"


@pytest.mark.parametrize(
    ("flags", "chosen", "used", "reason"),
    [
        ([], None, "typed", "the default"),
        ([LAX], None, "bytes", f"a.c is built with {LAX}"),
        ([LAX, STRICT], None, "typed", "the default"),
        ([STRICT, LAX], None, "bytes", LAX),
        ([LAX], "typed", "typed", "chosen with --memory, although"),
        ([], "bytes", "bytes", "chosen with --memory"),
    ],
)
def test_the_choice_then_the_last_flag_decides(tmp_path, flags, chosen, used, reason):
    (tmp_path / "a.c").write_text("int main(void) { return 0; }")
    report = cpa.analyze(tmp_path / "a.c", flags=flags, memory=chosen).report
    assert report.config["memory"] == used
    assert f"Memory model {used}" in assumptions(report)[0] and reason in assumptions(report)[0]


def test_one_unit_of_a_database_is_enough(tmp_path):
    (tmp_path / "a.c").write_text("int main(void) { return 0; }")
    (tmp_path / "b.c").write_text("int b;")
    commands = {"a.c": "cc -c a.c", "b.c": f"cc {LAX} -c b.c"}
    entries = [{"directory": str(tmp_path), "file": file, "command": line} for file, line in commands.items()]
    (tmp_path / "compile_commands.json").write_text(json.dumps(entries))
    for options, used in (([], "bytes"), (["--memory", "typed"], "typed")):
        done = run_cpa("analyze", "compile_commands.json", "--format", "json", *options, cwd=tmp_path)
        report = json.loads(done.stdout)
        assert report["config"]["memory"] == used
        assert "b.c is built with" in report["assumptions"][0]


def test_an_unknown_model_is_refused():
    with pytest.raises(cpa.UsageError, match="unknown memory model"):
        cpa.analyze("a.c", memory="bits")
