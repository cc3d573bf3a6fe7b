"""Makes any name safe to show: file names and string literals may hold anything."""

from __future__ import annotations

_NAMED_ESCAPES = {"\n": "\\n", "\r": "\\r", "\t": "\\t"}
# Python keeps a byte that it could not decode as one of these lone surrogates.
_UNDECODED_BYTES = range(0xDC80, 0xDD00)


def printable(text: str) -> str:
    """`text` on one line, with control characters and undecodable bytes as backslash escapes."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else _escape(char) for char in text)


def _escape(char: str) -> str:
    code = ord(char)
    if code in _UNDECODED_BYTES:
        return f"\\x{code - 0xDC00:02x}"
    return _NAMED_ESCAPES.get(char) or ascii(char)[1:-1]
