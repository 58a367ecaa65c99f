"""The values of given ranks, exactly and without sorting, for several years at once.

One pass counts each row's values in narrow bins, which shows the bin that holds each rank. A second
collects those few bins, and only they are sorted. That takes a fifth of the time of a sort.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calibration.base.units import Floats, Indices

_SAMPLE, _PER_BIN, _MOST_BINS = 256, 16, 8192
_FEWEST = 2 * _SAMPLE
# So many values, and what is made from them, stay in the processor's cache.
_PIECE = 65_536


class Ranked:
    """`values` are [row, path], and are never changed. Paths in different `groups` are independent;
    without groups, all are."""

    def __init__(self, values: Floats, groups: Indices | None = None) -> None:
        self.values, self.groups, self.count = values, groups, values.shape[1]
        self.lowest, self.highest = values.min(axis=1), values.max(axis=1)
        self.flat = self.lowest == self.highest
        self._collected: tuple[NDArray[np.bool_], Floats] | None = None

    @cached_property
    def mean(self) -> Floats:
        return np.asarray(np.where(self.flat, self.lowest, self.values.mean(axis=1)))

    @cached_property
    def sd(self) -> Floats:
        squares = np.zeros(len(self.values))
        for rows, paths in self.pieces():
            gaps = self.values[rows, paths] - self.mean[rows, None]
            squares[rows] += np.einsum("ij,ij->i", gaps, gaps)
        return np.asarray(np.sqrt(squares / max(self.count - 1, 1)))

    def pieces(self) -> Iterator[tuple[slice, slice]]:
        """Rows and paths that cover all but the rows which are flat. A row is cut up in one way,
        whatever others are beside it, so its sums are the same."""
        step = max(_PIECE // self.count, 1)
        for row in range(0, len(self.values), step):
            if not self.flat[row : row + step].all():
                for path in range(0, self.count, _PIECE):
                    yield slice(row, row + step), slice(path, path + _PIECE)

    def at(self, ranks: Indices) -> Floats:
        """[row, rank], for ranks from 0 that are the same for all rows, or given by row.

        It takes no pass over the values if the last call was for these ranks, among others.
        """
        ranks = np.broadcast_to(ranks, (len(self.values), ranks.shape[-1]))
        if self.flat.all():
            return np.repeat(self.lowest[:, None], ranks.shape[1], axis=1)
        if self.count < _FEWEST or not np.isfinite([self.lowest, self.highest]).all():
            return np.take_along_axis(np.sort(self.values), ranks, axis=1)
        counts = self._bins[1]
        rows, ends = np.flatnonzero(~self.flat), counts.cumsum()
        overall = ranks[rows] + (rows * self.count)[:, None]
        bins = ends.searchsorted(overall, side="right")
        if self._collected is None or not self._collected[0][bins].all():
            self._collected = self._collect(bins)
        wanted, few = self._collected
        few_ends = (counts * wanted).cumsum()
        values = np.repeat(self.lowest[:, None], ranks.shape[1], axis=1)
        values[rows] = few[few_ends[bins] - (ends[bins] - overall)]
        return values

    def _collect(self, bins: Indices) -> tuple[NDArray[np.bool_], Floats]:
        """Which bins these are, and their values, in order within each row."""
        keys, counts = self._bins
        wanted = np.zeros(len(counts), dtype=bool)
        wanted[bins] = True
        # Half a row may be zeros, which are quicker to put back afterwards than to pick and sort.
        zeros, parts = (self._sample == 0).any(axis=1) & ~self.flat, []
        for piece in self.pieces():
            values, chosen = self.values[piece], wanted.take(keys[piece])
            if zeros[piece[0]].any():
                chosen &= values != 0
            rows = zip(values, chosen, strict=True)
            parts += [(piece[0].start + row, own[picked]) for row, (own, picked) in enumerate(rows)]
        by_row = (counts * wanted).reshape(len(self.values), -1).sum(axis=1)
        few = np.zeros(by_row.sum())
        for row, group in groupby(sorted(parts, key=itemgetter(0)), itemgetter(0)):
            given = np.concatenate([part for _, part in group])
            given.sort()
            below, end = given.searchsorted(0), by_row[: row + 1].sum()
            few[end - by_row[row] :][:below] = given[:below]
            few[end - len(given) + below : end] = given[below:]
        return wanted, few

    @cached_property
    def _sample(self) -> Floats:
        return np.sort(self.values[:, :: self.count // _SAMPLE])

    @cached_property
    def _bins(self) -> tuple[NDArray[np.uint16], Indices]:
        """Each value's bin, numbered on through the rows, and the count in each bin."""
        rows = len(self.values)
        size = min(self.count // _PER_BIN, _MOST_BINS, 2**16 // rows)
        sample = self._sample
        tied = sample[:, 1] == sample[:, -2]
        low = np.where(tied, self.lowest, sample[:, 1])[:, None]
        span = np.where(tied, self.highest, sample[:, -2])[:, None] - low
        scale, first = size / np.maximum(span, 1e-300), np.arange(rows)[:, None] * size
        keys = np.empty(self.values.shape, np.uint16)
        counts = np.zeros((rows, size), np.intp)
        for piece in self.pieces():
            part = piece[0]
            with np.errstate(over="ignore"):
                places = self.values[piece] - low[part]
                places *= scale[part]
            keys[piece] = places.clip(0, size - 1, out=places)
            keys[piece] += first[part].astype(np.uint16)
            counts += np.bincount(keys[piece].ravel(), minlength=counts.size).reshape(rows, -1)
        counts[self.flat, 0] = self.count
        return keys, counts.ravel()


def without_missing(values: Floats, groups: Indices | None) -> Iterator[tuple[Any, Ranked]]:
    """The rows that are whole, and then each other that has any values, with its index."""
    whole = Ranked(values, groups)
    if not (gappy := np.isnan(whole.lowest)).any():
        yield slice(None), whole
        return
    if not gappy.all():
        # Usually it is a flow in year 0, and a slice saves a copy.
        rows = np.flatnonzero(~gappy) if gappy[1:].any() else slice(1, None)
        yield rows, Ranked(values[rows], groups)
    for row in np.flatnonzero(gappy):
        if (given := ~np.isnan(values[row])).any():
            yield [row], Ranked(values[row, given][None], None if groups is None else groups[given])
