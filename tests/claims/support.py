"""Reads the cases in cases/*.c, runs them, and judges a report by their claims.

A line `//// name [options]` starts a case: a whole program, whose no_alias claims are due under those
options. Within one, `//// + file.c` starts another unit, and `//// - file.c` one that is linked for the
run but hidden from the analysis. claims.h is included before each.
"""

import argparse
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

from cpa.analysis.config import Config
from cpa.api import analyze_loaded
from cpa.frontend.load import load
from cpa.frontend.options import BuildOptions
from cpa.phases import Phases
from tests.support import Answers, write_files

HERE = Path(__file__).parent
FLAGS = ("-D_GNU_SOURCE", "-include", str(HERE / "claims.h"))

OTHER_CONFIGS = [
    Config(heap="small", paths=2),
    Config(heap="medium", paths=4),
    Config(heap="large"),
    *(Config(analysis=name) for name in ("modref", "andersen", "burke")),
]

_OPTIONS = argparse.ArgumentParser()
_OPTIONS.add_argument("--heap", default="medium")
_OPTIONS.add_argument("--memory", default="")
_OPTIONS.add_argument("--sharp-in-bytes", action="store_true")  # though sound in both
_OPTIONS.add_argument("--paths", type=int, default=0)
_OPTIONS.add_argument("--analysis", default="flow")
_OPTIONS.add_argument("--allocator", action="append", default=[])


@dataclass
class Case:
    name: str
    config: Config
    flags: list[str]
    files: dict[str, str] = field(default_factory=dict)
    hidden: dict[str, str] = field(default_factory=dict)
    sharp_in_bytes: bool = False

    def run(self, folder):
        """The exit status of the compiled program."""
        sources = write_files(folder, self.files | self.hidden)
        subprocess.run(["cc", "-w", *FLAGS, *self.flags, *sources, "-pthread"], cwd=folder, check=True)
        return subprocess.run(["./a.out"], cwd=folder, capture_output=True, timeout=60).returncode

    def load(self, folder):
        sources = [str(Path(folder, name)) for name in write_files(folder, self.files)]
        return load(sources, BuildOptions(flags=(*FLAGS, *self.flags), jobs=1), Phases())

    def faults(self, loaded, config, claims):
        """A line for each of the `claims` that the analysis gets wrong."""
        answers = Answers(analyze_loaded(loaded, config, Phases()).report)
        for claim in claims:
            calls = answers.calls(claim)
            if len(calls) != sum(text.count(f"{claim}(") for text in self.files.values()):
                yield f"only {len(calls)} calls of {claim} are reported"
            for call in calls:
                if answers.overlap(*call.arguments) != (claim == "may_alias"):
                    line = self.files[Path(call.file).name].splitlines()[call.line - 1].strip()
                    sets = [sorted(answers.names(index)) for index in call.arguments]
                    yield f"{line} {sets} [{config.analysis} {config.heap} {config.paths}]"


def read_cases():
    cases = []
    for path in sorted(HERE.glob("cases/*.c")):
        for section in f"\n{path.read_text()}".split("\n//// ")[1:]:
            heading, _, text = section.partition("\n")
            name, *words = heading.split()
            if name in ("+", "-"):
                (cases[-1].files if name == "+" else cases[-1].hidden)[words[0]] = text
                continue
            given, flags = _OPTIONS.parse_known_args(words)
            config = Config(
                analysis=given.analysis,
                heap=given.heap,
                paths=given.paths,
                allocators=tuple(given.allocator),
                memory=given.memory,
            )
            cases.append(
                Case(f"{path.stem}/{name}", config, flags, {"prog.c": text}, {}, given.sharp_in_bytes)
            )
    return cases
