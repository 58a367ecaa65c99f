"""What is measured on a fund's paths: stored series, those derived from them, and risks."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from calibration.units import Floats, Indices
from scenarios.dataset import LABELS, MONEY, Labels, by_year

SCENARIO_MEASURES = ("rate", "long_rate", "inflation", "price_index", "portfolio_return")

FUND_LABELS: Labels = {
    "surplus": (MONEY, "assets less liability"),
    "assets": (MONEY, "market value of the fund, after the year's flows"),
    "liability": (MONEY, "value of all later benefits, less later normal costs"),
    "benefits": (MONEY, "benefits paid in the year"),
    "contributions": (MONEY, "contributions paid in the year, top-ups included"),
    "top_ups": (MONEY, "what the sponsor paid in the year because the fund could not"),
}

STORED_LABELS: Labels = {**FUND_LABELS, **{name: LABELS[name] for name in SCENARIO_MEASURES}}

MEASURE_LABELS: Labels = {
    **STORED_LABELS,
    "funded_ratio": ("1", "assets over liability"),
    **{f"real_{name}": ("year-0 money", text) for name, (_, text) in FUND_LABELS.items()},
}

RISKS = ("deficit_in", "deficit_by", "depleted_by")
PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99)
STATISTICS = ("mean", "sd", "min", *(f"p{percentile}" for percentile in PERCENTILES), "max")

# An exactly funded plan is not in deficit because of rounding, relative to its size today.
_ROUNDING = 1e-11


def derived_measures(stored: Mapping[str, Floats]) -> Iterator[tuple[str, Floats]]:
    """One at a time, to bound memory. A ratio is missing where its denominator is 0."""
    assets, liability = stored["assets"], stored["liability"]
    ratio = np.full_like(assets, np.nan)
    yield "funded_ratio", np.divide(assets, liability, out=ratio, where=liability != 0)
    for name in FUND_LABELS:
        yield f"real_{name}", stored[name] / stored["price_index"]


def count_risks(paths: xr.Dataset) -> dict[str, Indices]:
    """For each risk, how many of these paths meet it in each year. "By" counts from year 0."""
    assets, liability = by_year(paths, "assets"), by_year(paths, "liability")
    rounding = _ROUNDING * np.abs(liability[0])
    deficit = by_year(paths, "surplus") < -rounding
    depleted = (assets < -rounding) | (by_year(paths, "top_ups") > rounding)
    events = zip(RISKS, (deficit, _ever(deficit), _ever(depleted)), strict=True)
    return {name: np.count_nonzero(event, axis=1) for name, event in events}


def _ever(event: NDArray[np.bool_]) -> NDArray[np.bool_]:
    ever = event.copy()
    for year in range(1, len(ever)):
        ever[year] |= ever[year - 1]
    return ever
