"""Warnings for a pension plan that can run, but may not mean what its author thinks."""

from collections.abc import Iterator

import numpy as np

from alm.preparation.funds.funding_cautions import funding_cautions
from alm.preparation.funds.pension import PensionCase
from alm.preparation.member_checks import scaling_cautions
from calibration.base.formatting import listed
from calibration.base.units import percent
from valuation.pension.basis import ACTUARIAL
from valuation.pension.hedge import EXPOSURES
from valuation.pension.investment import Trigger, Waypoint
from valuation.pension.stress import UNSTRESSED

# By then a closed group's normal cost is falling.
_LATEST_PEAK = 15
# A step is soon taken if it is within so many years, or so much of the funded ratio.
_SOON, _NEAR = 5, 0.1


def pension_cautions(case: PensionCase) -> Iterator[str]:
    for about in (
        _about_cash_flows,
        _about_plan,
        _about_indexation,
        _about_funding,
        _about_rolling,
        funding_cautions,
        _about_stresses,
        _about_variant,
        _about_inherited_steps,
    ):
        yield from about(case)


def _about_cash_flows(case: PensionCase) -> Iterator[str]:
    flows, benefits = case.flows, case.flows.all_benefits
    if flows.normal_cost.any() and not (flows.contributions.any() or case.plan.funding):
        yield (
            "the plan has normal costs but no contributions from the employer, so benefits accrue "
            "unfunded. Add [pension.funding] or a contributions column if that is not meant."
        )
    if case.whole.members:
        yield from scaling_cautions(case.whole.members)
        return
    peak = int(flows.normal_cost.argmax()) + 1
    if not case.plan.valuation and peak > _LATEST_PEAK and benefits[-1] < 0.25 * benefits.max():
        yield (
            f"the normal cost rises until year {peak}, as with new members, while the benefits run "
            "off. If they leave out those members' benefits, the liability is too low."
        )
    if not case.plan.valuation and benefits[-1] > 0.25 * benefits.max():
        yield (
            f"pension.cash_flows ends in year {flows.years} while benefits are still "
            f"{benefits[-1] / benefits.max():.0%} of their peak. Any later payments are missing "
            "from the liability."
        )


def _about_plan(case: PensionCase) -> Iterator[str]:
    plan, liability = case.plan, case.projection.valuation.today
    if plan.assets and not 0.02 < liability / plan.assets < 50:
        yield (
            f"the liability, {liability:,.0f}, is {liability / plan.assets:,.4g} times "
            f"pension.assets, {plan.assets:,.0f}. Check that they are in the same unit; "
            "pension.cash_flows.scale converts a file's amounts."
        )
    met = [t for t in plan.investment.triggers if plan.assets >= t.funded_ratio * liability]
    if any(trigger.weights for trigger in met) and not plan.investment.reversible:
        yield (
            f"the trigger at {percent(met[-1].funded_ratio)} funded is met today, so the weights "
            "in [assets] are never held, and their expected return is not the fund's."
        )
    if plan.spread is not None and not plan.takes_spread:
        yield f"pension.spread is not used on the {plan.basis} basis."
    spread = case.projection.valuation.spread
    if plan.basis == "corporate" and not 0 <= (spread or 0) <= 0.05:
        yield f"pension.corporate_curve is {spread:+.1%} from Treasuries. Check its units and date."


def _about_indexation(case: PensionCase) -> Iterator[str]:
    plan, legs = case.plan, case.projection.valuation.legs
    named = {
        "pension": plan,
        **{f"pension.tranches.{name}": t for name, t in plan.tranches.items()},
    }
    for key, terms in named.items():
        if not terms.indexation and (terms.indexation_floor, terms.indexation_cap) != (None, None):
            yield f"{key}.indexation is 0, so its floor and cap have no effect."
        if terms.indexation != "wages" and 0 < terms.indexation < 0.1:
            yield (
                f"{key}.indexation passes on {percent(terms.indexation)} of inflation. A fixed "
                "yearly increase belongs in the cash flows, with no indexation."
            )
    if plan.indexation and not case.flows.benefits.any():
        yield "pension.indexation is for the benefits column, which is absent. Set it by tranche."
    if case.real_flows and not plan.indexed:
        yield (
            f"the real cash flows are grown at a fixed {case.assumed_inflation:.2%}, and ignore "
            "each path's inflation. If benefits follow it, set pension.indexation."
        )
    if plan.indexed and plan.assumed_inflation == 0 and (plan.discount_rate or 0) > 0:
        yield (
            "pension.assumed_inflation is 0, so pension.discount_rate is taken as a real rate. For "
            "a nominal one, give the actuary's inflation, and set pension.cash_flows.real = true."
        )
    inflation = case.economy.inflation
    indexed = [leg for leg in legs.net if leg.indexation.share and not leg.indexation.wedge]
    if (
        indexed
        and case.study.inflation.mean is None
        and abs(inflation.mean - indexed[0].indexation.assumed_inflation) > 0.0025
    ):
        source = "the breakevens'" if case.recipe.quotes.breakevens else "history's"
        yield (
            f"inflation has {source} mean of {inflation.mean:.1%}, while the actuary assumes "
            f"{percent(indexed[0].indexation.assumed_inflation)}. Set inflation.mean if the cash "
            "flows are not meant to drift from the projection."
        )


def _about_funding(case: PensionCase) -> Iterator[str]:
    plan, funding = case.plan, case.plan.funding
    if plan.smooths and not plan.amortizes and any("smoothing" in key for key in case.own_keys):
        yield "pension.smoothing moves no contribution, since pension.funding amortizes nothing."
    if funding is None:
        return
    if funding.kind != "schedule" and case.flows.contributions.any():
        yield "pension.funding sets the contributions, so those in the cash flows are not used."
    stated = case.study.pension and case.study.pension.funding
    growing = stated and any(layer.growth for layer in stated.layers)
    if funding.kind == "us-minimum" and growing and _sets(case, "funding.layers", "funding.policy"):
        yield "growth in pension.funding.layers is not used, since US instalments are level."
    if funding.kind == "schedule" and not (case.flows.contributions.any() or funding.minimum):
        yield 'pension.funding.policy is "schedule", but there are no contributions to pay.'
    paid = case.flows.payroll[: case.study.study.years]
    if funding.cap is not None and (len(paid) < case.study.study.years or not paid.all()):
        yield (
            "pension.funding.cap is a share of pay, so it stops all contributions once the payroll "
            "ends. Use pension.funding.maximum if that is not meant."
        )
    if funding.maximum is not None and (funding.floor or 0) * paid[0] > funding.maximum:
        yield "pension.funding.maximum is below pension.funding.floor from year 1, and prevails."
    valuation, basis = case.projection.valuation, plan.funding_basis
    value = (
        valuation.figures["actuarial_value"] if basis == ACTUARIAL else valuation.on(basis).today
    )
    if (
        plan.amortizes
        and funding.amortization == "layered"
        and funding.layers
        and value
        and case.base is case
        and not case.passage
    ):
        deferred = sum(plan.smoothing.deferred_gains) if plan.smoothing and plan.smooths else 0
        deficit, total = (
            value - plan.assets + deferred,
            sum(layer.balance for layer in funding.layers),
        )
        if abs(deficit - total) > 0.01 * value:
            yield (
                f"pension.funding.layers add to {total:,.0f}, but the deficit is {deficit:,.0f}. "
                "The difference becomes a new layer."
            )


def _about_rolling(case: PensionCase) -> Iterator[str]:
    if not (passage := case.passage):
        return
    plan = case.plan
    if plan.smooths:
        yield (
            "pension.smoothing defers none of the gain or loss since pension.cash_flows_date. "
            "Add it to deferred_gains, which count from that day, if contributions matter."
        )
    if plan.indexed and passage.price_rise is None and passage.years > 1:
        yield (
            f"benefits have been indexed for {passage.years:.1f} years at the assumed inflation. "
            "Give the rise in prices as pension.inflation_since."
        )


def _about_stresses(case: PensionCase) -> Iterator[str]:
    paths = {name: both["adjusting"] for name, both in case.stresses.items()}
    for name in case.study.stresses:
        own, calm = (
            paths[path][["assets", "liability"]].to_dataarray() for path in (name, UNSTRESSED)
        )
        if np.allclose(own, calm, rtol=1e-12, atol=0):
            yield f"stresses.{name} moves neither the assets nor the liability of this plan."


def _about_variant(case: PensionCase) -> Iterator[str]:
    plan, base = case.plan, case.base
    own, theirs = (c.projection.valuation.legs.benefits for c in (case, base))
    by_pay = case.projection.valuation.legs.payroll.indexation.share
    same_pay = case.flows is base.flows or (
        case.members and np.array_equal(case.flows.payroll, base.flows.payroll)
    )
    increases = [
        (a.indexation.assumed_increase, b.indexation.assumed_increase)
        for a, b in zip(own, theirs, strict=False)
    ]
    if (changed := [pair for pair in increases if pair[0] != pair[1]]) and case.flows is base.flows:
        yield (
            "it changes the indexation but not the cash flows, which are now read as including "
            f"increases of {percent(changed[0][0])} a year, not {percent(changed[0][1])}. "
            "To change the benefits themselves, give it cash flows of its own."
        )
    elif by_pay and case.assumed_inflation != base.assumed_inflation and same_pay:
        yield (
            "it changes pension.assumed_inflation but not the projected pay, whose real growth "
            "therefore moves the other way. To test inflation, change inflation.mean."
        )
    headline, earlier = plan.valuation, base.plan.valuation
    if (
        headline
        and earlier
        and headline.benefit_growth is None
        and headline.growth != earlier.growth
    ):
        yield (
            "it changes pension.valuation.growth, and by default the growth of benefits with it, "
            "pensions in payment included. State benefit_growth to change pay alone."
        )
    if plan.discount_rate != base.plan.discount_rate:
        if plan.takes_spread and plan.spread is not None and plan.spread == base.plan.spread:
            yield "its discount_rate does not move the liability, because pension.spread is stated."
        if plan.valuation and plan.valuation == base.plan.valuation:
            yield (
                "it changes pension.discount_rate but not the liability and normal cost in "
                "pension.valuation, which were computed at the old rate. Give it new ones, or "
                "state pension.valuation.duration."
            )
    other_market = (
        case.recipe.quotes[:2] != base.recipe.quotes[:2]
        or case.study.inflation != base.study.inflation
    )
    if case.solves_spread and case.held_spread is None and other_market:
        yield (
            "it changes the actuary's inputs, so its spread is solved again: year 0 is the "
            "actuary's value, whatever its curve or inflation. pension.spread would hold it."
        )


def _sets(case: PensionCase, *keys: str) -> bool:
    return any(own.startswith(f"pension.{key}") for own in case.own_keys for key in keys)


def _about_inherited_steps(case: PensionCase) -> Iterator[str]:
    """A variant's hedge and weights are only where the base's triggers or glide path start."""
    plan, base, steps = case.plan, case.base, case.plan.investment.steps.values()
    if base is case or _sets(case, "investment.triggers", "investment.glide_path"):
        return
    own = "triggers" if plan.investment.triggers else "glide_path"
    cure = f"Give it its own pension.investment.{own}, or [] for none."
    for exposure in EXPOSURES:
        share, was = (getattr(c.plan.hedge, exposure, 0.0) for c in (case, base))
        moved = [step for step in steps if getattr(step.hedge, exposure, None) not in (None, share)]
        if moved and (share != was or _sets(case, f"hedge.{exposure}")):
            # Without its share, a grid's points have one warning between them.
            to = f" to {percent(share)}" * (case.departure.kind != "grid")
            yield (
                f"it sets pension.hedge.{exposure}{to}, but keeps the base's "
                f"{_named(moved)}, from which the hedge is another. {cure}"
            )
    liability = case.projection.valuation.today
    funded = plan.assets / liability if liability > 0 else np.inf
    soon = [
        step
        for step in steps
        if step.weights not in (None, case.weights)
        and (
            step.year <= _SOON if isinstance(step, Waypoint) else step.funded_ratio < funded + _NEAR
        )
    ]
    if soon and case.weights != base.weights:
        yield (
            f"it changes the weights in [assets], but keeps the base's {_named(soon)}, whose mix "
            f"may soon replace them. {cure}"
        )


def _named(steps: list[Waypoint | Trigger]) -> str:
    return listed(
        [
            f"waypoint of year {step.year:.0f}"
            if isinstance(step, Waypoint)
            else f"trigger at {percent(step.funded_ratio)} funded"
            for step in steps
        ]
    )
