"""Ongoing plans and their contribution policy."""

from typing import get_args

import numpy as np
import pytest

import alm
from tests.helpers import BENEFITS, COARSE, study
from tests.valuation.pension.plans import HEADLINE, INDEXED, ONGOING, PAYROLL
from valuation.pension.funding import POLICIES, Amortizer, Funding, Year, annuity_factor

TIMES = {"start": 0, "middle": 0.5, "end": 1}


def as_assumed(pension, **sections):
    """Every assumption is met: inflation is 2.5%, and the fund earns its discount rate of 6%."""
    certain = {
        "study": {"paths": 2},
        "rates": COARSE,
        "inflation": {"mean": 0.025, "volatility": 0},
        "assets": {"fund": {"weight": 1, "mean": 0.06, "volatility": 0}},
    }
    plan = {"assets": 700, "basis": "actuarial", "cash_flows": ONGOING, **INDEXED, **pension}
    return alm.run(study(plan, **certain | sections)).paths.isel(path=0)


# For each policy: its keys, what is due in the year below, and its words.
EACH_POLICY = {
    "amortization": (
        {"period": 1, "maximum": 900},
        25 - 5 + (1000 - 700),
        "normal cost plus open amortization over 1 year, in level amounts; a surplus is amortized; "
        "maximum $900",
    ),
    "rate": ({"rate": "12%", "cap": "20%"}, 24, "the employer pays 12% of pay; cap 20% of pay"),
    "schedule": ({}, 17, "as scheduled in the cash flows"),
    "us-minimum": (
        {"segment_rates": ["6%"] * 3},
        25 - 5 + 300 / annuity_factor(15, 0.06, 0, 0),
        "the US minimum: normal cost and expenses, plus each year's new shortfall over 15 years, "
        "at segment rates today of 6%, 6% and 6% that then follow corporate yields",
    ),
}


@pytest.mark.parametrize("name", get_args(get_args(Funding.model_fields["policy"].annotation)[0]))
def test_each_policy_has_its_rule_and_its_words(name):
    keys, due, words = EACH_POLICY[name]
    funding = Funding(policy=name, **keys)
    amounts = {"assets": 700, "liability": 1000, "normal_cost": 25, "members": 5, "payroll": 200}
    year = Year(**{key: np.array([amount]) for key, amount in amounts.items()}, schedule=17)
    year = year._replace(rates=np.full((3, 1), 0.06))
    assert POLICIES[name](funding, rate=0.06, time=0, years=1).due(year) == pytest.approx(due)
    assert funding.said("$") == words


@pytest.mark.parametrize(("growth", "payment"), [(0, 78_763.94), (0.04, 51_717.69)])
def test_the_first_payment_in_advance(growth, payment):
    amortizer = Amortizer(Funding(period=30, growth=growth), rate=0.075, time=0, years=1)
    assert amortizer.payment(np.array([1e6])) == pytest.approx(payment, abs=0.005)


@pytest.mark.parametrize(("years", "factor"), [(8, 6.9227), (18, 13.3707)])
def test_floridas_mid_year_factors(years, factor):
    assert annuity_factor(years, 0.067, 0.0325, 0.5) == pytest.approx(factor, abs=5e-5)


@pytest.mark.parametrize("timing", TIMES)
@pytest.mark.parametrize("amortization", ["closed", "layered"])
@pytest.mark.parametrize("method", ["deferred", "gap"])
@pytest.mark.parametrize("source", [{}, {"cash_flows": None, "valuation": HEADLINE}])
def test_when_all_is_as_assumed_the_plan_is_funded_on_schedule(
    timing, amortization, method, source
):
    funding = {"amortization": amortization, "period": 12, "growth": 0.03}
    plan = {"funding": funding, "smoothing": {"method": method}, "member_rate": 0.04}
    path = as_assumed(plan | source | {"timing": timing})
    assert (path.surplus[:12] < -1).all()
    np.testing.assert_allclose(path.assets[12:] / path.liability[12:], 1, atol=1e-11)
    np.testing.assert_allclose(path.smoothed_assets, path.assets, rtol=1e-12)
    # No gain or loss: the first schedule is the only one.
    normal_cost = path.payroll.values[1:] * (0.125 if source else 0.1)
    first = -path.surplus[0].item() / annuity_factor(12, 0.06, 0.03, TIMES[timing])
    schedule = first * 1.03 ** np.arange(30) * (np.arange(30) < 12)
    np.testing.assert_allclose(path.contributions[1:] - normal_cost, schedule, atol=1e-9)
    np.testing.assert_allclose(
        path.contributions[1:] - path.employer_contributions[1:], 0.04 * path.payroll[1:]
    )


def test_open_amortization_shrinks_the_deficit_by_a_constant_share():
    terms = {"timing": "start", "when_depleted": "borrow"}
    path = as_assumed({"funding": {"period": 30, "growth": 0.04}, **terms})
    kept = (1 - 1 / annuity_factor(30, 0.06, 0.04, 0)) * 1.06
    assert kept > 1
    assert path.surplus.values == pytest.approx(path.surplus.values[0] * kept ** np.arange(31))


def test_opening_layers_run_off_on_their_own_schedules():
    layers = [{"balance": 200, "years": 5, "growth": 0}, {"balance": -50, "years": 8}]
    funding = {"amortization": "layered", "period": 15, "growth": 0.02, "layers": layers}
    path = as_assumed({"funding": funding, "cash_flows": None, "valuation": HEADLINE})
    years = np.arange(30)
    expected = sum(
        balance / annuity_factor(n, 0.06, growth, 0.5) * (1 + growth) ** years * (years < n)
        for balance, n, growth in ((200, 5, 0), (-50, 8, 0.02), (150, 15, 0.02))
    )
    np.testing.assert_allclose(path.contributions[1:] - 25 * 1.03**years, expected, atol=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_layers_agree_with_a_ledger_of_balances(seed):
    random = np.random.default_rng(seed)
    period, growth, time = random.integers(1, 12), random.uniform(0, 0.04), seed % 3 / 2
    surplus = ["amortize", "ignore"][seed % 2]
    funding = Funding(amortization="layered", period=period, growth=growth, surplus=surplus)
    amortizer, ledger = Amortizer(funding, 0.07, time, 25), []
    for deficit in random.normal(50, 60, 25):
        ledger.append((deficit - sum(balance for balance, _ in ledger), period))
        if surplus == "ignore" and deficit <= 0:
            ledger = []
        parts = [balance / annuity_factor(left, 0.07, growth, time) for balance, left in ledger]
        expected = sum(parts) if surplus == "amortize" else max(sum(parts), 0)
        assert amortizer.payment(np.array([deficit])) == pytest.approx(expected, abs=1e-9)
        ledger = [
            ((balance - paid / 1.07**time) * 1.07, left - 1)
            for (balance, left), paid in zip(ledger, parts, strict=True)
            if left > 1
        ]


@pytest.mark.parametrize(
    ("assets", "funding", "first"),
    [
        (700, {"period": 1}, 25 + 300),
        (700, {"period": 1, "share_paid": 0.5}, 162.5),
        (700, {"period": 1, "cap": 0.3}, 60),
        (700, {"period": 1, "maximum": 70, "floor": 0.5}, 70),
        (700, {"rate": 0.15}, 30),
        (700, {"policy": "schedule", "minimum": 7}, 7),
        (1010, {"period": 2}, 25 - 10 / (1 + 1 / 1.06)),
        (1010, {"surplus": "ignore"}, 25),
        (1010, {"surplus": "holiday"}, 15),
        (2000, {"surplus": "holiday"}, 0),
        (2000, {"floor": 0.05}, 10),
    ],
)
def test_the_first_contribution_by_hand(assets, funding, first):
    plan = {"assets": assets, "funding": funding, "cash_flows": None, "valuation": HEADLINE}
    path = as_assumed(plan | {"timing": "start"}, study={"paths": 2, "years": 1})
    assert path.contributions[1] == pytest.approx(first)


def pensim(variants, paths):
    """Its demographics are not published here, so benefits keep the liability growing with pay."""
    liability = 405.65 / 0.75
    figures = {"liability": liability, "normal_cost": 11.452, "payroll": 100, "growth": 0.04}
    plan = {
        "assets": 405.65,
        "cash_flows": None,
        "valuation": figures | {"benefits": 11.452 + liability * (1 - 1.04 / 1.075)},
        "discount_rate": 0.075,
        "timing": "start",
        "member_rate": 0.05,
        "wage_indexation": 0,
        "funding": {"growth": 0.04},
    }
    assets = {"fund": {"weight": 1, "mean": 0.0822, "volatility": 0.12}}
    return alm.run(study(plan, rates=COARSE, assets=assets, variants=variants), paths=paths)


def test_pensims_first_employer_rate():
    rate = pensim({}, 10).summary.contribution_rate.sel(year=1, statistic="mean").item()
    assert rate == pytest.approx(0.13445, abs=5e-6)


@pytest.mark.slow
def test_pensims_order_of_policies():
    def policy(amortization, period, growth, smoothing="none"):
        funding = {"amortization": amortization, "period": period, "growth": growth}
        return {"pension": {"funding": funding, "smoothing": {"method": smoothing}}}

    policies = [
        policy("layered", 15, 0),
        policy("open", 30, 0),
        policy("layered", 30, 0.04),
        policy("layered", 30, 0.04, "deferred"),
        policy("open", 30, 0.04),
        policy("open", 30, 0.04, "deferred"),
    ]
    result = pensim({str(place): keys for place, keys in enumerate(policies)}, 10_000)
    chances = result.risks.low_funding_by.sel(year=30, statistic="probability").values[1:]
    assert np.all(np.diff(chances) > 0), chances


@pytest.mark.afresh
@pytest.mark.slow
def test_contributions_are_set_on_the_funding_basis_whatever_is_reported():
    plan = {"cash_flows": ONGOING, "funding": {"period": 15}, "smoothing": {}, **INDEXED}
    variants = alm.run(
        study(plan, rates=COARSE, variants={"fixed": {"pension.basis": "actuarial"}})
    ).variants
    tree, fixed = variants["base"].paths, variants["fixed"].paths
    assert tree.contributions.equals(fixed.contributions)
    assert np.array_equal(tree.funding_liability, fixed.liability)
    assert (tree.liability[:, 5] / fixed.liability[:, 5]).std() > 0.02


@pytest.mark.parametrize(
    "source", [{"cash_flows": ONGOING}, {"cash_flows": None, "valuation": HEADLINE}]
)
def test_the_roll_forward_identity_holds_under_a_policy(source):
    funding = {"amortization": "layered", "cap": 0.1, "share_paid": 0.8}
    plan = {"assets": 500, "funding": funding, "smoothing": {"corridor": 0.1}, "member_rate": 0.03}
    paths = alm.run(study(plan | source | INDEXED, rates=COARSE)).paths
    later, growth = paths.isel(year=slice(1, None)), 1 + paths.portfolio_return.values[:, 1:]
    expected = (
        paths.assets.values[:, :-1] * growth + (later.contributions - later.benefits) * growth**0.5
    )
    np.testing.assert_allclose(later.assets, expected, atol=1e-9)
    assert (abs(paths.smoothed_assets - paths.assets) <= 0.1 * paths.assets + 1e-9).all()
    assert (later.employer_contributions - later.top_ups <= 0.1 * later.payroll + 1e-9).all()
    assert later.top_ups.max() > 0


def test_the_measures_that_readers_expect():
    limits = {"funded_ratio": 0.6, "contribution_rate": 0.25, "rise": 0.05, "rise_years": 3}
    plan = {"cash_flows": ONGOING, "funding": {"period": 10}, "smoothing": {}, "thresholds": limits}
    result = alm.run(
        study(
            plan | INDEXED | {"assets": 800, "member_rate": 0.02},
            study={"paths": 400, "tail": 0.9},
            rates=COARSE,
        )
    )
    paths, base = result.paths, result.variants["base"]
    rate = paths.employer_contributions / paths.payroll
    invested = paths.assets.where(paths.assets > 0)
    ratios = {
        "contribution_rate": rate,
        "smoothed_funded_ratio": paths.smoothed_assets / paths.funding_liability,
        "net_cash_flow_ratio": ((paths.contributions - paths.benefits) / invested).fillna(-1),
        "assets_over_payroll": paths.assets / paths.payroll,
    }
    for name, values in ratios.items():
        np.testing.assert_allclose(
            base.summary[name].sel(statistic="p25")[1:], values[:, 1:].quantile(0.25, "path")
        )
    events = {
        "low_funding": paths.assets / paths.liability <= 0.6,
        "high_contribution": rate > 0.25,
        "sharp_rise": rate - rate.rolling(year=4, min_periods=1).min() > 0.05,
    }
    for name, event in events.items():
        ever = (event.cumsum("year") > 0).mean("path")
        np.testing.assert_allclose(base.risks[f"{name}_by"].sel(statistic="probability"), ever)
        assert 0 < ever[-1] <= 1

    worst, today = np.sort(paths.surplus.values[:, 10])[:41], paths.surplus[0, 0].item()
    expected = [today - worst[40], today - worst[:40].mean(), worst[40], worst[:40].mean()]
    assert result.tails.surplus.sel(variant="base", year=10).values[:4] == pytest.approx(expected)


def test_todays_liability_on_other_assumptions():
    def value(rate):
        normal_cost = 0.1 * PAYROLL * (1.06 / (1 + rate)) ** np.minimum(18, 59 - np.arange(60))
        return (BENEFITS - normal_cost) @ (1 + rate) ** -(np.arange(60) + 0.5)

    plan = {"cash_flows": ONGOING, "wage_indexation": 0, "normal_cost_duration": 18}
    found = alm.check(study(plan, curve={"flat": 0.04}, rates={"volatility": 0}))["calibration"][
        "pension"
    ]
    names = "one_point_lower", "one_point_higher", "treasury_value"
    assert [found[name] for name in names] == pytest.approx([value(0.05), value(0.07), value(0.04)])
    slope = (value(0.06 - 1e-6) - value(0.06 + 1e-6)) / 2e-6
    assert found["duration"] == pytest.approx(1.06 * slope / value(0.06))

    headline = {"cash_flows": None, "valuation": HEADLINE | {"duration": 12}}
    found = alm.check(study(headline, curve={"flat": 0.04}))["calibration"]["pension"]
    assert found["treasury_value"] == pytest.approx(1000 * (1.06 / 1.04) ** 12)
