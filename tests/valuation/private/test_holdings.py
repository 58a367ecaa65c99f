import numpy as np
import pytest

import alm
from alm.preparation.cases import prepare_cases
from calibration.private import Private
from tests.helpers import COARSE, endowment_study, study
from tests.valuation.endowment.funds import assert_close, of_case, projected
from valuation.private.programme import mean_pace

FREE = {"calls": [1], "band": 0, "discount": 0, "lag": 0}
SPREAD = {"proxy": "all"}
GLIDE = {"glide_path": [{"year": 8, "weights": {"bonds": 0.7, "buyouts": 0.3}}]}
STRAINED = {"spending": {"rule": "constant", "rate": 0.07}}


def assets(private, weight=0.4):
    buyouts = {"mean": 0.1, "volatility": 0.22, "correlation": {"equity": 0.8}}
    return {
        "equity": {"weight": 0.7 * (1 - weight), "history": "equity", "mean": 0.075},
        "bonds": {"weight": 0.3 * (1 - weight), "maturity": 10},
        "buyouts": buyouts | {"weight": weight, "private": private},
    }


def plan(terms, private, weight=0.4, **sections):
    made = study(terms, assets=assets(private, weight), rates=COARSE, **sections)
    return of_case(prepare_cases(made)[0])


def test_takahashi_and_alexanders_fund():
    """REFERENCE.md's: 100 committed, growing at 13%."""
    private = {"commitments": [100], "pacing": "none"}
    mix = {
        "cash": {"weight": 1, "maturity": 1},
        "buyouts": {"weight": 0, "mean": 0.13, "volatility": 0, "private": private},
    }
    paths = projected({"capital": 1000}, paths=1, assets=mix).paths
    assert paths["private_assets"][5, 0] == pytest.approx(106.80, abs=0.005)
    assert paths["distributions"][1:13].sum() == pytest.approx(187.99, abs=0.005)
    assert_close(paths["capital_calls"][1:4, 0], [25, 25, 25])
    assert_close(paths["reported_assets"], paths["assets"])


@pytest.mark.parametrize(
    "terms",
    [{}, STRAINED | {"timing": "middle", "fee": 0.01}, {"investment": GLIDE, "gifts": 3}],
    ids=str,
)
def test_called_at_once_and_freely_traded_it_is_a_liquid_asset_to_an_endowment(terms):
    free, liquid = (projected(terms, assets=assets(private)).paths for private in (FREE, None))
    for name in ("assets", "spending"):
        assert_close(free[name], liquid[name])


@pytest.mark.parametrize(
    "terms", [{"assets": 900}, {"funding": {}, "smoothing": {}, "investment": GLIDE}], ids=str
)
def test_and_to_a_pension(terms):
    free, liquid = (plan(terms, private).paths for private in (FREE, None))
    for name in ("assets", "contributions"):
        assert_close(free[name], liquid[name], 1000)


@pytest.mark.parametrize("fund", ["endowment", "pension"])
def test_money_is_conserved_between_the_liquid_and_the_private_part(fund):
    if fund == "pension":
        paths, returns, events, _ = plan({"assets": 1100, "timing": "end"}, SPREAD, 0.5)
        outflow = paths["benefits"] - paths["contributions"]
    else:
        paths, returns, events, _ = projected(STRAINED, assets=assets(SPREAD, 0.5))
        outflow = paths["spending"]
    flow = {name: values[1:] for name, values in paths.items()}
    net_calls = flow["capital_calls"] - flow["distributions"]
    private = paths["private_assets"][:-1] * (1 + returns["buyouts"]) + net_calls
    assert_close(flow["private_assets"], private - flow["forced_sales"], 1000)
    liquid = paths["liquid_assets"][:-1] * (1 + 0.7 * returns["equity"] + 0.3 * returns["bonds"])
    liquid += 0.8 * flow["forced_sales"] - net_calls - outflow[1:]
    assert_close(flow["liquid_assets"], liquid, 1000)
    assert_close(flow["sale_losses"], 0.2 * flow["forced_sales"])
    sold = events["forced_sale"]
    assert 0.02 < sold.mean() < 0.9
    assert_close(paths["liquid_assets"][sold], 0.05 * paths["assets"][sold], 1000)
    assert np.all(paths["liquid_assets"] >= 0.05 * paths["assets"] - 1e-9)


def test_commitments_are_called_or_still_unfunded():
    paths = projected(assets=assets({"calls": [0.4, 1]}, 0.2)).paths
    change = (paths["commitments"] - paths["capital_calls"])[1:]
    assert not paths["forced_sales"][1:].any()
    assert_close(np.diff(paths["unfunded_commitments"], axis=0), change)


@pytest.mark.parametrize("held", [0, 0.3, 0.5])
def test_pacing_brings_the_weight_to_its_target(held):
    share = projected(paths=400, assets=assets({"held": held}, 0.3)).paths["private_share"]
    assert share[0, 0] == pytest.approx(held)
    assert abs(share[1].mean() - held) < 0.06
    assert np.median(share[15:], axis=1) == pytest.approx(0.3, abs=0.02)


def test_distributions_recover_even_if_values_do_not():
    stresses = {"fall": {"returns": {"buyouts": [-0.5, *[0] * 19]}}}
    made = endowment_study(assets=assets({"income": 0.5}), stresses=stresses, rates=COARSE)
    fall = prepare_cases(made)[0].stresses["fall"]["adjusting"]
    paid = fall.distributions.values[2:] / fall.private_assets.values[1:-1]
    assert paid[0] < 0.1
    assert paid[18] > 0.48


def test_nothing_slows_without_risk_or_without_a_slowdown():
    assert mean_pace(Private(), 0.08, 0) == pytest.approx(1)
    assert mean_pace(Private(slowdown=0), 0.08, 0.2) == pytest.approx(1)


def test_in_a_crash_distributions_slow_reports_lag_and_the_weight_rises():
    stresses = {"fall": {"returns": {"equity": [-0.37], "buyouts": [-0.37]}}}
    made = endowment_study(assets=assets(True), stresses=stresses, rates=COARSE)
    both = prepare_cases(made)[0].stresses
    calm, fall = (both[name]["adjusting"].isel(year=1) for name in ("none", "fall"))
    growth = (calm.private_assets + calm.distributions - calm.capital_calls) / 40
    assert_close(fall.distributions / calm.distributions, 0.63 / growth * ((1 + 0.63) / 2) ** 3)
    old = fall.private_assets - fall.capital_calls
    markup = (fall.reported_assets - fall.assets) / old + 1
    assert float(markup) == pytest.approx(float(growth / 0.63) ** 0.4, rel=0.005)
    assert fall.private_assets / fall.assets > calm.private_assets / calm.assets + 0.04


def test_spending_and_contributions_are_set_on_reported_values():
    paths = projected({"spending": {"rule": "percent", "rate": 0.05}}, assets=assets(True)).paths
    assert_close(paths["spending"][1:], 0.05 * paths["reported_assets"][:-1])
    paths = plan({"funding": {}}, True).paths
    assert_close(paths["smoothed_assets"], paths["reported_assets"], 1000)
    assert np.abs(paths["reported_assets"] - paths["assets"]).max() > 10


def test_the_needs_are_the_next_years_spending_and_calls():
    private = {"unfunded": 16, "calls": [0.5]}
    terms = {
        "last_spending": 4,
        "withdrawals": [{"year": 3, "amount": 7}, {"year": 4, "amount": 9}],
    }
    paths = projected(terms, paths=1, assets=assets(private | {"age": 1})).paths
    assert_close(paths["liquidity_needs"][0], 3 * 4 + 7 + (8 + 4 + 2))
    assert_close(paths["liquidity_cover"][0], 60 / 33)


def test_a_band_sells_at_the_discount_down_to_its_edge():
    private = {"held": 0.5, "band": 0.05, "discount": 0.1}
    paths = projected(paths=1, assets=assets(private, 0.3)).paths
    # (50 − x) / (100 − 0.1x) = 35%
    assert_close(paths["sale_losses"][1], 0.1 * 15 / (1 - 0.035))


def test_a_variant_starts_from_what_the_base_holds():
    more = {f"assets.{name}.weight": own["weight"] for name, own in assets(True, 0.6).items()}
    variants = {"more": more, "liquid": {"assets.buyouts.private": False}}
    made = endowment_study(assets=assets(True), variants=variants, rates=COARSE)
    base, more, liquid = (of_case(case).paths for case in prepare_cases(made))
    assert_close(more["private_assets"][0], 40)
    assert_close(more["unfunded_commitments"][0], base["unfunded_commitments"][0])
    assert np.all(more["commitments"][1] > base["commitments"][1])
    assert_close(liquid["assets"], projected(assets=assets(None)).paths["assets"])
    assert_close(liquid["liquid_assets"], liquid["assets"])


@pytest.mark.parametrize("target", [0, 0.2, 0.6])
def test_a_new_target_leaves_todays_risk_as_it_was(target):
    """Equities make up the gap, so the fund is 70% in equities of either kind."""
    mix = assets({"held": 0.35}, target)
    mix["equity"]["weight"], mix["bonds"]["weight"] = 0.7 - target, 0.3
    paths, returns, *_ = projected(assets=mix)
    first = 0.35 * (returns["equity"][0] + returns["buyouts"][0]) + 0.3 * returns["bonds"][0]
    assert_close(paths["portfolio_return"][1], first, 1)


def test_a_proxy_without_a_weight_is_held():
    mix = assets({"held": 0.35}, 0.7)
    mix["equity"]["weight"], mix["bonds"]["weight"] = 0, 0.3
    assert projected(paths=1, assets=mix).case.held == ["equity", "bonds", "buyouts"]


def test_a_fund_that_cannot_cover_its_promises_makes_no_more():
    paths = projected(STRAINED, assets=assets(True, 0.5)).paths
    short = paths["liquidity_cover"][:-1] < 1
    assert short.any()
    assert not paths["commitments"][1:][short].any()
    planned = projected({"withdrawals": [{"year": 1, "amount": 10}]}, assets=assets(True)).paths
    assert planned["commitments"][1, 0] < projected(assets=assets(True)).paths["commitments"][1, 0]


def test_a_path_does_not_depend_on_how_many_there_are():
    few, many = (projected(paths=n, assets=assets({"band": 0.05})).paths for n in (1, 40))
    for name, values in few.items():
        assert np.array_equal(values[:, 0], many[name][:, 0], equal_nan=True), name


def test_a_fund_with_nothing_liquid_is_refused():
    with pytest.raises(alm.InputError, match=r"assets\.buyouts\.weight: makes 98% of the fund"):
        projected(assets=assets(True, 0.98))
