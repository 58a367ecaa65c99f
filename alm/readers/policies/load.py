"""A policy's table: a row for each year and funded ratio."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from alm.errors import suggest
from alm.readers.tables.conventions import decimal_mark
from alm.readers.tables.headers import plain_name
from alm.readers.tables.numbers import is_dash, read_number
from alm.readers.tables.sheets import Row
from alm.readers.tables.source import Source
from alm.readers.tables.table import Column, Table, find_table
from calibration.base.units import LEAST_WEIGHT, MOST_WEIGHT, Floats, percent
from valuation.pension.hedge import EXPOSURES
from valuation.policy_table import HEDGE, PACES, SPENDING, WEIGHTS, PolicyTable

_YEAR, _RATIO = "year", "funded_ratio"
_RANGES = {
    _RATIO: (0.0, 1000.0),
    SPENDING: (0.0, 1.0),
    **{HEDGE + name: (0.0, 1.5) for name in EXPOSURES},
    "largest_change": (0.001, 1.0),
    "largest_cut": (0.0, 1.0),
}
_WEIGHT = re.compile(r"weights?\s*[._ ]\s*(.+)", re.I | re.S)
_LAST_YEAR, _MOST_RATIOS = 100, 200
# A funded ratio of 60 is one of 60%. An endowment may have many times its principal, but its
# table starts lower than this.
_HIGHEST_FIRST_RATIO = 5


def load_policy(file: Path, key: str) -> tuple[PolicyTable, Source]:
    source = Source.read(file, key)

    def likeness(cells: Sequence[str], below: Sequence[str]) -> int:
        return len({_meaning(cell) for cell in cells} & {_YEAR, _RATIO})

    table = find_table(
        source, likeness, "'year', 'funded_ratio' and a 'weights.NAME' for each asset"
    )
    columns = _columns(table)
    by_year = columns.pop(_YEAR)
    mark = decimal_mark(table, [by_year, *columns.values()])

    def year(cell: str) -> int | None:
        number = read_number(cell, mark)
        whole = number and not number.percent and number.value in range(_LAST_YEAR + 1)
        return int(number.value) if number and whole else None

    if table.rows and re.fullmatch(r"(19|2\d)\d\d", by_year.of(table.rows[0])):
        raise table.refusal("has calendar years. Count them from 0, which is the valuation date.")
    wanted = f"a year from 0, which is today, to {_LAST_YEAR}. Count from the valuation date."
    years = np.array([number for number, _ in table.records(by_year, year, wanted)], dtype=float)
    table.refuse_unlabelled_totals(by_year)
    cells = {name: _numbers(table, name, column, mark) for name, column in columns.items()}
    table.raise_problems()
    _check_weights(table, cells)
    paces = {name: _pace(table, columns[name], cells.pop(name)) for name in PACES if name in cells}
    policy = _gridded(table, years, cells, paces)
    table.raise_problems()
    source.state(f"{len(policy.years)} years by {len(policy.ratios)} funded ratios")
    return policy, source


def _meaning(header: str) -> str | None:
    if weight := _WEIGHT.fullmatch(header.strip()):
        return WEIGHTS + weight[1]
    return next(
        (name for name in (_YEAR, *_RANGES) if plain_name(name) == plain_name(header)), None
    )


def _columns(table: Table) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for column in table.columns:
        if (name := _meaning(column.header)) in columns:
            table.complain("appears twice. Keep one.", column=column)
        elif name:
            columns[name] = column
        elif table.has_numbers(column):
            # A misspelt limit or hedge would otherwise be another policy.
            cure = suggest(column.header, [f"{WEIGHTS}NAME", *_RANGES])
            table.complain(f"is not a column of a policy. {cure}", column=column)
    lacking = [name for name in (_YEAR, _RATIO) if name not in columns]
    lacking += [f"{WEIGHTS}NAME"] * (not any(name.startswith(WEIGHTS) for name in columns))
    if lacking:
        raise table.refusal(f"has no {lacking[0]!r} column. {table.choice} Add it, or rename one.")
    return columns


def _numbers(table: Table, name: str, column: Column, mark: str) -> Floats:
    least, most = _RANGES.get(name, (LEAST_WEIGHT, MOST_WEIGHT))
    numbers = np.zeros(len(table.rows))
    for place, row in enumerate(table.rows):
        cell = "0" if is_dash(column.of(row)) and name != _RATIO else column.of(row)
        if (number := read_number(cell, mark)) and least <= number.rate() <= most:
            numbers[place] = number.rate()
        else:
            span = (
                f"from {percent(least)} to {percent(most)}" if name != _RATIO else "of 0% or more"
            )
            table.reject(row, column, f"a share {span}. Write it as 0.6 or as 60%.")
    if name == _RATIO and numbers.min() > _HIGHEST_FIRST_RATIO:
        message = f"starts at {percent(numbers.min())}. Write a ratio as 0.6 or as 60%."
        table.complain(message, column=column)
    return numbers


def _check_weights(table: Table, cells: Mapping[str, Floats]) -> None:
    totals = sum(own for name, own in cells.items() if name.startswith(WEIGHTS))
    for row, total in zip(table.rows, np.asarray(totals), strict=True):
        if abs(total - 1) > 1e-6:
            table.complain(f"the weights add to {100 * total:.7g}%. Make them add to 100%.", row)


def _pace(table: Table, column: Column, cells: Floats) -> float:
    if np.ptp(cells):
        table.complain("is one limit for the whole table. Give each row the same.", column=column)
    return float(cells[0])


def _gridded(
    table: Table, years: Floats, cells: dict[str, Floats], paces: Mapping[str, float]
) -> PolicyTable:
    ratios = cells.pop(_RATIO)
    all_years, all_ratios = np.unique(years), np.unique(ratios)
    if len(all_ratios) > _MOST_RATIOS:
        raise table.refusal(f"has {len(all_ratios):,} funded ratios. Give {_MOST_RATIOS} at most.")
    rows: dict[tuple[float, float], Row] = {}
    for year, ratio, row in zip(years, ratios, table.rows, strict=True):
        if (first := rows.setdefault((year, ratio), row)) is not row:
            said = f"year {year:g} at {percent(ratio)} funded"
            table.complain(f"{said} is also in row {first.number}. Keep one.", row)
    if gaps := [(y, r) for y in all_years for r in all_ratios if (y, r) not in rows]:
        more = f", nor for {len(gaps) - 1:,} more" * bool(gaps[1:])
        table.complain(
            f"there is no row for year {gaps[0][0]:g} at {percent(gaps[0][1])} funded{more}. Give "
            "each year the same funded ratios."
        )
    if all_years[0]:
        table.complain(f"starts in year {all_years[0]:g}. Give rows for year 0, which is today.")
    table.raise_problems()
    order, shape = np.lexsort((ratios, years)), (len(all_years), len(all_ratios))
    columns = {name: own[order].reshape(shape) for name, own in cells.items()}
    return PolicyTable(all_years, all_ratios, columns, **paces)
