"""What the statistics ask of a measure, however its values are held."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from alm.statistics.moments import Moments
from calibration.base.units import Floats, Indices


class Grouped(NamedTuple):
    """[row, path], and each path's group. Only paths in different groups are independent."""

    values: Floats
    groups: Indices


class Distribution(ABC):
    """Some years, as rows that have one count of values. Unless `grouped`, all are independent."""

    grouped: Grouped | None = None

    def __init__(self, moments: Moments) -> None:
        counts, self.mean, self.sd, self.lowest, self.highest = moments
        self.count, self.rows = int(counts[0]), len(counts)
        self.flat = self.lowest == self.highest
        self._keys, self._values = np.array([-1]), np.empty(1)

    def at(self, ranks: Indices) -> Floats:
        """[row, rank], for ranks from 0 that are the same for all rows, or given by row.

        It takes no pass over the values if the last call was for these ranks, among others.
        """
        ranks, rows = np.broadcast_to(ranks, (self.rows, ranks.shape[-1])), ~self.flat
        keys = (np.arange(self.rows)[:, None] * self.count + ranks)[rows]
        places = self._keys.searchsorted(keys)
        if not np.array_equal(self._keys.take(places, mode="clip"), keys):
            self._keys = np.unique(keys, return_counts=True)[0]  # With counts, it sorts at once.
            self._values = self._at(*np.divmod(self._keys, self.count))
            places = self._keys.searchsorted(keys)
        values = np.repeat(self.lowest[:, None], ranks.shape[1], axis=1)
        values[rows] = self._values[places]
        return values

    @abstractmethod
    def _at(self, rows: Indices, ranks: Indices) -> Floats:
        """For pairs of a row that is not flat and a rank, in order."""

    @abstractmethod
    def shortfalls(self, level: float) -> tuple[Floats, Floats]:
        """The rows' pivots, and the sums of `block_shortfalls` over the blocks.

        A pivot is the first block's quantile, from which a tail is summed before its own is known.
        """

    @abstractmethod
    def binned(self, first: Indices, width: Floats, bins: int) -> Floats:
        """By row, the counts below `first` widths, in each of the bins from there, and above."""


def tail_rank(count: int, level: float) -> Indices:
    return np.array([count - max(math.ceil(level * count - 1e-9), 1)])
