"""Decides which of a program's candidates are pools."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from cpa.analysis.heap.index import Index
from cpa.analysis.heap.inference.books import Audit
from cpa.analysis.heap.inference.contents import Contents, Write, offsets_of
from cpa.analysis.heap.inference.patterns import Cut, Kind, Results, obstack_cuts, results_of
from cpa.analysis.heap.inference.pool import Pool, Refused
from cpa.analysis.heap.inference.rewrite import rewritten
from cpa.analysis.heap.inference.supplies import Supplies, gives_new_block, is_new_memory
from cpa.analysis.heap.inference.uses import Use
from cpa.analysis.heap.values import Body, Root, plus
from cpa.analysis.heap.wrappers import WrapperSearch
from cpa.ir.ops import Call, Store
from cpa.ir.program import Program

_DEEPEST_RESET = 2  # in calls below the allocator


class Refusal(NamedTuple):
    reason: str
    is_doubt: bool


@dataclass
class Inference:
    program: Program  # with an allocation at each cut
    pools: list[Pool] = field(default_factory=list)
    headers: dict[Body, int] = field(default_factory=dict)  # bytes from an allocator's block to its result
    refusals: dict[str, Refusal] = field(default_factory=dict)  # by symbol: why a candidate is no allocator


def infer(index: Index, named: Collection[str], excluded: Collection[str]) -> Inference:
    """Neither the `named` allocators nor the `excluded` functions are candidates."""
    skipped = {*named, *excluded}
    candidates = {
        body: results
        for symbol, body in index.bodies.items()
        if body.function.handout is not None and symbol not in skipped and (results := results_of(body))
    }
    closings = [cut for cut in obstack_cuts(index) if cut.body.function.symbol not in skipped]
    if not candidates and not closings:
        return Inference(index.program)
    search = WrapperSearch(index, {*named, *(body.function.symbol for body in candidates)}, excluded)
    search.run()
    return _Search(index, search, candidates, closings).run()


class _Search:
    def __init__(
        self, index: Index, search: WrapperSearch, candidates: dict[Body, Results], closings: list[Cut]
    ) -> None:
        self._index, self._search = index, search
        self._contents = Contents(index, search)
        self._candidates, self._closings = candidates, closings
        self._result = Inference(index.program)
        self._carried: dict[Body, list[Write]] = {}

    def run(self) -> Inference:
        # Two functions that move one cursor in opposite ways push and pop, however each looks alone.
        upward = {c.places for r in self._candidates.values() for c in r.cuts if not c.is_downward}
        downward = {c.places for r in self._candidates.values() for c in r.cuts if c.is_downward}
        for body, results in list(self._candidates.items()):
            try:
                if any(cut.places in upward & downward for cut in results.cuts):
                    raise Refused("pushes or pops a stack", body)
                self._judge_function(body, results)
            except Refused as refusal:
                self._drop([body], refusal)
        while not self._judge_pools():
            pass
        result = self._result
        if result.pools:
            result.program = rewritten(self._index.program, result.pools, result.headers, self._carried)
        return result

    def _drop(self, bodies: Iterable[Body], refusal: Refused) -> None:
        for body in bodies:
            if self._candidates.pop(body, None) is not None:
                self._result.refusals[body.function.symbol] = Refusal(str(refusal), refusal.is_doubt)

    def _fallbacks(self, body: Body) -> list[Root]:
        results = self._candidates.get(body)
        return [root for root in results.others if root.op is not None] if results else []

    def _judge_function(self, body: Body, results: Results) -> None:
        assert body.function.handout is not None
        fallbacks = self._fallbacks(body)
        for root in fallbacks:
            if type(root.op) is not Call or not gives_new_block(self._search, body, root.op):
                raise Refused("may return a block that is not new", body)
        lists = [cut for cut in results.cuts if cut.kind is Kind.FREE_LIST]
        if not body.function.handout.takes_size and not (lists and fallbacks):
            raise Refused("takes no size", body, is_doubt=True)
        for cut in results.cuts:
            if cut.kind is not Kind.FREE_LIST and (reset := self._reset(body, cut, 0)):
                raise Refused("goes back over blocks that may be in use", reset)
        own = [
            write
            for cut in results.cuts
            for write in self._contents.written_through(body, cut.register, -cut.header)
            if write.op not in cut.upkeep
        ]
        self._result.headers[body] = max(cut.header for cut in results.cuts)
        if lists:
            self._judge_recycling(body, fallbacks, own)
        if reader := self._contents.early_read(body, offsets_of(own)):
            raise Refused("reads what the block held before", reader)
        if client := self._contents.overrun(body):
            raise Refused("reaches past the end of a block", client)

    def _reset(self, body: Body, cut: Cut, depth: int) -> Body | None:
        """A function that sets the cursor back, as in a ring, without a call for new memory before."""
        refills = [call for call in body.calls if is_new_memory(self._search, body, call)]
        reached = body.reached(None, refills)
        for op in body.ops:
            if type(op) is Store and id(op) in reached and not cut.places.isdisjoint(body.places(op.address)):
                if not self._keeps_cursor(body, op, cut):
                    return body
            elif type(op) is Call and id(op) in reached and depth < _DEEPEST_RESET and op not in refills:
                callee = body.callee(op)
                if (
                    callee
                    and callee not in self._candidates
                    and (found := self._reset(callee, cut, depth + 1))
                ):
                    return found
        return None

    def _keeps_cursor(self, body: Body, store: Store, cut: Cut) -> bool:
        cuts = self._candidates[cut.body].cuts
        if any(store is each for other in cuts for each in other.upkeep):
            return True
        # What a call returns is judged as a supply.
        roots = body.roots(store.value) if cut.kind is Kind.CURSOR else []
        return bool(roots) and all(type(root.op) is Call for root in roots)

    def _judge_recycling(self, body: Body, fallbacks: list[Root], own: list[Write]) -> None:
        """A block from the list must be as good as a new one. Only its header may be left from before."""
        shared = {id(write.op) for write in own}
        is_cleared = any(write.use is Use.CLEAR for write in own)
        carried = self._carried[body] = []
        for root in fallbacks:
            assert type(root.op) is Call
            for symbol in self._index.callees(body, root.op):
                distances = (
                    plus(each, root.distance) for each in self._search.summaries[symbol].result.distances
                )
                self._result.headers[body] = max(
                    self._result.headers[body], *(each or 0 for each in distances), 0
                )
            for write in self._contents.written(body, root):
                if id(write.op) in shared or (write.use is Use.CLEAR and is_cleared):
                    continue
                if write.is_in_header and type(write.op) is Store:
                    carried += [write] * write.may_store_address
                elif write.may_store_address or write.use is Use.CLEAR:
                    raise Refused("prepares a new block, and not one from the list", body)

    def _judge_pools(self) -> bool:
        """False if a candidate was dropped, which turns its cuts into peeks of the other pools."""
        pools = _grouped([cut for results in self._candidates.values() for cut in results.cuts])
        obstacks = _grouped(self._closings)
        for pool in (*pools, *obstacks):
            pool.has_fallback = any(
                self._fallbacks(cut.body)
                or any(other.kind is not cut.kind for other in self._candidates[cut.body].cuts)
                for cut in pool.cuts
                if cut.kind is not Kind.OBSTACK
            )
            try:
                supplies = Supplies(pool, self._index, self._search, self._contents)
                Audit(pool, self._index, self._search, supplies).run()
                self._judge_peeks(pool, [*pools, *obstacks])
            except Refused as refusal:
                if pool.kind is Kind.OBSTACK:
                    self._closings = [cut for cut in self._closings if cut not in pool.cuts]
                else:
                    self._drop([cut.body for cut in pool.cuts], refusal)
                return False
        self._result.pools = [*pools, *obstacks]
        return True

    def _judge_peeks(self, pool: Pool, pools: list[Pool]) -> None:
        first = pool.cuts[0]
        if pool.peeks and any(cut.is_downward for cut in pool.cuts):
            raise Refused("pops a stack", first.body)
        for other in pools:
            is_cursor = Kind.FREE_LIST not in (pool.kind, other.kind)
            if other is not pool and is_cursor and not other.places.isdisjoint(pool.books):
                raise Refused("shares its memory with another cursor", first.body)


def _grouped(cuts: list[Cut]) -> list[Pool]:
    """The cuts of one kind that share a place are of one pool."""
    pools: list[Pool] = []
    for cut in cuts:
        joined = [p for p in pools if p.kind is cut.kind and not p.places.isdisjoint(cut.places)]
        pools = [pool for pool in pools if pool not in joined]
        pools.append(Pool([*(each for pool in joined for each in pool.cuts), cut]))
    return pools
