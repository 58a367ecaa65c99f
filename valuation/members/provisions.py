"""The parts of a benefit: who qualifies, increases, spouses, refunds, disability and death."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from calibration.base.errors import InputError
from calibration.base.section import Section
from calibration.base.units import (
    Money,
    Rate,
    Share,
    as_rate,
    is_number,
    rate_between,
    whole_between,
)
from calibration.base.words import Key
from valuation.pension.indexation import IndexationTerms


def number_between(low: float, high: float) -> BeforeValidator:
    def check(value: Any) -> float:
        if not (is_number(value) and low <= value <= high):
            raise ValueError(f"must be a number from {low:g} to {high:g}, not {value!r}.")
        return float(value)

    return BeforeValidator(check)


def _as_election(value: Any) -> Any:
    return value if value == "better" else as_rate(value, 0, 1)


Age = Annotated[int, whole_between(15, 100)]
Years = Annotated[float, number_between(0, 100)]
Accrual = Annotated[float, rate_between(0, 0.1)]
Multiple = Annotated[float, number_between(0, 20)]


class Condition(Section):
    """One way to qualify for a pension. All of its keys must be met."""

    age: Years = Key(0.0, description="The least age.", words="from age {number}")
    service: Years = Key(0.0, description="The least service.", words="with {years} of service")
    points: Annotated[float, number_between(0, 150)] = Key(
        0.0,
        description="The least sum of age and service: 80 for a rule of 80.",
        words="with age and service of {number}",
    )

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not (self.age or self.service or self.points):
            raise ValueError("needs an age, a service or points.")
        return self


class Early(Condition):
    """One way to qualify for a reduced pension. The member gets the best that is met."""

    reduction: Annotated[float, rate_between(0, 0.2)] | None = Key(
        None,
        description="Taken off for each year early. Default: `early_factors` applies.",
        words="less {rate} a year",
    )
    before: Age | None = Key(
        None,
        description="The age from which those years are counted. Default: the first at which the "
        "service so far gives a full pension.",
        words="before age {number}",
    )

    @model_validator(mode="after")
    def _counted(self) -> Self:
        if self.before is not None and self.reduction is None:
            raise InputError.at("before", "needs `reduction` beside it. Add that, or remove this.")
        return self


class Step(Section):
    """Another accrual rate, for long service."""

    service: Annotated[int, whole_between(1, 70)] = Key(
        description="The years of service from which it applies.", words="from {years} of service"
    )
    accrual: Accrual = Key(
        description="The share of average pay for each such year.", words="accrue {rate} a year"
    )
    all_service: bool = Key(
        False,
        description="Whether the earlier years then get it too.",
        words="{text}",
        choices={True: "for all service", False: "for later service"},
    )


class Increase(IndexationTerms):
    """Yearly increases of pensions in payment: a fixed `rate`, or `indexation`. With neither,
    its other keys modify the indexation of `[pension]`."""

    rate: Annotated[float, rate_between(0, 0.15)] | None = Key(
        None, description="A fixed increase.", words="raise pensions by {rate} a year"
    )
    simple: bool = Key(
        False,
        description="Each is on the first pension, and does not compound.",
        words="{text} increases",
        choices={True: "simple", False: "compound"},
    )
    wait: Annotated[int, whole_between(0, 20)] = Key(
        0,
        description="Years by which the first is later than a year after the pension starts.",
        words="delay increases by {years}",
    )
    from_age: Age | None = Key(
        None, description="There are none before this age.", words="increases from age {number}"
    )

    @property
    def has_size(self) -> bool:
        """Whether it says how much pensions rise, even if by nothing."""
        return self.rate is not None or "indexation" in self.model_fields_set

    def over(self, plan: IndexationTerms) -> "Increase":
        if self.has_size:
            return self
        inherited = IndexationTerms.model_fields.keys() - self.model_fields_set
        return self.model_copy(update={key: getattr(plan, key) for key in inherited})

    def __repr__(self) -> str:
        """Cases are told apart by it, and a key that is not stated may be inherited."""
        return f"Increase({self.model_dump(exclude_unset=True)})"

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.rate and self.indexation:
            message = (
                "contradicts `indexation`, whose assumed increase comes from "
                "pension.assumed_inflation. Give one of them."
            )
            raise InputError.at("rate", message)
        return self


class Spouse(Section):
    """Members' spouses, who are taken to be of the other sex."""

    pension: Share = Key(
        0.0,
        description="The share of a pension that continues to a spouse.",
        words="a spouse's pension of {rate}",
    )
    married: Share = Key(
        1.0,
        description="The share with one, at retirement or earlier death.",
        words="{rate} of members married",
    )
    age_gap: Annotated[int, whole_between(-15, 15)] = Key(
        3, description="Years by which a husband is older.", words="husbands older by {years}"
    )


class Refund(Section):
    """Members' contributions, paid back to those who leave or die with no pension."""

    interest: Rate = Key(
        0.0, description="Credited to the accounts.", words="refunds with interest of {rate}"
    )
    rate: Share | None = Key(
        None,
        description="The share of pay that is credited. Default: `pension.member_rate`.",
        words="refunds of {rate} of pay",
    )
    past_rate: Share | None = Key(
        None,
        description="That before the valuation date, for members with no `account_balance`. "
        "Default: the base's `rate`.",
        words="past contributions of {rate} of pay",
    )
    elected: Annotated[float | Literal["better"], BeforeValidator(_as_election)] = Key(
        "better",
        description='The share of vested leavers who take it in place of a pension. With "better", '
        "each takes what is worth more.",
        words="refunds taken by {rate}",
        choices={"better": "those who gain by it"},
    )


class Disability(Section):
    """The pension earned so far, unreduced and at once. Those without the `service` are treated
    as leavers. With rates of disablement, this table must be given."""

    service: Years | None = Key(
        None,
        description="The least service. Default: `vesting`.",
        words="a disability pension after {years}",
    )
    minimum: Share = Key(
        0.0,
        description="The least pension, as a share of average pay.",
        words="a disability pension of at least {rate} of pay",
    )


class Death(Section):
    """For a death in service, a spouse's pension or else a lump sum."""

    pension: Share = Key(
        0.0,
        description="The spouse's share of the pension earned, at once.",
        words="on death in service, {rate} of the pension",
    )
    minimum: Share = Key(
        0.0,
        description="The least such pension, as a share of average pay.",
        words="on death in service, at least {rate} of pay",
    )
    service: Years | None = Key(
        None,
        description="The least service. Default: `vesting`.",
        words="a death pension after {years}",
    )
    if_eligible: bool = Key(
        False,
        description="Only if the member could have retired.",
        words="a death pension for {text}",
        choices={True: "those who could retire", False: "any vested member"},
    )
    account_multiple: Multiple = Key(
        1.0,
        description="The lump sum is this many refunds…",
        words="on death, {number} times the account",
    )
    pay_multiple: Multiple = Key(
        0.0, description="…or, if more, this many years' pay…", words="on death, {number} times pay"
    )
    maximum: Money | None = Key(
        None,
        description="…which count up to this amount.",
        words="a death benefit from pay of at most {money}",
    )
    after_retirement: Money = Key(
        0.0, description="A lump sum when a pensioner dies.", words="{money} on a pensioner's death"
    )
