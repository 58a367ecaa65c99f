"""The tree's parameters, fitted to history, and its real-world tilt."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from calibration.base.errors import InputError
from calibration.base.roots import root_between
from calibration.base.units import Floats, percent
from calibration.curve import DiscountCurve
from calibration.history import yield_changes
from calibration.lattice import Lattice
from calibration.rates import LONG_BOND_YEARS, LONG_RUN_YEARS, Rates, check_fitted_volatility
from calibration.tree import RateTree, fit_tree
from calibration.volatility import yield_spacing

_LARGEST_PRICE_OF_RISK = 2.0


@dataclass(frozen=True, eq=False)
class RateModel:
    """A fitted tree, which prices, and the tilted lattice on which projections move."""

    tree: RateTree
    real_world: Lattice
    chances: list[Floats]
    mean: Floats

    @property
    def long_run(self) -> float:
        return float(self.mean[LONG_RUN_YEARS].mean())

    def deviations(self, year: int) -> Floats:
        """The rate at each node less that year's real-world mean."""
        return np.asarray(self.tree.rates[year] - self.mean[year])


def fit_rates(rates: Rates, curve: DiscountCurve, history: pd.DataFrame, years: int) -> RateModel:
    """Fit rates for years 0 to `years` − 1, which must reach past year 30."""
    reversion, volatility = rates.mean_reversion, rates.volatility
    if reversion is None:
        reversion = fit_mean_reversion(history)

    def tree_with(volatility: float, years: int) -> RateTree:
        lattice, given = (
            Lattice(volatility, reversion, rates.steps_per_year),
            rates.yield_volatilities,
        )
        spacing = yield_spacing(given, lattice, rates.shift) if given else None
        return fit_tree(curve, lattice, rates.shift, rates.cap, years, spacing)

    if option := rates.option:
        volatility = option.implied_volatility(
            lambda trial: option.value(tree_with(trial, option.maturity))
        )
    elif rates.yield_volatilities:
        volatility = rates.yield_volatilities[min(rates.yield_volatilities)]
    elif volatility is None:
        volatility = fit_volatility(history, rates.shift, reversion)
    tree = tree_with(volatility, years)
    if volatility == 0 or rates.long_run == "untilted":
        return _tilted(tree, 0.0, years)
    if rates.long_run is None:
        return _tilted(tree, fit_price_of_risk(history), years)
    return _tilted(tree, _solve_price_of_risk(tree, rates.long_run), years)


def _tilted(tree: RateTree, price_of_risk: float, years: int) -> RateModel:
    lattice = replace(tree.lattice, price_of_risk=price_of_risk)
    chances = lattice.distributions(years - 1)
    mean = [(chance * tree.rates[year]).sum() for year, chance in enumerate(chances)]
    return RateModel(tree, lattice, chances, np.array(mean))


def _solve_price_of_risk(tree: RateTree, long_run: float) -> float:
    @cache
    def mean_rate(price_of_risk: float) -> float:
        return _tilted(tree, price_of_risk, LONG_RUN_YEARS.stop).long_run

    limit = _LARGEST_PRICE_OF_RISK
    low, high = mean_rate(limit), mean_rate(-limit)
    if not low <= long_run <= high:
        raise InputError.at(
            "rates.long_run",
            f"{percent(long_run)} is out of the tree's reach: on this curve it can average "
            f"{percent(low)} to {percent(high)} over years 21 to 30. Choose a rate in that "
            "range, or raise rates.volatility.",
        )
    return root_between(lambda tilt: mean_rate(tilt) - long_run, -limit, limit, within=1e-10)


def _fading(reversion: float, years: float) -> float:
    """The mean of e^(−a·t) over the years: how far a yield moves with the instant rate."""
    return float(-np.expm1(-reversion * years) / (reversion * years)) if reversion else 1.0


def fit_mean_reversion(history: pd.DataFrame) -> float:
    """The a at which the ten-year yield moves as much, relative to the one-year, as it has."""
    moves = yield_changes(history, ["rate", "long_rate"]).std()

    def gap(a: float) -> float:
        ratio = _fading(a, LONG_BOND_YEARS) / _fading(a, 1)
        return float(ratio - moves["long_rate"] / moves["rate"])

    if gap(0) <= 0:
        return 0.0
    return 1.0 if gap(1) >= 0 else root_between(gap, 0, 1)


def fit_volatility(history: pd.DataFrame, shift: float, mean_reversion: float) -> float:
    """The σ that gives history's yearly moves at history's level of rates.

    A ratio of moments rather than the sd of log changes, which near-zero years would dominate.
    """
    changes = yield_changes(history, ["rate"])["rate"]
    level = np.sqrt(((history["rate"].shift()[changes.index] + shift) ** 2).mean())
    volatility = float(changes.std() / level / np.sqrt(_fading(mean_reversion, 1)))
    check_fitted_volatility(volatility, shift)
    return volatility


def fit_price_of_risk(history: pd.DataFrame) -> float:
    """History's Sharpe ratio of a ten-year par bond, repriced yearly, over the one-year rate."""
    years = yield_changes(history, ["rate", "long_rate"]).index
    coupon, later = history["long_rate"].shift(), history["long_rate"]
    annuity = sum((1 + later) ** -year for year in range(1, LONG_BOND_YEARS))
    excess = (coupon + (coupon - later) * annuity - history["rate"].shift())[years]
    return float(excess.mean() / excess.std())
