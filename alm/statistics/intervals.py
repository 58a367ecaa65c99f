"""95% confidence intervals for a mean and for percentiles, under any kind of sampling."""

import numpy as np
from scipy.special import stdtrit

from alm.statistics.ranked import Ranked
from alm.statistics.summary import SHARES, error_of_mean, of_given
from calibration.base.units import Floats, Indices
from valuation.measures import ESTIMATES, standard_error

BOUNDS = tuple(f"{estimate}_{end}" for estimate in ESTIMATES for end in ("low", "high"))
_SIDES = np.array([-1, 1])


def intervals(values: Floats, groups: Indices | None) -> Floats:
    """`BOUNDS` of one series."""
    return np.asarray(of_given(bounds, len(BOUNDS), values[None], groups)[0])


def bounds(ranked: Ranked, also: Indices | None = None) -> Floats:
    """`BOUNDS` for each row, missing where there are too few paths.

    A percentile's bounds are the values whose ranks are its own, give or take the error in the
    share of paths below it (Woodruff's method). The ranks in `also` are found in the same pass.
    """
    count, groups, rows = ranked.count, ranked.groups, len(ranked.values)
    trials = count if groups is None else np.count_nonzero(np.bincount(groups))
    if trials < 2:
        return np.full((rows, len(BOUNDS)), np.nan)
    errors, position = float(stdtrit(trials - 1, 0.975)), SHARES * (count - 1)
    error = np.tile(np.sqrt(SHARES * (1 - SHARES) / count), (rows, 1))
    for row, marks in enumerate(() if groups is None else ranked.at(position.astype(np.intp))):
        below = (ranked.values[row] <= mark for mark in marks)
        error[row] = [standard_error(paths.astype(float), groups) for paths in below]
    reach = errors * error * count
    ranks = np.dstack([np.floor(position - reach), np.ceil(position + reach)]).reshape(rows, -1)
    asked = np.hstack([ranks.clip(0, count - 1), np.tile([] if also is None else also, (rows, 1))])
    ends = ranked.at(asked.astype(np.intp))[:, : ranks.shape[1]]
    ends[(ranks < 0) | (ranks >= count)] = np.nan
    table = np.hstack(
        [ranked.mean[:, None] + errors * error_of_mean(ranked)[:, None] * _SIDES, ends]
    )
    return np.where(ranked.flat[:, None], ranked.lowest[:, None], table)
