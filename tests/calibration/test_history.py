import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import alm
from alm.readers.history.shipped import EDITIONS
from calibration.history import drivers, regress
from tests.helpers import ROOT, economy, shared, us_history


def test_the_shipped_history_has_the_reference_moments():
    history = us_history()
    assert list(history.index) == list(range(1954, 2025))
    assert history["rate"].diff().std() == pytest.approx(0.0159, abs=1e-4)
    assert history["long_rate"].diff().std() == pytest.approx(0.0108, abs=1e-4)
    assert history["inflation"].std() == pytest.approx(0.0281, abs=5e-5)
    assert history["inflation"].corr(history["rate"]) == pytest.approx(0.71, abs=0.005)
    assert history["equity"].last_valid_index() == 2022
    assert history["equity"].agg(["mean", "std"]).tolist() == pytest.approx([0.122, 0.17], abs=5e-4)
    assert history["corporate"].first_valid_index() == 1985


@pytest.mark.slow
def test_the_script_reproduces_the_shipped_history(tmp_path):
    script = [sys.executable, ROOT / "scripts/build_history.py"]
    subprocess.run([*script, shared("shiller_ie_data.xlsx").parent, tmp_path], check=True)
    for file in EDITIONS:
        assert (tmp_path / file.name).read_text() == file.read_text()


def synthetic_history(years=4000):
    random = np.random.default_rng(3)
    rate, inflation = np.full(years, 0.04), np.full(years, 0.03)
    for t in range(1, years):
        rate[t] = 0.008 + 0.8 * rate[t - 1] + random.normal(0, 0.012)
        inflation[t] = 0.3 * rate[t] + 0.4 * (rate[t] - rate[t - 1]) + 0.5 * inflation[t - 1]
        inflation[t] += random.normal(0, 0.01)
    common, own = random.normal(0, 0.02, (2, years))
    change = np.diff(rate, prepend=rate[0])
    return pd.DataFrame(
        {
            "rate": rate,
            "long_rate": 0.02 + 0.7 * rate,
            "inflation": inflation,
            "one": np.expm1(0.05 - 3 * change + 0.8 * inflation + common),
            "two": np.expm1(0.02 + rate + 0.6 * common + 0.8 * own),
        }
    )


def test_regressions_recover_known_coefficients_and_residual_correlation():
    assets = {name: {"weight": 0.5, "history": name} for name in ("one", "two")}
    fitted = economy(assets=assets, history=synthetic_history())
    inflation = fitted.inflation
    assert [inflation.on_rate, inflation.on_last_rate, inflation.persistence] == pytest.approx(
        [0.7, -0.4, 0.5], abs=0.04
    )
    assert inflation.noise == pytest.approx(0.01, rel=0.04)
    assert fitted.marginals["one"].slopes == pytest.approx([-3, 3, 0.8, 0], abs=0.12)
    assert fitted.marginals["two"].slopes == pytest.approx([1, 0, 0, 0], abs=0.12)
    assert fitted.loadings["two"] == pytest.approx(
        {"assets.one": 0.012, "assets.two": 0.016}, abs=0.001
    )


def test_the_lag_takes_the_autocorrelation_out_of_inflations_residuals():
    diagnostics = economy().inflation.regression.diagnostics
    assert abs(diagnostics.residual_autocorrelation) < 0.1
    assert diagnostics.durbin_watson == pytest.approx(2, abs=0.2)
    assert (diagnostics.first_year, diagnostics.observations) == (1955, 70)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda history: history.loc[2015:], "9 usable years"),
        (lambda history: history.assign(rate=0.03), "never moves"),
        (lambda history: history.assign(inflation=0.02), "inflation cannot be regressed"),
    ],
)
def test_a_history_that_cannot_be_fitted_is_refused(change, message):
    with pytest.raises(alm.InputError, match=message):
        economy(history=change(us_history()))


def test_a_regression_is_statsmodels():
    from statsmodels.regression.linear_model import OLS
    from statsmodels.stats.stattools import durbin_watson, jarque_bera

    past = us_history()
    ours = regress(past["equity"], drivers(past), "history")
    fit = OLS(past["equity"], drivers(past).assign(constant=1.0), missing="drop").fit()
    found = ours.diagnostics
    terms = [[term.estimate, term.standard_error, term.t, term.p] for term in found.terms.values()]
    expected = np.transpose([fit.params, fit.bse, fit.tvalues, fit.pvalues])
    np.testing.assert_allclose(terms, expected, rtol=1e-11)
    np.testing.assert_allclose(ours.residuals, fit.resid, atol=1e-13)
    assert [found.r_squared, found.residual_sd, found.durbin_watson, found.jarque_bera_p] == (
        pytest.approx(
            [fit.rsquared, fit.scale**0.5, durbin_watson(fit.resid), jarque_bera(fit.resid)[1]]
        )
    )
