"""How each asset's noise loads on the independent random factors.

This is a Cholesky factorisation, taken one asset at a time. Two regressed assets get the
correlation of their residuals; any other pair gets the correlation that the study states.
"""

from collections.abc import Collection, Mapping
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from calibration.assets import Asset
from calibration.base.units import Floats
from calibration.correlation import (
    INFLATION_FACTOR,
    RATE_FACTOR,
    Loadings,
    log_covariance,
    residual_correlations,
    unit_vector,
)
from calibration.one_factor.inflation import MATCHED_YEARS, InflationModel
from calibration.one_factor.rates import RateModel
from calibration.one_factor.returns import Marginal


def fit_loadings(
    assets: Mapping[str, Asset],
    marginals: Mapping[str, Marginal],
    rates: RateModel,
    inflation: InflationModel,
    added: Collection[str],
) -> tuple[Loadings, Loadings]:
    """Each asset's noise, and the whole of its log return that is unknown a year earlier."""
    risky = [name for name, marginal in marginals.items() if marginal.noise > 0]
    factors = [RATE_FACTOR, INFLATION_FACTOR, *(f"assets.{name}" for name in risky)]
    rate_axis, inflation_axis, *own_axes = np.eye(len(factors))
    own = dict(zip(risky, own_axes, strict=True))
    rate_surprise = rate_covariance(rates) * rate_axis
    inflation_surprise = inflation.on_rate * rate_surprise + inflation.noise * inflation_axis

    correlations = residual_correlations({name: marginals[name] for name in risky})
    noise: dict[str, Floats] = {}
    surprise: dict[str, Floats] = {}
    for name in sorted(risky, key=lambda name: (name in added, assets[name].kind == "assumed")):
        marginal = marginals[name]
        explained = marginal.slopes[0] * rate_surprise + marginal.slopes[2] * inflation_surprise
        if marginal.regression:
            targets = [(rate_axis, 0.0), (inflation_axis, 0.0)]
        else:
            targets = [(-rate_axis, value) for value in bond_correlation(assets, name)]
        for other in noise:
            if marginal.regression and marginals[other].regression:
                targets.append((noise[other] / marginals[other].noise, correlations[name][other]))
            else:
                wanted = log_covariance(assets, marginals, name, other)
                remaining = wanted - explained @ surprise[other]
                targets.append((surprise[other], remaining / marginal.noise))
        noise[name] = marginal.noise * unit_vector(name, targets, own[name])
        surprise[name] = noise[name] + explained

    def named(vectors: Mapping[str, Floats]) -> Loadings:
        return {
            name: {factor: float(w) for factor, w in zip(factors, weights, strict=True) if w}
            for name, weights in vectors.items()
        }

    return named(noise), named(surprise)


@lru_cache(1)
def rate_covariance(rates: RateModel) -> float:
    """The mean covariance of a year's new rate with the normal draw that picks its node."""
    covariances = []
    for year in range(MATCHED_YEARS.stop - 1):
        at_most = rates.real_world.transition(year).toarray().cumsum(axis=1)[:, :-1]
        # The rate steps up where the draw passes a threshold z, and E[draw; draw > z] = φ(z).
        density = np.exp(-(ndtri(at_most.clip(0, 1)) ** 2) / 2) / np.sqrt(2 * np.pi)
        steps = np.diff(rates.tree.rates[year + 1])
        covariances.append((rates.chances[year][:, None] * density * steps).sum())
    return float(np.mean(covariances))


def bond_correlation(assets: Mapping[str, Asset], name: str) -> set[float]:
    return {
        value
        for other, value in assets[name].correlation.items()
        if assets[other].kind == "bond" and assets[other].risky
    }
