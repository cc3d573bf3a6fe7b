"""What a function's own operations show of where an address or a value comes from."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from cpa.ir.operands import used
from cpa.ir.ops import Addr, Call, Copy, Load, Mix, Move, Offset, Op, Phi, Store
from cpa.ir.program import MemoryObject
from cpa.ir.shape import CHARACTER_KEY, is_pointer_key

_BY_A_VARIABLE = (Move.INDEX, Move.STRIDES, Move.ANYWHERE)


class Origins:
    def __init__(self, definitions: Mapping[int, Op], objects: Mapping[str, MemoryObject]) -> None:
        self._definitions = definitions
        self._objects = objects

    def source(self, register: int) -> int:
        """The register that this one is a plain copy of."""
        while type(op := self._definitions.get(register)) is Copy:
            register = op.source
        return register

    def is_local(self, access: Load | Store) -> bool:
        """Whether it accesses a variable of the function's own by name."""
        op = self._definitions.get(access.address)
        variable = self._objects.get(op.symbol) if type(op) is Addr else None
        return variable is not None and variable.kind == "local"

    def is_received(self, register: int) -> bool:
        """Whether a value comes out of memory or from a call."""
        op = self._definitions.get(self.source(register))
        return type(op) is Call or (type(op) is Load and not self.is_local(op))

    def is_cast(self, address: int) -> bool:
        """Whether it is made of a pointer to another type that the function was given or has taken itself.

        A cast after adding a variable offset is no such thing: it says what is there.
        """
        for cast in self._casts(address):
            base = self._definitions.get(self.source(cast.base))
            if not self.is_received(cast.base) and not (type(base) is Offset and base.move in _BY_A_VARIABLE):
                return True
        return False

    def copied(self, store: Store) -> Load | None:
        """The load whose bytes a store moves unchanged: a character, or an integer through a cast."""
        load = self._definitions.get(self.source(store.value))
        if type(load) is not Load or load.size != store.size:
            return None
        for access in (load, store):
            where, shape = self._definitions.get(access.address), access.access and access.access.shape
            is_named = type(where) is Addr or (type(where) is Offset and where.move is Move.FIELD)
            if is_named or not shape or is_pointer_key(shape.key):
                return None
            if shape.key != CHARACTER_KEY and not any(self._casts(access.address)):
                return None
        return load

    def _casts(self, address: int) -> Iterator[Offset]:
        """The last conversion on each way to an address."""
        seen, pending = {address}, [address]
        while pending:
            op = self._definitions.get(pending.pop())
            if type(op) is Offset and op.move is Move.VIEW:
                yield op
            elif isinstance(op, Copy | Phi | Mix) or (type(op) is Offset and op.move is not Move.FIELD):
                pending += set(used(op)) - seen
                seen.update(used(op))
