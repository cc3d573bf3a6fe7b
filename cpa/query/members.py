"""Which regions and accesses a name such as `struct job.freecb` means. `viewer/data.js` has the same rule."""

from __future__ import annotations

import re
from collections.abc import Iterable

from cpa.report.model import Region, Report
from cpa.report.ranking import holder_of


class MemberInHeap:
    """Tells the accesses to a member from those that only meet it, since its heap name holds other types.

    Every `free` and every loop over a string may touch the member, and nearly none is meant for it.
    """

    def __init__(self, regions: list[Region], named: set[int], meeting: set[int]) -> None:
        own = {n for n in named if _is_typed_by_use(regions[n])}
        blocks = {regions[n].object for n in own}
        self.others = {n for n in meeting - named if regions[n].object in blocks}
        """The regions that meet it as bytes, or as a member of another struct."""
        self.example = min(((regions[n].kind != "heap", regions[n].name) for n in own), default=(0, ""))[1]
        self._beside_text = {n for n in own if not _is_text(regions[n])}
        self._text = {n for n, r in enumerate(regions) if r.object in blocks and not r.member and _is_text(r)}

    def meant(self, hit: set[int], targets: tuple[int, ...]) -> set[int]:
        """Of the regions that a set hits. An access to characters also lists the members under them."""
        hit = hit - self.others
        return hit - self._beside_text if hit and not self._text.isdisjoint(targets) else hit


def _is_typed_by_use(region: Region) -> bool:
    return (region.kind == "heap" and region.cell is not None) or holder_of(region) != region.object


def _is_text(region: Region) -> bool:
    return region.type in ("char", "signed char", "unsigned char")


def member_regions(name: str, report: Report) -> set[int]:
    """Those of `struct job.freecb`, or of all members for `struct job`. The word `struct` may be left out."""
    regions = report.regions
    owner, dot, path = name.partition(".")
    for tag in (owner, f"struct {owner}", f"union {owner}") if dot else (owner,):
        members = {
            n: m for n, region in enumerate(regions) if (m := region.member) and m.startswith(f"{tag}.")
        }
        # A member that is itself a struct has only the regions of its own members, so those go by name.
        starts = _starts_of_structs((regions[n].name, m.removeprefix(tag)) for n, m in members.items())
        found = {n for n, member in members.items() if not dot or f"{member}.".startswith(f"{tag}.{path}.")}
        found.update(n for n, region in enumerate(regions) if not dot and region.type == tag)
        step = re.compile(re.escape(f".{path}") + r"(?=$|[.\[+#])" if dot else r"\.")
        in_block = re.compile(rf"\({re.escape(tag)}( at -?\d+|, anywhere)?\)$")
        for number, region in enumerate(regions):
            for match in step.finditer(region.name):
                if (start := region.name[: match.start()]) in starts or in_block.search(start):
                    found.add(number)
        if dot and not any(members.get(n) == f"{tag}.{path}" for n in found):
            found |= _nested_in_blocks(report, {regions[n].object for n in members}, path)
        if found:
            return found
    return set()


def _nested_in_blocks(report: Report, objects: set[str], member: str) -> set[int]:
    """In a block of many types, `(struct link at 16).next` names no outer struct, but its accesses do."""
    regions, through = report.regions, re.compile(rf"(\.|->){re.escape(member)}(\.\w+|\[[^]]*\])+$")
    sets = {site.targets for site in report.accesses if through.search(site.expr)}
    found = {n for index in sets for n in report.sets[index] if regions[n].object in objects}
    return {n for n in found if regions[n].member and holder_of(regions[n]) != regions[n].object}


def _starts_of_structs(named: Iterable[tuple[str, str]]) -> set[str]:
    """`main::job`, from the region `main::job.freecb` and its member's `.freecb`."""
    return {name.removesuffix(member) for name, member in named if name.endswith(member)}
