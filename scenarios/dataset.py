"""Names, units and dimensions of paths.

Datasets have the dimensions (path, year). Underneath, each year's paths lie together in memory,
because projections and statistics work a year at a time.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from calibration.units import Floats

MONEY = "nominal money"
PER_YEAR = "1/year"

Labels = Mapping[str, tuple[str, str]]

LABELS: Labels = {
    "rate": (PER_YEAR, "one-year rate set at this date, annually compounded"),
    "long_rate": (PER_YEAR, "ten-year par yield at this date, with annual coupons"),
    "inflation": (PER_YEAR, "inflation over the year just ended"),
    "price_index": ("1", "consumer prices relative to year 0"),
    "portfolio_return": (PER_YEAR, "return over the year just ended, after fees"),
    "asset_return": (PER_YEAR, "return over the year just ended, before fees"),
    "deflator": ("1", "what 1 at this date is worth today, on a risk-neutral path"),
    "node": ("1", "node of the rate tree, counted from the lowest"),
}


def attributes(label: tuple[str, str]) -> dict[str, str]:
    return {"units": label[0], "long_name": label[1]}


def labelled(arrays: Mapping[str, NDArray[Any]], labels: Labels) -> dict[str, xr.Variable]:
    """Variables from arrays laid out as [year, path] or [asset, year, path], without copying."""
    dimensions = ("path", "year", "asset")
    return {
        name: xr.Variable(dimensions[: array.ndim], array.T, attributes(labels[name]))
        for name, array in arrays.items()
    }


def coordinates(paths: slice, years: int) -> dict[str, Any]:
    return {
        "path": np.arange(paths.start, paths.stop),
        "year": ("year", np.arange(years + 1), {"long_name": "years after the valuation date"}),
    }


def by_year(paths: xr.Dataset, name: str) -> NDArray[Any]:
    """A variable as [year, path]."""
    return paths.variables[name].transpose(..., "year", "path").to_numpy()


def asset_returns(scenarios: xr.Dataset) -> dict[str, Floats]:
    """By name, [year, path]."""
    return dict(
        zip(scenarios["asset"].to_numpy().tolist(), by_year(scenarios, "asset_return"), strict=True)
    )


def running_product(factors: Floats) -> Floats:
    """1 in year 0, then the product of the yearly factors so far."""
    product = np.ones((len(factors) + 1, *factors.shape[1:]))
    # Several times faster than cumprod down the first axis.
    for year, factor in enumerate(factors):
        product[year + 1] = product[year] * factor
    return product
