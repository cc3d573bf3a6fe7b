"""Which functions a pointer of some function type may hold: those whose type the program converts to it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

from cpa.ir.evidence import UNCHECKED, UNTYPED
from cpa.ir.operands import used
from cpa.ir.ops import NONE
from cpa.ir.program import Function, Program
from cpa.ir.shape import is_function_pointer_key, is_pointer_key, parameter_keys

_UNPROTOTYPED = "(?)*"


class Signatures:
    """A graph of conversions between the keys of pointers to functions."""

    def __init__(self, program: Program, may_pass: Callable[[str, str], bool]) -> None:
        """`may_pass` tells whether an argument with one key can serve as a parameter with another."""
        self._may_pass = may_pass
        self._functions = program.functions
        self._answers: dict[tuple[str, bool], dict[str, bool]] = defaultdict(dict)
        self._needed: dict[str, int] = {}
        self._own: dict[str, set[str]] = defaultdict(set)
        self._becomes: dict[str, set[str]] = defaultdict(set)
        self._may_meet: set[tuple[str, str]] = set()
        self._reached: dict[str, set[str]] = {}
        self._in_models: dict[str, set[str]] = defaultdict(set)
        for unit in program.model_evidence:
            for symbol, key in (*unit.signatures, *unit.conversions):
                self._in_models[symbol].add(key)
        for unit in program.evidence:
            for symbol, key in unit.signatures:
                self._own[program.resolve(symbol)].add(key)
            for source, target in unit.conversions:
                self._becomes[program.resolve(source)].add(target)
        for symbol, key in (each for unit in program.evidence for each in unit.definitions.items()):
            if symbol not in self._own:  # only the linker or the loader can take its address
                self._becomes[symbol].add(UNTYPED)
                self._own[symbol].add(key)

    def convert(self, source: str, target: str) -> None:
        """A scalar with one key may be read as one with the other."""
        source, target = (key if is_function_pointer_key(key) else UNTYPED for key in (source, target))
        self._becomes[source].add(target)

    def may_meet(self, stored: str, read: str) -> None:
        """The same where nothing shows that the two are ever in one place."""
        self._may_meet.add((stored, read))

    def may_call(self, pointer: str, symbol: str, is_model: bool) -> bool:
        known = self._answers[pointer, is_model]
        if symbol not in known:
            known[symbol] = self._may_call(pointer, symbol, is_model)
        return known[symbol]

    def _may_call(self, pointer: str, symbol: str, is_model: bool) -> bool:
        """A model may spell the type of a callback its own way, so any conversion will do for it."""
        own = self._own.get(symbol)
        if own is None:
            keys = self._in_models.get(symbol, {UNTYPED})
            return is_model or any(_are_passed_alike(pointer, key) for key in keys)
        keys = self._reached_from(symbol)
        if pointer in keys or UNCHECKED in keys or (is_model and keys != own):
            return True
        for key in keys:
            if _leaves_open(key, pointer) or _leaves_open(pointer, key):
                return True
        # Two types that meet only in `void *` or in a view may be unrelated, so the arguments must fit too.
        may_meet = UNTYPED in keys and pointer in self._reached_from(UNTYPED)
        may_meet |= any((key, pointer) in self._may_meet for key in keys)
        if not may_meet:
            return False
        arguments = parameter_keys(pointer)
        if arguments[-1] not in ("?", "...") and self._arguments_used(symbol) > len(
            [*filter(None, arguments)]
        ):
            return False
        return any(all(map(self._may_pass, arguments, parameter_keys(key))) for key in own)

    def may_be_data(self, symbol: str) -> bool:
        """Whether a function's address may end up in a pointer that is not to a function."""
        return symbol not in self._own or not self._reached_from(symbol).isdisjoint((UNTYPED, UNCHECKED))

    def _arguments_used(self, symbol: str) -> int:
        if symbol not in self._needed:
            function = self._functions.get(symbol) or Function(symbol, symbol, None)
            registers = {each for block in function.blocks for op in block.ops for each in used(op)} - {NONE}
            counts = [count for count, each in enumerate(function.parameters, 1) if each in registers]
            self._needed[symbol] = 0 if function.library or function.slots else max(counts, default=0)
        return self._needed[symbol]

    def _reached_from(self, start: str) -> set[str]:
        if start not in self._reached:
            found = self._reached[start] = set()
            pending = [*self._own.get(start, ()), *self._becomes.get(start, ())]
            while pending:
                if (key := pending.pop()) not in found:
                    found.add(key)
                    pending += () if key == UNTYPED else self._becomes.get(key, ())
        return self._reached[start]


def _leaves_open(key: str, other: str) -> bool:
    """A type without a prototype is compatible with any that has its result, so one unit may use each."""
    return key.endswith(_UNPROTOTYPED) and other.startswith(key.removesuffix(_UNPROTOTYPED) + "(")


def _are_passed_alike(one: str, other: str) -> bool:
    """As many arguments, with pointers in the same positions: all that a model is trusted to get right."""
    if any(
        not is_function_pointer_key(key) or key.endswith((_UNPROTOTYPED, "...)*")) for key in (one, other)
    ):
        return True
    return [*map(is_pointer_key, parameter_keys(one))] == [*map(is_pointer_key, parameter_keys(other))]
