"""The guarantee against the paper, the reference, closed forms and simulation."""

import numpy as np
import pytest
import xarray as xr
from scipy.stats import norm

import alm
from alm.examples import guarantee_printed as printed
from benchmarks.contracts import random_contract
from scenarios.streams import Block
from tests.helpers import assert_mean
from valuation.guarantee.monte_carlo import growths, simulate
from valuation.guarantee.rollout import riskless_cost, roll_out

# At capitals of 100 and 200, recomputed independently to about 0.02.
REFERENCE = [
    ({}, 38.881, 25.55),
    ({"volatility": 0.3}, 53.20, 44.90),
    ({"volatility": 0.2811}, 52.04, 43.48),
    ({"jumps": printed.JUMPS}, 36.76, 25.27),
    ({"reserve_cap": 0}, 47.50, 40.06),
    ({"reserve_cap": 0.05}, 43.65, 34.00),
    ({"reserve_cap": 0.30}, 36.78, 20.94),
    ({"risky_reserve": True}, 39.68, 26.98),
    ({"priority": "spend-then-restore"}, 34.28, 18.01),
    ({"priority": "never-restore"}, 30.44, 9.51),
    ({"underwater": True}, 49.01, 39.88),
    ({"switch": True}, 38.85, 16.59),
    ({"drift": 0.07}, 22.03, 13.19),
    ({"drift": 0.13, "volatility": 0.3}, 35.02, 29.42),
]


def value(capital=100, **options):
    return alm.guarantee(capital=capital, **options)["value"].item()


def simulated(**options):
    return alm.guarantee(method="monte-carlo", **options)


@pytest.mark.parametrize(("terms", "at_100", "at_200"), REFERENCE)
def test_the_reference_table(terms, at_100, at_200):
    solved = alm.guarantee(capital=[100, 200], **terms)
    assert solved["value"].values == pytest.approx([at_100, at_200], abs=0.03)
    assert solved["error"].max() <= 2.5e-4 * solved.annuity
    if "switch" not in terms:
        found = simulated(capital=[100, 200], paths=200_000, **terms)
        assert np.all(abs(found["value"] - [at_100, at_200]) < 3 * found["error"])


def test_one_solve_gives_the_annuity_and_the_slides_example():
    found = alm.guarantee(capital=np.arange(0, 251, 5))["value"]
    assert found.sel(capital=0) == pytest.approx(81.5985, abs=5e-5)
    assert found.sel(capital=[100, 125, 200]).values == pytest.approx(
        [38.881, 32.57, 25.55], abs=0.01
    )
    assert (found.diff("capital") < 0).all()


@pytest.mark.parametrize(("case", "expected"), printed.REAL_WORLD_COSTS.items())
@pytest.mark.slow
def test_tables_5_4_and_5_5(case, expected):
    priority, volatility = case
    found = simulated(priority=priority, volatility=volatility, drift=0.04 + 0.3 * volatility)
    assert [found[n].item() for n in ("value", "sd", "cvar95")] == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(("case", "expected"), printed.FINAL_CAPITAL.items())
@pytest.mark.slow
def test_tables_5_3_and_5_6(case, expected):
    priority, capital = case
    neutral, real = (
        simulated(capital=capital, priority=priority, drift=drift).final_capital[0]
        for drift in (None, 0.07)
    )
    found = [neutral.sel(statistic="mean"), *real.sel(statistic=["mean", "sd"])]
    assert np.array(found) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("capital", [40, 150, 5000, 3e9])
def test_one_year_is_a_put_spread(capital):
    def put(strike):
        d = (np.log(capital / strike) + 0.04 - 0.005) / 0.1
        return strike * np.exp(-0.04) * norm.cdf(-d) - capital * norm.cdf(-d - 0.1)

    target, due = capital * np.exp(0.02), 5 * np.exp(0.02)
    paid = min(due, 0.05 * capital)
    exact = (due - paid) * np.exp(-0.04) + put(target + paid) - put(target)
    assert value(capital, years=1, tolerance=1e-4) == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize("often", [0.5, 1, 12])
def test_without_risk_the_real_interest_is_paid_and_the_rest_falls_short(often):
    times = np.arange(1, 20 * often + 1) / often
    interest = 100 * (np.exp(0.02 / often) - 1)
    exact = (5 / often - interest) * np.exp(-0.02 * times).sum()
    found = alm.guarantee(volatility=0, valuations_per_year=often)
    assert (found["value"].item(), found["error"].item()) == (pytest.approx(exact, rel=1e-12), 0)


def test_at_a_negative_real_rate_a_riskless_fund_pays_nothing():
    found = alm.guarantee(capital=1e9, volatility=0, rate=0.01)
    assert found["value"].item() == pytest.approx(5 * np.exp(0.01 * np.arange(1, 21)).sum())
    assert found["value"].item() == pytest.approx(found.annuity)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.slow
def test_the_two_methods_agree_on_random_contracts(seed):
    terms, capital = random_contract(seed)
    # This one has jumps and hardly any volatility, for which a finer grid is very slow.
    share = 4e-3 if seed == 7 else 1e-3
    solved = alm.guarantee(terms, capital=capital, tolerance=share * terms.annuity())
    found = alm.guarantee(terms, capital=capital, method="monte-carlo", paths=200_000)
    rounding = 1e-12 * terms.annuity()
    assert abs(solved["value"] - found["value"]) <= solved["error"] + 4 * found["error"] + rounding
    for result in (solved, found):
        assert 0 <= result["value"] <= terms.annuity() + rounding


def test_the_random_contracts_include_the_hard_cases():
    contracts = [random_contract(seed) for seed in range(40)]
    assert any(terms.rate < terms.inflation for terms, _ in contracts)
    assert any(terms.volatility == 0 and terms.jumps.intensity for terms, _ in contracts)
    assert any(terms.market.certain for terms, _ in contracts)
    assert any(capital > 1e9 for _, capital in contracts)


@pytest.mark.parametrize("seed", range(7))
def test_scaling_capital_and_commitment_scales_the_value(seed):
    terms, capital = random_contract(seed)
    tolerance, scale = 2e-3 * terms.annuity(), 3.7e6
    small = alm.guarantee(terms, capital=capital, tolerance=tolerance)
    amounts = {"capital": capital, "tolerance": tolerance}
    amounts |= {"commitment": terms.commitment, "reserve": terms.reserve}
    large = alm.guarantee(terms, **{name: scale * amount for name, amount in amounts.items()})
    assert large["value"].item() == pytest.approx(scale * small["value"].item(), rel=1e-8)


@pytest.mark.slow
def test_a_vast_capital_behind_a_small_commitment():
    solved, found = alm.guarantee(capital=2e9), simulated(capital=2e9, paths=400_000)
    assert abs(solved["value"] - found["value"]) < solved["error"] + 3 * found["error"]


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"priority": "never-restore", "commitment_growth": 0.035},
        {"underwater": True, "years": 8, "commitment_growth": 0.03},
        {"valuations_per_year": 4, "years": 8, "reserve_cap": None},
        {"switch": True},
    ],
)
@pytest.mark.slow
def test_the_error_estimate_covers_the_error(terms):
    options = {"capital": 130, **terms}
    rough, fine = (alm.guarantee(tolerance=tolerance, **options) for tolerance in (0.5, 0.002))
    assert fine["error"] <= 0.002
    assert abs(rough["value"] - fine["value"]) <= rough["error"] <= 0.5


def test_a_tolerance_out_of_reach_is_reported(caplog):
    found = alm.guarantee(reserve_cap=0, tolerance=1e-9)
    assert found["error"] > 1e-9
    assert "above the tolerance" in caplog.text


def test_no_commitment_costs_nothing():
    for found in (
        alm.guarantee(commitment=0, sensitivities=True),
        simulated(commitment=0, paths=9),
    ):
        assert (found["value"].item(), found["error"].item()) == (0, 0)


@pytest.mark.parametrize(
    "terms", [{}, {"priority": "never-restore", "valuations_per_year": 2}, {"underwater": True}]
)
@pytest.mark.slow
def test_a_later_surface_is_the_value_of_the_remaining_contract(terms):
    surface = alm.guarantee_surface(commitment_growth=0.03, years=12, tolerance=0.05, **terms)
    later = {"commitment": 5 * np.exp(0.03 * 7), "commitment_growth": 0.03, "years": 5, **terms}
    if "underwater" in terms:
        later["gift"] = 100 * np.exp(0.02 * 7)
    for capital, reserve in (70, 0), (140, 12), (260, 30):
        fresh = value(capital, reserve=reserve, **later)
        assert surface.at(7, capital, reserve) == pytest.approx(fresh, abs=0.02)
    assert surface.years == list(range(13))
    assert surface.at(12, [50, 100]).tolist() == [0, 0]
    with pytest.raises(alm.InputError, match="13 is not a whole year"):
        surface.at(13, 100)


@pytest.mark.slow
def test_following_the_optimal_switch_earns_its_value():
    terms = alm.Guarantee(switch=True, years=10)
    surface, returns = (
        alm.guarantee_surface(terms, capital=160),
        growths(terms.market, 1, Block(2, 0)),
    )
    costs = []
    for _ in range(15):
        capital, reserve, cost, invested = 160, 0, 0, np.ones(10_000, dtype=bool)
        for year in range(1, 11):
            due, capital, reserve = roll_out(terms, capital, reserve, 0, [next(returns)], year - 1)
            riskless = riskless_cost(terms, capital + reserve, 0, year)
            leaves = invested & (riskless <= surface.at(year, capital, reserve))
            cost += np.exp(-0.04 * (year - 1)) * (
                invested * due + leaves * riskless * np.exp(-0.04)
            )
            invested &= ~leaves
        costs.append(cost)
    assert_mean(np.concatenate(costs), surface.at(0, 160))
    assert surface.at(0, 160) < value(160, years=10) - 0.5


def test_the_boundary_is_where_staying_and_switching_cost_the_same():
    above = alm.guarantee(switch=True).switch_above[0]
    assert above.year.values.tolist() == list(range(1, 20))
    capital, left = above.sel(year=15).item(), {"commitment": 5 * np.exp(0.3), "years": 5}
    stay, leave = value(capital, switch=True, **left), value(capital, volatility=0, **left)
    assert stay == pytest.approx(leave, abs=0.01)
    assert np.isinf(alm.guarantee(switch=True, rate=0.01, years=4).switch_above).all()


def test_a_certain_but_poor_return_is_left_after_one_year():
    rest = value(100 * np.exp(0.01), volatility=0, commitment=5 * np.exp(0.02), years=19)
    exact = (5 * np.exp(0.02) + rest) * np.exp(-0.04)
    assert value(volatility=0, drift=0.01, switch=True) == pytest.approx(exact)


@pytest.mark.parametrize("terms", [{}, {"underwater": True, "risky_reserve": True, "reserve": 8}])
@pytest.mark.slow
def test_sensitivities_agree_with_bumped_simulations(terms):
    terms = alm.Guarantee(years=10, **terms)
    found = alm.guarantee(terms, capital=130, sensitivities=True, tolerance=0.003)

    def cost(capital=130, **changes):
        changed = terms.model_copy(update=changes)
        return np.concatenate([simulate(changed, capital, Block(3, i)).cost for i in range(10)])

    def shocked(factor):
        draws = growths(terms.market, 1, Block(3, 0))
        returns = np.hstack([[next(draws) for _ in range(10)] for _ in range(10)])
        returns[0] *= factor
        return roll_out(terms, 130, terms.reserve, 130, returns).cost

    assert_mean(cost(130.5) - cost(129.5), found.capital_sensitivity.item())
    assert_mean(
        (shocked(1.002) - shocked(0.998)) / 0.004 / (130 + terms.reserve),
        found.market_sensitivity.item(),
    )
    assert_mean(
        (cost(volatility=0.102) - cost(volatility=0.098)) / 0.004,
        found.volatility_sensitivity.item(),
    )
    assert_mean((cost(rate=0.0405) - cost(rate=0.0395)) / 0.001, found.rate_sensitivity.item())


@pytest.mark.slow
def test_the_inverse_questions():
    capital = alm.required_capital(cost=32.57)
    assert capital == pytest.approx(125, abs=0.1)
    assert 32.569 < value(capital) <= 32.57
    # Twice the capital is half the commitment, at half the cost.
    commitment = alm.affordable_commitment(cost=25.55 / 2)
    assert commitment == pytest.approx(2.5, abs=0.002)
    assert value(commitment=commitment) <= 25.55 / 2
    assert alm.required_capital(cost=90) == 0


def test_a_cost_that_no_capital_reaches_is_refused():
    with pytest.raises(alm.InputError, match="cost: no capital brings the guarantee down to 1:"):
        alm.required_capital(cost=1, years=5)


def test_simulation_does_not_depend_on_threads_or_on_the_other_capitals():
    options = {"paths": 25_000, "jumps": printed.JUMPS}
    alone = simulated(capital=200, workers=1, **options)
    among = simulated(capital=[100, 200], workers=3, **options).sel(capital=[200])
    xr.testing.assert_identical(alone, among)
    assert simulated(capital=200, seed=2, **options)["value"] != alone["value"]


@pytest.mark.slow
def test_the_standard_error_is_the_spread_of_repeated_runs():
    runs = xr.concat([simulated(paths=500, years=5, seed=seed) for seed in range(100)], "capital")
    assert runs["value"].values.std() == pytest.approx(runs["error"].values.mean(), rel=0.2)


@pytest.mark.slow
def test_the_least_capital_is_found_where_the_value_dips_and_rises_again():
    terms = {"reserve": 80, "reserve_cap": None, "volatility": 0.2}
    capital = alm.required_capital(cost=10, **terms)
    assert (
        value(capital, **terms) <= 10 < min(value(other, **terms) for other in (capital - 1, 200))
    )
