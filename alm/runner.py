"""Running a study, from its file to its result."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from alm import run_folder
from alm.analyses import frontier_points, stress_arrays
from alm.comparison import BOUNDED_MEASURES, TAIL_MEASURES, YearResults, stacked, with_losses
from alm.execution import Execution
from alm.funds.case import Case
from alm.funds.pension import PensionCase
from alm.graph import study_graph
from alm.path_store import KeptBlock, MemoryStore, PathStore, ZarrStore
from alm.preparation import prepare
from alm.result import Result, assemble
from alm.room import check_disk, check_memory, path_bytes
from alm.study import BASE
from alm.study_file import StudyOrFile, blaming
from alm.tables import contents, labelled_table
from calibration.units import Floats
from valuation.measures import Measures

_GRID_BYTES = 600_000_000


def run(
    study: StudyOrFile,
    out: str | PathLike[str] | None = None,
    *,
    paths: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    report: bool = True,
    overwrite: bool = False,
    scheduler: str = "threads",
    workers: int | None = None,
    progress: bool = False,
) -> Result:
    """Run a study and its variants.

    With `out`, paths go to that run folder block by block, along with the summaries and, if
    `report`, the report. Without it they stay in memory. `paths`, `seed` and `overrides` act as
    if they were written in the study. `scheduler` is "threads" or "single".

    Raises `InputError` for bad input or a folder that is in use, and `StorageError` if the
    results cannot be written.
    """
    execution = Execution(scheduler, workers, progress)
    execution.check()
    folder = None if out is None else Path(out)
    with run_folder.storing(folder):
        if folder:
            run_folder.check_free(folder, overwrite)
        prepared = prepare(study, overrides, paths, seed, execution)
        cases = [case for case in prepared.cases if case.departure.kind != "grid"]
        settings, measures = cases[0].study.study, cases[0].shared.measures
        with blaming(prepared.file):
            _check_room(prepared.cases, folder)
        manifest = run_folder.new_manifest(prepared.record, [c.name for c in cases[1:]], measures)
        stores: dict[str, PathStore] = {case.name: MemoryStore() for case in cases}
        if folder:
            run_folder.start(folder, manifest, overwrite)
            for name in stores:
                home = run_folder.paths_folder(folder, manifest, name)
                stores[name] = ZarrStore(home, measures.stored, settings.paths, settings.years)

        with blaming(prepared.file):
            blocks, years = execution.compute(*study_graph(cases, stores))
            years |= _run_grid(prepared.cases[len(cases) :], blocks[BASE], execution)
            tables = _tables(years, measures, manifest)
            if isinstance(base := cases[0], PensionCase):
                if base.stresses:
                    tables["stresses"] = labelled_table(
                        "stresses", stress_arrays(base), list(base.stresses), manifest
                    )
                if base.study.frontier:
                    manifest["frontier"] = frontier_points(base, base.study.frontier, execution)
        manifest |= {
            "complete": True,
            "tables": {name: contents(name, t) for name, t in tables.items()},
        }
        result = assemble(
            manifest, tables, {name: stores[name].open(blocks[name]) for name in stores}, folder
        )
        if folder:
            run_folder.finish(folder, result)
            if report:
                run_folder.write_report(folder, result)
    return result


def _check_room(cases: Sequence[Case], folder: Path | None) -> None:
    settings, kept = cases[0].study.study, sum(case.departure.kind != "grid" for case in cases)
    each = path_bytes(settings.paths, settings.years, len(cases[0].shared.measures.stored))
    if folder:
        check_disk(folder, kept * each)
    else:
        check_memory((kept + 1) * each, "the paths", ", or give the run a folder")
    if kept < len(cases):
        check_memory(each, "each point of the grid")


def _run_grid(
    points: Sequence[Case], base: Sequence[KeptBlock], execution: Execution
) -> dict[str, list[YearResults]]:
    """Their paths are held in memory until they are summarised, so they run a few at a time."""
    years: dict[str, list[YearResults]] = {}
    if points:
        settings, series = points[0].study.study, len(points[0].shared.measures.stored)
        together = max(_GRID_BYTES // path_bytes(settings.paths, settings.years, series), 1)
        for first in range(0, len(points), together):
            batch = points[first : first + together]
            stores = {case.name: MemoryStore() for case in batch}
            years |= execution.compute(
                study_graph(batch, stores, base)[1], doing="Running the grid"
            )[0]
    return years


def _tables(
    years: Mapping[str, Sequence[YearResults]], measures: Measures, manifest: Mapping[str, Any]
) -> dict[str, xr.Dataset]:
    def arrays(table: str, cases: Sequence[str], names: Sequence[str]) -> dict[str, Floats]:
        return stacked(
            {case: [getattr(year, table) for year in years[case]] for case in cases}, names
        )

    cases = list(years)
    summary, tails = (
        arrays("summary", cases, list(measures.summarised)),
        arrays("tails", cases, TAIL_MEASURES),
    )
    found = {
        "summary": summary,
        "risks": arrays("risks", cases, measures.risks),
        "tails": {name: with_losses(tails[name], summary[name][:, 0, 0]) for name in tails},
        "intervals": arrays("intervals", cases, BOUNDED_MEASURES),
    }
    tables = {table: labelled_table(table, found[table], cases, manifest) for table in found}
    if others := cases[1:]:
        gaps = arrays("differences", others, [*measures.compared, *measures.risks])
        tables["differences"] = labelled_table("differences", gaps, others, manifest)
    return tables
