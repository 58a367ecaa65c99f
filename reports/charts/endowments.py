"""Charts of an endowment's donor funds, stresses and frontier, and of any fund's liquidity."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from calibration.base.formatting import share
from reports.base.palette import BLUE, GREY, INK, ORANGE
from reports.base.results import Floats, View
from reports.charts.by_year import lines_by_year
from reports.charts.style import (
    LINES,
    WIDTH,
    Chart,
    ChartKind,
    add_axes,
    blank,
    inches,
    label_ticks,
    legend,
)

_ONE_IN = {"p50": "Middle outcome", "p25": "1 in 4 is lower", "p5": "1 in 20 is lower"}


def times(cover: float) -> str:
    return f"{cover:.3g}×"


def _from_zero(
    view: View, title: str, lines: Sequence[tuple[str, Floats]], show: Callable[[float], str]
) -> tuple[Chart, Axes]:
    figure, axes = lines_by_year(view, title, lines, show)
    highest = np.fmax.reduce(np.hstack([values for _, values in lines]))
    axes.set_ylim(0, 1.06 * highest if highest > 0 else 1)
    return figure, axes


def _with_needs(drawn: tuple[Chart, Axes]) -> Chart:
    figure, axes = drawn
    axes.set_ylim(0, max(axes.get_ylim()[1], 1.1))
    axes.axhline(1, color=GREY, lw=0.8)
    return figure


def _cover_title(view: View) -> str:
    years = view.liquidity.years
    return f"Liquid assets over {years} year{'s' * (years > 1)} of outflows and calls"


def underwater(view: View) -> Chart:
    lines = [
        ("Of funds: mean", view.series("funds_underwater", "mean")),
        ("Of funds: 1 in 20 is higher", view.series("funds_underwater", "p95")),
        ("Of value: mean", view.series("value_underwater", "mean")),
        ("Of value: 1 in 20 is higher", view.series("value_underwater", "p95")),
    ]
    return _from_zero(view, "The share that is underwater", lines, share)[0]


def liquidity(view: View) -> Chart:
    lines = [(name, view.series("liquidity_cover", p)) for p, name in _ONE_IN.items()]
    return _with_needs(_from_zero(view, _cover_title(view), lines, times))


def _under_stress(view: View, measure: str) -> list[tuple[str, Floats]]:
    assert view.results.stresses is not None
    paths = view.results.stresses[measure].sel(response="adjusting")
    return [(str(path["stress"].item()), path.to_numpy()) for path in paths[: 2 * len(LINES)]]


def stressed(measure: str, title: str, view: View) -> Chart:
    lines = _under_stress(view, view.measure(measure))
    own = ", at own prices" * view.measure(measure).endswith("own_prices")
    return _from_zero(view, f"{title} under each stress{own}, {view.unit}", lines, view.money)[0]


def stressed_liquidity(view: View) -> Chart:
    lines = _under_stress(view, "liquidity_cover")
    return _with_needs(_from_zero(view, f"{_cover_title(view)}, under stress", lines, times))


def spending_frontier(view: View) -> Chart:
    figure = blank("Mean yearly spending, in real (today's) money", 3.2)
    current, *points = view.record.spending_frontier or ()
    margin = 0.62 + inches([view.currency])
    width = (WIDTH - margin - 0.5) / 2
    panels = (
        ("instability", "steadiest", "Typical yearly change in spending"),
        (
            "median_value",
            "most_lasting",
            f"Median real value in {view.when(view.last)}",
        ),
    )
    for place, (measure, kind, label) in enumerate(panels):
        left = margin + place * (width + 0.3)
        axes = add_axes(figure, left, WIDTH - left - width, 0.52)
        at = {p.mix: (getattr(p, measure), p.mean_spending) for p in (current, *points)}
        best = [point.mix for point in points if getattr(point, kind)]
        others = [at[point.mix] for point in points if point.mix not in best] or [(np.nan, np.nan)]
        (other,) = axes.plot(*zip(*others, strict=True), "o", color=GREY, mfc="none", ms=4)
        (line,) = axes.plot(*zip(*map(at.get, best), strict=True), "o-", color=BLUE, ms=5)
        (today,) = axes.plot(*at[current.mix], "D", color=ORANGE, ms=7)
        for name in best:
            offset, side = ((5, 3), "left") if place else ((-5, 3), "right")
            axes.annotate(name, at[name], offset, textcoords="offset points", size=8, ha=side)
        axes.margins(0.12, 0.1)
        axes.set_xlabel(label, color=INK)
        label_ticks(axes.xaxis, view.money if place else share, 4)
        label_ticks(axes.yaxis, view.money)
        axes.tick_params(labelleft=not place)
        axes.grid()
    legend(
        figure, [(line, "Efficient here"), (other, "Efficient in the other"), (today, "Today's")]
    )
    return figure


def _stresses(view: View) -> bool:
    return view.variant == "base" and view.results.stresses is not None


CHARTS = (
    ChartKind(
        "underwater",
        underwater,
        "The share of donor funds, and of their value, that is underwater by year.",
        lambda view: "funds_underwater" in view.results.summary,
    ),
    ChartKind(
        "liquidity",
        liquidity,
        "The liquid assets against the next years' needs.",
        lambda view: view.calibration.private,
    ),
    *(
        ChartKind(
            f"stressed_{measure}",
            partial(stressed, measure, title),
            f"{title} under each stress.",
            lambda view: _stresses(view) and view.study.endowment,
        )
        for measure, title in (("spending", "Spending"), ("assets", "The fund's value"))
    ),
    ChartKind(
        "stressed_liquidity",
        stressed_liquidity,
        "The liquid assets against their needs, under each stress.",
        lambda view: _stresses(view) and view.calibration.private,
    ),
    ChartKind(
        "spending_frontier",
        spending_frontier,
        "Spending against its instability, and against the fund's real value.",
        lambda view: view.variant == "base" and view.record.spending_frontier,
    ),
)
