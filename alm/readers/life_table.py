"""Yearly chances of death by age: a table of `age` and `qx`, or the SOA's XTbML."""

import re
from collections.abc import Sequence
from xml.etree import ElementTree

import numpy as np

from alm.readers.conventions import decimal_mark
from alm.readers.headers import names, says_percent
from alm.readers.numbers import read_number
from alm.readers.source import Source
from alm.readers.table import Table, check_column_keys, find_table, known_headers, table_of
from calibration.units import Floats

_NAMES = {
    # "Row\Column" and "1" head the SOA's own CSV of a table by age alone.
    "age": names(r"age, x, attained age, exact age, age x, age years, Row\Column"),
    "qx": names("qx, q, mortality, mortality rate, death probability, probability of death, rate"),
}
# A table may stop where hardly anyone is left.
_MOST_SURVIVORS = 0.01


def read_mortality(source: Source, age: int) -> Floats:
    """From `age` to the table's end."""

    def likeness(cells: Sequence[str], below: Sequence[str]) -> int:
        ages, chances = (known_headers(source, cells, name, _NAMES[name]) for name in _NAMES)
        return ages * (1 + chances + (sum(map(bool, cells)) > 1))

    check_column_keys(source, _NAMES)
    if source.content[:40].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<"):
        table = _xtbml(source)
    else:
        table = find_table(source, likeness, "'age' and 'qx'")
    key = table.column("age", _NAMES["age"], first=True)
    column = table.column("qx", (*_NAMES["qx"], *["1"] * (len(table.columns) == 2)))
    if not (key and column):
        raise table.lacks("qx")
    rows = table.in_sequence(table.records(key, _age, "a whole age."), "age")
    table.refuse_unlabelled_totals(key)
    if age not in rows:
        raise table.refusal(f"has ages {min(rows)} to {max(rows)}, not {age}. Choose one of those.")
    mark, chances = decimal_mark(table, [column]), []
    percent = source.options.units == "percent" or says_percent(column.header)
    for row in (row for row_age, row in rows.items() if row_age >= age):
        number = read_number(column.of(row), mark)
        chances.append(number.rate(percent) if number else -1)
        if not 0 <= chances[-1] <= 1:
            table.reject(row, column, "a chance. Write a decimal from 0 to 1, or add a % sign.")
    table.raise_problems()
    if (left := np.prod(1 - np.array(chances))) > _MOST_SURVIVORS:
        raise table.refusal(
            f"ends at age {max(rows)} with {left:.0%} of those aged {age} alive. Extend it to an "
            "age at which qx is 1."
        )
    return np.array(chances)


def _age(cell: str) -> int | None:
    """Also written as 65-66, or for a table's last age as 120+."""
    match = re.fullmatch(r"(\d{1,3})(?:[.,]0+| ?\+| and over|[-\u2013](\d{1,3}))?", cell)
    return int(match[1]) if match and match[2] in (None, str(int(match[1]) + 1)) else None


def _xtbml(source: Source) -> Table:
    text, _ = source.decode(source.content)
    if "<!DOCTYPE" in text:
        raise source.refusal("has a DOCTYPE, which XTbML does not. Remove it.")
    try:
        tables = ElementTree.fromstring(text.lstrip()).findall("{*}Table")
    except ElementTree.ParseError as error:
        raise source.refusal(f"not valid XML: {error}. Download it again.") from None
    axes = [
        axis.findtext("{*}AxisName", "").strip()
        for t in tables
        for axis in t.findall(".//{*}AxisDef")
    ]
    scaled = any(t.findtext("{*}MetaData/{*}ScalingFactor", "0").strip() != "0" for t in tables)
    if [axis.lower() for axis in axes] != ["age"] or scaled:
        raise source.refusal(
            f"is not one unscaled table by age alone; its axes are {', '.join(axes) or 'missing'}. "
            "For a select table, give the rates of your own life as a CSV of age and qx."
        )
    values = tables[0].findall("{*}Values/{*}Axis/{*}Y")
    columns = {"age": [y.get("t", "") for y in values], "qx": [y.text or "" for y in values]}
    return table_of(columns, source)
