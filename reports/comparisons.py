"""The tables that follow a study's yearly ones: tails, variants, the target, stresses and more."""

from reports import policy
from reports.formatting import chance, fixed
from reports.funds import report_for
from reports.results import Results, View, views
from reports.tables import Table, published_table


def further_tables(results: Results) -> list[Table]:
    base, fund = View(results), report_for(results.manifest)
    tables = [
        _tails(base),
        _intervals(base),
        *(fund.variant_tables(results) if results.manifest["variant_details"] else []),
        _differences(results),
        _target(results),
        policy.stress_table(base),
        policy.frontier_table(base),
        published_table(results),
    ]
    return [table for table in tables if table]


def _milestones(last: int) -> list[int]:
    return sorted({min(year, last) for year in (1, 5, 10, last)})


def _tails(view: View) -> Table:
    tails, last = view.results.tails["surplus"].sel(variant=view.variant), len(view.years) - 1
    share = f"{100 * (1 - view.study['study']['tail']):.3g}%"
    rows = [
        [
            str(view.years[year]),
            *(
                view.money(tails.sel(year=year, statistic=s).item())
                for s in ("var", "cvar", "tail_mean")
            ),
        ]
        for year in _milestones(last)
    ]
    note = (
        f"VaR is the fall from today's surplus that {share} of scenarios exceed, and CVaR is their "
        "mean fall. Amounts are nominal."
    )
    return Table(
        "Surplus at risk", ["Year", "VaR", "CVaR", f"Mean surplus of the worst {share}"], rows, note
    )


def _intervals(view: View) -> Table:
    bounds, last = view.results.intervals["surplus"].sel(variant=view.variant), len(view.years) - 1

    def reach(year: int, statistic: str) -> str:
        low, high = bounds.sel(
            year=year, statistic=[f"{statistic}_low", f"{statistic}_high"]
        ).values
        return view.money((high - low) / 2) if high >= low else "-"

    rows = [
        [str(view.years[year]), *(reach(year, s) for s in ("mean", "p5", "p50", "p95"))]
        for year in _milestones(last)
    ]
    note = "With endless scenarios, each figure would be within about this much, 19 times in 20."
    if reached := view.results.manifest["precision"]:
        asked = view.study["precision"]
        note += (
            f" The run {'took' if reached['met'] else 'stopped at'} {reached['paths']:,} scenarios"
            f"{' to get' if reached['met'] else ', short of getting'} the {asked['statistic']} of "
            f"{asked['measure']} in {view.when(asked['year'] or last)} "
            f"within {asked['within']:,.10g}."
        )
    return Table(
        "Sampling error in the surplus", ["Year", "Mean", "5th", "Median", "95th"], rows, note
    )


def _differences(results: Results) -> Table | None:
    if results.differences is None:
        return None
    base, *variants = views(results)
    flow = "real_contributions" if base.study["pension"] else "real_spending"
    last, rows = len(base.years) - 1, []
    for view in variants:
        found = results.differences.sel(variant=view.variant, year=last)
        cells = [
            view.money(value) for name in ("real_surplus", flow) for value in found[name].values
        ]
        rows.append(
            [view.variant, *cells, *(fixed(100 * value, 1) for value in found["deficit_in"].values)]
        )
    return Table(
        f"Differences from the base in {base.when(last)}",
        ["Variant", *["Mean", "Error"] * 2, "Points", "Error"],
        rows,
        "Money is today's. Errors are standard errors, taken path by path: a difference of under "
        "twice its error may be chance.",
        (("", 1), ("Surplus", 2), (flow.removeprefix("real_").title(), 2), ("Deficit chance", 2)),
    )


def _target(results: Results) -> Table | None:
    base = View(results)
    if not (target := base.study["solve"]):
        return None
    year, solved = (
        target["year"] or len(base.years) - 1,
        results.manifest["variant_details"]["solved"],
    )
    key, value = next(iter(solved["overrides"].items()))
    reached = View(results, "solved").chance(target["risk"])[year]
    return Table(
        f"The rate that meets the target: {key} = {100 * value:.2f}%",
        ["Risk", "Year", "Target", "On the study's paths"],
        [[target["risk"], str(base.years[year]), chance(target["probability"]), chance(reached)]],
        "It was found on other paths, and runs as the variant 'solved'.",
    )
