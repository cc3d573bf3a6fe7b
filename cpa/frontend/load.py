"""The whole front end: find the units, lower them, link them, and add the models that they need."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from cpa.errors import InputError
from cpa.frontend.link.assemble import assemble
from cpa.frontend.link.binding import bind
from cpa.frontend.link.models import ModelLibrary
from cpa.frontend.link.symbols import is_users
from cpa.frontend.options import BuildOptions, Relink, UnitSpec
from cpa.frontend.project.sources import survey, unused_databases
from cpa.frontend.units.cache import Cache, code_digest, digest
from cpa.frontend.units.lowerer import Lowered, Lowerer
from cpa.interpreter import collector_paused
from cpa.ir.program import Program
from cpa.phases import Phases


@dataclass(frozen=True)
class Loaded:
    program: Program
    units: list[UnitSpec]  # those that were linked
    inputs: list[str]  # every file that was read, which no output may replace
    cache: Cache
    fingerprint: str  # changes with the program and with cpa's code; empty if nothing may be cached under it
    units_parsed: int  # how many of `units` were not in the cache
    relink: Relink
    parts: list[Lowered]  # the linked units and models
    outline: str  # the fingerprint of all but what is in those parts


def load_program(sources: Sequence[str], options: BuildOptions, phases: Phases) -> Program:
    return load(sources, options, phases).program


def load(
    sources: Sequence[str], options: BuildOptions, phases: Phases, meanwhile: Callable[[], object] = tuple
) -> Loaded:
    """`meanwhile` may be called while workers parse, to do ahead what the caller needs next."""
    try:
        return _load(sources, options, phases, meanwhile)
    except InputError as error:
        if unused := unused_databases(sources, options):  # its flags may be what is missing
            raise type(error)(f"{error.message} ({unused[0].message})", error.file, error.line) from None
        raise


def _load(
    sources: Sequence[str], options: BuildOptions, phases: Phases, meanwhile: Callable[[], object]
) -> Loaded:
    cache = Cache.of_user() if options.cache else Cache()
    lowerer = Lowerer(cache, options.jobs)

    def prepare() -> None:
        models.prepare()
        meanwhile()

    def lower(specs: Sequence[UnitSpec]) -> list[Lowered]:
        wanted = [replace(spec, with_types=options.with_types) for spec in specs]
        return lowerer.lower(wanted, lambda count: phases.announce(f"parse, {count}"), prepare)

    with phases.timed("parse"):
        images, notes, files = survey(sources, options)
        specs = [spec for image in images for choice in image.choices for spec in choice.builds]
        models = ModelLibrary(options.models, specs[0], lowerer)
        every = lower(specs)
    with phases.timed("link"), collector_paused():
        chosen, table, relink = bind(images, dict(zip(specs, every, strict=True)), lower, notes)
        imported = {symbol for symbol, (item, _) in table.winners.items() if not is_users(item)}
        models.index.keep_libraries_of({file for part in chosen for file in part.files}, imported)
        program = assemble([lowered.unit for lowered in chosen], table, models, options.entries)
        program.diagnostics[:0] = dict.fromkeys(notes)
    if lowerer.built_any:
        cache.trim()
    files = [*sources, *files, *models.index.files]
    files += [file for part in (*every, *models.lowered.values()) for file in part.files]
    parts = [*chosen, *models.lowered.values()]
    keys = [part.key for part in parts]
    link = ([part.spec.binding for part in chosen], table.aliases, table.bounds, table.exposed)
    outline = fingerprint = ""
    if all(keys):
        built = [(part.spec.key, part.spec.flags) for part in parts]
        outline = digest(code_digest("cpa"), os.getcwd(), built, link, program.entries, notes)
        fingerprint = digest(outline, keys)
    parsed = sum(lowered.parsed for lowered in chosen)
    units = [part.spec for part in chosen]
    return Loaded(
        program, units, list(dict.fromkeys(files)), cache, fingerprint, parsed, relink, parts, outline
    )
