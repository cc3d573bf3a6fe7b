"""Runs numbered jobs in forked workers, none of which outlives the call.

Forking needs no `__main__` guard in the caller's script, and the workers start with all that the parent
has imported and built. `multiprocessing` is not used: its pools hang when a worker is killed, cannot be
started from one of its own workers, and take a tenth of a small run's time to import.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import selectors
import signal
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, BinaryIO, NoReturn, TypeVar

from cpa.errors import CpaError

T = TypeVar("T")

_STOPPING_SIGNALS = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}


# The process groups that this process is waiting for. A worker that is ended takes them along.
running_groups: set[int] = set()


class WorkerLost(CpaError):
    """A worker ended without an answer."""


class Worker:
    """A forked process that answers each number that it is sent with `work(number)`, pickled."""

    def __init__(self, pid: int, orders: BinaryIO, answers: BinaryIO) -> None:
        self.pid = pid
        self.orders = orders  # the worker ends as soon as this is closed, also by the death of its parent
        self.answers = answers
        self.status = 0  # once it has been waited for: its exit status, or minus a signal

    def send(self, job: int) -> None:
        with contextlib.suppress(BrokenPipeError):  # its death shows when its answer is read
            pickle.dump(job, self.orders)

    def receive(self) -> Any:
        """Returns what `work` returned, or raises what it raised."""
        try:
            succeeded, answer = pickle.load(self.answers)
        except (EOFError, pickle.UnpicklingError):
            raise WorkerLost("a worker process was killed, perhaps for lack of memory; try -j 1") from None
        if not succeeded:
            raise answer
        return answer


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_in_workers(
    work: Callable[[int], T],
    jobs: Iterable[int],
    count: int,
    take: Callable[[int, T], None],
    meanwhile: Callable[[], object] = tuple,
) -> None:
    """Calls `take(job, work(job))` for each job, with `work` in one of `count` other processes.

    Jobs start in the order given. What `work` raises is raised here, and ends the rest.
    `meanwhile` runs here while the workers are at their first jobs.
    """
    pending = iter(jobs)
    with forked(work, count) as workers, selectors.DefaultSelector() as selector:
        for worker in workers:
            _assign(worker, pending, selector)
        meanwhile()
        while selector.get_map():
            for ready, _ in selector.select():
                worker, job = ready.data
                selector.unregister(worker.answers)
                answer = worker.receive()
                _assign(worker, pending, selector)
                take(job, answer)
    for job in pending:  # only if no worker could be started
        take(job, work(job))


@contextlib.contextmanager
def forked(work: Callable[[int], object], count: int, ending: int = signal.SIGTERM) -> Iterator[list[Worker]]:
    """`count` workers, or as many as the system allows. They get the signal `ending` when the block ends."""
    workers: list[Worker] = []
    try:
        with contextlib.suppress(OSError):
            for _ in range(count):
                _start_worker(work, workers)
        yield workers
    finally:
        for worker in workers:
            with contextlib.suppress(OSError):
                worker.orders.close()
            worker.answers.close()
            with contextlib.suppress(OSError):
                os.kill(worker.pid, ending)
        for worker in workers:
            with contextlib.suppress(ChildProcessError):
                worker.status = os.waitstatus_to_exitcode(os.waitpid(worker.pid, 0)[1])


def _assign(worker: Worker, pending: Iterable[int], selector: selectors.BaseSelector) -> None:
    for job in pending:
        worker.send(job)
        selector.register(worker.answers, selectors.EVENT_READ, (worker, job))
        return


def _start_worker(work: Callable[[int], object], workers: list[Worker]) -> None:
    orders_out, orders_in = os.pipe()
    answers_out, answers_in = os.pipe()
    # Until both sides are set up, an interruption would lose the worker or unwind the caller's stack in it.
    usual_mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPPING_SIGNALS)
    try:
        with warnings.catch_warnings(action="ignore"):  # of other threads, whose locks a worker never takes
            pid = os.fork()
        if not pid:
            inherited = [
                orders_in,
                answers_out,
                *(f.fileno() for w in workers for f in (w.orders, w.answers)),
            ]
            _live_as_worker(work, orders_out, answers_in, inherited)
        workers.append(Worker(pid, os.fdopen(orders_in, "wb", buffering=0), os.fdopen(answers_out, "rb")))
    except OSError:
        os.close(orders_in)
        os.close(answers_out)
        raise
    finally:
        os.close(orders_out)
        os.close(answers_in)
        signal.pthread_sigmask(signal.SIG_SETMASK, usual_mask)


def _live_as_worker(
    work: Callable[[int], object], orders: int, answers: int, inherited: list[int]
) -> NoReturn:
    try:
        for descriptor in inherited:
            os.close(descriptor)
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on
        signal.signal(signal.SIGTERM, lambda *_: _end())
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPPING_SIGNALS)
        threading.Thread(target=_end_with_parent, args=(orders,), daemon=True).start()
        with open(orders, "rb") as order_stream, open(answers, "wb") as answer_stream:
            while True:
                answer_stream.write(_attempt(work, pickle.load(order_stream)))
                answer_stream.flush()
    finally:
        _end()


def _attempt(work: Callable[[int], object], job: int) -> bytes:
    try:
        return pickle.dumps((True, work(job)), pickle.HIGHEST_PROTOCOL)
    except (CpaError, MemoryError) as error:
        return pickle.dumps((False, error))
    except Exception as error:
        import traceback

        failure = RuntimeError(f"{type(error).__name__}: {error}")
        failure.add_note(traceback.format_exc())
        return pickle.dumps((False, failure))


def _end_with_parent(orders: int) -> NoReturn:
    import select

    watcher = select.poll()
    watcher.register(orders, select.POLLHUP)
    watcher.poll()
    _end()


def _end() -> NoReturn:
    for group in list(running_groups):
        with contextlib.suppress(OSError):
            os.killpg(group, signal.SIGKILL)
    os._exit(0)
