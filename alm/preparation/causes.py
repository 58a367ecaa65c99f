"""The causes of a move between two runs, and the study with only some of them changed."""

import datetime as dt
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from alm.errors import InputError
from alm.preparation.cases import lone_case
from alm.preparation.funds.case import Case
from alm.preparation.funds.pension import PensionCase
from alm.preparation.stored_study import State
from alm.preparation.valuation_day import PastMarket
from alm.study import BASE_ONLY
from alm.study.model import Study
from valuation.pension.basis import SEGMENTS
from valuation.pension.passage import years_between

DISCOUNT_RATE = "pension.discount_rate"
TIME = "time"
_SEGMENT_KEYS = "segment_rates", "average_rates", "long_averages"
_HOLDINGS = "held", "unfunded", "age"
# The keys of each cause. All others that bear on the base are assumptions.
_CAUSES = {
    "curve": (
        "curve",
        "real_curve",
        "inflation.breakeven",
        "study.date",
        "pension.corporate_curve",
        *(f"pension.funding.{key}" for key in _SEGMENT_KEYS),
    ),
    "assets": (
        *("pension.assets", "pension.smoothing.deferred_gains"),
        *("endowment.capital", "endowment.reserve", "endowment.past_values"),
        *("endowment.initial_value", "endowment.funds"),
        *(f"endowment.tax.{key}" for key in ("unrealized_gains", "undistributed", "carryovers")),
    ),
    "indexation": ("pension.inflation_since",),
    "cash flows": (
        "pension.cash_flows_date",
        *("pension.cash_flows", "pension.valuation", "endowment.gifts", "endowment.commitment"),
        *("endowment.principal", "endowment.nominal_principal", "endowment.last_spending"),
        *("endowment.gift_rate", "endowment.withdrawals"),
    ),
    "members": ("pension.members",),
    "sampling": ("study.paths", "study.seed", "study.sampling", "precision"),
    "none": (
        *("study.name", "study.currency", "study.tail", "study.years", "pension.thresholds"),
        "published",
        *(key for key in BASE_ONLY if key != "precision"),
    ),
}


def cause_of(key: str, same_assets: bool) -> str:
    held = (".weight", *(f".private.{key}" for key in _HOLDINGS))
    if same_assets and key.startswith("assets.") and key.endswith(held):
        return "assets"
    causes = (c for c, keys in _CAUSES.items() if any(f"{key}.".startswith(f"{k}.") for k in keys))
    return next(causes, "assumptions")


def time_passes(old: State, new: State) -> bool:
    """Whether the later run counts it, and the earlier one's valuation can be rolled as far."""
    (study, inputs), (target, later) = old, new
    # A transfer is made on each run's own date, so it would be paid for twice.
    rolls = study.pension and not (study.pension.members or study.pension.transfer)
    dated = inputs.date and later.date and inputs.date < later.date
    return bool(rolls and dated and target.pension and target.pension.cash_flows_date)


def rolled_to(state: State, day: dt.date, assets: float, inflation: float) -> State:
    """On the same curves, with prices that have since risen at the assumed `inflation`."""
    (study, inputs), plan = state, state[0].pension
    assert plan
    assert inputs.date
    began = plan.cash_flows_date or inputs.date
    terms: dict[str, Any] = {"assets": assets, "cash_flows_date": began}
    if plan.inflation_since is not None and began < inputs.date:
        rise = (1 + inflation) ** years_between(inputs.date, day)
        terms["inflation_since"] = (1 + plan.inflation_since) * rise - 1
    then = inputs.then or PastMarket(inputs.date, inputs.market, inputs.real)
    study = study.model_copy(update={"pension": plan.model_copy(update=terms)})
    return study, replace(inputs, date=day, then=then)


def moved_by(state: State, new: State, causes: Sequence[str]) -> State:
    """With the new run's values for the keys of these causes."""
    (study, inputs), (target, later) = state, new
    values, wanted = study.model_dump(exclude_unset=True), target.model_dump(exclude_unset=True)
    keys = [key.split(".") for cause in causes for key in _CAUSES.get(cause, ())]
    was, now = (s.pension and s.pension.valuation for s in (study, target))
    if "cash flows" in causes and was and now and was.liability != now.liability:
        keys.append(DISCOUNT_RATE.split("."))
    if "cash flows" in causes and target.pension:
        # It counts from the cash flows' date.
        keys.append(["pension", "inflation_since"])
    if not (target.pension and target.pension.funding_basis == SEGMENTS):
        # They go when the policy does.
        keys = [key for key in keys if key[-1] not in _SEGMENT_KEYS]
    if not later.corporate:
        # It goes when the basis does.
        keys = [key for key in keys if key[-1] != "corporate_curve"]
    if not study.multi_factor:
        # Breakevens come when the model does.
        keys = [key for key in keys if key[-1] not in ("real_curve", "breakeven")]
    values, wanted = {"inflation": {}} | values, {"inflation": {}} | wanted
    if "assets" in causes and study.assets.keys() == target.assets.keys():
        keys += [["assets", name, "weight"] for name in study.assets]
        keys += [["assets", name, "private", key] for name in study.private for key in _HOLDINGS]
    for *tables, key in keys:
        here, there = values, wanted
        with suppress(KeyError, TypeError):
            for table in tables:
                here, there = here[table], there[table]
            here.pop(key, None)
            here.update({key: there[key]} if key in there else {})
    if "curve" in causes:
        inputs = replace(inputs, date=later.date, market=later.market, real=later.real)
        inputs = replace(
            inputs, corporate=inputs.corporate and (later.corporate or inputs.corporate)
        )
    if "cash flows" in causes:
        if (
            later.flows
            and inputs.flows
            and later.flows.tranches.keys() != inputs.flows.tranches.keys()
        ):
            raise InputError.at("pension.tranches", "differ")
        inputs = replace(inputs, then=later.then or inputs.then)
        inputs = replace(inputs, flows=later.flows, years=max(inputs.years, later.years))
    if "assets" in causes:
        inputs = replace(inputs, donors=later.donors)
    if "members" in causes:
        inputs = replace(inputs, members=later.members, years=max(inputs.years, later.years))
    return Study(**values), inputs


def holding_spread(state: State, old: State) -> Case:
    """At the spread that the actuary's inputs would have had in the earlier run's market.

    Solving it on the new curve would cancel, today, whatever the curve has done.
    """
    study, inputs = state
    plan = study.pension
    if plan and plan.solves_spread and plan.basis != "corporate":
        market: Mapping[str, Any] = {
            key: getattr(old[0], key)
            for key in ("curve", "real_curve", "economy", "rates", "inflation", "history")
        }
        past = replace(
            inputs, market=old[1].market, real=old[1].real, fitted_history=old[1].fitted_history
        )
        cash = {"assets": old[0].assets, "residuals": old[0].residuals}
        earlier = old[0].pension
        if (
            earlier
            and earlier.discount_rate is not None
            and inputs.market.curve != past.market.curve
        ):
            # A rate that follows the market would otherwise count the market's move again.
            market = {
                **market,
                "pension": plan.model_copy(update={"discount_rate": earlier.discount_rate}),
            }
        then = lone_case(study.model_copy(update={**market, **cash}), past)
        assert isinstance(then, PensionCase)
        held = plan.model_copy(update={"spread": then.spread})
        study = study.model_copy(update={"pension": held})
    return lone_case(study, inputs)
