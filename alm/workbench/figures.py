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
# A closed plan's best funded ratios grow without limit, as its liability runs off.
_HIGHEST_RATIO = 3.0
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


class Scatter(NamedTuple):
    title: str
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
        return "contributions" if self.session.case.study.pension else "spending"

    def money(self, amount: float) -> str:
        size = _series(self.alternatives[0].summary, "assets", "mean")[0]
        amount = 0.0 if abs(amount) <= 1e-9 * size else amount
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
        return ["Base", "What if"][: len(self.alternatives)]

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
        for base in spreads[:-1]:
            plot.add("base", "Base", base["p50"])
            plot.add("edge", "Base: 9 in 10", base["p5"])
            plot.add("edge", "", base["p95"])
        title = SHOWN[self.shown]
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
        for base in series[:-1]:
            plot.add("base", "", base)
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
        costs, risks = np.array(self._costs()), np.array([d[self.year] for d in self._deficits()])

        def axis(values: Floats, words: Callable[[float], str], most: float) -> Axis:
            margin = max(np.ptp(values) / 10, abs(values).max() / 25)
            ends = np.clip(
                [values.min() - margin, values.max() + margin], min(values.min(), 0), most
            )
            return Axis.around(ends, words, None, 4)

        across, up = axis(costs, self.money, np.inf), axis(risks, share, 1)
        points = [
            Point(
                across.place(cost), up.place(risk), n, f"{name}: {self.money(cost)}, {chance(risk)}"
            )
            for n, (name, cost, risk) in enumerate(zip(names, costs, risks, strict=True))
        ]
        title = f"Chance of a deficit in {self.years[-1]}, against real {self._flow} a year"
        return Scatter(title, across.ticks, up.ticks, points)


def when(session: WhatIf, year: int) -> str:
    date = session.case.inputs.date
    return str(date.year + year) if date else f"year {year}"


def horizons(session: WhatIf) -> dict[int, str]:
    """The years to which a page may look."""
    last = session.case.study.study.years
    years = sorted({min(year, last) for year in (1, 3, 5, FOCUS, 15, 20, 30, last)})
    dated = bool(session.case.inputs.date)
    return {y: f"{y} year{'s' * (y > 1)}" + f", to {when(session, y)}" * dated for y in years}
