"""Checks that small programs print the same once they are rewritten."""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from cpa.frontend.options import BuildOptions
from cpa.optimize import Optimized
from tools import shell
from tools.measure_optimizer.rewriting import Setting, Subject, save

_SECONDS = 2  # not every program of csmith's ends
_PATIENCE = 10  # how much longer its rewritten form may take on a busy machine


class Checked(NamedTuple):
    changes: int  # loads and stores that were removed or deferred
    ran: bool


def check_program(
    source: Path, options: BuildOptions, settings: Sequence[Setting], level: str = "-O0"
) -> Checked:
    """Raises ToolError if a rewritten form does not compile, or behaves differently."""
    subject = Subject([str(source)], options)
    with tempfile.TemporaryDirectory() as scratch:
        expected = _behaviour(subject.original(), Path(scratch, "original"), "-O0", _SECONDS)
        if expected is None:
            return Checked(0, False)
        changes = 0
        for number, setting in enumerate(settings):
            program = subject.rewritten(setting)
            changes += sum(not r.is_missed and r.action != "load-added" for r in program.remarks)
            if _behaviour(program, Path(scratch, str(number)), level, _SECONDS * _PATIENCE) != expected:
                passes = "+".join(sorted(setting.passes))
                raise shell.ToolError(
                    f"it behaves differently after {'/'.join(map(str, setting[:3]))}:{passes}"
                )
    return Checked(changes, True)


def _behaviour(program: Optimized, folder: Path, level: str, seconds: float) -> tuple[int, bytes] | None:
    (unit,) = save(program, folder)
    flags = ("-w", level, "-fno-strict-aliasing")  # generated programs pun
    shell.run([unit.compiler, *unit.flags, *flags, unit.file, "-lm", "-o", folder / "program"])
    try:
        done = subprocess.run(
            [folder / "program"], stdin=subprocess.DEVNULL, capture_output=True, timeout=seconds, cwd=folder
        )
    except subprocess.TimeoutExpired:
        return None
    return done.returncode, done.stdout
