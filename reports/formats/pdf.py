"""report.pdf: a first page, a short body for a board, and an appendix."""

import base64
import io
import logging
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reportlab.lib.pagesizes import A4, LETTER
from reportlab.platypus import Flowable, Image

from reports.base.document import Block, Document, Facts, Text
from reports.base.palette import GREY
from reports.base.results import Results, View
from reports.charts.catalogue import Gallery
from reports.charts.fonts import wrapped
from reports.charts.style import WIDTH
from reports.formats.pdf_blocks import everywhere, grid, padded, pieces_of, text
from reports.formats.pdf_pages import (
    HELD,
    IN_A_LIST,
    IN_ONE_PAGE,
    LEAST_FILL,
    NEW_BLOCK,
    NEW_SECTION,
    Page,
    Piece,
    paginate,
)
from reports.formats.pdf_text import REGULAR, Paper, reads_from_right, register_fonts, width_of
from reports.said import printed
from reports.said.printed import Printed

_WIDTH, MARGIN = 72 * WIDTH, 50
_SMALL, _SECTION_GAP = 7.5, 16
# With the first. Sections that may go in either place do not make the body longer than this.
BODY_PAGES = 6
# The first page may shrink this far to stay one page. Its answers are then in type of 7.8 points.
_SCALES = 1, 0.96, 0.92, 0.88, 0.85
# A lead-in of more letters than this can end a page.
_SHORT_TEXT = 600
_SHORT_TITLE = 60
APPENDIX = "Appendix for the actuary"

log = logging.getLogger("alm")


class _Mark(Flowable):  # type: ignore[misc]
    """A bookmark, which takes no room."""

    def __init__(self, title: str, space: float = 0) -> None:
        super().__init__()
        self.title, self.spaceBefore = title, space

    def draw(self) -> None:
        key = f"{self.canv.getPageNumber()} {self.title}"
        self.canv.bookmarkHorizontal(key, 0, 10)
        self.canv.addOutlineEntry(self.title, key)


class _Pointer(Flowable):  # type: ignore[misc]
    """One line that gives a page of the appendix, which is known only once all are laid out."""

    def __init__(self, title: str, pages: dict[str, int]) -> None:
        super().__init__()
        self._title, self._pages = title, pages
        self.width, self.height, self.spaceBefore = _WIDTH, 10, 2

    def draw(self) -> None:
        page = self._pages[self._title]
        self.canv.setFillColor(GREY)
        line = f"The appendix has more figures, from page {page}."
        self.canv.write(0, 2.5, line, REGULAR, _SMALL)
        area = 0, 0, width_of(line, REGULAR, _SMALL), self.height
        self.canv.linkRect("", f"{page} {self._title}", area, relative=1)


class Layout(NamedTuple):
    size: tuple[float, float]
    pages: list[Page]


def _flow(blocks: Sequence[Block], width: float, gallery: Gallery) -> Iterator[Piece]:
    """Lead-ins and cautions stay with what follows them, and notes with what they follow."""
    cost = HELD
    for block in blocks:
        note = isinstance(block, Text) and block.style == "note"
        for number, piece in enumerate(pieces_of(block, width, gallery)):
            yield piece if number else piece._replace(cost=HELD if note else cost)
        leads_in = isinstance(block, Text) and not note
        brief = isinstance(block, Text) and (block.style != "body" or len(block.text) < _SHORT_TEXT)
        cost = HELD if leads_in and brief else IN_A_LIST if isinstance(block, Facts) else NEW_BLOCK


def _section(section: Printed, gallery: Gallery, pages: dict[str, int]) -> list[Piece]:
    pointer = [Piece(_Pointer(section.further, pages))] if section.further else []
    pieces = list(_flow(section.blocks, _WIDTH, gallery))
    if section.one_page:
        pieces = [
            own._replace(cost=own.cost + IN_ONE_PAGE, split=own.split and own.split + IN_ONE_PAGE)
            for own in pieces
        ]
    return [
        Piece(_Mark(section.title, _SECTION_GAP), NEW_SECTION),
        Piece(text(section.title, "section")),
        *pieces,
        *pointer,
    ]


def _masthead(document: Document, width: float) -> list[Piece]:
    title = text(document.title, "long title" if len(document.title) > _SHORT_TITLE else "title")
    subtitle = text(document.subtitle, "subtitle")
    if not (logo := document.logo):
        return [Piece(title), Piece(subtitle)]
    picture = Image(io.BytesIO(base64.b64decode(logo.base64)), *logo.points, mask="auto")
    column = logo.points[0] + 14
    rules = *padded(0, "LEFT", "RIGHT", "TOP", "BOTTOM"), everywhere("ALIGN", "RIGHT")
    return [Piece(grid([[[title, subtitle], picture]], [width - column, column], *rules))]


def _opening(
    document: Document, blocks: Sequence[Block], width: float, gallery: Gallery
) -> list[Piece]:
    return [Piece(_Mark("In brief")), *_masthead(document, width), *_flow(blocks, width, gallery)]


def _first_page(
    document: Document, blocks: Sequence[Block], room: float, gallery: Gallery
) -> Page | None:
    """None if it cannot be one page that is easy to read."""
    for scale in _SCALES:
        pieces = _opening(document, blocks, _WIDTH / scale, gallery)
        (page,) = paginate(pieces, _WIDTH / scale, math.inf)
        if scale * page.height <= room:
            return page._replace(scale=scale)
    return None


def _is_full(pages: Sequence[Page], room: float) -> bool:
    return all(page.height >= LEAST_FILL * room for page in pages)


def lay_out(document: Document, results: Results, gallery: Gallery) -> Layout:
    register_fonts()
    base, numbers = View(results), dict[str, int]()
    size = LETTER if base.currency in ("$", "US$", "C$") else A4
    room, opening = size[1] - 2 * MARGIN, printed.first_page(document, base)
    first = _first_page(document, opening, room, gallery)
    # Otherwise it runs on into the body.
    front, lead = ([first], []) if first else ([], _opening(document, opening, _WIDTH, gallery))
    sections = [(own, _section(own, gallery, numbers)) for own in printed.sections(document)]
    optional = [section.title for section, _ in sections if section.place == "either"]
    for taken in reversed(range(len(optional) + 1)):
        body, appendix = [*lead], list[Piece]()
        for section, pieces in sections:
            in_body = section.place == "body" or section.title in optional[:taken]
            (body if in_body else appendix).extend(pieces)
        pages = [*front, *paginate(body, _WIDTH, room)]
        if len(pages) <= BODY_PAGES and _is_full(pages, room):
            break
    title = text(APPENDIX, "title")
    heading = [Piece(_Mark(APPENDIX, 2 * _SECTION_GAP), NEW_SECTION), Piece(title)]
    appendix = [*heading, appendix[0]._replace(cost=HELD), *appendix[1:]]
    if _is_full(pages, room):
        pages += paginate(appendix, _WIDTH, room)
    else:  # The appendix begins on the body's last page.
        pages = [*front, *paginate(body + appendix, _WIDTH, room)]
    for number, page in enumerate(pages, start=1):
        numbers |= {mark.title: number for mark, _ in page.placed if isinstance(mark, _Mark)}
    return Layout(size, pages)


def _footer(paper: Paper, title: str, total: int, side: float) -> None:
    from_right = reads_from_right(title)

    def fits(line: str) -> bool:
        return width_of(line, REGULAR, _SMALL, from_right) < 0.8 * _WIDTH

    line, *cut = wrapped(title, fits)
    paper.setFillColor(GREY)
    paper.write(side, 28, line + "…" * bool(cut), REGULAR, _SMALL, from_right)
    paper.drawRightString(side + _WIDTH, 28, f"Page {paper.getPageNumber()} of {total}")


def render_pdf(document: Document, results: Results, gallery: Gallery) -> bytes:
    (width, height), pages = lay_out(document, results, gallery)
    paper = Paper(content := io.BytesIO(), pagesize=(width, height), invariant=True, lang="en")
    paper.setTitle(document.title)
    paper.setAuthor("")
    paper.setSubject(document.subtitle)
    paper.setCreator("alm")
    side = (width - _WIDTH) / 2
    for page in pages:
        paper.saveState()
        paper.translate(side, height - MARGIN)
        paper.scale(page.scale, page.scale)
        for flowable, foot in page.placed:
            flowable.drawOn(paper, 0, -foot)
        paper.restoreState()
        _footer(paper, document.title, len(pages), side)
        paper.showPage()
    paper.save()
    for fault in paper.faults():
        log.warning(fault)
    return content.getvalue()
