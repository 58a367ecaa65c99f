"""Stress tests."""

import numpy as np
import pytest
import xarray as xr

import alm
from tests.helpers import BENEFITS, COARSE, THREE_ASSETS, study, us_history
from tests.valuation.pension.plans import FROM_HEADLINE, FUNDED, INDEXED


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
    result = alm.run(study(FUNDED, rates=COARSE, stresses={"any": {}}), paths=10_000)
    path = result.stresses.sel(stress="none", response="adjusting")
    assert path.liability[0] == pytest.approx(result.paths.liability[0, 0].item())
    typical = np.log1p(result.paths.portfolio_return).mean()
    assert np.log1p(path.portfolio_return).mean() == pytest.approx(typical.item(), abs=0.001)


@pytest.mark.parametrize("timing", ["start", "middle", "end"])
def test_matched_assets_stay_funded_with_and_without_stress(timing):
    matching = {"match": {"weight": 1, "matching": True}}
    plan = {"basis": "treasury", "timing": timing, **INDEXED}
    sections = {"assets": matching, "rates": COARSE}
    plan["assets"] = alm.check(study(plan, **sections))["calibration"]["pension"]["liability"]
    result = alm.run(study(plan, **sections, stresses={"1970s": {"preset": "1970s"}}))
    np.testing.assert_allclose(result.stresses.funded_ratio, 1, atol=1e-8)
    np.testing.assert_allclose(result.paths.assets, result.paths.liability, rtol=1e-9)


def test_the_unstressed_path_follows_a_glide_path():
    path = {"investment": {"glide_path": [{"year": 1, "weights": {"equity": 1}}]}}
    held = {name: a | {"weight": int(name == "equity")} for name, a in THREE_ASSETS.items()}
    found = stressed(path, {"any": {}}), stressed({}, {"any": {}}, assets=held)
    np.testing.assert_allclose(*(each.portfolio_return[:, 2:] for each in found))


def first_returns(assets, stress):
    """Each asset's surprise in year 1, in sds of its log return."""
    record = alm.check(study(assets=assets, rates=COARSE, stresses={"it": stress}))["calibration"]
    calm, moved = (m["first_returns"] for m in record["pension"]["stress_moves"].values())
    sds = {
        name: np.log1p((fit["volatility"] / (1 + fit["mean"])) ** 2) ** 0.5
        for name, fit in record["assets"].items()
        if "volatility" in fit
    }
    return {name: np.log((1 + moved[name]) / (1 + calm[name])) / sd for name, sd in sds.items()}


@pytest.mark.parametrize("correlation", [-0.3, 0, 0.6])
@pytest.mark.parametrize(
    "stress", [{"preset": "crash"}, {"replay": 2008}, {"returns": {"stocks": [-0.3]}}]
)
@pytest.mark.parametrize("stocks", [{"history": "equity"}, {"volatility": 0.17}])
def test_an_assumed_asset_moves_by_its_correlation(stocks, stress, correlation):
    other = {"weight": 1, "mean": 0.05, "volatility": 0.2, "correlation": {"stocks": correlation}}
    moves = first_returns({"stocks": {"weight": 0, "mean": 0.08, **stocks}, "other": other}, stress)
    assert moves["stocks"] < -2
    assert moves["other"] == pytest.approx(correlation * moves["stocks"], abs=0.06)


def test_bonds_gain_in_a_crash_whatever_kind_of_asset_they_are():
    like_tree = {"correlation": {"bonds": 0.9, "equity": 0}}
    assets = THREE_ASSETS | {
        "property": {"weight": 0.1, "mean": 0.05, "volatility": 0.08, **like_tree},
        "past": {"weight": 0, "history": "treasury", "mean": 0.05},
    }
    assets["property"]["correlation"]["past"] = 0.6
    for stress in {"preset": "crash"}, {"rate_shift": -0.01}, {"returns": {"bonds": [0.15]}}:
        moves = first_returns(assets, stress)
        assert min(moves["property"], moves["past"]) > 0.4


def test_the_market_can_be_named_and_is_never_a_bond():
    assert first_returns(THREE_ASSETS, {"preset": "crash", "market": "property"})[
        "property"
    ] == pytest.approx(-2.5)
    alone = {"core_bonds": {"weight": 1, "mean": 0.05, "volatility": 0.05}}
    assert first_returns(alone, {"preset": "crash"}) == {"core_bonds": 0}
    with pytest.raises(alm.InputError, match=r"stresses\.it\.market: 'bonds' is no risky"):
        first_returns(THREE_ASSETS, {"preset": "crash", "market": "bonds"})


@pytest.mark.slow
def test_one_number_stands_for_all_years():
    once = {"returns": "2%", "inflation": "6%", "rate_shift": "-1%"}
    listed = {key: [value] * 30 for key, value in once.items()}
    found = stressed(FUNDED, {"once": once, "listed": listed})
    xr.testing.assert_equal(*(found.sel(stress=name, drop=True) for name in ("once", "listed")))
    with pytest.raises(alm.InputError, match=r"stresses\.own\.inflation: 6 would mean 600%"):
        stressed(FUNDED, {"own": {"inflation": 6}})
