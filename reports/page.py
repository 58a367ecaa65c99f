"""report.html: one file that needs no network and no script."""

import base64
import io
import warnings
from collections.abc import Callable
from pathlib import PureWindowsPath

import matplotlib as mpl
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from reports import charts
from reports.assumptions import BASES, HINDSIGHT, assumptions, changes, regression_table
from reports.formatting import count
from reports.headlines import outlook, today
from reports.results import Results, View, details, views
from reports.tables import published_table, variant_table, yearly_table


def _image(chart: Callable[[View], Figure], view: View) -> str:
    svg = io.BytesIO()
    with mpl.rc_context(charts.STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        # Text stays text in the SVG, and the browser has fonts that matplotlib lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        chart(view).savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def render_page(results: Results) -> str:
    manifest, (base, *variants) = results.manifest, views(results)
    settings, basis = base.study["study"], base.study["pension"]["basis"]
    with_hindsight = [
        name
        for name, record in details(manifest).items()
        if record["study"]["pension"]["basis"] == "path"
    ]
    environment = Environment(
        loader=PackageLoader("reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html").render(
        settings=settings,
        scenarios=count(settings["paths"], "scenario"),
        sampling_error=f"{100 / settings['paths'] ** 0.5:#.2g}",
        basis=BASES[basis],
        sponsor_pays=base.series("top_ups", "max")[1:].any(),
        hindsight=HINDSIGHT if with_hindsight else "",
        with_hindsight=with_hindsight if variants else [],
        headlines=[today(base), *outlook(base)],
        surplus_fan=_image(charts.surplus_fan, base),
        funded_ratio_fan=_image(charts.funded_ratio_fan, base),
        risk_chart=_image(charts.risk_chart, base),
        yearly=yearly_table(base),
        variant_table=variant_table(results),
        variants=[
            (view.variant, changes(base.study["variants"][view.variant]), yearly_table(view))
            for view in variants
        ],
        published=published_table(results),
        assumptions=assumptions(manifest),
        regressions=regression_table(base.calibration),
        shipped_history=base.study["history"]["file"] is None,
        # This kind of path splits at both / and \, wherever the run was made.
        inputs=[
            (key, PureWindowsPath(source["file"]).name, source["sha256"][:12])
            for key, source in manifest["inputs"].items()
        ],
        warnings=manifest["warnings"],
        version=manifest["versions"]["alm"],
    )
