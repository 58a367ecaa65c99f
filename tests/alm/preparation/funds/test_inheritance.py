"""A variant changes the future, and leaves the past as the base has it."""

import numpy as np
import pytest
import xarray as xr

import alm
from tests.helpers import COARSE, endowment_study, study
from tests.valuation.spending.test_rules import each_rule

SHORT = {"paths": 200, "years": 8}
STATED_PAST = {"principal": 100, "past_values": [100] * 3, "initial_value": 100}
HEADLINE = {"liability": 1000, "benefits": 60, "normal_cost": 20, "payroll": 150, "growth": 0.03}


def assert_same(one, other):
    for table in ("summary", "risks"):
        xr.testing.assert_allclose(getattr(one, table), getattr(other, table))


@each_rule
def test_a_crash_leaves_the_implied_past_as_if_it_were_stated(table):
    crash = {"crash": {"endowment.capital": 70}}
    terms = {"spending": table, "budget": {"amount": 25}}
    implied = alm.run(endowment_study(terms, study=SHORT, variants=crash))
    last = 100 * table.get("rate", 0) or None
    stated = {**terms, "capital": 70, "last_spending": last, **STATED_PAST}
    alone = alm.run(endowment_study(stated, study=SHORT))
    assert_same(implied.variants["crash"], alone.variants["base"])
    gaps = implied.differences.real_surplus.sel(variant="crash", statistic="difference")
    assert gaps[0] == -30
    assert (gaps < 0).all()


def test_halving_is_from_the_bases_value_and_a_constant_rule_keeps_its_amount():
    terms = {"spending": {"rule": "constant", "rate": 0.05}}
    result = alm.run(endowment_study(terms, study=SHORT, grid={"endowment.capital": [49]}))
    point = {"variant": "endowment.capital=49"}
    assert result.risks.value_halved_by.sel(point)[0, 0] == 1
    assert result.summary.real_spending.sel(point)[1, 0] == pytest.approx(5)


@pytest.mark.parametrize("kind", ["variants", "grid"])
def test_a_lower_yale_rate_smooths_from_the_bases_spending(kind):
    key = "endowment.spending.rate"
    departure = {"variants": {"lower": {key: 0.04}}, "grid": {key: [0.04]}}[kind]
    terms = {"spending": {"rule": "yale", "rate": 0.0525}}
    result = alm.run(endowment_study(terms, study=SHORT, **{kind: departure}))
    first = result.summary.real_spending.sel(year=1, statistic="p50")
    np.testing.assert_allclose(first, [5.25, 0.8 * 5.25 + 0.2 * 4])


@pytest.mark.parametrize(
    "rule",
    [
        {"rule": "banded-inflation", "rate": 0.04, "floor": 0.03, "cap": 0.06},
        {"rule": "dybvig", "rate": 0.01},
        {"rule": "percent", "rate": 0.04},
    ],
)
def test_a_new_policy_that_starts_lower_is_a_cut(rule):
    result = alm.run(endowment_study(study=SHORT, variants={"new": {"endowment.spending": rule}}))
    assert result.risks.spending_cut_in.sel(variant="new")[1, 0] == 1
    spent = result.summary.real_spending.sel(variant="new", year=1, statistic="p50")
    assert spent == pytest.approx(100 * rule["rate"], rel=0.03)


def test_a_variant_may_state_another_past():
    gift = {"endowment": {"capital": 150, "principal": 150}}
    result = alm.run(endowment_study(study=SHORT, variants={"gift": gift}))
    assert result.variants["gift"].paths.surplus[0, 0] == 0


@pytest.mark.parametrize("rule", ["percent", "constant", "yale"])
def test_a_gift_that_doubles_the_fund_changes_no_risk(rule):
    gift = {"gift": {"endowment": {"capital": 200, "principal": 200}}}
    terms = {"spending": {"rule": rule, "rate": 0.05}}
    base, doubled = alm.run(endowment_study(terms, variants=gift)).variants.values()
    xr.testing.assert_allclose(base.risks, doubled.risks)
    np.testing.assert_allclose(2 * base.paths.spending, doubled.paths.spending)


def test_a_variants_own_past_values_imply_their_own_spending():
    past = {"past_values": [64, 72, 80, 88]}
    result = alm.run(endowment_study(study=SHORT, variants={"v": {"endowment": past}}))
    assert_same(result.variants["v"], alm.run(endowment_study(past, study=SHORT)).variants["base"])
    yale = endowment_study(past | {"spending": {"rule": "yale", "rate": 0.05}})
    assert "past_values suggest about 4." in alm.check(yale)["warnings"][0]


def test_a_gift_raises_the_gifts_as_given():
    gift = {"endowment": {"capital": 150, "principal": 140}}
    stated = {"principal": 90, "nominal_principal": 70}
    result = alm.run(endowment_study(stated, study=SHORT, variants={"gift": gift}))
    paths = result.variants["gift"].paths
    below = result.risks.below_gifts_in.sel(variant="gift", statistic="probability")
    np.testing.assert_allclose(below, (paths.assets < 120).mean("path"))


def test_last_years_spending_follows_the_stated_past():
    result = alm.run(endowment_study({"past_values": [64, 72, 80, 88]}, study=SHORT))
    # The twelve quarter ends to a year ago fall by 2 each, from 88.
    assert result.manifest["calibration"]["endowment"]["last_spending"] == pytest.approx(0.05 * 77)
    assert result.risks.spending_cut_in[0, 1, 0] == 0


@pytest.mark.slow
def test_solving_finds_the_highest_rate_where_low_ones_are_cuts_too():
    solve = {"risk": "spending_cut_by", "year": 5, "probability": 0.6}
    result = alm.run(endowment_study(study={"paths": 2000, "years": 5}, solve=solve))
    assert (
        result.manifest["variant_details"]["solved"]["overrides"]["endowment.spending.rate"] > 0.05
    )
    assert result.risks.spending_cut_by.sel(variant="solved")[5, 0] == pytest.approx(0.6, abs=0.04)


def test_a_python_rule_may_count_on_the_commitment():
    terms = {"spending": lambda fund, step: 0.5 * step.commitment}
    terms["commitment"] = {"amount": 4, "years": 2}
    result = alm.run(endowment_study(terms, study={"paths": 20, "years": 2}))
    np.testing.assert_allclose(result.summary.real_spending[0, 1:, 0], 2)


def test_a_python_rule_that_returns_a_rate_is_warned_of():
    (warning,) = alm.check(endowment_study({"spending": lambda fund, step: 0.05}))["warnings"]
    assert "money, not a rate" in warning


def test_a_fund_below_its_gifts_starts_in_deficit():
    result = alm.run(endowment_study({"nominal_principal": 115}, study=SHORT))
    assert result.paths.surplus[0, 0] == -15
    assert "principal is not stated" in result.manifest["warnings"][0]


def test_a_python_rule_starts_from_the_spending_that_it_implies():
    def yale(fund, step):
        return (0.8 * fund.last_spending + 0.2 * 0.0525 * fund.value_ago(1)) * step.indexation

    own, built_in = (
        alm.run(endowment_study({"spending": rule}, study=SHORT))
        for rule in (yale, {"rule": "yale", "rate": 0.0525})
    )
    assert_same(own, built_in)


def test_a_python_rule_that_implies_nothing_asks_for_last_spending():
    def indexed(fund, step):
        return fund.last_spending * step.indexation

    with pytest.raises(alm.InputError, match=r"endowment\.last_spending: missing"):
        alm.check(endowment_study({"spending": indexed}))
    result = alm.run(endowment_study({"spending": indexed, "last_spending": 3}, study=SHORT))
    assert result.summary.real_spending[0, 1, 0] == pytest.approx(3)


def test_spending_and_cuts_are_measured_in_the_institutions_own_prices():
    dearer = {"dearer": {"endowment.excess_inflation": 0.01}}
    result = alm.run(endowment_study(variants=dearer))
    own = result.summary.real_spending_own_prices.sel(year=30, statistic="p50").values
    assert own[1] / own[0] == pytest.approx(1.01**-30)
    cuts = result.risks.sel(year=10, statistic="probability")
    assert cuts.spending_cut_by[1] > cuts.spending_cut_by[0] + 0.05
    assert cuts.cpi_spending_cut_by[1] == cuts.spending_cut_by[0]
    assert "own prices" in result._repr_html_()


@pytest.mark.parametrize(
    "smoothing", [{"years": 5, "deferred_gains": [30, -10]}, {"method": "gap"}]
)
def test_a_crash_today_is_smoothed_like_a_loss_in_year_1(smoothing):
    plan = {"assets": 800, "cash_flows": None, "valuation": HEADLINE, "smoothing": smoothing}
    still = {"fund": {"weight": 1, "mean": 0, "volatility": 0}}
    terms = plan | {"discount_rate": 0, "funding": {"period": 10}, "timing": "end"}
    sections = {
        "variants": {"crash": {"pension.assets": 600}},
        "stresses": {"loss": {"returns": [-0.25]}},
        "inflation": {"mean": 0.025, "volatility": 0},
    }
    result = alm.run(study(terms, assets=still, study=SHORT, **sections))
    loss = result.stresses.sel(stress="loss", response="adjusting")
    for measure in ("smoothed_assets", "contributions"):
        np.testing.assert_allclose(result.variants["crash"].paths[measure][0], loss[measure])


def test_cash_paid_in_is_not_smoothed():
    plan = {"assets": 800, "smoothing": {}, "funding": {}}
    paid_in = {"pension": {"assets": 900, "smoothing": {"deferred_gains": []}}}
    result = alm.run(study(plan, study=SHORT, variants={"bond": paid_in}))
    assert result.variants["bond"].paths.smoothed_assets[0, 0] == 900


def test_a_new_growth_of_payments_leaves_the_opening_layers_alone():
    funding = {"amortization": "layered", "growth": 0.03, "layers": [{"balance": 200, "years": 9}]}
    plan = {"assets": 800, "cash_flows": None, "valuation": HEADLINE, "funding": funding}
    result = alm.run(study(plan, study=SHORT, variants={"level": {"pension.funding.growth": 0}}))
    gaps = result.differences.contributions.sel(statistic="difference")[0]
    assert gaps[1] == pytest.approx(0, abs=1e-9)
    assert gaps[3] != 0


@pytest.mark.slow
def test_another_model_of_the_same_market_leaves_todays_liability_alone():
    plan = {"indexation": 1, "assumed_inflation": 0.025}
    variants = {"low": {"rates.long_run": 0.03}, "calm": {"inflation.volatility": 0.01}}
    variants["both"] = {"rates.long_run": 0.03, "curve.flat": 0.04499}
    record = alm.check(study(plan, curve={"flat": 0.045}, rates=COARSE, variants=variants))
    base = record["calibration"]["pension"]["liability"]
    *today, both = (
        v["calibration"]["pension"]["liability"] for v in record["variant_details"].values()
    )
    assert today == pytest.approx([base] * 2)
    assert base < both < 1.0005 * base


def test_a_variants_own_liability_at_another_rate_still_moves_the_normal_cost():
    plan = {"cash_flows": None, "valuation": HEADLINE}
    lower = {"pension.discount_rate": 0.05, "pension.valuation.liability": 1130}
    record = alm.check(study(plan, variants={"lower": lower}))
    base, own = (r["calibration"]["pension"] for r in (record, record["variant_details"]["lower"]))
    assert own["liability"] == 1130
    assert own["total_normal_cost"] / base["total_normal_cost"] == pytest.approx(
        (1.06 / 1.05) ** 24
    )
