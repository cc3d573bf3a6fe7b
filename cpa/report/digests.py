"""Lets a saved report tell whether the files that its line numbers refer to are still the same."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable
from itertools import chain

from cpa.report.model import Report


def digests_of(report: Report) -> dict[str, str]:
    """Of each source, and each other file that has a function or a site."""
    tables = (report.functions, report.accesses, report.named_accesses, report.calls)
    files = sorted({*report.files, *chain.from_iterable({each.file for each in table} for table in tables)})
    return {file: digest for file in files if (digest := _digest(file))}


def changed_files(report: Report, among: Iterable[str] | None = None) -> list[str]:
    """A file that is gone, or of which the report has no digest, does not count."""
    files = sorted(report.digests.keys() & set(report.digests if among is None else among))
    return [file for file in files if _digest(file) not in (None, report.digests[file])]


def _digest(file: str) -> str | None:
    """A `#line` directive can name anything, so only a regular file is opened."""
    if not os.path.isfile(file):
        return None
    try:
        with open(file, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None
