"""The curves along a stress: today's forward curves, each moved year by year."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from calibration.base.units import Floats
from calibration.economy import Economy
from calibration.multi_factor.economy import MultiFactor
from calibration.payments import Indexation
from calibration.rates import LONG_BOND_YEARS


@dataclass(frozen=True, eq=False)
class StressCurves:
    """Moves are by year from 0. Each method gives one-year rates, as seen in a year, from it on.

    `spreads` are added at every term, and `multiples` scale today's as the economy's factor does.
    """

    economy: Economy
    shifts: Floats
    slopes: Floats
    breakevens: Floats
    spreads: Floats
    multiples: Floats
    # What has been valued on these curves or on their copies, each under its own `key`.
    valued: dict[Hashable, Floats] = field(default_factory=dict, kw_only=True, repr=False)

    @classmethod
    def unmoved(cls, economy: Economy, years: int) -> "StressCurves":
        still = np.zeros(years + 1)
        return cls(economy, still, still, still, still, still + 1)

    @property
    def key(self) -> Hashable:
        moves = self.shifts, self.slopes, self.breakevens, self.spreads, self.multiples
        return self.economy, np.array(moves).tobytes()

    def rates(self, year: int, terms: int) -> Floats:
        rates = self.economy.curve.forward(np.arange(year, year + terms)) + self.shifts[year]
        if isinstance(self.economy, MultiFactor) and self.slopes[year]:
            # The one-year rate falls by the whole move, and the ten-year yield stays.
            fading = self.economy.market.yields.slope.persistence ** np.arange(
                max(terms, LONG_BOND_YEARS)
            )
            held = fading[:LONG_BOND_YEARS].mean()
            rates -= self.slopes[year] * (fading[:terms] - held) / (1 - held)
        return np.asarray(rates)

    def inflation(self, year: int, terms: int) -> Floats:
        """At which indexed payments are priced."""
        if not isinstance(self.economy, MultiFactor):
            return np.full(terms, self.economy.inflation.mean)
        forwards = self.economy.market.inflation.forwards[year : year + terms]
        return np.asarray(forwards + self.breakevens[year])

    def option_value(self, year: int, terms: int, indexation: Indexation, time: float) -> Floats:
        """Multiplies each payment, so that a floor and a cap soften a shift as they do in prices.

        At the shifted breakevens alone, an increase would take all of a shift or none of it.
        """
        bounded = np.isfinite([indexation.floor, indexation.cap]).any()
        if not (
            isinstance(self.economy, MultiFactor) and self.breakevens[year] and bounded and terms
        ):
            return np.ones(terms)
        shifted, priced = self.inflation(year, terms), self.economy.market.inflation

        def increases(inflation: Floats) -> tuple[Floats, Floats]:
            """If that inflation is certain, and on average if it is not."""
            rows = enumerate(np.column_stack([inflation, priced.outcomes(year, inflation)]), year)
            own = np.array([indexation.increase_in(*row) for row in rows])
            return own[:, 0], own[:, 1:].mean(axis=1)

        (certain, mean), (old_certain, old_mean) = map(
            increases, (shifted, shifted - self.breakevens[year])
        )
        yearly = (1 + old_certain + mean - old_mean) / (1 + certain)
        return np.asarray(np.cumprod(yearly) * yearly ** (time - 1))

    def widening(self, year: int, terms: int, today: float) -> Floats:
        """The move in a credit spread that is `today` at ten years."""
        if not isinstance(self.economy, MultiFactor):
            return np.zeros(terms)
        spreads = self.economy.market.spreads
        move = spreads.forward_move(today * (self.multiples[year] - 1))
        return np.asarray(self.spreads[year] + move * spreads.fading ** np.arange(terms))

    def prices(
        self, year: int, terms: int, indexed: bool = False, spread: float | None = None
    ) -> Floats:
        """Of 1 due after each term from 1."""
        rates = self.rates(year, terms)
        if spread is not None:
            rates = rates + spread + self.widening(year, terms, spread)
        growth = 1 + self.inflation(year, terms) if indexed else 1
        return np.asarray(np.cumprod(growth / (1 + rates)))

    def long_rates(self) -> Floats:
        return np.array(
            [_par_yield(self.prices(t, LONG_BOND_YEARS)) for t in range(len(self.shifts))]
        )

    def short_rates(self) -> Floats:
        return np.array([self.rates(year, 1)[0] for year in range(len(self.shifts))])

    def bond_returns(
        self,
        maturity: int,
        zero_coupon: bool = False,
        inflation: Floats | None = None,
        spread: float | None = None,
    ) -> Floats:
        """From year 1. With the path's `inflation`, from year 0, the bond is indexed."""
        growths, indexed = [], inflation is not None
        for year in range(1, len(self.shifts)):
            bought = self.prices(year - 1, maturity, indexed, spread)
            later = np.append(1, self.prices(year, maturity - 1, indexed, spread))
            at_par = _par_yield(bought) * later.sum() + later[-1]
            growths.append(later[-1] / bought[-1] if zero_coupon else at_par)
        return np.asarray(np.array(growths) * (1 if inflation is None else 1 + inflation[1:]) - 1)


def _par_yield(prices: Floats) -> float:
    return float((1 - prices[-1]) / prices.sum())
