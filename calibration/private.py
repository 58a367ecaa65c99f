"""The `[assets.*.private]` sections: an asset that is held through private funds."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from calibration.base.section import Section
from calibration.base.units import (
    Money,
    Share,
    is_number,
    positive_up_to,
    rate_between,
    whole_between,
)
from calibration.base.words import Key

ALL = "all"


def as_private(value: Any) -> Any:
    """`private = true` takes the usual terms."""
    return ({} if value else None) if isinstance(value, bool) else value


def _as_power(value: Any) -> float:
    if not (is_number(value) and 0 <= value <= 10):
        raise ValueError(f"must be a number from 0 to 10, not {value!r}.")
    return float(value)


def _unpaced(terms: "Private") -> str:
    return "" if terms.pacing == "target" else "no commitments are paced"


class Private(Section):
    """An asset that is held through private funds, which call and distribute money in their own
    time. Its `weight` is then a target. `private = true` takes all the defaults."""

    held: Share | None = Key(
        None,
        description="Its share of the fund today. Default: its `weight` in the base.",
        words="{name} is {rate} of the fund today",
        choices={None: "its weight"},
    )
    unfunded: Money | None = Key(
        None,
        description="What has been committed and not yet called. Default: as in a mature "
        "programme of that size, which is about a third of its value.",
        words="{money} is still to be called for {name}",
        choices={None: "a mature programme's share"},
    )
    age: Annotated[int, whole_between(1, 30)] | None = Key(
        None,
        description="For a young programme: the years since its first commitment. Default: it "
        "has funds of every age.",
        words="the programme of {name} has run for {years}",
        choices={None: "a fund's whole life"},
    )
    calls: Annotated[list[Share], Field(min_length=1, max_length=30)] = Key(
        [0.25, 1 / 3, 0.5],
        description="The share of what is unfunded that a fund calls in each year of its life. "
        "The last continues.",
        words="calls for {name} of {rate}",
    )
    life: Annotated[int, whole_between(2, 30)] = Key(
        12,
        description="The years for which each private fund lasts.",
        words="funds of {name} last {years}",
    )
    bow: Annotated[float, positive_up_to(20)] = Key(
        2.5,
        description="In year t a fund distributes (t / `life`) to this power of its value.",
        words="a bow in distributions of {name} of {number}",
    )
    income: Share = Key(
        0.0,
        description="The least share of its value that a fund distributes in a year, such as a "
        "property fund's rent.",
        words="{name} distributes at least {rate} a year",
    )
    slowdown: Annotated[float, BeforeValidator(_as_power)] = Key(
        3.0,
        description="Distributions are multiplied by the asset's level, relative to its recent "
        "peak, to this power. With 0 they never slow.",
        words="distributions of {name} slow by a power of {number}",
    )
    lag: Annotated[float, rate_between(0, 0.9)] = Key(
        0.4,
        description="The share of a year's surprise that reported values do not yet show.",
        words="reported values of {name} lag by {rate}",
    )
    commitments: list[Money] = Key(
        default_factory=list,
        description="New commitments at the start of years 1, 2, …, in the money of the day. "
        "`pacing` sets those after them.",
        words="commit {money} to {name}",
    )
    pacing: Literal["target", "none"] = Key(
        "target",
        description="Whether each year's commitment aims at the target weight, or none is made.",
        words="{text} for {name}",
        choices={"target": "pace commitments", "none": "make no new commitments"},
    )
    pacing_years: Annotated[int, whole_between(3, 15)] = Key(
        5,
        description="How far ahead the pacing aims to be at the target.",
        words="aim for the target of {name} in {years}",
        idle=_unpaced,
    )
    proxy: str | None = Key(
        None,
        description='The liquid asset that makes up for its gap from the target, or "all". '
        "Default: the one that it is most correlated with, if that is 0.3 or more.",
        words="make up for {name} with {text}",
        choices={None: "the likest asset", ALL: "all liquid assets"},
    )
    band: Share | None = Key(
        None,
        description="Trade in the secondary market to keep the reported weight within this of "
        "the target. Default: never, unless a sale is forced.",
        words="trade {name} to stay within {rate} of its target",
    )
    discount: Annotated[float, rate_between(0, 0.9)] = Key(
        0.2,
        description="What a sale loses, as a share of the market value that is sold.",
        words="sell {name} at a discount of {rate}",
    )
