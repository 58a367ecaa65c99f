"""Scenario files: Zarr or NetCDF over (path, year), or a table with a row for each of both."""

import hashlib
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field

from alm import limits
from alm.readers.options import File, FileOptions
from alm.readers.scenario_table import RETURN_PREFIX, read_any, read_plain
from alm.readers.source import Source
from alm.readers.stores import check_bytes, check_store, parts_of
from alm.storage.folders import folder_at
from calibration.errors import InputError
from calibration.history import ECONOMY_COLUMNS
from calibration.units import Floats, percent
from scenarios.imported import ScenarioSet

FORMAT = 1
_KEY = "scenarios.file"
_ECONOMY_RANGE, _RETURN_RANGE = (-0.5, 1.0), (-1.0, 1000.0)
# A series whose median is above this is in percent, or holds 1 + the rate.
_HIGHEST_MEDIAN = 0.3


class ScenarioFile(FileOptions):
    """Scenarios to run on, in place of generated ones."""

    file: File = Field(
        description="From `alm scenarios` or another generator: .zarr, .nc, CSV or a workbook."
    )


def load_scenarios(section: ScenarioFile) -> tuple[ScenarioSet, Source]:
    path, stated = section.file, section.model_dump(exclude_defaults=True, exclude={"file"})
    try:
        if path.suffix.lower() in (".zarr", ".nc") and path.exists():
            if stated:
                raise InputError.at(f"scenarios.{min(stated)}", "is for tables only. Remove it.")
            dataset, source = _open(path)
            found = _checked(dataset)
        else:
            source = Source.read(path, _KEY, section, limits.SCENARIO_BYTES)
            found = _from_table(source, plain=not stated)
    except InputError:
        raise
    except ValueError as error:
        raise InputError.at("", str(error), path) from None
    source.content = b""  # It may be large.
    source.state(f"{found.paths:,} paths of {found.years} years")
    return found, source


def _from_table(source: Source, plain: bool) -> ScenarioSet:
    small = len(source.content) <= limits.TABLE_BYTES
    if plain and (dataset := read_plain(source)) is not None:
        # The slower reader knows percent, and can name a fault's row.
        with suppress(*[ValueError] * small):
            return _checked(dataset)
        source.facts.clear()
    if not small:
        raise source.refusal(
            f"is over {limits.size(limits.TABLE_BYTES)}, so it must be plain CSV, as `alm "
            "scenarios` writes it, with every path and year once. Correct it, or use Zarr."
        )
    return _checked(read_any(source))


def _open(path: Path) -> tuple[xr.Dataset, Source]:
    digest = hashlib.sha256()
    try:
        if path.is_dir():
            check_store(folder_at(path), "", limits.SCENARIO_BYTES)
            opened = xr.open_dataset(path, engine="zarr", consolidated=False)
        else:
            check_bytes(path, path.stat().st_size, limits.SCENARIO_BYTES)
            opened = xr.open_dataset(path)
        with opened:
            check_bytes(path, opened.nbytes, limits.SCENARIO_BYTES)
            dataset = opened.load()
        for file in parts_of(path):
            digest.update(file.read_bytes())
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, IndexError, RuntimeError) as error:
        reason = str(error).partition("\n")[0][:120]
        message = f"cannot be opened ({reason}). A NetCDF-4 file needs the netCDF4 package."
        raise InputError.at("", message, path) from None
    form = "Zarr" if path.is_dir() else "NetCDF"
    return dataset, Source(str(path), b"", digest.hexdigest(), _KEY, facts=[f"{form}, in decimals"])


def _checked(dataset: xr.Dataset) -> ScenarioSet:
    if dataset.attrs.get("alm_format", FORMAT) != FORMAT:
        raise ValueError(f"has format {dataset.attrs['alm_format']}, not {FORMAT}. Upgrade alm.")
    if "deflator" in dataset or dataset.attrs.get("measure") == "risk-neutral":
        raise ValueError("is risk-neutral, for pricing. A study needs real-world scenarios.")
    if any(name in dataset.variables for name in ("weight", "probability")):
        raise ValueError("weights its paths, but alm takes them to be equally likely.")
    if lacking := [name for name in ("year", *ECONOMY_COLUMNS) if name not in dataset.variables]:
        raise ValueError(
            f"has no {lacking[0]!r}. It needs path, year, {', '.join(ECONOMY_COLUMNS)}."
        )
    years = sorted(dataset["year"].to_numpy().tolist())
    if not years or years not in (list(range(len(years))), list(range(1, len(years) + 1))):
        raise ValueError(f"its years must run 0, 1, 2, … or 1, 2, … without gaps, not {years}.")
    dataset = dataset.reindex(year=range(int(years[-1]) + 1))
    returns = {
        str(name).removeprefix(RETURN_PREFIX): dataset[name]
        for name in dataset
        if str(name).startswith(RETURN_PREFIX)
    }
    if "asset_return" in dataset and "asset" in dataset.coords:
        labelled = dataset["asset_return"]
        returns |= {str(name): labelled.sel(asset=name) for name in labelled["asset"].to_numpy()}
    rate, long_rate, inflation = (
        _series(name, dataset[name], _ECONOMY_RANGE) for name in ECONOMY_COLUMNS
    )
    checked = {
        name: _series(f"the return of {name}", r, _RETURN_RANGE) for name, r in returns.items()
    }
    for name, series in checked.items():
        if np.nan_to_num(series[0]).any():
            raise ValueError(
                f"{name} has returns in year 0, which is today. Number the first year 1."
            )
        series[0] = np.nan
    return ScenarioSet(rate, long_rate, inflation, checked)


def _series(name: str, given: xr.DataArray, limits: tuple[float, float]) -> Floats:
    if set(given.dims) != {"path", "year"} or not given.size:
        raise ValueError(f"{name} must have values over path and year, not {given.dims}.")
    cells = given.transpose("year", "path").to_numpy()
    values = np.array(pd.to_numeric(cells.ravel(), errors="coerce"), dtype=float).reshape(
        cells.shape
    )
    bad = ~((values >= limits[0]) & (values <= limits[1]))
    bad[0] &= ~pd.isna(cells[0])
    if bad.any():
        year, path = np.argwhere(bad)[0]
        found = "missing" if pd.isna(cells[year, path]) else f"'{cells[year, path]}'"
        raise ValueError(
            f"{name} in year {year} of path {given['path'][path].item()} is {found}. It must be "
            f"a decimal from {limits[0]:g} to {limits[1]:g}."
        )
    if len(values) > 1 and (median := float(np.median(values[1:]))) > _HIGHEST_MEDIAN:
        raise ValueError(f"{name} has a median of {percent(median)}. Write 0.07 for 7%.")
    return values
