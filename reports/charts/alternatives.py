"""The alternatives in one picture: what each costs, against the risk that it leaves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from calibration.base.formatting import chance, count
from reports.base.palette import BLUE, GREY, INK, MID_BLUE, ORANGE
from reports.base.results import Floats, View
from reports.base.trade_offs import Choice, choices, flows_differ, numbered
from reports.charts.style import (
    WIDTH,
    Chart,
    ChartKind,
    add_axes,
    blank,
    inches,
    label_ticks,
    lines_of,
)

# In inches from the left: the end of the plot, the key's numbers and titles, and its two columns.
_PLOT_END, _NUMBERS, _TITLES, _COLUMNS = 3.1, 3.35, 3.52, (6.25, 6.9)
_TITLE_WIDTH, _LINE, _SIZE = 2.2, 0.122, 7.5
_TOP, _BOTTOM = 0.3, 0.56
_NUMBER: Any = {"ha": "center", "va": "center", "size": 8.5, "weight": "bold", "color": BLUE}
# Where a number may stand beside its dot, in points, the best place first.
_PLACES = (7, 5), (-7, 5), (7, -6), (-7, -6), (0, 9), (0, -10), (10, 0), (-10, 0)


def _across(view: View, by_flow: bool) -> tuple[str, str]:
    """The axis's label, and the words for the better side of it."""
    then = view.when(view.focus)
    if not by_flow:
        label = f"Middle outcome in {then}, nominal\n(what is paid is the same in each)"
        return label, "Richer and safer"
    flow, better = (
        ("Spending", "Spends more, and safer")
        if view.study.endowment
        else ("Cost: contributions", "Cheaper and safer")
    )
    return f"{flow} a year to {then},\non average, in today's money", better


def _limits(values: Floats, size: float) -> tuple[float, float]:
    """A scale that is too fine would make much of differences that do not matter."""
    middle = (values.max() + values.min()) / 2
    reach = 0.68 * max(float(np.ptp(values)), 0.1 * abs(middle), 1e-3 * size) or 1
    return middle - reach, middle + reach


def _number_dots(axes: Axes, points: Floats, named: int) -> None:
    """Dots that cover one another share a label, which stands where it is furthest from others."""
    spots = axes.transData.transform(points) * 72 / axes.figure.dpi
    groups: dict[int, list[int]] = {}
    for dot in range(1, named):
        near = (first for first in groups if np.hypot(*(spots[first] - spots[dot])) < 3.5)
        groups.setdefault(next(near, dot), []).append(dot)
    taken = list(spots[:named])
    for first, dots in groups.items():
        label = ", ".join(map(str, dots))
        places = np.array(_PLACES) + np.sign(_PLACES) * (2.2 * (len(label) - 1), 0)
        gaps = [np.hypot(*(spots[first] + place - taken).T).min() for place in places]
        place = places[np.argmax(np.minimum(gaps, 8.5))]
        taken.append(spots[first] + place)
        axes.annotate(label, points[first], place, textcoords="offset points", **_NUMBER)


def _key(figure: Chart, named: Sequence[Choice], titles: Sequence[list[str]], others: int) -> None:
    height = figure.get_figheight()

    def put(x: float, down: float, words: str, ha: str = "left", **style: Any) -> None:
        figure.text(x / WIDTH, 1 - down / height, words, size=_SIZE, ha=ha, va="top", **style)

    for x, header in zip(_COLUMNS, ("Middle\noutcome", "Chance of\na deficit"), strict=True):
        put(x, _TOP - 0.02, header, "right", color=GREY)
    down = _TOP + 0.3
    for number, (choice, lines) in enumerate(zip(named, titles, strict=True)):
        put(_NUMBERS, down, str(number or "◆"), weight="bold", color=BLUE if number else ORANGE)
        for row, line in enumerate(lines):
            put(_TITLES, down + row * _LINE, line)
        figures = choice.view.money(choice.middle, 2), chance(choice.deficit, 0)
        for x, shown in zip(_COLUMNS, figures, strict=True):
            put(x, down, shown, "right")
        down += _LINE * len(lines) + 0.05
    if others:
        put(_NUMBERS, down, "●", color=MID_BLUE)
        put(_TITLES, down, f"{count(others, 'other')}, which the report's tables list")


def cost_and_risk(view: View) -> Chart:
    every = choices(view)
    named, by_flow = numbered(every), flows_differ(every)
    titles = [["The base"], *(lines_of(c.view.title, _TITLE_WIDTH, _SIZE, 3) for c in named[1:])]
    others = len(every) - len(named)
    key = sum(_LINE * len(lines) + 0.05 for lines in titles) + _LINE * bool(others)
    title = f"Cost against risk in {view.when(view.focus)}: the base and its alternatives"
    figure = blank(title, max(2.8, _TOP + 0.32 + key))
    left = 0.93 + inches([view.currency])
    axes = add_axes(figure, left, WIDTH - _PLOT_END, _BOTTOM, _TOP)
    # The named are the first of them all.
    points = np.array([(c.flow if by_flow else c.middle, c.tail) for c in every])
    low, high = _limits(points[:, 1], 10 * view.size)
    # The top has room for the words on which way is better.
    axes.set(xlim=_limits(points[:, 0], view.size), ylim=(low, high + 0.1 * (high - low)))
    axes.plot(*points[len(named) :].T, "o", color=MID_BLUE, ms=3.5)
    axes.plot(*points[0], "D", color=ORANGE, ms=8)
    axes.plot(*points[1 : len(named)].T, "o", color=BLUE, ms=5)
    _number_dots(axes, points, len(named))
    label, better = _across(view, by_flow)
    axes.set_xlabel(label, color=INK, size=8)
    risk = f"Risk: average {view.surplus_name} in\nthe worst {view.worst}, nominal"
    axes.set_ylabel(risk, color=INK, size=8)
    on_left = by_flow and not view.study.endowment
    axes.text(
        0.01 if on_left else 0.99,
        0.99,
        f"↖ {better}" if on_left else f"{better} ↗",
        transform=axes.transAxes,
        ha="left" if on_left else "right",
        va="top",
        size=_SIZE,
        color=GREY,
        bbox={"facecolor": "white", "edgecolor": "none", "pad": 1},
        zorder=1.7,
    )
    label_ticks(axes.xaxis, view.money, 4)
    label_ticks(axes.yaxis, view.money, 5)
    axes.tick_params(labelsize=8)
    axes.grid()
    _key(figure, named, titles, others)
    return figure


CHARTS = (
    ChartKind(
        "cost_and_risk",
        cost_and_risk,
        "What the base and each alternative pay, against the {surplus} in the worst scenarios.",
        lambda view: view.variant == "base" and view.record.variant_details,
        compares=False,
    ),
)
