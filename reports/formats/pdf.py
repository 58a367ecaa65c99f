"""report.pdf: the base's sections and the comparisons, in pages for a board pack."""

import io
from collections.abc import Iterator, Sequence
from typing import Any
from xml.sax.saxutils import escape

from reportlab import platypus
from reportlab.lib.pagesizes import A4, LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import Flowable, KeepInFrame, KeepTogether, PageBreak, Paragraph

from reports.base.document import (
    Block,
    Document,
    Facts,
    Figure,
    Part,
    Points,
    Section,
    Table,
    Text,
    Tiles,
)
from reports.base.palette import BLUE, GREY, GRID, INK, ORANGE, PALE_ORANGE, PAPER
from reports.base.results import Results, View
from reports.charts.catalogue import Gallery
from reports.charts.style import WIDTH
from reports.formats.pdf_charts import BOLD, REGULAR, Drawing, register_fonts
from reports.said import headlines

_WIDTH, _MARGIN = 72 * WIDTH, 50
_CELL_SIZE, _PADDING = 7.6, 4


def _style(size: float, colour: str = INK, font: str = REGULAR, **more: Any) -> ParagraphStyle:
    return ParagraphStyle(
        "", fontName=font, fontSize=size, leading=1.38 * size, textColor=colour, **more
    )


_STYLES = {
    "title": _style(20, BLUE, BOLD, spaceAfter=4),
    "section": _style(12.5, BLUE, BOLD, spaceBefore=14, spaceAfter=4),
    "heading": _style(9.5, INK, BOLD, spaceBefore=8, spaceAfter=3),
    "body": _style(9, spaceAfter=4),
    "question": _style(9.5, BLUE, BOLD),
    "answer": _style(9.7),
    "fact": _style(8),
    "topic": _style(8, INK, BOLD),
    "note": _style(7.5, GREY, spaceBefore=3, spaceAfter=4),
    "point": _style(8.5, leftIndent=11, spaceAfter=3, bulletFontName=REGULAR),
    "tile": _style(17, BLUE, BOLD),
}


def _text(text: str, style: str | ParagraphStyle = "body", **more: Any) -> Paragraph:
    return Paragraph(escape(text), _STYLES[style] if isinstance(style, str) else style, **more)


def _grid(rows: Any, widths: Sequence[float], *rules: Any, **more: Any) -> platypus.Table:
    style = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("FONTNAME", (0, 0), (-1, -1), REGULAR), *rules]
    return platypus.Table(rows, list(widths), style=style, hAlign="LEFT", **more)


def _all(rule: str, *values: Any) -> tuple[Any, ...]:
    return rule, (0, 0), (-1, -1), *values


def _widths(table: Table, headers: Sequence[str]) -> tuple[list[float], float]:
    """Of the columns, and the size of type at which they fit. Headers and labels may wrap."""

    def widest(texts: Any, font: str) -> float:
        return (
            max((stringWidth(text, font, _CELL_SIZE) for text in texts), default=0) + 2 * _PADDING
        )

    columns = zip(*table.rows, strict=True) if table.rows else [()] * len(headers)
    needs = [
        max(widest(cells, REGULAR), min(widest(header.split(), BOLD), 80))
        for header, cells in zip(headers, columns, strict=True)
    ]
    room = min(_WIDTH - sum(needs[1:]), 0.42 * _WIDTH if table.worded else _WIDTH)
    needs[0] = min(needs[0] + 1, max(room, 0.25 * _WIDTH))
    if (spare := _WIDTH - sum(needs)) < 0:
        return [need * _WIDTH / sum(needs) for need in needs], _CELL_SIZE * _WIDTH / sum(needs)
    return [need + spare / len(needs) for need in needs], _CELL_SIZE


def _table(table: Table) -> list[Flowable]:
    groups, headers = table.headings()
    widths, size = _widths(table, headers)
    left, centre, right = (_style(size, INK, BOLD, alignment=side) for side in range(3))
    head: list[list[Any]] = [[_text(h, right if i else left) for i, h in enumerate(headers)]]
    rules, first, above = [], 0, list[Any]()
    for name, length in groups:
        span = (first, 0), (first + length - 1, 0)
        rules += [("SPAN", *span), ("LINEBELOW", *span, 0.5, GREY)] * bool(name)
        rules += [("LINEBEFORE", span[0], span[0], 5, "white")] * bool(name)
        above, first = [*above, _text(name, centre), *[""] * (length - 1)], first + length
    head, label = [above] * bool(above) + head, _style(size)
    padding = 2.0
    if table.yearly:  # Tight enough that thirty years fit under their chart.
        padding, label.leading = 0.3, 1.22 * size
    grid = _grid(
        [*head, *([_text(row[0], label), *map(str, row[1:])] for row in table.rows)],
        widths,
        *(_all(f"{side}PADDING", padding) for side in ("TOP", "BOTTOM")),
        *(_all(f"{side}PADDING", _PADDING * size / _CELL_SIZE - 0.3) for side in ("LEFT", "RIGHT")),
        *(_all("FONTSIZE", size), _all("LEADING", label.leading), _all("TEXTCOLOR", INK)),
        _all("ALIGN", "RIGHT"),
        ("VALIGN", (0, 0), (-1, len(head) - 1), "BOTTOM"),
        ("LINEBELOW", (0, len(head) - 1), (-1, len(head) - 1), 0.9, INK),
        ("ROWBACKGROUNDS", (0, len(head)), (-1, -1), [None, PAPER]),
        *rules,
        repeatRows=len(head),
    )
    return [_text(table.title, "heading"), grid, *[_text(table.note, "note")] * bool(table.note)]


def _flowables(block: Block, gallery: Gallery) -> list[Flowable]:
    if isinstance(block, Table):
        return _table(block)
    if isinstance(block, Figure):
        return [Drawing(gallery.chart(block.chart, block.view))]
    if isinstance(block, Points):
        return [_text(item[:3000], "point", bulletText="•") for item in block.items]
    if isinstance(block, Tiles):
        cells = [[_text(figure, "tile"), _text(label, "fact")] for figure, label in block.pairs]
        rules = _all("BACKGROUND", PAPER), _all("LINEABOVE", 2, BLUE), _all("INNERGRID", 6, "white")
        pads = (
            _all(f"{side}PADDING", 9 if side == "LEFT" else 6) for side in ("LEFT", "TOP", "BOTTOM")
        )
        return [
            _grid(
                [cells],
                [_WIDTH / len(cells)] * len(cells),
                *rules,
                *pads,
                spaceBefore=8,
                spaceAfter=8,
            )
        ]
    if isinstance(block, Facts):
        styles, pad = (("question", "answer"), 6) if block.answers else (("topic", "fact"), 2.5)
        rows = [
            [_text(topic, styles[0]), _text(text[:3000], styles[1])] for topic, text in block.pairs
        ]
        pads = (_all(f"{side}PADDING", pad) for side in ("TOP", "BOTTOM"))
        lines = ("LINEBELOW", (0, 0), (-1, -2), 0.4, GRID)
        return [_grid(rows, [112, _WIDTH - 112], *pads, _all("LEFTPADDING", 0), lines)]
    if block.style == "caution":
        rules = (
            _all("BACKGROUND", PALE_ORANGE),
            _all("LINEBEFORE", 2.5, ORANGE),
            _all("LEFTPADDING", 8),
        )
        return [_grid([[_text(block.text, "fact")]], [_WIDTH], *rules, spaceAfter=5)]
    return [_text(block.text, block.style)]


class _Heading(Paragraph):  # type: ignore[misc]
    """Also a bookmark."""

    def draw(self) -> None:
        super().draw()
        key = f"page {self.canv.getPageNumber()} {self.getPlainText()}"
        self.canv.bookmarkHorizontal(key, 0, 30)
        self.canv.addOutlineEntry(self.getPlainText(), key)


def _section(section: Section, gallery: Gallery) -> Iterator[Flowable]:
    """Headings and lead-ins stay with what they introduce."""
    held: list[Flowable] = [_Heading(escape(section.title), _STYLES["section"])]
    for block in (part.block for part in section.parts if part.printed):
        held += _flowables(block, gallery)
        if isinstance(block, Facts | Points) or (isinstance(block, Table) and len(block.rows) > 45):
            yield from (platypus.CondPageBreak(110), *held)
        elif isinstance(block, Text):
            continue
        else:
            yield KeepTogether(held)
        held = []
    yield from [KeepTogether(held)] if held else []


def _first_page(document: Document, base: View, height: float, gallery: Gallery) -> Flowable:
    def laid_out(parts: Sequence[Part]) -> list[Flowable]:
        return [flowable for part in parts for flowable in _flowables(part.block, gallery)]

    page = [_text(document.title, "title"), _text(document.subtitle, _style(9, GREY))]
    page += laid_out(document.summary)
    return KeepInFrame(_WIDTH, height, [*page, *laid_out([headlines.overview(base)])], "shrink")


def render_pdf(document: Document, results: Results, gallery: Gallery) -> bytes:
    register_fonts()
    base = View(results)
    width, height = size = LETTER if base.currency in ("$", "US$", "C$") else A4
    side, title = (width - _WIDTH) / 2, document.title
    title = title if len(title) <= 90 else f"{title[:89]}…"

    def footer(canvas: Any, _: Any) -> None:
        canvas.setFont(REGULAR, 7.5)
        canvas.setFillColor(GREY)
        canvas.drawString(side, 28, title)
        canvas.drawRightString(width - side, 28, f"Page {canvas.getPageNumber()}")

    room = height - 2 * _MARGIN
    frame = platypus.Frame(side, _MARGIN, _WIDTH, room, 0, 0, 0, 0)
    story: list[Flowable] = [_first_page(document, base, room, gallery), PageBreak()]
    body = [section for section in document.body if section.place == "body"]
    appendix = [section for section in document.body if section.place == "appendix"]
    appendix += document.appendix
    story += [flowable for section in body for flowable in _section(section, gallery)]
    story += [PageBreak(), _Heading("Appendix for the actuary", _STYLES["title"])]
    story += [flowable for section in appendix for flowable in _section(section, gallery)]
    platypus.BaseDocTemplate(
        content := io.BytesIO(),
        pagesize=size,
        pageTemplates=[platypus.PageTemplate(frames=[frame], onPage=footer)],
        title=document.title,
        author="",
        creator="alm",
        lang="en",
        initialFontName=REGULAR,
        invariant=True,
    ).build(story)
    return content.getvalue()
