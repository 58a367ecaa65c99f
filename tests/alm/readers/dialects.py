"""Tables written as different people and programs would write them. Nothing here is alm's."""

import csv
import datetime as dt
import io
from decimal import Decimal
from typing import NamedTuple

import openpyxl
import xlwt

DATE_LAYOUTS = ["%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%m/%d/%y", "%d-%b-%y", "%Y%m%d"]
DATE_LAYOUTS += ["%B %d, %Y", "%d %b %Y", "%Y/%m/%d", "%Y-%m-%d 00:00:00", "serial"]


class Shown(NamedTuple):
    """A workbook's number, with its format."""

    value: float
    layout: str


class Rate(NamedTuple):
    percent: Decimal


class Amount(NamedTuple):
    value: Decimal


def write_workbook(file, sheets):
    old = file.suffix == ".xls"
    book = xlwt.Workbook() if old else openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name) if old else book.create_sheet(name)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                plain = "m/d/yy" if isinstance(cell, dt.date) else "General"
                value, layout = cell if isinstance(cell, Shown) else (cell, plain)
                if not old:
                    sheet.cell(i + 1, j + 1, value).number_format = layout
                elif value == "#REF!":
                    sheet.row(i).set_cell_error(j, value)
                else:
                    style = xlwt.XFStyle()
                    style.num_format_str = layout
                    sheet.write(i, j, value, style)
    book.save(file)


class Dialect:
    def __init__(self, random):
        self.random, pick = random, random.choice
        self.suffix = pick([".csv"] * 6 + [".xlsx", ".xls"])
        self.delimiter, self.mark = pick(",;\t"), pick(".,")
        self.group = pick(["", " ", "\u00a0", "'", "." if self.mark == "," else ","])
        self.currency = pick(["{}", "${}", "{} €", "£ {}", "USD {}"])
        self.percent, self.negative = pick(["", "%", " %"]), pick(["-{}", "({})"])
        self.dates, self.missing = pick(DATE_LAYOUTS), pick(["", "N/A", "ND", ".", "-", "#N/A"])
        self.case = pick([str, str.upper, str.lower, lambda text: f" {text} "])

    def cell(self, value):
        if self.suffix != ".csv" and not isinstance(value, str | None):
            return self._stored(value)
        if isinstance(value, dt.date):
            serial = str((value - dt.date(1899, 12, 30)).days)
            return serial if self.dates == "serial" else value.strftime(self.dates)
        if isinstance(value, Rate):
            return self._digits(value.percent, "{}" + self.percent)
        if isinstance(value, Amount):
            return self._digits(value.value, self.currency)
        return self.missing if value is None else str(value)

    def _stored(self, value):
        if isinstance(value, Rate) and self.percent:
            return Shown(float(value.percent / 100), "0.0%")
        if isinstance(value, Rate | Amount):
            return Shown(float(value[0]), "#,##0")
        return value

    def _digits(self, number, layout):
        marks = {ord(","): self.group, ord("."): self.mark}
        text = layout.format(f"{abs(number):,}".translate(marks))
        return self.negative.format(text) if number < 0 else text

    def write(self, folder, header, rows, total=None):
        pick = self.random.choice
        rows = [*self.random.sample(rows, len(rows)), *([total] if total and pick([0, 1]) else [])]
        body = [[self.cell(value) for value in row] for row in rows]
        body.insert(self.random.randrange(len(body)), [])
        titles = pick([[], [["Société Générale plan; draft"], []], [["Prepared on", "2026-07-31"]]])
        notes = pick([[], [[], ["Source: the actuary, 2026"]], [["* provisional"]]])
        names = [self.case(name) if isinstance(name, str) else self.cell(name) for name in header]
        margin = [""] * pick([0, 0, 2])
        lines = [margin + line for line in (*titles, names, *body, *notes)]
        file = folder / f"table{self.suffix}"
        if self.suffix != ".csv":
            write_workbook(file, {"Read me": [["About these figures"]], "Data": lines})
            return file
        text, quoting = io.StringIO(), pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        width = max(map(len, lines)) * pick([0, 1])
        writer = csv.writer(text, delimiter=self.delimiter, quoting=quoting, lineterminator="\n")
        writer.writerows(line + [""] * (width - len(line)) for line in lines)
        ended = text.getvalue().replace("\n", pick(["\n", "\r\n", "\r"]))
        file.write_bytes(
            ended.encode(pick(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
        )
        return file
