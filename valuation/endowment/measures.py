"""What is measured on an endowment's paths."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from calibration.base.units import Floats
from scenarios.dataset import by_year
from scenarios.generate import WIPED_OUT
from scenarios.labels import MONEY, Labels
from valuation.endowment.terms import Endowment
from valuation.measures import BALANCE_LABELS, ROUNDING, SURPLUSES, Events, Measures, Ratio
from valuation.private.measures import with_private
from valuation.spending.fund import quarterly_weights
from valuation.spending.rules import Dybvig, Replication

OWN_PRICES = "real_spending_own_prices"


def endowment_measures(own_prices: bool) -> Measures:
    """With `own_prices`, for a fund whose costs do not follow consumer prices."""
    stored = {
        **BALANCE_LABELS,
        "liability": (MONEY, "principal plus guarantee"),
        "principal": (MONEY, "all gifts, indexed to inflation"),
        "guarantee": (MONEY, "risk-neutral value of later shortfalls"),
        "reserve": (MONEY, "the part of the assets that is in the reserve"),
        "spending": (MONEY, "paid by the fund in the year, under its rule"),
        "shortfall": (MONEY, "the part of the year's commitment that was paid from outside"),
        "gifts": (MONEY, "received at the end of the year"),
        "spending_rate": ("1/year", "spending over the assets at the start of the year"),
    }
    risks = [
        *("deficit_in", "deficit_by", "depleted_by", "underwater_in", "underwater_by"),
        *("below_gifts_in", "value_halved_by", "spending_cut_in", "spending_cut_by"),
        *("spending_stopped_by", "above_7_percent_in", "above_7_percent_by"),
        *("shortfall_in", "shortfall_by", "net_deficit_in"),
    ]
    compared = [*SURPLUSES, "real_assets", "spending", "real_spending", "real_shortfall"]
    ratios = {}
    if own_prices:
        stored["cost_index"] = "1", "the prices of what the fund pays for, relative to year 0"
        ratios[OWN_PRICES] = Ratio.of("spending", "cost_index")
        risks += ["cpi_spending_cut_in", "cpi_spending_cut_by"]
        compared.append(OWN_PRICES)
    return Measures(stored, tuple(risks), tuple(compared), ratios)


_DONORS: Labels = {
    "funds_underwater": ("1", "the share of donor funds that are worth less than their gifts"),
    "value_underwater": ("1", "the share of the pool's value that is in those funds"),
    "deficiency": (MONEY, "what those funds lack of their gifts"),
    "withheld": (MONEY, "what the policy for underwater funds kept from being spent in the year"),
    "unit_value": ("1", "the value of a unit of the pool, relative to year 0"),
}
_FOUNDATION: Labels = {
    "minimum_payout": (MONEY, "the least that the law required a foundation to pay in the year"),
    "carryover": (MONEY, "excess distributions that can still meet later minimums"),
}


def measures_of(funds: Sequence[Endowment], donors: bool, private: bool) -> Measures:
    """For a study's cases. Each series costs time and disk, so it has those that say something."""
    measures = endowment_measures(any(fund.excess_inflation for fund in funds))
    stored, ratios = dict(measures.fund), dict(measures.ratios)
    risks, compared = [*measures.risks], [*measures.compared]
    if any(fund.timing != "end" for fund in funds):
        stored["spending_prices"] = "1", "consumer prices on the day of the year's spending"
        ratios["real_spending"] = Ratio.of("spending", "spending_prices")
    if any(isinstance(fund.spending, Dybvig | Replication) for fund in funds):
        stored["risky_share"] = "1", "the share of the fund in its asset mix during the year"
    if any(fund.withdrawals for fund in funds):
        stored["withdrawals"] = MONEY, "one-off payments at the end of the year"
        risks.append("withdrawal_short_by")
    if any(fund.budget for fund in funds):
        stored["operating_budget"] = MONEY, "the year's operating expenses"
        ratios["budget_share"] = Ratio.of("spending", "operating_budget")
        compared.append("budget_share")
    if any(fund.tax for fund in funds):
        stored["tax"] = MONEY, "on investment income, paid at the end of the year"
        compared.append("real_tax")
    if any(fund.foundation for fund in funds):
        stored |= _FOUNDATION
        risks += ["minimum_binds_in", "minimum_binds_by"]
    if donors:
        stored |= _DONORS
        risks += ["quarter_underwater_in", "quarter_underwater_by"]
        compared += ["funds_underwater", "value_underwater"]
    measures = replace(
        measures, fund=stored, ratios=ratios, risks=tuple(risks), compared=tuple(compared)
    )
    return with_private(measures) if private else measures


_CUT, _CUT_YEARS = 0.10, 5
# Where states adopt that clause, UPMIFA presumes more than this share of the mean to be imprudent.
_UPMIFA_RATE, _UPMIFA_QUARTERS = 0.07, 12


def _cut(real: Floats, last_spending: float, rounding: float) -> NDArray[np.bool_]:
    real[0] = last_spending
    recent = np.zeros_like(real)
    for ago in range(1, _CUT_YEARS + 1):
        np.maximum(recent[ago:], real[:-ago], out=recent[ago:])
    # Spending that has stopped is still cut once the last payment is over five years old.
    return (real <= (1 - _CUT) * recent + rounding) & np.logical_or.accumulate(recent > rounding)


def events(paths: xr.Dataset, endowment: Endowment, last_spending: float) -> Events:
    """Year 0's missing flows compare as false."""
    assets, spending, prices = (
        by_year(paths, name) for name in ("assets", "spending", "price_index")
    )
    rounding, gifts = ROUNDING * endowment.value, by_year(paths, "gifts")
    paid_at = by_year(paths, "spending_prices") if "spending_prices" in paths else prices
    cut = cpi_cut = _cut(spending / paid_at, last_spending, rounding)
    if endowment.excess_inflation:
        cut = _cut(spending / by_year(paths, "cost_index"), last_spending, rounding)

    weights = quarterly_weights(_UPMIFA_QUARTERS)
    past = endowment.values
    before = np.array([past[0]] * len(weights) + past[:-1])[-len(weights) :]
    reported = by_year(paths, "reported_assets") if "reported_assets" in paths else assets
    values = np.vstack(
        [np.broadcast_to(before[:, None], (len(weights), assets.shape[1])), reported[:-1]]
    )
    average = sum(
        w * values[len(weights) - 1 - ago :][: len(assets)] for ago, w in enumerate(weights)
    )

    # Before the year's gift, which would otherwise hide an empty fund.
    depleted, ruined = assets - gifts <= rounding, np.zeros_like(assets, dtype=bool)
    depleted |= by_year(paths, "portfolio_return") <= WIPED_OUT + ROUNDING
    # A fund with nothing to spend would otherwise drop out of the risks to spending.
    ruined[1:] = depleted[:-1]

    given = np.nan_to_num(gifts)
    for year in range(1, len(given)):
        given[year] += given[year - 1]
    given += endowment.opening_gifts
    return {
        "deficit": by_year(paths, "surplus") < -rounding,
        "net_deficit": by_year(paths, "net_surplus") < -rounding,
        "depleted": depleted,
        "underwater": assets < by_year(paths, "principal") - rounding,
        "below_gifts": assets < given - rounding,
        "value_halved": assets <= endowment.reference_value / 2 * prices,
        "spending_cut": cut | ruined,
        "cpi_spending_cut": cpi_cut | ruined,
        "spending_stopped": (spending <= rounding) | ruined,
        "above_7_percent": (spending > _UPMIFA_RATE * average + rounding) | ruined,
        "shortfall": by_year(paths, "shortfall") > rounding,
        **_further_events(paths, endowment, rounding),
    }


def _further_events(paths: xr.Dataset, endowment: Endowment, rounding: float) -> Events:
    happened, prices = {}, by_year(paths, "price_index")
    if "withdrawals" in paths:
        planned = np.array([*map(endowment.real_withdrawal, range(len(prices)))])[:, None] * prices
        happened["withdrawal_short"] = by_year(paths, "withdrawals") < planned - rounding
    if "minimum_payout" in paths:
        minimum = by_year(paths, "minimum_payout")
        spending = by_year(paths, "spending")
        happened["minimum_binds"] = (minimum > rounding) & (spending <= minimum + rounding)
    if "funds_underwater" in paths:
        happened["quarter_underwater"] = by_year(paths, "funds_underwater") >= 0.25
    return happened
