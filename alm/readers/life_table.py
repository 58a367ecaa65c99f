"""Yearly chances of death by age: a CSV of `age` and `qx`, or the SOA's XTbML."""

from xml.etree import ElementTree

import numpy as np

from alm.readers.source import Source
from alm.readers.spellings import read_number
from alm.readers.table import Table, read_table, table_of
from calibration.errors import InputError
from calibration.units import Floats

# A table may stop where hardly anyone is left.
_MOST_SURVIVORS = 0.01


def read_mortality(source: Source, age: int) -> Floats:
    """From `age` to the table's end."""
    table = _xtbml(source) if source.text.lstrip().startswith("<") else read_table(source, "age")
    column = next((name for name in ("qx", "q_x", "q") if name in table.headers), "")
    if not column:
        table.complain("has no 'qx' column. Give the chance of dying within a year that header.")
    table.raise_problems()
    rows, chances = table.by_year("age"), []
    if age not in rows:
        table.complain(f"has ages {min(rows)} to {max(rows)}, not {age}. Choose one of those.")
    for row in (row for row_age, row in rows.items() if row_age >= age):
        chance = read_number(row.cells[column])
        if chance is None or not 0 <= chance <= 1:
            message = f"{row.cells[column]!r} is not a chance. Write a decimal from 0 to 1."
            table.complain(message, row, column)
        chances.append(chance or 0.0)
    table.raise_problems()
    if (left := np.prod(1 - np.array(chances))) > _MOST_SURVIVORS:
        table.complain(
            f"ends at age {max(rows)} with {left:.0%} of those aged {age} alive. Extend it to an "
            "age at which qx is 1."
        )
    table.raise_problems()
    return np.array(chances)


def _xtbml(source: Source) -> Table:
    if "<!DOCTYPE" in source.text:
        raise InputError.at("", "has a DOCTYPE, which XTbML does not. Remove it.", source.name)
    try:
        tables = ElementTree.fromstring(source.text.lstrip()).findall("Table")
    except ElementTree.ParseError as error:
        raise InputError.at(
            "", f"not valid XML: {error}. Download it again.", source.name
        ) from None
    axes = [axis.findtext("AxisName", "").strip() for t in tables for axis in t.iter("AxisDef")]
    scaled = any(t.findtext("MetaData/ScalingFactor", "0").strip() != "0" for t in tables)
    if [axis.lower() for axis in axes] != ["age"] or scaled:
        raise InputError.at(
            "",
            f"is not one unscaled table by age alone; its axes are {', '.join(axes) or 'missing'}. "
            "For a select table, give the rates of your own life as a CSV of age and qx.",
            source.name,
        )
    values = tables[0].findall("Values/Axis/Y")
    columns = {
        "age": [y.get("t", "") for y in values],
        "qx": [(y.text or "").strip() for y in values],
    }
    table = table_of(columns, "age", "")
    table.file = source.name
    return table
