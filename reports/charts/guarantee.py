"""Charts of a guarantee's value."""

from collections.abc import Mapping

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calibration.base.formatting import money
from reports.base.guarantee import Valued
from reports.base.results import Floats
from reports.charts.style import LINES


def line_chart(
    title: str, x_label: str, y_label: str, lines: Mapping[str, tuple[Floats, Floats]]
) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(8, 4.6), layout="constrained")
    axes = figure.add_subplot(ylabel=y_label)
    axes.grid(axis="y")
    for (name, line), (colour, dashes) in zip(lines.items(), LINES, strict=False):
        axes.plot(*line, color=colour, linestyle=dashes, lw=2, label=name)
    axes.set_xlabel(x_label)
    axes.set_title(title, loc="left", fontsize=11)
    axes.margins(x=0, y=0.08)
    if len(lines) > 1:
        figure.legend(loc="outside lower center", ncols=2 if len(lines) == 4 else 3, frameon=False)
    return figure, axes


def value_curves(title: str, curves: Mapping[str, xr.Dataset]) -> tuple[Figure, Axes]:
    lines = {name: (c["capital"].to_numpy(), c["value"].to_numpy()) for name, c in curves.items()}
    measure = Valued.of(list(curves.values())[-1]).terms.measure
    figure, axes = line_chart(title, "Initial capital", f"{measure} of the guarantee", lines)
    axes.set_ylim(bottom=0)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda amount, _: money(amount, ""))
    return figure, axes


def value_chart(curve: xr.Dataset, marked: xr.Dataset) -> Figure:
    """One curve, with the values in `marked` as labelled points."""
    figure, axes = value_curves("", {"": curve})
    axes.set_title("\n".join(Valued.of(curve).terms.sentences()), loc="left", fontsize=9, wrap=True)
    capitals, values = marked["capital"].to_numpy(), marked["value"].to_numpy()
    axes.plot(capitals, values, "o", color=LINES[1][0], clip_on=False)
    for point in zip(capitals, values, strict=True) if len(values) <= 8 else ():
        text = money(point[1], "") if point[1] >= 1e6 else Valued.of(marked).amounts()(point[1])
        axes.annotate(text, point, xytext=(6, 6), textcoords="offset points")
    return figure
