"""The three files of a report."""

from collections.abc import Iterator

from reports.charts.catalogue import Gallery
from reports.html import render_html
from reports.outline import document
from reports.pdf import render_pdf
from reports.results import Results
from reports.workbook import render_workbook


def report_files(results: Results) -> Iterator[tuple[str, bytes]]:
    content, gallery = document(results), Gallery()
    yield "report.html", render_html(content, results, gallery).encode()
    yield "report.pdf", render_pdf(content, results, gallery)
    yield "tables.xlsx", render_workbook(content, results)
