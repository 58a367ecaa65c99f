"""Warnings for a study that can run, but may not mean what its author thinks."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from alm.cases import Case
from calibration.assets import stated_correlation
from calibration.units import percent

_BELIEVABLE_BOND_PREMIUM = -0.01, 0.03
_LARGEST_FORWARD_JUMP = 0.03
_LONGEST_TENOR = 30


def cautions(case: Case, base: Case, calibration: dict[str, Any]) -> Iterator[str]:
    yield from case.inputs.market.warnings
    yield from _about_curve(case)
    yield from _about_rates(case, calibration["rates"])
    yield from _about_inflation(case, calibration["inflation"])
    yield from _about_assets(case)
    yield from _about_cash_flows(case)
    yield from _about_plan(case)
    yield from _about_variant(case, base)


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
    if longest < min(_LONGEST_TENOR, case.inputs.flows.years):
        yield f"curve.par's longest quote is for {longest:g} years; later rates are extrapolated."


def _about_inflation(case: Case, inflation: dict[str, Any]) -> Iterator[str]:
    sd, plan = inflation["volatility"], case.study.pension
    if case.study.inflation.volatility is None and sd > 2 * case.inputs.history["inflation"].std():
        yield (
            f"inflation has an sd of {sd:.1%}, over twice history's, because the tree's rates vary "
            "more than history's did. Check the history, or set inflation.volatility."
        )
    # A solved spread absorbs the premium; on the other bases the tree prices nothing.
    exposed = plan.basis == "treasury" or (plan.basis == "tree" and plan.spread is not None)
    premium = inflation["priced_mean"] - case.economy.inflation.expected(30)[1:].mean()
    if plan.indexation and exposed and not -0.0025 < premium < 0.01:
        yield (
            f"indexed benefits are valued at inflation of {inflation['priced_mean']:.1%}, against "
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


def _about_cash_flows(case: Case) -> Iterator[str]:
    flows = case.inputs.flows
    if unread := case.inputs.unread_columns:
        yield f"pension.cash_flows: these columns are not used: {', '.join(unread)}."
    if flows.normal_cost.any() and not flows.contributions.any():
        yield (
            "pension.cash_flows has normal costs but no contributions, so benefits accrue and "
            "nothing is paid in for them. Add a contributions column if that is not meant."
        )
    if flows.benefits[-1] > 0.25 * flows.benefits.max():
        yield (
            f"pension.cash_flows ends in year {flows.years} while benefits are still "
            f"{flows.benefits[-1] / flows.benefits.max():.0%} of their peak. Any later payments "
            "are missing from the liability."
        )


def _about_plan(case: Case) -> Iterator[str]:
    plan, liability = case.study.pension, case.projection.value_today
    if plan.assets and not 0.02 < liability / plan.assets < 50:
        yield (
            f"the liability is {liability:,.0f} and pension.assets is {plan.assets:,.0f}. "
            "Check that the assets and the cash flows are in the same unit."
        )
    if plan.spread is not None and not plan.takes_spread:
        yield f"pension.spread is not used on the {plan.basis} basis."
    if not plan.indexation and (plan.indexation_floor, plan.indexation_cap) != (None, None):
        yield "pension.indexation is 0, so its floor and cap have no effect."
    if 0 < plan.indexation < 0.1:
        yield (
            f"pension.indexation passes on {percent(plan.indexation)} of inflation. A fixed yearly "
            "increase belongs in the cash flows, with no indexation."
        )
    mean, assumed = case.economy.inflation.mean, plan.assumed_inflation or 0.0
    if plan.indexation and case.study.inflation.mean is None and abs(mean - assumed) > 0.0025:
        yield (
            f"inflation has history's mean of {mean:.1%}, while the actuary assumes "
            f"{percent(assumed)}. Set inflation.mean if benefits are not meant to drift from the "
            "projection."
        )


def _about_variant(case: Case, base: Case) -> Iterator[str]:
    plan, base_plan = case.study.pension, base.study.pension
    increase, base_increase = plan.assumed_increase, base_plan.assumed_increase
    if increase != base_increase and plan.cash_flows == base_plan.cash_flows:
        yield (
            "it changes the indexation but not the cash flows, which are now read as including "
            f"increases of {percent(increase)} a year, not {percent(base_increase)}. "
            "To change the benefits themselves, give it cash flows of its own."
        )
    stated = plan.takes_spread and plan.spread is not None and plan.spread == base_plan.spread
    if stated and plan.discount_rate != base_plan.discount_rate:
        yield "its pension.discount_rate has no effect, because pension.spread is stated."
    other_market = (
        case.inputs.market.curve != base.inputs.market.curve
        or case.study.inflation != base.study.inflation
    )
    if plan.solves_spread and not case.spread_held and other_market:
        yield (
            "it changes the actuary's inputs, so its spread is solved again, which cancels its "
            "change of curve or inflation in year 0. Set pension.spread to prevent that."
        )
