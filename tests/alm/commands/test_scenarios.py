"""Scenarios are exported, and a study runs on them again."""

import json

import pytest
import xarray as xr

import alm
from tests.helpers import COARSE, one_factor_example, study
from tests.valuation.pension.plans import with_every_analysis

SMALL = {"paths": 60, "years": 8}
INDEXED = {"indexation": 1, "assumed_inflation": 0.025, "indexation_cap": 0.05}


@pytest.mark.parametrize(
    ("suffix", "basis"),
    [("zarr", "tree"), ("nc", "path"), ("csv", "treasury"), ("csv", "actuarial")],
)
def test_export_then_import_gives_the_same_results(tmp_path, suffix, basis):
    variants = {"safer": {"assets.equity.weight": 0.3, "assets.bonds.weight": 0.6}}
    own = study(INDEXED | {"basis": basis}, study=SMALL, rates=COARSE, variants=variants)
    alm.scenarios(own, tmp_path / f"set.{suffix}")
    imported = own.with_overrides({"scenarios.file": tmp_path / f"set.{suffix}", "study.seed": 99})
    expected, found = alm.run(own), alm.run(imported)
    xr.testing.assert_equal(found.paths, expected.paths)
    xr.testing.assert_equal(found.summary, expected.summary)


def test_exported_scenarios_name_the_studys_files_without_their_folders(example):
    recorded = json.loads(alm.scenarios(example, paths=8).attrs["study"])
    assert recorded["curve"]["file"] == "treasury.csv"
    assert recorded["pension"]["cash_flows"] == "benefits.csv"


@pytest.mark.parametrize("name", ["endowment", "chair"])
@pytest.mark.slow
def test_an_endowment_on_its_own_exported_scenarios(tmp_path, cli, name):
    own = alm.load_study(one_factor_example(name, tmp_path)).departure({"study": SMALL})
    sized = "--paths", 60, "--set", "study.years=8"
    assert cli("scenarios", tmp_path / "study.toml", "--out", tmp_path / "a.nc", *sized).code == 0
    found = alm.run(own, overrides={"scenarios.file": tmp_path / "a.nc"})
    xr.testing.assert_equal(found.paths, alm.run(own).paths)


def test_a_short_scenario_file_exits_with_2_and_no_file_is_replaced(cli, example):
    export = "scenarios", example, "--out", example.parent / "a.zarr", "--paths", 5
    assert cli(*export, "--set", "study.years=3").code == 0
    assert "already exists" in cli(*export).err
    outcome = cli("check", example, "--set", "scenarios.file=a.zarr", "--set", "study.paths=5")
    assert (outcome.code, "has 3 years" in outcome.err) == (2, True)
    (example.parent / "b.nc").write_text("CDF\x01 cut short")
    assert cli("check", example, "--set", "scenarios.file=b.nc").code == 2


def test_only_the_bases_economy_is_prepared(work):
    assert alm.scenarios(with_every_analysis()).sizes["path"] == 20
    assert work == {"economies": 1}
