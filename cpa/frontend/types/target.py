"""The basic types of the machine that a unit is compiled for, read from its predefined macros."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from cpa.frontend.types.ctype import (
    Array,
    Complex,
    CType,
    Field,
    Floating,
    Integer,
    Pointer,
    Record,
    Vector,
    Void,
)

_FLOAT_SIZES = {
    "_Float16": 2, "__fp16": 2, "__bf16": 2, "_Float32": 4, "_Float64": 8, "_Float32x": 8, "_Float128": 16,
    "__float128": 16, "__ibm128": 16, "__ieee128": 16, "_Float128x": 16,
    "_Decimal32": 4, "_Decimal64": 8, "_Decimal128": 16,
}  # fmt: skip
_INTEGER_MODES = {"QI": 1, "byte": 1, "HI": 2, "SI": 4, "DI": 8, "TI": 16}
_FLOAT_MODES = {
    "HF": "_Float16", "BF": "__bf16", "SF": "float", "DF": "double", "XF": "long double", "TF": "_Float128",
    "KF": "_Float128", "SD": "_Decimal32", "DD": "_Decimal64", "TD": "_Decimal128",
}  # fmt: skip


class Target:
    """Sizes, alignments and the dialect of one unit. Types of different targets must not be mixed."""

    def __init__(self, macros: Mapping[str, str], flags: Sequence[str] = ()) -> None:
        self._macros = macros
        self._flags = flags
        self.pointer_size = self._number("__SIZEOF_POINTER__", 8)
        self.biggest_alignment = self._number("__BIGGEST_ALIGNMENT__", 16)
        self.is_clang = "__clang__" in macros
        self.is_arm = ("__arm__" in macros or "__aarch64__" in macros) and "__APPLE__" not in macros
        self.is_x86 = "__x86_64__" in macros or "__i386__" in macros
        self.is_windows = "_WIN32" in macros
        self.is_c23 = self._number("__STDC_VERSION__", 0) > 201710
        self.gnu_inline = "__GNUC_GNU_INLINE__" in macros
        self.optimizing = "__OPTIMIZE__" in macros
        self.short_enums = self._switch("-fshort-enums", macros.get("__ARM_SIZEOF_MINIMAL_ENUM") == "1")
        self.pack_structs = self._switch("-fpack-struct", False)
        self.ms_extensions = self._switch("-fms-extensions", False) or "-fplan9-extensions" in flags
        self.ms_bit_fields = self._switch("-mms-bitfields", "_WIN32" in macros)
        self.initial_pack = next(
            (
                int(flag[14:])
                for flag in reversed(flags)
                if flag[:14] == "-fpack-struct=" and flag[14:].isdigit()
            ),
            0,
        )
        # The i386 ABI aligns 8-byte scalars to 4 bytes.
        narrow = "__i386__" in macros and not self._switch("-malign-double", "_WIN32" in macros)
        self._align_of_8 = 4 if narrow else min(8, self.biggest_alignment)

        self.void = Void()
        self._named: dict[str, CType] = {"void": self.void}
        self._by_keywords: dict[tuple[str, ...], CType] = {}
        self._integers: list[tuple[Integer, Integer]] = []
        self._add_integers()
        self._add_floats()
        self.void_pointer = self.pointer_to(self.void)
        self.size_t = self._macro_type("__SIZE_TYPE__", "unsigned long")
        self.ptrdiff_t = self._macro_type("__PTRDIFF_TYPE__", "long")
        self.wchar_t = self._macro_type("__WCHAR_TYPE__", "int")
        self.va_list = self._make_va_list()
        self._named |= {
            "__builtin_va_list": self.va_list,
            "__builtin_sysv_va_list": self.va_list,
            "__builtin_ms_va_list": self.pointer_to(self.char),
            "__int128_t": self._named["__int128"],
            "__uint128_t": self._named["unsigned __int128"],
            "nullptr_t": self.void_pointer,
        }

    def _number(self, macro: str, default: int) -> int:
        digits = self._macros.get(macro, "").rstrip("uUlL")
        return int(digits) if digits.isdigit() else default

    def _switch(self, flag: str, default: bool) -> bool:
        """Whether `flag` or its "no-" form comes last."""
        forms = (flag, f"{flag[:2]}no-{flag[2:]}")
        return next((given == flag for given in reversed(self._flags) if given in forms), default)

    def _natural_alignment(self, size: int) -> int:
        return self._align_of_8 if size == 8 else min(size & -size, self.biggest_alignment)

    def _add_integers(self) -> None:
        sizes = {
            "char": 1,
            "short": self._number("__SIZEOF_SHORT__", 2),
            "int": self._number("__SIZEOF_INT__", 4),
            "long": self._number("__SIZEOF_LONG__", 8),
            "long long": self._number("__SIZEOF_LONG_LONG__", 8),
            "__int128": 16,
        }
        for rank, (name, size) in enumerate(sizes.items(), 1):
            align = self._natural_alignment(size)
            signed = Integer("signed char" if name == "char" else name, size, align, True, rank)
            unsigned = Integer(f"unsigned {name}", size, align, False, rank)
            self._integers.append((unsigned, signed))
            self._named |= {signed.name: signed, unsigned.name: unsigned}
        self.unsigned, self.int = self._integers[2]
        self.char = Integer("char", 1, 1, "__CHAR_UNSIGNED__" not in self._macros, 1)
        self.boolean = Integer("_Bool", 1, 1, False, 0)
        self._named |= {"char": self.char, "_Bool": self.boolean}

    def _add_floats(self) -> None:
        extended = self._number("__SIZEOF_LONG_DOUBLE__", 16)
        sizes = _FLOAT_SIZES | {
            "float": self._number("__SIZEOF_FLOAT__", 4),
            "double": self._number("__SIZEOF_DOUBLE__", 8),
            "long double": extended,
            "_Float64x": extended,
        }
        for name, size in sizes.items():
            align = size if name.startswith("_Decimal") else self._natural_alignment(size)
            self._named[name] = Floating(name, size, align)
        self._named["__float80"] = self._named["long double"]
        self.double = self._named["double"]

    def _macro_type(self, macro: str, default: str) -> Integer:
        ctype = self.from_keywords(self._macros.get(macro, default).split())
        return ctype if type(ctype) is Integer else self.int

    def _make_va_list(self) -> CType:
        macros, pointer = self._macros, self.void_pointer
        if "__x86_64__" in macros and "_WIN32" not in macros:
            tag = "__va_list_tag"
            members: dict[str, CType] = {"gp_offset": self.unsigned, "fp_offset": self.unsigned}
            members |= {"overflow_arg_area": pointer, "reg_save_area": pointer}
        elif self.is_arm and "__aarch64__" in macros:
            tag = "__va_list"
            members = {"__stack": pointer, "__gr_top": pointer, "__vr_top": pointer}
            members |= {"__gr_offs": self.int, "__vr_offs": self.int}
        elif self.is_arm:
            tag, members = "__va_list", {"__ap": pointer}
        elif "__s390__" in macros:
            tag = "__va_list_tag"
            members = {"__gpr": self.ptrdiff_t, "__fpr": self.ptrdiff_t}
            members |= {"__overflow_arg_area": pointer, "__reg_save_area": pointer}
        elif "__powerpc__" in macros and "__powerpc64__" not in macros:
            tag, members = "__va_list_tag", {"gpr": self.int, "overflow_arg_area": pointer}
            members["reg_save_area"] = pointer
        else:
            return self.pointer_to(self.char)
        record, fields, size = Record(False, tag), [], 0
        for name, ctype in members.items():
            fields.append(Field(name, ctype, size))
            size += ctype.size or 0
        record.define(fields, size, self.pointer_size)
        return Array(record, 1) if tag == "__va_list_tag" else record

    def pointer_to(self, ctype: CType) -> Pointer:
        if ctype.pointer is None:
            ctype.pointer = Pointer(ctype, self.pointer_size)
        return ctype.pointer

    def from_keywords(self, words: Sequence[str]) -> CType | None:
        """The type that specifiers such as `long unsigned int` name, in any order."""
        key = tuple(words)
        if key not in self._by_keywords:
            ctype = self._read_keywords(key)
            if ctype is None:
                return None
            self._by_keywords[key] = ctype
        return self._by_keywords[key]

    def _read_keywords(self, words: tuple[str, ...]) -> CType | None:
        if "_Complex" in words:
            part = self.from_keywords([word for word in words if word != "_Complex"] or ["double"])
            return part and Complex(part)
        rest = [word for word in words if word not in ("signed", "unsigned", "int")]
        name = " ".join(sorted(rest, reverse=True)) or "int"
        if "unsigned" in words:
            name = f"unsigned {name}"
        elif name == "char" and "signed" in words:
            name = "signed char"
        return self._named.get(name)

    def named(self, spelling: str) -> CType:
        ctype = self.from_keywords(spelling.split())
        assert ctype is not None, spelling
        return ctype

    def integers(self, signed: bool) -> list[Integer]:
        """The standard integer types by rising rank, from char to __int128."""
        return [pair[signed] for pair in self._integers]

    def integer_of_size(self, size: int, signed: bool) -> Integer:
        if size == self.int.size:
            return self.int if signed else self.unsigned
        return next((ctype for ctype in self.integers(signed) if ctype.size == size), self.int)

    def bit_integer(self, bits: int, signed: bool) -> Integer:
        """`_BitInt(bits)`, laid out as the x86-64 ABI says."""
        name = f"{'' if signed else 'unsigned '}_BitInt({bits})"
        known = self._named.get(name)
        if type(known) is not Integer:
            unit = self.pointer_size
            size = next((size for size in (1, 2, 4) if bits <= 8 * size), -(-bits // (8 * unit)) * unit)
            known = self._named[name] = Integer(name, size, min(size, unit), signed, -1, bits)
        return known

    def vector(self, element: CType, size: int) -> Vector:
        limit = 1 << 28 if self.is_x86 else self.biggest_alignment
        return Vector(element.plain, size, min(size & -size, limit) or 1)

    def with_mode(self, ctype: CType, mode: str) -> CType:
        """`ctype` under `__attribute__((mode(...)))`."""
        mode = mode.strip("_")
        if mode[:1] == "V" and mode[1:-2].isdigit():
            element = self.with_mode(ctype, mode[-2:])
            return self.vector(element, int(mode[1:-2]) * (element.size or 1))
        if mode in _FLOAT_MODES:
            return self._named[_FLOAT_MODES[mode]]
        if mode[1:] == "C" and mode[0] + "F" in _FLOAT_MODES:
            return Complex(self._named[_FLOAT_MODES[mode[0] + "F"]])
        if type(ctype) is Integer:  # the other modes, such as word and pointer, are as wide as a pointer
            return self.integer_of_size(_INTEGER_MODES.get(mode, self.pointer_size), ctype.signed)
        return ctype

    def preferred_alignment(self, ctype: CType) -> int:
        """What `__alignof__` gives, which on i386 is more than a member gets."""
        inner = ctype
        while type(inner) is Array:
            inner = inner.element
        inner = inner.part if type(inner) is Complex else inner
        if inner.size == 8 and type(inner) in (Integer, Floating) and ctype.align == inner.plain.align:
            return min(8, self.biggest_alignment)
        return ctype.align
