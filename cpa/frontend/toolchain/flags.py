"""Picks from a compiler's command line the flags that affect preprocessing and layout.

Only what is listed here is passed on. So a command from a compile database can never make the
compiler write a file, load a plugin or start another program.
"""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cpa.errors import InputError

SEARCH_FLAGS = ("-I", "-iquote", "-isystem", "-idirafter")
FORCED_FILE_FLAGS = ("-include", "-imacros")
_MACRO_FLAGS = ("-D", "-U")
_ROOT_FLAGS = ("-iwithprefixbefore", "-iwithprefix", "-iprefix", "-isysroot", "--sysroot=")
_KEPT_WITH_VALUE = (*SEARCH_FLAGS, *FORCED_FILE_FLAGS, *_MACRO_FLAGS, *_ROOT_FLAGS, "--target=", "-std=")
_SYNONYMS = {
    "--sysroot": "--sysroot=",
    "-target": "--target=",
    "--target": "--target=",
    "-std": "-std=",
    "-std=": "-std=",
    "--std": "-std=",
    "--include": "-include",
    "--imacros": "-imacros",
    "--include-directory": "-I",
    "--define-macro": "-D",
    "--undefine-macro": "-U",
}
_DROPPED_WITH_VALUE = re.compile(
    r"-(o|x|M[FTQJ]|[BLlTuze]|X(linker|assembler|analyzer|arch_\w+)|mllvm|-param|-config|-output"
    r"|include-pch|load|plugin|add-plugin|wrapper|specs|aux-info|arch|framework|ivfsoverlay|imultilib"
    r"|dump(base|dir|base-ext)|-serialize-diagnostics|dependency-file)"
)
_KEPT = re.compile(
    r"-(ansi|pthread|nostdinc|nostdlibinc|nobuiltininc|undef|trigraphs|O\w*|m(?!llvm|odule|ain-file|igrate)[\w.,=+-]+"
    r"|f(no-)?(short-enums|short-wchar|(un)?signed-(char|bitfields)|pack-struct(=\d+)?|common"
    r"|gnu89-inline|ms-extensions|plan9-extensions|freestanding|hosted|builtin(-\w+)?|asm|gnu-keywords"
    r"|pic|PIC|pie|PIE|openmp(-simd)?|fast-math|finite-math-only|math-errno|exceptions|inline|blocks"
    r"|(input|exec|wide-exec)-charset=[\w-]+|dollars-in-identifiers|extended-identifiers|declspec"
    r"|stack-protector[\w-]*|sanitize=[\w,-]+|cf-protection(=\w+)?|gnuc-version=[\d.]+|strict-aliasing"
    r"|strict-flex-arrays(=\d)?|visibility=\w+|lax-vector-conversions|permissive"
    r"|wrapv|trapv|strict-overflow|delete-null-pointer-checks|fp-contract=\w+|rounding-math))"
)
_MOST_RESPONSE_FILES = 200


class CommandLine(NamedTuple):
    """A compiler's arguments, sorted out."""

    flags: tuple[str, ...]  # the ones to pass on, each joined to its value
    language: str | None  # from -x
    output: str | None  # from -o


def read_command_line(arguments: Iterable[str], directory: str = "") -> CommandLine:
    flags: list[str] = []
    values: dict[str, str] = {}
    words = _unwrapped(_with_response_files(arguments, directory))
    for word in words:
        name, equals, value = word.partition("=")
        if word in _SYNONYMS or word in _KEPT_WITH_VALUE:
            value = next(words, "")
            if value:
                flags.append(_SYNONYMS.get(word, word) + value)
        elif equals and name in _SYNONYMS:
            flags.append(_SYNONYMS[name] + value)
        elif _DROPPED_WITH_VALUE.fullmatch(word):
            values[word] = next(words, "")
        elif word.startswith(_KEPT_WITH_VALUE) or _KEPT.fullmatch(word):
            flags.append(word)
        elif word.startswith(("-x", "-o")):
            values[word[:2]] = word[2:]
    return CommandLine(tuple(map(_defused, flags)), values.get("-x"), values.get("-o"))


def takes_value(word: str) -> bool:
    """Whether the compiler takes the next word as this flag's value."""
    return word in _SYNONYMS or word in _KEPT_WITH_VALUE or bool(_DROPPED_WITH_VALUE.fullmatch(word))


def target_flags(flags: Iterable[str]) -> tuple[str, ...]:
    """The flags that choose the language and the machine, without those about files and macros."""
    return tuple(f for f in flags if not f.startswith((*SEARCH_FLAGS, *FORCED_FILE_FLAGS, *_MACRO_FLAGS)))


def values_of(flags: Iterable[str], names: tuple[str, ...]) -> list[str]:
    return [flag.removeprefix(name) for flag in flags for name in names if flag.startswith(name)]


def with_absolute_paths(flags: Iterable[str]) -> tuple[str, ...]:
    """`flags` as they must be for a compiler that runs in another folder."""

    def anchored(flag: str) -> str:
        for name in (*SEARCH_FLAGS, *FORCED_FILE_FLAGS, "-isysroot", "--sysroot="):
            if flag.startswith(name) and os.path.exists(path := flag.removeprefix(name)):
                return name + os.path.abspath(path)
        return flag

    return tuple(map(anchored, flags))


def _defused(flag: str) -> str:
    """gcc hands a value to its next stage as a word of its own, which takes "@name" for a response file."""
    name, at, rest = flag.partition("@")
    return f"{name}./@{rest}" if at and name in _KEPT_WITH_VALUE else flag


def _with_response_files(arguments: Iterable[str], directory: str) -> list[str]:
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


def _unwrapped(arguments: list[str]) -> Iterator[str]:
    """The words, with those that -Wp and -X hand to a later stage brought into the open."""
    words = iter(arguments)
    value_due = False
    for word in words:
        if word.startswith("-Wp,"):
            yield from ("-MF" if part in ("-MD", "-MMD") else part for part in word.split(",")[1:])
        elif word in ("-Xpreprocessor", "-Xclang"):
            inner = next(words, "")
            if value_due or word == "-Xpreprocessor" or inner.startswith(_KEPT_WITH_VALUE):
                value_due = takes_value(inner)
                yield inner
        else:
            yield word
