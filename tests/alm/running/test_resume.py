import errno

import pytest

import alm
from alm.running import simulation
from alm.storage import locks
from alm.storage.attempt import Attempt
from alm.storage.disk import DiskFolder
from alm.storage.places import folder_at
from tests.helpers import assert_same_results, study

PLAN = study(study={"paths": 30_000, "years": 2}, grid={"pension.fee": [0.001, 0.002]})


@pytest.fixture(scope="module")
def whole():
    return alm.run(PLAN)


@pytest.fixture
def fill_disk(monkeypatch):
    """Run until the disk is full, from the first file whose name has this in it."""

    def run(part, action):
        write, full = DiskFolder.write, []

        def failing(folder, name, *rest):
            if full or part in name:
                full.append(name)
                raise OSError(errno.ENOSPC, "No space left on device")
            write(folder, name, *rest)

        with monkeypatch.context() as patched:
            patched.setattr(DiskFolder, "write", failing)
            return action()

    return run


@pytest.fixture
def interrupt(fill_disk, tmp_path):
    def run(part, plan=PLAN):
        with pytest.raises(alm.StorageError, match="No space left"):
            fill_disk(part, lambda: alm.run(plan, tmp_path, report=False, scheduler="single"))

    return run


@pytest.fixture
def projected(monkeypatch):
    done, paths = [], simulation.Fund.paths

    def counted(fund, scenarios, block):
        done.append((fund.name, block.index))
        return paths(fund, scenarios, block)

    monkeypatch.setattr(simulation.Fund, "paths", counted)
    return done


@pytest.mark.parametrize("part", ["manifest.json", "inputs/", "zarr.json", "liability/c/1", ".npz"])
def test_a_write_that_fails_anywhere_can_be_resumed(interrupt, tmp_path, whole, part):
    interrupt(part)
    with pytest.raises(alm.InputError):
        alm.open_run(tmp_path)
    assert_same_results(alm.run(PLAN, tmp_path, resume=True, report=False), whole)
    assert [file.name for file in tmp_path.rglob(".*")] == [".lock"]


@pytest.mark.slow
def test_only_unfinished_or_damaged_blocks_are_redone(interrupt, tmp_path, whole, projected):
    interrupt("summary.csv")
    chunk = tmp_path / "paths.zarr/assets/c/1/0"
    chunk.write_bytes(bytes(chunk.stat().st_size))
    (tmp_path / "paths.zarr/rate/c/2/0").unlink()
    projected.clear()
    assert_same_results(alm.run(PLAN, tmp_path, resume=True, report=False), whole)
    assert sorted(projected) == [("base", 1), ("base", 2)]
    assert_same_results(alm.run(PLAN, tmp_path, resume=True, report=False), whole)
    assert len(projected) == 2


@pytest.mark.slow
def test_a_full_disk_exits_with_3_and_other_inputs_are_refused(cli, example, fill_disk):
    out = example.parent / "run"
    command = ["run", example, "--out", out, "--paths", 50, "--no-report"]
    assert fill_disk("assets/c/0", lambda: cli(*command)).code == 3
    assert "--resume" in cli(*command).err
    assert "study.seed was 1 and is 2" in cli(*command, "--resume", "--seed", 2).err
    for file, old, new, message in [
        (example.parent / "treasury.csv", "4.75", "4.76", "curve.file was"),
        (out / "manifest.json", f'"alm": "{alm.__version__}"', '"alm": "0"', "version of alm"),
    ]:
        text = file.read_bytes()
        file.write_bytes(text.replace(old.encode(), new.encode()))
        outcome = cli(*command, "--resume")
        assert (outcome.code, message in outcome.err) == (2, True)
        file.write_bytes(text)
    moved = example.parent.rename(example.parent.with_name("moved"))
    command[1], command[3] = moved / "study.toml", moved / "run"
    assert cli(*command, "--resume").code == 0


def test_saved_grid_points_are_not_given_to_others(interrupt, tmp_path):
    axes = {"pension.fee": [0, 0.02], "pension.assets": [300, 600]}
    interrupt("summary.csv", study(grid=axes))
    with pytest.raises(alm.InputError, match="another order"):
        alm.run(study(grid=dict(reversed(axes.items()))), tmp_path, resume=True)


@pytest.mark.slow
def test_a_superseded_attempt_can_write_no_more(tmp_path, stored):
    folder, manifest = folder_at(tmp_path), stored.manifest | {"complete": False}
    first = Attempt(folder, manifest, None)
    Attempt(folder, manifest, manifest)
    with pytest.raises(FileNotFoundError):
        first.write([("paths.zarr/assets/c/0/0", b"stale")])
    assert not (tmp_path / "paths.zarr").exists()


def test_a_lease_keeps_out_a_second_run_but_not_once_its_holder_is_dead(monkeypatch):
    monkeypatch.setattr(locks, "RENEWAL_SECONDS", 0.2)
    folder = folder_at("memory://leases")
    folder.write(locks.LEASE, b"a dead run's")
    with locks.locked(folder), pytest.raises(alm.InputError, match="in use"), locks.locked(folder):
        pass
    assert folder.names() == []


@pytest.mark.slow
def test_a_run_folder_repeats_its_run_without_the_originals(example, tmp_path):
    (example.parent / "other.csv").write_text("year,benefits\n1,9e6\n2,8e6")
    changes = {
        "variants.short.pension.cash_flows": "other.csv",
        "grid.curve.file": ["treasury.csv"],
    }
    changes |= {"grid.pension.funding.period": [10], "grid.pension.fee": [0, "1%"]}
    first = alm.run(example, tmp_path / "a", paths=40, seed=5, overrides=changes, report=False)
    example.parent.rename(tmp_path / "gone")
    again = alm.run(tmp_path / "a/inputs/study.toml", tmp_path / "b", report=False)
    assert_same_results(again, first)
    assert alm.compare(tmp_path / "a", tmp_path / "b")["changes"] == []
    with pytest.raises(alm.InputError, match="own inputs"):
        alm.run(tmp_path / "a/inputs/study.toml", tmp_path / "a", overwrite=True)
