"""Finds the text that the compiler read for a file name.

Generated code takes the name of its grammar with `#line`. The grammar may have changed since, or be gone,
and its columns differ in any case, so the generated text stands for it.
"""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

_DIRECTIVE = re.compile(r'^[ \t]*#[ \t]*line[ \t]+(\d+)(?:[ \t]+"([^"\n]*)")?.*\n', re.M)


class Passage(NamedTuple):
    first_line: int
    text: str


class Passages:
    def __init__(self, compiled: Iterable[str]) -> None:
        # By base name, since a directive's path starts from a folder that only the build knew.
        self._renamed: dict[str, list[tuple[str, Passage]]] = defaultdict(list)
        for path in dict.fromkeys(map(os.path.realpath, compiled)):
            for name, passage in _split(path):
                if not _may_name(name, path):
                    self._renamed[os.path.basename(name)].append((name, passage))

    def of(self, path: str) -> list[Passage]:
        """`path` is a real path. There are none if nothing is known of its text."""
        named = self._renamed.get(os.path.basename(path), ())
        return [passage for name, passage in named if _may_name(name, path)] or [
            passage for name, passage in _split(path) if _may_name(name, path)
        ]


def _may_name(name: str, path: str) -> bool:
    tail = os.path.normpath(name).replace("../", "")
    return path.endswith(os.sep + tail) or os.path.realpath(name) == path


def _split(path: str) -> Iterator[tuple[str, Passage]]:
    """The stretches between a file's directives, each with the name that it goes by."""
    try:
        with open(path, encoding="latin-1", newline="") as file:  # columns count bytes
            text = re.sub(r"\r(?!\n)", "\n", file.read())
    except (OSError, ValueError):
        return
    name, line, start = path, 1, 0
    for directive in _DIRECTIVE.finditer(text):
        yield name, Passage(line, text[start : directive.start()])
        name = os.fsdecode(directive[2].encode("latin-1")) if directive[2] else name
        line, start = int(directive[1]), directive.end()
    yield name, Passage(line, text[start:])
