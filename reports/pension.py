"""A pension plan's assumptions, findings and tables."""

from typing import Any

from reports.formatting import chance, count, money, percent, rate
from reports.results import Manifest, Results, View, views
from reports.tables import Table, yearly_table

BASES = {
    "tree": "valued on the rate tree from each scenario's position, plus a spread",
    "path": "valued along each scenario's own later rates and inflation, plus a spread",
    "treasury": "valued on the rate tree at Treasury rates, with no spread",
    "actuarial": "valued at the actuary's fixed discount rate",
}
HINDSIGHT = (
    "The path basis uses hindsight: each liability depends on rates and inflation that nobody "
    "could know at the time. So even today's surplus is a range, and the ranges are wider than "
    "any valuation would show."
)
_TIMINGS = {"start": "at the start of", "middle": "in the middle of", "end": "at the end of"}
_DEPLETION = {"sponsor": "the sponsor pays", "borrow": "it borrows at the portfolio's return"}


def assumptions(record: Manifest) -> list[tuple[str, str]]:
    stated, found = record["study"]["pension"], record["calibration"]["pension"]
    currency = record["study"]["study"]["currency"]
    totals = ", ".join(
        f"{name.replace('_', ' ')} {money(found[f'total_{name}'], currency)}"
        for name in ("benefits", "normal_cost", "contributions")
    )
    liability = f"{currency}{found['liability']:z,.0f}, {BASES[stated['basis']]}"
    if stated["basis"] in ("tree", "path"):
        liability += f" of {rate(found['spread'])}"
    if found["actuarial_value"] is not None:
        value = f"{currency}{found['actuarial_value']:z,.0f}"
        liability += f"; the actuary's value at {rate(stated['discount_rate'])} is {value}"
    return [
        (
            "Fund",
            f"{currency}{stated['assets']:,.0f}, rebalanced yearly, with a fee of "
            f"{rate(stated['fee'])}; if it runs out, {_DEPLETION[stated['when_depleted']]}",
        ),
        (
            "Cash flows",
            f"{count(found['last_year'], 'year')}, paid {_TIMINGS[stated['timing']]} each; the "
            f"first year's benefits are {money(found['first_benefits'], currency)}; in total, "
            f"{totals}",
        ),
        ("Indexation", _indexation(stated, record["calibration"]["inflation"]["priced_mean"])),
        ("Liability today", liability),
    ]


def _indexation(stated: Any, priced_inflation: float) -> str:
    if not stated["indexation"]:
        return "none: benefits are paid as projected"
    text = f"{100 * stated['indexation']:g}% of inflation"
    for bound in ("floor", "cap"):
        if (value := stated[f"indexation_{bound}"]) is not None:
            text += f", {bound} {rate(value)}"
    text += f"; the cash flows assume inflation of {rate(stated['assumed_inflation'])}"
    if stated["basis"] in ("tree", "treasury"):
        text += f", and the tree's prices imply {rate(priced_inflation)} over 30 years"
    return text


def liability(view: View) -> str:
    return f"all later benefits, {BASES[view.study['pension']['basis']]}"


def hindsight(view: View) -> str:
    return HINDSIGHT if view.study["pension"]["basis"] == "path" else ""


def today(view: View) -> str:
    assets, value = view.study["pension"]["assets"], view.calibration["pension"]["liability"]
    kind = "an expected liability" if hindsight(view) else "a liability"
    ratio = f" ({percent(assets / value)} funded)" if value > 0 else ""
    return (
        f"Today the plan has assets of {view.money(assets)} and {kind} of {view.money(value)}: "
        f"{view.position(assets - value, assets)}{ratio}."
    )


def outlook(view: View) -> list[str]:
    return [depletion(view)]


def depletion(view: View) -> str:
    last = len(view.years) - 1
    probability = view.chance("depleted_by")[last]
    if not probability:
        return f"In no scenario does the fund run out by {view.when(last)}."
    text = (
        "If contributions never respond to a deficit, the chance that the fund runs out by "
        f"{view.when(last)} is {chance(probability)}."
    )
    if view.study["pension"]["when_depleted"] == "sponsor":
        paid = view.series("top_ups", "mean")[1:].sum() / probability
        text += (
            f" Where it does, the sponsor has by then paid an average of {view.money(paid)} in "
            "benefits, which the surplus does not count."
        )
    return text


def yearly_tables(view: View) -> list[Table]:
    return [yearly_table(view)]


def variant_tables(results: Results) -> list[Table]:
    variants = views(results)
    rows = []
    for view in variants:
        rows.append(
            [
                view.variant,
                view.money(view.calibration["pension"]["liability"]),
                *(view.money(view.series("surplus", p)[-1]) for p in ("p5", "p50", "p95")),
                chance(view.chance("deficit_in")[-1]),
                chance(view.chance("depleted_by")[-1]),
            ]
        )
    end = variants[0].when(len(variants[0].years) - 1)
    table = Table(
        "Variants, on the same random numbers",
        ["Variant", "today", "5th", "Median", "95th", f"in {end}", f"by {end}"],
        rows,
        groups=(
            ("", 1),
            ("Liability", 1),
            (f"Nominal surplus in {end}", 3),
            ("Deficit", 1),
            ("Runs out", 1),
        ),
    )
    return [table]
