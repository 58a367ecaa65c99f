"""Which row of a projection is year 1, when its years are plan years, calendar years or dates."""

import datetime as dt
import re
from typing import NamedTuple

from alm.readers.dates import read_date
from alm.readers.headers import column_name, names, plain_name
from alm.readers.sheets import Row
from alm.readers.table import Column, Table

YEAR_NAMES = names(
    "year, plan year, projection year, year number, yr, t, calendar year, fiscal year, fy, fye, "
    "financial year, scheme year, year ending, year ended, year end, plan year ending, "
    "fiscal year ending, fiscal year end, year beginning, plan year beginning, payment year, "
    "years, period, time, date, payment date"
)
_YEAR = re.compile(r"(?:(?:plan )?year|yr|fye?|cy|y)?[ .]*(\d{1,4}|[12][, ]\d{3})(?:[.,]0{1,2})?")
_SPAN = re.compile(r"(?:fy ?)?(\d{4}) ?[-/\u2013] ?(\d\d|\d{4})")
_FIRST_CALENDAR_YEAR = 1900


class Year(NamedTuple):
    """A span such as 2026/27 goes by the year that it `ends` in."""

    number: int
    ends: bool = False
    dates: tuple[dt.date, ...] = ()


def whole_year(cell: str) -> int | None:
    match = _YEAR.fullmatch(cell.lower())
    return int(re.sub(r"\D", "", match[1])) if match else None


def read_year(cell: str) -> Year | None:
    if (number := whole_year(cell)) is not None:
        return Year(number + 2000 * (number < 100 and cell.lower().startswith(("fy", "cy"))))
    if span := _SPAN.fullmatch(cell.lower()):
        follows = str(int(span[1]) + 1).endswith(span[2])
        if follows:
            return Year(int(span[1]) + 1, ends=True)
    dates = tuple(filter(None, read_date(cell, future=True) or ()))
    return Year(dates[0].year, dates=dates) if dates else None


def year_column(table: Table, today: dt.date | None, first_year: int | None) -> Column:
    """Of plan years and calendar years side by side, the second, which the date can check."""
    if not (found := table.column("year", YEAR_NAMES, first=True)):
        raise table.lacks("year")
    checkable = today and (first_year is None or first_year >= _FIRST_CALENDAR_YEAR)
    for column in (found, *table.columns) if checkable and not table.source.options.columns else ():
        years = [year.number for row in table.rows if (year := read_year(column.of(row)))]
        named = column_name(column.header) in YEAR_NAMES
        if named and years and min(years) >= _FIRST_CALENDAR_YEAR and len({*years}) == len(years):
            return column
    return found


def plan_years(
    table: Table, column: Column, today: dt.date | None, first_year: int | None
) -> list[Row]:
    """The rows from year 1, the twelve months after the valuation date."""
    records = table.records(column, read_year, "a year. Give each year a row of its own.")
    rows = table.in_sequence((year.number, row) for year, row in records)
    first = min((year for year, _ in records), key=lambda year: year.number)
    source, setting = table.source, table.source.setting("first_year")
    cure = f"Set {setting} to the year that is the twelve months after the valuation date."
    if not source.name:
        cure = "Number them 1, 2, …, where year 1 is the twelve months after the valuation date."
    start, doubt = first.number, f"the first year is {first.number}"
    if first_year is not None:
        if first_year not in rows:
            raise table.refusal(f"has years {min(rows)} to {max(rows)}, not {first_year}. {cure}")
        start = first_year
    elif start < _FIRST_CALENDAR_YEAR:
        if start == 0 and 1 in rows and not _has_amounts(rows[0], column):
            start = 1
        elif start != 1:
            table.complain(f"{doubt}. {cure}", rows[start], column)
    elif today is None:
        source.warn(f"{start} is taken as year 1, since the study has no date. {cure}")
    elif (sure := _is_year_one(first, plain_name(column.header), today)) is False:
        table.complain(f"{doubt}, but the valuation date is {today}. {cure}", rows[start], column)
    elif not sure:
        source.warn(f"{start} is taken as the twelve months that start after {today}. {cure}")
    named = f" as plan years 1 to {max(rows) - start + 1}" if start != 1 else ""
    source.state(f"years {start} to {max(rows)}{named}")
    return [row for year, row in rows.items() if year >= start]


def _has_amounts(row: Row, key: Column) -> bool:
    return any(re.search("[1-9#]", cell) for i, cell in enumerate(row.cells) if i != key.position)


def _is_year_one(first: Year, header: str, today: dt.date) -> bool | None:
    """None if it may be, or may be the year that is past."""
    begins = today + dt.timedelta(1)
    # Quotes are often of a few days before a year's end, or after it.
    ends_in, begins_in = (today + dt.timedelta(358)).year, (today + dt.timedelta(7)).year
    if first.dates:
        days = [(date - today).days for date in first.dates]
        # "Jun-27" is read as its first day, and may mean its last.
        days += [
            (date - today).days + 30 for date in first.dates if date.day == 1 and "end" in header
        ]
        if "begin" in header:
            return any(abs(count) <= 7 for count in days)
        if "end" in header:
            return any(abs(count - 365) <= 7 for count in days)
        return any(7 < count <= 372 for count in days) or (None if 0 <= max(days) <= 7 else False)
    if first.ends or "end" in header or header == "fye":
        return first.number == ends_in
    if "begin" in header or ends_in == begins_in:
        return first.number == begins_in
    if first.number == ends_in:
        return True if begins.month > 3 else None
    return None if first.number == begins_in and begins.month <= 10 else False
