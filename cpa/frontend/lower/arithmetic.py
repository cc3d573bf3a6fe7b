"""What arithmetic does to the addresses that its operands carry. docs/front-end.md has the table."""

from __future__ import annotations

from cpa.frontend.lower import puns
from cpa.frontend.lower.builder import Builder
from cpa.frontend.types.constants import COMPARISONS
from cpa.frontend.types.ctype import Array, CType, Integer, Pointer, Record, Vector, Void, is_character
from cpa.frontend.types.typed import (
    CALLS,
    OFFSETOF,
    SIZEOF,
    AddressOf,
    Binary,
    Cast,
    Expr,
    Name,
    Unary,
    Update,
    without_casts,
)
from cpa.ir.ops import NONE, Move, Position

_LONGEST_CHAIN = 16  # how far to look down `base + a + b ...` for a cast
_HEADER_SIZE = 8  # bytes; text is seldom walked back in steps as long as this


def unary(builder: Builder, expr: Unary, wanted: bool) -> int:
    if expr.op == "+":
        return builder.value(expr.operand, wanted)
    if wanted and expr.op != "!" and keeps_addresses(builder, expr.type):
        return builder.mix([builder.value(expr.operand)], builder.position(expr.node))
    builder.value(expr.operand, False)
    return NONE


def binary(builder: Builder, top: Binary, wanted: bool) -> int:
    """Lowers a whole chain such as `a + b - c`, whose operands C may evaluate in any order."""
    chain = []
    operands: list[Expr] = []
    wants = []
    expr: Expr = top
    while type(expr) is Binary and (expr is top or expr.value is None):
        chain.append((expr, wanted))
        if may_be_distance(builder, expr.op, expr.left, expr.right):
            wanted = right_wanted = True
            puns.note_distance(builder.symbols, expr.left)
            puns.note_distance(builder.symbols, expr.right)
        else:
            wanted, right_wanted = _carrying(builder, expr) if wanted else (False, False)
        operands.append(expr.right)
        wants.append(right_wanted)
        expr = expr.left
    operands.append(expr)
    wants.append(wanted)
    operands.reverse()
    wants.reverse()
    if top.flags & CALLS:
        values = builder.unordered(operands, lambda index: builder.value(operands[index], wants[index]))
    else:
        values = [builder.value(operand, want) for operand, want in zip(operands, wants, strict=True)]
    result = values[0] if wants[0] else NONE
    for index, (link, link_wanted) in enumerate(reversed(chain), 1):
        right = values[index] if wants[index] else NONE
        if result == NONE and right == NONE:
            continue
        at = builder.position(link.node)
        if may_be_distance(builder, link.op, link.left, link.right):
            builder.operands[link] = builder.pinned(result, at), builder.pinned(right, at)
        if not link_wanted:
            result = NONE
        elif type(link.type) is Pointer and (right == NONE or not _is_number(link.left)):
            result = displaced(builder, link, link.left, link.right, result, right)
        elif type(link.right.type) is Pointer:  # `p - (char *)0` is an old way to make an integer of p
            result = NONE if link.right.value is None else _bytes_away(builder, result, -link.right.value, at)
        elif not _keeps_a_byte(link):
            result = combined(builder, link.op, link.left, link.right, result, right, at)
            if type(link.type) is Pointer:
                builder.operands[link] = result, NONE
    return result


def may_be_distance(builder: Builder, op: str, left: Expr, right: Expr) -> bool:
    """Whether this may subtract one address from another."""
    if op != "-" or right.value is not None:
        return False
    if type(right.type) is Pointer:
        return True
    return left.value is None and keeps_addresses(builder, left.type) and keeps_addresses(builder, right.type)


def displaced(
    builder: Builder, expr: Binary | Update, pointer: Expr, index: Expr, base: int, added: int
) -> int:
    """Pointer arithmetic. Whether the register `added` counts is decided when the program is linked."""
    at = builder.position(expr.node)
    added = builder.pinned(added, at)
    # An allocator steps over a header once, and its blocks should keep their offsets.
    is_once = builder.function.handout is not None and builder.continue_to is None and type(pointer) is Name
    move, amount = _move(builder, expr.op, pointer, index, in_place=type(expr) is Update and not is_once)
    assert type(pointer.type) is Pointer
    selector = puns.selector_of_struct(pointer.type.to)
    result = base if (move, amount) == (Move.STEP, 0) else builder.offset(base, move, amount, at, selector)
    if index.value is None and result != NONE:
        builder.operands[expr] = result, added
    return result


def _is_number(pointer: Expr) -> bool:
    """Whether a pointer is a constant or is cast from an integer: what is added may then be the address."""
    return pointer.value is not None or type(without_casts(pointer).type) is Integer


def keeps_addresses(builder: Builder, ctype: CType) -> bool:
    """Whether the result of arithmetic in this type may still be an address."""
    return (type(ctype) is Integer or type(ctype) is Vector) and builder.is_wide(ctype)


def _carrying(builder: Builder, expr: Binary) -> tuple[bool, bool]:
    """Which of the two operands pass addresses on to the result."""
    if type(expr.type) is Pointer:
        return True, _is_number(expr.left) or builder.is_wide(expr.right.type)
    if type(expr.right.type) is Pointer:
        return expr.op == "-", False
    if _keeps_a_byte(expr):
        return True, False
    if expr.op in COMPARISONS or not keeps_addresses(builder, expr.type):
        return False, False
    return (
        may_be_part(builder, expr.left, expr.op, expr.right),
        expr.op not in ("<<", ">>") and may_be_part(builder, expr.right, expr.op, expr.left),
    )


def may_be_part(builder: Builder, operand: Expr, op: str, other: Expr) -> bool:
    """Whether an operand may bring an address, or some bytes of one, into arithmetic as wide as a pointer.

    A narrow one is just a count, unless the operation may be putting bytes together.
    """
    if builder.is_wide(operand.type):
        return True
    if op == "*":
        return other.value is not None and other.value % 256 == 0
    if op == "+":
        is_scaled = type(other) is Binary and other.op == "*"  # as in `10 * number + digit`
        return other.value is None and (not is_scaled or _factor(other) % 256 == 0)
    return op in ("|", "^", "&")


def _keeps_a_byte(expr: Binary) -> bool:
    """`c & 0xff`, which only undoes the sign of a character."""
    ctype = expr.left.type
    is_signed_byte = type(ctype) is Integer and ctype.size == 1 and ctype.signed
    return is_signed_byte and expr.op == "&" and expr.right.value == 0xFF


def combined(builder: Builder, op: str, left: Expr, right: Expr, one: int, other: int, at: Position) -> int:
    """Integer arithmetic on the registers `one` and `other`, which `left` and `right` were lowered to."""
    if type(left.type) is Integer:
        if right.value is not None and op in ("+", "-"):
            return _bytes_away(builder, one, right.value if op == "+" else -right.value, at)
        if left.value is not None and op == "+":
            return _bytes_away(builder, other, left.value, at)
    return builder.mix((one, other), at)


def _bytes_away(builder: Builder, base: int, amount: int, at: Position) -> int:
    amount = builder.symbols.target.ptrdiff_t.wrap(amount)
    return builder.offset(base, Move.BYTES, amount, at) if amount else base


def _move(builder: Builder, op: str, pointer: Expr, index: Expr, in_place: bool) -> tuple[Move, int]:
    """`pointer + index` or `pointer - index`. It is `in_place` for `p += n`, which loops repeat."""
    assert type(pointer.type) is Pointer
    element = pointer.type.to
    size = _stride(element)
    raw = size == 1 and _addresses_bytes(pointer)
    if index.value is None or element.size is None:
        stride = size * _factor(index)
        if not raw and not index.flags & OFFSETOF:
            return Move.INDEX, stride
        if stride > builder.pointer_size:
            return Move.STRIDES, stride
        return Move.ANYWHERE, 0
    amount = builder.symbols.target.ptrdiff_t.wrap(index.value * (size if op == "+" else -size))
    if amount == 0:
        return Move.STEP, 0
    measured = index.flags & (SIZEOF | OFFSETOF)
    # A header in front of an array is reached by a step back in another type than that of the elements.
    to_header = amount < 0 and (measured or _is_recast(pointer) or (size == 1 and -amount >= _HEADER_SIZE))
    if in_place and not (raw or to_header):
        return Move.INDEX, amount if size > 1 else abs(amount)
    leaves = raw or to_header or (measured and not _within_array(pointer, amount))
    return Move.BYTES if leaves else Move.STEP, amount


def steps_back_to(pointer: Expr, target: CType) -> bool:
    """Whether casting `pointer` is container_of with a computed offset: `(struct node *)(name - n)`."""
    if type(pointer) is not Binary or pointer.op != "-" or pointer.right.value is not None:
        return False
    return type(target) is Record and type(pointer.type) is Pointer and is_character(pointer.type.to)


def _is_recast(pointer: Expr) -> bool:
    return type(pointer) is Cast and pointer.explicit and pointer.operand.type.plain is not pointer.type.plain


def _stride(element: CType) -> int:
    """The size of an element, or else a number that divides it."""
    while element.size is None and type(element) is Array:
        element = element.element
    return element.size or 1


def _factor(index: Expr) -> int:
    """A constant that evidently divides the index."""
    if type(index) is Cast and (index.type.size or 0) >= (index.operand.type.size or 0):
        return _factor(index.operand)
    if type(index) is not Binary:
        return 1
    if index.op == "<<" and index.right.value is not None and 0 <= index.right.value < 16:
        return 1 << index.right.value
    return abs(index.right.value or index.left.value or 1) if index.op == "*" else 1


def _addresses_bytes(pointer: Expr) -> bool:
    """Whether a pointer to bytes views some other type, rather than walking an array of characters."""
    assert type(pointer.type) is Pointer
    if type(pointer.type.to) is Void:
        return True
    for _ in range(_LONGEST_CHAIN):
        if type(pointer) is Binary:
            pointer = pointer.left
        elif type(pointer) is not Cast:
            return False
        elif type(pointer.operand.type) is Pointer and is_character(pointer.operand.type.to):
            pointer = pointer.operand
        else:
            return True
    return True


def _within_array(pointer: Expr, amount: int) -> bool:
    """Whether this is like `buffer[sizeof buffer - 1]`."""
    return type(pointer) is AddressOf and pointer.decay and 0 <= amount < (pointer.operand.type.size or 0)
