"""The steps of a run into a folder, which a batch and its workers take too."""

import datetime as dt
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from typing import Any

from alm.errors import storing
from alm.preparation.prepare import Given, Prepared, prepare, read
from alm.readers.study_file import StudyOrFile
from alm.result import Result
from alm.running.computing import compute
from alm.running.drawing import begin_report, report_on
from alm.running.execution import Execution
from alm.running.fitting import fit_on
from alm.running.naming import VALUATION, dated, named
from alm.running.needs import Size, check_disk_for, size_of
from alm.running.optimal import workshop
from alm.running.options import Options
from alm.running.pilot import paths_for_precision
from alm.storage.attempt import Attempt
from alm.storage.copies import Copies, confined
from alm.storage.destination import Claim
from alm.storage.folders import Place
from alm.storage.layout import CHECKSUMS, new_manifest
from alm.storage.reporting import lacks_report, store_report
from alm.storage.run_folder import result_of
from alm.storage.stored_run import StoredRun


@dataclass(frozen=True)
class Outline:
    """What a job's folder depends on. `manifest` is that of its run, not yet complete."""

    manifest: dict[str, Any]
    copies: Copies
    report: bool
    date: dt.date | None
    size: Size


@dataclass(frozen=True)
class Job(Outline):
    """A study that is read and calibrated."""

    prepared: Prepared

    @property
    def outline(self) -> Outline:
        return Outline(self.manifest, self.copies, self.report, self.date, self.size)


def free_place(out: Place, study: StudyOrFile, options: Options) -> str:
    """Where the run is to go. A folder that is taken is refused now, if its name is known."""
    place = named(out, study)
    if VALUATION not in place:
        with storing(place):
            options.destination(place).check()
    return place


def read_for_run(study: StudyOrFile, options: Options) -> Given:
    study = confined(study) if options.resume else study
    return read(study, options.overrides, paths=options.paths, seed=options.seed)


def prepare_run(
    given: Given, options: Options, execution: Execution
) -> tuple[Prepared, dict[str, Any]]:
    """The cases, and the manifest of their run."""
    fit, pilot = partial(fit_on, execution), partial(paths_for_precision, execution)
    prepared = prepare(given, fit, pilot, partial(workshop, execution, "Optimising"))
    base, *others = prepared.cases
    variants = [case.name for case in others if case.departure.kind != "grid"]
    measures = base.shared.measures
    return prepared, new_manifest(prepared.record, variants, measures, options.keep_paths)


def prepare_job(given: Given, options: Options, execution: Execution) -> Job:
    """For a run folder, without touching one."""
    prepared, manifest = prepare_run(given, options, execution)
    sources = (source for case in prepared.cases for source in case.inputs.sources.values())
    copies = Copies(prepared.study, sources)
    manifest |= {"copies": copies.names, "checksums": CHECKSUMS}
    return Job(
        manifest=manifest,
        copies=copies,
        report=options.report,
        date=prepared.cases[0].inputs.date,
        size=size_of(prepared),
        prepared=prepared,
    )


def claim_folder(
    job: Outline, place: str, options: Options, execution: Execution
) -> AbstractContextManager[Claim]:
    """Its lock, which is taken only once the disk has room and the workers are there."""
    destination = options.destination(dated(place, job.date))
    if destination.overwrite:
        job.copies.check_outside(destination.folder)
    if not (foreseen := destination.foresee(job.manifest)).finished:
        check_disk_for(job.size, job.manifest, foreseen, execution, job.copies.size)
        execution.ready()
    return destination.claimed(job.manifest)


def compute_into(claim: Claim, job: Job, execution: Execution) -> Result:
    """It takes up whatever an interrupted attempt has stored."""
    attempt = Attempt(claim.home, job.manifest, claim.replaced)
    attempt.write(job.copies.files())
    begin_report(computed := compute(job.prepared, job.manifest, attempt, execution))
    attempt.finish(computed)
    return result_of(StoredRun.at(claim.home), computed)


def report_into(claim: Claim, result: Result, execution: Execution) -> None:
    if lacks_report(claim.home):
        store_report(claim.home, report_on(execution, result))
