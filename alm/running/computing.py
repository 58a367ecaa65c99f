"""A prepared study's results: its cases' paths and statistics, and its analyses."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from alm.errors import blaming
from alm.preparation.funds.case import Case
from alm.preparation.funds.endowment import EndowmentCase
from alm.preparation.funds.pension import PensionCase
from alm.preparation.prepare import Prepared
from alm.result import Result, assemble
from alm.running.analyses import frontier_points, stress_arrays
from alm.running.case_results import case_results, samples_in
from alm.running.execution import Execution
from alm.running.optimal import verdict_on
from alm.running.risk_sources import risk_sources
from alm.running.spending_frontier import spending_points
from alm.statistics.yearly import BOUNDED_MEASURES, TAIL_MEASURES, Results
from alm.storage.attempt import Attempt
from alm.storage.layout import Manifest
from alm.storage.tables import contents, labelled_table
from calibration.base.record import Record, plain


def compute(
    prepared: Prepared, manifest: Manifest, attempt: Attempt | None, execution: Execution
) -> Result:
    """With an attempt, the paths are in its folder, and the result has none."""
    cases, base = prepared.cases, prepared.cases[0]
    with blaming(prepared.file):
        statistics, paths = case_results(cases, manifest, attempt, execution)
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
        case.name: shown
        for case, own in zip(cases, statistics, strict=True)
        if (shown := samples_in(own)) is not None
    }
    return assemble({**manifest, **finished}, tables, samples, paths, None)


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
