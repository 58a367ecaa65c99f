"""At every moment of an overwrite, one of the two runs is whole."""

import errno
import os
import shutil
from pathlib import Path

import pytest
from fsspec.implementations.memory import MemoryFileSystem

import alm
from alm.storage import room
from alm.storage.installing import files_of
from alm.storage.locks import locked
from alm.storage.places import run_folder_at
from tests.alm.storage.runs import contents, copy_run, edit_manifest, whole_run

pytestmark = pytest.mark.usefixtures("quick")


def before_each(monkeypatch, owner, names, action):
    def watch(real):
        def watched(*arguments, **options):
            action(*arguments)
            return real(*arguments, **options)

        return watched

    for name in names:
        monkeypatch.setattr(owner, name, watch(getattr(owner, name)))


def in_memory(url):
    start = f"/{url.removeprefix('memory://')}/"
    files = dict(MemoryFileSystem.store).items()
    return {n.removeprefix(start): file.getvalue() for n, file in files if n.startswith(start)}


def put(files, place):
    """In place of whatever is there."""
    if isinstance(place, Path):
        shutil.rmtree(place, ignore_errors=True)
    else:
        MemoryFileSystem.store.clear()
    for name, content in files.items():
        run_folder_at(place).write(name, content)


@pytest.mark.parametrize("disk", [True, False])
@pytest.mark.slow
def test_an_overwrite_stopped_at_any_write_leaves_one_whole_run(
    disk, finished, studies, results, tmp_path, monkeypatch
):
    monkeypatch.setattr(MemoryFileSystem, "store", {})
    place, read = (tmp_path / "run", contents) if disk else ("memory://stops/run", in_memory)
    whole = {seed: contents(folder) for seed, folder in finished.items()}
    mine = {"notes.txt": b"mine", "variants/mine.toml": b"mine"}
    put(whole[1] | mine, place)
    stops = []

    def stop(name, *_):
        """What a kill before this write would leave, since a kill runs no handler."""
        if str(name).endswith(".lease") or not os.path.isabs(name):  # noqa: PTH117
            return  # The renewal of a lease, or the emptying of a folder that was moved away.
        seed, state = alm.open_run(place).manifest["seed"], read(place)
        home = "" if b'"complete": true' in state["manifest.json"] else ".replacement/"
        # Byte for byte the run that an undisturbed folder holds, report and all.
        assert all(state[home + n] == whole[seed][n] for n in whole[seed].keys() - {".lock"})
        assert mine.items() <= state.items()
        pair = [state.get("report.html"), state.get("summary.csv")]
        assert pair != [whole[1]["report.html"], whole[2]["summary.csv"]]
        stops.append((seed, state))

    with monkeypatch.context() as patched:
        if disk:
            before_each(patched, os, ["replace", "rename", "unlink"], stop)
        else:
            writes = ["pipe_file", "cp_file", "rm_file"]
            before_each(patched, MemoryFileSystem, writes, lambda _, name, *rest: stop(name))
        alm.run(studies[2], place, overwrite=True, scheduler="single")
    seeds = [seed for seed, _ in stops]
    assert len(seeds) > 150
    assert (seeds[0], seeds[-1], seeds) == (1, 2, sorted(seeds))

    # Once in each stage, it is opened, and then resumed, redone or reported on.
    switch = seeds.index(2)
    stages = {20: "resume", switch - 1: "resume", switch: "overwrite"}
    stages |= {switch + 60: "resume", switch + 90: "report", -1: "overwrite"}
    for stage, option in list(stages.items())[:: 1 if disk else 3]:
        seed, state = stops[stage]
        put({n: c for n, c in state.items() if ".part" not in n and n != ".lease"}, place)
        assert whole_run(place, results) == seed
        if option == "report":
            assert alm.compare(place, finished[2])["steps"] == []
            alm.report(place)
        else:
            alm.run(studies[2], place, **{option: True})
        assert read(place) | {".lock": b""} == whole[2] | mine


@pytest.mark.parametrize("held", ["tables.xlsx", "summary.csv"])
def test_a_file_held_open_keeps_the_earlier_run_in_place(
    folder, studies, results, monkeypatch, held
):
    def refuse(*paths):
        if folder / held in paths:
            raise PermissionError(errno.EACCES, "Used by another process", held)

    before = contents(folder)
    with monkeypatch.context() as patched:
        before_each(patched, os, ["replace", "rename", "unlink"], refuse)
        with pytest.raises(alm.StorageError, match=f"{held}.*Close.*--resume"):
            alm.run(studies[2], folder, overwrite=True)
    assert before.items() <= contents(folder).items()
    assert alm.run(studies[1], folder, resume=True).manifest["seed"] == 1
    with pytest.raises(alm.InputError, match="seed was 2 and is 3"):
        alm.run(studies[2], folder, resume=True, seed=3)
    assert alm.run(studies[2], folder, resume=True).folder == folder
    assert whole_run(folder, results) == 2


def test_a_file_that_cannot_be_deleted_leaves_the_new_run_whole(
    folder, finished, results, monkeypatch
):
    def refuse(path, *_):
        if path == folder / "risks.csv":
            raise PermissionError(errno.EACCES, "Used by another process")

    with monkeypatch.context() as patched:
        before_each(patched, os, ["unlink"], refuse)
        for seed in (2, 1):
            with pytest.raises(alm.StorageError):
                copy_run(finished[seed], folder, overwrite=True)
            assert whole_run(folder, results) == 2
    opened = alm.open_run(folder)
    alm.report(folder)
    assert not (folder / ".replacement").exists()
    assert opened.paths.surplus.equals(results[2].paths.surplus)


@pytest.mark.parametrize("room_for", [3, 40, 75, 90, 130])
def test_a_disk_without_links_that_fills(folder, finished, results, monkeypatch, room_for):
    written = []

    def fill(*_):
        written.append(1)
        if len(written) > room_for:
            raise OSError(errno.ENOSPC, "No space left on device")

    def no_links(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", no_links)
    with monkeypatch.context() as patched:
        before_each(patched, os, ["replace"], fill)
        with pytest.raises(alm.StorageError, match="No space left"):
            copy_run(finished[2], folder, overwrite=True)
    whole_run(folder, results)
    copy_run(finished[2], folder, overwrite=True)
    assert contents(folder) == contents(finished[2])


def test_the_earlier_runs_room_is_not_counted_as_free(folder, studies, monkeypatch):
    usage = shutil.disk_usage(folder)._replace(free=room._SPARE_BYTES + 20_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    (folder / "paths.zarr/assets/c/0/0").write_bytes(bytes(1_000_000))
    with pytest.raises(alm.InputError, match="earlier run keeps its room"):
        alm.run(studies[2], folder, overwrite=True, paths=100)


@pytest.mark.parametrize("overwrite", [False, True])
def test_all_is_flushed_before_the_manifest_says_complete(
    folder, studies, monkeypatch, tmp_path, overwrite
):
    out, flushed, checked = folder if overwrite else tmp_path / "new/run", set(), []

    def check(draft, target):
        if target == out / "manifest.json" and b'"complete": true' in draft.read_bytes():
            own = [
                e for e in out.rglob("*") if "/." not in f"/{e.relative_to(out)}" and e != target
            ]
            assert {e.stat().st_ino for e in (draft, out, out.parent, *own)} <= flushed
            checked.append(len(own))
            flushed.clear()

    before_each(monkeypatch, os, ["fsync"], lambda handle: flushed.add(os.fstat(handle).st_ino))
    before_each(monkeypatch, os, ["replace"], check)
    alm.run(studies[2], out, overwrite=overwrite, report=False)
    assert len(checked) == 1
    assert out.stat().st_ino in flushed


def test_a_finished_run_is_installed_under_the_same_rules(finished, results, tmp_path):
    out, files = tmp_path / "out", files_of(finished[1])

    def into(source, **options):
        return copy_run(source, out, **options)

    assert into(files).folder == out
    assert contents(out) == contents(finished[1])
    with pytest.raises(alm.InputError, match="already holds a run"):
        into(finished[2])
    with pytest.raises(alm.InputError, match="cannot be resumed"):
        into(finished[2], resume=True)
    with locked(run_folder_at(out)), pytest.raises(alm.InputError, match="in use"):
        into(finished[2], overwrite=True)
    with pytest.raises(alm.StorageError, match=r"summary\.csv of the finished run"):
        into(files_of(finished[2]) | {"summary.csv": files["summary.csv"]}, overwrite=True)
    assert whole_run(out, results) == 1
    assert into(finished[2], overwrite=True).paths.equals(results[2].paths)
    assert contents(out) == contents(finished[2])


def test_an_interrupted_copy_can_be_finished_by_computing(folder, studies, results):
    edit_manifest(folder, complete=False)
    alm.run(studies[1], folder, resume=True, report=False)
    assert whole_run(folder, results) == 1


def test_a_run_without_checksums_is_replaced_whole(unchecked, finished):
    copy_run(finished[2], unchecked, overwrite=True)
    assert contents(unchecked) == contents(finished[2])


def test_a_report_waits_for_no_run_and_survives_a_stop(folder, results, monkeypatch, tmp_path):
    with locked(run_folder_at(folder)), pytest.raises(alm.InputError, match="in use"):
        alm.report(folder)
    with pytest.raises(alm.InputError, match="no readable manifest"):
        alm.report(tmp_path / "mistyped")
    assert not (tmp_path / "mistyped").exists()

    def refuse(_, target):
        if target.name == "tables.xlsx":
            raise PermissionError(errno.EACCES, "Used by another process")

    for text in (b"second", b"third", b"last"):
        names = ("report.html", "report.pdf", "tables.xlsx")
        files = [(name, text) for name in names]
        monkeypatch.setattr("reports.formats.files.report_files", lambda _, files=files: files)
        with monkeypatch.context() as patched:
            before_each(patched, os, ["replace"], refuse)
            with pytest.raises(alm.StorageError):
                alm.report(folder)
        assert whole_run(folder, results) == 1
    assert alm.report(folder).read_bytes() == b"last"
    (folder / "report.html").write_bytes(b"third")
    with pytest.raises(alm.InputError, match=r"report\.html"):
        alm.verify(folder)
