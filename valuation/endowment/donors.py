"""Donor funds as units of the pool, each followed exactly on each path.

The pool has one unit today. A fund's `holding` is its units for each 1 of its gift, so it is
underwater when holding × the unit's value is below 1. Funds are sorted by holding and taken in
groups, and a group is looked at only on the paths where its weakest fund is near the water.
"""

from collections.abc import Iterator

import numpy as np

from calibration.base.units import Floats, Indices
from valuation.endowment.donor_terms import LEVEL, DonorFunds, Underwater

# So many funds, on so many paths, stay in the processor's cache.
_GROUP, _PATHS_AT_ONCE = 128, 1000
# An empty pool keeps this share of today's value on its books, so that its units have a price.
_DUST = 1e-13
# Each year in which the pool is emptied multiplies its units, which would overflow in the end.
_MOST_UNITS, _CONSOLIDATION = 1e60, 1e-30


def _sums(one: Floats, other: Floats) -> Floats:
    """Over the funds of each path, whatever the number of paths."""
    return np.asarray(np.einsum("pf,pf->p" if other.ndim > 1 else "pf,f->p", one, other))


class _Group:
    """Of today's funds. A path gets a row of its own only once its holdings have changed."""

    def __init__(self, holdings: Floats, gifts: Floats, paths: int) -> None:
        self._gifts, self.lowest = gifts, np.full(paths, holdings.min())
        self._rows, self._row_of = np.empty((paths + 1, len(gifts))), np.zeros(paths, np.intp)
        self._rows[0], self._used, self._counts = holdings, 1, np.ones_like(gifts)

    def on(self, paths: Indices) -> tuple[Floats, Floats, Floats]:
        """Holdings, gifts, and how many funds each stands for."""
        return self._rows.take(self._row_of[paths], axis=0), self._gifts, self._counts

    def hold(self, paths: Indices, holdings: Floats) -> None:
        new = paths[self._row_of[paths] == 0]
        self._row_of[new] = self._used + np.arange(len(new))
        self._used += len(new)
        self._rows[self._row_of[paths]], self.lowest[paths] = holdings, holdings.min(axis=1)


class _NewGifts:
    """Each year's gifts, which all buy at one price."""

    def __init__(self, years: int, paths: int) -> None:
        self._holdings, self._gifts, self._counts = np.zeros((3, paths, years))
        self.lowest, self._years = np.full(paths, np.inf), 0

    def add(self, gift: Floats, price: Floats, count: Floats) -> None:
        year, self._years = self._years, self._years + 1
        self._holdings[:, year], self._gifts[:, year], self._counts[:, year] = (
            1 / price,
            gift,
            count,
        )
        self.lowest = np.minimum(self.lowest, 1 / price)

    def on(self, paths: Indices) -> tuple[Floats, Floats, Floats]:
        tables = self._holdings, self._gifts, self._counts
        holdings, gifts, counts = (table.take(paths, axis=0)[:, : self._years] for table in tables)
        return holdings, gifts, counts

    def hold(self, paths: Indices, holdings: Floats) -> None:
        self._holdings[paths, : self._years] = holdings
        self.lowest[paths] = holdings.min(axis=1, initial=np.inf)


class Register:
    """Who owns the pool's `units`. `quasi` are those of the funds that have no gift."""

    def __init__(self, funds: DonorFunds, policy: Underwater, years: int, paths: int) -> None:
        self._policy, capital, given = policy, funds.values.sum(), funds.gifts > 0
        gifts = funds.gifts[given]
        holdings = funds.values[given] / capital / gifts
        order = np.lexsort((gifts, holdings))
        self._new = _NewGifts(years, paths)
        self._groups: list[_Group | _NewGifts] = [
            _Group(holdings[part], gifts[part], paths)
            for part in (order[first : first + _GROUP] for first in range(0, len(order), _GROUP))
        ]
        self._groups.append(self._new)
        self.units = np.ones(paths)
        self.quasi = np.full(paths, funds.values[~given].sum() / capital)
        self._dust, self._count = _DUST * capital, np.full(paths, float(given.sum()))
        self._usual_fund = funds.values[given].mean() if given.any() else capital

    def _near(self, holding: Floats) -> Iterator[tuple[_Group | _NewGifts, Indices]]:
        """Each group, with the paths on which it has a fund with less than this holding."""
        for group in self._groups:
            paths = np.flatnonzero(group.lowest < holding)
            for first in range(0, len(paths), _PATHS_AT_ONCE):
                yield group, paths[first : first + _PATHS_AT_ONCE]

    def price(self, value: Floats) -> Floats:
        """Of a unit, in a pool of this value."""
        return np.asarray(np.maximum(value, self._dust) / self.units)

    def withhold(self, opening: Floats, payout: Floats, before: Floats) -> Floats:
        """What the policy keeps back of the whole pool's `payout`, having reinvested it.

        The pool was reported at `opening` as the year began, and is worth `before` as it pays.
        """
        policy, kept = self._policy, np.zeros_like(payout)
        if policy.policy == "spend":
            return kept
        price, per_unit, after = (
            self.price(opening),
            payout / self.units,
            self.price(before - payout),
        )
        share = per_unit * policy.cut
        bought = share / after
        tested = price - per_unit if policy.policy == "above-gift" else price
        for group, paths in self._near(policy.threshold / np.maximum(tested, 1e-200)):
            holdings, gifts, _ = group.on(paths)
            idle = policy.unpaid(holdings, price[paths, None], per_unit[paths, None])
            kept[paths] += _sums(idle, gifts)
            idle *= bought[paths, None]
            group.hold(paths, np.add(holdings, idle, out=idle))
        kept *= share
        self.units = self.units + kept / after
        return np.asarray(np.minimum(kept, payout))

    def redeem(self, amount: Floats, value: Floats) -> Floats:
        """As much of a withdrawal as the quasi-endowment has, in a pool of this value."""
        price = self.price(value)
        units = np.minimum(amount / price, self.quasi * LEVEL)
        self.quasi, self.units = self.quasi - units, self.units - units
        return np.asarray(np.minimum(units * price, amount))

    def receive(self, gift: Floats, reported: Floats, prices: Floats) -> None:
        """It counts as so many funds of today's mean size, at these consumer `prices`."""
        if gift.any():
            price, count = self.price(reported), gift / prices / self._usual_fund
            self._new.add(gift, price, count)
            self.units, self._count = self.units + gift / price, self._count + count
        if (paths := np.flatnonzero(self.units > _MOST_UNITS)).size:
            self.units[paths] *= _CONSOLIDATION
            self.quasi[paths] *= _CONSOLIDATION
            for group in self._groups:
                group.hold(paths, group.on(paths)[0] * _CONSOLIDATION)

    def underwater(self, reported: Floats) -> dict[str, Floats]:
        price = self.price(reported)
        (count, units, given), level = np.zeros((3, len(price))), LEVEL / price
        for group, paths in self._near(level):
            holdings, gifts, counts = group.on(paths)
            under = (holdings < level[paths, None]).astype(float)
            count[paths] += _sums(under, counts)
            given[paths] += _sums(under, gifts)
            under *= holdings
            units[paths] += _sums(under, gifts)
        return {
            "funds_underwater": count / np.maximum(self._count, 1e-300),
            "value_underwater": np.minimum(units / self.units, 1),
            "deficiency": np.maximum(given - units * price, 0),
        }

    def counted_units(self) -> Floats:
        """Fund by fund. They must add up to `units`."""
        paths = np.arange(len(self.units))
        return sum((_sums(*group.on(paths)[:2]) for group in self._groups), self.quasi)
