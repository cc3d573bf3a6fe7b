"""What the thesis measured, in its figures 5.6, 5.8, 5.10, 5.12, 5.17 and 5.18, on a SPARC 10."""

from __future__ import annotations

from typing import NamedTuple


class Measured(NamedTuple):
    """The sets are those of the base registers of pointer-based memory operations, in regions."""

    mean: float
    largest: int
    seconds: float


# By program and heap model, for each path length from 0 that it could finish.
_FIGURES = {
    ("gzip", "small"): [
        (2.5929, 10, 6.21),
        (1.8706, 9, 13.57),
        (1.8424, 9, 28.90),
        (1.8424, 9, 182.60),
        (1.8424, 9, 706.59),
    ],
    ("gzip", "medium"): [
        (2.3671, 10, 5.86),
        (1.8329, 9, 12.20),
        (1.8047, 9, 26.98),
        (1.8047, 9, 163.91),
        (1.8047, 9, 629.75),
    ],
    ("gzip", "large"): [(2.3671, 10, 6.14), (1.8329, 9, 12.62)],
    ("bc", "small"): [
        (5.8866, 27, 11.63),
        (5.8472, 27, 537.99),
        (5.8341, 27, 4559.80),
        (5.8341, 27, 18166.53),
        (5.8341, 27, 68545.03),
    ],
    ("bc", "medium"): [
        (10.8604, 34, 30.58),
        (8.3280, 31, 1086.86),
        (8.3074, 31, 9886.79),
        (8.3074, 31, 45680.64),
    ],
    ("bc", "large"): [(19.6626, 48, 156.94), (8.8013, 30, 1509.67)],
    ("indent", "small"): [(12.4430, 114, 43.42)],
    ("indent", "medium"): [(12.4430, 114, 42.94)],
    ("indent", "large"): [(14.4273, 136, 151.52)],
    ("bison", "small"): [(1.3199, 14, seconds) for seconds in (8.47, 118.65, 420.34, 1416.65, 4823.35)],
    ("bison", "medium"): [(1.3199, 14, seconds) for seconds in (8.59, 108.31, 366.45, 1267.39, 4300.30)],
    ("bison", "large"): [(1.9224, 26, 24.27), (1.9224, 26, 1265.62)],
    ("cjpeg", "small"): [(75.5703, 177, 10769.38)],  # the thesis's jpeg
    ("cjpeg", "medium"): [(76.4131, 178, 11539.52)],
}

PROGRAMS = tuple(dict.fromkeys(program for program, _ in _FIGURES))


def measured(program: str, heap: str, paths: int) -> Measured | None:
    series = _FIGURES.get((program, heap), [])
    return Measured(*series[paths]) if paths < len(series) else None
