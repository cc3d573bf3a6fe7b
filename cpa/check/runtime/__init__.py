"""The C runtime that instrumented programs are linked with. Start reading at runtime.c."""

from __future__ import annotations

import functools
import re
from pathlib import Path

SOURCE = Path(__file__).with_name("runtime.c")
FLAGS = ("-std=gnu11", "-O1", "-finline-functions", "-fno-omit-frame-pointer", "-fno-builtin", "-fno-pie")


@functools.cache
def wrapped_functions() -> tuple[str, ...]:
    """The library functions whose effects the runtime notes."""
    return tuple(re.findall(r"^WRAP\([^,]+, (\w+)", SOURCE.with_name("library.c").read_text(), re.M))
