"""Putting a finished run in an earlier one's place, so that one of them is always whole.

The new run is first a whole run folder of its own, in `.replacement`. The earlier one is the
folder's run until its manifest is marked incomplete. From then on readers use the replacement,
which is duplicated and not moved, until the folder's own manifest is complete again.
"""

from contextlib import suppress

from alm.errors import InputError, StorageError
from alm.storage.folders import Folder, is_draft, is_litter
from alm.storage.layout import (
    CHECKSUMS,
    MANIFEST,
    REPLACEMENT,
    REPORTS,
    SAMPLES,
    WORK,
    Manifest,
    has_checksums,
    manifest_bytes,
    read_manifest,
)
from alm.storage.stored_run import StoredRun
from alm.storage.tables import LAYOUTS


def put_in_place(folder: Folder) -> None:
    """Under the folder's lock. Wherever it stops, it can be done again."""
    run, earlier = StoredRun.at(folder.inner(REPLACEMENT)), {}
    if run.checksums is None:
        raise InputError.at("", "was not written by alm. Remove it.", run.folder)
    with suppress(InputError):
        earlier = read_manifest(folder)
    names = [*(name for name in run.checksums.files if name != MANIFEST), CHECKSUMS]
    names += [name for name in run.checksums.pending if run.home.exists(name)]
    try:
        # While the earlier run is still in place, for those who open its files by hand.
        for name in _loose_files(earlier):
            folder.check_replaceable(name)
        clear(folder, earlier or run.manifest)
        folder.commit(MANIFEST, manifest_bytes({**run.manifest, "complete": False}))
        for name in names:
            folder.duplicate(f"{REPLACEMENT}/{name}", name)
        folder.flush(names)
        folder.commit(MANIFEST, run.opened)
    except OSError as error:
        raise StorageError(
            f"{folder}: the new run is finished, but cannot take the earlier one's place: {error}. "
            f"It waits in {REPLACEMENT}. Close any of the folder's files that are open, and run "
            "again with --resume."
        ) from error
    drop_replacement(folder)
    tidy(folder)


def drop_replacement(folder: Folder) -> None:
    # The manifest first, so that what is left is never taken for a run.
    for name in (f"{REPLACEMENT}/{MANIFEST}", REPLACEMENT) if folder.exists(REPLACEMENT) else ():
        folder.remove(name)


def _loose_files(manifest: Manifest) -> list[str]:
    tables = [name for name in LAYOUTS if name in manifest.get("tables", LAYOUTS)]
    tables += ["frontier"] * bool(manifest.get("frontier") or _has_frontier(manifest))
    tables += ["policy"] * bool(manifest.get("optimum"))
    own = [SAMPLES, CHECKSUMS] * has_checksums(manifest)
    return [*REPORTS[::-1], *(f"{name}.csv" for name in tables), *own]


def _has_frontier(manifest: Manifest) -> bool:
    """An unfinished run may have written the file, but has no points in its manifest."""
    return isinstance(study := manifest.get("study"), dict) and bool(study.get("frontier"))


def clear(folder: Folder, manifest: Manifest) -> None:
    """Mark a run incomplete and remove its files. Those that alm did not write are left alone."""
    folder.commit(MANIFEST, manifest_bytes({**manifest, "complete": False}))
    homes = [f"variants/{name}" for name in manifest.get("variants", {}).values()]
    copies = [f"inputs/{name}" for name in manifest.get("copies", ())]
    stores = ["paths.zarr", *(f"{home}/paths.zarr" for home in homes)]
    for name in (*_loose_files(manifest), WORK, *stores, *copies):
        folder.remove(name)
    for home in (*homes, *["variants"] * bool(homes), *["inputs"] * bool(copies)):
        if all(is_litter(name) or is_draft(name) for name in folder.names(home)):
            folder.remove(home)


def check_links(folder: Folder, manifest: Manifest) -> None:
    """Before any work, refuse a link wherever a run here would read, write or remove."""
    homes = [f"variants/{name}" for name in manifest.get("variants", {}).values()]
    copies = [f"inputs/{name}" for name in manifest.get("copies", ())]
    for name in ("inputs", "variants"):
        folder.refuse_link(name)
    for name in (WORK, REPLACEMENT, "paths.zarr", *copies, *(f"{h}/paths.zarr" for h in homes)):
        folder.sizes(name)


def tidy(folder: Folder) -> None:
    folder.remove(WORK)
    for home in ("", "inputs", "variants"):
        for name in filter(is_draft, folder.names(home)):
            folder.remove(f"{home}/{name}".lstrip("/"))
