"""Cases as tasks: scenarios and funds by block of paths, then statistics by year."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr

from alm.errors import InputError
from alm.preparation.funds.case import Case, FundProjection, ScenarioSource
from alm.running.execution import Execution
from alm.statistics.yearly import HeldYears, Question, Results, Years, by_case, span_results, spans
from alm.storage.paths import BlockPaths, PathStore, Shape
from scenarios.dataset import by_year
from scenarios.streams import Block
from valuation.measures import Measures

# Squares of larger amounts, which an sd needs, would overflow.
_LARGEST_VALUE = 1e100
_CASES_PER_TASK = 6
_LARGE_PATHS = 200_000
_BYTES_IN_FLIGHT = 500_000_000


class Fund(NamedTuple):
    """All that a worker needs of a case: no file, and no table that was read."""

    name: str
    source: ScenarioSource
    projection: FundProjection
    measures: Measures

    @classmethod
    def of(cls, case: Case) -> Self:
        return cls(case.name, case.source, case.projection, case.shared.measures)

    @property
    def economy(self) -> tuple[ScenarioSource, int]:
        """Funds that have the same one share their scenarios."""
        return self.source, self.projection.scenario_years

    def scenarios(self, block: Block) -> xr.Dataset:
        return self.source.generate(block, self.projection.scenario_years)

    def paths(self, scenarios: xr.Dataset, block: Block) -> BlockPaths:
        with np.errstate(all="ignore"):
            paths = self.projection.project(scenarios, block)
        # Every other series feeds the surplus or the price index.
        surplus, prices = by_year(paths, "surplus"), by_year(paths, "price_index")
        if not (
            -_LARGEST_VALUE < surplus.min() <= surplus.max() < _LARGEST_VALUE and prices.min() > 0
        ):
            raise InputError.at(
                "",
                f"the assumptions of {self.name!r} are too extreme to compute: on some paths "
                "amounts overflow, or prices or benefits fall below 0. Lower the means or "
                "volatilities.",
            )
        measures, events = self.measures, self.projection.events(paths)
        packed = {name: np.packbits(happened, axis=1) for name, happened in events.items()}
        risks = [measures.met(packed, risk) for risk in measures.risks]
        return BlockPaths(
            {name: by_year(paths, name) for name in measures.stored}, np.stack(risks, 1)
        )


def shape_of(case: Case) -> Shape:
    settings, measures = case.study.study, case.shared.measures
    return Shape(measures.stored, len(measures.risks), settings.paths, settings.years)


def question_of(case: Case) -> Question:
    settings = case.study.study
    return Question(case.shared.measures, settings.paths, settings.tail, settings.sampling)


def is_large(cases: Sequence[Case], processes: int = 1) -> bool:
    """Whether compiled loops would save each process more time than they take to load."""
    return cases[0].study.study.paths * len(cases) >= _LARGE_PATHS * processes


def simulate(cases: Sequence[Case], stores: Sequence[PathStore], execution: Execution) -> None:
    """Fill each case's store with the blocks that it lacks."""
    fill([Fund.of(case) for case in cases], stores, cases[0].study.study.blocks(), execution)


def fill(
    funds: Sequence[Fund],
    stores: Sequence[PathStore],
    blocks: Sequence[Block],
    execution: Execution,
) -> None:
    lacking: dict[tuple[Block, object], list[int]] = {}
    for block in blocks:
        for number, (fund, store) in enumerate(zip(funds, stores, strict=True)):
            if not store.has(block):
                lacking.setdefault((block, fund.economy), []).append(number)
    # Cases in one task share its scenarios, but there must be tasks for all the threads.
    spread = math.ceil(sum(map(len, lacking.values())) / execution.ready())
    size = max(min(spread, _CASES_PER_TASK), 1)
    tasks = [
        (block, numbers[first : first + size])
        for (block, _), numbers in lacking.items()
        for first in range(0, len(numbers), size)
    ]

    def keep(task: tuple[Block, list[int]], unkept: dict[int, BlockPaths]) -> None:
        for number, paths in unkept.items():
            stores[number].keep(task[0], paths)

    execution.map(_project, list(zip(funds, stores, strict=True)), tasks, then=keep)


def _project(
    funds: Sequence[tuple[Fund, PathStore]], task: tuple[Block, list[int]]
) -> dict[int, BlockPaths]:
    """Returns the paths that could not be stored from here."""
    (block, numbers), unkept = task, {}
    scenarios = funds[numbers[0]][0].scenarios(block)
    for number in numbers:
        fund, store = funds[number]
        paths = fund.paths(scenarios, block)
        try:
            if store.reachable():
                store.keep(block, paths)
                continue
        except OSError:
            pass  # It may be read-only here. If the client cannot write either, it says so.
        unkept[number] = paths
    return unkept


class _Stores(NamedTuple):
    question: Question
    base: PathStore
    cases: Sequence[PathStore]


def summarise(
    case: Case,
    base: PathStore,
    stores: Sequence[PathStore],
    execution: Execution,
    known: Results | None = None,
) -> list[Results]:
    """For each of the `stores`, which hold this case's study. They start with the `base`, unless
    its results are `known`."""
    settings, measures = case.study.study, case.shared.measures
    question = question_of(case)
    parts = spans(settings.paths, settings.years)
    tasks = [(number, years) for number in range(len(stores)) for years in parts]
    shared = _Stores(question, base, stores)
    by_task = dict(
        zip(tasks, execution.map(_from_store, shared, tasks, "Summarising"), strict=True)
    )

    def held(store: PathStore, years: range) -> HeldYears:
        return HeldYears({n: store.series(n, years) for n in measures.stored}, store.risks(years))

    def load(task: tuple[int, range]) -> tuple[range, Years, Years | None]:
        store, years = stores[task[0]], task[1]
        return years, held(store, years), None if store is base else held(base, years)

    if unreached := [task for task in tasks if by_task[task] is None]:
        size = 16 * settings.paths * len(parts[0]) * len(measures.stored)
        most = min(max(_BYTES_IN_FLIGHT // size, 1), 2 * execution.ready())
        sent = execution.map(_from_copy, question, unreached, "Sending years", load=load, most=most)
        by_task |= zip(unreached, sent, strict=True)
    results: list[Results] = []
    for number in range(len(stores)):
        results.append(by_case(question, [(y, by_task[number, y]) for y in parts], known))
        known = known or results[0]
    return results


def _from_store(shared: _Stores, task: tuple[int, range]) -> Any:
    """None if the paths cannot be reached from here."""
    store, base = shared.cases[task[0]], shared.base
    if not (store.reachable() and base.reachable()):
        return None
    return span_results(shared.question, task[1], store, None if store is base else base)


def _from_copy(question: Question, task: tuple[range, Years, Years | None]) -> Any:
    return span_results(question, *task)
