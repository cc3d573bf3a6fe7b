"""Downloads, verifies, unpacks and builds programs, recording each one's compile database with bear."""

from __future__ import annotations

import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from tools.corpus.manifest import Program
from tools.debian import PrivateApt
from tools.shell import ToolError, require, run


def fetch(programs: Sequence[Program], jobs: int | None = None, force: bool = False) -> None:
    """Builds those of `programs` that are not built yet, or all with `force`."""
    wanted = [program for program in programs if force or not program.is_built()]
    for program in wanted:
        require(["bear", "make", "cc", "tar", *program.needs], f"building {program.name}")
    _download([program for program in wanted if not _archive(program).exists()])
    for program in wanted:
        print(f"building {program.name} {program.version}", file=sys.stderr)
        _verify(program)
        _unpack(program)
        _build(program, jobs or os.cpu_count() or 1)


def _archive(program: Program) -> Path:
    return program.folder.parent / "archives" / program.archive


def _download(programs: Sequence[Program]) -> None:
    if not programs:
        return
    with tempfile.TemporaryDirectory() as scratch:
        apt = PrivateApt(Path(scratch, "apt"), "deb-src", programs[0].suite)
        apt.download([program.package for program in programs], Path(scratch))
        for program in programs:
            downloaded = Path(scratch, program.archive)
            if not downloaded.exists():
                raise ToolError(f"Debian's {program.package} no longer has {program.archive}")
            _archive(program).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(downloaded, _archive(program))


def _verify(program: Program) -> None:
    archive = _archive(program)
    found = hashlib.sha256(archive.read_bytes()).hexdigest()
    if found != program.sha256:
        raise ToolError(
            f"{archive} has SHA-256 {found}, not {program.sha256}; delete it to download it again"
        )


def _unpack(program: Program) -> None:
    shutil.rmtree(program.folder, ignore_errors=True)
    program.folder.mkdir(parents=True)
    run(["tar", "-xf", _archive(program), "--strip-components=1", "--no-same-owner"], cwd=program.folder)


def _build(program: Program, jobs: int) -> None:
    env = os.environ | {"MAKEFLAGS": f"-j{jobs}"}
    for step in program.configure:
        run(["sh", "-c", step], cwd=program.folder, env=env)
    run(["bear", "--", "sh", "-c", program.build], cwd=program.folder, env=env)
    if not program.binary.exists():
        raise ToolError(f"the build of {program.name} did not make {program.binary}")
    program.stamp.write_text(program.recipe)
