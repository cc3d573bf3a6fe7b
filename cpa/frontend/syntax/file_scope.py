"""Reads the declarations at file scope, and leaves out those of headers that the unit does not use.

Most of a preprocessed unit is headers, and most of a header is never named. The first time a process
meets a declaration in a header, it parses it, without any function body, and keeps its summary; see
`summaries`. When the whole unit has been seen, the declarations that its own code names, directly or
through others, go into the tree.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import Final

from pycparser import c_ast

from cpa.frontend.syntax.assembler import words_of_assembly
from cpa.frontend.syntax.cursor import SyntaxFault
from cpa.frontend.syntax.keywords import BUILTIN_TYPEDEFS
from cpa.frontend.syntax.lexer import Marker, Piece, Tokens
from cpa.frontend.syntax.statements import Parser
from cpa.frontend.syntax.summaries import Run, RunIndex, Summary

# A declaration with one of these does something even if nothing names it.
_ACTIVE_ATTRIBUTES = frozenset({"constructor", "destructor", "alias", "ifunc", "used", "section"})
_NAMING_BY_STRING = ("alias", "__alias__", "ifunc", "__ifunc__")
_LONGEST_KEY = 200
_MOST_SUMMARIES = 50_000
_MOST_RUNS = 20_000
_NO_RUNS: Final[list[Run]] = []
_NO_INDEXES: Final[list[int]] = []

# What may be left out when unused, by where it stands. Each level includes the one before.
_NOTHING: Final = 0  # the main file
_DECLARATIONS: Final = 1  # included code, as from a .c or .def file: types, prototypes, extern variables
_LOCAL_DEFINITIONS: Final = 2  # headers: also what no other unit can name
_FUNCTIONS: Final = 3  # a file of which only some functions are wanted


class Entry:
    """One declaration or definition at file scope: tokens `start` to `end`, which is past the last."""

    __slots__ = ("end", "items", "start", "summary")

    def __init__(self, start: int, end: int, items: list[c_ast.Node] | None, summary: Summary | None) -> None:
        self.start = start
        self.end = end
        self.items = items  # None until parsed in full
        self.summary = summary  # None if it cannot be left out


_summaries: dict[tuple[int, tuple[str, ...]], Summary] = {}


class _KeptRuns(RunIndex):
    def __init__(self) -> None:
        super().__init__()
        # By where each starts in its piece, and what may be left out.
        self.by_place: dict[tuple[Piece, int, int], Run] = {}


_kept_runs = _KeptRuns()


class FileScope:
    def __init__(
        self, tokens: Tokens, keep_unused: bool, wanted: Collection[str] | None, shares_nodes: bool
    ) -> None:
        global _kept_runs
        if _kept_runs.count >= _MOST_RUNS:
            _kept_runs = _KeptRuns()
        self._kept_runs = _kept_runs
        self._own_runs = RunIndex()  # those that no other unit can use
        self.tokens = tokens
        self.keep_unused = keep_unused
        self.wanted = wanted
        self.shares_nodes = shares_nodes
        self.parser = Parser(tokens, BUILTIN_TYPEDEFS)
        self.skipped: list[SyntaxFault] = []
        self.typedef_names: frozenset[str] = frozenset()  # at the end of the file
        self.shared_starts: dict[int, int] = {}  # by the number of a summary whose nodes are in the tree
        self._entries: list[Entry] = []  # those that are needed
        self._runs: dict[Run, list[int]] = {}  # those that may be, each with where it starts
        self._parsed: dict[int, list[c_ast.Node]] = {}  # of those, the ones that were just parsed in full
        self._main_file = tokens.markers[:2][-1].file

    def read(self) -> list[Entry]:
        """The entries that the unit needs, all parsed."""
        while self.parser.at < self.tokens.count:
            self._read_next()
        self._add_needed()
        self.typedef_names = frozenset(self.parser.typedefs)
        self._entries.sort(key=_start_of)
        for entry in self._entries:
            if entry.summary is not None:
                entry.items = self._items_of(entry.summary, entry.start)
        return self._entries

    def _items_of(self, summary: Summary, start: int) -> list[c_ast.Node]:
        shared = self.shares_nodes and summary.was_needed and summary.number not in self.shared_starts
        summary.was_needed = True
        items = summary.shared_items if shared else None
        if items is None:
            items = self._parsed.get(start)
            if items is None:
                self.parser.typedefs = set(summary.typedefs_seen)
                self.parser.at = start
                items = self.parser.parse_top_level()
            if shared:
                summary.share(items, start)
        if shared:
            self.shared_starts[summary.number] = start
        return items

    def _optional_at(self, marker: Marker) -> int:
        if self.keep_unused:
            return _NOTHING
        if marker.system:
            return _LOCAL_DEFINITIONS
        if self.wanted is not None:
            return _FUNCTIONS
        if not marker.included:
            return _NOTHING
        is_header = marker.file.endswith(".h") and marker.file != self._main_file
        return _LOCAL_DEFINITIONS if is_header else _DECLARATIONS

    def _read_next(self) -> None:
        """Reads a run of declarations that may be left out, or one that may not, or both."""
        parser, tokens = self.parser, self.tokens
        start = parser.at
        optional = self._optional_at(tokens.marker_of(start))
        if optional == _NOTHING:
            self._read_entry(optional)
            return
        piece, piece_start = tokens.piece_of(start)
        piece_end = piece_start + len(piece.texts)
        key = (piece, start - piece_start, optional)
        run = self._kept_runs.by_place.get(key)
        if run is not None and run.parses_alike(parser.typedefs):
            parser.typedefs |= run.typedefs_made
            parser.at += run.length
        else:
            run = Run()
            while parser.at < piece_end and self._optional_at(tokens.marker_of(parser.at)) == optional:
                summary = self._read_entry(optional)
                if summary is None:
                    break
                run.add(summary)
            if run.length and start + run.length <= piece_end:
                self._kept_runs.by_place[key] = run
                self._kept_runs.add(run)
            else:
                self._own_runs.add(run)
        self._runs.setdefault(run, []).append(start)

    def _read_entry(self, optional: int) -> Summary | None:
        """Returns the summary of a declaration that may be left out, and keeps any other."""
        parser = self.parser
        start = parser.at
        declared_before = len(parser.toggled)
        try:
            if optional != _NOTHING:
                return self._read_optional_entry(optional)
            items = parser.parse_top_level()
            self._entries.append(Entry(start, parser.at, items, None))
        except SyntaxFault as fault:
            if not self.tokens.marker_of(start).system:
                raise
            self.skipped.append(fault)
            parser.forget_since(declared_before)
            self._skip_declaration(start)
        return None

    def _read_optional_entry(self, optional: int) -> Summary | None:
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
                return summary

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
            self._entries.append(Entry(start, parser.at, items, None))
            return None
        mentions = parser.names.intersection(own_tokens)
        if not complete:
            mentions.update(words_of_assembly(own_tokens))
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
        if complete:
            self._parsed[start] = items
        return summary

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

    def _add_needed(self) -> None:
        """Adds the declarations that the entries name, and those that these name in turn."""
        used = self._names_used()
        added: set[int] = set()
        pending = list(used)
        while pending:
            for start, summary in self._declarations_of(pending.pop()):
                if start not in added:
                    added.add(start)
                    self._entries.append(Entry(start, start + len(summary.tokens), None, summary))
                    for name in summary.mentions:
                        if name not in used:
                            used.add(name)
                            pending.append(name)

    def _declarations_of(self, name: str) -> list[tuple[int, Summary]]:
        """Each with its first token. The first to name a tag counts as one."""
        found: list[tuple[int, Summary]] = []
        first_start, first_naming = self.tokens.count, None
        for runs in (self._kept_runs, self._own_runs):
            for run in runs.by_name.get(name, _NO_RUNS):
                for start in self._runs.get(run, _NO_INDEXES):
                    for index in run.declaring.get(name, _NO_INDEXES):
                        found.append((start + run.starts[index], run.summaries[index]))
                    index = run.first_naming.get(name, -1)
                    if index >= 0 and start + run.starts[index] < first_start:
                        first_start, first_naming = start + run.starts[index], run.summaries[index]
        if first_naming is not None:
            found.append((first_start, first_naming))
        return found

    def _names_used(self) -> set[str]:
        texts = self.tokens.texts
        used = set(self.wanted or ())
        for entry in self._entries:
            if texts[entry.start][0] == "#":
                used.update(self.tokens.lexer.split(texts[entry.start]))
            else:
                own_tokens = texts[entry.start : entry.end]
                used.update(own_tokens, words_of_assembly(own_tokens))
        if not used.isdisjoint(_NAMING_BY_STRING):
            used.update([token[1:-1] for token in used if token[0] == '"'])
        return used


def _start_of(entry: Entry) -> int:
    return entry.start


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
