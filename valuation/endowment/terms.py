"""The `[endowment]` section."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, SerializeAsAny, model_validator

from calibration.base.errors import InputError
from calibration.base.formatting import count, money, rate
from calibration.base.section import Section
from calibration.base.units import Fee, Floats, Money, positive_up_to, rate_between, whole_between
from calibration.base.words import Key
from valuation.endowment.donor_terms import Underwater
from valuation.endowment.plans import Budget, Withdrawal
from valuation.endowment.tax import Tax
from valuation.pension.investment import Investment
from valuation.policy_table import PolicyTable
from valuation.spending.by_table import ByTable
from valuation.spending.rule import Rule
from valuation.spending.rules import RULES, Custom, GuytonKlinger, Pye, Reserve, as_rule

_TIMES = {"start": 0.0, "middle": 0.5, "end": 1.0}


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple | np.ndarray) else [value]


class Commitment(Section):
    """Spending that has been promised. What the rule does not pay comes from outside the fund."""

    amount: Annotated[float, positive_up_to(1e20)] = Key(
        description="A year, in today's money. It is indexed like the spending, from year 1.",
        words="promise {money} a year",
    )
    years: Annotated[int, whole_between(1, 100)] = Key(
        description="The commitment's term.", words="promise spending for {years}"
    )
    method: Literal["auto", "least-squares"] = Key(
        "auto",
        description="How its guarantee is valued. `auto` takes the PIDE for the `reserve` rule "
        "with no other flows and a fixed mix, if today's value is then within 3% of the "
        "simulated one.",
        words="value the guarantee by {text}",
        choices={"auto": "the best method", "least-squares": "least squares"},
    )

    def said(self, currency: str = "") -> str:
        return f"{money(self.amount, currency)} a year for {count(self.years, 'year')}"


class Endowment(Section):
    """A fund whose principal is to be preserved."""

    capital: Money = Key(
        0.0,
        description="The fund's market value on the valuation date, apart from any `reserve`. "
        "Required, unless `funds` gives it.",
        words="capital today of {money}",
    )
    reserve: Money = Key(
        0.0,
        description="The `reserve` rule's opening reserve.",
        words="an opening reserve of {money}",
    )
    principal: Money | None = Key(
        None,
        description="Past gifts, indexed to the valuation date. Default: the capital, or "
        "`nominal_principal` if that is more.",
        words="set the principal at {money}",
        choices={None: "the capital"},
    )
    nominal_principal: Money | None = Key(
        None,
        description="Past gifts as they were given. Default: the principal.",
        words="set the gifts as given at {money}",
        choices={None: "the principal"},
    )
    gifts: Annotated[list[Money], BeforeValidator(_as_list)] = Key(
        default_factory=list,
        description="New gifts at each year end, in today's money: one amount, or a list by year "
        "whose last amount continues.",
        words="new gifts of {money} a year",
    )
    gift_rate: Annotated[float, rate_between(0, 0.5)] = Key(
        0.0,
        description="Further gifts at each year end, as a share of the year's opening value.",
        words="new gifts of {rate} of the fund a year",
    )
    fee: Fee = Key(
        0.0,
        description="The share of the asset mix that costs take each year.",
        words="a fee of {rate}",
    )
    excess_inflation: Annotated[float, rate_between(-0.1, 0.1)] = Key(
        0.0,
        description="How much faster than consumer prices the cost of the spending grows.",
        words="costs grow {rate} a year faster than prices",
    )
    past_values: list[Money] = Key(
        default_factory=list,
        description="The fund's values at earlier year ends, oldest first and up to a year ago, "
        "for rules that look back. Default: `initial_value`.",
        words="earlier values were {money}",
    )
    last_spending: Money | None = Key(
        None,
        description="Spending in the year just ended. Default: the rule's `rate` times "
        "`initial_value`, in today's money; or, with `past_values`, what `percent` "
        "or `moving-average` paid.",
        words="last year's spending of {money}",
    )
    initial_value: Annotated[float, positive_up_to(1e20)] | None = Key(
        None,
        description="The value from which the `constant` rule spends and `value_halved` is "
        "measured, and that of the past unless it is stated. Default: today's.",
        words="set the initial value at {money}",
        choices={None: "today's value"},
    )
    spending: Annotated[SerializeAsAny[Rule], BeforeValidator(as_rule)] = Key(
        description="A table with a `rule` and that rule's keys: see endowments.md.",
        name="the spending rule",
    )
    timing: Literal["start", "middle", "end"] = Key(
        "end",
        description="When in the year the spending is paid.",
        words="pay the spending at the {text} of the year",
    )
    commitment: Commitment | None = Key(None, description="See below.", name="a commitment")
    withdrawals: list[Withdrawal] = Key(
        default_factory=list, description="See below.", words="withdraw {text}"
    )
    budget: Budget | None = Key(None, description="See below.", name="the operating budget")
    investment: Investment = Key(
        default_factory=Investment, description="See below.", name="the investment policy"
    )
    underwater: Underwater | None = Key(
        None, description="For `funds`. See below.", name="underwater funds"
    )
    tax: Tax | None = Key(None, description="See below.", name="the tax")

    @property
    def payment_time(self) -> float:
        return _TIMES[self.timing]

    @property
    def foundation(self) -> bool:
        return bool(self.tax and self.tax.foundation)

    @property
    def plain(self) -> bool:
        """Whether nothing leaves the fund but what its rule spends."""
        return not (self.withdrawals or self.tax)

    @property
    def value(self) -> float:
        return self.capital + self.reserve

    @property
    def opening_principal(self) -> float:
        if self.principal is None:
            return max(self.capital, self.nominal_principal or 0)
        return self.principal

    @property
    def opening_gifts(self) -> float:
        """As they were given."""
        return self.opening_principal if self.nominal_principal is None else self.nominal_principal

    @property
    def reference_value(self) -> float:
        return self.initial_value or self.value

    @property
    def values(self) -> list[float]:
        """At each known year end, up to today's."""
        return [*(self.past_values or [self.reference_value]), self.value]

    def following(self, table: PolicyTable) -> Self:
        """With the entries of the table that it names, for its mix and any rule that takes it."""
        rule, policy = self.spending, self.investment.having(table)
        if isinstance(rule, ByTable):
            rule = rule.having(table, self.value, self.opening_principal)
        return self.model_copy(update={"investment": policy, "spending": rule})

    def real_gift(self, year: int) -> float:
        return self.gifts[min(year, len(self.gifts)) - 1] if self.gifts else 0.0

    def gift(self, year: int, opening: Floats, prices: Floats) -> Floats:
        """At the end of `year`, which began with this value and ends at these prices."""
        return self.real_gift(year) * prices + self.gift_rate * opening

    def real_withdrawal(self, year: int) -> float:
        return sum(planned.amount for planned in self.withdrawals if planned.year == year)

    def real_commitments(self) -> Floats:
        """From year 1 to the end of the term, in today's consumer prices."""
        if self.commitment is None:
            return np.zeros(0)
        years = np.arange(1, self.commitment.years + 1)
        return np.asarray(self.commitment.amount * (1 + self.excess_inflation) ** years)

    @classmethod
    def stored(cls, values: Mapping[str, Any]) -> Self:
        """A Python function is stored by its name, which is no rule's."""
        rule = RULES.get(values["spending"]["rule"], Custom).stored(values["spending"])
        return super().stored(values).model_copy(update={"spending": rule})

    def fund_said(self, principal: float, currency: str) -> str:
        """`principal` is as stated, or as it was taken to be."""
        text = f"{currency}{self.value:,.0f}"
        if self.reserve:
            text += f", of which {money(self.reserve, currency)} is in the reserve"
        text += f"; principal {money(principal, currency)}; a fee of {rate(self.fee)}"
        if any(self.gifts):
            gifts = ", then ".join(money(gift, currency) for gift in self.gifts)
            text += f"; new gifts of {gifts} a year in today's money"
        return text + f"; {self.say('gift_rate')}" * bool(self.gift_rate)

    def spending_said(self, currency: str) -> str:
        text = self.spending.said()
        text += (
            "; paid at year end"
            if self.timing == "end"
            else f"; paid at the {self.timing} of the year"
        )
        if self.excess_inflation:
            text += f"; its costs grow {rate(self.excess_inflation)} a year faster than prices"
        if self.last_spending is not None:
            text += f"; last year's was {money(self.last_spending, currency)}"
        if self.past_values:
            values = ", ".join(money(value, currency) for value in self.past_values)
            text += f"; earlier values were {values}"
        return text

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.reserve and not isinstance(self.spending, Reserve):
            raise InputError.at(
                "reserve",
                f"only the reserve rule keeps a reserve. Add this {self.reserve:g} to the capital.",
            )
        if self.last_spending == 0 and isinstance(self.spending, GuytonKlinger | Pye):
            message = "of 0 would keep this rule's spending at 0 for ever. Leave it out."
            raise InputError.at("last_spending", message)
        if self.capital:
            self._check_past()
        return self

    def _check_past(self) -> None:
        for value in self.past_values:
            if not self.value / 50 < value < 50 * self.value:
                message = (
                    f"{value:g} is far from the capital of {self.capital:g}. Use one unit for both."
                )
                raise InputError.at("past_values", message)
        if self.last_spending and not self.value / 2000 < self.last_spending < self.value:
            raise InputError.at(
                "last_spending",
                f"{self.last_spending:g} does not fit a capital of {self.capital:g}. Give an "
                "amount in the same unit, not a rate.",
            )
