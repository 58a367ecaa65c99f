"""Tables of results: Datasets over (case, year, statistic), and their CSV files."""

import csv
import io
from collections.abc import Mapping, Sequence
from itertools import product
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from pydantic_core import to_json

from alm.statistics.histograms import COLUMNS
from alm.statistics.intervals import BOUNDS
from calibration.base.units import Floats
from valuation.measures import STATISTICS


class Layout(NamedTuple):
    """The names of the first two columns, and the dimension and labels of those after the year."""

    case: str
    variable: str
    statistics: tuple[str, ...]
    across: str = "statistic"


LAYOUTS = {
    "summary": Layout("variant", "measure", STATISTICS),
    "risks": Layout("variant", "risk", ("probability", "standard_error")),
    "tails": Layout(
        "variant", "measure", ("var", "cvar", "quantile", "tail_mean", "standard_error")
    ),
    "intervals": Layout("variant", "measure", BOUNDS),
    "histograms": Layout("variant", "measure", COLUMNS),
    "risk_sources": Layout("variant", "measure", ("rates", "inflation", "markets")),
    "differences": Layout("variant", "measure", ("difference", "standard_error")),
    "stresses": Layout("stress", "measure", ("adjusting", "held"), "response"),
}


def labelled_table(
    table: str,
    arrays: Mapping[str, Floats],
    cases: Sequence[str],
    manifest: Mapping[str, Any],
    statistics: Sequence[str] = (),
) -> xr.Dataset:
    """`statistics` are for a table that has others than its layout's."""
    layout = LAYOUTS[table]
    dimensions = layout.case, "year", layout.across
    variables = {
        name: (dimensions, array, manifest["measures"].get(name)) for name, array in arrays.items()
    }
    labels = (
        list(cases),
        np.arange(manifest["study"]["study"]["years"] + 1),
        list(statistics or layout.statistics),
    )
    return xr.Dataset(variables, dict(zip(dimensions, labels, strict=True)))


def contents(table: str, dataset: xr.Dataset) -> dict[str, list[str]]:
    """For the manifest, so that a table that has lost rows can be told from a whole one."""
    layout = LAYOUTS[table]
    statistics = dataset[layout.across].values.tolist()
    return {
        "cases": dataset[layout.case].values.tolist(),
        "variables": list(map(str, dataset)),
        **({} if statistics == list(layout.statistics) else {"statistics": statistics}),
    }


def as_text(name: str) -> str:
    """A spreadsheet would take a cell that starts with =, +, - or @ for a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@", "'")) else str(name)


def write_table(table: str, dataset: xr.Dataset) -> bytes:
    layout = LAYOUTS[table]
    years, columns = (dataset[name].values.tolist() for name in ("year", layout.across))
    lines = [_line(layout.case, layout.variable, "year", *columns)]
    # Writing the digits is most of the work, and many of a variant's measures are the base's.
    written: dict[bytes, list[str]] = {}
    for place, case in enumerate(dataset[layout.case].values):
        for name in dataset:
            values = dataset.variables[name].data[place]
            if (key := values.tobytes()) not in written:
                rows = zip(years, _figures(values), strict=True)
                written[key] = [f"{year},{cells}" for year, cells in rows]
            label = _line(as_text(case), name)
            lines += [f"{label},{cells}" for cells in written[key]]
    return "\n".join([*lines, ""]).encode()


def _figures(values: Floats) -> list[str]:
    """Each row's. pydantic finds Python's digits ten times as fast, but has other exponents."""
    rows, sizes = values.tolist(), np.abs(values)
    texts = to_json(rows).decode()[2:-2].split("],[")
    plain = (sizes == 0) | ((sizes >= 1e-4) & (sizes < 1e15))
    for place in np.flatnonzero(~plain.all(axis=1)):
        texts[place] = ",".join(map(repr, rows[place])).replace("nan", "")
    return texts


def _line(*cells: object) -> str:
    csv.writer(line := io.StringIO()).writerow(cells)
    return line.getvalue().removesuffix("\r\n")


def read_table(table: str, content: bytes, manifest: Mapping[str, Any]) -> xr.Dataset:
    layout, expected = LAYOUTS[table], manifest["tables"][table]
    names, cases = expected["variables"], expected["cases"]
    statistics = expected.get("statistics", layout.statistics)
    years = range(manifest["study"]["study"]["years"] + 1)
    # Not with pandas, which is slower here, and may parse the last digit of a float inexactly.
    header, *lines = filter(any, csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))
    key_of = itemgetter(*map(header.index, (layout.variable, layout.case, "year")))
    cells_of = itemgetter(*map(header.index, statistics))
    rows = {key_of(line): line for line in lines}
    keys = list(product(names, map(as_text, cases), map(str, years)))
    if not (all(key in rows for key in keys) and content.endswith(b"\n")):
        raise ValueError(f"{table}.csv has lost some of its rows")
    if len(rows) < len(lines):
        raise ValueError(f"{table}.csv repeats some of its rows")
    values = np.array([float(cell or "nan") for key in keys for cell in cells_of(rows[key])])
    arrays = values.reshape(len(names), len(cases), len(years), len(statistics))
    return labelled_table(table, dict(zip(names, arrays, strict=True)), cases, manifest, statistics)
