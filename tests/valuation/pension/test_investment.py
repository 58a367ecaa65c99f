"""Glide paths, triggers and the matching asset."""

import numpy as np
import pytest

import alm
from tests.helpers import assert_mean, study
from tests.valuation.pension.plans import INDEXED


def asset_returns(**sections):
    returns = alm.scenarios(study(**sections)).asset_return
    return {name: returns.sel(asset=name).values[:, 1:] for name in ("equity", "bonds", "property")}


def test_a_glide_path_moves_in_straight_lines():
    points = [
        {"year": 10, "weights": {"equity": 0.2, "bonds": 0.8}},
        {"year": 12, "weights": {"bonds": 1}},
    ]
    earned = alm.run(study({"investment": {"glide_path": points}})).paths.portfolio_return.values[
        :, 1:
    ]
    returns = asset_returns()
    for year, weights in {
        0: (0.6, 0.3, 0.1),
        5: (0.4, 0.55, 0.05),
        11: (0.1, 0.9, 0),
        20: (0, 1, 0),
    }.items():
        np.testing.assert_allclose(
            earned[:, year], np.dot(weights, [r[:, year] for r in returns.values()]), atol=1e-15
        )


@pytest.mark.parametrize("reversible", [False, True])
def test_triggers_act_on_the_funded_ratio_at_the_start_of_the_year(reversible):
    triggers = [
        {"funded_ratio": "95%", "weights": {"equity": 0.5, "bonds": 0.5}},
        {"funded_ratio": 1.1, "weights": {"bonds": 1}},
    ]
    investment = {"triggers": triggers, "reversible": reversible}
    opening = alm.check(study())["calibration"]["pension"]["liability"]
    paths = alm.run(study({"investment": investment, "assets": 0.85 * opening})).paths
    funded = (paths.assets / paths.liability).values[:, :-1]
    funded = funded if reversible else np.maximum.accumulate(funded, axis=1)
    equity, bonds, property_ = asset_returns().values()
    mixes = [bonds, (equity + bonds) / 2, 0.6 * equity + 0.3 * bonds + 0.1 * property_]
    stages = [funded >= 1.1, funded >= 0.95, funded >= 0]
    np.testing.assert_allclose(paths.portfolio_return[:, 1:], np.select(stages, mixes), atol=1e-15)
    assert 0.05 < stages[0].mean() < stages[1].mean() < 0.9


@pytest.mark.parametrize("terms", [{}, INDEXED | {"indexation_cap": 0.04}])
def test_the_matching_asset_keeps_a_funded_plan_funded_on_every_path(terms):
    matching, plan = (
        {"match": {"weight": 1, "matching": True}},
        {"basis": "treasury", "timing": "end", **terms},
    )
    liability = alm.check(study(plan, assets=matching))["calibration"]["pension"]["liability"]
    paths = alm.run(study(plan | {"assets": liability}, assets=matching)).paths
    assert np.abs(paths.surplus).max() < 1e-9 * liability
    assert paths.liability[:, 1].std() > 0.04 * liability


@pytest.mark.slow
def test_the_matching_asset_does_not_earn_the_liabilitys_spread():
    sections = {
        "assets": {"match": {"weight": 1, "matching": True}},
        "rates": {"long_run": "untilted"},
    }
    paths = alm.run(study({"spread": 0.03, **INDEXED}, **sections), paths=10_000).paths
    deflated = (1 + paths.portfolio_return.values[:, 1:11]) / (1 + paths.rate.values[:, :10])
    assert_mean(deflated.prod(axis=1), 1)
    assert (paths.assets / paths.liability)[:, 1].std() < 0.003
