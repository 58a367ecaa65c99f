"""A run as a dask graph: scenarios by block, funds by block and case, statistics by year."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from dask.delayed import Delayed, delayed

from alm.comparison import year_results
from alm.execution import task
from alm.funds.case import Case, ScenarioSource
from alm.path_store import KeptBlock, PathStore
from calibration.errors import InputError
from scenarios.dataset import by_year
from scenarios.streams import Block

# Squares of larger amounts, which an sd needs, would overflow.
_LARGEST_VALUE = 1e100


def scenario_tasks(source: ScenarioSource, blocks: Sequence[Block], years: int) -> list[Delayed]:
    return [task(source.generate, block, years, name="scenarios")() for block in blocks]


def study_graph(
    cases: Sequence[Case], stores: Mapping[str, PathStore], base: Sequence[KeptBlock] | None = None
) -> tuple[dict[str, Delayed], dict[str, list[Delayed]]]:
    """For each case, the task that lists its kept blocks and those that give each year's results.

    The first case is the base, unless the base's blocks are given.
    """
    settings, measures = cases[0].base.study.study, cases[0].shared.measures
    blocks = settings.blocks()
    scenarios: dict[tuple[ScenarioSource, int], list[Delayed]] = {}
    against = delayed(base, traverse=False) if base else None
    kept, results = {}, {}
    for case in cases:
        source, years = key = case.source, case.projection.scenario_years
        if key not in scenarios:
            scenarios[key] = scenario_tasks(source, blocks, years)
        # One task that all years wait for, so that the graph grows as blocks + years.
        kept[case.name] = delayed(list)(
            [
                task(_project, case, stores[case.name], block, name="project")(drawn)
                for block, drawn in zip(blocks, scenarios[key], strict=True)
            ]
        )
        results[case.name] = [
            task(year_results, measures, settings.tail, settings.sampling, year, name="summarise")(
                kept[case.name], against
            )
            for year in range(settings.years + 1)
        ]
        against = kept[case.name] if against is None else against
    return kept, results


def _project(case: Case, store: PathStore, block: Block, scenarios: xr.Dataset) -> KeptBlock:
    with np.errstate(all="ignore"):
        paths = case.projection.project(scenarios, block)
    # Every other series feeds the surplus or the price index.
    surplus, prices = by_year(paths, "surplus"), by_year(paths, "price_index")
    if not (np.abs(surplus).max() < _LARGEST_VALUE and prices.min() > 0):
        raise InputError.at(
            "",
            f"the assumptions of {case.name!r} are too extreme to compute: on some paths amounts "
            "overflow, or prices or benefits fall below 0. Lower the means or volatilities.",
        )
    measures, events = case.shared.measures, case.projection.events(paths)
    risks = {risk: np.packbits(measures.met(events, risk), axis=1) for risk in measures.risks}
    return store.keep(block, paths, risks)
