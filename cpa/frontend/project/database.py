"""Reads a compile database (compile_commands.json). Its commands are taken apart, never run."""

from __future__ import annotations

import json
import os
import re
import shlex
import shutil
from itertools import takewhile
from typing import NamedTuple

from cpa.errors import CompilerError, InputError
from cpa.frontend.paths import report_path
from cpa.frontend.toolchain.compiler import LAUNCHERS
from cpa.frontend.toolchain.flags import read_command_line

_COMPILER = re.compile(r"(?:[\w.]+-)*(gcc|cc|clang|c89|c99|icc|icx|[cg]\+\+|clang\+\+)(?:-[\w.]+)*")
_SHELL_OPERATORS = ("&&", "||", ";", "|")


class Entry(NamedTuple):
    file: str  # as reports name it
    argument: str  # as the entry names it
    directory: str
    compiler: str | None  # as the entry names it; None if no word of the command looks like one
    flags: tuple[str, ...]
    output: str | None
    is_c: bool


def read_database(path: str) -> list[Entry]:
    records = _records_of(path)
    folder = os.path.dirname(os.path.abspath(path))
    entries = []
    for number, record in enumerate(records, 1):
        try:
            words = _words_of(record)
        except ValueError as error:
            raise InputError(f"entry {number} of this compile database is broken: {error}", path) from None
        if "-cc1" not in words:  # clang's call of itself, recorded beside the real command
            entries.append(_entry(record, words, folder))
    return entries


def locate_compiler(entry: Entry) -> str:
    """The entry's compiler, or one of its name on this machine."""
    assert entry.compiler
    places = [os.path.join(entry.directory, entry.compiler)] if os.sep in entry.compiler else []
    for place in (*places, os.path.basename(entry.compiler)):
        if path := shutil.which(place):
            return os.path.abspath(path)
    problem = f"its C compiler '{entry.compiler}' was not found; install it, or name another with --cc"
    raise CompilerError(problem, entry.file)


def _records_of(path: str) -> list[dict[str, str]]:
    try:
        with open(path, "rb") as file:
            content = file.read()
        records = json.loads(content.decode(json.detect_encoding(content), "surrogateescape"))
    except OSError as error:
        raise InputError(f"cannot read this compile database: {error.strerror}", path) from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"this compile database is not valid JSON: {error.msg}", path, error.lineno
        ) from None
    except (ValueError, RecursionError):
        raise InputError("this compile database is not valid JSON", path) from None
    if not isinstance(records, list):
        raise InputError("this is not a compile database, which is a JSON list of entries", path)
    return records


def _words_of(record: object) -> list[str]:
    """The command of a record. A ValueError says what is wrong with the record."""
    if not isinstance(record, dict):
        raise ValueError("it is not an object")
    if not record.get("file"):
        raise ValueError('it has no "file"')
    for field in ("file", "directory", "command", "output"):
        if not isinstance(record.get(field, ""), str):
            raise ValueError(f'its "{field}" is not a string')
    words = record.get("arguments") or shlex.split(record.get("command", ""))
    if not isinstance(words, list) or not all(isinstance(word, str) for word in words):
        raise ValueError('its "arguments" is not a list of strings')
    if not words:
        raise ValueError('it has neither "arguments" nor "command"')
    if b"\0" in os.fsencode("".join([*words, *(record.get(f, "") for f in ("file", "directory", "output"))])):
        raise ValueError("it holds a NUL character")
    return words


def _entry(record: dict[str, str], words: list[str], database_folder: str) -> Entry:
    directory = os.path.normpath(os.path.join(database_folder, record.get("directory", "")))
    compiler, arguments = _split_command(words)
    line = read_command_line(takewhile(lambda word: word not in _SHELL_OPERATORS, arguments), directory)
    file = record["file"]
    if line.language in (None, "none"):
        is_c = file.endswith((".c", ".i")) and "++" not in os.path.basename(compiler or "")
    else:
        is_c = line.language in ("c", "cpp-output")
    output = record.get("output") or line.output
    output = output and os.path.join(directory, output)
    return Entry(report_path(file, directory), file, directory, compiler, line.flags, output, is_c)


def _split_command(words: list[str]) -> tuple[str | None, list[str]]:
    """The compiler and its arguments, without launchers, libtool or variable settings before it."""
    for index, word in enumerate(words):
        name = os.path.basename(word)
        if word.startswith("-") and not word.startswith("--"):
            break
        if "=" not in word and name not in LAUNCHERS and _COMPILER.fullmatch(name):
            return word, words[index + 1 :]
    return None, words[1:]
