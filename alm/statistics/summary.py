"""The mean, sd, percentiles and lower tail of a measure, with a row for each year."""

import math
from collections.abc import Callable

import numpy as np

from alm.statistics.ranked import Ranked, without_missing
from calibration.base.units import Floats, Indices
from valuation.measures import PERCENTILES, STATISTICS, standard_error

SHARES = np.array(PERCENTILES) / 100


def of_given(
    statistic: Callable[[Ranked], Floats],
    columns: int,
    values: Floats,
    groups: Indices | None = None,
) -> Floats:
    """Of the values in each row that are not missing. It is missing where all are."""
    table = np.full((len(values), columns), np.nan)
    for rows, ranked in without_missing(values, groups):
        table[rows] = statistic(ranked)
    return table


def summarise(values: Floats) -> Floats:
    """`STATISTICS` of one series."""
    return np.asarray(of_given(summary, len(STATISTICS), values[None])[0])


def percentile_ranks(count: int) -> Indices:
    """Those just below the percentiles, and then those just above."""
    ranks = ((count - 1) * SHARES).astype(np.intp)
    return np.hstack([ranks, np.minimum(ranks + 1, count - 1)])


def tail_rank(count: int, level: float) -> Indices:
    return np.array([count - max(math.ceil(level * count - 1e-9), 1)])


def summary(ranked: Ranked) -> Floats:
    """`STATISTICS`. The percentiles are numpy.quantile's to the last bit."""
    low, high = np.hsplit(ranked.at(percentile_ranks(ranked.count)), 2)
    share = (ranked.count - 1) * SHARES % 1
    quantiles = np.where(share < 0.5, low + (high - low) * share, high - (high - low) * (1 - share))
    return np.column_stack([ranked.mean, ranked.sd, ranked.lowest, quantiles, ranked.highest])


def error_of_mean(ranked: Ranked) -> Floats:
    if ranked.groups is None:
        return ranked.sd / math.sqrt(ranked.count)
    return np.array([standard_error(row, ranked.groups) for row in ranked.values])


def tail(ranked: Ranked, level: float) -> Floats:
    """The quantile, the mean below it, and that mean's standard error.

    The path that straddles the quantile is shared out.
    """
    count, groups = ranked.count, ranked.groups
    quantile = ranked.at(tail_rank(count, level))
    total, squares = np.zeros((2, len(quantile)))
    for rows, paths in ranked.pieces():
        below = np.maximum(quantile[rows] - ranked.values[rows, paths], 0)
        total[rows] += below.sum(axis=1)
        squares[rows] += np.einsum("ij,ij->i", below, below)
    error = np.sqrt(np.maximum(squares - total**2 / count, 0) / max(count - 1, 1) / count)
    if groups is not None:
        error = np.array(
            [standard_error(x, groups) for x in np.maximum(quantile - ranked.values, 0)]
        )
    mean = quantile[:, 0] - total / count / (1 - level)
    return np.column_stack([quantile, mean, error / (1 - level)])
