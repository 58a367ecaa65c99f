"""One contract that every rule meets, and a hand-computed case for each."""

from functools import cache

import numpy as np
import pytest

import alm
from scenarios.generate import with_portfolio
from scenarios.streams import Block
from tests.helpers import THREE_ASSETS, economy, simulate
from valuation.endowment import least_squares
from valuation.endowment.projection import EndowmentProjection
from valuation.spending.fund import Outlook, Step, open_fund, quarterly_weights
from valuation.spending.rule import advance
from valuation.spending.rules import RULES, as_rule

WEIGHTS = {name: asset["weight"] for name, asset in THREE_ASSETS.items()}


def half_of_gains(fund, step):
    fund.memory["peak"] = np.maximum(fund.memory.get("peak", 0), fund.value)
    return 0.03 * fund.memory["peak"] + 0.5 * np.maximum(step.growth - 1, 0) * fund.value


TABLES = [
    {"rule": "constant", "rate": 0.07},
    {"rule": "percent", "rate": 0.05, "underwater_stop": True},
    {"rule": "moving-average", "rate": 0.05, "floor": 0.045, "underwater_stop": "nominal"},
    {"rule": "yale", "rate": 0.0525, "floor": 0.04, "cap": 0.065},
    {"rule": "banded-inflation", "rate": 0.05, "floor": 0.03, "cap": 0.06},
    {"rule": "guyton-klinger", "rate": 0.05},
    {"rule": "budget-share", "share": 0.2, "cap": 0.08},
    {"rule": "pye", "rate": 0.05},
    {"rule": "dybvig", "rate": 0.01},
    {"rule": "reserve", "underwater": True},
    {"rule": "reserve", "risky_reserve": True, "spending_cap": None, "priority": "never-restore"},
    {"rule": "mean-reverting", "rate": 0.05, "correlation": -0.6, "volatility": 0.03},
    {"rule": "replication", "rate": 0.04},
    {"rule": "ruin-tolerance", "ruin": 0.2, "median_life": 50},
    {"rule": half_of_gains, "cap": 0.1},
]
each_rule = pytest.mark.parametrize("table", TABLES, ids=lambda table: str(table["rule"])[:24])


@cache
def scenarios(seed=1):
    fitted = economy(assets=THREE_ASSETS)
    return fitted, with_portfolio(simulate(fitted, paths=300, seed=seed), WEIGHTS, 0.005)


def project(table, paths, unit=1.0, commitment=None):
    terms = alm.Endowment(
        capital=100 * unit,
        principal=95 * unit,
        past_values=[90 * unit, 104 * unit],
        gifts=[0, 2 * unit, 0],
        fee=0.005,
        excess_inflation=0.005,
        spending=table,
        budget={"amount": 25 * unit},
        commitment=commitment and {"amount": commitment * unit, "years": 3},
    )
    projection = EndowmentProjection(scenarios()[0], terms, WEIGHTS, 30, seed=1)
    return projection.project(paths, Block(1, 0, 300))


def test_the_contract_covers_every_rule():
    # The table rule needs a file, and meets the contract in test_by_table.py.
    assert {table["rule"] for table in TABLES} >= set(RULES) - {"table"}


@each_rule
def test_money_is_conserved(table):
    given = scenarios()[1]
    paths = project(table, given)
    later, before = paths.isel(year=slice(1, None)), paths.assets.values[:, :-1]
    grown = before * (1 + later.portfolio_return.values)
    np.testing.assert_allclose(
        later.assets + later.spending - later.gifts, grown, rtol=1e-12, atol=1e-12
    )
    assert min(later.assets.min(), later.spending.min(), later.reserve.min()) >= 0
    assert (later.reserve <= later.assets * (1 + 1e-12)).all()
    # The fund's return is some mix of the portfolio's and of cash.
    ends = given.portfolio_return.values[:, 1:], given.rate.values[:, :-1]
    assert np.all((later.portfolio_return - ends[0]) * (later.portfolio_return - ends[1]) < 1e-15)
    assert later.spending.sum() > 0


@each_rule
def test_no_look_ahead(table):
    one, other = scenarios()[1], scenarios(seed=2)[1]
    paths, spliced = project(table, one), project(table, one.where(one.year <= 10, other))
    assert paths.isel(year=slice(11)).equals(spliced.isel(year=slice(11)))
    assert not np.allclose(paths.assets[:, 11], spliced.assets[:, 11])


@each_rule
def test_results_scale_with_the_currency(table, monkeypatch):
    # It holds on any number of training paths.
    monkeypatch.setattr(least_squares, "_BLOCKS_TODAY", 1)
    monkeypatch.setattr(least_squares, "_BLOCKS_LATER", 1)
    small, large = (project(table, scenarios()[1], unit, commitment=4) for unit in (1, 2.5e7))
    for name in ("assets", "spending", "shortfall", "principal"):
        np.testing.assert_allclose(large[name] / 2.5e7, small[name], rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose(large.guarantee / 2.5e7, small.guarantee, atol=1e-3)


OUTLOOK = Outlook(mean=0.05, volatility=0.12, rate=0.02)


def spend(table, values=(1000,), last=50, growths=(1.1,), inflation=1.03, **state):
    """Each year's spending, and the fund at the end."""
    rule, fund = as_rule(table), open_fund(state.pop("outlook", OUTLOOK), 1, values[-1], last)
    fund.values = [np.array([value], dtype=float) for value in values]
    for name, value in state.items():
        setattr(fund, name, np.array([value], dtype=float))
    steps = [Step(np.array([growth]), 1.05, inflation, inflation, shock=-1) for growth in growths]
    paid = [advance(fund, rule, step, rule.risky_share(fund)).spending.item() for step in steps]
    return paid, fund


YALE = {"rule": "yale", "rate": 0.0525, "floor": 0.04, "cap": 0.065}
GUARDRAILS = {"rule": "guyton-klinger", "rate": 0.05}
BANDED = {"rule": "banded-inflation", "rate": 0.05, "floor": 0.04, "cap": 0.06}


@pytest.mark.parametrize(
    ("table", "case", "expected"),
    [
        ({"rule": "constant", "rate": 0.04}, {"growths": [1.1, 0.5]}, [41.2, 42.436]),
        ({"rule": "constant", "rate": 0.5}, {"growths": [0.6, 1, 1]}, [515, 85, 0]),
        ({"rule": "percent", "rate": 0.05}, {"growths": [1.1, 1]}, [50, 52.5]),
        # Quarter ends of 1000, 975, 950, 925, 900, 875, 850, 825, 800, 700, 600 and 500.
        ({"rule": "moving-average", "rate": 0.05}, {"values": [400, 800, 900, 1000]}, [41.25]),
        (
            {"rule": "moving-average", "rate": 0.05, "quarters": 5},
            {"values": [1, 900, 1000]},
            [47.5],
        ),
        (YALE, {"values": [1000, 1200]}, [52.015]),
        (YALE, {"values": [700, 1200]}, [45.5]),
        (YALE | {"lag": 0, "weight": 0.5}, {"values": [700, 1200]}, [58.195]),
        (BANDED, {}, [51.5]),
        (BANDED, {"values": [800]}, [48]),
        (BANDED, {"values": [1500]}, [60]),
        (GUARDRAILS, {"last_return": -0.1}, [51.5]),
        (GUARDRAILS, {"values": [900], "last_return": -0.1}, [50]),
        (GUARDRAILS, {"values": [900], "last_return": 0.1}, [51.5]),
        (GUARDRAILS, {"values": [800], "last_return": -0.1}, [45]),
        (GUARDRAILS, {"values": [1300]}, [56.65]),
        ({"rule": "pye", "rate": 0.05}, {"growths": [0.8, 2, 1]}, [51.5, 38.54775, 39.7041825]),
        ({"rule": "reserve"}, {"growths": [1.1, 1.03]}, [50, 21]),
        # A fall of one sd raises the share by its own sd: 1% × √((1 − e^−1)/1).
        (
            {"rule": "mean-reverting", "rate": 0.05, "reversion": 0.5, "volatility": 0.01},
            {"growths": [np.exp(0.0428 - 0.12), 1], "inflation": 1},
            [50, (0.05 + 0.0079506) * (1000 * np.exp(-0.0772) - 50)],
        ),
        # Milevsky and Robinson's Table 5 allows 2.24%.
        (
            {"rule": "ruin-tolerance", "ruin": 0.1},
            {"inflation": 1},
            [pytest.approx(22.4, abs=0.05)],
        ),
        (
            {"rule": "ruin-tolerance", "ruin": 0.1},
            {"inflation": 1, "outlook": Outlook(0.04, 0.12, 0, bond_share=0.5), "yield_gap": 0.02},
            [pytest.approx(22.4, abs=0.05)],
        ),
        # No gamma approximation is valid here. Kummer's function gives 0.757 at 4%.
        (
            {"rule": "ruin-tolerance", "ruin": 0.75702, "median_life": 30},
            {"inflation": 1, "outlook": Outlook(-0.05, 0.4, 0)},
            [pytest.approx(40, abs=0.05)],
        ),
        # Schumacher's rise from 2.31% to 2.60%.
        (
            {"rule": "replication", "rate": 0.0231},
            {"inflation": 1, "outlook": Outlook(0.051, 0.12, 0.015)},
            [pytest.approx(26.0, abs=0.05)],
        ),
        ({"rule": half_of_gains}, {}, [80]),
        ({"rule": "constant", "rate": 0.04, "floor": 0.045}, {}, [45]),
        # Stopped while below the indexed gifts, then resumed from the budget.
        (BANDED | {"underwater_stop": True}, {"growths": [1.06, 1.3, 1]}, [51.5, 0, 54.63635]),
        (BANDED | {"underwater_stop": "nominal"}, {"growths": [1.06, 1]}, [51.5, 53.045]),
    ],
)
def test_hand_computed_spending(table, case, expected):
    paid, _ = spend(table, **case)
    assert paid == [pytest.approx(x, rel=1e-5) if np.isscalar(x) else x for x in expected]


def test_dybvig_by_hand():
    """A perpetuity of 15 at 2% costs 750, so twice the other 250 is at risk."""
    table = {"rule": "dybvig", "rate": 0.015, "real_rate": 0.02}
    paid, fund = spend(table, last=10, growths=[1.25])
    assert paid == pytest.approx([15.45])
    assert fund.value.item() == pytest.approx(500 * 1.25 + 500 * 1.05 - 15.45)


def test_dybvig_protects_spending_where_a_ratchet_on_a_fixed_mix_does_not():
    def ratchet(fund, step):
        return np.maximum(fund.last_spending, 0.018 * fund.value)

    market = {"mean": 0.05, "volatility": 0.15, "real_rate": 0.02, "paths": 2000, "years": 150}
    assert (
        alm.simulate_spending({"rule": "dybvig", "rate": 0.018}, **market)["ruin_probability"] == 0
    )
    assert alm.simulate_spending(ratchet, **market)["ruin_probability"] > 0.1


def test_interpolated_quarters_are_close_to_simulated_ones():
    logs = np.random.default_rng(0).normal(0, 0.12 / 2, (12, 20_000)).cumsum(axis=0)
    values = np.exp(np.vstack([np.zeros(20_000), logs]))[::-1]
    error = quarterly_weights(12) @ values[::4] / values[:12].mean(axis=0) - 1
    assert abs(error.mean()) < 0.001
    assert error.std() == pytest.approx(0.02, abs=0.002)
