"""The risky share by state, against the papers' formulas."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.stats import gamma

import alm
from tests.alm.preparation.replay.studies import fund, plan

MARKET = {"mean": 0.051, "volatility": 0.12, "real_rate": 0.015}
FLAGS = ("--mean", "5.1%", "--volatility", "12%", "--real-rate", "1.5%")


def test_replication_holds_schumachers_equation_56():
    def slope(fund):
        return gamma.cdf(2 / (0.12**2 * fund), 2 * 0.015 / 0.12**2 + 1)

    answer = alm.risky_share(rule={"rule": "replication", "rate": 0.0231}, years=20, **MARKET)
    for state in answer["by_value"][::4]:
        assert state["spending"] == pytest.approx(2.60, abs=0.005)
        years, expected = state["value"] / state["spending"], 0
        if years < 1 / 0.015:
            fund = brentq(lambda x, years=years: quad(slope, 0, x)[0] - years, 0.5, 5000)
            expected = slope(fund) * fund / years
        assert state["risky_share"] == pytest.approx(expected, abs=1e-6)
    # The state is all that matters, but for the error of trading only once a year.
    table, later = pd.DataFrame(answer["by_value"]), pd.DataFrame(answer["by_year"])
    looked_up = np.interp(later["value"], table["value"], table["risky_share"])
    assert later["risky_share"].to_numpy() == pytest.approx(looked_up, abs=0.07)
    assert later["year"].max() == 20


def test_dybvig_holds_a_multiple_of_the_cushion_over_a_perpetuity():
    answer = alm.risky_share(rule={"rule": "dybvig", "rate": 0.01, "multiplier": 2.5}, **MARKET)
    table = pd.DataFrame(answer["by_value"])
    spending = np.maximum(1, 0.01 * table["value"])
    assert table["spending"].tolist() == pytest.approx(spending.tolist())
    shares = (2.5 * (1 - spending / np.expm1(0.015) / table["value"])).clip(0, 1)
    assert table["risky_share"].tolist() == pytest.approx(shares.tolist())


def test_a_studys_table_agrees_with_its_run():
    variants = {"own": {"endowment.spending": {"rule": "replication", "rate": 0.03}}}
    study = fund({"capital": 2e6}, years=4, variants=variants).with_overrides({"study.paths": 400})
    answer = alm.risky_share(study, variant="own")
    shares = alm.run(study).summary["risky_share"].sel(variant="own")
    today = next(state for state in answer["by_value"] if state["value"] == 2e6)
    assert today["risky_share"] == pytest.approx(shares.sel(year=1, statistic="mean").item())
    rich, middle = (
        next(s["risky_share"] for s in answer["by_year"] if (s["year"], s["percentile"]) == (3, p))
        for p in (95, 50)
    )
    assert rich < middle == pytest.approx(shares.sel(year=4, statistic="p50").item(), abs=0.02)


def test_the_command_prints_and_saves(cli, tmp_path):
    flags = "risky-share", "--rule", "replication", "--spending", "8%", *FLAGS
    outcome = cli(*flags, "--out", tmp_path / "a.csv", "--plot", tmp_path / "a.svg")
    assert "By year" in outcome.out
    assert "If the value moved today" in (tmp_path / "a.svg").read_text()
    answer, saved = json.loads(cli(*flags, "--json").out), pd.read_csv(tmp_path / "a.csv")
    assert len(saved) == len(answer["by_value"]) + len(answer["by_year"])
    assert (saved["risky_share"].isna() == (saved["value"] == 0)).all()
    assert saved["value"].min() == 0


@pytest.mark.parametrize(
    ("arguments", "key"),
    [
        ({}, "rule"),
        ({"rule": {"rule": "yale", "rate": 0.04}, **MARKET}, "rule"),
        ({"rule": {"rule": "dybvig", "rate": 0.04}, **MARKET}, "endowment.spending.rate"),
        ({"rule": {"rule": "dybvig", "rate": 0.01}, "mean": 0.05, "volatility": 0.1}, "real_rate"),
        ({"study": fund(), "mean": 0.05}, "mean"),
        ({"study": fund()}, "endowment.spending.rule"),
        ({"study": plan()}, "pension"),
    ],
)
def test_other_questions_are_refused(arguments, key):
    with pytest.raises(alm.InputError) as refusal:
        alm.risky_share(**arguments)
    assert [problem.where for problem in refusal.value.problems] == [key]
