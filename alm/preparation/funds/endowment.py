"""An endowment as a case of a study."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from statistics import fmean

import numpy as np
import xarray as xr

from alm.errors import InputError
from alm.preparation.funds.case import Case, Caveat, Idle
from alm.preparation.funds.caveats import economy_caveats, market_move_caveats
from alm.preparation.funds.donors import check_total, checked_donors
from alm.preparation.funds.inheritance import endowment_after, starts_afresh
from alm.preparation.inputs import Inputs
from alm.study.model import Study
from calibration.base.units import percent
from valuation.endowment.donor_terms import DonorFunds
from valuation.endowment.lookup import covers
from valuation.endowment.measures import measures_of
from valuation.endowment.projection import EndowmentProjection
from valuation.endowment.record import EndowmentRecord
from valuation.endowment.stress import stressed
from valuation.endowment.tax import LEAST_PER_STUDENT
from valuation.endowment.terms import Endowment
from valuation.measures import Measures
from valuation.pension.stress import UNSTRESSED
from valuation.spending.rules import (
    BandedInflation,
    Custom,
    Dybvig,
    GuytonKlinger,
    Pye,
    Replication,
    RuinTolerance,
    Yale,
)
from valuation.sustainability.ruin import Ruin

# A rate this far from the one that last year's spending gives is not a rounding of it.
_OTHER_RATE = 0.1


class EndowmentCase(Case):
    base: "EndowmentCase"

    @staticmethod
    def measures_for(cases: Sequence[tuple[Study, Inputs]]) -> Measures:
        funds = [study.endowment for study, _ in cases if study.endowment]
        for key in ("funds", "budget"):
            if len({getattr(fund, key) is None for fund in funds}) > 1:
                message = "is missing from the base or a variant, so they cannot be compared on it."
                raise InputError.at(f"endowment.{key}", f"{message} Give it in the base.")
        return measures_of(funds, bool(funds[0].funds), any(study.private for study, _ in cases))

    @property
    def stated(self) -> Endowment:
        terms = self.study.endowment
        assert terms
        if not (funds := self.inputs.donors):
            return terms
        given = {"nominal_principal": float(funds.gifts.sum())}
        if self._has_own_funds:
            # Gifts that only the variant's file has are new ones.
            base = self.base.endowment
            if terms.principal == self.base.stated.principal:
                added = given["nominal_principal"] - base.opening_gifts
                given["principal"] = max(base.opening_principal + added, 0)
        return terms.model_copy(update=given)

    @cached_property
    def donors(self) -> DonorFunds | None:
        """A variant with the base's file and another capital has had a move in markets."""
        if not (funds := self.inputs.donors):
            return None
        if self.base is self or self._has_own_funds:
            check_total(funds, self.stated.capital)
        return checked_donors(funds, self.endowment)

    @cached_property
    def endowment(self) -> Endowment:
        """With the past that a variant takes from its base."""
        terms, base = self.stated, self.base
        if base is self:
            return terms
        own = [*self.own_keys, *["endowment.nominal_principal"] * self._has_own_funds]
        return endowment_after(base.endowment, terms, base.projection.last_spending, own)

    @property
    def _has_own_funds(self) -> bool:
        return self.inputs.donors is not self.base.inputs.donors

    @cached_property
    def projection(self) -> EndowmentProjection:
        settings, terms = self.study.study, self.endowment
        last = terms.last_spending
        if self.base is not self and starts_afresh(self.base.endowment, terms):
            terms = terms.model_copy(update={"last_spending": self.stated.last_spending})
        return EndowmentProjection(
            self.economy,
            terms,
            self.weights,
            settings.years,
            settings.seed,
            self.shared.measures,
            last,
            private=self.private,
            donors=self.donors,
        )

    @cached_property
    def stresses(self) -> dict[str, Mapping[str, xr.Dataset]]:
        paths = self.stress_paths
        return stressed(self.projection, paths[UNSTRESSED], paths) if paths else {}

    @property
    def mixes(self) -> list[Mapping[str, float]]:
        bounds = self.study.frontier.bounds if self.study.frontier else {}
        return [*self.policy_mixes, {name: max(ends, key=abs) for name, ends in bounds.items()}]

    @property
    def prices_inflation(self) -> bool:
        return self.endowment.commitment is not None

    def describe(self) -> EndowmentRecord:
        projection, outlook = self.projection, self.projection.roll.outlook
        return EndowmentRecord(
            assets=self.endowment.value,
            principal=self.endowment.opening_principal,
            initial_value=self.endowment.reference_value,
            last_spending=projection.last_spending,
            liability=projection.value_today,
            real_return=outlook.mean,
            volatility=outlook.volatility,
            real_rate=outlook.rate,
            guarantee=projection.guarantee.record if projection.guarantee else None,
            donors=self.donors.record() if self.donors else None,
            stress_moves=self.stress_moves or None,
        )

    def cautions(self) -> Iterator[str]:
        terms, rule, outlook = self.endowment, self.endowment.spending, self.projection.roll.outlook
        if terms.commitment and not 1e-3 < terms.commitment.amount / terms.value < 0.5:
            yield (
                f"the commitment is {terms.commitment.amount:,.10g} a year and the fund is "
                f"{terms.value:,.0f}. Check that both are amounts in the same unit."
            )
        yield from self._about_flows()
        if "endowment.nominal_principal" in self.own_keys or self.donors:
            yield from self._about_principal()
        if isinstance(rule, Dybvig) and (rule.real_rate or 0) > outlook.rate + 0.0025:
            yield (
                f"Dybvig's rule counts on a real rate of {percent(rule.real_rate or 0)}, but cash "
                f"is expected to earn {outlook.rate:.1%}, so it will not protect the spending."
            )
        perpetual = isinstance(rule, RuinTolerance) and rule.median_life is None
        if perpetual and Ruin(outlook.mean, outlook.volatility).certain:
            yield (
                "at this mix's expected return no spending meets the ruin tolerance, so the rule "
                "will spend little or nothing."
            )
        roll = self.projection.roll
        first = (
            rule.still_budget(roll.open(1), roll.first_commitment)
            if isinstance(rule, Custom)
            else 0
        )
        if 0 < first < min(1, 1e-3 * terms.value):
            yield f"the spending rule returns {first:g} in year 1. It must be money, not a rate."
        builds_on_it = isinstance(rule, Yale | BandedInflation | GuytonKlinger | Pye)
        if builds_on_it and terms.last_spending is None and terms.past_values:
            usual = rule.opening_rate() * fmean(terms.past_values[-3:])
            if abs(usual - self.projection.last_spending) > _OTHER_RATE * usual:
                yield (
                    f"last year's spending is taken as {self.projection.last_spending:,.10g}, from "
                    f"today's value, but past_values suggest about {float(f'{usual:.2g}'):,.10g}. "
                    "The rule builds on it: state endowment.last_spending."
                )
        if (
            isinstance(rule, Replication)
            and (any(terms.gifts) or terms.gift_rate)
            and not self.donors
        ):
            yield "the replication rule spends the opening value only, so later gifts go unused."

    @cached_property
    def caveats(self) -> list[Caveat]:
        return [*market_move_caveats(self, "endowment.capital"), *economy_caveats(self)]

    def idle_keys(self) -> Iterator[Idle]:
        terms = self.projection.endowment
        if not covers(terms):
            yield Idle(["endowment.commitment.method"], "only least squares can value this rule")
        if (
            self.donors
            and not self.donors.gifts.any()
            and not (terms.gift_rate or any(terms.gifts))
        ):
            yield Idle(["endowment.underwater"], "no fund has a gift to fall below")
        if isinstance(terms.spending, BandedInflation) and terms.last_spending is not None:
            # The key is required, so it is a mistake only if it says something else.
            changed = terms.spending.rate != self.base.endowment.spending.opening_rate()
            implied = terms.spending.rate * terms.reference_value
            if changed or abs(implied / (terms.last_spending or implied) - 1) > _OTHER_RATE:
                yield Idle(["endowment.spending.rate"], "the rule starts from last_spending")

    def amounts(self) -> tuple[float, dict[str, Sequence[float | None]]]:
        terms = self.endowment
        keys = "reserve", "principal", "nominal_principal", "initial_value"
        amounts = {f"endowment.{key}": [getattr(terms, key)] for key in keys}
        amounts["endowment.withdrawals"] = [planned.amount for planned in terms.withdrawals]
        if tax := terms.tax:
            amounts["endowment.tax.undistributed"] = [tax.undistributed]
            amounts["endowment.tax.other_assets"] = [tax.other_assets]
            amounts["endowment.tax.carryovers"] = tax.carryovers
        return terms.value, {**amounts, "endowment.gifts": terms.gifts}

    def _about_flows(self) -> Iterator[str]:
        terms, tax = self.endowment, self.endowment.tax
        last = self.projection.last_spending
        if terms.budget and last and not 1e-3 < last / terms.budget.amount <= 1.5:
            yield (
                f"endowment.budget.amount is {terms.budget.amount:,.10g}, and the spending "
                f"{last:,.0f}. Check that both are in the same unit."
            )
        if tax and tax.students and tax.rate is None and not tax.foundation:
            each = (terms.value + tax.other_assets) / tax.students
            if not tax.rate_on(np.array([100.0 * LEAST_PER_STUDENT * tax.students]), 1.0, 0):
                yield "a college with fewer than 3,000 students pays no tax on its income."
            elif "$" not in (currency := self.study.study.currency or "$"):
                yield f"a college's tax is set by limits in dollars, and amounts are in {currency}."
            elif each < LEAST_PER_STUDENT / 100:
                yield (
                    f"the fund has {each:,.4g} a student, and tax starts at {LEAST_PER_STUDENT:,}. "
                    "The statute's limits are in dollars: give amounts so, or endowment.tax.rate."
                )

    def _about_principal(self) -> Iterator[str]:
        stated, gifts = self.stated, self.endowment.opening_gifts
        if stated.principal is None and gifts > self.base.endowment.capital:
            yield (
                f"endowment.principal is not stated, so it is taken as the gifts as given, "
                f"{gifts:,.0f}. With past inflation it is more, and so is the deficit. State it."
            )
        elif stated.principal is not None and stated.principal < gifts:
            yield (
                f"endowment.principal, {stated.principal:,.0f}, is below the gifts as given, "
                f"{gifts:,.0f}, as if prices had fallen since. Check that they are not swapped."
            )
