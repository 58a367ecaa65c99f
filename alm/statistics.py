"""Exact statistics over all paths, one year at a time so that memory stays small."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from calibration.units import Floats, Indices
from valuation.measures import PERCENTILES, STATISTICS, Measures

if TYPE_CHECKING:
    from alm.path_store import KeptBlock

_SHARES = np.array(PERCENTILES) / 100
_SAMPLE = 500
RISK_STATISTICS = ("probability", "standard_error")

# The units and description of each measure.
Attributes = Mapping[str, Mapping[str, str]]


def summarise(values: Floats) -> Floats:
    """`STATISTICS` of the values that are not missing. Overwrites `values`.

    The percentiles are numpy.quantile's to the last bit, in a fifth of its time.
    """
    lowest, highest = values.min(), values.max()
    if np.isnan(lowest):
        given = values[~np.isnan(values)]
        return summarise(given) if len(given) else np.full(len(STATISTICS), np.nan)
    if lowest == highest:
        return np.array([0.0 if name == "sd" else lowest for name in STATISTICS])
    mean = values.mean()
    position = (len(values) - 1) * _SHARES
    ranks = position.astype(np.intp)
    low, high = _neighbours(values, ranks)
    share = position - ranks
    quantiles = np.where(share < 0.5, low + (high - low) * share, high - (high - low) * (1 - share))
    values -= mean
    values *= values
    sd = np.sqrt(values.sum() / (len(values) - 1))
    return np.array([mean, sd, lowest, *quantiles, highest])


def _neighbours(values: Floats, ranks: Indices) -> tuple[Floats, Floats]:
    """The values of these ranks, counted from 0, and of the ranks just above them."""
    # Selection is twice as fast as a sort, but several times slower where many values tie.
    sample = np.sort(values[:_SAMPLE])
    if len(values) < _SAMPLE or np.any(sample[1:] == sample[:-1]):
        values.sort()
        return values[ranks], values[ranks + 1]
    _select(values, ranks)
    return values[ranks], np.minimum.reduceat(values, ranks + 1)


def _select(values: Floats, ranks: Indices) -> None:
    """Partition at each rank. numpy is quick at one rank, and slow when given them all."""
    if len(ranks):
        middle = len(ranks) // 2
        rank = ranks[middle]
        values.partition(rank)
        _select(values[:rank], ranks[:middle])
        _select(values[rank + 1 :], ranks[middle + 1 :] - rank - 1)


def summarise_year(
    measures: Measures, year: int, blocks: Sequence["KeptBlock"]
) -> dict[str, Floats]:
    stored = {name: np.empty(blocks[-1].paths.stop) for name in measures.stored}
    for block in blocks:
        for name, values in stored.items():
            block.read_year(name, year, values[block.paths])
    # Derived measures come first, since summarising overwrites the stored ones.
    series = chain(measures.derive(stored), stored.items())
    return {name: summarise(values) for name, values in series}


def summary_dataset(
    by_variant: Mapping[str, Sequence[Mapping[str, Floats]]], measures: Attributes
) -> xr.Dataset:
    """From each variant's list of `summarise_year` results."""
    arrays = {
        name: np.array([[year[name] for year in years] for years in by_variant.values()])
        for name in measures
    }
    return labelled_statistics(arrays, list(by_variant), STATISTICS, measures)


def risk_dataset(by_variant: Mapping[str, Sequence["KeptBlock"]]) -> xr.Dataset:
    shares: dict[str, list[Floats]] = {}
    for blocks in by_variant.values():
        paths = blocks[-1].paths.stop
        for risk in blocks[0].risk_counts:
            share = np.sum([block.risk_counts[risk] for block in blocks], axis=0) / paths
            error = np.sqrt(share * (1 - share) / paths)
            shares.setdefault(risk, []).append(np.column_stack([share, error]))
    arrays = {risk: np.array(values) for risk, values in shares.items()}
    return labelled_statistics(arrays, list(by_variant), RISK_STATISTICS, {})


def labelled_statistics(
    arrays: Mapping[str, Floats],
    variants: Sequence[str],
    statistics: Sequence[str],
    attributes: Attributes,
) -> xr.Dataset:
    """One variable for each measure or risk, over (variant, year, statistic)."""
    dimensions = ("variant", "year", "statistic")
    variables = {name: (dimensions, array, attributes.get(name)) for name, array in arrays.items()}
    years = np.arange(next(iter(arrays.values())).shape[1])
    labels = list(variants), years, list(statistics)
    return xr.Dataset(variables, dict(zip(dimensions, labels, strict=True)))
