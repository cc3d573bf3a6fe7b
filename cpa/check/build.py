"""Builds a program with instrumentation in a temporary folder, and runs it."""

from __future__ import annotations

import contextlib
import functools
import os
import re
import subprocess
import tempfile
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from cpa.check import runtime
from cpa.check.binding import symbol_edits
from cpa.check.debuginfo import DebugInfo, read_debug_info
from cpa.check.layout import Carver, encode_layout
from cpa.check.log import Observations, create_log, read_log
from cpa.check.runs import Run, Stream, perform
from cpa.errors import CompilerError, InputError, UsageError
from cpa.frontend.options import Relink, UnitSpec
from cpa.frontend.toolchain.compiler import target_of
from cpa.frontend.toolchain.flags import target_flags
from cpa.frontend.toolchain.preprocess import source_flags

_OVERRIDDEN_FLAG = re.compile(r"-(O.*|fsanitize=.*|fcf-protection.*|f(pic|PIC|pie|PIE)|D_FORTIFY_SOURCE.*)")
_FLAGS = (
    *("-w", "-O0", "-gdwarf-4", "-fsanitize=thread", "-U__SANITIZE_THREAD__", "-finstrument-functions"),
    *("-fno-pie", "-fno-omit-frame-pointer", "-fasynchronous-unwind-tables"),
    "-Wa,-L",  # keeps a symbol at each string literal
)
_GCC_FLAGS = ("-fstack-reuse=none",)  # or variables of different blocks share an address
_GCC_X86_FLAGS = ("-fcf-protection=none", "-mindirect-branch=thunk-extern")
_CLANG_FLAGS = ("-mllvm", "-tsan-instrument-read-before-write")
# gcc turns calls of these into calls of others even at -O0.
_REWRITTEN_CALLS = ("printf", "fprintf", "fputs", "realloc", "strdup", "strndup", "stpcpy", "bzero", "bcopy")
_LINK_FLAGS = ("-no-pie", "-pthread", "-Wl,--discard-none,--as-needed")
_USUAL_LIBRARIES = ("-lm", "-ldl", "-lrt", "-lutil")
_UNDEFINED = re.compile(r"undefined (?:reference to [`']|symbol: )(?:__real_)?(\w+)")
_DEFINED_TWICE = re.compile(r"(?:multiple definition of [`']|duplicate symbol: )(\w+)")


class Instrumented:
    """A build that records what it does. Every run of `executable` counts, whoever starts it."""

    def __init__(self, executable: Path, log: Path, info: DebugInfo) -> None:
        self.executable = executable
        self._log = log
        self._info = info
        self.forget()

    def run(
        self,
        run: Run = Run(),  # noqa: B008 (immutable)
        *,
        stdout: Stream = subprocess.PIPE,
        stderr: Stream = subprocess.PIPE,
        timeout: float | None = None,
    ) -> subprocess.CompletedProcess[bytes]:
        """After `timeout` seconds it kills the program and raises `subprocess.TimeoutExpired`."""
        try:
            name = self.executable.name
            return perform(run, self.executable, name=name, stdout=stdout, stderr=stderr, timeout=timeout)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot run the program: {error}") from None

    def observations(self) -> Observations:
        """What all runs so far have done."""
        return read_log(self._log, self._info)

    def forget(self) -> None:
        """Discards the observations so far."""
        create_log(self._log, sum(function.end - function.start for function in self._info.functions))


@contextlib.contextmanager
def instrument(
    units: Sequence[UnitSpec],
    *,
    name: str = "program",
    link_flags: Sequence[str] = (),
    relink: Relink = Relink(),  # noqa: B008 (immutable)
    allocators: Collection[str | Carver] = (),
    wrappers: Collection[str] | None = None,
    finds_redundant_loads: bool = False,
    jobs: int | None = None,
) -> Iterator[Instrumented]:
    """Builds `units`, for use until the block ends.

    What `allocators` return is taken for a new block. Blocks are told apart by the calls of `wrappers`
    that led to them; None stands for all functions, which suits any report but makes more observations.
    """
    with tempfile.TemporaryDirectory(prefix="cpa-check-") as temporary:
        folder = Path(temporary).resolve()
        executable, log, layout = folder / "bin" / name, folder / "log", folder / "layout"
        executable.parent.mkdir()
        objects = [folder / f"{number}.o" for number in range(len(units))]
        with ThreadPoolExecutor(jobs or os.cpu_count()) as pool:
            list(pool.map(_compile, units, objects))
        link_flags = [*link_flags, *_relink_flags(relink, folder)]
        _link(units, objects, executable, link_flags, {"__cpa_log_path": log, "__cpa_layout_path": layout})
        info = read_debug_info(executable)
        layout.write_bytes(encode_layout(info, allocators, wrappers, finds_redundant_loads))
        yield Instrumented(executable, log, info)


def _relink_flags(relink: Relink, folder: Path) -> list[str]:
    scripts = {folder / f"{number}.ld": text for number, text in enumerate(relink.scripts)}
    for path, text in scripts.items():
        path.write_text(text)
    libraries = [name for name in relink.libraries if not name.startswith(("libc.so", "ld-"))]
    return [*relink.flags, *(f"-T{path}" for path in scripts), *(f"-l:{name}" for name in libraries)]


def _tool(command: Sequence[str | Path], directory: str = "") -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            command,
            cwd=directory or None,
            env={**os.environ, "LC_ALL": "C"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
    except OSError as error:
        raise CompilerError(f"cannot run '{command[0]}': {error.strerror}") from None


def _first_error(messages: str) -> str:
    lines = messages.strip().splitlines() or ["it gave no reason"]
    return next((line for line in lines if "error" in line and "collect2" not in line), lines[0])


def _compile(unit: UnitSpec, output: Path) -> None:
    macros = target_of(unit.compiler, target_flags(unit.flags)).macros
    if macros.get("__SIZEOF_POINTER__") != "8" or "__linux__" not in macros:
        raise UsageError("cpa check can run only programs for 64-bit Linux")
    flags = [*(flag for flag in source_flags(unit) if not _OVERRIDDEN_FLAG.fullmatch(flag)), *_FLAGS]
    if "__clang__" in macros:
        flags += _CLANG_FLAGS
    else:
        flags += _GCC_FLAGS + (_GCC_X86_FLAGS if "__x86_64__" in macros else ())
    flags += [f"-fno-builtin-{name}" for name in runtime.wrapped_functions() + _REWRITTEN_CALLS]
    source = unit.argument or unit.file
    source = os.path.join(".", source) if source.startswith(("-", "@")) else source
    language = "cpp-output" if source.endswith(".i") else "c"
    done = _tool([unit.compiler, *flags, "-c", "-x", language, source, "-o", output], unit.directory)
    if done.returncode:
        raise InputError(f"cannot compile this with instrumentation: {_first_error(done.stderr)}", unit.file)
    for edit in symbol_edits(unit.binding, output):
        if (done := _tool(["objcopy", *edit, output])).returncode:
            raise InputError(
                f"cannot bind its names as the build did: {_first_error(done.stderr)}", unit.file
            )


@functools.cache
def _compiled_runtime(compiler: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "runtime.o")
        done = _tool(
            [compiler, *runtime.FLAGS, "-U_FORTIFY_SOURCE", "-w", "-c", runtime.SOURCE, "-o", output]
        )
        if done.returncode:
            raise CompilerError(f"cannot compile the runtime of cpa check: {_first_error(done.stderr)}")
        return output.read_bytes()


def _link(
    units: Sequence[UnitSpec],
    objects: list[Path],
    executable: Path,
    flags: Sequence[str],
    paths: dict[str, Path],
) -> None:
    """The `paths` are compiled in, since a program may clear its environment before it runs itself again."""
    folder, compiler = objects[0].parent, units[0].compiler
    (folder / "runtime.o").write_bytes(_compiled_runtime(compiler))
    escaped = {name: "".join(f"\\{byte:03o}" for byte in bytes(path)) for name, path in paths.items()}
    (folder / "paths.c").write_text(
        "".join(f'const char {name}[] = "{text}";\n' for name, text in escaped.items())
    )
    # A function that the program defines itself is instrumented already.
    defined = set(_tool(["nm", "--defined-only", "--extern-only", *objects]).stdout.split())
    if "main" not in defined:
        raise InputError("there is no main function to run; add a source file that has one")
    wrapping = [
        f"-Wl,--defsym=__real_{name}={name}" if name in defined else f"-Wl,--wrap={name}"
        for name in runtime.wrapped_functions()
    ]
    own_flags = [flag for flag in flags if flag != "-static"]  # the runtime replaces the shared malloc
    own_flags += {flag for unit in units for flag in unit.flags if flag.partition("=")[0] == "-fopenmp"}
    inputs = [*objects, folder / "runtime.o", folder / "paths.c"]
    done = _tool(
        [compiler, *_LINK_FLAGS, *wrapping, *inputs, *own_flags, *_USUAL_LIBRARIES, "-o", executable]
    )
    if done.returncode:
        raise InputError(f"cannot link the program: {_link_problem(done.stderr)}")


def _link_problem(messages: str) -> str:
    if missing := list(dict.fromkeys(_UNDEFINED.findall(messages))):
        names = ", ".join(missing[:5]) + (", ..." if missing[5:] else "")
        return f"nothing defines {names}; name the other sources, or the libraries with -l and -L"
    if twice := _DEFINED_TWICE.search(messages):
        return f"{twice[1]} is defined more than once; name the sources of one program, or use --binary"
    return _first_error(messages)
