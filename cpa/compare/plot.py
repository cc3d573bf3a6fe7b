"""Draws time against precision: a colour for each heap model, and a point for each path length."""

from __future__ import annotations

import io
import os
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

from cpa.analysis.config import ANALYSES, HEAP_MODELS
from cpa.compare.grid import Row
from cpa.errors import UsageError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMATS = ("png", "svg", "pdf")
COLOURS = dict(zip(HEAP_MODELS, ("#d55e00", "#0072b2", "#009e73"), strict=True))
_MARKERS = dict(zip(ANALYSES, "os^vDPX", strict=True))
# A finer heap model makes more objects and so larger sets. These two measures do not share that bias.
_PANELS = {
    "conflicting_pairs_percent": "pairs of accesses that may conflict, %",
    "indirect_call_edges": "indirect call edges",
}
_WIDE_RANGE = 20


def plot_format(path: str) -> str:
    """The image format that `path` asks for. Refuses, before any long work, what could not be drawn."""
    form = os.path.splitext(path)[1].removeprefix(".").lower()
    if form not in _FORMATS:
        raise UsageError(f"a plot's name must end in one of: {', '.join(f'.{f}' for f in _FORMATS)}", path)
    from importlib.util import find_spec

    if find_spec("matplotlib") is None:
        raise UsageError("--plot needs matplotlib: pip install 'cpa-pointer-analysis[plot]'")
    return form


def render_plot(rows: Sequence[Row], form: str) -> bytes:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4.8), layout="constrained")
    finished = [row for row in rows if row.status == "ok"]
    for position, (name, title) in enumerate(_PANELS.items(), 1):
        axes = figure.add_subplot(1, len(_PANELS), position)
        axes.set(xlabel="analysis time, in seconds", ylabel=title)
        _draw(axes, finished, name)
    figure.suptitle("Time against precision (lower left is better; numbers are path lengths)")
    if finished:
        figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    if stopped := [f"{row.label} ({row.status})" for row in rows if row.status != "ok"]:
        figure.supxlabel(textwrap.fill(f"Not drawn: {'; '.join(stopped)}", 150), fontsize="small")
    image = io.BytesIO()
    figure.savefig(image, format=form, dpi=130)
    return image.getvalue()


def _draw(axes: Axes, rows: Sequence[Row], name: str) -> None:
    series: defaultdict[tuple[str, str, str], list[Row]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.config.paths):
        series[row.config.analysis, row.config.heap, row.config.memory].append(row)
    for (analysis, heap, memory), members in series.items():
        times = [row.figures["seconds"] for row in members]
        values = [row.figures[name] for row in members]
        axes.plot(
            times,
            values,
            color=COLOURS[heap],
            marker=_MARKERS[analysis],
            markerfacecolor="white" if memory == "bytes" else COLOURS[heap],
            linestyle="--" if memory == "bytes" else "-",
            linewidth=0.8,
            label=f"{analysis}, {heap} heap, {memory}",
        )
        for row, point in zip(members, zip(times, values, strict=True), strict=True):
            text = f"{row.config.paths}{' (coarsened)' if row.coarsened else ''}"
            axes.annotate(
                text, point, xytext=(4, 5), textcoords="offset points", size="small", color=COLOURS[heap]
            )
    axes.set(xscale=_scale(rows, "seconds"), yscale=_scale(rows, name))
    if axes.get_yscale() == "linear":  # from zero, so that a small difference looks small
        axes.set_ylim(0, 1.1 * max((row.figures[name] for row in rows), default=0) or 1)
    axes.grid(alpha=0.3)


def _scale(rows: Sequence[Row], name: str) -> str:
    values = [row.figures[name] for row in rows]
    return "log" if values and 0 < min(values) * _WIDE_RANGE < max(values) else "linear"
