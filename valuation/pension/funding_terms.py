"""The keys of `[pension.funding]`."""

from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from calibration.base.section import Section
from calibration.base.units import (
    Floats,
    Money,
    Rate,
    Share,
    as_signed_money,
    rate_between,
    whole_between,
)
from calibration.base.words import Key, only_if
from valuation.pension.basis import SEGMENTS, Basis

Years = Annotated[int, whole_between(1, 100)]
_only_for = partial(only_if, "kind", called="the policy")
_amortizing, _us_minimum = _only_for("amortization"), _only_for("us-minimum")
BySegment = Annotated[
    list[Annotated[float, rate_between(0, 0.2)]], Field(min_length=3, max_length=3)
]
_RECOVERY_KEYS = (
    "lag",
    "valuation_every",
    "next_valuation",
    "agreed",
    "outperformance",
    "stop_when_funded",
)


def _unlayered(funding: "FundingTerms") -> str:
    if funding.kind == "us-minimum":
        return ""
    layered = funding.amortization == "layered"
    return _amortizing(funding) or ("" if layered else 'the amortization is not "layered"')


def _us_minimum_sets_it(funding: "FundingTerms") -> str:
    return "the US minimum has its segment rates" * (funding.kind == "us-minimum")


def _unspread(funding: "FundingTerms") -> str:
    return only_if("basis", "treasury", "corporate", called="the funding basis")(funding)


def _superseded(funding: "FundingTerms") -> str:
    stands = funding.lag or funding.next_valuation or funding.amortization == "layered"
    reason = "today's valuation replaces it at once, with no lag or next_valuation"
    return _amortizing(funding) or ("" if stands else reason)


def _on_cycle(funding: "FundingTerms") -> str:
    same = funding.next_valuation == funding.valuation_every
    scheduled = funding.agreed or (funding.layers and funding.amortization == "layered")
    reason = "today's deficit sets the payments until then, as a valuation would"
    return _amortizing(funding) or (reason if same and not scheduled else "")


def _never_between(funding: "FundingTerms") -> str:
    between = funding.lag or funding.next_valuation or funding.valuation_every > 1
    stops = between or (funding.amortization == "layered" and funding.surplus == "amortize")
    return _amortizing(funding) or ("" if stops else "each year's valuation stops them already")


class Layer(Section):
    """A part of the deficit that is already being paid off."""

    balance: Annotated[float, BeforeValidator(as_signed_money)] = Key(
        description="Outstanding on the valuation date; negative for a gain.", words="{money}"
    )
    years: Years = Key(description="Payments left.", words="over {years}")
    growth: Rate | None = Key(
        None, description="Of its payments. Default: the policy's.", words="growing {rate}"
    )


class FundingTerms(Section):
    """`Funding` adds the policies that read them."""

    policy: Literal["amortization", "rate", "schedule", "us-minimum"] | None = Key(
        None,
        description="`amortization` pays the normal cost, less members' contributions, plus a "
        "payment on the deficit that the year starts with. `rate` pays a share of pay, and "
        "`schedule` the cash flows' contributions. `us-minimum` follows 26 USC 430. Default: "
        "`rate` if it is given, else `amortization`.",
        words="contribute {text}",
        choices={
            "amortization": "normal cost plus amortization",
            "rate": "a fixed share of pay",
            "schedule": "as scheduled in the cash flows",
            "us-minimum": "the US minimum",
        },
    )
    basis: Literal["actuarial", "treasury", "corporate", "tree"] = Key(
        "actuarial",
        description="The basis on which the deficit and the normal cost are valued, on each path.",
        words="set contributions {text}",
        choices={
            "actuarial": "at the actuary's rate",
            "treasury": "at government yields",
            "corporate": "at corporate yields",
            "tree": "on the rate tree",
        },
        idle=_us_minimum_sets_it,
    )
    spread: Rate = Key(
        0.0,
        description="Over a `treasury` or `corporate` funding basis, as in gilts plus 0.5%.",
        words="a funding spread of {rate}",
        idle=lambda funding: _us_minimum_sets_it(funding) or _unspread(funding),
    )
    rate: Share | None = Key(
        None,
        description="The employer's fixed share of pay.",
        words="the employer pays {rate} of pay",
        implies="policy",
        idle=_only_for("rate"),
    )
    amortization: Literal["open", "layered", "closed"] | None = Key(
        None,
        description="`open`, the default, spreads the deficit over a new `period` each year. "
        "`closed` counts the period down, then pays a year at a time. `layered` gives each year's "
        "gain or loss a closed period of its own.",
        words="{text} amortization",
        choices={None: "open"},
        idle=_amortizing,
    )
    period: Years = Key(
        30,
        description="Years of amortization.",
        words="pay off deficits over {years}",
        idle=_amortizing,
    )
    growth: Rate = Key(
        0.0,
        description="The yearly growth of the payments on a deficit: 0 keeps them level.",
        words="deficit payments grow {rate} a year",
        idle=_amortizing,
    )
    layers: list[Layer] = Key(
        default_factory=list,
        description="Opening layers, or shortfall bases. What they leave of today's deficit is "
        "the first new one.",
        words="opening layers: {text}",
        idle=_unlayered,
    )
    surplus: Literal["amortize", "ignore", "holiday"] = Key(
        "amortize",
        description="A surplus is spread like a deficit, or takes nothing off the normal cost, or "
        "is used at once. The last two clear all layers. Nothing is ever refunded.",
        words="a surplus is {text}",
        choices={"amortize": "amortized", "ignore": "ignored", "holiday": "used at once"},
        idle=_amortizing,
    )
    lag: Annotated[int, whole_between(0, 3)] = Key(
        0,
        description="Years from a valuation to the first contribution that it sets.",
        words="contributions lag their valuation by {years}",
        idle=_amortizing,
    )
    valuation_every: Annotated[int, whole_between(1, 100)] = Key(
        1,
        description="Years between valuations, over which the payments on the deficit stand.",
        words="value the plan every {years}",
        idle=_amortizing,
    )
    next_valuation: Annotated[int, whole_between(0, 100)] = Key(
        0,
        description="Years until the next valuation. With no `agreed` payments or `layers`, "
        "today's deficit sets the payments until then.",
        words="the next valuation is in {years}",
        idle=_on_cycle,
    )
    agreed: list[Money] = Key(
        default_factory=list,
        description="The recovery plan in force: its payments on the deficit in years 1, 2, …",
        words="agreed deficit payments of {money}",
        idle=_superseded,
    )
    outperformance: Annotated[float, rate_between(0, 0.05)] = Key(
        0.0,
        description="What a recovery plan assumes that the assets earn above the discount rate.",
        words="allow for outperformance of {rate} a year",
        idle=_amortizing,
    )
    stop_when_funded: bool = Key(
        False,
        description="Whether payments on the deficit pause in any year that starts with no "
        "deficit.",
        words="once funded, deficit payments {text}",
        choices={True: "stop", False: "go on until a valuation"},
        idle=_never_between,
    )
    segment_rates: BySegment | None = Key(
        None,
        description="For `us-minimum`: today's three, within their corridor, as the IRS publishes.",
        words="segment rates today of {rate}",
        idle=_us_minimum,
    )
    average_rates: BySegment | None = Key(
        None,
        description="Today's 24-month averages, before the corridor. Default: inferred.",
        words="24-month average rates of {rate}",
        choices={None: "the inferred ones"},
        idle=_us_minimum,
    )
    long_averages: BySegment | None = Key(
        None,
        description="Today's 25-year averages, before their floor. Default: from history.",
        words="25-year average rates of {rate}",
        choices={None: "history's"},
        idle=_us_minimum,
    )
    share_paid: Annotated[float, rate_between(0, 1)] = Key(
        1.0,
        description="The share of what is due that is paid, before the bounds below.",
        words="pay {rate} of what is due",
    )
    floor: Share | None = Key(
        None,
        description="The least contribution, as a share of pay.",
        words="a contribution floor of {rate} of pay",
    )
    cap: Share | None = Key(
        None,
        description="The greatest, as a share of pay.",
        words="a contribution cap of {rate} of pay",
    )
    minimum: Money | None = Key(
        None,
        description="The least contribution a year, in money.",
        words="a minimum contribution of {money}",
    )
    maximum: Money | None = Key(
        None,
        description="The greatest, in money. Caps beat floors.",
        words="a maximum contribution of {money}",
    )

    @property
    def kind(self) -> str:
        return self.policy or ("amortization" if self.rate is None else "rate")

    @property
    def on(self) -> Basis:
        """The basis on which it reads the liability."""
        if self.kind == "us-minimum":
            return SEGMENTS
        return Basis(self.basis, 0.0 if _unspread(self) else self.spread)

    @property
    def recovers(self) -> bool:
        """Whether a valuation sets more than its own year's payment on the deficit."""
        return not all(map(self.is_default, _RECOVERY_KEYS))

    def bounded(self, due: Floats, payroll: Floats) -> Floats:
        paid = np.maximum(self.share_paid * due, self.minimum or 0)
        if self.floor is not None:
            paid = np.maximum(paid, self.floor * payroll)
        if self.cap is not None:
            paid = np.minimum(paid, self.cap * payroll)
        return paid if self.maximum is None else np.minimum(paid, self.maximum)
