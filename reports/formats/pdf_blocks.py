"""Each kind of block of a report, set for a PDF's page."""

from collections.abc import Iterable, Sequence
from typing import Any

from reportlab import platypus
from reportlab.lib.colors import toColor
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable

from reports.base.document import Block, Facts, Figure, Points, Table, Text, Tiles
from reports.base.palette import BLUE, GREY, GRID, INK, ORANGE, PALE_ORANGE, PAPER
from reports.charts.catalogue import Gallery
from reports.formats.pdf_charts import Drawing
from reports.formats.pdf_pages import IN_A_LIST, IN_A_TABLE, Piece
from reports.formats.pdf_text import BOLD, REGULAR, is_simple, paragraph, width_of

_CELL_SIZE, _LEADING_SIZE, _PADDING = 7.6, 8.8, 4
_TOPIC_WIDTH = 112
# How much taller a chart may be drawn, to fill its page.
_STRETCH = 0.25
# More would not fit a page.
_LONGEST_TEXT = 3000


def _style(size: float, colour: str = INK, font: str = REGULAR, **more: Any) -> ParagraphStyle:
    keys = {
        "fontName": font,
        "fontSize": size,
        "leading": 1.36 * size,
        "textColor": toColor(colour),
    }
    return ParagraphStyle("", **keys | more)


_STYLES = {
    "title": _style(19, BLUE, BOLD, leading=23, spaceAfter=4),
    "long title": _style(14.5, BLUE, BOLD, leading=18, spaceAfter=4),
    "subtitle": _style(8.5, GREY),
    "section": _style(12.5, BLUE, BOLD, spaceAfter=4),
    "heading": _style(9.5, INK, BOLD, spaceBefore=8, spaceAfter=3),
    "body": _style(9, spaceAfter=4),
    "own": _style(9.2, spaceBefore=6),
    "item": _style(9.2, spaceBefore=1),
    "question": _style(9.2, BLUE, BOLD),
    "answer": _style(9.2),
    "fact": _style(8),
    "topic": _style(8, INK, BOLD),
    "note": _style(7.5, GREY, spaceBefore=3, spaceAfter=4),
    "point": _style(8.5, leftIndent=11, spaceAfter=3, bulletFontName=REGULAR),
    "tile": _style(17, BLUE, BOLD),
}


def text(words: str, style: str, bullet: str | None = None) -> Flowable:
    return paragraph(words[:_LONGEST_TEXT], _STYLES[style], bullet)


def grid(rows: Any, widths: Sequence[float], *rules: Any, **more: Any) -> platypus.Table:
    style = [everywhere("VALIGN", "TOP"), everywhere("FONTNAME", REGULAR), *rules]
    return platypus.Table(rows, list(widths), style=style, hAlign="LEFT", **more)


def everywhere(rule: str, *values: Any) -> tuple[Any, ...]:
    return rule, (0, 0), (-1, -1), *values


def padded(points: float, *sides: str) -> list[tuple[Any, ...]]:
    return [everywhere(f"{side}PADDING", points) for side in sides]


def _least_lines(header: str, table: Table) -> list[str]:
    """At its narrowest. The first page has the width to keep a header to two lines."""
    words = header.split()
    half = (len(words) + 1) // 2 if words[2:] else 2
    return [" ".join(words[:half]), " ".join(words[half:])] if table.leading else words


def _widths(table: Table, headers: Sequence[str], width: float) -> tuple[list[float], float]:
    """Of the columns, and the size of type at which they fit. Headers and labels may wrap."""
    size = _LEADING_SIZE if table.leading else _CELL_SIZE

    def widest(texts: Iterable[str], font: str) -> float:
        return max((width_of(own, font, size) for own in texts), default=0) + 2 * _PADDING

    columns = zip(*table.rows, strict=True) if table.rows else [()] * len(headers)
    needs = [
        max(widest(cells, REGULAR), min(widest(_least_lines(header, table), BOLD), 90))
        for header, cells in zip(headers, columns, strict=True)
    ]
    room = min(width - sum(needs[1:]), 0.42 * width if table.worded else width)
    needs[0] = min(needs[0] + 1, max(room, 0.25 * width))
    if (spare := width - sum(needs)) < 0:
        return [need * width / sum(needs) for need in needs], size * width / sum(needs)
    return [need + spare / len(needs) for need in needs], size


def _table(table: Table, width: float) -> list[Piece]:
    groups, headers = table.headings()
    widths, size = _widths(table, headers, width)
    left, centre, right = (_style(size, INK, BOLD, alignment=side) for side in range(3))
    head: list[list[Any]] = [[paragraph(h, right if i else left) for i, h in enumerate(headers)]]
    rules, first, above = [], 0, list[Any]()
    for name, length in groups:
        span = (first, 0), (first + length - 1, 0)
        rules += [("SPAN", *span), ("LINEBELOW", *span, 0.5, GREY)] * bool(name)
        rules += [("LINEBEFORE", span[0], span[0], 5, "white")] * bool(name)
        above, first = [*above, paragraph(name, centre), *[""] * (length - 1)], first + length
    head = [above] * bool(above) + head
    # Thirty years then take half a page.
    padding, leading = (0.0, 1.2 * size) if table.yearly else (2.0, 1.36 * size)
    label, figure = (_style(size, leading=leading, alignment=side) for side in (0, 2))

    def cells(row: Sequence[str]) -> list[Any]:
        figures = (str(c) if is_simple(c, REGULAR) else paragraph(c, figure) for c in row[1:])
        return [str(row[0]) if table.yearly else paragraph(row[0], label), *figures]

    rows = grid(
        [*head, *map(cells, table.rows)],
        widths,
        *padded(padding, "TOP", "BOTTOM"),
        *padded(_PADDING * min(size / _CELL_SIZE, 1) - 0.3, "LEFT", "RIGHT"),
        *(everywhere("FONTSIZE", size), everywhere("LEADING", leading)),
        everywhere("TEXTCOLOR", toColor(INK)),
        ("ALIGN", (1, 0), (-1, -1), "RIGHT"),
        ("VALIGN", (0, 0), (-1, len(head) - 1), "BOTTOM"),
        ("LINEBELOW", (0, len(head) - 1), (-1, len(head) - 1), 0.9, INK),
        ("ROWBACKGROUNDS", (0, len(head)), (-1, -1), [None, PAPER]),
        *rules,
        repeatRows=len(head),
        spaceAfter=0 if table.note else 5,
    )
    note = [Piece(text(table.note, "note"))] if table.note else []
    least = min(max(len(table.rows) // 3, 4), 10)
    return [Piece(text(table.title, "heading")), Piece(rows, split=IN_A_TABLE, rows=least), *note]


def _tiles(tiles: Tiles, width: float) -> Flowable:
    cells = [[text(figure, "tile"), text(label, "fact")] for figure, label in tiles.pairs]
    return grid(
        [cells],
        [width / len(cells)] * len(cells),
        everywhere("BACKGROUND", PAPER),
        everywhere("LINEABOVE", 2, BLUE),
        everywhere("INNERGRID", 6, "white"),
        *padded(9, "LEFT"),
        *padded(5, "TOP", "BOTTOM"),
        spaceBefore=9,
        spaceAfter=6,
    )


def _facts(facts: Facts, width: float) -> Flowable:
    styles, pad = (("question", "answer"), 4.5) if facts.answers else (("topic", "fact"), 2.5)
    return grid(
        [[text(topic, styles[0]), text(words, styles[1])] for topic, words in facts.pairs],
        [_TOPIC_WIDTH, width - _TOPIC_WIDTH],
        *padded(pad, "TOP", "BOTTOM"),
        *padded(0, "LEFT"),
        ("LINEBELOW", (0, 0), (-1, -2), 0.4, GRID),
    )


def _caution(caution: Text, width: float) -> Flowable:
    rules = everywhere("BACKGROUND", PALE_ORANGE), everywhere("LINEBEFORE", 2.5, ORANGE)
    cells = [[text(caution.text, "fact")]]
    return grid(cells, [width], *rules, *padded(8, "LEFT"), spaceBefore=4, spaceAfter=4)


def pieces_of(block: Block, width: float, gallery: Gallery) -> list[Piece]:
    """The first is held to whatever is before it, until the caller says otherwise."""
    if isinstance(block, Table):
        return _table(block, width)
    if isinstance(block, Figure):
        drawing = Drawing(gallery.chart(block.chart, block.view))
        return [Piece(drawing, stretch=_STRETCH * drawing.height)]
    if isinstance(block, Points):
        return [Piece(text(item, "point", "•"), IN_A_LIST) for item in block.items]
    if isinstance(block, Tiles):
        return [Piece(_tiles(block, width))]
    if isinstance(block, Facts):
        return [Piece(_facts(block, width), split=IN_A_LIST)] if block.pairs else []
    return [Piece(_caution(block, width) if block.style == "caution" else text(*block[:2]))]
