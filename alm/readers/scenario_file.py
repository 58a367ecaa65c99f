"""Scenario files: Zarr or NetCDF over (path, year), or CSV with a row for each path and year."""

import hashlib
import io
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from alm.readers.source import Source
from alm.readers.table import plain_name
from calibration.errors import InputError
from calibration.history import ECONOMY_COLUMNS
from calibration.units import Floats, percent
from scenarios.imported import ScenarioSet

FORMAT = 1
RETURN_PREFIX = "return."
_KEY = "scenarios.file"
_ECONOMY_RANGE, _RETURN_RANGE = (-0.5, 1.0), (-1.0, 1000.0)
# A series whose median is above this is in percent, or holds 1 + the rate.
_HIGHEST_MEDIAN = 0.3


def read_scenarios(path: Path) -> tuple[ScenarioSet, Source]:
    if path.suffix.lower() in (".zarr", ".nc") and path.exists():
        dataset, source = _open(path)
    else:
        source = Source.read(path, _KEY)
        dataset = _from_text(source)
    try:
        # Without its text, which may be large.
        return _checked(dataset), Source(source.name, "", source.sha256, source.unicode)
    except ValueError as error:
        raise InputError.at("", str(error), path) from None


def _open(path: Path) -> tuple[xr.Dataset, Source]:
    digest = hashlib.sha256()
    try:
        if path.is_dir():
            dataset = xr.load_dataset(path, engine="zarr", consolidated=False)
        else:
            dataset = xr.load_dataset(path)
        for file in sorted(filter(Path.is_file, [path, *path.rglob("*")])):
            digest.update(file.read_bytes())
    except (OSError, ValueError, KeyError, TypeError, IndexError, RuntimeError) as error:
        reason = str(error).partition("\n")[0][:120]
        message = f"cannot be opened ({reason}). A NetCDF-4 file needs the netCDF4 package."
        raise InputError.at("", message, path) from None
    return dataset, Source(str(path), "", digest.hexdigest(), unicode=True)


def _from_text(source: Source) -> xr.Dataset:
    header = source.text.lstrip().partition("\n")[0]
    separator = "\t" if "\t" in header else ","
    written = [cell.strip().strip('"') for cell in header.split(separator)]
    names = [
        RETURN_PREFIX + name.partition(".")[2]
        if name.lower().startswith(RETURN_PREFIX)
        else plain_name(name)
        for name in written
    ]
    try:
        if not {"path", "year"} <= set(names):
            raise ValueError("its first row must name the columns, with `path` and `year`")
        frame = pd.read_csv(
            io.StringIO(source.text),
            sep=separator,
            header=0,
            names=names,
            low_memory=False,
        )
        if not isinstance(frame.index, pd.RangeIndex):
            raise ValueError("its rows have more cells than its header")
        frame = frame.dropna(how="all").set_index(["path", "year"])
        if frame.index.has_duplicates:
            path, year = frame.index[frame.index.duplicated()][0]
            raise ValueError(f"path {path} has two rows for year {year}")
        return xr.Dataset.from_dataframe(frame)
    except (ValueError, TypeError) as error:
        message = f"is not a table of scenarios: {str(error).strip().rstrip('.')}. Correct that."
        raise InputError.at("", message, source.name) from None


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
