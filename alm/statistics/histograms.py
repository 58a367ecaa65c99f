"""Counts of paths in equal bins, one of whose edges is 0."""

import math

import numpy as np

from alm.statistics.ranked import Ranked
from calibration.base.units import Floats, Indices

BINS = 40
COLUMNS = ("start", "width", "below", *(f"bin{n}" for n in range(1, BINS + 1)), "above")
_ROUND_WIDTHS = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
_MARKS = np.array([0.002, 0.5, 0.995])


def histogram_ranks(count: int) -> Indices:
    return np.asarray((_MARKS * (count - 1)).astype(np.intp))


def histogram(ranked: Ranked) -> Floats:
    """`COLUMNS` for each row. A long right tail is left `above`, so the deficits stay wide."""
    marks = ranked.at(histogram_ranks(ranked.count))
    first, width = np.array([_layout(*row) for row in marks.tolist()]).T[..., None]
    counts = np.zeros((len(marks), BINS + 2))
    for rows, paths in ranked.pieces():
        # Counted from 0, so that a value just below it can never be rounded up to it.
        places = np.floor(ranked.values[rows, paths] / width[rows]) - (first[rows] - 1)
        keys = places.clip(0, BINS + 1, out=places).astype(np.intp)
        counts[rows] += [np.bincount(row, minlength=BINS + 2) for row in keys]
    for row in np.flatnonzero(ranked.flat):
        edges = width[row] * (first[row] + np.arange(BINS + 1))
        counts[row] = ranked.count * np.eye(BINS + 2)[edges.searchsorted(marks[row, 0], "right")]
    return np.hstack([width * first, width, counts])


def _layout(low: float, middle: float, high: float) -> tuple[int, float]:
    """The first edge as a multiple of the width, and that width."""
    span = min(high - low, 4 * (middle - low) or math.inf)
    if span <= 1e-9 * abs(middle):
        span = abs(middle) or 1
        low -= span / 2
    power = 10.0 ** math.floor(math.log10(span / (BINS - 2)))
    width = next((w for w in _ROUND_WIDTHS if w * power * (BINS - 2) >= span), 10) * power
    return math.floor(low / width), width
