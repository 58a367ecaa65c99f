"""The spending rules. To add one, write its class here and list it at the end."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

import numpy as np
from pydantic import model_validator

from calibration.base.errors import InputError, suggest
from calibration.base.units import (
    Floats,
    Rate,
    Share,
    percent,
    positive_up_to,
    rate_between,
    whole_between,
)
from calibration.base.words import Key
from valuation.spending.by_table import ByTable
from valuation.spending.fund import Fund, Outlook, Step, open_fund
from valuation.spending.reserve import Amount, Period, ReserveRule
from valuation.spending.rule import BandedRule, Rule, StoppableRule, share_of
from valuation.sustainability.efficiency import benefit_value, replication_delta
from valuation.sustainability.lifetime import ConstantHazard
from valuation.sustainability.ruin import Ruin, gamma_spending

SpendingRate = Annotated[float, rate_between(0, 0.5)]
_MOST_SETTLING = 5000
_YIELD_GAPS = np.arange(-10, 21) / 100


def _spends(how: str) -> Any:
    """The key that names a rule, with the rule's words."""
    return Key(words="spend {text}", choices=lambda _: how)


class Constant(BandedRule):
    """`rate` times the initial value, indexed to inflation from year 1. Gifts do not raise it."""

    any_step: ClassVar[bool] = True
    rule: Literal["constant"] = _spends("a constant real amount")
    rate: SpendingRate = Key(
        description="A share of the initial value.", words="spend {rate} of the initial value"
    )

    def budget(self, fund: Fund, step: Step) -> Amount:
        return self.rate * fund.opening_value * fund.index * step.indexation


class Percent(BandedRule):
    """`rate` times the value at the start of the year."""

    any_step: ClassVar[bool] = True
    rule: Literal["percent"] = _spends("a share of the latest value")
    rate: SpendingRate = Key(description="A share of value.", words="a spending rate of {rate}")

    def budget(self, fund: Fund, step: Step) -> Amount:
        return self.rate * fund.value


class MovingAverage(BandedRule):
    """`rate` times the mean of the quarter-end values up to the start of the year.

    Quarters are not simulated: they are taken on straight lines between year ends.
    """

    rule: Literal["moving-average"] = _spends("a share of the average value")
    rate: SpendingRate = Key(
        description="A share of the average value.", words="a spending rate of {rate}"
    )
    quarters: Annotated[int, whole_between(1, 80)] = Key(
        12, description="How many to average.", words="average over {number} quarters"
    )

    def budget(self, fund: Fund, step: Step) -> Amount:
        return self.rate * fund.average_value(self.quarters)


class Yale(BandedRule):
    """(weight × last spending + (1 − weight) × rate × a lagged value) × (1 + inflation).

    Tobin's rule. Its `floor` and `cap` are shares of that lagged value.
    """

    rule: Literal["yale"] = _spends("by the Yale rule")
    rate: SpendingRate = Key(
        description="The long-run share of value.", words="a spending rate of {rate}"
    )
    weight: Share = Key(
        0.8,
        description="The weight on last year's spending.",
        words="{rate} weight on last year's spending",
    )
    lag: Annotated[int, whole_between(0, 10)] = Key(
        1,
        description="Years before the start of this one at which the value is taken.",
        words="a lag in the value of {years}",
    )

    def banded_value(self, fund: Fund) -> Floats:
        return fund.value_ago(self.lag)

    def budget(self, fund: Fund, step: Step) -> Amount:
        target = self.rate * fund.value_ago(self.lag)
        return (self.weight * fund.last_spending + (1 - self.weight) * target) * step.indexation


class BandedInflation(BandedRule):
    """Last year's spending plus inflation, held within a `floor` and `cap`, which it needs."""

    rule: Literal["banded-inflation"] = _spends("last year's plus inflation")
    rate: SpendingRate = Key(
        description="The opening share of value, without `last_spending`.",
        words="an opening spending rate of {rate}",
    )

    def budget(self, fund: Fund, step: Step) -> Amount:
        return fund.last_spending * step.indexation

    @model_validator(mode="after")
    def _has_band(self) -> Self:
        for key in ("floor", "cap"):
            if getattr(self, key) is None:
                raise InputError.at(key, "missing; this rule needs both floor and cap. Add it.")
        return self


class GuytonKlinger(BandedRule):
    """Last year's spending plus inflation, with guardrails on its share of the year's first value.

    Inflation is skipped after a losing year while that share is above `rate`.
    """

    rule: Literal["guyton-klinger"] = _spends("within guardrails")
    rate: SpendingRate = Key(
        description="The first share of value, which sets the guardrails.",
        words="an opening spending rate of {rate}",
    )
    guardrail: Share = Key(
        0.2,
        description="How far the share may stray from `rate`, relatively.",
        words="guardrails at {rate} from the rate",
    )
    adjustment: Share = Key(
        0.1,
        description="The cut or the raise at a guardrail.",
        words="adjust spending at a guardrail by {rate}",
    )

    def budget(self, fund: Fund, step: Step) -> Amount:
        last, first = fund.last_spending, self.rate * fund.value
        frozen = (fund.last_return < 0) & (last > first)
        cut, raised = last > (1 + self.guardrail) * first, last < (1 - self.guardrail) * first
        change = 1 + self.adjustment * (raised.astype(float) - cut)
        return last * np.where(frozen, 1.0, step.indexation) * change


class BudgetShare(BandedRule):
    """`share` of the operating budget in `[endowment.budget]`, whatever the fund is worth."""

    rule: Literal["budget-share"] = _spends("a share of the operating budget")
    share: Share = Key(
        description="Of the year's operating budget.", words="pay {rate} of the operating budget"
    )

    def budget(self, fund: Fund, step: Step) -> Amount:
        return self.share * step.budget


class Pye(BandedRule):
    """Real spending is the lesser of last year's and `rate` times the value: it never rises."""

    any_step: ClassVar[bool] = True
    rule: Literal["pye"] = _spends("a real amount that never rises")
    rate: SpendingRate = Key(
        description="The most that is spent, as a share of value.",
        words="a spending rate of at most {rate}",
    )

    def budget(self, fund: Fund, step: Step) -> Amount:
        last = fund.last_spending * step.carried
        return np.minimum(last, self.rate * fund.value) * step.indexation / step.carried


class Dybvig(StoppableRule):
    """Real spending is the greater of last year's and `rate` times the value: it never falls.

    Only `multiplier` times the value beyond a perpetuity of that spending is in the asset mix, and
    the rest is cash. That protects the spending only as far as cash earns `real_rate`.
    """

    any_step: ClassVar[bool] = True
    holds_cash: ClassVar[bool] = True
    rule: Literal["dybvig"] = _spends("a real amount that never falls")
    rate: SpendingRate = Key(
        description="r*: a share of value, below the real rate.",
        words="a spending rate of at least {rate}",
    )
    multiplier: Annotated[float, positive_up_to(20)] = Key(
        2.0,
        description="K: how many times the value beyond the perpetuity is in the asset mix.",
        words="put {number} times the cushion at risk",
    )
    real_rate: Rate | None = Key(
        None,
        description="r: the real yield on cash. Default: its mean over the next 30 years.",
        words="count on cash to earn a real {rate}",
        choices={None: "return as expected"},
    )

    def _real_spending(self, fund: Fund) -> Floats:
        return np.maximum(fund.last_spending, self.rate * fund.value)

    def risky_share(self, fund: Fund) -> Amount:
        rate = math.expm1(fund.outlook.rate) if self.real_rate is None else self.real_rate
        opening = {"spending.rate": self.rate}
        if not fund.steps_taken:
            opening["last_spending"] = float(fund.last_spending[0]) / fund.opening_value
        for key, share in opening.items():
            if share >= rate:
                raise InputError.at(
                    f"endowment.{key}",
                    f"{percent(share)} of the value is not below the real riskless rate of "
                    f"{percent(rate)}, and Dybvig's rule cannot protect more than that. Lower it, "
                    "or choose another rule.",
                )
        perpetuity = (
            self._real_spending(fund) * fund.step_years / ((1 + rate) ** fund.step_years - 1)
        )
        return share_of(self.multiplier * (fund.value - perpetuity), fund)

    def budget(self, fund: Fund, step: Step) -> Amount:
        return self._real_spending(fund) * step.indexation


class Reserve(ReserveRule, Rule):
    """Pays the commitment from real gains and a reserve, and never from capital.

    With no commitment, or after its term, it pays up to `spending_cap`.
    """

    any_step: ClassVar[bool] = True
    holds_cash: ClassVar[bool] = True
    rule: Literal["reserve"] = _spends("from gains and a reserve")

    def risky_share(self, fund: Fund) -> Amount:
        return 1.0 if self.risky_reserve else 1 - share_of(fund.reserve, fund)

    def pay(self, fund: Fund, step: Step, available: Floats) -> Floats:
        due = math.inf if step.commitment is None else step.commitment
        gifts = fund.principal * step.inflation
        period = Period(fund.step_years, step.interest, step.inflation, due, gifts)
        capital = np.maximum(fund.value - fund.reserve, 0)
        _, fund.reserve, payout = self.settle(capital, fund.reserve, step.growth, period)
        return np.minimum(payout, available)


class MeanReverting(BandedRule):
    """A share of value that reverts to `rate` and takes random shocks, which may lean against
    the market's. It is Schumacher's section 4, except that spending is never negative."""

    any_step: ClassVar[bool] = True
    needs_noise: ClassVar[bool] = True
    plans_ahead: ClassVar[bool] = True
    rule: Literal["mean-reverting"] = _spends("a share that reverts to a mean")
    rate: SpendingRate = Key(
        description="The level that the share reverts to.", words="a spending rate of {rate}"
    )
    reversion: Annotated[float, positive_up_to(50)] = Key(
        0.3,
        description="κ: the yearly pace at which the share goes back to `rate`.",
        words="the spending rate reverts at {number} a year",
    )
    volatility: Annotated[float, rate_between(0, 0.2)] = Key(
        0.005,
        description="The yearly sd of the share's shocks.",
        words="a spending rate volatility of {rate}",
    )
    correlation: Annotated[float, rate_between(-1, 1)] = Key(
        -1.0,
        description="Of those shocks with the mix's return. Negative smooths spending.",
        words="correlate the spending rate with markets at {number}",
    )

    def budget(self, fund: Fund, step: Step) -> Amount:
        share = fund.memory.get("share", fund.last_spending / fund.opening_value)
        shock, years = step.noise, fund.step_years
        if step.shock is not None:
            shock = self.correlation * step.shock + math.sqrt(1 - self.correlation**2) * shock
        kept = math.exp(-self.reversion * years)
        sd = self.volatility * math.sqrt((1 - kept**2) / (2 * self.reversion))
        fund.memory["share"] = self.rate + kept * (share - self.rate) + sd * shock
        return np.asarray(share * fund.value)


class Replication(StoppableRule):
    """Schumacher's strategy: the `constant` rule's date of ruin, with higher spending.

    It follows a notional fixed-mix fund, and moves into cash as that grows. The capital that the
    fixed mix would never use raises the spending above `rate`.
    """

    any_step: ClassVar[bool] = True
    holds_cash: ClassVar[bool] = True
    plans_ahead: ClassVar[bool] = True
    rule: Literal["replication"] = _spends("more at the same chance of ruin")
    rate: Annotated[float, rate_between(0.001, 0.5)] = Key(
        description="The `constant` rule's rate, whose chance of ruin is to be matched.",
        words="match the risk of spending {rate}",
    )

    def _spending(self, fund: Fund) -> Floats:
        used = benefit_value(self.rate, fund.outlook.volatility, fund.outlook.rate)
        # What is replicated must be paid for from the value that the fund really has today.
        today = fund.memory.setdefault("today", float(fund.value[0]))
        return np.asarray(self.rate / used * today * fund.index)

    def _reference(self, fund: Fund) -> Floats:
        """The fixed-mix fund, in years of its spending."""
        return np.asarray(fund.memory.get("reference", np.full_like(fund.value, 1 / self.rate)))

    def risky_share(self, fund: Fund) -> Amount:
        years = self._reference(fund)
        delta = replication_delta(years, fund.outlook.volatility, fund.outlook.rate)
        return share_of(delta * years * self._spending(fund), fund)

    def budget(self, fund: Fund, step: Step) -> Amount:
        grown = self._reference(fund) * step.growth / step.indexation
        fund.memory["reference"] = np.maximum(grown - fund.step_years, 0)
        return self._spending(fund) * step.indexation


@lru_cache(maxsize=64)
def _exact_spending(ruin: float, median_life: float, outlook: Outlook) -> list[float]:
    life = ConstantHazard.with_median(median_life)
    means = outlook.mean + outlook.bond_share * _YIELD_GAPS
    rates = {
        mean: Ruin(mean, outlook.volatility, life, exact=True).spending(ruin) for mean in set(means)
    }
    return [rates[mean] for mean in means]


class RuinTolerance(BandedRule):
    """Each year, the spending that could be kept up in real terms with this chance of ruin.

    It uses the mix's expected real return, which moves with the path's ten-year yield in proportion
    to the bonds held: in Milevsky and Robinson's formula or, for a finite life, the exact equation.
    """

    any_step: ClassVar[bool] = True
    plans_ahead: ClassVar[bool] = True
    rule: Literal["ruin-tolerance"] = _spends("up to a chance of ruin")
    ruin: Annotated[float, rate_between(0.001, 0.999)] = Key(
        description="The chance of ruin.", words="accept a chance of ruin of {rate}"
    )
    median_life: Annotated[float, positive_up_to(1000)] | None = Key(
        None,
        description="The fund's median lifetime, in years. Default: for ever.",
        words="a median life for the fund of {years}",
    )

    def budget(self, fund: Fund, step: Step) -> Amount:
        outlook = fund.outlook
        # Paths share a few hundred yields, and the inverse is slow.
        gaps, paths = np.unique(fund.yield_gap, return_inverse=True)
        if self.median_life is None:
            rates = gamma_spending(
                self.ruin, outlook.mean + outlook.bond_share * gaps, outlook.volatility, 0
            )
        else:
            rates = np.interp(
                gaps, _YIELD_GAPS, _exact_spending(self.ruin, self.median_life, outlook)
            )
        rate = rates[paths]
        return np.asarray(rate * fund.value * step.indexation / step.carried)


class Custom(BandedRule):
    """A Python function of the fund and the step, which returns the year's spending."""

    needs_noise: ClassVar[bool] = True
    rule: Callable[[Fund, Step], Any] = Key(
        words="spend {text}", choices=lambda function: f"by the {function}"
    )

    def steady_spending(
        self, outlook: Outlook, value: float, commitment: Floats | None = None
    ) -> float:
        """What the function settles at, from nothing, while the value and prices stand still."""

        def after(last: float) -> float:
            return self.still_budget(open_fund(outlook, 1, value, last), commitment)

        if after(0) == after(value):
            return 0.0  # It does not look back.
        last = 0.0
        for _ in range(_MOST_SETTLING):
            last, before = after(last), last
            if not 0 < last < value:
                break
            if abs(last - before) <= 1e-14 * value:
                return last
        raise InputError.at(
            "endowment.last_spending",
            "missing; the spending rule builds on it, and implies no amount of its own. Add it.",
        )

    def budget(self, fund: Fund, step: Step) -> Amount:
        for array in (*fund.values, *vars(fund).values(), *step):
            if isinstance(array, np.ndarray):
                array.flags.writeable = False
        budget = np.asarray(self.rule(fund, step), dtype=float)
        if budget.shape not in ((), fund.value.shape) or not np.all(budget >= 0):
            raise InputError.at(
                "endowment.spending.rule",
                f"in year {fund.steps_taken + 1} the function did not return an amount of 0 or "
                f"more for each path, but {np.array2string(budget, threshold=4)}. Correct it.",
            )
        return budget


_ALL = (
    Constant,
    Percent,
    MovingAverage,
    Yale,
    BandedInflation,
    GuytonKlinger,
    BudgetShare,
    Pye,
    Dybvig,
    Reserve,
    MeanReverting,
    Replication,
    RuinTolerance,
    ByTable,
)
RULES: dict[str, type[Rule]] = {get_args(r.model_fields["rule"].annotation)[0]: r for r in _ALL}


def as_rule(value: Any) -> Any:
    """A rule from its table, or from a function."""
    table = {"rule": value} if callable(value) else value
    if not isinstance(table, Mapping):
        return value
    name = table.get("rule")
    if callable(name):
        return Custom(**table)
    if name is None:
        raise InputError.at("rule", f"missing; add it. {suggest('', RULES)}")
    if not isinstance(name, str) or name not in RULES:
        raise InputError.at("rule", f"{name!r} is not a rule. {suggest(str(name), RULES)}")
    return RULES[name](**table)
