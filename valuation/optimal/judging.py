"""How policies stand beside the present one, on the same paths."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from calibration.base.units import Floats, Indices
from valuation.measures import standard_error
from valuation.optimal.goals import Goal, Spending
from valuation.optimal.record import Standing
from valuation.optimal.terms import Optimize
from valuation.optimal.trials import Pool, Run, Trial, raised
from valuation.policy_table import SPENDING, PolicyTable

PRESENT = "present"
_OFTEN = 0.05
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
            besides=goal.besides(own),
        )

    return {name: standing(own) for name, own in shown.items()}


def worth_of_return(pool: Pool, goal: Goal, best: PolicyTable) -> tuple[list[float], list[float]]:
    """Some extra returns on the whole fund, and what the present policy would gain from each.

    More return also preserves more value, and `Spending` would spend that: so it is credited at
    the rate at which the `best` policy trades one for the other.
    """
    trial = pool.trials[0]

    def standing(own: Trial, table: PolicyTable | None) -> Floats:
        shown = goal.shown(own.run(table))
        risk = goal.risk.losses(shown[1], shown[1]).mean() if goal.risk else 0.0
        return np.array([goal.worth(shown).value, risk])

    def spending(multiple: float) -> Floats:
        columns = {**best.columns, SPENDING: multiple * best.columns[SPENDING]}
        return standing(trial, replace(best, columns=columns))

    worths, risks = np.transpose(
        pool.map(lambda extra: standing(raised(trial, trial.returns, extra), None), _EXTRA_RETURNS)
    )
    if isinstance(goal, Spending):
        more, riskier = np.subtract(*pool.map(spending, [1.1, 0.9]))
        worths -= more / riskier * risks if riskier > 0 else 0
    return list(_EXTRA_RETURNS), (worths - worths[_EXTRA_RETURNS.index(0)]).tolist()


def broken_on_paths(terms: Optimize, present: Run) -> list[str]:
    """The keys of the limits on spending that the present policy often breaks."""
    if present.rates is None:
        return []
    broken = {}
    if terms.spending:
        least, most = terms.spending
        broken["optimize.spending"] = (present.rates < least - 1e-9) | (present.rates > most + 1e-9)
    if terms.largest_cut is not None:
        floor = (1 - terms.largest_cut - 1e-9) * present.flows[:-1]
        broken["optimize.largest_cut"] = present.flows[1:] < floor
    return [key for key, when in broken.items() if when.any(axis=0).mean() > _OFTEN]
