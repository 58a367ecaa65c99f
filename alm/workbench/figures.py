"""What the pages show of alternatives: their headline figures and their charts, beside the base."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from alm.commands.what_if import Alternative, WhatIf
from alm.workbench.charts import Axis, Chart, Plot, Tick
from calibration.base.formatting import chance, count, money, percent, share
from calibration.base.units import Floats
from reports.said.tables import funded

SHOWN = {"nominal": "Surplus", "real": "Surplus, in today's money", "funded": "Funded ratio"}
FOCUS = 10
# As in the report: outside money that moves no tail by this share of the liability is not shown.
_MATERIAL = 0.001
# Of today's fund: an amount that shows as 0, and the least height of a chart of money.
_UNNOTICED, _LEAST_RANGE = 1e-5, 0.005
_WORTH_SAYING = 0.01
# In hundredths of a plot, between dots that cover one another.
_NEAR = 3.5, 10
# A closed plan's best funded ratios grow without limit, as its liability runs off.
_HIGHEST_RATIO = 3.0
_AFTER_SHOCK = ["Base", "Base, shocked", "What if"]
_SPREAD = {
    "p95": "Best 5% are above",
    "p75": "Upper quartile",
    "p50": "Middle outcome",
    "p25": "Lower quartile",
    "p5": "Worst 5% are below",
}


class Headline(NamedTuple):
    """A figure for each alternative. `key` is for programs that read the page."""

    key: str
    label: str
    figures: list[str]


class Point(NamedTuple):
    across: float
    up: float
    number: int
    name: str
    hides: list[int]


class Scatter(NamedTuple):
    title: str
    label: str
    across: list[Tick]
    up: list[Tick]
    points: list[Point]


def _series(table: xr.Dataset, name: str, statistic: str) -> Floats:
    statistics = table.variables["statistic"].values.tolist()
    return np.asarray(table.variables[name].data[:, statistics.index(statistic)])


@dataclass(frozen=True)
class Figures:
    """Of `alternatives`, of which the first is the base, up to the `year`."""

    session: WhatIf
    alternatives: Sequence[Alternative]
    year: int
    shown: str = "nominal"

    @property
    def years(self) -> list[str]:
        return [when(self.session, year) for year in range(self.year + 1)]

    @property
    def net(self) -> bool:
        """Whether outsiders pay enough, in any of them, for the net surplus to lead."""
        liability = abs(_series(self.alternatives[0].summary, "liability", "mean")[0])
        gaps = (
            _series(own.tails, "surplus", "tail_mean")
            - _series(own.tails, "net_surplus", "tail_mean")
            for own in self.alternatives
        )
        return bool(max(gap.max() for gap in gaps) > _MATERIAL * liability)

    @property
    def margin(self) -> str:
        """Of any chance, 19 times in 20."""
        return count(math.ceil(98 / math.sqrt(self.session.paths)), "point")

    @property
    def _surplus(self) -> str:
        return "real_" * (self.shown == "real") + "net_" * self.net + "surplus"

    @property
    def _flow(self) -> str:
        if self.alternatives[0].flow == "real_employer_contributions":
            return "employer cost"
        return "contributions" if self.session.case.study.pension else "spending"

    @property
    def _size(self) -> float:
        return float(_series(self.alternatives[0].summary, "assets", "mean")[0])

    @property
    def notes(self) -> list[str]:
        """What the surplus alone does not show of the last alternative."""
        own, then = self.alternatives[-1], self.years[-1]
        emptied = _series(own.risks, "depleted_by", "probability")
        notes = []
        if emptied[-1] >= _WORTH_SAYING:
            last = when(self.session, len(emptied) - 1)
            later = f", and {chance(emptied[-1], 0)} by {last}" * (last != then)
            soon = chance(emptied[self.year], 0)
            notes.append(f"The chance that the fund runs out is {soon} by {then}{later}.")
        plan, paid = self.session.case.study.pension, _series(own.summary, own.flow, "max")[1]
        if plan and not (paid or plan.funding or any(".funding." in key for key in own.overrides)):
            notes.insert(0, "No contributions are paid, until the fund cannot pay its benefits.")
        costs, base = self._costs(), self.alternatives[0]
        starts, ends = (
            [_series(a.tails, self._surplus, "tail_mean")[year] for a in (base, own)]
            for year in (0, self.year)
        )
        if starts[1] < starts[0] and ends[1] > ends[0] and (costs[-1] > costs[0]) == bool(plan):
            price = "more is paid in" if plan else "less is spent"
            notes.append(f"It starts worse off than the base, and in making that up {price}.")
        return notes

    def money(self, amount: float) -> str:
        amount = 0.0 if abs(amount) <= _UNNOTICED * self._size else amount
        return money(amount, self.session.case.study.study.currency)

    def _deficits(self) -> list[Floats]:
        risk = "net_" * self.net + "deficit_in"
        return [_series(own.risks, risk, "probability") for own in self.alternatives]

    def _flows(self) -> list[Floats]:
        return [_series(own.summary, own.flow, "mean") for own in self.alternatives]

    def _costs(self) -> list[float]:
        return [float(flows[1 : self.year + 1].mean()) for flows in self._flows()]

    def headlines(self) -> list[Headline]:
        year, then, surplus = self.year, self.years[-1], self._surplus
        name = surplus.replace("_", " ")
        worst = share(round(1 - self.session.case.study.study.tail, 9))

        def of(
            words: Callable[[float], str], table: str, *column: str, at: int = year
        ) -> list[str]:
            return [words(_series(getattr(own, table), *column)[at]) for own in self.alternatives]

        return [
            Headline("funded", "Funded today", of(funded, "summary", "funded_ratio", "mean", at=0)),
            Headline(
                "deficit",
                f"Chance of a deficit in {then}",
                [chance(deficit[year]) for deficit in self._deficits()],
            ),
            Headline(
                "middle", f"Middle {name} in {then}", of(self.money, "summary", surplus, "p50")
            ),
            Headline(
                "worst",
                f"Average {name} in the worst {worst}",
                of(self.money, "tails", surplus, "tail_mean"),
            ),
            Headline(
                "cost", f"Real {self._flow} a year, to {then}", [*map(self.money, self._costs())]
            ),
        ]

    @property
    def _headers(self) -> list[str]:
        """With three, the second is the base after the last one's shock."""
        return {1: ["Base"], 2: ["Base", "What if"]}.get(len(self.alternatives), _AFTER_SHOCK)

    def fan(self) -> Chart:
        """The last alternative's, over the base's lines."""
        ratio = self.shown == "funded"
        measure, words = ("funded_ratio", funded) if ratio else (self._surplus, self.money)
        spreads = [{s: _series(a.summary, measure, s) for s in _SPREAD} for a in self.alternatives]
        plot, own = Plot(self.years, words), spreads[-1]
        if ratio:
            highest = max(np.nan_to_num(spread["p50"][: self.year + 1]).max() for spread in spreads)
            plot = Plot(self.years, percent, 1.0, max(_HIGHEST_RATIO, highest))
        plot.add("outer", "9 in 10", own["p5"], own["p95"])
        plot.add("inner", "5 in 10", own["p25"], own["p75"])
        plot.add("main", "Middle", own["p50"])
        for base in spreads[:-1][:1]:
            plot.add("base", "Base", base["p50"])
            plot.add("edge", "Base: 9 in 10", base["p5"])
            plot.add("edge", "", base["p95"])
        for shocked in spreads[1:-1]:
            plot.add("shocked", _AFTER_SHOCK[1], shocked["p50"])
        title = SHOWN[self.shown]
        if (
            ratio
            and max(np.nan_to_num(s["p95"][: self.year + 1]).max() for s in spreads) > plot.ceiling
        ):
            title += ", cut off at the top"
        return plot.chart(
            f"Net {title.lower()}" if self.net and not ratio else title,
            self._headers,
            lambda year: [
                [label, *(words(spread[statistic][year]) for spread in spreads)]
                for statistic, label in _SPREAD.items()
            ],
            ticks=6,
        )

    def _lines(self, title: str, series: list[Floats], words: Callable[[float], str]) -> Chart:
        plot = Plot(self.years, percent if words is chance else words)
        plot.least_top = 0.1 if words is chance else _LEAST_RANGE * self._size
        for style, other in zip(("base", "shocked"), series[:-1], strict=False):
            plot.add(style, "", other)
        plot.add("main", "", series[-1])
        return plot.chart(title, self._headers, lambda y: [["", *(words(s[y]) for s in series)]], 3)

    def deficit(self) -> Chart:
        return self._lines("Chance of a deficit", self._deficits(), chance)

    def cost(self) -> Chart:
        title = f"Average real {self._flow}"
        return self._lines(title, self._flows(), self.money)

    def deficits_compared(self, names: Sequence[str]) -> Chart:
        plot, series = Plot(self.years, percent), self._deficits()
        for number, own in enumerate(series):
            plot.add(f"tone-{number % 10}", "", own)
        return plot.chart(
            "Chance of a deficit, year by year",
            [],
            lambda year: [
                [name, chance(own[year])] for name, own in zip(names, series, strict=True)
            ],
        )

    def trade_off(self, names: Sequence[str]) -> Scatter:
        """As on the board pack's first page."""
        costs = np.array(self._costs())
        tails = np.array(
            [_series(own.tails, self._surplus, "tail_mean")[self.year] for own in self.alternatives]
        )

        def axis(values: Floats, least: float) -> Axis:
            margin = max(np.ptp(values) / 10, abs(values).max() / 25, 1e-3 * self._size)
            ends = np.array([max(values.min() - margin, least), values.max() + margin])
            return Axis.around(ends, self.money, None, 4)

        across, up, points = axis(costs, 0), axis(tails, -np.inf), list[Point]()
        for number, (name, cost, tail) in enumerate(zip(names, costs, tails, strict=True)):
            x, y = across.place(cost), up.place(tail)
            near = (p for p in points if abs(p.across - x) < _NEAR[0] and abs(p.up - y) < _NEAR[1])
            if above := next(near, None):
                above.hides.append(number)
            points.append(
                Point(x, y, number, f"{name}: {self.money(cost)}, {self.money(tail)}", [])
            )
        *_, worst, cost_line = self.headlines()
        title = f"{worst.label}, in {self.years[-1]}: higher is safer"
        return Scatter(title, cost_line.label, across.ticks, up.ticks, points)


def when(session: WhatIf, year: int) -> str:
    date = session.case.inputs.date
    return str(date.year + year) if date else f"year {year}"


def horizons(session: WhatIf) -> dict[int, str]:
    """The years to which a page may look."""
    last = session.case.study.study.years
    years = sorted({min(year, last) for year in (1, 3, 5, FOCUS, 15, 20, 30, last)})
    dated = bool(session.case.inputs.date)
    return {y: f"{y} year{'s' * (y > 1)}" + f", to {when(session, y)}" * dated for y in years}
