"""An axis's ticks, drawn with one tick's lines and label.

matplotlib makes five artists for each tick, and measures each label twice, which is two fifths of
a chart's time.
"""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis, XAxis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

# A tick this far beyond an end, as a share of the axis, is only rounding from it.
_ROUNDING = 1e-10


class _Ticks(Artist):
    def __init__(self, axis: Axis) -> None:
        super().__init__()
        self._axis = axis
        self.set_zorder(axis.get_zorder())

    def draw(self, renderer: RendererBase) -> None:
        axis, across = self._axis, isinstance(self._axis, XAxis)
        values = np.asarray(axis.get_majorticklocs(), dtype=float)
        labels = axis.get_major_formatter().format_ticks(values.tolist())
        scale = axis.get_transform()
        start, end = scale.transform(axis.get_view_interval())
        shown = abs((scale.transform(values) - start) / (end - start) - 0.5) <= 0.5 + _ROUNDING
        if not shown.any():
            return
        (tick,), values = axis.get_major_ticks(1), values[shown]
        grid = np.repeat(values, 3), np.tile([0, 1, np.nan], len(values))
        marks = values, np.zeros(len(values))
        for line, points in (tick.gridline, grid), (tick.tick1line, marks):
            line.set_data(points if across else points[::-1])
            line.draw(renderer)
        place = tick.label1.set_x if across else tick.label1.set_y
        for value, number in zip(values, np.flatnonzero(shown), strict=True):
            place(value)
            tick.label1.set_text(labels[number])
            tick.label1.draw(renderer)


def _is_plain(axis: Axis) -> bool:
    """Whether it is nothing but a row of ticks, below or on the left."""
    # matplotlib's own formatter may set a power of ten at the axis's end.
    scaled = isinstance(axis.get_major_formatter(), ScalarFormatter)
    (tick,) = axis.get_major_ticks(1)
    return not (
        axis.get_label_text()
        or (scaled and len(axis.get_majorticklocs()))
        or len(axis.get_minor_locator()())
        or tick.tick2line.get_visible()
        or tick.label2.get_visible()
    )


def merge_ticks(figure: Figure) -> None:
    """For a finished figure. It looks the same, but its ticks can no longer be changed singly."""
    for axes in figure.axes:
        for axis in filter(_is_plain, (axes.xaxis, axes.yaxis)):
            axis.set_visible(False)
            axes.add_artist(_Ticks(axis))
