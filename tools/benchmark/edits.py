"""A copy of a corpus program that a row may edit."""

from __future__ import annotations

import re
import shutil
from dataclasses import replace
from pathlib import Path

from tools.corpus import Program
from tools.shell import ToolError

_START_OF_BODY = re.compile(rb"\)\n\{\n")
_NEW_CODE = b"static int edited, *volatile through = &edited; ++*through;\n"


def copy_of(program: Program, folder: Path) -> Program:
    shutil.copytree(program.folder, folder, symlinks=True, ignore=shutil.ignore_patterns("*.o"))
    copy = replace(program, folder=folder, binary=folder / program.binary.relative_to(program.folder))
    copy.database.write_text(copy.database.read_text().replace(str(program.folder.resolve()), str(folder)))
    return copy


def move_lines(file: Path) -> None:
    file.write_bytes(b"/* Three\n * more\n * lines. */\n" + file.read_bytes())


def change_function(file: Path) -> None:
    """Adds a store through a pointer to the first function, so that the program must be solved again."""
    text, count = _START_OF_BODY.subn(lambda start: start[0] + _NEW_CODE, file.read_bytes(), count=1)
    if not count:
        raise ToolError(f"found no function to edit in {file}")
    file.write_bytes(text)
