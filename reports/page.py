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
from reports.assumptions import assumptions, changes
from reports.comparisons import further_tables
from reports.formatting import chance, count
from reports.funds import kind_of, report_for
from reports.policy import has_policy
from reports.results import Results, View, views
from reports.validation import validation_tables


def _image(chart: Callable[[View], Figure], view: View) -> str:
    svg = io.BytesIO()
    with mpl.rc_context(charts.STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        # Text stays text in the SVG, and the browser has fonts that matplotlib lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        chart(view).savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def _surplus_outlook(view: View) -> list[str]:
    last = len(view.years) - 1
    low, middle, high = (view.series("surplus", p) for p in ("p5", "p50", "p95"))
    return [
        f"In {view.when(year)} the middle outcome is {view.position(middle[year])}. Nine scenarios "
        f"in ten lie between {view.position(low[year])} and {view.position(high[year])}. The "
        f"chance of a deficit in that year is {chance(view.chance('deficit_in')[year])}."
        for year in sorted({min(10, last), last})
    ]


def _chance_error(results: Results) -> float:
    """In points: two standard errors for a chance of a half, or the largest that a run found."""
    found = results.risks.sel(statistic="standard_error").to_dataarray().max().item()
    return float(max(100 / results.manifest["study"]["study"]["paths"] ** 0.5, 196 * found))


def render_page(results: Results) -> str:
    manifest, (base, *variants) = results.manifest, views(results)
    settings, fund, kind = base.study["study"], report_for(manifest), kind_of(manifest)
    with_hindsight = [view for view in (base, *variants) if fund.hindsight(view)]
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
        sampling_error=f"{_chance_error(results):#.2g}",
        kind=kind,
        liability=fund.liability(base),
        sponsor_pays=kind == "pension" and base.series("top_ups", "max")[1:].any(),
        hindsight=fund.hindsight(with_hindsight[0]) if with_hindsight else "",
        with_hindsight=[view.variant for view in with_hindsight] if variants else [],
        headlines=[fund.today(base), *_surplus_outlook(base), *fund.outlook(base)],
        chart=lambda name: _image(getattr(charts, name), base),
        yearly=fund.yearly_tables(base),
        comparisons=further_tables(results),
        has_policy=kind == "pension" and has_policy(results),
        has_stresses=results.stresses is not None,
        has_frontier=bool(manifest["frontier"]),
        variants=[
            (view.variant, changes(found["overrides"]), fund.yearly_tables(view))
            for view, found in zip(variants, manifest["variant_details"].values(), strict=True)
            if found["kind"] != "grid"
        ],
        assumptions=assumptions(manifest),
        evidence=validation_tables(manifest),
        shipped_history=base.study["history"]["file"] is None,
        # This kind of path splits at both / and \, wherever the run was made.
        inputs=[
            (key, PureWindowsPath(source["file"]).name, source["sha256"][:12])
            for key, source in manifest["inputs"].items()
        ],
        warnings=manifest["warnings"],
        version=manifest["versions"]["alm"],
    )
