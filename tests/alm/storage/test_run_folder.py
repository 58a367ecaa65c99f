import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import alm
from tests.helpers import study

FLOWS_AND_RETURNS = {"benefits", "contributions", "top_ups", "portfolio_return"}


def open_zarr(stored, variant):
    ids = json.loads((stored.folder / "manifest.json").read_text())["variants"]
    home = stored.folder if variant == "base" else stored.folder / "variants" / ids[variant]
    return xr.open_zarr(home / "paths.zarr").load()


def test_the_manifest_records_the_run(stored):
    manifest = json.loads((stored.folder / "manifest.json").read_text())
    assert manifest == stored.manifest
    assert (manifest["format"], manifest["complete"], manifest["seed"]) == (1, True, 1)
    assert manifest["study"]["study"]["date"] == "2026-07-31"
    assert manifest["study"]["pension"]["timing"] == "middle"
    assert manifest["versions"]["numpy"] == np.__version__
    assert set(manifest["inputs"]) == {"study", "curve.file", "history.file", "pension.cash_flows"}
    for source in manifest["inputs"].values():
        assert source["sha256"] == hashlib.sha256(Path(source["file"]).read_bytes()).hexdigest()
    fit = manifest["calibration"]["assets"]["equity"]["regression"]
    assert (fit["first_year"], fit["last_year"]) == (1955, 2022)
    assert fit["terms"]["inflation"]["standard_error"] > 0


@pytest.mark.slow
def test_the_resolved_study_repeats_the_run(stored):
    again = alm.run(alm.Study(**stored.manifest["study"]))
    xr.testing.assert_identical(again.summary, stored.summary)
    xr.testing.assert_identical(again.paths, stored.paths.load())


@pytest.mark.filterwarnings("error")
def test_paths_open_in_xarray_and_only_year_0s_flows_are_missing(stored):
    paths = open_zarr(stored, "base")
    assert dict(paths.sizes) == {"path": 10_700, "year": 31}
    for name, variable in paths.data_vars.items():
        assert (variable.dims, variable.dtype) == (("path", "year"), np.float64)
        assert variable.attrs["units"]
        assert np.isfinite(variable[:, 1:]).all()
        assert (variable[:, 0].isnull() == (name in FLOWS_AND_RETURNS)).all()
    assert (paths.price_index[:, 0] == 1).all()


@pytest.mark.parametrize("variant", ["base", "derisked"])
def test_the_summary_is_numpys_over_the_stored_paths(stored, variant):
    exactly = dict.fromkeys(range(3, 16), lambda cell: float(cell or "nan"))
    table = pd.read_csv(stored.folder / "summary.csv", converters=exactly)
    header = "variant,measure,year,mean,sd,min,p1,p5,p10,p25,p50,p75,p90,p95,p99,max"
    assert list(table.columns) == header.split(",")
    paths = open_zarr(stored, variant)
    paths["funded_ratio"] = paths.assets / paths.liability
    table = table[(table.variant == variant) & (table.measure != "net_cash_flow_ratio")]
    for measure, rows in table.groupby("measure"):
        values = paths[measure.removeprefix("real_")]
        values = (values / paths.price_index if "real_" in measure else values).values
        quantiles = np.quantile(
            values, np.array([0, 1, 5, 10, 25, 50, 75, 90, 95, 99, 100]) / 100, 0
        )
        np.testing.assert_array_equal(rows.loc[:, "min":"max"], quantiles.T)
        np.testing.assert_allclose(rows["mean"], values.mean(axis=0), rtol=1e-9)
        np.testing.assert_allclose(rows["sd"][2:], values.std(axis=0, ddof=1)[2:], rtol=1e-9)


def test_risks_are_shares_of_the_stored_paths(stored):
    table = pd.read_csv(stored.folder / "risks.csv")
    assert list(table.columns) == ["variant", "risk", "year", "probability", "standard_error"]
    paths = open_zarr(stored, "derisked")
    deficit = (paths.assets < paths.liability).values
    events = {
        "deficit_in": deficit,
        "deficit_by": deficit.cumsum(axis=1) > 0,
        "depleted_by": (paths.assets <= 0).values.cumsum(axis=1) > 0,
    }
    for risk, event in events.items():
        rows = table[(table.variant == "derisked") & (table.risk == risk)]
        assert rows.probability.values == pytest.approx(event.mean(axis=0))
        assert rows.standard_error.values == pytest.approx(event.std(axis=0) / np.sqrt(10_700))


def test_a_deficit_by_a_year_counts_earlier_years():
    result = alm.run(study({"assets": 1500}))
    deficit = result.paths.surplus.values < 0
    by_then = result.risks.deficit_by.sel(variant="base", statistic="probability").values
    assert by_then == pytest.approx((deficit.cumsum(axis=1) > 0).mean(axis=0))
    assert by_then[0] == 0 < deficit[:, -1].mean() < by_then[-1] < 1


def test_a_moved_folder_opens_as_the_run_returned_it(stored, tmp_path):
    opened = alm.open_run(shutil.copytree(stored.folder, tmp_path / "moved"))
    xr.testing.assert_identical(opened.summary, stored.summary)
    xr.testing.assert_identical(opened.risks, stored.risks)
    assert list(opened.variants) == ["base", "derisked"]
    xr.testing.assert_identical(opened.variants["derisked"].paths, open_zarr(stored, "derisked"))


def test_any_variant_name_survives_storage(tmp_path):
    names = ["NA", "1", "../up", 'Ünï, "q"', "A", "a", "CON"]
    variants = {name: {"pension.assets": 1000 + i} for i, name in enumerate(names)}
    alm.run(
        study(variants=variants, study={"paths": 5, "years": 2}), tmp_path / "run", report=False
    )
    opened = alm.open_run(tmp_path / "run")
    assert [entry.name for entry in tmp_path.iterdir()] == ["run"]
    for i, name in enumerate(names):
        assert opened.variants[name].paths.assets[0, 0] == 1000 + i
        assert opened.summary.assets.sel(variant=name, year=0, statistic="mean") == 1000 + i


@pytest.mark.slow
def test_a_shorter_run_is_the_start_of_a_longer_one(stored, example):
    short = alm.run(example, paths=1000).paths
    xr.testing.assert_identical(short, stored.paths.isel(path=slice(1000)))
    assert not np.array_equal(alm.run(example, paths=1000, seed=2).paths.assets, short.assets)


@pytest.mark.usefixtures("quick")
@pytest.mark.slow
def test_an_earlier_run_is_replaced_only_when_asked(tmp_path):
    alm.run(study(variants={"old": {}}), tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    before = (tmp_path / "summary.csv").read_bytes()
    with pytest.raises(alm.InputError, match=r"already holds a run.*--overwrite"):
        alm.run(study(), tmp_path, seed=2)
    with pytest.raises(alm.InputError, match="cannot fit"):
        alm.run(study(rates={"cap": 0.02}), tmp_path, overwrite=True)
    assert (tmp_path / "summary.csv").read_bytes() == before

    alm.run(study(), tmp_path, seed=2, overwrite=True, report=False)
    left = {entry.name for entry in tmp_path.iterdir()}
    assert left == {
        "manifest.json",
        "paths.zarr",
        "summary.csv",
        "risks.csv",
        "tails.csv",
        "intervals.csv",
        "inputs",
        "histograms.csv",
        "risk_sources.csv",
        "checksums.json",
        "sample_paths.json",
        ".lock",
        "notes.txt",
    }
    assert alm.open_run(tmp_path).manifest["seed"] == 2


@pytest.mark.slow
def test_overwriting_keeps_a_users_files_among_the_variants(tmp_path):
    alm.run(study(variants={"old": {}}), tmp_path, report=False)
    (tmp_path / "variants/mine.toml").write_text("# mine")
    alm.run(study(variants={"new": {}}), tmp_path, report=False, overwrite=True)
    assert {entry.name for entry in (tmp_path / "variants").iterdir()} == {"1-new", "mine.toml"}


@pytest.mark.parametrize("name", ["summary.csv", "manifest.json"])
def test_a_folder_that_is_not_a_run_is_never_written_to(tmp_path, name):
    (tmp_path / name).write_text("{}")
    for out in (tmp_path, tmp_path / name):
        with pytest.raises(alm.InputError, match="Choose a new folder"):
            alm.run(study(), out, overwrite=True)
    assert [(entry.name, entry.read_text()) for entry in tmp_path.iterdir()] == [(name, "{}")]


@pytest.mark.parametrize(
    ("file", "edit", "message"),
    [
        ("manifest.json", lambda text: text.replace('"format": 1', '"format": 2'), "Upgrade alm"),
        ("manifest.json", lambda text: text[:50], "no readable manifest"),
        ("summary.csv", lambda text: "\n".join(text.splitlines()[:-3]), "damaged"),
        ("summary.csv", lambda text: "\n".join(text.splitlines()[:32]), "damaged"),
        ("summary.csv", lambda text: text[:-5], "damaged"),
        ("risks.csv", lambda text: "", "damaged"),
    ],
)
def test_a_folder_that_cannot_be_trusted_is_refused(tmp_path, file, edit, message):
    alm.run(study(), tmp_path, report=False)
    (tmp_path / file).write_text(edit((tmp_path / file).read_text()))
    with pytest.raises(alm.InputError, match=message):
        alm.open_run(tmp_path)


def test_lost_paths_are_not_read_as_missing_values(tmp_path):
    alm.run(study(), tmp_path, report=False)
    chunk = tmp_path / "paths.zarr/assets/c/0/0"
    for damage in (lambda: chunk.write_bytes(b"short"), chunk.unlink):
        damage()
        with pytest.raises(alm.InputError, match="damaged"):
            alm.open_run(tmp_path)
