"""What is measured on a pension plan's paths."""

import numpy as np
import xarray as xr

from scenarios.dataset import MONEY, by_year
from valuation.measures import BALANCE_LABELS, ROUNDING, Events, Measures

MEASURES = Measures(
    {
        **BALANCE_LABELS,
        "liability": (MONEY, "value of all later benefits, less later normal costs"),
        "benefits": (MONEY, "benefits paid in the year"),
        "contributions": (MONEY, "contributions paid in the year, top-ups included"),
        "top_ups": (MONEY, "what the sponsor paid in the year because the fund could not"),
    },
    ("deficit_in", "deficit_by", "depleted_by"),
)


def events(paths: xr.Dataset) -> Events:
    rounding = ROUNDING * np.abs(by_year(paths, "liability")[0])
    return {
        "deficit": by_year(paths, "surplus") < -rounding,
        "depleted": (by_year(paths, "assets") < -rounding) | (by_year(paths, "top_ups") > rounding),
    }
