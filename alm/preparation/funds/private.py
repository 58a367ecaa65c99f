"""A case's private assets as they stand today."""

import math

import numpy as np

from alm.errors import InputError
from alm.study.model import Study
from calibration.base.units import percent
from calibration.economy import Economy
from calibration.private import Private
from scenarios.imported import ScenarioSet
from valuation.private.programme import usual_funds
from valuation.private.terms import Liquidity, PrivateAssets, Stake


def private_assets(
    study: Study, base: Study, economy: Economy, given: ScenarioSet | None
) -> PrivateAssets:
    """A variant starts from what its base holds, and a weight of its own is only a new target."""
    liquidity, fund = study.liquidity or Liquidity(), study.fund
    growth = {
        name: (1 + _typical_return(name, economy, given)) * (1 - fund.fee) - 1
        for name in study.assets
    }
    held = {name: _held(name, terms, base) for name, terms in study.private.items()}
    targets = {name: study.assets[name].weight for name in held}
    for key, shares in ("private.held", held), ("weight", targets):
        if sum(shares.values()) > 1 - max(liquidity.minimum, 0.01) + 1e-9:
            raise InputError.at(
                f"assets.{max(shares, key=shares.__getitem__)}.{key}",
                f"makes {percent(sum(shares.values()))} of the fund private, which leaves less "
                "liquid than liquidity.minimum, or 1%. Lower it.",
            )
    stakes = {}
    for name, terms in study.private.items():
        unfunded = terms.unfunded
        if unfunded is None:
            # A move in markets leaves what was promised as it was.
            usual = float(usual_funds(terms, growth[name]).unfunded.sum())
            unfunded = usual * held[name] * _value(base)
        stakes[name] = Stake(
            value=held[name] * _value(study), unfunded=unfunded, growth=growth[name]
        )
    whole = sum(asset.weight * growth[name] for name, asset in study.assets.items())
    return PrivateAssets(study.private, stakes, liquidity, whole)


def _value(study: Study) -> float:
    if study.pension:
        return study.pension.assets
    assert study.endowment
    return study.endowment.value


def _held(name: str, terms: Private, base: Study) -> float:
    if terms.held is not None:
        return terms.held
    return base.assets[name].weight if name in base.assets else 0.0


def _typical_return(name: str, economy: Economy, given: ScenarioSet | None) -> float:
    """The compound return, from the scenario file if the economy does not model the asset."""
    if name in economy.bonds or name in economy.marginals:
        spread = economy.log_covariance(name, name) / 2
        return (1 + economy.mean_return(name)) * math.exp(-spread) - 1
    if given and name in given.returns:
        return math.expm1(np.log1p(np.maximum(given.returns[name][1:], -0.99)).mean())
    return economy.long_rate_today
