"""What earlier releases offered and stored still works. Never edit their files to pass these."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import alm
from tests.releases.interface import PROMISED, offered

STORED = Path(__file__).with_name("format-1")
FUNDS = ["pension", "endowment"]


def test_every_name_argument_flag_and_key_is_still_offered():
    now = set(offered())
    # What was required may have become optional.
    now |= {line.removesuffix(" optional") for line in now}
    assert [line for line in PROMISED.read_text().splitlines() if line not in now] == []


@pytest.mark.parametrize("fund", FUNDS)
def test_a_run_of_format_1_opens_whole_and_reports(fund, tmp_path):
    folder = shutil.copytree(STORED / fund, tmp_path / "run")
    result = alm.open_run(folder)
    for file in set(folder.glob("*.csv")) - {folder / "frontier.csv"}:
        table = getattr(result, file.stem)
        for case, name, year, *values in pd.read_csv(file).itertuples(index=False):
            row = table.indexes[table[name].dims[0]].get_loc(case)
            np.testing.assert_allclose(table.variables[name].data[row, year], values, rtol=1e-12)
    for variant in result.variants.values():
        median = variant.summary.surplus.sel(statistic="p50")
        np.testing.assert_allclose(variant.paths.surplus.median("path"), median, rtol=1e-12)
    assert result.manifest["study"]["study"]["name"] in alm.report(folder).read_text("utf-8")
    assert alm.compare(STORED / fund, folder)["steps"] == []


@pytest.mark.parametrize("fund", FUNDS)
def test_a_study_file_of_format_1_gives_the_same_results(fund):
    """A corrected result may move these. Nothing else may."""
    again, stored = alm.run(STORED / fund / "inputs/study.toml"), alm.open_run(STORED / fund)
    for measure in ("assets", "liability"):
        np.testing.assert_allclose(
            again.summary[measure], stored.summary[measure], rtol=1e-6, atol=1e-6
        )


@pytest.mark.parametrize("suffix", ["csv", "nc", "zarr"])
def test_a_scenario_file_of_format_1_gives_its_runs_paths(suffix):
    study = alm.load_study(STORED / "pension/inputs/study.toml").departure({})
    again = alm.run(study, overrides={"scenarios.file": STORED / f"scenarios.{suffix}"})
    stored = alm.open_run(STORED / "pension").paths
    np.testing.assert_allclose(again.paths.surplus, stored.surplus, rtol=1e-6)
