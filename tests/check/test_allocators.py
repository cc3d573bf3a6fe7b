"""cpa check on the blocks of allocators, inferred or named."""

import platform

import pytest

import cpa
from cpa.check import compare, instrument
from cpa.check.layout import carvers_of
from cpa.check.output import describe_miss
from cpa.frontend.options import BuildOptions
from cpa.frontend.project.sources import find_units
from tests.claims.support import FLAGS, read_cases
from tests.support import saved

pytestmark = pytest.mark.skipif(platform.machine() != "x86_64", reason="only on x86-64")

FOUND = [
    case for case in read_cases() if case.name.startswith("pools/") and "no_alias(" in case.files["prog.c"]
]


def verdict_of(files, **options):
    with saved(files) as sources:
        report = cpa.analyze(sources, heap="large", flags=FLAGS, jobs=1, **options).report
        units = find_units(sources, BuildOptions(flags=FLAGS))
        with instrument(units, allocators=carvers_of([report]), wrappers=report.stats["wrappers"]) as program:
            assert program.run(timeout=60).returncode == 0
            return compare(program.observations(), report)


def described(verdict):
    return "\n".join(line for miss in verdict.misses for line in describe_miss(miss))


@pytest.mark.parametrize("case", FOUND, ids=lambda case: case.name)
def test_the_blocks_of_an_inferred_allocator_are_seen_under_their_names(case):
    verdict = verdict_of(case.files)
    assert not verdict.misses, described(verdict)


ARENA = """
struct item { int *value; };
struct wide { int *first, *second, *third; };
static _Alignas(16) char memory[512], *next = memory;
static void *take(size_t size) { void *block = next; next += size; return block; }
static int value_of(struct item *item) { return item ? *item->value : 0; }
int main(void) {
    struct item *item = take(sizeof *item), *neighbour = take(sizeof *neighbour);
    item->value = &a;
    neighbour->value = &b;
    next = memory;
    %s
}"""
READ_AGAIN = ARENA % "static void *volatile again; again = take(sizeof *item); return value_of(again);"


def test_blocks_of_other_sizes_may_follow_a_reset():
    verdict = verdict_of(
        ARENA % "struct wide *wide = take(sizeof *wide); wide->second = &c; return *wide->second;"
    )
    assert not verdict.misses, described(verdict)


def test_a_value_that_is_read_through_a_later_block_names_the_inferred_allocator():
    verdict = verdict_of(READ_AGAIN)
    first = verdict.misses[0]
    assert (first.kind, first.subject, first.allocators) == ("allocator", "item->value", ("take",))
    assert "of take what the store item->value at prog.c:9 put into heap@prog.c:8" in described(verdict)
    assert "add --not-allocator take" in verdict.advice


def test_following_the_advice_removes_the_miss():
    assert not verdict_of(READ_AGAIN, not_allocators="take").misses


SHARED = """
static long shared;
static void *get(size_t size) { return &shared; }
int main(void) {
    long *first = get(8);
    %s
}"""


@pytest.mark.parametrize(
    ("body", "kind"),
    [
        ("*first = 7;\n long *second = get(8); return *second != 7;", "allocator"),
        ("long *second = get(8);\n *first = 7; return *second != 7;", "store"),
    ],
)
def test_a_named_allocator_that_returns_one_block_twice_is_named_in_the_miss(body, kind):
    verdict = verdict_of(SHARED % body, allocators="get")
    assert (verdict.misses[0].kind, verdict.misses[0].allocators) == (kind, ("get",))
    assert "leave out --allocator get" in verdict.advice
