"""Which objects a register points into, where its own function shows that (after Bernstein).

An address taken by name, or fresh from an allocator, is known through copies and arithmetic. One that is
loaded, passed in or returned by the user's code is known by its type alone, and can only lead to an object
whose address was exposed.
"""

from __future__ import annotations

from collections import defaultdict
from math import prod

from cpa.analysis.heap.allocators import Allocators
from cpa.analysis.heap.values import Body
from cpa.analysis.type_based.hierarchy import Hierarchy
from cpa.analysis.type_based.library import ANYTHING, NEW, Library, Passed
from cpa.analysis.type_based.storage import Storage, Storages
from cpa.ir.operands import defined
from cpa.ir.ops import NONE, Addr, Call, Copy, Load, Mix, Offset, Op, Phi, Rebase, Return
from cpa.ir.program import Function
from cpa.ir.types import VOID, is_universal

Origin = frozenset[Storage] | None
"""None: not known."""

NOWHERE: frozenset[Storage] = frozenset()
_MOST_OBJECTS = 8  # which bounds how often a register is visited
_SIZED_BY_ARGUMENTS = ("malloc", "calloc")


def operations(function: Function) -> list[Op]:
    return [op for block in function.blocks for op in block.ops]


class Provenance:
    def __init__(self, types: Hierarchy, storages: Storages, library: Library, found: Allocators) -> None:
        self._types = types
        self._storages = storages
        self._library = library
        self._program = library.program
        self._found = found
        self._fresh_calls: dict[str, list[Call]] = {}
        self.wrappers_used: set[str] = set()

    def of(self, function: Function) -> dict[int, Origin]:
        """By register. An object that gets mixed with an unknown address is exposed."""
        origins: dict[int, Origin] = dict.fromkeys((*function.parameters, function.rest))
        origins[NONE] = NOWHERE
        feeds: dict[int, list[int]] = defaultdict(list)
        for op in operations(function):
            sources: tuple[int, ...] = ()
            if type(op) is Addr:
                origins[op.target] = frozenset([self._storages.named(op.symbol)])
            elif type(op) is Load and op.target != NONE:
                origins[op.target] = None
            elif type(op) is Call and op.target != NONE:
                origins[op.target], sources = self._result(function, op)
            elif type(op) is Copy or type(op) is Offset:
                sources = (op[1],)
            elif type(op) is Phi or type(op) is Mix:
                sources = op.sources
            elif type(op) is Rebase:
                sources = (op.base, op.destination)
            for source in sources:
                feeds[source].append(defined(op))
        pending = list(origins)
        while pending:
            source = pending.pop()
            for target in feeds.get(source, ()):
                before = origins.get(target, NOWHERE)
                after = origins[target] = _joined(before, origins[source])
                if after != before:
                    pending.append(target)
        return origins

    def allocate(self, function: Function, call: Call) -> Storage:
        """The site of a call that returns a new block, which has the type that the result is converted to."""
        site, made_as = self._storages.site(function, call), self._made_as(call)
        size = self._types.sizes[made_as]
        constants = [argument.constant or 0 for argument in call.arguments]
        is_first = not site.made_as
        site.size = prod(constants) or None if is_first and call.callee in _SIZED_BY_ARGUMENTS else None
        site.is_exact &= call.element is not None and call.element.size == size
        site.made_as.add(made_as)
        return site

    def fresh_calls(self, symbol: str) -> list[Call]:
        """If a function surely returns only new blocks, and keeps their type, the calls that make them."""
        if symbol not in self._fresh_calls:
            self._fresh_calls[symbol] = []
            if not self._library.has(symbol):
                self._fresh_calls[symbol] = self._find_fresh_calls(self._program.functions[symbol])
        return self._fresh_calls[symbol]

    def names_blocks(self, symbol: str) -> bool:
        """Whether each call of this function of the user's is an allocation site.

        The other analyses copy a wrapper, which is sound even if the search is wrong. Here it must be right.
        """
        found = self._found
        is_declared = symbol in found.named or (symbol in found.wrappers and symbol not in found.findings)
        return is_declared or (symbol in found.wrappers and bool(self.fresh_calls(symbol)))

    def _made_as(self, call: Call) -> str:
        result = call.types and call.types.result
        if call.types is None or result is None or result.by_value:
            return VOID
        return self._types.resolve((is_universal(result.base) and call.types.converted) or result.base)

    def _result(self, function: Function, call: Call) -> tuple[Origin, tuple[int, ...]]:
        """The origin of a call's result, and the registers whose origins add to it."""
        if call.types and call.types.result and call.types.result.by_value:
            return NOWHERE, ()
        if call.callee is None:
            return None, ()
        callee = self._program.resolve(call.callee)
        if not self._library.has(callee):
            if not self.names_blocks(callee):
                return None, ()
            self.wrappers_used.add(callee)
            site = self.allocate(function, call)
            site.exposed = site.raw = True  # the wrapper knows the block by its type alone
            return self._fresh(function, call, site), ()
        summary = self._library.summary(callee, call)
        origin: Origin = None if summary.is_unknown else NOWHERE
        registers: list[int] = []
        for source in summary.result:
            if source == NEW:
                origin = _joined(origin, self._fresh(function, call, self.allocate(function, call)))
            elif isinstance(source, Passed) and not source.held:
                chosen = call.arguments[source.position : None if source.onwards else source.position + 1]
                registers += [argument.value for argument in chosen]
            elif not isinstance(source, str) or source == ANYTHING:
                origin = _joined(origin, None)
            else:
                origin = _joined(origin, frozenset([self._storages.named(source)]))
        return origin, tuple(registers)

    def _fresh(self, function: Function, call: Call, site: Storage) -> Origin:
        """A block that a wrapper returns is named by the wrapper's caller, so it is not known in here."""
        is_returned = self.names_blocks(function.symbol) and any(
            call.at == each.at for each in self.fresh_calls(function.symbol)
        )
        return _joined(frozenset([site]), None if is_returned else NOWHERE)

    def _find_fresh_calls(self, function: Function) -> list[Call]:
        body = Body(self._program, function, {})
        sources = [pair for op in body.returns for pair in body.sources(op.value).items()]
        ops = [body.definitions.get(register) for register in dict(sources)]
        calls = [op for op in ops if type(op) is Call and self._is_fresh(op)]
        is_plain = all(distance == 0 for _, distance in sources) and sum(
            body.inputs(op) is None for op in ops
        ) == len(calls)
        return calls if calls and is_plain and self._keeps_type(body, calls) else []

    def _is_fresh(self, call: Call) -> bool:
        if call.callee is None:
            return False
        callee = self._program.resolve(call.callee)
        if self._library.has(callee):
            summary = self._library.summary(callee, call)
            return summary.result == {NEW} and not summary.is_unknown
        return bool(self.fresh_calls(callee))

    def _keeps_type(self, body: Body, calls: list[Call]) -> bool:
        """Whether the caller learns all that the wrapper used its block as."""
        signature = self._types.signature_of(body.function.symbol)
        result = self._types.resolve(signature.result.base) if signature and signature.result else VOID
        if not is_universal(result):
            return all(self._made_as(call) == result for call in calls)
        return all(is_universal(self._made_as(call)) for call in calls) and all(
            type(op) in (Copy, Phi, Return)
            or (type(op) is Call and op.callee is not None and self._library.has(op.callee))
            for register in body.derived(call.target for call in calls)
            for op in body.users.get(register, ())
        )


def _joined(one: Origin, other: Origin) -> Origin:
    if one is not None and other is not None and len(both := one | other) <= _MOST_OBJECTS:
        return both
    expose(one)
    expose(other)
    return None


def expose(origin: Origin) -> None:
    for storage in origin or ():
        storage.exposed = True
