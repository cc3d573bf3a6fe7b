"""Sorts out a compiler's command line: what affects preprocessing and layout, the link, and the rest.

Only what `flag_table` lists as kept is passed on. So a command from a compile database can never make the
compiler write a file, load a plugin or start another program.
"""

from __future__ import annotations

import os
import shlex
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from cpa.errors import InputError
from cpa.frontend.toolchain import flag_table as table
from cpa.frontend.toolchain.flag_table import FORCED_FILE_FLAGS, MACRO_FLAGS, PRECOMPILED, SEARCH_FLAGS

_PATH_FLAGS = (PRECOMPILED, *SEARCH_FLAGS, *FORCED_FILE_FLAGS, "-isysroot", "--sysroot=")
_PREFIX_MAPS = ("-ffile-prefix-map=", "-fdebug-prefix-map=")
_MOST_RESPONSE_FILES = 200


class CommandLine(NamedTuple):
    """A compiler's arguments, sorted out. Each option is one word, joined to its value."""

    flags: tuple[str, ...] = ()  # the ones to pass on, in the order in which the compiler applies them
    language: str | None = None  # from -x
    output: str | None = None  # from -o
    inputs: tuple[str, ...] = ()
    precompiled: tuple[str, ...] = ()  # each -include-pch
    linker_words: tuple[str, ...] = ()  # what -Wl, -Xlinker, -L and -T hand to the linker
    harmless: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()  # these may matter, but cannot be passed on; as they were written

    @property
    def prefix_maps(self) -> list[tuple[str, str]]:
        """The old and the new start of paths in debug information."""
        return [value.partition("=")[::2] for value in values_of(self.harmless, _PREFIX_MAPS)]


class _Option(NamedTuple):
    name: str  # in its shortest spelling; with its value, if that was joined to a name of no interest
    value: str
    written: str


def read_command_line(arguments: Iterable[str], directory: str = "") -> CommandLine:
    flags, inputs, precompiled, linker, harmless, ignored = [], [], [], [], [], []
    values: dict[str, str] = {}
    for name, value, written in _in_order_of_effect(with_response_files(arguments, directory)):
        whole = name + value
        if not name.startswith("-"):
            inputs.append(name)
        elif name == PRECOMPILED:
            precompiled.append(whole)
        elif name in table.KEPT_WITH_VALUE:
            flags += [name + _defused(name, value)] if value else []
        elif table.KEPT.fullmatch(whole) and not table.WITH_NEXT_WORD.fullmatch(name):
            flags.append(whole)
        elif table.HARMLESS.fullmatch(whole):
            harmless.append(whole)
            values[whole[:2]] = whole[2:]
            linker += _linker_words(whole)
        else:
            ignored.append(written)
    lists = map(tuple, (inputs, precompiled, linker, harmless, ignored))
    return CommandLine(tuple(flags), values.get("-x"), values.get("-o"), *lists)


def takes_value(word: str) -> bool:
    """Whether the compiler takes the next word as this flag's value."""
    return (
        word in table.SYNONYMS_WITH_VALUE
        or word in table.KEPT_WITH_VALUE
        or bool(table.WITH_NEXT_WORD.fullmatch(word))
    )


def target_flags(flags: Iterable[str]) -> tuple[str, ...]:
    """The flags that choose the language and the machine, without those about files and macros."""
    return tuple(f for f in flags if not f.startswith((*SEARCH_FLAGS, *FORCED_FILE_FLAGS, *MACRO_FLAGS)))


def values_of(flags: Iterable[str], names: tuple[str, ...]) -> list[str]:
    return [flag.removeprefix(name) for flag in flags for name in names if flag.startswith(name)]


def with_absolute_paths(flags: Iterable[str], directory: str = "") -> tuple[str, ...]:
    """`flags`, meant for `directory`, as they must be for a compiler that runs in another folder."""

    def anchored(flag: str) -> str:
        name = next((name for name in _PATH_FLAGS if flag.startswith(name)), "")
        path = os.path.join(directory, flag.removeprefix(name))
        return name + os.path.abspath(path) if name and os.path.exists(path) else flag

    return tuple(map(anchored, flags))


def with_response_files(arguments: Iterable[str], directory: str) -> list[str]:
    words = []
    pending = list(arguments)[::-1]
    files_read = 0
    while pending:
        word = pending.pop()
        if not word.startswith("@"):
            words.append(word)
            continue
        path = os.path.join(directory, word[1:])
        files_read += 1
        if files_read > _MOST_RESPONSE_FILES:
            raise InputError("the response files include each other without end", path)
        pending += reversed(_words_of_response_file(path))
    return words


def _words_of_response_file(path: str) -> list[str]:
    if not os.path.isfile(path):
        raise InputError("no such response file", path)
    try:
        with open(path, encoding="utf-8-sig", errors="surrogateescape") as file:
            return shlex.split(file.read())
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read this response file: {error}", path) from None


def _in_order_of_effect(words: list[str]) -> Iterator[_Option]:
    """The driver puts what -Wp and -Xclang hand on after its own options, wherever they stood."""
    for_preprocessor, for_clang = [], []
    for option in _options(words):
        if option.name.startswith("-Wp,"):
            parts = option.name.split(",")[1:]
            for_preprocessor += ["-MF" if part in ("-MD", "-MMD") else part for part in parts]
        elif option.name == "-Xpreprocessor":
            for_preprocessor.append(option.value)
        elif option.name == "-Xclang" or option.name.startswith("-Xclang="):
            for_clang.append(option.value or option.name.removeprefix("-Xclang="))
        else:
            yield option
    yield from (option for option in _options(for_preprocessor) if option.name.startswith("-"))
    for name, value, written in _options(for_clang):
        # Beyond these, clang's inner options only look like those of its driver.
        if name in table.KEPT_WITH_VALUE or (table.HARMLESS.fullmatch(name) and not value):
            yield _Option(name, value, written)
        elif name.startswith("-"):
            yield _Option("-Xclang", name, f"-Xclang {written}")


def _options(arguments: list[str]) -> Iterator[_Option]:
    words = iter(arguments)
    for word in words:
        if option := _option_in(word):
            yield option
        else:
            value = next(words, "")
            yield _Option(table.SYNONYMS_WITH_VALUE.get(word, word), value, f"{word} {value}")


@lru_cache(maxsize=1024)  # the entries of a database repeat most of their words
def _option_in(word: str) -> _Option | None:
    """None if the next word belongs to it."""
    if takes_value(word):
        return None
    name, _, value = word.partition("=")
    if name in table.SYNONYMS_WITH_VALUE:
        return _Option(table.SYNONYMS_WITH_VALUE[name], value, word)
    short = _shortened(word)
    name = next((name for name in table.KEPT_WITH_VALUE if short.startswith(name)), short)
    return _Option(name, short.removeprefix(name), word)


def _shortened(word: str) -> str:
    for long, short in table.SYNONYM_PREFIXES.items():
        if word.startswith(long):
            return short + word.removeprefix(long)
    if word.startswith("--") and word not in table.SYNONYMS and table.KEPT.fullmatch(f"-f{word[2:]}"):
        return word if word == "--pie" else f"-f{word[2:]}"  # as in --short-enums
    return table.SYNONYMS.get(word, word)


def _defused(name: str, value: str) -> str:
    """A value must not pass for a response file in gcc's next stage, nor join its flag to make another."""
    is_barrier = name + value == "-I-"
    return f"./{value}" if value[0] == "@" or (value[0] == "-" and name != "-A" and not is_barrier) else value


def _linker_words(flag: str) -> list[str]:
    if flag.startswith("-Wl,"):
        return flag.split(",")[1:]
    if flag.startswith("-Xlinker"):
        return [flag.removeprefix("-Xlinker")]
    return [flag] if flag.startswith(("-T", "-L", "-fuse-ld=")) else []
