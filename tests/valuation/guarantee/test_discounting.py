"""A discount rate of its own, and the cost at the end of the term."""

import json

import numpy as np
import pytest

import alm


def test_a_fund_of_nothing_costs_the_annuity_at_that_rate_and_its_plain_sum_at_the_end():
    years, values = np.arange(1, 21), alm.guarantee(capital=0, discount_rate=0.07, at_end=True)
    due = 5 * np.exp(0.02 * years)
    expected = [due @ np.exp(-0.07 * years), due.sum(), due @ np.exp(0.07 * (20 - years))]
    names = "value", "end_cost", "end_cost_with_interest"
    assert [values[name].item() for name in names] == pytest.approx(expected)


@pytest.mark.parametrize("terms", [{}, {"volatility": 0, "capital": 60}])
def test_the_value_is_each_years_expected_shortfall_discounted(terms):
    """Those come from riskless discounting, as the differences between terms."""
    terms = terms | {"drift": 0.07, "tolerance": 0.002}
    by_term = [alm.guarantee(years=years, **terms)["value"].item() for years in (1, 2, 3, 4)]
    years = np.arange(1, 5)
    shortfalls = np.diff(by_term, prepend=0) * np.exp(0.04 * years)
    values = alm.guarantee(years=4, discount_rate=0.12, at_end=True, **terms)
    assert values["value"].item() == pytest.approx(shortfalls @ np.exp(-0.12 * years), abs=0.003)
    assert values["end_cost"].item() == pytest.approx(shortfalls.sum(), abs=0.003)


def test_simulation_agrees_and_the_fund_does_not_feel_the_discounting():
    terms = {"drift": 0.07, "years": 8, "at_end": True, "discount_rate": 0.09}
    simulated = alm.guarantee(method="monte-carlo", paths=50_000, **terms)
    solved = alm.guarantee(**terms)
    for name, error in ("value", "error"), ("end_cost", "end_cost_error"):
        assert abs(simulated[name] - solved[name]).item() < 4 * simulated[error].item()
    plain = alm.guarantee(method="monte-carlo", paths=50_000, drift=0.07, years=8)
    assert simulated["final_reserve"].equals(plain["final_reserve"])


def test_a_switch_is_chosen_at_that_rate():
    terms = {"capital": 200, "years": 6, "discount_rate": 0.1, "switch": True}
    certain, nearly = (alm.guarantee(volatility=v, drift=0.03, **terms) for v in (0, 0.001))
    assert nearly["value"].item() == pytest.approx(certain["value"].item(), abs=0.02)
    with pytest.raises(alm.InputError, match="at_end: cannot go with a switch"):
        alm.guarantee(at_end=True, **terms)


def test_the_command_no_longer_calls_it_a_no_arbitrage_value(cli):
    flags = "guarantee", "--years", 3, "--at-end", "--discount-rate"
    assert "No-arbitrage value" in cli(*flags, "4%").out
    assert "Risk-neutral expected cost" in cli(*flags, "6%").out
    answer = json.loads(cli(*flags, "0", "--json").out)
    assert answer["value"] == answer["end_cost"] == answer["end_cost_with_interest"]
