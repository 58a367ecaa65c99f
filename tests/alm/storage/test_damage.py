"""A damaged run gives a refusal or the true result."""

import hashlib
import json
import pickle
import random
import shutil

import pytest
import xarray as xr

import alm
from alm.storage import run_folder
from alm.storage.checksums import checksum
from tests.alm.storage.runs import contents, edit
from tests.helpers import assert_same_results


@pytest.mark.slow
def test_a_flipped_byte_in_any_file_is_refused_or_harmless(folder, results):
    files, chance, unread = contents(folder), random.Random(1), []
    del files[".lock"]
    assert alm.verify(folder) == {"checksums": True, "files": len(files) - 1}
    for name, content in files.items():
        flipped = bytearray(content)
        flipped[chance.randrange(len(content))] ^= 1 << chance.randrange(8)
        (folder / name).write_bytes(flipped)
        with pytest.raises(alm.InputError) as refusal:
            alm.verify(folder)
        assert [problem.file for problem in refusal.value.problems] == [str(folder / name)]
        try:
            assert_same_results(alm.open_run(folder), results[1])
            unread.append(name)
        except alm.InputError:
            pass
        (folder / name).write_bytes(content)
    assert {name.partition("/")[0] for name in unread} == {
        *("inputs", "report.html", "report.pdf", "tables.xlsx")
    }


def test_the_checksums_are_the_standard_ones(finished):
    listed = json.loads((finished[1] / "checksums.json").read_text())["files"]
    content = (finished[1] / "summary.csv").read_bytes()
    assert listed["summary.csv"] == f"sha256:{hashlib.sha256(content).hexdigest()}"
    # The check value of CRC-32C.
    assert checksum("paths.zarr/assets/c/0/0", b"123456789") == "crc32c:e3069283"


def test_verify_names_each_damaged_file(folder, cli):
    assert "files match their checksums" in cli("verify", folder).out
    names = ["manifest.json", "paths.zarr/path/c/0", "report.pdf", "inputs/study.toml"]
    (folder / names[0]).write_text("{")
    (folder / names[1]).unlink()
    (folder / names[2]).unlink()
    edit(folder / names[3], "1200", "1300")
    outcome = cli("verify", folder)
    assert (outcome.code, len(outcome.err.splitlines())) == (2, 4)
    assert all(str(folder / name) in outcome.err for name in names)


@pytest.mark.parametrize("key", ["checksums", "keep_paths", "complete", "format"])
def test_damage_does_not_turn_the_checks_off(folder, key):
    edit(folder / "manifest.json", f'"{key}"', '"other"')
    for read in (alm.open_run, alm.verify):
        with pytest.raises(alm.InputError, match=r"manifest\.json"):
            read(folder)


def test_lost_checksums_are_damage(folder):
    (folder / "checksums.json").unlink()
    with pytest.raises(alm.InputError, match=r"checksums\.json: is missing"):
        alm.open_run(folder)


def test_paths_are_verified_as_they_are_read(folder, studies, results):
    chunk = folder / "paths.zarr/assets/c/0/0"
    chunk.write_bytes(bytes(chunk.stat().st_size))
    paths = pickle.loads(pickle.dumps(alm.open_run(folder))).paths
    assert pickle.loads(pickle.dumps(paths)).surplus.equals(results[1].paths.surplus)
    for read in (paths.assets.load, paths.chunk().assets.mean().compute):
        with pytest.raises(alm.InputError, match="assets/c/0/0: does not match"):
            read()
    with pytest.raises(alm.InputError, match="assets/c/0/0: does not match"):
        alm.run(studies[1], folder, resume=True)


def test_a_report_of_another_run_is_found(folder, studies, finished):
    alm.run(studies[2], folder, overwrite=True, report=False)
    assert not (folder / "report.html").exists()
    shutil.copy(finished[1] / "report.html", folder)
    with pytest.raises(alm.InputError, match="was not written with these results"):
        alm.verify(folder)


@pytest.mark.parametrize("kind", ["folder", "unchecked"])
def test_an_open_result_does_not_give_a_later_runs_paths(request, kind, studies):
    place = request.getfixturevalue(kind)
    unopened, paths = alm.open_run(place), alm.open_run(place).paths
    loaded = alm.open_run(place).paths.load()
    before = xr.open_zarr(place / "paths.zarr").load()
    alm.run(studies[2], place, overwrite=True, report=False)
    for read in (lambda: unopened.paths.surplus.values, paths.surplus.load):
        with pytest.raises(alm.InputError, match="replaced"):
            read()
    xr.testing.assert_identical(loaded, before)


def test_a_reader_that_an_overwrite_overtakes_opens_the_new_run(folder, studies, monkeypatch):
    read = run_folder.read_samples

    def overtaken(content):
        monkeypatch.setattr(run_folder, "read_samples", read)
        alm.run(studies[2], folder, overwrite=True, report=False)
        return read(content)

    monkeypatch.setattr(run_folder, "read_samples", overtaken)
    assert alm.open_run(folder).manifest["seed"] == 2


def test_a_run_without_checksums_says_so_and_shows_what_it_can(unchecked, cli):
    outcome = cli("verify", unchecked)
    assert (outcome.code, "has no checksums" in outcome.out) == (0, True)
    edit(unchecked / "inputs/3/benefits.csv", "1", "2")
    assert "inputs/3: is not the input" in cli("verify", unchecked).err
    (unchecked / "paths.zarr/path/c/0").unlink()
    with pytest.raises(alm.InputError, match=r"paths\.zarr/path: has lost"):
        alm.open_run(unchecked)


@pytest.mark.parametrize(
    "change",
    [
        lambda rows: rows[:-1],
        lambda rows: [*rows, rows[1]],
        lambda rows: [*rows[:-1], rows[-1][:-9]],
    ],
)
def test_a_table_without_a_checksum_must_have_each_row_once(unchecked, change):
    file = unchecked / "summary.csv"
    file.write_bytes(b"".join(change(file.read_bytes().splitlines(keepends=True))))
    with pytest.raises(alm.InputError, match="damaged"):
        alm.open_run(unchecked)


def test_a_run_of_one_path_has_no_chunk_for_its_number(studies, tmp_path):
    alm.run(studies[1], tmp_path, paths=1, report=False)
    assert alm.open_run(tmp_path).paths.path.values.tolist() == [0]
