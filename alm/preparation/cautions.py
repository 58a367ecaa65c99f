"""Warnings for a study that can run, but may not mean what its author thinks."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from alm.preparation.factor_cautions import OTHER_VOLATILITY, factor_cautions
from alm.preparation.funds.case import Case
from alm.preparation.idle_keys import idle_warnings
from alm.readers.tables.headers import plain_name
from calibration.assets import DRIVERS, stated_correlation
from calibration.base.units import percent
from calibration.fits import EconomyFit, InflationFit, RatesFit
from calibration.multi_factor.economy import MultiFactor
from scenarios.evidence import MartingaleTest

_BELIEVABLE_BOND_PREMIUM = -0.01, 0.03
_LARGEST_INFLATION_PREMIUM = 0.0065
_LARGEST_FORWARD_JUMP = 0.03
_LONGEST_TENOR = 30
# Beyond OTHER_VOLATILITY, each asset has a warning of its own.
_WIDER = 1.03


def cautions(
    case: Case, calibration: EconomyFit, variants: Sequence[Case] | None = ()
) -> Iterator[str]:
    """If the `variants` are not known, no key is called idle."""
    yield from economy_cautions(case, calibration)
    if variants is not None:
        yield from idle_warnings(case, variants)
    yield from _about_amounts(case)
    yield from _about_published(case)
    yield from case.cautions()
    yield from (caveat.text for caveat in case.caveats)


def economy_cautions(case: Case, calibration: EconomyFit) -> Iterator[str]:
    for source in case.inputs.sources.values():
        if case.base is case or source not in case.base.inputs.sources.values():
            yield from source.warnings
    yield from _about_curve(case)
    if case.study.scenarios:
        yield from _about_file(case)
    else:
        yield from _about_rates(case, calibration.rates)
    if isinstance(case.economy, MultiFactor):
        yield from factor_cautions(case, case.economy)
    elif not case.study.scenarios:
        yield from _about_inflation(case, calibration.inflation)
    if case.study.models_returns:
        yield from _about_assets(case)
        yield from _about_assumptions(case)


def failed_martingales(tests: Sequence[MartingaleTest]) -> Iterator[str]:
    for test in tests:
        if abs(test.simulated - test.price) > 5 * test.standard_error + 1e-9:
            bond = f"{'an' if test.indexed else 'a'} {test.holding}"
            yield (
                f"on risk-neutral scenarios, {test.asset or bond} held for "
                f"{test.year} years is worth {test.simulated:.3f}, not {test.price:.3f}. "
                "The volatilities may be too high for means to be estimated by simulation."
            )


def _about_amounts(case: Case) -> Iterator[str]:
    size, amounts = case.amounts()
    for name, terms in case.study.private.items():
        amounts[f"assets.{name}.private.unfunded"] = [terms.unfunded]
        amounts[f"assets.{name}.private.commitments"] = terms.commitments
    for key in filter(case.own_keys.__contains__, amounts):
        for amount in filter(None, amounts[key]):
            like_a_rate = abs(amount) < min(1, 1e-3 * size)
            if like_a_rate or not size / 1e5 < abs(amount) < 50 * size:
                cure = "It is money, not a rate" if like_a_rate else "Use one unit for both"
                yield f"{key} has an amount of {amount:,.10g}, in a fund of {size:,.0f}. {cure}."
                break


def _about_published(case: Case) -> Iterator[str]:
    measures, published = case.shared.measures, case.study.published
    for figure in published.figures if published and case.base is case else ():
        known = figure.measure in (*measures.summarised, *measures.risks)
        if not known or figure.year > case.study.study.years:
            yield (
                f"published.figures has {figure.measure} in year {figure.year}, which this study "
                "does not give, so it is left out."
            )
        elif figure.measure in measures.risks and "statistic" in figure.model_fields_set:
            yield f"published.figures: {figure.measure} is a risk, so its statistic is not used."


def _about_file(case: Case) -> Iterator[str]:
    sections = (
        "history.",
        "economy.",
        "rates.",
        "inflation.",
        "residuals.",
        "assumptions.",
        "assets.",
    )
    used = ".weight", ".matching", "economy.model", "inflation.breakeven"
    own = (
        key
        for key in case.own_keys
        if not (key.endswith(used) or key.split(".")[2:3] == ["private"])
    )
    if case.study.assumptions:
        # Most of the assets' keys then come from that file.
        own = (key for key in own if not key.startswith("assets."))
    if idle := [key for key in own if key.startswith(sections)]:
        yield f"scenarios.file sets the paths, so these keys do not change them: {', '.join(idle)}."
    given, economy = case.inputs.scenarios, case.economy
    assert given
    pairs = {
        name: (given.returns[name], economy.mean_return(name))
        for name in (*economy.bonds, *economy.marginals)
    }
    pairs["inflation"] = given.inflation, economy.inflation.mean
    for name, (series, expected) in pairs.items() if case.study.endowment else ():
        means = series[1:].mean(axis=0)
        if abs(means.mean() - expected) > 0.01 + 3 * means.std() / len(means) ** 0.5:
            yield (
                f"{name} averages {means.mean():.1%} in scenarios.file, but the spending rule, any "
                f"pacing or guarantee, and the report's expected return assume {expected:.1%}."
            )
    plan, flows = case.study.pension, case.inputs.flows
    if plan and flows and flows.payroll.any() and plan.assumed_inflation is None:
        yield (
            f"the payroll is taken to assume inflation of {case.economy.inflation.mean:.1%}, which "
            "does not come from scenarios.file. State pension.assumed_inflation."
        )


def _about_assumptions(case: Case) -> Iterator[str]:
    if changes := case.economy.repairs:
        most = max(changes, key=lambda change: abs(change.used - change.stated))
        with_durations = " and durations" * any(a.duration for a in case.study.assets.values())
        far = sum(abs(change.used - change.stated) > 0.1 for change in changes)
        others = f" In all, {far} move by more than 0.1." * (far > 1)
        yield (
            f"no returns can have all the stated correlations{with_durations}, so the nearest "
            f"possible ones are used. The largest change is for {most.asset} and {most.other}, "
            f"from {most.stated:.3f} to {most.used:.3f}.{others} The manifest lists them all."
        )
    table = case.inputs.assumptions or {}
    listed = {name: a for name, a in case.study.assets.items() if plain_name(name) in table}
    for name, asset in listed.items():
        if asset.maturity:
            yield (
                f"assets.{name} is priced on the tree, where it earns "
                f"{case.economy.mean_return(name):.1%}, so its mean of "
                f"{table[plain_name(name)].mean:.1%} and its sd in assumptions.file are not used."
            )
    wider = [
        f"{name} {sd:.1%}, not {stated:.1%}"
        for name, asset in listed.items()
        if asset.duration and (stated := asset.volatility or 0)
        if _WIDER < (sd := case.economy.marginals[name].volatility) / stated <= OTHER_VOLATILITY
    ]
    if wider:
        yield f"durations alone give larger sds than assumptions.file does: {'; '.join(wider)}."
    assets = case.study.assets
    for name, asset in assets.items():
        if table and name not in listed and asset.risky and not asset.matching:
            yield f"assets.{name} has no row in assumptions.file, so it takes nothing from there."
    unused = [
        f"{one} with {other}"
        for one, other in combinations(listed, 2)
        if table[plain_name(one)].correlation.get(plain_name(other))
        and stated_correlation(assets, one, other) is None
    ]
    if unused:
        yield f"these correlations in assumptions.file are not used: {', '.join(unused)}."


def _about_curve(case: Case) -> Iterator[str]:
    market = case.inputs.market
    forwards = market.curve.forward(np.arange(_LONGEST_TENOR + 1))
    year = int(np.abs(np.diff(forwards)).argmax())
    if abs(forwards[year + 1] - forwards[year]) > _LARGEST_FORWARD_JUMP:
        yield (
            f"the curve's forward rate jumps from {forwards[year]:.1%} in year {year + 1} to "
            f"{forwards[year + 1]:.1%} in the next. Check the quotes near that tenor."
        )
    plan = case.study.pension
    corporate = plan.corporate_curve if plan and case.inputs.corporate else None
    for key, curve in ("the curve", case.study.curve), ("pension.corporate_curve", corporate):
        longest = max((curve and (curve.par or curve.zero)) or [_LONGEST_TENOR])
        if longest < min(_LONGEST_TENOR, case.inputs.years):
            yield f"{key}'s longest quote is for {longest:g} years; later rates are extrapolated."


def _about_inflation(case: Case, inflation: InflationFit) -> Iterator[str]:
    premium = inflation.priced_mean - case.economy.inflation.expected(30)[1:].mean()
    if case.prices_inflation and abs(premium) > _LARGEST_INFLATION_PREMIUM:
        yield (
            f"indexed payments are valued at inflation of {inflation.priced_mean:.1%}, against "
            f"a mean of {inflation.mean:.1%}, because rates.long_run is far from the curve's "
            "forward rates. Compare that with market breakevens, and check rates.long_run."
        )


def _about_rates(case: Case, rates: RatesFit) -> Iterator[str]:
    if rates.volatility == 0 and isinstance(case.study.rates.long_run, float):
        yield "rates.long_run is not used: with a volatility of 0, rates follow the forward curve."
    premium = max(rates.ten_year_bond_excess_return, key=lambda excess: abs(excess - 0.01))
    usual = _BELIEVABLE_BOND_PREMIUM[0] <= premium <= _BELIEVABLE_BOND_PREMIUM[1]
    if not (usual or case.study.multi_factor):
        yield (
            f"a long-run rate of {percent(rates.long_run)} on this curve means that ten-year "
            f"bonds are expected to earn {100 * premium:+.1f} points a year over cash, where -1 "
            "to +3 is usual. Check rates.long_run."
        )
    if (share := rates.share_at_cap_in_year_30) > 0.01:
        reversion = "economy.reversion" if case.study.multi_factor else "rates.mean_reversion"
        yield (
            f"in year 30, {share:.0%} of paths have rates at the cap of {percent(rates.cap)}. "
            f"More {reversion} or less rates.volatility would keep them lower."
        )


def _about_assets(case: Case) -> Iterator[str]:
    assets = case.study.assets
    for name, asset in assets.items():
        if asset.kind == "regressed" and asset.mean is None and asset.weight:
            mean = f"{case.economy.marginals[name].mean:.1%} a year"
            earns = f"history's {mean} whatever today's yields are"
            if case.study.multi_factor:
                earns = f"history's premium over yields, and {mean} in all"
            yield f"assets.{name} has no mean, so it earns {earns}. State a forward-looking mean."
        others = [other for other in assets if other != name and assets[other].risky]
        alone = all(stated_correlation(assets, name, other) is None for other in others)
        linked = asset.duration or asset.correlation.keys() & set(DRIVERS)
        if asset.kind == "assumed" and asset.risky and others and alone and not linked:
            yield (
                f"assets.{name} is taken to be independent of {', '.join(others)} and of "
                f"interest rates. State it, as in correlation = {{ {others[0]} = 0.2 }}."
            )
