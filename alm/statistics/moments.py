"""Sums that are taken a block of paths at a time, and then joined in the blocks' order.

So they are the same to the last bit whether the paths are stored or tallied as they are made.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

from calibration.base.compiling import Loop, given
from calibration.base.units import Floats, Indices
from scenarios.streams import BLOCK_PATHS

# So many values, and what is made from them, stay in the processor's cache.
CACHED_VALUES = 65_536
# The order in which numpy adds up a long row depends on the array around it. This one does not.
_LANES = 400
_DEPTH = BLOCK_PATHS // _LANES
_NOTHING = np.array([0, 0, 0, np.inf, -np.inf])


def pieces(values: Floats) -> list[slice]:
    """Its rows, a few at a time."""
    step = max(CACHED_VALUES // max(values.shape[1], 1), 1)
    return [slice(row, row + step) for row in range(0, len(values), step)]


def by_block(sums: Callable[..., Floats], values: Floats, *by_row: Floats) -> Floats:
    """[sum, row, block], from a function that gives [sum, row] for one block."""
    whole, rest = divmod(values.shape[1], BLOCK_PATHS)
    if whole <= len(values):
        starts = range(0, values.shape[1], BLOCK_PATHS)
        return np.dstack([sums(values[:, i : i + BLOCK_PATHS], *by_row) for i in starts])
    # A long row's blocks are taken as rows, to save calls.
    blocks = values[:, : whole * BLOCK_PATHS].reshape(-1, whole, BLOCK_PATHS)
    rows = zip(blocks, *by_row, strict=True)
    first = np.stack([sums(row, *(np.full(whole, x) for x in own)) for row, *own in rows], 1)
    return np.dstack([first, sums(values[:, -rest:], *by_row)]) if rest else first


def _in_lanes(values: Floats) -> Floats:
    """[row, lane]: each lane adds up every so many values, in order."""
    whole = values.shape[1] // _LANES * _LANES
    lanes: Floats = values[:, :whole].reshape(len(values), -1, _LANES).sum(axis=1)
    lanes[:, : values.shape[1] - whole] += values[:, whole:]
    return lanes


def _lane_sums(values: Floats) -> tuple[Floats, Floats]:
    """[2, row, lane]: of the gaps from the row's first value, and of their squares. Then [2, row]:
    the least and the most."""
    if _LANE_SUMS and values.shape[1] == BLOCK_PATHS:
        _LANE_SUMS(np.ascontiguousarray(values), lanes := np.empty((4, len(values), _LANES)))
        return lanes[:2], np.array([lanes[2].min(axis=1), lanes[3].max(axis=1)])
    lanes, ends = np.empty((2, len(values), _LANES)), np.empty((2, len(values)))
    for rows in pieces(values):
        gaps = values[rows] - values[rows, :1]
        lanes[0, rows] = _in_lanes(gaps)
        lanes[1, rows] = _in_lanes(np.square(gaps, out=gaps))
        ends[:, rows] = values[rows].min(axis=1), values[rows].max(axis=1)
    return lanes, ends


def block_moments(values: Floats) -> Floats:
    """By row, of what is not missing: the count, the mean, the squared gaps from it, the least and
    the most."""
    count = np.full(len(values), values.shape[1])
    with np.errstate(invalid="ignore"):
        lanes, ends = _lane_sums(values)
        total, squares = lanes.sum(axis=-1)
        about_mean = np.maximum(squares - total * (total / count), 0)
        sums = np.vstack([count, values[:, 0] + total / count, about_mean, ends])
    for row in np.flatnonzero(np.isnan(total)):
        if len(present := values[row][~np.isnan(values[row])]) < values.shape[1]:
            sums[:, row] = block_moments(present[None])[:, 0] if len(present) else _NOTHING
    return sums


class Moments(NamedTuple):
    """By row, of the values that are not missing. The rest mean nothing where the count is 0."""

    counts: Indices
    mean: Floats
    sd: Floats
    lowest: Floats
    highest: Floats

    @classmethod
    def of(cls, values: Floats) -> Self:
        return cls.joined(by_block(block_moments, values))

    @classmethod
    def joined(cls, blocks: Floats) -> Self:
        """From `block_moments`, with the blocks last."""
        counts, means, squares, lows, highs = np.ascontiguousarray(blocks)
        count, lowest, highest = counts.sum(axis=1), lows.min(axis=1), highs.max(axis=1)
        with np.errstate(invalid="ignore"):
            mean = (counts / np.maximum(count, 1)[:, None] * means).sum(axis=1)
            between = counts * (means - mean[:, None]) ** 2
        sd = np.sqrt((squares + between).sum(axis=1) / np.maximum(count - 1, 1))
        flat = lowest == highest
        mean, sd = np.where(flat, lowest, mean), np.where(flat, 0, sd)
        return cls(count.astype(np.intp), mean, sd, lowest, highest)

    def rows(self, rows: Any) -> "Moments":
        return Moments(*(own[rows] for own in self))

    def alike(self, paths: int) -> list[Any]:
        """The rows that are whole, and then each other that has any values, as indices."""
        whole = np.flatnonzero(self.counts == paths)
        gappy = [[row] for row in np.flatnonzero((self.counts > 0) & (self.counts < paths))]
        if not len(whole):
            return gappy
        # Usually all that is missing is a flow in year 0, and a slice saves a copy.
        unbroken = whole[-1] - whole[0] < len(whole)
        return [slice(whole[0], whole[-1] + 1) if unbroken else whole, *gappy]


def block_shortfalls(values: Floats, pivots: Floats) -> Floats:
    """By row, of the values below its pivot: the count, and the gaps' total and squares."""
    if _SHORTFALL_SUMS and values.shape[1] == BLOCK_PATHS:
        lanes = np.empty((3, len(values), _LANES))
        _SHORTFALL_SUMS(np.ascontiguousarray(values), np.ascontiguousarray(pivots), lanes)
        return np.asarray(lanes.sum(axis=-1))
    sums = np.empty((3, len(values)))
    for rows in pieces(values):
        gaps = pivots[rows, None] - values[rows]
        sums[0, rows] = [np.count_nonzero(below) for below in gaps > 0]
        np.maximum(gaps, np.zeros(gaps.shape[1]), out=gaps)  # Quicker than against a number.
        sums[1, rows] = _in_lanes(gaps).sum(axis=1)
        sums[2, rows] = _in_lanes(np.square(gaps, out=gaps)).sum(axis=1)
    return sums


def _sum_lanes(values: Floats, lanes: Floats) -> None:
    """Of whole blocks, into [4, row, lane]: the gaps, their squares, the least and the most."""
    for row in range(len(values)):
        own, first = values[row], values[row, 0]
        totals, squares, lows, highs = lanes[0, row], lanes[1, row], lanes[2, row], lanes[3, row]
        for lane in range(_LANES):
            total, square, least, most = 0.0, 0.0, first, first
            for k in range(_DEPTH):
                value = own[k * _LANES + lane]
                total += value - first
                square += (value - first) * (value - first)
                least, most = min(least, value), max(most, value)
            totals[lane], squares[lane], lows[lane], highs[lane] = total, square, least, most


def _sum_shortfalls(values: Floats, pivots: Floats, lanes: Floats) -> None:
    """Likewise, of the values below the pivot: their count, their gaps and the squares."""
    for row in range(len(values)):
        own, pivot = values[row], pivots[row]
        counts, totals, squares = lanes[0, row], lanes[1, row], lanes[2, row]
        for lane in range(_LANES):
            count, total, square = 0.0, 0.0, 0.0
            for k in range(_DEPTH):
                gap = max(pivot - own[k * _LANES + lane], 0.0)
                count += gap > 0
                total += gap
                square += gap * gap
            counts[lane], totals[lane], squares[lane] = count, total, square


_LANE_SUMS = Loop(_sum_lanes, given("f8", 2), "f8[:, :, ::1]")
_SHORTFALL_SUMS = Loop(_sum_shortfalls, given("f8", 2), given("f8"), "f8[:, :, ::1]")
