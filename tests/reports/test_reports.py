import base64
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import alm
from reports import charts
from reports.formatting import chance, money
from reports.page import render_page
from reports.pension import depletion
from reports.results import View
from reports.tables import yearly_table
from reports.terminal import layout
from tests.helpers import BENEFITS, flows, study


@pytest.mark.parametrize(
    ("amount", "text"),
    [
        (1_234_000_000, "$1.23bn"),
        (-50e6, "-$50m"),
        (999_600_000, "$1bn"),
        (45_678, "$45,700"),
        (12.34, "$12.3"),
        (-1e-9, "$0"),
        (float("nan"), "-"),
    ],
)
def test_money(amount, text):
    assert money(amount, "$") == text


def test_a_chance_is_never_rounded_to_impossible_or_certain():
    shown = [chance(p) for p in (0, 0.0002, 0.1234, 0.9998, 1)]
    assert shown == ["0.0%", "<0.1%", "12.3%", ">99.9%", "100.0%"]


def test_the_yearly_table_agrees_with_the_csv_files(stored):
    summary = pd.read_csv(stored.folder / "summary.csv", index_col=[0, 1, 2]).sort_index()
    risks = pd.read_csv(stored.folder / "risks.csv", index_col=[0, 1, 2]).sort_index()
    table = yearly_table(View(stored, "derisked"))
    surplus = summary.loc["derisked", "surplus", 10][["mean", "p5", "p25", "p50", "p75", "p95"]]
    funded = summary.loc["derisked", "funded_ratio", 10][["p5", "p50", "p95"]]
    deficit = risks.loc["derisked", "deficit_in", 10].probability
    shown = [float(cell.strip("%").replace(",", "")) for cell in table.rows[10]]
    assert shown == pytest.approx([2036, *surplus / 1e6, *100 * funded, 100 * deficit], abs=0.5)
    assert ("Surplus (nominal $ million)", 6) in table.groups
    assert max(map(len, layout(table).splitlines()[:-1])) <= 80
    row = "".join(f"<td>{cell}</td>" for cell in table.rows[10][1:])
    assert row in (stored.folder / "report.html").read_text(encoding="utf-8")


def test_the_charts_draw_the_summary_and_keep_all_of_the_deficit_in_view(stored):
    surplus = stored.summary.surplus.sel(variant="base")
    axes = charts.surplus_fan(View(stored)).axes[0]
    assert np.array_equal(axes.lines[0].get_ydata(), surplus.sel(statistic="p50"))
    band = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == (surplus[:, 4].min(), surplus[:, 10].max())
    bottom, top = axes.get_ylim()
    assert bottom < band.min() < -0.2 * (top - bottom)
    assert "Off the chart" in axes.get_title("right")
    deficit = charts.risk_chart(View(stored)).axes[0].lines[0].get_ydata()
    assert np.array_equal(deficit, stored.risks.deficit_in.values[0, :, 0])


def test_the_average_top_up_is_over_the_paths_that_run_out(stored):
    paid = stored.paths.top_ups.sum("year").values
    assert money(paid[paid > 0].mean(), "$") in depletion(View(stored))


def test_the_page_stands_alone_and_keeps_users_text_as_text():
    name = "<script>alert(1)</script> & Co"
    settings = {"name": name, "currency": "$_$", "paths": 50}
    page = render_page(alm.run(study(study=settings, variants={name: {}})))
    assert "<script" not in page
    assert "&lt;script&gt;alert(1)&lt;/script&gt; &amp; Co" in page
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    fan, *others = (base64.b64decode(svg) for svg in re.findall(r'base64,([^"]+)"', page))
    assert len(others) == 2
    assert "$_$0" in [text.strip() for text in ElementTree.fromstring(fan).itertext()]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "sections",
    [
        {"study": {"paths": 1, "years": 1}},
        {"pension": {"cash_flows": flows([100.0]), "timing": "start"}},
        {"pension": {"assets": 0, "when_depleted": "borrow"}},
        {"pension": {"cash_flows": flows(normal_cost=BENEFITS), "basis": "actuarial"}},
    ],
)
def test_odd_plans_report_without_a_nan(sections):
    page = re.sub(r'base64,[^"]+', "", render_page(alm.run(study(**sections))))
    assert not re.search(r"\b(nan|inf|None)\b", page)
    assert '<th scope="row">1</th>' in page
