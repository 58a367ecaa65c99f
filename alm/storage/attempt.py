"""One attempt at a run, which starts its folder or takes up an interrupted one."""

import io
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any
from zipfile import BadZipFile

import numpy as np

from alm.errors import StorageError
from alm.result import Result
from alm.statistics.yearly import Results
from alm.storage.checksums import Checksums, checksum
from alm.storage.folders import Folder
from alm.storage.layout import (
    CHECKSUMS,
    MANIFEST,
    REPORTS,
    SAMPLES,
    WORK,
    Manifest,
    kept,
    manifest_bytes,
    paths_home,
)
from alm.storage.paths import Shape, ZarrStore
from alm.storage.replacement import clear, tidy
from alm.storage.samples import write_samples
from alm.storage.tables import write_table
from alm.study.optimize import POLICY_FILE


class Attempt:
    """Made while the folder's lock is held. `replaced` is of an unfinished run to clear away."""

    def __init__(self, folder: Folder, manifest: Manifest, replaced: Manifest | None) -> None:
        self._folder, self._manifest = folder, manifest
        self._token = f"{WORK}/attempts/{os.urandom(8).hex()}"
        self._checksums: dict[str, str] = {}
        self._kept: list[ZarrStore] = []
        # First, so that a dead client's workers can write no more.
        folder.remove(f"{WORK}/attempts")
        if replaced:
            clear(folder, replaced)
        folder.commit(MANIFEST, manifest_bytes({**manifest, "complete": False}))
        # An interrupted copy may have left them, and this attempt's checksums would not list them.
        for name in set(REPORTS).intersection(folder.names()):
            folder.remove(name)
        folder.write(f"{self._token}/open", b"")

    def write(self, files: Iterable[tuple[str, bytes]]) -> None:
        """Files that the finished run keeps."""
        for name, content in files:
            self._folder.write(name, content, self._token)
            self._checksums[name] = checksum(name, content)

    def store(self, number: int, variant: str, shape: Shape) -> ZarrStore:
        """For the case of this number. Paths that are not kept are only here until summarised."""
        keeps = variant in kept(self._manifest)
        home = paths_home(self._manifest, variant) if keeps else f"{WORK}/{number}/paths"
        store = ZarrStore(self._folder, home, f"{WORK}/{number}/blocks", self._token, shape)
        if keeps:
            self.write(store.description())
            self._kept.append(store)
        return store

    def save(self, number: int, results: Results) -> None:
        """Keep a case's statistics in place of its paths or its tally."""
        self._write_arrays(f"{WORK}/{number}.npz", results)
        self._folder.remove(f"{WORK}/{number}")

    def saved(self, number: int) -> Results | None:
        return self._read_arrays(f"{WORK}/{number}.npz")

    def save_tally(self, number: int, state: Results) -> None:
        self._write_arrays(f"{WORK}/{number}/tally.npz", state)

    def saved_tally(self, number: int) -> Results | None:
        return self._read_arrays(f"{WORK}/{number}/tally.npz")

    def _write_arrays(self, file: str, tables: Results) -> None:
        arrays: dict[str, Any] = {f"{t} {n}": a for t in tables for n, a in tables[t].items()}
        np.savez(content := io.BytesIO(), **arrays)
        self._folder.write(file, content.getbuffer(), self._token)

    def _read_arrays(self, file: str) -> Results | None:
        """None if it is missing or damaged."""
        with suppress(FileNotFoundError, BadZipFile, ValueError, EOFError):
            content, tables = self._folder.read(file), Results()
            for key, array in np.load(io.BytesIO(content), allow_pickle=False).items():
                table, name = key.split()
                tables.setdefault(table, {})[name] = array
            return tables
        return None

    def finish(self, result: Result) -> None:
        self._check_current()
        tables = result.manifest["tables"]
        self.write((f"{name}.csv", write_table(name, getattr(result, name))) for name in tables)
        if result.frontier is not None:
            self.write([("frontier.csv", result.frontier.to_csv(lineterminator="\n").encode())])
        if result.policy is not None:
            policy = result.policy.to_csv(index=False, lineterminator="\n", float_format="%.12g")
            self.write([(POLICY_FILE, policy.encode())])
        samples = {name: variant.samples or () for name, variant in result.variants.items()}
        self.write([(SAMPLES, write_samples(samples))])
        for store in self._kept:
            self._checksums.update(store.checksums())
        self.complete(manifest_bytes(result.manifest))

    def complete(self, manifest: bytes) -> None:
        """The manifest goes last, once all else is on the disk, so that complete means whole."""
        self._check_current()
        files: Mapping[str, str] = self._checksums | {MANIFEST: checksum(MANIFEST, manifest)}
        self._folder.write(CHECKSUMS, Checksums(files).to_bytes(), self._token)
        self._folder.flush([*self._checksums, CHECKSUMS])
        self._folder.commit(MANIFEST, manifest, self._token)
        tidy(self._folder)

    def _check_current(self) -> None:
        if not self._folder.exists(self._token):
            raise StorageError(f"{self._folder}: another run has taken over this folder.")
