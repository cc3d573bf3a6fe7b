"""Reads what a piece of assembly says about names. Its instructions are not understood."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

_NAME = r"[A-Za-z_][\w$.]*"
_COMMENT = re.compile(r"/\*.*?\*/|(?://|# )[^\n]*", re.DOTALL)
_STATEMENT = re.compile(rf"\s*((?:[\w$.%=]+\s*:\s*)*)({_NAME}\s*=|\S*)\s*(.*)")
_OPERAND = re.compile(rf"(?<![\w.%@\[])({_NAME})|(?<!%)\[({_NAME})")  # not a register, nor %[operand]
_DISPLACED = re.compile(rf"\(?\s*({_NAME})\s*([-+]\s*[\w\s*]+)?\)?")
_ESCAPE = re.compile(r"\\.")
_EQUATES = (".set", ".equ", ".equiv", ".eqv", ".weakref", ".thumb_set")
_EXPORTS = (".globl", ".global", ".weak")
_SECTIONS = (".section", ".pushsection")
_DESCRIPTIONS = (".type", ".size", ".hidden", ".protected", ".extern", ".ascii", ".asciz", ".string", ".file")


@dataclass
class Assembly:
    aliases: dict[str, str] = field(default_factory=dict)
    inner_names: dict[str, str] = field(default_factory=dict)  # each stands for a place inside its value
    versions: dict[str, str] = field(default_factory=dict)  # the two sides of each .symver
    exported: set[str] = field(default_factory=set)
    sections: list[str] = field(default_factory=list)  # that it writes to
    operands: list[str] = field(default_factory=list)  # the words that may name a symbol defined elsewhere
    has_code: bool = False  # or data: anything but directives about names


def read_assembly(texts: Iterable[str]) -> Assembly:
    found = Assembly()
    labels: set[str] = set()
    for statement in re.split(r"[;\n]", _COMMENT.sub(" ", "\n".join(texts))):
        parts = _STATEMENT.match(statement)
        assert parts is not None
        labels.update(re.findall(_NAME, parts[1]))
        word, rest = parts[2], parts[3]
        if word.endswith("="):
            word, rest = ".set", f"{word[:-1]},{rest}"
        first, _, second = (each.strip().strip('"') for each in rest.partition(","))
        if word in _EQUATES and (value := _DISPLACED.fullmatch(second)):
            (found.inner_names if value[2] else found.aliases)[first] = value[1]
        elif word == ".symver":
            found.versions[first] = second
        elif word in _EXPORTS:
            found.exported.update(re.findall(_NAME, rest))
        elif word in _SECTIONS:
            found.sections.append(first)
        elif word and word not in _DESCRIPTIONS:
            found.has_code = True
            found.operands += [one or other for one, other in _OPERAND.findall(rest)]
    found.operands = [name for name in dict.fromkeys(found.operands) if name not in labels]
    return found


def words_of_assembly(tokens: list[str]) -> Iterator[str]:
    """Those in the template of each asm among the tokens."""
    at = 0
    for _ in range(tokens.count("__asm__")):
        at = tokens.index("__asm__", at) + 1
        while at < len(tokens) and tokens[at] not in (":", ")", "__asm__"):
            if tokens[at].endswith('"'):
                yield from re.findall(r"[A-Za-z_]\w*", _ESCAPE.sub(" ", tokens[at]))
            at += 1
