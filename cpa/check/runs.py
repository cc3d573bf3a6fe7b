"""One run of the program, how it is performed, and the JSON file that lists several."""

from __future__ import annotations

import contextlib
import json
import os
import signal
import subprocess
import tempfile
import threading
from collections.abc import Iterator, Mapping, Sequence
from typing import IO, Any, NamedTuple

from cpa.errors import InputError

FilePath = str | os.PathLike[str]
Stream = int | IO[Any] | None

_SECONDS_FOR_A_CLIENT_TO_END = 5


class Run(NamedTuple):
    args: Sequence[str] = ()
    stdin: FilePath | None = os.devnull  # None: this process's own
    cwd: FilePath | None = None
    env: Mapping[str, str] = {}  # added to this process's own
    client: Sequence[str] = ()  # a command that runs alongside, if the program is a server


def perform(
    run: Run,
    executable: FilePath,
    *,
    name: str | None = None,
    under: Sequence[str] = (),
    environment: Mapping[str, str] = os.environ,
    stdout: Stream = subprocess.PIPE,
    stderr: Stream = subprocess.PIPE,
    timeout: float | None = None,
) -> subprocess.CompletedProcess[bytes]:
    """Runs `executable`, with `name` as its argv[0] or `under` a tool. `run.env` adds to `environment`.

    After `timeout` seconds it kills the program and raises `subprocess.TimeoutExpired`. What a client
    prints follows the program's own output, where that is captured.
    """
    words, env = [*under, name or os.fspath(executable), *run.args], {**environment, **run.env}
    started = under[0] if under else executable
    with contextlib.ExitStack() as stack:
        stdin = stack.enter_context(open(run.stdin, "rb")) if run.stdin else None
        program = subprocess.Popen(
            words, executable=started, stdin=stdin, stdout=stdout, stderr=stderr, cwd=run.cwd, env=env
        )
        stack.enter_context(program)
        stack.callback(program.kill)
        if not run.client:
            output, errors = program.communicate(timeout=timeout)
            return subprocess.CompletedProcess(words, program.returncode, output, errors)
        env |= {"PROGRAM": os.path.abspath(executable), "PROGRAM_PID": str(program.pid)}
        kept = [stack.enter_context(tempfile.TemporaryFile()) for _ in range(2)]
        streams = [
            file if to == subprocess.PIPE else to for file, to in zip(kept, (stdout, stderr), strict=True)
        ]
        with _client(run, env, program, *streams):
            own = program.communicate(timeout=timeout)
        output, errors = (
            text if text is None else text + _content(file) for text, file in zip(own, kept, strict=True)
        )
        return subprocess.CompletedProcess(words, program.returncode, output, errors)


@contextlib.contextmanager
def _client(
    run: Run, env: Mapping[str, str], program: subprocess.Popen[bytes], *streams: Stream
) -> Iterator[None]:
    """Runs the client during the block. When the client ends, the program is asked to end too."""
    stdout, stderr = streams
    client = subprocess.Popen(
        run.client, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, cwd=run.cwd, env=env
    )

    def stop_program_afterwards() -> None:
        client.wait()
        program.send_signal(signal.SIGTERM)

    watcher = threading.Thread(target=stop_program_afterwards)
    watcher.start()
    try:
        yield
        watcher.join(_SECONDS_FOR_A_CLIENT_TO_END)
    finally:
        client.kill()
        watcher.join()
    if client.returncode > 0:
        raise InputError(f"the client `{' '.join(run.client)}` failed with status {client.returncode}")


def _content(file: IO[bytes]) -> bytes:
    file.seek(0)
    return file.read()


def load_runs(path: str) -> list[Run]:
    try:
        with open(path, "rb") as file:
            entries = json.load(file)
    except OSError as error:
        raise InputError(f"cannot read the list of runs: {error.strerror}", path) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"the list of runs is not JSON: {error}", path) from None
    if not isinstance(entries, list) or not entries:
        raise InputError('expected a list of runs, such as [{"args": ["input.txt"]}]', path)
    return [_run_of(entry, number, path) for number, entry in enumerate(entries, 1)]


def _run_of(entry: Any, number: int, path: str) -> Run:
    def require(holds: bool, problem: str) -> None:
        if not holds:
            raise InputError(f"run {number}: {problem}", path)

    require(isinstance(entry, dict), "expected an object")
    unknown = sorted(entry.keys() - set(Run._fields))
    require(not unknown, f"unknown key {', '.join(unknown)}; the keys are {', '.join(Run._fields)}")
    args, client, env = entry.get("args", []), entry.get("client") or [], entry.get("env") or {}
    stdin, cwd = entry.get("stdin") or os.devnull, entry.get("cwd") or "."
    for key, words in (("args", args), ("client", client)):
        require(isinstance(words, list) and all(map(_is_word, words)), f"{key} must be a list of strings")
    require(isinstance(env, dict) and all(map(_is_word, env.values())), "env must map names to strings")
    require(_is_word(stdin) and _is_word(cwd), "stdin and cwd must be paths")
    stdin, cwd = (os.path.join(os.path.dirname(os.path.abspath(path)), place) for place in (stdin, cwd))
    require(os.path.exists(stdin), f"no such file: {stdin}")
    require(os.path.isdir(cwd), f"no such folder: {cwd}")
    return Run(args, stdin, cwd, env, client)


def _is_word(value: Any) -> bool:
    return isinstance(value, str) and "\0" not in value
