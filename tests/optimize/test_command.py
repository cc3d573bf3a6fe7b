"""`cpa optimize` as a user runs it."""

import json
import subprocess

import pytest

from tests.support import run_cpa, write_files

FILES = {
    "graph.h": "struct graph { int count, *marks; };\nvoid mark(struct graph *g, int i);\n",
    "main.c": """#include <stdio.h>
#include "graph.h"
int visits;
int main(void) {
    struct graph one = {3}, *g = &one;
    g->marks = &one.count;
    for (int i = 0; i < g->count; i++) {
        mark(g, START);
        visits += 2;
    }
    printf("%d\\n", visits);
}
""",
    "lib/main.c": '#include "../graph.h"\nvoid mark(struct graph *g, int i) { g->marks[i] = 2; }\n',
}
SOURCES = ("main.c", "lib/main.c", "-DSTART=0", "-fwrapv")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    write_files(folder, FILES)
    done = run_cpa("optimize", *SOURCES, "-o", "out", "--format", "text", cwd=folder)
    assert done.returncode == 0, done.stderr
    assert done.stdout == (folder / "out/remarks.txt").read_text()
    return folder


def test_the_folder_builds_by_its_own_database(project):
    entries = json.loads((project / "out/compile_commands.json").read_text())
    assert [entry["file"] for entry in entries] == ["main.c", "main-2.c"]
    for entry in entries:
        assert "-fwrapv" in entry["arguments"]
        subprocess.run(entry["arguments"], cwd=entry["directory"], check=True)
    subprocess.run(["cc", "main.o", "main-2.o"], cwd=project / "out", check=True)
    assert subprocess.run([project / "out/a.out"], capture_output=True).stdout == b"4\n"


def test_remarks_name_what_stood_in_the_way(project):
    lines = (project / "out/remarks.txt").read_text().splitlines()
    assert (
        "main.c:7:25: missed: `g->count` is loaded on every iteration "
        "because the call of `mark` at main.c:8 may write it [rle]"
    ) in lines
    assert "main.c:9:9: optimized: `visits` is stored once, when the loop is left [promote]" in lines
    saved = json.loads((project / "out/remarks.json").read_text())
    assert len(saved["remarks"]) == len(lines) == sum(saved["counts"].values())
    (missed,) = [remark for remark in saved["remarks"] if remark["status"] == "missed"]
    assert missed["obstacle"] == {"kind": "call", "expr": "mark", "file": "main.c", "line": 8, "column": 9}


def test_the_output_does_not_depend_on_hashing_or_workers(project):
    run_cpa("optimize", *SOURCES, "-o", "again", "-j1", cwd=project, env={"PYTHONHASHSEED": "7"})
    for name in ("main.c", "main-2.c", "remarks.json"):
        assert (project / "again" / name).read_text() == (project / "out" / name).read_text()


def test_only_the_selected_passes_run(project):
    done = run_cpa("optimize", *SOURCES, "-o", "some", "--passes", "rle", "--format", "json", cwd=project)
    saved = json.loads(done.stdout)
    assert saved["config"]["passes"] == ["rle"]
    assert {remark["pass"] for remark in saved["remarks"]} == {"rle"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "."], "would replace this input"),
        (["-o", "graph.h"], "not a folder"),
        (["-o", "-"], "must name a folder"),
        ([], "required"),
        (["-o", "new", "--passes", "rle,magic"], "unknown pass 'magic'"),
    ],
)
def test_bad_usage_changes_nothing(project, arguments, message):
    done = run_cpa("optimize", *SOURCES, *arguments, cwd=project)
    assert done.returncode == 2
    assert message in done.stderr
    assert (project / "main.c").read_text() == FILES["main.c"]
    assert not (project / "new").exists()
