"""Warnings for a study that can run, but may not mean what its author thinks."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from alm.funds.case import Case
from calibration.assets import stated_correlation
from calibration.units import percent

_BELIEVABLE_BOND_PREMIUM = -0.01, 0.03
_LARGEST_FORWARD_JUMP = 0.03
_LONGEST_TENOR = 30


def cautions(case: Case, calibration: dict[str, Any]) -> Iterator[str]:
    yield from case.inputs.market.warnings
    yield from _about_curve(case)
    yield from _about_rates(case, calibration["rates"])
    yield from _about_inflation(case, calibration["inflation"])
    yield from _about_assets(case)
    yield from case.cautions()


def _about_curve(case: Case) -> Iterator[str]:
    market = case.inputs.market
    forwards = market.curve.forward(np.arange(_LONGEST_TENOR + 1))
    year = int(np.abs(np.diff(forwards)).argmax())
    if abs(forwards[year + 1] - forwards[year]) > _LARGEST_FORWARD_JUMP:
        yield (
            f"the curve's forward rate jumps from {forwards[year]:.1%} in year {year + 1} to "
            f"{forwards[year + 1]:.1%} in the next. Check the quotes near that tenor."
        )
    longest = max(case.study.curve.par or [_LONGEST_TENOR])
    if longest < min(_LONGEST_TENOR, case.inputs.years):
        yield f"curve.par's longest quote is for {longest:g} years; later rates are extrapolated."


def _about_inflation(case: Case, inflation: dict[str, Any]) -> Iterator[str]:
    sd = inflation["volatility"]
    if (
        case.study.inflation.volatility is None
        and sd > 2 * case.inputs.fitted_history["inflation"].std()
    ):
        yield (
            f"inflation has an sd of {sd:.1%}, over twice history's, because the tree's rates vary "
            "more than history's did. Check the history, or set inflation.volatility."
        )
    premium = inflation["priced_mean"] - case.economy.inflation.expected(30)[1:].mean()
    if case.prices_inflation and not -0.0025 < premium < 0.01:
        yield (
            f"indexed payments are valued at inflation of {inflation['priced_mean']:.1%}, against "
            f"a mean of {inflation['mean']:.1%}, because rates.long_run is far from the curve's "
            "forward rates. Compare that with market breakevens, and check rates.long_run."
        )


def _about_rates(case: Case, rates: dict[str, Any]) -> Iterator[str]:
    if rates["volatility"] == 0 and isinstance(case.study.rates.long_run, float):
        yield "rates.long_run is not used: with a volatility of 0, rates follow the forward curve."
    premium = max(rates["ten_year_bond_excess_return"], key=lambda excess: abs(excess - 0.01))
    if not _BELIEVABLE_BOND_PREMIUM[0] <= premium <= _BELIEVABLE_BOND_PREMIUM[1]:
        yield (
            f"a long-run rate of {percent(rates['long_run'])} on this curve means that ten-year "
            f"bonds are expected to earn {100 * premium:+.1f} points a year over cash, where -1 "
            "to +3 is usual. Check rates.long_run."
        )
    if (share := rates["share_at_cap_in_year_30"]) > 0.01:
        yield (
            f"in year 30, {share:.0%} of paths have rates at the cap of {percent(rates['cap'])}. "
            "More rates.mean_reversion or less rates.volatility would keep them lower."
        )


def _about_assets(case: Case) -> Iterator[str]:
    assets = case.study.assets
    for name, asset in assets.items():
        if asset.kind == "regressed" and asset.mean is None and asset.weight:
            yield (
                f"assets.{name} has no mean, so it earns history's "
                f"{case.economy.marginals[name].mean:.1%} a year whatever today's yields are. "
                "State a forward-looking mean."
            )
        others = [other for other in assets if other != name and assets[other].risky]
        alone = all(stated_correlation(assets, name, other) is None for other in others)
        if asset.kind == "assumed" and asset.risky and others and alone:
            yield (
                f"assets.{name} is taken to be independent of {', '.join(others)} and of "
                f"interest rates. State it, as in correlation = {{ {others[0]} = 0.2 }}."
            )
