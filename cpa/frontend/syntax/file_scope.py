"""Reads the declarations at file scope, and leaves out those of headers that the unit does not use.

Most of a preprocessed unit is headers, and most of a header is never named. The first time a process
meets a declaration in a header, it parses it, without any function body, and keeps a `Summary`: the
names it declares and the names it mentions. Later units only compare the tokens. When the whole unit has
been seen, the declarations that its own code names, directly or through others, are parsed into the tree.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from pycparser import c_ast

from cpa.frontend.syntax.cursor import SyntaxFault
from cpa.frontend.syntax.keywords import BUILTIN_TYPEDEFS
from cpa.frontend.syntax.lexer import Tokens
from cpa.frontend.syntax.statements import Parser

# A declaration with one of these does something even if nothing names it.
_ACTIVE_ATTRIBUTES = frozenset({"constructor", "destructor", "alias", "ifunc", "used", "section"})
_NAMING_BY_STRING = ("alias", "__alias__", "ifunc", "__ifunc__")
_LONGEST_KEY = 200
_MOST_SUMMARIES = 50_000

# What may be left out when unused, by where it stands. Each level includes the one before.
_NOTHING = 0  # the main file
_DECLARATIONS = 1  # the user's headers: types, prototypes, extern variables
_LOCAL_DEFINITIONS = 2  # system headers: also what no other unit can name
_FUNCTIONS = 3  # a file of which only some functions are wanted


class Summary(NamedTuple):
    tokens: list[str]
    declares: list[str]  # tags too: taking them for ordinary names only keeps a little more
    named_tags: list[str]  # the first declaration to name a tag gives it file scope
    mentions: set[str]
    typedefs_seen: set[str]  # the same tokens parse the same way if these, and no other mentions, are types
    typedefs_made: list[str]


class Entry:
    """One declaration or definition at file scope: tokens `start` to `end`, which is past the last."""

    __slots__ = ("end", "items", "needed", "start", "summary")

    def __init__(self, start: int, end: int, items: list[c_ast.Node] | None, summary: Summary | None) -> None:
        self.start = start
        self.end = end
        self.items = items  # None until parsed in full
        self.summary = summary
        self.needed = summary is None


_summaries: dict[tuple[int, tuple[str, ...]], Summary] = {}


class FileScope:
    def __init__(self, tokens: Tokens, keep_unused: bool, wanted: Collection[str] | None) -> None:
        self.tokens = tokens
        self.keep_unused = keep_unused
        self.wanted = wanted
        self.parser = Parser(tokens, BUILTIN_TYPEDEFS)
        self.skipped: list[SyntaxFault] = []
        self.typedef_names: frozenset[str] = frozenset()  # at the end of the file

    def read(self) -> list[Entry]:
        """The entries that the unit needs, all parsed."""
        entries = []
        while self.parser.at < self.tokens.count:
            entry = self._read_entry()
            if entry is not None:
                entries.append(entry)
        self._mark_needed(entries)
        self.typedef_names = frozenset(self.parser.typedefs)
        entries = [entry for entry in entries if entry.needed]
        for entry in entries:
            if entry.items is None and entry.summary is not None:
                self.parser.typedefs = set(entry.summary.typedefs_seen)
                self.parser.at = entry.start
                entry.items = self.parser.parse_top_level()
        return entries

    def _read_entry(self) -> Entry | None:
        parser = self.parser
        start = parser.at
        marker = self.tokens.marker_of(start)
        if self.keep_unused:
            optional = _NOTHING
        elif marker.system:
            optional = _LOCAL_DEFINITIONS
        elif self.wanted is not None:
            optional = _FUNCTIONS
        else:
            optional = _DECLARATIONS if marker.included else _NOTHING
        declared_before = len(parser.toggled)
        try:
            if optional != _NOTHING:
                return self._read_optional_entry(optional)
            items = parser.parse_top_level()
            return Entry(start, parser.at, items, None)
        except SyntaxFault as fault:
            if not marker.system:
                raise
            self.skipped.append(fault)
            parser.forget_since(declared_before)
            self._skip_declaration(start)
            return None

    def _read_optional_entry(self, optional: int) -> Entry:
        parser, texts = self.parser, self.tokens.texts
        start = parser.at
        try:
            key = optional, tuple(texts[start : texts.index(";", start, start + _LONGEST_KEY)])
        except ValueError:
            key = optional, tuple(texts[start : start + _LONGEST_KEY])
        summary = _summaries.get(key)
        if summary is not None:
            end = start + len(summary.tokens)
            if (
                texts[start:end] == summary.tokens
                and summary.mentions & parser.typedefs == summary.typedefs_seen
            ):
                for name in summary.typedefs_made:
                    parser.declare(name, is_typedef=True)
                parser.at = end
                return Entry(start, end, None, summary)

        declared_before = len(parser.toggled)
        parser.defined_tags.clear()
        parser.named_tags.clear()
        parser.skip_bodies = optional >= _LOCAL_DEFINITIONS
        try:
            items = parser.parse_top_level()
        finally:
            parser.skip_bodies = False
        complete = not (items and isinstance(items[0], c_ast.FuncDef) and items[0].body is None)
        own_tokens = texts[start : parser.at]
        toggled = parser.toggled[declared_before:]
        if (
            not all(_may_be_left_out(item, optional) for item in items)
            or not parser.typedefs.issuperset(toggled)
            or ("{" in own_tokens and any(token[0] == "#" for token in own_tokens))
        ):
            if not complete:
                parser.at = start
                items = parser.parse_top_level()
            return Entry(start, parser.at, items, None)
        mentions = parser.names.intersection(own_tokens)
        names = [getattr(getattr(item, "decl", item), "name", None) for item in items]
        declares = parser.defined_tags + [name for name in names if name]
        summary = Summary(
            own_tokens,
            declares,
            parser.named_tags[:],
            mentions,
            (mentions & parser.typedefs) - set(toggled),
            toggled,
        )
        if len(_summaries) >= _MOST_SUMMARIES:
            _summaries.clear()
        _summaries[key] = summary
        return Entry(start, parser.at, items if complete else None, summary)

    def _skip_declaration(self, start: int) -> None:
        """Go on after the semicolon or the function body that ends the declaration at `start`."""
        parser, texts = self.parser, self.tokens.texts
        parser.depth = 0
        parser.scope_starts.clear()
        at = start
        in_attribute = False
        while at < self.tokens.count and self.tokens.marker_of(at).system:
            token = texts[at]
            if token == "(":
                in_attribute = texts[at - 1] == "__attribute__"
            is_body = token == "{" and texts[at - 1] == ")" and not in_attribute
            at = parser.after_brackets(at) if token in ("(", "{") else at + 1
            if is_body or token == ";":
                break
        parser.at = at

    def _mark_needed(self, entries: list[Entry]) -> None:
        texts = self.tokens.texts
        declaring: dict[str, list[Entry]] = {}
        tags: set[str] = set()
        used = set(self.wanted or ())
        for entry in entries:
            if entry.summary is not None:
                for name in entry.summary.declares:
                    declaring.setdefault(name, []).append(entry)
                for name in entry.summary.named_tags:
                    if name not in tags:
                        tags.add(name)
                        declaring.setdefault(name, []).append(entry)
            elif texts[entry.start][0] == "#":
                used.update(self.tokens.lexer.split(texts[entry.start]))
            else:
                used.update(texts[entry.start : entry.end])
        if not used.isdisjoint(_NAMING_BY_STRING):
            used.update([token[1:-1] for token in used if token[0] == '"'])
        pending = list(used & declaring.keys())
        while pending:
            for entry in declaring.pop(pending.pop(), ()):
                if not entry.needed and entry.summary is not None:
                    entry.needed = True
                    pending += entry.summary.mentions


def _may_be_left_out(item: c_ast.Node, optional: int) -> bool:
    if isinstance(item, c_ast.Typedef | c_ast.StaticAssert):
        return True
    declaration = item.decl if isinstance(item, c_ast.FuncDef) else item
    if not isinstance(declaration, c_ast.Decl):
        return False
    attributes = {attribute.name for attribute in declaration.attributes}
    if attributes & _ACTIVE_ATTRIBUTES:
        return False
    if optional >= _LOCAL_DEFINITIONS and "static" in declaration.storage:
        return True
    if declaration is not item:
        only_for_inlining = "gnu_inline" in attributes and "extern" in declaration.storage
        return optional == _FUNCTIONS or (optional == _LOCAL_DEFINITIONS and only_for_inlining)
    if declaration.name is None or isinstance(declaration.type, c_ast.FuncDecl):
        return True
    return "extern" in declaration.storage and declaration.init is None
