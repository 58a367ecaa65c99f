"""Milevsky and Robinson's and Schumacher's tables, and the exact solver against other methods."""

from importlib.resources import files

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import gamma, hyp1f1

import alm
from alm.examples import milevsky_printed
from alm.examples.milevsky_printed import PORTFOLIOS, TABLE_3, TABLE_4, TABLE_5
from alm.preparation.lifetime import lifetime
from scenarios.streams import Block
from tests.helpers import assert_mean
from valuation.spending.rules import as_rule
from valuation.spending.simulation import Simulation
from valuation.sustainability.efficiency import RevertingRate, benefit_value, replication_delta
from valuation.sustainability.lifetime import ConstantHazard, LifeTable
from valuation.sustainability.ruin import Ruin

# Median years of life left at 50, 55, …, 80; None is an endowment.
LIVES = (None, 28.1, 28.0, 23.4, 18.9, 14.6, 10.7, 7.4)
# Age 70 at 2% is misprinted.
TABLE_2 = milevsky_printed.TABLE_2.replace("1.61", "1.81")


def model(mean, volatility, life=None, **options):
    return Ruin(mean, volatility, ConstantHazard.with_median(life), **options)


def as_printed(table, found):
    """Percentages to the digits that the table prints."""
    cells = zip(table.split(), np.ravel(found), strict=True)
    return [f"{100 * value:.{len(cell.split('.')[1])}f}" for cell, value in cells]


@pytest.mark.parametrize(("table", "market"), [(TABLE_2, (0.07, 0.2)), (TABLE_3, (0.05, 0.12))])
def test_ruin_tables(table, market):
    found = [[model(*market, life).probability(s / 100) for s in range(2, 11)] for life in LIVES]
    assert as_printed(table, found) == table.split()


def test_table_4():
    found = [[model(*p, 18.9).probability(s / 100) for p in PORTFOLIOS[1:]] for s in range(2, 9)]
    assert as_printed(TABLE_4, found) == TABLE_4.split()


def test_table_5():
    found = [
        [model(*p, life).spending(r) for r in (0.1, 0.05) for p in PORTFOLIOS] for life in LIVES
    ]
    assert as_printed(TABLE_5, found) == TABLE_5.split()


def test_the_mean_present_value():
    """The paper's example of a shape of 5 and a scale of 0.03 has a mean of 8.33, not its 10."""
    assert model(0.18, 0.06**0.5).mean_present_value() == pytest.approx(8.33, abs=0.005)
    assert model(0.07, 0.2, 18.9).mean_present_value() == pytest.approx(15, abs=0.01)
    assert model(0.03, 0.2).mean_present_value() == np.inf
    table = LifeTable(np.full(600, -np.expm1(-np.log(2) / 18.9)))
    assert Ruin(0.07, 0.2, table).mean_present_value() == pytest.approx(15, abs=0.01)


@pytest.mark.parametrize(
    ("age", "printed"),
    [
        (65, [1.02, 4.03, 9.43, 16.8, 25.3, 34.1, 42.7, 50.5, 57.4]),
        (80, [0.05, 0.34, 1.16, 2.76, 5.20, 8.43, 12.3, 16.6, 21.1]),
    ],
)
def test_the_exact_rows_on_rp_2000(age, printed):
    """The paper projects the table; unprojected and averaged over the sexes, it is close."""
    tables = [files("pymort") / f"table_xml/t{number}.xml" for number in (987, 991)]
    market = {"mean": 0.07, "volatility": 0.2, "life_table": tables, "age": age}
    ruin = Ruin(0.07, 0.2, lifetime(tables, {}, age=age, median_life=None)[0])
    found = [100 * ruin.probability(s / 100) for s in range(2, 11)]
    assert 100 * alm.sustain(spending=0.02, **market)["ruin_probability"] == found[0]
    assert found == pytest.approx(printed, abs=2)
    if age == 65:
        assert found == pytest.approx([1.0, 4.0, 9.6, 17.2, 26.0, 35.2, 44.0, 52.1, 59.3], abs=0.1)


def kummer_ruin(mean, volatility, hazard, spending):
    """The Laplace transform of the time of ruin, in closed form."""
    nu = 2 * mean / volatility**2 - 1
    k = (nu + np.sqrt(nu**2 + 8 * hazard / volatility**2)) / 2
    z, b = 2 * spending / volatility**2, 2 * k + 1 - nu
    return z**k * gamma(b - k) / gamma(b) * hyp1f1(k, b, -z)


@pytest.mark.parametrize("seed", range(12))
def test_the_exact_solver_agrees_with_kummers_function(seed):
    random = np.random.default_rng(seed)
    mean, volatility, life, spending = random.uniform([-0.08, 0.05, 5, 0.01], [0.1, 0.5, 60, 0.15])
    exact = model(mean, volatility, life, exact=True)
    expected = kummer_ruin(mean, volatility, np.log(2) / life, spending)
    assert exact.probability(spending) == pytest.approx(expected, abs=2e-5)
    assert exact.spending(expected) == pytest.approx(spending, rel=5e-3)


def test_a_life_table_against_simulated_present_values():
    random, table = np.random.default_rng(1), LifeTable(np.minimum(0.02 * 1.12 ** np.arange(36), 1))
    times = (np.arange(36 * 12) + 0.5) / 12
    steps = np.diff(times, prepend=0)
    logs = (
        0.03 * steps + 0.2 * np.sqrt(steps) * random.standard_normal((20_000, len(times)))
    ).cumsum(1)
    present_values = np.exp(-logs).cumsum(axis=1) / 12
    ruin_time = np.where(present_values[:, -1] > 14, times[(present_values > 14).argmax(1)], 99)
    assert_mean(table.survival(ruin_time), Ruin(0.05, 0.2, table).probability(1 / 14))


@pytest.mark.parametrize("mean", [-0.02, 0, 0.03])
def test_little_volatility_is_like_none(mean):
    table = LifeTable(np.minimum(0.02 * 1.12 ** np.arange(36), 1))
    certain = Ruin(mean, 0, table).probability(0.08)
    years = np.log(1 - mean / 0.08) / -mean if mean else 12.5
    assert certain == pytest.approx(table.survival(years))
    assert Ruin(mean, 1e-3, table).probability(0.08) == pytest.approx(certain, abs=2e-3)


@pytest.mark.parametrize(("mean", "volatility"), [(0.02, 0.2), (0.01, 0.2), (-0.03, 0.1), (0, 0)])
def test_a_drift_at_or_below_half_the_variance_is_certain_ruin(mean, volatility, caplog):
    market = {"mean": mean, "volatility": volatility}
    assert alm.sustain(spending=0.001, **market)["ruin_probability"] == 1
    inverse = alm.sustain(ruin=0.1, **market)
    assert (inverse["spending"], inverse["ruin_probability"]) == (0, 1)
    assert "ruinous" in caplog.text


def test_without_volatility_a_perpetual_fund_can_spend_its_return():
    assert [model(0.03, 0).probability(spending) for spending in (0.03, 0.031)] == [0, 1]
    assert model(0.03, 0).spending(0.1) == 0.03


def test_without_valid_gamma_parameters_the_exact_equation_is_solved(caplog):
    found = alm.sustain(mean=-0.05, volatility=0.4, spending=0.04, median_life=30)
    assert found["method"] == "exact"
    assert found["ruin_probability"] == pytest.approx(
        kummer_ruin(-0.05, 0.4, np.log(2) / 30, 0.04), abs=2e-5
    )
    assert "no valid parameters" in caplog.text


@pytest.mark.parametrize(
    ("rate", "value"), [(-0.015, 24.895123), (-0.01, 24.711564), (0, 24.061643), (0.01, 23.013423)]
)
def test_equation_46_at_any_real_rate(rate, value):
    for nearby in (rate, rate + 1e-11, rate - 2e-9):
        assert 25 * benefit_value(0.04, 0.2, nearby) == pytest.approx(value, abs=1e-6)
    slope = quad(lambda x: replication_delta(np.array(x), 0.2, rate), 0, 25)[0]
    assert slope == pytest.approx(value, abs=1e-6)


def test_the_efficient_cases_of_equation_46():
    assert benefit_value(0.04, 0.2, -0.021) == 1
    assert [benefit_value(spending, 0, 0.02) for spending in (0.01, 0.03)] == [0.5, 1]
    assert benefit_value(0.01, 1e-4, 0.02) == pytest.approx(0.5)


def test_a_finite_lifes_benefits_are_an_annuity_less_what_ruin_takes():
    hazard, rate = np.log(2) / 20, 0.01
    expected = 0.06 / (rate + hazard) * (1 - kummer_ruin(rate, 0.2, rate + hazard, 0.06))
    assert benefit_value(0.06, 0.2, rate, ConstantHazard(hazard)) == pytest.approx(
        expected, abs=2e-5
    )


@pytest.mark.parametrize(
    ("premium", "expected"),
    [
        # The paper prints 21.5% at 50% for the first, which is not the minimum.
        (0.04, [21.0, 42.1, 37.3, 61.4, 49.8, 75.6]),
        (0.06, [4.7, 38.0, 13.0, 57.9, 22.1, 73.4]),
        (0.08, [0.6, 33.6, 3.2, 52.6, 7.3, 68.3]),
    ],
)
def test_schumachers_table_1(premium, expected):
    market = {"mean": 0.015 + premium, "volatility": 0.2, "real_rate": 0.015, "best_mix": True}
    mixes = [alm.sustain(spending=s, **market)["best_mix"] for s in (0.02, 0.025, 0.03)]
    found = [100 * mix[key] for mix in mixes for key in ("ruin_probability", "risky_share")]
    assert found == pytest.approx(expected, abs=0.06)


@pytest.mark.parametrize(
    ("premium", "ruin", "spending", "unused"),
    [
        (0.04, 0.1, 1.46, 27.7),
        (0.04, 0.2, 1.89, 17.7),
        (0.06, 0.1, 2.31, 11.2),
        (0.06, 0.2, 2.86, 6.1),
        (0.08, 0.1, 3.21, 4.0),
        (0.08, 0.2, 3.86, 1.9),
    ],
)
def test_schumachers_table_2(premium, ruin, spending, unused):
    found = alm.sustain(mean=0.015 + 0.6 * premium, volatility=0.12, ruin=ruin, real_rate=0.015)
    assert 100 * found["spending"] == pytest.approx(spending, abs=0.005)
    # One cell is 6.049%, which the paper prints as 6.1%.
    assert 100 * found["unused_capital"] == pytest.approx(unused, abs=0.06)
    if spending == 2.31:
        assert found["replicated_spending"] == pytest.approx(0.0260, abs=5e-5)


def test_the_efficiency_test_of_the_mean_reverting_rate():
    market = 0.051, 0.12, 0.015
    rule = RevertingRate(level=0.04, reversion=0.2, volatility=0.02, correlation=-0.5, initial=0.03)
    assert rule.adjusted_level(*market) == pytest.approx(0.04 + 0.5 * 0.18 * 0.1 - 0.005)
    assert rule.benefit_value(*market) == 1
    assert rule._replace(level=-0.005).benefit_value(*market) == -np.inf
    assert rule._replace(level=-0.004).benefit_value(*market) == pytest.approx(1 - np.exp(-0.1625))


@pytest.mark.slow
def test_short_steps_and_a_long_horizon_give_the_closed_forms():
    market = {"mean": 0.07, "volatility": 0.2, "real_rate": 0.03}
    rule, exact = {"rule": "constant", "rate": 0.04}, alm.sustain(spending=0.04, **market)
    found = alm.simulate_spending(rule, years=200, steps_per_year=12, paths=20_000, **market)
    for name in ("ruin_probability", "unused_capital"):
        assert abs(found[name] - exact[name]) < 3 * found[f"{name}_standard_error"]
    assert found["halfway"]["unused_capital"] > found["unused_capital"]


def test_a_constant_rate_leaves_what_the_horizon_cuts_off():
    market = {"mean": 0.05, "volatility": 0.15, "real_rate": 0.01, "steps_per_year": 24}
    found = alm.simulate_spending({"rule": "percent", "rate": 0.04}, years=50, paths=2000, **market)
    assert found["unused_capital"] == pytest.approx(np.exp(-2), rel=0.004)
    assert found["ruin_probability"] == 0


@pytest.mark.slow
def test_the_mean_reverting_rule_leaves_what_equation_20_says():
    s, kappa, sm, rho, sigma, price, years = 0.06, 0.5, 0.012, -0.7, 0.15, 0.3, 30
    adjusted = s - rho * price * sm / kappa
    f = (sm**2 / (2 * kappa**2) - rho * sigma * sm / kappa - adjusted) * years
    f += (adjusted - s + rho * sigma * sm / kappa - sm**2 / kappa**2) / kappa + sm**2 / (
        4 * kappa**3
    )
    rule = {
        "rule": "mean-reverting",
        "rate": s,
        "reversion": kappa,
        "volatility": sm,
        "correlation": rho,
    }
    market = {"mean": 0.01 + price * sigma, "volatility": sigma, "real_rate": 0.01}
    found = alm.simulate_spending(rule, years=years, steps_per_year=52, paths=10_000, **market)
    assert found["unused_capital"] == pytest.approx(np.exp(f), rel=0.005)
    assert found["efficiency_test"]["efficient"]


@pytest.mark.parametrize("rule", [{"rule": "dybvig", "rate": 0.015}, {"rule": "reserve"}])
def test_unused_capital_with_cash_is_the_discounted_risk_neutral_value(rule):
    simulation = Simulation(as_rule(rule), 0.02, 0.2, 0.02, 12, 1)
    *_, (fund, _) = simulation.steps(Block(1, 0), pricing=False)
    assert_mean(fund.value * np.exp(-0.02 * 12) - simulation.unused_shares(Block(1, 0))[1], 0)


def test_replication_is_ruined_with_its_reference_portfolio():
    def gaps(steps):
        reference, replica = (
            Simulation(
                as_rule({"rule": rule, "rate": 0.04}), 0.051, 0.12, 0.015, 50, steps
            ).ruin_times(Block(1, 0, 1500))
            for rule in ("constant", "replication")
        )
        assert np.isfinite(replica).mean() == pytest.approx(np.isfinite(reference).mean(), abs=0.01)
        return np.abs(replica[reference < 45] - reference[reference < 45])

    yearly, monthly = gaps(1), gaps(12)
    assert len(monthly) > 200
    assert np.mean(yearly <= 1) > 0.95
    assert np.mean(monthly <= 1) > 0.99
    assert monthly.mean() < yearly.mean() / 2


def test_the_best_mix_takes_no_risk_where_cash_pays_the_spending():
    market = {"mean": 0.05, "volatility": 0.2, "real_rate": 0.025, "median_life": 30}
    found = alm.sustain(spending=0.02, best_mix=True, **market)["best_mix"]
    assert found == {"risky_share": 0, "ruin_probability": 0}
