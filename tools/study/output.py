"""The study as a Markdown table and as a plot."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from cpa.compare.grid import Row
from cpa.compare.plot import COLOURS
from tools.study import thesis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Study = Mapping[str, Sequence[Row]]
"""The rows of each program."""

_COLUMNS = {
    "regions": ("regions", ",.0f"),
    "mean_set_size": ("mean set", ",.2f"),
    "largest_set_size": ("largest set", ",.0f"),
    "conflicting_pairs_percent": ("conflicts, %", ".2f"),
    "mean_call_mod_size": ("MOD of a call", ",.1f"),
    "cpu_seconds": ("CPU seconds", ",.1f"),
}
_OF_THE_THESIS = ("thesis: mean set", "largest set", "seconds")
_PANELS = {
    "mean_set_size": "mean set, regions",
    "conflicting_pairs_percent": "conflicting pairs, %",
    "cpu_seconds": "CPU seconds",
}


def table(study: Study) -> str:
    headings = ["program", "heap", "paths", *(heading for heading, _ in _COLUMNS.values()), *_OF_THE_THESIS]
    lines = [headings, ["---", "---", *["--:"] * (len(headings) - 2)]]
    lines += [_cells(program, row) for program, rows in study.items() for row in rows]
    text = "".join(f"| {' | '.join(cells)} |\n" for cells in lines)
    is_coarsened = any(row.coarsened for rows in study.values() for row in rows)
    return text + "\n\\* A budget coarsened this run.\n" * is_coarsened


def _cells(program: str, row: Row) -> list[str]:
    if row.status == "ok":
        ours = [format(row.figures[name], form) for name, (_, form) in _COLUMNS.items()]
    else:
        ours = [""] * (len(_COLUMNS) - 1) + [row.status]
    then = thesis.measured(program, row.config.heap, row.config.paths)
    theirs = [f"{then.mean:.2f}", str(then.largest), f"{then.seconds:,.0f}"] if then else ["", "", ""]
    return [program, row.config.heap, f"{row.config.paths}" + "\\*" * bool(row.coarsened), *ours, *theirs]


def plot(study: Study, form: str) -> bytes:
    """A column for each program. The dotted lines are the thesis's."""
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    figure = Figure(figsize=(1 + 2.4 * len(study), 7), layout="constrained")
    grid = figure.subplots(len(_PANELS), len(study), sharex=True, squeeze=False)
    for column, (program, rows) in enumerate(study.items()):
        for axes, (name, title) in zip(grid[:, column], _PANELS.items(), strict=True):
            _draw(axes, program, rows, name)
            axes.set_ylabel("" if column else title)
        grid[0, column].set_title(program)
        grid[-1, column].set_xlabel("path length")
    keys = [Line2D([], [], color=colour, marker="o", label=heap) for heap, colour in COLOURS.items()]
    keys.append(Line2D([], [], color="grey", marker="x", linestyle=":", label="the thesis"))
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), frameon=False)
    image = io.BytesIO()
    figure.savefig(image, format=form, dpi=90)
    return image.getvalue()


def _draw(axes: Axes, program: str, rows: Sequence[Row], name: str) -> None:
    lengths = sorted({row.config.paths for row in rows})
    for heap, colour in COLOURS.items():
        ours = {r.config.paths: r.figures[name] for r in rows if r.config.heap == heap and r.status == "ok"}
        axes.plot(list(ours), list(ours.values()), color=colour, marker="o", markersize=4)
        if name != "conflicting_pairs_percent":
            then = {n: found for n in lengths if (found := thesis.measured(program, heap, n))}
            values = [each.seconds if name == "cpu_seconds" else each.mean for each in then.values()]
            axes.plot(list(then), values, color=colour, marker="x", linestyle=":")
    if name == "cpu_seconds":
        axes.set_yscale("log")
    else:
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    axes.set_xticks(lengths)
    axes.grid(alpha=0.3)
