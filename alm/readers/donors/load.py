"""Donor funds: a row for each, with its market value and its gifts as they were given."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from alm import limits
from alm.readers.tables.amounts import check_totals, scales
from alm.readers.tables.conventions import decimal_mark
from alm.readers.tables.headers import column_name, names, plain_name
from alm.readers.tables.idle_keys import warn_of_idle_keys
from alm.readers.tables.numbers import is_dash, is_error, read_number
from alm.readers.tables.source import Source
from alm.readers.tables.table import Column, Table, check_column_keys, find_table, known_headers
from alm.study.endowment import FundsFile
from calibration.base.units import LARGEST_AMOUNT, Floats, Indices
from valuation.endowment.donor_terms import DonorFunds

KEY = "endowment.funds.file"
_NAMES = {
    "fund": names(
        "fund, fund id, fund number, fund no, fund code, id, account, fund name, name, endowment"
    ),
    "value": names("value, market value, fair value, current value, ending market value, balance"),
    "gift": names(
        "gift, gifts, gift value, gift amount, original gift, original gifts, corpus, "
        "historic dollar value, historical gift, historic gift value, book value, principal"
    ),
}
# A fund may well be called "Total Eclipse Observatory", so a total says little else.
_TOTALS = names("total, totals, grand total, subtotal, sum, all funds, total all funds, total pool")
# Beyond this, a pool's value over its gifts suggests that one column is in another unit.
_USUAL_RATIO = 0.5, 20
_ROUND_DIGITS = 4
_QUASI = re.compile(r"quasi|board.designated|functioning as|without donor restriction", re.I)


def load_funds(options: FundsFile) -> tuple[DonorFunds, Source]:
    source = Source.read(options.file, KEY, options)
    check_column_keys(source, _NAMES)

    def likeness(cells: Sequence[str], below: Sequence[str]) -> int:
        return sum(known_headers(source, cells, name, _NAMES[name]) for name in _NAMES)

    table, columns = find_table(source, likeness, "'fund', 'value' and 'gift'"), {}
    for name, synonyms in _NAMES.items():
        if (column := table.column(name, synonyms, first=name == "fund")) is None:
            raise table.lacks(name)
        columns[name] = column
    key = columns.pop("fund")
    _pick_funds(table, key, list(columns.values()))
    mark = decimal_mark(table, list(columns.values()), thousands=True)
    factors = scales(table, columns, options.scale)
    values, gifts = (_amounts(table, columns[n], mark) * factors[n] for n in ("value", "gift"))
    for column in columns.values():
        check_totals(table, column, mark, "name")
    _check_subtotals(table, key, values, gifts)
    _check_gifts(table, columns["gift"], gifts)
    table.raise_problems()
    used = [key, *columns.values()]
    table.warn_unused([c.header for c in table.columns if c not in used and table.has_numbers(c)])
    source.state(", ".join(f"{name} from {c.header!r}" for name, c in columns.items()))
    funds = _open_funds(table, values, gifts)
    warn_of_idle_keys([source])
    return funds, source


def _pick_funds(table: Table, key: Column, amounts: Sequence[Column]) -> None:
    def name(cell: str) -> str | None:
        return cell if cell and plain_name(cell) not in _TOTALS and not is_error(cell) else None

    # Any text could name a fund, so a note is known by its lack of amounts.
    def bare(cells: Sequence[str]) -> bool:
        return sum(map(bool, cells)) == 1

    while (
        table.rows and bare(table.rows[-1].cells) and not any(c.of(table.rows[-1]) for c in amounts)
    ):
        table.notes.insert(0, table.rows.pop())
        table.source.state(f"row {table.notes[0].number} left out, which has no amounts")
    rows: dict[str, int] = {}
    for label, row in table.records(key, name, "a fund's name. Give it one."):
        if rows.setdefault(label, row.number) != row.number:
            cure = f"Keep one, or set {table.source.setting('columns.fund')} to a column of ids."
            table.complain(f"{label[:60]!r} is also in row {rows[label]}. {cure}", row, key)
    if len(rows) > limits.DONOR_FUNDS:
        raise table.refusal(f"has {len(rows):,} funds. Give at most {limits.DONOR_FUNDS:,}.")


def _amounts(table: Table, column: Column, mark: str) -> Floats:
    amounts = np.zeros(len(table.rows))
    for place, row in enumerate(table.rows):
        number = read_number(cell := column.of(row), mark)
        if number and not number.percent and 0 <= number.value <= LARGEST_AMOUNT:
            amounts[place] = number.value
        elif is_dash(cell):
            table.source.state("dashes as 0")
        else:
            table.reject(row, column, "an amount. Write a number of 0 or more, and 0 for nothing.")
    return amounts + 0.0


def _summed(amounts: Floats, fewest: Indices) -> NDArray[np.bool_]:
    """Whether each row of [row, column] is the sum of so many rows, or more, just below it."""
    running, rows = np.cumsum(amounts, axis=0), np.arange(len(amounts))
    above = running[:, 0].searchsorted(running[:, 0] + amounts[:, 0]).clip(max=len(amounts) - 1)
    summed = np.zeros(len(amounts), dtype=bool)
    for last in (above - 1, above):
        # Rounded amounts add up only to within a unit each.
        slack = 1e-9 * amounts[:, 0] + np.minimum(last - rows, 1e-4 * amounts[:, 0])
        gap = np.abs(running[last] - running - amounts).max(axis=1)
        summed |= (gap <= slack) & (last - rows >= fewest) & (amounts[:, 0] > 0)
    return summed


def _check_subtotals(table: Table, key: Column, values: Floats, gifts: Floats) -> None:
    """One under another name would count its funds twice. Round amounts may add up by chance."""
    labelled = np.array(["total" in plain_name(key.of(row)) for row in table.rows])
    amounts, fewest = np.column_stack([values, gifts]), 2 - labelled
    cure = f"Remove it, or leave it out with {table.source.setting('rows')}."
    for side, order in ("below", slice(None)), ("above", slice(None, None, -1)):
        for place in np.flatnonzero(_summed(amounts[order], fewest[order])[order]):
            row, digits = table.rows[place], f"{values[place]:.9e}".partition("e")[0].rstrip("0")
            if labelled[place] or len(digits) > _ROUND_DIGITS + 1:
                table.complain(f"is the total of the rows {side} it, and not a fund. {cure}", row)
            else:
                message = f"equals the total of the rows {side} it. If it is no fund: {cure}"
                table.source.warn(f"{table.place(row)} {message}")
                break


def _check_gifts(table: Table, column: Column, gifts: Floats) -> None:
    for row, gift in zip(table.rows, gifts, strict=True):
        if gift and (said := next(filter(_QUASI.search, row.cells), None)):
            table.source.warn(
                f"{table.place(row)} says {said[:40]!r} and has a gift, so it is taken as a "
                "donor's fund. Give quasi-endowment a gift of 0, here and in any row like it."
            )
            break
    if column_name(column.header) == "bookvalue" and "gift" not in table.source.options.columns:
        table.source.warn(
            f"{column.header!r} is taken as the gift, but may include reinvested gains. If it does "
            f"not, confirm it with {table.source.setting('columns.gift')}."
        )


def _open_funds(table: Table, values: Floats, gifts: Floats) -> DonorFunds:
    source, places = table.source, np.arange(len(values))
    if not values.any():
        raise table.refusal("all its values are 0. Give each fund's market value.")
    if closed := int(((values == 0) & (gifts == 0)).sum()):
        source.state(f"{closed:,} with no value and no gift left out")
    if (spent := places[(values == 0) & (gifts > 0)]).size:
        source.warn(
            f"{table.place(table.rows[spent[0]])} has a gift and no value, so it is underwater "
            "for ever. Check it, and any like it."
        )
    funds = DonorFunds(*(amounts[(values > 0) | (gifts > 0)] for amounts in (values, gifts)))
    source.state(
        f"{len(funds.values):,} funds worth {values.sum():,.0f}, from gifts of {gifts.sum():,.0f}"
    )
    ratio = values[gifts > 0].sum() / (gifts.sum() or 1)
    if gifts.any() and not _USUAL_RATIO[0] < ratio < _USUAL_RATIO[1]:
        source.warn(
            f"its funds are worth {ratio:.3g} times their gifts. Check that both columns are in "
            "one unit, and not swapped."
        )
    return funds
