"""What a table leaves unsaid about its numbers: the decimal mark, and percent or decimals.

Each is settled once, from a setting, then the file's own words, then the figures themselves.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from alm.readers.headers import says_percent
from alm.readers.numbers import Number, Stored, read_number
from alm.readers.table import Column, Table

_ENOUGH_EVIDENCE = 200


class Sizes(NamedTuple):
    """Rates up to `decimal` are decimals, and above `percent` are percent. Between, either."""

    decimal: float
    percent: float


def decimal_mark(table: Table, columns: Sequence[Column], thousands: bool = False) -> str:
    """Unless the figures may be in the `thousands`, 1,234 can only be under 2."""
    source, shown, unclear = table.source, Counter[str](), ""
    if source.options.decimal_mark:
        return source.options.decimal_mark
    for cell in (column.of(row) for row in table.rows for column in columns):
        if isinstance(cell, Stored) or not ("." in cell or "," in cell):
            continue
        with_point, with_comma = read_number(cell, "."), read_number(cell, ",")
        if not (with_point and with_comma):
            shown.update("." if with_point else "," if with_comma else "")
        elif not thousands:
            shown.update("," if "," in cell else ".")
        elif re.match(r"[-(]?[$£] ?\d+,", cell):
            shown.update(".")
        else:
            unclear = unclear or cell
        if shown.total() == _ENOUGH_EVIDENCE:
            break
    if unclear and not shown:
        _settle_by_delimiter(table, unclear)
    if shown[","] > shown["."]:
        source.state("decimal commas")
    return "," if shown[","] > shown["."] else "."


def _settle_by_delimiter(table: Table, cell: str) -> None:
    """Commas between cells go with decimal points, as a rule. Nothing else says."""
    readings = sorted(number.value for mark in ".," if (number := read_number(cell, mark)))
    doubt = f"{cell!r} could be {readings[0]:g} or {readings[1]:g}"
    cure = f'Set {table.source.setting("decimal_mark")} to "." or ",".'
    if table.sheet.delimiter != ",":
        raise table.refusal(f"{doubt}, and no other cell shows which. {cure}")
    if "," in cell:
        table.source.warn(f"{doubt}; its comma is taken to part the thousands. {cure}")


def in_percent(
    table: Table,
    columns: Sequence[Column],
    numbers: Iterable[Number | None],
    sizes: Sizes,
    published: bool = False,
) -> bool:
    """Whether the rates that have no % sign are in percent, as they are if `published` so."""
    source = table.source
    bare = [abs(number.value) for number in numbers if number and not number.percent]
    if source.options.units:
        return source.options.units == "percent"
    if published or not bare or all(says_percent(column.header) for column in columns):
        return True
    # Not the largest, so that one mistyped cell cannot change the unit of the rest.
    size = float(np.quantile([value for value in bare if value] or [0], 0.75))
    titled = any(map(says_percent, table.remarks))
    if size > sizes.percent or not size or (titled and size > sizes.decimal):
        return True
    if size <= sizes.decimal and not titled:
        return False
    raise table.refusal(
        f"{', '.join(column.header for column in columns)[:60]} could be in percent or in "
        f"decimals: {size:.4g} is {size:.4g}% or {100 * size:.4g}%. Add % signs, or set "
        f'{source.setting("units")} to "percent" or "decimal".'
    )


def unit_name(percent: bool) -> str:
    return "percent" if percent else "decimals"
