"""Curves through history's two yields, against the yields that were really quoted."""

import numpy as np
import pandas as pd
import pytest

from alm.readers.history.load import shipped_history
from calibration.payments import Indexation
from scenarios.past_curves import PastCurves
from scenarios.past_paths import past_inflation
from tests.helpers import COARSE, economy, shared


@pytest.fixture(scope="module")
def past():
    history = shipped_history(extended=True).loc[:2024]
    short, long = history["rate"].to_numpy(), history["long_rate"].to_numpy()
    return history, PastCurves.through(economy(rates=COARSE), short, long, 0 * long, 0 * long + 1)


def decembers(daily):
    daily = daily[daily.index.month == 12]
    return daily.groupby(daily.index.year).mean() / 100


def test_each_curve_gives_both_yields_and_a_ten_year_bond_earns_the_shipped_return(past):
    history, curves = past
    assert curves.short_rates() == pytest.approx(history["rate"].to_numpy(), abs=1e-13)
    assert curves.long_rates() == pytest.approx(history["long_rate"].to_numpy(), abs=1e-12)
    # The shipped return has no roll down the curve, and has half-yearly coupons.
    gaps = curves.bond_returns(10) - history["treasury"].to_numpy()[1:]
    slopes = (history["long_rate"] - history["rate"]).to_numpy()[1:]
    assert 0 < gaps.mean() < 0.004
    assert np.corrcoef(gaps, slopes)[0, 1] > 0.9


@pytest.mark.parametrize("term", [5, 30])
def test_other_maturities_are_nearer_the_feds_yields_than_a_straight_line_is(past, term):
    file = shared("frb_h15_daily_1962_2023.csv")
    daily = pd.read_csv(file, skiprows=5, index_col=0, parse_dates=True, na_values="ND")
    quoted, (history, curves) = decembers(daily[f"RIFLGFCY{term:02}_N.B"]).dropna(), past
    prices = np.array([curves.prices(year - history.index[0], term) for year in quoted.index])
    errors = (1 - prices[:, -1]) / prices.sum(axis=1) - quoted
    line = history["long_rate"] - (history["long_rate"] - history["rate"]) * max(10 - term, 0) / 9
    assert np.mean(errors**2) < np.mean((line - quoted) ** 2) / 4


def test_past_inflation_is_near_the_breakevens_since_2003(past):
    daily = pd.read_csv(shared("fred_DFII10.csv"), index_col=0, parse_dates=True)["value"]
    history = past[0]
    errors = (
        past_inflation(history["inflation"]) - history["long_rate"] + decembers(daily)
    ).dropna()
    assert np.sqrt(np.mean(errors**2)) < 0.007


@pytest.mark.parametrize(("breakeven", "floor"), [(0.01, 0), (0.04, 0), (0.09, -np.inf)])
def test_floors_and_caps_are_priced_on_normal_inflation(breakeven, floor):
    one = np.ones(1)
    curves = PastCurves(None, one, one, breakeven * one, one, one, 0.02)
    indexation = Indexation(0.8, 0.025, floor, 0.05)
    draws = indexation.increase(np.random.default_rng(1).normal(breakeven, 0.02, 400_000))
    priced = curves.option_value(0, 3, indexation, 1.0) ** (1 / np.arange(1, 4))
    assert priced * (1 + indexation.increase(breakeven)) == pytest.approx(
        1 + draws.mean(), abs=1e-4
    )
