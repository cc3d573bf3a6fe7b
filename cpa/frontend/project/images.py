"""Groups the entries by the file that they are linked into: the program, or one of its shared libraries."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from cpa.errors import UsageError
from cpa.frontend.options import UnitSpec
from cpa.frontend.project.database import Entry
from cpa.frontend.project.link_options import LinkOptions
from cpa.frontend.project.specs import SpecMaker
from cpa.ir.program import Diagnostic

if TYPE_CHECKING:
    from cpa.frontend.project.binary import Binary

# Builds that differ only in these are the static and the shared, or the debug and the release, of one unit.
_SAME_CODE_FLAGS = re.compile(r"-(f(no-)?(pic|PIC|pie|PIE)|DPIC|O\w*|fvisibility=\w+)")
_TARGET_IN_OUTPUT = re.compile(r".*?\.(dir|p)/|.*_(la|a)-")  # by CMake, Meson and Automake


class Choice(NamedTuple):
    """A place in an image that one of several builds may fill. Only parsing them tells which."""

    builds: list[UnitSpec]  # the likeliest first
    certain: bool = True  # otherwise it stays empty unless a build fits
    defined: Collection[str] = ()  # what the binary defines
    if_empty: Diagnostic | None = None
    target: str = ""  # what the build system made it for, if the name of its object file tells
    output: str | None = None  # the object file of the likeliest build


@dataclass(eq=False)
class Image:
    """Units that one run of the linker binds to each other."""

    is_library: bool = False
    binary: Binary | None = None
    choices: list[Choice] = field(default_factory=list)
    options: LinkOptions = field(default_factory=LinkOptions)


class ImageMaker:
    def __init__(self, entries: Sequence[Entry], specs: SpecMaker) -> None:
        self.diagnostics: list[Diagnostic] = []
        self._sources = [entry for entry in entries if entry.kind in ("c", "other")]
        self._links = [entry for entry in entries if entry.links]
        self._specs = specs
        self._builds_made: Counter[str] = Counter()

    def of_all_entries(self) -> list[Image]:
        """One program, and a library for each command that links one."""
        program = Image()
        libraries: dict[str | None, Image] = {}
        homes: dict[str, Image] = {}
        for link in self._links:
            if "-shared" in link.line.harmless:
                library = libraries.setdefault(link.output, Image(is_library=True))
                homes = dict.fromkeys(_inputs([link]), library) | homes
                _read_link(library, link)
        by_file: dict[str, list[Entry]] = {}
        for entry in self._sources:
            by_file.setdefault(os.path.realpath(entry.file), []).append(entry)
        for file, group in by_file.items():
            builds = self._distinct_c_builds(group)
            if builds and not os.path.exists(file) and _is_configure_test(file):
                self._skip(builds[0].file, "is gone")
                continue
            for entry in builds:
                image = homes.get(os.path.realpath(entry.output or file)) or homes.get(file, program)
                is_first = entry is builds[0]
                self._add(image, [entry], is_first, (), None if is_first else _duplicate(builds[0].file))
        for link in self._links:
            if "-shared" not in link.line.harmless:
                _read_link(program, link)
        return [image for image in (program, *libraries.values()) if image.choices]

    def of_binaries(self, paths: Sequence[str]) -> list[Image]:
        """The program comes first. Object files and archives become a part of it."""
        from cpa.frontend.project.binary import Binary, open_binary
        from cpa.frontend.project.libraries import unnamed_libraries

        binaries = list({os.path.realpath(each.path): each for each in map(open_binary, paths)}.values())
        programs = [binary for binary in binaries if binary.elf and not binary.is_library]
        if len(programs) > 1:
            problem = f"{programs[0].path} and {programs[1].path} are both programs"
            raise UsageError(f"{problem}; give --binary one program, and any of its libraries")
        loose = sorted((each for each in binaries if not each.elf), key=lambda each: each.is_archive)
        images = [Image(False, each) for each in programs]
        if loose and not programs:
            symbols, objects = [s for b in loose for s in b.symbols], [o for b in loose for o in b.objects]
            images = [Image(False, Binary(loose[0].path, symbols=symbols, objects=objects))]
        images += [Image(True, each) for each in binaries if each.is_library]
        used: set[str] = set()
        for image in images:
            if image.binary and image.binary.elf:
                used |= self._fill(image, image.binary, set())
        linked = set(used)
        for binary in loose:
            used |= self._fill(images[0], binary, linked)
        self.diagnostics += unnamed_libraries(binaries, [e for e in self._sources if e.file not in used])
        return [image for image in images if image.choices]

    def _fill(self, image: Image, binary: Binary, linked: set[str]) -> set[str]:
        """Adds the units of `binary`, apart from the files in `linked`. Returns the files of all of them."""
        from cpa.frontend.project.selection import match_units, missing_unit

        real = os.path.realpath(binary.path)
        links = [link for link in self._links if link.output and os.path.realpath(link.output) == real]
        for link in links:
            _read_link(image, link)
        matches, notes = match_units(binary, self._sources, _inputs(links))
        self.diagnostics += notes
        for name, entries, certain in matches:
            builds = self._distinct_c_builds(entries, quietly=not name)
            builds = [each for each in builds if certain or os.path.exists(each.file)]
            if builds and builds[0].file not in linked:
                if (
                    certain and binary.is_archive
                ):  # members may rival each other, since a link takes only some
                    message = f"{builds[0].file} defines what another unit does, so it was left out"
                    self._add(image, builds, False, (), Diagnostic("duplicate-unit", message, builds[0].file))
                else:
                    self._add(image, builds, certain, binary.defined, missing_unit(name, binary))
        if not binary.units and not any(name for name, _, _ in matches):
            message = (
                f"{binary.path} is stripped, so only units whose object file it still matches were found"
            )
            self.diagnostics.append(Diagnostic("missing-unit", message))
        return {entry.file for match in matches for entry in match.entries}

    def _add(
        self,
        image: Image,
        builds: list[Entry],
        certain: bool,
        defined: Collection[str],
        note: Diagnostic | None,
    ) -> None:
        specs = [self._specs.spec(entry, self._builds_made[entry.file]) for entry in builds]
        self._builds_made.update({entry.file for entry in builds})
        target = _TARGET_IN_OUTPUT.match(builds[0].output or "")
        image.choices.append(
            Choice(specs, certain, defined, note, target[0] if target else "", builds[0].output)
        )

    def _distinct_c_builds(self, entries: list[Entry], quietly: bool = False) -> list[Entry]:
        """Without those that repeat an earlier one."""
        builds: dict[tuple[str, ...], Entry] = {}
        names: dict[str, str] = {}
        for entry in entries:
            if entry.kind == "c":
                file = names.setdefault(os.path.realpath(entry.file), entry.file)
                flags = (flag for flag in entry.line.flags if not _SAME_CODE_FLAGS.fullmatch(flag))
                builds.setdefault((file, entry.directory, *flags), entry._replace(file=file))
        if not builds and not quietly:
            self._skip(entries[0].file, "is not C")
        return list(builds.values())

    def _skip(self, file: str, reason: str) -> None:
        self.diagnostics.append(skipped(file, reason))


def skipped(file: str, reason: str) -> Diagnostic:
    return Diagnostic("skipped-unit", f"{file} {reason}, so it was skipped", file)


def _duplicate(file: str) -> Diagnostic:
    message = f"{file} is also compiled with other flags; its first entry is used, unless --binary decides"
    return Diagnostic("duplicate-unit", message, file)


def _is_configure_test(file: str) -> bool:
    return os.path.basename(file).startswith("conftest") or "CMakeFiles" in file.split(os.sep)


def _inputs(links: Iterable[Entry]) -> set[str]:
    return {
        os.path.realpath(os.path.join(link.directory, name)) for link in links for name in link.line.inputs
    }


def _read_link(image: Image, link: Entry) -> None:
    image.options.read(link.line.linker_words, link.line.inputs, link.directory)
