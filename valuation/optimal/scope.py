"""From `[optimize]` and a fund's terms to what the search takes: a layout and a goal."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from calibration.base.units import Floats, percent
from valuation.optimal.layout import USUAL_SPENDING, Layout, Part, spending_part
from valuation.optimal.limits import (
    Limit,
    Region,
    check_limits,
    mix_limits,
    ranged,
    unlevered,
    within_reach,
)
from valuation.optimal.terms import Optimize
from valuation.policy_table import HEDGE, SPENDING, WEIGHTS

_PENSION_RATIOS = (0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1, 1.05, 1.1, 1.2, 1.35, 1.5, 2)
_ENDOWMENT_RATIOS = (0.3, 0.5, 0.7, 0.85, 1, 1.2, 1.5, 2, 3)
_MOST_GAPS = 6


def year_knots(years: int, date: int | None = None) -> list[float]:
    """At most a few years apart, and closer before a `date` by which a target must be met."""

    def even(first: int, last: int, gaps: int) -> list[float]:
        return [round(year) for year in np.linspace(first, last, min(gaps, last - first) + 1)]

    if date is None:
        return even(0, years - 1, _MOST_GAPS)
    after = even(date, years - 1, 2) if date < years else []
    return sorted({*even(0, date - 1, _MOST_GAPS - 2), max(date - 2, 0), *after})


@dataclass(frozen=True, eq=False)
class Scope:
    """What the search may choose. `ratio` is today's funded ratio.

    `hedged` is the most of each exposure that the plan hedges now, and `shares` are those of today.
    """

    terms: Optimize
    years: int
    weights: Mapping[str, float]
    liquid: Sequence[str]
    ratio: float = 1.0
    hedged: Mapping[str, float] = field(default_factory=dict)
    shares: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def _hedges(self) -> dict[str, Sequence[float] | None]:
        """Bounds by exposure. None keeps today's share."""
        usual = {name: (0, max(most, 1)) for name, most in self.hedged.items() if most}
        if not (self.terms.hedge and self.terms.fund == "pension"):
            return dict(usual)
        return {name: ends for name, ends in self.terms.hedge if ends or self.shares.get(name)}

    @cached_property
    def _columns(self) -> list[str]:
        return [*(WEIGHTS + name for name in self.weights), *(HEDGE + e for e in self._hedges)]

    def _limits(self) -> Iterator[Limit]:
        terms = self.terms
        bounds = dict.fromkeys(self.liquid, (0, 1)) if terms.bounds is None else terms.bounds
        for limit in mix_limits("optimize", self.weights, bounds):
            unstated = terms.bounds is None and limit.key.startswith("optimize")
            yield limit._replace(key="optimize.bounds") if unstated else limit
        for name, group in terms.groups.items():
            columns = [WEIGHTS + asset for asset in group.assets]
            yield from ranged(f"optimize.groups.{name}", "in all", columns, group.between)
        for name, ends in self._hedges.items():
            if ends:
                yield from ranged(f"optimize.hedge.{name}", "hedged", [HEDGE + name], ends)
            else:
                share = self.shares[name]
                said = f"it stays at {percent(share)}, since it has no bounds"
                yield Limit(f"pension.hedge.{name}", said, [HEDGE + name], share, share)
        if not terms.leverage:
            yield from unlevered(self._columns)

    @cached_property
    def layout(self) -> Layout:
        """Raises `InputError` if no policy can meet the limits."""
        terms, limits = self.terms, list(self._limits())
        check_limits("optimize", self._columns, limits)
        if terms.largest_change is not None:
            reach = within_reach(self.weights, terms.largest_change)
            check_limits("optimize", self._columns, [*limits, *reach])
        region, held = Region.of(self._columns, limits).loosened()
        date = (terms.year or self.years) if terms.objective == "target" else None
        # Nothing in a policy that is the same in every year can know that the study ends.
        years = [0.0] if terms.objective == "spending" else year_knots(self.years, date)
        ratios = self._ratios.tolist()
        parts = [Part(region, years, ratios, cliff=(date or 0, terms.target))] * bool(
            region.columns
        )
        endowment = terms.fund == "endowment"
        if endowment:
            spend_down = terms.objective == "utility" and terms.horizon == "spend-down"
            ends = terms.spending or ((0, 1) if spend_down else USUAL_SPENDING)
            spending = spending_part(years, ratios, ends, spend_down)
            if ends[0] == ends[1]:
                held[SPENDING] = ends[0]
            else:
                parts.append(spending.level() if terms.objective == "spending" else spending)
        return Layout(
            years=self.years,
            ratios=self._ratios,
            columns=[*self._columns, *[SPENDING] * endowment],
            parts=parts,
            held=held,
            today=self.weights,
            largest_change=terms.largest_change,
            largest_cut=terms.largest_cut if endowment else None,
            entry=self._entry(limits),
            shares=self.shares,
        )

    def broken_today(self) -> list[str]:
        """The keys of the limits that today's mix and hedge are outside."""
        today = [*self.weights.values(), *(self.shares.get(name, 0.0) for name in self._hedges)]
        limits = (
            own
            for own in self._limits()
            if Region.of(self._columns, [own]).breach(np.array(today)) > 1e-6
        )
        return list(dict.fromkeys(limit.key for limit in limits))

    @cached_property
    def _ratios(self) -> Floats:
        terms = self.terms
        if terms.funded_ratios:
            return np.array(terms.funded_ratios)
        if terms.fund == "pension":
            # A plan that has passed its target has no more reason to stretch for it.
            target = [terms.target, round(terms.target + 0.01, 10)] * (terms.objective == "target")
            apart = [own for own in _PENSION_RATIOS if not target or abs(own - target[0]) > 0.02]
            return np.unique([*apart, *target]).astype(float)
        usual = 0.7 <= self.ratio <= 1.5 or not 0 < self.ratio < 1e6
        scale = 1 if usual else float(f"{self.ratio:.1g}")
        return np.multiply(_ENDOWMENT_RATIOS, scale, dtype=float).round(10)

    def _entry(self, limits: Sequence[Limit]) -> dict[str, float] | None:
        """The allowed mix that needs the least change, if today's is not one."""
        if self.terms.largest_change is None:
            return None

        def within(change: float) -> Floats | None:
            region = Region.of(self._columns, [*limits, *within_reach(self.weights, change)])
            return region.lowest(np.zeros(len(self._columns)))

        if within(0) is not None:
            return None
        least = brentq(
            lambda c: 1 - 2 * (within(c) is None), 0, self.terms.largest_change, xtol=1e-9
        )
        mix = within(min(least + 1e-8, self.terms.largest_change))
        assert mix is not None
        return dict(zip(self._columns, mix.tolist(), strict=True))
