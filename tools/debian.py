"""Downloads from Debian's archive through a private apt list.

The list names the mirror that the machine's own apt uses, and lives with its indexes in a folder of
ours. So nothing is installed, root is not needed, and the system's apt state stays as it was.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from tools.shell import ToolError, require, run


def machine_mirror() -> str:
    """The address of the first main Debian archive among the machine's apt sources."""
    require(["apt-get"], "downloading from Debian")
    query = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Origin: Debian", "Label: Debian"]
    mirrors = run(query).split()
    if not mirrors:
        raise ToolError("apt knows no Debian archive on this machine; run `apt-get update` first")
    return mirrors[0]


class PrivateApt:
    """One suite of Debian, as source packages (`deb-src`) or binary ones (`deb`)."""

    def __init__(self, folder: Path, kind: Literal["deb", "deb-src"], suite: str) -> None:
        self._folder = folder
        self._kind = kind
        self._suite = suite
        self._updated = False

    def download(self, packages: Sequence[str], into: Path) -> None:
        if not self._updated:
            self._update()
        into.mkdir(parents=True, exist_ok=True)
        action = ["source", "--download-only", "--only-source"] if self._kind == "deb-src" else ["download"]
        run([*self._apt_get(), *action, *packages], cwd=into)

    def _update(self) -> None:
        for part in ("lists/partial", "cache/archives/partial"):
            (self._folder / part).mkdir(parents=True, exist_ok=True)
        (self._folder / "status").touch()
        (self._folder / "sources.list").write_text(f"{self._kind} {machine_mirror()} {self._suite} main\n")
        run([*self._apt_get(), "update"])
        self._updated = True

    def _apt_get(self) -> list[str]:
        settings = {
            "Dir::Etc::SourceList": self._folder / "sources.list",
            "Dir::Etc::SourceParts": "-",
            "Dir::State::Lists": self._folder / "lists",
            "Dir::State::Status": self._folder / "status",
            "Dir::Cache": self._folder / "cache",
            "Acquire::Languages": "none",
        }
        return ["apt-get", *(f"-o{name}={value}" for name, value in settings.items())]
