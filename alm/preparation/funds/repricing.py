"""What a move in the curves does at once to the bonds and the overlay that a plan holds."""

import numpy as np

from alm.preparation.funds.case import Case
from alm.preparation.funds.pension import PensionCase
from calibration.assets import Asset
from calibration.base.units import Floats
from calibration.multi_factor.economy import MultiFactor


def gains_between(old: PensionCase, new: PensionCase) -> tuple[float, float]:
    """On the bonds and on the overlay of `old`, at the curves of `new`."""
    bonds = sum(
        weight * old.plan.assets * (repriced(old.study.assets[name], old, new) - 1)
        for name, weight in old.hedge.weights.items()
    )
    overlay = sum(
        value * (_moves(np.array([term]), indexed, old, new).item() - 1)
        for term, indexed, value in old.hedge.overlay()
    )
    return float(bonds), float(overlay)


def _prices(case: Case, terms: Floats, indexed: bool) -> Floats:
    economy, prices = case.economy, case.economy.curve.discount(terms)
    if indexed and isinstance(economy, MultiFactor):
        index = economy.market.inflation.index
        return np.asarray(prices * np.interp(terms, np.arange(len(index)), index))
    return prices


def _moves(terms: Floats, indexed: bool, old: Case, new: Case) -> Floats:
    return _prices(new, terms, indexed) / _prices(old, terms, indexed)


def repriced(asset: Asset, old: Case, new: Case) -> float:
    """As a multiple of its value. A corporate bond follows a corporate curve's spread too."""
    if asset.matching and isinstance(old, PensionCase) and isinstance(new, PensionCase):
        was, now = (case.projection.valuation.figures["treasury_value"] for case in (old, new))
        return now / was if was and now else 1.0
    if not (asset.risky and (longest := asset.maturity or asset.duration)):
        return 1.0
    pays = asset.maturity and not asset.zero_coupon
    terms = np.arange(1.0, longest + 1) if pays else np.array([float(longest)])
    prices, moves = _prices(old, terms, asset.indexed), _moves(terms, asset.indexed, old, new)
    if asset.credit:
        prices = prices / (1 + asset.credit.spread) ** terms
        if old.credit and new.credit:
            moves = moves * new.credit.at(terms) / old.credit.at(terms)
    values = prices * (1 - prices[-1]) / prices.sum()
    values[-1] += prices[-1]
    return float(values @ moves)
