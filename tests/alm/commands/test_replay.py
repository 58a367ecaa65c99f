"""`alm replay`, and the replay in a run's report."""

import io
import json
import re

import openpyxl
import pandas as pd
import pytest

import alm
from tests.alm.preparation.replay.studies import fund, plan

STUDY = """
curve.flat = "4.5%"
rates.steps_per_year = 4
assets.equity = { weight = "70%", history = "equity" }
assets.bonds = { weight = "30%", history = "treasury" }
endowment = { capital = 100, spending = { rule = "moving-average", rate = "5%" } }
variants.thrifty = { endowment.spending.rate = "4%" }
"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def test_one_start_is_printed_in_calendar_years_and_saved(cli, study, tmp_path):
    table, chart = tmp_path / "replay.csv", tmp_path / "replay.svg"
    outcome = cli("replay", study, "--start", 1970, "--out", table, "--plot", chart)
    assert (outcome.code, "warning" in outcome.err) == (0, False)
    assert re.search(r"^1981 .* 49\.70$.*^2022 .* 153\.13$.*^thrifty ", outcome.out, re.M | re.S)
    saved = pd.read_csv(table, index_col=["variant", "start", "year"])
    assert saved["real_assets"]["base", 1970, 2022] == pytest.approx(153.13, abs=0.005)
    assert "On history from 1970" in chart.read_text()
    assert "--out: " in cli("replay", study, "--out", table).err


def test_every_start_names_the_worst_and_claims_no_chance(cli, study):
    plain, text = (cli("replay", study, "--years", 10, *flags).out for flags in (["--json"], []))
    answer = json.loads(plain)
    whole = [row for row in answer["starts"] if row["whole"] and row["variant"] == "base"]
    worst = min(whole, key=lambda row: row[answer["ranked_by"]])["start"]
    assert answer["worst"]["base"] == worst
    assert f"The worst start is {worst}" in " ".join(text.split())
    assert f"{worst}-{worst + 9} worst" in text
    assert "2014-2022 *" in text
    assert not re.search("error|probab|percentile|median|chance of", plain + text, re.I)
    assert max(map(len, text.splitlines())) <= 80


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--start", 1900], "--start: 1900 is outside the history"),
        (["--years", 0], "--years: "),
        (["--series", "bonds"], "ASSET=COLUMN"),
        (["--series", "bonds=gold"], "--series bonds: 'gold' is not in the history"),
        (["--variant", "thrify"], "--variant: 'thrify' is not a variant. Did you mean 'thrifty'?"),
        (["--plot", "a.txt"], "--plot: "),
    ],
)
def test_bad_flags_are_named(cli, study, flags, words):
    outcome = cli("replay", study, *flags)
    assert (outcome.code, words in outcome.err) == (2, True), outcome.err


def test_the_charts_draw_the_tables_figures():
    result = alm.replay(plan(years=3))
    ends, paths = result.chart().axes
    whole = result.starts.query("whole")
    assert ends.lines[0].get_ydata().tolist() == whole["real_cost"].tolist()
    bold = max(paths.lines, key=lambda line: line.get_linewidth())
    ratios = result.table.loc["base", result.worst["base"]]["funded_ratio"]
    assert bold.get_xydata().tolist() == ratios.reset_index().to_numpy().tolist()


@pytest.mark.slow
def test_a_run_stores_its_replay_and_the_report_is_made_again_from_it(tmp_path):
    study = fund(
        years=5,
        replay={"start": 1970, "years": 53, "series": {"bonds": "treasury"}},
        grid={"endowment.fee": [0.01]},
    )
    run = alm.run(study, tmp_path / "run")
    assert run.manifest["replay"] == alm.replay(study).record.plain()
    first = (tmp_path / "run/report.html").read_text("utf-8")
    assert "153.13" in first
    assert first.index("treasury for bonds (30%") < first.index("153.13")
    (tmp_path / "run/report.html").unlink()
    assert alm.report(tmp_path / "run").read_text("utf-8") == first
    book = openpyxl.load_workbook(io.BytesIO((tmp_path / "run/tables.xlsx").read_bytes()))
    cells = [cell for row in book["History in detail"].values for cell in row]
    assert any(isinstance(cell, float) and round(cell, 2) == 49.70 for cell in cells)


def test_a_study_that_asks_for_no_replay_records_none():
    assert "replay" not in alm.check(fund(years=2))
