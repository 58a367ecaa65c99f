"""The charts by name, and which of them a run has."""

from dataclasses import replace

from reports.base.results import View
from reports.charts import bases, by_year, endowments, members, replay, snapshots
from reports.charts.style import Chart, styled

CHARTS = {
    kind.name: kind
    for kind in (
        *by_year.CHARTS,
        *bases.CHARTS,
        *snapshots.CHARTS,
        *members.CHARTS,
        *endowments.CHARTS,
        *replay.CHARTS,
    )
}


def available(view: View) -> list[str]:
    return [name for name, kind in CHARTS.items() if kind.applies(view)]


def draw(name: str, view: View, year: int | None = None) -> Chart:
    kind = CHARTS[name]
    with styled():
        return kind.in_year(view, year) if kind.in_year and year is not None else kind.draw(view)


class Gallery:
    """Keeps the base's charts, which the HTML and the PDF both show."""

    def __init__(self) -> None:
        self._drawn: dict[tuple[str, bool, bool], Chart] = {}

    def chart(self, name: str, view: View, compared: bool = False) -> Chart:
        view = replace(view, compared=compared and len(view.peers) > 1)
        if view.variant != "base":
            return draw(name, view)
        key = name, view.real, view.compared
        if key not in self._drawn:
            self._drawn[key] = draw(name, view)
        return self._drawn[key]
