"""The files of a report in parts, which separate processes can make."""

from reports.base.document import Figure
from reports.base.results import Results
from reports.charts.catalogue import Gallery
from reports.charts.style import add_axes, blank, legend, styled
from reports.formats import html
from reports.formats.pdf import render_pdf
from reports.formats.pdf_text import register_fonts
from reports.formats.shares import PAGE, PDF, Made, Share, Task, gap_for
from reports.formats.workbook import render_workbook
from reports.said.outline import document


def get_ready() -> None:
    """What any report needs, for a process that has to wait for its results."""
    register_fonts()
    html.template("report.html")
    # A first chart loads fonts and fills caches, which each fork would otherwise do again.
    with styled():
        axes = add_axes(chart := blank("Surplus", 3), 1)
        legend(chart, [(axes.plot([0, 1])[0], "Line"), (axes.fill_between([0, 1], 1), "Band")])
    chart.svg()


class Maker:
    """Makes any part of one report."""

    def __init__(self, results: Results) -> None:
        self._results, self._document, self._gallery = results, document(results), Gallery()
        sections = (*self._document.body, *self._document.appendix)
        parts = [*self._document.summary, *(part for own in sections for part in own.parts)]
        # The PDF's charts come last, by when the process that has them drawn may be free.
        parts.sort(key=lambda part: part.printed)
        self.figures = [part.block for part in parts if isinstance(part.block, Figure)]

    def make(self, part: Task) -> Made:
        if isinstance(part, Share):
            return {gap_for(own): html.image(self._gallery, own) for own in part.of(self.figures)}
        if part == PAGE:
            return html.render_html(self._document, self._results, gap_for).encode()
        if part == PDF:
            return render_pdf(self._document, self._results, self._gallery)
        return render_workbook(self._document, self._results)
