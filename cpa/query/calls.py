"""Who calls whom, by which chain, and why an indirect call has no callee. A report alone answers these."""

from __future__ import annotations

import heapq
import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import count

from cpa.query.answers import Invocation, NoCallee
from cpa.report.graphs import find_function
from cpa.report.model import AccessSite, CallSite, Report
from cpa.report.sets import meeting_regions
from cpa.report.summary import unknown_functions

OUTSIDE_CALLEE = "<unknown>"
_DEREFERENCED = re.compile(r"^\((.*)\)$|^\*(.*)$")
_LAST_NAME = re.compile(r"(\w+)(\[.*\])?$")

_Cost = tuple[int, int, int, int]
"""Of a chain: callbacks from unknown functions, other callbacks, calls, and the callees passed over."""


class Calls:
    def __init__(self, report: Report) -> None:
        self._report = report
        self._dead = {function.name for function in report.functions if not function.reachable}
        self._callback_names: dict[int, tuple[str, ...]] = {}

    def find(self, caller: str | None, callee: str | None, indirect: bool = False) -> list[Invocation]:
        """The calls in `caller`, those of `callee`, or with both a shortest chain between them."""
        source, goal = (None if n is None else find_function(self._report, n) for n in (caller, callee))
        if source is not None and goal is not None:
            return self._chain(source, goal)
        sites: Iterable[CallSite] = self._report.calls
        if source is not None:
            sites = (site for site in sites if site.function == source)
        if goal is not None:
            sites = (site for site in sites if goal in site.callees or goal in self._callbacks(site))
        return [self._described(site, goal) for site in sites if site.indirect or not indirect]

    def _callbacks(self, site: CallSite) -> tuple[str, ...]:
        index = site.library.callbacks if site.library else 0
        if index not in self._callback_names:
            regions = map(self._report.regions.__getitem__, self._report.sets[index])
            self._callback_names[index] = tuple(sorted({region.object for region in regions}))
        return self._callback_names[index]

    def _chain(self, source: str, goal: str) -> list[Invocation]:
        """Dijkstra's search. That a library calls back is more of a guess than a call, so it costs more."""
        unknown = {OUTSIDE_CALLEE, *unknown_functions(self._report)}
        sites_in: defaultdict[str, list[CallSite]] = defaultdict(list)
        for site in self._report.calls:
            sites_in[site.function].append(site)
        entered_by: dict[str, CallSite] = {}
        spent: set[tuple[int, bool]] = set()  # sets of callbacks, which thousands of calls may share
        pending: list[tuple[_Cost, int, CallSite, tuple[str, ...]]] = []
        order = count()

        def leave(function: str, cost: _Cost) -> None:
            guesses, callbacks, length, passed = cost
            for site in sites_in[function]:
                doubt = len(site.callees) - 1 + (not site.reached)
                step = (guesses, callbacks, length + 1, passed + doubt)
                heapq.heappush(pending, (step, next(order), site, site.callees))
                if site.library and (names := self._callbacks(site)):
                    is_guess = not unknown.isdisjoint(site.callees)
                    if (site.library.callbacks, is_guess) not in spent:
                        spent.add((site.library.callbacks, is_guess))
                        step = (guesses + is_guess, callbacks + 1, length + 1, passed + len(names))
                        heapq.heappush(pending, (step, next(order), site, names))

        leave(source, (0, 0, 0, 0))
        while pending and goal not in entered_by:
            cost, _, site, names = heapq.heappop(pending)
            for name in names:
                if name not in entered_by:
                    entered_by[name] = site
                    if name != source:
                        leave(name, cost)
        chain: list[Invocation] = []
        while goal in entered_by and (not chain or goal != source):
            chain.append(self._described(entered_by[goal], goal))
            goal = chain[-1].function
        return chain[::-1]

    def _described(self, site: CallSite, towards: str | None) -> Invocation:
        reached = site.reached and site.function not in self._dead
        lacks_callee = site.indirect and site.callees in ((), (OUTSIDE_CALLEE,))
        reason, detail = self._why_no_callee(site) if lacks_callee else (None, "")
        callbacks = self._callbacks(site)
        return Invocation(*site[:6], site.expr, callbacks, reached, towards, reason, detail)

    def _why_no_callee(self, site: CallSite) -> tuple[NoCallee, str]:
        if site.callees:
            return "set outside the program", "the pointer comes from code that was not analysed"
        if site.function in self._dead:
            return "never reached", f"{site.function} is never called"
        if not site.reached:
            return "never reached", "control cannot get to this line"
        if (site.file, site.line) in self._absolute_calls:
            return "set outside the program", "the address is made from a number"
        spellings = _pointers_in(site.expr)
        near = [load for load in self._loads[site.function] if 0 <= load.line - site.line < 2]
        pointer = next((each for each in spellings if any(load.expr == each for load in near)), spellings[-1])
        loads = [load for load in near if (load.expr == pointer if pointer else load[:3] == site[:3])]
        places = {region for load in loads for region in self._report.sets[load.targets]}
        if loads and not places:
            return "never assigned", f"the pointer that leads to {loads[0].expr} is null here"
        held = [self._contents.get(region, 0) for region in meeting_regions(self._report, places)]
        held += [targets for *key, targets in self._report.variables if key == [site.function, pointer]]
        if any(self._report.regions[r].kind == "function" for s in set(held) for r in self._report.sets[s]):
            return "null here", "it is assigned, but no function that fits this call gets to this line"
        if dead := self._dead_stores.get(_last_name(loads[0].expr) if loads else ""):
            return "never assigned", f"the store at {dead.file}:{dead.line} is never reached"
        return "never assigned", "no function's address gets into it"

    @cached_property
    def _absolute_calls(self) -> set[tuple[str | None, int | None]]:
        return {(item.file, item.line) for item in self._report.diagnostics if item.code == "absolute-call"}

    @cached_property
    def _contents(self) -> dict[int, int]:
        return dict(self._report.contents)

    @cached_property
    def _loads(self) -> defaultdict[str, list[AccessSite]]:
        loads: defaultdict[str, list[AccessSite]] = defaultdict(list)
        for access in (*self._report.accesses, *self._report.named_accesses):
            if access.kind == "load":
                loads[access.function].append(access)
        return loads

    @cached_property
    def _dead_stores(self) -> dict[str, AccessSite]:
        """By the variable or member that they name, since they have no targets."""
        accesses = (*self._report.accesses, *self._report.named_accesses)
        stores = (each for each in accesses if each.kind == "store" and each.function in self._dead)
        return {name: store for store in stores if (name := _last_name(store.expr))}


def _pointers_in(callee: str) -> list[str]:
    """What may be the function pointer of `(*p->run)`: that itself, `*p->run` or `p->run`."""
    spellings = [callee]
    while match := _DEREFERENCED.match(spellings[-1]):
        spellings.append(match.group(1) or match.group(2) or "")
    return spellings


def _last_name(expr: str) -> str:
    match = _LAST_NAME.search(expr)
    return match.group(1) if match else ""
