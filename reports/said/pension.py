"""A pension plan's assumptions, findings and tables."""

from calibration.base.formatting import chance, count, money, percent, rate, share
from reports.base.document import Table
from reports.base.record import RunRecord
from reports.base.results import Results, View, views
from reports.said import bases, economy, policy
from reports.said.tables import yearly_table
from valuation.pension.plan import Plan
from valuation.pension.record import PensionRecord

HINDSIGHT = (
    "The path basis uses hindsight: each liability depends on rates and inflation that nobody "
    "could know at the time. So even today's surplus is a range, and the ranges are wider than "
    "any valuation would show."
)


def _plan_of(record: RunRecord) -> tuple[Plan, PensionRecord]:
    assert record.study.pension
    assert record.calibration.pension
    return record.study.pension, record.calibration.pension


def assumptions(record: RunRecord) -> list[tuple[str, str]]:
    (plan, figures), currency = _plan_of(record), record.study.study.currency
    liability = f"{currency}{figures.liability:z,.0f}, {economy.valued(record)}"
    if economy.spread_moves(record):
        liability += (
            f"; today it is worth as much as at government yields plus {rate(figures.spread or 0)}"
        )
    elif plan.takes_spread:
        liability += f" of {rate(figures.spread or 0)}"
    if figures.actuarial_value is not None:
        value = f"{currency}{figures.actuarial_value:z,.0f}"
        liability += f"; the actuary's value at {rate(plan.discount_rate or 0)} is {value}"
    return [
        ("Fund", plan.said(currency)),
        ("Cash flows", _flows(plan, figures, currency)),
        *_rolled(plan, figures),
        ("Indexation", plan.indexation_said(economy.priced_inflation(record))),
        *_fixed_increases(figures),
        *_transferred(plan, figures, currency),
        *_as_rolled(plan, figures).policies(currency),
        *([("Hedged today", figures.hedge.said(currency))] if figures.hedge else []),
        ("Liability today", liability),
        *_funding(plan, figures, currency),
        *[
            ("Funding period", period.said(currency))
            for period in [figures.funding_period]
            if period
        ],
        *_sensitivities(figures, plan.discount_rate or 0, currency),
        *_lifetimes(figures, record.study.study.years),
    ]


def _fixed_increases(figures: PensionRecord) -> list[tuple[str, str]]:
    text = "; ".join(increase.said() for increase in figures.fixed_increases or ())
    return [("Floors and caps", f"in payment, priced like fixed increases: {text}")] * bool(text)


def _as_rolled(plan: Plan, figures: PensionRecord) -> Plan:
    return plan.model_copy(update={"funding": figures.rolled_funding or plan.funding})


def _rolled(plan: Plan, figures: PensionRecord) -> list[tuple[str, str]]:
    if not figures.years_rolled:
        return []
    text = (
        f"by {figures.years_rolled:.2f} years from {plan.shown('cash_flows_date')}, from which the "
        f"plan's timing{', periods' * (not figures.rolled_funding)} and glide path count; payments "
        "since then have dropped out"
    )
    text += "; the terms of contributions are shown from today" * bool(figures.rolled_funding)
    text += f"; {plan.say('inflation_since')}" * bool(plan.indexed or figures.first_payroll)
    text += "; the spread is that of the valuation" * figures.spread_held
    return [("Rolled forward", text)]


def _transferred(plan: Plan, figures: PensionRecord, currency: str) -> list[tuple[str, str]]:
    paid, terms = figures.transferred, plan.transfer
    return [("Transfer", paid.said(terms, currency))] if paid and terms else []


def _funding(plan: Plan, figures: PensionRecord, currency: str) -> list[tuple[str, str]]:
    lines, funding = [], figures.funding
    if funding and (value := funding.liability):
        text = f"a liability of {money(value, currency)} at {plan.funding_basis.said()}"
        text += f", of which market assets are {percent(plan.assets / value)}" * (value > 0)
        text += f"; year 1 is the plan year that begins in {funding.plan_year}" * bool(
            funding.plan_year
        )
        lines.append(("For contributions", text))
    if funding and funding.first_premium is not None:
        premium = money(funding.first_premium, currency)
        lines.append(("First premium", f"{premium}, for {funding.participants:,.0f} participants"))
    return lines


def _lifetimes(figures: PensionRecord, years: int) -> list[tuple[str, str]]:
    lines = []
    if at_65 := figures.expectancy_at_65:
        text = f"{at_65['male']:.1f} more years for a man, and {at_65['female']:.1f} for a woman"
        lines.append(("Life expectancy", f"for a pensioner of 65 today, {text}"))
    return [*lines, *([("Longevity", figures.longevity.said(years))] if figures.longevity else [])]


def _flows(plan: Plan, figures: PensionRecord, currency: str) -> str:
    text = f"paid {plan.shown('timing')}; the first year's benefits are "
    text += money(figures.first_benefits, currency)
    if figures.first_payroll:
        text += f" and its payroll {money(figures.first_payroll, currency)}"
    if plan.valuation:
        return f"{text}; {plan.valuation.said(currency)}"
    return (
        f"{text}; over {count(figures.last_year, 'year')}, benefits "
        f"{money(figures.total_benefits, currency)}, normal cost "
        f"{money(figures.total_normal_cost, currency)}, contributions "
        f"{money(figures.total_contributions, currency)}"
    )


def _sensitivities(
    figures: PensionRecord, discount_rate: float, currency: str
) -> list[tuple[str, str]]:
    values = {
        "at a discount rate one point lower": figures.one_point_lower,
        "at one point higher": figures.one_point_higher,
        f"on {'Treasury' if currency == '$' else 'government'} yields": figures.treasury_value,
    }
    parts = [f"{money(v, currency)} {basis}" for basis, v in values.items() if v is not None]
    if figures.duration is not None:
        parts.append(
            f"it moves {figures.duration / (1 + discount_rate):.1f}% for each point (a Macaulay "
            f"duration of {figures.duration:.1f} years)"
        )
    return [("Other measures", "; ".join(parts))] if parts else []


def defaults(record: RunRecord) -> list[str]:
    (plan, figures), texts = _plan_of(record), []
    if (duration := figures.normal_cost_duration) is not None:
        if plan.normal_cost_duration is None:
            texts.append(
                f"Normal costs are taken to move with the discount rate at a duration of "
                f"{count(duration, 'year')}: pension.normal_cost_duration sets it."
            )
        if plan.discount_rate is None:
            texts.append(
                "Normal costs are taken to have been computed at today's yields on this basis: "
                "pension.discount_rate gives the actuary's rate."
            )
    if figures.active_share and plan.valuation and plan.valuation.active_share is None:
        texts.append(
            f"Active members are taken to hold {percent(figures.active_share)} of the liability, "
            "which moves with their pay: pension.valuation.active_share sets it."
        )
    if figures.first_payroll and plan.assumed_inflation is None:
        assumed = figures.assumed_inflation
        assumed = record.calibration.inflation.mean if assumed is None else assumed
        texts.append(
            f"The projected pay is taken to assume inflation of {rate(assumed)}: "
            "pension.assumed_inflation sets it."
        )
    return texts


def liability(view: View) -> str:
    plan = view.plan
    ongoing = view.plan_figures.total_normal_cost
    what = "the benefits earned so far" if ongoing or plan.valuation else "all later benefits"
    return f"{what}, {economy.valued(view.record.cases[view.variant])}"


def hindsight(view: View) -> str:
    return HINDSIGHT if view.plan.basis == "path" else ""


def today(view: View) -> str:
    paid, value = view.plan_figures.transferred, view.plan_figures.liability
    assets = view.plan.assets - (paid.assets if paid else 0)
    kind = "an expected liability" if hindsight(view) else "a liability"
    ratio = f" ({percent(assets / value)} funded)" if value > 0 else ""
    return (
        f"Today the plan has assets of {view.money(assets)} and {kind} of {view.money(value)}: "
        f"{view.position(assets - value)}{ratio}."
    )


def meaning(view: View) -> str:
    ongoing = view.plan_figures.total_normal_cost or view.plan.valuation
    benefits = "earned so far" if ongoing else "still to be paid"
    return f"The liability is the value today of the benefits {benefits}."


def outside_money(view: View) -> str:
    return (
        "Where the fund runs out, the sponsor must pay the benefits. Later years therefore show "
        "the net surplus, which takes off those payments, with interest."
    )


def running(view: View) -> tuple[str, str]:
    if not view.plan_figures.amortizes:
        return "Could the fund run out?", depletion(view)
    sentences = policy.cost_sentence(view), policy.total_sentence(view), depletion(view)
    return "What could it cost?", " ".join(sentences)


def risk_names(view: View) -> dict[str, str]:
    limits = view.plan.thresholds
    low, high = share(limits.funded_ratio), share(limits.contribution_rate)
    rise = limits.rise_said("points of pay")
    names = {
        view.deficit_risk: "A deficit, in the year",
        "deficit_by": "Any deficit, by the year",
        "low_funding_by": f"Funded {low} or less, by the year",
        "depleted_by": "The fund has run out, by the year",
        "high_contribution_by": f"Employer pays over {high} of pay, by the year",
        "sharp_rise_by": f"A rise of {rise}, by the year",
    }
    return {risk: name for risk, name in names.items() if risk in view.results.risks}


def guarantee(view: View) -> str:
    return ""


def outlook(view: View) -> list[str]:
    return [*_funding_outlook(view), *([bases.buyout_sentence(view)] if view.plan.buyout else [])]


def _funding_outlook(view: View) -> list[str]:
    total = [policy.total_sentence(view)] * view.plan_figures.amortizes
    total += policy.funding_sentences(view)
    return (
        total + [policy.risk_sentence(view)] * policy.has_policy(view.results) + [depletion(view)]
    )


def depletion(view: View) -> str:
    last = len(view.years) - 1
    probability = view.chance("depleted_by")[last]
    if not probability:
        return f"In no scenario does the fund run out by {view.when(last)}."
    opening = (
        "The" if view.plan_figures.amortizes else "If contributions never respond to a deficit, the"
    )
    text = f"{opening} chance that the fund runs out by {view.when(last)} is {chance(probability)}."
    if view.plan.when_depleted == "sponsor":
        paid = view.series("top_ups", "mean")[1:].sum() / probability
        text += (
            f" Where it does, the sponsor has by then paid an average of {view.money(paid)} in "
            "benefits (nominal), which the "
            f"{'net surplus counts' if view.net else 'surplus omits'}."
        )
    return text


def yearly_tables(view: View) -> list[Table]:
    return [
        yearly_table(view),
        *([policy.contribution_table(view)] if policy.has_policy(view.results) else []),
    ]


def variant_tables(results: Results) -> list[Table]:
    variants = views(results)
    rows = []
    for view in variants:
        rows.append(
            [
                view.title,
                view.money(view.plan_figures.liability),
                *(view.money(view.series(view.surplus, p)[-1]) for p in ("p5", "p50", "p95")),
                chance(view.deficit[-1]),
                chance(view.chance("depleted_by")[-1]),
            ]
        )
    end = variants[0].when(len(variants[0].years) - 1)
    table = Table(
        "Liability, surplus and risks",
        ["Variant", "today", "5th", "Median", "95th", f"in {end}", f"by {end}"],
        rows,
        groups=(
            ("", 1),
            ("Liability", 1),
            (f"Nominal {variants[0].surplus_name} in {end}", 3),
            ("Deficit", 1),
            ("Runs out", 1),
        ),
        worded=True,
    )
    return [table, policy.variant_table(results)] if policy.has_policy(results) else [table]
