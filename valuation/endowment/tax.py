"""`[endowment.tax]`: US tax on investment income, and a private foundation's minimum payout.

The rules are those of 26 USC 4968 for colleges, and of sections 4940 and 4942 for foundations.
"""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from calibration.base.errors import InputError
from calibration.base.formatting import money, rate
from calibration.base.section import Section
from calibration.base.units import Floats, Money, Share, rate_between, whole_between
from calibration.base.words import Key, only_if

# In dollars a student. The statute does not index them, and each rate is on all the income.
LEAST_PER_STUDENT, _SECOND_TIER, _THIRD_TIER = 500_000, 750_000, 2_000_000
_COLLEGE_RATES = np.array([0, 0.014, 0.04, 0.08])
_LEAST_STUDENTS = 3000
_FOUNDATION_RATE = 0.0139
# 5% of the assets, less the 1.5% of them that is deemed to be cash for charitable use.
_MINIMUM_RETURN = 0.05 * 0.985
_CARRY_YEARS = 5

_OF_FOUNDATION = only_if("status", "foundation")


def _by_size(tax: "Tax") -> str:
    return "the rate is stated" if tax.rate is not None else only_if("status", "college")(tax)


class Tax(Section):
    """US tax on net investment income, paid from the fund at each year end. A foundation must
    also distribute a minimum."""

    status: Literal["college", "foundation"] = Key(
        description="A private college, or a private foundation.", words="taxed as a {text}"
    )
    students: Annotated[int, whole_between(1, 10**7)] | None = Key(
        None,
        description="A college's, in full-time equivalents. Its assets for each, in dollars, set "
        "each year's rate. With fewer than 3,000 it pays none.",
        words="{number} students",
        idle=_by_size,
    )
    student_growth: Annotated[float, rate_between(-0.1, 0.1)] = Key(
        0.0,
        description="The yearly growth of the number of students.",
        words="students grow by {rate} a year",
        idle=_by_size,
    )
    other_assets: Money = Key(
        0.0,
        description="A college's investments outside this fund, in today's money. They count "
        "towards its rate, and pay their own tax.",
        words="other investments of {money}",
        idle=_by_size,
    )
    rate: Annotated[float, rate_between(0, 0.5)] | None = Key(
        None,
        description="In place of the statute's: 1.4%, 4% or 8% for a college, and 1.39% for a "
        "foundation.",
        words="tax investment income at {rate}",
        choices={None: "the statute's rate"},
    )
    income_yield: Annotated[float, rate_between(0, 0.2)] = Key(
        0.02,
        description="Interest, dividends and rent, as a share of the year's opening value. The "
        "fee is deducted from them.",
        words="an income yield of {rate}",
    )
    turnover: Share = Key(
        0.2,
        description="The share of unrealised gains that is realised each year. It is at least "
        "the share of the fund that is paid out.",
        words="realise {rate} of gains a year",
    )
    unrealized_gains: Annotated[float, rate_between(-1, 1)] = Key(
        0.15,
        description="Today's gains on assets that are not yet sold, as a share of the fund.",
        words="unrealised gains of {rate} of the fund",
    )
    undistributed: Money = Key(
        0.0,
        description="What a foundation still owes of last year's minimum, and must pay in year 1.",
        words="{money} of last year's minimum is unpaid",
        idle=_OF_FOUNDATION,
    )
    carryovers: Annotated[list[Money], Field(max_length=_CARRY_YEARS)] = Key(
        default_factory=list,
        description="A foundation's unused excess distributions of up to five past years, oldest "
        "first and up to the year just ended.",
        words="excess distributions of {money} are carried forward",
        idle=_OF_FOUNDATION,
    )

    @property
    def foundation(self) -> bool:
        return self.status == "foundation"

    def rate_on(self, assets: Floats, prices: Floats | float, year: int) -> Floats:
        """For the year that starts at the end of `year`, with these assets and prices."""
        if self.rate is not None or self.students is None or self.foundation:
            return np.full_like(assets, _FOUNDATION_RATE if self.rate is None else self.rate)
        students = self.students * (1 + self.student_growth) ** year
        each = (assets + self.other_assets * prices) / students
        tier = (
            (each >= LEAST_PER_STUDENT).astype(int) + (each > _SECOND_TIER) + (each > _THIRD_TIER)
        )
        return np.asarray(_COLLEGE_RATES[tier] * (students >= _LEAST_STUDENTS))

    def said_with(self, value: float, currency: str) -> str:
        today = float(self.rate_on(np.array([value]), 1.0, 0)[0])
        text = f"a {self.status}'s, at {rate(today)} of net investment income"
        if not _by_size(self):
            text += f" today, and later by its assets for each of {self.students:,} students"
        text += "; " + ", ".join(map(self.say, ("income_yield", "turnover", "unrealized_gains")))
        if self.foundation:
            text += "; each year's minimum distribution is paid by the end of the next"
            text += f"; {self.say('undistributed', currency)}" * bool(self.undistributed)
            if any(self.carryovers):
                text += f"; {money(sum(self.carryovers), currency)} is carried forward"
        return text

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.foundation and self.students is None and self.rate is None:
            raise InputError.at(
                "students", "missing; they set a college's rate. Add it, or `rate`."
            )
        if self.foundation and self.undistributed and any(self.carryovers):
            message = "contradicts carryovers, which would have been used up first. Give one."
            raise InputError.at("undistributed", message)
        return self


class Taxpayer:
    """Losses stay unrealised until later gains make them good, and so never offset income."""

    def __init__(self, terms: Tax, value: Floats, fee: float) -> None:
        self._terms, self._yield = terms, max(terms.income_yield - fee, 0)
        self._unrealized = terms.unrealized_gains * value

    def income(self, opening: Floats, gain: Floats, paid_out: Floats) -> Floats:
        """The year's net investment income. `paid_out` is the share of the fund that has left."""
        income = self._yield * opening
        unrealized = self._unrealized + gain - income
        realized = np.maximum(unrealized, 0) * np.maximum(self._terms.turnover, paid_out)
        self._unrealized = unrealized - realized
        return np.asarray(income + realized)


class MinimumPayout:
    """`due` is what last year left undistributed, which this year must pay."""

    def __init__(self, terms: Tax, paths: int) -> None:
        self.due = np.full(paths, terms.undistributed)
        past = [0.0] * (_CARRY_YEARS - len(terms.carryovers)) + terms.carryovers
        self._carried = [np.full(paths, amount) for amount in past]

    @property
    def carried(self) -> Floats:
        return sum(self._carried, np.zeros_like(self.due))

    def close(self, average_assets: Floats, tax: Floats, distributed: Floats) -> None:
        """Distributions meet last year's amount first. Then the oldest carryover is used first."""
        gap = np.maximum(_MINIMUM_RETURN * average_assets - tax, 0) + self.due - distributed
        self.due, unused = np.maximum(gap, 0), []
        for carried in self._carried:
            used = np.minimum(carried, self.due)
            self.due = self.due - used
            unused.append(carried - used)
        self._carried = [*unused[1:], np.maximum(-gap, 0)]
