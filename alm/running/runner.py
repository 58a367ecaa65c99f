"""Running a study, from its file to its result."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from alm.failures import storing
from alm.funds.case import Case
from alm.funds.pension import PensionCase
from alm.preparation.prepare import Prepared, prepare
from alm.result import Result, assemble
from alm.running.analyses import frontier_points, stress_arrays
from alm.running.execution import Execution
from alm.running.naming import VALUATION, dated, named
from alm.running.risk_sources import risk_sources
from alm.running.simulation import shape_of, simulate, summarise
from alm.statistics.yearly import BOUNDED_MEASURES, TAIL_MEASURES, Results
from alm.storage import run_folder
from alm.storage.attempt import Attempt, check_same, check_usable, earlier_run, tidy
from alm.storage.copies import Copies
from alm.storage.folders import DiskFolder, Folder, Place, folder_at
from alm.storage.locks import locked
from alm.storage.paths import MemoryStore, PathStore
from alm.storage.room import check_disk, check_memory, path_bytes
from alm.storage.tables import contents, labelled_table
from alm.study.file import StudyOrFile
from calibration.errors import InputError, blaming

if TYPE_CHECKING:
    from distributed import Client

_GRID_BYTES = 600_000_000

log = logging.getLogger("alm")


def run(
    study: StudyOrFile,
    out: Place | None = None,
    *,
    paths: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    report: bool = True,
    overwrite: bool = False,
    resume: bool = False,
    scheduler: "str | Client | None" = None,
    scheduler_file: Place | None = None,
    workers: int | None = None,
    timeout: float | None = None,
    progress: bool = False,
) -> Result:
    """Run a study and its variants.

    With `out`, a folder or an fsspec URL, paths go there block by block, along with the summaries
    and, if `report`, the report. Without it they stay in memory. `resume` continues a run that was
    interrupted. `paths`, `seed` and `overrides` act as if they were written in the study.

    `scheduler` is "threads", "single", "local", an address or a dask `Client`. By default it is
    the cluster that dask is configured with, or else threads. `timeout` bounds each wait for a
    cluster, in seconds.

    Raises `InputError` for bad input or a folder that is in use, `StorageError` if the results
    cannot be written, and `ClusterError` if the cluster fails.
    """
    with Execution(scheduler, workers, progress, scheduler_file, timeout) as execution:
        return run_on(execution, study, out, paths, seed, overrides, report, overwrite, resume)


def run_on(
    execution: Execution,
    study: StudyOrFile,
    out: Place | None,
    paths: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    report: bool = True,
    overwrite: bool = False,
    resume: bool = False,
) -> Result:
    if resume and (overwrite or out is None):
        cure = "contradicts --overwrite. Give one of them." if overwrite else "needs a run folder."
        raise InputError.at("--resume", cure)
    out = None if out is None else named(out, study)
    with storing(out), ExitStack() as held:
        if out is not None and VALUATION not in out:
            check_usable(folder_at(out), overwrite or resume)
        prepared = prepare(study, overrides, paths, seed, execution)
        cases = prepared.cases
        variants = [case.name for case in cases[1:] if case.departure.kind != "grid"]
        manifest = run_folder.new_manifest(prepared.record, variants, cases[0].shared.measures)
        if out is None:
            _check_room(prepared, None, execution)
            return _compute(prepared, manifest, None, None, execution)

        folder = folder_at(dated(out, cases[0].inputs.date))
        copies = Copies(prepared.study, (s for case in cases for s in case.inputs.sources.values()))
        manifest["copies"] = copies.names
        if overwrite:
            copies.check_outside(folder)
        earlier = earlier_run(folder, overwrite or resume)
        if not (resume and _finished(folder, earlier, manifest)):
            _check_room(prepared, folder, execution, copies.size)
            execution.ready()
        held.enter_context(locked(folder))
        # Again, now that no other run can change it.
        earlier = earlier_run(folder, overwrite or resume)
        if resume and _finished(folder, earlier, manifest):
            log.info(f"{folder} is already complete")
            tidy(folder)
            result = run_folder.open_run(folder.place)
            report = report and not all(map(folder.exists, run_folder.REPORTS))
        else:
            attempt = Attempt(folder, manifest, None if resume else earlier)
            attempt.write(copies.files())
            result = _compute(prepared, manifest, folder, attempt, execution)
            attempt.finish(result)
        if report:
            run_folder.write_report(folder, result)
    return result


def _finished(folder: Folder, earlier: dict[str, Any] | None, manifest: dict[str, Any]) -> bool:
    if earlier:
        check_same(folder, earlier, manifest)
    return bool(earlier and earlier["complete"])


def _check_room(
    prepared: Prepared, folder: Folder | None, execution: Execution, copies: int = 0
) -> None:
    cases, (labels, _, paths, years) = prepared.cases, shape_of(prepared.cases[0])
    each, kept = (
        path_bytes(paths, years, len(labels)),
        sum(c.departure.kind != "grid" for c in cases),
    )
    grid = 0 if kept == len(cases) else min(max(each, _GRID_BYTES), each * (len(cases) - kept))
    with blaming(prepared.file):
        if folder is None:
            check_memory(kept * each + grid, "the paths", ", or give the run a folder")
        elif isinstance(folder, DiskFolder):
            spilt = grid if _spills(each, execution) else 0
            # Risks are kept beside the paths until the end, at a bit for each.
            check_disk(folder.place, int(1.03 * (kept * each + spilt)) + copies)


def _spills(each: int, execution: Execution) -> bool:
    """Whether a grid point's paths go to the run folder, and not to memory."""
    return each > _GRID_BYTES or not execution.in_process


def _compute(
    prepared: Prepared,
    manifest: dict[str, Any],
    folder: Folder | None,
    attempt: Attempt | None,
    execution: Execution,
) -> Result:
    base, shape = prepared.cases[0], shape_of(prepared.cases[0])
    cases = [case for case in prepared.cases if case.departure.kind != "grid"]
    stores: list[PathStore] = [
        attempt.store(number, case.name, shape) if attempt else MemoryStore(shape)
        for number, case in enumerate(cases)
    ]
    with blaming(prepared.file):
        simulate(cases, stores, execution)
        found = summarise(base, stores[0], stores, execution)
        found += _run_grid(prepared.cases, len(cases), stores[0], attempt, execution)
        tables = _tables(prepared.cases, found, manifest)
        if not base.study.scenarios:
            shares = risk_sources(base, execution)
            tables["risk_sources"] = labelled_table("risk_sources", shares, [base.name], manifest)
        if isinstance(base, PensionCase):
            if base.stresses:
                stressed = stress_arrays(base)
                tables["stresses"] = labelled_table(
                    "stresses", stressed, [*base.stresses], manifest
                )
            if base.study.frontier:
                manifest["frontier"] = frontier_points(base, base.study.frontier, execution)
    alerts = [alert.test(name, tables) for name, alert in base.study.alerts.items()]
    listed = {name: contents(name, table) for name, table in tables.items()}
    manifest = manifest | {"complete": True, "tables": listed, "alerts": alerts}
    paths = {case.name: store.open() for case, store in zip(cases, stores, strict=True)}
    return assemble(manifest, tables, paths, folder.place if folder else None)


def _run_grid(
    cases: Sequence[Case],
    first: int,
    base: PathStore,
    attempt: Attempt | None,
    execution: Execution,
) -> list[Results]:
    """The cases from `first` on, a few at a time, since their paths are held until summarised."""
    shape, numbers = shape_of(cases[0]), range(first, len(cases))
    found = {n: results for n in numbers if attempt and (results := attempt.saved(n))}
    left = [number for number in numbers if number not in found]
    each = path_bytes(shape.paths, shape.years, len(shape.labels))
    together = max(_GRID_BYTES // each, 1)
    for batch in (left[start : start + together] for start in range(0, len(left), together)):
        stores: list[PathStore] = [
            attempt.store(number, cases[number].name, shape)
            if attempt and _spills(each, execution)
            else MemoryStore(shape)
            for number in batch
        ]
        simulate([cases[number] for number in batch], stores, execution)
        found |= zip(batch, summarise(cases[0], base, stores, execution), strict=True)
        for number in batch:
            if attempt:
                attempt.save(number, found[number])
    return [found[number] for number in numbers]


def _tables(
    cases: Sequence[Case], found: Sequence[Results], manifest: Mapping[str, Any]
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
        having = {c.name: own[table] for c, own in zip(cases, found, strict=True) if table in own}
        if having:
            arrays = {name: np.array([own[name] for own in having.values()]) for name in names}
            tables[table] = labelled_table(table, arrays, list(having), manifest)
    return tables
