"""A policy as a table: by year and funded ratio, a mix, a hedge and a spending rate."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calibration.base.units import Floats, Indices

WEIGHTS, HEDGE, SPENDING = "weights.", "hedge.", "spending_rate"
# Columns that hold one number for the whole table.
PACES = ("largest_change", "largest_cut")


def funded_ratio(assets: Floats, liability: Floats) -> Floats:
    """A fund that owes nothing is as well funded as any table goes."""
    if liability.min() > 0:
        return np.asarray(assets / liability)
    assets, liability = np.broadcast_arrays(assets, liability)
    beyond = np.full(assets.shape, 1e9)
    return np.asarray(np.divide(assets, liability, out=beyond, where=liability > 0))


def between(knots: Floats, points: Floats) -> tuple[Indices, Floats]:
    """The knot at or below each point, and the share of the way to the next. Flat past the ends."""
    points = points.clip(knots[0], knots[-1])
    # With so few knots, counting is three times as fast as a binary search.
    below = (points >= knots[1:, None]).sum(axis=0, dtype=np.uint8).astype(np.intp)
    widths = np.append(knots[1:] - knots[:-1], 1)
    return below, (points - knots.take(below)) / widths.take(below)


def paced(held: Floats, aim: Floats, largest_change: float) -> Floats:
    """[asset, path]: straight towards `aim`, until some weight has moved by `largest_change`.

    So the new mix is within any bounds that both of the others are.
    """
    gap = aim - held
    widest = np.maximum(np.abs(gap).max(axis=0), largest_change)
    return np.asarray(held + gap * (largest_change / widest))


@dataclass(frozen=True, eq=False)
class PolicyTable:
    """Each of `columns` is [year, funded ratio], and is read on straight lines between both.

    A year's row applies from the end of that year, so year 0 is today's.
    """

    years: Floats
    ratios: Floats
    columns: Mapping[str, Floats]
    largest_change: float | None = None
    largest_cut: float | None = None

    def named(self, prefix: str) -> list[str]:
        """The assets, or the exposures, that have a column."""
        return [name.removeprefix(prefix) for name in self.columns if name.startswith(prefix)]

    @cached_property
    def _yearly(self) -> dict[str, list[tuple[Floats, Floats | None]]]:
        """For each year from 0, the row and its rise to the next entry, unless it is level."""
        (above, part), yearly = between(self.years, np.arange(self.years[-1] + 1)), {}
        for name, cells in self.columns.items():
            rows = cells[above] + part[:, None] * np.diff(cells, axis=0, append=cells[-1:])[above]
            rises = np.diff(rows, append=rows[:, -1:])
            yearly[name] = [
                (row, up if up.any() else None) for row, up in zip(rows, rises, strict=True)
            ]
        return yearly

    def read(self, year: int, ratio: Floats, names: Iterable[str]) -> dict[str, Floats]:
        """By path, or as one number where the year's row is level."""
        place, entries = None, {}
        for name in names:
            row, rises = self._yearly[name][min(year, int(self.years[-1]))]
            if rises is None:
                entries[name] = row[:1]
            else:
                below, way = place = place or between(self.ratios, ratio)
                entries[name] = row.take(below) + way * rises.take(below)
        return entries

    def spending_rate(self, year: int, ratio: Floats) -> Floats:
        return self.read(year, ratio, [SPENDING])[SPENDING]

    def mixes(self) -> list[dict[str, float]]:
        """Those in which some asset has its greatest weight."""
        cells = {name: self.columns[WEIGHTS + name].ravel() for name in self.named(WEIGHTS)}
        places = sorted({int(own.argmax()) for own in cells.values()})
        return [{name: float(own[place]) for name, own in cells.items()} for place in places]

    def listed(self) -> dict[str, list[float]]:
        """The columns of its file, with a row for each year and funded ratio."""
        years, ratios = np.meshgrid(self.years.astype(int), self.ratios, indexing="ij")
        columns = {"year": years, "funded_ratio": ratios, **self.columns}
        for name in PACES:
            if (limit := getattr(self, name)) is not None:
                columns[name] = np.full(years.shape, limit)
        return {name: cells.ravel().tolist() for name, cells in columns.items()}


class Follower:
    """Keeps a fund to a table. It is asked for each year in turn, since its pace may be limited."""

    def __init__(self, table: PolicyTable, today: Mapping[str, float]) -> None:
        self._table, self._year = table, -1
        self._names = [name for name in table.columns if name != SPENDING]
        self._weights: dict[str, Floats] = {name: np.array([w]) for name, w in today.items()}
        self._shares: dict[str, Floats] = {}

    def at(
        self, year: int, assets: Floats, liability: Floats
    ) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """The weights, and the shares of any exposures that the table hedges."""
        if year != self._year:
            table, self._year = self._table, year
            entries = table.read(year, funded_ratio(assets, liability), self._names)
            self._shares = {name: entries[HEDGE + name] for name in table.named(HEDGE)}
            aims = [entries.get(WEIGHTS + name, np.zeros(1)) for name in self._weights]
            if table.largest_change is not None:
                held, aim = (
                    np.stack(np.broadcast_arrays(*m)) for m in (self._weights.values(), aims)
                )
                aims = list(paced(held, aim, table.largest_change))
            self._weights = dict(zip(self._weights, aims, strict=True))
        return self._weights, self._shares
