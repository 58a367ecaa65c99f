"""Trial paths, to find how many a study's `[precision]` takes."""

import math

import numpy as np

from alm.preparation.funds.case import Case, FundProjection, ScenarioSource, projected
from alm.running.execution import Execution
from alm.statistics.intervals import intervals
from alm.study.precision import Precision
from calibration.base.units import Floats
from reports.base.record import PrecisionReached
from scenarios.dataset import by_year
from scenarios.streams import BLOCK_PATHS, Block, groups_of, split
from valuation.measures import ESTIMATES, Measures

# An early estimate of the error is itself rough, so the paths grow by at most this factor a round.
_MOST_GROWTH = 4


def paths_for_precision(execution: Execution, case: Case, precision: Precision) -> PrecisionReached:
    """The `paths` that it takes, the `half_width` that they give, and whether it is `met`."""
    settings, measures = case.study.study, case.shared.measures
    year = precision.year or settings.years
    shared = case.source, case.projection, measures, precision.measure, year
    paths, simulated = settings.paths, dict[Block, Floats]()
    while True:
        blocks = split(paths, settings.seed, settings.sampling)
        new = [block for block in blocks if block not in simulated]
        simulated |= zip(
            new, execution.map(_watched, shared, new, "Testing precision"), strict=True
        )
        values = np.concatenate([simulated[block] for block in blocks])
        bounds = intervals(values, groups_of(paths, settings.sampling))
        low, high = bounds.reshape(-1, 2)[ESTIMATES.index(precision.statistic)]
        # An event that no path has met yet may still have a chance of 3 in their number.
        rare = np.isin(values, (0, 1)).all()
        half_width = max(float(high - low) / 2, 3 / paths if rare else 0)
        if (met := half_width <= precision.within) or paths >= precision.most_paths:
            known = None if math.isnan(half_width) else half_width
            return PrecisionReached(paths=paths, half_width=known, met=met)
        growth = np.fmin(1.1 * min(half_width / precision.within, _MOST_GROWTH) ** 2, _MOST_GROWTH)
        paths = min(math.ceil(paths * growth / BLOCK_PATHS) * BLOCK_PATHS, precision.most_paths)


def _watched(
    shared: tuple[ScenarioSource, FundProjection, Measures, str, int], block: Block
) -> Floats:
    source, projection, measures, name, year = shared
    paths = projected(source, projection, block)
    if name in measures.risks:
        return np.array(measures.met(projection.events(paths), name)[year], dtype=float)
    return measures.series(name, {key: by_year(paths, key)[year] for key in measures.stored}).copy()
