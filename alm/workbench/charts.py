"""Charts by year, as places on a plot from 0 to 100, which a template draws at any size."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calibration.base.units import Floats

Words = Callable[[float], str]


class Tick(NamedTuple):
    place: float
    label: str


class Shape(NamedTuple):
    """A line, or a band between two. `style` is its class in the style sheet."""

    style: str
    points: str
    band: bool = False


class Tip(NamedTuple):
    """What hovering over a year shows."""

    year: str
    rows: list[list[str]]


class Axis(NamedTuple):
    low: float
    high: float
    ticks: list[Tick]

    @classmethod
    def around(cls, values: Floats, words: Words, level: float | None, most: int = 5) -> "Axis":
        """With round ends. It takes in the `level`, such as a surplus of 0."""
        finite = [*values[np.isfinite(values)].tolist(), *([] if level is None else [level])] or [0]
        low, high = min(finite), max(finite)
        if high - low <= 1e-9 * max(abs(low), abs(high)):
            high = low + (abs(low) / 10 or 1)
        size = 10 ** math.floor(math.log10((high - low) / most))
        step = next(size * own for own in (1, 2, 2.5, 5, 10) if size * own * most >= high - low)
        first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
        axis = cls(first * step, last * step, [])
        for value in (step * number for number in range(first, last + 1)):
            axis.ticks.append(Tick(axis.place(value), words(value)))
        return axis

    def place(self, value: float) -> float:
        return round(100 * (value - self.low) / (self.high - self.low), 2)


@dataclass(frozen=True)
class Chart:
    """`legend` has the words for each style. `level` is the height of the line that matters."""

    title: str
    across: list[Tick]
    up: list[Tick]
    level: float
    shapes: list[Shape]
    legend: dict[str, str]
    headers: list[str]
    tips: list[Tip]


class Plot:
    """Shapes are drawn in the order in which they are added, and cut off at any `ceiling`.

    The axis reaches `least_top`, so that a trifle does not fill the chart.
    """

    def __init__(
        self, years: Sequence[str], words: Words, level: float = 0.0, ceiling: float = math.inf
    ) -> None:
        self.ceiling, self.least_top = ceiling, level
        self._years, self._words, self._level = years, words, level
        self._series: list[tuple[str, list[Floats]]] = []
        self._legend: dict[str, str] = {}

    def add(self, style: str, label: str, *edges: Floats) -> None:
        """A line, or with two edges a band."""
        self._series.append((style, [edge[: len(self._years)] for edge in edges]))
        if label:
            self._legend[style] = label

    def chart(
        self, title: str, headers: list[str], rows: Callable[[int], list[list[str]]], ticks: int = 5
    ) -> Chart:
        values = np.concatenate([edge for _, edges in self._series for edge in edges])
        values = np.append(np.minimum(values, self.ceiling), self.least_top)
        axis, last = Axis.around(values, self._words, self._level, ticks), len(self._years) - 1

        def points(series: Floats) -> list[str]:
            known = ((year, value) for year, value in enumerate(series) if np.isfinite(value))
            return [
                f"{100 * year / last:.2f},{100 - axis.place(value):.2f}" for year, value in known
            ]

        shapes = [
            Shape(
                style,
                " ".join([*points(low), *(points(high[0])[::-1] if high else ())]),
                bool(high),
            )
            for style, (low, *high) in self._series
        ]
        step = next(own for own in (1, 2, 5, 10, 20, 25) if last <= (ticks + 1) * own)
        across = [Tick(100 * year / last, self._years[year]) for year in range(0, last + 1, step)]
        tips = [Tip(label, rows(year)) for year, label in enumerate(self._years)]
        level = axis.place(self._level)
        return Chart(title, across, axis.ticks, level, shapes, self._legend, headers, tips)
