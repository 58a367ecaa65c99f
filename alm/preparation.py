"""Read and calibrate a study, and record what was understood."""

import logging
import platform
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from alm import __version__
from alm.cases import Case, prepare_cases
from alm.cautions import cautions
from alm.market import REPRICED_SERIES
from alm.readers.source import Source
from alm.study import Study
from alm.study_file import StudyOrFile, blaming, parse_study
from calibration.diagnostics import describe
from valuation.pension.liability import actuarial_value

_LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels", "xarray", "dask", "zarr")

log = logging.getLogger("alm")


@dataclass(frozen=True)
class Prepared:
    """`cases` starts with the base. `record` becomes the body of the manifest."""

    file: str
    cases: list[Case]
    record: dict[str, Any]


def check(study: StudyOrFile, *, overrides: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Read and calibrate a study without simulating it.

    Returns what a run's manifest would say of it: the resolved study, its inputs, the
    calibration and any warnings. Raises `InputError` if it cannot run.
    """
    return prepare(study, overrides).record


def prepare(
    study: StudyOrFile,
    overrides: Mapping[str, Any] | None,
    paths: int | None = None,
    seed: int | None = None,
) -> Prepared:
    settings = {"study.paths": paths, "study.seed": seed}
    overrides = {**(overrides or {}), **{k: v for k, v in settings.items() if v is not None}}
    if isinstance(study, Study):
        file, sources, study = "", {}, study.with_overrides(overrides)
    else:
        source = Source.read(Path(study))
        file, sources, study = source.name, {"study": source}, parse_study(source, overrides)
    with blaming(file):
        cases = list(prepare_cases(study))
    record = _record(cases, sources)
    for warning in record["warnings"]:
        log.warning(warning)
    return Prepared(file, cases, record)


def _record(cases: list[Case], sources: dict[str, Source]) -> dict[str, Any]:
    base, *variants = cases
    sources = sources | base.inputs.sources
    calibration = _calibration(base)
    base_warnings = list(cautions(base, base, calibration))
    warnings, details = list(base_warnings), {}
    for case in variants:
        details[case.name] = {"study": _resolved(case), "calibration": _calibration(case)}
        sources |= {
            f"variants.{case.name}.{key}": source
            for key, source in case.inputs.sources.items()
            if source != sources.get(key)
        }
        warnings += [
            f"variant {case.name!r}: {warning}"
            for warning in cautions(case, base, details[case.name]["calibration"])
            if warning not in base_warnings
        ]
    return {
        "study": _resolved(base),
        "seed": base.study.study.seed,
        "inputs": {key: {"file": s.name, "sha256": s.sha256} for key, s in sources.items()},
        "versions": {"alm": __version__, "python": platform.python_version()}
        | {library: version(library) for library in _LIBRARIES},
        "calibration": calibration,
        "variant_details": details,
        "warnings": warnings,
    }


def _resolved(case: Case) -> dict[str, Any]:
    study = case.study.model_dump(mode="json")
    study["study"]["date"] = case.inputs.date.isoformat() if case.inputs.date else None
    return study


def _calibration(case: Case) -> dict[str, Any]:
    study, market, flows = case.study, case.inputs.market, case.inputs.flows
    found = describe(case.economy, study.rates)
    found["curve"] |= {
        "date": market.date.isoformat() if market.date else None,
        "par": {f"{tenor:.4g}": quote for tenor, quote in sorted(market.par.items())},
    }
    for name, asset in study.assets.items():
        if study.history.file is None and str(asset.history).lower() in REPRICED_SERIES:
            found["assets"][name]["regression"]["note"] = (
                "These returns are computed from yields, so they fit almost by construction."
            )
    rate = study.pension.discount_rate
    found["pension"] = {
        "last_year": flows.years,
        "first_benefits": float(flows.benefits[0]),
        "total_benefits": float(flows.benefits.sum()),
        "total_normal_cost": float(flows.normal_cost.sum()),
        "total_contributions": float(flows.contributions.sum()),
        "actuarial_value": None if rate is None else actuarial_value(study.pension, flows, rate),
        "liability": case.projection.value_today,
        "spread": case.projection.spread,
        "spread_held": case.spread_held,
    }
    return found
