"""The HTML, the PDF and the workbook, read back as other programs read them."""

import base64
import html
import io
import re
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest
from pypdf import PdfReader

import alm
from alm.running.outcome import told_alerts
from reports.base.results import View
from reports.formats.files import report_files
from reports.formats.terminal import page
from reports.said.check import describe_check
from reports.said.summary import describe_results
from tests.helpers import BENEFITS, flows, study
from tests.reports import DERISKED
from tests.reports.charts.test_charts import height_of

UNITS = {"": 1, "m": 1e6, "bn": 1e9}


def pages(content):
    return [sheet.extract_text() for sheet in PdfReader(io.BytesIO(content)).pages]


def visible(content):
    body = re.sub(r"<(script|style)\b.*?</\1>", "", content.decode(), flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


@pytest.fixture(scope="module")
def summary(stored):
    return pd.read_csv(stored.folder / "summary.csv", index_col=[0, 1, 2]).sort_index()


@pytest.mark.parametrize("name", ["report.html", "report.pdf"])
def test_the_yearly_tables_and_the_first_page_agree_with_the_summary(stored, summary, name):
    content = (stored.folder / name).read_bytes()
    text = visible(content) if name.endswith("html") else " ".join(" ".join(pages(content)).split())
    for kind, measure in ("Nominal", "net_surplus"), ("Real", "real_net_surplus"):
        table = text.partition(f"{kind} net surplus and funded ratio by year")[2]
        rows = re.findall(r"\b(20\d\d)((?: -?[\d,.]+){6}) ", table)[:31]
        assert [int(year) for year, _ in rows] == list(range(2026, 2057))
        shown = [[float(cell.replace(",", "")) for cell in cells.split()] for _, cells in rows]
        expected = summary.loc["base", measure][["mean", "p5", "p25", "p50", "p75", "p95"]] / 1e6
        assert abs(shown - expected.to_numpy()).max() <= 0.5
    tails = pd.read_csv(stored.folder / "tails.csv", index_col=[0, 1, 2]).sort_index()
    risks = pd.read_csv(stored.folder / "risks.csv", index_col=[0, 1, 2]).sort_index()
    table = text.partition("Net surplus in the years ahead")[2]
    for year in (5, 10, 30):
        *cells, chance = re.search(rf"{2026 + year}((?: \S+){{6}})", table)[1].split()
        amounts = (re.fullmatch(r"(-?)\$([\d,.]+)(m|bn|)", cell).groups() for cell in cells)
        said = [float(sign + n.replace(",", "")) * UNITS[unit] for sign, n, unit in amounts]
        expected = [
            *summary.loc["base", "net_surplus", year][["p5", "p50", "p95"]],
            tails.loc["base", "net_surplus", year].tail_mean,
            summary.loc["base", "real_net_surplus", year].p50,
        ]
        assert said == pytest.approx([float(f"{amount:.2g}") for amount in expected])
        assert chance == f"{risks.loc['base', 'net_deficit_in', year].probability:.0%}"


def test_the_first_page_is_one_page(stored):
    first = " ".join(pages((stored.folder / "report.pdf").read_bytes())[0].split())
    for words in ("stand today", "likely range", "chance of a deficit", "worst 5%", DERISKED):
        assert words in first


def test_the_workbook_holds_the_summary_as_formatted_numbers(stored, summary):
    book = openpyxl.load_workbook(stored.folder / "tables.xlsx")
    header, *rows = book["All measures"].values
    found = pd.DataFrame(rows, columns=header).set_index(["variant", "measure", "year"])
    pd.testing.assert_frame_equal(
        found[summary.columns].sort_index(), summary, rtol=1e-13, check_dtype=False
    )
    row = next(row for row in book["Surplus, year by year"].rows if row[0].value == 2036)
    assert row[2].value == pytest.approx(summary.loc["base", "surplus", 10].p5 / 1e6)
    assert (row[2].number_format, row[10].number_format) == ("#,##0", "0.0%")
    texts = [
        cell for sheet in book for row in sheet.values for cell in row[1:] if isinstance(cell, str)
    ]
    assert [text for text in texts if re.fullmatch(r"-?\$?[\d,]+\.?\d*(m|bn|%)?", text)] == [
        *(str(year) for _ in "ab" for year in (2027, 2031, 2036, 2046, 2056))
    ]


@pytest.mark.slow
def test_names_appear_as_typed():
    names = ['<b>Société</b> & "Co"', "=SUM(A1)", "$5 to $6_x", "_Łódź</script>"]
    settings = {"name": names[0], "paths": 50, "years": 3}
    changes = {
        "variants": {
            names[1]: {},
            names[3]: {},
            "titled": {"title": names[2]},
            "too": {"title": names[0]},
        },
        "stresses": {names[3]: {"preset": "crash"}},
    }
    result = alm.run(study(study=settings, **changes))
    files = dict(report_files(result))
    markup, printed = files["report.html"].decode(), " ".join(pages(files["report.pdf"]))
    book = openpyxl.load_workbook(io.BytesIO(files["tables.xlsx"]))
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    drawn = {
        text.strip()
        for svg in re.findall(r'base64,([^"]+)"', markup)
        for text in ElementTree.fromstring(base64.b64decode(svg)).itertext()
    }
    for name in names:
        assert name in visible(files["report.html"])
        assert name in printed
        assert any(str(cell.value).endswith(name) for cell in cells)
    assert set(names) <= drawn
    assert all(cell.data_type != "f" for cell in cells)
    assert ("<b>" in markup, markup.count("</script>")) == (False, 2)
    assert not re.search(r'(src|href)="(?!data:|#)', markup)
    result.chart("variants").savefig(outside := io.StringIO(), format="svg")
    assert "Oblique" not in outside.getvalue()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "sections",
    [
        {"study": {"paths": 1, "years": 1}},
        {"pension": {"cash_flows": flows([100.0]), "timing": "start"}},
        {
            "pension": {
                "assets": 0,
                "when_depleted": "borrow",
                "cash_flows": flows(normal_cost=BENEFITS),
            }
        },
        {
            "rates": {"volatility": 0},
            "inflation": {"volatility": 0},
            "assets": {"cash": {"weight": 1, "maturity": 1}},
        },
    ],
)
@pytest.mark.slow
def test_odd_plans_report_without_a_nan(sections):
    files = dict(report_files(alm.run(study(**{"study": {"paths": 50, "years": 3}} | sections))))
    for text in visible(files["report.html"]), " ".join(pages(files["report.pdf"])):
        assert not re.search(r"\b(nan|inf|None)\b", text)
        assert "Stress tests" not in text


def test_an_exact_hedge_shows_no_risk_made_of_rounding():
    ldi = {"ldi": {"weight": 1, "matching": True}}
    plan = study({"basis": "treasury"}, study={"paths": 50, "years": 10})
    owed = alm.run(plan).summary.liability.sel(variant="base", statistic="mean")[0].item()
    result = alm.run(
        study({"basis": "treasury", "assets": owed}, study={"paths": 50, "years": 10}, assets=ldi)
    )
    assert 0 < abs(result.paths.surplus).max() < 1e-9 * owed
    for name in ("surplus", "paths"):
        assert result.chart(name).axes[0].get_ylim()[1] > 0.01 * owed
    deficits, surpluses = result.chart("histogram", year=10).axes[0].patches
    assert (deficits.get_data().values.sum(), surpluses.get_data().values.sum()) == (0, 1)
    assert "5 $0 $0 $0 $0 $0 0% 10 $0" in visible(result._repr_html_().encode())


@pytest.mark.slow
def test_a_long_studys_first_page_compares_like_with_like():
    own = study(
        study={"paths": 200, "years": 80},
        alerts={"thin": {"measure": "real_surplus", "statistic": "p5", "year": 1, "below": 1e12}},
        variants={"paid": {"pension.funding.period": 10}},
    )
    result = alm.run(own)
    text, summary = visible(result._repr_html_().encode()), result.summary
    base = View(result)
    real = summary.real_net_surplus.sel(variant="base", year=30, statistic="p50").item()
    assert f" {base.money(real, 2)} {base.deficit[30]:.0%} " in text
    paid = summary.real_contributions.sel(variant="base", statistic="mean")[1:11].mean().item()
    assert f"the base costs the employer least: {base.money(paid)} a year" in text
    assert f"5th percentile of real surplus in {base.when(1)} is" in text
    assert "below the limit of $1tn." in text
    assert height_of(result.chart("surplus").axes[0], 0) > 0.1


@pytest.mark.slow
def test_no_file_shows_a_grid_points_name_and_the_most_bars_fit_a_page(caplog):
    grid = {"pension.funding.period": [5, 10, 15], "pension.fee": [0.001, 0.002, 0.003, 0.004]}
    grid |= {"pension.smoothing.share": ["10%", "30%"]}
    point = "pension.funding.period=5, pension.fee=0.001, pension.smoothing.share=10%"
    alerts = {"low": {"measure": "funded_ratio", "below": "300%", "variant": point}}
    plan = {"funding": {"period": 20}}
    result = alm.run(study(plan, study={"paths": 20, "years": 2}, grid=grid, alerts=alerts))
    assert point in result.summary["variant"]
    assert any(point in warning for warning in result.manifest["warnings"])
    files = dict(report_files(result))
    book = openpyxl.load_workbook(io.BytesIO(files["tables.xlsx"]))
    texts = [
        visible(files["report.html"]),
        " ".join(pages(files["report.pdf"])),
        " ".join(str(cell) for sheet in book for row in sheet.values for cell in row),
        page(describe_results(result)),
        page(describe_check(result.record)),
        told_alerts(result)[0]["message"],
        caplog.text,
    ]
    for text in texts:
        assert "period=" not in text
        assert "point 1: pay off deficits over 5 years; a fee of 0.1%" in " ".join(text.split())
    labels = [label.get_text() for label in result.chart("variants").axes[0].get_yticklabels()]
    assert len(set(labels)) == 24
