"""What users stored with 0.2.0 still opens, whole. Never edit its files to pass these."""

import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w
import xarray as xr

import alm

STORED = Path(__file__).with_name("0.2.0")
# Each run's format, and the cases whose paths it kept.
RUNS = {
    "corporate": (1, ["base"]),
    "endowment": (2, ["base"]),
    "members": (2, []),
    "uk-scheme": (2, []),
    "university": (2, []),
    "monthly/july": (2, []),
    "monthly/august": (2, []),
}
# These have a row for each mix or state. The other tables have one for each case, name and year.
FRAMES = ("frontier", "policy")
# Far above what other processors and libraries change, and far below what a board could see.
TOLERANCE = 1e-6


def read_json(file):
    return json.loads(file.read_text("utf-8"))


def study_without(run, *sections, home):
    """A copy of a run's inputs, whose study lacks these."""
    file = shutil.copytree(STORED / run / "inputs", home / "study") / "study.toml"
    study = tomllib.loads(file.read_text("utf-8"))
    file.write_text(tomli_w.dumps({k: v for k, v in study.items() if k not in sections}), "utf-8")
    return file


def yearly_tables(folder):
    files = (file for file in sorted(folder.glob("*.csv")) if file.stem not in FRAMES)
    return {file.stem: pd.read_csv(file, index_col=[0, 1, 2]) for file in files}


def assert_close(now, stored, label):
    """To the size of the largest figure, since a surplus or a spread may be all but 0."""
    now, stored = np.asarray(now, float), np.asarray(stored, float)
    size = np.abs(np.nan_to_num(stored)).max()
    np.testing.assert_allclose(now, stored, rtol=0, atol=TOLERANCE * (size + 1e-3), err_msg=label)


def assert_same_paths(now, stored):
    for name, values in stored.items():
        assert now[name].dims == values.dims
        assert_close(now[name], values, name)


def assert_same_tables(out, folder):
    """Each row and column of `folder` is in `out`, which may have more."""
    tables = yearly_tables(out)
    for name, table in yearly_tables(folder).items():
        assert tables[name].index.names == table.index.names
        now = tables[name].loc[table.index, table.columns]
        # On another processor a path may change bins, and the search may end elsewhere.
        if name != "histograms":
            for variable, rows in table.drop("optimal", level=0, errors="ignore").groupby(level=1):
                assert_close(now.loc[rows.index], rows, f"{name}: {variable}")
    for name in FRAMES:
        if (folder / f"{name}.csv").exists():
            now, frame = (pd.read_csv(home / f"{name}.csv") for home in (out, folder))
            same = ["year", "funded_ratio"] if name == "policy" else frame.columns
            pd.testing.assert_frame_equal(now[frame.columns][same], frame[same], rtol=TOLERANCE)


@pytest.mark.parametrize("run", RUNS)
def test_a_run_verifies_and_opens_with_every_figure(run):
    folder = STORED / run
    files = [file for file in folder.rglob("*") if file.is_file()]
    checked = alm.verify(folder)
    assert (checked["checksums"], checked["files"]) == (True, len(files) - 1)

    result, manifest = alm.open_run(folder), read_json(folder / "manifest.json")
    assert (manifest["format"], manifest["versions"]["alm"]) == (RUNS[run][0], "0.2.0")
    assert list(result.variants) == ["base", *manifest["variants"]]
    assert result.manifest.keys() >= manifest.keys()
    assert [alert["name"] for alert in result.alerts] == ["funding"] * (run == "monthly/august")
    for name, table in yearly_tables(folder).items():
        for variable, rows in table.groupby(level=1):
            opened = getattr(result, name)[variable]
            opened = opened.to_series().unstack().loc[rows.index.droplevel(1), rows.columns]
            np.testing.assert_allclose(opened, rows, rtol=1e-12, err_msg=f"{name}: {variable}")
    for name in FRAMES:
        if (file := folder / f"{name}.csv").exists():
            frame, opened = pd.read_csv(file), getattr(result, name).reset_index()
            pd.testing.assert_frame_equal(opened[frame.columns], frame, check_dtype=False)


@pytest.mark.parametrize("run", RUNS)
def test_a_run_has_the_paths_that_it_kept_and_refuses_the_others(run):
    for name, variant in alm.open_run(STORED / run).variants.items():
        if name not in RUNS[run][1]:
            with pytest.raises(alm.InputError, match="keep-paths"):
                _ = variant.paths
            continue
        measures = xr.open_zarr(STORED / run / "paths.zarr", chunks=None)
        for measure, values in measures.items():
            xr.testing.assert_equal(variant.paths[measure], values)
            median = variant.summary[measure].sel(statistic="p50")
            np.testing.assert_allclose(np.median(values, axis=0), median, rtol=1e-12)


@pytest.mark.parametrize(
    "name", ["manifest.json", "summary.csv", "sample_paths.json", "paths.zarr/surplus/c/0/0"]
)
def test_a_runs_checksums_still_find_a_changed_figure(name, tmp_path):
    folder = shutil.copytree(STORED / "corporate", tmp_path / "run")
    content = bytearray((folder / name).read_bytes())
    content[content.rfind(b"4")] ^= 1
    (folder / name).write_bytes(content)
    with pytest.raises(alm.InputError, match=Path(name).parts[0]):
        alm.verify(folder)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("run", "subjects"),
    [
        ("corporate", ["board pack", "PBGC", "crash"]),
        ("endowment", ["best policy", "sure spending"]),
        ("members", ["longevity", "2008"]),
        ("uk-scheme", ["£", "best policy"]),
        ("university", ["underwater", "private", "frontier"]),
        ("monthly/july", ["illustrative plan"]),
    ],
)
def test_a_run_reports_and_is_still_whole(run, subjects, tmp_path):
    folder = shutil.copytree(STORED / run, tmp_path / "run")
    page = alm.report(folder).read_text("utf-8").lower()
    assert [subject for subject in subjects if subject.lower() not in page] == []
    assert (folder / "report.pdf").read_bytes().startswith(b"%PDF")
    assert alm.verify(folder)["checksums"]


@pytest.mark.slow
@pytest.mark.parametrize("run", [run for run in RUNS if run != "monthly/july"])
def test_a_study_file_gives_its_runs_tables_again_and_compares_with_it(run, tmp_path):
    """A corrected result may move these. Nothing else may."""
    folder, out = STORED / run, tmp_path / "again"
    again, stored = alm.run(folder / "inputs/study.toml", out, report=False), alm.open_run(folder)
    assert_same_tables(out, folder)
    assert again.manifest.keys() >= stored.manifest.keys()
    if RUNS[run][1]:
        assert_same_paths(again.paths, stored.paths)

    compared = alm.compare(folder, out)
    assert [change for change in compared["changes"] if change["cause"] != "none"] == []
    today = stored.summary.sel(variant="base", year=0, statistic="mean")
    assert compared["before"]["today"] == pytest.approx(today.surplus.item())
    assert sum(abs(step["mean"]) for step in compared["steps"]) < TOLERANCE * today.assets


@pytest.mark.slow
@pytest.mark.parametrize("fund", ["pension", "endowment"])
def test_the_first_releases_studies_give_all_their_tables_again(fund, tmp_path):
    folder = STORED.with_name("format-1") / fund
    alm.run(folder / "inputs/study.toml", tmp_path / "again", report=False)
    assert_same_tables(tmp_path / "again", folder)


@pytest.mark.parametrize(
    ("run", "keys"),
    [
        ("uk-scheme", lambda table: {"pension.investment.table": table}),
        (
            "endowment",
            lambda table: {
                "endowment.investment.table": table,
                "endowment.spending": {"rule": "table"},
            },
        ),
    ],
    ids=["pension", "endowment"],
)
@pytest.mark.slow
def test_a_stored_policy_can_be_adopted_and_gives_the_results_of_optimal(run, keys):
    overrides = {"optimize": None} | keys(STORED / run / "policy.csv")
    adopted = alm.run(STORED / run / "inputs/study.toml", overrides=overrides).variants["base"]
    optimal = alm.open_run(STORED / run).variants["optimal"]
    for measure in ("assets", "surplus"):
        assert_close(adopted.summary[measure], optimal.summary[measure], measure)


@pytest.mark.parametrize("suffix", ["csv", "nc", "zarr"])
def test_a_scenario_file_gives_its_runs_paths(suffix, tmp_path):
    """On the corporate basis and with a hedge, which need all the economy's states."""
    study = study_without("corporate", "stresses", home=tmp_path)
    again = alm.run(study, overrides={"scenarios.file": STORED / f"scenarios.{suffix}"})
    assert_same_paths(again.paths, alm.open_run(STORED / "corporate").paths)


def test_a_study_file_exports_the_same_scenarios(tmp_path):
    out = tmp_path / "scenarios.csv"
    exported = alm.scenarios(STORED / "corporate/inputs/study.toml", out)
    stored = xr.open_zarr(STORED / "scenarios.zarr", chunks=None)
    assert stored.zero_yield.dims == ("path", "year", "term")
    assert_same_paths(exported.sel(term=stored.term, asset=stored.asset), stored)
    now = pd.read_csv(out)
    for column, values in pd.read_csv(STORED / "scenarios.csv").items():
        assert_close(now[column], values, column)


@pytest.mark.slow
def test_a_stored_replay_is_what_its_study_gives():
    stored = alm.open_run(STORED / "members").chart("replay")
    again = alm.replay(STORED / "members/inputs/study.toml").chart()
    lines = [[line for axes in chart.axes for line in axes.lines] for chart in (again, stored)]
    assert lines[1]
    for now, line in zip(*lines, strict=True):
        assert_close(now.get_ydata(), line.get_ydata(), "replay")


def test_the_cash_flows_that_value_wrote_give_the_members_liability(tmp_path):
    overrides = {"pension.cash_flows": STORED / "cash-flows.csv", "pension.members": None}
    study = study_without("members", "stresses", "replay", home=tmp_path)
    again = alm.run(study, overrides=overrides | {"pension.longevity": None})
    stored = alm.open_run(STORED / "members")
    today = {"variant": "base", "year": 0, "statistic": "mean"}
    assert_close(again.summary.liability.sel(today), stored.summary.liability.sel(today), "today")


def test_dated_runs_are_monitored_over_the_page_that_is_there(tmp_path):
    folder = shutil.copytree(STORED / "monthly", tmp_path / "monthly")
    followed = alm.monitor(folder, out=folder / "monitor.html")
    index = pd.read_csv(folder / "index.csv")
    assert followed["passed_over"] == []
    assert [run["date"] for run in followed["runs"]] == ["2026-07-31", "2026-08-31"]
    assert_close([run["funded_ratio"] for run in followed["runs"]], index.funded_ratio, "ratio")


def test_the_move_between_dated_runs_is_all_explained():
    compared = alm.compare(STORED / "monthly/july", STORED / "monthly/august")
    steps = {step["cause"]: step["today"] for step in compared["steps"]}
    index = pd.read_csv(STORED / "monthly/index.csv")
    move = np.diff(index.assets - index.liability).item()
    assert sum(steps[cause] for cause in ("time", "curve", "assets")) == pytest.approx(move, 1e-4)


@pytest.mark.slow
def test_a_batch_knows_the_stored_index_for_its_own_and_writes_the_same(tmp_path):
    for page in STORED.glob("monthly/index.*"):
        shutil.copy(page, tmp_path)
    studies = [
        shutil.copytree(STORED / "monthly" / month / "inputs", tmp_path / "studies" / month)
        / "study.toml"
        for month in ("july", "august")
    ]
    alm.run_all(studies, tmp_path, report=False, keep_paths="none")
    assert not (tmp_path / "alm-index.csv").exists()
    now, stored = (pd.read_csv(home / "index.csv") for home in (tmp_path, STORED / "monthly"))
    kept = stored.columns.drop(["warnings", "alerts"])
    assert set(now.columns) >= set(stored.columns)
    pd.testing.assert_frame_equal(now[kept], stored[kept], rtol=TOLERANCE)
