"""Gets the lowered form of each unit by the cheapest way there is.

1. If the files that a unit read last time are unchanged, it comes from the cache with no compiler run.
2. Otherwise it is preprocessed, and may still be in the cache under its text.
3. Otherwise it is parsed and lowered. Steps 2 and 3 run in workers, the biggest unit first.
"""

from __future__ import annotations

import importlib
import os
import pickle
import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple

from cpa.errors import InputError, LimitError
from cpa.frontend.options import UnitSpec
from cpa.frontend.toolchain import sniffing
from cpa.frontend.toolchain.compiler import identity_of, target_of
from cpa.frontend.toolchain.flags import target_flags
from cpa.frontend.toolchain.preprocess import SHIFT_JIS_FLAG, compiler_error, marked_files, preprocess
from cpa.frontend.toolchain.preprocessed import Preprocessed
from cpa.frontend.units.cache import Cache, code_digest, digest
from cpa.frontend.units.dependencies import Dependencies, FileSystemView
from cpa.interpreter import age_all_objects, collect_if_crowded, collector_paused, run_deep
from cpa.ir import pickling
from cpa.ir.program import Diagnostic, Unit
from cpa.workers import available_cores, run_in_workers


class Lowered(NamedTuple):
    spec: UnitSpec
    unit: Unit
    files: tuple[str, ...]  # all that it was read from
    key: str  # changes with the unit; empty if it could not be cached
    parsed: bool  # in this run


class _Built(NamedTuple):
    unit: Unit | bytes  # pickled, if it went to or came from the cache or a worker
    files: tuple[str, ...]
    key: str
    parsed: bool


class _Manifest(NamedTuple):
    """What the cache remembers of the last build under one spec."""

    dependencies: Dependencies
    state: str
    unit_key: str


class Lowerer:
    def __init__(self, cache: Cache, jobs: int | None) -> None:
        self._cache = cache
        self._jobs = jobs or available_cores()
        self._files = FileSystemView()
        self.built_any = False

    def lower(
        self,
        specs: Sequence[UnitSpec],
        announce: Callable[[str], None],
        meanwhile: Callable[[], object] = tuple,
    ) -> list[Lowered]:
        """`meanwhile` is called only if there are workers to wait for."""
        done: dict[int, Lowered] = {}

        def take(index: int, built: _Built) -> None:
            unit = pickle.loads(built.unit) if isinstance(built.unit, bytes) else built.unit
            done[index] = Lowered(specs[index], unit, built.files, built.key, built.parsed)
            announce(f"{len(done)} of {len(specs)} files")

        with collector_paused():
            for index, spec in enumerate(specs):
                if built := self._unchanged(spec):
                    take(index, built)
        missing = [index for index in range(len(specs)) if index not in done]
        self.built_any |= bool(missing)
        count = min(self._jobs, len(missing))
        if count > 1:
            missing.sort(key=lambda index: -_weight(specs[index]))
            _prepare_for_forking([specs[index] for index in missing])
            age_all_objects()
            with collector_paused():
                run_in_workers(lambda index: self._build(specs[index], True), missing, count, take, meanwhile)
        elif missing:
            age_all_objects()
            for index in missing:
                take(index, self._build(specs[index], False))
        return [done[index] for index in range(len(specs))]

    def _unchanged(self, spec: UnitSpec) -> _Built | None:
        stored = self._cache.folder and self._cache.get(_spec_key(spec))
        if not stored:
            return None
        manifest: _Manifest = pickle.loads(stored)
        if self._files.state(manifest.dependencies) != manifest.state:
            return None
        pickled = self._cache.get(manifest.unit_key)
        return _Built(pickled, manifest.dependencies.files, manifest.unit_key, False) if pickled else None

    def _build(self, spec: UnitSpec, for_transport: bool) -> _Built:
        collect_if_crowded()
        source = preprocess(spec)
        marked = marked_files(source.text)
        if self._cache.folder:
            return self._build_cached(spec, source, self._files.dependencies(spec, marked))
        unit = _translate(spec, source)
        files = (spec.file, *(os.path.join(spec.directory, name) for name in marked))
        return _Built(_pickled(unit) if for_transport else unit, files, "", True)

    def _build_cached(self, spec: UnitSpec, source: Preprocessed, dependencies: Dependencies) -> _Built:
        # Columns come from the files themselves, so equal preprocessed text is not enough.
        text = source.text.encode("utf-8", "surrogateescape")
        key = digest(_spec_key(spec), text, self._files.contents(dependencies))
        manifest = _Manifest(dependencies, self._files.state(dependencies), key)
        known = self._cache.get(key)
        pickled = known or _pickled(_translate(spec, source))
        if not self._files.is_settled(dependencies):
            return _Built(pickled, dependencies.files, "", not known)
        if not known:
            self._cache.put(key, pickled)
        self._cache.put(_spec_key(spec), pickle.dumps(manifest))
        return _Built(pickled, dependencies.files, key, not known)


def _spec_key(spec: UnitSpec) -> str:
    return digest(
        code_digest("cpa.frontend", "cpa.ir", "pycparser"),
        identity_of(spec.compiler),
        os.getcwd(),
        (
            spec.file,
            spec.key,
            spec.argument,
            spec.directory,
            spec.flags,
            spec.with_types,
            spec.binding.symbols,
        ),
        None if spec.wanted is None else sorted(spec.wanted),
    )


def _weight(spec: UnitSpec) -> int:
    return os.path.getsize(spec.file) if spec.wanted is None else len(spec.wanted)


def _prepare_for_forking(specs: Sequence[UnitSpec]) -> None:
    """Does once here what each worker would otherwise do for itself."""
    importer = threading.Thread(target=importlib.import_module, args=("cpa.frontend.units.translate",))
    importer.start()  # while the compiler runs
    try:
        for compiler, flags in dict.fromkeys((spec.compiler, target_flags(spec.flags)) for spec in specs):
            target_of(compiler, flags)
    finally:
        importer.join()


def _pickled(unit: Unit) -> bytes:
    return run_deep(lambda: pickling.pickled(unit))


def _translate(spec: UnitSpec, source: Preprocessed) -> Unit:
    """Lowers a unit. Where that meets trouble, the compiler says whether the fault is the user's."""
    from cpa.frontend.units.translate import translate

    try:
        unit = run_deep(lambda: translate(source))
    except RecursionError:
        raise LimitError("this file is nested too deeply to be read", spec.file) from None
    except (LimitError, MemoryError):
        raise
    except Exception as error:
        raise _rejection(spec, source) or error from None
    unreadable = any(diagnostic.code.startswith("unreadable-") for diagnostic in unit.diagnostics)
    if unreadable and (rejection := _rejection(spec, source)):
        raise rejection
    if SHIFT_JIS_FLAG in source.flags and SHIFT_JIS_FLAG not in spec.flags:
        message = (
            f"read as Shift-JIS; compile it with {SHIFT_JIS_FLAG}, or some characters end in a backslash"
        )
        unit.diagnostics.append(Diagnostic("encoding", message, spec.file))
    return unit


def _rejection(spec: UnitSpec, source: Preprocessed) -> InputError | None:
    for name, system in marked_files(source.text).items():
        if not system:
            sniffing.require_text(source.path_of(name))
    return compiler_error(spec, source)
