"""Takes a command of a compile database apart: its words, its compiler, and what stands before that."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from cpa.frontend.toolchain.compiler import LAUNCHERS

_COMPILER = re.compile(r"(?:[\w.]+-)*(gcc|cc|clang|c89|c99|icc|icx|[cg]\+\+|clang\+\+)(?:-[\w.]+)*")
_LINKER = re.compile(r"(?:[\w.]+-)*(ld(\.\w+)?|mold)(-\d+)?")
_SHELLS = ("sh", "bash", "dash")
_PASSES_ON = re.compile(
    "|".join(
        [*LAUNCHERS, *_SHELLS, r"env|nice|time|exec|command|cmake|(doltc?|[sg])?libtool|depcomp|compile"]
    )
)
_OPERATORS = ("&&", "||", ";", "|")
_SETTING = re.compile(r"([A-Za-z_]\w*)=(.*)", re.S)

_DOUBLE_QUOTED = r'"((?:[^"\\]|\\.)*)"'
_PIECE = re.compile(rf"{_DOUBLE_QUOTED}|\\(.)|([^\s\"])", re.S)
_SINGLE_QUOTED = re.compile(r"'([^']*)'")
_CHARACTER_CONSTANT = re.compile(r"'([^'\\]|\\[^']+)'(?!\S)")
_BEFORE_A_VALUE = re.compile(r"|-\w|.*[=,]", re.S)


class Command(NamedTuple):
    program: str  # the compiler or the linker, or what stands in the place of one
    arguments: list[str]
    directory: str  # where a `cd` before it leads; empty without one
    variables: dict[str, str]
    passed_over: list[str]  # other programs before it, which may have changed what it did

    @property
    def is_compiler(self) -> bool:
        return _is_compiler(self.program)

    @property
    def is_linker(self) -> bool:
        return bool(_LINKER.fullmatch(os.path.basename(self.program)))


def split_words(command: str) -> list[str]:
    """Splits as the format says: only `"` and `\\` are special, and nothing is expanded.

    Meson and others quote with `'` all the same, so a pair of those quotes a whole word or the value of a
    flag. An apostrophe elsewhere stays, and so does a character constant such as -DSEPARATOR=','.
    """
    words: list[str] = []
    word: str | None = None
    at, after_quote = 0, False
    while at < len(command):
        quoted = _SINGLE_QUOTED.match(command, at)
        is_constant = (word or "").startswith("-D") and _CHARACTER_CONSTANT.match(command, at)
        if quoted and (after_quote or (_BEFORE_A_VALUE.fullmatch(word or "") and not is_constant)):
            word, at, after_quote = (word or "") + quoted[1], quoted.end(), True
        elif is_constant:
            word, at = f"{word}{is_constant[0]}", is_constant.end()
        elif piece := _PIECE.match(command, at):
            inside, escaped, plain = piece.groups()
            text = re.sub(r'\\(["\\$`])', r"\1", inside) if inside is not None else escaped or plain
            word = word if escaped == "\n" else (word or "") + text
            at, after_quote = piece.end(), plain is None
        elif command[at] == '"':
            raise ValueError("its command has no closing quotation mark")
        else:
            words += [] if word is None else [word]
            word, at, after_quote = None, at + 1, False
    return words if word is None else [*words, word]


def read_command(words: list[str]) -> Command:
    """Of commands joined by && or ;, the first that calls a compiler, or else the last."""
    directory = ""
    passed_over: list[str] = []
    variables: dict[str, str] = {}
    last = Command("", [], "", {}, [])
    for simple in _simple_commands(words):
        if simple[0] == "cd":
            directory = os.path.join(directory, simple[-1])
        elif simple[0] == "export":
            variables.update((each[1], each[2]) for each in map(_SETTING.fullmatch, simple) if each)
        elif simple[0] != ":":
            command = _without_launchers(simple)
            last = command._replace(
                directory=directory,
                variables=variables | command.variables,
                passed_over=passed_over + command.passed_over,
            )
            if last.is_compiler or last.is_linker:
                break
            passed_over += [last.program] if last.program not in ("", "rm", "mkdir", "echo") else []
    return last


def _is_compiler(word: str) -> bool:
    name = os.path.basename(word)
    return "=" not in word and name not in LAUNCHERS and bool(_COMPILER.fullmatch(name))


def _simple_commands(words: list[str]) -> Iterator[list[str]]:
    if len(words) == 3 and os.path.basename(words[0]) in _SHELLS and words[1] in ("-c", "-ec"):
        words = split_words(words[2])
    simple: list[str] = []
    for word in [*words, ";"]:
        ends = word in _OPERATORS or (word.endswith(";") and not word.startswith("-"))
        if word not in _OPERATORS:
            simple.append(word.removesuffix(";") if ends else word)
        if ends and simple:
            yield simple
            simple = []


def _without_launchers(words: list[str]) -> Command:
    variables: dict[str, str] = {}
    strangers: list[int] = []
    for index, word in enumerate(words):
        found = Command(word, words[index + 1 :], "", variables, [words[each] for each in strangers])
        if setting := _SETTING.fullmatch(word):
            variables[setting[1]] = setting[2]
        elif word.startswith(("-", "@")):
            if strangers and not word.startswith("--"):
                break
        elif found.is_compiler or found.is_linker:
            return found
        elif not _PASSES_ON.fullmatch(os.path.basename(word)) and not word.isdigit():
            strangers.append(index)
    first = strangers[0] if strangers else 0
    return Command(words[first], words[first + 1 :], "", variables, [])
