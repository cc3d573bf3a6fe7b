"""Times one command, with the peak memory of all its processes. Needs Linux."""

from __future__ import annotations

import contextlib
import os
import select
import signal
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

_SAMPLE_SECONDS = 0.2


class Measurement(NamedTuple):
    seconds: float
    peak_bytes: int
    stopped: bool = False  # at its time limit, so both figures are lower bounds
    failure: str = ""
    last_words: str = ""  # the end of its standard error


def measure(command: Sequence[str], limit: float, env: Mapping[str, str] | None = None) -> Measurement:
    """Runs `command` for at most `limit` seconds, and leaves none of its processes behind."""
    with tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = subprocess.Popen(
            command,
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=errors,
            start_new_session=True,
        )
        try:
            ended, sampled_peak = _watch(process.pid, started + limit)
            seconds = time.perf_counter() - started
        finally:
            os.killpg(process.pid, signal.SIGKILL)
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        errors.seek(0)
        last_words = " ".join(errors.read().decode(errors="replace").splitlines()[-2:])
    failure = f"status {process.returncode}: {last_words}".rstrip() if ended and process.returncode else ""
    return Measurement(seconds, max(sampled_peak, usage.ru_maxrss * 1024), not ended, failure, last_words)


def _watch(pid: int, deadline: float) -> tuple[bool, int]:
    """Whether the process ended in time, and the most memory seen in it and its descendants."""
    peak = 0
    handle = os.pidfd_open(pid)
    try:
        while (remaining := deadline - time.perf_counter()) > 0:
            if select.select([handle], [], [], min(remaining, _SAMPLE_SECONDS))[0]:
                return True, peak
            peak = max(peak, _resident_bytes(pid))
    finally:
        os.close(handle)
    return False, peak


def _resident_bytes(pid: int) -> int:
    """Of a process and its descendants. Pages that they share count once for each."""
    total = 0
    with contextlib.suppress(OSError):  # it may end at any moment
        total += int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            total += sum(_resident_bytes(int(child)) for child in children.read_text().split())
    return total
