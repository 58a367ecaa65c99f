"""A case's private assets as they stand today."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from alm.errors import InputError, suggest
from alm.study.model import Study
from calibration.base.units import percent
from calibration.economy import Economy
from calibration.private import ALL, Private
from scenarios.imported import ScenarioSet
from valuation.private.programme import mean_pace, usual_funds
from valuation.private.terms import Liquidity, PrivateAssets, Stake

_LEAST_LIKENESS = 0.3 - 1e-9


def private_assets(
    study: Study,
    base: Study,
    economy: Economy,
    given: ScenarioSet | None,
    mixes: Sequence[Mapping[str, float]],
) -> PrivateAssets:
    """A variant starts from what its base holds, and a weight of its own is only a new target."""
    liquidity, fund = study.liquidity or Liquidity(), study.fund
    logs = {name: _log_return(name, economy, given) for name in study.assets}
    growth = {name: math.exp(mean) * (1 - fund.fee) - 1 for name, (mean, _) in logs.items()}
    held = {name: _held(name, terms, base) for name, terms in study.private.items()}
    targets = [("weight", {name: mix.get(name, 0.0) for name in held}) for mix in mixes]
    for key, shares in *targets, ("private.held", held):
        if sum(shares.values()) > 1 - max(liquidity.minimum, 0.01) + 1e-9:
            raise InputError.at(
                f"assets.{max(shares, key=shares.__getitem__)}.{key}",
                f"makes {percent(sum(shares.values()))} of the fund private, today or later, which "
                "leaves less liquid than liquidity.minimum, or 1%. Lower it.",
            )
    stakes = {}
    for name, terms in study.private.items():
        unfunded = terms.unfunded
        if unfunded is None:
            # A move in markets leaves what was promised as it was.
            usual = float(usual_funds(terms, growth[name]).unfunded.sum())
            unfunded = usual * held[name] * base.fund_value
        value, pace = held[name] * study.fund_value, mean_pace(terms, growth[name], logs[name][1])
        proxy = _proxy(name, study, economy, given)
        stakes[name] = Stake(
            value=value, unfunded=unfunded, growth=growth[name], pace=pace, proxy=proxy
        )
    whole = sum(asset.weight * growth[name] for name, asset in study.assets.items())
    return PrivateAssets(study.private, stakes, liquidity, whole)


def _held(name: str, terms: Private, base: Study) -> float:
    if terms.held is not None:
        return terms.held
    return base.assets[name].weight if name in base.assets else 0.0


def _proxy(name: str, study: Study, economy: Economy, given: ScenarioSet | None) -> str | None:
    stated, liquid = study.private[name].proxy, [n for n in study.assets if n not in study.private]
    if stated in liquid:
        return stated
    if stated not in (None, ALL):
        message = f"{stated!r} is no liquid asset. {suggest(str(stated), [*liquid, ALL])}"
        raise InputError.at(f"assets.{name}.private.proxy", message)

    def covariance(one: str, other: str) -> float:
        if given and {one, other} <= given.returns.keys():
            return float(np.cov([given.returns[n][1:].ravel() for n in (one, other)])[0, 1])
        return economy.log_covariance(one, other)

    def correlation(other: str) -> float:
        spread = math.sqrt(covariance(name, name) * covariance(other, other))
        return covariance(name, other) / spread if spread > 1e-9 else 0.0

    likest = max(sorted(liquid), key=correlation)
    return likest if stated is None and correlation(likest) >= _LEAST_LIKENESS else None


def _log_return(name: str, economy: Economy, given: ScenarioSet | None) -> tuple[float, float]:
    """Its mean and sd, from the scenario file if the economy does not model the asset."""
    if name in economy.bonds or name in economy.marginals:
        variance = economy.log_covariance(name, name)
        return math.log1p(economy.mean_return(name)) - variance / 2, math.sqrt(variance)
    if given and name in given.returns:
        logs = np.log1p(np.maximum(given.returns[name][1:], -0.99))
        return float(logs.mean()), float(logs.std())
    return math.log1p(economy.long_rate_today), 0.0
