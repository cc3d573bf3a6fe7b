"""Looks for misses: runs many programs under `cpa check`, each against several configurations.

    python -m tools.hunt generated --seeds 0:2000
    python -m tools.hunt csmith --seeds 0:200
    python -m tools.hunt corpus [NAME ...]
    python -m tools.hunt files PROGRAM.c ...

Each program is built and run once. A generated program that shows a miss is kept in the folder --keep.
"""

from __future__ import annotations

import argparse
import contextlib
import gc
import itertools
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from cpa.analysis.config import HEAP_MODELS, TYPE_BASED, Config
from cpa.api import analyze_loaded
from cpa.check import Run, Verdict, compare, instrument
from cpa.check.layout import carvers_of
from cpa.check.output import describe_miss
from cpa.check.verdict import Share
from cpa.errors import CpaError
from cpa.frontend.load import load
from cpa.frontend.options import BuildOptions
from cpa.phases import Phases
from tools import shell
from tools.corpus import load_programs
from tools.corpus.manifest import Program
from tools.corpus.workload import prepare
from tools.generate import DEFAULT_SIZE, generate

CSMITH_HEADERS = "/usr/include/csmith"
_CSMITH_OPTIONS = (
    "--max-block-depth",
    "3",
    "--max-expr-complexity",
    "4",
    "--max-array-dim",
    "2",
    "--no-argc",
)
_SECONDS_PER_RUN = 3  # not every program of csmith's ends; what it did until then is checked
_MISSES_SHOWN = 5
_COLUMNS = {
    "accesses run": "accesses_run",
    "functions run": "functions_run",
    "attributed": "attributed",
    "exact fields": "exact_regions",
    "exact objects": "exact_objects",
    "exact callees": "exact_callees",
}


class Subject(NamedTuple):
    """A program, and how to build and run it."""

    sources: Sequence[str]
    options: BuildOptions = BuildOptions(jobs=1, cache=False)
    runs: Sequence[Run] = (Run(),)
    statuses: Sequence[int] = (0,)  # of correct runs
    name: str = "program"
    link_flags: Sequence[str] = ()
    timeout: float | None = None


def check_subject(subject: Subject, configs: Sequence[Config]) -> dict[Config, Verdict]:
    with_types = any(config.analysis in TYPE_BASED for config in configs)
    loaded = load(subject.sources, replace(subject.options, with_types=with_types), Phases())
    reports = {config: analyze_loaded(loaded, config, Phases()).report for config in configs}
    with instrument(
        loaded.units,
        name=subject.name,
        link_flags=subject.link_flags,
        allocators=carvers_of(reports.values()),
        wrappers={name for report in reports.values() for name in report.stats.get("wrappers", ())},
        jobs=subject.options.jobs,
    ) as program:
        for run, status in zip(subject.runs, subject.statuses, strict=True):
            with contextlib.suppress(subprocess.TimeoutExpired):
                done = program.run(run, timeout=subject.timeout)
                if done.returncode != status:
                    raise shell.ToolError(
                        f"the run {list(run.args)} ended with {done.returncode}, not {status}"
                    )
        seen = program.observations()
    return {config: compare(seen, report) for config, report in reports.items()}


def generated_subject(folder: Path, seed: int, size: int = DEFAULT_SIZE) -> Subject:
    source = folder / f"generated-{seed}.c"
    source.write_text(generate(seed, size))
    return Subject([str(source)])


def csmith_subject(folder: Path, seed: int, size: int = DEFAULT_SIZE) -> Subject:
    source = folder / f"csmith-{seed}.c"
    shell.run(
        ["csmith", "--seed", str(seed), "--max-funcs", str(size), *_CSMITH_OPTIONS, "-o", source], cwd=folder
    )
    options = BuildOptions(flags=(f"-I{CSMITH_HEADERS}",), jobs=1, cache=False)
    return Subject([str(source)], options, timeout=_SECONDS_PER_RUN)


def corpus_subject(folder: Path, program: Program) -> Subject:
    if not program.is_built():
        raise shell.ToolError(
            f"{program.name} is not built; run: python -m tools.corpus fetch {program.name}"
        )
    runs = prepare(program, folder / "workload")
    return Subject(
        [str(program.database)],
        BuildOptions(binary=str(program.binary), jobs=1),
        [run.for_check() for run in runs],
        [run.status for run in runs],
        program.binary.name,
        [f"-l{name}" for name in program.libraries],
    )


def _label(config: Config) -> str:
    own = " with its allocators" if config.allocators else ""
    return f"{config.analysis}, {config.heap}{own}, paths {config.paths}"


def _print_misses(name: str, verdicts: dict[Config, Verdict]) -> bool:
    """Configurations that miss the same are shown together. Returns whether there was a miss."""
    labels: dict[str, list[str]] = {}
    for config, verdict in verdicts.items():
        if lines := [line for miss in verdict.misses[:_MISSES_SHOWN] for line in describe_miss(miss)]:
            labels.setdefault("\n".join(lines), []).append(f"{_label(config)}: {len(verdict.misses)}")
    for text, found in labels.items():
        print(f"MISSES in {name} ({'; '.join(found)})\n{text}", flush=True)
    return bool(labels)


def _print_header() -> None:
    print(
        f"| programs | configuration | misses | {' | '.join(_COLUMNS)} |\n"
        + "| --- " * (3 + len(_COLUMNS))
        + "|"
    )


def _print_row(name: str, config: Config, verdicts: Sequence[Verdict]) -> None:
    cells = [name, _label(config), str(sum(len(verdict.misses) for verdict in verdicts))]
    for attribute in _COLUMNS.values():
        shares: list[Share] = [getattr(verdict, attribute) for verdict in verdicts]
        total = Share(sum(share.part for share in shares), sum(share.whole for share in shares))
        cells.append("-" if total.fraction is None else f"{total.fraction:.1%} of {total.whole:,}")
    print(f"| {' | '.join(cells)} |", flush=True)


def _small_subjects(arguments: argparse.Namespace) -> Iterator[Subject]:
    if arguments.source == "files":
        yield from (Subject([name], timeout=_SECONDS_PER_RUN) for name in arguments.names)
        return
    make = generated_subject if arguments.source == "generated" else csmith_subject
    for seed in arguments.seeds:
        with tempfile.TemporaryDirectory() as folder:
            yield make(Path(folder), seed, arguments.size)


def _hunt_small(arguments: argparse.Namespace, configs: Sequence[Config]) -> bool:
    results, clean = [], True
    for number, subject in enumerate(_small_subjects(arguments)):
        chosen = [configs[number % len(configs)]] if arguments.rotate else configs
        source = Path(subject.sources[0])
        try:
            results.append(check_subject(subject, chosen))
            failed = _print_misses(source.name, results[-1])
        except Exception as error:  # a crash is a finding too, and the hunt goes on
            reason = (
                error if isinstance(error, CpaError | shell.ToolError) else traceback.format_exc(limit=-3)
            )
            print(f"FAILURE in {source.name}\n{reason}", flush=True)
            failed = True
        if failed and arguments.keep:
            arguments.keep.mkdir(parents=True, exist_ok=True)
            (arguments.keep / source.name).write_bytes(source.read_bytes())
        clean &= not failed
    _print_header()
    for config in configs:
        found = [verdicts[config] for verdicts in results if config in verdicts]
        _print_row(f"{len(found):,} {arguments.source}", config, found)
    return clean


def _hunt_corpus(names: Sequence[str], configs: Sequence[Config]) -> bool:
    clean = True
    _print_header()
    for program in load_programs(names):
        if program.library:
            continue
        large = [config for config in configs if config.heap == "large" and program.allocators]
        own = [Config(c.analysis, c.heap, c.paths, tuple(program.allocators)) for c in large]
        with tempfile.TemporaryDirectory() as folder:
            verdicts = check_subject(corpus_subject(Path(folder), program), [*configs, *own])
        clean &= not _print_misses(program.name, verdicts)
        for config, verdict in verdicts.items():
            _print_row(program.name, config, [verdict])
        gc.collect()
    return clean


def seed_range(text: str) -> range:
    first, _, end = text.partition(":")
    return range(int(first), int(end) if end else int(first) + 1)


def configurations(
    analyses: Iterable[str] = ("flow",), heaps: Iterable[str] = HEAP_MODELS, paths: Iterable[int] = (0, 2)
) -> list[Config]:
    return [Config(*choice) for choice in itertools.product(analyses, heaps, paths)]


def main() -> int:
    parser = argparse.ArgumentParser(description="Runs many programs under cpa check, and prints each miss.")
    add = parser.add_argument
    add("source", choices=("generated", "csmith", "corpus", "files"))
    add("names", nargs="*", metavar="NAME", help="programs of the corpus (default: all), or .c files")
    add("--seeds", type=seed_range, default=range(100), metavar="FIRST[:END]", help="(default: 0:100)")
    add("--size", type=int, default=DEFAULT_SIZE, help="functions in a generated program")
    add("--rotate", action="store_true", help="check each small program under one configuration, in turn")
    add("--keep", type=Path, metavar="FOLDER", help="where to save the programs that fail")
    add("--analysis", default="flow", metavar="A,B")
    add("--heap", default=",".join(HEAP_MODELS), metavar="A,B")
    add("--paths", default="0,2", metavar="J,K")
    arguments = parser.parse_args()
    try:
        paths = map(int, arguments.paths.split(","))
        configs = configurations(arguments.analysis.split(","), arguments.heap.split(","), paths)
        if arguments.source == "corpus":
            return 0 if _hunt_corpus(arguments.names, configs) else 1
        return 0 if _hunt_small(arguments, configs) else 1
    except (shell.ToolError, CpaError, ValueError) as error:
        print(f"hunt: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
