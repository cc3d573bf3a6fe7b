"""Gives each function, variable and literal its symbol, and its entry in the unit, on first use."""

from __future__ import annotations

import hashlib
from collections import Counter, deque

from pycparser import c_ast

from cpa.frontend.lower.type_names import TypeNames
from cpa.frontend.syntax.assembler import read_assembly
from cpa.frontend.toolchain.preprocessed import Preprocessed
from cpa.frontend.types.attributes import text_argument
from cpa.frontend.types.checker import Checker
from cpa.frontend.types.ctype import CONST, VOLATILE, CType
from cpa.frontend.types.typed import Expr, Routine, String, Variable
from cpa.ir.ops import NONE, Access, Op, Position, Return
from cpa.ir.program import (
    UNKNOWN_FUNCTION,
    Block,
    Diagnostic,
    Function,
    Linkage,
    MemoryObject,
    ObjectKind,
    Unit,
)

_LONGEST_STRING_NAME = 32


class Symbols:
    """The unit under construction. What is used and has a body or an initializer waits in `pending`."""

    def __init__(self, source: Preprocessed, checker: Checker, types: TypeNames | None = None) -> None:
        self.types = types
        self.source = source
        self.checker = checker
        self.target = checker.target
        self.unit = Unit(source.file, pointer_size=self.target.pointer_size)
        self.pending: deque[Routine | Variable] = deque()
        self.variables: dict[str, Variable] = {}  # by symbol
        self._symbols: dict[Routine | Variable, str] = {}
        self._strings: dict[tuple[str, int | None], str] = {}
        self._taken: Counter[str] = Counter()
        self._positions: dict[object, Position] = {}
        self.accesses: dict[tuple[str, CType, bool], Access] = {}  # shared, which keeps a saved unit small
        self._diagnosed: set[Diagnostic] = set()
        self._namesakes = dict(source.symbols)
        pragmas = checker.symbol_pragmas
        self._weak = {words[1] for words in pragmas if words[0] == "weak"}
        self._renamed = {words[1]: words[-1] for words in pragmas if words[0] == "redefine_extname"}
        self._aliases = {words[1]: words[2] for words in pragmas if words[0] == "weak" and words[2:]}
        self._by_external_name: dict[str, Routine | Variable] = {}
        self._assembly = assembly = read_assembly(checker.assembly.values())
        self._aliases |= assembly.aliases
        self._unexported = assembly.aliases.keys() - assembly.exported
        for name, versioned in assembly.versions.items():
            bare, entity = versioned.partition("@")[0], self.named_in_assembly(name)
            if bare != name and entity is not None and not entity.defined:
                self._aliases[name] = bare
                self._unexported.add(name)
            elif bare != name and "@@" in versioned:  # the version that other units get
                self._aliases[bare] = name

    def position(self, node: c_ast.Node) -> Position:
        at = self._positions.get(node.coord)
        if at is None:
            at = self._positions[node.coord] = self.checker.tree.position(node)
        return at

    def diagnose(self, code: str, message: str, file: str | None, line: int | None) -> None:
        diagnostic = Diagnostic(code, message, file, line)
        if diagnostic not in self._diagnosed:
            self._diagnosed.add(diagnostic)
            self.unit.diagnostics.append(diagnostic)

    def of(self, entity: Routine | Variable) -> str:
        symbol = self._symbols.get(entity)
        if symbol is None:
            symbol = self._symbols[entity] = self._mark_inside(entity) or self._new_symbol(entity)
            alias = self.alias_target(entity)
            if alias is not None:
                self.unit.aliases[symbol] = self._assembler_name(alias, entity)
            elif isinstance(entity, Routine):
                self._add_function(entity, symbol)
            else:
                self._add_object(entity, symbol)
        return symbol

    def alias_target(self, entity: Routine | Variable) -> str | None:
        if not entity.attributes and not self._aliases:
            return None
        named = text_argument(entity, "alias", self.target) or text_argument(entity, "weakref", self.target)
        return named or (None if entity.defined else self._aliases.get(self._external_name(entity)))

    def add_undeclared_aliases(self) -> None:
        """`#pragma weak a = b` and `.set a, b` need no declaration of a."""
        for name, alias in self._aliases.items():
            entity = self.named_in_assembly(alias)
            if entity is not None and name not in self._unexported and self.named_in_assembly(name) is None:
                self.unit.aliases[self._namesakes.get(name, name)] = self.of(entity)

    def named_in_assembly(self, name: str) -> Routine | Variable | None:
        entity = self.checker.linked.get(name)
        if entity is not None and self._external_name(entity) == name:
            return entity
        if not self._by_external_name:
            for each in self.checker.linked.values():
                self._by_external_name.setdefault(self._external_name(each), each)
        return self._by_external_name.get(name)

    def _mark_inside(self, entity: Routine | Variable) -> str | None:
        """After `.set a, b + 8`, a is like the mark that the linker gives the section of b."""
        names = self._assembly.inner_names
        outer = self.named_in_assembly(names.get(self._external_name(entity), "")) if names else None
        if not isinstance(outer, Variable) or not outer.defined or entity.defined:
            return None
        around = self.unit.objects.get(self.of(outer))
        if around is None:
            return None
        around.section = around.section or around.symbol
        return f"__start_{around.section}"

    def _assembler_name(self, name: str, like: Routine | Variable) -> str:
        """The symbol that the assembler knows as `name`, declared like `like` if the unit lacks it."""
        entity = self.named_in_assembly(name)
        if entity is not None:
            return self.of(entity)
        if isinstance(like, Routine):
            return self.of(Routine(name, like.type, like.node, True))
        return self.of(Variable(name, like.type, like.node, "external", defined=False))

    def _external_name(self, entity: Routine | Variable) -> str:
        return text_argument(entity, "asm", self.target) or self._renamed.get(entity.name, entity.name)

    def _new_symbol(self, entity: Routine | Variable) -> str:
        if entity.external if isinstance(entity, Routine) else entity.storage == "external":
            name = self._external_name(entity)
            if name not in self._unexported:
                return self._namesakes.get(name, name)
        return self._private_symbol(entity.name or "literal", entity.function)

    def _private_symbol(self, name: str, owner: Routine | None) -> str:
        symbol = f"{self.source.key}:{owner.name}:{name}" if owner else f"{self.source.key}:{name}"
        self._taken[symbol] += 1
        return symbol if self._taken[symbol] == 1 else f"{symbol}.{self._taken[symbol]}"

    def _add_function(self, routine: Routine, symbol: str) -> None:
        defined = routine.defined or "ifunc" in routine.attributes
        if symbol in self.unit.functions and not defined:
            return  # another name for the same symbol
        linkage = self.linkage(routine) if defined else Linkage.DECLARED
        from_system = (
            linkage is Linkage.INLINE or not routine.external
        ) and self.checker.tree.in_system_header(routine.node)
        self.unit.functions[symbol] = Function(
            symbol,
            routine.name,
            self.position(routine.node),
            exported=routine.external and linkage not in (Linkage.DECLARED, Linkage.INLINE),
            linkage=linkage,
            library=defined and (self.source.library or from_system),
            shared="cpa_shared" in routine.attributes,
            allocates="malloc" in routine.attributes,
            unit=self.source.file,
            section=(defined and text_argument(routine, "section", self.target)) or "",
        )
        if self.types is not None:
            self.types.facts.functions[symbol] = self.types.of(routine.type)
        if defined:
            self.unit.evidence.definitions[symbol] = routine.type.key + "*"
            self.pending.append(routine)

    def linkage(self, routine: Routine) -> Linkage:
        """That of a function with a definition."""
        if routine.external and routine.declared_inline:
            by_gnu_rules = self.target.gnu_inline or "gnu_inline" in routine.attributes
            if routine.extern_inline if by_gnu_rules else not routine.emits_symbol:
                return Linkage.INLINE
        return Linkage.WEAK if "weak" in routine.attributes or routine.name in self._weak else Linkage.STRONG

    def _add_object(self, variable: Variable, symbol: str) -> None:
        if symbol in self.unit.objects and not variable.defined:
            return
        automatic, external = variable.storage == "automatic", variable.storage == "external"
        kind: ObjectKind = "external" if self.source.library or not variable.defined else "global"
        if not variable.defined:
            linkage = Linkage.DECLARED
        elif external and ("weak" in variable.attributes or variable.name in self._weak):
            linkage = Linkage.WEAK
        else:
            linkage = Linkage.TENTATIVE if external and variable.initializer is None else Linkage.STRONG
        owner = None if variable.function is None else self.of(variable.function)
        self.unit.objects[symbol] = MemoryObject(
            symbol,
            variable.name or f"({variable.type.spelling}){{...}}",
            "local" if automatic else kind,
            variable.type.shape,
            self.position(variable.node),
            owner,
            exported=external and variable.defined,
            linkage=linkage,
            read_only=not automatic and variable.type.qualifiers & (CONST | VOLATILE) == CONST,
            temporary=automatic and owner is not None and self.unit.functions[owner].library,
            unit=self.source.file,
            section=text_argument(variable, "section", self.target) or "",
            is_text="cpa_text" in variable.attributes
            or any(_is_text(item.source, variable.type) for item in (variable.initializer or [])[:1]),
        )
        self.variables[symbol] = variable
        self._note_type(symbol, variable.type)
        if not automatic and variable.initializer:
            self.pending.append(variable)

    def temporary(self, name: str, ctype: CType, owner: Routine | None, at: Position) -> str:
        symbol = self._private_symbol(name, owner)
        function = None if owner is None else self.of(owner)
        self._note_type(symbol, ctype)
        self.unit.objects[symbol] = MemoryObject(
            symbol, name, "local", ctype.shape, at, function, temporary=True, unit=self.source.file
        )
        return symbol

    def hidden_global(self, name: str, at: Position) -> MemoryObject:
        """A pointer that the source does not name."""
        symbol, word = self._private_symbol(name, None), self.target.pointer_to(self.target.void)
        self._note_type(symbol, word)
        made = MemoryObject(symbol, name, "global", word.shape, at, temporary=True, unit=self.source.file)
        self.unit.objects[symbol] = made
        return made

    def run_at_start(self, name: str, ops: list[Op], at: Position) -> str:
        """Makes a function for what the loader does. The nth operation may assign register n."""
        symbol = self._private_symbol(name, None)
        body = [Block([*ops, Return(NONE, at)])]
        self.unit.functions[symbol] = Function(
            symbol, name, at, body, register_count=len(ops), library=True, shared=True, unit=self.source.file
        )
        self.unit.constructors.append(symbol)
        return symbol

    def string(self, literal: String) -> str:
        """Equal literals may be one object at run time, so the symbol comes from the content alone."""
        key = (literal.units, literal.type.size)
        symbol = self._strings.get(key)
        if symbol is None:
            digest = hashlib.blake2b(ascii(key).encode(), digest_size=8).hexdigest()
            library = self.source.library
            symbol = self._strings[key] = f"{self.source.key}:{digest}" if library else f"string:{digest}"
            self._note_type(symbol, literal.type)
            self.unit.objects[symbol] = MemoryObject(
                symbol,
                _string_name(literal.spelling),
                "external" if library else "string",
                literal.type.shape,
                self.position(literal.node),
                linkage=Linkage.WEAK,
                read_only=True,
                unit=self.source.file,
                is_text=_is_text(literal, literal.type),
            )
        return symbol

    def _note_type(self, symbol: str, ctype: CType) -> None:
        if self.types is not None:
            self.types.facts.objects[symbol] = self.types.slot("", 0, ctype)

    def unknown_function(self) -> str:
        if UNKNOWN_FUNCTION not in self.unit.functions:
            declared = Function(UNKNOWN_FUNCTION, UNKNOWN_FUNCTION, None, linkage=Linkage.DECLARED)
            self.unit.functions[UNKNOWN_FUNCTION] = declared
        return UNKNOWN_FUNCTION


def _string_name(spelling: str) -> str:
    if len(spelling) <= _LONGEST_STRING_NAME:
        return spelling
    return spelling[: _LONGEST_STRING_NAME - 4].rstrip('\\" ') + '..."'


def _is_text(source: Expr, ctype: CType) -> bool:
    return type(source) is String and "\0" not in source.units and source.type.size == ctype.size
