"""Tables of text cells that remember where each came from, so that errors can say."""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from alm.readers.source import Source
from alm.readers.spellings import read_number
from calibration.errors import InputError, Problem

_MOST_PROBLEMS = 12


class Row(NamedTuple):
    number: int
    cells: dict[str, str]


@dataclass
class Table:
    """`headers` maps each column's plain name, which keys the cells, to its name as written.

    A table from a file has its `file`; one written in a study has its `key` there.
    """

    headers: dict[str, str]
    rows: list[Row]
    file: str = ""
    key: str = ""
    _problems: list[Problem] = field(default_factory=list)

    def complain(self, message: str, row: Row | None = None, column: str = "") -> None:
        place = [self.key, f"row {row.number}" if row else ""]
        if column:
            place.append(f"column {self.headers[column]!r}")
        self._problems.append(Problem(", ".join(filter(None, place)), message, self.file))

    def raise_problems(self) -> None:
        shown, more = self._problems[:_MOST_PROBLEMS], len(self._problems) - _MOST_PROBLEMS
        if more > 0:
            shown.append(Problem(self.key, f"and {more} more problems.", self.file))
        if shown:
            raise InputError(*shown)

    def by_year(self, column: str = "year") -> dict[int, Row]:
        """The rows in order of their year, or age, which must run without a gap or a repeat."""
        rows: dict[int, Row] = {}
        for row in self.rows:
            year = read_number(row.cells[column])
            if year is None or not year.is_integer() or not 0 <= year <= 9999:
                noun = "a year" if column == "year" else f"a whole {column}"
                message = f"{row.cells[column]!r} is not {noun}. Correct it or remove the row."
                self.complain(message, row, column)
            elif (first := rows.setdefault(int(year), row)) is not row:
                self.complain(f"{column} {year:g} is also in row {first.number}. Keep one.", row)
        self.raise_problems()
        if gaps := [year for year in range(min(rows), max(rows)) if year not in rows]:
            more = f", nor for {len(gaps) - 1} more" if gaps[1:] else ""
            self.complain(f"there is no row for {column} {gaps[0]}{more}. Give each one a row.")
        self.raise_problems()
        return dict(sorted(rows.items()))


def plain_name(header: str) -> str:
    return "_".join(header.lower().replace("-", " ").split())


def read_table(source: Source, first_column: str) -> Table:
    """A table split by commas or tabs, whose header is the first row that has `first_column`."""
    cells = (cell for line in source.text.split("\n") if "\t" in line for cell in line.split("\t"))
    tabs = any(plain_name(cell.strip('"')) == first_column for cell in cells)
    reader = csv.reader(
        io.StringIO(source.text), delimiter="\t" if tabs else ",", skipinitialspace=True
    )
    try:
        lines = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        message = f"not valid CSV: {error}. Check its quotation marks."
        raise InputError.at(f"row {reader.line_num}", message, source.name) from None
    return _table([line for line in lines if any(line[1])], first_column, source.name, "")


def table_of(columns: Mapping[str, Sequence[Any]], first_column: str, key: str) -> Table:
    """A table written in the study itself."""
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"{name} {len(column)}" for name, column in columns.items())
        raise InputError.at(key, f"the columns differ in length ({lengths}). Make them equal.")
    rows = [[str(cell) for cell in cells] for cells in zip(*columns.values(), strict=True)]
    return _table(list(enumerate([list(columns), *rows])), first_column, "", key)


def _table(lines: list[tuple[int, list[str]]], first_column: str, file: str, key: str) -> Table:
    starts = (i for i, (_, cells) in enumerate(lines) if first_column in map(plain_name, cells))
    start = next(starts, None)
    if start is None:
        found = f"it starts with {','.join(lines[0][1])[:60]!r}" if lines else "it is empty"
        cure = "The table needs that header, with commas or tabs between its columns."
        raise InputError.at(key, f"has no {first_column!r} column; {found}. {cure}", file)
    written = lines[start][1]
    names = [plain_name(header) for header in written]
    table = Table({n: header for n, header in zip(names, written, strict=True) if n}, [], file, key)
    for name in table.headers:
        if names.count(name) > 1:
            table.complain("appears twice. Keep one.", column=name)
    for number, cells in lines[start + 1 :]:
        row = Row(number, dict.fromkeys(names, "") | dict(zip(names, cells, strict=False)))
        table.rows.append(row)
        # The first column may be a spreadsheet's or DataFrame's row labels.
        strays = [c for i, c in enumerate(cells) if c and i and not "".join(names[i : i + 1])]
        if strays:
            table.complain(
                f"{strays[0]!r} is under no header. Write numbers without commas, and give "
                "every column a name.",
                row,
            )
        elif len(cells) < max(i for i, name in enumerate(names) if name) + 1:
            table.complain(
                f"has {len(cells)} cells, fewer than the header. Complete it or remove it.", row
            )
    if not table.rows:
        table.complain("has no rows below its header. Add the data.")
    table.raise_problems()
    return table
