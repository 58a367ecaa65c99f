"""An endowment's frontier: chosen on training paths, and measured on the study's."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alm.preparation.funds.case import ScenarioSource
from alm.preparation.funds.endowment import EndowmentCase
from alm.preparation.funds.spending_policies import policies_to_try
from alm.running.execution import Execution
from alm.study.frontier import Frontier
from calibration.base.units import Floats
from scenarios.streams import Block, groups_of, training_blocks
from valuation.endowment.frontier import Outcomes, axes_to_try, outcomes
from valuation.endowment.record import SpendingPoint
from valuation.endowment.roll import Roll
from valuation.measures import conditional_value_at_risk, standard_error
from valuation.pension.frontier import efficient

_TRAINING_PATHS = 2500
_POLICIES_PER_TASK = 16


def spending_points(
    case: EndowmentCase, frontier: Frontier, execution: Execution
) -> list[SpendingPoint]:
    """Today's policy, then the efficient ones from the least spending up."""
    settings, today = case.study.study, case.projection.roll

    def measured(rolls: Sequence[Roll], blocks: Sequence[Block], doing: str) -> list[Outcomes]:
        starts = range(0, len(rolls), _POLICIES_PER_TASK)
        tasks = [(block, slice(at, at + _POLICIES_PER_TASK)) for block in blocks for at in starts]
        parts = execution.map(_outcomes, (case.source, settings.years, rolls), tasks, doing)
        joined = (np.concatenate(parts[n :: len(starts)], axis=-1) for n in range(len(starts)))
        return [Outcomes(*own) for group in joined for own in group]

    candidates = policies_to_try(case, frontier)
    block = replace(training_blocks(settings.seed, 1)[0], size=_TRAINING_PATHS)
    spending, change, value = np.array(
        [
            [own.spending.mean(), own.square_change.mean(), np.median(own.value)]
            for own in measured(candidates, [block], "Choosing policies")
        ]
    ).T
    steady, lasting = (efficient(-spending, risk, frontier.points) for risk in (change, -value))
    chosen = sorted({*steady, *lasting}, key=lambda place: spending[place])
    rolls = [today, *(candidates[place] for place in chosen)]
    keys = axes_to_try(case.endowment.spending, frontier.spending)
    groups, points = groups_of(settings.paths, settings.sampling), []
    for number, own in enumerate(measured(rolls, settings.blocks(), "Measuring them")):
        roll, instability = rolls[number], float(np.sqrt(own.square_change.mean()))
        error = standard_error(own.square_change, groups)
        points.append(
            SpendingPoint(
                mix=str(number or "current"),
                steadiest=bool(number) and chosen[number - 1] in steady,
                most_lasting=bool(number) and chosen[number - 1] in lasting,
                weights=roll.weights,
                spending={key: getattr(roll.endowment.spending, key) for key in keys},
                mean_spending=float(own.spending.mean()),
                mean_spending_standard_error=standard_error(own.spending, groups),
                instability=instability,
                instability_standard_error=error / (2 * instability or 1),
                median_value=float(np.median(own.value)),
                tail_value=-conditional_value_at_risk(-own.value, settings.tail)[1] + 0.0,
                chance_preserved=float(np.mean(own.value >= case.endowment.value)),
            )
        )
    return points


def _outcomes(
    shared: tuple[ScenarioSource, int, Sequence[Roll]], task: tuple[Block, slice]
) -> Floats:
    """[policy, outcome, path]"""
    (source, years, rolls), (block, part) = shared, task
    scenarios = source.generate(block, years)
    with np.errstate(all="ignore"):
        return np.array([outcomes(roll, scenarios, block) for roll in rolls[part]])
