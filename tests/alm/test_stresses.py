"""Stress tests."""

import numpy as np
import pytest
import xarray as xr

import alm
from tests.alm.test_comparisons import FROM_HEADLINE, FUNDED
from tests.helpers import BENEFITS, THREE_ASSETS, study, us_history
from tests.valuation.test_funding import INDEXED


def stressed(pension, stresses, **sections):
    return alm.run(study(pension, stresses=stresses, **sections), paths=2).stresses


@pytest.mark.parametrize(
    "plan", [FUNDED, FROM_HEADLINE, FUNDED | {"basis": "path", "timing": "end"}]
)
def test_without_volatility_the_unstressed_path_is_the_run_itself(plan):
    assets = {
        name: asset | ({"volatility": 0} if "mean" in asset else {})
        for name, asset in THREE_ASSETS.items()
    }
    certain = {
        "rates": {"volatility": 0},
        "inflation": {"mean": 0.03, "volatility": 0},
        "assets": assets,
    }
    result = alm.run(study(plan, stresses={"nothing": {}}, **certain), paths=2)
    for name in ("none", "nothing"):
        for response in ("adjusting", "held"):
            path = result.stresses.sel(stress=name, response=response, drop=True)
            xr.testing.assert_allclose(
                path,
                result.summary.sel(variant="base", statistic="p50", drop=True),
                rtol=1e-9,
                atol=1e-9,
            )


def test_a_given_path_by_hand():
    stress = {
        "returns": {"portfolio": [-0.2], "bonds": [0.1]},
        "rate_shift": [0.02],
        "inflation": [0.06],
    }
    plan = {"assets": 1000, "spread": 0.01, "timing": "end", "funding": {"period": 1}, **INDEXED}
    sections = {
        "curve": {"flat": 0.04},
        "rates": {"volatility": 0},
        "inflation": {"mean": 0.025, "volatility": 0},
    }
    found = stressed(plan, {"mine": stress}, **sections).sel(stress="mine")
    adjusting, held = (found.sel(response=response) for response in ("adjusting", "held"))
    jump, discount = 1.06 / 1.025, 1.07 ** -np.arange(1, 60)
    first = (BENEFITS @ 1.06 ** -np.arange(1, 61) - 1000) * 1.06
    assert adjusting.liability[1] == pytest.approx(jump * BENEFITS[1:] @ discount)
    assert adjusting.assets[1] == pytest.approx(
        1000 * (0.7 * 0.8 + 0.3 * 1.1) + first - jump * BENEFITS[0]
    )
    assert adjusting.rate[5] == pytest.approx(0.06)
    assert adjusting.contributions[2] == pytest.approx(
        (adjusting.funding_liability - adjusting.assets)[1] * 1.06
    )
    assert held.contributions[2] < adjusting.contributions[2] / 2


def test_presets():
    presets = {name: {"preset": name} for name in ("crash", "low-returns", "1970s")}
    equity = {"equity": THREE_ASSETS["equity"] | {"weight": 1}}
    found = stressed(FROM_HEADLINE, presets, assets=equity)
    adjusting, held = (found.sel(response=response) for response in ("adjusting", "held"))
    returns, seventies = adjusting.portfolio_return, us_history().loc[1970:1979]
    assert returns.sel(stress="crash")[1].item() == pytest.approx(-0.3, abs=0.02)
    assert (returns.sel(stress="crash")[2:5] > 0.14).all()
    assert returns.sel(stress="low-returns")[10].item() == pytest.approx(
        returns.sel(stress="none")[10].item() - 0.043, abs=0.003
    )
    np.testing.assert_allclose(returns.sel(stress="1970s")[1:11], seventies["equity"])
    np.testing.assert_allclose(
        adjusting.inflation.sel(stress="1970s")[1:11], seventies["inflation"]
    )
    shift = adjusting.rate.sel(stress="1970s") - adjusting.rate.sel(stress="none")
    np.testing.assert_allclose(shift[1:11], seventies["long_rate"] - 0.0765)
    np.testing.assert_allclose(
        held.contribution_rate[:, 1:], np.tile(held.contribution_rate[0, 1:], (4, 1))
    )
    assert (held.funded_ratio[1:3, -1] < adjusting.funded_ratio[1:3, -1] - 0.1).all()


def test_the_unstressed_path_starts_from_todays_liability_and_compounds_at_the_median():
    result = alm.run(study(FUNDED, stresses={"any": {}}), paths=10_000)
    path = result.stresses.sel(stress="none", response="adjusting")
    assert path.liability[0] == pytest.approx(result.paths.liability[0, 0].item())
    typical = np.log1p(result.paths.portfolio_return).mean()
    assert np.log1p(path.portfolio_return).mean() == pytest.approx(typical.item(), abs=0.001)


@pytest.mark.parametrize("timing", ["start", "middle", "end"])
def test_matched_assets_stay_funded_with_and_without_stress(timing):
    matching = {"match": {"weight": 1, "matching": True}}
    plan = {"basis": "treasury", "timing": timing, **INDEXED}
    plan["assets"] = alm.check(study(plan, assets=matching))["calibration"]["pension"]["liability"]
    result = alm.run(study(plan, assets=matching, stresses={"1970s": {"preset": "1970s"}}))
    np.testing.assert_allclose(result.stresses.funded_ratio, 1, atol=1e-8)
    np.testing.assert_allclose(result.paths.assets, result.paths.liability, rtol=1e-9)


def test_the_unstressed_path_follows_a_glide_path():
    path = {"investment": {"glide_path": [{"year": 1, "weights": {"equity": 1}}]}}
    held = {name: a | {"weight": int(name == "equity")} for name, a in THREE_ASSETS.items()}
    found = stressed(path, {"any": {}}), stressed({}, {"any": {}}, assets=held)
    np.testing.assert_allclose(*(each.portfolio_return[:, 2:] for each in found))
