"""Names, stores and limits. No test here opens a socket."""

import threading
from pathlib import Path
from typing import ClassVar

import fsspec
import pytest
from fsspec import AbstractFileSystem
from fsspec.implementations.memory import MemoryFileSystem

import alm
from alm.storage import room
from tests.alm.storage.runs import copy_run, whole_run

pytestmark = pytest.mark.usefixtures("quick")


class Buckets(AbstractFileSystem):
    """As S3 behaves: there are no folders, and making one makes its bucket."""

    protocol, cachable = "buckets", False
    buckets: ClassVar[set] = set()
    objects: ClassVar[dict] = {}

    def ls(self, path, detail=True, **_):
        keys = [key for key in list(self.objects) if f"{key}/".startswith(f"{path}/")]
        if not keys and path not in self.buckets:
            raise FileNotFoundError(path)
        depth = path.count("/") + 2
        entries = [
            {"name": name, "type": "file", "size": len(self.objects[name])}
            if name in keys
            else {"name": name, "type": "directory", "size": 0}
            for name in {"/".join(key.split("/")[:depth]) for key in keys}
        ]
        return entries if detail else [entry["name"] for entry in entries]

    def makedirs(self, path, exist_ok=False):
        self.buckets.add(path.partition("/")[0])

    def pipe_file(self, path, value, **_):
        if path.partition("/")[0] not in self.buckets:
            raise FileNotFoundError("The specified bucket does not exist")
        self.objects[path] = value

    def cat_file(self, path, start=None, end=None, **_):
        if path not in self.objects:
            raise FileNotFoundError(path)
        return self.objects[path][start:end]

    def rm_file(self, path):
        del self.objects[path]


@pytest.fixture
def buckets(monkeypatch):
    fsspec.register_implementation("buckets", Buckets, clobber=True)
    monkeypatch.setattr(Buckets, "buckets", {"results"})
    monkeypatch.setattr(Buckets, "objects", {})
    return Buckets


@pytest.mark.parametrize(
    "url", ["memory://patterns/plan?", "memory://patterns/pla*", "buckets://results/plan[1]"]
)
def test_a_name_is_never_a_pattern(buckets, finished, studies, results, url):
    neighbour = f"{url.rpartition('/')[0]}/plan1"
    for place in (neighbour, url):
        copy_run(finished[1], place, overwrite=True)
    alm.run(studies[2], url, overwrite=True)
    assert (whole_run(neighbour, results), whole_run(url, results)) == (1, 2)


def test_a_mistyped_bucket_is_not_created(buckets, studies):
    with pytest.raises(alm.InputError, match="no bucket 'resluts'"):
        alm.run(studies[1], "buckets://resluts/plan")
    assert (buckets.buckets, buckets.objects) == ({"results"}, {})


def test_a_store_with_real_folders_has_them_made_and_removed(finished, results, tmp_path):
    url = f"dir::file://{tmp_path}"
    for seed in (1, 2):
        copy_run(finished[seed], url, overwrite=True)
    (home,) = (file.parent for file in tmp_path.rglob("manifest.json"))
    assert whole_run(home, results) == 2
    assert [entry.name for entry in (home / "variants").iterdir()] == ["1-lean"]
    assert not list(home.glob(".*"))
    (home / "inputs").rename(tmp_path / "moved")
    (home / "inputs").symlink_to(tmp_path / "moved")
    with pytest.raises(alm.InputError, match="is a link"):
        copy_run(finished[1], url, overwrite=True)


@pytest.mark.slow
def test_a_cache_in_a_chain_gives_no_stale_file(studies, results):
    for seed, plan in studies.items():
        alm.run(plan, "filecache::memory://cached/run", overwrite=True)
        assert whole_run("filecache::memory://cached/run", results) == seed


@pytest.mark.slow
def test_local_names(studies, results, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    for given, meant in {"~/x": "home/x", "a::b": "a::b", "./~/y": "~/y"}.items():
        assert alm.run(studies[1], given, report=False).folder.absolute() == tmp_path / meant
        assert whole_run(given, results) == 1
    for url in ("memory://runs/a::b", "memory://a::b", "a::memory://b"):
        with pytest.raises(alm.InputError, match="chain of URLs"):
            alm.run(studies[1], url)


def test_a_file_managers_files_are_not_content(studies, results, tmp_path):
    for name in (".DS_Store", "Thumbs.db", "desktop.ini", "._run"):
        (tmp_path / name).write_text("x")
    alm.run(studies[1], tmp_path)
    for home in ("variants/1-poor", "paths.zarr/assets/c", "inputs/1"):
        (tmp_path / home / ".DS_Store").write_text("x")
    assert whole_run(tmp_path, results) == 1
    alm.run(studies[2], tmp_path, overwrite=True)
    assert not (tmp_path / "variants/1-poor").exists()


@pytest.mark.parametrize(
    ("owner", "method", "part"),
    [
        (MemoryFileSystem, "ls", "hung"),
        (MemoryFileSystem, "pipe_file", "assets/c/0"),
        (MemoryFileSystem, "cat_file", "blocks/0"),
        (Path, "replace", ".unfinished/attempts"),
    ],
)
def test_a_hung_call_exits_with_3(cli, example, monkeypatch, tmp_path, owner, method, part):
    real, released, hung = getattr(owner, method), threading.Event(), []

    def hanging(*arguments, **options):
        if part in str(arguments[:2]):
            hung.append(1)
            released.wait()
            raise OSError("too late")
        return real(*arguments, **options)

    monkeypatch.setattr(owner, method, hanging)
    out = tmp_path / "run" if owner is Path else f"memory://hung/{method}"
    try:
        outcome = cli("run", example, "--out", out, "--paths", 9, "--timeout", 0.5)
    finally:
        released.set()
    assert (outcome.code, "did not answer in 0.5 seconds" in outcome.err) == (3, True)
    assert len(hung) == 1


@pytest.mark.parametrize(
    ("groups", "files", "variables", "limit", "owner"),
    [
        ("0::/", {"memory.max": "max"}, {"SLURM_MEM_PER_NODE": "0"}, 8000, "machine"),
        ("0::/", {"memory.max": 500}, {}, 500, "container"),
        ("0::/a/b", {"a/b/memory.max": "max", "a/memory.max": 300}, {}, 300, "container"),
        ("4:memory:/docker/x", {"memory/memory.limit_in_bytes": 200}, {}, 200, "container"),
        ("4:memory:/j\n1:cpu:/", {"memory/j/memory.limit_in_bytes": 2**43}, {}, 8000, "machine"),
        ("", {}, {"SLURM_MEM_PER_NODE": "700"}, 700, "Slurm"),
        ("", {}, {"SLURM_MEM_PER_CPU": "100", "SLURM_CPUS_ON_NODE": "4"}, 400, "Slurm"),
    ],
)
def test_memory_is_checked_against_the_least_limit(
    tmp_path, monkeypatch, groups, files, variables, limit, owner
):
    """In mebibytes."""
    (tmp_path / "own").write_text(groups)
    for name, value in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{value if value == 'max' else value * 2**20}\n")
    monkeypatch.setattr(room, "_CGROUPS", tmp_path)
    monkeypatch.setattr(room, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(room.os, "environ", variables)
    memory = room.psutil.virtual_memory()._replace(total=8000 * 2**20)
    monkeypatch.setattr(room.psutil, "virtual_memory", lambda: memory)
    room.check_memory(limit * 2**20, "the paths")
    with pytest.raises(alm.InputError, match=f"this {owner}"):
        room.check_memory(limit * 2**20 + 1, "the paths")
