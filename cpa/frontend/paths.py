"""How reports spell the path of a file."""

from __future__ import annotations

import os


def report_path(name: str, directory: str = "") -> str:
    """A path to `name`, which is relative to `directory`, that opens from the current folder.

    With no `directory` the user typed the name, so it stays relative or absolute as it is. A compile
    database mixes both for one file, so its paths become relative wherever they lie below this folder.
    """
    path = _without_detours(os.path.join(directory, name))
    if not directory:
        return path
    return os.path.abspath(path).removeprefix(os.path.join(os.getcwd(), ""))


def _without_detours(path: str) -> str:
    short = os.path.normpath(path)
    if ".." in path and (real := os.path.realpath(path)) != os.path.realpath(short):
        return real  # "link/.." is not the folder that holds the link
    return short
