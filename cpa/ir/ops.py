"""The operations of the IR.

A register is a small integer, local to its function, that stands for the addresses a scalar may
carry. `NONE` is the operand that carries none: a constant, a comparison, a null pointer.
A symbol is a string that is unique in the whole program; see `program.MemoryObject`.
"""

from __future__ import annotations

from enum import Enum
from typing import Final, NamedTuple

from cpa.ir.position import Position as Position
from cpa.ir.shape import Selector, Shape
from cpa.ir.slots import Slots
from cpa.ir.types import CallTypes, Path

NONE: Final = -1
RETYPE = 1
"""The amount of a VIEW that only changes the type, and cannot lead out of an array."""


class Access(NamedTuple):
    """How the source spells a memory access."""

    expr: str
    type: str  # typedefs resolved, qualifiers dropped: "struct node *"
    through_pointer: bool  # by *, -> or [], rather than by a variable's name alone
    volatile: bool = False  # volatile or atomic
    path: Path | None = None  # for the type-based analyses
    shape: Shape | None = None  # of a scalar, unless its type may alias anything


class Addr(NamedTuple):
    """ADDR: the address of an object or a function."""

    target: int
    symbol: str
    at: Position


class Copy(NamedTuple):
    """An assignment to a variable that lives in a register, or one arm of a merge."""

    target: int
    source: int
    at: Position


class Phi(NamedTuple):
    """The union of several registers. Only `ssa` and the linker make these."""

    target: int
    sources: tuple[int, ...]
    at: Position


class Move(Enum):
    """The kinds of address arithmetic, each with the meaning it gives `Offset.amount`."""

    FIELD = "field"
    """To the member `amount` bytes into a struct or union. Emitted for offset 0 too."""
    STEP = "step"
    """`p + 2`, `p[-1]`: a constant `amount` of bytes, within the array that p is in, if any."""
    BYTES = "bytes"
    """A constant `amount` of bytes that may leave an array member, as container_of does."""
    INDEX = "index"
    """`p + i`, `p++`: any multiple of `amount` bytes, within the array that p is in. Negative for `p--`."""
    STRIDES = "strides"
    """`(char *)p + i * sizeof *p`: any multiple of `amount` bytes, which may leave an array member."""
    ARRAY = "array"
    """An array member of `amount` bytes decays; arithmetic on the result stays inside it."""
    TAIL = "tail"
    """Like ARRAY for a last member, which an allocation may extend. 0 bytes: it is meant to be."""
    VIEW = "view"
    """A cast to a struct of `amount` bytes, 0 if it is extensible, which may contain the array p is in.
    See also `RETYPE`."""
    ANYWHERE = "anywhere"
    """Arithmetic that cannot be followed, such as masking: anywhere in the same object."""


class Offset(NamedTuple):
    """Address arithmetic. In a model, `amount_from` names a parameter that gives the amount."""

    target: int
    base: int
    move: Move
    amount: int
    at: Position
    amount_from: int = NONE
    selector: Selector | None = None  # a FIELD's member, a VIEW's type, or the struct that is stepped over


class Mix(NamedTuple):
    """Integer arithmetic as wide as a pointer: anywhere in any object that an operand is in."""

    target: int
    sources: tuple[int, ...]
    at: Position


class Rebase(NamedTuple):
    """A pointer that `destination - origin` is about to be added to. Only the linker makes these.

    It gives `base`, and also `destination` if `base` and `origin` may be in one object.
    """

    target: int
    base: int
    origin: int
    destination: int
    at: Position


class Load(NamedTuple):
    """LD of a scalar of `size` bytes. `access` is None where the source has no such access."""

    target: int
    address: int
    size: int
    at: Position
    access: Access | None


class Store(NamedTuple):
    """ST of `size` bytes. It is `partial` if old bits may survive, as around a bit-field."""

    address: int
    value: int
    size: int
    at: Position
    access: Access | None
    partial: bool = False


class BlockCopy(NamedTuple):
    """Moves a block of bytes. With no `source` it writes plain data; with no `target` it only reads.

    `size` is None if unknown. In a model, `size_from` names a parameter that gives it, and
    `if_percent_n` one that holds a printf format: a literal without %n cancels the operation.
    A `partial` copy may write fewer bytes than its size.
    """

    target: int
    source: int
    size: int | None
    shape: Shape | None
    at: Position
    written: Access | None = None
    read: Access | None = None
    partial: bool = False
    size_from: int = NONE
    if_percent_n: int = NONE


class Argument(NamedTuple):
    """One argument of a call. A struct is passed as the address of a temporary copy."""

    value: int
    shown: int  # what the report lists: NONE for types too narrow for a pointer, a struct's contents
    constant: int | None = None
    text: str | None = None  # the characters of a string literal
    pointee: Shape | None = None  # what it points at, if it is converted to `void *` for the call


class Call(NamedTuple):
    """CALL of `callee`, or CALLR through `pointer` if `callee` is None.

    A struct comes back as the address of the callee's temporary, which the caller copies at once.
    `element` is the type that the call seems to allocate or copy an array of, and `result_shape`
    the type that its result is converted to point at. Both are hints: a wrong one costs precision.
    """

    target: int
    callee: str | None
    pointer: int
    arguments: tuple[Argument, ...]
    at: Position
    shown: int = NONE  # the result as the report lists it; see `Argument.shown`
    element: Shape | None = None
    result_shape: Shape | None = None
    spread: bool = False  # every parameter receives the one argument
    concurrent: bool = False  # the callee may run at any later moment, as a thread or a handler
    implicit: bool = False  # not a call in the source: inline assembly, start-up code
    types: CallTypes | None = None  # for the type-based analyses
    expr: str = ""  # how the source spells the callee of an indirect call
    signature: str = ""  # the `Shape.key` of the pointer that is called
    slots: Slots = ()
    result_key: str = ""  # that of a scalar result


class Alloc(NamedTuple):
    """In a model: the address of a new heap block.

    `if_percent_m` names a parameter that holds a scanf format: a literal without %ms makes no block.
    """

    target: int
    at: Position
    if_percent_m: int = NONE


class SetJump(NamedTuple):
    """Follows a call that returns twice. A `LongJump` made later may resume here."""

    at: Position


class LongJump(NamedTuple):
    """In a model: control may pass to an earlier `SetJump`, or go on."""

    at: Position


class Return(NamedTuple):
    """RTN. Ends a block that has no successors; such a block without it never returns."""

    value: int
    at: Position


Op = (
    Addr
    | Copy
    | Phi
    | Offset
    | Mix
    | Rebase
    | Load
    | Store
    | BlockCopy
    | Call
    | Alloc
    | SetJump
    | LongJump
    | Return
)
