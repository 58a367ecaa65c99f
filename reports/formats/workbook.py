"""tables.xlsx: each of the report's tables, and the whole summary, as numbers."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import xlsxwriter

from calibration.base.formatting import Shown
from reports.base.document import Document, Facts, Part, Points, Table, Text
from reports.base.palette import BLUE, GREY
from reports.base.results import Results, View

_MOST_LETTERS = 31
_PROSE_WIDTH, _LINE_HEIGHT = 110, 15
# Under a table, as many of its columns are as wide as that.
_PROSE_COLUMNS = 7


def _width(number: float, layout: str) -> int:
    """Letters enough that a spreadsheet shows the number, and not ###."""
    return len(f"{number * (100 if '%' in layout else 1):,.0f}") + len(layout.replace("\\", "")) - 2


class _Book:
    """Text is always written as text, so that no name becomes a formula or a link."""

    def __init__(self, content: io.BytesIO) -> None:
        self.book = xlsxwriter.Workbook(content, {"in_memory": True})
        self.style = cache(lambda **keys: self.book.add_format(keys))
        self.contents, self._listed = self.book.add_worksheet("Contents"), 3

    def sheet(self, title: str) -> Any:
        name = re.sub(r"[^\w ,-]", "", title)[:_MOST_LETTERS].strip()
        sheet = self.book.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        self.contents.write_url(self._listed, 0, f"internal:'{name}'!A1", string=title)
        self._listed += 1
        return sheet

    def header(self, **keys: Any) -> Any:
        return self.style(bold=True, font_color="white", bg_color=BLUE, text_wrap=True, **keys)

    def cell(self, sheet: Any, row: int, column: int, cell: str) -> None:
        align = "right" if column else "left"
        if not isinstance(cell, Shown):
            sheet.write_string(row, column, cell, self.style(align=align))
        elif math.isfinite(cell.value):
            sheet.write_number(
                row, column, cell.value, self.style(num_format=cell.layout, align=align)
            )

    def table(self, sheet: Any, row: int, table: Table, title: str) -> int:
        """Returns the next free row."""
        sheet.write_string(row, 0, title, self.style(bold=True, font_size=12))
        (groups, headers), first = table.headings(), 0
        row += bool(groups)
        for name, length in groups:
            centred = self.header(align="center", left=1, left_color="white")
            if length > 1:
                sheet.merge_range(row, first, row, first + length - 1, "", centred)
            sheet.write_string(row, first, name, centred)
            first += length
        for column, header in enumerate(headers):
            sheet.write_string(
                row + 1, column, header, self.header(align="right" if column else "left")
            )
        for number, cells in enumerate(table.rows, start=row + 2):
            for column, cell in enumerate(cells):
                self.cell(sheet, number, column, cell)
        row += len(table.rows) + 2
        sheet.write_string(row, 0, table.note, self.style(italic=True, font_color=GREY))
        return row + 2

    def parts(self, title: str, parts: Sequence[Part], titles: Mapping[str, str]) -> None:
        """With `titles`, each table says which variant it is of."""
        tables = [(part, part.block) for part in parts if isinstance(part.block, Table)]
        facts = [pair for p in parts if isinstance(p.block, Facts) for pair in p.block.pairs]
        facts += [
            ("", item) for p in parts if isinstance(p.block, Points) for item in p.block.items
        ]
        texts = [part.block for part in parts if isinstance(part.block, Text)]
        facts += [("Take note", text.text) for text in texts if text.style == "caution"]
        own = [text.text for text in texts if text.style in ("own", "item")]
        facts = [("Introduction" * (not place), text) for place, text in enumerate(own)] + facts
        if not (tables or facts):
            return
        sheet, row = self.sheet(title), 0
        for part, table in tables:
            named = f": {titles[part.variant]}" if titles and part.variant else ""
            row = self.table(sheet, row, table, table.title + named)
        for number, (topic, text) in enumerate(facts, start=row):
            sheet.write_string(
                number, 0, topic, self.style(bold=True, valign="top", text_wrap=True)
            )
            prose = self.style(text_wrap=True, valign="top")
            if tables:
                sheet.merge_range(number, 1, number, _PROSE_COLUMNS, "", prose)
            sheet.write_string(number, 1, text, prose)
            # Not every spreadsheet fits a row to its wrapped text.
            lines = math.ceil(1.1 * len(text) / _PROSE_WIDTH)
            sheet.set_row(number, _LINE_HEIGHT * max(lines, math.ceil(len(topic) / 28), 1))
        labels = [len(cells[0]) for _, table in tables for cells in table.rows]
        sheet.set_column(0, 0, min(max([*labels, 28 if facts else 8]) + 2, _PROSE_WIDTH))
        cells = [cell for _, table in tables for cells in table.rows for cell in cells[1:]]
        widest = max((_width(c.value, c.layout) for c in cells if isinstance(c, Shown)), default=0)
        sheet.set_column(1, 30 if tables else 1, max(widest, 17) if tables else _PROSE_WIDTH)

    def everything(self, title: str, base: View, table: str, kind: str) -> None:
        """As in the CSV file of that name, for the variants that the report shows."""
        dataset, sheet, row = getattr(base.results, table), self.sheet(title), 0
        headers = ["variant", kind, "year", *dataset["statistic"].to_numpy().tolist()]
        sheet.write_row(
            0, 0, [*headers, "calendar year"][: len(headers) + base.dated], self.header()
        )
        widest = 18
        for view, name in ((view, name) for view in base.peers for name in dataset):
            values = view.table(table, name)
            layout = (
                "0.000" if name in ("price_index", "cost_index", "assets_over_payroll") else "0.00%"
            )
            if "money" in dataset[name].attrs.get("units", ""):
                layout = base.money(base.size).layout
            style = self.style(num_format=layout)
            widest = max(widest, _width(-abs(values[np.isfinite(values)]).max(initial=0), layout))
            for year, numbers in enumerate(values.tolist()):
                row += 1
                sheet.write_string(row, 0, view.variant)
                sheet.write_string(row, 1, name)
                sheet.write_number(row, 2, year)
                for column, number in enumerate(numbers, start=3):
                    if math.isfinite(number):
                        sheet.write_number(row, column, number, style)
                if base.dated:
                    sheet.write_number(row, len(headers), view.years[year])
        sheet.set_column(0, 1, 24)
        sheet.set_column(3, len(headers), widest)
        sheet.freeze_panes(1, 3)
        sheet.autofilter(0, 0, row, 2)


def render_workbook(document: Document, results: Results) -> bytes:
    base, book = View(results), _Book(content := io.BytesIO())
    book.contents.hide_gridlines(2)
    book.contents.fit_to_pages(1, 0)
    book.contents.set_column(0, 0, 70)
    book.contents.write_string(
        0, 0, document.title, book.style(bold=True, font_size=16, font_color=BLUE)
    )
    book.contents.write_string(1, 0, document.subtitle, book.style(font_color=GREY))
    book.parts("In brief", document.summary, {})
    titles = {view.variant: view.title for view in base.peers if len(base.peers) > 1}
    for section in (*document.body, *document.appendix):
        book.parts(section.title, section.parts, titles)
    book.everything("All measures", base, "summary", "measure")
    book.everything("All risks", base, "risks", "risk")
    book.book.close()
    return content.getvalue()
