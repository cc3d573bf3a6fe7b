"""Tells from a file's bytes that it is not C, or not in an encoding that a compiler reads as meant."""

from __future__ import annotations

import codecs
import os
import re

from cpa.errors import InputError

_SAMPLE_BYTES = 8192
_CONTROL_BYTES = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_CPLUSPLUS = re.compile(
    rb"^[ \t]*(#[ \t]*include[ \t]*<\w+>|using[ \t]+namespace\b|template[ \t]*<|namespace[ \t]+\w+\s*\{"
    rb"|class[ \t]+\w+\s*[{:]|(public|private):)|\bstd::\w",
    re.M,
)
_SHIFT_JIS_CHARACTER = re.compile(rb"[\x81-\x9f\xe0-\xfc][\x40-\x7e\x80-\xfc]")


def read_bytes(path: str, most: int = -1) -> bytes | None:
    """The start of a regular file. None for anything else, since a pipe or a device may never end."""
    try:
        if not os.path.isfile(path):
            return None
        with open(path, "rb") as file:
            return file.read(most)
    except OSError:
        return None


def require_text(path: str) -> None:
    """Raises an InputError if the file is binary, or text in an encoding that compilers cannot read."""
    sample = read_bytes(path, _SAMPLE_BYTES) or b""
    if encoding := _wide_encoding(sample):
        remedy = f"iconv -f {encoding} -t UTF-8"
        raise InputError(
            f"this file is {encoding}, which C compilers do not read; convert it: {remedy}", path
        )
    if len(_CONTROL_BYTES.findall(sample)) > max(2, len(sample) // 50):
        raise InputError("this is a binary file, not C source", path)


def _wide_encoding(sample: bytes) -> str | None:
    if sample.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "UTF-32"
    if sample.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "UTF-16"
    for name, high, low in (("UTF-16LE", sample[1::2], sample[::2]), ("UTF-16BE", sample[::2], sample[1::2])):
        if high.count(0) > len(high) // 2 and low.count(0) <= len(low) // 50:
            return name
    return None


def looks_like_cplusplus(path: str) -> bool:
    content = read_bytes(path) or b""
    return b"__cplusplus" not in content and bool(_CPLUSPLUS.search(content))


def hides_backslashes(path: str) -> bool:
    """Whether the file is Shift-JIS with a character whose second byte would be read as a backslash."""
    content = read_bytes(path) or b""
    if content.isascii() or _decodes(content, "utf-8") or not _decodes(content, "cp932"):
        return False
    characters = _SHIFT_JIS_CHARACTER.findall(content)
    # Latin-1 can pass for Shift-JIS, but has only punctuation below 0xA0, and none of it in 0x88..0x90.
    japanese = any(first in (0x81, 0x82, 0x83) or 0x88 <= first <= 0x90 for first, _ in characters)
    lone = any(first < 0xA0 and second == 0x5C for first, second in characters)
    return (japanese or lone) and any(second == 0x5C for _, second in characters)


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
