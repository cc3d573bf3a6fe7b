"""The files that an analysis read, for the questions that have to read them again."""

from __future__ import annotations

import contextlib
import os
import zlib
from collections.abc import Iterable, Sequence

from cpa.errors import InputError
from cpa.frontend.options import UnitSpec


class Inputs:
    def __init__(self, units: Sequence[UnitSpec], files: Iterable[str]) -> None:
        self.units = units
        self.home = os.getcwd()
        """The folder that the report's paths are relative to."""
        self._stamps = {file: self._stamp(file) for file in files if os.path.isfile(file)}
        self._checksums = {file: self._checksum(file) for file in self._stamps}
        self._real_paths: dict[str, str] = {}
        self._lines: dict[str, list[str]] = {}

    @property
    def paths(self) -> list[str]:
        return [os.path.join(self.home, file) for file in self._stamps]

    def real_path(self, file: str) -> str:
        if file not in self._real_paths:
            self._real_paths[file] = os.path.realpath(os.path.join(self.home, file))
        return self._real_paths[file]

    def require_unchanged(self) -> None:
        for file, stamp in self._stamps.items():
            if self._stamp(file) != stamp and self._checksum(file) != self._checksums[file]:
                raise InputError("this file has changed since it was analysed; analyse it again", file)

    def text_of(self, file: str, line: int) -> str:
        """Empty if there is no such line, as a `#line` directive may have it."""
        from cpa.report.source_text import read_source, split_lines

        if file not in self._lines:
            self.require_unchanged()
            try:
                self._lines[file] = split_lines(read_source(self.real_path(file)).text)
            except (OSError, ValueError):
                self._lines[file] = []
        return "".join(self._lines[file][line - 1 : line]).strip()

    def _checksum(self, file: str) -> int | None:
        path = os.path.join(self.home, file)
        with contextlib.suppress(OSError):
            if os.path.isfile(path):
                with open(path, "rb") as stream:
                    return zlib.crc32(stream.read())
        return None

    def _stamp(self, file: str) -> tuple[int, int] | None:
        try:
            status = os.stat(os.path.join(self.home, file))
        except OSError:
            return None
        return status.st_size, status.st_mtime_ns
