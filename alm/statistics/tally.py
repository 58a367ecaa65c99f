"""One measure's exact statistics, from blocks of paths that are each seen once and let go."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields
from typing import Any

import numpy as np

from alm.statistics import loops
from alm.statistics.distribution import Distribution
from alm.statistics.histograms import FINE_BINS, MARKS, fine_layout, histogram_ranks
from alm.statistics.moments import Moments, block_moments, block_shortfalls
from alm.statistics.ranked import Ranked
from alm.statistics.sieve import Missed, Sieve
from alm.statistics.summary import SHARES
from calibration.base.units import Floats, Indices

# A percentile moves so far from its estimate, in standard errors, once in two million times.
_MARGIN = 5.0
# A confidence interval's ends are within so many of the percentile.
_INTERVAL = 2.0
_GROWTH = 1.4


class Tally:
    """Threads may `add` blocks in any order, once the first is in.

    With a `level`, it also has the tail and the histogram; if `bounded`, confidence intervals.
    """

    _sieve: Sieve
    _pivots: Floats
    # Of the fine bins from which the histogram is made, [row, 2], and their counts.
    _layouts: Floats
    _fine: loops.Counts

    def __init__(self, paths: int, level: float | None = None, bounded: bool = False) -> None:
        self._paths, self._level, self._bounded = paths, level, bounded
        self._turn = threading.Lock()
        # By block: its moments, and then its shortfalls.
        self.sums: dict[int, Floats] = {}
        # The paths so far, and as many as there must be before fewer bins are wanted.
        self._seen = self._due = 0

    def add(self, block: int, values: Floats) -> None:
        """`values` are [year, path]. A block that is already in is passed over."""
        if block in self.sums:
            return
        values = np.ascontiguousarray(values, float)
        if not self._due:
            self._start(values)
        if len(values) != len(self._sieve.counts):  # The loops check no index.
            raise ValueError("the block's years are not the tally's")
        sums = block_moments(values)
        if self._level:
            sums = np.vstack([sums, block_shortfalls(values, self._pivots)])
        with self._turn:
            self._sieve.add(values)
            if self._level:
                keys = np.empty((1, values.shape[1]), np.uint32)
                loops.count_evenly(values, self._layouts, self._fine, keys)
            self.sums[block], self._seen = sums, self._seen + values.shape[1]
            if self._due <= self._seen < self._paths:
                self._sieve.narrow(self._wanted(self._sieve, self._below()))
                self._due = int(_GROWTH * self._seen)

    def _start(self, values: Floats) -> None:
        pilot, below = Sieve.for_(values, self._paths), None
        pilot.add(values)
        if self._level:
            first = Ranked(values)
            self._lay_out(first.at(histogram_ranks(first.count)))
            self._pivots, (below, _, _) = first.shortfalls(self._level)
        self._seen = values.shape[1]
        self._sieve = pilot.emptied(self._wanted(pilot, below))
        self._seen, self._due = 0, 2 * values.shape[1]

    def _lay_out(self, marks: Floats) -> None:
        self._layouts = np.array([fine_layout(*row) for row in marks.tolist()], float)
        self._fine = np.zeros((len(marks), FINE_BINS + 2), np.uint32)

    def _below(self) -> Floats | None:
        """By row, the values so far that are below the pivot."""
        return np.sum([sums[-3] for sums in self.sums.values()], 0) if self._level else None

    def _wanted(self, sieve: Sieve, below: Floats | None) -> loops.Flags:
        """With a share f of the paths in, the rank among them of a final percentile p has the
        variance n·p·(1 − p)·(1 − f)."""
        shares = np.hstack([SHARES, [*MARKS, 1 - self._level] if self._level else []])
        seen, counts = self._seen / self._paths, sieve.totals()[:, None]
        errors = _MARGIN * (1 - seen) ** 0.5 + self._bounded * _INTERVAL * seen**0.5
        reach = errors * np.sqrt(counts * shares * (1 - shares))
        lowest, highest = counts * shares - reach, counts * shares + reach
        if below is not None:
            lowest[:, -1] = np.minimum(lowest[:, -1], below)
            highest[:, -1] = np.maximum(highest[:, -1], below)
        return sieve.around(lowest, highest)

    def parts(self) -> Iterator[tuple[Any, Distribution]]:
        """Once all the blocks are in. They raise `Missed` for what was not kept."""
        self._sieve.narrow(self._wanted(self._sieve, self._below()))
        sums = np.dstack([self.sums[block] for block in sorted(self.sums)])
        moments, numbers = Moments.joined(sums[:5]), np.arange(sums.shape[1])
        for rows in moments.alike(self._paths):
            yield rows, _Tallied(self, numbers[rows], moments.rows(rows), sums[5:, rows])

    def start_again(self) -> None:
        """After a miss. The counts now show just which bins the same blocks must be kept in."""
        if self._level:
            self._fine[:] = 0
            with suppress(Missed):  # Then the histogram may take one pass more.
                self._lay_out(next(self.parts())[1].at(histogram_ranks(self._paths)))
        self._sieve = self._sieve.emptied(self._wanted(self._sieve, self._below()))
        self.sums, self._seen, self._due = {}, 0, self._paths

    def state(self) -> dict[str, Any]:
        """Arrays from which `restore` goes on."""
        with self._turn:
            sieve = self._sieve
            arrays = vars(sieve) | {
                "values": sieve.values[: sieve.size],
                "bins": sieve.bins[: sieve.size],
                "blocks": list(self.sums),
                "sums": list(self.sums.values()),
                "progress": (self._seen, self._due),
            }
            if self._level:
                arrays |= {"pivots": self._pivots, "layouts": self._layouts, "fine": self._fine}
            return {name: np.array(array) for name, array in arrays.items()}

    def restore(self, state: Mapping[str, Any]) -> None:
        arrays = {field.name: state[field.name] for field in fields(Sieve)}
        self._sieve = Sieve(**arrays | {"size": int(state["size"])})
        self._sieve.check()
        self.sums = dict(zip(state["blocks"].tolist(), state["sums"], strict=True))
        self._seen, self._due = state["progress"].tolist()
        if self._level:
            self._pivots, self._layouts, self._fine = (
                state[name] for name in ("pivots", "layouts", "fine")
            )
            shapes = self._pivots.shape, self._layouts.shape, self._fine.shape
            if shapes != ((rows := len(self._sieve.counts),), (rows, 2), (rows, FINE_BINS + 2)):
                raise ValueError("it is not a tally")


class _Tallied(Distribution):
    def __init__(self, tally: Tally, rows: Indices, moments: Moments, shortfalls: Floats) -> None:
        super().__init__(moments)
        self._tally, self._rows = tally, rows
        self._shortfalls = np.ascontiguousarray(shortfalls).sum(axis=-1)

    def _at(self, rows: Indices, ranks: Indices) -> Floats:
        return self._tally._sieve.at(self._rows[rows], ranks)

    def shortfalls(self, level: float) -> tuple[Floats, Floats]:
        return self._tally._pivots[self._rows], self._shortfalls

    def binned(self, first: Indices, width: Floats, bins: int) -> Floats:
        counts = np.zeros((self.rows, bins + 2))
        for row in np.flatnonzero(~self.flat):
            start, fine = self._tally._layouts[self._rows[row]]
            step = round(width[row] / fine)
            edges = step * (first[row] + np.arange(bins + 1)) - int(start)
            if abs(step * fine / width[row] - 1) > 1e-9 or edges[0] < 0 or edges[-1] > FINE_BINS:
                raise Missed
            below = self._tally._fine[self._rows[row]].cumsum()[edges].astype(np.intp)
            counts[row] = np.diff(below, prepend=0, append=self.count)
        return counts
