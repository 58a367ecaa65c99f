"""What a study can ask besides its projection: a precision, stress tests and a frontier."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from alm.execution import Execution, task
from alm.funds.case import Case
from alm.funds.pension import PensionCase
from alm.graph import scenario_tasks
from calibration.errors import InputError, suggest
from calibration.units import Floats, Indices
from scenarios.dataset import by_year
from scenarios.streams import Block, groups_of, training_blocks
from valuation.measures import conditional_value_at_risk, standard_error
from valuation.pension.frontier import Frontier, Mix, efficient

_MIXES_PER_TASK = 16


def paths_for_precision(case: Case, execution: Execution | None) -> dict[str, Any]:
    """Empty if the study asks for no precision. Without an `execution`, it is only checked."""
    precision, settings, measures = case.study.precision, case.study.study, case.shared.measures
    if precision is None:
        return {}
    name, year = precision.measure, precision.year or settings.years
    if name not in (known := [*measures.summarised, *measures.risks]):
        raise InputError.at(
            "precision.measure", f"{name!r} is not in this study. {suggest(name, known)}"
        )
    if name in measures.risks and precision.statistic != "mean":
        raise InputError.at("precision.statistic", f"is not for a risk like {name}. Remove it.")

    def values(block: Block) -> Floats:
        projection = case.projection
        with np.errstate(all="ignore"):
            paths = projection.project(
                case.source.generate(block, projection.scenario_years), block
            )
        if name in measures.risks:
            return np.array(measures.met(projection.events(paths), name)[year], dtype=float)
        return measures.series(
            name, {key: by_year(paths, key)[year] for key in measures.stored}
        ).copy()

    if execution is None:
        return {}
    return precision.search(
        lambda blocks: execution.compute(
            *(task(values, block, name="pilot")() for block in blocks), doing="Testing precision"
        ),
        settings.paths,
        settings.seed,
        settings.sampling,
    )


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
        drawn = scenario_tasks(case.source, blocks, case.projection.scenario_years)
        groups = [
            mixes[first : first + _MIXES_PER_TASK]
            for first in range(0, len(mixes), _MIXES_PER_TASK)
        ]
        related = groups_of(sum(block.size for block in blocks), blocks[0].sampling)
        jobs = [
            task(_measure, settings.tail, related, name="measure")(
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
                measured(mixes, settings.blocks(), "Measuring them"),
                strict=True,
            )
        )
    ]


def _measure(level: float, groups: Indices | None, *blocks: Floats) -> Floats:
    return np.array(
        [
            [
                costs.mean(),
                standard_error(costs, groups),
                *conditional_value_at_risk(costs, level, groups)[1:],
            ]
            for costs in np.hstack(blocks)
        ]
    )
