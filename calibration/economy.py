"""A calibrated economy: everything that scenarios are drawn from."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import pandas as pd

from calibration.assets import Asset
from calibration.bonds import RolledBond, roll_bond
from calibration.correlation import fit_loadings
from calibration.curve import DiscountCurve
from calibration.inflation import (
    MATCHED_YEARS,
    Inflation,
    InflationModel,
    driver_covariances,
    fit_inflation,
)
from calibration.rates import LONG_BOND_YEARS, RateModel, Rates, fit_rates
from calibration.returns import Marginal, fit_marginals


@dataclass(frozen=True, eq=False)
class Economy:
    """Can be simulated, and can value payments, for up to `years` years."""

    years: int
    curve: DiscountCurve
    rates: RateModel
    inflation: InflationModel
    long_bond: RolledBond
    bonds: Mapping[str, RolledBond]
    marginals: Mapping[str, Marginal]
    loadings: Mapping[str, Mapping[str, float]]


def calibrate(
    curve: DiscountCurve,
    history: pd.DataFrame,
    rates: Rates,
    inflation: Inflation,
    assets: Mapping[str, Asset],
    years: int,
    added: Collection[str] = (),
) -> Economy:
    """Fit the economy. Its first years come out the same whatever `years` is.

    The assets named in `added` leave the others' returns as they would be without them.
    """
    years = max(years, MATCHED_YEARS.stop - 1)
    maturities = {name: asset.maturity for name, asset in assets.items() if asset.maturity}
    rate_model = fit_rates(
        rates, curve, history, years + max([LONG_BOND_YEARS, *maturities.values()])
    )
    inflation_model = fit_inflation(inflation, rate_model, history)
    rolled = {
        maturity: roll_bond(rate_model.tree, maturity, years)
        for maturity in {LONG_BOND_YEARS, *maturities.values()}
    }
    covariances = driver_covariances(rate_model, inflation_model, years)
    marginals = fit_marginals(assets, history, covariances)
    return Economy(
        years=years,
        curve=curve,
        rates=rate_model,
        inflation=inflation_model,
        long_bond=rolled[LONG_BOND_YEARS],
        bonds={name: rolled[maturity] for name, maturity in maturities.items()},
        marginals=marginals,
        loadings=fit_loadings(assets, marginals, rate_model, inflation_model, added),
    )
