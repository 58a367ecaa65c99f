"""Paths as xarray Datasets.

Datasets have the dimensions (path, year). Underneath, each year's paths lie together in memory,
because projections and statistics work a year at a time.
"""

import threading
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from calibration.base.arrays import running_product
from calibration.base.units import Floats
from scenarios.labels import LABELS, Labels, attributes


def labelled(arrays: Mapping[str, NDArray[Any]], labels: Labels) -> dict[str, xr.Variable]:
    """Variables from arrays as [year, path], or by asset or term before those, without copying."""
    return {
        name: xr.Variable(
            ("path", "year", "term" if name == "zero_yield" else "asset")[: array.ndim],
            array.T,
            attributes(labels[name]),
        )
        for name, array in arrays.items()
    }


def coordinates(paths: slice, years: int) -> dict[str, Any]:
    return {
        "path": np.arange(paths.start, paths.stop),
        "year": ("year", np.arange(years + 1), {"long_name": "years after the valuation date"}),
    }


def as_dataset(
    series: Mapping[str, NDArray[Any]], returns: Mapping[str, Floats], paths: slice
) -> xr.Dataset:
    """From series that start in year 0 and returns that start in year 1, all [year, path]."""
    names, inflation = sorted(returns), series["inflation"]
    stacked = np.empty((len(names), *inflation.shape))
    stacked[:, 0] = np.nan
    for row, name in zip(stacked, names, strict=True):
        row[1:] = returns[name]
    derived = {"price_index": running_product(1 + inflation[1:]), "asset_return": stacked}
    first = {name: series[name] for name in ("rate", "long_rate", "inflation")}
    return xr.Dataset(
        labelled({**first, **derived, **series}, LABELS),
        coordinates(paths, len(inflation) - 1) | {"asset": names},
    )


class Gathering:
    """Blocks as one dataset. Threads may each `add` their own, which spreads the copying."""

    def __init__(self, paths: int) -> None:
        self._paths, self._turn = paths, threading.Lock()
        self._arrays: dict[str, NDArray[Any]] = {}
        self._coordinates: dict[Any, Any] = {}

    def add(self, block: xr.Dataset, paths: slice) -> None:
        arrays = {str(name): by_year(block, str(name)) for name in block}
        with self._turn:
            if not self._arrays:
                self._coordinates = {**block.coords, "path": np.arange(self._paths)}
                for name, values in arrays.items():
                    self._arrays[name] = np.empty((*values.shape[:-1], self._paths), values.dtype)
        for name, values in arrays.items():
            self._arrays[name][..., paths] = values

    def whole(self) -> xr.Dataset:
        return xr.Dataset(labelled(self._arrays, LABELS), self._coordinates)


def by_year(paths: xr.Dataset, name: str) -> NDArray[Any]:
    """A variable as [year, path]."""
    variable = paths.variables[name]
    usual = variable.dims[:2] == ("path", "year")
    return variable.values.T if usual else variable.transpose(..., "year", "path").to_numpy()


def asset_returns(scenarios: xr.Dataset) -> dict[str, Floats]:
    """By name, [year, path]."""
    names = scenarios.variables["asset"].values.tolist()
    return dict(zip(names, by_year(scenarios, "asset_return"), strict=True))


def yearly_returns(scenarios: xr.Dataset) -> dict[str, Floats]:
    """Likewise, from year 1."""
    return {name: series[1:] for name, series in asset_returns(scenarios).items()}
