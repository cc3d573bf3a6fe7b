"""The text form, and the helpers on sets that it shares with the others."""

from cpa.ir.program import Diagnostic
from cpa.report.escapes import printable
from cpa.report.sets import SetNames, common_regions, overlap
from cpa.report.text import render_function, render_text
from tests.report.samples import awkward_report, counters_report, pool_report, stores_report

EXPECTED = """\
Summary (--analysis flow --heap medium --paths 0)
  Analysed   1 file, 3 functions (2 reached), 5 accesses through pointers, 3 calls.
  Precision  1.2 objects per access; 20.0% of the pairs of accesses may conflict; 1 indirect call
             with 1 edge; a call may write 1.7 regions on average.
  Unknown    1 function without a body or a model: log_it.
  Next step  Add the source of log_it, or start a model with cpa models.

put (prog.c:4)
  mod {total, spare}  ref {}
     4  store *slot -> {total, spare}

unused (prog.c:5) is never called

main (prog.c:7)
  mod {total, spare}  ref {total, spare}
    10  indirect call -> {put}  mod {total, spare}  ref {}
        load view->left -> {main::pair.left}
        load view->right[1] -> {main::pair.right}
    11  call put  mod {total}  ref {}
        load *view->left -> {total}
        load view->left -> {main::pair.left}
    12  call log_it  mod {spare, <outside>}  ref {spare, <outside>}

Unknown functions (add their source, or start a model with cpa models)
  prog.c:12: log_it has no body and no model

Threads and signal handlers, at any moment
  mod {spare}
  ref {total}

Statistics (--analysis flow --heap medium --paths 0)
  functions      3 (2 reached)
  regions        7 in 5 objects
  SSA names      1,234
  mean set size  1.20 regions, 1.20 objects
"""


def test_lists_sites_by_function_and_line(tmp_path):
    assert render_text(counters_report(tmp_path)).replace(f"{tmp_path}/", "") == EXPECTED


def test_long_sets_are_cut_with_a_count():
    report = stores_report([("a.c", 1)], ["a.c"], names="abcde")
    assert "*p -> {a, b, ... 3 more}" in render_text(report, limit=2)
    assert SetNames(report, 5)[1] == SetNames(report, 0)[1] == "{a, b, c, d, e}"


def test_a_large_object_does_not_crowd_out_the_programs_own_names():
    report = stores_report([], [], names=[f"stream.f{number}" for number in range(20)] + ["s.a", "s.b", "t"])
    report.regions[:20] = [
        region._replace(object="stream", kind="external") for region in report.regions[:20]
    ]
    assert SetNames(report)[1] == "{s.a, s.b, t, stream (20 regions)}"
    assert SetNames(report, 2)[1] == "{s.a, s.b, ... 21 more}"
    assert SetNames(report, 0)[1].count("stream.f") == 20


def test_an_access_that_a_macro_repeats_is_said_once():
    assert render_text(stores_report([("a.c", 1)] * 3, ["a.c"])).count("store *p") == 1


def test_accesses_of_one_line_share_a_long_set():
    report = stores_report([("a.c", 1)], ["a.c"], names="abcde")
    report.accesses.append(report.accesses[0]._replace(kind="load", expr="q->n"))
    assert "1  store *p, load q->n -> {a, b, c, d, e}\n" in render_text(report)


def test_a_site_in_another_file_than_its_function_names_that_file(tmp_path):
    report = counters_report(tmp_path)
    report.accesses[0] = report.accesses[0]._replace(file="rules.y", line=70)
    assert "  rules.y:70  store *slot" in render_text(report)


def test_summary_says_what_limits_the_result(tmp_path):
    report = counters_report(tmp_path)
    assert "strict aliasing" not in render_text(report)
    report.config |= {"analysis": "typedecl", "allocators": ["pool_get"]}
    report.diagnostics.append(Diagnostic("inline-asm", "asm may touch its operands"))
    report.stats |= {
        "coarsened": ["paths cut to length 1 in step"],
        "wrappers": ["xmalloc", "xstrdup"],
        "allocator_hints": [{"object": "heap@mem.c:3", "share": 0.812, "functions": ["grab", "grow"]}],
    }
    text = render_text(report)
    for expected in (
        "assumes strict aliasing",
        "returns a fresh object: pool_get",
        "asm may touch its operands [inline-asm]",
        "paths cut to length 1 in step",
        "xmalloc, xstrdup",
        "heap@mem.c:3 is a target of 81% of the accesses",
        "--heap large --allocator grab --allocator grow",
    ):
        assert expected in text


def test_no_name_puts_control_characters_on_a_terminal():
    text = render_text(awkward_report("a.c"), limit=0)
    assert text.replace("\n", "").isprintable()
    assert printable("caf\udce9 ö\n") == "caf\\xe9 ö\\n"


def test_overlap_needs_one_object_and_equal_or_unknown_offsets(tmp_path):
    report = counters_report(tmp_path)
    total, spare, left, right, anywhere, *_ = report.regions
    assert overlap(left, left) and overlap(left, anywhere) and overlap(anywhere, right)
    assert not overlap(left, right) and not overlap(total, spare) and not overlap(total, anywhere)
    assert common_regions(report, [0, 4], [1, 2, 3]) == common_regions(report, [1, 2, 3], [0, 4]) == [2, 3]
    assert common_regions(report, [0, 2], [1, 3]) == []


def test_a_pointer_shows_the_struct_and_an_access_its_member():
    text = render_text(pool_report())
    assert "returns {heap@a.c:1 (struct job)}" in text
    assert "store job->next -> {heap@a.c:1 (struct job).next}" in text


def test_a_long_set_is_cut_by_what_matters_not_by_the_alphabet():
    kinds = {f'"{n}"': "string" for n in range(9)} | {f"a{n}": "global" for n in range(9)}
    kinds |= {"busy": "global", "heap@z.c:1": "heap", "z::local": "local"}
    report = stores_report([("a.c", 1)], ["a.c"], names=list(kinds))
    report.regions = [region._replace(kind=kinds[region.name]) for region in report.regions]
    report.sets.append((list(kinds).index("busy"),))
    report.named_accesses.append(report.accesses[0]._replace(targets=2))
    assert SetNames(report, 4)[1] == "{heap@z.c:1, busy, z::local, 9 string literals, ... 9 more}"


def test_one_function_alone(tmp_path):
    text = render_function(counters_report(tmp_path), "main")
    assert text.startswith("main (") and "log_it has no body" in text and "*slot" not in text
