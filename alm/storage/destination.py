"""Where a run is to go: whether it may, under which lock, and what becomes of an earlier run."""

import json
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from alm.errors import InputError
from alm.result import Result
from alm.storage.disk import DiskFolder
from alm.storage.folders import Folder, is_draft, is_litter
from alm.storage.layout import (
    CHECKSUMS,
    MANIFEST,
    REPLACEMENT,
    REPORTS,
    Manifest,
    read_if_there,
    read_manifest,
)
from alm.storage.locks import LEASE, LOCK, locked
from alm.storage.replacement import check_links, drop_replacement, put_in_place, tidy
from alm.storage.resuming import check_same, differences
from alm.storage.run_folder import result_of
from alm.storage.stored_run import StoredRun, damage, read_checksums, whole_run_in
from alm.storage.verification import check_files

log = logging.getLogger("alm")


@dataclass(frozen=True)
class Claim:
    """A run is to be written in `home`, which is `folder` or its replacement.

    If it is `finished` there already, only its report may be lacking. `replaced` is the manifest
    of an unfinished run that is in its way.
    """

    folder: Folder
    home: Folder
    finished: bool = False
    replaced: Manifest | None = None

    def stored(self) -> Result:
        """The finished run, with all but its report verified, since it is passed off as new."""
        run = StoredRun.at(self.home)
        if run.checksums:
            check_files(self.home, run.checksums, but=REPORTS)
        log.info(f"{self.folder} is already complete")
        tidy(self.home)
        return result_of(run)

    def settle(self, result: Result | None = None) -> Result:
        """Make the run in `home` the folder's own. Its `result` saves reading its tables again."""
        if self.home != self.folder:
            put_in_place(self.folder)
        elif result:
            return result
        return result_of(StoredRun.at(self.folder), result)


@dataclass(frozen=True)
class Destination:
    folder: Folder
    overwrite: bool = False
    resume: bool = False

    def check(self) -> None:
        """Before the study is read, and without writing to a folder that is not a run's."""
        earlier = self._earlier()
        if earlier and not (self.overwrite or self.resume or earlier["complete"]):
            with locked(self.folder):  # It may not be interrupted at all, but still going.
                pass
        self._check_free(earlier)

    def foresee(self, manifest: Manifest) -> Claim:
        """What `claimed` would give, or refuse, as things stand. It changes nothing."""
        folder, earlier = self.folder, self._earlier()
        self._check_free(earlier)
        if earlier is None:
            return Claim(folder, folder)
        for run in (earlier, manifest):
            check_links(folder, run)
        waiting = folder.inner(REPLACEMENT)
        if self.overwrite:
            if earlier["complete"]:
                _check_nothing_is_lost(folder, earlier)
                return Claim(folder, waiting)
            return Claim(folder, folder, replaced=earlier)
        if earlier["complete"] and (begun := _manifest_in(waiting)):
            # The interrupted overwrite, unless only the earlier run is of this study.
            in_place = whole_run_in(folder) == folder and not differences(earlier, manifest)
            if not (in_place and differences(begun, manifest)):
                check_same(folder, begun, manifest)
                return Claim(folder, waiting, finished=bool(begun["complete"]))
        check_same(folder, earlier, manifest)
        return Claim(folder, folder, finished=bool(earlier["complete"]))

    @contextmanager
    def claimed(self, manifest: Manifest) -> Iterator[Claim]:
        """Hold the folder's lock for the run that has this manifest."""
        self._check_free(self._earlier())
        with locked(self.folder):
            # Only now can no other run change it.
            claim = self.foresee(manifest)
            if self.overwrite:
                self._make_way()
                claim = self.foresee(manifest)
            elif claim.home == self.folder and not _manifest_in(self.folder.inner(REPLACEMENT)):
                drop_replacement(self.folder)
            yield claim

    def _make_way(self) -> None:
        """For a new replacement. One that waits there may be the only whole run."""
        if (home := whole_run_in(self.folder)) != self.folder:
            with suppress(InputError):  # A damaged one is no loss.
                if checksums := StoredRun.at(home).checksums:
                    check_files(home, checksums, but=REPORTS)
                    put_in_place(self.folder)
        drop_replacement(self.folder)

    def _earlier(self) -> dict[str, Any] | None:
        """The manifest of the run that is there. Any other content is refused."""
        folder = self.folder
        names = set(folder.names()) - {LOCK, LEASE}
        is_file = isinstance(folder, DiskFolder) and folder.root.is_file()
        if not is_file and all(is_draft(name) or is_litter(name) for name in names):
            return None
        if manifest := _manifest_in(whole_run_in(folder)):
            return manifest
        if remains := _from_checksums(folder):
            if self.overwrite:
                return remains
            raise InputError(damage(folder, MANIFEST, "cannot be read"))
        message = "exists and is not an empty folder or a run folder. Choose a new folder."
        raise InputError.at("", message, folder)

    def _check_free(self, earlier: Mapping[str, Any] | None) -> None:
        if earlier is None or self.overwrite or self.resume:
            return
        message = "holds a run that did not finish. Continue it with --resume, or use --overwrite."
        if earlier["complete"]:
            message = "already holds a run. Choose a new folder, or replace it with --overwrite."
        raise InputError.at("", message, self.folder)


def _manifest_in(folder: Folder) -> dict[str, Any] | None:
    with suppress(InputError):
        return read_manifest(folder)
    return None


def _from_checksums(folder: Folder) -> dict[str, Any] | None:
    """For a run whose manifest is lost or cut short: enough of one to clear its files away."""
    with suppress(ValueError, RecursionError):
        json.loads(read_if_there(folder, MANIFEST))
        return None  # It may be another program's, or a later format's.
    try:
        names = [name.split("/") for name in read_checksums(folder).files]
    except InputError:
        return None
    inside = {top: {name[1] for name in names if name[0] == top} for top in ("variants", "inputs")}
    return {
        "format": 1,
        "complete": False,
        "checksums": CHECKSUMS,
        "variants": {name: name for name in sorted(inside["variants"])},
        "copies": sorted(inside["inputs"]),
        "frontier": ["frontier.csv"] in names,
        "optimum": ["policy.csv"] in names,
    }


def _check_nothing_is_lost(folder: Folder, earlier: Manifest) -> None:
    """The folders of an earlier run's copies are removed whole."""
    try:
        own = read_checksums(folder).files
    except InputError:
        return
    for copy in earlier.get("copies", ()):
        for name in folder.sizes(f"inputs/{copy}"):
            if name not in own and not is_litter(name.rpartition("/")[2]):
                message = "is not one of the run's files, and --overwrite would remove it. Move it."
                raise InputError.at("", message, folder.locate(name))
