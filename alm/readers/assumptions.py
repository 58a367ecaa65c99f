"""Capital market assumptions: a row for each asset, with its mean, sd and correlations."""

import math
from typing import NamedTuple

from alm.readers.source import Source
from alm.readers.spellings import MISSING, read_decimal, read_number
from alm.readers.table import Row, Table, plain_name, read_table

_MEANS = ("arithmetic_mean", "geometric_mean")


class Assumption(NamedTuple):
    """Assets go by their plain names."""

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
    table = read_table(source, "asset")
    kind = next((column for column in _MEANS if column in table.headers), None)
    if kind is None:
        table.complain(f"needs a column named {' or '.join(_MEANS)}, to say which its means are.")
    if "volatility" not in table.headers:
        table.complain("has no 'volatility' column. Add the sds of the yearly returns.")
    rows: dict[str, Row] = {}
    for row in table.rows:
        if (first := rows.setdefault(plain_name(row.cells["asset"]), row)) is not row:
            table.complain(f"this asset is also in row {first.number}. Keep one.", row)
    for name, row in rows.items():
        ones = (c for c in table.headers if c not in rows and read_number(row.cells[c]) == 1)
        if name not in table.headers and (column := next(ones, None)):
            table.complain("looks like this asset's correlations. Give both one name.", row, column)
    table.raise_problems()
    assert kind
    correlations: dict[str, dict[str, float]] = {name: {} for name in rows}
    for name, row in rows.items():
        for other in (
            c for c in table.headers if c in rows and row.cells[c].lower() not in MISSING
        ):
            value = _value(table, row, other, -1, 1)
            if value != (expected := 1 if other == name else correlations[name].get(other, value)):
                message = f"is {value:g}, but the diagonal or its mirror image needs {expected:g}."
                table.complain(message, row, other)
            elif other != name:
                correlations[name][other] = correlations[other][name] = value
    found = {}
    for name, row in rows.items():
        mean, sd = _value(table, row, kind, -0.5, 0.5), _value(table, row, "volatility", 0, 1)
        found[name] = Assumption(mean, kind == "geometric_mean", sd, correlations[name])
    table.raise_problems()
    return found


def _value(table: Table, row: Row, column: str, low: float, high: float) -> float:
    cell = row.cells[column]
    value = read_decimal(cell)
    if value is None or not low <= value <= high:
        message = f"{cell!r} is not a decimal from {low:g} to {high:g}. Write 0.07, or 7%."
        table.complain(message, row, column)
        return 0.0
    return value
