"""The best policy's table, as a heat map for each of its columns."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from numpy.typing import NDArray

from calibration.base.formatting import percent, share
from reports.base.palette import BLUE, GREY, INK, MID_BLUE, ORANGE, PALE_ORANGE, PAPER
from reports.base.policies import Grid, called
from reports.base.results import Floats, View
from reports.charts.style import WIDTH, Chart, ChartKind, blank, short
from valuation.policy_table import SPENDING

_MOST_YEARS, _MOST_RATIOS, _MOST_PANELS, _ACROSS = 7, 12, 6, 3
# An entry that fewer paths reach is greyed, and a funded ratio that fewer ever reach is left out.
_FEW, _NEXT_TO_NONE = 0.005, 0.002
# In inches.
_ROW, _HEADING, _FOOT, _LEFT, _GAP, _TOP = 0.115, 0.2, 0.2, 0.46, 0.12, 0.42
_BLUES = LinearSegmentedColormap.from_list("", [PAPER, MID_BLUE, BLUE])
_ORANGES = LinearSegmentedColormap.from_list("", [PALE_ORANGE, ORANGE])


def _thinned(places: NDArray[np.intp], most: int) -> NDArray[np.intp]:
    return places.take(np.linspace(0, len(places) - 1, min(most, len(places))).round().astype(int))


def heat_map(view: View) -> Chart:
    assert view.record.optimum
    grid = Grid.of(view.record.optimum)
    years = _thinned(np.arange(len(grid.years)), _MOST_YEARS)
    reached = np.flatnonzero(grid.visits.max(axis=0) >= _NEXT_TO_NONE)
    ratios = np.sort(reached[np.argsort(-grid.visits.sum(axis=0)[reached])[:_MOST_RATIOS]])
    names = grid.chief(_MOST_PANELS)
    across = 2 if len(names) in (1, 2, 4) else _ACROSS
    tall = _ROW * max(len(ratios), 3)
    height = _TOP + math.ceil(len(names) / across) * (_HEADING + tall + _FOOT)
    figure = blank(
        "The best policy in percent, by funded ratio and by the year that it is set", height
    )
    key = "Under 1 scenario in 200 reaches a grey entry."
    if pace := view.record.optimum.table.get("largest_change"):
        key += f" The mix moves towards these by up to {100 * pace[0]:g} points a year."
    if rest := len(grid.chief(len(grid.columns))) - len(names):
        key += f" policy.csv has {rest} more."
    figure.text(0, 1 - 0.24 / height, key, size=8, color=GREY, va="top")
    wide = (WIDTH - _LEFT) / across - _GAP
    for number, name in enumerate(names):
        row, column = divmod(number, across)
        top = _TOP + _HEADING + row * (_HEADING + tall + _FOOT)
        left = _LEFT + column * (wide + _GAP)
        axes = figure.add_axes(
            (left / WIDTH, 1 - (top + tall) / height, wide / WIDTH, tall / height)
        )
        shown = np.ix_(years, ratios)
        _panel(
            axes,
            name,
            called(name, view.study),
            grid.columns[name][shown].T,
            grid.visits[shown].T >= _FEW,
        )
        labels = [str(view.years[year]) for year in years]
        axes.set_xticks(np.arange(len(years)) + 0.5, labels, size=6.5 if across > 2 else 7.5)
        ticks = [] if column else [share(ratio) for ratio in grid.ratios[ratios]]
        axes.set_yticks(np.arange(len(ticks)) + 0.5, ticks, size=7)
    return figure


def _panel(axes: Axes, name: str, title: str, cells: Floats, reached: NDArray[np.bool_]) -> None:
    spending = name == SPENDING
    depth = (cells / max(cells.max(), 0.08) if spending else cells).clip(0, 1)
    fills = (_ORANGES if spending else _BLUES)(depth)
    fills[~reached] = 0.25 * fills[~reached] + 0.75 * np.array(to_rgba("white"))
    axes.pcolormesh(fills, edgecolor="white", linewidth=0.4)
    for (row, column), value in np.ndenumerate(cells):
        dark = depth[row, column] > 0.68 and not spending
        ink = ("white" if dark else INK) if reached[row, column] else "#8b96a1"
        text = percent(value, int(spending and value < 0.9995)).removesuffix("%")
        axes.text(column + 0.5, row + 0.45, text, color=ink, size=6.5, ha="center", va="center")
    axes.text(0, 1.02, short(title), transform=axes.transAxes, size=8.5, weight="bold", va="bottom")
    axes.spines["bottom"].set_visible(False)
    axes.tick_params(length=0, pad=2)


CHARTS = (
    ChartKind(
        "policy",
        heat_map,
        "The best policy's mix, and any hedge or spending rate, by year and funded ratio.",
        lambda view: view.variant in ("base", "optimal") and view.record.optimum,
    ),
)
