"""An endowment as the search tries it: by its own books, a year at a time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import xarray as xr

from calibration.base.units import Floats, Indices
from scenarios.dataset import by_year, labelled, yearly_returns
from scenarios.labels import LABELS
from scenarios.streams import Block
from valuation.endowment.books import Books
from valuation.endowment.donor_terms import DonorFunds
from valuation.endowment.roll import Roll
from valuation.measures import ECONOMY_MEASURES, share_of_fund
from valuation.optimal.trials import Run, taken
from valuation.policy_table import PolicyTable, funded_ratio

# Following thousands of donor funds would take nine tenths of a search's time.
_MOST_FUNDS = 24


def with_fewer_donors(roll: Roll) -> Roll:
    """Funds that are about as far from the water are merged, in bands of equal value."""
    if not (funds := roll.donors) or len(funds.values) <= _MOST_FUNDS:
        return roll
    given = funds.gifts > 0
    order = np.flatnonzero(given)[
        np.argsort(funds.values[given] / funds.gifts[given], kind="stable")
    ]
    before = np.cumsum(funds.values[order]) - funds.values[order]
    # Quasi-endowment is a band of its own.
    bands = np.zeros(len(given), dtype=np.intp)
    bands[order] = 1 + (_MOST_FUNDS - 1) * before / (funds.values[order].sum() or 1)
    values, gifts = (np.bincount(bands, own).astype(float) for own in (funds.values, funds.gifts))
    held = (values > 0) | (gifts > 0)
    return replace(roll, donors=DonorFunds(values[held], gifts[held]))


@dataclass(frozen=True, eq=False)
class EndowmentTrial:
    """`tabled` is the fund under a table. Only the `present` rule may draw on the `block`."""

    present: Roll
    tabled: Roll
    economy: Mapping[str, Floats]
    returns: Mapping[str, Floats]
    block: Block | None

    @classmethod
    def of(cls, present: Roll, tabled: Roll, scenarios: xr.Dataset, block: Block) -> Self:
        economy = {name: by_year(scenarios, name) for name in ECONOMY_MEASURES}
        return cls(present, tabled, economy, yearly_returns(scenarios), block)

    def run(self, table: PolicyTable | None) -> Run:
        roll, prices = self.present, self.economy["price_index"]
        if table:
            roll = replace(self.tabled, endowment=self.tabled.endowment.following(table))
        terms, fund = roll.endowment, roll.open(prices.shape[1])
        books = Books(terms, fund, roll.weights, self.returns, roll.private, roll.donors)
        assets, ratios, spending = (np.empty_like(prices) for _ in range(3))
        assets[0], ratios[0] = books.value, funded_ratio(books.value, books.principal)
        scenarios, rates = xr.Dataset(labelled(self.economy, LABELS)), list[Floats]()
        for year, (_, flows, _) in enumerate(roll.years(books, scenarios, self.block), 1):
            assets[year], ratios[year] = books.value, funded_ratio(books.value, books.principal)
            spending[year] = flows.spending / fund.index
            rates += [] if table else [share_of_fund(flows.spending, assets[year - 1], 0)]
        real, gifts = (
            books.value / prices[-1],
            books.principal / prices[-1] - terms.opening_principal,
        )
        return Run(
            assets=assets,
            ratios=ratios,
            flows=spending[1:],
            closing=real / (1 + terms.excess_inflation) ** books.year,
            preserved=real / (terms.value + gifts),
            rates=None if table else np.array(rates),
        )

    def earning(self, returns: Mapping[str, Floats]) -> Self:
        return replace(self, returns=returns)

    def taking(self, paths: Indices) -> Self:
        size = self.economy["price_index"].shape[1]
        economy, returns = (taken(held, paths, size) for held in (self.economy, self.returns))
        return replace(self, economy=economy, returns=returns, block=None)

    def overlays(self, years: Indices, paths: Indices, assets: Floats) -> None:
        return None
