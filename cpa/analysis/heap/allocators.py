"""Finds all that `--heap large` treats as an allocator, and says why."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from cpa.analysis.config import Config
from cpa.analysis.heap.index import Index
from cpa.analysis.heap.inference.patterns import Cut, Kind
from cpa.analysis.heap.inference.rewrite import NEW_BLOCK
from cpa.analysis.heap.inference.search import Inference, Refusal, infer
from cpa.analysis.heap.wrappers import Summary, WrapperSearch
from cpa.errors import UsageError
from cpa.ir.program import Program

WRAPPER = "wrapper"

_HOW_IT_CUTS = {
    Kind.CURSOR: "moves the cursor {} past each block",
    Kind.COUNTER: "advances the offset {} past each block",
    Kind.FREE_LIST: "unlinks each block from {}",
    Kind.OBSTACK: "closes each grown object by moving {} past it",
}


class Finding(NamedTuple):
    """Why a function is an allocator."""

    kind: str  # `WRAPPER`, or the value of a `patterns.Kind`
    reason: str
    header: int = 0  # bytes from the start of its block to its result
    own_header: int = 0  # those of them that also a block from its pool has
    upward: bool = False  # each block lies above all that are in use in its chunk


@dataclass
class Allocators:
    """Functions go by their symbols."""

    program: Program  # with an allocation wherever a block is cut from a pool
    named: set[str] = field(default_factory=set)  # by the user, and no wrappers
    wrappers: set[str] = field(default_factory=set)
    summaries: dict[str, Summary] = field(default_factory=dict)
    findings: dict[str, Finding] = field(default_factory=dict)
    refusals: dict[str, Refusal] = field(default_factory=dict)  # why what looks like an allocator is none
    excluded: set[str] = field(default_factory=set)  # by the user


def find_allocators(program: Program, config: Config) -> Allocators:
    if config.heap != "large":
        return Allocators(program)
    named = _symbols(program, config.allocators, "--allocator")
    excluded = _symbols(program, config.not_allocators, "--not-allocator")
    if both := sorted(program.functions[symbol].name for symbol in named & excluded):
        raise UsageError(f"{both[0]} is given to both --allocator and --not-allocator")
    index = Index(program)
    inference = infer(index, named, excluded) if config.infer_allocators else Inference(program)
    search = WrapperSearch(Index(inference.program, index) if inference.pools else index, named, excluded)
    search.run()
    findings = {
        symbol: Finding(WRAPPER, _as_wrapper(inference.program, search.summaries[symbol]))
        for symbol in search.wrappers - named
    }
    return Allocators(
        inference.program,
        named - search.wrappers,  # a copy of its effects is the sharper treatment
        search.wrappers,
        search.summaries,
        findings | dict(_pool_findings(inference, search.summaries)),
        inference.refusals,
        excluded,
    )


def _symbols(program: Program, names: Iterable[str], option: str) -> set[str]:
    symbols: set[str] = set()
    for name in names:
        file, _, plain = name.rpartition(":")
        named = [f for f in program.functions.values() if f.name == plain and f.unit.endswith(file)]
        if not named:
            raise UsageError(f"{option} {name}: the program has no such function")
        symbols.update(function.symbol for function in named if not function.library)
    return symbols


def _pool_findings(inference: Inference, summaries: Mapping[str, Summary]) -> Iterable[tuple[str, Finding]]:
    by_function: dict[str, list[Cut]] = {}
    for pool in inference.pools:
        for cut in (*pool.cuts, *pool.first_blocks):
            by_function.setdefault(cut.body.function.symbol, []).append(cut)
    for symbol, cuts in by_function.items():
        ways = [
            how.format(_either(spellings))
            for kind, how in _HOW_IT_CUTS.items()
            if (spellings := {cut.spelling for cut in cuts if cut.kind is kind and cut.upkeep})
        ]
        reason = "; or ".join(ways) or "cuts the first block from a new chunk"
        first = cuts[0]
        if first.kind is not Kind.OBSTACK and (others := summaries[symbol].result.makers - {NEW_BLOCK}):
            reason += f"; or takes one from {_either(_names(inference.program, others))}"
        is_upward = all(cut.kind in (Kind.CURSOR, Kind.COUNTER) and not cut.is_downward for cut in cuts)
        own = min(cut.header for cut in cuts)
        yield (
            symbol,
            Finding(first.kind.value, reason, inference.headers.get(first.body, own), own, is_upward),
        )


def _as_wrapper(program: Program, summary: Summary) -> str:
    origins = summary.result if summary.result.only_fresh else summary.filling
    source = f"a new block of {_either(_names(program, origins.makers))}" if origins.makers else "a new block"
    if origins is summary.result:
        reason = f"returns {source}"
    elif summary.filled:
        reason = f"stores {source} through a parameter"
    else:
        reason = "returns a struct that holds a new block"
    if origins.moved:
        sizes = origins.distances - {0}
        reason += f", past a header of {max(filter(None, sizes))} bytes" if None not in sizes else ", moved"
    return reason + (", or its argument resized" if origins is summary.result and origins.parameters else "")


def _names(program: Program, symbols: Iterable[str]) -> set[str]:
    return {program.functions[symbol].name for symbol in symbols}


def _either(words: set[str]) -> str:
    *first, last = sorted(words)
    return f"{', '.join(first)} or {last}" if first else last
