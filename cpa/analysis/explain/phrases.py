"""Says in words what one link of its way does to an address."""

from __future__ import annotations

from cpa.analysis.explain.evaluation import Evaluator
from cpa.analysis.explain.naming import Naming
from cpa.analysis.explain.provenance import Action, Link
from cpa.ir.ops import Addr, BlockCopy, Copy, Load, Store
from cpa.ir.program import OUTSIDE
from cpa.report.model import Region


class Phrases:
    def __init__(self, evaluator: Evaluator, naming: Naming) -> None:
        self._evaluator = evaluator
        self._naming = naming

    def of(self, link: Link, region: Region) -> str:
        action, op, function = link.action, link.op, link.instance.function
        if action is Action.ALLOCATE:
            return f"{region.object} is allocated"
        if action is Action.ADDRESS:
            if function.library:
                source = "outside" if region.object == "<outside>" else "the library"
                return f"{region.object} comes from {source}"
            return f"the address of {region.object} is taken"
        if action is Action.INITIALIZE:
            assert type(op) is Addr
            if op.symbol == OUTSIDE:
                return f"{region.object} comes from outside"
            if link.at is None:
                return f"{region.object} comes from the library, in {self._name(op.symbol)}"
            return f"the address of {region.object} initializes {self._name(op.symbol)}"
        if action is Action.STORE:
            return self._stored(link)
        if link.callee is not None and link.call is not None:
            callee = link.call.callee or link.callee.function.symbol
            name = self._name(callee)
            if link.callee.is_dispatch or name.startswith(("__cpa", "<")):
                return ""
            if action is Action.PASS:
                return "" if function.library and link.callee.function.library else f"passed to {name}"
            is_allocation = region.kind == "heap" and link.callee.function.library and bool(link.callee.seeds)
            is_inside_library = function.library and not link.instance.is_dispatch
            return "" if is_allocation or is_inside_library else f"comes back from {name}"
        if function.library:
            return ""
        if action is Action.LOAD:
            access = op.access if type(op) is Load else op.read if type(op) is BlockCopy else None
            return f"loaded from {access.expr}" if access else ""
        if action is Action.RETURN:
            return "returned"
        if type(op) is Copy and op.target in function.register_names:
            return f"assigned to {function.register_names[op.target]}"
        return ""

    def _stored(self, link: Link) -> str:
        locations, op = self._evaluator.locations, link.op
        cell = self._evaluator.stores.example_of(link.cells, self._naming.allocators_of)
        holder = locations.objects[locations.object_of(cell)]
        if holder.symbol == OUTSIDE:
            return "escapes to outside"
        if holder.temporary:
            return ""
        name = self._naming.name_of(cell)
        if link.cells.bit_count() > 1:
            name += f" or {link.cells.bit_count() - 1} more"
        if link.instance.function.library:
            return f"stored in {name} by the library"
        access = op.access if type(op) is Store else op.written if type(op) is BlockCopy else None
        return f"stored in {name}" + (f" by {access.expr}" if access and access.through_pointer else "")

    def _name(self, symbol: str) -> str:
        return self._naming.symbol_names.get(symbol, symbol)
