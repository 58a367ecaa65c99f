"""Cases as tasks: scenarios and funds by block of paths, then statistics by year."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from alm.errors import InputError
from alm.preparation.funds.case import Case, FundProjection, ScenarioSource
from alm.running.execution import Execution
from alm.statistics.yearly import Question, Results, Years, by_case, span_results, spans
from alm.storage.paths import BlockPaths, HeldYears, PathStore, Shape
from scenarios.dataset import by_year
from scenarios.streams import Block
from valuation.measures import Measures

# Squares of larger amounts, which an sd needs, would overflow.
_LARGEST_VALUE = 1e100
_CASES_PER_TASK = 6
_BYTES_IN_FLIGHT = 500_000_000


class _Fund(NamedTuple):
    """All that a worker needs of a case: no file, and no table that was read."""

    name: str
    source: ScenarioSource
    projection: FundProjection
    measures: Measures
    store: PathStore


def shape_of(case: Case) -> Shape:
    settings, measures = case.study.study, case.shared.measures
    return Shape(measures.stored, len(measures.risks), settings.paths, settings.years)


def simulate(cases: Sequence[Case], stores: Sequence[PathStore], execution: Execution) -> None:
    """Fill each case's store with the blocks that it lacks."""
    funds = [
        _Fund(case.name, case.source, case.projection, case.shared.measures, store)
        for case, store in zip(cases, stores, strict=True)
    ]
    lacking: dict[tuple[Block, ScenarioSource, int], list[int]] = {}
    for block in cases[0].study.study.blocks():
        for number, fund in enumerate(funds):
            if not fund.store.has(block):
                key = block, fund.source, fund.projection.scenario_years
                lacking.setdefault(key, []).append(number)
    # Cases in one task share its scenarios, but there must be tasks for all the threads.
    spread = math.ceil(sum(map(len, lacking.values())) / execution.ready())
    size = max(min(spread, _CASES_PER_TASK), 1)
    tasks = [
        (block, numbers[first : first + size])
        for (block, _, _), numbers in lacking.items()
        for first in range(0, len(numbers), size)
    ]

    def keep(task: tuple[Block, list[int]], unkept: dict[int, BlockPaths]) -> None:
        for number, paths in unkept.items():
            stores[number].keep(task[0], paths)

    execution.map(_project, funds, tasks, then=keep)


def _project(funds: Sequence[_Fund], task: tuple[Block, list[int]]) -> dict[int, BlockPaths]:
    """Returns the paths that could not be stored from here."""
    (block, numbers), unkept = task, {}
    first = funds[numbers[0]]
    scenarios = first.source.generate(block, first.projection.scenario_years)
    for number in numbers:
        paths, store = _paths(funds[number], scenarios, block), funds[number].store
        try:
            if store.reachable():
                store.keep(block, paths)
                continue
        except OSError:
            pass  # It may be read-only here. If the client cannot write either, it says so.
        unkept[number] = paths
    return unkept


def _paths(fund: _Fund, scenarios: xr.Dataset, block: Block) -> BlockPaths:
    with np.errstate(all="ignore"):
        paths = fund.projection.project(scenarios, block)
    # Every other series feeds the surplus or the price index.
    surplus, prices = by_year(paths, "surplus"), by_year(paths, "price_index")
    if not (-_LARGEST_VALUE < surplus.min() <= surplus.max() < _LARGEST_VALUE and prices.min() > 0):
        raise InputError.at(
            "",
            f"the assumptions of {fund.name!r} are too extreme to compute: on some paths amounts "
            "overflow, or prices or benefits fall below 0. Lower the means or volatilities.",
        )
    measures, events = fund.measures, fund.projection.events(paths)
    packed = {name: np.packbits(happened, axis=1) for name, happened in events.items()}
    risks = [measures.met(packed, risk) for risk in measures.risks]
    return BlockPaths({name: by_year(paths, name) for name in measures.stored}, np.stack(risks, 1))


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
    question = Question(measures, settings.paths, settings.tail, settings.sampling)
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
