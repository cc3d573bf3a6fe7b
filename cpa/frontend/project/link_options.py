"""Picks from a linker's arguments, and from its scripts, what changes the meaning of a name."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from cpa.errors import InputError
from cpa.frontend.toolchain.flags import with_response_files
from cpa.frontend.toolchain.sniffing import read_bytes

_OPTION = re.compile(
    r"--?(wrap|defsym|script|default-script|dT|entry|init|fini)(?:=(.*))?|-(T|e$|z)(.*)", re.S
)
_SECTION_ADDRESS = re.compile(r"-T(text|data|bss|\w+-segment)(=.*)?")
_NO_SCRIPT = re.compile(r".*\.([chisSoam]|l[oa]|cc|cpp|cxx|C|mm|asm|obj|so(\.\d+)*)")
_NAME = r"[A-Za-z_$][\w.$]*"
_TARGET = re.compile(rf"(?:ABSOLUTE)?\(*({_NAME})\)*([-+].*)?")
_NUMBER = r"0[xX][0-9a-fA-F]+|\d+"
_STATEMENT = re.compile(
    rf"\bINCLUDE\s+\"?(?P<include>[^\s\";]+)"
    rf"|(?P<provide>PROVIDE\w*\s*\(\s*)?\"?(?P<name>{_NAME})\"?\s*=(?!=)(?P<value>[^;{{}}]*);"
    r"|(?P<output>[^\s:{};()]+)[^:{};\n]*:[^:{};]*\{"
    r"|(?P<close>\})"
    r"|\((?P<inputs>[^();]*)\)"
)
_MOST_SCRIPTS = 200


class Assignment(NamedTuple):
    """A name that the linker defines."""

    name: str
    target: str = ""  # another name
    offset: int | None = 0  # from the target; None if it is not known
    sections: tuple[str, ...] = ()  # or else it marks a table of the input sections that match these patterns
    overrides: bool = True  # a unit's definition of the name


@dataclass
class LinkOptions:
    wraps: list[str] = field(default_factory=list)
    assignments: list[Assignment] = field(default_factory=list)
    scripts: list[str] = field(default_factory=list)  # every script that was read
    flags: list[str] = field(default_factory=list)  # for a compiler, to make the same assignments again
    others: list[str] = field(default_factory=list)  # the words that bind no name
    ignored: list[str] = field(default_factory=list)
    wraps_own_uses: bool = False  # lld and mold also wrap a name in the unit that defines it
    allows_duplicates: bool = False

    def read(self, linker_words: Iterable[str], inputs: Iterable[str], directory: str) -> None:
        given = []
        for word in linker_words:
            try:
                given += with_response_files([word], directory)
            except InputError:  # ninja deletes these after the link
                self.ignored.append(f"-Wl,{word}")
        searched = (word[2:] or following for word, following in pairwise([*given, ""]) if word[:2] == "-L")
        folders = [os.path.join(directory, folder) for folder in ("", *searched)]
        words = iter([*given, *inputs])
        for word in words:
            if word.startswith("-fuse-ld="):
                self.wraps_own_uses = bool(re.search(r"(lld|mold)[^/]*$", word))
            elif word.lstrip("-") == "allow-multiple-definition":
                self.allows_duplicates = True
            elif (option := _OPTION.fullmatch(word)) and not _SECTION_ADDRESS.fullmatch(word):
                self._take(option[1] or option[3], option[2] or option[4] or next(words, ""), folders)
            elif word in ("--version-script", "--dynamic-list", "--retain-symbols-file", "-Map", "-o"):
                self.others += [word, next(words, "")]
            elif _is_script(os.path.join(directory, word)):
                self._add_script("", word, folders)
            else:
                self.others.append(word)

    def _take(self, option: str, value: str, folders: list[str]) -> None:
        if option == "wrap":
            self.wraps.append(value)
        elif option == "defsym":
            name, _, expression = value.partition("=")
            self.assignments += _assigned(name.strip(), expression, True)
            self.flags += [flag] if (flag := f"-Wl,--defsym={value}") not in self.flags else []
        elif option == "z":
            self.allows_duplicates |= value == "muldefs"
            self.others += ["-z", value]
        elif option in ("e", "entry", "init", "fini"):
            self.ignored.append(f"-Wl,-{option},{value}")
            self.others += [f"-{option}", value]
        else:
            self._add_script("-T", value, folders)

    def _add_script(self, flag: str, name: str, folders: list[str]) -> None:
        path = _found(name, folders)
        if path not in self.scripts:
            self.assignments += _script_assignments(list(self._statements(path, folders)))
            self.flags.append(flag + path)

    def _statements(self, path: str, folders: list[str]) -> Iterator[re.Match[str]]:
        content = read_bytes(path)
        if content is None or len(self.scripts) > _MOST_SCRIPTS:
            self.ignored.append(f"-T {path}")
            return
        self.scripts.append(path)
        for statement in _STATEMENT.finditer(re.sub(r"(?s)/\*.*?\*/", " ", os.fsdecode(content))):
            if name := statement["include"]:
                yield from self._statements(_found(name, [*folders, os.path.dirname(path)]), folders)
            else:
                yield statement


def _found(name: str, folders: list[str]) -> str:
    places = [os.path.abspath(os.path.join(folder, name)) for folder in folders]
    return next(filter(os.path.isfile, places), places[0])


def _is_script(path: str) -> bool:
    """The linker takes any input that is no object file for a script. Only one that assigns matters here."""
    start = b"" if _NO_SCRIPT.fullmatch(path) else read_bytes(path, 1 << 16) or b""
    return b"\0" not in start and bool(re.search(rb"=[^;]*;|\bINCLUDE\b", start))


def _assigned(name: str, expression: str, overrides: bool) -> list[Assignment]:
    """Nothing for a number or a computed address, which leave the name to be outside memory."""
    target = _TARGET.fullmatch("".join(expression.split()))
    if not target or re.search(rf"-{_NAME}", target[2] or ""):
        return []
    distance = re.fullmatch(rf"([-+])({_NUMBER})\)*", target[2] or "+0")
    offset = int(distance[1] + distance[2], 16 if "x" in distance[2].lower() else 10) if distance else None
    return [Assignment(name, target[1], offset, (), overrides)]


def _script_assignments(statements: list[re.Match[str]]) -> Iterator[Assignment]:
    """A mark stands for its output section, or for the two that it lies between."""
    outputs: list[tuple[str, list[str]]] = []  # each with the patterns of its input sections
    marks: list[tuple[Assignment, str, int, bool]] = []
    is_inside = False
    for statement in statements:
        if statement["output"]:
            outputs.append((statement["output"], [statement["output"]]))
            is_inside = True
        elif statement["close"]:
            is_inside = False
        elif statement["inputs"] and is_inside:
            outputs[-1][1].extend(statement["inputs"].replace(",", " ").split())
        elif name := statement["name"]:
            value, overrides = statement["value"], not statement["provide"]
            if re.search(r"(?<![\w.])\.(?![\w.])|\b(ALIGN|ADDR|LOADADDR)\b", value):
                marks.append((Assignment(name, overrides=overrides), value, len(outputs), is_inside))
            else:
                yield from _assigned(name, value, overrides)
    for mark, value, count, is_inside in marks:
        named = re.findall(r"ADDR\s*\(\s*([^\s)]+)", value)
        around = outputs[max(count - 1, 0) : count if is_inside else count + 1]
        chosen = [output for output in outputs if output[0] in named] or around
        yield mark._replace(sections=tuple(pattern for _, patterns in chosen for pattern in patterns))
