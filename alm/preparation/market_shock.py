"""A move in markets today, as the overrides of a variant: other curves, and the fund's new value.

value′ = value + growth assets × their move + the bonds' and the overlay's repricing
"""

from typing import Any

import numpy as np

from alm.errors import InputError
from alm.preparation.funds.case import Case
from alm.preparation.funds.endowment import EndowmentCase
from alm.preparation.funds.pension import PensionCase
from alm.preparation.funds.repricing import gains_between, repriced
from alm.study.curve import Curve
from alm.study.editing import dotted
from calibration.assets import held_for_growth
from calibration.base.units import Floats
from calibration.curve import DiscountCurve
from valuation.pension.hedge import Hedge
from valuation.pension.investment import Investor
from valuation.private.holdings import Holdings

_LONGEST_TENOR = 100
# A curve that replaces another must reach from the first of these to the second.
_SPAN = 1.0, 10.0


def growth_assets(case: Case) -> list[str]:
    return held_for_growth(case.study.assets)


def shifted_curves(base: Case, shift: float) -> dict[str, Any]:
    """Every zero yield moves by `shift`. Real yields move with them, so that breakevens stay."""
    study, inputs, nominal = base.study, base.inputs, base.inputs.market.curve
    tenors = _tenors(study.curve, nominal)
    overrides = _quoted("curve", study.curve, tenors, nominal.zero(tenors) + shift)
    if study.real_curve and inputs.real and inputs.real.holds == "real":
        tenors = _tenors(study.real_curve, inputs.real.curve)
        growth = 1 + shift / (1 + nominal.zero(tenors))
        real = (1 + inputs.real.curve.zero(tenors)) * growth - 1
        overrides |= _quoted("real_curve", study.real_curve, tenors, real)
    if inputs.date and not study.study.date:
        # The curve's file gave the date.
        overrides["study.date"] = inputs.date
    return overrides


def _tenors(section: Curve, curve: DiscountCurve) -> Floats:
    """Zero yields that a study states are merged with a variant's, so each must be replaced."""
    if section.zero:
        return np.array(sorted(section.zero))
    if section.flat is not None:
        return np.array([_SPAN[0], _LONGEST_TENOR])
    knots = {round(tenor, 4) for tenor in curve.tenors if 0 < round(tenor, 4) <= _LONGEST_TENOR}
    return np.array(sorted({*knots, min(*knots, _SPAN[0]), max(*knots, _SPAN[1])}))


def _quoted(key: str, section: Curve, tenors: Floats, zeros: Floats) -> dict[str, Any]:
    quotes = {f"{t:.15g}": f"{100 * zero:.4f}%" for t, zero in zip(tenors, zeros, strict=True)}
    compounding = {f"{key}.compounding": "annual"} if section.compounding else {}
    return {f"{key}.zero": quotes, **compounding}


def shocked_fund(before: Case, after: Case, growth_move: float) -> dict[str, Any]:
    """The fund's keys, once what it holds `before` is priced on the curves `after`."""
    growth = growth_assets(before)
    if isinstance(before, PensionCase):
        assert isinstance(after, PensionCase)
        key, value, weights = "pension.assets", before.stated.assets, before.hedge.weights
        invested, by_yields = before.plan.assets, sum(gains_between(before, after))
    else:
        assert isinstance(before, EndowmentCase)
        terms, roll = before.endowment, before.projection.roll
        key, value, weights = "endowment.capital", terms.capital, _weights_today(before)
        invested = terms.value * float(np.max(terms.spending.risky_share(roll.open(1))))
        by_yields = invested * sum(
            weights[name] * (repriced(asset, before, after) - 1)
            for name, asset in before.study.assets.items()
        )
    gain = by_yields + invested * growth_move * sum(weights[name] for name in growth)
    if value + gain <= 0:
        raise InputError.at(key, "would be wiped out by this shock. Try a smaller one.")
    overrides = {key: _rounded(value + gain)}
    # Other assets are traded back to their weights. These cannot be.
    for name, stake in before.private.stakes.items() if before.private else ():
        own = (
            growth_move
            if name in growth
            else repriced(before.study.assets[name], before, after) - 1
        )
        held, table = stake.value * (1 + own) / (value + gain), dotted(["assets", name, "private"])
        overrides |= {
            f"{table}.held": f"{100 * held:.4f}%",
            f"{table}.unfunded": _rounded(stake.unfunded),
        }
    return overrides


def _weights_today(case: EndowmentCase) -> dict[str, float]:
    """After any trigger that is met, and with private assets as they are held."""
    terms, returns = case.endowment, dict.fromkeys(case.weights, np.zeros((1, 1)))
    holdings = Holdings(case.private, 1, 1) if case.private else None
    investor = Investor(terms.investment, case.weights, returns, 0.0, holdings)
    value, principal = np.array([terms.value]), np.array([terms.opening_principal])
    return {
        name: own.item() for name, own in investor.position(0, value, principal, Hedge())[0].items()
    }


def _rounded(amount: float) -> Any:
    rounded = float(f"{amount:.7g}")
    return int(rounded) if rounded.is_integer() else rounded
