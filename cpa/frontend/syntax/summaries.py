"""What a process remembers of the declarations in headers, so that each is parsed for one unit only.

A `Summary` tells of one declaration the names that it declares and mentions. A `Run` is the summaries that
follow one another in a piece of text, and lets a later unit step over them all at once. The same tokens
parse the same way wherever the same of the names that they mention are types.
"""

from __future__ import annotations

import itertools
from typing import Any, Final

from pycparser import c_ast

# The coord of a node that units share is its summary's number, shifted, plus the index in its tokens.
SHARED_SHIFT: Final = 32
_numbers = itertools.count(1)


class Summary:
    def __init__(
        self,
        tokens: list[str],
        declares: list[str],
        named_tags: list[str],
        mentions: set[str],
        typedefs_seen: set[str],
        typedefs_made: list[str],
    ) -> None:
        self.tokens = tokens
        self.declares = declares  # tags too: taking them for ordinary names only keeps a little more
        self.named_tags = named_tags  # the first declaration to name a tag gives it file scope
        self.mentions = mentions
        self.typedefs_seen = typedefs_seen
        self.typedefs_made = typedefs_made
        self.number: int = next(_numbers)
        self.was_needed = False
        self.shared_items: list[c_ast.Node] | None = None

    def share(self, items: list[c_ast.Node], start: int) -> None:
        """Keeps the nodes that were parsed at the index `start`, with coords that suit any unit."""
        shift = (self.number << SHARED_SHIFT) - start
        seen: set[int] = set()
        pending: list[object] = list(items)
        while pending:
            each = pending.pop()
            if isinstance(each, list):
                pending += each
            elif isinstance(each, c_ast.Node) and id(each) not in seen:
                seen.add(id(each))
                node: Any = each
                if node.coord is not None:
                    node.coord += shift
                for slot in _slots_of(type(each)):
                    value = getattr(each, slot)
                    if value and not isinstance(value, str):
                        pending.append(value)
        self.shared_items = items


_slots: dict[type, list[str]] = {}


def _slots_of(kind: type) -> list[str]:
    if kind not in _slots:
        _slots[kind] = [slot for slot in vars(kind)["__slots__"] if slot not in ("coord", "__weakref__")]
    return _slots[kind]


class Run:
    def __init__(self) -> None:
        self.summaries: list[Summary] = []
        self.starts: list[int] = []  # of each, from the run's first token
        self.length = 0
        self.declaring: dict[str, list[int]] = {}  # indexes into `summaries`
        self.first_naming: dict[str, int] = {}  # by tag
        self.typedefs_made: set[str] = set()
        self._mentions: set[str] = set()
        self._typedefs_seen: set[str] = set()  # at its start

    def add(self, summary: Summary) -> None:
        index = len(self.summaries)
        self.summaries.append(summary)
        self.starts.append(self.length)
        self.length += len(summary.tokens)
        for name in summary.declares:
            self.declaring.setdefault(name, []).append(index)
        for name in summary.named_tags:
            self.first_naming.setdefault(name, index)
        self._typedefs_seen |= summary.typedefs_seen - self.typedefs_made
        self._mentions |= summary.mentions
        self.typedefs_made.update(summary.typedefs_made)

    def parses_alike(self, typedefs: set[str]) -> bool:
        return self._mentions & typedefs == self._typedefs_seen


class RunIndex:
    """Finds runs by the names that they declare, and by the tags that they name."""

    def __init__(self) -> None:
        self.by_name: dict[str, list[Run]] = {}
        self.count = 0

    def add(self, run: Run) -> None:
        self.count += 1
        for name in run.declaring.keys() | run.first_naming.keys():
            self.by_name.setdefault(name, []).append(run)
