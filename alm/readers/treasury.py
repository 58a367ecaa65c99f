"""The Treasury's tables of par or zero yields: a date column, then percent by tenor."""

import datetime as dt
from typing import NamedTuple

from alm.readers.source import Source
from alm.readers.spellings import MISSING, read_date, read_percentage, read_tenor
from alm.readers.table import Row, Table, read_table
from calibration.errors import InputError
from calibration.units import percent

# Covers a weekend joined to holidays, and the longest modern market closures.
_STALEST_DAYS = 7
_LONGEST_TENOR = 30
_LOWEST, _HIGHEST = -0.10, 0.30
# A file whose every quote is below this, read as percent, is probably in decimals.
_LOOKS_DECIMAL = 0.002


class Quotes(NamedTuple):
    date: dt.date
    yields: dict[float, float]
    warnings: list[str]


def read_quotes(
    source: Source, date: dt.date | None, date_key: str = "study.date", bare_years: bool = False
) -> Quotes:
    """The quotes of `date` or, on a day without any, of the last earlier one. Default: latest."""
    table = read_table(source, "date")
    tenors = _tenor_columns(table, bare_years)
    days = _quoted_days(table, tenors)
    earlier = [day for day in days if date is None or day <= date]
    # Monthly tables date each row by the first of its month.
    monthly = len(days) > 1 and all(day.day == 1 for day in days)
    listed = monthly and date and date.replace(day=1) in days
    if date and not listed and (not earlier or (date - max(earlier)).days > _STALEST_DAYS):
        raise InputError.at(
            date_key,
            f"{source.name} has no quotes on {date} or in the week before; it runs from "
            f"{min(days)} to {max(days)}. Choose a date that it covers, or download another file.",
        )
    day = max(earlier)
    par = _read_row(table, days[day], tenors)

    warnings = []
    if date and day != date:
        warnings.append(f"{source.name} has no quotes on {date}; using those of {day}.")
    if unused := [table.headers[c] for c in table.headers if c not in tenors and c != "date"]:
        warnings.append(f"{source.name}: not read as tenors: {', '.join(unused)}.")
    if max(par) < _LONGEST_TENOR:
        warnings.append(
            f"{source.name}: the longest quote on {day} is for {max(par):g} years; later "
            "rates are extrapolated."
        )
    return Quotes(day, par, warnings)


def _tenor_columns(table: Table, bare_years: bool) -> dict[str, float]:
    tenors: dict[str, float] = {}
    for column, header in table.headers.items():
        if (tenor := read_tenor(header, bare_years)) in tenors.values():
            table.complain("repeats the tenor of an earlier column. Keep one.", column=column)
        elif tenor:
            tenors[column] = tenor
    if not tenors:
        found = ", ".join(table.headers.values())[:80]
        table.complain(
            f"no column is a tenor, such as '1 Yr'; found {found}. "
            "Use the Treasury's daily par yield curve rates. If the headers are bare years, say "
            'whether the yields are "par" or "zero", with the key or flag `yields`.'
        )
    table.raise_problems()
    return tenors


def _quoted_days(table: Table, tenors: dict[str, float]) -> dict[dt.date, Row]:
    days: dict[dt.date, Row] = {}
    for row in table.rows:
        day = read_date(row.cells["date"])
        if day is None:
            message = f"{row.cells['date']!r} is not a date. Write 2026-07-31 or 07/31/2026."
            table.complain(message, row, "date")
        elif any(row.cells[column].lower() not in MISSING for column in tenors):
            first = days.setdefault(day, row)
            if first.cells != row.cells:
                table.complain(f"{day} has other quotes in row {first.number}. Keep one.", row)
    table.raise_problems()
    if not days:
        table.complain("has no quotes. Download it again.")
    table.raise_problems()
    return days


def _read_row(table: Table, row: Row, tenors: dict[str, float]) -> dict[float, float]:
    par = {}
    for column, tenor in tenors.items():
        cell = row.cells[column]
        if cell.lower() in MISSING:
            continue
        quote = read_percentage(cell)
        if quote is None or not _LOWEST <= quote <= _HIGHEST:
            table.complain(
                f"{cell!r} is not a yield from {percent(_LOWEST)} to {percent(_HIGHEST)}. "
                "Write it in percent, as in 4.25, or leave it empty.",
                row,
                column,
            )
        else:
            par[tenor] = quote
    table.raise_problems()
    if max(par) < 1:
        table.complain("has no quote of a year or more. Choose another date.", row)
    elif _in_decimals(table, tenors):
        table.complain(
            f"every quote in the file is below {percent(_LOOKS_DECIMAL)} if read as percent, so "
            "they may be decimals. Write percent, as in 4.25, or add % signs to confirm them.",
            row,
        )
    table.raise_problems()
    return par


def _in_decimals(table: Table, tenors: dict[str, float]) -> bool:
    return all(
        "%" not in row.cells[column]
        and abs(read_percentage(row.cells[column]) or 0) < _LOOKS_DECIMAL
        for row in table.rows
        for column in tenors
    )
