"""Takes an earlier release of cpa from the repository's history, to time today's against."""

from __future__ import annotations

import compileall
import sys
from pathlib import Path

from tools.shell import ROOT, ToolError, require, run

COMMIT = "bde3249"


def command(scratch: Path) -> list[str]:
    """What starts that release, with today's Python and libraries. It is unpacked on the first call."""
    folder = scratch / "release"
    if not folder.exists():
        require(["git", "tar", "env"], "timing the earlier release")
        archive = scratch / "release.tar"
        try:
            run(["git", "archive", "-o", archive, COMMIT, "cpa", "libmodels"], cwd=ROOT)
        except ToolError as error:
            raise ToolError(f"this needs a clone with the commit {COMMIT}: {error}") from None
        folder.mkdir()
        run(["tar", "-xf", archive], cwd=folder)
        compileall.compile_dir(folder, quiet=2)
    return ["env", f"PYTHONPATH={folder}", sys.executable, "-P", "-m", "cpa"]
