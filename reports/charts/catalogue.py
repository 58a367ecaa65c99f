"""The charts by name, and which of them a run has."""

from dataclasses import replace

from matplotlib.text import Text

from reports.base.results import View
from reports.charts import (
    alternatives,
    bases,
    by_year,
    endowments,
    fonts,
    members,
    optimal,
    replay,
    snapshots,
)
from reports.charts.style import Chart, ChartKind, styled
from reports.charts.ticks import merge_ticks

_MODULES = by_year, bases, snapshots, alternatives, members, endowments, replay, optimal
CHARTS: dict[str, ChartKind] = {kind.name: kind for module in _MODULES for kind in module.CHARTS}


def available(view: View) -> list[str]:
    return [name for name, kind in CHARTS.items() if kind.applies(view)]


def draw(name: str, view: View, year: int | None = None) -> Chart:
    """For matplotlib's own formats, which must be told of other fonts."""
    kind = CHARTS[name]
    with styled():
        chart = kind.in_year(view, year) if kind.in_year and year is not None else kind.draw(view)
    for text in chart.findobj(Text):
        if (families := fonts.fonts_for(text.get_text()).families) != (fonts.OWN,):
            text.set_fontfamily([fonts.OWN, *families])
    return chart


def _finished(name: str, view: View) -> Chart:
    with styled():
        merge_ticks(chart := CHARTS[name].draw(view))
    return chart


class Gallery:
    """Keeps the base's charts, which the HTML and the PDF both show."""

    def __init__(self) -> None:
        self._kept: dict[tuple[str, bool, bool], Chart] = {}

    def chart(self, name: str, view: View, compared: bool = False) -> Chart:
        view = replace(view, compared=compared and CHARTS[name].compares and len(view.peers) > 1)
        if view.variant != "base":
            return _finished(name, view)
        key = name, view.real, view.compared
        if key not in self._kept:
            self._kept[key] = _finished(name, view)
        return self._kept[key]
