"""One attempt at a run, which starts its folder or takes up an interrupted one."""

import io
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any
from zipfile import BadZipFile

import numpy as np

from alm.failures import StorageError
from alm.result import Result
from alm.statistics.yearly import Results
from alm.storage.folders import DiskFolder, Folder
from alm.storage.locks import LEASE, LOCK, locked
from alm.storage.paths import Shape, ZarrStore
from alm.storage.run_folder import MANIFEST, REPORTS, manifest_bytes, paths_home, read_manifest
from alm.storage.tables import LAYOUTS, write_table
from alm.study.changes import changes_between, ran_python
from calibration.errors import InputError

# What only an unfinished run needs.
_WORK = ".unfinished"
# Others cannot move a result.
_VERSIONS = ("alm", "source", "numpy", "scipy", "pandas", "statsmodels")


def earlier_run(folder: Folder, reusable: bool) -> dict[str, Any] | None:
    """The manifest of the run that is there. Any other content is refused."""
    names = [n for n in folder.names() if n not in (LOCK, LEASE) and not _is_draft(n)]
    if not names and not (isinstance(folder, DiskFolder) and folder.root.is_file()):
        return None
    try:
        manifest = read_manifest(folder)
    except InputError:
        message = "exists and is not an empty folder or a run folder. Choose a new folder."
        raise InputError.at("", message, folder) from None
    if reusable:
        return manifest
    if manifest["complete"]:
        message = "already holds a run. Choose a new folder, or replace it with --overwrite."
    else:
        message = "holds a run that did not finish. Continue it with --resume, or use --overwrite."
    raise InputError.at("", message, folder)


def check_usable(folder: Folder, reusable: bool) -> None:
    """Before the study is read, and without writing to a folder that is not a run's."""
    if (manifest := earlier_run(folder, reusable=True)) and not (reusable or manifest["complete"]):
        with locked(folder):  # It may not be interrupted at all, but still going.
            pass
    earlier_run(folder, reusable)


def _is_draft(name: str) -> bool:
    return name.startswith(".") and name.endswith(".part") and len(name) == 22


def check_same(folder: Folder, earlier: Mapping[str, Any], manifest: Mapping[str, Any]) -> None:
    """Blocks from different inputs or code would make one plausible, wrong distribution."""
    was, now = earlier.get("versions", {}), manifest["versions"]
    reasons = [
        f"the version of {name} was {was.get(name)}, not {now[name]}"
        for name in _VERSIONS
        if was.get(name) != now[name]
    ]
    reasons = reasons or [str(change) for change in changes_between(earlier, manifest)]
    if not reasons and list(earlier["variant_details"]) != list(manifest["variant_details"]):
        reasons = ["the variants or the axes of the grid are in another order"]
    old, new = (run["inputs"].get("study") for run in (earlier, manifest))
    if (
        not reasons
        and old
        and new
        and old["file"] == new["file"]
        and old["sha256"] != new["sha256"]
    ):
        reasons = ["the study file has been edited"]
    if not reasons and ran_python(manifest):
        reasons = ["the study has a Python function, which may have changed"]
    if reasons:
        shown = "; ".join(reasons[:5]) + f"; and {len(reasons) - 5} more" * (len(reasons) > 5)
        message = f"cannot be resumed, since it differs: {shown}. Start again with --overwrite."
        raise InputError.at("", message, folder)


class Attempt:
    """Made while the folder's lock is held. Files that alm did not write are left alone."""

    def __init__(
        self, folder: Folder, manifest: Mapping[str, Any], replaced: Mapping[str, Any] | None
    ) -> None:
        self._folder, self._manifest = folder, manifest
        self._token = f"{_WORK}/attempts/{os.urandom(8).hex()}"
        # First, so that a dead client's workers can write no more.
        folder.remove(f"{_WORK}/attempts")
        if replaced:
            folder.write(MANIFEST, manifest_bytes({**replaced, "complete": False}))
            self._clear(replaced)
        folder.write(MANIFEST, manifest_bytes(manifest))
        folder.write(f"{self._token}/open", b"")

    def _clear(self, manifest: Mapping[str, Any]) -> None:
        folder, ids = self._folder, manifest.get("variants", {}).values()
        tables = [name for name in LAYOUTS if name in manifest.get("tables", LAYOUTS)]
        tables += ["frontier"] * bool(manifest.get("frontier"))
        homes = [f"variants/{name}" for name in folder.names("variants") if name in ids]
        copies = [f"inputs/{n}" for n in folder.names("inputs") if n in manifest.get("copies", ())]
        written = [_WORK, "paths.zarr", *REPORTS, *(f"{name}.csv" for name in tables), *copies]
        for name in (*written, *(f"{home}/paths.zarr" for home in homes)):
            folder.remove(name)
        for home in (*homes, "variants", "inputs"):
            if not folder.names(home) and (home != "inputs" or copies):
                folder.remove(home)

    def write(self, files: Iterable[tuple[str, bytes]]) -> None:
        for name, content in files:
            self._folder.write(name, content, self._token)

    def store(self, number: int, variant: str, shape: Shape) -> ZarrStore:
        """For the case of this number. A grid point's paths are only here until summarised."""
        kept = number == 0 or variant in self._manifest["variants"]
        home = paths_home(self._manifest, variant) if kept else f"{_WORK}/{number}/paths"
        store = ZarrStore(self._folder, home, f"{_WORK}/{number}/blocks", self._token, shape)
        if kept:
            store.create()
        return store

    def save(self, number: int, results: Results) -> None:
        """Keep a grid point's statistics in place of its paths."""
        arrays: dict[str, Any] = {f"{t} {n}": a for t in results for n, a in results[t].items()}
        np.savez(content := io.BytesIO(), **arrays)
        self.write([(f"{_WORK}/{number}.npz", content.getvalue())])
        self._folder.remove(f"{_WORK}/{number}")

    def saved(self, number: int) -> Results | None:
        with suppress(FileNotFoundError, BadZipFile, ValueError, EOFError):
            content, results = self._folder.read(f"{_WORK}/{number}.npz"), Results()
            for key, array in np.load(io.BytesIO(content), allow_pickle=False).items():
                table, name = key.split()
                results.setdefault(table, {})[name] = array
            return results
        return None

    def finish(self, result: Result) -> None:
        """The manifest goes last, so that a folder marked complete is complete."""
        if not self._folder.exists(self._token):
            raise StorageError(f"{self._folder}: another run has taken over this folder.")
        tables = result.manifest["tables"]
        self.write((f"{name}.csv", write_table(name, getattr(result, name))) for name in tables)
        if result.frontier is not None:
            self.write([("frontier.csv", result.frontier.to_csv(lineterminator="\n").encode())])
        self.write([(MANIFEST, manifest_bytes(result.manifest))])
        tidy(self._folder)


def tidy(folder: Folder) -> None:
    for name in (_WORK, *filter(_is_draft, folder.names())):
        folder.remove(name)
