"""Step 3 of diBartolomeo's algorithm: projected benefits, adjusted for each path's inflation."""

from typing import NamedTuple

import numpy as np

from calibration.units import Floats
from scenarios.dataset import running_product
from valuation.pension.plan import CashFlows, Plan


class Benefits(NamedTuple):
    """`scale` is actual over projected benefits, from year 0; `paid` runs from year 1."""

    scale: Floats
    paid: Floats


def index_benefits(plan: Plan, flows: CashFlows, inflation: Floats) -> Benefits:
    """`inflation` and the results are [year, path]. An increase accrues to the payment date."""
    projected = flows.over(len(inflation) - 1).benefits[:, None]
    if not plan.indexation:
        return Benefits(np.ones_like(inflation), projected.repeat(inflation.shape[1], axis=1))
    experience = plan.experience(inflation[1:])
    scale = running_product(experience)
    return Benefits(scale, projected * scale[:-1] * experience**plan.payment_time)
