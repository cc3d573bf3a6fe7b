"""Says where along the way of an address the analysis was less exact than a run, and what may help."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import cache
from itertools import islice

from cpa.analysis.constraints.template import Template
from cpa.analysis.explain.evaluation import Evaluator
from cpa.analysis.explain.naming import Naming
from cpa.analysis.explain.provenance import Action, Link, Read
from cpa.analysis.explain.stores import Write
from cpa.analysis.inclusion.instances import Instance
from cpa.analysis.interface import Approximation
from cpa.ir.flow import components
from cpa.ir.ops import Position
from cpa.ir.program import OUTSIDE, UNKNOWN_FUNCTION


class Approximations:
    def __init__(
        self, evaluator: Evaluator, naming: Naming, unordered: Collection[int], shortened: Collection[str]
    ) -> None:
        self._evaluator = evaluator
        self._naming = naming
        self._unordered = unordered
        self._shortened = shortened
        self._config = evaluator.config
        self._locations = evaluator.locations
        self._values = evaluator.solution.values
        self._repeated = cache(_nodes_in_loops)

    def along(self, way: list[Link], owner: int) -> list[list[Approximation]]:
        """For each link. `owner` is the object that the address is in."""
        found: list[list[Approximation]] = [[] for _ in way]
        entered: list[int] = []  # the PASS links whose calls the address is still inside
        was_loaded = False
        for index, link in enumerate(way):
            marks = found[index]
            if link.action is Action.ALLOCATE:
                marks += self._shared_heap_name(owner)
            elif link.action is Action.WIDEN:
                detail = "the arithmetic cannot be followed, so it may lead anywhere in the object"
                marks.append(Approximation("unknown offset", detail))
            elif link.action is Action.PASS:
                entered.append(index)
            elif link.action is Action.RECEIVE:
                marks += self._at_return(link, way[entered.pop()] if entered else None, was_loaded)
            elif link.write is not None:
                merging = [each for each in entered if self._merges_arguments(way[each])]
                for each in merging[-1:]:
                    found[each].append(
                        self._merged(way[each], "so each of them stores what any passes", merging)
                    )
                entered = []
                marks += self._at_store(link, link.write)
            elif link.read is not None:
                store = way[index - 1] if index else link
                marks += self._at_load(link.read, store) if store.write else ()
                was_loaded = link.read.node >= 0 and self._locations.size(self._values[link.read.node]) > 1
            marks += self._unknown_function(link)
            marks += self._indirect_call(link)
        return found

    def _at_return(self, link: Link, entry: Link | None, was_loaded: bool) -> Iterator[Approximation]:
        assert link.callee is not None
        if entry is not None and (entry.instance, entry.op) != (link.instance, link.op):
            if entry.at and link.at and not link.instance.is_dispatch:
                yield self._merged(link, f"so what the call at {_place(entry.at)} passes comes back here", [])
        elif entry is None and was_loaded and len(self._evaluator.callers[link.callee.index]) > 1:
            yield self._merged(link, "so each of them gets what any loads", [])

    def _merges_arguments(self, link: Link) -> bool:
        assert link.callee is not None
        calls = self._evaluator.callers[link.callee.index]
        return len({tuple(self._values[c.base + node] for node in call.arguments) for c, call in calls}) > 1

    def _merged(self, link: Link, consequence: str, levels: list[int]) -> Approximation:
        assert link.callee is not None
        function = link.callee.function
        name = "the same functions" if link.callee.is_dispatch else self._naming.symbol_names[function.symbol]
        count = len(self._evaluator.callers[link.callee.index])
        detail = f"{count} calls of {name} are analysed as one, {consequence}"
        if function.symbol in self._shortened:
            return Approximation("budget", f"its paths were cut short: {detail}", "--no-budget")
        helps = link.callee.is_dispatch or not function.library
        length = max(self._config.paths + 1, len(levels))
        return Approximation("merged callers", detail, f"--paths {length}" if helps else None)

    def _at_store(self, link: Link, write: Write) -> Iterator[Approximation]:
        locations = self._locations
        cell = self._evaluator.stores.example_of(link.cells, self._naming.allocators_of)
        owner, name = locations.object_of(cell), self._naming.name_of(cell)
        if (count := locations.size(write.pointer)) > 1:
            detail = f"the store may write any of {count} places, {name} among them, so all get the address"
            yield Approximation("weak update", detail, self._sharper_pointer(write))
        stores = self._evaluator.stores
        pools = [locations.object_of(stores.example_of(link.cells, [p])) for p in self._naming.allocators_of]
        heap = [each for each in (owner, *pools) if locations.objects[each].kind == "heap"]
        yield from islice((mark for each in heap for mark in self._shared_heap_name(each)), 1)
        yield from self._many_places(cell)

    def _many_places(self, location: int) -> Iterator[Approximation]:
        locations, name = self._locations, self._naming.name_of(location)
        owner, place = locations.object_of(location), locations.place_of(location)
        if locations.objects[owner].symbol == OUTSIDE or locations.objects[owner].temporary:
            return
        if place is None and not locations.objects[owner].undivided:
            yield Approximation(
                "unknown offset", f"{name} is anywhere in its object, so any member may hold it"
            )
        elif place is None or place.arrays or self._is_declared_array(location):
            yield Approximation("folded array", f"all elements of {name} are one region")

    def _is_declared_array(self, location: int) -> bool:
        """A heap block is folded even if only one element was allocated."""
        region = self._naming.regions_of([location])[location]
        return bool(region.folds) and region.kind != "heap"

    def _at_load(self, read: Read, store: Link) -> Iterator[Approximation]:
        evaluator, locations = self._evaluator, self._locations
        cell = evaluator.stores.example_of(store.cells, self._naming.allocators_of)
        owner = locations.object_of(cell)
        read_at = [each for each in locations.members(read.pointer) if locations.object_of(each) == owner]
        if locations.objects[owner].kind == "heap" and cell not in read_at:
            yield from self._many_places(read_at[0])
        if (count := locations.size(read.pointer)) > 1:
            detail = f"it may read any of {count} places, {self._naming.name_of(read_at[0])} among them"
            yield Approximation("ambiguous load", detail)
        if read.node in self._unordered:
            yield Approximation("budget", "this load sees every store, in whatever order", "--no-budget")
        elif store.write is not None and locations.size(store.write.pointer) == 1:
            yield from self._not_replaced(read, store, store.write)

    def _not_replaced(self, read: Read, store: Link, own: Write) -> Iterator[Approximation]:
        """Looks for another store that may have replaced the address, and was not trusted to."""
        evaluator = self._evaluator
        rivals = [
            (write, op.at)
            for writes, common in evaluator.stores.overlapping(read.pointer, read.size)
            if common & store.cells
            for write in writes
            if write.value != own.value
            and not write.instance.function.library
            and not evaluator.order.is_strong(write)
            and (op := write.instance.template.origins[write.node - write.instance.base]) is not None
            and op.at != store.at
            and evaluator.order.holding(write, common & store.cells, read.state)
        ]
        if not rivals:
            return
        write, at = min(rivals, key=lambda rival: (self._locations.size(rival[0].pointer), rival[1]))
        if self._config.analysis != "flow":
            detail = f"{self._config.analysis} does not know whether the store at {_place(at)} replaces it"
            yield Approximation("coarse analysis", detail, "--analysis flow")
        else:
            detail = f"the store at {_place(at)} may replace it, but is not known to write that one place"
            yield Approximation("weak update", detail, self._sharper_pointer(write))

    def _sharper_pointer(self, write: Write) -> str | None:
        has_callers = len(self._evaluator.callers.get(write.instance.index, ())) > 1
        helps = (
            has_callers and self._locations.size(write.pointer) > 1 and not write.instance.function.library
        )
        return f"--paths {self._config.paths + 1}" if helps else None

    def _shared_heap_name(self, owner: int) -> Iterator[Approximation]:
        start = self._locations.address_of(owner)
        makers = [each for each in self._evaluator.solution.reached if any(s == start for _, s in each.seeds)]
        if len(makers) == 1 and self._runs_once(makers[0]):
            return
        name = self._naming.regions_of([owner])[owner].object
        option = "--heap medium" if self._config.heap == "small" else None
        if not option and owner in self._naming.allocators_of:
            allocators = sorted(set().union(*self._naming.allocators_of.values()))
            option = " --allocator ".join(["--heap large", *allocators])
        caller = makers[0] if makers else None
        while caller is not None and caller.parent is not None:
            caller = caller.parent
        if (
            not option
            and self._config.heap == "medium"
            and caller is not None
            and not caller.function.library
        ):
            instances = self._evaluator.instances_of[caller.function.symbol]
            calls = {call.op.at for each in instances for _, call in self._evaluator.callers[each.index]}
            option = "--heap large" if len(calls) > 1 else None
        yield Approximation("shared heap name", f"{name} stands for more than one block", option)

    def _runs_once(self, instance: Instance) -> bool:
        while instance.index:
            calls = self._evaluator.callers[instance.index]
            if len(calls) > 1 or calls[0][1].node in self._repeated(calls[0][0].template):
                return False
            instance = calls[0][0]
        return True

    def _indirect_call(self, link: Link) -> Iterator[Approximation]:
        if link.call is not None and link.call.callee is None:
            count = self._locations.size(self._values[link.instance.base + link.call.node])
            if count > 1:
                yield Approximation("indirect call", f"the call is taken to reach each of {count} functions")

    def _unknown_function(self, link: Link) -> Iterator[Approximation]:
        if link.callee is not None and link.call is not None:
            if link.callee.function.symbol == UNKNOWN_FUNCTION:
                name = self._naming.symbol_names.get(link.call.callee or "", "the function")
                name = "the code that runs here" if link.call.callee == UNKNOWN_FUNCTION else name
                detail = f"{name} has no body and no model, so it may do anything with what escaped to it"
                yield Approximation("unknown function", detail, "--models DIR")
        elif link.action is Action.STORE and link.instance.function.symbol == "__cpa_outside_acts":
            detail = "code outside the program may store here whatever escaped to it"
            yield Approximation("unknown function", detail, "--models DIR")


def _nodes_in_loops(template: Template) -> set[int]:
    return {
        node
        for component in components(template.successors)
        if len(component) > 1 or component[0] in template.successors[component[0]]
        for block in component
        for node in template.events[block]
    }


def _place(at: Position) -> str:
    return f"{at.file}:{at.line}"
