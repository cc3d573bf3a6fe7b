"""What the library keeps of the user's addresses, such as a stream's buffer or an exit handler.

Its objects fall into families, joined wherever one holds the address of another. So what `atexit` keeps
does not come out of `getenv`, and printing does not touch the strings that `strtok` remembers.
"""

from __future__ import annotations

from collections import defaultdict

from cpa.analysis.type_based.world import Value
from cpa.ir.program import Program


class Kept:
    def __init__(self, program: Program) -> None:
        self.count = 0  # grows with each change
        self.in_handles: set[Value] = (
            set()
        )  # stored in a struct that the user passed, which may be any family's
        self._parent: dict[str, str] = {}
        self._values: dict[str, set[Value]] = defaultdict(set)
        for each in program.objects.values():
            for initializer in each.initializers if each.kind == "external" else ():
                self.join(each.symbol, program.resolve(initializer.symbol))

    def of(self, symbol: str) -> set[Value]:
        return self._values[self._family(symbol)]

    def add(self, symbol: str, values: list[Value]) -> None:
        held = self.of(symbol)
        self.count += len(set(values) - held)
        held.update(values)

    def join(self, one: str, other: str) -> None:
        one, other = self._family(one), self._family(other)
        if one != other:
            self._parent[other] = one
            self._values[one] |= self._values.pop(other, set())
            self.count += 1

    def _family(self, symbol: str) -> str:
        while symbol in self._parent:
            symbol = self._parent[symbol]
        return symbol
