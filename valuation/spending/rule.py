"""What every spending rule is, and one step of a fund under a rule."""

from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from calibration.base.errors import InputError
from calibration.base.section import Section
from calibration.base.units import Floats, Share, percent
from calibration.base.words import Key
from valuation.spending.fund import Fund, Outlook, Step
from valuation.spending.reserve import Amount


class Rule(Section):
    """Spending falls at the end of each step, and may use nothing that happens after it."""

    # Whether the rule makes sense at steps shorter than a year.
    any_step: ClassVar[bool] = False
    needs_noise: ClassVar[bool] = False
    # Whether it moves money between the asset mix and cash, and whether it counts on today's mix.
    holds_cash: ClassVar[bool] = False
    plans_ahead: ClassVar[bool] = False

    def said(self, currency: str = "") -> str:
        """Its name, and its keys as the manual's table for it has them."""
        terms = [
            key.replace("_", " ") + self._term(key, value)
            for key, value in self
            if key != "rule" and value is not None and value is not False
        ]
        return ", ".join([str(getattr(self, "rule", "")), *terms])

    def _term(self, key: str, value: Any) -> str:
        if value is True:
            return ""
        return f" {self.shown(key) if self.words(key).unit == 'rate' else value}"

    def opening_rate(self) -> float:
        return float(getattr(self, "rate", 0.0))

    def steady_spending(
        self, outlook: Outlook, value: float, commitment: Floats | None = None
    ) -> float:
        """Stands in for last year's spending, if the study states none."""
        return self.opening_rate() * value

    def risky_share(self, fund: Fund) -> Amount:
        """The share of the fund that is in the asset mix over the next step; the rest is cash."""
        return 1.0

    def pay(self, fund: Fund, step: Step, available: Floats) -> Floats:
        """The step's spending, from 0 to `available`. Updates whatever the rule remembers."""
        raise NotImplementedError


def _as_stop(value: Any) -> Any:
    return ("real" if value else None) if isinstance(value, bool) else value


class StoppableRule(Rule):
    """A rule that sets a yearly budget, and pays it if it can."""

    underwater_stop: Annotated[Literal["real", "nominal"] | None, BeforeValidator(_as_stop)] = Key(
        None,
        description='Spend nothing in a year that starts below the gifts: indexed ("real", or '
        'true) or as given ("nominal"). The rule then resumes from its budget, not from 0.',
        words="stop spending while below {text}",
        choices={"real": "the indexed gifts", "nominal": "the gifts as given"},
    )

    def budget(self, fund: Fund, step: Step) -> Amount:
        """Spending at a yearly rate, in the money of the step's end."""
        raise NotImplementedError

    def limited(self, fund: Fund, budget: Floats) -> Floats:
        return budget

    def still_budget(self, fund: Fund, commitment: Floats | None = None) -> float:
        """For a fund on one path, over a year in which its value and prices stand still."""
        one, nothing = np.ones(1), np.zeros(1)
        budget = self.budget(fund, Step(one, one, one, one, commitment, nothing, nothing, nothing))
        return float(np.max(self.limited(fund, np.asarray(budget))))

    def pay(self, fund: Fund, step: Step, available: Floats) -> Floats:
        budget = np.broadcast_to(np.maximum(self.budget(fund, step), 0), available.shape)
        fund.last_spending = self.limited(fund, budget)
        spending = np.minimum(fund.last_spending * fund.step_years, available)
        if self.underwater_stop is None:
            return spending
        gifts = fund.principal if self.underwater_stop == "real" else fund.nominal_principal
        return np.where(fund.value < gifts * (1 - 1e-12), 0.0, spending)


class BandedRule(StoppableRule):
    """Keys that most rules take."""

    floor: Share | None = Key(
        None,
        description="The least spending, as a share of the value at the start of the year.",
        words="a spending floor of {rate}",
    )
    cap: Share | None = Key(
        None,
        description="The most spending, as a share of that value.",
        words="a spending cap of {rate}",
    )

    def banded_value(self, fund: Fund) -> Floats:
        return fund.value

    def limited(self, fund: Fund, budget: Floats) -> Floats:
        if self.floor is not None:
            budget = np.maximum(budget, self.floor * self.banded_value(fund))
        if self.cap is not None:
            budget = np.minimum(budget, self.cap * self.banded_value(fund))
        return budget

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.floor is not None and self.cap is not None and self.floor > self.cap:
            message = (
                f"{percent(self.floor)} is above cap, {percent(self.cap)}. Lower it, or raise cap."
            )
            raise InputError.at("floor", message)
        return self


class Paid(NamedTuple):
    """`available` is the fund's value just before the spending, and `growth` its own return."""

    spending: Floats
    available: Floats
    growth: Amount


def advance(fund: Fund, rule: Rule, step: Step, risky_share: Amount) -> Paid:
    """Earn the step's return, spend, then receive its gift."""
    growth = risky_share * step.growth + (1 - risky_share) * step.interest
    available = fund.value * growth
    spending = rule.pay(fund, step, available)
    fund.close(available - spending + step.gift, step, growth)
    return Paid(spending, available, growth)


def share_of(part: Amount, fund: Fund) -> Floats:
    """`part` over the fund's value, from 0 to 1: the fund neither borrows nor sells short."""
    return np.clip(part / np.maximum(fund.value, 1e-300 + 1e-100 * np.abs(part)), 0, 1)
