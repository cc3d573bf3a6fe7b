"""Reads the spelling of numbers, characters and strings."""

from __future__ import annotations

import re

from cpa.frontend.types.ctype import Complex, CType, Integer
from cpa.frontend.types.target import Target

_INTEGER = re.compile(r"(0[xX][0-9a-fA-F]+|0[bB][01]+|0[oO][0-7]+|[0-9]+)(\w*)")
_FLOAT = re.compile(r"(0[xX][0-9a-fA-F.]+[pP][-+]?\d+|[0-9.]+(?:[eE][-+]?\d+)?)(\w*)")
_STRING_PIECE = re.compile(r'(\w*?)(?:R"([^(\s]*)\((.*?)\)\2"|"((?:[^"\\]+|\\.)*+)")', re.DOTALL)
_ESCAPE = re.compile(r"\\([0-7]{1,3}|x[0-9a-fA-F]+|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|.)", re.DOTALL)
_SIMPLE_ESCAPES = {"a": 7, "b": 8, "t": 9, "n": 10, "v": 11, "f": 12, "r": 13, "e": 27, "E": 27}
_FLOAT_SUFFIXES = {
    "f": "float", "l": "long double", "w": "long double", "q": "__float128", "bf16": "__bf16",
    "f16": "_Float16", "f32": "_Float32", "f64": "_Float64", "f128": "_Float128", "f32x": "_Float32x",
    "f64x": "_Float64x", "df": "_Decimal32", "dd": "_Decimal64", "dl": "_Decimal128",
}  # fmt: skip


def integer_literal(spelling: str, target: Target) -> tuple[int | None, CType]:
    """The value and the type. An imaginary constant has no value. Raises ValueError if malformed."""
    match = _INTEGER.fullmatch(spelling.replace("'", ""))
    if match is None:
        raise ValueError(spelling)
    digits, suffix = match[1], match[2].lower()
    value = int(digits, 8) if digits[0] == "0" and digits.isdigit() else int(digits, 0)
    if "i" in suffix or "j" in suffix:
        return None, Complex(target.int)
    if "wb" in suffix:
        signed = "u" not in suffix
        return value, target.bit_integer(max(value.bit_length(), 1) + signed, signed)
    first = 2 + min(suffix.count("l"), 2)
    for signed_type, unsigned_type in zip(
        target.integers(True)[first:], target.integers(False)[first:], strict=True
    ):
        if "u" not in suffix and value.bit_length() < signed_type.bits:
            return value, signed_type
        if ("u" in suffix or digits[0] == "0") and value.bit_length() <= unsigned_type.bits:
            return value, unsigned_type
    return unsigned_type.wrap(value), unsigned_type


def floating_literal(spelling: str, target: Target) -> tuple[float, CType]:
    """The value, as near as a Python float comes, and the type. Raises ValueError if malformed."""
    match = _FLOAT.fullmatch(spelling.replace("'", ""))
    if match is None:
        raise ValueError(spelling)
    digits, suffix = match[1], match[2].lower()
    try:
        value = float.fromhex(digits) if "x" in digits.lower() else float(digits)
    except OverflowError:
        value = float("inf")
    real_suffix = suffix.strip("ij")
    ctype = target.named(_FLOAT_SUFFIXES.get(real_suffix, "double"))
    return value, ctype if real_suffix == suffix else Complex(ctype)


def character_literal(spelling: str, target: Target) -> tuple[int, CType]:
    prefix, _, body = spelling[:-1].partition("'")
    ctype = target.integer_of_size(1, False) if prefix == "u8" else _unit_type(prefix, target)
    units = [ord(unit) for unit in _decode(body, ctype.bits)] or [0]
    if prefix:
        return ctype.wrap(units[-1]), ctype
    if len(units) == 1:
        return ctype.wrap(units[0]), target.int
    return target.int.wrap(int.from_bytes(bytes(units), "big")), target.int


def string_literal(spelling: str, target: Target) -> tuple[str, Integer]:
    """One character for each element of the array, without the final zero, and the elements' type."""
    pieces = list(_STRING_PIECE.finditer(spelling))
    ctype = _unit_type(next((piece[1] for piece in pieces if piece[1]), ""), target)
    units = (
        _encode(piece[3], ctype.bits) if piece[4] is None else _decode(piece[4], ctype.bits)
        for piece in pieces
    )
    return "".join(units), ctype


def _unit_type(prefix: str, target: Target) -> Integer:
    if prefix == "L":
        return target.wchar_t
    return target.integer_of_size(2 if prefix == "u" else 4, False) if prefix in ("u", "U") else target.char


def _encode(text: str, bits: int) -> str:
    """Source characters as code units of UTF-8, UTF-16 or UTF-32."""
    if text.isascii() or bits > 16:
        return text
    if bits == 8:
        return text.encode("utf-8", "surrogateescape").decode("latin-1")
    data = text.encode("utf-16-le", "surrogatepass")
    return "".join(chr(data[at] | data[at + 1] << 8) for at in range(0, len(data), 2))


def _decode(body: str, bits: int) -> str:
    if "\\" not in body:
        return _encode(body, bits)
    units = []
    for index, piece in enumerate(_ESCAPE.split(body)):
        if index % 2 == 0:
            units.append(_encode(piece, bits))
        elif piece[0] in "01234567" or (piece[0] == "x" and piece[1:]):
            value = int(piece[1:], 16) if piece[0] == "x" else int(piece, 8)
            units.append(chr(min(value & ((1 << bits) - 1), 0x10FFFF)))
        elif piece[1:]:
            code = int(piece[1:], 16)
            units.append(_encode(chr(code if code <= 0x10FFFF and code >> 11 != 27 else 0xFFFD), bits))
        else:
            units.append(chr(_SIMPLE_ESCAPES[piece]) if piece in _SIMPLE_ESCAPES else _encode(piece, bits))
    return "".join(units)
