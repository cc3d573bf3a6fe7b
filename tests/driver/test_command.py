"""The command as a process: its outputs, its terminal, and how it ends."""

import contextlib
import json
import os
import pty
import select
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from cpa.cli import main
from cpa.cli.output import write_output, write_tree
from cpa.cli.progress import shown_phases
from cpa.errors import UsageError
from tests.driver.helpers import MAIN, write, write_database, write_script
from tests.support import cpa_command, run_cpa

TWO_FILES = {
    "a.c": '#include "a.h"\nint main(void) { return *get(); }\n',
    "lib/b.c": "int b; int *get(void) { return &b; }\n",
    "a.h": "int *get(void);\n",
}


@pytest.mark.parametrize(
    ("form", "sign"),
    [
        ("text", "*p"),
        ("json", '"schema_version"'),
        ("c", "/*"),
        ("html", "<html"),
        ("dot", "digraph"),
        ("ir", "main"),
    ],
)
def test_each_format_goes_to_standard_output_or_a_file(form, sign, capsys):
    write({"a.c": MAIN})
    assert main(["analyze", "a.c", "--format", form]) == 0
    out, err = capsys.readouterr()
    assert (sign in out, err) == (True, "")
    assert main(["analyze", "a.c", "--format", form, "-o", "out"]) == 0
    assert (sign in Path("out").read_text(), capsys.readouterr().out) == (True, "")


def test_a_saved_report_converts_to_another_form(capsys):
    write({"a.c": MAIN})
    main(["analyze", "a.c", "--format=json", "-o", "saved.json"])
    main(["analyze", "a.c", "--format=c"])
    direct = capsys.readouterr().out
    assert main(["analyze", "saved.json", "--format=c"]) == 0
    assert capsys.readouterr().out == direct


def test_several_annotated_files_need_a_folder():
    write(TWO_FILES)
    assert main(["analyze", "a.c", "lib", "--format=c"]) == 2
    assert main(["analyze", "a.c", "lib", "--format=c", "-o", "new/out"]) == 0
    assert {"a.c", "b.c"} <= {path.name for path in Path("new/out").rglob("*.c")}


@pytest.mark.parametrize("output", ["a.c", "./lib/../a.h", "link", "hard", "compile_commands.json", ".:c"])
def test_an_output_never_replaces_an_input(output, capsys):
    write(TWO_FILES)
    os.symlink("a.c", "link")
    os.link("lib/b.c", "hard")
    database = write_database(["cc a.c", "cc lib/b.c"])
    path, _, form = output.partition(":")
    assert main(["analyze", database, "-o", path, "--format", form or "text"]) == 2
    assert "would replace this input" in capsys.readouterr().err
    assert {name: Path(name).read_text() for name in TWO_FILES} == TWO_FILES


@pytest.mark.parametrize("output", ["gone/out", "a.c/out", ".", "", "x" * 300, "/dev/full"])
def test_an_unwritable_output(output, capsys):
    write({"a.c": MAIN})
    assert main(["analyze", "a.c", "-o", output]) == 2
    assert "cannot write" in capsys.readouterr().err
    assert os.listdir() == ["a.c"]


def test_files_appear_whole_or_not_at_all():
    def interrupted():
        yield "half"
        raise KeyboardInterrupt

    write({"out": "old", "tree/in_the_way/x": ""})
    with pytest.raises(KeyboardInterrupt):
        write_output("out", interrupted())
    with pytest.raises(UsageError):
        write_tree("tree", {"first": "text", "in_the_way": "text"})
    assert (sorted(os.listdir()), os.listdir("tree")) == (["out", "tree"], ["in_the_way"])
    assert Path("out").read_text() == "old"


def test_a_replaced_file_keeps_its_mode_and_its_links():
    write({"out": "old"})
    os.chmod("out", 0o640)
    os.symlink("out", "link")
    write_output("link", "new")
    assert (Path("out").read_text(), os.stat("out").st_mode & 0o777, os.path.islink("link")) == (
        "new",
        0o640,
        True,
    )


def test_the_report_is_the_same_from_workers_from_the_cache_and_under_any_hash_seed():
    write(TWO_FILES)
    reports = []
    for seed, options in enumerate((["-j1", "--no-cache"], ["-j2"], ["-j2"])):
        run = run_cpa("analyze", ".", "--format=json", *options, env={"PYTHONHASHSEED": str(seed)})
        assert (run.returncode, run.stderr) == (0, "")
        reports.append(json.loads(run.stdout))
        assert reports[-1]["stats"].pop("peak_memory_bytes") > 0
        assert {"parse", "link"} <= reports[-1]["stats"].pop("seconds").keys()
    assert reports[0] == reports[1] == reports[2]


def test_verbose_counts_the_units_that_were_parsed(capsys):
    write(TWO_FILES)
    main(["analyze", "."])
    write({"a.h": "int *get();"})
    main(["analyze", ".", "-v"])
    assert capsys.readouterr().err.startswith("cpa: parsed 1 of 2 units; parse ")


def test_progress_shows_on_a_terminal_and_is_erased():
    write(TWO_FILES)
    terminal, device = pty.openpty()
    command = cpa_command("analyze", ".", "-o", "out")
    with subprocess.Popen(command, stderr=device, env={**os.environ, "TERM": "xterm"}):
        os.close(device)
        shown = b""
        with contextlib.suppress(OSError):
            while chunk := os.read(terminal, 4096):
                shown += chunk
    os.close(terminal)
    assert b"parse, 2 of 2 files" in shown
    assert b"write text" in shown
    assert shown.endswith(b"\r\x1b[K")


def test_the_progress_line_is_redrawn_within_a_phase(monkeypatch):
    terminal, device = pty.openpty()
    monkeypatch.setenv("TERM", "xterm")
    with open(device, "w") as stderr, contextlib.redirect_stderr(stderr), shown_phases() as phases:
        with phases.timed("inclusion"):
            phases.gauge = lambda: "7 functions"
            shown = b""
            while b"inclusion, 7 functions" not in shown:
                assert select.select([terminal], [], [], 60)[0]
                shown += os.read(terminal, 4096)
        assert phases.gauge() == ""
    os.close(terminal)


def test_a_closed_pipe_ends_quietly():
    write({"a.c": MAIN})
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run(cpa_command("analyze", "a.c"), stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (run.returncode, run.stderr) == (128 + signal.SIGPIPE, b"")


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout
    return bool(state.strip()) and not state.lstrip().startswith("Z")


@contextlib.contextmanager
def stuck_in_compilers(jobs):
    """A run whose compilers hang, with the ids of those and of the processes that started them."""
    write({**TWO_FILES, "pids": ""})
    overfill_pipe = "printf %200000s ''"  # returns only once the run knows this compiler and reads from it
    hang = f"{overfill_pipe}; echo $$ $PPID >> pids; exec sleep 300"
    compiler = write_script("stuck-cc", f'case "$*" in *.c) {hang};; esac; exec cc "$@"')
    with subprocess.Popen(
        cpa_command("analyze", ".", "--cc", compiler, "-j", jobs, "-o", "out"),
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_until(lambda: len(Path("pids").read_text().split()) == 2 * jobs)
        yield process, Path("pids").read_text().split()


@pytest.mark.parametrize(
    ("number", "jobs"), [(signal.SIGINT, 1), (signal.SIGINT, 2), (signal.SIGTERM, 2), (signal.SIGKILL, 2)]
)
def test_a_signal_ends_the_run_quietly_and_leaves_nothing_behind(number, jobs):
    with stuck_in_compilers(jobs) as (process, pids):
        process.send_signal(number)
        assert process.communicate()[1] == b""
    assert process.returncode in (128 + number, -number)
    wait_until(lambda: not any(map(is_running, pids)))
    assert not os.path.exists("out")


def test_a_killed_worker_is_reported():
    with stuck_in_compilers(2) as (process, pids):
        os.kill(int(pids[1]), signal.SIGTERM)
        assert b"worker process was killed" in process.communicate()[1]
    wait_until(lambda: not any(map(is_running, pids)))


def test_the_api_needs_no_main_guard_prints_nothing_and_changes_no_setting():
    script = """
import gc, os, pathlib, signal, sys, threading
def settings():
    handlers = [signal.getsignal(s) for s in (signal.SIGINT, signal.SIGTERM, signal.SIGPIPE)]
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [])
    return (sys.getrecursionlimit(), gc.isenabled(), gc.get_freeze_count(), gc.get_threshold(), handlers,
            mask, threading.stack_size(), threading.active_count(), dict(os.environ), os.getcwd())
before = settings()
import cpa
result = cpa.analyze([pathlib.Path("a.c"), "lib"], jobs=2, cache=False)
try:
    cpa.analyze("broken.c")
except cpa.InputError as error:
    print(len(result.report.accesses), error.file, error.line, settings() == before)
print(sorted({"networkx", "elftools", "multiprocessing", "matplotlib"} & sys.modules.keys()))
"""
    write({**TWO_FILES, "script.py": script, "broken.c": "\nint f( {"})
    run = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("1 broken.c 2 True\n[]\n", "")


def test_help_and_version(capsys):
    assert [main(["--help"]), main(["analyze", "--help"]), main(["--version"])] == [0, 0, 0]
    assert "--no-budget" in capsys.readouterr().out
    assert [main([]), main(["analyse"])] == [2, 2]
