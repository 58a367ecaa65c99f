"""Capital market assumptions: a row for each asset, with its mean, sd and correlations."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from alm.readers.conventions import (
    Sizes,
    check_rows_alike,
    decimal_mark,
    in_percent,
    shows_percent,
    unit_name,
)
from alm.readers.headers import names, plain_name
from alm.readers.numbers import is_blank, is_error, is_number, read_number
from alm.readers.sheets import Row
from alm.readers.source import Source
from alm.readers.table import Column, Table, check_column_keys, find_table, known_headers

_NAMES = {
    "asset": names("asset, asset class, assets, asset name, class, name"),
    "arithmetic_mean": names("arithmetic mean, arithmetic return, arithmetic, arithmetic average"),
    "geometric_mean": names(
        "geometric mean, geometric return, geometric, geometric average, compound return"
    ),
    "volatility": names(
        "volatility, vol, sd, stdev, std dev, standard deviation, risk, annualized volatility"
    ),
}
_MEAN_SIZES, _VOLATILITY_SIZES = Sizes(0.3, 0.5), Sizes(0.6, 1)


class Assumption(NamedTuple):
    """Assets go by their plain names, and keep their `name` as written."""

    name: str
    mean: float
    geometric: bool
    volatility: float
    correlation: dict[str, float]

    def arithmetic_mean(self, volatility: float) -> float:
        """A lognormal return has 1 + g = (1 + m)/√(1 + (sd/(1 + m))²)."""
        if not self.geometric:
            return self.mean
        square = (1 + self.mean) ** 2
        return math.sqrt((square + math.sqrt(square**2 + 4 * square * volatility**2)) / 2) - 1


def read_assumptions(source: Source) -> dict[str, Assumption]:
    """The correlations may fill the whole matrix or either triangle."""

    def likeness(cells: Sequence[str], below: Sequence[str]) -> int:
        return sum(known_headers(source, cells, name, _NAMES[name]) for name in _NAMES)

    check_column_keys(source, _NAMES)
    table = find_table(source, likeness, "'asset', a mean and 'volatility'")
    found = {name: table.column(name, _NAMES[name]) for name in _NAMES}
    key, sd = found["asset"] or Column(0, table.header.cells[0]), found["volatility"]
    geometric = "geometric_mean" in source.options.columns or not found["arithmetic_mean"]
    if not (mean := found["geometric_mean" if geometric else "arithmetic_mean"]):
        raise table.refusal(
            "needs a column named arithmetic_mean or geometric_mean, to say which its means are. "
            f"{table.choice} Rename one, or give it that name in {source.setting('columns')}."
        )
    if sd is None:
        raise table.lacks("volatility")
    rows = _by_asset(table, key, (mean, sd))
    matrix = {name: c for c in table.columns if (name := plain_name(c.header)) in rows}
    mark = decimal_mark(table, [mean, sd, *matrix.values()])
    for name, row in rows.items():
        for column in table.columns if name not in matrix else ():
            number = read_number(column.of(row), mark)
            if column not in (mean, sd, *matrix.values()) and number and number.rate() == 1:
                table.complain(
                    "looks like this asset's correlations. Give both one name.", row, column
                )
    beside = shows_percent(table, (mean, sd), mark)
    means = _rates(table, mean, mark, _MEAN_SIZES, (-0.5, 0.5), beside)
    sds = _rates(table, sd, mark, _VOLATILITY_SIZES, (0, 1), beside)
    check_rows_alike(table, (mean, sd), mark)
    used = (key, *found.values(), *matrix.values())
    table.warn_unused([c.header for c in table.columns if c not in used and table.has_numbers(c)])
    correlations = _correlations(table, rows, matrix, mark)
    table.raise_problems()
    source.state(f"{len(rows)} assets, with {'geometric' if geometric else 'arithmetic'} means")
    return {
        name: Assumption(key.of(row), means[i], geometric, sds[i], correlations[name])
        for i, (name, row) in enumerate(rows.items())
    }


def _by_asset(table: Table, key: Column, figures: Sequence[Column]) -> dict[str, Row]:
    """A row without figures is a heading or a note."""
    listed, table.rows = table.rows, []
    for row in listed:
        cells = [column.of(row) for column in figures]
        if plain_name(key.of(row)) in ("total", "sum"):
            continue
        if any(is_number(cell) or is_error(cell) for cell in cells):
            table.rows.append(row)
        elif all(cells) or sum(map(is_number, row.cells)) > 1:
            table.source.warn(f"{table.place(row)} has no mean or volatility, and is left out.")
    rows: dict[str, Row] = {}
    for name, row in table.records(key, lambda cell: plain_name(cell) or None, "an asset's name."):
        if (first := rows.setdefault(name, row)) is not row:
            table.complain(f"this asset is also in row {first.number}. Keep one.", row)
    table.refuse_unlabelled_totals(key)
    return rows


def _rates(
    table: Table, column: Column, mark: str, sizes: Sizes, span: tuple[float, float], beside: bool
) -> list[float]:
    numbers = [read_number(column.of(row), mark) for row in table.rows]
    percent, (low, high) = in_percent(table, [column], numbers, sizes, beside_percent=beside), span
    table.source.state(f"{column.header!r} in {unit_name(percent)}")
    rates = [number.rate(percent) if number else math.nan for number in numbers]
    for row, rate in zip(table.rows, rates, strict=True):
        if not low <= rate <= high:
            table.reject(
                row, column, f"a rate from {low:.0%} to {high:.0%}, in {unit_name(percent)}."
            )
    return rates


def _correlations(
    table: Table, rows: dict[str, Row], matrix: dict[str, Column], mark: str
) -> dict[str, dict[str, float]]:
    correlations: dict[str, dict[str, float]] = {name: {} for name in rows}
    for name, row in rows.items():
        for other, column in matrix.items():
            if is_blank(column.of(row)):
                continue
            value = number.rate() if (number := read_number(column.of(row), mark)) else math.nan
            expected = 1 if other == name else correlations[name].get(other, value)
            if not -1 <= value <= 1:
                table.reject(row, column, "a correlation from -1 to 1.")
            elif value != expected:
                message = f"is {value:g}, but the diagonal or its mirror image needs {expected:g}."
                table.complain(message, row, column)
            elif other != name:
                correlations[name][other] = correlations[other][name] = value
    return correlations
