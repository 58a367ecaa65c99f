"""Cash and one lognormal asset, with exact yearly solutions that share no code with the search."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

import alm
from alm.preparation.prepare import prepare, read
from valuation.optimal.trials import Pool, Run
from valuation.policy_table import Follower

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(41)
CHANCES = _WEIGHTS / _WEIGHTS.sum()


class Market(NamedTuple):
    """Continuous rates, as the closed forms have them."""

    rate: float = 0.02
    premium: float = 0.04
    sigma: float = 0.2

    def growth(self, normals=_NODES):
        return np.exp(self.rate + self.premium - self.sigma**2 / 2 + self.sigma * normals)

    def mixed(self, share):
        return np.exp(self.rate) + np.multiply.outer(share, self.growth() - np.exp(self.rate))

    def study(self, years=30, timing="end", spending=0.05, training=2000, seed=1, **optimize):
        if rates := optimize.pop("spending_rates", None):
            optimize["spending"] = rates
        mean = np.exp(self.rate + self.premium)
        equity = {"mean": mean - 1, "volatility": mean * np.sqrt(np.expm1(self.sigma**2))}
        return alm.Study(
            study={"years": years, "paths": 2000, "seed": seed},
            curve={"zero": {1: np.expm1(self.rate), 30: np.expm1(self.rate)}},
            rates={"volatility": 0},
            inflation={"mean": 0, "volatility": 0, "initial": 0},
            assets={"equity": {"weight": 0.7, **equity}, "cash": {"weight": 0.3, "maturity": 1}},
            endowment={
                "capital": 100,
                "timing": timing,
                "spending": {"rule": "percent", "rate": spending},
            },
            optimize={"objective": "utility", "time_preference": np.expm1(0.03), "paths": training}
            | optimize,
        )


def optimum_of(study):
    return prepare(read(study)).best.record


def merton(market, aversion, timing="end", impatience=0.03):
    """For ever: the share and the spending rate, by quadrature of the Bellman equation."""
    power, patience = 1 - aversion + 1e-7, np.exp(-impatience)

    def loss(point):
        share, rate = point[0], point[1] / 10
        growth = market.mixed(share)
        kept = growth * (1 - rate) if timing == "start" else growth - rate
        carried = patience * CHANCES @ np.maximum(kept, 1e-3) ** power
        return (
            -np.log(rate) + np.log(max(1 - carried, 1e-300) / (1 - patience)) / power
            if carried < 1
            else 1e3
        )

    options = {"xatol": 1e-6, "fatol": 1e-12}
    share, rate = minimize(loss, [0.2, 0.2], method="Nelder-Mead", options=options).x
    return share, rate / 10


def least_ruin(market, years, flow, survival, most, later_ruin):
    """From wealth of 1, by backward induction: the least chance of ruin, and the first share."""
    wealths, shares, normals = (
        np.linspace(0.002, 2.6, 200),
        np.linspace(0, most, 41),
        np.linspace(-4, 4, 121),
    )
    chances, cash = np.exp(-(normals**2) / 2) / np.exp(-(normals**2) / 2).sum(), np.exp(market.rate)
    later = (
        np.multiply.outer(wealths, cash + np.outer(shares, market.growth(normals) - cash)) + flow
    )
    ruin = later_ruin(wealths)
    for _ in range(years):
        by_share = survival * np.where(later <= 0, 1, np.interp(later, wealths, ruin)) @ chances
        ruin = by_share.min(axis=1)
    return np.interp(1, wealths, ruin), np.interp(1, wealths, shares[by_share.argmin(axis=1)])


@dataclass(frozen=True)
class Saver:
    """Wealth of 1, with a flow at each year end. Its funded ratio is its wealth.

    With a `stake`, weights are shares of that amount, and so mean something in debt too.
    """

    returns: dict
    flow: float
    rate: float
    stake: float | None

    def run(self, table):
        years, paths = self.returns["equity"].shape
        follower, wealth = Follower(table, {"equity": 0, "cash": 1}), np.ones((years + 1, paths))
        for year in range(years):
            weights, _ = follower.at(year, wealth[year], np.ones(1))
            earned = sum(weights[name] * own[year] for name, own in self.returns.items())
            gain = (self.stake or wealth[year]) * (earned - self.rate)
            wealth[year + 1] = wealth[year] * (1 + self.rate) + gain + self.flow
            if self.flow < 0:
                wealth[year + 1] = np.where(wealth[year] > 0, wealth[year + 1], -1)
        return Run(wealth, wealth, wealth[1:], wealth[-1])

    def earning(self, returns):
        return replace(self, returns=returns)

    def taking(self, paths):
        return self.earning({name: own[:, paths] for name, own in self.returns.items()})

    def overlays(self, years, paths, assets):
        return None


def savers(market, years, flow, stake, paths, seed):
    half = np.random.default_rng(seed).standard_normal((years, paths // 2))
    equity = market.growth(np.stack([half, -half], axis=-1).reshape(years, paths)) - 1
    rate = np.expm1(market.rate)
    return Pool([Saver({"equity": equity, "cash": 0 * equity + rate}, flow, rate, stake)])
