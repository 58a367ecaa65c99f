"""An endowment rolled forward through scenarios, a year at a time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from calibration.base.units import Floats
from calibration.economy import Economy
from scenarios.dataset import by_year, yearly_returns
from scenarios.streams import Block
from valuation.endowment.books import Books, Flows
from valuation.endowment.donor_terms import DonorFunds
from valuation.endowment.outlook import Mix
from valuation.endowment.terms import Endowment
from valuation.private.terms import PrivateAssets
from valuation.spending.fund import Fund, Outlook, Step, open_fund
from valuation.spending.reserve import Amount
from valuation.spending.rules import BudgetShare, MovingAverage, Percent


class Year(NamedTuple):
    step: Step
    flows: Flows
    shortfall: Floats


@dataclass(frozen=True, eq=False)
class Roll:
    endowment: Endowment
    economy: Economy
    weights: Mapping[str, float]
    private: PrivateAssets | None = None
    donors: DonorFunds | None = None

    @cached_property
    def mix(self) -> Mix:
        return Mix(self.economy, self.weights, self.endowment.fee)

    @cached_property
    def outlook(self) -> Outlook:
        return self.mix.outlook(self.endowment.excess_inflation)

    @property
    def first_commitment(self) -> Floats | None:
        return self.endowment.real_commitments()[:1] if self.endowment.commitment else None

    @cached_property
    def last_spending(self) -> float:
        """As stated, or as the rule implies, in the money of its day."""
        terms = self.endowment
        if terms.last_spending is not None:
            return terms.last_spending
        if terms.past_values and isinstance(rule := terms.spending, MovingAverage | Percent):
            year_ago = open_fund(self.outlook, 1, terms.past_values[-1], 0.0)
            year_ago.values = [np.array([value]) for value in terms.past_values]
            return rule.still_budget(year_ago)
        steady = terms.spending.steady_spending(
            self.outlook, terms.reference_value, self.first_commitment
        )
        if terms.budget and isinstance(terms.spending, BudgetShare):
            steady = terms.spending.share * terms.budget.amount
        return steady / self.carried_today

    @cached_property
    def carried_today(self) -> float:
        """The rise in the spending's prices since last year's was paid."""
        return float(self._carried(self.economy.inflation.initial))

    def _carried(self, last_inflation: Amount) -> Amount:
        terms = self.endowment
        if terms.timing == "end":
            return 1.0
        return ((1 + last_inflation) * (1 + terms.excess_inflation)) ** (1 - terms.payment_time)

    def open(self, paths: int) -> Fund:
        terms = self.endowment
        fund = open_fund(self.outlook, paths, terms.reference_value, self.last_spending)
        fund.values = [np.full(paths, value) for value in terms.values]
        fund.reserve = np.full(paths, terms.reserve)
        fund.principal = np.full(paths, terms.opening_principal)
        fund.nominal_principal = np.full(paths, terms.opening_gifts)
        fund.index = fund.index / self.carried_today
        return fund

    def books(self, scenarios: xr.Dataset) -> Books:
        fund, returns = self.open(scenarios.sizes["path"]), yearly_returns(scenarios)
        return Books(self.endowment, fund, self.weights, returns, self.private, self.donors)

    def years(
        self, books: Books, scenarios: xr.Dataset, block: Block | None, held: Floats | None = None
    ) -> Iterator[Year]:
        """Advance the books. A given path has no block, and so no noise in its spending.

        `held` is spending by year from 0, at today's costs, that is paid in place of the rule's.
        """
        terms, rule, due = (
            self.endowment,
            self.endowment.spending,
            self.endowment.real_commitments(),
        )
        rate, long_rate, inflation, prices = (
            by_year(scenarios, name) for name in ("rate", "long_rate", "inflation", "price_index")
        )
        years, fund = len(rate) - 1, books.fund
        noise = block.normals("spending", years) if block and rule.needs_noise else np.zeros(years)
        # The outlook's returns are averages over 30 years, so yields are measured from theirs too.
        typical_yield = self.economy.mean_long_rate
        for year in range(1, years + 1):
            growth, interest = 1 + books.earn(), 1 + rate[year - 1]
            carried = self._carried(inflation[year - 1]) if year > 1 else self.carried_today
            rise = (1 + inflation[year]) * (1 + terms.excess_inflation)
            indexation = carried * rise**terms.payment_time
            costs = fund.index * indexation
            step = Step(
                growth=growth,
                interest=interest,
                inflation=1 + inflation[year],
                indexation=indexation,
                commitment=due[year - 1] * prices[year] if year <= len(due) else None,
                gift=terms.gift(year, books.value, prices[year]),
                noise=noise[year - 1],
                shock=self.mix.shock(growth, interest) if rule.needs_noise else None,
                carried=carried,
                budget=terms.budget.real_amount(year) * costs if terms.budget else 0.0,
            )
            fund.yield_gap = long_rate[year - 1] - typical_yield
            flows = books.advance(step, prices[year], None if held is None else held[year] * costs)
            owed = 0.0 if step.commitment is None else step.commitment
            yield Year(step, flows, np.maximum(owed - flows.spending, 0))
