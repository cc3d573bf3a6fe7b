"""What a function's own operations show of where an address or a value comes from."""

from __future__ import annotations

from collections.abc import Mapping

from cpa.ir.operands import used
from cpa.ir.ops import Addr, Call, Copy, Load, Mix, Move, Offset, Op, Phi, Store
from cpa.ir.program import MemoryObject
from cpa.ir.shape import CHARACTER_KEY, is_pointer_key

_BY_A_VARIABLE = (Move.INDEX, Move.STRIDES, Move.ANYWHERE)


class Origins:
    def __init__(self, definitions: Mapping[int, Op], objects: Mapping[str, MemoryObject]) -> None:
        self._definitions = definitions
        self._objects = objects
        self._made_of_casts: dict[bool, set[int]] = {}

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

    def is_computed(self, register: int) -> bool:
        return type(self._definitions.get(self.source(register))) in (Mix, Offset)

    def is_cast(self, address: int) -> bool:
        """Whether it is made of a pointer to another type that the function was given or has taken itself.

        A cast after adding a variable offset is no such thing: it says what is there.
        """
        return self._is_made_of_cast(address, of_own_pointer=True)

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
            if shape.key != CHARACTER_KEY and not self._is_made_of_cast(access.address, of_own_pointer=False):
                return None
        return load

    def _is_made_of_cast(self, address: int, of_own_pointer: bool) -> bool:
        """Whether a cast is the last conversion on some way to an address."""
        if of_own_pointer not in self._made_of_casts:
            self._made_of_casts[of_own_pointer] = self._follow_casts(of_own_pointer)
        return address in self._made_of_casts[of_own_pointer]

    def _follow_casts(self, of_own_pointer: bool) -> set[int]:
        """One pass forwards. A search back from each access is quadratic where a pointer steps on and on."""
        feeds: dict[int, list[int]] = {}
        pending = []
        for register, op in self._definitions.items():
            if type(op) is Offset and op.move is Move.VIEW:
                if not of_own_pointer or self._is_own(op.base):
                    pending.append(register)
            elif isinstance(op, Copy | Phi | Mix) or (type(op) is Offset and op.move is not Move.FIELD):
                for source in used(op):
                    feeds.setdefault(source, []).append(register)
        found = set()
        while pending:
            found.add(register := pending.pop())
            pending += feeds.pop(register, ())
        return found

    def _is_own(self, pointer: int) -> bool:
        op = self._definitions.get(self.source(pointer))
        return not self.is_received(pointer) and not (type(op) is Offset and op.move in _BY_A_VARIABLE)
