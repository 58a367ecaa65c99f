"""A bond's credit spread, as a study states it."""

from typing import Annotated

from calibration.base.section import Section
from calibration.base.units import Share, rate_between
from calibration.base.words import Key

# The price effect is linear in the spread, which could otherwise take more than the bond is worth.
WORST_RETURN = -0.99


class Credit(Section):
    """A spread over Treasuries, for an asset with a `maturity`."""

    spread: Annotated[float, rate_between(0, 0.15)] = Key(
        description="Its yield above government bonds: today, and on average.",
        words="a credit spread on {name} of {rate}",
    )
    loss: Annotated[float, rate_between(0, 0.15)] = Key(
        description="What defaults and downgrades cost a year, at that spread.",
        words="yearly credit losses on {name} of {rate}",
    )
    volatility: Share = Key(
        0.35,
        description="The yearly sd of the spread's log.",
        words="a spread volatility on {name} of {rate}",
    )
    mean_reversion: Share = Key(
        0.3,
        description="The share of a gap that closes in a year.",
        words="the spread on {name} reverts by {rate} a year",
    )
    correlation: dict[str, Annotated[float, rate_between(-1, 1)]] = Key(
        default_factory=dict,
        max_length=1,
        description="Of the spread's surprise with one risky asset's, as in { equity = -0.6 }.",
        words="a spread on {name} that correlates [{number} with {entry}]",
    )

    def said(self, currency: str = "") -> str:
        return ", ".join(self.say(key) for key, value in self if value != {})
