"""Lists of Treasury prices: FedInvest's, or a table of `coupon`, `maturity` and `price`."""

import csv
import datetime as dt
import io
import re
from collections.abc import Iterator

from alm.readers.source import Source
from alm.readers.spellings import MISSING, read_date, read_decimal, read_number
from alm.readers.table import Row, Table, plain_name, read_table
from calibration.bond_prices import DAYS_A_YEAR, Bond
from calibration.errors import InputError

_NOMINAL = re.compile(r"MARKET BASED (BILL|NOTE|BOND)", re.IGNORECASE)
# FedInvest's file has no header, and may have been pasted anywhere in a sheet.
_FEDINVEST = ("name", "type", "coupon", "maturity", "call_date", "buy", "sell", "price")
_FEWEST_BONDS = 5
# Bills mature every week, so a list's first maturity dates it.
_FIRST_BILL_DAYS = 14


def is_price_list(source: Source) -> bool:
    headers = ({*map(plain_name, cells)} for _, cells in _lines(source))
    return bool(_NOMINAL.search(source.text)) or any({"coupon", "maturity"} <= h for h in headers)


def _lines(source: Source) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(source.text), delimiter="\t" if "\t" in source.text else ",")
    try:
        yield from ((reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
    except csv.Error:
        return


def _fedinvest(source: Source) -> Table:
    """Without TIPS, floaters and callable bonds."""
    table = Table({name: name for name in _FEDINVEST}, [], source.name)
    for number, cells in _lines(source):
        at = next((i for i, cell in enumerate(cells) if i and _NOMINAL.fullmatch(cell)), None)
        if at is not None:
            row = Row(number, dict(zip(_FEDINVEST, cells[at - 1 :], strict=False)))
            if len(row.cells) < len(_FEDINVEST):
                table.complain("is cut short. Download the list again.", row)
            elif not row.cells["call_date"]:
                table.rows.append(row)
    if len(_NOMINAL.findall(source.text)) > 2 * len(table.rows):
        table.complain("most of its rows are not in FedInvest's layout, with commas or tabs.")
    table.raise_problems()
    return table


def read_bonds(
    source: Source, today: dt.date | None, date_key: str
) -> tuple[list[Bond], list[str]]:
    """The bonds that have a price and are still to mature, and any warnings."""
    if today is None:
        message = f"missing. {source.name} is a list of prices, so give the day that they are for."
        raise InputError.at(date_key, message)
    published = bool(_NOMINAL.search(source.text))
    table = _fedinvest(source) if published else read_table(source, "maturity")
    if "price" not in table.headers:
        table.complain("has no 'price' column. Give clean prices per 100.")
    table.raise_problems()
    read = [_bond(table, row, today, date_key) for row in table.rows]
    table.raise_problems()
    bonds = [bond for bond in read if bond and bond.maturity > today]
    days = sorted({(bond.maturity - today).days for bond in bonds})
    if len(days) < _FEWEST_BONDS or days[-1] < DAYS_A_YEAR:
        table.complain(
            f"has prices for {len(days)} maturities. A curve needs {_FEWEST_BONDS}, reaching past "
            "a year."
        )
    table.raise_problems()
    warnings = []
    if unpriced := read.count(None):
        warnings.append(f"{source.name}: left out for want of a price: {unpriced} of {len(read)}.")
    if published and days[0] > _FIRST_BILL_DAYS:
        warnings.append(
            f"{source.name}: nothing matures until {days[0]} days after {today}. Check that "
            f"{date_key} is the day of these prices."
        )
    return bonds, warnings


def _bond(table: Table, row: Row, today: dt.date, date_key: str) -> Bond | None:
    cell, maturity = row.cells["coupon"], read_date(row.cells["maturity"])
    coupon = read_decimal(cell)
    if coupon is None or not 0 <= coupon <= 0.2:
        message = f"{cell!r} is not a coupon from 0 to 20%. Write 0.0425 or 4.25%."
        table.complain(message, row, "coupon")
    if maturity is None:
        message = f"{row.cells['maturity']!r} is not a date. Write 2036-02-15 or 02/15/2036."
        table.complain(message, row, "maturity")
    elif maturity < today:
        message = f"{maturity} is before {date_key}, {today}. Give the day of these prices."
        table.complain(message, row, "maturity")
    close, *sides = (_price(table, row, column) for column in ("price", "buy", "sell"))
    quotes = [close] if close else [side for side in sides if side]
    if coupon is None or maturity is None or not quotes:
        return None
    name = row.cells.get("name") or row.cells.get("cusip") or f"row {row.number}"
    return Bond(name, coupon, maturity, sum(quotes) / len(quotes))


def _price(table: Table, row: Row, column: str) -> float:
    """0 if there is no quote."""
    cell = row.cells.get(column, "")
    price = 0.0 if cell.lower() in MISSING else read_number(cell)
    if price is None or not (price == 0 or 2 <= price <= 300):
        table.complain(f"{cell!r} is not a price per 100. Write, say, 99.53125.", row, column)
    return price or 0.0
