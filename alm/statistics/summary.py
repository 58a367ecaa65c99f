"""The mean, sd, percentiles and lower tail of a measure, with a row for each year."""

import math
from collections.abc import Callable

import numpy as np

from alm.statistics.distribution import Distribution, tail_rank
from alm.statistics.ranked import without_missing
from calibration.base.units import Floats, Indices
from scenarios.streams import BLOCK_PATHS
from valuation.measures import PERCENTILES, STATISTICS, standard_error

SHARES = np.array(PERCENTILES) / 100


def of_given(
    statistic: Callable[[Distribution], Floats],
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


def summary(values: Distribution) -> Floats:
    """`STATISTICS`. The percentiles are numpy.quantile's to the last bit."""
    low, high = np.hsplit(values.at(percentile_ranks(values.count)), 2)
    share = (values.count - 1) * SHARES % 1
    quantiles = np.where(share < 0.5, low + (high - low) * share, high - (high - low) * (1 - share))
    return np.column_stack([values.mean, values.sd, values.lowest, quantiles, values.highest])


def error_of_mean(values: Distribution) -> Floats:
    if not values.grouped:
        return values.sd / math.sqrt(values.count)
    return np.array([standard_error(row, values.grouped.groups) for row in values.grouped.values])


def tail_ranks(values: Distribution, level: float) -> Indices:
    """By row: the quantile's, and then those that lie between it and the pivot."""
    (rank,) = tail_rank(values.count, level)
    if values.count <= BLOCK_PATHS:
        return np.full((values.rows, 1), rank)
    below = np.where(values.flat, rank, values.shortfalls(level)[1][0]).astype(np.intp)[:, None]
    ranks = np.minimum(below, rank) + np.arange(np.abs(below - rank).max())
    return np.hstack([np.full_like(below, rank), np.minimum(ranks, np.maximum(below - 1, rank))])


def tail(values: Distribution, level: float) -> Floats:
    """The quantile, the mean below it, and that mean's standard error.

    The path that straddles the quantile is shared out.
    """
    count, (rank,) = values.count, tail_rank(values.count, level)
    near = values.at(tail_ranks(values, level))
    quantile, (pivots, (below, total, squares)) = near[:, 0], values.shortfalls(level)
    # The sums are moved from the pivot to the quantile, and take in or give up what is between.
    shift = quantile - pivots
    total, squares = total + below * shift, squares + shift * (2 * total + below * shift)
    for row in np.flatnonzero(shift):
        more = rank - int(below[row])
        gaps = quantile[row] - near[row, 1 : 1 + abs(more)]
        total[row] += np.sign(more) * gaps.sum()
        squares[row] += np.sign(more) * (gaps**2).sum()
    total, squares = (np.where(quantile > values.lowest, sums, 0) for sums in (total, squares))
    error = np.sqrt(np.maximum(squares - total**2 / count, 0) / max(count - 1, 1) / count)
    if grouped := values.grouped:
        shortfalls = np.maximum(quantile[:, None] - grouped.values, 0)
        error = np.array([standard_error(row, grouped.groups) for row in shortfalls])
    return np.column_stack([quantile, quantile - total / count / (1 - level), error / (1 - level)])
