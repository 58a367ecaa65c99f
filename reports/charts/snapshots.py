"""Charts of chosen years: the histogram, variants side by side, the frontier and risk's sources."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.patches import Patch

from calibration.base.formatting import chance, percent, share
from reports.base.histograms import histogram_of
from reports.base.palette import BLUE, GREY, INK, MID_BLUE, ORANGE, PALE_BLUE, PALE_ORANGE
from reports.base.results import View, views
from reports.base.sources import sources_of
from reports.base.trade_offs import choices, label_of
from reports.charts.style import (
    WIDTH,
    Chart,
    ChartKind,
    add_axes,
    blank,
    inches,
    label_ticks,
    legend,
    length,
    lines_of,
)

MOST_BARS = 24
_PANEL = 1.45
# In inches. The longest title takes two lines: with a third, the most bars would not fit a page.
_TITLE_WIDTH = 3.0


def histograms(view: View, years: Sequence[int]) -> Chart:
    height = 0.55 + _PANEL * len(years)
    figure = blank(f"Share of scenarios by {view.surplus_name}, {view.unit}", height)
    for number, year in enumerate(years):
        top = 0.8 + number * _PANEL
        axes = add_axes(figure, 0.55, 0.3, height - top - _PANEL + 0.55, top)
        edges, shares, note = histogram_of(view, year)
        for deficit, colour in (True, ORANGE), (False, MID_BLUE):
            kept = np.where((edges[:-1] < 0) == deficit, shares, 0)
            axes.stairs(kept, edges, fill=True, color=colour, lw=0)
        axes.vlines(edges, 0, np.fmax(np.r_[shares, 0], np.r_[0, shares]), color="white", lw=0.6)
        axes.axvline(0, color=INK, lw=0.8)
        axes.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.05 * shares.max() or 1))
        label_ticks(axes.xaxis, view.money, 7)
        label_ticks(axes.yaxis, share, 3)
        axes.grid(axis="y")
        label = f"In {view.when(year)}: {chance(view.deficit[year])} in deficit"
        figure.text(0.55 / WIDTH, 1 - (top - 0.06) / height, label, size=9)
        figure.text(
            1 - 0.3 / WIDTH, 1 - (top - 0.06) / height, note, size=7.5, ha="right", color=GREY
        )
    legend(figure, [(Patch(color=ORANGE), "Deficit"), (Patch(color=MID_BLUE), "Surplus")])
    return figure


def variants(view: View, year: int) -> Chart:
    cases = [case.in_money(view.real) for case in views(view.results)[:MOST_BARS]]
    titles = map(label_of, choices(View(view.results))[:MOST_BARS])
    lines, rows = [lines_of(title, _TITLE_WIDTH, 8, 2) for title in titles], np.arange(len(cases))
    margin_left = max(length(line, 8) for own in lines for line in own)
    total = len(views(view.results))
    some = f": the first {len(cases)} of {total}" * (total > len(cases))
    title = f"{view.surplus_name.capitalize()} in {view.when(year)}, {view.unit}{some}"
    figure = blank(title, 1.05 + max(0.27, 0.06 + 0.14 * max(map(len, lines))) * len(cases))
    axes = add_axes(figure, margin_left + 0.2, 0.95, top=0.7)
    percentiles = {
        p: np.array([case.amounts(case.surplus, p)[year] for case in cases])
        for p in ("p5", "p25", "p50", "p75", "p95")
    }
    wide, narrow = (
        axes.barh(
            rows,
            percentiles[high] - percentiles[low],
            0.62,
            percentiles[low],
            color=colour,
            zorder=1.6,
        )[0]
        for low, high, colour in (("p5", "p95", PALE_BLUE), ("p25", "p75", MID_BLUE))
    )
    (middle,) = axes.plot(percentiles["p50"], rows, "D", color=BLUE, ms=5)
    low, high = min(percentiles["p5"].min(), 0), max(percentiles["p95"].max(), 0)
    margin = 0.03 * (high - low) or 1
    axes.set(xlim=(low - margin, high + margin), ylim=(len(cases) - 0.4, -0.6))
    axes.axvspan(low - margin, 0, color=PALE_ORANGE, lw=0, zorder=0)
    axes.axvline(0, color=ORANGE, lw=1.2, ls="--")
    axes.set_yticks(rows, ["\n".join(own) for own in lines], color=INK, size=8)
    label_ticks(axes.xaxis, view.money, 8 if margin_left < 1.5 else 4)
    axes.grid(axis="x")
    labels = [chance(case.deficit[year]) for case in cases]
    for row, label in (-0.6, f"Deficit\nin {view.when(year)}"), *enumerate(labels):
        axes.annotate(
            label,
            (1, row),
            (64, 0),
            ("axes fraction", "data"),
            "offset points",
            ha="right",
            va="bottom" if row < 0 else "center",
            size=8 if row < 0 else 9,
            annotation_clip=False,
        )
    legend(figure, [(middle, "Middle outcome"), (narrow, "Half of scenarios"), (wide, "9 in 10")])
    return figure


def frontier(view: View) -> Chart:
    figure = blank("Mean cost, as a present value of nominal amounts", 3.3)
    axes = add_axes(figure, 0.7 + inches([view.currency]), 0.3, 0.52)
    points = view.record.frontier or ()
    current, *efficient = ((point.cvar, point.mean_cost) for point in points)
    (line,) = axes.plot(*zip(*efficient, strict=True), "o-", color=BLUE, ms=5)
    (today,) = axes.plot(*current, "D", color=ORANGE, ms=7)
    axes.margins(0.07, 0.12)
    spans, last = np.ptp([current, *efficient], axis=0), None
    for point, place in zip(points[1:], efficient, strict=True):
        # Numbers that would sit on one another are stacked to the table.
        if last is None or (np.abs(np.subtract(place, last)) > (0.03, 0.07) * spans).any():
            axes.annotate(point.mix, last := place, xytext=(6, 4), textcoords="offset points")
    axes.set_xlabel(f"Mean cost in the worst {view.worst} of scenarios", color=INK)
    for axis in (axes.xaxis, axes.yaxis):
        label_ticks(axis, view.money)
    axes.grid()
    legend(figure, [(line, "Efficient mixes"), (today, "Today's mix")])
    return figure


def risk_sources(view: View) -> Chart:
    shares = view.table("risk_sources", view.measure(view.surplus))
    years = [year for year in view.milestones(1) if not np.isnan(shares[year]).any()]
    title = f"Share of the variation in {view.surplus_name}, {view.unit}"
    figure = blank(title, 0.65 + 0.32 * len(years))
    axes = add_axes(figure, 0.7, 0.05, 0.05, 0.55)
    stacked, entries = np.zeros(len(years)), []
    colours = (BLUE, "white"), (ORANGE, "white"), (PALE_BLUE, INK), (GREY, "white"), (MID_BLUE, INK)
    names = map(str.capitalize, sources_of(view))
    for name, part, (fill, ink) in zip(names, shares[years].T, cycle(colours)):
        axes.barh(range(len(years)), part, 0.72, stacked, color=fill, edgecolor="white")
        for row in np.flatnonzero(part >= 0.045).tolist():
            middle = stacked[row] + part[row] / 2
            axes.text(
                middle, row, percent(part[row]), color=ink, ha="center", va="center", size=8.5
            )
        stacked = stacked + part
        entries.append((Patch(color=fill), name))
    axes.set(xlim=(0, 1), ylim=(len(years) - 0.5, -0.5), xticks=[])
    axes.set_yticks(range(len(years)), [view.when(year) for year in years], color=INK)
    axes.spines["bottom"].set_visible(False)
    legend(figure, entries)
    return figure


def _has_sources(view: View) -> bool:
    if view.variant != "base" or (sources := view.results.risk_sources) is None:
        return False
    return bool(np.isfinite(sources["surplus"]).any() and view.amounts("surplus", "sd").any())


CHARTS = (
    ChartKind(
        "frontier",
        frontier,
        "Mean cost against the cost in the worst scenarios.",
        lambda view: view.variant == "base" and view.record.frontier,
        compares=False,
    ),
    ChartKind(
        "risk_sources", risk_sources, "Sources of risk, by year.", _has_sources, compares=False
    ),
    ChartKind(
        "histogram",
        lambda view: histograms(view, view.milestones()),
        "Histograms of the surplus.",
        in_year=lambda view, year: histograms(view, [year]),
        compares=False,
    ),
    ChartKind(
        "variants",
        lambda view: variants(view, view.focus),
        "Each variant's range of surplus.",
        lambda view: view.record.variant_details,
        in_year=variants,
        compares=False,
    ),
)
