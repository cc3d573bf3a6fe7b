"""Decides, without running the preprocessor, that a unit would preprocess as it did before.

That holds if each file that it read has the same content, and no header has appeared or vanished in
a place where the preprocessor looked. Those places are not known exactly, so every folder on the
search path and of an included file is watched, for every name that was included or asked about.
"""

from __future__ import annotations

import os
import re
import time
from collections.abc import Iterable
from typing import NamedTuple

from cpa.frontend.options import UnitSpec
from cpa.frontend.toolchain.compiler import target_of
from cpa.frontend.toolchain.flag_table import SEARCH_FLAGS
from cpa.frontend.toolchain.flags import target_flags, values_of
from cpa.frontend.toolchain.sniffing import read_bytes
from cpa.frontend.units.cache import digest

_ASKED_ABOUT = re.compile(rb'(?:__has_include\w*|__has_embed|#[ \t]*embed)[\s(]*["<]([^\n">]+)[">]')
_EMBEDDED = re.compile(rb'#[ \t]*embed[ \t]*["<]')


class Dependencies(NamedTuple):
    files: tuple[str, ...]  # each opens from the current folder
    folders: tuple[str, ...]
    names: frozenset[str]  # those that matter in `folders`


class _File(NamedTuple):
    digest: str
    asked_about: tuple[str, ...]


class FileSystemView:
    """The files as one run sees them. Units share most headers, so each is read once."""

    def __init__(self) -> None:
        self._since = time.time_ns()
        self._files: dict[str, _File] = {}
        self._listings: dict[str, frozenset[str]] = {}

    def dependencies(self, spec: UnitSpec, marked: Iterable[str]) -> Dependencies:
        """What a unit depends on, given the names in its line markers."""
        files = dict.fromkeys([spec.file, *(os.path.join(spec.directory, name) for name in marked)])
        searched = [
            *values_of(spec.flags, SEARCH_FLAGS),
            *target_of(spec.compiler, target_flags(spec.flags)).header_folders,
        ]
        roots = {os.path.join(spec.directory, folder, "") for folder in ("", *searched)}
        roots.update(os.path.join(os.path.dirname(file), "") for file in files)
        spellings = {file.removeprefix(root) for file in files for root in roots if file.startswith(root)}
        spellings.update(name for file in files for name in self._file(file).asked_about)
        subfolders = {os.path.dirname(spelling) for spelling in spellings}
        folders = {os.path.join(root, subfolder) for root in roots for subfolder in subfolders}
        return Dependencies(tuple(files), tuple(sorted(folders)), frozenset(map(os.path.basename, spellings)))

    def contents(self, dependencies: Dependencies) -> str:
        return digest([self._file(path).digest for path in dependencies.files])

    def state(self, dependencies: Dependencies) -> str:
        """Equal in two runs only if the unit preprocesses alike in both."""
        present = [sorted(self._listing(folder) & dependencies.names) for folder in dependencies.folders]
        return digest(self.contents(dependencies), present)

    def is_settled(self, dependencies: Dependencies) -> bool:
        """False if a file changed during this run: its digest may not be of what was preprocessed."""
        for path in dependencies.files:
            try:
                if os.stat(path).st_ctime_ns > self._since or not self._file(path).digest:
                    return False
            except OSError:
                continue  # named only by a #line directive
        return True

    def _file(self, path: str) -> _File:
        if path not in self._files:
            content = read_bytes(path) or b""
            asks = b"__has_" in content or b"embed" in content
            names = tuple(map(os.fsdecode, _ASKED_ABOUT.findall(content))) if asks else ()
            # No line marker names an embedded file, so a file that embeds one is never known to be the same.
            self._files[path] = _File("" if names and _EMBEDDED.search(content) else digest(content), names)
        return self._files[path]

    def _listing(self, folder: str) -> frozenset[str]:
        if folder not in self._listings:
            try:
                self._listings[folder] = frozenset(os.listdir(folder or "."))
            except OSError:
                self._listings[folder] = frozenset()
        return self._listings[folder]
