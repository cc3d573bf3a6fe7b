"""Running the outside commands that the tools depend on, with one kind of error for any failure."""

from __future__ import annotations

import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CPA = (sys.executable, "-m", "cpa")
_LINES_SHOWN = 15


class ToolError(Exception):
    """A failure that the tool reports as one message, without a traceback."""


def require(commands: Iterable[str], purpose: str) -> None:
    missing = [command for command in commands if shutil.which(command) is None]
    if missing:
        raise ToolError(f"{purpose} needs these commands, which are not installed: {', '.join(missing)}")


def run(command: Sequence[str | Path], cwd: Path | None = None, env: Mapping[str, str] | None = None) -> str:
    """Runs `command` quietly and returns what it printed. A failure quotes the end of that."""
    words = [str(word) for word in command]
    require([] if "/" in words[0] else words[:1], "this step")
    done = subprocess.run(
        words,
        cwd=cwd,
        env=env,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    if done.returncode != 0:
        ending = "\n".join(done.stdout.splitlines()[-_LINES_SHOWN:])
        raise ToolError(f"`{shlex.join(words)}` failed with status {done.returncode}:\n{ending}")
    return done.stdout
