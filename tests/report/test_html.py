"""The HTML form, used in headless Chromium as a person would use it."""

import random

import pytest

from cpa.report.digests import digests_of
from cpa.report.escapes import printable
from cpa.report.html import pack_sets, render_html
from cpa.report.model import CallSite
from tests.report.browser import CHROMIUM, Browser
from tests.report.samples import (
    AWKWARD_NAMES,
    SOURCE,
    awkward_report,
    counters_report,
    pool_report,
    stores_report,
)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not CHROMIUM:
        pytest.skip("needs chromium")
    running = Browser(tmp_path_factory.mktemp("profile"))
    yield running
    running.close()


@pytest.fixture
def show(browser, tmp_path):
    def open_report(report):
        path = tmp_path / "report.html"
        path.write_text(render_html(report), encoding="utf-8")
        browser.open(path)
        return browser

    yield open_report
    assert browser.problems() == []


def listed(page, title):
    """The names in a section of the details panel."""
    return page.evaluate(f"""[...[...document.querySelectorAll("#details details")]
        .find(box => box.firstChild.firstChild.data == {title!r})
        .querySelectorAll(".name")].map(name => name.textContent)""")


def similar_sets(count, size):
    generator = random.Random(2)
    core = set(generator.sample(range(size), size // 2))
    return [tuple(sorted(core ^ set(generator.sample(range(size), 3)))) for _ in range(count)]


def test_similar_sets_are_packed_as_differences():
    sets = similar_sets(200, 2000)
    assert sum(map(len, pack_sets(sets))) < sum(map(len, sets)) / 50


def test_opens_on_highlighted_source_the_summary_and_the_least_precise_site(show, tmp_path):
    page = show(counters_report(tmp_path))
    assert page.texts(".code") == SOURCE.splitlines()
    assert page.texts(".comment") == ["/* Two counters,", "   and a way to pick one. */", "// either"]
    assert "struct" in page.texts(".keyword")
    assert page.texts("#list details:last-child .name")[0] == "*slot"
    assert "log_it has no body" in page.texts("#details")[0]


def test_from_an_access_to_its_target_to_the_readers_and_writers_and_back(show, tmp_path):
    page = show(counters_report(tmp_path))
    page.click(".code a", "*slot")
    assert listed(page, "May write") == ["total", "spare"]
    page.click("#details .row", "total")
    assert page.texts(".line.current .code") == ["int total, spare;"]
    assert listed(page, "Writers") == ["*slot"]
    assert listed(page, "Readers") == ["*view->left", "total"]
    page.evaluate("new Promise(done => { addEventListener('hashchange', () => done()); history.back(); })")
    assert page.texts(".chosen") == ["*slot"]


def test_writers_include_library_calls_and_stores_anywhere_in_the_object(show, tmp_path):
    page = show(counters_report(tmp_path))
    page.search("spare")
    assert listed(page, "Writers") == ["*slot", "log_it()"]
    page.search("pair.right")
    assert listed(page, "Writers") == ["pair"]
    assert listed(page, "May point to") == ["spare"]


def test_a_call_shows_callees_and_effects(show, tmp_path):
    page = show(counters_report(tmp_path))
    page.click(".code a.call", "action")
    assert page.texts("h1") == ["action()"]
    assert listed(page, "MOD: may write") == ["total", "spare"]
    page.click("#details .row", "put")
    assert listed(page, "Called from") == ["main", "main"]


def test_nested_accesses_are_clicked_apart(show, tmp_path):
    page = show(counters_report(tmp_path))
    page.search("prog.c:11")
    assert page.texts(".current .code a") == ["put", "*", "view->left"]
    page.click(".current .code a", "*")
    assert page.texts("h1") == ["*view->left"]


def test_an_access_in_a_macro_argument_is_marked_where_it_is_written(show, tmp_path):
    path = tmp_path / "a.c"
    path.write_text("CHECK(* p > 0);\nCLEAR(p); *p;\n")
    assert show(stores_report([(path, 1), (path, 2)], [path])).texts(".code a") == ["* p", "CLEAR"]


def test_source_and_names_stay_text(show, tmp_path):
    path = tmp_path / "<img src=x>\udce9&lt;.c"
    lines = ["</script><script>alert(1)</script>", "<!-- <script> {{script}} \0 \u2028 &amp; \\"]
    path.write_text("\r\n".join(lines), encoding="utf-8")
    page = show(awkward_report(path))
    assert page.texts(".code") == lines
    assert page.texts("#file-name") == ["<img src=x>\\xe9&lt;.c"]
    page.click("#list .row", "*p")
    assert listed(page, "May write") == [printable(name) for name in AWKWARD_NAMES]
    page.search("<img")
    assert page.evaluate("[document.images.length, document.scripts.length]") == [0, 2]


@pytest.mark.parametrize(("text", "encoding"), [("/* größe */", "latin-1"), ("/* ひょう表 */", "cp932")])
def test_legacy_encodings_are_readable(show, tmp_path, text, encoding):
    (tmp_path / "a.c").write_text(text, encoding=encoding)
    assert show(stores_report([], [tmp_path / "a.c"])).texts(".code") == [text]


@pytest.mark.parametrize("length", [200_000, 2_000_000])
def test_a_long_file_draws_only_what_is_on_screen(show, tmp_path, length):
    path = tmp_path / "long.c"
    path.write_text("\n" * (length - 1) + "*p = 1;\n")
    page = show(stores_report([(path, length)], [path]))
    page.click("#list .row", "*p")
    page.click(".code a", "*p")
    assert page.texts(".current .line-number") == [str(length)]
    page.evaluate("document.getElementById('source').scrollTop /= 2")
    page.settle()
    numbers = page.texts(".line-number")
    assert len(numbers) < 200
    assert str(length // 2) in numbers


def test_packed_sets_unpack_to_the_same_members(show):
    report = stores_report([], [], [f"r{number}" for number in range(300)])
    report.sets = [(), (0,), (299,), *similar_sets(100, 300)]
    page = show(report)
    unpacked = page.evaluate("packed.sets.map((_, set) => regionsIn(set).map(region => region.id))")
    assert unpacked == [list(members) for members in report.sets]
    touching = page.evaluate("regions.map(region => setsTouching([region]))")
    assert touching == [[region in members for members in report.sets] for region in range(300)]


def test_a_source_that_is_gone_is_still_browsable(show, tmp_path):
    report = counters_report(tmp_path)
    (tmp_path / "prog.c").unlink()
    page = show(report)
    assert "could not be read" in page.texts("#file-name")[0]
    page.click(".code a", "*slot")
    assert listed(page, "May write") == ["total", "spare"]


@pytest.mark.parametrize("callee", ["(*p)", "(*(*(p)).f)", "(* p->a[i + 1].f)", "t[f(1)]"])
@pytest.mark.parametrize("arguments", ["(1);", " ((int) 1);", "\n    (1);"])
def test_an_indirect_call_is_labelled_with_its_callee(show, tmp_path, callee, arguments):
    path = tmp_path / "a.c"
    path.write_text(f"{callee}{arguments}\n")
    report = stores_report([], [path])
    report.calls.append(CallSite(str(path), 1, 1, "f", True, ("g",), (), 0, 0, 0))
    assert show(report).texts("#list .name") == [f"{callee}()"]


def test_a_member_is_found_by_its_struct_and_cells_keep_writers_apart(show):
    page = show(pool_report())
    page.search("struct job.freecb")
    assert page.texts("h1") == ["struct job.freecb"]
    assert (listed(page, "Writers"), listed(page, "Readers")) == (["job->freecb"], [])
    page.click(".row.region", "(struct job).freecb")
    assert (listed(page, "Writers"), listed(page, "Readers")) == (["job->freecb"], ["*bytes"])
    page.search("struct pane.name")
    assert listed(page, "May point to") == ["(struct job)"]


def test_a_changed_file_is_marked(show, tmp_path):
    report = counters_report(tmp_path)
    report.digests = digests_of(report)
    assert "has changed" not in show(report).texts("#file-name")[0]
    (tmp_path / "prog.c").write_text("\n" + SOURCE)
    assert "has changed" in show(report).texts("#file-name")[0]
