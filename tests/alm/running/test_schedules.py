import datetime as dt
import json

import pytest

import alm
from tests.helpers import study

SMALL = ["--paths", 50, "--set", "study.years=3", "--no-report"]
ALERT = '\n[alerts.low]\nmeasure = "funded_ratio"\nyear = 0\nbelow = "95%"\n'


@pytest.mark.slow
def test_one_failure_does_not_stop_the_others(cli, example, tmp_path):
    (bad := example.with_name("bad.toml")).write_text("[curve]\nflat = 4")
    (low := example.with_name("low.toml")).write_text(example.read_text() + ALERT)
    out = tmp_path / "{date}" / "{valuation}"
    days = {dt.date.today()}
    outcome = cli("run", bad, example, low, "--out", out, *SMALL, "--log", "json")
    days.add(dt.date.today())
    (home,) = (tmp_path / str(day) / "2026-07-31" for day in days if (tmp_path / str(day)).exists())
    assert (outcome.code, sorted(run.name for run in home.iterdir())) == (2, ["low", "plan"])
    assert sorted(file.name for file in home.parent.glob("index.*")) == ["index.csv", "index.html"]
    lines = [json.loads(line) for line in outcome.err.splitlines()]
    said = {(line["study"], line["level"]) for line in lines}
    assert {("bad", "error"), ("plan", "info"), ("low", "alert")} <= said
    assert ("plan", "error") not in said
    assert all(dt.datetime.fromisoformat(line["time"]).tzinfo for line in lines)
    assert cli("run", example, low, "--out", home, *SMALL, "--resume").code == 4
    assert "Rename one" in cli("run", example, example, "--out", home).err


def test_plain_lines_without_a_terminal(cli, example):
    lines = cli("run", example, "--out", example.parent / "run", *SMALL).err.splitlines()
    assert [line.split()[0] for line in lines] == ["info:"] * 2 + ["Run:"]
    assert lines[0].endswith("Simulating: 1 of 1 tasks (100%)")


def test_alerts_fire_on_the_results_that_they_name():
    alerts = {
        "quiet": {"measure": "surplus", "statistic": "p5", "below": -1e9},
        "risk": {"measure": "deficit_in", "variant": "poor", "year": 3, "above": "50%"},
        "first": {"measure": "assets", "statistic": "p95", "above": 1201},
        "missing": {"measure": "benefits", "year": 0, "above": 5},
    }
    result = alm.run(study(alerts=alerts, variants={"poor": {"pension.assets": 300}}))
    fired = {alert["name"]: (alert["year"], alert["value"]) for alert in result.alerts}
    assets = result.summary.assets.sel(variant="base", year=1, statistic="p95").item()
    assert fired == {"risk": (3, 1), "first": (1, assets), "missing": (0, None)}


@pytest.mark.parametrize(
    ("alert", "message"),
    [
        ({"measure": "funded ratio", "below": 1}, "Did you mean 'funded_ratio'"),
        ({"measure": "funded_ratio", "below": 80}, "80 would mean 8000%"),
        ({"measure": "deficit_in", "above": 1}, "1 would mean 100%"),
        ({"measure": "net_cash_flow_ratio", "below": -5}, "-5 would mean -500%"),
        ({"measure": "assets", "below": "80%"}, "is not an amount"),
        ({"measure": "surplus", "year": 31, "below": 0}, "past study.years"),
        ({"measure": "surplus", "variant": "x", "below": 0}, "alerts.a.variant"),
        ({"measure": "surplus"}, "needs `below` or `above`"),
    ],
)
def test_an_alert_that_could_not_work_is_refused(alert, message):
    with pytest.raises(alm.InputError, match=message):
        alm.check(study(alerts={"a": alert}))
