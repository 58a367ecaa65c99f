"""How each of a study's files was read, with some of its rows, and its problems beside them."""

import os
import re
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from alm.errors import InputError, Problem
from alm.readers.members.source import CensusSource
from alm.readers.tables.formats import sheets_of
from alm.readers.tables.sheets import Row, Sheet
from alm.study.editing import Steps
from alm.study.file_options import FileOptions
from alm.study.spans import column_letter
from alm.workbench.drafts import Draft
from alm.workbench.folder import TABLE_SUFFIXES, Folder
from alm.workbench.forms import stated_at
from alm.workbench.recognition import is_census_key, lists_people
from alm.workbench.reviews import Review

_TOP_ROWS, _LAST_ROWS, _MOST_COLUMNS, _LONGEST_CELL = 5, 2, 20, 40
_ROW = re.compile(r"\brow (\d+)")


class Line(NamedTuple):
    """A row, after a `gap` of others. `faulty` are the positions of the cells to blame."""

    number: int
    cells: list[str]
    problems: list[Problem]
    faulty: set[int]
    gap: bool


@dataclass
class Preview:
    """`section` holds the keys that say how it is written. A `private` one shows no cell."""

    name: str
    key: str
    section: Steps
    private: bool
    facts: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)

    @property
    def letters(self) -> list[str]:
        return [column_letter(n) for n in range(max(len(line.cells) for line in self.lines))]

    @property
    def faults(self) -> int:
        return len(self.problems) + sum(len(line.problems) for line in self.lines)


def previews(folder: Folder, draft: Draft, review: Review) -> list[Preview]:
    """One for each file, under the first key that names it."""
    keys = {file: steps for steps, file in reversed(list(draft.files()))}
    sources = {source.name: source for source in review.sources}
    private = {file for steps, file in draft.files() if is_census_key(steps)}
    shown = []
    for file, steps in reversed(keys.items()):
        name, key = os.path.relpath(file, draft.file.parent), ".".join(steps)
        section = steps[:-1] if steps[-1] == "file" else steps
        shown.append(preview := Preview(name, key, section, file in private))
        preview.problems = [
            problem
            for problem in review.problems
            if problem.file == str(file) or problem.where in (key, f"{key}.file")
        ]
        if source := sources.get(str(file)):
            preview.private |= source.private
            preview.facts = source.facts
            preview.warnings = [text.removeprefix(f"{file}: ") for text in source.warnings]
        if folder.holds(file) and file.suffix.lower() in TABLE_SUFFIXES and not preview.private:
            with suppress(InputError):
                _add_lines(preview, file, stated_at(draft.values(), section))
    return shown


def _add_lines(preview: Preview, file: Path, keys: object) -> None:
    keys = keys if isinstance(keys, dict) else {}
    source = CensusSource.read(file, options=FileOptions(encoding=keys.get("encoding")))
    if lists_people(source):
        preview.private = True
        return
    by_row: dict[int, list[Problem]] = {}
    for problem in preview.problems:
        if named := _ROW.search(problem.where):
            by_row.setdefault(int(named[1]), []).append(problem)
    said = " ".join([*preview.facts, *(problem.where for problem in preview.problems)])
    if not (sheet := _sheet(sheets_of(source), str(keys.get("sheet")), said)):
        return
    rows = _some_rows(sheet, set(by_row))
    for row, above in zip(rows, [None, *rows], strict=False):
        problems = by_row.get(row.number, [])
        faulty = {at for problem in problems for at in _blamed(problem, rows)}
        width = max([_MOST_COLUMNS, *(at + 1 for at in faulty)])
        cells = [
            c if len(c) <= _LONGEST_CELL else f"{c[:_LONGEST_CELL]}…" for c in row.cells[:width]
        ]
        gap = above is not None and row.number > above.number + 1
        preview.lines.append(Line(row.number, cells, problems, faulty, gap))
    beside_rows = [problem for line in preview.lines for problem in line.problems]
    preview.problems = [problem for problem in preview.problems if problem not in beside_rows]


def _sheet(sheets: Sequence[Sheet], stated: str, said: str) -> Sheet | None:
    """The one that the reader took, or else the one with most cells at its top."""
    for sheet in sheets:
        if sheet.name and (sheet.name == stated or f"sheet {sheet.name!r}" in said):
            return sheet
        if not sheet.name and sheet.form in said:
            return sheet

    def cells(sheet: Sheet) -> int:
        with suppress(InputError):
            return sum(len(row.cells) for row in islice(sheet.rows(), 20))
        return 0

    return max(sheets, key=cells, default=None)


def _some_rows(sheet: Sheet, wanted: set[int]) -> list[Row]:
    """The first, the last, and those that are wanted with their neighbours."""
    rows, last = [], deque[Row](maxlen=_LAST_ROWS)
    with suppress(InputError):
        for count, row in enumerate(sheet.rows()):
            if count < _TOP_ROWS or wanted & {row.number - 1, row.number, row.number + 1}:
                rows.append(row)
                last.clear()
            else:
                last.append(row)
    return [*rows, *last]


def _blamed(problem: Problem, rows: Sequence[Row]) -> Iterator[int]:
    """A problem names its column by the header, or by the letter."""
    for row in rows[:_TOP_ROWS]:
        for at, cell in enumerate(row.cells):
            if problem.where.endswith((f"column {cell!r}", f"column {column_letter(at)}")):
                yield at
