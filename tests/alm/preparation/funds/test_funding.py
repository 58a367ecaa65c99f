"""Contributions on a basis that moves, in whole studies."""

from functools import partial

import numpy as np
import pytest

import alm
from alm.preparation.cases import prepare_cases
from alm.preparation.funds.case import projected
from calibration.payments import Experience, Indexation, Leg
from calibration.zero_yields import ZeroYields
from scenarios.dataset import by_year
from scenarios.streams import Block
from tests.alm.members import members_study
from tests.helpers import BENEFITS, flows, study
from tests.valuation.pension.plans import HEADLINE, ONGOING
from valuation.pension.basis import SPOT

SMALL = {"study": {"paths": 30, "years": 6}, "rates": {"steps_per_year": 1}}
BLOCK = Block(1, 0, 30)
MODELS = pytest.mark.parametrize("model", ["one-factor", "multi-factor"])
SEGMENTS = [0.0475, 0.05, 0.057]
US = {"policy": "us-minimum", "segment_rates": SEGMENTS}
CORPORATE = {"corporate_curve": {"flat": 0.058}}
RULE = {"share": 0.5, "speed": 0.25}


def cases(pension, model="one-factor", **sections):
    sections = SMALL | {"economy": {"model": model}} | sections
    return prepare_cases(study(pension, **sections))


def paths(case, block=BLOCK):
    return partial(by_year, projected(case.source, case.projection, block))


def owed(case):
    return case.projection.obligations(case.source.generate(BLOCK, 6), BLOCK)


@MODELS
def test_a_hedged_plan_pays_nothing_once_its_funding_basis_is_its_own(model):
    funding = {"period": 7, "amortization": "layered", "surplus": "ignore"}
    value = BENEFITS @ 1.045 ** -(np.arange(60) + 0.5)
    plan = {"assets": value, "basis": "treasury", "discount_rate": 0.045, "funding": funding}
    sections = {
        "curve": {"flat": 0.045},
        "assets": {"ldi": {"weight": 1, "matching": True}},
        "variants": {"own": {"pension.funding.basis": "treasury"}},
    }
    fixed, own = cases(plan, model, **sections)
    assert paths(fixed)("contributions")[1:].mean() > 1
    assert paths(own)("contributions")[1:] == pytest.approx(0, abs=1e-8)
    cure = 'pension.funding.basis = "treasury"'
    assert [any(cure in c.text for c in case.caveats) for case in (fixed, own)] == [True, False]


@MODELS
def test_zero_yields_are_those_of_the_economys_own_prices(model):
    (case,) = cases({"basis": "corporate", **CORPORATE}, model)
    scenarios, economy = case.source.generate(BLOCK, 6), case.economy
    state, legs = partial(by_year, scenarios), [Leg(np.eye(20)[-1], Indexation())]
    terms = (20 - np.arange(7))[None]
    prices = economy.prices(legs, 1.0, 6).later(0)(state, Experience(state("inflation"), 1.0))
    assert ZeroYields.of(economy, terms)(state) == pytest.approx(-np.log(prices) / terms.T)
    if corporate := economy.corporate_prices(legs, 1.0, 6, case.credit):
        prices = corporate.later(0)(state, Experience(state("inflation"), 1.0))
        expected = -np.log(prices / case.credit.at(terms.T)) / terms.T
        assert ZeroYields.of(economy, terms, case.credit)(state) == pytest.approx(expected)


@pytest.mark.parametrize("members", [False, True])
def test_the_normal_cost_on_a_basis_is_the_actuarys_at_its_rate(tmp_path, members):
    """On a flat curve that never moves, gilts plus 0.5% is a fixed 4.5%."""
    plan = members_study(tmp_path) if members else study({"cash_flows": ONGOING})
    certain = {
        "study": SMALL["study"],
        "curve": {"flat": 0.04},
        "rates": {"steps_per_year": 1, "volatility": 0},
        "inflation": {"mean": 0.025, "volatility": 0},
        "pension.basis": "actuarial",
        "pension.funding": {"period": 8, "amortization": "layered"},
        "variants": {
            "market": {"pension.funding.basis": "treasury", "pension.funding.spread": 0.005},
            "fixed": {"pension.discount_rate": 0.045},
        },
    }
    base, market, fixed = map(paths, prepare_cases(plan.with_overrides(certain)))
    within = 0.005 if members else 1e-7
    for name in "funding_liability", "contributions", "funding_rate":
        expected = fixed(name)[1:]
        assert market(name)[1:] == pytest.approx(expected, abs=within * expected.max())
    assert (market("contributions")[1] > 1.2 * base("contributions")[1]).all()


@pytest.mark.parametrize("source", ["flows", "headline", "members"])
def test_a_discount_rate_follows_yields(tmp_path, source):
    plan = {"cash_flows": ONGOING}
    if source == "headline":
        plan = {"cash_flows": None, "valuation": HEADLINE | {"duration": 13}}
    plan = members_study(tmp_path) if source == "members" else study(plan)
    keys = SMALL | {"pension.basis": "actuarial", "pension.funding": {}}
    plan = plan.with_overrides(keys | {"pension.discount_rule": RULE})
    (case,) = prepare_cases(plan)
    moving = paths(case)
    rates, yields = moving("funding_rate"), moving("long_rate")
    targets = 0.06 + 0.5 * (yields[1:] - yields[0])
    assert np.diff(rates, axis=0) == pytest.approx(0.25 * (targets - rates[:-1]))
    assert (moving("funding_liability") == moving("liability")).all()
    # The path whose rate falls furthest, against a plan that is valued at that rate throughout.
    path = rates[5].argmin()
    lower = {"pension.discount_rate": float(rates[5, path])}
    variants = {"pension.discount_rule.share": 0, "variants": {"lower": lower}}
    still, fixed = prepare_cases(plan.with_overrides(variants))
    rise = moving("liability")[5, path] / paths(still)("liability")[5, path]
    assert rise > 1.02
    if source == "headline":
        assert rise == pytest.approx((1.06 / (1 + rates[5, path])) ** 13)
    else:
        expected = paths(fixed)("liability")[5, path]
        assert moving("liability")[5, path] == pytest.approx(expected, rel=0.002)
    cost = owed(case).normal_cost * owed(case).repricing
    assert cost[5, path] == pytest.approx(owed(fixed).normal_cost[5, path], rel=0.002)


def test_a_variants_lower_curve_is_followed_too():
    still = {"curve": {"flat": 0.045}, "rates": {"volatility": 0}}
    variants = {"low": {"curve.flat": 0.025}}
    _, low = cases({"basis": "actuarial", "discount_rule": RULE}, variants=variants, **still)
    expected = 0.05 + 0.01 * 0.75 ** np.arange(7)
    assert paths(low)("funding_rate")[:, 0] == pytest.approx(expected)


@MODELS
def test_the_us_minimum_with_premiums_and_expenses(model):
    plan = CORPORATE | {
        "assets": 1.2e9,
        "cash_flows": flows(1e6 * BENEFITS),
        "basis": "corporate",
        "discount_rate": None,
        "timing": "start",
        "funding": US,
        "expenses": 2e6,
        "pbgc": {"participants": 12000},
        "smoothing": {"years": 3, "corridor": 0.1},
        "longevity": {"age": 72},
    }
    stresses = {"fall": {"rate_shift": -0.02}}
    (case,) = cases(plan, model, stresses=stresses)
    series, years = paths(case), np.arange(60)
    rates = np.array(SEGMENTS)[(years >= 5).astype(int) + (years >= 20)]
    target = 1e6 * BENEFITS @ (1 + rates) ** -years
    unfunded = 1e6 * BENEFITS @ (2 * 1.058**0.5 - 1) ** -years - 1.2e9
    assert 0 < 0.052 * unfunded < 751 * 12000
    premium = 111 * 12000 + 0.052 * unfunded
    assert series("funding_liability")[0] == pytest.approx(target)
    assert series("pbgc_premiums")[1] == pytest.approx(premium)
    assert case.describe().funding.first_premium == pytest.approx(premium)
    assert series("contributions")[1] == pytest.approx((target - 1.2e9) / 10.91933 + 2e6 + premium)
    assert np.abs(series("smoothed_assets") / series("assets") - 1).max() <= 0.1 + 1e-12
    # The corridor makes the funding target steadier than the spot rates would.
    assert series("funding_liability")[3].std() < 0.4 * owed(case).on[SPOT][3].std()
    fewer = paths(case, Block(1, 0, 7))
    assert (fewer("contributions")[1:] == series("contributions")[1:, :7]).all()
    calm, fall = (case.stresses[name]["adjusting"] for name in ("none", "fall"))
    assert fall["funding_rate"][4] == pytest.approx(0.0475, abs=0.0005)
    assert fall["funding_rate"][4] < calm["funding_rate"][4] - 0.003


@pytest.mark.parametrize(("date", "year"), [("2029-12-28", 2030), ("2029-07-01", 2029)])
def test_a_decembers_last_curve_opens_the_next_plan_year(date, year):
    plan = CORPORATE | {"funding": US, "basis": "actuarial"}
    (case,) = cases(plan, study=SMALL["study"] | {"date": date})
    assert case.funding.segments.plan_year == year


def test_members_are_counted_while_they_live(tmp_path):
    keys = {"study": SMALL["study"], "pension.pbgc": {}, "pension.corporate_curve.flat": 0.058}
    plan = members_study(tmp_path, "status,age,pension,count\nretired,80,1000,50\n", keys)
    (case,) = prepare_cases(plan.with_overrides({"pension.timing": "start"}))
    assert owed(case).heads[:, 0] == pytest.approx(case.flows.benefits[:6] / 1000)


def test_a_transfer_takes_its_share_of_the_heads(tmp_path):
    plan = {"cash_flows": flows(old=BENEFITS / 3), "tranches": {"old": {}}, **CORPORATE}
    transfer = {"pension.transfer": {"groups": ["old"], "share": 0.8, "price": 1}}
    variants = {"out": transfer, "counted": transfer | {"pension.pbgc.participants": 70}}
    three = cases(plan | {"pbgc": {"participants": 100}}, variants=variants)
    assert [case.projection.funder.heads[0] for case in three] == pytest.approx([100, 80, 70])
    keys = {
        "study": SMALL["study"],
        "pension.pbgc": {},
        "pension.corporate_curve.flat": 0.058,
        "variants.out.pension.transfer": {"groups": ["retired"], "share": 0.5, "price": 1},
    }
    both = prepare_cases(members_study(tmp_path, overrides=keys))
    assert [case.projection.funder.heads[0] for case in both] == [65, 59]


def test_a_plan_that_is_rolled_forward_keeps_its_dates():
    funding = {"valuation_every": 3, "next_valuation": 1, "agreed": [5, 6, 7, 8]}
    plan = {"funding": funding, "expenses": [1, 2, 3, 4], "cash_flows_date": "2024-06-30"}
    (case,) = cases(plan | {"basis": "actuarial"}, study=SMALL["study"] | {"date": "2026-06-30"})
    assert (case.plan.funding.next_valuation, case.plan.expenses) == (2, [3, 4])
    assert paths(case)("contributions")[1, 0] == pytest.approx(3 + 7)


@pytest.mark.slow
def test_a_comparison_counts_segment_rates_with_the_curve(tmp_path):
    plan = study(CORPORATE | {"funding": US, "basis": "actuarial"}, **SMALL)
    later = plan.with_overrides({"pension.funding.segment_rates": [0.0475, 0.0475, 0.052]})
    for name, own in ("a", plan), ("b", later):
        alm.run(own, out=tmp_path / name, report=False)
    changes = alm.compare(tmp_path / "a", tmp_path / "b")["changes"]
    assert [(c["key"], c["cause"]) for c in changes] == [("pension.funding.segment_rates", "curve")]


@pytest.mark.parametrize(
    ("pension", "warning"),
    [
        ({}, "the study has no date"),
        ({"funding": US | {"segment_rates": [0.04, 0.05, 0.057]}}, "would give 4.75%, 5%, 5.7%"),
        ({"corporate_curve": {"flat": 0.09}}, "are of the same date"),
        ({"pbgc": {"participants": 5000}}, "in the unit of the plan's money"),
        ({"cash_flows": ONGOING}, "by unit credit"),
    ],
)
def test_what_looks_wrong_is_warned_of(pension, warning):
    plan = study(CORPORATE | {"funding": US} | pension, **SMALL)
    assert any(warning in text for text in alm.check(plan)["warnings"])


@pytest.mark.parametrize(
    ("pension", "cure"),
    [
        ({"funding": US}, "pension.corporate_curve: missing; pension.funding.policy"),
        ({"funding": {"basis": "corporate"}}, "corporate_curve = "),
        ({"funding": {"policy": "us-minimum"}, **CORPORATE}, "that the IRS publishes"),
        ({"pbgc": {}, **CORPORATE}, "as in participants = "),
        ({"pbgc": {"participants": 10}}, "pension.pbgc needs corporate yields"),
        ({"funding": US, "smoothing": {}, **CORPORATE}, "years = 3"),
        ({"cash_flows": None, "valuation": HEADLINE, "funding": {"basis": "treasury"}}, "members"),
        ({"cash_flows": None, "valuation": HEADLINE, "discount_rule": RULE}, "duration: missing"),
    ],
)
def test_what_is_missing_is_named_with_its_cure(pension, cure):
    with pytest.raises(alm.InputError, match=cure):
        study(pension)
