"""Where a table of yields has each day's quotes: tenors across, tenors down, or a row a quote."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from alm.readers.dates import Written, dates_in, month_number, read_date, settle_dates
from alm.readers.headers import DATE_NAMES, column_name, names, read_tenor
from alm.readers.numbers import is_missing, is_number
from alm.readers.sheets import Row
from alm.readers.source import Source
from alm.readers.table import WHOLE, Column, Table, known_headers

_IN_MONTHS = re.compile(r"(?<![a-z])(m|mos?|mths?|months)(?![a-z])", re.IGNORECASE)
_TENOR_NAMES = (
    *map(
        "".join,
        product(
            names("tenor, maturity, term, time to maturity"),
            names(", years, in years, yrs, y, months, in months, mths, mo"),
        ),
    ),
    *names("years, year, months, years to maturity, months to maturity, duration, t"),
)
# The Federal Reserve's fitted curve has zero and par yields, beside forward rates.
_FED_CURVE = {"zero": re.compile(r"SVENY(\d\d)", re.I), "par": re.compile(r"SVENPY(\d\d)", re.I)}
_TREASURY_TENOR = re.compile(r"[\d.]+ (Mo|Month|Yr)")
_NOT_YIELDS = re.compile(
    r"discount f|^discount$|\bdf\b|factor|forward|fwd|price|^coupon|spread|real", re.I
)
ZERO_WORDS, PAR_WORDS = (
    re.compile(r"(?<![a-z])(spot|zero)", re.I),
    re.compile(r"(?<![a-z])par(?![a-z])", re.I),
)
_AS_OF = re.compile(r"as (of|at)|curve|yield|rates|^\W*(valuation )?date", re.IGNORECASE)
A_DATE = "a date. Write, say, 2026-07-31."


class Day(NamedTuple):
    """One of `rows` and `columns` has a single item, and the other one for each tenor."""

    date: dt.date | None
    tenors: Sequence[float]
    rows: Sequence[Row]
    columns: Sequence[Column]

    def quotes(self) -> Iterator[tuple[float, Row, Column]]:
        places = product(self.rows, self.columns)
        for tenor, (row, column) in zip(self.tenors, places, strict=True):
            if not is_missing(column.of(row)):
                yield tenor, row, column


class Layout(NamedTuple):
    days: list[Day]
    bare_years: bool = False


def is_fed_curve(header: str) -> bool:
    return any(code.fullmatch(header) for code in _FED_CURVE.values())


def _bare_tenors(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    if labelled := bool(filled) and column_name(filled[0]) in (*DATE_NAMES, *_TENOR_NAMES):
        del filled[0]
    tenors = [read_tenor(cell, bare_years=True) or 0 for cell in filled]
    rising = all(one < other for one, other in pairwise([0, *tenors]))
    return rising and len(tenors) >= (2 if labelled else 3)


def _named_tenors(source: Source) -> dict[str, float]:
    tenors = {key: read_tenor(key, bare_years=True) for key in source.options.columns}
    return {key: tenor for key, tenor in tenors.items() if tenor}


def column_keys(source: Source) -> list[str]:
    return ["date", "tenor", "yield", *_named_tenors(source)]


def likeness(source: Source, cells: Sequence[str]) -> int:
    dated = known_headers(source, cells, "date", DATE_NAMES)
    across = sum(bool(read_tenor(cell) or is_fed_curve(cell)) for cell in cells)
    across += sum(known_headers(source, cells, key, ()) for key in _named_tenors(source))
    filled = [cell for cell in cells if cell]
    if across and not any(is_number(cell) or read_date(cell) for cell in filled):
        return WHOLE * (dated or across > 1) + across + dated
    if _bare_tenors(cells):
        return WHOLE + dated
    if filled[1:] and known_headers(source, cells, "tenor", _TENOR_NAMES):
        return WHOLE + 1 + dated
    if sum(bool(month_number(cell)) for cell in filled) > 2:
        return WHOLE + 3
    return WHOLE if not cells[0] and all(map(read_date, filled)) else dated


def read_layout(table: Table, kind: str | None) -> Layout:
    """`kind` picks between par and zero yields, in a table that has both."""
    tenors = _tenor_columns(table, kind)
    if tenors:
        return _across(table, tenors)
    if _bare_tenors(table.header.cells):
        per_year = 12 if _IN_MONTHS.search(table.columns[0].header) else 1
        bare = {c: t / per_year for c in table.columns if (t := read_tenor(c.header, True))}
        return _across(table, bare)._replace(bare_years=True)
    return _down(table, kind)


def _tenor_columns(table: Table, kind: str | None) -> dict[Column, float]:
    fed = {
        name: {c: float(m[1]) for c in table.columns if (m := code.fullmatch(c.header))}
        for name, code in _FED_CURVE.items()
    }
    if any(fed.values()):
        return fed[kind or "zero"] or fed["par"] or fed["zero"]
    found = {column: tenor for column in table.columns if (tenor := read_tenor(column.header))}
    named = {table.column(key, ()): tenor for key, tenor in _named_tenors(table.source).items()}
    return found | {column: tenor for column, tenor in named.items() if column}


def _dated_rows(table: Table, column: Column, american: bool = False) -> list[tuple[dt.date, Row]]:
    records = table.records(column, read_date, A_DATE)
    table.refuse_unlabelled_totals(column)
    return settled(table, column, records, american)


def settled(
    table: Table, column: Column, records: Sequence[tuple[Written, Row]], american: bool = False
) -> list[tuple[dt.date, Row]]:
    dates = settle_dates(table.source, [written for written, _ in records], american)
    for date, (_, row) in zip(dates, records, strict=True):
        if date is None:
            table.reject(row, column, "a date, with its day and month in the order of the rest.")
    return [(date, row) for date, (_, row) in zip(dates, records, strict=True) if date]


def _date_column(table: Table, others: Sequence[Column]) -> Column | None:
    """By its header, or else the first that holds dates."""
    if found := table.column("date", DATE_NAMES, first=True):
        return found
    for column in map(Column, range(len(table.header.cells)), table.header.cells):
        cells = [column.of(row) for row in table.rows[:5]]
        if (
            column not in others
            and "matur" not in column.header.lower()
            and any(map(read_date, cells))
        ):
            return column
    return None


def _stated_date(table: Table, column: Column) -> dt.date | None:
    """Of a single curve, from its header or a title such as "As of 31 July 2026"."""
    titles = (" ".join(row.cells) for row in table.titles)
    texts = [column.header, *(title for title in titles if _AS_OF.search(title))]
    if len(dates := set().union(*map(dates_in, texts))) > 1:
        table.source.warn(
            f"names {' or '.join(map(str, sorted(dates)))}. Check that it is current."
        )
    return dates.pop() if len(dates) == 1 else None


def _across(table: Table, found: dict[Column, float]) -> Layout:
    found = {column: found[column] for column in found if not table.is_empty(column)} or found
    columns, tenors = list(found), list(found.values())
    for i, column in enumerate(columns):
        if tenors[i] in tenors[:i]:
            table.complain("repeats the tenor of an earlier column. Keep one.", column=column)
    dated = _date_column(table, columns)
    others = [c for c in table.columns if c not in found and c != dated and table.has_numbers(c)]
    if others and not is_fed_curve(columns[0].header):
        table.source.warn(f"not read as tenors: {', '.join(c.header for c in others)[:200]}.")
    table.source.state("tenors across")
    if dated:
        american = table.sheet.delimiter == "," and table.header.cells[0] == "Date"
        american &= all(_TREASURY_TENOR.fullmatch(column.header) for column in columns)
        rows = _dated_rows(table, dated, american)
        return Layout([Day(date, tenors, [row], columns) for date, row in rows])
    table.records(columns[-1], lambda cell: is_number(cell) or None, "a yield.")
    if table.rows[1:]:
        raise table.lacks("date")
    return Layout([Day(_stated_date(table, columns[0]), tenors, table.rows, columns)])


def _down(table: Table, kind: str | None) -> Layout:
    key = table.column("tenor", _TENOR_NAMES, first=True)
    if key is None and table.header.cells[0]:
        raise table.refusal(f"no column is a tenor, such as '1 Yr'. {table.choice}")
    key = key or Column(0, "")
    suffix = " months" if _IN_MONTHS.search(key.header) else " years"
    records = table.records(
        key, lambda cell: read_tenor(cell) or read_tenor(cell + suffix), "a tenor, such as 10 Yr."
    )
    table.refuse_unlabelled_totals(key)
    table.source.state("tenors down")
    tenors, bare = (
        [tenor for tenor, _ in records],
        not any(read_tenor(key.of(r)) for r in table.rows),
    )
    if dates := _dates_in_header(table, key):
        days = [Day(date, tenors, table.rows, [column]) for column, date in dates.items()]
    elif dated := _date_column(table, [key]):
        column, by_row = _yield_column(table, kind, (key, dated)), {r.number: t for t, r in records}
        groups: dict[dt.date, list[Row]] = {}
        for date, row in _dated_rows(table, dated):
            groups.setdefault(date, []).append(row)
        days = [
            Day(date, [by_row[row.number] for row in rows], rows, [column])
            for date, rows in groups.items()
        ]
    else:
        column = _yield_column(table, kind, (key,))
        days = [Day(_stated_date(table, column), tenors, table.rows, [column])]
    return Layout(days, bare)


def _dates_in_header(table: Table, key: Column) -> dict[Column, dt.date]:
    written, undated, year = {}, [], ""
    for column in table.columns:
        # The Treasury's corporate curve has months under a row that names each year once.
        year = column.of(table.titles[-1]) or year if table.titles else ""
        label = f"{column.header} {year}" if month_number(column.header) else column.header
        if column != key and (date := read_date(label)):
            written[column] = date
        elif column_name(column.header) not in _TENOR_NAMES and table.has_numbers(column):
            undated += [column] * (column != key)
    if table.column("yield", ()):
        return {}
    for column in undated if written else ():
        cure = f"Date it, or set {table.source.setting('columns.yield')} to the one to read."
        table.reject(table.header, column, f"a date, as other columns are. {cure}")
    dates = settle_dates(table.source, list(written.values()))
    for column in (column for column, date in zip(written, dates, strict=True) if not date):
        table.reject(table.header, column, A_DATE)
    return {column: date for column, date in zip(written, dates, strict=True) if date}


def _yield_column(table: Table, kind: str | None, keys: Sequence[Column]) -> Column:
    if named := table.column("yield", ()):
        return named
    found = [
        column
        for column in table.columns
        if column not in keys
        and table.has_numbers(column)
        and not _NOT_YIELDS.search(column.header)
    ]
    words = ZERO_WORDS if kind == "zero" else PAR_WORDS
    found = [column for column in found if words.search(column.header)] or found
    if len(found) != 1:
        raise table.refusal(
            f"has no one column of par or zero yields. {table.choice} Set "
            f"{table.source.setting('columns.yield')} to one."
        )
    return found[0]
