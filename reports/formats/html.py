"""report.html: one file that needs no network, and shows all its content without a script."""

import base64
import re
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from jinja2 import Template
from matplotlib.ticker import MaxNLocator

from calibration.base.formatting import share
from reports.base.document import Document, Figure
from reports.base.histograms import histogram_of
from reports.base.results import Results, View
from reports.charts.catalogue import Gallery
from reports.formats.templating import page_environment
from reports.said import headlines

_ACROSS, _UP = MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]), MaxNLocator(4, steps=[1, 2, 5, 10])


def image(gallery: Gallery, figure: Figure) -> str:
    """A chart, as the address of an image."""
    svg = gallery.chart(figure.chart, figure.view, compared=True).svg()
    # Hundredths of a point are finer than any screen. Text is left alone.
    svg = re.sub(r' d="[^"]*"', lambda path: re.sub(r"(\.\d\d)\d+|\s(?=\s)", r"\1", path[0]), svg)
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


@cache
def template(name: str) -> Template:
    environment = page_environment()
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.get_template("parts.html")
    return environment.get_template(name)


def _year(view: View, year: int) -> dict[str, Any]:
    """What the script needs to draw one year's histogram, with places as shares of an axis."""
    edges, shares, note = histogram_of(view, year)
    top, span = 1.05 * shares.max() or 1, edges[-1] - edges[0]
    across = _ACROSS.tick_values(edges[0], edges[-1])
    up = _UP.tick_values(0, top)
    return {
        "text": headlines.year_sentence(view, year),
        "note": note,
        "bars": (1000 * shares / top).round().astype(int).tolist(),
        "deficits": int((edges[:-1] < 0).sum()),
        "x": [
            [round((x - edges[0]) / span, 3), view.money(x)]
            for x in across
            if edges[0] <= x <= edges[-1]
        ],
        "y": [[round(y / top, 3), share(y)] for y in up if y <= top],
    }


def render_html(document: Document, results: Results, source: Callable[[Figure], str]) -> str:
    """`source` gives what stands for a chart's address."""
    base = View(results)
    variants = {view.variant: view.title for view in base.peers}
    years = {
        money.kind: [[_year(view, y) for y in range(base.last + 1)] for view in money.peers]
        for money in map(base.in_money, (False, True))
    }
    labels = [base.when(year) for year in range(base.last + 1)]
    data = {"years": years, "labels": labels, "measure": base.surplus_name}
    page = template("report.html")
    return page.render(document=document, base=base, variants=variants, data=data, source=source)


def render_notebook(results: Results) -> str:
    """The first page and the surplus, styled so as to leave the notebook's own page alone."""
    base = View(results)
    parts = [*headlines.summary(base), headlines.overview(base)]
    page, source = template("notebook.html"), partial(image, Gallery())
    return page.render(title=headlines.title(base), parts=parts, variants={}, source=source)
