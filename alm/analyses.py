"""What a pension study can ask besides its projection: stress tests and a frontier."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from alm.execution import Execution, task
from alm.funds.pension import PensionCase
from alm.graph import scenario_tasks
from calibration.units import Floats
from scenarios.streams import Block, split, training_blocks
from valuation.measures import conditional_value_at_risk, standard_error
from valuation.pension.frontier import Frontier, Mix, efficient

_MIXES_PER_TASK = 16


def stress_arrays(case: PensionCase) -> dict[str, Floats]:
    """For each measure, [stress, year, adjusting or held]."""
    measures = case.shared.measures
    runs = [
        [{str(name): paths[name].to_numpy() for name in paths} for paths in both.values()]
        for both in case.stresses.values()
    ]
    return {
        name: np.array(
            [[measures.series(name, stored) for stored in both] for both in runs]
        ).swapaxes(1, 2)
        for name in measures.summarised
    }


def frontier_points(
    case: PensionCase, frontier: Frontier, execution: Execution
) -> list[dict[str, Any]]:
    """Today's mix, then the efficient ones: chosen on training paths, measured on the study's."""
    settings = case.study.study

    def measured(mixes: Sequence[Mix], blocks: Sequence[Block], doing: str) -> Floats:
        drawn = scenario_tasks(case.economy, blocks, case.projection.scenario_years)
        groups = [
            mixes[first : first + _MIXES_PER_TASK]
            for first in range(0, len(mixes), _MIXES_PER_TASK)
        ]
        jobs = [
            task(_measure, settings.tail, name="measure")(
                *(
                    task(frontier.costs, case.projection, group, name="cost")(block)
                    for block in drawn
                )
            )
            for group in groups
        ]
        return np.concatenate(execution.compute(*jobs, doing=doing))

    candidates = frontier.mixes(case.weights)
    trained = measured(candidates, training_blocks(settings.seed, 1), "Choosing mixes")
    chosen = [
        candidates[place] for place in efficient(trained[:, 0], trained[:, 2], frontier.points)
    ]
    mixes, names = (
        [case.weights, *chosen],
        ("mean_cost", "mean_standard_error", "cvar", "cvar_standard_error"),
    )
    return [
        {
            "mix": str(number or "current"),
            "weights": mix,
            **dict(zip(names, row.tolist(), strict=True)),
        }
        for number, (mix, row) in enumerate(
            zip(
                mixes,
                measured(mixes, split(settings.paths, settings.seed), "Measuring them"),
                strict=True,
            )
        )
    ]


def _measure(level: float, *blocks: Floats) -> Floats:
    return np.array(
        [
            [costs.mean(), standard_error(costs), *conditional_value_at_risk(costs, level)[1:]]
            for costs in np.hstack(blocks)
        ]
    )
