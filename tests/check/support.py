"""Builds and runs a snippet once, so that a test can hold many reports against the one run."""

import contextlib
import dataclasses

import cpa
from cpa.check import compare, instrument
from cpa.check.output import describe_miss
from cpa.frontend.options import BuildOptions
from cpa.frontend.project.sources import find_units
from tests.support import saved


class Checked:
    def __init__(self, sources, seen, ended, options):
        self.sources, self.seen, self.ended, self.options = sources, seen, ended, options

    def report(self, **options):
        return cpa.analyze(self.sources, jobs=1, cache=False, **self.options, **options).report

    def verdict(self, report=None, **options):
        return compare(self.seen, report or self.report(**options))

    def misses(self, report):
        """Each as (kind, subject, what was touched)."""
        return [(miss.kind, miss.subject, *miss.observed) for miss in self.verdict(report).misses]

    def assert_clean(self, **options):
        verdict = self.verdict(**options)
        assert not verdict.misses, "\n".join(line for miss in verdict.misses for line in describe_miss(miss))
        return verdict


@contextlib.contextmanager
def checked(files, *, allocators=(), cc=None, flags=(), status=0, **settings):
    with saved(files) as sources:
        units = find_units(sources, BuildOptions(cc=cc, flags=tuple(flags)))
        with instrument(units, allocators=allocators, **settings) as program:
            ended = program.run(timeout=120)
            assert ended.returncode == status, ended.stderr
            seen = program.observations()
        yield Checked(sources, seen, ended, {"allocators": allocators, "cc": cc, "flags": flags})


def without(report, table, attribute, region, **match):
    """A copy of a report, with the regions whose name ends in `region` taken out of matching entries."""
    sets, entries, changed = list(report.sets), [], False
    for entry in getattr(report, table):
        if all(getattr(entry, key) == value for key, value in match.items()):
            before = sets[getattr(entry, attribute)]
            sets.append(tuple(index for index in before if not report.regions[index].name.endswith(region)))
            changed |= sets[-1] != before
            entry = entry._replace(**{attribute: len(sets) - 1})
        entries.append(entry)
    assert changed, f"no {attribute} of {match} lists {region}"
    return dataclasses.replace(report, sets=sets, **{table: entries})


def without_target(report, expr, region, **match):
    return without(report, "accesses", "targets", region, expr=expr, **match)
