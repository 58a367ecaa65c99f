"""What all charts share: colours, axes, legends, and text that is never mathematics."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any, NamedTuple

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter, MaxNLocator

from reports.base.palette import BLUE, GREY, GRID, INK, ORANGE
from reports.base.results import View
from reports.charts import fonts

WIDTH, POINTS_AN_INCH = 6.9, 72
# Dashes differ as well as colours, for greyscale and for colour-blind readers.
LINES: tuple[tuple[str, Any], ...] = (
    (BLUE, "-"),
    (ORANGE, (0, (4, 1.6))),
    (INK, (0, (1, 1.2))),
    ("#2a9d8f", (0, (5, 1.4, 1, 1.4))),
    ("#9a5fb0", (0, (6, 1.2, 1, 1.2, 1, 1.2))),
    (GREY, (0, (2.5, 2.5))),
)
_LONGEST_LABEL = 34
_LETTER_INCHES = 0.072
# In inches: from an axis down to its label, and from the left edge to the foot of an upright one.
_UNDER_TICKS, _BESIDE_LABEL = 0.26, 0.27
_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "alm",
    "font.size": 9,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "text.color": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.axisbelow": True,
    "axes.titley": 1.0,  # Saves measuring the ticks, for a title that no axes have.
    "xtick.color": GREY,
    "ytick.color": GREY,
    "ytick.left": False,
    "grid.color": GRID,
}


@contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(_STYLE):
        yield


@lru_cache(4096)
def _extent(text: str, font: FontProperties, ismath: Any) -> tuple[float, float, float]:
    return text_to_path.get_text_width_height_descent(text, font, ismath)


class _Svg(RendererSVG):
    """Measures a text once for all charts, which have most of their labels in common."""

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        return _extent(s, prop.copy(), ismath)


class Chart(Figure):
    """Keeps its style wherever it is drawn, since matplotlib makes tick labels only then."""

    def draw(self, renderer: Any) -> None:
        with styled():
            super().draw(renderer)

    def svg(self) -> str:
        with styled(), warnings.catch_warnings():
            # Text stays text in an SVG, and the browser has fonts that matplotlib lacks.
            warnings.filterwarnings("ignore", "Glyph .* missing")
            dpi, text = self.dpi, io.StringIO()
            self.set_dpi(POINTS_AN_INCH)
            try:
                unsigned = {"Date": None, "Creator": None}
                renderer: Any = _Svg(*self.bbox.size, text, metadata=unsigned)  # type: ignore[no-untyped-call]
                self.draw(renderer)
                renderer.finalize()
            finally:
                self.set_dpi(dpi)
        return text.getvalue()

    def _repr_svg_(self) -> str:
        return self.svg()


class ChartKind(NamedTuple):
    """A chart's `name` in `Result.chart`, and its `description` for those who cannot see it.

    `{surplus}` there is the measure that leads. With a `section`'s title, the chart ends that
    section of the report, for each variant to which it `applies`. The outline places the others.
    One that never `compares` is the same beside its peers as alone, so it is drawn once.
    """

    name: str
    draw: Callable[[View], Chart]
    description: str
    applies: Callable[[View], object] = lambda view: True
    section: str = ""
    in_year: Callable[[View, int], Chart] | None = None
    compares: bool = True


def short(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else f"{name[:16]}…{name[17 - _LONGEST_LABEL :]}"


def _columns(text: str) -> int:
    return len(text) + sum(map(fonts.is_wide, text))


def inches(labels: Sequence[str]) -> float:
    """Room enough for the longest."""
    return _LETTER_INCHES * max(map(_columns, labels), default=0)


@cache
def _advance(letter: str) -> float:
    """As a share of the type's size."""
    if not fonts.is_simple(letter, False):
        return 0.55 * _columns(letter)
    (font := _own_font()).set_size(1, 72)
    return float(font.load_char(ord(letter)).linearHoriAdvance) / 65536


@cache
def _own_font() -> FT2Font:
    return FT2Font(str(fonts.own_file(False)))


def length(text: str, size: float) -> float:
    """In inches, in type of that size."""
    return sum(map(_advance, text)) * size / 72


def lines_of(text: str, width: float, size: float, most: int) -> list[str]:
    lines = fonts.wrapped(text, lambda line: length(line, size) <= width)
    return [*lines[: most - 1], f"{lines[most - 1][:-1]}…"] if lines[most:] else lines


def blank(title: str, height: float) -> Chart:
    """The title says what is measured, and in which money."""
    figure = Chart(figsize=(WIDTH, height))
    figure.text(0, 1 - 0.04 / height, title, weight="bold", size=9.5, va="top")
    return figure


def add_axes(
    figure: Chart, left: float, right: float = 0.22, bottom: float = 0.3, top: float = 0.6
) -> Axes:
    """With margins in inches. matplotlib's own layout would double a chart's time."""
    height = figure.get_figheight()
    box = left / WIDTH, bottom / height, 1 - (left + right) / WIDTH, 1 - (bottom + top) / height
    axes = figure.add_axes(box)
    # Left to itself, matplotlib measures all the ticks twice more, to place labels that few have.
    axes.xaxis.set_label_coords(0.5, -_UNDER_TICKS / (height - bottom - top))
    axes.yaxis.set_label_coords((_BESIDE_LABEL - left) / (WIDTH - left - right), 0.5)
    return axes


def label_ticks(axis: Axis, show: Callable[[float], str], most: int = 6) -> None:
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: show(value)))


def legend_columns(labels: Sequence[str]) -> int:
    widths = [inches([short(label)]) + 0.48 for label in labels]
    return len(labels) if sum(widths) < WIDTH else max(int(WIDTH / max(widths)), 1)


def legend(figure: Chart, entries: Sequence[tuple[Artist, str]]) -> None:
    """Under the title."""
    labels = [short(label) for _, label in entries]
    drawn = figure.legend(
        [artist for artist, _ in entries],
        # matplotlib may skip a label that starts with an underscore.
        ["."] * len(labels),
        loc="upper left",
        bbox_to_anchor=(0, 1 - 0.25 / figure.get_figheight()),
        ncols=legend_columns(labels),
        frameon=False,
        fontsize=8.5,
        borderpad=0,
        borderaxespad=0.1,
        handletextpad=0.5,
        columnspacing=1.4,
    )
    for text, label in zip(drawn.get_texts(), labels, strict=True):
        text.set_text(label)
