"""The whole front end: find the units, lower them, link them, and add the models that they need."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cpa.frontend.link.assemble import assemble
from cpa.frontend.link.models import ModelLibrary
from cpa.frontend.link.symbols import link, strong_symbols
from cpa.frontend.options import BuildOptions, UnitSpec
from cpa.frontend.project.sources import survey
from cpa.frontend.units.cache import Cache, code_digest, digest
from cpa.frontend.units.lowerer import Lowered, Lowerer
from cpa.interpreter import collector_paused
from cpa.ir.program import Diagnostic, Program
from cpa.phases import Phases


@dataclass(frozen=True)
class Loaded:
    program: Program
    units: list[UnitSpec]  # those that were linked
    inputs: list[str]  # every file that was read, which no output may replace
    cache: Cache
    fingerprint: str  # changes with the program and with cpa's code; empty if nothing may be cached under it
    units_parsed: int  # how many of `units` were not in the cache


def load_program(sources: Sequence[str], options: BuildOptions, phases: Phases) -> Program:
    return load(sources, options, phases).program


def load(sources: Sequence[str], options: BuildOptions, phases: Phases) -> Loaded:
    cache = Cache.of_user() if options.cache else Cache()
    lowerer = Lowerer(cache, options.jobs)
    with phases.timed("parse"):
        specs, alternates, notes = survey(sources, options)
        models = ModelLibrary(options.models, specs[0], lowerer)
        wanted = [replace(spec, with_types=options.with_types) for spec in (*specs, *alternates)]
        every = lowerer.lower(wanted, lambda count: phases.announce(f"parse, {count}"))
    with phases.timed("link"), collector_paused():
        chosen = _with_alternates(every[: len(specs)], every[len(specs) :], notes)
        units = [lowered.unit for lowered in chosen]
        program = assemble(units, link(units), models, options.entries)
        program.diagnostics[:0] = notes
    if lowerer.built_any:
        cache.trim()
    parts = [*chosen, *models.lowered.values()]
    files = [*sources, *filter(None, [options.binary]), *models.index.files]
    files += [file for part in (*every, *models.lowered.values()) for file in part.files]
    keys = [part.key for part in parts]
    fingerprint = digest(code_digest("cpa"), keys, program.entries, notes) if all(keys) else ""
    parsed = sum(lowered.parsed for lowered in chosen)
    return Loaded(
        program, [part.spec for part in chosen], list(dict.fromkeys(files)), cache, fingerprint, parsed
    )


def _with_alternates(
    chosen: list[Lowered], alternates: list[Lowered], notes: list[Diagnostic]
) -> list[Lowered]:
    """A second build of a file belongs to the program if it defines other names, as a template does."""
    taken = {symbol for lowered in chosen for symbol in strong_symbols(lowered.unit)} if alternates else set()
    for alternate in alternates:
        symbols = strong_symbols(alternate.unit)
        if symbols and taken.isdisjoint(symbols):
            taken |= symbols
            chosen.append(alternate)
        else:
            file = alternate.spec.file
            message = (
                f"{file} is also compiled with other flags; its first entry is used, unless --binary decides"
            )
            if (note := Diagnostic("duplicate-unit", message, file)) not in notes:
                notes.append(note)
    return chosen
