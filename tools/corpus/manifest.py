"""corpus/manifest.toml as data: where each program comes from, and where its files are once built."""

from __future__ import annotations

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tools.shell import ROOT, ToolError

CORPUS = ROOT / "corpus"


@dataclass(frozen=True)
class Program:
    name: str
    version: str
    suite: str
    package: str
    archive: str
    sha256: str
    folder: Path  # the unpacked and built source tree
    binary: Path
    workload: Path  # the folder with runs.toml and our own inputs
    build: str
    configure: Sequence[str] = ()
    needs: Sequence[str] = ()
    libraries: Sequence[str] = ()
    allocators: Sequence[str] = ()
    library: bool = False
    only_when_named: bool = False  # too large to be among "all"

    @property
    def database(self) -> Path:
        return self.folder / "compile_commands.json"

    @property
    def stamp(self) -> Path:
        """Written last by a fetch, so that an interrupted one is done again."""
        return self.folder / ".fetched"

    @property
    def recipe(self) -> str:
        return "\n".join([self.sha256, *self.configure, self.build])

    def is_built(self) -> bool:
        return self.stamp.exists() and self.stamp.read_text() == self.recipe

    def source_arguments(self) -> list[str]:
        """What selects this program on cpa's command line."""
        return [str(self.database), "--binary", str(self.binary)]


def load_programs(names: Sequence[str] = (), corpus: Path = CORPUS) -> list[Program]:
    """The programs called `names`, or all but the largest."""
    manifest = tomllib.loads((corpus / "manifest.toml").read_text())
    entries = manifest["programs"]
    programs = []
    usual = [name for name, entry in entries.items() if not entry.get("only_when_named")]
    for name in [name.lower() for name in names] or usual:
        if name not in entries:
            raise ToolError(f"no program {name!r} in the corpus; choose from {', '.join(entries)}")
        folder = corpus / "real" / name
        places = {
            "folder": folder,
            "binary": folder / entries[name]["binary"],
            "workload": corpus / "workloads" / name,
        }
        programs.append(Program(name=name, suite=manifest["suite"], **(entries[name] | places)))
    return programs
