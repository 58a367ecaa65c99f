"""Exact ranks of values that arrive in blocks, of which only a few in a hundred are kept.

The first block lays out narrow bins. Every value is counted in its bin, and is kept only if that
bin is wanted. The counts so far show which bins a percentile can still end in, so fewer are wanted
as more arrive. A bin's commonest value, such as a fund that is empty, is counted and never kept.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from alm.statistics import loops
from alm.statistics.loops import Counts, Flags
from alm.statistics.selection import locate, select
from calibration.base.units import Floats, Indices

_SAMPLE, _COMMON = 1000, 400
_MOST_DOUBLINGS, _ROOM_PER_BIN = 24, 12
# Few values make a skewed count, and a percentile needs the next rank too.
SPARE_RANKS = 10


class Missed(Exception):
    """Something is asked that was not kept."""


@dataclass
class Sieve:
    """`counts`, `wanted` and `ties` are [row, bin]. The first `size` of the values are in use."""

    scales: Floats
    ties: Floats
    counts: Counts
    wanted: Flags
    values: Floats
    bins: Counts
    size: int = 0

    @classmethod
    def for_(cls, first: Floats, paths: int) -> Self:
        """For so many paths in all, of which these are the first. It is empty, and wants none."""
        # Then what whole bins add to the kept values grows no faster than the rest.
        half, sample = math.isqrt(paths) + 1, np.sort(first[:, :_SAMPLE])
        shape = len(first), 2 * half + 1
        scales = np.array([(*_scale(row, half), np.nan) for row in sample])
        empty = np.zeros(shape, np.uint32), np.zeros(shape, np.uint8)
        sieve = cls(scales, np.zeros(shape), *empty, np.empty(0), np.empty(0, np.uint32))
        # A probe that has no ties keeps the whole sample, with its bins.
        probe = replace(sieve.emptied(np.ones(shape, np.uint8)), ties=np.full(shape, np.nan))
        probe.add(sample)
        values, bins = probe.values[: probe.size], probe.bins[: probe.size]
        for run in (1, 10, _COMMON):
            repeated = (values[run:] == values[:-run]) & (bins[run:] == bins[:-run])
            sieve.ties.ravel()[bins[run:][repeated]] = values[run:][repeated]
        common = bins[run:][repeated]
        scales[common // shape[1], 3] = sieve.ties.ravel()[common]
        return sieve

    def emptied(self, wanted: Flags) -> "Sieve":
        counts, nothing = np.zeros_like(self.counts), (self.values[:0].copy(), self.bins[:0].copy())
        return Sieve(self.scales, self.ties, counts, wanted, *nothing)

    def add(self, values: Floats) -> None:
        if (needed := self.size + values.size) > len(self.values):
            # Usually once, since memory that is never used costs nothing.
            room = 2 * needed + _ROOM_PER_BIN * self.counts.size
            self.values, self.bins = (
                _grown(a[: self.size], room) for a in (self.values, self.bins)
            )
        free = self.values[self.size :], self.bins[self.size :]
        self.size += loops.sift(values, self.scales, self.counts, self.wanted, self.ties, *free)

    def totals(self) -> Indices:
        """By row, of the values that are not missing."""
        return np.asarray(self.counts[:, :-1].sum(axis=1, dtype=np.intp))

    def around(self, lowest: Floats, highest: Floats) -> Flags:
        """The bins that hold these ranges of ranks, each [row, range], with a few to spare."""
        ranks = np.stack([lowest - SPARE_RANKS, highest + SPARE_RANKS], -1).astype(np.intp)
        loops.mark(self.counts, ranks, wanted := np.zeros_like(self.wanted))
        return wanted

    def narrow(self, wanted: Flags) -> None:
        self.wanted &= wanted
        kept = self.values[: self.size], self.bins[: self.size]
        self.size = int(loops.prune(*kept, self.wanted.ravel()))

    def at(self, rows: Indices, ranks: Indices) -> Floats:
        """For pairs of a row and a rank, in order."""
        located = locate(self.counts, rows, ranks)
        if not self.wanted.ravel()[located[0]].all():
            raise Missed
        kept = self.values[: self.size], self.bins[: self.size]
        return select(*kept, self.counts, located, self.ties)

    def check(self) -> None:
        """Of one that was read from a file, since the loops check no index."""
        shape, used = self.counts.shape, self.bins[: self.size]
        stretches, doubles = self.scales[:, 2], (self.scales, self.ties, self.values)
        if not (
            self.wanted.shape == self.ties.shape == (len(self.scales), shape[1]) == shape
            and (shape[1] > 2 and shape[1] % 2 and self.scales.shape[1] == 4)
            and all(own.dtype == float and own.flags.c_contiguous for own in doubles)
            and (
                self.counts.dtype == self.bins.dtype == np.uint32 and self.wanted.dtype == np.uint8
            )
            and self.values.shape == self.bins.shape == (self.size,)
            and ((stretches > 0) & (stretches < np.inf)).all()
            and self.wanted.max() <= 1
            and used.max(initial=0) < self.counts.size
            and (np.bincount(used, minlength=self.counts.size) <= self.counts.ravel()).all()
        ):
            raise ValueError("it is not a sieve")


def _scale(ordered: Floats, half: int) -> tuple[float, float, float]:
    """Bins are even near the median and widen beyond the quartiles, so that each holds few."""
    finite = ordered[np.isfinite(ordered)]
    if not len(finite):
        return 0.0, 1.0, half / _MOST_DOUBLINGS
    centre, quarter = float(finite[len(finite) // 2]), len(finite) // 4
    reach = float(max(finite[-1] - centre, centre - finite[0])) or abs(centre) or 1.0
    gaps = float(centre - finite[quarter]), float(finite[-1 - quarter] - centre)
    unit = min((gap for gap in gaps if gap > 0), default=reach / 64)
    unit = max(unit, reach / 2**_MOST_DOUBLINGS, 1e-300)
    return centre, 1 / unit, half / math.log2(2 + reach / unit)


def _grown(used: np.ndarray, size: int) -> np.ndarray:
    larger = np.empty(size, used.dtype)
    larger[: len(used)] = used
    return larger
