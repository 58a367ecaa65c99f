"""History by year or by month: yields, inflation and returns."""

import math
import re

import pandas as pd

from alm.readers.source import Source
from alm.readers.spellings import MISSING, read_date, read_decimal, read_number, read_percentage
from alm.readers.table import Row, Table, read_table
from calibration.history import ECONOMY_COLUMNS
from calibration.units import percent

# Wide enough for real years, and narrow enough to catch a column written in percent.
_ECONOMY_RANGE = -0.3, 0.6
_RETURN_RANGE = -0.99, 3.0
_HIGHEST_MEDIAN_INFLATION, _HIGHEST_MEDIAN_RETURN = 0.15, 0.5
_NOT_RETURNS = ("year", "month", "date", "cpi")


def read_history(source: Source) -> pd.DataFrame:
    """Decimals by calendar year. A series may start late or end early."""
    table = read_table(
        source, "year" if _headed(source, "year") or not _headed(source, "date") else "date"
    )
    monthly = "year" not in table.headers or "month" in table.headers
    levels = "inflation" not in table.headers and "cpi" in table.headers
    for column in ECONOMY_COLUMNS:
        if column not in table.headers and not (levels and column == "inflation"):
            table.complain(
                f"has no {column!r} column. A history needs year or date, rate, long_rate, "
                "inflation or cpi, and any asset returns."
            )
    table.raise_problems()
    rows = _by_month(table) if monthly else table.by_year()
    ordered = list(rows.values())
    series = {
        column if column in ECONOMY_COLUMNS else header: _series(table, ordered, column)
        for column, header in table.headers.items()
        if column in ECONOMY_COLUMNS or (column not in _NOT_RETURNS and _has_numbers(table, column))
    }
    if levels:
        series["inflation"] = _price_changes(table, ordered)
    table.raise_problems()
    frame = pd.DataFrame(series, index=list(rows))
    return _yearly(table, frame) if monthly else frame


def _headed(source: Source, column: str) -> bool:
    pattern = rf'(^|[,\t])[ "]*{column}[ "]*([,\t]|$)'
    return bool(re.search(pattern, source.text, re.IGNORECASE | re.MULTILINE))


def _by_month(table: Table) -> dict[int, Row]:
    """In order, by 12 × the year + the month from 0."""
    rows: dict[int, Row] = {}
    for row in table.rows:
        cells = row.cells
        text = f"{cells['year']}-{cells['month']}" if "year" in cells else cells["date"]
        if (date := read_date(text) or read_date(f"{text}-01")) is None:
            table.complain(f"{text!r} is not a month. Write 2024-12 or 2024-12-31.", row)
        elif (first := rows.setdefault(12 * date.year + date.month - 1, row)) is not row:
            table.complain(f"{date:%Y-%m} is also in row {first.number}. Keep one a month.", row)
    table.raise_problems()
    if gap := next((month for month in range(min(rows), max(rows)) if month not in rows), None):
        table.complain(
            f"there is no row for {gap // 12}-{gap % 12 + 1:02}. Give each month a row, or give a "
            "`year` column and each year a row."
        )
    table.raise_problems()
    return dict(sorted(rows.items()))


def _yearly(table: Table, months: pd.DataFrame) -> pd.DataFrame:
    """December's yields, and the rest compounded over whole calendar years."""
    years = (1 + months).groupby(months.index // 12).prod(min_count=12) - 1
    for column in ("rate", "long_rate"):
        years[column] = months[column].reindex(12 * years.index + 11).to_numpy()
    for column in map(str, years):
        typical = years[column].median()
        if typical > (
            _HIGHEST_MEDIAN_INFLATION if column == "inflation" else _HIGHEST_MEDIAN_RETURN
        ):
            table.complain(
                f"{column} compounds to {typical:.0%} in a typical year. Give each month's own "
                "change, not a yearly rate; or for inflation, a `cpi` column of price levels."
            )
    table.raise_problems()
    return years


def _price_changes(table: Table, rows: list[Row]) -> list[float]:
    given = [i for i, row in enumerate(rows) if row.cells["cpi"].lower() not in MISSING]
    changes, last = [math.nan] * len(rows), math.nan
    for i in range(given[0], given[-1] + 1) if given else ():
        level = read_number(rows[i].cells["cpi"]) or -1
        changes[i], last = level / last - 1, level if level > 0 else math.nan
        if level < 0 or changes[i] < _ECONOMY_RANGE[0] or changes[i] > _ECONOMY_RANGE[1]:
            message = f"{rows[i].cells['cpi']!r} is not a price level near the one before it."
            table.complain(message, rows[i], "cpi")
    return changes


def _has_numbers(table: Table, column: str) -> bool:
    """A column of notes is not a series."""
    return any(read_percentage(row.cells[column]) is not None for row in table.rows)


def _series(table: Table, rows: list[Row], column: str) -> list[float]:
    low, high = _ECONOMY_RANGE if column in ECONOMY_COLUMNS else _RETURN_RANGE
    given = [i for i, row in enumerate(rows) if row.cells[column].lower() not in MISSING]
    values = [math.nan] * len(rows)
    for i in range(given[0], given[-1] + 1) if given else ():
        cell = rows[i].cells[column]
        value = read_decimal(cell)
        if value is None or not low <= value <= high:
            table.complain(
                f"{cell!r} is not a rate from {percent(low)} to {percent(high)}. Write a decimal, "
                "such as 0.07, or 7%. Only a series' first and last years may be empty.",
                rows[i],
                column,
            )
        else:
            values[i] = value
    if column not in ECONOMY_COLUMNS and all(values[i] > 0.25 for i in given):
        message = "every return is above 25%. Write 0.12 for 12%, not 1.12."
        table.complain(message, column=column)
    return values
