"""What the compiler's built-in functions are, by name.

A builtin is either another name for a library function, or one of these kinds of `typed.Builtin`:

    plain      evaluates its arguments and gives a value that carries no pointer
    first      gives its first argument
    mix        gives bits of its arguments
    machine    a vector or processor instruction, which may read and write through pointer arguments
    clear      writes plain data over some bytes of what its argument points at
    forward    __builtin_apply and its kin, which pass on arguments and a result unseen
    overflow   stores the result of arithmetic through its last argument
    frame      gives an address outside the program's objects
    variadic   va_start and its kin
    atomic     the __sync, __atomic and __c11_atomic families
    stop       does not return
    intrinsic  one of libmodels/cpa_model.h

Any other builtin is a call of an unknown function.

A type is written as C spells it, or as "size_t", "void *", "char *", or "=" for that of the first argument.
"""

from __future__ import annotations

import re


def _table(rows: dict[tuple[str, str], str]) -> dict[str, tuple[str, str]]:
    return {name: kind_and_type for kind_and_type, names in rows.items() for name in names.split()}


_KINDS = _table({
    ("plain", "int"): """
        clz clzl clzll clzs clzg clzimax ctz ctzl ctzll ctzs ctzg ctzimax clrsb clrsbl clrsbll clrsbg
        ffs ffsl ffsll ffsg ffsimax popcount popcountl popcountll popcountg popcountimax parity parityl
        parityll parityg isnan isnanf isnanl isinf isinff isinfl isinf_sign isfinite finite finitef finitel
        isnormal issubnormal iszero issignaling fpclassify signbit signbitf signbitl signbitf128 isgreater
        isgreaterequal isless islessequal islessgreater isunordered iseqsig flt_rounds cpu_is cpu_supports
        cpu_init va_arg_pack_len LINE COLUMN eh_return_data_regno dwarf_sp_column clrsbimax parityimax
        iceil iceilf iceill ifloor ifloorf ifloorl irint irintf irintl iround iroundf iroundl""",
    ("plain", "long"): "lceil lceilf lceill lfloor lfloorf lfloorl",
    ("plain", "long long"): "llceil llceilf llceill llfloor llfloorf llfloorl",
    ("plain", "_Bool"): "add_overflow_p sub_overflow_p mul_overflow_p",
    ("plain", "void"): "prefetch assume unwind_init",
    ("machine", "void"): "__clear_cache debugtrap stack_restore",
    ("plain", "unsigned short"): "bswap16 bitreverse16 rotateleft16 rotateright16",
    ("plain", "unsigned char"): "bitreverse8 rotateleft8 rotateright8",
    ("plain", "unsigned long long"): "readcyclecounter",
    ("mix", "_Complex double"): "complex",
    ("mix", "unsigned"): "bswap32 bitreverse32 rotateleft32 rotateright32",
    ("mix", "unsigned long long"): "bswap64 bitreverse64 rotateleft64 rotateright64",
    ("mix", "unsigned __int128"): "bswap128",
    ("mix", "="): "shuffle shufflevector align_up align_down",
    ("first", "long"): "expect expect_with_probability unpredictable extend_pointer",
    ("first", "void *"): "assume_aligned extract_return_addr frob_return_addr speculation_safe_value_ptr",
    ("first", "="): """
        speculation_safe_value speculation_safe_value_1 speculation_safe_value_2 speculation_safe_value_4
        speculation_safe_value_8 speculation_safe_value_16 assoc_barrier launder annotation""",
    ("frame", "void *"): "frame_address return_address stack_save stack_address thread_pointer dwarf_cfa",
    ("frame", "unsigned long long"): "ia32_rdfsbase64 ia32_rdgsbase64",
    ("clear", "void"): "clear_padding",
    ("forward", "void *"): "apply apply_args",
    ("forward", "void"): "return",
    ("stop", "void"): "unreachable trap",
    ("variadic", "void"): """
        va_start c23_va_start stdarg_start va_end va_copy ms_va_start ms_va_end ms_va_copy
        sysv_va_start sysv_va_end sysv_va_copy""",
    ("variadic", "void *"): "va_arg_pack",
})  # fmt: skip

_LIBRARY_RESULTS = {
    name: result
    for result, names in {
        "void *": """
            alloca malloc calloc realloc aligned_alloc memalign memcpy memmove mempcpy memset memchr
            memccpy""",
        "char *": """
            strcpy strncpy stpcpy stpncpy strcat strncat strchr strrchr strstr strpbrk strdup strndup index
            rindex gettext dgettext dcgettext""",
        "size_t": "strlen strnlen strspn strcspn strlcpy strlcat fwrite fwrite_unlocked strftime wcslen",
        "long": "strfmon labs lround lroundf lroundl lrint lrintf lrintl",
        "long long": "llabs imaxabs llround llroundf llroundl llrint llrintf llrintl",
        "void": "abort exit _exit _Exit free bzero bcopy longjmp",
        "int": """
            abs memcmp bcmp strcmp strncmp strcasecmp strncasecmp printf fprintf sprintf snprintf vprintf
            vfprintf vsprintf vsnprintf scanf fscanf sscanf vscanf vfscanf vsscanf puts fputs putchar putc
            fputc printf_unlocked fprintf_unlocked puts_unlocked fputs_unlocked putchar_unlocked putc_unlocked
            fputc_unlocked posix_memalign setjmp fork execl execle execlp execv execve execvp ilogb ilogbf
            ilogbl isalnum isalpha isascii isblank iscntrl isdigit isgraph islower isprint ispunct isspace
            isupper isxdigit toascii tolower toupper towlower towupper wcscmp wcsncmp wmemcmp iswalnum
            iswalpha iswblank iswcntrl iswdigit iswgraph iswlower iswprint iswpunct iswspace iswupper
            iswxdigit feclearexcept fegetenv fegetexceptflag fegetround feholdexcept feraiseexcept fesetenv
            fesetexceptflag fesetround fetestexcept feupdateenv omp_get_num_teams omp_get_num_threads
            omp_get_team_num omp_get_thread_num""",
        "double": "gamma_r lgamma_r",
        "float": "gammaf_r lgammaf_r",
        "long double": "gammal_r lgammal_r",
    }.items()
    for name in names.split()
}

_REAL = """
    acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh erf erfc exp exp10 exp2 expm1 fabs fdim
    floor fma fmax fmin fmod frexp hypot ldexp lgamma log log10 log1p log2 logb modf nearbyint nextafter
    nexttoward pow pow10 remainder remquo rint round roundeven scalbln scalbn sin sincos sinh sqrt tan
    tanh tgamma trunc cabs carg cimag creal drem gamma j0 j1 jn scalb significand y0 y1 yn"""
_COMPLEX = """
    cacos cacosh casin casinh catan catanh ccos ccosh cexp clog clog10 conj cpow cproj csin csinh csqrt ctan
    ctanh"""
_SUFFIXES = {
    "": "double", "f": "float", "l": "long double", "q": "__float128", "f16": "_Float16", "f32": "_Float32",
    "f64": "_Float64", "f128": "_Float128", "f32x": "_Float32x", "f64x": "_Float64x",
}  # fmt: skip
for _suffix, _type in _SUFFIXES.items():
    _KINDS |= {name + _suffix: ("plain", _type) for name in ("huge_val", "inf", "nan", "nans", "powi")}
    _KINDS["cexpi" + _suffix] = ("plain", f"_Complex {_type}")
    for _names, _result in ((_REAL, _type), (_COMPLEX, f"_Complex {_type}")):
        for _name in _names.split():
            if len(_suffix) < 2 and _suffix != "q":
                _LIBRARY_RESULTS[_name + _suffix] = _result
            else:
                _KINDS[_name + _suffix] = ("machine", _result)

_INTRINSICS = """
    any alloc alloc_if_percent_m copy copy_some read fill write write_if_percent_n element anywhere rest
    call spawn long_jump resized"""
INTRINSICS = frozenset(f"__cpa_{name}" for name in _INTRINSICS.split())

_OVERFLOW = re.compile(r"[su]?(add|sub|mul)l{0,2}_overflow")
_CARRY = re.compile(r"(add|sub)c(b|s|l{0,2})")
_MACHINE_PREFIXES = (
    "ia32_",
    "neon_",
    "aarch64_",
    "arm_",
    "altivec_",
    "vsx_",
    "riscv_",
    "elementwise_",
    "reduce_",
)
_ATOMIC = re.compile(
    r"__(?:sync|atomic|c11_atomic)_("
    r"(?:fetch_(?:and_)?)?(?:add|sub|or|and|xor|nand|u?min|u?max)(?:(?:_and)?_fetch)?"
    r"|(?:load|store|exchange|compare_exchange)(?:_n|_strong|_weak)?|(?:bool|val)_compare_and_swap"
    r"|(?:lock_)?test_and_set|lock_release|clear|init|swap|synchronize|(?:thread|signal)_fence"
    r"|(?:always|is)_lock_free"
    r")(?:_(?:1|2|4|8|16))?"
)


def builtin_kind(name: str) -> tuple[str, str] | None:
    """The kind and result type of `__builtin_NAME`. The type is empty if its operands must tell."""
    if name in _KINDS:
        return _KINDS[name]
    if _OVERFLOW.fullmatch(name):
        return "overflow", "_Bool"
    if _CARRY.fullmatch(name):
        return "overflow", "="
    return ("machine", "") if name.startswith(_MACHINE_PREFIXES) else None


def library_function(name: str) -> tuple[str, str] | None:
    """The library function that an undeclared name calls, and its result type."""
    if name.startswith("__builtin_alloca_"):
        name = "alloca"
    elif name.startswith("__builtin_"):
        name = name.removeprefix("__builtin_").removesuffix("_inline")
    checked = name.startswith("__") and name.endswith("_chk")
    result = _LIBRARY_RESULTS.get(name[2:-4] if checked else name)
    return None if result is None else (name, result)


def atomic_operation(name: str) -> str | None:
    """The operation that an atomic builtin names, as in "load_n" or "fetch_and_add"."""
    match = _ATOMIC.fullmatch(name)
    if match is None:
        return None
    operation = match[1]
    by_value = name.startswith("__c11") or name[-1].isdigit()
    operation = operation.removesuffix("_strong").removesuffix("_weak")
    if by_value and operation in ("load", "store", "exchange", "compare_exchange"):
        return operation + "_n"
    return {"init": "store_n", "lock_test_and_set": "exchange_n", "swap": "exchange_n"}.get(
        operation, operation
    )
