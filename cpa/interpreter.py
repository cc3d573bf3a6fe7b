"""Runs work that recurses deeply and allocates much, and leaves the interpreter as it was found."""

from __future__ import annotations

import gc
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")

_RECURSION_LIMIT = 200_000
_STACK_BYTES = 512 << 20  # reserved, not used: only the pages that a deep recursion touches count
_THREAD_NAME = "cpa-deep-stack"
_MOST_UNCOLLECTED_OBJECTS = 10_000  # few enough to be still in the processor's cache

_lock = threading.Lock()
_users = 0
_saved = (0, False)


@contextmanager
def collector_paused() -> Iterator[None]:
    """No cycle collection and a high recursion limit, until the last thread that wants them leaves.

    The collector would scan, again and again, millions of objects that all stay alive.
    """
    global _users, _saved
    with _lock:
        if not _users:
            _saved = (sys.getrecursionlimit(), gc.isenabled())
            sys.setrecursionlimit(max(_RECURSION_LIMIT, _saved[0]))
            gc.disable()
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                sys.setrecursionlimit(_saved[0])
                if _saved[1]:
                    gc.enable()


def collect_if_crowded() -> None:
    """While the collector is paused, frees the cycles made since the last call, if they may be many."""
    if gc.get_count()[0] > _MOST_UNCOLLECTED_OBJECTS:
        gc.collect(0)


def age_all_objects() -> None:
    """Puts all that exists now out of the sight of `gc.collect(0)`, at no cost."""
    if not gc.get_freeze_count():  # or else our caller has plans of its own
        gc.freeze()
        gc.unfreeze()


def run_deep(work: Callable[[], T]) -> T:
    """Calls `work` on a large stack with the collector paused. Ctrl-C interrupts it as usual."""
    if threading.current_thread().name == _THREAD_NAME:
        return work()
    results: list[T] = []
    errors: list[BaseException] = []
    finished = threading.Event()

    def attempt() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)
        finally:
            finished.set()

    thread = threading.Thread(target=attempt, name=_THREAD_NAME, daemon=True)
    with collector_paused():
        _start_with_large_stack(thread)
        try:
            finished.wait()
        except BaseException:
            _interrupt(thread)
            finished.wait(1.0)
            raise
        thread.join()
    if errors:
        raise errors.pop()
    return results.pop()


def _start_with_large_stack(thread: threading.Thread) -> None:
    with _lock:
        usual = threading.stack_size(_STACK_BYTES)
        try:
            thread.start()
        except RuntimeError:  # a tight limit on address space
            threading.stack_size(_STACK_BYTES // 16)
            thread.start()
        finally:
            threading.stack_size(usual)


def _interrupt(thread: threading.Thread) -> None:
    import ctypes

    ctypes.pythonapi.PyThreadState_SetAsyncExc(
        ctypes.c_ulong(thread.ident or 0), ctypes.py_object(KeyboardInterrupt)
    )
