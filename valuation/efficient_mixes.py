"""Mixes with the least variance for their mean, within bounds."""

from collections.abc import Mapping, Sequence

import numpy as np
import scipy

from calibration.base.errors import InputError
from calibration.base.units import Floats


def efficient_mixes(
    weights: Mapping[str, float],
    bounds: Mapping[str, Sequence[float]],
    means: Floats,
    covariances: Floats,
    count: int,
) -> list[dict[str, float]]:
    """From the least variance to the highest mean. Assets without bounds keep their `weights`."""
    low, high = np.array([bounds.get(name, [own, own]) for name, own in weights.items()]).T
    if not low.sum() - 1e-9 <= 1 <= high.sum() + 1e-9:
        raise InputError.at(
            "frontier.bounds",
            f"allow {low.sum():.0%} to {high.sum():.0%} in all, with the other assets' weights. "
            "Widen them.",
        )
    boldest = low.copy()
    for asset in np.argsort(-means, kind="stable"):
        boldest[asset] += min(high[asset] - low[asset], max(1 - boldest.sum(), 0))

    def variance(mix: Floats) -> float:
        return float(100 * mix @ covariances @ mix)

    def safest(least_mean: float) -> Floats:
        limits = (
            scipy.optimize.LinearConstraint(np.ones_like(means), 1, 1),
            scipy.optimize.LinearConstraint(means, least_mean),
        )
        solved = scipy.optimize.minimize(
            variance,
            boldest,
            method="SLSQP",
            bounds=scipy.optimize.Bounds(low, high),
            constraints=[*limits],
            options={"ftol": 1e-12},
        )
        return np.asarray(solved.x if solved.success else boldest)

    lowest = safest(float(means.min()) - 1) @ means
    mixes = [*map(safest, np.linspace(lowest, boldest @ means, count)[:-1]), boldest]
    rounded = dict.fromkeys(tuple(_in_points(mix, low, high)) for mix in mixes)
    return [dict(zip(weights, mix, strict=True)) for mix in rounded]


def _in_points(mix: Floats, low: Floats, high: Floats) -> list[float]:
    """In whole percents, as a board would set it, where the bounds allow."""
    rounded = (np.floor(100 * mix + 1e-6) / 100).clip(low, high)
    for asset in np.argsort(rounded - mix, kind="stable"):
        rounded[asset] += np.clip(1 - rounded.sum(), 0, min(0.01, high[asset] - rounded[asset]))
    return [round(weight, 9) + 0.0 for weight in rounded.tolist()]
