"""Finds the user's C compiler and runs it: never through a shell, and within limits."""

from __future__ import annotations

import contextlib
import functools
import os
import re
import resource
import selectors
import shlex
import shutil
import signal
import subprocess
import time
from collections.abc import Sequence
from typing import NamedTuple

from cpa.errors import CompilerError, LimitError
from cpa.frontend.toolchain.flags import read_command_line
from cpa.workers import running_groups

MOST_SECONDS = 30.0
MOST_OUTPUT_BYTES = 64 << 20
MOST_MEMORY_BYTES = 2 << 30

LAUNCHERS = ("ccache", "sccache", "distcc", "icecc", "buildcache")
_FILE_WRITING_VARIABLES = ("DEPENDENCIES_OUTPUT", "SUNPRO_DEPENDENCIES")


class Compiler(NamedTuple):
    path: str
    flags: tuple[str, ...]  # those that came with its name, as in --cc "gcc -m32"


class Outcome(NamedTuple):
    status: int
    output: bytes
    messages: str


class Target(NamedTuple):
    """What a compiler brings along under one set of flags."""

    macros: dict[str, str]
    header_folders: tuple[str, ...]  # those that it searches, or would if they existed


def choose_compiler(command: str | None) -> Compiler:
    """The compiler that `command` names; by default $CC, or else cc, gcc or clang."""
    command = command or os.environ.get("CC", "").strip()
    if not command:
        for name in ("cc", "gcc", "clang"):
            if path := shutil.which(name):
                return Compiler(os.path.abspath(path), ())
        raise CompilerError(
            "no C compiler found (tried cc, gcc and clang); install one, or name it with --cc"
        )
    words = [command]
    if not shutil.which(command):
        with contextlib.suppress(ValueError):
            words = shlex.split(command) or words
    if len(words) > 1 and os.path.basename(words[0]) in LAUNCHERS:
        del words[0]
    if path := shutil.which(words[0]):
        return Compiler(os.path.abspath(path), read_command_line(words[1:]).flags)
    raise CompilerError(f"the C compiler '{words[0]}' was not found; install it, or name another with --cc")


def identity_of(compiler: str) -> tuple[object, ...]:
    """Changes when the compiler is replaced, or told by the environment to look elsewhere."""
    status = os.stat(compiler)
    variables = ("CPATH", "C_INCLUDE_PATH", "GCC_EXEC_PREFIX", "COMPILER_PATH", "SDKROOT")
    return (compiler, status.st_size, status.st_mtime_ns, *map(os.environ.get, variables))


def target_of(compiler: str, flags: tuple[str, ...]) -> Target:
    """Asks the compiler, once for each set of `flags`; see `flags.target_flags`."""
    return _ask_target(compiler, flags, identity_of(compiler))


@functools.lru_cache(maxsize=256)
def _ask_target(compiler: str, flags: tuple[str, ...], _identity: object) -> Target:
    outcome = run_compiler([compiler, *flags, "-w", "-E", "-dM", "-v", "-x", "c", os.devnull], "", compiler)
    definitions = re.findall(r"^#define (\w+)(?: (.*))?$", outcome.output.decode(errors="replace"), re.M)
    if outcome.status or not definitions:
        complaint = re.search(r"error: (.*)", outcome.messages)
        reason = complaint[1] if complaint else "it does not preprocess C as gcc and clang do"
        raise CompilerError(f"cannot use the C compiler '{compiler}': {reason}")
    listing = outcome.messages.partition("search starts here:")[2].partition("End of search list")[0]
    folders = re.findall(r"^ (.+)$", listing, re.M)
    folders += re.findall(r'^ignoring nonexistent directory "(.+)"$', outcome.messages, re.M)
    return Target(dict(definitions), tuple(folders))


def run_compiler(command: Sequence[str], directory: str, file: str) -> Outcome:
    """Runs `command` in `directory`. Past a limit it raises a LimitError about `file`."""
    environment = {name: value for name, value in os.environ.items() if name not in _FILE_WRITING_VARIABLES}
    environment["LC_ALL"] = "C"  # its messages are read here
    environment.setdefault("SOURCE_DATE_EPOCH", "0")  # __TIME__ must not make two runs differ
    try:
        process = subprocess.Popen(
            command,
            cwd=directory or None,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            process_group=0,  # so that the driver and the preprocessor behind it can be stopped together
        )
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise CompilerError(f"cannot run the C compiler '{command[0]}': {reason}") from None
    with process:
        running_groups.add(process.pid)
        try:
            if hasattr(resource, "prlimit"):
                with contextlib.suppress(OSError, ValueError):
                    resource.prlimit(process.pid, resource.RLIMIT_AS, (MOST_MEMORY_BYTES,) * 2)
            output, messages = _collect(process, file)
        except BaseException:
            _stop(process.pid)
            raise
        finally:
            running_groups.discard(process.pid)
    return Outcome(process.returncode, output, os.fsdecode(messages))


def _stop(group: int) -> None:
    with contextlib.suppress(OSError):
        os.killpg(group, signal.SIGKILL)


def _collect(process: subprocess.Popen[bytes], file: str) -> tuple[bytes, bytes]:
    output, messages = bytearray(), bytearray()
    deadline = time.monotonic() + MOST_SECONDS
    assert process.stdout and process.stderr
    with selectors.DefaultSelector() as selector:
        selector.register(process.stdout, selectors.EVENT_READ, output)
        selector.register(process.stderr, selectors.EVENT_READ, messages)
        while selector.get_map():
            remaining = deadline - time.monotonic()
            if remaining <= 0:
                raise LimitError(f"the preprocessor ran for more than the limit of {MOST_SECONDS:g} s", file)
            for stream, _ in selector.select(remaining):
                if chunk := os.read(stream.fd, 1 << 16):
                    stream.data.extend(chunk)
                else:
                    selector.unregister(stream.fileobj)
            if len(output) + len(messages) > MOST_OUTPUT_BYTES:
                limit = MOST_OUTPUT_BYTES >> 20
                raise LimitError(f"the preprocessed text is larger than the limit of {limit} MB", file)
    return bytes(output), bytes(messages)
