"""What the commands do for a person: short answers on a terminal, and a word about what has no effect."""

import contextlib
import json
import os
import pty
import subprocess
import sys

import pytest

from cpa.cli import main

COUNT = 70
PROGRAM = "\n".join(
    [
        "int total, " + ", ".join(f"a_variable_with_a_long_name_{n}" for n in range(COUNT)) + ";",
        "int *all[] = {" + ", ".join(f"&a_variable_with_a_long_name_{n}" for n in range(COUNT)) + "};",
        *(f"void step{n}(void) {{ total = {n}; }}" for n in range(COUNT)),
        "/* Picks one. */",
        "static int",
        "pick(int at)",
        "{",
        "    return *all[at] + *all[at + 1];",
        "}",
        "int main(int argc, char **argv) {",
        "    " + " ".join(f"step{n}();" for n in range(COUNT)),
        "    return pick(argc);",
        "}\n",
    ]
)


@pytest.fixture
def cpa(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "prog.c").write_text(PROGRAM)

    def run(*words):
        assert main(words) == 0
        return capfd.readouterr()

    return run


def on_a_terminal(*words):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "cpa", *words]
    with subprocess.Popen(command, stdout=theirs, stderr=subprocess.PIPE, text=True) as process:
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError):  # how Linux ends the output of a terminal
            while piece := os.read(ours, 1 << 16):
                shown += piece
        os.close(ours)
        return shown.decode().splitlines(), process.stderr.read()


def test_a_long_report_stops_after_the_summary_only_on_a_terminal(cpa):
    whole = cpa("analyze", "prog.c").out.splitlines()
    lines, _ = on_a_terminal("analyze", "prog.c")
    end = whole.index("")
    assert lines[:end] == whole[:end] and len(lines) < 30 < len(whole) and "--all" in "".join(lines[end:])
    assert on_a_terminal("analyze", "prog.c", "--all")[0] == whole


def test_a_long_list_is_cut_only_on_a_terminal(cpa):
    assert len(cpa("uses", "prog.c", "--of", "total").out.splitlines()) == COUNT
    lines, messages = on_a_terminal("uses", "prog.c", "--of", "total")
    assert len(lines) == 20 and f"20 of {COUNT} uses" in messages


def test_one_function_as_text_and_as_c(cpa):
    text = cpa("analyze", "prog.c", "--function", "pick").out
    assert text.startswith("pick (prog.c:") and "step1" not in text
    lines = cpa("analyze", "prog.c", "--function", "pick", "--format", "c").out.splitlines()
    assert [line.partition(" /*")[0] for line in lines] == PROGRAM.splitlines()[-9:-4]
    assert "load *all[at]" in lines[3]


def test_comments_stay_short_unless_a_limit_is_given(cpa):
    def longest(*options):
        lines = cpa("analyze", "prog.c", "--format", "c", *options).out.splitlines()
        return max(len(line.partition("/*")[2]) for line in lines)

    assert longest() < 190 < longest("--set-limit", "8")


def test_a_query_groups_a_long_set(cpa):
    question = ("query", "prog.c", "--at", f"prog.c:{COUNT + 7}", "--expr", "all[at]")
    lines = cpa(*question).out.splitlines()
    assert len(lines) == 23 and f"... {COUNT - 20} more: {COUNT - 20} global" in lines[-1]
    assert len(cpa(*question, "--set-limit", "0").out.splitlines()) == COUNT + 2


@pytest.mark.parametrize(
    ("words", "idle"),
    [
        ("analyze prog.c --allocator pick", ["--allocator"]),
        ("analyze prog.c --allocator pick --heap large", []),
        ("analyze prog.c --analysis modref --paths=1 --memory bytes", ["--paths", "--memory"]),
        ("analyze prog.c --format json --function pick --set-limit 2", ["--function", "--set-limit"]),
        ("analyze prog.c --graph points-to", ["--graph"]),
        ("analyze prog.c --format dot --graph points-to --function pick --depth 1 --set-limit 2", []),
        ("analyze saved.json --heap medium -j1 -D X", ["--heap", "-j", "-DX"]),
        ("analyze saved.json --function pick", []),
        ("uses saved.json --of total --entry main", ["--entry"]),
        ("calls saved.json --from main --to pick --indirect", ["--indirect"]),
        ("compare prog.c --heap small --paths 0 --allocator pick", ["--allocator"]),
    ],
)
def test_an_option_without_effect_is_named(cpa, words, idle):
    cpa("analyze", "prog.c", "--format", "json", "-o", "saved.json")
    messages = cpa(*words.split()).err.splitlines()
    assert [line.split()[2] for line in messages if "has no effect" in line] == idle


def test_a_suffix_does_not_choose_the_format(cpa, tmp_path):
    assert "--format html" in cpa("analyze", "prog.c", "-o", "report.html").err
    assert (tmp_path / "report.html").read_text().startswith("Summary")
    assert cpa("analyze", "prog.c", "-o", "report.html", "--format", "text").err == ""


def test_a_saved_report_warns_of_a_changed_source(cpa, tmp_path):
    saved = tmp_path / "saved.json"
    cpa("analyze", "prog.c", "--format", "json", "-o", "saved.json")
    commands = [("analyze", "saved.json", "--format", form) for form in ("c", "html")]
    commands.append(("calls", "saved.json", "--to", "pick"))
    assert [cpa(*command).err for command in commands] == [""] * 3
    (tmp_path / "prog.c").write_text("\n" + PROGRAM)
    assert all("prog.c has changed" in cpa(*command).err for command in commands)
    saved.write_text(json.dumps({k: v for k, v in json.loads(saved.read_text()).items() if k != "digests"}))
    assert cpa(*commands[0]).err == ""
