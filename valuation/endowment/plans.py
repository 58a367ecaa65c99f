"""An institution's plans: `[[endowment.withdrawals]]` and `[endowment.budget]`."""

from typing import Annotated

from calibration.base.formatting import money, rate
from calibration.base.section import Section
from calibration.base.units import positive_up_to, rate_between, whole_between
from calibration.base.words import Key


class Withdrawal(Section):
    """A one-off payment beyond the spending. It leaves the principal as it was."""

    year: Annotated[int, whole_between(1, 100)] = Key(
        description="At whose end it is paid, counted from the valuation date.",
        words="in year {text}",
    )
    amount: Annotated[float, positive_up_to(1e20)] = Key(
        description="In today's money. It follows consumer prices.", words="withdraw {money}"
    )

    def said(self, currency: str = "") -> str:
        return f"{money(self.amount, currency)} in year {self.year}"


class Budget(Section):
    """The operating budget that the spending supports."""

    amount: Annotated[float, positive_up_to(1e20)] = Key(
        description="A year's operating expenses, in today's money.",
        words="an operating budget of {money}",
    )
    growth: Annotated[float, rate_between(-0.1, 0.1)] = Key(
        0.0,
        description="How much faster it grows than the cost of the spending does.",
        words="the budget grows {rate} a year faster than costs",
    )

    def real_amount(self, year: int) -> float:
        """At today's costs."""
        return self.amount * (1 + self.growth) ** year

    def said(self, currency: str = "") -> str:
        pace = f"{rate(self.growth)} a year faster than" if self.growth else "with"
        return f"{money(self.amount, currency)} a year in today's money, growing {pace} costs"
