"""A matplotlib figure drawn straight on a PDF's page, so that it stays lines and text."""

# No library does as well. For the public-plan example, matplotlib's own PDFs set with pdfrw repeat
# the fonts in each chart: 405 kB against 119, in 1.4 times as long. Its SVGs through svglib look
# the same, but take 1.6 times as long, leave a font unembedded, and bring in lxml and the LGPL.

from typing import Any

from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.path import Path as Outline
from reportlab.platypus import Flowable

from reports.charts.style import POINTS_AN_INCH
from reports.formats.pdf_text import BOLD, REGULAR, Paper, reads_from_right, traced, width_of


def _font(properties: Any) -> tuple[str, float]:
    return BOLD if properties.get_weight() == "bold" else REGULAR, properties.get_size_in_points()


class _Renderer(RendererBase):
    def __init__(self, canvas: Paper, size: tuple[float, float]) -> None:
        super().__init__()
        self._canvas, self._size = canvas, size

    def flipy(self) -> bool:
        return False

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self._size

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> Any:
        name, size = _font(prop)
        return width_of(s, name, size, reads_from_right(s)), 0.97 * size, 0.21 * size

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, *_: Any, **__: Any
    ) -> None:
        canvas = self._canvas
        canvas.saveState()
        canvas.setFillColorRGB(*gc.get_rgb()[:3])
        canvas.translate(x, y)
        canvas.rotate(angle)
        canvas.write(0, 0, s, *_font(prop), reads_from_right(s))
        canvas.restoreState()

    def draw_path(self, gc: Any, path: Outline, transform: Any, rgbFace: Any = None) -> None:
        canvas = self._canvas
        filled = rgbFace is not None and (len(rgbFace) < 4 or rgbFace[3] > 0)
        stroked = gc.get_linewidth() > 0 and gc.get_rgb()[3] > 0
        if not (filled or stroked) or (shape := traced(canvas, path, transform)) is None:
            return
        canvas.saveState()
        if (box := gc.get_clip_rectangle()) is not None:
            clip = canvas.beginPath()
            clip.rect(*box.bounds)
            canvas.clipPath(clip, stroke=0)
        if filled:
            canvas.setFillColorRGB(*rgbFace)
        offset, dashes = gc.get_dashes()
        canvas.setStrokeColorRGB(*gc.get_rgb())
        canvas.setLineWidth(gc.get_linewidth())
        canvas.setLineJoin(1)
        canvas.setDash([float(dash) for dash in dashes or ()], offset or 0)
        canvas.drawPath(shape, stroke=stroked, fill=filled, fillMode=1)
        canvas.restoreState()


class Drawing(Flowable):  # type: ignore[misc]
    def __init__(self, figure: Figure) -> None:
        super().__init__()
        figure.set_dpi(POINTS_AN_INCH)
        self._figure, self.spaceBefore, self.spaceAfter = figure, 6, 6
        self.width, self.height = map(float, figure.bbox.size)

    def draw(self) -> None:
        """At its `height`, which may have grown. Other formats get the figure as it was."""
        inches = self._figure.get_figheight()
        self._figure.set_figheight(self.height / POINTS_AN_INCH, forward=False)
        try:
            self._figure.draw(_Renderer(self.canv, (self.width, self.height)))
        finally:
            self._figure.set_figheight(inches, forward=False)
