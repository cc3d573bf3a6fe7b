"""What cpa does with each option of gcc and clang.

The spellings, and which of them take a value, follow `gcc --help=c`, `gcc --help=separate` and clang's
command line reference. An option is kept, or passed over because it cannot change what the source means,
or else ignored and named in a diagnostic. So one that is missing here is never lost in silence.
"""

from __future__ import annotations

import re

SEARCH_FLAGS = ("-I", "-iquote", "-isystem", "-idirafter")
FORCED_FILE_FLAGS = ("-include", "-imacros")
MACRO_FLAGS = ("-D", "-U")
PRECOMPILED = "-include-pch"

KEPT_WITH_VALUE = (
    *(PRECOMPILED, "-isystem-after", *SEARCH_FLAGS, *FORCED_FILE_FLAGS, *MACRO_FLAGS, "-A", "-F"),
    *("-iwithprefixbefore", "-iwithprefix", "-iprefix", "-isysroot", "-iwithsysroot", "--sysroot="),
    *("-iframeworkwithsysroot", "-iframework", "-imultilib", "-imultiarch", "--target=", "-std="),
    *("--system-header-prefix=", "--no-system-header-prefix="),
)
"""The value is joined to these, or is the next word. One that begins another comes after it."""

SYNONYMS_WITH_VALUE = {
    "--assert": "-A",
    "--define-macro": "-D",
    "--for-linker": "-Xlinker",
    "--imacros": "-imacros",
    "--include": "-include",
    "--include-directory": "-I",
    "--include-directory-after": "-idirafter",
    "--include-prefix": "-iprefix",
    "--include-with-prefix": "-iwithprefix",
    "--include-with-prefix-after": "-iwithprefix",
    "--include-with-prefix-before": "-iwithprefixbefore",
    "--language": "-x",
    "--library-directory": "-L",
    "--machine": "-m",
    "--no-system-header-prefix": "--no-system-header-prefix=",
    "--output": "-o",
    "--std": "-std=",
    "-std": "-std=",
    "--sysroot": "--sysroot=",
    "--system-header-prefix": "--system-header-prefix=",
    "--target": "--target=",
    "-target": "--target=",
    "--undefine-macro": "-U",
}
"""The value follows "=", or is the next word."""

SYNONYMS = {
    "--ansi": "-ansi",
    "--assemble": "-S",
    "--compile": "-c",
    "--include-barrier": "-I-",
    "--no-standard-includes": "-nostdinc",
    "--optimize": "-O",
    "--preprocess": "-E",
    "--shared": "-shared",
    "--traditional-cpp": "-traditional-cpp",
    "--trigraphs": "-trigraphs",
}
SYNONYM_PREFIXES = {"--optimize=": "-O", "--machine-": "-m"}

WITH_NEXT_WORD = re.compile(
    r"-(o|x|M[FTQJ]|[BGLTVbelzu]|X(linker|assembler|preprocessor|clang|analyzer|arch_\w+|cuda-\w+"
    r"|openmp-target(=.*)?|offload-linker.*)|mllvm|mmlir|meabi|mthread-model|load|plugin|add-plugin|wrapper"
    r"|-?specs|aux-info|arch|framework|ivfsoverlay|cxx-isystem|stdlib\+\+-isystem|-?dump(base|dir|base-ext)"
    r"|-?serialize-diagnostics|dependency-(file|dot)|resource-dir|working-directory|rpath|undefined"
    r"|ccc-(gcc-name|install-dir)|gcc-toolchain|gen-cdb-fragment-path|module-dependency-dir|install_name"
    r"|(compatibility|current)_version|object-file-name|filelist|force_load|exported_symbols_list"
    r"|f(debug-compilation-dir|modules-user-build-path|module-implementation-of|new-alignment|trapv-handler)"
    r"|-(param|config|prefix|entry|force-link|for-assembler|dump|rtlib|stdlib|analyzer-output|dyld-prefix))"
)
"""The other options whose value may be the next word."""

KEPT = re.compile(
    r"-(ansi|pthreads?|nostdinc|nostdlibinc|nobuiltininc|ibuiltininc|undef|trigraphs|traditional-cpp|remap"
    r"|O(\d*|[sgz]|fast)|m(?!llvm|mlir|odule|ain-file|igrate|eabi$|thread-model)[\w.,=+-]+|f(no-)?("
    # The language and the layout
    r"short-enums|short-wchar|(un)?signed-(char|bitfields)|pack-struct(=\d+)?|common|gnu89-inline"
    r"|(ms|plan9|borland|heinous-gnu)-extensions|ms-compatibility(-version=[\d.]+)?|msc-version=\d+"
    r"|freestanding|hosted|builtin(-\w+)?|asm|asm-blocks|gnu-keywords|blocks|declspec|digraphs|trigraphs"
    r"|(input|exec|wide-exec)-charset=[\w-]+|dollars-in-identifiers|extended-identifiers|cond-mismatch"
    r"|strict-flex-arrays(=\d)?|visibility=\w+|lax-vector-conversions(=\w+)?|permissive|fixed-point"
    r"|double-square-bracket-attributes|force-enable-int128|enable-matrix|writable-strings|pascal-strings"
    r"|allow-parameterless-variadic-functions|max-include-depth=\d+|bracket-depth=\d+|max-type-align=\d+"
    r"|(apple|xl)-pragma-pack|zvector|strict-aliasing|wrapv(-pointer)?|trapv|strict-overflow"
    r"|delete-null-pointer-checks|fp-(contract|model|eval-method|exception-behavior)=\w+"
    # What predefines a macro
    r"|pic|PIC|pie|PIE|openmp(-simd|=\w+|-version=\d+)?|openacc|exceptions|non-call-exceptions|inline"
    r"|fast-math|finite-math-only|math-errno|rounding-math|unsafe-math-optimizations|associative-math"
    r"|reciprocal-math|signed-zeros|trapping-math|signaling-nans|honor-(nans|infinities)|approx-func"
    r"|cx-(limited-range|fortran-rules)|excess-precision=\w+|single-precision-constant|building-libgcc"
    r"|permitted-flt-eval-methods=[\w-]+|stack-protector[\w-]*|sanitize=[\w,-]+|cf-protection(=\w+)?"
    r"|asynchronous-unwind-tables|dwarf2-cfi-asm"
    r"|gnuc-version=[\d.]+|hardened|leading-underscore|(sjlj|seh|dwarf)-exceptions))"
)
"""Without a separate value. None of these writes a file, loads a plugin or starts a program."""

HARMLESS = re.compile(
    # What to produce, warnings, debug information and dependency files
    r"-([cSEwvHPCpsrn]|CC|[ox].*|W.*|R.*|g(?!cc-).*|M.*|d[A-Z]+|pg|pipe|-?pedantic.*|Q[ny]|Qunused-arguments"
    r"|-?save-(temps|stats).*|-?coverage|time|emit-(pch|llvm)|-?dump(base|dir).*|aux-info.*|-param.*|G.*"
    r"|-?serialize-diagnostics.*|dependency-.*|Xassembler.*|mllvm.*|meabi.*|mthread-model.*"
    r"|-(debug.*|verbose|(all|extra|no)-warnings|warn-.*|write-(user-)?dependencies|for-assembler.*)"
    r"|-?(no-)?(integrated-(as|cpp)|canonical-prefixes)|-(start|end)-no-unused-arguments|nostdinc\+\+"
    r"|cxx-isystem.*|-?stdlib.*"
    # The linker's and libtool's
    r"|l(?!oad).*|[LTzue].*|Xlinker.*|-?(static|shared).*|rdynamic|-?(no-)?pie|nostdlib|nostartfiles|nodefaultlibs"
    r"|nolibc|symbolic|rpath.*|framework.*|-?(rtlib|unwindlib).*|-(entry|force-link|ld-path).*"
    r"|prefer-(non-)?pic|no-suppress"
    # Code generation, reports and profiles
    r"|f(no-)?((tree|ipa|sched|sel-sched|gcse|loop|graphite|ira|lra|modulo|align|unroll|inline|peel|split"
    r"|reorder|branch|var-tracking|debug|dump|diagnostics|analyzer|profile|auto-profile|coverage|lto|opt"
    r"|stack|sanitize|xray|pch|instrument|show|optimiz|time|vect|slp|unique|eliminate|merge|keep|emit"
    r"|record|crash|trivial-auto|zero|harden-|live|fixed-|call-|unswitch|isolate|devirtualize|cse|ssa"
    r"|if-conversion|peephole|move-loop|dwarf|unwind|visibility-|constexpr|template"
    r"|objc|strict-(enums|volatile|return|vtable|float)|use-|callgraph|patchable|whole-program)[\w+-]*"
    r"|(function|data)-sections|omit-frame-pointer|plt|ident|rtti|jump-tables|semantic-interposition"
    r"|(file|macro)-prefix-map|canon-prefix-map|file-(compilation-dir|reproducible)|(fat|thin)-lto-objects"
    r"|(color|caret)-diagnostics|ansi-escape-codes|message-length|max-errors|error-limit|tabstop|addrsig"
    r"|macro-backtrace-limit|track-macro-expansion|spell-checking|syntax-only|test-coverage|random-seed"
    r"|tls-model|toplevel-reorder|verbose-asm|(standalone|limit)-debug(-info)?|conserve-stack|defer-pop"
    r"|allow-store-data-races|aggressive-loop-optimizations|strength-reduce|expensive-optimizations"
    r"|float-store|force-addr|prefetch-loop-arrays|partial-inlining|crossjumping|tracer|web|dce|dse"
    r"|rename-registers|caller-saves|guess-branch-probability|thread-jumps|shrink-wrap|lifetime-dse"
    r"|finite-loops|working-directory|canonical-system-headers|integrated-(as|cc1)|threadsafe-statics"
    r"|direct-access-external-data|(pcc|reg)-struct-return|printf-return-value|directives-only"
    r"|function-cse|predictive-commoning|discard-value-names|validate-pch|gnu-unique)(=.*)?)",
    re.S,
)
"""Matched against the option with its value, once it is known not to be kept."""
