"""Decides whether a string in the executable is the literal that a report names by its spelling."""

from __future__ import annotations

import re

_QUOTED = re.compile(r'(?:u8)?"((?:\\.|[^"\\])*)', re.S)
_ESCAPE = re.compile(rb"\\(x[0-9a-fA-F]+|[0-7]{1,3}|.)", re.S)
_NAMED_ESCAPES = dict(zip(b"abefnrtv", b"\a\b\x1b\f\n\r\t\v", strict=True))
_CUT_SHORT = re.compile(r"(\\(x[0-9a-fA-F]*|[0-7]*))?(\.\.\.|…)$")


def may_spell(name: str, content: bytes) -> bool:
    """`content` may go on past the literal's end. A name that cannot be read here fits any content."""
    quoted = _QUOTED.match(name)
    if not quoted or not quoted[1].isascii() or re.search(r"\\[uU]|\?\?", quoted[1]):
        return True
    text, cuts = _CUT_SHORT.subn("", quoted[1])
    is_whole = not cuts and '"' not in name[quoted.end() + 1 :] and "..." not in name[quoted.end() :]
    return content.startswith(_ESCAPE.sub(_unescaped, text.encode()) + (b"\0" if is_whole else b""))


def _unescaped(escape: re.Match[bytes]) -> bytes:
    code = escape[1]
    if code[0] in b"01234567":
        return bytes([int(code, 8) & 0xFF])
    if len(code) > 1:
        return bytes([int(code[1:], 16) & 0xFF])
    return bytes([_NAMED_ESCAPES.get(code[0], code[0])])
