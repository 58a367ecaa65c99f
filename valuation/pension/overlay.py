"""A hedge through the years: what it holds at each year end, and what that gains.

A rate overlay holds fixed bonds against borrowed cash. An inflation overlay holds indexed bonds
against fixed ones of the same terms, as a swap does. Neither costs anything to enter.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from calibration.base.units import Floats
from valuation.pension.collateral import breached, fall
from valuation.pension.hedge import Hedge

SERIES = "hedge_ratio", "inflation_hedge_ratio", "overlay", "hedge_gain", "buffer_exhausted"


class Basket(NamedTuple):
    """Zero-coupon bonds with these shares of its value, which are the same on every path."""

    terms: Sequence[int]
    shares: Sequence[float]

    @property
    def duration(self) -> float:
        return float(np.dot(self.terms, self.shares))

    def matching(self, exposure: Floats | float) -> Floats:
        """The amount that has this value times duration at the year end, a year shorter."""
        return np.asarray(exposure / (self.duration - 1) if self.duration > 1 else 0 * exposure)

    def fall(self, rise: float, level: Floats) -> Floats:
        """The share of its value that a rise in yields has taken by the year end."""
        pairs = zip(self.terms, self.shares, strict=True)
        return np.asarray(sum(share * fall(term - 1, rise, level) for term, share in pairs))


class Overlay(NamedTuple):
    """One of the two, in one year and by path. `whole` is the amount that hedges the liability.

    For each unit of it, `gain` is the year's gain, `shocks` are as in `Zeros`, and `call` is the
    loss at the buffer's rise. `covers` is the amount that a unit of each asset stands for. Both
    are matched at the year end, when the year's move is priced. `dated` is the liability's value
    times its duration as the year starts.
    """

    basket: Basket
    whole: Floats
    covers: Mapping[str, Floats]
    gain: Floats
    shocks: Floats
    call: Floats
    dated: Floats

    def covered(self, holdings: Mapping[str, Floats]) -> Floats:
        return sum((holdings[name] * cover for name, cover in self.covers.items()), np.zeros(1))


class HedgeYear(NamedTuple):
    """By path. `value` is the liability that is hedged, and `liability` the plan's own before
    anything scales it. `pledged` is what a unit of each collateral asset keeps at the buffer.
    `withdrawn` is the value of the year's payments, times the share of its return that they miss.
    """

    value: Floats
    liability: Floats
    rates: Overlay
    inflation: Overlay
    pledged: Mapping[str, Floats]
    chance: Floats | None
    withdrawn: Floats


@dataclass(frozen=True, eq=False)
class Exposures:
    """All that a hedge needs of some paths, whatever the fund holds. By year from 0."""

    terms: Hedge
    years: Sequence[HedgeYear]


class Positioned(Protocol):
    def position(
        self, year: int, assets: Floats, liability: Floats, hedge: Hedge
    ) -> tuple[Mapping[str, Floats], list[Floats]]:
        """The weights that are held and the hedge's shares, from the end of `year`."""


class Hedger:
    """Keeps `series`, [year, path]: positions from year 0, and what befell them from year 1."""

    def __init__(self, exposures: Exposures, shape: tuple[int, ...]) -> None:
        self._terms, self._years = exposures.terms, exposures.years
        self.series = {name: np.zeros(shape) for name in SERIES}
        self.series["hedge_gain"][0] = np.nan

    def positions(
        self, year: int, assets: Floats, liability: Floats, investor: Positioned
    ) -> list[Floats]:
        """The amounts of the rate overlay and of the inflation overlay."""
        terms, now = self._terms, self._years[year]
        weights, shares = investor.position(year, assets, liability, terms)
        overlays, assets = (now.rates, now.inflation), np.maximum(assets, 0)
        scale = _quotient(liability, now.liability, 1.0)
        holdings = {name: weight * assets for name, weight in weights.items()}
        hedged = np.where(assets > 0, scale, 0.0)
        if terms.up_to_assets:
            hedged = np.minimum(hedged, _quotient(assets, now.value, 1.0))
        invested = np.maximum(assets - scale * now.withdrawn, 0)
        exposed = {name: weight * invested for name, weight in weights.items()}
        covered = [overlay.covered(exposed) for overlay in overlays]
        amounts = [
            np.maximum(share * hedged * overlay.whole - terms.includes_bonds * own, 0)
            for share, overlay, own in zip(shares, overlays, covered, strict=True)
        ]
        if terms.buffer is not None:
            pledged = sum((holdings[n] * kept for n, kept in now.pledged.items()), np.zeros(1))
            backed = _quotient(np.maximum(pledged, 0), _call(now, amounts), 1.0)
            amounts = [amount * np.minimum(backed, 1) for amount in amounts]
        for name, overlay, amount, own in zip(
            ("hedge_ratio", "inflation_hedge_ratio"), overlays, amounts, covered, strict=True
        ):
            self.series[name][year] = _quotient(amount + own, scale * overlay.whole, 0.0)
        self.series["overlay"][year] = np.maximum(*amounts)
        return amounts

    def gain(self, year: int, amounts: Sequence[Floats]) -> Floats:
        """Over the year that starts at the end of `year`, and settled when it ends."""
        terms, now, (rates, inflation) = self._terms, self._years[year], amounts
        bought = self.series["overlay"][year]
        gain = rates * now.rates.gain + inflation * now.inflation.gain
        if terms.buffer is not None:
            call = _call(now, amounts)
            shocks = rates * now.rates.shocks + inflation * now.inflation.shocks
            exhausted = breached(-gain, call, (shocks**2).sum(axis=0), bought, now.chance)
            self.series["buffer_exhausted"][year + 1] = exhausted
            sold = terms.sale_cost * np.maximum(call, -gain)
            gain = np.where(exhausted, -call if terms.on_breach == "cut" else gain - sold, gain)
        self.series["hedge_gain"][year + 1] = gain - terms.cost * bought
        return np.asarray(self.series["hedge_gain"][year + 1])


def _call(now: HedgeYear, amounts: Sequence[Floats]) -> Floats:
    """The loss if all yields rise by the buffer, or if real yields alone do, whichever is more."""
    return np.asarray(np.maximum(amounts[0] * now.rates.call, amounts[1] * now.inflation.call))


def _quotient(top: Floats, bottom: Floats, otherwise: float) -> Floats:
    positive = bottom > 0
    return np.where(positive, top / np.where(positive, bottom, 1), otherwise)
