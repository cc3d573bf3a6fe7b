"""The keywords of GNU C, and the one spelling of each that the parser sees.

A word that is a keyword only in some dialects (`asm`, `inline`, `bool`) is respelled with underscores
where it is one. So the parser needs no dialect: it takes the plain word for a name.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

# fmt: off
BUILTIN_TYPEDEFS = frozenset({
    "__builtin_va_list", "__builtin_ms_va_list", "__builtin_sysv_va_list", "__int128_t", "__uint128_t",
    "_Float16", "_Float32", "_Float64", "_Float128", "_Float32x", "_Float64x", "_Float128x",
    "__float80", "__float128", "__ibm128", "__ieee128", "__fp16", "__bf16",
    "_Decimal32", "_Decimal64", "_Decimal128",
})
TYPE_WORDS = frozenset({
    "void", "char", "short", "int", "long", "float", "double", "signed", "unsigned",
    "_Bool", "_Complex", "__int128",
})
# These map a token to its name in the tree.
QUALIFIERS = {
    "const": "const", "volatile": "volatile", "__restrict__": "restrict", "_Atomic": "_Atomic",
    "__seg_fs": "__seg_fs", "__seg_gs": "__seg_gs",
}
STORAGE_CLASSES = {
    "typedef": "typedef", "extern": "extern", "static": "static", "auto": "auto", "register": "register",
    "_Thread_local": "_Thread_local", "__constexpr__": "constexpr",
}
FUNCTION_SPECIFIERS = {"__inline__": "inline", "_Noreturn": "_Noreturn"}
NAMED_CONSTANTS = {
    "__true__": ("bool", "true"), "__false__": ("bool", "false"), "__nullptr__": ("nullptr", "nullptr"),
}
SPECIFIERS = frozenset({
    *TYPE_WORDS, *QUALIFIERS, *STORAGE_CLASSES, *FUNCTION_SPECIFIERS, "struct", "union", "enum",
    "__typeof__", "__typeof_unqual__", "__auto_type", "_BitInt", "_Alignas", "__attribute__",
})
BUILTINS_TAKING_TYPES = frozenset({
    "__builtin_va_arg", "__builtin_types_compatible_p", "__builtin_convertvector", "__builtin_bit_cast",
    "__builtin_has_attribute",
})
KEYWORDS = frozenset({
    *SPECIFIERS, *NAMED_CONSTANTS, *BUILTINS_TAKING_TYPES,
    "if", "else", "switch", "case", "default", "while", "do", "for", "goto", "break", "continue", "return",
    "sizeof", "_Alignof", "__alignof__", "_Generic", "_Static_assert", "__asm__", "__label__",
    "__real__", "__imag__", "__builtin_offsetof",
})
# Words that change nothing in what a program does. The lexer drops them.
IGNORED = frozenset({"__extension__", "_Nonnull", "_Nullable", "_Null_unspecified"})

_IN_EVERY_DIALECT = {
    "__const": "const", "__const__": "const", "__volatile": "volatile", "__volatile__": "volatile",
    "__signed": "signed", "__signed__": "signed", "__complex": "_Complex", "__complex__": "_Complex",
    "__restrict": "__restrict__", "__inline": "__inline__", "__thread": "_Thread_local",
    "__asm": "__asm__", "__attribute": "__attribute__", "__alignof": "__alignof__",
    "__typeof": "__typeof__", "__typeof_unqual": "__typeof_unqual__", "__int128__": "__int128",
    "__real": "__real__", "__imag": "__imag__", "_ExtInt": "_BitInt",
    "<:": "[", ":>": "]", "<%": "{", "%>": "}",
}
_NEW_IN_C23 = {
    "bool": "_Bool", "true": "__true__", "false": "__false__", "nullptr": "__nullptr__",
    "alignas": "_Alignas", "alignof": "_Alignof", "static_assert": "_Static_assert",
    "thread_local": "_Thread_local", "constexpr": "__constexpr__",
    "typeof": "__typeof__", "typeof_unqual": "__typeof_unqual__",
}
# fmt: on


class Dialect(NamedTuple):
    """Which plain words are keywords, and whether OpenMP's pragmas count."""

    gnu: bool = True  # asm, typeof, inline
    c99: bool = True  # inline, restrict
    c23: bool = False
    openmp: bool = False

    def spellings(self) -> dict[str, str]:
        """Maps each token that the parser knows by another spelling to that spelling."""
        spellings = dict(_IN_EVERY_DIALECT)
        if self.gnu:
            spellings.update(asm="__asm__", typeof="__typeof__", inline="__inline__")
        if self.c99:
            spellings.update(inline="__inline__", restrict="__restrict__")
        if self.c23:
            spellings.update(_NEW_IN_C23)
        return spellings


def dialect_of(macros: Mapping[str, str], flags: Sequence[str]) -> Dialect:
    """The dialect of a compiler that predefines these macros under these flags."""
    if not macros:
        return Dialect()
    version = _number(macros, "__STDC_VERSION__")
    # Older compilers take -std=c2x, but leave its keywords to <stdbool.h> and the like.
    knows_c23 = _number(macros, "__GNUC__") >= 13 or _number(macros, "__clang_major__") >= 15
    gnu = "__STRICT_ANSI__" not in macros
    for flag in flags:
        if flag in ("-fasm", "-fno-asm"):
            gnu = flag == "-fasm"
    return Dialect(gnu, version >= 199901, version > 201710 and knows_c23, "_OPENMP" in macros)


def _number(macros: Mapping[str, str], name: str) -> int:
    digits = macros.get(name, "").rstrip("L")
    return int(digits) if digits.isdecimal() else 0
