"""Steps 1 and 2 of diBartolomeo's algorithm: paths of rates and inflation, and returns on them."""

from collections.abc import Mapping, Sequence

import numpy as np

from calibration.base.arrays import add_multiples
from calibration.base.units import Floats, Indices
from calibration.correlation import INFLATION_FACTOR
from calibration.economy import Draws
from calibration.one_factor.bonds import RolledBond
from calibration.one_factor.inflation import InflationModel
from calibration.one_factor.returns import Marginal
from calibration.walk import along


def inflation_gap(model: InflationModel, rate_gap: Floats, draws: Draws) -> Floats:
    """Inflation less its mean, from the rate less its own."""
    gap = np.zeros_like(rate_gap)
    moves = [(model.on_rate, rate_gap[1:]), (model.on_last_rate, rate_gap[:-1])]
    add_multiples(gap[1:], [(model.noise, draws.normals(INFLATION_FACTOR)), *moves])
    for year in range(2, len(gap)):
        gap[year] += model.persistence * gap[year - 1]
    return gap


def bond_return(bond: RolledBond, nodes: Indices) -> Floats:
    value = along(bond.coupon, nodes[:-1])
    value *= along(bond.coupon_value[1:], nodes[1:])
    value += along([price - 1 for price in bond.principal_value[1:]], nodes[1:])
    return value


def real_return(
    marginal: Marginal, loadings: Mapping[str, float], drivers: Sequence[Floats], draws: Draws
) -> Floats:
    log_return = np.empty_like(drivers[0])
    log_return[:] = marginal.drift[1 : len(log_return) + 1, None] + draws.error_in_mean(loadings)
    add_multiples(
        log_return, [pair for pair in zip(marginal.slopes, drivers, strict=True) if pair[0]]
    )
    draws.add(log_return, loadings)
    return np.expm1(log_return, out=log_return)
