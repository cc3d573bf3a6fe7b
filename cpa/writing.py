"""Writes results. A file appears whole or not at all, and never replaces an input."""

from __future__ import annotations

import contextlib
import os
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping

from cpa.errors import UsageError

Content = str | bytes | Iterable[str]


def check_destination(path: str | None, inputs: Iterable[str] = (), folder: bool = False) -> None:
    """Refuses, before any long work, a file or `folder` that could not or must not be written."""
    if path in (None, "-"):
        return
    assert path is not None
    _refuse_inputs([path], () if folder else inputs)
    if os.path.exists(path) and os.path.isdir(path) != folder:
        raise UsageError(f"cannot write here: this is {'not ' if folder else ''}a folder", path)
    if not folder and _is_stream(path):
        return
    parent = os.path.realpath(path) if folder else os.path.dirname(os.path.realpath(path))
    while folder and not os.path.exists(parent):
        parent = os.path.dirname(parent)
    if not path or not os.path.isdir(parent):
        raise UsageError("cannot write here: its folder does not exist", path)
    if not os.access(parent, os.W_OK) or (os.path.exists(path) and not os.access(path, os.W_OK)):
        raise UsageError("cannot write here: permission denied", path)


def write_output(path: str | None, content: Content, inputs: Iterable[str] = ()) -> None:
    """Writes to `path`, or to standard output if that is None or "-"."""
    if path is None or path == "-":
        with _reporting_failure("standard output"):
            sys.stdout.flush()
            for piece in _pieces(content):
                _write_all(piece)
            sys.stdout.buffer.flush()
    elif _is_stream(path):
        with _reporting_failure(path), open(path, "ab") as stream:
            stream.writelines(_pieces(content))
    else:
        _write_files({path: content}, inputs)


def write_tree(folder: str, files: Mapping[str, Content], inputs: Iterable[str] = ()) -> None:
    """Writes `files`, keyed by their place in `folder`. If one cannot be written, none is."""
    paths = {os.path.join(folder, place): content for place, content in files.items()}
    inputs = list(inputs)
    _refuse_inputs(paths, inputs)
    for path in paths:
        with _reporting_failure(path):
            os.makedirs(os.path.dirname(path), exist_ok=True)
        check_destination(path)
    _write_files(paths, inputs)


def _write_all(piece: bytes) -> None:
    """Under `python -u` the stream is raw, and may take only part of what it is given."""
    rest = memoryview(piece)
    while rest:
        rest = rest[sys.stdout.buffer.write(rest) or 0 :]


def _write_files(files: Mapping[str, Content], inputs: Iterable[str]) -> None:
    _refuse_inputs(files, inputs)
    drafts: dict[str, str] = {}
    try:
        for number, (path, content) in enumerate(files.items()):
            folder = os.path.dirname(os.path.realpath(path))
            draft = os.path.join(folder, f".cpa-{os.urandom(6).hex()}-{number}.part")
            drafts[path] = draft
            with _reporting_failure(path):
                with open(draft, "xb") as file:
                    file.writelines(_pieces(content))
                if os.path.isfile(path):
                    shutil.copymode(path, draft)
        for path, draft in drafts.items():
            with _reporting_failure(path):
                os.replace(draft, os.path.realpath(path))
    except BaseException:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                os.unlink(draft)
        raise


def is_file(path: str | None) -> bool:
    """Whether a result for `path` is sure to stay off the terminal."""
    return path is not None and path != "-" and not _is_stream(path)


def _is_stream(path: str) -> bool:
    """A device or a pipe, which must be written to, not replaced."""
    if path in ("/dev/stdout", "/dev/stderr") or path.startswith("/dev/fd/"):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _refuse_inputs(paths: Iterable[str], inputs: Iterable[str]) -> None:
    existing = {_identity(path): path for path in paths if os.path.isfile(path)}
    for source in inputs if existing else ():
        if os.path.isfile(source) and (path := existing.get(_identity(source))):
            raise UsageError("the output would replace this input; choose another -o", path)


def _identity(path: str) -> tuple[int, int]:
    status = os.stat(path)
    return status.st_dev, status.st_ino


def _pieces(content: Content) -> Iterator[bytes]:
    if isinstance(content, bytes):
        yield content
    else:
        for text in [content] if isinstance(content, str) else content:
            yield text.encode("utf-8", "surrogateescape")


@contextlib.contextmanager
def _reporting_failure(place: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UsageError(f"cannot write here: {(error.strerror or str(error)).lower()}", place) from None
