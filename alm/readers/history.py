"""Annual history: a `year` column, then December yields, inflation and returns."""

import math

import pandas as pd

from alm.readers.source import Source
from alm.readers.spellings import MISSING, read_number, read_percentage
from alm.readers.table import Row, Table, read_table
from calibration.history import ECONOMY_COLUMNS
from calibration.units import percent

# Wide enough for real years, and narrow enough to catch a column written in percent.
_ECONOMY_RANGE = -0.3, 0.6
_RETURN_RANGE = -0.99, 3.0


def read_history(source: Source) -> pd.DataFrame:
    """Decimals by calendar year. A series may start late or end early."""
    table = read_table(source, "year")
    for column in ECONOMY_COLUMNS:
        if column not in table.headers:
            table.complain(
                f"has no {column!r} column. A history needs year, {', '.join(ECONOMY_COLUMNS)} "
                "and any asset returns."
            )
    table.raise_problems()
    rows = table.by_year()
    series = {
        column if column in ECONOMY_COLUMNS else header: _series(table, list(rows.values()), column)
        for column, header in table.headers.items()
        if column in ECONOMY_COLUMNS or (column != "year" and _has_numbers(table, column))
    }
    table.raise_problems()
    return pd.DataFrame(series, index=list(rows))


def _has_numbers(table: Table, column: str) -> bool:
    """A column of notes is not a series."""
    return any(read_percentage(row.cells[column]) is not None for row in table.rows)


def _series(table: Table, rows: list[Row], column: str) -> list[float]:
    low, high = _ECONOMY_RANGE if column in ECONOMY_COLUMNS else _RETURN_RANGE
    given = [i for i, row in enumerate(rows) if row.cells[column].lower() not in MISSING]
    values = [math.nan] * len(rows)
    for i in range(given[0], given[-1] + 1) if given else ():
        cell = rows[i].cells[column]
        value = read_percentage(cell) if cell.endswith("%") else read_number(cell)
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
