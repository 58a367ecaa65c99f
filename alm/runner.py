"""Running a study, from its file to its result."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from alm import run_folder
from alm.execution import Execution
from alm.graph import scenario_tasks, study_graph
from alm.path_store import MemoryStore, PathStore, ZarrStore
from alm.preparation import prepare
from alm.result import Result, assemble
from alm.statistics import risk_dataset, summary_dataset
from alm.study_file import StudyOrFile, blaming
from scenarios.streams import split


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
        prepared = prepare(study, overrides, paths, seed)
        names, settings = [case.name for case in prepared.cases], prepared.cases[0].study.study
        measures = prepared.cases[0].projection.measures
        manifest = run_folder.new_manifest(prepared.record, names[1:], measures)
        stores: dict[str, PathStore] = dict.fromkeys(names, MemoryStore())
        if folder:
            run_folder.start(folder, manifest, overwrite)
            for name in names:
                home = run_folder.paths_folder(folder, manifest, name)
                stores[name] = ZarrStore(home, measures.stored, settings.paths, settings.years)

        with blaming(prepared.file):
            blocks, summaries = execution.compute(*study_graph(prepared.cases, stores))
        result = assemble(
            manifest | {"complete": True},
            summary_dataset(summaries, manifest["measures"]),
            risk_dataset(blocks),
            {name: stores[name].open(blocks[name]) for name in names},
            folder,
        )
        if folder:
            run_folder.finish(folder, result)
            if report:
                run_folder.write_report(folder, result)
    return result


def scenarios(
    study: StudyOrFile,
    *,
    paths: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """The economy alone, in memory: the very paths that `run` gives the base.

    Holds rates, inflation and the asset mix's return over (path, year), and each asset's return
    over (path, year, asset).
    """
    base = prepare(study, overrides, paths, seed).cases[0]
    settings = base.study.study
    tasks = scenario_tasks(base.economy, split(settings.paths, settings.seed), settings.years)
    blocks = Execution("threads", None, False).compute(*tasks)
    return xr.concat([base.invest(block) for block in blocks], "path").drop_vars("node")
