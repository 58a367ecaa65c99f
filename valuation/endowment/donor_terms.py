"""Donor funds as they stand today, and `[endowment.underwater]`."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from calibration.base.formatting import share
from calibration.base.record import Record
from calibration.base.section import Section
from calibration.base.units import Floats, Share, rate_between
from calibration.base.words import Key, only_if

# A fund that is worth just its gift is not underwater because of rounding.
LEVEL = 1 - 1e-12


class DonorsRecord(Record):
    """Today's. `quasi` is the value of the funds that have no gift to preserve."""

    funds: int
    quasi: float
    underwater: int
    underwater_value: float
    deficiency: float


@dataclass(frozen=True, eq=False)
class DonorFunds:
    """Each fund's market value, and its gifts as they were given."""

    values: Floats
    gifts: Floats

    def worth(self, capital: float) -> "DonorFunds":
        """After a move in markets that leaves the pool with this value."""
        return DonorFunds(self.values * (capital / self.values.sum()), self.gifts)

    def record(self) -> DonorsRecord:
        under = self.values < LEVEL * self.gifts
        return DonorsRecord(
            funds=len(self.values),
            quasi=float(self.values[self.gifts == 0].sum()),
            underwater=int(under.sum()),
            underwater_value=float(self.values[under].sum()),
            deficiency=float((self.gifts - self.values)[under].sum()),
        )


class Underwater(Section):
    """What a donor fund pays in a year that it starts below its gift. What it does not pay buys
    it more units."""

    policy: Literal["spend", "reduce", "suspend", "above-gift"] = Key(
        "spend",
        description="It pays in full, less, nothing, or only what leaves it at its gift.",
        words="underwater funds pay {text}",
        choices={
            "spend": "in full",
            "reduce": "less",
            "suspend": "nothing",
            "above-gift": "only what is above the gift",
        },
    )
    reduction: Share = Key(
        0.5,
        description="The share of its payout that `reduce` holds back.",
        words="hold back {rate} of an underwater fund's payout",
        idle=only_if("policy", "reduce"),
    )
    threshold: Annotated[float, rate_between(0.01, 2)] = Key(
        1.0,
        description="The share of its gift below which the policy applies to a fund.",
        words="the policy starts below {rate} of the gift",
        idle=only_if("policy", "reduce", "suspend", "above-gift"),
    )

    @property
    def cut(self) -> float:
        """The share of their payout that `unpaid` units lose."""
        return self.reduction if self.policy == "reduce" else 1.0

    def unpaid(self, holdings: Floats, price: Floats, payout: Floats) -> Floats:
        """Of a fund's units for each 1 of its gift, those whose payout is cut."""
        if self.policy != "above-gift":
            return holdings * (holdings < LEVEL * self.threshold / price)
        paying = np.maximum(holdings * price - self.threshold, 0) / np.maximum(payout, 1e-200)
        return np.maximum(holdings - paying, 0)

    def said(self, currency: str = "") -> str:
        level = "its gift" if self.threshold == 1 else f"{share(self.threshold)} of its gift"
        return {
            "spend": "a fund that is worth less than its gift still pays in full",
            "reduce": f"a fund below {level} pays {share(self.reduction)} less",
            "suspend": f"a fund below {level} pays nothing",
            "above-gift": f"a fund pays only what it has above {level}",
        }[self.policy]
