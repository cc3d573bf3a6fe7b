"""Copies of functions. The solver sees no functions, only instances, each with its own nodes.

A library function or an allocator is copied for each call. A function of the program's has one instance
for each call path that `paths.PathPlan` tells apart, which is the thesis's path expressions turned inside
out: the values that would carry one path sit together in one instance.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field

from cpa.analysis import tuning
from cpa.analysis.constraints.synthetic import dispatch_template, start_template
from cpa.analysis.constraints.template import Template
from cpa.analysis.constraints.template_builder import Known, TemplateBuilder, known_at
from cpa.analysis.heap.model import HeapModel, Naming
from cpa.analysis.heap.pools import carve
from cpa.analysis.inclusion.methods import Receivers
from cpa.analysis.memory.locations import Locations
from cpa.analysis.memory.mixture import Mixture
from cpa.ir.ops import NONE, BlockCopy, Call, Offset
from cpa.ir.program import UNKNOWN_FUNCTION, Block, Function

Site = tuple[int, int]
"""A call: the index of an instance without paths, and an index into its template's calls."""

_DEEPEST_COPY = 24  # copies within copies; calls past it share one instance
_SYNTHETIC = Function("", "", None, library=True)


@dataclass(slots=True, eq=False)
class Instance:
    index: int
    function: Function
    template: Template
    base: int  # its nodes are numbered from here
    parent: Instance | None = None  # the caller that it was copied for
    naming: Naming | None = None
    path: tuple[Site, ...] = ()
    original: int = -1  # the index of the instance that stands for it when there are no paths
    seeds: list[tuple[int, int]] = field(default_factory=list)  # (node, set) for its own objects

    @property
    def frame(self) -> Hashable:
        """Equal for the instances whose locals are the same objects."""
        return self.index if self.function.library else self.function.symbol

    @property
    def is_dispatch(self) -> bool:
        return not self.function.symbol and self.index > 0


@dataclass
class PathPlan:
    """How many call sites tell the instances of each function apart. See `paths`."""

    lengths: dict[str, int] = field(default_factory=dict)
    single_caller: set[str] = field(default_factory=set)  # these use none of the length


class Instances:
    def __init__(self, locations: Locations, heap: HeapModel, budget: bool = True) -> None:
        self.locations = locations
        self.heap = heap
        self.mixture = Mixture(locations, heap.model != "large")
        self.plan = PathPlan()
        self.receivers: Receivers | None = None
        self.all: list[Instance] = []
        self.node_count = 0
        self.opened: set[tuple[int, int]] = set()  # (instance, node) of the loads that no store reached
        self.has_settled = False
        self.uncopied: set[str] = set()  # the wrappers that the budget did not copy for every call
        self._budget = budget
        self._copied_nodes = 0
        self._path_nodes = 0
        self._is_spent = False
        self._vague_calls: set[Site] = set()
        self._functions = locations.program.functions
        self._templates: dict[tuple[str, Known], Template] = {}
        self._by_key: dict[Hashable, Instance] = {}
        self._copies: dict[tuple[int, int, str], Instance | None] = {}  # by caller, call and callee
        self._uses_arguments: dict[str, bool] = {}
        self.root = self._add(_SYNTHETIC, start_template(locations))

    def callee(self, caller: Instance, index: int, symbol: str) -> Instance:
        """The instance that call number `index` of `caller` enters when it calls `symbol`."""
        call = caller.template.calls[index]
        if self._is_copied(caller, symbol, call.callee is not None and not caller.is_dispatch):
            if (caller.index, index, symbol) not in self._copies:
                self._copies[caller.index, index, symbol] = self._copy(caller, index, symbol)
            if (copy := self._copies[caller.index, index, symbol]) is not None:
                return copy
        length = self.plan.lengths.get(symbol, 0)
        if not length:
            return self._shared(symbol, ())
        own = () if symbol in self.plan.single_caller else ((caller.original, index),)
        return self._shared(symbol, (*caller.path, *own)[-length:])

    def note_callees(self, caller: Instance, index: int, count: int) -> None:
        """Is told how many functions an indirect call may reach, before it is asked for their instances."""
        if count > tuning.CALLEES:
            self._vague_calls.add((caller.original, index))

    def depends_on_site(self, symbol: str) -> bool:
        """Whether calls of `symbol` through a pointer may enter different instances."""
        return symbol in self.plan.lengths or self._is_copied(self.root, symbol, False)

    def dispatch(self, callees: tuple[str, ...], call: Call) -> Instance:
        key = (callees, len(call.arguments), call.spread, call.slots)
        if key not in self._by_key:
            self._by_key[key] = self._add(_SYNTHETIC, dispatch_template(*key))
        return self._by_key[key]

    def scaled(self, budget: int) -> float:
        """A budget grows in step with a large program, so that size alone coarsens nothing."""
        own_nodes = self.node_count - self._copied_nodes - self._path_nodes
        return budget * max(1, own_nodes / tuning.ORDINARY_NODES)

    def body_of(self, symbol: str) -> Function:
        function = self._functions.get(symbol)
        if function is not None and function.blocks:
            return function
        return self._functions.get(UNKNOWN_FUNCTION) or Function(
            symbol, symbol, None, [Block()], library=True
        )

    def _is_copied(self, caller: Instance, symbol: str, direct: bool) -> bool:
        if self.heap.is_copied(symbol, caller.function.symbol if direct else ""):
            return True
        function = self.body_of(symbol)
        # A pointer that may be anything would otherwise copy every model at every indirect call.
        return function.library and not function.shared and (direct or self.heap.allocates(symbol))

    def _shared(self, symbol: str, path: tuple[Site, ...]) -> Instance:
        instance = self._by_key.get((symbol, path))
        if instance is None:
            original = self._shared(symbol, ()).index if path else -1
            instance = self._add(self.body_of(symbol), self._template(symbol, Known()), original)
            instance.path = path
            self._by_key[symbol, path] = instance
            at = None if instance.function.library else instance.function.at
            self._seed(instance, Naming(((symbol, -1),), () if at is None else (at,)))
        return instance

    def _copy(self, caller: Instance, index: int, symbol: str) -> Instance | None:
        """The calls of a wrapper that make the same block share a copy."""
        function, call = self.body_of(symbol), caller.template.calls[index].op
        naming = self.heap.naming(caller.function, caller.naming, index, call)
        key = (symbol, naming.key, caller.path) if symbol in self.heap.wrappers else None
        if key in self._by_key and caller.original == caller.index:
            return self._by_key[key]
        original = -1
        if caller.original != caller.index:
            first = self.callee(self.all[caller.original], index, symbol)
            if first.parent is None:
                return None
            if key in self._by_key:
                return self._by_key[key]
            original = first.index
        depth, outer = 0, caller
        while outer.parent is not None:
            if outer.function is function:
                return None
            depth, outer = depth + 1, outer.parent
        if depth > _DEEPEST_COPY:
            return None
        if original < 0 and not function.library and not self._may_copy(caller, index, symbol):
            return None
        instance = self._add(function, self._template(symbol, self._known(symbol, call, naming)), original)
        instance.parent, instance.naming, instance.path = caller, naming, caller.path
        if key is not None:
            self._by_key[key] = instance
        self._seed(instance, naming)
        if original < 0 and not (function.library and caller.parent is None):
            self._copied_nodes += len(instance.template.kinds)
        return instance

    def _may_copy(self, caller: Instance, index: int, symbol: str) -> bool:
        if symbol in self.heap.allocators and caller.parent is None:
            return True
        self._is_spent |= self._copied_nodes > max(tuning.COPIED_NODES, self.node_count - self._copied_nodes)
        if self._budget and (self._is_spent or (caller.index, index) in self._vague_calls):
            self.uncopied.add(symbol)
            return False
        return True

    def _add(self, function: Function, template: Template, original: int = -1) -> Instance:
        index = len(self.all)
        instance = Instance(index, function, template, self.node_count)
        instance.original = index if original < 0 else original
        self.all.append(instance)
        self.node_count += len(template.kinds)
        if original >= 0:
            self._path_nodes += len(template.kinds)
        return instance

    def _seed(self, instance: Instance, naming: Naming) -> None:
        template, locations = instance.template, self.locations
        owner = instance.index if instance.function.library else instance.original
        instance.seeds = [
            *((node, self.heap.block(naming, False, _lays_out(instance))) for node in template.allocations),
            *((node, self.heap.block(naming, True)) for node in template.carvings),
            *(
                (node, locations.address_of(locations.named(symbol, instance.frame, owner)))
                for symbol, node in template.own_objects.items()
            ),
        ]

    def _template(self, symbol: str, known: Known) -> Template:
        template = self._templates.get((symbol, known))
        if template is None:
            own_locals = self.heap.own_locals(symbol)
            builder = TemplateBuilder(self.body_of(symbol), self.locations, known, own_locals)
            builder.folds_constants = symbol not in self.heap.allocators
            builder.build()
            if symbol in self.heap.allocators:
                carve(builder)
            template = self._templates[symbol, known] = builder.template.finish()
        return template

    def _known(self, symbol: str, call: Call, naming: Naming) -> Known:
        if symbol in self.heap.allocators:
            return Known(element=naming.element or naming.shape)
        function = self.body_of(symbol)
        if not function.library or not self._depends_on_arguments(function):
            return Known()
        return known_at(call, function, self.heap.copies_blocks(symbol))

    def _depends_on_arguments(self, function: Function) -> bool:
        if function.symbol not in self._uses_arguments:
            self._uses_arguments[function.symbol] = any(
                type(op) is Call or type(op) is BlockCopy or (type(op) is Offset and op.amount_from != NONE)
                for block in function.blocks
                for op in block.ops
            )
        return self._uses_arguments[function.symbol]


def _lays_out(instance: Instance | None) -> bool:
    """Whether the blocks that a library function allocates are for a struct of the library's."""
    while instance is not None and instance.function.library:
        if instance.template.has_members:
            return True
        instance = instance.parent
    return False
