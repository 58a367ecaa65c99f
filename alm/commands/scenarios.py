"""A study's scenarios, for use outside alm."""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from alm.errors import InputError
from alm.installation import VERSION
from alm.preparation.prepare import prepare_economy, read
from alm.readers.scenarios.load import FORMAT
from alm.readers.study_file import StudyOrFile
from alm.running.execution import Execution
from alm.storage.exports import check_new, write_scenarios
from alm.storage.room import check_disk, check_memory, path_bytes
from alm.study.file_names import map_files
from scenarios.dataset import Gathering
from scenarios.generate import ScenarioGenerator, with_portfolio
from scenarios.quotes import added_series, with_quotes
from scenarios.streams import Block

_ECONOMY_SERIES = 6
# Compiled loops are loaded once this process has asked for enough paths to pay for that.
_COMPILED_FROM, _paths_drawn = 300_000, 0


def scenarios(
    study: StudyOrFile,
    out: str | PathLike[str] | None = None,
    *,
    paths: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    risk_neutral: bool = False,
) -> xr.Dataset:
    """The economy alone, in memory: the very paths that `run` gives the base.

    Holds rates and inflation over (path, year), and each asset's return over (path, year, asset).
    The multi-factor economy adds `zero_yield` over (path, year, term), the ten-year `breakeven`
    and any `credit_spread`, and the states from which a study prices the paths again.
    It has the `portfolio_return` too, unless that depends on the fund's own course.
    On the `path` basis it runs to the last payment.
    With `risk_neutral`, the paths are for pricing, and have a `deflator`.
    `out` is a new file to write them to, ending in .zarr, .nc or .csv.
    """
    file = None if out is None else Path(out).expanduser()
    if file:
        check_new(file)
    prepared = prepare_economy(read(study, overrides, paths=paths, seed=seed))
    base = prepared.cases[0]
    if risk_neutral and base.study.scenarios:
        raise InputError.at(
            "scenarios.file", "holds real-world paths, not risk-neutral. Remove it.", prepared.file
        )
    draw = ScenarioGenerator(base.economy).risk_neutral if risk_neutral else base.source.generate
    years = base.scenario_years
    series = _ECONOMY_SERIES + added_series(base.economy) + len(base.study.assets)
    size = path_bytes(base.study.study.paths, years, series)
    check_memory(2 * size, "the scenarios")
    if file:
        check_disk(file, size * (3 if file.suffix.lower() == ".csv" else 1))
    matching = any(a.matching for a in base.study.assets.values())
    mixed = base.study.fund.investment.fixed and not (matching or base.study.private)

    def add(gathering: Gathering, block: Block) -> None:
        paths = with_quotes(draw(block, years), base.economy, base.credit)
        paths = with_portfolio(paths, base.weights, base.study.fund.fee) if mixed else paths
        gathering.add(paths, block.paths)

    global _paths_drawn
    _paths_drawn += base.study.study.paths
    execution = Execution()
    execution.compiling = _paths_drawn >= _COMPILED_FROM
    execution.map(add, gathering := Gathering(base.study.study.paths), base.study.study.blocks())
    drawn = gathering.whole()
    drawn.attrs = {
        "alm_format": FORMAT,
        "measure": "risk-neutral" if risk_neutral else "real-world",
        "alm_version": VERSION,
        # These files go to other people, who have no use for the author's folders.
        "study": json.dumps(map_files(prepared.record["study"], lambda given: given.name)),
    }
    if file:
        write_scenarios(drawn, file)
    return drawn
