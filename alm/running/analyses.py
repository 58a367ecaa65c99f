"""What a study can ask besides its projection: stress tests and a frontier."""

from collections.abc import Sequence

import numpy as np

from alm.preparation.funds.case import Case, ScenarioSource
from alm.preparation.funds.pension import PensionCase
from alm.preparation.one_thread import one_thread
from alm.running.execution import Execution
from alm.running.optimal import workshop
from calibration.base.units import Floats
from reports.base.record import FrontierPoint
from scenarios.streams import Block, Sampling, groups_of, training_blocks
from valuation.measures import conditional_value_at_risk, standard_error
from valuation.optimal.trials import Pool
from valuation.pension.frontier import Frontier, Mix, efficient
from valuation.pension.projection import Projection

_MIXES_PER_TASK = 16


def stress_arrays(case: Case) -> dict[str, Floats]:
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
) -> list[FrontierPoint]:
    """Today's mix, then the efficient ones: chosen on training paths, measured on the study's."""
    settings = case.study.study

    def measured(mixes: Sequence[Mix], blocks: Sequence[Block], doing: str) -> Floats:
        starts = range(0, len(mixes), _MIXES_PER_TASK)
        tasks = [(block, mixes[at : at + _MIXES_PER_TASK]) for block in blocks for at in starts]
        costs = execution.map(_costs, (case.source, case.projection, frontier), tasks, doing)
        by_mixes = [costs[group :: len(starts)] for group in range(len(starts))]
        shared = settings.tail, blocks[0].sampling
        return np.concatenate(execution.map(_measure, shared, by_mixes, "Ranking them"))

    candidates = frontier.net(case.weights) or _optimised(case, frontier, execution)
    trained = measured(candidates, training_blocks(settings.seed, 1), "Choosing mixes")
    chosen = [
        candidates[place] for place in efficient(trained[:, 0], trained[:, 2], frontier.points)
    ]
    mixes = [case.weights, *chosen]
    costs = measured(mixes, settings.blocks(), "Measuring them").tolist()
    return [
        FrontierPoint(
            mix=str(number or "current"),
            weights=mixes[number],
            mean_cost=mean,
            mean_standard_error=mean_error,
            cvar=cvar,
            cvar_standard_error=cvar_error,
        )
        for number, (mean, mean_error, cvar, cvar_error) in enumerate(costs)
    ]


@one_thread()
def _optimised(case: PensionCase, frontier: Frontier, execution: Execution) -> list[Mix]:
    from alm.preparation.optimal.bench import Bench, cost_of
    from valuation.optimal.frontier import efficient_mixes

    (block,) = training_blocks(case.study.study.seed, 1)
    goal, count = cost_of(case, frontier.surplus_credit), frontier.points
    with workshop(execution, "Searching for mixes", count) as (spread, advance):
        pool = Pool([Bench.of(case).trial(block)], spread)
        return efficient_mixes(pool, goal, case.weights, frontier.bounds, count, advance)


def _costs(
    shared: tuple[ScenarioSource, Projection, Frontier], task: tuple[Block, Sequence[Mix]]
) -> Floats:
    (source, projection, frontier), (block, mixes) = shared, task
    scenarios = source.generate(block, projection.scenario_years)
    return frontier.costs(projection, mixes, scenarios, block)


def _measure(shared: tuple[float, Sampling], blocks: Sequence[Floats]) -> Floats:
    level, sampling = shared
    groups = groups_of(sum(block.shape[1] for block in blocks), sampling)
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
