"""Makes a Program of the user's linked units and what they use of the libraries.

All that the user defines goes in. From there a walk follows the symbols that are named, and takes
each from the first of these that has it: the user's units, a model, a system header's inline body.
What is left is an unknown function, or an object that lives outside the program.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from cpa.errors import InputError, UsageError
from cpa.frontend.link import start
from cpa.frontend.link.closures import BIND, make_closures
from cpa.frontend.link.displacements import follow_displacements
from cpa.frontend.link.models import ModelLibrary
from cpa.frontend.link.sections import loader_tables, open_tables, section_bounds
from cpa.frontend.link.symbols import Owned, SymbolTable, is_users, uses
from cpa.frontend.link.unfollowed import unfollowed_uses
from cpa.frontend.link.variants import choose_variants
from cpa.ir.ops import Addr, Position
from cpa.ir.program import (
    ABSOLUTE,
    OUTSIDE,
    Block,
    Diagnostic,
    Function,
    Linkage,
    MemoryObject,
    Program,
    Unit,
)
from cpa.ir.shape import Shape

Item = Function | MemoryObject


def assemble(
    units: Sequence[Unit], table: SymbolTable, models: ModelLibrary, entries: Sequence[str]
) -> Program:
    notes = choose_variants(table, models)
    own = {symbol: owned for symbol, owned in table.winners.items() if is_users(owned.item)}
    first_uses = _first_uses(own)
    own |= loader_tables(units, first_uses)
    hooks = [symbol for unit in units for symbol in (*unit.constructors, *unit.destructors)]
    # `char *optarg;` in a program is the library's variable.
    blank = [s for s, (item, _) in own.items() if _is_blank(item) and _has_object_model(models, s)]
    every_bound = section_bounds(item for item, _ in own.values()) | table.bounds
    bounds = {symbol: members for symbol, members in every_bound.items() if symbol in first_uses}
    first_uses = {symbol: at for symbol, at in first_uses.items() if symbol not in bounds}
    roots = [
        *first_uses,
        *hooks,
        *table.aliases,
        *start.RUNTIME,
        *(s for each in bounds.values() for s in each),
    ]
    missing = [symbol for symbol in roots if symbol not in own] + blank
    defined = {*own, *table.aliases}
    while True:
        models.load(missing, defined)
        walk = _Walk(table, models, own, first_uses)
        walk.run(roots, blank)
        if not (missing := walk.missing):
            break
    program = Program(
        walk.functions,
        walk.objects,
        walk.final_aliases(),
        start.START,
        [],
        [unit.file for unit in units],
        [
            d
            for unit in (*units, *(model.unit for model in models.lowered.values()))
            for d in unit.diagnostics
        ],
        units[0].pointer_size,
        [unit.types for unit in units if unit.types is not None],
        [unit.evidence for unit in units],
        [model.unit.evidence for model in models.lowered.values()],
    )
    program.diagnostics = list(dict.fromkeys([*program.diagnostics, *walk.diagnostics, *notes]))
    follow_displacements(program, units)
    make_closures(program)
    open_tables(program, bounds)
    program.diagnostics += unfollowed_uses(program)
    exposed = [
        s for s in map(program.resolve, table.exposed) if s in program.functions or s in program.objects
    ]
    _add_surroundings(program, units, entries, [*walk.undefined_objects, *exposed])
    if not any(is_users(function) for function in program.functions.values()):
        message = "the sources define no function, so there is nothing to analyse; is a -D or a file missing?"
        program.diagnostics.append(Diagnostic("no-functions", message, units[0].file))
    return program


def _is_blank(item: Item) -> bool:
    return isinstance(item, MemoryObject) and item.exported and not item.initializers


def _has_object_model(models: ModelLibrary, name: str) -> bool:
    return name in models.index.public and not models.index.public[name].is_function


def _first_uses(own: dict[str, Owned]) -> dict[str, Position]:
    """Where the user's code first names each symbol that it does not define."""
    first: dict[str, Position] = {}
    for item, _ in own.values():
        for symbol, at in uses(item):
            if symbol not in own and (symbol not in first or at < first[symbol]):
                first[symbol] = at
    return dict(sorted(first.items(), key=lambda use: use[1]))


class _Walk:
    """One attempt to gather the program. It changes no unit, so it can be repeated with more models."""

    def __init__(
        self, table: SymbolTable, models: ModelLibrary, own: dict[str, Owned], first_uses: dict[str, Position]
    ) -> None:
        self.functions: dict[str, Function] = {}
        self.objects: dict[str, MemoryObject] = {}
        self.undefined_objects: list[str] = []
        self.diagnostics: list[Diagnostic] = []
        self.missing: list[str] = []  # names whose models are not lowered yet
        self._table = table
        self._models = models
        self._own = own
        self._first_uses = first_uses
        self._aliases: dict[str, str] = {}
        self._seen = {*own, *start.BUILT_HERE, ABSOLUTE, BIND}
        self._pending: deque[tuple[str, Unit | None, Position | None]] = deque()

    def run(self, roots: Sequence[str], blank: Sequence[str]) -> None:
        for symbol, (item, unit) in self._own.items():
            if isinstance(item, Function) or not item.function:
                self._put(symbol, item, unit)
        for symbol in blank:
            model = self._models.find(symbol)
            if isinstance(model, Owned) and isinstance(model.item, MemoryObject):
                self.objects[symbol] = replace(self.objects[symbol], initializers=model.item.initializers)
                self._follow(model.item, model.unit, None)
        self._pending.extend((symbol, None, self._first_uses.get(symbol)) for symbol in roots)
        while self._pending:
            symbol, user, at = self._pending.popleft()
            if symbol not in self._seen:
                self._seen.add(symbol)
                self._take(symbol, user, self._first_uses.get(symbol, at))
        self._keep_locals()

    def final_aliases(self) -> dict[str, str]:
        final = {}
        for alias, target in self._aliases.items():
            for _ in self._aliases:
                if target not in self._aliases:
                    break
                target = self._aliases[target]
            else:
                raise InputError(f"'{alias}' is an alias of itself")
            final[alias] = target
        return final

    def _take(self, symbol: str, user: Unit | None, at: Position | None) -> None:
        """Finds `symbol`, which the unit `user` names on behalf of the user's code at `at`."""
        declared = self._table.winners.get(symbol)
        found = self._table.aliases.get(symbol) or (user and user.aliases.get(symbol))
        if not found and not self._models.is_ready(symbol):
            self.missing.append(symbol)
            return
        source = (
            found
            or self._models.find(symbol)
            or _usable(declared)
            or (user and ModelLibrary.own(user, symbol))
        )
        if isinstance(source, str):
            self._aliases[symbol] = source
            self._pending.append((source, user, at))
        elif isinstance(source, Owned):
            self._follow(source.item, source.unit, at)
            self._put(symbol, source.item, source.unit)
        else:
            hint = (
                declared.item
                if declared
                else user and (user.functions.get(symbol) or user.objects.get(symbol))
            )
            self._put_unknown(symbol, hint or Function(symbol, symbol, None), at)

    def _follow(self, item: Item, unit: Unit, at: Position | None) -> None:
        self._pending.extend((symbol, unit, at) for symbol, _ in uses(item) if symbol not in self._seen)

    def _put(self, symbol: str, item: Item, unit: Unit) -> None:
        if isinstance(item, MemoryObject):
            self.objects[symbol] = (
                item if item.symbol == symbol else replace(item, symbol=symbol, name=symbol)
            )
        elif item.symbol == symbol:
            self.functions[symbol] = item
        else:
            self.functions[symbol] = self._renamed(item, unit, symbol)

    def _renamed(self, function: Function, unit: Unit, symbol: str) -> Function:
        """A copy of `function` under another name, with local variables of its own."""
        renames = {}
        for used, _ in uses(function):
            local = unit.objects.get(used)
            if local and local.kind == "local" and local.function == function.symbol:
                renames[used] = f"{used}@{symbol}"
                self.objects[renames[used]] = replace(local, symbol=renames[used], function=symbol)
        blocks = [
            Block(
                [
                    op._replace(symbol=renames.get(op.symbol, op.symbol)) if type(op) is Addr else op
                    for op in b.ops
                ],
                b.successors,
            )
            for b in function.blocks
        ]
        return replace(function, symbol=symbol, name=symbol, blocks=blocks)

    def _put_unknown(self, symbol: str, declaration: Item, at: Position | None) -> None:
        name = declaration.name
        if isinstance(declaration, Function):
            self.functions[symbol] = Function(
                symbol, name, declaration.at, linkage=Linkage.DECLARED, allocates=declaration.allocates
            )
            code = "unknown-function"
            effect = "it may read, write, keep, return and call whatever its arguments reach"
            message = f"'{name}' has neither a body nor a model, so {effect}"
        else:
            self.objects[symbol] = replace(declaration, kind="external")
            self.undefined_objects.append(symbol)
            code, message = "unknown-object", f"'{name}' is defined nowhere, so it is taken as outside memory"
        self.diagnostics.append(Diagnostic(code, message, at.file if at else None, at.line if at else None))

    def _keep_locals(self) -> None:
        """Adds the variables of the functions that went in, and leaves out those of the others."""
        for symbol, (item, unit) in self._own.items():
            if isinstance(item, MemoryObject) and item.function:
                owner = self._table.winners.get(item.function)
                went_in = owner and owner.unit is unit and self.functions.get(item.function) is owner.item
                if item.kind != "local" or went_in:
                    self.objects[symbol] = item
        for symbol, item in list(self.objects.items()):
            if item.function and item.function not in self.functions:
                if item.kind == "local":
                    del self.objects[symbol]
                else:
                    self.objects[symbol] = replace(item, function=None)


def _usable(owned: Owned | None) -> Owned | None:
    """A system header's body, unless it only forwards to the real function of its own name."""
    if not owned or owned.item.linkage is Linkage.DECLARED:
        return None
    forwards = owned.item.linkage is Linkage.INLINE and any(
        s == owned.item.symbol for s, _ in uses(owned.item)
    )
    return None if forwards else owned


def _add_surroundings(
    program: Program, units: Sequence[Unit], names: Sequence[str], known_outside: list[str]
) -> None:
    program.objects[OUTSIDE] = replace(program.objects[OUTSIDE], name="<outside>", at=None)
    program.objects[ABSOLUTE] = MemoryObject(
        ABSOLUTE, "<absolute>", "external", Shape(None, element=Shape(1)), None
    )
    program.entries = _entries(program, names)
    main = program.resolve("main") if program.resolve("main") in program.entries else None
    others = [symbol for symbol in program.entries if symbol != main]
    open_world = bool(others) or not main
    escaping = list(known_outside)
    if open_world:
        exported = (item for item in program.objects.values() if item.exported and item.kind == "global")
        escaping += [item.symbol for item in exported]
    size = program.pointer_size
    for function in (
        start.start_function(main, open_world, [s for u in units for s in u.constructors], escaping, size),
        start.entry_caller(others, size),
        start.destructor_runner([s for u in units for s in u.destructors], size),
    ):
        program.functions[function.symbol] = function


def _entries(program: Program, names: Sequence[str]) -> list[str]:
    defined = {symbol: function for symbol, function in program.functions.items() if is_users(function)}
    if names:
        return list(dict.fromkeys(_entry_named(program, defined, name) for name in names))
    if program.resolve("main") in defined:
        return [program.resolve("main")]
    aliased = set(program.aliases.values())
    return [symbol for symbol, function in defined.items() if function.exported or symbol in aliased]


def _entry_named(program: Program, defined: dict[str, Function], name: str) -> str:
    if program.resolve(name) in defined:
        return program.resolve(name)
    file, _, bare = name.rpartition(":")
    found = [
        f for f in defined.values() if f.name == bare and f"/{f.unit}".endswith(f"/{file}" if file else "")
    ]
    if len(found) == 1:
        return found[0].symbol
    if found:
        raise UsageError(
            f"--entry {name} is ambiguous; choose from {', '.join(f'{f.unit}:{bare}' for f in found)}"
        )
    from difflib import get_close_matches

    close = get_close_matches(bare, [function.name for function in defined.values()], n=1)
    hint = f"; did you mean {close[0]}?" if close else ""
    raise UsageError(f"--entry {name}: the program defines no such function{hint}")
