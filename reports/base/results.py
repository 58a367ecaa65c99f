"""What a report is given, and a convenient view of one variant of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from calibration.base.formatting import Shown, money, sentence, share
from reports.base.record import Calibration, RunRecord
from reports.base.study import Settings, Study
from valuation.endowment.record import EndowmentRecord
from valuation.pension.member_record import MembersRecord
from valuation.pension.record import PensionRecord
from valuation.private.terms import Liquidity

if TYPE_CHECKING:
    import xarray as xr

    from valuation.endowment.terms import Endowment
    from valuation.pension.plan import Plan

Floats = NDArray[np.float64]

# Each costs a second, and a third of a megabyte. Any others are in the comparisons alone.
_MOST_PEERS = 10
# Outside money that moves no tail by this share of today's liability would not show in any figure.
_MATERIAL = 0.001


class Results(Protocol):
    """`summary` and `risks` have the dimensions (variant, year, statistic)."""

    @property
    def record(self) -> RunRecord: ...

    @property
    def summary(self) -> "xr.Dataset": ...

    @property
    def risks(self) -> "xr.Dataset": ...

    @property
    def tails(self) -> "xr.Dataset": ...

    @property
    def intervals(self) -> "xr.Dataset": ...

    @property
    def differences(self) -> "xr.Dataset | None": ...

    @property
    def stresses(self) -> "xr.Dataset | None": ...

    @property
    def histograms(self) -> "xr.Dataset": ...

    @property
    def risk_sources(self) -> "xr.Dataset | None": ...

    @property
    def variants(self) -> Mapping[str, Any]:
        """Those that keep their `paths`."""


@dataclass(frozen=True)
class View:
    """One variant, in nominal or in `real` money. `compared` charts share their peers' scale.

    A `plain` view shows the surplus even where the report leads with the net surplus.
    """

    results: Results
    variant: str = "base"
    real: bool = False
    compared: bool = False
    plain: bool = False

    @cached_property
    def net(self) -> bool:
        """Whether outside money matters in any variant, so that the net surplus must lead."""
        tails = self.results.tails.variables
        if self.plain or "net_surplus" not in tails:
            return False
        column = tails["statistic"].values.tolist().index("tail_mean")
        gross, net = (tails[name].data[..., column] for name in ("surplus", "net_surplus"))
        liability = abs(replace(self, variant="base").series("liability", "mean")[0])
        return bool((gross - net).max() > _MATERIAL * liability)

    @property
    def surplus(self) -> str:
        """The measure that leads."""
        return "net_surplus" if self.net else "surplus"

    @property
    def surplus_name(self) -> str:
        return self.surplus.replace("_", " ")

    @property
    def deficit_risk(self) -> str:
        return "net_deficit_in" if self.net else "deficit_in"

    @property
    def deficit(self) -> Floats:
        """By year, the chance that the leading measure is below 0."""
        return self.chance(self.deficit_risk)

    def in_money(self, real: bool) -> "View":
        return replace(self, real=real)

    @property
    def peers(self) -> list["View"]:
        """The variants that a reader can switch between, with this one."""
        names = dict.fromkeys([*list(self.results.variants)[:_MOST_PEERS], self.variant])
        return [replace(self, variant=name) for name in names]

    @property
    def kind(self) -> str:
        return "real" if self.real else "nominal"

    @property
    def unit(self) -> str:
        return "in real (today's) money" if self.real else "in nominal money"

    @property
    def dated(self) -> bool:
        return bool(self.settings.date)

    @property
    def last(self) -> int:
        return self.settings.years

    @property
    def focus(self) -> int:
        """The year for which alternatives are compared."""
        return min(10, self.last)

    def milestones(self, *also: int) -> list[int]:
        return sorted({min(year, self.last) for year in (*also, 5, 10, 30)})

    @property
    def worst(self) -> str:
        """The share of scenarios in the tail."""
        return share(round(1 - self.settings.tail, 9))

    @property
    def record(self) -> RunRecord:
        return self.results.record

    @property
    def title(self) -> str:
        """What a person reads in place of the variant's name."""
        return self.record.titles[self.variant].short

    @property
    def study(self) -> Study:
        return self.record.cases[self.variant].study

    @cached_property
    def settings(self) -> Settings:
        return self.study.study

    @property
    def calibration(self) -> Calibration:
        return self.record.cases[self.variant].calibration

    @property
    def plan(self) -> "Plan":
        assert self.study.pension
        return self.study.pension

    @property
    def members(self) -> MembersRecord | None:
        return self.calibration.pension.members if self.calibration.pension else None

    @property
    def plan_figures(self) -> PensionRecord:
        assert self.calibration.pension
        return self.calibration.pension

    @property
    def endowment(self) -> "Endowment":
        assert self.study.endowment
        return self.study.endowment

    @property
    def endowment_figures(self) -> EndowmentRecord:
        assert self.calibration.endowment
        return self.calibration.endowment

    @property
    def liquidity(self) -> Liquidity:
        return self.study.liquidity or Liquidity()

    @property
    def currency(self) -> str:
        return self.settings.currency

    @property
    def years(self) -> list[int]:
        """Calendar years if the study has a date, and otherwise 0, 1, …"""
        first = self.settings.date.year if self.settings.date else 0
        return list(range(first, first + self.last + 1))

    def when(self, year: int) -> str:
        return str(self.years[year]) if self.dated else f"year {year}"

    def money(self, amount: float, digits: int = 3) -> Shown:
        return money(amount, self.currency, digits)

    @cached_property
    def size(self) -> float:
        """The fund today."""
        return float(self.series("assets", "mean")[0])

    @property
    def rounding(self) -> float:
        """An amount that is only rounding, beside a fund of this size."""
        return 1e-9 * self.size

    def position(self, surplus: float, digits: int = 3) -> str:
        if abs(surplus) <= self.rounding:
            return "no surplus or deficit"
        return f"a {'deficit' if surplus < 0 else 'surplus'} of {self.money(abs(surplus), digits)}"

    def rough(self, surplus: float) -> str:
        """A projection does not merit a third figure."""
        return self.position(surplus, 2)

    def table(self, table: str, name: str) -> Floats:
        """[year, statistic]. By position, which is many times as fast as xarray's labels."""
        dataset = getattr(self.results, table)
        row = dataset.get_index("variant").get_loc(self.variant)
        return np.asarray(dataset.variables[name].data[row])

    def series(self, name: str, statistic: str, table: str = "summary") -> Floats:
        column = getattr(self.results, table).get_index("statistic").get_loc(statistic)
        return np.asarray(self.table(table, name)[:, column])

    def measure(self, name: str) -> str:
        """Real spending is in the institution's own prices, where it has them."""
        own = name == "spending" and "cost_index" in self.results.summary
        return f"real_{name}{'_own_prices' * own}" if self.real else name

    def amounts(self, name: str, statistic: str) -> Floats:
        """In this view's money."""
        amounts = self.series(self.measure(name), statistic)
        return np.where(np.abs(amounts) <= self.rounding, 0.0, amounts)

    def caveats(self, *about: str) -> list[str]:
        """What the model cannot do justice to in these kinds of figure, or in any, as sentences."""
        return [
            sentence(caveat.text)
            for caveat in self.calibration.caveats
            if caveat.about in about or not about
        ]

    def chance(self, risk: str) -> Floats:
        return self.series(risk, "probability", "risks")


def views(results: Results) -> list[View]:
    return [View(results, name) for name in results.record.cases]
