"""Exact statistics over all paths, one year at a time so that memory stays small."""

from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np
import xarray as xr

from alm.path_store import KeptBlock
from calibration.units import Floats
from scenarios.dataset import attributes
from valuation.measures import (
    MEASURE_LABELS,
    PERCENTILES,
    STATISTICS,
    STORED_LABELS,
    derived_measures,
)

_SHARES = np.array(PERCENTILES) / 100
RISK_STATISTICS = ("probability", "standard_error")


def summarise(values: Floats) -> Floats:
    """`STATISTICS` of the values that are not missing. Sorts `values` in place.

    One sort is twice as fast as numpy.quantile's selections, and gives the same numbers.
    """
    if values[0] == values[-1] and values.min() == values.max():
        values = values[:1]
    values.sort()
    values = values[: values.searchsorted(np.nan)]
    if not len(values):
        return np.full(len(STATISTICS), np.nan)
    position = (len(values) - 1) * _SHARES
    below = position.astype(int)
    low, high = values[below], values[np.minimum(below + 1, len(values) - 1)]
    share = position - below
    quantiles = np.where(share < 0.5, low + (high - low) * share, high - (high - low) * (1 - share))
    sd = values.std(ddof=1) if len(values) > 1 else 0.0
    return np.array([values.mean(), sd, values[0], *quantiles, values[-1]])


def summarise_year(blocks: Sequence[KeptBlock], year: int) -> dict[str, Floats]:
    stored = {name: np.empty(blocks[-1].paths.stop) for name in STORED_LABELS}
    for block in blocks:
        for name, values in stored.items():
            block.read_year(name, year, values[block.paths])
    # Derived measures come first, since sorting parts a stored value from its path.
    measures = chain(derived_measures(stored), stored.items())
    return {name: summarise(values) for name, values in measures}


def summary_dataset(by_variant: Mapping[str, Sequence[Mapping[str, Floats]]]) -> xr.Dataset:
    """From each variant's list of `summarise_year` results."""
    arrays = {
        name: np.array([[year[name] for year in years] for years in by_variant.values()])
        for name in MEASURE_LABELS
    }
    return labelled_statistics(arrays, list(by_variant), STATISTICS)


def risk_dataset(by_variant: Mapping[str, Sequence[KeptBlock]]) -> xr.Dataset:
    shares: dict[str, list[Floats]] = {}
    for blocks in by_variant.values():
        paths = blocks[-1].paths.stop
        for risk in blocks[0].risk_counts:
            share = np.sum([block.risk_counts[risk] for block in blocks], axis=0) / paths
            error = np.sqrt(share * (1 - share) / paths)
            shares.setdefault(risk, []).append(np.column_stack([share, error]))
    arrays = {risk: np.array(values) for risk, values in shares.items()}
    return labelled_statistics(arrays, list(by_variant), RISK_STATISTICS)


def labelled_statistics(
    arrays: Mapping[str, Floats], variants: Sequence[str], statistics: Sequence[str]
) -> xr.Dataset:
    """One variable for each measure or risk, over (variant, year, statistic)."""
    dimensions = ("variant", "year", "statistic")
    variables = {
        name: (
            dimensions,
            array,
            attributes(MEASURE_LABELS[name]) if name in MEASURE_LABELS else {},
        )
        for name, array in arrays.items()
    }
    years = np.arange(next(iter(arrays.values())).shape[1])
    labels = list(variants), years, list(statistics)
    return xr.Dataset(variables, dict(zip(dimensions, labels, strict=True)))
