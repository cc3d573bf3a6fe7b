"""The benchmark's rows: how a ratio is judged against its target, and how rows are printed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

from tools.benchmark.measure import Measurement

Verdict = Literal["met", "MISSED", "undecided"]
MEGABYTE = 1 << 20


class Row(NamedTuple):
    question: str
    program: str
    measured: str
    against: str
    ratio: str
    target: str
    verdict: Verdict
    note: str = ""


def ratio_row(
    question: str, program: str, ours: Measurement, base: Measurement, target: float, memory: bool = False
) -> Row:
    """Compares the times of two runs, or their memory. A stopped run makes the ratio a bound."""

    def amount(run: Measurement) -> float:
        return run.peak_bytes if memory else run.seconds

    def shown(run: Measurement) -> str:
        figure = f"{run.peak_bytes / MEGABYTE:,.0f} MB" if memory else f"{run.seconds:,.2f} s"
        return "failed" if run.failure else f"> {figure}" if run.stopped else figure

    ratio = amount(ours) / amount(base)
    text = f"{'> ' if ours.stopped else '< ' if base.stopped else ''}{ratio:.2f}"
    verdict: Verdict
    if ours.failure or base.failure or (ours.stopped and base.stopped):
        text, verdict = "-", "MISSED" if ours.failure else "undecided"
    elif ratio <= target:
        verdict = "undecided" if ours.stopped else "met"
    else:
        verdict = "undecided" if base.stopped else "MISSED"
    note = ours.failure or base.failure
    return Row(question, program, shown(ours), shown(base), text, f"{target:g}", verdict, note)


def count_row(question: str, program: str, count: int, limit: int) -> Row:
    verdict: Verdict = "met" if count <= limit else "MISSED"
    return Row(question, program, f"{count:,}", f"{limit:,}", f"{count / limit:.2f}", "1", verdict)


def with_budget(row: Row, coarsened: Sequence[str], allowed: bool) -> Row:
    """Says what a budget coarsened. Where that is not `allowed`, the speed does not count."""
    if not coarsened:
        return row
    others = f" (and {len(coarsened) - 1} more)" if len(coarsened) > 1 else ""
    note = f"coarsened{'' if allowed else ', which is not allowed here'}: {coarsened[0]}{others}"
    return row._replace(verdict=row.verdict if allowed else "MISSED", note=note)


def text_line(cells: Sequence[str]) -> str:
    return "{:<31}{:<10}{:>12}{:>12}{:>8}{:>8}  {:<10}{}".format(*cells).rstrip()


def markdown(rows: Sequence[Row], preamble: str) -> str:
    """The rows, with those that answer one question together."""
    questions = list(dict.fromkeys(row.question for row in rows))
    rule = ["---", "---", "--:", "--:", "--:", "--:", "---", "---"]
    lines = [Row._fields, rule, *sorted(rows, key=lambda row: questions.index(row.question))]
    body = "".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |\n" for line in lines)
    return f"{preamble}\n\n{body}"
