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

from alm.statistics import loops
from alm.statistics.distribution import Distribution, Grouped, tail_rank
from alm.statistics.moments import CACHED_VALUES, Moments, block_shortfalls, by_block, pieces
from alm.statistics.selection import locate, select
from calibration.base.units import Floats, Indices
from scenarios.streams import BLOCK_PATHS

_SAMPLE, _PER_BIN, _MOST_BINS = 256, 16, 8192
_FEWEST = 2 * _SAMPLE


class Ranked(Distribution):
    """`values` are [row, path], with none missing, and are never changed."""

    def __init__(
        self, values: Floats, groups: Indices | None = None, moments: Moments | None = None
    ) -> None:
        super().__init__(moments or Moments.of(values))
        self.values, self.grouped = values, None if groups is None else Grouped(values, groups)
        self._shortfalls: dict[float, tuple[Floats, Floats]] = {}

    def shortfalls(self, level: float) -> tuple[Floats, Floats]:
        if level not in self._shortfalls:
            first = self if self.count <= BLOCK_PATHS else Ranked(self.values[:, :BLOCK_PATHS])
            pivots = first.at(tail_rank(first.count, level))[:, 0].copy()
            sums = by_block(block_shortfalls, self.values, pivots).copy().sum(axis=-1)
            self._shortfalls[level] = pivots, sums
        return self._shortfalls[level]

    def binned(self, first: Indices, width: Floats, bins: int) -> Floats:
        if loops.count_evenly:
            return self._counted(np.column_stack([first, width]), bins + 2, 1)[1].astype(float)
        counts = np.zeros((self.rows, bins + 2))
        for rows, paths in self._pieces():
            # Counted from 0, so that a value just below it can never be rounded up to it.
            own = self.values[rows, paths]
            places = np.floor((own + loops.NUDGE * np.abs(own)) / width[rows, None])
            places -= first[rows, None] - 1
            keys = places.clip(0, bins + 1, out=places).astype(np.intp)
            counts[rows] += [np.bincount(row, minlength=bins + 2) for row in keys]
        return counts

    def _pieces(self) -> Iterator[tuple[slice, slice]]:
        """Rows and paths that cover all but the rows which are flat."""
        for rows in pieces(self.values):
            if not self.flat[rows].all():
                for path in range(0, self.count, CACHED_VALUES):
                    yield rows, slice(path, path + CACHED_VALUES)

    def _counted(self, layouts: Floats, bins: int, keyed: int) -> tuple[loops.Counts, loops.Counts]:
        keys = np.empty((keyed, self.count), np.uint32)
        counts = np.zeros((self.rows, bins), np.uint32)
        loops.count_evenly(np.ascontiguousarray(self.values), layouts, counts, keys)
        return keys, counts

    def _at(self, rows: Indices, ranks: Indices) -> Floats:
        if self.count < _FEWEST or not np.isfinite([self.lowest, self.highest]).all():
            return np.sort(self.values)[rows, ranks]
        keys, counts = self._bins
        located = bins, offsets = locate(counts, rows, ranks)
        if keys.dtype == np.uint32:
            return select(self.values.ravel(), keys.ravel(), counts, located)
        wanted, few = self._collect(bins)
        picked = counts.ravel() * wanted
        return np.asarray(few[(picked.cumsum() - picked)[bins] + offsets])

    def _collect(self, bins: Indices) -> tuple[NDArray[np.bool_], Floats]:
        """Which bins these are, and their values, in order within each row."""
        keys, counts = self._bins
        wanted = np.zeros(counts.size, dtype=bool)
        wanted[bins] = True
        # Half a row may be zeros, which are quicker to put back afterwards than to pick and sort.
        zeros, parts = (self._sample == 0).any(axis=1) & ~self.flat, []
        for piece in self._pieces():
            values, chosen = self.values[piece], wanted.take(keys[piece])
            if zeros[piece[0]].any():
                chosen &= values != 0
            rows = zip(values, chosen, strict=True)
            parts += [(piece[0].start + row, own[picked]) for row, (own, picked) in enumerate(rows)]
        by_row = (counts * wanted.reshape(counts.shape)).sum(axis=1)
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
    def _bins(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """Each value's bin, numbered on through the rows, and the count in each bin."""
        rows = len(self.values)
        size = min(self.count // _PER_BIN, _MOST_BINS, 2**16 // rows)
        sample = self._sample
        tied = sample[:, 1] == sample[:, -2]
        low = np.where(tied, self.lowest, sample[:, 1])[:, None]
        span = np.where(tied, self.highest, sample[:, -2])[:, None] - low
        if loops.count_evenly:
            width = np.maximum(span / size, 1e-300)
            with np.errstate(over="ignore"):
                return self._counted(np.hstack([np.floor(low / width), width]), size, rows)
        scale, first = size / np.maximum(span, 1e-300), np.arange(rows)[:, None] * size
        keys = np.empty(self.values.shape, np.uint16)
        counts = np.zeros((rows, size), np.intp)
        for piece in self._pieces():
            part = piece[0]
            with np.errstate(over="ignore"):
                places = self.values[piece] - low[part]
                places *= scale[part]
            keys[piece] = places.clip(0, size - 1, out=places)
            keys[piece] += first[part].astype(np.uint16)
            counts += np.bincount(keys[piece].ravel(), minlength=counts.size).reshape(rows, -1)
        counts[self.flat, 0] = self.count
        return keys, counts


def without_missing(values: Floats, groups: Indices | None) -> Iterator[tuple[Any, Ranked]]:
    """The rows that are whole, and then each other that has any values, with its index."""
    moments = Moments.of(values)
    for rows in moments.alike(paths := values.shape[1]):
        own = moments.rows(rows)
        if own.counts[0] == paths:
            yield rows, Ranked(values[rows], groups, own)
        else:
            given = ~np.isnan(row := values[rows[0]])
            yield rows, Ranked(row[given][None], None if groups is None else groups[given], own)
