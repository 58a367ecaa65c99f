"""Charts of one variant, as matplotlib figures."""

from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from reports.formatting import percent
from reports.results import View

_INK, _BLUE, _ORANGE, _GRID = "#1c2733", "#15507f", "#b8500f", "#e2e6ea"
_BANDS = (("p5", "p95", "#cfe0ef", "9 scenarios in 10"), ("p25", "p75", "#8db6d8", "Half of them"))

# Dashes differ as well as colours, for readers who cannot tell the colours apart.
LINES = (
    (_BLUE, "-"),
    (_ORANGE, "--"),
    (_INK, ":"),
    ("#1b8a6b", "-."),
    ("#8c4f9f", (0, (6, 1, 1, 1, 1, 1))),
)

# Users' text, such as a currency's $, is never mathematics. The salt makes SVG ids repeatable.
STYLE = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "alm", "font.size": 10}


def plain_axes(label: str, height: float = 3.9) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(8, height), layout="constrained")
    axes = figure.add_subplot()
    axes.set(ylabel=label, axisbelow=True)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", color=_GRID)
    return figure, axes


def legend(figure: Figure, place: Any = "outside upper left", columns: int = 4) -> None:
    figure.legend(loc=place, ncols=columns, frameon=False)


def _axes(view: View, label: str) -> tuple[Figure, Axes]:
    figure, axes = plain_axes(label)
    axes.set_xlim(view.years[0], view.years[-1])
    if not view.study["study"]["date"]:
        axes.set_xlabel("Year")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter("{x:.0f}")
    return figure, axes


def _fan(
    view: View,
    measure: str,
    label: str,
    show: Callable[[float], str],
    even: float,
    top: float,
    even_name: str = "Fully funded",
) -> Figure:
    """Percentile bands around the level `even`. Outcomes above `top` run off the chart."""
    figure, axes = _axes(view, label)
    for low, high, colour, name in _BANDS:
        edges = view.series(measure, low), view.series(measure, high)
        axes.fill_between(view.years, *edges, color=colour, linewidth=0, label=name)
    axes.plot(view.years, view.series(measure, "p50"), color=_BLUE, lw=2, label="Middle outcome")
    axes.axhline(even, color=_ORANGE, lw=1.2, ls="--", label=even_name)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: show(value)))
    highest = view.series(measure, "p95")
    bottom = np.nanmin([even, *view.series(measure, "p5")])
    if np.nanmax([even, *highest]) > top > bottom:
        axes.set_ylim(bottom - 0.04 * (top - bottom), top)
        peak = int(np.nanargmax(highest))
        text = f"Off the chart: the band reaches {show(highest[peak])} in {view.when(peak)}"
        axes.set_title(text, loc="right", fontsize=9, color=_INK)
    legend(figure)
    return figure


def surplus_fan(view: View) -> Figure:
    """Cut at the top, so that the long right tail does not flatten the deficits."""
    low, middle, high = (view.series("surplus", p) for p in ("p5", "p50", "p95"))
    top = max(-3 * low.min(), 1.3 * middle.max(), 1.1 * high[: len(high) // 3 + 1].max(), 0)
    return _fan(view, "surplus", "Surplus (nominal)", view.money, 0, top, "No surplus")


def funded_ratio_fan(view: View) -> Figure:
    top = max(2.5, 2 * view.series("funded_ratio", "p50")[0])
    return _fan(view, "funded_ratio", "Assets over liability", percent, 1, top)


def real_value_fan(view: View) -> Figure:
    today = view.series("real_assets", "p50")[0]
    return _fan(
        view,
        "real_assets",
        "Value, in today's money",
        view.money,
        today,
        _top(view, "real_assets"),
        "Today",
    )


def real_spending_fan(view: View) -> Figure:
    first, top = view.series("real_spending", "p50")[1], _top(view, "real_spending")
    figure = _fan(
        view, "real_spending", "Spending, in today's money", view.money, first, top, "First year"
    )
    figure.axes[0].set_ylim(bottom=0)
    return figure


def _top(view: View, measure: str) -> float:
    return 1.8 * float(np.nanmax(view.series(measure, "p75")))


def risk_chart(view: View) -> Figure:
    names = {
        "deficit_in": "Deficit in the year",
        "depleted_by": "Fund has run out by the year",
        "deficit_by": "Any deficit by the year",
    }
    # A plan that starts in deficit has had one by every year.
    if view.chance("deficit_by")[0] == 1:
        del names["deficit_by"]
    return _chances(view, names)


def spending_risk_chart(view: View) -> Figure:
    names = {
        "spending_cut_by": "Had a 10% real cut",
        "value_halved_by": "Real value halved",
        "above_7_percent_by": "Spent over 7%",
        "spending_stopped_by": "Spent nothing",
    }
    return _chances(view, names, "Chance, by the year")


def _chances(view: View, names: dict[str, str], label: str = "Chance") -> Figure:
    figure, axes = _axes(view, label)
    for (risk, name), (colour, dashes) in zip(names.items(), LINES, strict=False):
        axes.plot(
            view.years,
            view.chance(risk),
            color=colour,
            linestyle=dashes,
            lw=2,
            label=name,
            clip_on=False,
        )
    highest = max(view.chance(risk).max() for risk in names)
    axes.set_ylim(0, min(max(1.15 * highest, 0.05), 1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    legend(figure)
    return figure


def contribution_fan(view: View) -> Figure:
    show: Callable[[float], str] = view.money
    measure, label = "contributions", "Contributions (nominal)"
    if view.calibration["pension"]["first_payroll"]:
        measure, label, show = "contribution_rate", "Employer's share of pay", percent
    return _fan(view, measure, label, show, view.series(measure, "p50")[1], np.inf, "First year")


def stress_chart(view: View) -> Figure:
    assert view.results.stresses is not None
    figure, axes = _axes(view, "Assets over liability")
    ratios = view.results.stresses["funded_ratio"].sel(response="adjusting")
    for ratio, (colour, dashes) in zip(ratios, cycle(LINES)):
        axes.plot(
            view.years, ratio, color=colour, linestyle=dashes, lw=2, label=ratio["stress"].item()
        )
    axes.set_ylim(min(float(ratios.min()), 0), min(1.1 * float(ratios.max()), 3) or 1)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    legend(figure, columns=5)
    return figure


def frontier_chart(view: View) -> Figure:
    figure, axes = plain_axes("Mean cost")
    points = view.results.manifest["frontier"]
    current, *efficient = ((point["cvar"], point["mean_cost"]) for point in points)
    axes.plot(*zip(*efficient, strict=True), "o-", color=_BLUE, label="Efficient mixes")
    axes.plot(*current, "D", color=_ORANGE, label="Today's mix")
    for point, place in zip(points[1:], efficient, strict=True):
        axes.annotate(point["mix"], place, xytext=(5, 5), textcoords="offset points")
    axes.set_xlabel(
        f"Mean cost in the worst {100 * (1 - view.study['study']['tail']):.3g}% of scenarios"
    )
    axes.margins(0.06, 0.1)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda amount, _: view.money(amount))
    legend(figure)
    return figure
