"""Runs of one plan on later days: followed together, and compared."""

import json
import shutil

import pytest

import alm
from tests.alm.preparation.test_rolling import BEGAN, BENEFITS, CERTAIN, JUNE, MONTH_ENDS
from tests.helpers import flows, study

YEAR_END, PART = MONTH_ENDS[-1], 181 / 365


def run(folder, day, sections=CERTAIN, name="A plan", **plan):
    terms = {"assets": 500, "cash_flows": flows(BENEFITS), "cash_flows_date": BEGAN}
    settings = {"paths": 200, "years": 3, "date": day, "name": name}
    own = study(terms | {"basis": "treasury"} | plan, study=settings, **sections)
    return alm.run(own, folder, report=False, scheduler="single")


def steps_of(before, after):
    return {step["cause"]: step["today"] for step in alm.compare(before, after, year=1)["steps"]}


@pytest.mark.parametrize(("timing", "paid"), [("start", 100), ("end", 0)])
@pytest.mark.slow
def test_a_plan_without_surprises_stays_on_its_forecast(tmp_path, timing, paid):
    first = run(tmp_path / "1", BEGAN, timing=timing)
    run(tmp_path / "2", JUNE, timing=timing, assets=(500 - paid) * 1.04**PART)
    closing = first.summary.sel(variant="base", year=1, statistic="mean")
    run(tmp_path / "3", YEAR_END, timing=timing, assets=float(closing["assets"]))
    rows = alm.monitor(tmp_path)["runs"]
    assert [row["foreseen"]["p50"] for row in rows] == pytest.approx(
        [row["funded_ratio"] for row in rows]
    )
    assert rows[-1]["funded_ratio"] == pytest.approx(float(closing["funded_ratio"]))
    assert {row["position"] for row in rows} == {"within"}
    surplus = rows[1]["assets"] - rows[1]["liability"]
    interest = surplus * (1.04 ** (1 - PART) - 1)
    assert steps_of(tmp_path / "2", tmp_path / "3") == pytest.approx(
        {"time": interest, "assets": 0}, abs=1e-6
    )


def test_time_comes_before_the_market_and_the_spread_is_held(tmp_path):
    file = tmp_path / "curve.csv"
    file.write_text("Date,1 Yr,10 Yr,30 Yr\n2025-12-31,4.0,4.0,4.0\n2026-12-31,3.0,3.0,3.0\n")
    sections = CERTAIN | {"curve": {"file": file}}
    terms = {"basis": "tree", "indexation": 1, "assumed_inflation": 0.025}
    first = run(tmp_path / "1", BEGAN, sections, **terms, cash_flows_date=None)
    later = run(tmp_path / "2", YEAR_END, sections, **terms, assets=400, inflation_since=0.05)
    steps = steps_of(tmp_path / "1", tmp_path / "2")
    means = first.summary.sel(variant="base", statistic="mean")
    liability = later.manifest["calibration"]["pension"]["liability"]
    assert list(steps) == ["time", "curve", "assets", "indexation"]
    assert steps["time"] == pytest.approx(float(means["surplus"][1] - means["surplus"][0]))
    assert steps["assets"] == pytest.approx(400 - float(means["assets"][1]))
    assert steps["indexation"] == pytest.approx(liability * (1.025 / 1.05 - 1))
    assert steps["curve"] < -10


@pytest.fixture(scope="module")
def schedule(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    first = run(folder / "december" / "plan", BEGAN, {})
    run(folder / "june" / "plan", JUNE, {}, assets=300)
    run(folder / "year" / "plan", YEAR_END, {}, assets=430)
    run(folder / "june" / "other", JUNE, name="Another")
    run(folder / "large", MONTH_ENDS[2], cash_flows=flows(3 * BENEFITS))
    for name in ("damaged", "unfinished", "again"):
        shutil.copytree(folder / "june" / "plan", folder / f"x-{name}")
    (folder / "x-damaged" / "summary.csv").write_text("")
    manifest = folder / "x-unfinished" / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"complete": False}))
    return folder, first


@pytest.mark.slow
def test_the_range_is_the_first_runs(schedule):
    folder, first = schedule
    _, june, year = alm.monitor(folder)["runs"]
    ratios = first.summary["funded_ratio"].sel(variant="base", year=1)
    assert year["foreseen"] == pytest.approx(
        {name: float(ratios.sel(statistic=name)) for name in year["foreseen"]}
    )
    widths = [row["foreseen"]["p95"] - row["foreseen"]["p5"] for row in (june, year)]
    assert widths[0] == pytest.approx(widths[1] * PART**0.5)
    assert (june["position"], year["position"]) == ("below", "within")


def test_other_runs_are_passed_over_by_name(schedule):
    reasons = {run["run"]: run["reason"] for run in alm.monitor(schedule[0])["passed_over"]}
    expected = {
        "june/other": "another plan, 'Another'",
        "large": "seems to be of another plan",
        "x-again": "same date",
        "x-damaged": "summary.csv",
        "x-unfinished": "did not finish",
    }
    assert reasons.keys() == expected.keys()
    assert all(words in reasons[name] for name, words in expected.items())
    assert alm.monitor(schedule[0], name="Another")["runs"][0]["run"] == "june/other"


@pytest.mark.slow
def test_the_page_replaces_only_its_own(schedule, tmp_path):
    page = tmp_path / "new" / "page.html"
    for _ in range(2):
        assert alm.monitor(schedule[0], out=page)["chart"] == str(page)
    assert "below the range" in page.read_text()
    page.write_text("mine")
    with pytest.raises(alm.InputError, match="Name another"):
        alm.monitor(schedule[0], out=page)
    assert page.read_text() == "mine"


def test_cash_flows_that_were_not_rolled_draw_a_warning(tmp_path):
    with pytest.raises(alm.InputError, match="no finished, dated run"):
        alm.monitor(tmp_path)
    for day in (BEGAN, JUNE):
        run(tmp_path / str(day), day, cash_flows_date=None)
    assert "Set pension.cash_flows_date" in alm.monitor(tmp_path)["warnings"][0]


@pytest.mark.slow
def test_a_stated_spread_and_then_a_new_valuation_are_explained(tmp_path):
    first = run(tmp_path / "1", BEGAN, basis="tree")
    spread, lower = first.manifest["calibration"]["pension"]["spread"], {"curve": {"flat": 0.03}}
    run(tmp_path / "2", JUNE, CERTAIN | lower, basis="tree", spread=spread)
    steps = steps_of(tmp_path / "1", tmp_path / "2")
    assert (steps["curve"] < -10, steps["assumptions"]) == (True, pytest.approx(0, abs=1e-6))
    revised = {"cash_flows": flows(1.1 * BENEFITS[1:]), "cash_flows_date": YEAR_END}
    last = run(tmp_path / "3", YEAR_END, CERTAIN | lower, basis="tree", spread=spread, **revised)
    steps = steps_of(tmp_path / "2", tmp_path / "3")
    assert list(steps) == ["time", "assets", "cash flows"]
    liability = last.manifest["calibration"]["pension"]["liability"]
    assert steps["cash flows"] == pytest.approx(-liability / 11)


def test_the_command_prints_json_and_writes_the_page(cli, schedule):
    outcome = cli("monitor", schedule[0], "--json")
    assert (outcome.code, len(json.loads(outcome.out)["runs"])) == (0, 3)
    assert "passed over x-damaged" in outcome.err
    assert (schedule[0] / "monitor.html").exists()


def test_a_date_before_the_cash_flows_exits_with_2(cli, tmp_path):
    cli("init", "pension", tmp_path / "plan")
    outcome = cli("check", tmp_path / "plan/study.toml", "--set=pension.cash_flows_date=2099-01-01")
    assert outcome.code == 2
    assert "Set study.date to 2099-01-01 or later" in " ".join(outcome.err.split())
