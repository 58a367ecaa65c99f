"""The search against solutions in closed form, and against exact ones for yearly steps."""

import numpy as np
import pytest

from reports.base.policies import Grid
from tests.valuation.optimal.markets import CHANCES, Market, least_ruin, merton, optimum_of, savers
from valuation.optimal.goals import Goal
from valuation.optimal.layout import Layout, Part
from valuation.optimal.limits import Region, mix_limits
from valuation.optimal.scope import year_knots
from valuation.optimal.search import Search

pytestmark = pytest.mark.slow


def test_the_exact_yearly_solution_is_near_mertons():
    assert merton(Market(), 2, "start") == pytest.approx((0.5, 0.03), abs=6e-4)


@pytest.mark.parametrize(
    ("market", "aversion", "timing", "years"),
    [
        (Market(), 2, "start", 5),
        (Market(), 1.2, "end", 3),
        (Market(0.01, 0.05, 0.16), 5, "end", 4),
        (Market(0.03, 0.03, 0.25), 1, "start", 3),
        (Market(0.02, 0.06, 0.15), 10, "end", 1),
        (Market(0.01, 0.02, 0.2), 0.7, "end", 3),
    ],
)
def test_every_entry_is_mertons_share_and_spending(market, aversion, timing, years):
    """The fund that is left goes on for ever, so a short study gives the perpetual answer."""
    study = market.study(years, timing, risk_aversion=aversion, training=6000)
    table, (share, rate) = optimum_of(study).table, merton(market, aversion, timing)
    assert table["weights.equity"] == pytest.approx([share] * len(table["year"]), abs=0.03)
    assert table["spending_rate"] == pytest.approx([rate] * len(table["year"]), abs=0.001)


def test_a_spend_down_follows_mertons_thirty_years():
    market = Market()
    study = market.study(30, "start", risk_aversion=2, horizon="spend-down", training=2000)
    columns = Grid.of(optimum_of(study)).columns
    saved = (np.exp(-0.03) * CHANCES @ market.mixed(0.5) ** -1) ** 0.5
    exact = (1 - saved) / (1 - saved ** np.arange(30, 0, -1))
    # A year's spending is paid at its start, and the closed form's is a continuous rate.
    assert exact[0] * (1 + exact[0] / 2) == pytest.approx(0.050554, abs=5e-4)
    assert np.abs(columns["spending_rate"] - exact[:, None]).max() < 0.001
    assert np.abs(columns["weights.equity"] - 0.5).max() < 0.03


def searched(goal, market, years, flow, ratios, ends, paths, stake=None):
    """The best table's run on 100,000 other paths, and the table."""
    today = {"equity": 0.5, "cash": 0.5}
    columns, bounds = ["weights.equity", "weights.cash"], {"equity": ends, "cash": [-99, 99]}
    region = Region.of(columns, list(mix_limits("", today, bounds)))
    layout = Layout(
        years, np.array(ratios), columns, [Part(region, year_knots(years), ratios)], {}, today
    )
    pools = (savers(market, years, flow, stake, paths, seed) for seed in (1, 2))
    table = Search(*pools, goal, layout, list(today)).run().best.table()
    return savers(market, years, flow, stake, 100_000, 9).runs(table)[0], table


def youngs(wealth):
    """(1 − r·wealth/c)ᵖ, for a hazard of 4%, cash at 2% and half the squared Sharpe ratio at 2%."""
    return (1 - wealth.clip(0, 2.5) / 2.5) ** (2 + 2**0.5)


class Ruin(Goal):
    """The chance of living to the moment of ruin, which is taken on a line between year ends."""

    def outcomes(self, run):
        before, after = run.assets[:-1], run.assets[1:]
        lasted = np.where(after > 0, 1, before.clip(0) / (np.abs(before - after) + 1e-12))
        return np.stack([np.exp(-0.04 * lasted.sum(axis=0)) * youngs(run.closing)] * 2)

    def attention(self, outcomes):
        return outcomes[0]


def test_the_least_chance_of_ruin_is_youngs():
    """After 30 years, which 30% live to see, the closed form takes over."""
    market, years, flow = Market(), 30, -0.05 * np.exp(0.01)
    exact, share = least_ruin(market, years, flow, np.exp(-0.04), 2, youngs)
    assert youngs(np.array(1)) == pytest.approx(0.17481, abs=1e-5)
    # Trading once a year, with limited leverage, can only be worse.
    assert 0.17481 < exact < 0.185
    assert share == pytest.approx(0.6213, abs=0.05)
    ratios = [0.1, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 2.5]
    run, table = searched(Ruin(), market, years, flow, ratios, [0, 2], 20_000)
    ruined = np.exp(-0.04 * (run.assets[:-1] > 0).sum(axis=0)) * youngs(run.closing)
    assert ruined.mean() == pytest.approx(exact, abs=0.004)
    assert table.columns["weights.equity"][0, 4] == pytest.approx(share, abs=0.1)


class Quadratic(Goal):
    target = 14.47 / 2

    def outcomes(self, run):
        return np.stack([(run.closing / self.target - 1) ** 2 * 10] * 2)

    def attention(self, outcomes):
        return np.sqrt(outcomes[0])


def test_a_quadratic_target_gives_wang_and_forsyths_mean_and_sd():
    market, years, flow = Market(0.03, 0.05, 0.15), 20, 0.1 * np.exp(0.015)
    # Unconstrained and yearly, the gap from the target shrinks by 1 / (1 + Sharpe²) a year, and so
    # does its square.
    excess = market.growth() - np.exp(market.rate)
    kept = (1 - (CHANCES @ excess) ** 2 / (CHANCES @ excess**2)) ** years
    gap = Quadratic.target - np.exp(0.03 * years) - flow * np.exp(0.03 * np.arange(years)).sum()
    mean, sd = Quadratic.target - gap * kept, gap * np.sqrt(kept - kept**2)
    ratios = [-30, -20, -10, -5, -2, 0, 2, 4, 6, 8]
    run, _ = searched(Quadratic(), market, years, flow, ratios, [-1, 8], 20_000, stake=10)
    assert (mean, sd) == pytest.approx((6.94539, 0.83073), abs=0.1)
    assert (run.closing.mean(), run.closing.std()) == pytest.approx((mean, sd), abs=0.1)
