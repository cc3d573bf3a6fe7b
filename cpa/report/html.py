"""The HTML form: one file that holds the sources, the report and a viewer, and needs no network.

Python only packs the data; the scripts in `viewer/` draw the lines that are on screen. Source text and
names travel as JSON and reach the page as text nodes, never as markup. `viewer/data.js` unpacks
what `_page_data` packs, so the two change together.
"""

from __future__ import annotations

import base64
import hashlib
import json
import os
import re
from collections import deque
from collections.abc import Sequence
from importlib import resources
from itertools import pairwise
from typing import Any

from cpa.report import summary
from cpa.report.digests import changed_files
from cpa.report.escapes import printable
from cpa.report.model import Report
from cpa.report.overview import topics
from cpa.report.ranking import Ranking
from cpa.report.source_text import BYTES, read_source, split_lines

_SCRIPTS = ("data.js", "widgets.js", "source.js", "details.js", "lists.js", "main.js")
_SMALL_SET = 16  # smaller sets are written out
_BASE_CANDIDATES = 48  # how many sets of about the same size are tried as the base of a large one
_KANA = re.compile("[\u3041-\u30ff]{2}")


def render_html(report: Report) -> str:
    script = "\n".join(['"use strict";', *map(_asset, _SCRIPTS)])
    data = json.dumps(_page_data(report), ensure_ascii=False, separators=(",", ":"))
    parts = {
        "style": _asset("style.css"),
        "script": script,
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        "data": data.replace("<", "\\u003c"),  # so that no text can end the script element
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda marker: parts[marker.group(1)], _asset("page.html"))


def _asset(name: str) -> str:
    return (resources.files("cpa.report") / "viewer" / name).read_text(encoding="utf-8")


class _Numbering(dict[str, int]):
    """Numbers each distinct text as it is first asked for."""

    def __missing__(self, text: str) -> int:
        number = self[text] = len(self)
        return number


def _page_data(report: Report) -> dict[str, Any]:
    words, files = _Numbering(), _Numbering()
    files.update((file, number) for number, file in enumerate(dict.fromkeys(report.files)))
    ranking = Ranking(report)
    rank = {holder: number for number, holder in enumerate(ranking.in_order(ranking.regions_of))}
    tables = {
        "regions": [
            (
                *(words[r.name], words[r.object], r.offset, words[r.kind]),
                *(files[r.file] if r.file else -1, r.line, r.cell, rank[holder]),
                *(-1 if text is None else words[text] for text in (r.type, r.member, r.whole)),
            )
            for r, holder in zip(report.regions, ranking.holders, strict=True)
        ],
        "accesses": [
            (files[a.file], a.line, a.column, words[a.function], words[a.kind], words[a.expr], a.targets)
            for a in (*report.accesses, *report.named_accesses)
        ],
        "calls": [
            (
                *(files[c.file], c.line, c.column, words[c.function], int(c.indirect)),
                *([words[callee] for callee in c.callees], c.arguments, c.result, c.mod, c.ref),
                *(words[c.expr], c.library),
            )
            for c in report.calls
        ],
        "functions": [
            (words[f.name], files[f.file], f.line, f.end_line, int(f.reachable), f.mod, f.ref)
            for f in report.functions
        ],
        "variables": [(words[owner], words[name], targets) for owner, name, targets in report.variables],
    }
    changed = set(changed_files(report))
    return {
        **tables,
        "pointerAccessCount": len(report.accesses),
        "contents": report.contents,
        "sets": pack_sets(report.sets),
        "words": [printable(word) for word in words],
        "files": [
            (printable(file), printable(label), _display_text(file), file in changed)
            for file, label in zip(files, _short_names(list(files), report.files), strict=True)
        ],
        "options": printable(summary.options_line(report)),
        "overview": [(topic.label, printable(topic.text)) for topic in topics(report)],
        "notes": [
            (note.heading, [*map(printable, note.entries)])
            for note in summary.notes(report)
            if note.heading != "Assumptions"  # the overview has them in full
        ],
        "statistics": summary.statistics(report),
    }


def _short_names(files: list[str], sources: list[str]) -> list[str]:
    """The names without the folder that all sources share."""
    try:
        folder = os.path.commonpath([os.path.dirname(source) for source in sources])
    except ValueError:  # no sources, or both absolute and relative ones
        return files
    return [file.removeprefix(os.path.join(folder, "")) for file in files]


def _display_text(file: str) -> str | None:
    try:
        source = read_source(file)
    except OSError:
        return None
    text = _guess_text(source.text.encode(BYTES)) if source.encoding == BYTES else source.text
    return "\n".join(split_lines(text))


def _guess_text(data: bytes) -> str:
    """A file that is not Unicode. Only how comments and strings look depends on the guess."""
    japanese = data.decode("cp932", "replace")
    return (
        japanese if _KANA.search(japanese) and "\ufffd" not in japanese else data.decode("cp1252", "replace")
    )


def pack_sets(sets: Sequence[tuple[int, ...]]) -> list[list[int]]:
    """Each set as `[size, base, *gaps]`: the members in which it differs from the set `base`.

    Large sets are mostly near copies of one another, so the differences are far fewer than the members.
    A base of -1 is the empty set, and each gap is the distance from the difference before it.
    """
    packed: list[list[int]] = [[] for _ in sets]
    recent: deque[tuple[int, int]] = deque(maxlen=_BASE_CANDIDATES)
    for index in sorted(range(len(sets)), key=lambda index: len(sets[index])):
        members = sets[index]
        base, differences = -1, members
        if len(members) > _SMALL_SET:
            bits = _bits(members)
            distances = (((bits ^ other).bit_count(), number, other) for number, other in recent)
            distance, nearest, nearest_bits = min(distances, default=(len(members), -1, 0))
            if distance < len(members):
                base, differences = nearest, _members(bits ^ nearest_bits)
            recent.append((index, bits))
        packed[index] = [len(members), base, *(high - low for low, high in pairwise((0, *differences)))]
    return packed


def _bits(members: tuple[int, ...]) -> int:
    digits = bytearray(b"0") * (members[-1] + 1)
    for member in members:
        digits[member] = 0x31
    return int(digits[::-1], 2)


def _members(bits: int) -> tuple[int, ...]:
    return tuple(one.start() for one in re.finditer("1", f"{bits:b}"[::-1]))
