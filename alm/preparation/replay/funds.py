"""Each kind of fund on history, through its own projection."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from alm.errors import InputError, Problem
from alm.preparation.funds.case import Case
from alm.preparation.funds.endowment import EndowmentCase
from alm.preparation.funds.pension import PensionCase
from alm.preparation.replay.sources import Sources
from calibration.base.units import Floats
from scenarios.dataset import by_year
from scenarios.past_paths import Past
from valuation.pension.basis import ACTUARIAL
from valuation.pension.replay import PastPlan

# They rest on the guarantee's value, which is a price in today's economy.
_WITH_GUARANTEE = {"guarantee", "liability", "surplus", "net_surplus"}


class Lived(NamedTuple):
    """All [year from 0, start], to the study's horizon even where the history ends sooner."""

    measures: dict[str, Floats]
    events: dict[str, NDArray[np.bool_]]


def keeps_funded_ratio(base: Sources) -> bool:
    """At an actuary's rate, today's assets already give today's funded ratio in any year."""
    case = base.case
    if not isinstance(case, PensionCase) or case.projection.valuation.spread is None:
        return False
    if base.terms.opening:
        return base.terms.opening == "funded-ratio"
    plan = case.plan
    solved = plan.basis == "tree" and plan.spread is None
    return not (solved or (plan.amortizes and plan.funding_basis == ACTUARIAL))


def opening_scales(base: Sources, starts: Sequence[int], last: int) -> Floats:
    """Of today's assets, by start. Variants take the base's, and so start with the same money."""
    case = base.case
    if not (isinstance(case, PensionCase) and keeps_funded_ratio(base)):
        return np.ones(len(starts))
    plans = (PastPlan(case.projection, base.past, start, last) for start in starts)
    then, today = (
        np.array([plan.opening_liability() for plan in plans]),
        case.projection.valuation.today,
    )
    if today <= 0 or then.min() <= 0:
        message = 'a liability that is not above 0 has no funded ratio to keep. Set it to "assets".'
        raise InputError.at("replay.opening", message)
    return np.asarray(then / today)


def live_through(sources: Sources, starts: Sequence[int], last: int, scales: Floats) -> Lived:
    lived = _on(sources.past, sources.case, starts, last, scales)
    assets = sources.case.study.assets
    if filled := [n for n, a in assets.items() if n not in sources.held and a.kind != "bond"]:
        # Should a policy buy one after all, its made-up return must not pass for history.
        other = _on(replace(sources.past, filler=0.5), sources.case, starts, last, scales)
        if not np.allclose(other.measures["assets"], lived.measures["assets"], equal_nan=True):
            message = "has no weight, yet the fund comes to hold it. Give it one, however small."
            raise InputError(*(Problem(f"assets.{name}", message) for name in filled))
    return lived


def _on(past: Past, case: Case, starts: Sequence[int], last: int, scales: Floats) -> Lived:
    with np.errstate(all="ignore"):
        if isinstance(case, PensionCase):
            plans = (PastPlan(case.projection, past, start, last) for start in starts)
            return _measured(case, [p.project(s) for p, s in zip(plans, scales, strict=True)])
        assert isinstance(case, EndowmentCase)
        scenarios = past.scenarios(starts, last, case.projection.scenario_years)
        lived = _measured(case, [case.projection.project(scenarios, None)])
    if (paid := lived.measures.get("real_withdrawals")) is not None:
        planned = np.array([case.endowment.real_withdrawal(year) for year in range(len(paid))])
        short = lived.events.get("withdrawal_short", False)
        lived.measures["real_unpaid_withdrawals"] = (planned[:, None] - paid) * short
    for name, parts in case.shared.measures.parts.items() if case.endowment.commitment else ():
        if parts & _WITH_GUARANTEE:
            lived.measures[name] = np.full_like(lived.measures[name], np.nan)
    return lived


def _measured(case: Case, blocks: Sequence[xr.Dataset]) -> Lived:
    measures = case.shared.measures
    stored = {n: np.hstack([by_year(paths, n) for paths in blocks]) for n in measures.stored}
    by_block = [case.projection.events(paths) for paths in blocks]
    events = {name: np.hstack([own[name] for own in by_block]) for name in by_block[0]}
    return Lived({name: measures.series(name, stored) for name in measures.summarised}, events)
