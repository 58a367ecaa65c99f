"""Text on a PDF's page, in any script."""

# reportlab takes one font for a text, cannot read the commonest fonts for Chinese and Japanese, and
# does not join Arabic. So matplotlib shapes what the report's own font cannot set, and that is
# drawn as outlines.

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path as Outline
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, Paragraph

from reports.charts import fonts

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
_FROM_LEFT, _FROM_RIGHT = "\u200e", "\u200f"
# Over a text's letters as Other, Right to left, Latin or the like, and Neutral.
_SHAPED = re.compile(r"[OR](?:[^L]*[OR])?")
_FIGURE = re.compile(r" ?\(?\d+(?:[.,]\d+)*%?")
_MOST_NAMED, _LONGEST_NAMED = 5, 40
_INVISIBLE = 3


def register_fonts() -> None:
    for name in {REGULAR, BOLD} - set(pdfmetrics.getRegisteredFontNames()):
        pdfmetrics.registerFont(TTFont(name, fonts.own_file(name == BOLD)))


def is_simple(text: str, font: str) -> bool:
    return text.isascii() or all(fonts.is_simple(letter, font == BOLD) for letter in text)


def reads_from_right(text: str) -> bool:
    """As most of its letters do: an English sentence may well begin with an Arabic name."""
    if text.isascii():
        return False
    ways = Counter(map(unicodedata.bidirectional, text))
    return ways["R"] + ways["AL"] > ways["L"]


class _Run(NamedTuple):
    """`width` and `outline` are for type of one point. Simple text has no outline."""

    text: str
    width: float
    outline: Outline | None = None


@lru_cache(1024)
def _shaped(text: str, bold: bool, mark: str) -> _Run:
    chosen, scale = fonts.fonts_for(text, bold), text_to_path.FONT_SCALE
    weight = "bold" if chosen.bold else "normal"
    font = FontProperties(family=list(chosen.families), weight=weight, size=scale)
    boxed = fonts.without_selectors(text).translate(dict.fromkeys(map(ord, chosen.lacking), "□"))
    marked = mark * (fonts.CAN_JOIN and fonts.joins(text)) + boxed
    points, codes = text_to_path.get_text_path(font, marked, ismath=False)
    if not len(points):
        return _Run(text, 0, Outline([(0, 0)], [Outline.MOVETO]))
    outline = Outline(points, codes).transformed(Affine2D().scale(1 / scale))
    inked = np.asarray(outline.vertices)[outline.codes != Outline.CLOSEPOLY]
    return _Run(text, float(inked[:, 0].max()) + 0.05, outline)


def _with_brackets(text: str, kinds: str, span: tuple[int, int], first: int) -> tuple[int, int]:
    """A run from the right takes in a figure that ends it, and the other half of each bracket."""
    start, stop = span
    stop = figure.end() if (figure := _FIGURE.match(text, stop)) else stop
    for opening, closing in "()", "[]":
        unclosed = text.count(opening, start, stop) - text.count(closing, start, stop)
        if unclosed > 0 and (end := text.find(closing, stop)) >= 0 and "L" not in kinds[stop:end]:
            stop = end + 1
        begin = text.rfind(opening, first, start)
        if unclosed < 0 <= begin and "L" not in kinds[begin:start]:
            start = begin
    return start, stop


def _runs(text: str, font: str, from_right: bool) -> Iterator[_Run]:
    def simple(part: str) -> _Run:
        return _Run(part, pdfmetrics.stringWidth(part, font, 1))

    def kind(letter: str) -> str:
        if not fonts.is_simple(letter, font == BOLD):
            return "R" if reads_from_right(letter) else "O"
        return "L" if letter.isalpha() else "N"

    if from_right:
        yield _shaped(text, font == BOLD, _FROM_RIGHT)
        return
    kinds, end = "" if text.isascii() else "".join(map(kind, text)), 0
    while match := _SHAPED.search(kinds, end):
        start, stop = match.span()
        if backwards := set(match[0]) & {"R", "O"} == {"R"}:
            start, stop = _with_brackets(text, kinds, (start, stop), end)
        yield simple(text[end:start])
        yield _shaped(text[start:stop], font == BOLD, _FROM_RIGHT if backwards else _FROM_LEFT)
        end = stop
    yield simple(text[end:])


def width_of(text: str, font: str, size: float, from_right: bool = False) -> float:
    if text.isascii():
        return float(pdfmetrics.stringWidth(text, font, size))
    return size * sum(run.width for run in _runs(text, font, from_right))


def traced(canvas: Canvas, outline: Outline, transform: Any) -> Any | None:
    """As a path of the PDF's, unless it is empty."""
    shape, last = canvas.beginPath(), None
    for points, code in outline.iter_segments(transform, remove_nans=True):
        if code == Outline.MOVETO:
            shape.moveTo(*points)
        elif code == Outline.CLOSEPOLY:
            shape.close()
        elif code == Outline.CURVE4:
            shape.curveTo(*points)
        elif code == Outline.CURVE3:  # A PDF has only cubic curves.
            control, end = points[:2], points[2:]
            shape.curveTo(*(last + 2 * control) / 3, *(end + 2 * control) / 3, *end)
        else:
            shape.lineTo(*points)
        last = points[-2:]
    return None if last is None else shape


class Paper(Canvas):  # type: ignore[misc]
    """A canvas that writes any script, and remembers what it could not."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, initialFontName=REGULAR, **options)
        self._lacking: dict[str, None] = {}
        self._unjoined: dict[str, None] = {}

    def write(
        self, x: float, y: float, text: str, font: str, size: float, from_right: bool = False
    ) -> None:
        """One line, whose left end is at x, in the fill's colour."""
        self.setFont(font, size)
        for run in _runs(text, font, from_right):
            if run.outline is not None:
                self._trace(x, y, run, size)
                if fonts.fonts_for(run.text, font == BOLD).lacking:
                    self._lacking[run.text] = None
                elif fonts.joins(run.text) and not fonts.CAN_JOIN:
                    self._unjoined[run.text] = None
            elif run.text:
                self.drawString(x, y, run.text)
            x += size * run.width

    def _trace(self, x: float, y: float, run: _Run, size: float) -> None:
        assert run.outline is not None
        shape = traced(self, run.outline, Affine2D().scale(size).translate(x, y))
        self.drawPath(shape, stroke=0, fill=1, fillMode=1)
        # So that it can be searched, copied and read aloud, it is the meaning of an unseen letter.
        self.saveState()
        self.addLiteral(f"/Span <</ActualText <FEFF{run.text.encode('utf-16-be').hex()}>>> BDC")
        unseen = self.beginText(x, y)
        unseen.setTextRenderMode(_INVISIBLE)
        unseen.setHorizScale(100 * max(run.width, 0.1) / pdfmetrics.stringWidth("_", REGULAR, 1))
        unseen.textOut("_")
        self.drawText(unseen)
        self.addLiteral("EMC")
        self.restoreState()

    def faults(self) -> Iterator[str]:
        if self._lacking:
            yield (
                f"report.pdf shows boxes in {_named(self._lacking)}, as no installed font has all "
                "those letters. Install one that does, such as Noto Sans for that script or "
                "Symbola for emoji, and run `alm report`. The HTML and the workbook have the text."
            )
        if self._unjoined:
            yield (
                f"report.pdf may have the letters of {_named(self._unjoined)} unjoined or out of "
                "order. Install matplotlib 3.11 or later, and run `alm report`."
            )


def _named(texts: dict[str, None]) -> str:
    """A text that wraps is there in parts too."""
    whole = [text for text in texts if not any(text in other for other in texts if other != text)]
    names = [f"“{text[:_LONGEST_NAMED]}{'…' * (len(text) > _LONGEST_NAMED)}”" for text in whole]
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


class _Lines(Flowable):  # type: ignore[misc]
    """A paragraph that the report's own font cannot set alone."""

    def __init__(self, text: str, style: ParagraphStyle, bullet: str | None) -> None:
        super().__init__()
        self._text, self.style, self._bullet = text, style, bullet
        self._from_right = reads_from_right(text)
        self.width = self.height = 0.0

    def _width(self, line: str) -> float:
        return width_of(line, self.style.fontName, self.style.fontSize, self._from_right)

    def wrap(self, width: float, _: float) -> tuple[float, float]:
        if width != self.width:
            room = width - self.style.leftIndent
            self._lines = fonts.wrapped(self._text, lambda line: self._width(line) <= room)
            self.width, self.height = width, self.style.leading * len(self._lines)
        return self.width, self.height

    def draw(self) -> None:
        style, y = self.style, self.height - self.style.fontSize
        self.canv.setFillColor(style.textColor)
        self.canv.write(0, y, self._bullet or "", REGULAR, style.fontSize)
        # Left, centre and right are 0, 1 and 2.
        side = 2 if self._from_right and self._lines[1:] else style.alignment
        for line in self._lines:
            x = style.leftIndent + (self.width - style.leftIndent - self._width(line)) * side / 2
            self.canv.write(x, y, line, style.fontName, style.fontSize, self._from_right)
            y -= style.leading


def paragraph(text: str, style: ParagraphStyle, bullet: str | None = None) -> Flowable:
    """It takes no markup, so that users' text stays text."""
    if is_simple(text, style.fontName):
        return Paragraph(escape(text), style, bulletText=bullet)
    return _Lines(text, style, bullet)
