"""A fund whose private assets take their own course, so that only the rest is rebalanced."""

from collections.abc import Mapping

import numpy as np

from calibration.base.units import Floats
from scenarios.generate import WIPED_OUT, mix_return
from valuation.measures import share_of_fund
from valuation.private.measures import FLOWS, STOCKS
from valuation.private.programme import Programme
from valuation.private.terms import PrivateAssets

Weights = Mapping[str, Floats | float]


class Holdings:
    """Each year it is told to `take_stock`, to `earn`, and then to `settle`.

    `series` are [year, path]. The fund's value, which it is given, includes the private assets.
    """

    def __init__(self, private: PrivateAssets, years: int, paths: int) -> None:
        self._private, self._zero = private, np.zeros(paths)
        self.needs_years = private.liquidity.years
        self.programmes = {
            name: Programme(terms, private.stakes[name], paths, self.needs_years)
            for name, terms in sorted(private.terms.items())
        }
        self.series = {name: np.zeros((years + 1, paths)) for name in (*STOCKS, *FLOWS)}
        for name in FLOWS:
            self.series[name][0] = np.nan
        self._outflow: Floats | float = 0.0
        self._one_off: Floats | float = 0.0

    @property
    def value(self) -> Floats:
        return sum((own.value for own in self.programmes.values()), self._zero)

    @property
    def locked(self) -> Floats:
        """What selling them all would lose, and so can never be paid out."""
        return sum((p.terms.discount * p.value for p in self.programmes.values()), self._zero)

    def reported(self, assets: Floats) -> Floats:
        return assets + sum((p.reported - p.value for p in self.programmes.values()), self._zero)

    def take_stock(
        self,
        year: int,
        assets: Floats,
        outflow: Floats | float,
        one_off: Floats | float = 0.0,
        gifts: Floats | float = 0.0,
    ) -> None:
        """`outflow` leaves in a year, and `one_off` is planned too. Pacing counts on `gifts`, and
        the needs do not, since gifts may fail when they are most needed."""
        self._outflow, programmes = outflow - gifts, self.programmes.values()
        self._one_off = one_off
        calls = sum((own.coming_calls for own in programmes), self._zero)
        needs = self.needs_years * np.maximum(outflow, 0) + one_off + calls
        stocks = {
            "private_assets": self.value,
            "liquid_assets": assets - self.value,
            "reported_assets": self.reported(assets),
            "unfunded_commitments": sum((own.unfunded for own in programmes), self._zero),
            "liquidity_needs": needs,
        }
        for name, values in stocks.items():
            self.series[name][year] = values

    def weights(self, assets: Floats, targets: Weights) -> dict[str, Floats]:
        """As they are held. A private asset's gap from its target goes to its proxy, so that the
        fund's risk stays as planned. What is still over or short is shared in proportion."""
        held = {name: share_of_fund(own.value, assets, 0) for name, own in self.programmes.items()}
        liquid = {name: own + self._zero for name, own in targets.items() if name not in held}
        for name, weight in held.items():
            if proxy := self._private.stakes[name].proxy:
                liquid[proxy] = liquid[proxy] + targets[name] - weight
        for proxy in filter(None, (stake.proxy for stake in self._private.stakes.values())):
            liquid[proxy] = np.maximum(liquid[proxy], 0)
        rest, aimed = 1 - sum(held.values()), sum(liquid.values())
        for name, weight in liquid.items():
            even = np.full_like(assets, 1 / len(liquid))
            held[name] = rest * np.divide(weight, aimed, out=even, where=aimed > 1e-9)
        return held

    def earn(
        self,
        year: int,
        assets: Floats,
        targets: tuple[Weights, Weights],
        returns: Weights,
        fee: float,
    ) -> tuple[Floats, dict[str, Floats]]:
        """The fund's return over the year from the end of `year`, and the weights that earned it.

        `targets` are this year's weights, and those at which the pacing aims.
        """
        lost = self._trade(year, assets, targets[0])
        kept = assets - lost
        weights, reported = self.weights(kept, targets[0]), np.maximum(self.reported(kept), 0)
        growth = (
            1 + self._private.fund_growth - share_of_fund(self._outflow + self._zero, reported, 0)
        )
        # A fund that cannot cover what it has already promised promises no more.
        covered = kept - self.value >= self.series["liquidity_needs"][year]
        staying = np.maximum(reported - self._one_off, 0) * covered
        for name, programme in self.programmes.items():
            committed = programme.commit(year, targets[1][name] * staying, growth)
            own = np.maximum(1 + returns[name] + self._zero, 1 + WIPED_OUT)
            calls, distributions = programme.advance(own * (1 - fee))
            self.series["commitments"][year + 1] += committed
            self.series["capital_calls"][year + 1] += calls
            self.series["distributions"][year + 1] += distributions
        earned = mix_return({name: np.asarray(own) for name, own in returns.items()}, weights, fee)
        return earned - (1 + earned) * share_of_fund(lost, assets, 0), weights

    def settle(self, year: int, assets: Floats) -> Floats:
        """After the flows of `year`, sell enough to keep the liquid minimum. Returns the loss."""
        least, value, locked = self._private.liquidity.minimum, self.value, self.locked
        lacking = least * assets - (assets - value)
        share = share_of_fund(lacking, value - (1 - least) * locked, 0).clip(0, 1)
        for programme in self.programmes.values():
            self.series["forced_sales"][year] += programme.sell(share)
        self.series["sale_losses"][year] += share * locked
        return share * locked

    def _trade(self, year: int, assets: Floats, targets: Weights) -> Floats:
        """Back to the edge of each band, in the secondary market. Returns what that loses."""
        lost = self._zero
        for name, programme in self.programmes.items():
            if (band := programme.terms.band) is None:
                continue
            fund, discount = np.maximum(self.reported(assets - lost), 0), programme.terms.discount
            most = targets[name] + band
            # A sale also shrinks the fund, by its discount and by what was reported above market.
            lowers = programme.reported - most * (
                programme.reported - (1 - discount) * programme.value
            )
            share = share_of_fund(programme.reported - most * fund, lowers, 0).clip(0, 1)
            lost = lost + discount * programme.sell(share)
        for name, programme in self.programmes.items():
            if (band := programme.terms.band) is not None:
                kept = assets - lost
                spare = (1 - self._private.liquidity.minimum) * kept - self.value
                wanted = (targets[name] - band) * self.reported(kept) - programme.reported
                programme.buy(np.maximum(np.minimum(wanted, spare), 0))
        self.series["sale_losses"][year + 1] += lost
        return lost
