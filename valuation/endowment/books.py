"""An endowment's accounts on a block of paths, and one year of them.

With spending τ into the year, and g the fund's growth factor,

    value ← (value·g^τ − spending)·g^(1 − τ) − tax − withdrawal + gift − loss on a forced sale.

The spending rule sees `fund`: reported values and, with donor funds, those of one unit.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from calibration.base.units import Floats
from valuation.endowment.donor_terms import DonorFunds, Underwater
from valuation.endowment.donors import Register
from valuation.endowment.tax import MinimumPayout, Taxpayer
from valuation.endowment.terms import Endowment
from valuation.measures import share_of_fund
from valuation.pension.investment import Investor
from valuation.private.holdings import Holdings
from valuation.private.terms import PrivateAssets
from valuation.spending.fund import Fund, Step
from valuation.spending.reserve import Amount


class Flows(NamedTuple):
    """A year's. `minimum_payout` is what the law required, and `withheld` what underwater funds
    kept back."""

    spending: Floats
    gifts: Amount
    portfolio_return: Amount
    risky_share: Amount
    withdrawals: Amount
    tax: Amount
    minimum_payout: Amount
    withheld: Amount


class Books:
    """`returns` are each asset's, [year, path] from year 1. `year` counts those that have ended."""

    def __init__(
        self,
        terms: Endowment,
        fund: Fund,
        weights: Mapping[str, float],
        returns: Mapping[str, Floats],
        private: PrivateAssets | None = None,
        donors: DonorFunds | None = None,
    ) -> None:
        self._terms, self.fund = terms, fund
        years, paths = len(next(iter(returns.values()))), len(fund.value)
        self.value = self.reported = fund.value
        self.principal, self._given = fund.principal, fund.nominal_principal
        self.holdings = private and Holdings(private, years, paths)
        self._investor = Investor(terms.investment, weights, returns, terms.fee, self.holdings)
        policy = terms.underwater or Underwater()
        self.register = Register(donors, policy, years, paths) if donors else None
        self._taxpayer = terms.tax and Taxpayer(terms.tax, self.value, terms.fee)
        self.minimum = MinimumPayout(terms.tax, paths) if terms.tax and terms.foundation else None
        self._prices, self.year = np.ones(paths), 0
        self._take_stock(fund.last_spending)

    def earn(self) -> Floats:
        """The asset mix's return over the coming year."""
        return self._investor.earn(self.year, self.value, self.principal)

    def advance(self, step: Step, prices: Floats, held: Floats | None = None) -> Flows:
        """After `earn`. `prices` are at the year end. `held` is spent in place of the rule's."""
        terms, opening, time = self._terms, self.value, self._terms.payment_time
        risky_share = terms.spending.risky_share(self.fund)
        growth = risky_share * step.growth + (1 - risky_share) * step.interest
        before, after = opening * growth**time, growth ** (1 - time)
        locked = self.holdings.locked if self.holdings else 0.0

        minimum = self.minimum.due if self.minimum else 0.0
        available = np.maximum(before - locked / after, 0)
        spending, withheld = self._spend(step, before, available, held)
        self.value = (before - spending) * after

        average = time * (opening + before) + (1 - time) * (before - spending + self.value)
        planned = terms.real_withdrawal(self.year + 1) * prices
        tax = self._tax(opening, spending, planned, locked)
        withdrawal = self._withdraw(planned, locked)
        if self.minimum:
            self.minimum.close(average / 2, np.asarray(tax), spending + withdrawal)

        self.year += 1
        self._receive(step, prices)
        self._take_stock(spending + tax)
        self._close(step, growth)
        return Flows(
            spending, step.gift, growth - 1, risky_share, withdrawal, tax, minimum, withheld
        )

    def _spend(
        self, step: Step, before: Floats, available: Floats, held: Floats | None
    ) -> tuple[Floats, Amount]:
        units = self.register.units if self.register else 1.0
        spending = self._terms.spending.pay(self.fund, step, available / units) * units
        if held is not None:
            return np.minimum(held, available), 0.0
        if self.minimum:
            spending = np.maximum(spending, np.minimum(self.minimum.due, available))
        if not self.register:
            return spending, 0.0
        spending = np.minimum(spending, available)
        withheld = self.register.withhold(self.reported, spending, before)
        return spending - withheld, withheld

    def _tax(self, opening: Floats, spending: Floats, planned: Floats, locked: Amount) -> Amount:
        if not (self._taxpayer and self._terms.tax):
            return 0.0
        whole = self.value + spending
        paid_out = np.minimum(share_of_fund(spending + planned, whole, 1), 1)
        income = self._taxpayer.income(opening, whole - opening, paid_out)
        rate = self._terms.tax.rate_on(self.reported, self._prices, self.year)
        tax = np.minimum(rate * income, np.maximum(self.value - locked, 0))
        self.value = self.value - tax
        return np.asarray(tax)

    def _withdraw(self, planned: Floats, locked: Amount) -> Amount:
        if not planned.any():
            return 0.0
        amount = np.minimum(planned, np.maximum(self.value - locked, 0))
        amount = self.register.redeem(amount, self.value) if self.register else amount
        self.value = self.value - amount
        return np.asarray(amount)

    def _receive(self, step: Step, prices: Floats) -> None:
        """The year's gift, and then any sale that is still needed."""
        self.value = self.reported = self.value + step.gift
        if self.holdings:
            self.value = np.maximum(self.value - self.holdings.settle(self.year, self.value), 0)
            self.reported = self.holdings.reported(self.value)
        if self.register:
            self.register.receive(np.asarray(step.gift), self.reported - step.gift, prices)
        self.principal = self.principal * step.inflation + step.gift
        self._given, self._prices = self._given + step.gift, prices

    def _take_stock(self, outflow: Floats) -> None:
        if self.holdings:
            coming = range(self.year + 1, self.year + 1 + self.holdings.needs_years)
            planned = sum(map(self._terms.real_withdrawal, coming)) * self._prices
            gifts = self._terms.gift(self.year + 1, self.value, self._prices)
            self.holdings.take_stock(self.year, self.value, outflow, planned, gifts)

    def _close(self, step: Step, growth: Amount) -> None:
        fund, units = self.fund, self.register.units if self.register else 1.0
        fund.close(self.reported / units, step, growth)
        fund.principal, fund.nominal_principal = self.principal / units, self._given / units
        if not self._terms.plain:
            # What the rule did not plan for comes from the capital first, and then the reserve.
            fund.reserve = np.minimum(fund.reserve, np.maximum(fund.value - step.gift, 0))
