import csv
from html.parser import HTMLParser
from urllib.parse import unquote

import numpy as np
import pytest

import alm
from tests.alm.running.test_batch import ALERT, PLAN

HOSTILE = '=HYPERLINK("x") <script>alert(1)</script>'


class Page(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(file.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [dict(attributes)["href"]] if tag == "a" else []

    def handle_data(self, text):
        self.text += text


def rows(file):
    with file.open(encoding="utf-8", newline="") as table:
        return list(csv.DictReader(table))


@pytest.fixture
def write(tmp_path):
    (tmp_path / "flows.csv").write_text("year,benefits\n1,5\n2,6\n3,7\n")

    def study(name, text=PLAN):
        (file := tmp_path / f"{name}.toml").write_text(text, encoding="utf-8")
        return file

    return study


@pytest.mark.slow
def test_the_index_has_each_studys_figures_alerts_or_failure(write, tmp_path):
    poor = PLAN.replace("assets = 20", "assets = 8").replace("paths = 60", "paths = 200") + ALERT
    named = poor.replace("[study]", f"[study]\nname = '{HOSTILE}'")
    studies = [write("@bad", f"'{HOSTILE}' = 1\n{PLAN}"), write("a #1 100%", named)]
    result = alm.run_all(studies, tmp_path / "runs")["a #1 100%"]
    bad, good = rows(tmp_path / "runs/index.csv")
    assert [bad[key] for key in ("study", "status", "assets")] == ["'@bad", "failed", ""]
    assert (good["status"], good["title"], good["year"]) == ("alert", f"'{HOSTILE}", "2")
    assert good["alerts"] == f"low: {result.alerts[0]['message']}"
    net = np.sort(result.paths.net_surplus.sel(year=2))
    liability = sum(payment / 1.05**year for year, payment in enumerate((5, 6, 7), 1))
    expected = {"p50": np.median(net), "p5": np.quantile(net, 0.05), "tail_mean": net[:10].mean()}
    expected = {f"net_surplus_{statistic}": value for statistic, value in expected.items()}
    expected |= {"net_deficit_probability": (net < 0).mean(), "assets": 8}
    assert {key: float(good[key]) for key in expected} == pytest.approx(expected)
    assert float(good["funded_ratio"]) == pytest.approx(8 / liability, rel=0.03)
    assert (tmp_path / "runs" / good["report"]).is_file()

    page = Page(tmp_path / "runs/index.html")
    assert ("script" in page.tags, page.text.count(HOSTILE)) == (False, 2)
    assert good["alerts"] in page.text
    files = [tmp_path / "runs" / unquote(link) for link in page.links if "#" not in link]
    assert [file.name for file in files if file.is_file()] == ["index.csv", "report.html"]


def test_the_index_is_above_all_the_runs_and_replaces_only_its_own_kind(write, tmp_path):
    studies = [write("a"), write("b", PLAN.replace("2026-07-31", "2025-07-31"))]
    out = tmp_path / "runs/on-{valuation}/{study}/run"
    (tmp_path / "runs").mkdir()
    (tmp_path / "runs/index.html").write_text("mine")
    for _ in range(2):
        alm.run_all(studies, out, report=False, resume=True)
    assert (tmp_path / "runs/index.html").read_text() == "mine"
    folders = [(row["folder"], row["report"]) for row in rows(tmp_path / "runs/alm-index.csv")]
    assert folders == [("on-2026-07-31/a/run", ""), ("on-2025-07-31/b/run", "")]


def test_an_index_that_cannot_be_stored_loses_no_outcome(write, tmp_path, caplog):
    outcomes = alm.run_all([write("a", "")], tmp_path / "flows.csv")
    assert isinstance(outcomes["a"], alm.InputError | alm.StorageError)
    assert "cannot store the batch's index" in caplog.text


def test_a_study_without_a_date_is_not_listed_under_anothers(write, tmp_path):
    alm.run_all([write("a"), write("b", "")], tmp_path / "{valuation}/{study}", report=False)
    assert [file.parent for file in tmp_path.rglob("index.csv")] == [tmp_path]


def test_an_index_outlasts_a_mistyped_flag_and_is_not_trusted_after_a_run_alone(
    write, tmp_path, caplog
):
    studies, out = [write("a"), write("b")], tmp_path / "runs"
    alm.run_all(studies, out, report=False)
    assert all(
        isinstance(e, alm.InputError) for e in alm.run_all(studies, out, keep_paths="x").values()
    )
    assert [row["status"] for row in rows(out / "index.csv")] == ["finished"] * 2
    alm.run(studies[0], out / "other", report=False)
    assert "index.csv" not in caplog.text
    alm.run(studies[0], out / "a", seed=2, overwrite=True, report=False)
    assert "index.csv and its page may still show this study as it was" in caplog.text
