"""The tables that follow a study's yearly ones: tails, variants, the target, stresses and more."""

from calibration.base.formatting import chance, fixed, listed, money, percent, whole
from reports.base.differences import differences, keys_in
from reports.base.document import Table
from reports.base.record import RunRecord
from reports.base.results import Results, View, views
from reports.base.titles import TITLE
from reports.base.trade_offs import flow_measure
from reports.said import policy, stresses
from reports.said.funds import report_for
from reports.said.spending_frontier import spending_frontier_table
from reports.said.tables import published_table

_MOST_CAVEATS = 6


def further_tables(results: Results) -> list[Table]:
    base, fund = View(results), report_for(results.record)
    tables = [
        tail_table(base),
        interval_table(base),
        *(fund.variant_tables(results) if results.record.variant_details else []),
        difference_table(results),
        target_table(results),
        stresses.stress_table(base),
        policy.frontier_table(base),
        spending_frontier_table(base),
        published_table(results),
    ]
    return [table for table in tables if table]


def variant_text(record: RunRecord, name: str) -> str:
    """What it changes, and how a change of today's assets is read."""
    variant, title = record.variant_details[name], record.titles[name]
    text = f"“{title.short}”. " * (TITLE in record.study.variants.get(name, {})) + title.changes
    fund, earlier = variant.calibration.endowment, record.calibration.endowment
    if fund and earlier and fund.assets != earlier.assets == fund.initial_value:
        text += "; a move in markets today, which leaves past values and spending as they were"
        text += ", and the principal too" * (fund.principal == earlier.principal)
    plan, stated = variant.study.pension, record.study.pension
    own, base = variant.calibration.pension, record.calibration.pension
    if not (plan and stated and own and base):
        return text
    if plan.transfer and own.transferred and own.transferred != base.transferred:
        text += f"; {own.transferred.said(plan.transfer, record.study.study.currency)}"
    if plan.assets != stated.assets and own.deferred_gains:
        deferred = money(own.deferred_gains, record.study.study.currency)
        text += f"; a move in markets today, after which smoothing defers {deferred}"
    revalued = (
        plan.discount_rate != stated.discount_rate
        and own.total_normal_cost != base.total_normal_cost
    )
    if (
        revalued
        and plan.valuation
        and stated.valuation
        and plan.valuation.normal_cost == stated.valuation.normal_cost
    ):
        rise = own.total_normal_cost / base.total_normal_cost - 1
        text += f"; the normal cost moves by {percent(rise)} with the discount rate"
    return text


def variant_caveats(results: Results) -> list[str]:
    """Those that the base does not have, each once, with the variants that it is for."""
    base, *variants = views(results)
    names: dict[str, list[str]] = {}
    for view in variants:
        for text in view.caveats():
            if text not in base.caveats():
                names.setdefault(text, []).append(f"“{view.title}”")
    return [
        f"For {listed(having[:3] + [f'{len(having) - 3} more'] * (len(having) > 3))}: {text}"
        for text, having in names.items()
    ][:_MOST_CAVEATS]


def tail_table(view: View) -> Table:
    figures = [
        view.series(view.measure(view.surplus), s, "tails")
        for s in ("quantile", "tail_mean", "var", "cvar")
    ]
    rows: list[list[str]] = [
        [whole(view.years[year]), *(view.money(figure[year]) for figure in figures)]
        for year in view.milestones(1, view.last)
    ]
    return Table(
        f"The worst {view.worst} of scenarios, {view.unit}",
        ["Year", "Their best", "Their mean", "VaR", "CVaR"],
        rows,
        "VaR, or value at risk, is the fall from today's surplus to the best of these scenarios. "
        "CVaR is the fall to their mean.",
        (("", 1), (view.surplus_name.capitalize(), 2), ("Fall from today", 2)),
    )


def interval_table(view: View) -> Table:
    bounds, last = view.results.intervals[view.surplus].sel(variant=view.variant), view.last

    def reach(year: int, statistic: str) -> str:
        low, high = bounds.sel(
            year=year, statistic=[f"{statistic}_low", f"{statistic}_high"]
        ).values
        return view.money((high - low) / 2)

    rows = [
        [whole(view.years[year]), *(reach(year, s) for s in ("mean", "p5", "p50", "p95"))]
        for year in view.milestones(1, last)
    ]
    note = "With endless scenarios, each figure would be within about this much, 19 times in 20."
    if (reached := view.record.precision) and view.study.precision:
        aim = view.study.precision.aim([*map(view.when, range(last + 1))])
        note += (
            f" The run {'took' if reached.met else 'stopped at'} {reached.paths:,} scenarios"
            f"{' to get' if reached.met else ', short of getting'} {aim}."
        )
    return Table(
        f"Sampling error in the nominal {view.surplus_name}",
        ["Year", "Mean", "5th", "Median", "95th"],
        rows,
        note,
    )


def difference_table(results: Results) -> Table | None:
    if results.differences is None:
        return None
    base, *variants = views(results)
    flow = flow_measure(base)
    heading = "Real contributions" if base.study.pension else "Real spending"
    last, rows = len(base.years) - 1, []
    for view in variants:
        chances = view.table("differences", base.deficit_risk)[last]
        cells = [
            view.money(value)
            for name in (f"real_{base.surplus}", flow)
            for value in view.table("differences", name)[last]
        ]
        rows.append(
            [
                view.title,
                *cells,
                *(fixed(100 * value, 1) for value in chances),
            ]
        )
    return Table(
        f"Differences from the base in {base.when(last)}",
        ["Variant", *["Mean", "Error"] * 2, "Points", "Error"],
        rows,
        "Money is real, and chances are in that year. Errors are standard errors, taken path "
        "by path: a difference of under twice its error may be chance.",
        (
            ("", 1),
            (f"Real {base.surplus_name}", 2),
            (heading, 2),
            ("Deficit chance", 2),
        ),
        worded=True,
    )


def target_table(results: Results) -> Table | None:
    base = View(results)
    if not (target := base.study.solve):
        return None
    year, solved = target.year or base.last, base.record.variant_details["solved"]
    changes = differences(base.study, solved.study, list(keys_in(solved.overrides)))
    answer = "; ".join(change.phrase for change in changes)
    risk, _, when = target.risk.rpartition("_")
    reached = View(results, "solved").chance(target.risk)[year]
    return Table(
        f"The rate that meets the target: {answer}",
        ["Risk", f"{when.title()} year", "Target", "On the study's paths"],
        [
            [
                risk.replace("_", " ").capitalize(),
                whole(base.years[year]),
                chance(target.probability),
                chance(reached),
            ]
        ],
        "It was found on other paths, and runs as a variant of its own.",
    )
