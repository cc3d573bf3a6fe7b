"""Runs work in a forked child, which shares the parsed program but not its fate.

The child's own alarm ends it at the time limit, so it cannot outlive a killed parent for long.
The parent watches its resident memory, which unlike an address-space limit ignores reserved stacks.
"""

from __future__ import annotations

import os
import pickle
import select
import signal
from collections.abc import Callable
from typing import NamedTuple, NoReturn, TypeVar

from cpa.errors import CpaError

T = TypeVar("T")

_WATCH_SECONDS = 0.05


class Limits(NamedTuple):
    seconds: float
    memory_bytes: int


class Stopped(Exception):
    """The work gave no result. `status` is "timeout", "out-of-memory", "refused" or "crashed"."""

    def __init__(self, status: str, reason: str) -> None:
        super().__init__(status, reason)
        self.status = status
        self.reason = reason


def physical_memory_bytes() -> int:
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def run_isolated(work: Callable[[], T], limits: Limits) -> T:
    """Returns what `work` returns, which must pickle, or raises `Stopped`."""
    reading, writing = os.pipe()
    child = os.fork()
    if child == 0:
        _serve(work, writing, limits)
    try:
        os.close(writing)
        reply = _await_reply(child, reading, limits)
    except BaseException:
        os.kill(child, signal.SIGKILL)
        raise
    finally:
        os.close(reading)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status == -signal.SIGALRM:
        raise Stopped("timeout", f"stopped at the time limit of {limits.seconds:g} s")
    if status == -signal.SIGKILL:
        raise Stopped("out-of-memory", "killed by the system, most likely for lack of memory")
    if status != 0:
        raise Stopped("crashed", signal.strsignal(-status) or "" if status < 0 else f"exit status {status}")
    outcome: T | Stopped = pickle.loads(reply)
    if isinstance(outcome, Stopped):
        raise outcome
    return outcome


def _serve(work: Callable[[], object], pipe: int, limits: Limits) -> NoReturn:
    status = 1
    try:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_REAL, limits.seconds)
        with open(pipe, "wb") as stream:
            pickle.dump(_attempt(work), stream)
        status = 0
    finally:
        os._exit(status)  # the parent's buffers and exit handlers are not ours to run


def _attempt(work: Callable[[], object]) -> object:
    try:
        return work()
    except MemoryError:
        return Stopped("out-of-memory", "the system refused more memory")
    except CpaError as error:
        return Stopped("refused", str(error))
    except Exception as error:
        return Stopped("crashed", f"internal error: {type(error).__name__}: {error}")


def _await_reply(child: int, pipe: int, limits: Limits) -> bytes:
    pieces: list[bytes] = []
    while True:
        if _resident_bytes(child) > limits.memory_bytes:
            raise Stopped("out-of-memory", f"stopped at the memory limit of {limits.memory_bytes >> 20:,} MB")
        if select.select([pipe], [], [], _WATCH_SECONDS)[0]:
            piece = os.read(pipe, 1 << 16)
            if not piece:
                return b"".join(pieces)
            pieces.append(piece)


def _resident_bytes(process: int) -> int:
    """Zero where there is no /proc."""
    try:
        with open(f"/proc/{process}/statm") as figures:
            return int(figures.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        return 0
