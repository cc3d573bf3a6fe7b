"""The call graph and the points-to graph, for networkx and for Graphviz."""

import json
import subprocess
import sys

import pytest

import cpa
from cpa.errors import UsageError
from cpa.report.dot import GRAPHS, render_dot
from cpa.report.graphs import call_graph, find_function, points_to_graph
from tests.report.samples import AWKWARD_NAMES, awkward_report, counters_report, pool_report
from tests.support import needs


def drawn(text):
    """The edges that Graphviz draws, by the text it draws in their nodes."""
    result = subprocess.run(["dot", "-Tjson"], input=text.encode(), capture_output=True, check=True)
    assert result.stderr == b""
    graph = json.loads(result.stdout)
    labels = {
        node["_gvid"]: "".join(step["text"] for step in node.get("_ldraw_", ()) if step["op"] == "T")
        for node in graph["objects"]
    }
    return {(labels[edge["tail"]], labels[edge["head"]]): edge for edge in graph["edges"]}


def test_call_graph_tells_direct_from_indirect(tmp_path):
    graph = call_graph(counters_report(tmp_path))
    assert set(graph.edges) == {("main", "put"), ("main", "log_it")}
    assert graph["main"]["put"]["indirect"] and graph["main"]["put"]["direct"]
    assert [line for _, line, _ in graph["main"]["put"]["sites"]] == [10, 11]
    assert not graph["main"]["log_it"]["indirect"]
    assert graph.nodes["log_it"] == {"defined": False, "reachable": True, "file": None, "line": None}
    assert not graph.nodes["unused"]["reachable"]


def test_call_graph_of_a_function_has_its_callers_and_callees(tmp_path):
    report = counters_report(tmp_path)
    assert set(call_graph(report, "put").edges) == {("main", "put")}
    assert set(call_graph(report, "unused").nodes) == {"unused"}


def test_points_to_graph_of_a_function_is_what_it_can_reach(tmp_path):
    report = counters_report(tmp_path)
    of_put = {("put::slot", "total"), ("put::slot", "spare")}
    of_main = {
        ("main::view", "main::pair.left"),
        ("main::action", "put"),
        ("main::pair.left", "total"),
        ("main::pair.right", "spare"),
    }
    outside = {("<outside>", "spare"), ("<outside>", "<outside>")}
    assert set(points_to_graph(report, "put").edges) == of_put
    assert set(points_to_graph(report, "main").edges) == of_main
    assert set(points_to_graph(report).edges) == of_put | of_main | outside


def test_variables_of_one_name_stay_apart(tmp_path):
    report = counters_report(tmp_path)
    report.variables.append(("put", "slot", 6))
    graph = points_to_graph(report, "put")
    assert set(graph["put::slot"]) == {"total", "spare"}
    assert set(graph["put::slot'"]) == {"put"}


def test_finding_a_function_helps_with_the_name(tmp_path):
    report = counters_report(tmp_path)
    with pytest.raises(UsageError, match="did you mean main"):
        render_dot(report, function="mian")
    report.functions.append(report.functions[0]._replace(name="a.c:helper"))
    assert find_function(report, "helper") == "a.c:helper"
    report.functions.append(report.functions[0]._replace(name="b.c:helper"))
    with pytest.raises(UsageError, match=r"a\.c:helper, b\.c:helper"):
        find_function(report, "helper")


def test_drawing_does_not_import_networkx():
    script = "import sys, cpa.report.dot; sys.exit('networkx' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@needs("dot")
def test_indirect_calls_are_dashed(tmp_path):
    report = counters_report(tmp_path)
    del report.calls[1]
    edges = drawn(render_dot(report))
    assert edges["main", "put"]["style"] == "dashed"
    assert "style" not in edges["main", "log_it"]


@needs("dot")
def test_dot_draws_a_node_for_each_object_and_counts_the_edges_it_cuts(tmp_path):
    report = counters_report(tmp_path)
    edges = drawn(render_dot(report, "points-to", "main"))
    assert {ends: edge["label"] for ends, edge in edges.items()} == {
        ("main::view", "main::pair"): "> .left",
        ("main::action", "put"): "",
        ("main::pair", "total"): ".left",
        ("main::pair", "spare"): ".right",
    }
    assert ("<outside>", "spare") in drawn(render_dot(report, "points-to"))
    cut = drawn(render_dot(report, "points-to", "put", limit=1))
    assert set(cut) == {("put::slot... 1 more", "total")}
    assert "spare" not in render_dot(report, "points-to", "put", limit=1)


def test_a_large_graph_asks_for_a_layout_that_finishes(tmp_path):
    report = counters_report(tmp_path)
    assert "sfdp" not in render_dot(report)
    report.calls.append(report.calls[0]._replace(callees=tuple(f"f{number}" for number in range(2000))))
    assert "layout=sfdp" in render_dot(report)


@needs("dot")
@pytest.mark.parametrize("graph", GRAPHS)
def test_graphviz_shows_any_name_as_it_is(graph):
    shown = {head for _, head in drawn(render_dot(awkward_report("a.c"), graph, limit=0))}
    assert len(shown) == len(AWKWARD_NAMES)
    assert shown >= {name for name in AWKWARD_NAMES if name.isprintable() and len(name) < 100}


@needs("dot")
def test_each_struct_of_a_shared_block_is_a_node():
    job, pane = "heap@a.c:1 (struct job)", "heap@a.c:1 (struct pane)"
    edges = drawn(render_dot(pool_report(), "points-to", "main"))
    assert {ends: edge["label"] for ends, edge in edges.items()} == {
        ("main::job", job): "",
        ("main::pane", pane): "",
        (job, job): ".next",
        (pane, job): ".name",
    }


def test_a_functions_picture_is_limited_in_depth_and_size(tmp_path):
    links = "".join(f"struct n n{n} = {{&n{n + 1}}};" for n in reversed(range(5)))
    chain = (
        f"struct n {{ struct n *next; }} n5; {links} int main(void) {{ struct n *p = &n0; return !p->next; }}"
    )
    (tmp_path / "chain.c").write_text(chain)
    report = cpa.analyze(tmp_path / "chain.c").report
    for depth, count in ((None, 2), (3, 3), (0, 6)):
        assert render_dot(report, "points-to", "main", depth=depth).count('label="n') == count

    cells = [f"c{n}" for n in range(90)]
    tables = "".join(f"int *t{n}[] = {{&{', &'.join(cells[n::9])}}};" for n in range(9))
    uses = "".join(f"*t{n}[c] = 0;" for n in range(9))
    (tmp_path / "wide.c").write_text(f"int {', '.join(cells)}; {tables} int main(int c) {{ {uses} }}")
    text = render_dot(cpa.analyze(tmp_path / "wide.c").report, "points-to", "main")
    assert 20 < text.count('fillcolor="') <= 40 and "... 7 more" in text
