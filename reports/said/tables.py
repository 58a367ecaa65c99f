"""Tables of results as formatted text, for the terminal and the report alike."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from calibration.base.formatting import Shown, chance, fixed, percent, rate, table_unit, whole
from reports.base.document import Table
from reports.base.results import Results, View, views
from reports.base.samples import sample_paths
from reports.base.sources import sources_of

_RISK_NAMES = {
    "deficit_in": "Chance of a deficit in",
    "deficit_by": "Chance of any deficit by",
    "depleted_by": "Chance of running out by",
}
_SURPLUS = {
    "mean": "Mean",
    "p5": "5th",
    "p25": "25th",
    "p50": "Median",
    "p75": "75th",
    "p95": "95th",
}
_FUNDED = {"p5": "5th", "p50": "Median", "p95": "95th"}
# Past this, a funded ratio says only that little liability is left.
_LARGEST_RATIO = 9.99


def funded(ratio: float) -> str:
    if abs(ratio) > _LARGEST_RATIO:
        return Shown((">" if ratio > 0 else "<-") + percent(_LARGEST_RATIO), ratio, "0%")
    return percent(ratio)


def yearly_table(view: View) -> Table:
    surplus = np.array([view.amounts(view.surplus, statistic) for statistic in _SURPLUS])
    # The unit comes from today's fund, so that a long right tail cannot round today's figures away.
    today = max(abs(view.series(measure, "mean")[0]) for measure in ("assets", "liability"))
    size, unit = table_unit(today)
    decimals = 1 if today / size < 100 or np.abs(surplus).max() / size < 1000 else 0
    columns: list[Iterable[str]] = [
        map(whole, view.years),
        *([fixed(value / size, decimals) for value in series] for series in surplus),
        *(map(funded, view.series("funded_ratio", statistic)) for statistic in _FUNDED),
        map(chance, view.deficit),
    ]
    money = f"{view.currency} {unit}".strip()
    return Table(
        f"{view.kind.title()} {view.surplus_name} and funded ratio by year",
        ["Year", *_SURPLUS.values(), *_FUNDED.values(), "deficit"],
        [list(row) for row in zip(*columns, strict=True)],
        "5th to 95th are percentiles: 5% of scenarios are below the 5th. The last column is the "
        "chance of a deficit in that year.",
        (
            ("", 1),
            (f"{view.surplus_name.capitalize()} ({view.kind} {money})", 6),
            ("Funded ratio", 3),
            ("In", 1),
        ),
        yearly=True,
    )


def risk_table(view: View, names: Mapping[str, str]) -> Table:
    years = view.milestones(1, 20, view.last)
    # What has happened already has happened by every year.
    live = [risk for risk in names if not (risk.endswith("_by") and view.chance(risk)[0] == 1)]
    rows = [[names[risk], *(chance(view.chance(risk)[y]) for y in years)] for risk in live]
    return Table("The chance of each risk", ["", *(view.when(y).title() for y in years)], rows)


def sources_table(view: View) -> Table:
    shares = view.table("risk_sources", view.measure(view.surplus))
    rows: list[list[str]] = [
        [whole(view.years[y]), *map(percent, shares[y])] for y in view.milestones(1)
    ]
    title = f"Sources of variation in the {view.kind} {view.surplus_name}"
    return Table(title, ["Year", *map(str.capitalize, sources_of(view))], rows)


def published_table(results: Results) -> Table | None:
    variants = views(results)
    base, published = variants[0], variants[0].study.published
    if not published:
        return None
    rows = []
    show: Callable[[float], str]
    for figure in published.figures:
        measure, statistic, year = figure.measure, figure.statistic, figure.year
        if year >= len(base.years) or measure not in (*results.summary, *results.risks):
            continue
        if measure in results.risks:
            label, show = _RISK_NAMES.get(measure, f"Chance: {measure.replace('_', ' ')}"), chance
            ours = [view.chance(measure)[year] for view in variants]
        else:
            label = f"{statistic} {measure.replace('_', ' ')} in".capitalize()
            units = results.summary[measure].attrs["units"]
            show = base.money if "money" in units else rate
            label = label.replace(" ", " nominal ", 1) if units == "nominal money" else label
            ours = [view.series(measure, statistic)[year] for view in variants]
        number = show(figure.value)
        theirs = f"{figure.qualifier} {number}" if figure.qualifier else number
        rows.append([f"{label} {base.when(year)}", theirs, *map(show, ours)])
    headers = ["", published.source, *(view.title for view in variants)]
    return Table("Beside the published figures", headers, rows, published.note, worded=True)


def samples_table(view: View) -> Table:
    rows = [
        [
            "Bad" if sample.bad else "Typical",
            whole(sample.path),
            rate(sample.inflation),
            rate(sample.real_return),
            view.money(sample.surplus.min()),
            view.money(sample.surplus[-1]),
        ]
        for sample in sample_paths(view)
    ]
    return Table(
        "What happened in them",
        ["Kind", "Scenario", "Inflation", "Real return", "Lowest", f"In {view.when(view.last)}"],
        rows,
        f"Scenarios are ranked by their average real {view.surplus_name} over all the years. The "
        "typical ones also end in the middle half, and the bad ones in the worst quarter. The "
        "return is the mix's over all the years, whatever the fund then holds, so early losses can "
        "make a scenario bad although its average is good.",
        (("", 2), ("Average a year", 2), (f"{view.surplus_name.capitalize()} ({view.kind})", 2)),
    )
