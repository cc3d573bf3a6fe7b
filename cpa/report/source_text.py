"""Reads the user's source files so that writing one back gives the same bytes."""

from __future__ import annotations

import codecs
import errno
import os
import re
from dataclasses import dataclass

_LINE_END = re.compile(r"\r\n|\r|\n")
_BYTE_ORDER_MARKS = (  # UTF-32 first, since its little-endian mark starts like that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (b"", "ascii"),
    (b"", "utf-8"),
)
BYTES = "latin-1"
"""Stands for any encoding that the file does not reveal: each byte becomes one character."""


@dataclass(frozen=True)
class SourceText:
    text: str  # without the byte-order mark, with the line ends as saved
    encoding: str
    byte_order_mark: bytes

    def encode(self, text: str) -> bytes:
        return self.byte_order_mark + text.encode(self.encoding)

    def representable(self, text: str) -> str:
        """Printable `text`, with escapes for what this file's encoding is not known to hold."""
        if self.encoding.startswith("utf"):
            return text
        return text.encode("ascii", "backslashreplace").decode("ascii")

    @property
    def line_end(self) -> str:
        first = _LINE_END.search(self.text)
        return first.group() if first else "\n"


def read_source(path: str) -> SourceText:
    """Raises OSError. A `#line` directive can name anything, so only a regular file is opened."""
    if not os.path.isfile(path):
        raise OSError(errno.ENOENT, "no such file", path)
    with open(path, "rb") as stream:
        data = stream.read()
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            try:
                return SourceText(data[len(mark) :].decode(encoding), encoding, mark)
            except UnicodeDecodeError:
                continue
    mark = codecs.BOM_UTF8 if data.startswith(codecs.BOM_UTF8) else b""
    return SourceText(data[len(mark) :].decode(BYTES), BYTES, mark)


def split_lines(text: str) -> list[str]:
    """Lines as a compiler counts them: unlike for `str.splitlines`, a form feed ends none."""
    return _LINE_END.split(text)


def line_starts(text: str) -> list[int]:
    return [0, *(match.end() for match in _LINE_END.finditer(text))]
