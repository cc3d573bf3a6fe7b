import hashlib
import json
import tarfile
import tomllib

import pytest

from tests.support import needs
from tools.corpus import load_programs
from tools.corpus.__main__ import _parse
from tools.corpus.fetch import fetch
from tools.corpus.workload import execute, prepare
from tools.shell import ToolError

SOURCE = """
#include <stdio.h>
int main(int count, char **arguments) {
    fputc(getchar(), fopen("written", "w"));
    remove(arguments[count - 1]);
    printf("%s %d", arguments[0], count);
    return 3;
}
"""
MANIFEST = """
suite = "bookworm"
[programs.toy]
version = "1"
package = "toy"
archive = "toy.tar.gz"
sha256 = "{sha256}"
configure = ["echo data > sample"]
build = "{build}"
binary = "toy"
"""
RUNS = """
copy = ["sample"]
prepare = ["mkdir many; touch many/a many/b"]
[runs]
only = { args = "'two words' many/*", stdin = "sample", status = 3 }
"""
needs_build_tools = needs("bear", "make", "tar")


def toy(corpus, build="cc -g toy.c -o toy", sha256=None):
    """A corpus of one program, whose archive is already there, so that nothing is downloaded."""
    archive = corpus / "real/archives/toy.tar.gz"
    if not archive.exists():
        archive.parent.mkdir(parents=True)
        (corpus / "toy.c").write_text(SOURCE)
        with tarfile.open(archive, "w:gz") as packed:
            packed.add(corpus / "toy.c", "toy-1/toy.c")
        (corpus / "workloads/toy").mkdir(parents=True)
        (corpus / "workloads/toy/runs.toml").write_text(RUNS)
    sha256 = sha256 or hashlib.sha256(archive.read_bytes()).hexdigest()
    (corpus / "manifest.toml").write_text(MANIFEST.format(sha256=sha256, build=build))
    return load_programs(["Toy"], corpus)[0]


@needs_build_tools
def test_fetch_builds_once_for_each_recipe(tmp_path):
    program = toy(tmp_path)
    fetch([program])
    assert [entry["file"] for entry in json.loads(program.database.read_text())] == [
        f"{program.folder}/toy.c"
    ]
    (program.folder / "witness").touch()
    fetch([program])
    assert (program.folder / "witness").exists()
    fetch([toy(tmp_path, build="cc -O1 toy.c -o toy")])
    assert not (program.folder / "witness").exists()


@needs_build_tools
def test_a_wrong_checksum_unpacks_nothing(tmp_path):
    program = toy(tmp_path, sha256="0" * 64)
    with pytest.raises(ToolError, match="SHA-256"):
        fetch([program])
    assert not program.folder.exists()


@needs_build_tools
def test_a_failed_build_is_quoted_and_not_taken_for_built(tmp_path):
    program = toy(tmp_path, build="expr 40 + 2; false")
    with pytest.raises(ToolError, match="\n42"):
        fetch([program])
    assert not program.is_built()


@needs_build_tools
def test_an_outcome_holds_all_that_a_run_did(tmp_path):
    program = toy(tmp_path)
    fetch([program])
    (run,) = prepare(program, tmp_path / "scratch")
    assert run.args == ["two words", "many/a", "many/b"]
    assert execute(program, run) == (run.status, b"toy 4", b"", {"written": b"d", "many/b": None})


def test_an_unknown_name_lists_the_programs():
    with pytest.raises(ToolError, match="choose from bzip2"):
        load_programs(["emacs"])


def test_postgres_is_taken_only_when_named():
    assert "postgres" not in [program.name for program in load_programs()]
    assert [program.name for program in load_programs(["postgres"])] == ["postgres"]


def test_every_program_has_a_well_formed_workload():
    for program in load_programs():
        if not program.library:
            workload = tomllib.loads((program.workload / "runs.toml").read_text())
            assert workload.keys() <= {"copy", "prepare", "env", "runs"}
            known = {"args", "stdin", "status", "watches_clock", "client"}
            assert all(run.keys() <= known for run in workload["runs"].values())


def test_the_value_of_a_cpa_option_is_not_taken_for_a_name():
    arguments, options = _parse(["analyze", "lua", "bc", "--heap", "large"])
    assert (arguments.names, options) == (["lua", "bc"], ["--heap", "large"])
