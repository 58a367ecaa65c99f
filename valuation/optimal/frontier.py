"""A pension's efficient mixes, each found by the search for the best fixed policy."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from valuation.optimal.fixed import TOLERANCE, FixedSearch
from valuation.optimal.goals import Cost
from valuation.optimal.layout import Layout, Part
from valuation.optimal.limits import Region, mix_limits
from valuation.optimal.trials import Pool
from valuation.policy_table import WEIGHTS

# Each point starts from its neighbour, and so needs few.
_ITERATIONS = 6


def efficient_mixes(
    pool: Pool,
    goal: Cost,
    weights: Mapping[str, float],
    bounds: Mapping[str, Sequence[float]],
    count: int,
    advance: Callable[[], None],
) -> list[dict[str, float]]:
    """Up to `count`, from the least tail cost to the least mean. `advance` is called for each."""
    columns, years = [WEIGHTS + name for name in weights], len(goal.discounts) - 1
    region, held = Region.of(columns, list(mix_limits("frontier", weights, bounds))).loosened()
    parts = [Part(region, [0], [1])] * bool(region.columns)
    layout = Layout(years, np.ones(1), columns, parts, held, weights)
    search = FixedSearch(pool, goal, layout)
    search.consider(layout.nearest_today())
    search.consider_corners()
    ends = []
    for limit in -np.inf, np.inf:
        ends.append(search.best(limit))
        advance()
    safest, cheapest = ends
    points = [safest]
    # The mean falls about as the root of the added risk, so these are about even in the mean.
    for share in np.linspace(0, 1, count)[1:-1] ** 2:
        if cheapest.risk - safest.risk > count * TOLERANCE:
            points.append(
                search.best(safest.risk + share * (cheapest.risk - safest.risk), _ITERATIONS)
            )
        advance()
    mixes = [layout.table(point.nodes, rounded=True).mixes()[0] for point in (*points, cheapest)]
    return [mix for place, mix in enumerate(mixes) if mix not in mixes[:place]]
