"""How policies stand beside the present one, on the same paths."""

from collections.abc import Mapping

import numpy as np

from calibration.base.units import Floats, Indices
from valuation.measures import standard_error
from valuation.optimal.goals import Goal
from valuation.optimal.record import Standing
from valuation.optimal.trials import Pool, Trial, raised

PRESENT = "present"
_EXTRA_RETURNS = (-0.04, -0.02, -0.01, -0.0025, 0.0, 0.0025, 0.005, 0.01, 0.02, 0.04)


def standings(
    goal: Goal, shown: Mapping[str, Floats], groups: Indices | None
) -> dict[str, Standing]:
    """From each policy's `Goal.shown`. Only paths in different `groups` are independent."""
    risk, present = goal.risk, shown[PRESENT]

    def standing(own: Floats) -> Standing:
        gain = goal.worth(own) - goal.worth(present)
        change = risk and (risk.measure(own[1]) - risk.measure(present[1])).times(risk.unit)
        return Standing(
            worth=goal.worth(own).value,
            gain=gain.value,
            gain_error=standard_error(gain.influence, groups),
            risk=risk.unit * risk.measure(own[1]).value if risk else None,
            risk_change=change.value if change else None,
            risk_change_error=standard_error(change.influence, groups) if change else None,
        )

    return {name: standing(own) for name, own in shown.items()}


def worth_of_return(pool: Pool, goal: Goal) -> tuple[list[float], list[float]]:
    """Some extra returns on the whole fund, and what the present policy would gain from each."""

    def worth(trial: Trial, extra: float) -> float:
        return goal.worth(goal.shown(raised(trial, trial.returns, extra).run(None))).value

    worths = np.array(pool.map(lambda extra: worth(pool.trials[0], extra), _EXTRA_RETURNS))
    return list(_EXTRA_RETURNS), (worths - worths[_EXTRA_RETURNS.index(0)]).tolist()
