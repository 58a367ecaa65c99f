"""The search for a study's best policy, on paths of its own, and the record of what it found."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np

from alm import limits
from alm.errors import InputError
from alm.preparation.funds.case import Case
from alm.preparation.optimal.bench import Bench, goal_of, scope_of
from alm.preparation.optimal.found import BestPolicy, Workshop
from alm.storage.room import memory_limit
from calibration.base.formatting import chance, listed, money
from scenarios.streams import BLOCK_PATHS, Block, training_blocks
from valuation.optimal.goals import Goal, Utility
from valuation.optimal.judging import PRESENT, broken_on_paths, standings, worth_of_return
from valuation.optimal.record import Line, Optimum
from valuation.optimal.scope import Scope
from valuation.optimal.search import STEPS, Candidate, Found, Search
from valuation.optimal.simple import visits
from valuation.optimal.terms import Optimize
from valuation.optimal.trials import Pool
from valuation.policy_table import SPENDING, PolicyTable

# Besides each asset's returns, about so many series are held for each path.
_SERIES, _HEDGED_SERIES = 12, 35
_CHANCES = 0.01, 0.99


class Optimiser:
    """`tabled` builds the study's variant under a table, and `untilted` its base on the curve's
    forward rates. Any fault in the limits is raised as this is made."""

    def __init__(
        self,
        base: Case,
        terms: Optimize,
        tabled: Callable[[PolicyTable], Case],
        untilted: Callable[[], Case],
    ) -> None:
        self._base, self._terms, self._untilted = base, terms, untilted
        self._scope: Scope = scope_of(base, terms)
        level = self._scope.layout.level()
        if not level.parts:
            message = "has nothing to choose: its limits allow only one policy. Widen them."
            raise InputError.at("optimize", message)
        try:
            self._tabled = tabled(level.table([part.region.centre[None] for part in level.parts]))
        except InputError as error:
            # The table is not the user's.
            own = "optimize: pension.investment.table.", "optimize."
            raise InputError(
                *(p._replace(where=p.where.replace(*own)) for p in error.problems)
            ) from None
        self._check_memory()

    def _check_memory(self) -> None:
        study, (total, owner) = self._base.study, memory_limit()
        series = len(study.assets) + _SERIES + _HEDGED_SERIES * self._hedges
        needed = 12 * self._terms.paths * (study.study.years + 1) * series
        if needed > total:
            message = f"would take {limits.size(needed)}, and {owner} has {limits.size(total)}."
            raise InputError.at("optimize.paths", f"{message} Lower it.")

    @property
    def _hedges(self) -> bool:
        return "hedge_ratio" in self._base.shared.measures.fund

    def _blocks(self) -> tuple[list[Block], list[Block]]:
        """To train on, and to check on. Paths come in mirrored pairs, to steady the means."""
        sizes = [
            [min(BLOCK_PATHS, paths - first) for first in range(0, paths, BLOCK_PATHS)]
            for paths in (self._terms.paths, self._terms.paths // 2)
        ]
        blocks = iter(training_blocks(self._base.study.study.seed, sum(map(len, sizes))))
        training, checking = (
            [replace(next(blocks), size=size, sampling="antithetic") for size in own]
            for own in sizes
        )
        return training, checking

    def search(self, workshop: Workshop) -> BestPolicy:
        bench, goal = Bench.of(self._base, self._tabled), goal_of(self._base, self._terms)
        with workshop(STEPS) as (spread, advance):
            training, checking = (
                Pool(Pool([], spread).map(bench.for_training().trial, blocks), spread)
                for blocks in self._blocks()
            )
            limit, scope = self._limit(training, goal), self._scope
            found = Search(
                training, checking, goal, scope.layout, scope.liquid, limit, advance
            ).run()
            self._check_reached(found, limit)
            candidates = {"best": found.best, "fixed": found.fixed, "simple": found.simple}
            tables = {name: own.table() for name, own in candidates.items() if own}
            record = self._record(training, found, tables, limit)
        return BestPolicy(record, tables, found.goal, bench, self._on_forwards(), self._lowered())

    def _limit(self, training: Pool, goal: Goal) -> float:
        """As stated, or else the present policy's risk."""
        terms, risk = self._terms, goal.risk
        if not risk:
            return np.inf
        if terms.fund == "pension" and terms.tail_cost is not None:
            return terms.tail_cost / risk.unit
        if terms.fund == "endowment" and terms.chance is not None:
            return 1 - terms.chance
        present = risk.measure(training.outcomes(goal.outcomes, [None])[0][1]).value
        return present if terms.fund == "pension" else float(np.clip(present, *_CHANCES))

    def _check_reached(self, found: Found, limit: float) -> None:
        terms, risk, currency = self._terms, found.goal.risk, self._base.study.study.currency
        key = "tail_cost" if terms.fund == "pension" else "chance"
        if not risk or terms.is_default(key) or found.best.meets(limit):
            return
        best = f"the best that was found is {chance(1 - found.best.risk)}"
        if key == "tail_cost":
            best = f"the least that was found is {money(risk.unit * found.best.risk, currency)}"
        others = (
            "bounds",
            "groups",
            "hedge",
            "leverage",
            "largest_change",
            "spending",
            "largest_cut",
        )
        stated = listed([f"optimize.{own}" for own in others if not terms.is_default(own)])
        raise InputError.at(
            f"optimize.{key}",
            f"{terms.shown(key, currency)} cannot be met{f' together with {stated}' * bool(stated)}"
            f": {best}. Ease {'one' if stated else 'it'}.",
        )

    def _record(
        self, training: Pool, found: Found, tables: dict[str, PolicyTable], limit: float
    ) -> Optimum:
        goal, best, layout = found.goal, found.best, self._scope.layout
        outcomes = training.outcomes(goal.shown, [None, *tables.values()])
        shown = dict(zip([PRESENT, *tables], outcomes, strict=True))
        extra_returns, gains = worth_of_return(training, goal, tables["best"])
        form: Literal["table", "simple", "fixed"] = (
            "fixed" if best is found.fixed else "simple" if best is found.simple else "table"
        )
        candidates = {"best": best, "fixed": found.fixed, "simple": found.simple}
        lasting = goal if isinstance(goal, Utility) and goal.for_ever else None
        (present,) = training.first().runs(None)
        return Optimum(
            table=tables["best"].listed(),
            visits=visits(layout, training.runs(tables["best"])).round(5).ravel().tolist(),
            form=form,
            fixed=_entries(tables["fixed"], layout.columns, None, 0),
            simple=list(_lines(found.simple)) if found.simple else None,
            limit=goal.risk.unit * limit if goal.risk else None,
            within_limit={name: own.meets(limit) for name, own in candidates.items() if own},
            broken=[*self._scope.broken_today(), *broken_on_paths(self._terms, present)],
            trained=standings(goal, shown, np.arange(self._terms.paths) // 2),
            extra_returns=extra_returns,
            gains=gains,
            lasting_rate=lasting.rate if lasting else None,
            lasts=lasting.lasts if lasting else None,
            starved=float(shown[PRESENT][1].mean()) if isinstance(goal, Utility) else None,
        )

    def _lowered(self) -> list[str]:
        """The risky assets whose means are assumed or fitted, and not set by the curve."""
        marginals = self._base.economy.marginals
        return [
            name for name in self._base.weights if name in marginals and marginals[name].volatility
        ]

    def _on_forwards(self) -> Bench | None:
        """Where bonds or overlays may earn from a forecast that yields will not follow those."""
        base = self._base
        long = any(a.risky and (a.kind == "bond" or a.duration) for a in base.study.assets.values())
        forecast = base.economy.rates_move and base.study.rates.long_run != "untilted"
        with suppress(InputError):
            if forecast and (long or self._hedges):
                return Bench.of(self._untilted(), self._tabled)
        return None


def _entries(
    table: PolicyTable, names: Iterable[str], year: int | None, ratio: float
) -> dict[str, float]:
    """Without a year: the mix once it has been reached, and the spending as it starts."""

    def entry(name: str) -> float:
        when = year if year is not None else 0 if name == SPENDING else len(table.years)
        return float(table.read(when, np.array([ratio]), [name])[name][0])

    return {name: entry(name) for name in names}


def _lines(rule: Candidate) -> Iterator[Line]:
    table = rule.table()
    for part in rule.layout.parts:
        # With those that are held, so that the weights add up.
        mix = [name for name in table.columns if name != SPENDING]
        names, ratios = [SPENDING] if part.spends else mix, list(part.ratios)
        if len(part.years) > 1:
            entries = [_entries(table, names, int(year), 0) for year in part.years]
            yield Line(by="year", ends=list(part.years), entries=entries)
        else:
            entries = [_entries(table, names, None, ratio) for ratio in ratios]
            yield Line(by="funded_ratio" if ratios[1:] else None, ends=ratios, entries=entries)
