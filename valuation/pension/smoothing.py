"""The `[pension.smoothing]` section: the asset value on which contributions are set."""

from itertools import zip_longest
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator

from calibration.base.formatting import money
from calibration.base.section import Section
from calibration.base.units import Floats, Share, as_signed_money, rate_between, whole_between
from calibration.base.words import Key, only_if


class Smoothing(Section):
    """Smoothed assets. Gains and losses are measured against the `discount_rate`."""

    method: Literal["deferred", "gap", "none"] = Key(
        "deferred",
        description="`deferred` recognises each year's gain in equal parts over `years`. `gap` "
        "rolls the smoothed value forward, then closes a `share` of its gap from the market.",
        words="value assets {text}",
        choices={"deferred": "with gains deferred", "gap": "by closing a gap", "none": "at market"},
    )
    years: Annotated[int, whole_between(1, 30)] = Key(
        5,
        description="For `deferred`: the years over which a gain is counted.",
        words="gains are recognised over {years}",
        idle=only_if("method", "deferred"),
    )
    share: Annotated[float, rate_between(0.01, 1)] = Key(
        0.2,
        description="For `gap`: the share of the gap that is closed each year.",
        words="{rate} of the gap from market value is closed each year",
        idle=only_if("method", "gap"),
    )
    corridor: Share | None = Key(
        None,
        description="The furthest from market value, as a share of it: 20% for 80% to 120%.",
        words="a smoothed value within {rate} of market value",
        idle=only_if("method", "deferred", "gap"),
    )
    deferred_gains: list[Annotated[float, BeforeValidator(as_signed_money)]] = Key(
        default_factory=list,
        description="Past gains still to be recognised in years 1, 2, …; losses are negative. "
        "Today's smoothed value is the market's less their sum.",
        words="deferred gains of {money}",
        idle=only_if("method", "deferred", "gap"),
    )

    @property
    def allowed_in_us(self) -> bool:
        """By 26 USC 430(g)(3)(B): over 24 months, and within 90% to 110% of market value."""
        narrow = self.corridor is not None and self.corridor <= 0.1
        return self.method == "deferred" and self.years <= 3 and narrow

    def deferring(self, gain: float) -> Self:
        """After a gain at the very start of year 1, which leaves today's smoothed value alone."""
        parts = zip_longest(self.deferred_gains, [gain / self.years] * self.years, fillvalue=0.0)
        return self.model_copy(update={"deferred_gains": [*map(sum, parts)]})

    def said(self, currency: str = "") -> str:
        text = self.say("share" if self.method == "gap" else "years")
        if self.corridor is not None:
            text += f", within {self.shown('corridor')} of market value"
        return f"{text}; {money(sum(self.deferred_gains), currency)} is deferred today"


class Smoother:
    """`value` is the smoothed assets, at first on the valuation date."""

    def __init__(self, smoothing: Smoothing, market: Floats, rate: float, time: float) -> None:
        self._smoothing, self._rate, self._time = smoothing, rate, time
        self._market = market
        self._deferred: list[Floats | float] = list(smoothing.deferred_gains)
        self.value = self._within_corridor(market - sum(self._deferred))

    def _within_corridor(self, value: Floats) -> Floats:
        if self._smoothing.corridor is None:
            return value
        room = self._smoothing.corridor * np.abs(self._market)
        return np.clip(value, self._market - room, self._market + room)

    def advance(self, market: Floats, net_flow: Floats, returns: Floats | None = None) -> None:
        """`returns` are those that were expected, if not the fixed rate."""
        smoothing, rate = self._smoothing, self._rate if returns is None else returns
        flow = net_flow * (1 + rate) ** (1 - self._time)
        if smoothing.method == "gap":
            expected = self.value * (1 + rate) + flow
            value = expected + smoothing.share * (market - expected)
        else:
            part = (market - self._market * (1 + rate) - flow) / smoothing.years
            pending = self._deferred[1:] + [0.0] * (smoothing.years - len(self._deferred[1:]) - 1)
            self._deferred = [
                amount + part if later < smoothing.years - 1 else amount
                for later, amount in enumerate(pending)
            ]
            value = market - sum(self._deferred)
        self._market = market
        self.value = self._within_corridor(value)
