import numpy as np
import pytest

import alm
from calibration.curve import CurveRatio, zero_curve
from calibration.multi_factor.prices import SPREAD_STATE, STATES
from calibration.payments import Experience, Indexation, Leg
from tests.calibration.multi_factor.economies import BREAKEVENS, MULTI, drawn, factors
from tests.helpers import BENEFITS, PAR, assert_mean, flows, study

YEAR = 10
CORPORATE = zero_curve({1: 0.046, 5: 0.053, 10: 0.06, 30: 0.068})
# In long-run sds of the level and of inflation's two factors, and in points of the slope.
EXTREMES = [
    (0, 0, 0, 0),
    (3, 0.04, 2.5, 3),
    (-3, -0.02, -3, -3),
    (3, -0.04, -2, 3),
    (-3, 0.015, 2.5, -3),
]


def fitted():
    return factors(breakevens=True, options={"years": 60})


def state_at(level, slope, trend, spike, spread=0.0):
    economy = fitted()
    lattice, process = economy.market.yields.tree.lattice, economy.inflation.process
    node = np.abs(lattice.x(YEAR) - level * lattice.volatility * YEAR**0.5).argmin()
    trend, spike = (
        sds * factor.variances(YEAR)[-1] ** 0.5
        for sds, factor in ((trend, process.trend), (spike, process.spikes))
    )
    values = dict(zip((*STATES, SPREAD_STATE), (node, slope, trend, spike, spread), strict=True))
    return {name: np.array([[0 * value]] * YEAR + [[value]]) for name, value in values.items()}


def looked_up(prices, state, indexation, time):
    unsurprising = Experience(np.full((YEAR + 1, 1), indexation.assumed_inflation), time)
    return prices.later(0)(state.__getitem__, unsurprising)[YEAR, 0]


def nested(state, amounts, indexation, time, pairs=4000):
    """Discounted payments on fresh paths from one state, a binomial step at a time."""
    market, random = fitted().market, np.random.default_rng(2)
    tree, slope, priced = market.yields.tree, market.yields.slope, market.inflation
    process, n = priced.process, tree.lattice.steps_per_year
    node, z, trend, spike = (state[name][YEAR, 0] for name in STATES)
    level, total, worth = np.full(2 * pairs, tree.lattice.levels(YEAR)[node]), 0, 1

    def antithetic(draws):
        return np.concatenate([draws, -draws])

    for year in range(YEAR, len(amounts)):
        rate = np.interp(level, tree.lattice.levels(year), tree.rates[year])
        discount = (1 - z) / (1 + rate)
        # Any volatility gives the same prices.
        z = slope.persistence * z / (1 - z) + 0.01 * antithetic(random.standard_normal(pairs))
        for _ in range(n):
            draws = antithetic(random.random(pairs) - 0.5)
            level += np.where(draws < -tree.lattice.mean_reversion * level / (2 * n), 1, -1)
        trend = process.trend.persistence * trend + antithetic(random.standard_normal(pairs))
        spike = process.spikes.persistence * spike + antithetic(random.standard_normal(pairs))
        logs = priced.centres[year] + process.trend.volatility * trend
        inflation = np.minimum(
            np.exp(logs + process.spikes.volatility * spike) - process.shift, 0.3
        )
        growth = discount * indexation.experience(inflation)
        total, worth = total + amounts[year] * worth * growth**time, worth * growth
    return (total[:pairs] + total[pairs:]) / 2


@pytest.mark.parametrize("where", EXTREMES, ids=str)
@pytest.mark.parametrize(
    "indexation",
    [
        Indexation(),
        Indexation(1, 0.025),
        Indexation(1, 0.025, 0, 0.05),
        Indexation(0.5, 0.025, 0.01, 0.025),
    ],
    ids=["fixed", "indexed", "0 to 5%", "half, 1 to 2.5%"],
)
def test_a_look_up_is_within_half_a_percent_of_nested_simulation(indexation, where):
    state, amounts = state_at(*where), BENEFITS[:45]
    values = nested(state, amounts, indexation, 0.5)
    found = looked_up(
        fitted().prices([Leg(amounts, indexation)], 0.5, YEAR), state, indexation, 0.5
    )
    assert abs(found - values.mean()) < 0.002 * found + 3 * values.std() / len(values) ** 0.5
    assert found == pytest.approx(values.mean(), rel=0.005)


@pytest.mark.parametrize("where", EXTREMES, ids=str)
@pytest.mark.parametrize("spread", [-3, 4])
def test_a_corporate_look_up_is_the_sum_of_its_payments_prices(where, spread):
    economy, state, indexation = fitted(), state_at(*where, spread), Indexation(1)
    credit, terms = CurveRatio(CORPORATE, economy.curve), np.arange(1, 51)
    factor, position = economy.market.spreads.factor, economy.market.at(state.__getitem__, YEAR)
    multiple = np.exp(
        factor.volatility * spread - factor.volatility**2 * factor.variances(YEAR)[-1] / 2
    )
    move = -np.log(credit.at(10)) * (multiple - 1) * (1 - 0.94**terms) / (1 - 0.94**10)
    prices = np.array([position.price(n, indexed=True)[0] for n in terms]) * credit.at(terms)
    own = economy.corporate_prices([Leg(BENEFITS, indexation)], 1.0, YEAR, credit)
    expected = BENEFITS[YEAR:] @ (prices * np.exp(-move))
    assert looked_up(own, state, indexation, 1.0) == pytest.approx(expected, rel=0.004)


def liability(plan, **sections):
    sections = {"economy": MULTI, "study": {"paths": 2, "years": 2}} | sections
    return alm.trace(study({"basis": "treasury"} | plan, **sections), 0)["liability"][0]


INDEXED = {"indexation": 1, "assumed_inflation": 0, "timing": "end"}
TERMS = np.arange(1, 61)


@pytest.mark.slow
def test_real_yields_and_breakevens_are_repriced():
    on_real = liability(INDEXED, real_curve={"flat": 0.015})
    assert on_real == pytest.approx(BENEFITS @ 1.015**-TERMS, rel=1e-10)
    bond = flows([2.1] * 9 + [102.1])
    real = {"par": {5: 0.017, 10: 0.021, 30: 0.025}, "coupons_per_year": 1}
    assert liability(INDEXED | {"cash_flows": bond}, real_curve=real) == pytest.approx(
        100, rel=1e-10
    )
    by_term = {"breakeven": {"2": "2.8%", "10": "2.4%", "30": "2.2%"}}
    expected = BENEFITS @ (fitted().curve.discount(TERMS) * BREAKEVENS.at(TERMS))
    assert liability(INDEXED, inflation=by_term) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("timing", "time"), [("start", 0), ("middle", 0.5), ("end", 1)])
def test_the_corporate_curve_is_repriced(timing, time):
    curve = {"zero": dict(zip(CORPORATE.tenors, CORPORATE.zero(CORPORATE.tenors), strict=True))}
    plan = {"basis": "corporate", "corporate_curve": curve, "timing": timing}
    assert liability(plan) == pytest.approx(
        BENEFITS @ CORPORATE.discount(TERMS - 1 + time), rel=1e-10
    )


def test_gilts_plus_a_spread_is_the_flat_rate_that_they_add_to():
    plan = {"basis": "tree", "spread": 0.005, "indexation": 1, "assumed_inflation": 0.032}
    value = liability(plan, curve={"flat": 0.045}, inflation={"mean": 0.032})
    assert value == pytest.approx(BENEFITS @ 1.05 ** (0.5 - TERMS), rel=1e-10)


@pytest.mark.parametrize("breakeven", [{}, {"breakeven": 0.023}], ids=["the base's mean", "stated"])
@pytest.mark.slow
def test_no_forecast_moves_todays_market_value(breakeven):
    pay = np.maximum(300.0 - 20 * np.arange(60), 0)
    plan = {"basis": "treasury", "cash_flows": flows(payroll=pay, normal_cost=pay / 10)}
    plan |= {
        "indexation": 1,
        "assumed_inflation": 0.025,
        "indexation_floor": 0,
        "indexation_cap": 0.05,
    }
    forecasts = {
        "rates": {"rates.long_run": 0.02, "economy": {"reversion": 0.2, "slope": {"mean": 0.02}}},
        "inflation": {"inflation": {"mean": 0.04, "initial": 0.08}},
    }
    sections = {"inflation": {"mean": 0.025} | breakeven, "variants": forecasts, "economy": MULTI}
    record = alm.check(study(plan, **sections))
    values = [
        own["calibration"]["pension"]["liability"] for own in record["variant_details"].values()
    ]
    assert values == pytest.approx([record["calibration"]["pension"]["liability"]] * 2, rel=1e-12)


def test_pay_assumes_the_breakeven_on_a_market_basis():
    pay = np.maximum(300.0 - 20 * np.arange(60), 0)
    plan = {"cash_flows": flows(payroll=pay, normal_cost=pay / 10)}
    values = [
        liability(plan, inflation={"mean": mean, "breakeven": 0.023}) for mean in (0.02, 0.03)
    ]
    assert values[0] == pytest.approx(values[1], rel=1e-12)


def test_indexed_zero_coupon_and_credit_bonds_are_martingales():
    credit = {"spread": 0.015, "loss": 0.003}
    assets = {
        "linkers": {"maturity": 20, "indexed": True},
        "real cash": {"maturity": 1, "indexed": True},
        "strips": {"maturity": 25, "zero_coupon": True},
        "real strips": {"maturity": 15, "zero_coupon": True, "indexed": True, "credit": credit},
        "pooled": {"mean": 0.05, "volatility": 0.12, "duration": 9.5, "indexed": True},
    }
    economy = factors("2023", assets, breakevens=True)
    series, returns = drawn(economy, 12, real=2, sampling="antithetic")
    deflator = np.prod(1 / (1 + series["rate"][2:-1]), axis=0)
    for own in returns.values():
        assert_mean((deflator * np.prod(1 + own[2:], axis=0)).reshape(-1, 2).mean(axis=1), 1)


@pytest.mark.parametrize(
    ("sections", "key", "cause"),
    [
        ({"inflation": {"breakeven": -0.05}}, "inflation.breakeven", "cannot be fitted"),
        (
            {"inflation": {"breakeven": {1: 0.05, 2: -0.03}}},
            "inflation.breakeven",
            "cannot be fitted",
        ),
        ({"real_curve": {"flat": 0.12}}, "real_curve", "cannot be fitted"),
        ({"inflation": {"mean": 0.28}}, "inflation.mean", "cannot be fitted"),
        (
            {"real_curve": {"flat": 0.02}, "inflation": {"breakeven": 0.02}},
            "inflation.breakeven",
            "contradicts",
        ),
        (
            {"economy": None, "inflation": {"breakeven": 0.02}},
            "inflation.breakeven",
            "multi-factor",
        ),
    ],
)
def test_a_breakeven_that_cannot_be_used_is_refused_with_its_cause(sections, key, cause):
    with pytest.raises(alm.InputError, match=f"{key}: .*{cause}"):
        alm.check(study(**{"economy": MULTI, "curve": {"par": PAR["2026"]}} | sections))
