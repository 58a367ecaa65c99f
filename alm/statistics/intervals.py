"""95% confidence intervals for a mean and for percentiles, under any kind of sampling."""

import numpy as np
from scipy.special import stdtrit

from alm.statistics.distribution import Distribution
from alm.statistics.summary import SHARES, error_of_mean, of_given
from calibration.base.units import Floats, Indices
from valuation.measures import ESTIMATES, standard_error

BOUNDS = tuple(f"{estimate}_{end}" for estimate in ESTIMATES for end in ("low", "high"))
_SIDES = np.array([-1, 1])


def intervals(values: Floats, groups: Indices | None) -> Floats:
    """`BOUNDS` of one series."""
    return np.asarray(of_given(bounds, len(BOUNDS), values[None], groups)[0])


def bounds(values: Distribution, also: Indices | None = None) -> Floats:
    """`BOUNDS` for each row, missing where there are too few paths.

    A percentile's bounds are the values whose ranks are its own, give or take the error in the
    share of paths below it (Woodruff's method). The ranks in `also`, by row, are found in the same
    pass.
    """
    count, grouped, rows = values.count, values.grouped, values.rows
    trials = np.count_nonzero(np.bincount(grouped.groups)) if grouped else count
    if trials < 2:
        return np.full((rows, len(BOUNDS)), np.nan)
    errors, position = float(stdtrit(trials - 1, 0.975)), SHARES * (count - 1)
    error = np.tile(np.sqrt(SHARES * (1 - SHARES) / count), (rows, 1))
    if grouped:
        for row, marks in enumerate(values.at(position.astype(np.intp))):
            below = (grouped.values[row] <= mark for mark in marks)
            error[row] = [standard_error(paths.astype(float), grouped.groups) for paths in below]
    reach = errors * error * count
    ranks = np.dstack([np.floor(position - reach), np.ceil(position + reach)]).reshape(rows, -1)
    asked = np.hstack([ranks.clip(0, count - 1), ranks[:, :0] if also is None else also])
    ends = values.at(asked.astype(np.intp))[:, : ranks.shape[1]]
    ends[(ranks < 0) | (ranks >= count)] = np.nan
    table = np.hstack(
        [values.mean[:, None] + errors * error_of_mean(values)[:, None] * _SIDES, ends]
    )
    return np.where(values.flat[:, None], values.lowest[:, None], table)
