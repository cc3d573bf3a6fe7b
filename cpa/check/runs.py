"""One run of the program, and the JSON file that lists several."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from cpa.errors import InputError

FilePath = str | os.PathLike[str]


class Run(NamedTuple):
    args: Sequence[str] = ()
    stdin: FilePath | None = os.devnull  # None: this process's own
    cwd: FilePath | None = None
    env: Mapping[str, str] = {}  # added to this process's own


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
    args, env = entry.get("args", []), entry.get("env") or {}
    stdin, cwd = entry.get("stdin") or os.devnull, entry.get("cwd") or "."
    require(isinstance(args, list) and all(map(_is_word, args)), "args must be a list of strings")
    require(isinstance(env, dict) and all(map(_is_word, env.values())), "env must map names to strings")
    require(_is_word(stdin) and _is_word(cwd), "stdin and cwd must be paths")
    stdin, cwd = (os.path.join(os.path.dirname(os.path.abspath(path)), place) for place in (stdin, cwd))
    require(os.path.exists(stdin), f"no such file: {stdin}")
    require(os.path.isdir(cwd), f"no such folder: {cwd}")
    return Run(args, stdin, cwd, env)


def _is_word(value: Any) -> bool:
    return isinstance(value, str) and "\0" not in value
