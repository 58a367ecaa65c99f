"""The `[liquidity]` section, and a fund's private assets as they stand today."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple

from calibration.base.record import Record
from calibration.base.section import Section
from calibration.base.units import rate_between, whole_between
from calibration.base.words import Key
from calibration.private import Private


class Liquidity(Section):
    """For a fund with private assets: how much of it must be liquid."""

    minimum: Annotated[float, rate_between(0, 0.9)] = Key(
        0.05,
        description="At a year end with less than this share liquid, private assets are sold.",
        words="keep at least {rate} liquid",
    )
    years: Annotated[int, whole_between(1, 10)] = Key(
        3,
        description="The years of outflows and calls with which the liquid assets are compared.",
        words="measure liquidity against {years} of needs",
    )


class Stake(Record):
    """One private asset today. `growth` is the typical yearly return, after fees, and `pace` the
    mean multiple of the usual distributions. Without a `proxy`, all liquid assets stand in."""

    value: float
    unfunded: float
    growth: float
    pace: float
    proxy: str | None = None


class PrivateAssets(NamedTuple):
    """It is empty for a case that has none, in a study whose other cases do."""

    terms: Mapping[str, Private]
    stakes: Mapping[str, Stake]
    liquidity: Liquidity
    # The whole fund's typical return, which the pacing counts on.
    fund_growth: float
