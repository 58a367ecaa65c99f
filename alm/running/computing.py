"""A prepared study's results: its cases' paths and statistics, and its analyses."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from alm.errors import blaming
from alm.preparation.funds.case import Case
from alm.preparation.funds.endowment import EndowmentCase
from alm.preparation.funds.pension import PensionCase
from alm.preparation.prepare import Prepared
from alm.result import Result, assemble
from alm.running.analyses import frontier_points, stress_arrays
from alm.running.execution import Execution
from alm.running.needs import batch_size, held_cases, spills
from alm.running.optimal import verdict_on
from alm.running.risk_sources import risk_sources
from alm.running.simulation import shape_of, simulate, summarise
from alm.running.spending_frontier import spending_points
from alm.statistics.yearly import BOUNDED_MEASURES, TAIL_MEASURES, Results
from alm.storage.attempt import Attempt
from alm.storage.layout import Manifest, kept
from alm.storage.paths import MemoryStore, PathStore
from alm.storage.tables import contents, labelled_table
from calibration.base.record import Record, plain
from reports.base.samples import SERIES, SamplePath, chosen_paths

# Among a case's statistics: each series of its sample paths, as [sample, year].
_SAMPLES = "samples"


class _Reference(NamedTuple):
    """The base's paths, and those of them that the report shows, with whether each is bad."""

    store: PathStore
    chosen: Mapping[int, bool]
    results: Results | None = None


def compute(
    prepared: Prepared, manifest: Manifest, attempt: Attempt | None, execution: Execution
) -> Result:
    """With an attempt, the paths are in its folder, and the result has none."""
    cases, base = prepared.cases, prepared.cases[0]
    held, shape = cases[: held_cases(manifest)], shape_of(base)
    stores: list[PathStore] = [
        attempt.store(number, case.name, shape) if attempt else MemoryStore(shape)
        for number, case in enumerate(held)
    ]
    with blaming(prepared.file):
        simulate(held, stores, execution)
        chosen = chosen_paths(*(stores[0].first_block(name) for name in SERIES[:2]))
        reference = _Reference(stores[0], chosen)
        statistics = _statistics(held, stores, reference, execution)
        reference = reference._replace(results=statistics[0])
        statistics += _in_batches(cases, reference, attempt, execution, first=len(held))
        tables = _tables(cases, statistics, manifest) | _analyses(base, manifest, execution)
        frontier: Sequence[Record] | None = None
        if isinstance(base, PensionCase) and base.study.frontier:
            frontier = frontier_points(base, base.study.frontier, execution)
        elif isinstance(base, EndowmentCase) and base.study.frontier:
            frontier = spending_points(base, base.study.frontier, execution)
        tested: dict[str, object] = {}
        if prepared.best:
            tested["verdict"] = verdict_on(prepared.best, base.study.study, execution).plain()
    finished = tested | {
        "complete": True,
        "frontier": plain(frontier),
        "tables": {name: contents(name, table) for name, table in tables.items()},
        "alerts": [alert.test(name, tables).plain() for name, alert in base.study.alerts.items()],
    }
    samples = {
        case.name: [
            SamplePath(path, bad, *(own[_SAMPLES][name][row] for name in SERIES))
            for row, (path, bad) in enumerate(chosen.items())
        ]
        for case, own in zip(cases, statistics, strict=True)
        if _SAMPLES in own
    }
    paths = {
        name: store.open()
        for name, store in zip(kept(manifest), stores, strict=False)
        if isinstance(store, MemoryStore)
    }
    return assemble({**manifest, **finished}, tables, samples, paths, None)


def _statistics(
    cases: Sequence[Case], stores: Sequence[PathStore], reference: _Reference, execution: Execution
) -> list[Results]:
    statistics = summarise(cases[0].base, reference.store, stores, execution, reference.results)
    shown = list(reference.chosen)
    for case, store, own in zip(cases, stores, statistics, strict=True):
        if case.departure.kind != "grid":
            own[_SAMPLES] = {name: store.first_block(name)[shown] for name in SERIES}
    return statistics


def _in_batches(
    cases: Sequence[Case],
    reference: _Reference,
    attempt: Attempt | None,
    execution: Execution,
    *,
    first: int,
) -> list[Results]:
    """The cases from `first` on, a few at a time, since their paths are held until summarised."""
    shape, numbers = shape_of(cases[0]), range(first, len(cases))
    done = {n: results for n in numbers if attempt and (results := attempt.saved(n))}

    def run(batch: list[int]) -> list[Results]:
        together = [cases[number] for number in batch]
        stores: list[PathStore] = [
            attempt.store(number, cases[number].name, shape)
            if attempt and spills(shape, execution)
            else MemoryStore(shape)
            for number in batch
        ]
        simulate(together, stores, execution)
        return _statistics(together, stores, reference, execution)

    waiting, size = [number for number in numbers if number not in done], batch_size(shape)
    for batch in (waiting[start : start + size] for start in range(0, len(waiting), size)):
        for number, results in zip(batch, run(batch), strict=True):
            done[number] = results
            if attempt:
                attempt.save(number, results)
    return [done[number] for number in numbers]


def _analyses(base: Case, manifest: Manifest, execution: Execution) -> dict[str, xr.Dataset]:
    tables = {}
    if not base.study.scenarios:
        sources, shares = risk_sources(base, execution)
        tables["risk_sources"] = labelled_table(
            "risk_sources", shares, [base.name], manifest, sources
        )
    if base.stresses:
        stressed = stress_arrays(base)
        tables["stresses"] = labelled_table("stresses", stressed, [*base.stresses], manifest)
    return tables


def _tables(
    cases: Sequence[Case], statistics: Sequence[Results], manifest: Manifest
) -> dict[str, xr.Dataset]:
    measures, tables = cases[0].shared.measures, {}
    variables = {
        "summary": measures.summarised,
        "risks": measures.risks,
        "tails": TAIL_MEASURES,
        "intervals": BOUNDED_MEASURES,
        "histograms": TAIL_MEASURES,
        "differences": [*measures.compared, *measures.risks],
    }
    for table, names in variables.items():
        having = {
            c.name: own[table] for c, own in zip(cases, statistics, strict=True) if table in own
        }
        if having:
            arrays = {name: np.array([own[name] for own in having.values()]) for name in names}
            tables[table] = labelled_table(table, arrays, list(having), manifest)
    return tables
