"""Runs one unit through the user's preprocessor, and turns the compiler's complaints into errors."""

from __future__ import annotations

import os
import re
from dataclasses import replace

from cpa.errors import InputError, LimitError
from cpa.frontend.options import UnitSpec
from cpa.frontend.paths import report_path
from cpa.frontend.toolchain import sniffing
from cpa.frontend.toolchain.compiler import MOST_MEMORY_BYTES, Outcome, run_compiler, target_of
from cpa.frontend.toolchain.flags import target_flags, values_of
from cpa.frontend.toolchain.preprocessed import Preprocessed
from cpa.frontend.toolchain.system_headers import lies_in, marked_as_system, without_inherited_marks

SHIFT_JIS_FLAG = "-finput-charset=CP932"

_MARKER = re.compile(r'\n# \d+ "(.*)"( [\d ]+)?(?=\n)')
_ESCAPE = re.compile(rb"\\([0-7]{1,3}|.)")
_COMPLAINT = re.compile(r"^(.*?)(?::(\d+))?(?::\d+)?: (?:fatal )?error: (.*)", re.M)
_HIDDEN = re.compile(r"^\s*\.(?:hidden|internal)\s+(\S+)", re.M)
_OTHER_SYSTEM_FOLDERS = ("--system-header-prefix=", "-isystem=", "-isystem$", "-idirafter=", "-iwithsysroot")
_MISSING_HEADER = re.compile(r"(.+): No such file or directory|'(.+)' file not found")


def preprocess(spec: UnitSpec) -> Preprocessed:
    macros = _macros(spec)
    outcome = _run(spec, "-E")
    if _should_be_shift_jis(spec, outcome):
        recoded = replace(spec, flags=(*spec.flags, SHIFT_JIS_FLAG))
        if not (second := _run(recoded, "-E")).status:
            spec, outcome = recoded, second
    if outcome.status:
        raise _first_error(spec, outcome)
    return Preprocessed(
        _with_own_headers(_text_of(outcome), spec),
        spec.file,
        spec.key,
        spec.directory,
        macros,
        target_flags(spec.flags),
        library=spec.wanted is not None,
        wanted=spec.wanted,
        with_types=spec.with_types,
        symbols=spec.binding.symbols,
    )


def marked_files(text: str) -> dict[str, bool]:
    """The name of each file in the line markers of `text`, and whether it is a system header."""
    system: dict[str, bool] = {}
    for name, flags in dict.fromkeys(_MARKER.findall("\n" + text)):
        if not name.startswith("<"):
            system.setdefault(_file_name(name), "3" in flags)
    return system


def compiler_error(spec: UnitSpec, source: Preprocessed) -> InputError | None:
    """What the compiler itself has against some line of the unit, if anything."""
    recoding = tuple(flag for flag in source.flags if flag == SHIFT_JIS_FLAG)
    try:
        outcome = _run(replace(spec, flags=spec.flags + recoding), "-fsyntax-only")
    except LimitError:
        return None
    error = _first_error(spec, outcome) if outcome.status else None
    return error if error and error.line else None


def hidden_names(spec: UnitSpec) -> set[str]:
    """The names that no other image can see. The compiler knows every way in which a unit says so."""
    outcome = _run(spec, "-O0", "-S", "-o", "-")
    return set(_HIDDEN.findall(_text_of(outcome)))


def source_flags(spec: UnitSpec) -> tuple[str, ...]:
    """The unit's flags, spelled so that clang takes no precompiled header for a file that -include names."""
    if "__clang__" not in _macros(spec):
        return spec.flags
    forced = [word for name in values_of(spec.flags, ("-include",)) for word in ("-include", name)]
    others = (flag for flag in spec.flags if not flag.startswith("-include"))
    return (*others, *(each for word in forced for each in ("-Xclang", word)))


def _with_own_headers(text: str, spec: UnitSpec) -> str:
    if spec.file.endswith(".i") or any(flag.startswith(_OTHER_SYSTEM_FOLDERS) for flag in spec.flags):
        return text
    built_in = target_of(spec.compiler, target_flags(spec.flags)).header_folders
    named = values_of(spec.flags, ("-isystem", "-idirafter"))
    folders = [os.path.join(spec.directory, folder) for folder in (*built_in, *named)]

    prefixes = tuple(os.path.join(folder, "") for folder in folders)
    if all(name.startswith(("<", *prefixes)) and "/../" not in name for name in marked_as_system(text)):
        return text

    def is_system(name: str) -> bool:
        return name.startswith("<") or lies_in(os.path.join(spec.directory, _file_name(name)), folders)

    return without_inherited_marks(text, is_system)


def _file_name(spelled: str) -> str:
    return os.fsdecode(_ESCAPE.sub(_unescaped, os.fsencode(spelled))) if "\\" in spelled else spelled


def _macros(spec: UnitSpec) -> dict[str, str]:
    return target_of(spec.compiler, target_flags(spec.flags)).macros


def _unescaped(escape: re.Match[bytes]) -> bytes:
    if escape[1][0] in b"01234567":
        return bytes([int(escape[1], 8) & 0xFF])
    return {b"n": b"\n", b"t": b"\t"}.get(escape[1], escape[1])


def _text_of(outcome: Outcome) -> str:
    return outcome.output.decode("utf-8", "surrogateescape")


def _run(spec: UnitSpec, *stage: str) -> Outcome:
    name = spec.argument or spec.file
    if name.startswith(("-", "@")):
        name = os.path.join(".", name)
    flags = source_flags(spec)
    macros = _macros(spec)
    is_gcc = "__GNUC__" in macros and "__clang__" not in macros
    if is_gcc:
        # Tracking makes deep expansions ten times slower, and only adds line markers inside lines.
        flags = (*flags, "-ftrack-macro-expansion=0")
    if is_gcc and os.path.basename(name).startswith("@"):
        flags = (*flags, "-dumpbase", "unit")  # gcc would hand on the bare name, as a response file
    if name.endswith(".i"):
        # A second pass drops comments and evens out line ends. With no macros, it expands nothing.
        flags = (*target_flags(spec.flags), "-undef", "-nostdinc")
    return run_compiler([spec.compiler, *flags, "-w", *stage, "-x", "c", name], spec.directory, spec.file)


def _should_be_shift_jis(spec: UnitSpec, outcome: Outcome) -> bool:
    """A database says how each file was really compiled, so only bare files are examined."""
    if spec.directory or spec.wanted is not None or any("input-charset" in flag for flag in spec.flags):
        return False
    own_files = {name for name, system in marked_files(_text_of(outcome)).items() if not system}
    return any(map(sniffing.hides_backslashes, {spec.file, *own_files}))


def _first_error(spec: UnitSpec, outcome: Outcome) -> InputError:
    if re.search(r"out of memory|memory exhausted|Cannot allocate memory", outcome.messages):
        limit = MOST_MEMORY_BYTES >> 30
        return LimitError(f"the preprocessor needs more than the limit of {limit} GB of memory", spec.file)
    complaint = _COMPLAINT.search(outcome.messages)
    if not complaint:
        return InputError(f"the compiler failed with status {outcome.status}", spec.file)
    name, line, message = complaint.groups()
    message = re.sub(r"\\U000([0-9a-f]{5})", lambda escape: chr(int(escape[1], 16)), message)
    placed = line and not name.startswith("<")
    file = report_path(name, spec.directory) if placed else spec.file
    try:
        sniffing.require_text(file)
    except InputError as error:
        return error
    if sniffing.looks_like_cplusplus(file):
        message = f"this looks like C++, and cpa reads only C ({message})"
    elif missing := _MISSING_HEADER.fullmatch(message):
        message = f"cannot find the header '{missing[1] or missing[2]}'; name its folder with -I"
    return InputError(message, file, int(line) if placed else None)
