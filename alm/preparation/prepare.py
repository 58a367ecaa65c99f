"""Read and calibrate a study, and record what was understood."""

import logging
import platform
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from pydantic_core import to_jsonable_python

from alm.errors import InputError, blaming
from alm.installation import identity
from alm.preparation.cases import Fit, case_names, lone_case, prepare_all, prepare_case
from alm.preparation.cautions import cautions, economy_cautions, failed_martingales
from alm.preparation.completion import completed
from alm.preparation.funds.case import Case
from alm.preparation.funds.caveats import economy_caveats
from alm.preparation.funds.endowment import EndowmentCase
from alm.preparation.funds.mix import mix_outlook
from alm.preparation.funds.spending_policies import policies_to_try
from alm.preparation.funds.tabled import table_cautions
from alm.preparation.inputs import InputReader, file_problems
from alm.preparation.one_thread import one_thread
from alm.preparation.optimal.found import BestPolicy, Workshop, alone
from alm.preparation.replay.replaying import replayed
from alm.readers.study_file import StudyOrFile, read_study
from alm.readers.tables.source import Source
from alm.study.model import Study
from alm.study.precision import Precision
from calibration.base.record import function_name, plain
from calibration.curve import CurveRatio
from calibration.diagnostics import describe
from calibration.fits import EconomyFit
from reports.base.record import Calibration, InputFile, PrecisionReached, RunRecord, VariantRecord
from scenarios.imported import ImportedScenarios
from scenarios.streams import training_blocks
from scenarios.validation import validate
from valuation.endowment.record import EndowmentRecord
from valuation.pension.record import PensionRecord

_LIBRARIES = ("numpy", "scipy", "pandas", "xarray", "dask", "zarr")
_VALIDATION_PATHS = 5000
# Shipped returns that are computed from yields, and so fit a regression on yields by construction.
_REPRICED_SERIES = ("bills", "treasury", "corporate")

log = logging.getLogger("alm")


# Finds how many paths a precision takes, by running the base.
Pilot = Callable[[Case, Precision], PrecisionReached]


class Given(NamedTuple):
    """A study with its overrides. If it came from a `file`, that is in `sources`."""

    file: str
    sources: dict[str, Source]
    study: Study


@dataclass(frozen=True)
class Prepared:
    """`study` is as given, and `cases` starts with the base. `record` goes into the manifest."""

    file: str
    study: Study
    cases: list[Case]
    record: dict[str, Any]
    best: BestPolicy | None = None


def read(
    study: StudyOrFile,
    overrides: Mapping[str, Any] | None = None,
    *,
    paths: int | None = None,
    seed: int | None = None,
) -> Given:
    settings = {"study.paths": paths, "study.seed": seed}
    overrides = {**(overrides or {}), **{k: v for k, v in settings.items() if v is not None}}
    if isinstance(study, Study):
        return Given("", {}, study.with_overrides(overrides))
    source, values = read_study(Path(study), overrides)
    with blaming(source.name):
        try:
            return Given(source.name, {"study": source}, Study(**values))
        except InputError as error:
            raise InputError(*error.problems, *file_problems(values)) from None


@one_thread()
def prepare(
    given: Given, fit: Fit = map, pilot: Pilot | None = None, workshop: Workshop | None = alone
) -> Prepared:
    """Every case, and the record. Without a `pilot`, the study's `[precision]` is only checked.

    Without a `workshop`, so is its `[optimize]`.
    """
    file, sources, study = given
    with blaming(file):
        cases, best = prepare_all(study, fit, workshop)
        _check_alerts(cases[0], case_names(study))
        if study.frontier and isinstance(cases[0], EndowmentCase):
            policies_to_try(cases[0], study.frontier)  # A fault shows before the run.
        reached = None
        if study.precision:
            study.precision.check(cases[0].shared.measures)
            reached = pilot(cases[0], study.precision) if pilot else None
        if reached:
            for case in cases:
                case.study = case.study.with_paths(reached.paths)
        record = replace(_record(cases, sources, reached), optimum=best and best.record)
        if study.replay:
            replay = replayed(study, cases)
            warnings = [*record.warnings, *replay.warnings]
            record = replace(record, replay=replay.record, warnings=warnings)
    for warning in record.warnings:
        log.warning(record.retold(warning))
    return Prepared(file, study, cases, record.plain(), best)


@one_thread()
def prepare_one(given: Given, name: str) -> Case:
    """The case of this name, with the warnings about it and its base, and no record."""
    file, sources, study = given
    with blaming(file):
        case = prepare_case(study, name)
        # Whether a key of the base's is idle depends on all the cases, any of which may use it.
        variants = None if study.variants or study.grid or study.found_variants else ()
        warnings = [
            *(sources["study"].warnings if "study" in sources else ()),
            *cautions(case.base, economy_found(case.base), variants),
        ]
        own = () if case is case.base else cautions(case, economy_found(case))
        warnings += [f"variant {name!r}: {text}" for text in own if text not in warnings]
    for warning in warnings:
        log.warning(warning)
    return case


@one_thread()
def prepare_economy(given: Given) -> Prepared:
    """The base alone, with nothing valued. Its record has only the `study`."""
    file, _, study = given
    with blaming(file):
        inputs = InputReader().read(study)
        base = lone_case(completed(study, inputs), inputs)
        caveats = (caveat.text for caveat in economy_caveats(base))
        for warning in *economy_cautions(base, economy_found(base)), *caveats:
            log.warning(warning)
    return Prepared(file, study, [base], {"study": plain(_resolved(base))})


def _check_alerts(base: Case, names: list[str]) -> None:
    study, measures = base.study, base.shared.measures
    problems = [
        problem
        for name, alert in study.alerts.items()
        for problem in alert.problems(name, measures, names, study.study.years)
    ]
    if problems:
        raise InputError(*problems)


def _record(
    cases: list[Case], sources: dict[str, Source], reached: PrecisionReached | None
) -> RunRecord:
    base, *variants = cases
    sources = sources | base.inputs.sources
    calibration = _calibration(base)
    warnings = [
        *(sources["study"].warnings if "study" in sources else ()),
        *cautions(base, calibration, variants),
        *table_cautions(base.study, base.inputs.policy, True),
    ]
    settings, history = base.study.study, base.inputs.fitted_history
    block = replace(training_blocks(settings.seed, 1)[0], size=_VALIDATION_PATHS)
    imported = base.source if isinstance(base.source, ImportedScenarios) else None
    corporate = base.inputs.corporate
    credit = CurveRatio(corporate.curve, base.economy.curve) if corporate else None
    validation = validate(base.economy, history, base.study.assets, block, imported, credit)
    plan = base.study.pension
    if plan and plan.corporate_curve and not any(case.inputs.corporate for case in cases):
        warnings.append(
            'pension.corporate_curve is not used unless pension.basis is "corporate", or funding, '
            "premiums or a buy-out need it."
        )
    warnings += failed_martingales(validation.martingales)
    given, details = set(warnings), dict[str, VariantRecord]()
    for case in variants:
        details[case.name] = VariantRecord(
            kind=case.departure.kind,
            overrides=to_jsonable_python(case.departure.overrides, fallback=function_name),
            study=_resolved(case),
            calibration=_calibration(case),
        )
        sources |= {
            f"variants.{case.name}.{key}": source
            for key, source in case.inputs.sources.items()
            if source is not sources.get(key)
        }
        own = cautions(case, details[case.name].calibration)
        for warning in *own, *table_cautions(case.study, case.inputs.policy, False):
            # A grid would otherwise repeat one warning for each of its points.
            if warning not in given:
                warnings.append(f"variant {case.name!r}: {warning}")
            given |= {warning} if case.departure.kind == "grid" else set()
    if reached and not reached.met:
        warnings.append(
            f"precision.within is not met on {reached.paths:,} paths. Raise "
            "precision.most_paths, or try another study.sampling."
        )
    return RunRecord(
        study=_resolved(base),
        seed=base.study.study.seed,
        inputs={
            key: InputFile(file=source.name, sha256=source.sha256, read="; ".join(source.facts))
            for key, source in sources.items()
            if source.name
        },
        versions=identity()
        | {"python": platform.python_version()}
        | {library: version(library) for library in _LIBRARIES},
        calibration=calibration,
        validation=validation,
        variant_details=details,
        warnings=warnings,
        precision=reached,
        logo=base.inputs.logo,
    )


def _resolved(case: Case) -> Study:
    settings = case.study.study.model_copy(update={"date": case.inputs.date})
    return case.study.model_copy(update={"study": settings})


def economy_found(case: Case) -> EconomyFit:
    return case.shared.once(case.economy, lambda: describe(case.economy, case.study.rates))


def _calibration(case: Case) -> Calibration:
    study, market, fit = case.study, case.inputs.market, economy_found(case)
    # A grid would repeat the bonds and the mix for each of its points.
    in_grid = case.departure.kind == "grid"
    curve = replace(
        fit.curve,
        date=market.date.isoformat() if market.date else None,
        par={f"{tenor:.4g}": quote for tenor, quote in sorted(market.par.items())},
        bonds=[] if in_grid else market.bonds,
    )
    assets = dict(fit.assets)
    for name, own in fit.assets.items():
        series = str(study.assets[name].history).lower()
        if own.regression and series in _REPRICED_SERIES and study.history.ships(series):
            note = "These returns are computed from yields, so they fit almost by construction."
            assets[name] = replace(own, regression=replace(own.regression, note=note))
    mix, fund = None if in_grid else mix_outlook(case), case.describe()
    return Calibration(
        **vars(replace(fit, curve=curve, assets=assets)),
        mix=mix,
        pension=fund if isinstance(fund, PensionRecord) else None,
        endowment=fund if isinstance(fund, EndowmentRecord) else None,
        private=(case.private and case.private.stakes) or None,
        caveats=case.caveats,
    )
