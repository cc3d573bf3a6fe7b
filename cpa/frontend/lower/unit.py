"""Lowers a checked unit: what it offers to others, what the user wrote, and all that those use."""

from __future__ import annotations

from cpa.frontend.lower.assembly import assembly_of_unit
from cpa.frontend.lower.functions import lower_function
from cpa.frontend.lower.integer_flow import note_integers_of_static
from cpa.frontend.lower.statics import static_initializers
from cpa.frontend.lower.symbols import Symbols
from cpa.frontend.lower.type_names import TypeNames
from cpa.frontend.lower.type_uses import note_type_uses
from cpa.frontend.toolchain.preprocessed import Preprocessed
from cpa.frontend.types.checker import Checker
from cpa.frontend.types.typed import Routine, Variable
from cpa.ir.program import Linkage, Unit

_DEFAULT_PRIORITY = 65535
_KEPT_ATTRIBUTES = frozenset(("constructor", "destructor", "used", "section", "ifunc"))
_START_SECTIONS = (".init_array", ".preinit_array", ".ctors")
_EXIT_SECTIONS = (".fini_array", ".dtors")


def lower_unit(checker: Checker, source: Preprocessed) -> Unit:
    types = TypeNames(checker.target.pointer_size) if source.with_types else None
    symbols = Symbols(source, checker, types)
    unit = symbols.unit
    for entity in checker.linked.values():
        if _is_root(symbols, entity):
            symbols.of(entity)
    symbols.add_undeclared_aliases()
    assembly_of_unit(symbols)
    while symbols.pending:
        entity = symbols.pending.popleft()
        if isinstance(entity, Routine):
            lower_function(symbols, entity)
        else:
            unit.objects[symbols.of(entity)].initializers = static_initializers(symbols, entity)
            note_integers_of_static(symbols, entity)
        if types is not None:
            note_type_uses(symbols, types, entity)
    unit.evidence.measured.update(
        {(t.shape, offset): None for t, offset in checker.measured if t.shape.members}
    )
    unit.types = types.finish() if types else None
    unit.constructors += _run_around_main(symbols, "constructor", _START_SECTIONS)
    unit.destructors = _run_around_main(symbols, "destructor", _EXIT_SECTIONS)[::-1]
    _diagnose_what_was_skipped(symbols)
    return unit


def _is_root(symbols: Symbols, entity: Routine | Variable) -> bool:
    """Whether to lower it even if nothing in the unit uses it."""
    exported = entity.external if isinstance(entity, Routine) else entity.storage == "external"
    if symbols.alias_target(entity) is not None:
        return exported
    if not (entity.defined or "ifunc" in entity.attributes):
        return False
    inline_only = isinstance(entity, Routine) and symbols.linkage(entity) is Linkage.INLINE
    if (exported and not inline_only) or not _KEPT_ATTRIBUTES.isdisjoint(entity.attributes):
        return True
    if symbols.source.library or symbols.checker.tree.in_system_header(entity.node):
        return False
    file = symbols.position(entity.node).file  # after a #line, the main file goes by other names
    return file == symbols.source.file or not file.endswith(".h")


def _run_around_main(symbols: Symbols, attribute: str, sections: tuple[str, ...]) -> list[str]:
    """The constructors or the destructors by rising priority, with those listed in a section last."""
    checker = symbols.checker
    routines = [routine for routine in checker.routines if attribute in routine.attributes]
    routines.sort(
        key=lambda routine: [*map(checker.integer, routine.attributes[attribute]), _DEFAULT_PRIORITY][0]
    )
    found = [symbols.of(routine) for routine in routines]
    for each in symbols.unit.objects.values():
        if each.section.startswith(sections):
            found += [initializer.symbol for initializer in each.initializers]
    return found


def _diagnose_what_was_skipped(symbols: Symbols) -> None:
    tree = symbols.checker.tree
    for at, reason in (*tree.skipped, *symbols.checker.skipped):
        symbols.diagnose("unreadable-declaration", f"skipped a declaration: {reason}", at.file, at.line)
    for at, message in (*tree.ignored_pragmas, *symbols.checker.ignored_pragmas):
        symbols.diagnose("ignored-pragma", message, at.file, at.line)
