"""The actuary's projected cash flows: one row for each plan year."""

from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np

from alm.readers.spellings import read_number
from alm.readers.table import Row, Table, plain_name
from calibration.units import LARGEST_AMOUNT, Floats
from valuation.pension.cash_flows import CashFlows

_MOST_YEARS = 150
_NAMES = {
    "benefits": "benefits",
    "benefit_payments": "benefits",
    "projected_benefits": "benefits",
    "projected_benefit_payments": "benefits",
    "normal_cost": "normal_cost",
    "contributions": "contributions",
    "payroll": "payroll",
}


def read_cash_flows(table: Table, tranches: Sequence[str] = ()) -> tuple[CashFlows, list[str]]:
    """The flows, and the headers of any columns that were not read."""
    columns, unread = _find_columns(table, tranches)
    rows = table.by_year()
    if min(rows) != 1:
        table.complain(
            f"the first year is {min(rows)}. Number the years 1, 2, …, where year 1 is the twelve "
            "months after the valuation date.",
            rows[min(rows)],
            "year",
        )
    if len(rows) > _MOST_YEARS:
        table.complain(f"has {len(rows)} years. Give at most {_MOST_YEARS}.")
    amounts = {name: _amounts(table, rows, column) for name, column in columns.items()}
    table.raise_problems()
    none = np.zeros(len(rows))
    flows = CashFlows(
        **{name: amounts.get(name, none) for name in set(_NAMES.values())},
        tranches={name: amounts[f"tranches.{name}"] for name in tranches},
    )
    if not flows.all_benefits.any():
        table.complain("all benefits are 0. Give the projected payments.")
    elif tranches and np.allclose(
        2 * flows.benefits, flows.all_benefits, rtol=1e-3, atol=0.001 * flows.benefits.max()
    ):
        message = "is the total of the tranches, which would be paid twice. Remove it."
        table.complain(message, column=columns["benefits"])
    table.raise_problems()
    return flows, unread


def _find_columns(table: Table, tranches: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    columns: dict[str, str] = {}
    unread, names = [], _NAMES | {plain_name(name): f"tranches.{name}" for name in tranches}
    for column, header in table.headers.items():
        if name := names.get(column):
            if columns.setdefault(name, column) != column:
                table.complain(f"is a second column of {name}. Keep one.", column=column)
        elif near := get_close_matches(column, _NAMES, n=1, cutoff=0.7):
            # Skipping a misspelt column would quietly drop money from the projection.
            table.complain(
                f"is not a known column. Did you mean {_NAMES[near[0]]!r}? Rename or remove it.",
                column=column,
            )
        elif column != "year":
            unread.append(header)
    table.raise_problems()
    found = ", ".join(table.headers.values())
    if "benefits" not in columns and not tranches:
        table.complain(f"has no 'benefits' column, only {found}. Give the payments that header.")
    for name in tranches:
        if f"tranches.{name}" not in columns:
            table.complain(f"has no column for pension.tranches.{name}, only {found}. Add it.")
    table.raise_problems()
    return columns, unread


def _amounts(table: Table, rows: dict[int, Row], column: str) -> Floats:
    amounts = []
    for row in rows.values():
        cell = row.cells[column]
        amount = read_number(cell)
        if amount is None or amount > LARGEST_AMOUNT:
            cure = "Write plain digits, as in 1250000.50, and 0 for nothing."
            table.complain(f"{cell!r} is not an amount. {cure}", row, column)
        elif amount < 0:
            table.complain(f"{cell} is negative. Give all flows as positive amounts.", row, column)
        amounts.append(amount or 0.0)
    return np.array(amounts)
