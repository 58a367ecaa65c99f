"""Charts of one variant through the years."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from calibration.base.formatting import percent, share
from reports.base.palette import BLUE, GREY, MID_BLUE, ORANGE, PALE_BLUE, PALE_ORANGE
from reports.base.results import Floats, View
from reports.base.samples import sample_paths
from reports.charts.scales import even, fit
from reports.charts.style import (
    LINES,
    Chart,
    ChartKind,
    add_axes,
    blank,
    inches,
    label_ticks,
    legend,
    legend_columns,
)

_BANDS = (("p5", "p95", PALE_BLUE, "9 scenarios in 10"), ("p25", "p75", MID_BLUE, "Half of them"))
# In a longer study, growth after this year may be squeezed rather than flatten the deficits.
_WHOLE_YEARS = 30
# Past this, a ratio says only that little liability, or little pay, is left.
_HIGHEST_RATIO = 10.0
Entries = list[tuple[Artist, str]]


def _axes(
    view: View, title: str, show: Callable[[float], str], labels: Sequence[str] = ("",)
) -> tuple[Chart, Axes]:
    extra = 0.18 * (math.ceil(len(labels) / legend_columns(labels)) - 1)
    figure = blank(title, 2.8 + extra)
    axes = add_axes(figure, 0.68 + inches([view.currency]), top=0.6 + extra)
    axes.set_xlim(view.years[0], view.years[-1])
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter("{x:.0f}" if view.dated else "Year {x:.0f}")
    label_ticks(axes.yaxis, show)
    axes.grid(axis="y")
    return figure, axes


def _extreme(pick: Any, view: View, series: Callable[[View], Any], also: float) -> float:
    values = np.hstack([also, *map(series, view.peers if view.compared else [view])])
    return float(pick(values[np.isfinite(values)]))


def _fit_ratio(view: View, axes: Axes, scale: tuple[float, float, float], highest: Floats) -> None:
    """Of `bottom`, `usual` and `top`. A ratio has no bound, so it may run off the chart."""
    bottom, usual, top = scale
    top = min(top, max(_HIGHEST_RATIO, usual))
    fit(axes, bottom, min(usual, top), top, percent)
    if np.fmax.reduce(highest) > axes.get_ylim()[1]:
        peak = int(np.nanargmax(highest))
        reached = percent(highest[peak]) if highest[peak] < 100 else "over 10,000%"
        text = f"Off the chart: the top reaches {reached} in {view.when(peak)}"
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 2}
        axes.text(
            0.99, 0.97, text, transform=axes.transAxes, ha="right", va="top", size=8, bbox=box
        )


def _ratio_floor(lowest: float) -> float:
    """From 0, a well-hedged plan's lines would lie on one another."""
    return lowest - 0.05 if lowest > 0.5 else max(min(lowest, 0), -1)


def _bands(view: View, axes: Axes, series: Callable[[str], Floats]) -> Entries:
    entries: Entries = [
        (
            axes.fill_between(
                view.years, series(low), series(high), color=colour, lw=0, zorder=1.6
            ),
            name,
        )
        for low, high, colour, name in _BANDS
    ]
    # A flow of one year alone would have no line.
    marker = "o" if len(view.years) < 3 else ""
    (middle,) = axes.plot(view.years, series("p50"), color=BLUE, lw=2, marker=marker)
    return [(middle, "Middle outcome"), *entries[::-1]]


def _shade_below(axes: Axes, level: float, name: str) -> Entries:
    bottom = axes.get_ylim()[0]
    axes.axhspan(min(bottom, level), level, color=PALE_ORANGE, lw=0, zorder=0)
    return [(axes.axhline(level, color=ORANGE, lw=1.2, ls=LINES[1][1], zorder=1.8), name)]


def _surplus_top(view: View) -> float:
    """Of the even part of the scale: low enough that the right tail does not flatten deficits."""
    low, middle, high = (view.amounts(view.surplus, p) for p in ("p5", "p50", "p95"))
    if low.min() >= 0:
        return float(min(high.max(), 3 * middle.max() or math.inf))
    middle, near = middle[: _WHOLE_YEARS + 1], high[: min(len(high), _WHOLE_YEARS + 1) // 3 + 1]
    return float(min(high.max(), max(-2 * low.min(), 1.15 * middle.max(), near.max())))


def _scale_surplus(view: View, axes: Axes, bottom: float, usual: float, top: float) -> None:
    if top - bottom <= 2 * view.rounding:  # An exact hedge.
        even(axes, -0.05 * view.size, 0.05 * view.size)
    else:
        fit(axes, bottom, usual, top, view.money)


def surplus(view: View) -> Chart:
    figure, axes = _axes(view, f"{view.surplus_name.capitalize()}, {view.unit}", view.money)
    entries = _bands(view, axes, lambda p: view.amounts(view.surplus, p))
    bottom = _extreme(np.min, view, lambda v: v.amounts(v.surplus, "p5"), 0)
    top = _extreme(np.max, view, lambda v: v.amounts(v.surplus, "p95"), 0)
    _scale_surplus(view, axes, bottom, _extreme(np.max, view, _surplus_top, 0), top)
    legend(figure, entries + _shade_below(axes, 0, "Deficit below this"))
    return figure


def funded_ratio(view: View) -> Chart:
    figure, axes = _axes(view, "Funded ratio (the same in real and nominal money)", percent)
    entries = _bands(view, axes, lambda p: view.series("funded_ratio", p))
    highest = _extreme(np.max, view, lambda v: v.series("funded_ratio", "p95"), 1)
    today = _extreme(np.max, view, lambda v: v.series("funded_ratio", "p50")[0], 1)
    lowest = _extreme(np.min, view, lambda v: v.series("funded_ratio", "p5"), 1)
    top = max(2.0, 1.5 * today)
    if not view.deficit.max() > 0.05:
        top = max(top, 1.15 * _extreme(np.max, view, lambda v: v.series("funded_ratio", "p50"), 1))
    _fit_ratio(view, axes, (_ratio_floor(lowest), top, highest), view.series("funded_ratio", "p95"))
    legend(figure, entries + _shade_below(axes, 1, "Deficit below this"))
    return figure


def balance(view: View) -> Chart:
    figure, axes = _axes(view, f"Assets and liability, {view.unit}", view.money)
    entries: Entries = []
    for measure, (colour, dashes), fill in zip(
        ("assets", "liability"), LINES, (PALE_BLUE, "none"), strict=False
    ):
        low, middle, high = (view.amounts(measure, p) for p in ("p5", "p50", "p95"))
        edge = {"lw": 0} if fill != "none" else {"lw": 0.8, "edgecolor": colour}
        band = axes.fill_between(view.years, low, high, facecolor=fill, zorder=1.6, **edge)
        (line,) = axes.plot(view.years, middle, color=colour, ls=dashes, lw=2)
        entries += [(line, f"{measure.title()}: middle"), (band, "9 scenarios in 10")]

    def top(peer: View) -> float:
        assets, owed = peer.amounts("assets", "p95").max(), peer.amounts("liability", "p95").max()
        usual = peer.amounts("assets", "p50")[: _WHOLE_YEARS + 1].max()
        return float(max(owed, min(assets, 2 * max(owed, usual))))

    lows = _extreme(
        np.min, view, lambda v: [*v.amounts("assets", "p5"), *v.amounts("liability", "p5")], 0
    )
    even_to = _extreme(np.max, view, top, 0)
    highest = _extreme(np.max, view, lambda v: v.amounts("assets", "p95"), even_to)
    fit(axes, lows, even_to, highest, view.money)
    legend(figure, entries)
    return figure


def _amount_fan(view: View, measure: str, title: str, beside: str = "") -> Chart:
    figure, axes = _axes(view, f"{title}, {view.unit}", view.money)
    entries = _bands(view, axes, lambda p: view.amounts(measure, p))

    def top(peer: View) -> float:
        high, usual = (np.nanmax(peer.amounts(measure, p)) for p in ("p95", "p75"))
        other = np.nanmax(peer.amounts(beside, "p50")) if beside else 0
        return float(max(min(high, 2.5 * max(usual, other) or high), other))

    if beside:
        middle, marker = view.amounts(beside, "p50"), "o" * (len(view.years) < 3)
        (line,) = axes.plot(view.years, middle, color=ORANGE, ls=LINES[1][1], lw=2, marker=marker)
        entries.append((line, f"{beside.title()}: middle"))
    even_to = _extreme(np.max, view, top, 0)
    highest = _extreme(np.max, view, lambda v: v.amounts(measure, "p95"), even_to)
    fit(axes, 0, even_to, highest, view.money)
    legend(figure, entries)
    return figure


def contributions(view: View) -> Chart:
    return _amount_fan(view, "contributions", "Contributions in the year", "benefits")


def spending(view: View) -> Chart:
    own = view.measure("spending").endswith("own_prices")
    return _amount_fan(view, "spending", f"Spending {'at own prices' if own else 'in the year'}")


def guarantee(view: View) -> Chart:
    return _amount_fan(view, "guarantee", "Value of the guarantee")


def contribution_rate(view: View) -> Chart:
    title = "Employer's share of pay (the same in real and nominal money)"
    figure, axes = _axes(view, title, percent)
    entries = _bands(view, axes, lambda p: view.series("contribution_rate", p))
    highest = _extreme(np.max, view, lambda v: v.series("contribution_rate", "p95"), 0)
    _fit_ratio(view, axes, (0, 1.5, highest), view.series("contribution_rate", "p95"))
    legend(figure, entries)
    return figure


def lines_by_year(
    view: View, title: str, lines: Sequence[tuple[str, Floats]], show: Callable[[float], str]
) -> tuple[Chart, Axes]:
    figure, axes = _axes(view, title, show, [name for name, _ in lines])
    entries: Entries = []
    for number, (name, values) in enumerate(lines):
        colour, dashes = LINES[number % len(LINES)]
        width = 2 if number < len(LINES) else 0.8
        entries.append((axes.plot(view.years, values, color=colour, ls=dashes, lw=width)[0], name))
    legend(figure, entries)
    return figure, axes


def _chances(view: View, title: str, names: dict[str, str]) -> Chart:
    figure, axes = lines_by_year(
        view, title, [(names[risk], view.chance(risk)) for risk in names], share
    )
    highest = _extreme(np.max, view, lambda v: np.hstack([*map(v.chance, names)]), 0.04)
    axes.set_ylim(-0.01 * highest, 1.04 * highest)
    return figure


def risks(view: View) -> Chart:
    names = {
        view.deficit_risk: "A deficit in the year",
        "depleted_by": "Has run out by the year",
        "deficit_by": "Any deficit by the year",
    }
    # A plan that starts in deficit has had one by every year.
    if view.chance("deficit_by")[0] == 1:
        del names["deficit_by"]
    return _chances(view, "Chance of a deficit, and of running out", names)


def spending_risks(view: View) -> Chart:
    names = {
        "spending_cut_by": "A 10% real cut",
        "value_halved_by": "Real value halved",
        "above_7_percent_by": "Spent over 7%",
        "spending_stopped_by": "Spent nothing",
    }
    return _chances(view, "Chance that each has happened by the year", names)


def stresses(view: View) -> Chart:
    assert view.results.stresses is not None
    ratios = view.results.stresses["funded_ratio"].sel(response="adjusting")
    lines = [(str(ratio["stress"].item()), ratio.to_numpy()) for ratio in ratios[: 2 * len(LINES)]]
    title = "Funded ratio under each stress (the same in real and nominal money)"
    figure, axes = lines_by_year(view, title, lines, percent)
    known = np.nan_to_num(ratios.to_numpy(), nan=1)
    scale = _ratio_floor(min(known.min(), 1)), 2, max(known.max(), 1)
    _fit_ratio(view, axes, scale, known.max(axis=0))
    _shade_below(axes, 1, "")[0][0].set(color=GREY, linewidth=0.8, linestyle="-")
    return figure


def paths(view: View) -> Chart:
    title = f"{view.surplus_name.capitalize()} in single scenarios, {view.unit}"
    figure, axes = _axes(view, title, view.money)
    entries: dict[str, Artist] = {}
    samples = sample_paths(view)
    for sample in samples:
        colour, dashes = LINES[sample.bad]
        label = "Bad: near the worst 1 in 20" if sample.bad else "Typical: near the middle"
        entries[label] = axes.plot(view.years, sample.surplus, color=colour, ls=dashes, lw=1.5)[0]
    drawn = np.array([sample.surplus for sample in samples])
    top = max(drawn[:, : _WHOLE_YEARS + 1].max(), -4 * drawn.min()) if drawn.min() < 0 else math.inf
    highest = max(drawn.max(), 0)
    _scale_surplus(view, axes, min(drawn.min(), 0), min(highest, top), highest)
    _shade_below(axes, 0, "")[0][0].set(color=GREY, linewidth=0.8, linestyle="-")
    legend(figure, [(artist, label) for label, artist in entries.items()])
    return figure


_FAN = "Fan chart of the {surplus} by year."
CHARTS = (
    ChartKind("surplus", lambda view: surplus(replace(view, plain=True)), _FAN),
    ChartKind("net_surplus", surplus, _FAN, lambda view: "net_surplus" in view.results.summary),
    ChartKind("funded_ratio", funded_ratio, "Fan chart of the funded ratio by year."),
    ChartKind("balance", balance, "The ranges of assets and liability by year."),
    ChartKind(
        "contributions",
        contributions,
        "Contributions and benefits by year.",
        lambda view: view.study.pension,
    ),
    ChartKind(
        "contribution_rate",
        contribution_rate,
        "Fan chart of the employer's share of pay.",
        lambda view: view.study.pension and view.plan_figures.first_payroll,
    ),
    ChartKind(
        "spending", spending, "Fan chart of spending by year.", lambda view: view.study.endowment
    ),
    ChartKind(
        "guarantee",
        guarantee,
        "Fan chart of the guarantee's value.",
        lambda view: view.study.endowment and view.endowment.commitment,
    ),
    ChartKind("risks", risks, "The chances of a deficit and of running out, by year."),
    ChartKind(
        "spending_risks",
        spending_risks,
        "The chances of four risks to spending, by year.",
        lambda view: view.study.endowment,
    ),
    ChartKind(
        "stresses",
        stresses,
        "The funded ratio under each stress.",
        lambda view: view.variant == "base" and view.study.pension and view.study.stresses,
        compares=False,
    ),
    ChartKind(
        "paths",
        paths,
        "The surplus in a few scenarios.",
        lambda view: view.variant in view.results.variants,
        compares=False,
    ),
)
