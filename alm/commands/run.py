"""Running a study: read, prepare, claim the folder, compute, report."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from alm.errors import InputError, storing
from alm.readers.study_file import StudyOrFile
from alm.result import Result
from alm.running.computing import compute
from alm.running.execution import Execution
from alm.running.illustrators import standing_by
from alm.running.index import warn_if_indexed
from alm.running.job import (
    Job,
    claim_folder,
    compute_into,
    free_place,
    prepare_job,
    prepare_run,
    read_for_run,
    report_into,
)
from alm.running.needs import check_memory_for
from alm.running.options import Options
from alm.running.risk_sources import splitting_aside
from alm.storage.folders import Place

if TYPE_CHECKING:
    from distributed import Client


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
    keep_paths: str = "all",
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
    `keep_paths` is "all", "base" or "none". The tables and the report are the same under each.

    `scheduler` is "threads", "single", "local", an address or a dask `Client`. By default it is
    the cluster that dask is configured with, or else threads. `timeout` bounds each wait for a
    cluster or for storage, in seconds.

    Raises `InputError` for bad input or a folder that is in use, `StorageError` if the results
    cannot be written, and `ClusterError` if the cluster fails.
    """
    options = Options(
        paths=paths,
        seed=seed,
        overrides=overrides,
        report=report,
        overwrite=overwrite,
        resume=resume,
        keep_paths=keep_paths,
        timeout=timeout,
    )
    with Execution(
        scheduler, workers, progress=progress, scheduler_file=scheduler_file, timeout=timeout
    ) as execution:
        if out is None:
            return _run_in_memory(study, options, execution)
        with standing_by(execution.threads if report and execution.in_process else 0):
            result = run_study(study, out, options, execution)
    warn_if_indexed(result.folder)
    return result


def run_study(study: StudyOrFile, out: Place, options: Options, execution: Execution) -> Result:
    place = free_place(out, study, options)
    with storing(place):
        given = read_for_run(study, options)
        job = prepare_job(given, options, execution)
        with splitting_aside(job.prepared.cases[0], execution):
            return run_job(job, place, options, execution)


def run_job(job: Job, place: str, options: Options, execution: Execution) -> Result:
    """A batch joins the road here, with a job that a worker has prepared."""
    with claim_folder(job, place, options, execution) as claim:
        result = claim.stored() if claim.finished else compute_into(claim, job, execution)
        if options.report:
            report_into(claim, result, execution)
        return claim.settle(result)


def _run_in_memory(study: StudyOrFile, options: Options, execution: Execution) -> Result:
    if options.resume:
        raise InputError.at("--resume", "needs a run folder.")
    with storing(None):
        given = read_for_run(study, options)
        prepared, manifest = prepare_run(given, options, execution)
        check_memory_for(prepared, manifest, execution)
        return compute(prepared, manifest, None, execution)
