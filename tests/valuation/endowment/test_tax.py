import numpy as np
import pytest

from tests.valuation.endowment.funds import assert_close, projected
from valuation.endowment.tax import MinimumPayout, Tax

STEADY = {"cash": {"weight": 1, "mean": 0.08, "volatility": 0}}
NOTHING = {"rule": "percent", "rate": 0}


@pytest.mark.parametrize(
    ("each", "rate"),
    [
        (499_999, 0),
        (500_000, 0.014),
        (750_000, 0.014),
        (750_001, 0.04),
        (2e6, 0.04),
        (2e6 + 1, 0.08),
    ],
)
def test_a_colleges_rate_is_the_statutes(each, rate):
    assets = np.array([each * 3000.0])
    assert Tax(status="college", students=3000).rate_on(assets, 1.0, 0) == rate
    assert Tax(status="college", students=2999).rate_on(assets, 1.0, 0) == 0


def test_the_limits_are_not_indexed_so_a_growing_college_climbs_them():
    tax = {"status": "college", "students": 4000, "turnover": 1, "unrealized_gains": 0}
    paths = projected({"capital": 1.8e9, "spending": NOTHING, "tax": tax}, assets=STEADY).paths
    opening, each = paths["assets"][:-1, 0], paths["assets"][:-1, 0] / 4000
    rates = np.select([each > 2e6, each > 750e3, each >= 500e3], [0.08, 0.04, 0.014])
    assert_close(paths["tax"][1:, 0], rates * 0.08 * opening, 1e9)
    assert len(set(rates)) == 4


def test_all_gains_are_taxed_once_in_the_end():
    """Taxed income and what is still unrealised add up to the gains, with losses made good."""
    tax = {"status": "college", "rate": 0.08, "turnover": 1, "unrealized_gains": 0.3}
    paths = projected({"tax": tax | {"income_yield": 0}}).paths
    gains = 30 + np.cumsum(paths["assets"][:-1] * paths["portfolio_return"][1:], axis=0)
    highest = np.maximum.accumulate(np.maximum(gains, 0))
    assert_close(np.cumsum(paths["tax"][1:], axis=0), 0.08 * highest)


def test_a_foundation_of_100_million_owes_4_925_000_by_the_end_of_the_next_year():
    still = {"cash": {"weight": 1, "mean": 0, "volatility": 0}}
    terms = {"capital": 100e6, "spending": NOTHING}
    tax = {"status": "foundation", "unrealized_gains": 0}
    untaxed = projected(terms | {"tax": tax | {"rate": 0}}, assets=still).paths
    assert_close(untaxed["spending"][1:3, 0], [0, 4_925_000], 1e6)
    taxed = projected(terms | {"tax": tax}, assets=still).paths
    assert_close(taxed["spending"][2], 4_925_000 - 0.0139 * 2e6, 1e6)


def test_excess_distributions_are_carried_for_five_years_and_used_oldest_first():
    minimum, assets = MinimumPayout(Tax(status="foundation"), 1), np.array([100 / 0.04925])
    owed, carried = [], []
    for paid in (140, 120, 90, 100, 100, 100, 70, 100, 150):
        minimum.close(assets, np.zeros(1), np.array([float(paid)]))
        owed.append(minimum.due[0])
        carried.append(minimum.carried[0])
    # Year 1's 40 meets 10 in year 3, and the rest expires after year 6. Year 2's 20 meets year 7.
    assert_close(carried, [40, 60, 50, 50, 50, 20, 0, 0, 40])
    assert_close(owed, [0, 0, 0, 0, 0, 0, 10, 10, 0])


@pytest.mark.parametrize("timing", ["start", "middle", "end"])
def test_a_foundation_never_falls_behind_by_more_than_a_year(timing):
    rule = {"rule": "moving-average", "rate": 0.045, "underwater_stop": True}
    terms = {"spending": rule, "timing": timing, "tax": {"status": "foundation"}}
    paths, _, events, _ = projected(terms)
    assert np.all(paths["spending"][1:] >= paths["minimum_payout"][1:] - 1e-9)
    assert 0.1 < events["minimum_binds"].mean() < 0.95
    lowest = np.minimum(paths["assets"][:-1], paths["assets"][1:])
    least = np.cumsum(0.04925 * 0.97 * lowest - paths["tax"][1:], axis=0)
    assert np.all(np.cumsum(paths["spending"][1:], axis=0)[1:] >= least[:-1])
