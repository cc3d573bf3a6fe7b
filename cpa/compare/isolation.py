"""Runs work in a forked worker, which shares the parsed program but not its fate, within limits.

The parent watches its resident memory, which unlike an address-space limit ignores reserved stacks.
"""

from __future__ import annotations

import os
import select
import signal
import time
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from cpa.errors import CpaError
from cpa.workers import Worker, WorkerLost, forked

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
    try:
        with forked(lambda _: work(), 1, signal.SIGKILL) as workers:
            if not workers:
                raise Stopped("out-of-memory", "the system refused another process")
            workers[0].send(0)
            _await_answer(workers[0], limits)
            answer: T = workers[0].receive()
            return answer
    except WorkerLost:
        raise _cause_of_death(workers[0].status) from None
    except MemoryError:
        raise Stopped("out-of-memory", "the system refused more memory") from None
    except CpaError as error:
        raise Stopped("refused", str(error)) from None
    except RuntimeError as error:
        raise Stopped("crashed", f"internal error: {error}") from None


def _await_answer(worker: Worker, limits: Limits) -> None:
    deadline = time.monotonic() + limits.seconds
    while True:
        if _resident_bytes(worker.pid) > limits.memory_bytes:
            raise Stopped("out-of-memory", f"stopped at the memory limit of {limits.memory_bytes >> 20:,} MB")
        remaining = deadline - time.monotonic()
        if remaining <= 0:
            raise Stopped("timeout", f"stopped at the time limit of {limits.seconds:g} s")
        if select.select([worker.answers], [], [], min(remaining, _WATCH_SECONDS))[0]:
            return


def _cause_of_death(status: int) -> Stopped:
    if status == -signal.SIGKILL:
        return Stopped("out-of-memory", "killed by the system, most likely for lack of memory")
    return Stopped("crashed", signal.strsignal(-status) or "" if status < 0 else f"exit status {status}")


def _resident_bytes(process: int) -> int:
    """Zero where there is no /proc."""
    try:
        with open(f"/proc/{process}/statm") as figures:
            return int(figures.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        return 0
