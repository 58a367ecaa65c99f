import json
import re

import pytest
import xarray as xr

import alm
from alm.running import needs, simulation
from alm.storage import room
from alm.storage.attempt import Attempt
from reports.base.results import View
from reports.base.samples import sample_paths
from tests.alm.storage.runs import contents, tiny

PLAN = tiny(["poor", "lean"], grid={"pension.fee": [0.001, 0.002]})
KEPT = {"all": ["base", "poor", "lean"], "base": ["base"], "none": []}


def samples(result):
    views = (View(result, name, real=True) for name in result.variants)
    return [[(s.path, s.bad, *s.surplus, s.real_return) for s in sample_paths(v)] for v in views]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    home = tmp_path_factory.mktemp("kept")
    return {keep: alm.run(PLAN, home / keep, keep_paths=keep, report=False) for keep in KEPT}


@pytest.mark.parametrize("keep", KEPT)
@pytest.mark.slow
def test_only_the_paths_differ(runs, keep):
    whole, folder = runs["all"], runs[keep].folder
    files = contents(folder)
    assert sum(name.endswith("paths.zarr/zarr.json") for name in files) == len(KEPT[keep])
    assert runs[keep].manifest["format"] == (1 if keep == "all" else 2)
    for name, content in contents(whole.folder).items():
        if "paths.zarr" not in name and name not in ("manifest.json", "checksums.json"):
            assert files[name] == content
    assert alm.verify(folder)["files"] == len(files) - 2  # Not itself, nor the lock.
    assert alm.compare(whole.folder, folder)["steps"] == []
    for result in (runs[keep], alm.open_run(folder), alm.run(PLAN, keep_paths=keep)):
        xr.testing.assert_identical(result.differences, whole.differences)
        assert samples(result) == samples(whole)
        for name, variant in result.variants.items():
            if name in KEPT[keep]:
                xr.testing.assert_identical(variant.paths, whole.variants[name].paths)
            else:
                with pytest.raises(alm.InputError, match=f"--keep-paths.*'{name}' were not kept"):
                    _ = variant.paths


def test_the_samples_are_rows_of_the_paths(runs):
    for variant in runs["all"].variants.values():
        assert len(variant.samples) > 1
        for sample in variant.samples:
            row = variant.paths.net_surplus[sample.path]
            assert sample.net_surplus.tolist() == row.values.tolist()


@pytest.mark.slow
def test_the_report_is_the_same_without_paths(runs, tmp_path):
    later = alm.report(runs["all"].folder).read_text("utf-8")
    for name in ("report.html", "report.pdf", "tables.xlsx"):
        (runs["all"].folder / name).unlink()
    assert alm.report(runs["none"].folder).read_text("utf-8") == later


def test_a_resumed_run_repeats_no_variant_and_holds_one_at_a_time(runs, tmp_path, monkeypatch):
    held, project = [], simulation.Fund.paths

    def counted(fund, *rest):
        held.append((fund.name, len(list(tmp_path.glob(".unfinished/*/paths")))))
        return project(fund, *rest)

    monkeypatch.setattr(needs, "_BATCH_BYTES", 1)
    monkeypatch.setattr(needs, "BLOCK_PATHS", 1)  # As if it had several, which are stored.
    monkeypatch.setattr(simulation.Fund, "paths", counted)
    with monkeypatch.context() as patched:
        patched.setattr(Attempt, "finish", lambda *_: open(tmp_path / "no/disk"))  # noqa: PTH123, SIM115
        with pytest.raises(alm.StorageError):
            alm.run(PLAN, tmp_path, keep_paths="none", report=False)
    assert [others for _, others in held] == [0, 1, 1, 1, 1]
    with pytest.raises(alm.InputError, match="--keep-paths was none and is all"):
        alm.run(PLAN, tmp_path, resume=True)
    result = alm.run(PLAN, tmp_path, keep_paths="none", resume=True, report=False)
    assert (len(held), samples(result)) == (5, samples(runs["all"]))
    assert json.loads((tmp_path / "manifest.json").read_text()) == runs["none"].manifest


@pytest.mark.slow
def test_paths_that_are_not_kept_need_less_room(monkeypatch, tmp_path):
    plan = tiny(list("abcdefgh"))
    case = room.path_bytes(20, 2, len(alm.run(tiny(())).paths))
    monkeypatch.setattr(room.psutil, "virtual_memory", lambda: type("", (), {"total": 4 * case}))
    monkeypatch.setattr(room.shutil, "disk_usage", lambda _: type("", (), {"free": 4 * case}))
    monkeypatch.setattr(room, "_SPARE_BYTES", 0)
    for out, cure in ((None, 'keep_paths="base"'), (tmp_path, "--keep-paths base")):
        with pytest.raises(alm.InputError, match=re.escape(cure)):
            alm.run(plan, out)
        assert len(alm.run(plan, out, keep_paths="base", report=False).variants) == 9


@pytest.mark.slow
def test_the_flag(cli, example, tmp_path, quick):
    small = ["--paths", 20, "--keep-paths"]
    assert "Did you mean 'none'" in cli("run", example, "--out", tmp_path / "a", *small, "non").err
    assert cli("demo", "--out", tmp_path / "a", *small, "none").code == 0
    batch = alm.run_all([PLAN], tmp_path / "b", keep_paths="none")
    assert [result.manifest["keep_paths"] for result in batch.values()] == ["none"]
    assert not list(tmp_path.rglob("paths.zarr"))
