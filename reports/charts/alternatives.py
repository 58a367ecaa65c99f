"""The alternatives in one picture: what each costs, against the risk that it leaves."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from calibration.base.formatting import capital, chance
from reports.base.palette import BLUE, GREY, INK, MID_BLUE, ORANGE
from reports.base.results import Floats, View
from reports.base.trade_offs import Choice, choices, flow_name, flows_differ, named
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
_PLOT_END, _NUMBERS, _TITLES, _COLUMNS = 3.1, 3.44, 3.52, (6.25, 6.9)
_TITLE_WIDTH, _LINE, _SIZE = 2.2, 0.122, 7.5
_TOP, _BOTTOM = 0.3, 0.56
_NUMBER: Any = {"ha": "center", "va": "center", "size": 8.5, "weight": "bold", "color": BLUE}
_LEADER: Any = {"arrowstyle": "-", "color": GREY, "lw": 0.5, "shrinkA": 0, "shrinkB": 2}
# In points, between dots.
_CROWDED = 12
# Where a number may stand beside its dot, in points, the best place first.
_PLACES = (7, 5), (-7, 5), (7, -6), (-7, -6), (0, 9), (0, -10), (10, 0), (-10, 0)


def _across(view: View, by_flow: bool) -> tuple[str, str]:
    """The axis's label, and the words for the better side of it."""
    then = view.when(view.focus)
    if not by_flow:
        label = f"Middle outcome in {then}, nominal\n(what is paid is the same in each)"
        return label, "Richer and safer"
    better = "Spends more, and safer" if view.study.endowment else "Cheaper and safer"
    return f"{capital(flow_name(view))}: average\na year to {then}, in today's money", better


def _limits(values: Floats, size: float) -> tuple[float, float]:
    """A scale that is too fine would make much of differences that do not matter."""
    middle = (values.max() + values.min()) / 2
    reach = 0.68 * max(float(np.ptp(values)), 0.1 * abs(middle), 1e-3 * size) or 1
    return middle - reach, middle + reach


def _number_dots(axes: Axes, points: Floats, numbers: Sequence[int]) -> None:
    """Dots that cover one another share a label. In a crowd it stands further off, on a line."""
    spots = axes.transData.transform(points) * 72 / axes.figure.dpi
    groups: dict[int, list[int]] = {}
    for dot in numbers:
        near = (first for first in groups if np.hypot(*(spots[first] - spots[dot])) < 3.5)
        groups.setdefault(next(near, dot), []).append(dot)
    taken = list(spots)
    for first, dots in groups.items():
        label, others = ", ".join(map(str, dots)), np.delete(spots, dots, axis=0)
        crowded = np.hypot(*(others - spots[first]).T).min() < _CROWDED
        places = (2 if crowded else 1) * np.array(_PLACES)
        places = places + np.sign(places) * (2.2 * (len(label) - 1), 0)
        gaps = [np.hypot(*(spots[first] + place - taken).T).min() for place in places]
        place = places[np.argmax(np.minimum(gaps, 14 if crowded else 8.5))]
        taken.append(spots[first] + place)
        line = _LEADER if crowded else None
        axes.annotate(label, points[first], place, "data", "offset points", line, **_NUMBER)


def _key(figure: Chart, keyed: Sequence[Choice], titles: Sequence[list[str]], others: int) -> None:
    height = figure.get_figheight()

    def put(x: float, down: float, words: str, ha: str = "left", **style: Any) -> None:
        figure.text(x / WIDTH, 1 - down / height, words, size=_SIZE, ha=ha, va="top", **style)

    for x, header in zip(_COLUMNS, ("Middle\nsurplus", "Chance of\na deficit"), strict=True):
        put(x, _TOP - 0.02, header, "right", color=GREY)
    down = _TOP + 0.3
    for choice, lines in zip(keyed, titles, strict=True):
        colour = BLUE if choice.number else ORANGE
        put(_NUMBERS, down, str(choice.number or "◆"), "right", weight="bold", color=colour)
        for row, line in enumerate(lines):
            put(_TITLES, down + row * _LINE, line)
        figures = choice.view.money(choice.middle, 2), chance(choice.deficit, 0)
        for x, shown in zip(_COLUMNS, figures, strict=True):
            put(x, down, shown, "right")
        down += _LINE * len(lines) + 0.05
    if others:
        put(_NUMBERS, down, "●", "right", color=MID_BLUE)
        put(_TITLES, down, f"{others:,} more, in the table “Cost against risk”")


def _title(choice: Choice) -> list[str]:
    lines = lines_of(choice.view.title if choice.number else "The base", _TITLE_WIDTH, _SIZE, 3)
    return lines + ["○ Not like for like"] * bool(choice.unlike)


def _dots(axes: Axes, every: Sequence[Choice], keyed: Sequence[int], points: Floats) -> None:
    axes.plot(*points[0], "D", color=ORANGE, ms=8)
    for in_key, hollow in product((False, True), repeat=2):
        own = [
            c.number for c in every[1:] if (c.number in keyed, bool(c.unlike)) == (in_key, hollow)
        ]
        colour, size = (BLUE, 5) if in_key else (MID_BLUE, 3.5)
        if own:
            axes.plot(*points[own].T, "o", color=colour, ms=size, mfc="white" if hollow else colour)


def cost_and_risk(view: View) -> Chart:
    every = choices(view)
    keyed, by_flow = named(every), flows_differ(every)
    titles, others = [*map(_title, keyed)], len(every) - len(keyed)
    key = sum(_LINE * len(lines) + 0.05 for lines in titles) + _LINE * bool(others)
    title = f"Cost against risk in {view.when(view.focus)}: the base and its alternatives"
    figure = blank(title, max(2.8, _TOP + 0.32 + key))
    axes = add_axes(figure, 0.93 + inches([view.currency]), WIDTH - _PLOT_END, _BOTTOM, _TOP)
    points = np.array([(c.flow if by_flow else c.middle, c.tail) for c in every])
    low, high = _limits(points[:, 1], 10 * view.size)
    # The top has room for the words on which way is better.
    axes.set(xlim=_limits(points[:, 0], view.size), ylim=(low, high + 0.1 * (high - low)))
    numbers = [choice.number for choice in keyed[1:]]
    _dots(axes, every, numbers, points)
    _number_dots(axes, points, numbers)
    label, better = _across(view, by_flow)
    axes.set_xlabel(label, color=INK, size=8)
    safety = f"Safety: average {view.surplus_name} in\nthe worst {view.worst}, nominal"
    axes.set_ylabel(safety, color=INK, size=8)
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
    _key(figure, keyed, titles, others)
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
