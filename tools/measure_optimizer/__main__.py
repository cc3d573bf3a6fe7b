"""Measures and checks `cpa optimize`.

    python -m tools.measure_optimizer count [NAME ...]      loads and stores executed, and the upper bound
    python -m tools.measure_optimizer time [NAME ...]       cache misses and CPU time at -O2
    python -m tools.measure_optimizer verify [NAME ...]     only that each compiles and does the same
    python -m tools.measure_optimizer table --results FILE
    python -m tools.measure_optimizer generated|dense|csmith --seeds 0:1000
    python -m tools.measure_optimizer files PROGRAM.c ...

Every build that is measured is also verified: it must do on its workload what the fetched binary does.
"""

from __future__ import annotations

import argparse
import gc
import hashlib
import json
import statistics
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from cpa.analysis.config import TYPE_BASED
from cpa.errors import CpaError
from cpa.frontend.options import BuildOptions
from cpa.optimize import Optimized
from tools import hunt
from tools.corpus import load_programs
from tools.corpus.manifest import Program
from tools.generate import DEFAULT_SIZE
from tools.measure_optimizer import table
from tools.measure_optimizer.dense import generate_dense
from tools.measure_optimizer.generated import check_program
from tools.measure_optimizer.rewriting import NO_ANALYSIS, ORIGINAL, Subject, parse_setting, save
from tools.measure_optimizer.running import Counted, Workload, build, link_flags, time_ratio
from tools.shell import ToolError

_FLOWS = ("flow/small", "flow", "flow/large", "flow/medium/2", "flow/large/2")
_ALONE = ("flow:promote", "flow:rle", "flow:pre", "flow:forward")
_DEFAULTS = {
    "count": (NO_ANALYSIS, "modref", *TYPE_BASED, "burke", *_FLOWS),
    "time": ("modref", "flow"),
    "verify": ("flow",),
}
_IN_TURN = (*_FLOWS, "flow", "burke", "andersen", "modref", *_ALONE)  # 13, so each meets both -O levels


def _versions(program: Program, names: Sequence[str]) -> Iterator[tuple[str, Optimized]]:
    if not program.is_built():
        raise ToolError(f"{program.name} is not built; run: python -m tools.corpus fetch {program.name}")
    subject = Subject([str(program.database)], BuildOptions(binary=str(program.binary)), program.allocators)
    for name in names:
        yield name, subject.original() if name == ORIGINAL else subject.rewritten(parse_setting(name))
        gc.collect()


def _count(program: Program, names: Sequence[str], scratch: Path) -> Iterator[tuple[str, table.Figures]]:
    workload = Workload(program, scratch, slowed=True)
    known: dict[str, Counted] = {}  # analyses often agree, and a build takes long
    for name, version in _versions(program, names):
        digest = hashlib.sha256(ascii([unit.text for unit in version.units]).encode()).hexdigest()
        if digest not in known:
            known[digest] = workload.count(save(version, scratch / digest))
        yield name, known[digest].figures(version.remarks)


def _time(
    program: Program, names: Sequence[str], scratch: Path, rounds: int
) -> Iterator[tuple[str, table.Figures]]:
    workload, binaries = Workload(program, scratch, slowed=True), []
    for number, (name, version) in enumerate(_versions(program, names)):
        folder = scratch / str(number)
        binaries.append(
            build(save(version, folder), folder / "bin" / program.binary.name, "-O2", link_flags(program))
        )
        workload.verify(binaries[-1])
        yield name, {"misses": workload.cache_misses(binaries[-1])}
    times = workload.cpu_seconds(binaries, rounds)
    for name, mine in zip(names, times, strict=True):
        yield name, {"seconds": statistics.median(mine), "time_ratio": time_ratio(mine, times[0])}


def _verify(program: Program, names: Sequence[str], scratch: Path) -> None:
    workload = None if program.library else Workload(program, scratch)
    flags = [*link_flags(program), *["-shared"] * program.library]
    for number, (name, version) in enumerate(_versions(program, names)):
        folder = scratch / str(number)
        binary = build(save(version, folder), folder / "bin" / program.binary.name, "-O0", flags)
        if workload is not None:
            workload.verify(binary)
        print(
            f"{program.name}, {name}: {'does the same' if workload else 'builds; it has no workload'}",
            flush=True,
        )


def _measure(arguments: argparse.Namespace) -> None:
    names = arguments.configurations or _DEFAULTS.get(arguments.command, ())
    results: table.Results = {}
    for program in [] if arguments.command == "table" else load_programs(arguments.names):
        with tempfile.TemporaryDirectory() as scratch:
            if arguments.command == "verify":
                _verify(program, names, Path(scratch))
            elif not program.library:
                for name, figures in _figures(
                    arguments, program, _wanted(arguments, program, names), Path(scratch)
                ):
                    print(f"{program.name}, {name}: measured", file=sys.stderr, flush=True)
                    results = _saved(arguments.results) or results
                    results.setdefault(program.name, {}).setdefault(name, {}).update(figures)
                    if arguments.results:
                        arguments.results.write_text(json.dumps(results, indent=1) + "\n")
    if arguments.command != "verify":
        print(table.render(_saved(arguments.results) or results, "flow"), end="")


def _wanted(arguments: argparse.Namespace, program: Program, names: Sequence[str]) -> list[str]:
    """Counts that the results already have are not taken again. Times are only comparable within one run."""
    saved = _saved(arguments.results).get(program.name, {}) if arguments.command == "count" else {}
    return [name for name in (ORIGINAL, *names) if "loads" not in saved.get(name, {})]


def _figures(
    arguments: argparse.Namespace, program: Program, names: Sequence[str], scratch: Path
) -> Iterator[tuple[str, table.Figures]]:
    if arguments.command == "count":
        return _count(program, names, scratch)
    return _time(program, names, scratch, arguments.rounds)


def _saved(path: Path | None) -> table.Results:
    return json.loads(path.read_text()) if path is not None and path.exists() else {}


def _dense_subject(folder: Path, seed: int, size: int) -> hunt.Subject:
    source = folder / f"dense-{seed}.c"
    source.write_text(generate_dense(seed, size))
    return hunt.Subject([str(source)])


_SMALL: dict[str, Callable[[Path, int, int], hunt.Subject]] = {
    "generated": hunt.generated_subject,
    "dense": _dense_subject,
    "csmith": hunt.csmith_subject,
}


def _check_small(arguments: argparse.Namespace) -> bool:
    """Each program is rewritten under one configuration, in turn, and every other one compiled at -O2."""
    names = arguments.configurations or _IN_TURN
    same = changes = unfinished = failures = 0
    for number in range(len(arguments.names)) if arguments.command == "files" else arguments.seeds:
        with tempfile.TemporaryDirectory() as folder:
            if arguments.command == "files":
                subject = hunt.Subject([arguments.names[number]])
            else:
                subject = _SMALL[arguments.command](Path(folder), number, arguments.size)
            source, setting = Path(subject.sources[0]), parse_setting(names[number % len(names)])
            try:
                checked = check_program(
                    source, replace(subject.options, cache=True), [setting], "-O2" if number % 2 else "-O0"
                )
            except Exception as error:  # a crash is a finding too
                reason = error if isinstance(error, CpaError | ToolError) else traceback.format_exc(limit=-3)
                print(f"FAILURE in {source.name}: {reason}", flush=True)
                failures += 1
            else:
                same, unfinished = same + checked.ran, unfinished + (not checked.ran)
                changes += checked.changes
    print(
        f"{same:,} programs do the same, with {changes:,} accesses removed or deferred; "
        f"{failures:,} failed; {unfinished:,} never ended even before"
    )
    return not failures


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("command", choices=("count", "time", "verify", "table", *_SMALL, "files"))
    add("names", nargs="*", metavar="NAME", help="programs of the corpus (default: all), or .c files")
    add(
        "--configurations",
        type=lambda text: text.split(","),
        metavar="A,B",
        help="each is ANALYSIS[/HEAP[/PATHS[/MEMORY]]][:PASS+PASS]; the analysis may be 'none'",
    )
    add(
        "--results",
        type=Path,
        metavar="FILE",
        help="add the figures to this JSON file, and print all that it has",
    )
    add("--rounds", type=int, default=21, help="timed runs of each build (default: 21)")
    add("--seeds", type=hunt.seed_range, default=range(100), metavar="FIRST[:END]", help="(default: 0:100)")
    add("--size", type=int, default=DEFAULT_SIZE, help="functions in a generated program")
    arguments = parser.parse_intermixed_args()
    if arguments.rounds < 2:
        parser.error("--rounds must be at least 2")
    try:
        for name in arguments.configurations or ():
            parse_setting(name)
        if arguments.command in (*_SMALL, "files"):
            return 0 if _check_small(arguments) else 1
        _measure(arguments)
    except (CpaError, ToolError) as error:
        print(f"measure_optimizer: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
