"""Combinations that the model cannot do justice to. Each is said beside the figures it affects."""

import math
from collections.abc import Iterator

import numpy as np

from alm.preparation.funds.case import Case, Caveat
from alm.readers.history.shipped import is_shipped
from calibration.assets import named_as_indexed
from calibration.base.units import Floats
from calibration.economy import Economy
from calibration.multi_factor.economy import MultiFactor

# A fit whose sd is this many times history's, or as many times less, does not describe it.
_FAR_FROM_HISTORY = {"returns": 1.25, "inflation": 1.75}
_MATERIAL_MOVE = 0.005
_CURRENCIES = {"$": "USD", "US$": "USD", "£": "GBP", "€": "EUR", "¥": "JPY"}


def economy_caveats(case: Case) -> Iterator[Caveat]:
    if not case.study.scenarios:
        texts = (
            *_far_from_history(case),
            *_abroad(case),
            *_below_cash(case),
            *_as_one(case),
            *_linkers(case),
        )
        yield from (Caveat("surplus", text) for text in texts)


def market_move_caveats(case: Case, key: str, matched: float = 1.0) -> Iterator[Caveat]:
    """`key` holds the fund's value. `matched` is the growth in a matching asset's value."""
    base, terms = case.base, key.split(".")[1]
    value = getattr(base.study.fund, terms)
    stated = key in case.own_keys or getattr(case.study.fund, terms) != value
    if case.recipe.quotes[:2] == base.recipe.quotes[:2] or stated:
        return
    move = 0.0
    for asset in base.study.assets.values():
        if asset.matching:
            move += asset.weight * (matched - 1)
        elif term := asset.maturity or math.ceil(asset.duration or 0):
            before, after = (_zero_prices(c.economy, term, asset.indexed) for c in (base, case))
            growth = (1 - before[-1]) / before.sum() * after.sum() + after[-1]
            if asset.zero_coupon or asset.duration:
                growth = (after[-1] / before[-1]) ** ((asset.duration or term) / term)
            move += asset.weight * (growth - 1)
    if abs(move) > _MATERIAL_MOVE:
        yield Caveat(
            "surplus",
            "its curve is another, but today's assets are the base's, as if the bonds were bought "
            f"afterwards. Had the curve moved with them in hand, the fund would be worth "
            f"{abs(move):.1%} {'more' if move > 0 else 'less'}. For that, set {key} = "
            f"{float(f'{value * (1 + move):.6g}'):_.15g} in the variant.",
        )


def _zero_prices(economy: Economy, longest: int, indexed: bool) -> Floats:
    prices = economy.curve.discount(np.arange(1, longest + 1))
    if indexed and isinstance(economy, MultiFactor):
        return prices * economy.market.inflation.index[1 : longest + 1]
    return prices


def _far_from_history(case: Case) -> Iterator[str]:
    study, economy, history = case.study, case.economy, case.inputs.fitted_history
    fits = []
    stated = study.economy and study.economy.model_fields_set & {
        "trend",
        "spikes",
        "inflation_shift",
    }
    if study.inflation.volatility is None and not (stated and study.multi_factor):
        sd = economy.inflation_volatility
        fits.append(("inflation", "inflation", sd, history["inflation"]))
    for name, marginal in economy.marginals.items():
        if (asset := study.assets[name]).history and asset.volatility is None:
            past = history.rename(columns=str.lower)[asset.history.lower()]
            fits.append((f"assets.{name}", "returns", marginal.volatility, past))
    cause = "a mean" if study.multi_factor else "rates"
    for key, kind, sd, past in fits:
        if study.multi_factor and kind == "returns":
            # That sd is a year ahead, and history's includes what yields foretold.
            continue
        past, most = past.dropna(), _FAR_FROM_HISTORY[kind]
        calm = not economy.rates_move
        if sd > most * past.std() or (sd < past.std() / most and not calm):
            yield (
                f"{key} has an sd of {sd:.1%} here, against {past.std():.1%} in the history it was "
                f"fitted to ({past.index[0]} to {past.index[-1]}), because the regression is "
                f"carried to {cause} unlike those years'. The range of outcomes is too "
                f"{'wide' if sd > past.std() else 'narrow'}. State {key}.volatility, or fit more "
                "years."
            )


def _us_history(case: Case) -> bool:
    replaced = {"rate", "inflation"} <= {*map(str.lower, case.study.history.series)}
    return not replaced and any(map(is_shipped, case.inputs.sources.values()))


def _abroad(case: Case) -> Iterator[str]:
    stated = case.study.study.currency.strip()
    money, curve = _CURRENCIES.get(stated, stated.upper()), case.inputs.market.currency
    foreign = money not in ("USD", "")
    if curve and curve != money and money in _CURRENCIES.values():
        yield (
            f"the amounts are in {stated}, but curve.file is a {curve} curve. Set study.currency, "
            "or give the fund's own curve."
        )
    if (foreign or curve not in (None, "USD")) and _us_history(case):
        yield (
            f"the study is in {stated if foreign else curve}, but its rates, inflation and "
            "regressed returns move as they have in the United States, whose history alm ships. "
            "The ranges may not fit this country. Give its own history in history.file."
        )


def _below_cash(case: Case) -> Iterator[str]:
    cash = float(np.mean(case.economy.mean_rates[:30]))
    cause = "" if case.study.multi_factor else ", since its mean does not follow rates"
    for name, marginal in case.economy.marginals.items():
        growth = marginal.volatility > 0.12 and not case.study.assets[name].duration
        if growth and marginal.mean < cash and name in case.held:
            yield (
                f"assets.{name} is expected to earn {marginal.mean:.1%}, less than cash's "
                f"{cash:.1%}{cause}. That favours bonds and cash. "
                "Check that the mean is nominal, and check rates.long_run."
            )


def _as_one(case: Case) -> Iterator[str]:
    table, assets = case.inputs.assumptions, case.study.assets
    pairs = [(n, other) for n, a in assets.items() for other, c in a.correlation.items() if c == 1]
    if table and pairs and not any(row.correlation for row in table.values()):
        names = " and ".join(dict.fromkeys(name for pair in pairs for name in pair))
        yield (
            f"assumptions.file has no correlations, so {names} are taken to move as one. That "
            "gives no credit for diversification, and the range is too wide. State them, as in "
            f"assets.{pairs[0][0]}.correlation = {{ {pairs[0][1]} = 0.6 }}."
        )


def _linkers(case: Case) -> Iterator[str]:
    for name, asset in ((name, case.study.assets[name]) for name in case.held):
        if named_as_indexed(name) and not (asset.matching or asset.history or asset.indexed):
            cure = "Add indexed = true, with a maturity or a duration"
            yield (
                f"assets.{name} does not rise with inflation: it is "
                f"{'a fixed bond' if asset.maturity else 'an asset like any other'}, and its hedge "
                f"of inflation is missing. {cure}{on_multi_factor(case)}."
            )


def on_multi_factor(case: Case) -> str:
    """To end a cure that only that economy has."""
    return "" if case.study.multi_factor else ', on economy.model = "multi-factor"'
