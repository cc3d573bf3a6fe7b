import os
import signal
import time

import pytest

from cpa.compare.isolation import Limits, Stopped, _resident_bytes, run_isolated
from cpa.errors import UsageError
from tests.support import only_on_linux

AMPLE = Limits(seconds=120, memory_bytes=1 << 40)


def stop_of(work, limits=AMPLE):
    with pytest.raises(Stopped) as caught:
        run_isolated(work, limits)
    return caught.value


def raising(error):
    def work():
        raise error

    return work


def test_the_child_sees_the_data_but_cannot_change_it():
    data = [1, 2]
    assert run_isolated(data.pop, AMPLE) == 2
    assert data == [1, 2]


def test_a_result_larger_than_a_pipe_arrives_whole():
    assert run_isolated(lambda: "x" * 1_000_000, AMPLE) == "x" * 1_000_000


def test_time_limit():
    assert stop_of(lambda: time.sleep(100), AMPLE._replace(seconds=0.05)).status == "timeout"


@only_on_linux
def test_memory_limit_leaves_no_child(tmp_path):
    def hoard():
        (tmp_path / "pid").write_text(str(os.getpid()))
        ballast = b"x" * (100 << 20)
        time.sleep(100)
        return len(ballast)

    limits = AMPLE._replace(memory_bytes=_resident_bytes(os.getpid()) + (50 << 20))
    assert stop_of(hoard, limits).status == "out-of-memory"
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "pid").read_text()), 0)


@pytest.mark.parametrize(
    ("work", "status", "reason"),
    [
        (raising(MemoryError()), "out-of-memory", "refused more memory"),
        (raising(UsageError("no such allocator")), "refused", "no such allocator"),
        (raising(KeyError("k")), "crashed", "KeyError"),
        (lambda: os.kill(os.getpid(), signal.SIGKILL), "out-of-memory", "killed"),
        (lambda: os._exit(3), "crashed", "status 3"),
    ],
)
def test_failures_are_told_apart(work, status, reason):
    stop = stop_of(work)
    assert stop.status == status
    assert reason in stop.reason
