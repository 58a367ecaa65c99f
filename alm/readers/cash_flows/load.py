"""The actuary's projected cash flows: one row for each plan year."""

import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from alm import limits
from alm.readers.cash_flows.columns import (
    MEMBERS,
    NAMES,
    FlowSource,
    check_not_cumulative,
    check_subject,
    find_columns,
    flow_in,
)
from alm.readers.cash_flows.plan_years import TIME_NAMES, plan_rows, year_column
from alm.readers.tables.amounts import check_totals, scales
from alm.readers.tables.conventions import decimal_mark
from alm.readers.tables.headers import plain_name
from alm.readers.tables.idle_keys import warn_of_idle_keys
from alm.readers.tables.numbers import is_blank, is_dash, read_number
from alm.readers.tables.sheets import Row
from alm.readers.tables.source import Source
from alm.readers.tables.table import (
    Column,
    Table,
    check_column_keys,
    find_table,
    known_headers,
    table_of,
)
from alm.readers.tables.wording import NOMINAL, calls_real, first_saying, label
from alm.study.cash_flows import CashFlowFile
from calibration.base.units import LARGEST_AMOUNT, Floats
from valuation.pension.cash_flows import CashFlows

_KEY = "pension.cash_flows"
# A year this many times above or below both of its neighbours has gained or lost a digit.
_SPIKE = 8


def load_cash_flows(
    given: CashFlowFile | Path | Mapping[str, list[Any]],
    tranches: Sequence[str] = (),
    today: dt.date | None = None,
) -> tuple[CashFlows, Source]:
    if isinstance(given, Mapping):
        source, options = FlowSource("", key=_KEY), CashFlowFile(file=Path())
        return _read(table_of(given, source), source, options, tranches, today), source
    options = CashFlowFile(file=given) if isinstance(given, Path) else given
    source = FlowSource.read(options.file, _KEY, options)
    wanted = NAMES | {name: (plain_name(name),) for name in tranches}
    check_column_keys(source, ["year", *wanted, MEMBERS])

    def likeness(cells: Sequence[str], below: Sequence[str]) -> int:
        amounts = sum(known_headers(source, cells, name, wanted[name]) for name in wanted)
        timed = known_headers(source, cells, "year", TIME_NAMES)
        return timed * (1 + (amounts or any(map(flow_in, cells)))) or min(amounts, 1)

    table = find_table(source, likeness, "'year' and 'benefits'")
    flows = _read(table, source, options, tranches, today)
    warn_of_idle_keys([source])
    return flows, source


def _read(
    table: Table,
    source: FlowSource,
    options: CashFlowFile,
    tranches: Sequence[str],
    today: dt.date | None,
) -> CashFlows:
    year = year_column(table, today, options.first_year)
    columns = find_columns(table, source, year, tranches, options.real)
    rows, per_year = plan_rows(table, year, today, options.first_year, options.step)
    starts = range(0, len(rows), per_year)
    if len(starts) > limits.CASH_FLOW_YEARS:
        raise table.refusal(
            f"has {len(starts)} years. If its rows are months or quarters, set "
            f"{source.setting('step')}. If not, give at most {limits.CASH_FLOW_YEARS}."
        )
    mark, amounts = decimal_mark(table, list(columns.values()), thousands=True), {}
    for name, column in columns.items():
        check_subject(table, name, column, yearly=per_year == 1)
        negated = options.outflows == "negative" and name in ("benefits", *tranches)
        by_row = _amounts(table, rows, column, mark, name == "benefits", negated)
        amounts[name] = np.add.reduceat(by_row, starts)
        check_totals(table, column, mark)
    for name, factor in scales(table, columns, options.scale).items():
        amounts[name] *= factor
    table.raise_problems()
    none = np.zeros(len(starts))
    if MEMBERS in amounts and MEMBERS not in tranches:
        amounts["contributions"] = amounts.get("contributions", none) + amounts[MEMBERS]
    flows = CashFlows(
        **{name: none if name in tranches else amounts.get(name, none) for name in NAMES},
        tranches={name: amounts[name] for name in tranches},
    )
    if not flows.all_benefits.any():
        table.complain("all benefits are 0. Give the projected payments.")
    elif tranches and np.allclose(
        2 * flows.benefits, flows.all_benefits, rtol=1e-3, atol=0.001 * flows.benefits.max()
    ):
        message = "is the total of the tranches, which would be paid twice. Remove it."
        table.complain(message, column=columns["benefits"])
    table.raise_problems()
    _check_spikes(table, rows[::per_year], flows.all_benefits)
    check_not_cumulative(table, flows.all_benefits)
    source.state(", ".join(f"{name} from {c.header!r}" for name, c in columns.items()))
    _check_money(table, list(columns.values()), options.real)
    return flows


def _check_money(table: Table, columns: Sequence[Column], real: bool | None) -> None:
    source, setting = table.source, table.source.setting("real")
    said = next(filter(None, (calls_real(table, column) for column in columns)), None)
    nominal = first_saying(NOMINAL, (label(table, column) for column in columns))
    source.state("amounts in today's money, grown with inflation" if real else "nominal amounts")
    if said and nominal and real is not False:
        source.warn(
            f"{said!r} says real and {nominal!r} says nominal, but all are taken as "
            f"{'real' if real else 'nominal'}. Give every column in the same terms."
        )
    elif real and nominal:
        source.warn(f"{nominal!r} says nominal, so {setting} may count inflation twice.")
    elif said and real is None:
        source.warn(
            f"{said!r} says that the amounts are real, but they are taken as nominal, which "
            f"understates them. Set {setting} to true if they are in today's money, or to false."
        )


def _amounts(
    table: Table, rows: list[Row], column: Column, mark: str, required: bool, negated: bool
) -> Floats:
    """A dash is an accountant's 0. An optional column may also start late or end early."""
    cells, amounts = [column.of(row) for row in rows], np.zeros(len(rows))
    given = [i for i, cell in enumerate(cells) if not is_blank(cell)] or [len(cells)]
    for i, (row, cell) in enumerate(zip(rows, cells, strict=True)):
        outside = not given[0] <= i <= given[-1]
        number = read_number(cell, mark)
        if number and not number.percent and abs(number.value) <= LARGEST_AMOUNT:
            amounts[i] = -number.value if negated else number.value
        elif is_dash(cell) and (outside or not required):
            table.source.state("dashes as 0")
        elif is_blank(cell) and outside and not required:
            table.source.warn(f"the empty cells of {column.header!r} are taken as 0.")
        else:
            table.reject(row, column, "an amount. Write a number, and 0 for nothing.")
    negative = np.flatnonzero(amounts < 0).tolist()
    setting = table.source.setting("outflows")
    if negated and negative:
        message = f"{cells[negative[0]]} is positive, but {setting} says that benefits are not."
        table.complain(message, rows[negative[0]], column)
    elif len(negative) > 1 and amounts.max() <= 0:
        message = (
            "its amounts are negative. Give all flows as positive amounts, in or out, or for "
            f'benefits set {setting} to "negative".'
        )
        table.complain(message, rows[negative[0]], column)
    else:
        for i in negative:
            message = f"{cells[i]} is negative. Give all flows as positive amounts."
            table.complain(message, rows[i], column)
    return amounts + 0.0


def _check_spikes(table: Table, rows: list[Row], benefits: Floats) -> None:
    for i in range(1, len(rows) - 1):
        low, high = sorted(benefits[[i - 1, i + 1]])
        if low > 0.01 * benefits.mean() and not low / _SPIKE < benefits[i] < high * _SPIKE:
            table.source.warn(
                f"{table.place(rows[i])}: benefits of {benefits[i]:,.0f} are far from the "
                f"{benefits[i - 1]:,.0f} and {benefits[i + 1]:,.0f} on either side. Check them."
            )
            return
