"""Scenarios as a table, with a row for each path and year."""

import io
import re
from collections.abc import Sequence
from typing import Any

import pandas as pd
import xarray as xr

from alm.readers.conventions import Sizes, decimal_mark, in_percent, shows_percent, unit_name
from alm.readers.headers import names, without_unit
from alm.readers.numbers import is_blank, read_number
from alm.readers.plan_years import whole_year
from alm.readers.publishers import NAMES
from alm.readers.source import Source
from alm.readers.table import Column, Table, find_table, known_headers
from calibration.history import ECONOMY_COLUMNS

RETURN_PREFIX = "return."
_RETURN = re.compile(r"return[._ ]+(.+)|(.+?)[._ ]+return", re.IGNORECASE)
_NAMES = {
    "path": names("path, scenario, trial, simulation, sim"),
    "year": names("year, projection year, time, t"),
    **{name: NAMES[name] for name in ECONOMY_COLUMNS},
}
# These make a file unfit, which the caller says.
_MARKERS = ("deflator", "weight", "probability")
# What `alm scenarios` writes besides, and a study computes again.
_DERIVED = ("price_index", "portfolio_return")
_ECONOMY_SIZES, _RETURN_SIZES = Sizes(0.25, 0.5), Sizes(0.6, 2)
# Before 3.1, pandas may get a number's last bit wrong unless it is asked not to.
_EXACT: dict[str, Any] = (
    {"float_precision": "round_trip"} if [*map(int, pd.__version__.split(".")[:2])] < [3, 1] else {}
)


def read_plain(source: Source) -> xr.Dataset | None:
    """A file just as `alm scenarios` writes one, ten times as fast. None for any other."""
    header = source.content[:100_000].partition(b"\n")[0].decode(errors="replace").strip()
    known = (*_NAMES, *_MARKERS, *_DERIVED)
    if not all(name in known or name.startswith(RETURN_PREFIX) for name in header.split(",")):
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(source.content), dtype=float, keep_default_na=False, na_values=[""], **_EXACT
        )
        whole = isinstance(frame.index, pd.RangeIndex) and ",".join(frame.columns) == header
        whole &= bool((frame[["path", "year"]] % 1 == 0).all(axis=None))
        frame = frame.astype({"path": int, "year": int}).set_index(["path", "year"])
    except (ValueError, KeyError):
        return None
    if not whole or frame.index.has_duplicates or not _is_full(frame):
        return None
    source.state("plain CSV, in decimals")
    return xr.Dataset.from_dataframe(frame)


def _is_full(frame: pd.DataFrame) -> bool:
    """Stray labels would make a grid of paths and years far larger than the file."""
    paths, years = (frame.index.get_level_values(level).nunique() for level in (0, 1))
    return paths * years <= 2 * len(frame)


def read_any(source: Source) -> xr.Dataset:
    def likeness(cells: Sequence[str], below: Sequence[str]) -> int:
        return sum(known_headers(source, cells, name, _NAMES[name]) for name in _NAMES)

    table = find_table(source, likeness, "'path' and 'year'")
    found = {}
    for name in (*_NAMES, *(key for key in source.options.columns if key not in _NAMES)):
        if not (column := table.column(name, _NAMES.get(name, ()))):
            raise table.lacks(name)
        found[name if name in _NAMES else RETURN_PREFIX + name.removeprefix(RETURN_PREFIX)] = column
    markers = _add_returns(table, found)
    path, year = found.pop("path"), found.pop("year")
    records = table.records(year, whole_year, "a whole year.")
    table.refuse_unlabelled_totals(year)
    seen: dict[tuple[str, int], int] = {}
    for number, row in records:
        if not path.of(row):
            table.reject(row, path, "a path's number or name.")
        elif (first := seen.setdefault((path.of(row), number), row.number)) != row.number:
            table.complain(
                f"path {path.of(row)} has two rows for year {number}: also {first}.", row
            )
    mark, years = decimal_mark(table, list(found.values())), [number for number, _ in records]
    beside = shows_percent(table, found.values(), mark)
    values = {name: _rates(table, name, c, mark, years, beside) for name, c in found.items()}
    table.raise_problems()
    labels = [path.of(row) for row in table.rows]
    paths = list(map(int, labels)) if all(map(str.isdecimal, labels)) else labels
    index = pd.MultiIndex.from_arrays([paths, years], names=["path", "year"])
    frame = pd.DataFrame(values, index).assign(**dict.fromkeys(markers, 0.0))
    if index.has_duplicates or not _is_full(frame):
        raise table.refusal("its paths do not have the same years. Give each path every year once.")
    return xr.Dataset.from_dataframe(frame)


def _add_returns(table: Table, found: dict[str, Column]) -> list[str]:
    """Returns the markers that the table has."""
    markers, unread = [], []
    for column in (column for column in table.columns if column not in found.values()):
        written = column.header if column.header.startswith(RETURN_PREFIX) else ""
        name = "_".join(column.header.lower().split())
        match = _RETURN.fullmatch(written.removesuffix(" (%)") or without_unit(column.header))
        if name in _MARKERS:
            markers.append(name)
        elif name in _DERIVED:
            continue
        elif not match:
            unread.append(column.header)
        elif found.setdefault(RETURN_PREFIX + (match[1] or match[2]), column) != column:
            table.complain("appears twice. Keep one.", column=column)
    table.warn_unused(unread)
    return markers


def _rates(
    table: Table, name: str, column: Column, mark: str, years: list[int], beside_percent: bool
) -> list[float]:
    numbers = [read_number(column.of(row), mark) for row in table.rows]
    for row, number, year in zip(table.rows, numbers, years, strict=True):
        if number is None and (year or not is_blank(column.of(row))):
            table.reject(row, column, "a number. Only year 0 may be empty.")
    sizes = _ECONOMY_SIZES if name in ECONOMY_COLUMNS else _RETURN_SIZES
    percent = in_percent(table, [column], numbers, sizes, beside_percent=beside_percent)
    table.source.state(f"{column.header!r} in {unit_name(percent)}")
    return [number.rate(percent) if number else float("nan") for number in numbers]
