"""The upright scale of a chart by year, on which a long right tail must not flatten the rest."""

import math
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, MaxNLocator

from reports.base.palette import GREY, INK
from reports.base.results import Floats

# A scale stays even if the part that matters would fill this much of it.
_ENOUGH = 0.5
# Otherwise all above that part is squeezed into this share of its height.
_SQUEEZED = 0.42
_NOTE_BOX = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1.2}


def even(axes: Axes, bottom: float, top: float) -> None:
    margin = 0.04 * (top - bottom) or 0.5 * abs(top) or 1
    axes.set_ylim(bottom - margin * (bottom != 0), top + margin)


def _stiffness(excess: float, room: float) -> float:
    """The s for which s·ln(1 + excess/s) is `room`. The scale then has no kink where it bends."""
    stiffness = room
    for _ in range(40):
        stiffness = room / math.log1p(excess / stiffness)
    return stiffness


def _round_below(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return float(power * max(step for step in (1, 2, 3, 5) if step * power <= value * (1 + 1e-9)))


def fit(axes: Axes, bottom: float, usual: float, top: float, show: Callable[[float], str]) -> None:
    """Everything up to `top` is in view. Above `usual` the scale may be squeezed, and says so."""
    if usual - bottom >= _ENOUGH * (top - bottom) or usual <= max(bottom, 0):
        even(axes, bottom, top)
        return
    ticks = np.asarray(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]).tick_values(bottom, usual))
    bend = float(ticks[ticks >= usual * (1 - 1e-9)][0])
    if top - bend <= (room := _SQUEEZED * (bend - bottom)) * 1.3:
        even(axes, bottom, top)
        return
    stiffness = _stiffness(top - bend, room)

    def squeezed(values: Floats) -> Floats:
        above = np.maximum(values - bend, 0)
        return np.asarray(np.minimum(values, bend) + stiffness * np.log1p(above / stiffness))

    def restored(heights: Floats) -> Floats:
        above = np.clip((heights - bend) / stiffness, 0, 700)
        return np.asarray(np.minimum(heights, bend) + stiffness * np.expm1(above))

    formatter, margin = axes.yaxis.get_major_formatter(), 0.04 * (bend - bottom)
    axes.set_yscale("function", functions=(squeezed, restored))
    highest = float(restored(np.array(bend + room + margin)))
    axes.set_ylim(bottom - margin * (bottom != 0), highest)
    marks = [*ticks[ticks <= bend]]
    for value in map(_round_below, (float(restored(np.array(bend + 0.6 * room))), highest)):
        if np.diff(squeezed(np.array([marks[-1], value])))[0] > 0.3 * room:
            marks.append(value)
    axes.yaxis.set_major_locator(FixedLocator(marks))
    axes.yaxis.set_major_formatter(formatter)
    axes.axhline(bend, color=GREY, lw=0.7, ls=(0, (1, 2)), zorder=1.9)
    where = axes.get_yaxis_transform()
    words = f"Above {show(bend)} the scale is squeezed"
    axes.annotate(
        words, (0, bend), (3, 3), where, "offset points", size=7.5, color=INK, bbox=_NOTE_BOX
    )
