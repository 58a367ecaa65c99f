"""Annual history, and the regressions fitted to it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtr

from calibration.base.errors import InputError
from calibration.base.units import Floats
from calibration.fits import RegressionFit, Slope

ECONOMY_COLUMNS = ("rate", "long_rate", "inflation")
FEWEST_YEARS = 15


def require_years(count: int, purpose: str, key: str = "history") -> None:
    if count < FEWEST_YEARS:
        raise InputError.at(
            key,
            f"the history has {count} usable years for {purpose}, and at least {FEWEST_YEARS} "
            "are needed. Give a longer history, or widen history.first_year and last_year.",
        )


@dataclass(frozen=True, eq=False)
class Regression:
    """An ordinary least-squares fit. `residuals` is indexed by calendar year."""

    slopes: Mapping[str, float]
    residuals: pd.Series
    residual_sd: float
    diagnostics: RegressionFit


def drivers(history: pd.DataFrame) -> pd.DataFrame:
    """The explanatory series. `history` has one row for each consecutive calendar year."""
    return pd.DataFrame(
        {
            "rate": history["rate"],
            "rate_change": history["rate"].diff(),
            "inflation": history["inflation"],
            "last_inflation": history["inflation"].shift(),
        }
    )


def regress(outcome: pd.Series, explanatory: pd.DataFrame, key: str) -> Regression:
    """Fit over the years in which every series has a value."""
    usable = outcome.notna() & explanatory.notna().all(axis=1)
    require_years(int(usable.sum()), f"the regression of {outcome.name}", key)
    design = explanatory[usable].assign(constant=1.0)
    together = design.assign(outcome=outcome[usable]).to_numpy()
    if np.linalg.matrix_rank(together, tol=1e-10) < together.shape[1]:
        raise InputError.at(
            key,
            f"{outcome.name} cannot be regressed: in the history, it or one of "
            f"{', '.join(explanatory.columns)} is constant or repeats the others. "
            "Check those columns.",
        )
    # statsmodels gives the same, as a test shows, but importing it is a tenth of a usual run.
    observed, inverse = outcome[usable].to_numpy(), np.linalg.pinv(design.to_numpy())
    estimates = inverse @ observed
    residuals = pd.Series(errors := observed - design.to_numpy() @ estimates, design.index)
    freedom = len(design) - len(estimates)
    residual_sd = float(np.sqrt(errors @ errors / freedom))
    standard_errors = residual_sd * np.sqrt((inverse**2).sum(axis=1))
    terms = {
        str(name): Slope(estimate=b, standard_error=se, t=b / se, p=_two_sided(b / se, freedom))
        for name, b, se in zip(design, estimates.tolist(), standard_errors.tolist(), strict=True)
    }
    return Regression(
        slopes={name: term.estimate for name, term in terms.items() if name != "constant"},
        residuals=residuals,
        residual_sd=residual_sd,
        diagnostics=RegressionFit(
            first_year=int(design.index[0]),
            last_year=int(design.index[-1]),
            observations=len(design),
            terms=terms,
            r_squared=float(1 - errors.var() / observed.var()),
            residual_sd=residual_sd,
            residual_autocorrelation=float(residuals.reindex(outcome.index).autocorr()),
            durbin_watson=float((np.diff(errors) ** 2).sum() / (errors @ errors)),
            jarque_bera_p=_jarque_bera_p(errors),
        ),
    )


def _two_sided(t: float, freedom: int) -> float:
    return float(2 * stdtr(freedom, -abs(t)))


def _jarque_bera_p(errors: Floats) -> float:
    standard = (errors - errors.mean()) / errors.std()
    skew, excess = (standard**3).mean(), (standard**4).mean() - 3
    return float(np.exp(-len(errors) / 12 * (skew**2 + excess**2 / 4)))


def yield_changes(history: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    changes = history[columns].diff().dropna()
    require_years(len(changes), f"the yearly changes in {' and '.join(columns)}")
    if not (changes.std() > 1e-9).all():
        raise InputError.at("history", f"{' or '.join(columns)} never moves. Check that column.")
    return changes
