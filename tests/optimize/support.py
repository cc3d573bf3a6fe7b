"""Rewrites a snippet, checks that it still prints the same, and lets a test ask what changed."""

import subprocess
from pathlib import Path

from cpa.check import Run, instrument
from cpa.frontend.options import BuildOptions
from tests.support import saved
from tools.measure_optimizer.rewriting import Subject, parse_setting, save

PRINTF = "int printf(const char *, ...);"  # on the first line, so that no line number changes


class Outcome:
    def __init__(self, program):
        self.text = program.units[0].text
        self.remarks = program.remarks
        self.before = self.after = None

    def exprs(self, action, line=None, by=None):
        """The accesses that have such a remark, in source order."""
        return [
            remark.expr
            for remark in self.remarks
            if remark.action == action and line in (None, remark.line) and by in (None, remark.pass_name)
        ]

    def removed(self, line=None, by=None):
        return self.exprs("load-removed", line, by)

    def remark(self, action, expr, line=None):
        (remark,) = [
            r for r in self.remarks if (r.action, r.expr) == (action, expr) and line in (None, r.line)
        ]
        return remark


def optimized(code, setting="flow", *, counted=False, flags=(), run=True, levels=("-O0",)):
    """`counted` also gives the loads and stores that were executed `before` and `after`."""
    with saved(PRINTF + code) as sources:
        subject = Subject(sources, BuildOptions(flags=tuple(flags), jobs=1, cache=False))
        program = subject.rewritten(parse_setting(setting))
        outcome = Outcome(program)
        old, new = save(subject.original(), Path("old").resolve()), save(program, Path("new").resolve())
        if counted:
            (expected, outcome.before), (printed, outcome.after) = _counted(old), _counted(new)
            assert printed == expected
        elif run:
            expected = _printed(old[0], "-O0")
            assert all(_printed(new[0], level) == expected for level in levels)
        else:
            subprocess.run([new[0].compiler, *new[0].flags, "-w", "-fsyntax-only", new[0].file], check=True)
    return outcome


def _printed(unit, level):
    strict = ("-Werror=int-conversion", "-Werror=incompatible-pointer-types")
    subprocess.run([unit.compiler, *unit.flags, level, *strict, unit.file, "-lm", "-pthread"], check=True)
    return subprocess.run(["./a.out"], capture_output=True, check=True, timeout=60).stdout


def _counted(units):
    with instrument(units, wrappers=(), jobs=1) as program:
        done = program.run(Run())
        assert done.returncode == 0
        return done.stdout, program.observations().counts()
