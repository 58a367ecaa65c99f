"""Counts of paths in equal bins, one of whose edges is 0."""

import math

import numpy as np

from alm.statistics.distribution import Distribution
from calibration.base.units import Floats, Indices

BINS, FINE_BINS = 40, 4096
COLUMNS = ("start", "width", "below", *(f"bin{n}" for n in range(1, BINS + 1)), "above")
_ROUND_WIDTHS = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
MARKS = np.array([0.002, 0.5, 0.995])


def histogram_ranks(count: int) -> Indices:
    return np.asarray((MARKS * (count - 1)).astype(np.intp))


def histogram(values: Distribution) -> Floats:
    """`COLUMNS` for each row. A long right tail is left `above`, so the deficits stay wide."""
    marks = values.at(histogram_ranks(values.count))
    first, width = map(np.array, zip(*(_layout(*row) for row in marks.tolist()), strict=True))
    counts = values.binned(first, width, BINS)
    for row in np.flatnonzero(values.flat):
        edges = width[row] * (first[row] + np.arange(BINS + 1))
        counts[row] = values.count * np.eye(BINS + 2)[edges.searchsorted(marks[row, 0], "right")]
    return np.column_stack([width * first, width, counts])


def fine_layout(low: float, middle: float, high: float) -> tuple[int, float]:
    """Of `FINE_BINS`, from estimates of the marks. Each bin of the histogram is several of these,
    unless its span proves to be less than half of what they suggest, or far more."""
    low, span = _extent(low, middle, high)
    multiple, power = _round_width(span / 2)
    width = power * (0.25 if multiple <= 1.25 else 0.5 if multiple < 10 else 2.5)
    return math.floor((low + 0.7 * span) / width) - FINE_BINS // 2, width


def _layout(low: float, middle: float, high: float) -> tuple[int, float]:
    """The first edge as a multiple of the width, and that width."""
    low, span = _extent(low, middle, high)
    width = math.prod(_round_width(span))
    return math.floor(low / width), width


def _extent(low: float, middle: float, high: float) -> tuple[float, float]:
    span = min(high - low, 4 * (middle - low) or math.inf)
    if span > 1e-9 * abs(middle):
        return low, span
    span = abs(middle) or 1
    return low - span / 2, span


def _round_width(span: float) -> tuple[float, float]:
    """As a multiple of a power of ten."""
    power = 10.0 ** math.floor(math.log10(span / (BINS - 2)))
    return next((w for w in _ROUND_WIDTHS if w * power * (BINS - 2) >= span), 10), power
