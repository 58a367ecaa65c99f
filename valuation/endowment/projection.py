"""An endowment made ready for one economy, and its projection through blocks of scenarios."""

from collections.abc import Mapping
from copy import copy
from typing import Self

import numpy as np
import xarray as xr

from calibration.base.units import Floats
from calibration.economy import Economy
from scenarios.dataset import by_year, labelled
from scenarios.streams import Block
from valuation.endowment.books import Books
from valuation.endowment.donor_terms import DonorFunds
from valuation.endowment.guarantee import PathGuarantee
from valuation.endowment.measures import endowment_measures, events, measures_of
from valuation.endowment.roll import Roll
from valuation.endowment.terms import Endowment
from valuation.measures import (
    ECONOMY_MEASURES,
    Events,
    Measures,
    net_of_outside_money,
    share_of_fund,
)
from valuation.private.measures import private_events
from valuation.private.terms import PrivateAssets
from valuation.spending.reserve import Amount


class EndowmentProjection:
    def __init__(
        self,
        economy: Economy,
        endowment: Endowment,
        weights: Mapping[str, float],
        years: int,
        seed: int,
        measures: Measures | None = None,
        last_spending: float | None = None,
        *,
        private: PrivateAssets | None = None,
        donors: DonorFunds | None = None,
    ) -> None:
        """Cuts are measured from `last_spending`, where the rule starts from another amount."""
        self.endowment, self.scenario_years = endowment, years
        self.measures = measures or measures_of([endowment], bool(donors), bool(private))
        self.roll = Roll(endowment, economy, weights, private, donors)
        self.last_spending = last_spending or self.roll.last_spending
        # A rule that cannot work in this economy says so now, before anything is written.
        endowment.spending.risky_share(self.roll.open(1))
        self.guarantee = PathGuarantee(self.roll, years, seed) if endowment.commitment else None

    @property
    def value_today(self) -> float:
        """The liability in year 0."""
        return self.endowment.opening_principal + (self.guarantee.today if self.guarantee else 0)

    def lean(self) -> Self:
        """With only the measures that every endowment has, which are far quicker."""
        lean = copy(self)
        lean.measures = endowment_measures(own_prices=False)
        return lean

    def project(
        self, scenarios: xr.Dataset, block: Block | None, held: Floats | None = None
    ) -> xr.Dataset:
        """A given path has no block, and no prices on which to value a guarantee after today.

        `held` is spending by year from 0, at today's costs, that is paid in place of the rule's.
        """
        prices, books = by_year(scenarios, "price_index"), self.roll.books(scenarios)
        series: dict[str, Floats] = {}
        annuity = self.guarantee.annuity.values(scenarios) if self.guarantee and block else None

        def record(year: int, values: Mapping[str, Amount]) -> None:
            for name in values.keys() & self.measures.stored.keys():
                if name not in series:
                    series[name] = np.empty_like(prices)
                    series[name][0] = np.nan
                series[name][year] = values[name]

        record(0, self._balances(books, prices, annuity))
        for step, flows, shortfall in self.roll.years(books, scenarios, block, held):
            record(books.year, self._balances(books, prices, annuity))
            further = {"shortfall": shortfall, "operating_budget": step.budget}
            record(books.year, flows._asdict() | further)
        series |= books.holdings.series if books.holdings else {}
        series["liability"] = series["principal"] + series["guarantee"]
        series["surplus"] = series["assets"] - series["liability"]
        series["net_surplus"] = net_of_outside_money(
            series["surplus"], series["shortfall"], by_year(scenarios, "rate"), 1.0
        )
        series["spending_rate"] = np.full_like(prices, np.nan)
        series["spending_rate"][1:] = share_of_fund(
            series["spending"][1:], series["assets"][:-1], 1
        )
        for name, excess in ("cost_index", None), ("spending_prices", 0.0):
            if name in self.measures.fund:
                series[name] = self.costs(prices, excess)
        stored = {name: series[name] for name in self.measures.stored if name in series}
        return scenarios[list(ECONOMY_MEASURES)].assign(labelled(stored, self.measures.stored))

    def _balances(self, books: Books, prices: Floats, annuity: Floats | None) -> dict[str, Amount]:
        year, guarantee = books.year, self.guarantee
        balances: dict[str, Amount] = {
            "assets": books.value,
            "principal": books.principal,
            "guarantee": guarantee.today if guarantee and not year else 0.0,
            "reserve": books.fund.reserve,
            "carryover": books.minimum.carried if books.minimum else 0.0,
        }
        if guarantee and 0 < year < guarantee.annuity.term:
            balances["guarantee"] = (
                np.nan
                if annuity is None
                else guarantee.at(year, books.fund, prices[year], annuity[year])
            )
        if books.register and "unit_value" in self.measures.fund:
            balances |= books.register.underwater(books.reported)
            balances["unit_value"] = books.fund.value / self.endowment.value
        return balances

    def costs(self, prices: Floats, excess: float | None = None) -> Floats:
        """The spending's prices on the day that it is paid, from consumer prices at year ends.

        Year 0 has today's. `excess` stands in for the fund's excess inflation.
        """
        terms, years = self.endowment, np.arange(len(prices), dtype=float)
        if early := 1 - terms.payment_time:
            prices = np.vstack([prices[:1], prices[1:] * (prices[:-1] / prices[1:]) ** early])
            years[1:] -= early
        growth = 1 + (terms.excess_inflation if excess is None else excess)
        return prices * (growth**years)[:, None]

    def events(self, paths: xr.Dataset) -> Events:
        last_spending = self.last_spending * self.roll.carried_today
        return {**events(paths, self.endowment, last_spending), **private_events(paths)}
