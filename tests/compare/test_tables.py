import csv
import json
import re
import sys

import pytest

from cpa.analysis.config import Config
from cpa.compare import tables
from cpa.compare.grid import Comparison, Row
from cpa.compare.plot import plot_format, render_plot
from cpa.errors import UsageError

FIGURES = {
    "seconds": 1.5,
    "peak_memory_bytes": 3 << 20,
    "mean_set_objects": 2.25,
    "global_alias_pairs": 12345,
    "conflicting_pairs_percent": 4.5,
    "indirect_call_edges": 12,
}
COMPARISON = Comparison(
    {"parse": 0.25},
    [
        Row(Config(), figures=FIGURES, phase_seconds={"memory SSA": 0.5}),
        Row(
            Config(paths=2),
            figures=FIGURES,
            phase_seconds={"paths": 1.0, "memory SSA": 0.75},
            coarsened=["f, to length 1"],
        ),
        Row(Config(paths=4), "timeout", "stopped at the time limit"),
    ],
)


def test_text_marks_stopped_and_coarsened_rows():
    lines = [" ".join(line.split()) for line in tables.render_text(COMPARISON).splitlines()]
    assert "flow medium 0 typed 1.50 3 - - -" in lines
    assert "flow medium 2 typed 1.00 0.75 coarsened" in lines
    assert "flow medium 4 typed - - - - - timeout" in lines
    assert lines[-2:] == [
        "flow, heap medium, paths 2, memory typed: coarsened: f, to length 1",
        "flow, heap medium, paths 4, memory typed: stopped at the time limit",
    ]


def test_every_json_row_has_the_same_fields():
    rows = json.loads(tables.render_json(COMPARISON))["rows"]
    assert rows[0].keys() == rows[2].keys()
    assert [(row["status"], row["global_alias_pairs"]) for row in rows[1:]] == [
        ("ok", 12345),
        ("timeout", None),
    ]


def test_csv_has_a_column_for_each_phase_of_any_row():
    rows = list(csv.DictReader(tables.render_csv(COMPARISON).splitlines()))
    assert [row["seconds_memory_SSA"] for row in rows] == ["0.5", "0.75", ""]
    assert [row["seconds_paths"] for row in rows] == ["", "1.0", ""]
    assert rows[1]["coarsened"] == "f, to length 1"


@pytest.mark.parametrize("first_row", [0, 2])
def test_the_plot_names_the_rows_it_cannot_draw(first_row):
    pytest.importorskip("matplotlib")
    drawing = render_plot(COMPARISON.rows[first_row:], "svg").decode()
    assert "Not drawn: flow, heap medium, paths 4, memory typed (timeout)" in drawing
    assert ("flow, medium heap" in drawing) == (first_row == 0)


def test_the_plot_has_a_fair_measure_and_a_colour_for_each_heap_model():
    pytest.importorskip("matplotlib")

    def colours(*heaps):
        drawing = render_plot([Row(Config(heap=heap), figures=FIGURES) for heap in heaps], "svg").decode()
        assert "pairs of accesses that may conflict" in drawing and "set size" not in drawing
        return set(re.findall(r"stroke: (#\w+)", drawing))

    assert len(colours("small", "medium", "large")) == len(colours("small")) + 2


def test_a_missing_matplotlib_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(UsageError, match=r"\[plot\]"):
        plot_format("grid.png")
