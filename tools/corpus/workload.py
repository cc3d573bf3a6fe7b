"""A program's workload: the runs listed in corpus/workloads/NAME/runs.toml.

`prepare` fills a scratch folder with the inputs and returns the runs. No run reads what another wrote,
so they can go in any order. `execute` runs one with any build of the program.
"""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from cpa.check import runs
from tools.corpus.manifest import Program
from tools.shell import ToolError, run

# The user's locale, time zone and option variables must not change what a run does.
_NEUTRAL_ENVIRONMENT = {"LC_ALL": "C", "TZ": "UTC"}


class Run(NamedTuple):
    name: str
    args: list[str]
    stdin: Path | None
    cwd: Path
    env: Mapping[str, str]  # added to the environment
    status: int  # the exit status of a correct run
    watches_clock: bool = False  # it does something else if it is slowed down a hundredfold
    client: Sequence[str] = ()  # the command that talks to a server

    def for_check(self) -> runs.Run:
        return runs.Run(self.args, self.stdin or os.devnull, self.cwd, self.env, self.client)


class Outcome(NamedTuple):
    """All that a run did. Two correct builds of a program give equal outcomes."""

    status: int
    stdout: bytes
    stderr: bytes
    files: dict[str, bytes | None]  # those it wrote, or None for those it removed


def prepare(program: Program, scratch: Path) -> list[Run]:
    """Puts the inputs into the empty folder `scratch`. A library has no runs."""
    listing = program.workload / "runs.toml"
    if not listing.exists():
        return []
    workload = tomllib.loads(listing.read_text())
    scratch = scratch.resolve()
    shutil.copytree(program.workload, scratch, dirs_exist_ok=True)
    for pattern in workload.get("copy", []):
        found = sorted(program.folder.glob(pattern))
        if not found:
            raise ToolError(f"{listing}: nothing in {program.folder} matches {pattern}")
        for file in found:
            shutil.copy(file, scratch)
    env = _NEUTRAL_ENVIRONMENT | {
        name: value.format(source=program.folder) for name, value in workload.get("env", {}).items()
    }
    tools = {"PROGRAM": str(program.binary), "PYTHON": sys.executable}
    for step in workload.get("prepare", []):
        run(["sh", "-ec", step], cwd=scratch, env=os.environ | env | tools)
    return [
        Run(
            name=name,
            args=_expand(entry.get("args", ""), scratch),
            stdin=scratch / entry["stdin"] if "stdin" in entry else None,
            cwd=scratch,
            env=env,
            status=entry.get("status", 0),
            watches_clock=entry.get("watches_clock", False),
            client=[sys.executable, "-B", *shlex.split(entry["client"])] if "client" in entry else (),
        )
        for name, entry in workload["runs"].items()
    ]


def _expand(args: str, scratch: Path) -> list[str]:
    """Splits `args` as a shell would. `FOLDER/*` stands for the files in that folder."""
    words = []
    for word in shlex.split(args):
        if word.endswith("/*"):
            words += sorted(str(file.relative_to(scratch)) for file in scratch.glob(word))
        else:
            words.append(word)
    return words


def execute(program: Program, planned: Run, binary: Path | None = None) -> Outcome:
    """Runs `binary`, by default the fetched one, under the program's own name. A run changes its
    folder, so give each build freshly prepared runs."""
    before = _contents(planned.cwd)
    done = start(planned, binary or program.binary, name=program.binary.name)
    after = _contents(planned.cwd)
    changed = {name: after.get(name) for name in before | after if before.get(name) != after.get(name)}
    return Outcome(done.returncode, done.stdout, done.stderr, changed)


def start(
    planned: Run, binary: Path, name: str | None = None, under: Sequence[str] = ()
) -> subprocess.CompletedProcess[bytes]:
    """Performs the run to its end, with nothing of the user's environment but the PATH."""
    environment = {"PATH": os.environ.get("PATH", os.defpath)}
    return runs.perform(
        planned.for_check(), binary.resolve(), name=name, under=under, environment=environment
    )


def _contents(folder: Path) -> dict[str, bytes]:
    return {str(file.relative_to(folder)): file.read_bytes() for file in folder.rglob("*") if file.is_file()}
