"""Reads a compile database (compile_commands.json). Its commands are taken apart, never run."""

from __future__ import annotations

import json
import os
import re
from typing import Literal, NamedTuple

from cpa.errors import InputError
from cpa.frontend.paths import report_path
from cpa.frontend.project.commands import Command, read_command, split_words
from cpa.frontend.toolchain.flags import CommandLine, read_command_line

_SEARCH_VARIABLES = {"CPATH": "-I", "C_INCLUDE_PATH": "-isystem"}
_HARMLESS_VARIABLE = re.compile(
    r"(S?CCACHE|DISTCC|ICECC|BUILDCACHE|LC|LD|ZERO_AR)_\w+|LANG(UAGE)?|TMPDIR|PWD|TZ|TERM|GCC_COLORS|LIBRARY_PATH"
    r"|(CPLUS|OBJC)_INCLUDE_PATH|DEPENDENCIES_OUTPUT|SOURCE_DATE_EPOCH|source|object|libtool|DEPDIR|depmode"
    r"|depbase"
)
_EXPANSION = re.compile(r"(-I|-isystem)?(`|\$[\w({]).*", re.S)
_OBJECT = re.compile(r".*\.(o|lo|obj|gch|pch)")
_LINKER_INPUT = re.compile(r".*\.(o|lo|obj|a|la|so(\.\d+)*)")


class Entry(NamedTuple):
    """One command, or a file that the user named, which then has neither a directory nor a compiler."""

    file: str  # as reports name it
    kind: Literal["c", "header", "other", "link"] = "c"
    argument: str = ""  # the file as the entry names it
    directory: str = ""
    command: Command | None = None
    line: CommandLine = CommandLine()
    output: str | None = None
    ignored_variables: tuple[str, ...] = ()

    @property
    def links(self) -> bool:
        """bear splits a command that compiles and links into entries with -c, but keeps its output."""
        if self.kind == "link" or (self.command and "-c" not in self.line.harmless):
            return self.kind != "header"
        return bool(self.output and not _OBJECT.fullmatch(self.output))


def read_database(path: str) -> list[Entry]:
    records = _records_of(path)
    folder = os.path.dirname(os.path.abspath(path))
    entries = []
    for number, record in enumerate(records, 1):
        try:
            words = _words_of(record)
            if "-cc1" not in words:  # clang's call of itself, recorded beside the real command
                entries.append(_entry(record, read_command(words), folder))
        except ValueError as error:
            raise InputError(f"entry {number} of this compile database is broken: {error}", path) from None
    return entries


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
    for field in ("file", "directory", "command", "output"):
        if not isinstance(record.get(field, ""), str):
            raise ValueError(f'its "{field}" is not a string')
    words = record.get("arguments") or split_words(record.get("command", ""))
    if not isinstance(words, list) or not all(isinstance(word, str) for word in words):
        raise ValueError('its "arguments" is not a list of strings')
    if not words:
        raise ValueError('it has neither "arguments" nor "command"')
    if b"\0" in os.fsencode("".join([*words, *(record.get(f, "") for f in ("file", "directory", "output"))])):
        raise ValueError("it holds a NUL character")
    return words


def _entry(record: dict[str, str], command: Command, database_folder: str) -> Entry:
    start = os.path.normpath(os.path.join(database_folder, record.get("directory", "")))
    directory = os.path.normpath(os.path.join(start, command.directory))
    if not os.path.isdir(directory):  # the record's directory is already where the `cd` led
        directory = start
    line = read_command_line(command.arguments, directory)
    unexpanded = [word for word in (*line.inputs, *line.flags) if _EXPANSION.fullmatch(word)]
    line = line._replace(
        flags=(*line.flags, *_search_flags(command.variables)), ignored=(*line.ignored, *unexpanded)
    )
    if command.is_linker:
        line = line._replace(linker_words=(f"-fuse-ld={command.program}", *command.arguments))
    argument = record.get("file", "")
    if directory != start and os.path.exists(os.path.join(start, argument)):
        argument = os.path.join(start, argument)
    output = os.path.join(directory, line.output) if line.output else None
    if not output and record.get("output"):
        output = os.path.join(start, record["output"])
    if not output and argument and "-c" in line.harmless:
        output = os.path.join(directory, f"{os.path.splitext(os.path.basename(argument))[0]}.o")
    ignored = tuple(
        name
        for name in command.variables
        if not (name in _SEARCH_VARIABLES or _HARMLESS_VARIABLE.fullmatch(name))
    )
    kind = _kind(argument, command, line)
    return Entry(report_path(argument, directory), kind, argument, directory, command, line, output, ignored)


def _kind(file: str, command: Command, line: CommandLine) -> Literal["c", "header", "other", "link"]:
    is_source = file.endswith((".c", ".i"))
    if not is_source and "-c" not in line.harmless and any(map(_LINKER_INPUT.fullmatch, line.inputs)):
        return "link"
    if not file:
        raise ValueError('it has no "file"')
    if line.language not in (None, "none"):
        return (
            "c"
            if line.language in ("c", "cpp-output")
            else "header"
            if "header" in line.language
            else "other"
        )
    if file.endswith(".h"):
        return "header"
    return "c" if is_source and "++" not in os.path.basename(command.program) else "other"


def _search_flags(variables: dict[str, str]) -> list[str]:
    """The compiler searches these folders after those of its flags. An empty one is the current folder."""
    return [
        flag + (folder or ".")
        for name, flag in _SEARCH_VARIABLES.items()
        if variables.get(name)
        for folder in variables[name].split(":")
    ]
