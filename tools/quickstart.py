"""Sets up .venv and then shows cpa at work, or runs its tests. Needs only Python and a C compiler.

python3 -m tools.quickstart demo [SOURCES and cpa options]
python3 -m tools.quickstart test [pytest options]
python3 -m tools.quickstart setup [EXTRA...]
"""

from __future__ import annotations

import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from collections.abc import Sequence
from pathlib import Path

from tools.shell import ROOT, ToolError, run

_VENV = ROOT / ".venv"
_PYTHON = _VENV / "bin" / "python"
_OLDEST_PYTHON = (3, 11)
_DEMO = ["corpus/queues.c", "--heap", "large", "--paths", "2"]


def set_up(extras: Sequence[str]) -> None:
    """Installs this folder into .venv, unless that was done since pyproject.toml last changed."""
    stamp = _VENV / "cpa-installed.txt"
    version = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    installed = stamp.read_text().split() if stamp.exists() and _PYTHON.exists() else []
    if {version, *extras} <= set(installed):
        return
    print("Installing cpa into .venv; compiling takes a few minutes ...", file=sys.stderr)
    if not _PYTHON.exists():
        venv.create(_VENV, symlinks=True, with_pip=False)
    if not (_VENV / "bin" / "pip").exists():
        _install_pip()
    run([_PYTHON, "-m", "pip", "install", "-e", f".[{','.join(extras)}]" if extras else "."], cwd=ROOT)
    run([_PYTHON, "-m", "compileall", "-q", "cpa"], cwd=ROOT)  # pip does not, for an editable install
    print(run([_PYTHON, "-m", "cpa", "--version"], cwd=ROOT), end="", file=sys.stderr)
    stamp.write_text(" ".join({version, *extras, *(installed if version in installed else ())}))


def _install_pip() -> None:
    """Debian and Ubuntu ship Python without ensurepip, so there are two more ways."""
    if not subprocess.run([_PYTHON, "-m", "ensurepip", "--default-pip"], capture_output=True).returncode:
        return
    if importlib.util.find_spec("pip"):
        command = [sys.executable, "-m", "pip", "--python", str(_PYTHON), "install", "pip"]
        if not subprocess.run(command, capture_output=True).returncode:
            return
    if not shutil.which("apt-get"):
        raise ToolError("this Python has neither ensurepip nor pip; install one of them")
    with tempfile.TemporaryDirectory() as scratch:
        wheel = _pip_wheel_from_apt(Path(scratch))
        run([_PYTHON, wheel / "pip", "install", "--no-index", wheel])


def _pip_wheel_from_apt(scratch: Path) -> Path:
    """Unpacks the distribution's pip in `scratch`. It needs no root, and leaves apt's own state alone."""
    for folder in ("lists/partial", "cache/archives/partial"):
        (scratch / folder).mkdir(parents=True)
    apt = ["apt-get", f"-oDir::State::Lists={scratch / 'lists'}", f"-oDir::Cache={scratch / 'cache'}"]
    run([*apt, "update"])
    run([*apt, "download", "python3-pip-whl"], cwd=scratch)
    run(["dpkg", "-x", next(scratch.glob("*.deb")), scratch / "unpacked"])
    return next((scratch / "unpacked").rglob("pip-*.whl"))


def main(words: Sequence[str]) -> int:
    if sys.version_info < _OLDEST_PYTHON:
        print("error: cpa needs Python 3.11 or newer", file=sys.stderr)
        return 2
    command, *rest = words or [""]
    if command not in ("demo", "test", "setup"):
        print(__doc__, file=sys.stderr)
        return 2
    try:
        set_up({"demo": [], "test": ["test"], "setup": rest}[command])
    except ToolError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    if command == "demo":
        _become("cpa", "analyze", *(rest or _DEMO))
    elif command == "test":
        _become("pytest", "-n", "auto", *rest)
    return 0


def _become(module: str, *arguments: str) -> None:
    print("$", module, *arguments, file=sys.stderr, flush=True)
    os.execv(_PYTHON, [str(_PYTHON), "-m", module, *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
