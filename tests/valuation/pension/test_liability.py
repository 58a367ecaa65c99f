import numpy as np
import pytest

import alm
from calibration.payments import Experience
from tests.helpers import BENEFITS, COARSE, PLAIN_TREE, assert_mean, economy, flows, simulate, study
from valuation.pension.cash_flows import CashFlows, legs_of
from valuation.pension.liability import MarketLiability
from valuation.pension.plan import Plan
from valuation.pension.spread import solve_spread

NORMAL_COST = np.maximum(20.0 - np.arange(60), 0)
FLOWS = CashFlows(BENEFITS, NORMAL_COST, np.zeros(60), np.zeros(60))
INDEXED = {"indexation": 1, "assumed_inflation": 0.025}
COLLARED = {**INDEXED, "indexation_floor": 0, "indexation_cap": 0.03}


def valuer(fitted, plan, flows, years):
    return fitted.prices(legs_of(plan, flows, 0).net, plan.payment_time, years)


def nested_values(fitted, plan, spread, start, node, inflation, scale, paths=20_000):
    """Discounted payments on fresh paths from one state, a binomial step at a time, untilted."""
    random = np.random.default_rng(start)
    lattice, model, means = fitted.rates.tree.lattice, fitted.inflation, fitted.rates.mean
    n, volatility, time = lattice.steps_per_year, lattice.volatility, plan.payment_time
    x = np.full(paths, lattice.x(start)[node])

    def rate_at(year):
        return np.interp(x, lattice.x(year), fitted.rates.tree.rates[year])

    def increase(inflation):
        cap = np.inf if plan.indexation_cap is None else plan.indexation_cap
        return np.clip(plan.indexation * inflation, plan.indexation_floor, cap)

    def antithetic(draws):
        return np.concatenate([draws, -draws])

    total, discount = 0, 1
    for year in range(start, FLOWS.years):
        rate = rate_at(year)
        for _ in range(n):
            up = 0.5 - lattice.mean_reversion * x / (2 * volatility * np.sqrt(n))
            draws = 0.5 + antithetic(random.uniform(-0.5, 0.5, paths // 2))
            x = x + np.where(draws < up, 1, -1) * volatility / np.sqrt(n)
        inflation = (
            model.mean
            + model.persistence * (inflation - model.mean)
            + model.on_rate * (rate_at(year + 1) - means[year + 1])
            + model.on_last_rate * (rate - means[year])
            + model.noise * antithetic(random.standard_normal(paths // 2))
        )
        ratio = (1 + increase(inflation)) / (1 + increase(plan.assumed_inflation or 0))
        payment = BENEFITS[year] * scale * ratio**time - NORMAL_COST[year]
        total = total + discount * payment / (1 + rate + spread) ** time
        scale, discount = scale * ratio, discount / (1 + rate + spread)
    return total.reshape(2, -1).mean(axis=0)


@pytest.mark.parametrize(
    ("rates", "terms"),
    [
        ({"steps_per_year": 12}, {}),
        ({"steps_per_year": 12}, INDEXED),
        ({"steps_per_year": 12}, COLLARED),
        ({"steps_per_year": 5}, {**COLLARED, "indexation": 0.6, "timing": "start"}),
        (PLAIN_TREE, {**INDEXED, "timing": "end"}),
    ],
)
@pytest.mark.slow
def test_tree_values_agree_with_nested_simulation(rates, terms):
    fitted = economy(rates=rates, inflation={"mean": 0.025, "initial": 0.05}, years=60)
    plan = Plan(assets=0, spread=0.01, **terms)
    paths = simulate(fitted, paths=2000)
    experience = Experience(paths.inflation.values.T, plan.payment_time)
    scale = experience.scale(legs_of(plan, FLOWS, 0).benefits[0].indexation) * np.ones(2000)
    values = MarketLiability(valuer(fitted, plan, FLOWS, 30).later(0.01))(paths, experience)
    extremes = [
        (0, 0),
        (5, paths.inflation.values[:, 5].argmax()),
        (12, paths.rate.values[:, 12].argmin()),
        (20, paths.inflation.values[:, 20].argmin()),
        (30, paths.rate.values[:, 30].argmax()),
    ]
    for year, path in extremes:
        state = paths.node.values[path, year], paths.inflation.values[path, year]
        nested = nested_values(fitted, plan, 0.01, year, *state, scale[year, path])
        assert values[year, path] == pytest.approx(nested.mean(), rel=0.005)
        assert (
            abs(values[year, path] - nested.mean()) < 4 * nested.std() / 100 + 2e-4 * nested.mean()
        )


def test_indexed_values_match_the_lognormal_closed_form():
    """With level rates, E[∏(1 + π)] over two years is exact in the first two moments."""
    fitted = economy(rates={"volatility": 0}, inflation={"mean": 0.03, "volatility": 0.04})
    plan = Plan(assets=0, basis="treasury", timing="end", indexation=1, assumed_inflation=0)
    payment = CashFlows(np.array([0, 1.0]), *np.zeros((3, 2)))
    index = 1.03**2 + fitted.inflation.persistence * fitted.inflation.noise**2
    value = valuer(fitted, plan, payment, 1).today(0)
    assert value == pytest.approx(index * fitted.curve.discount(2), rel=1e-9)


@pytest.mark.parametrize("volatility", [1e-4, 1e-8, 1e-13])
def test_indexed_values_tend_to_the_certain_ones(volatility):
    def value(volatility):
        inflation = {"mean": 0.02, "initial": 0.028, "volatility": volatility}
        plan = Plan(assets=0, basis="treasury", **COLLARED)
        return valuer(economy(inflation=inflation, years=60), plan, FLOWS, 1).today(0)

    assert value(volatility) == pytest.approx(value(0), rel=10 * volatility + 1e-7)


def test_the_treasury_basis_prices_fixed_payments_on_the_curve():
    result = alm.run(study({"basis": "treasury", "timing": "end"}))
    value = BENEFITS @ economy().curve.discount(np.arange(1, 61))
    assert result.paths.liability.values[:, 0] == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize("terms", [{}, COLLARED])
def test_the_default_basis_does_not_look_ahead(terms):
    fitted, plan = economy(rates=COARSE, years=60), Plan(assets=0, spread=0.01, **terms)
    liability = MarketLiability(valuer(fitted, plan, FLOWS, 30).later(0.01))

    def values(paths):
        return liability(paths, Experience(paths.inflation.values.T, 0.5))

    one, other = simulate(fitted, paths=50), simulate(fitted, paths=50, seed=2)
    spliced = one.where(one.year <= 10, other)
    assert np.array_equal(values(spliced)[:11], values(one)[:11])
    assert not np.allclose(values(spliced)[11], values(one)[11])


@pytest.mark.parametrize("terms", [{}, COLLARED])
def test_the_path_basis_is_the_actuarys_value_on_average(terms):
    result = alm.run(study({"basis": "path", **terms}, study={"years": 1}), paths=20_000)
    today = result.paths.liability.values[:, 0]
    assert today.std() > 0.05 * today.mean()
    assert_mean(today, (BENEFITS / 1.06 ** (np.arange(60) + 0.5)).sum())


def test_the_path_basis_discounts_along_each_path_to_the_last_payment():
    plan = {"basis": "path", "spread": 0.01, "timing": "end", **INDEXED}
    short = alm.run(study(plan, rates=COARSE, study={"paths": 20, "years": 10})).paths
    whole = alm.run(study(plan, rates=COARSE, study={"paths": 20, "years": 60})).paths
    growth = (1.01 + whole.rate.values[:, 10:60]).cumprod(axis=1)
    expected = (whole.benefits.values[:, 11:] / growth).sum(axis=1)
    assert short.liability.values[:, 10] == pytest.approx(expected, rel=1e-12)


def test_bonds_of_matching_duration_hedge_the_surplus():
    fitted, times = economy(), np.arange(60) + 0.5
    weights = BENEFITS / 1.06**times
    duration = weights @ times / weights.sum()

    def par_duration(maturity):
        discount = fitted.curve.discount(np.arange(1, maturity + 1))
        coupon = (1 - discount[-1]) / discount.sum()
        return coupon * discount @ np.arange(1, maturity + 1) + maturity * discount[-1]

    def surplus_sd(maturity):
        assets = {"bonds": {"weight": 1, "maturity": maturity}}
        plan = study({"assets": weights.sum()}, assets=assets, study={"paths": 5000, "years": 1})
        return alm.run(plan).paths.surplus[:, 1].std()

    matching = min(range(1, 40), key=lambda maturity: abs(par_duration(maturity) - duration))
    assert surplus_sd(matching) < 0.2 * surplus_sd(1)


@pytest.mark.parametrize("seed", range(6))
def test_year_0_is_the_actuarys_value_and_results_scale_with_the_currency(seed):
    random = np.random.default_rng(seed)
    payments = random.uniform(0, 100, random.integers(2, 50))
    rate, timing = random.uniform(0, 0.12), ["start", "middle", "end"][seed % 3]
    terms = {"discount_rate": rate, "timing": timing, **(COLLARED if seed % 2 else {})}
    small, large = (
        alm.run(
            study(
                {"assets": 500 * unit, "cash_flows": flows(unit * payments), **terms}, rates=COARSE
            )
        ).paths
        for unit in (1, 1e9)
    )
    value = (payments / (1 + rate) ** (np.arange(len(payments)) + seed % 3 / 2)).sum()
    assert small.liability.values[:, 0] == pytest.approx(value, rel=1e-12)
    np.testing.assert_allclose(large.surplus / 1e9, small.surplus, rtol=1e-9, atol=1e-8)


def test_of_two_spreads_that_fit_the_nearer_is_taken():
    assert solve_spread(lambda s: (s - 0.03) * (s + 0.2), 0, guess=0.01) == pytest.approx(0.03)


def test_a_value_that_no_spread_gives_is_refused():
    with pytest.raises(alm.InputError, match=r"pension\.discount_rate: no spread"):
        solve_spread(lambda spread: 1 + spread, 5, guess=0)
