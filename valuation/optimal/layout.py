"""The numbers that the search moves, and the table that they make."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from calibration.base.units import Floats
from valuation.optimal.limits import Limit, Region
from valuation.policy_table import HEDGE, SPENDING, WEIGHTS, PolicyTable, paced

# For each part of a layout, [node, column].
Nodes = list[Floats]
USUAL_SPENDING = (0.001, 0.25)


def hats(knots: Sequence[float] | Floats, points: Floats) -> Floats:
    """[point, knot]: the weights that read values at the knots on straight lines."""
    return np.column_stack([np.interp(points, knots, unit) for unit in np.eye(len(knots))])


@dataclass(frozen=True, eq=False)
class Part:
    """Columns that are set at a few years and funded ratios, its nodes, and are straight between.

    `link` turns what is read from the nodes, [year, funded ratio, column], into a table's entries.
    """

    region: Region
    years: Sequence[float]
    ratios: Sequence[float]
    link: Callable[[Floats], Floats] | None = None
    # Before this year and above this funded ratio, far less is at stake than below it. So the
    # nodes there are smoothed apart.
    cliff: tuple[float, float] = (0, np.inf)

    @property
    def size(self) -> int:
        return len(self.years) * len(self.ratios)

    @property
    def spends(self) -> bool:
        return SPENDING in self.region.columns

    def level(self) -> Self:
        return replace(self, years=[0], ratios=[1])


@dataclass(frozen=True)
class _Rates:
    least: float
    most: float
    spend_down: bool

    def __call__(self, logs: Floats) -> Floats:
        rates = np.exp(logs)
        if self.spend_down:
            # What empties a fund in the years that remain, if this is the rate for ever.
            remaining = np.arange(len(logs), 0, -1)[:, None, None]
            rates = rates / (1 - (1 - rates) ** remaining)
        return np.asarray(rates.clip(self.least, self.most))


def spending_part(
    years: Sequence[float], ratios: Sequence[float], ends: Sequence[float], spend_down: bool
) -> Part:
    """Its nodes are logs of rates."""
    least, most = np.log((1e-3, 0.5) if spend_down else (max(ends[0], 1e-3), ends[1]))
    region = Region.of([SPENDING], [Limit("", "", [SPENDING], least, most)])
    return Part(region, years, ratios, _Rates(ends[0], ends[1], spend_down))


@dataclass(frozen=True, eq=False)
class Layout:
    """The table has `columns`, for each of so many `years` and each of `ratios`.

    Those that no part moves are `held`. If today's weights are outside the limits and may move
    only so fast, `entry` is the nearest mix inside.
    """

    years: int
    ratios: Floats
    columns: Sequence[str]
    parts: Sequence[Part]
    held: Mapping[str, float]
    today: Mapping[str, float]
    largest_change: float | None = None
    largest_cut: float | None = None
    entry: Mapping[str, float] | None = None
    # The shares that are hedged today.
    shares: Mapping[str, float] = field(default_factory=dict)

    def having(self, parts: Sequence[Part]) -> Self:
        return replace(self, parts=parts)

    def level(self) -> Self:
        return self.having([part.level() for part in self.parts])

    def for_ever(self) -> Self:
        """Level, and without the limits on pace and spending, which no board sets for ever."""
        parts = [part.level() for part in self.parts if not part.spends]
        return replace(
            self,
            parts=[*parts, spending_part([0], [1], USUAL_SPENDING, False)],
            held={name: value for name, value in self.held.items() if name != SPENDING},
            largest_change=None,
            largest_cut=None,
            entry=None,
        )

    @cached_property
    def bases(self) -> list[Floats]:
        """For each part, [year, funded ratio, node]."""
        bases = []
        for part in self.parts:
            by_year, by_ratio = (
                hats(part.years, np.arange(float(self.years))),
                hats(part.ratios, self.ratios),
            )
            both = np.einsum("ya,rb->yrab", by_year, by_ratio)
            bases.append(both.reshape(self.years, len(self.ratios), part.size))
        return bases

    def table(self, nodes: Nodes, rounded: bool = False) -> PolicyTable:
        shape = self.years, len(self.ratios)
        columns = {name: np.full(shape, value) for name, value in self.held.items()}
        for part, basis, own in zip(self.parts, self.bases, nodes, strict=True):
            # From the first node, so that a level table is exactly so.
            cells = own[0] + basis @ (own - own[0])
            if part.link:
                cells = part.link(cells.round(12)).round(6 if rounded else 15)
            else:
                cells[0] = self._entering(cells[0], part.region.columns)
                if rounded:
                    cells = np.apply_along_axis(part.region.rounded, 2, cells)
            columns |= dict(zip(part.region.columns, np.moveaxis(cells, 2, 0), strict=True))
        ordered = {name: columns[name] for name in self.columns}
        years = np.arange(self.years, dtype=float)
        return PolicyTable(years, self.ratios, ordered, self.largest_change, self.largest_cut)

    def _entering(self, first: Floats, columns: Sequence[str]) -> Floats:
        """Today's row, brought within reach of a mix that is outside the limits."""
        weights = [place for place, name in enumerate(columns) if name.startswith(WEIGHTS)]
        if not (self.entry and self.largest_change and weights):
            return first
        used = max(abs(self.entry[WEIGHTS + name] - w) for name, w in self.today.items())
        entry = np.array([[self.entry[columns[place]]] for place in weights])
        # Less what rounding may add.
        spare = max(self.largest_change - used - 1e-3, 1e-12)
        first[:, weights] = paced(entry, first[:, weights].T, spare).T
        return first

    def nearest_today(self) -> Nodes:
        """One node for each part, which may be outside its limits."""
        today = {WEIGHTS + name: weight for name, weight in self.today.items()}
        today |= {HEDGE + name: share for name, share in self.shares.items()}
        today[SPENDING] = float(np.log(0.04))
        return [np.array([[today.get(n, 0.0) for n in p.region.columns]]) for p in self.parts]

    def spread(self, level: Nodes) -> Nodes:
        """From one node for each part."""
        return [own.repeat(part.size, axis=0) for part, own in zip(self.parts, level, strict=True)]
