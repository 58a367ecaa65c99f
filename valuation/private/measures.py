"""What is measured of a fund's private assets and its liquidity."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from calibration.base.units import Floats
from scenarios.dataset import by_year
from scenarios.labels import MONEY
from valuation.measures import ROUNDING, Events, Measures, Ratio, share_of_fund

STOCKS = {
    "private_assets": "the market value of the private assets",
    "liquid_assets": "the rest of the assets",
    "reported_assets": "all the assets, with private ones at their managers' lagging values",
    "unfunded_commitments": "committed to private funds, and not yet called",
    "liquidity_needs": "the next years' outflows at the present pace, and their expected calls",
}
FLOWS = {
    "commitments": "newly committed to private funds at the start of the year",
    "capital_calls": "paid to private funds in the year",
    "distributions": "received from private funds in the year",
    "forced_sales": "the market value of private assets sold at the year end for lack of cash",
    "sale_losses": "lost to discounts on the year's sales of private assets",
}
# A fund that needs nothing has an infinite cover, which would swamp the statistics.
MOST_COVER = 20


def _cover(stored: Mapping[str, Floats]) -> Floats:
    liquid, needs = np.maximum(stored["liquid_assets"], 0), stored["liquidity_needs"]
    return np.asarray(liquid / np.maximum(np.maximum(needs, liquid / MOST_COVER), 1e-300))


def with_private(measures: Measures) -> Measures:
    stored = {name: (MONEY, text) for name, text in (STOCKS | FLOWS).items()}
    ratios = {
        "private_share": Ratio(
            "private assets over all the assets",
            lambda s: share_of_fund(s["private_assets"], s["assets"], 0),
        ),
        "liquidity_cover": Ratio(f"liquid assets over their needs, up to {MOST_COVER}", _cover),
    }
    return replace(
        measures,
        fund={**measures.fund, **stored},
        ratios={**measures.ratios, **ratios},
        risks=(
            *measures.risks,
            "low_liquidity_in",
            "low_liquidity_by",
            "forced_sale_in",
            "forced_sale_by",
        ),
        compared=(*measures.compared, "liquidity_cover"),
    )


def private_events(paths: xr.Dataset) -> Events:
    if "private_assets" not in paths:
        return {}
    rounding = ROUNDING * by_year(paths, "assets")[0]
    liquid, needs = by_year(paths, "liquid_assets"), by_year(paths, "liquidity_needs")
    return {
        # An empty fund needs nothing more, and would otherwise drop out of this risk.
        "low_liquidity": (liquid < needs - rounding) | (liquid <= rounding),
        "forced_sale": by_year(paths, "forced_sales") > rounding,
    }
