"""Tranches, pay and headline figures."""

import numpy as np
import pytest

import alm
from tests.helpers import BENEFITS, COARSE, flows, study
from tests.valuation.pension.plans import FROM_HEADLINE, HEADLINE, INDEXED, ONGOING, PAYROLL

TRANCHES = {
    "lpi": {"indexation": 1, "indexation_floor": 0, "indexation_cap": 0.05},
    "half": {"indexation": 0.5},
    "actives": {"indexation": "wages"},
}


def test_each_tranche_and_the_payroll_follow_their_own_index():
    columns = {"lpi": BENEFITS / 2, "half": BENEFITS / 3, "actives": BENEFITS[::-1] / 4}
    plan = {"cash_flows": ONGOING | columns, "tranches": TRANCHES, "assumed_inflation": 0.02}
    paths = alm.run(
        study(plan | {"timing": "end", "basis": "actuarial", "wage_indexation": 0.8}, rates=COARSE)
    ).paths
    inflation = paths.inflation.values[:, 1:]
    wages = ((1 + 0.8 * inflation) / 1.016).cumprod(axis=1)
    expected = BENEFITS[:30] + columns["actives"][:30] * wages
    expected += columns["lpi"][:30] * ((1 + inflation.clip(0, 0.05)) / 1.02).cumprod(axis=1)
    expected += columns["half"][:30] * ((1 + inflation / 2) / 1.01).cumprod(axis=1)
    np.testing.assert_allclose(paths.benefits[:, 1:], expected)
    np.testing.assert_allclose(paths.payroll[:, 1:], PAYROLL[:30] * wages)


@pytest.mark.parametrize("basis", ["tree", "path"])
@pytest.mark.slow
def test_tranches_are_worth_the_sum_of_plans_of_their_own(basis):
    common = {"assumed_inflation": 0.02, "spread": 0.01, "basis": basis}
    columns = {"lpi": BENEFITS, "half": BENEFITS[::-1]}
    tranches = {name: TRANCHES[name] for name in columns}
    whole = {"cash_flows": {"year": range(1, 61), **columns}, "tranches": tranches}
    parts = [{"cash_flows": flows(columns[name]), **tranches[name]} for name in columns]
    together, *alone = (
        alm.run(study(plan | common, rates=COARSE), paths=50).paths.liability
        for plan in (whole, *parts)
    )
    np.testing.assert_allclose(together, sum(alone), rtol=1e-10)


@pytest.mark.slow
def test_headline_figures_give_what_the_same_plans_cash_flows_do():
    """Over 150 years, with the last payment settling the liability that is then left."""
    wages = 1.03 ** np.arange(150)
    benefits, normal_cost = 60 * wages, 25 * wages
    discount = 1.06 ** -(np.arange(150) + 0.5)
    benefits[-1] += (1300 - (benefits - normal_cost) @ discount) / discount[-1]
    figures = HEADLINE | {"liability": 1300}
    common = {"basis": "actuarial", "funding": {"period": 10}, **INDEXED}
    listed = {"cash_flows": flows(benefits, normal_cost=normal_cost, payroll=200 * wages)}
    one, other = (
        alm.run(study(common | source, rates=COARSE)).paths
        for source in (listed, {"cash_flows": None, "valuation": figures})
    )
    for name in ("liability", "benefits", "contributions", "assets"):
        np.testing.assert_allclose(one[name], other[name], rtol=1e-9, atol=1e-9)


def test_a_variants_inflation_moves_pay_whose_assumption_is_unstated():
    variants = {"high": {"inflation.mean": 0.05}}
    pay = alm.run(study(FROM_HEADLINE, variants=variants)).summary.payroll
    base, high = pay.sel(year=30, statistic="p50").values
    assert high / base == pytest.approx((1.05 / 1.025) ** 29.5, rel=0.01)


def test_wage_linked_benefits_need_no_payroll():
    wages, prices = (
        alm.run(study(INDEXED | {"indexation": i}, rates=COARSE)) for i in ("wages", 1)
    )
    assert wages.paths.equals(prices.paths)
