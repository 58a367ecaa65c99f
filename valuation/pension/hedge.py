"""The `[pension.hedge]` section: overlays on the liability's exposure to rates and inflation."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from calibration.base.errors import InputError
from calibration.base.formatting import listed
from calibration.base.section import Section
from calibration.base.units import Fee, rate_between, whole_between
from calibration.base.words import Key

HedgeShare = Annotated[float, rate_between(0, 1.5)]
EXPOSURES = ("rates", "inflation")


class HedgeStep(Section):
    """The shares that a trigger or a point on a glide path moves the hedge to."""

    rates: HedgeShare | None = Key(
        None,
        description="The share of interest-rate risk to hedge. Default: unchanged.",
        words="hedge {rate} of interest-rate risk",
    )
    inflation: HedgeShare | None = Key(
        None,
        description="The share of inflation risk to hedge. Default: unchanged.",
        words="hedge {rate} of inflation risk",
    )


def _without_buffer(hedge: "Hedge") -> str:
    return "there is no buffer" if hedge.buffer is None else ""


def _nothing_sold(hedge: "Hedge") -> str:
    return _without_buffer(hedge) or ("" if hedge.on_breach == "sell" else "nothing is sold")


class Hedge(Section):
    """Government zero-coupon bonds, fixed and index-linked, bought with borrowed cash and reset
    at each year end."""

    rates: HedgeShare = Key(
        0.0,
        description="The share of the liability's PV01 that is hedged.",
        words="hedge {rate} of interest-rate risk",
    )
    inflation: HedgeShare = Key(
        0.0,
        description="Multi-factor: the share of its IE01, after floors and caps.",
        words="hedge {rate} of inflation risk",
    )
    includes_bonds: bool = Key(
        False,
        description="Whether the bonds in `[assets]` count towards those shares. If not, the "
        "overlay comes on top of them.",
        words="the hedge {text} the fund's own bonds",
        choices={True: "counts", False: "comes on top of"},
    )
    up_to_assets: bool = Key(
        False,
        description="While there is a deficit, hedge only the funded part of the liability. That "
        "steadies the funded ratio, and not the deficit.",
        words="hedge {text}",
        choices={True: "only the funded part of the liability", False: "the whole liability"},
    )
    terms: Annotated[list[Annotated[int, whole_between(2, 100)]], Field(min_length=1)] = Key(
        [2, 5, 10, 20, 30, 50],
        description="Years to maturity of the overlay's bonds, in rising order.",
        words="hedge with bonds of {years}",
    )
    cost: Fee = Key(
        0.0,
        description="What the borrowing costs each year, over cash.",
        words="borrow for the hedge at {rate} over cash",
    )
    buffer: Annotated[float, rate_between(0.001, 0.1)] | None = Key(
        None,
        description="The rise in yields for which collateral is set aside at each year end. "
        "Default: collateral never runs out.",
        words="collateral for a rise in yields of {rate}",
        choices={None: "any size"},
    )
    collateral: Annotated[list[str], Field(min_length=1)] | None = Key(
        None,
        description="The assets that can be set aside. The overlay is no larger than they can "
        "back. Default: cash and government bonds.",
        words="use {text} as collateral",
        choices={None: "cash and government bonds"},
        idle=_without_buffer,
    )
    on_breach: Literal["cut", "sell"] = Key(
        "cut",
        description="When the buffer runs out: close the overlay until the year end, or sell "
        "other assets to keep it.",
        words="meet a lack of collateral by {text}",
        choices={"cut": "closing the hedge until the year end", "sell": "selling other assets"},
        idle=_without_buffer,
    )
    sale_cost: Annotated[float, rate_between(0, 0.5)] = Key(
        0.0,
        description="What such a sale loses, as a share of the money raised.",
        words="forced sales lose {rate}",
        idle=_nothing_sold,
    )

    def said(self, currency: str = "") -> str:
        shares = [self.say(key).removeprefix("hedge ") for key in EXPOSURES if getattr(self, key)]
        parts = [listed(shares) or "no overlay today", self.say("includes_bonds")]
        parts += [self.say(k) for k in ("up_to_assets", "terms", "cost") if not self.is_default(k)]
        if self.buffer is not None:
            parts += [self.say("buffer"), self.say("collateral"), self.say("on_breach")]
            parts += [self.say("sale_cost")] * (self.on_breach == "sell")
        return "; ".join(parts)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if any(later <= earlier for earlier, later in pairwise(self.terms)):
            raise InputError.at("terms", f"must be in rising order, not {self.terms}.")
        return self
