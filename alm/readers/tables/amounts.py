"""Columns of money: the unit that they state, and whether they add up to their totals."""

from collections.abc import Mapping

from alm.readers.tables.headers import header_scale, stated_scale
from alm.readers.tables.numbers import read_number
from alm.readers.tables.table import Column, Table


def scales(table: Table, columns: Mapping[str, Column], scale: float | None) -> dict[str, float]:
    source, setting = table.source, table.source.setting("scale")
    under = {column.position for column in columns.values()}
    texts = [cell for row in table.titles for cell in row.cells]
    texts += [c for row in table.notes for i, c in enumerate(row.cells) if i not in under]
    texts += [column.header for column in table.columns if table.is_empty(column)]
    general, stated = set(filter(None, map(stated_scale, texts))), {}
    for name, column in columns.items():
        below = filter(None, (stated_scale(column.of(row)) for row in table.notes))
        stated[name] = header_scale(column.header) or next(below, None)
    if len(general) == 1:
        stated = {name: own or min(general) for name, own in stated.items()}
    if scale is None and (len(general) > 1 or (any(stated.values()) and not all(stated.values()))):
        table.complain(
            "is in thousands or millions only in part. If one unit is that of every column, set "
            f"{setting} to it. If not, convert the columns to one unit."
        )
    if scale is not None and len(set(filter(None, stated.values()))) > 1:
        table.complain(f"its columns state different units, which {setting} cannot. Remove it.")
    factors = {name: scale or own or 1.0 for name, own in stated.items()}
    if (used := sorted(set(factors.values()))) != [1]:
        times = f"multiplied by {' or '.join(f'{factor:,.10g}' for factor in used)}"
        source.state(f"amounts {times}")
        if scale is None:
            source.warn(f"its amounts are {times}, as it says. {setting} confirms or changes that.")
    return factors


def check_totals(table: Table, column: Column, mark: str, key: str = "year") -> None:
    """A total that does not add up may be of rows that were lost, or may be no total."""
    amounts = [n.value for row in table.rows if (n := read_number(column.of(row), mark))]
    for row in table.totals[-1:]:
        total = read_number(column.of(row), mark)
        rounding = len(amounts) / 2 if all(a.is_integer() for a in amounts) else 0
        if not total or abs(total.value - sum(amounts)) <= rounding + 1e-3 * abs(total.value):
            continue
        message = f"{column.of(row)} is not the total of the column, {sum(amounts):,.10g}."
        if any(cell[:1].isalpha() for cell in row.cells):
            table.source.warn(f"{table.place(row, column)}: {message} Check for missing rows.")
        else:
            table.complain(f"{message} Give the row a {key}, or remove it.", row, column)
