"""The run folder: claiming it, writing it and opening it again."""

import json
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from alm.path_store import open_paths
from alm.result import Result, assemble
from alm.study import BASE
from alm.tables import LAYOUTS, read_table, write_table
from calibration.errors import InputError
from scenarios.dataset import attributes
from valuation.measures import Measures

FORMAT = 1
_MANIFEST, _REPORT = "manifest.json", "report.html"


class StorageError(OSError):
    """Results could not be written or read back."""


@contextmanager
def storing(folder: Path | None) -> Iterator[None]:
    try:
        yield
    except StorageError:
        raise
    except OSError as error:
        raise StorageError(
            f"{folder}: cannot store the results: {error}. Check the folder's permissions and "
            "the free space on its disk."
        ) from error


def new_manifest(
    record: Mapping[str, Any], variants: Iterable[str], measures: Measures
) -> dict[str, Any]:
    """Ids are safe as folder names on any system, whatever the variants are called."""
    ids = {
        name: f"{number}-{re.sub(r'[^a-z0-9]+', '-', name.lower())[:40]}".strip("-")
        for number, name in enumerate(variants, start=1)
    }
    described = {name: attributes(label) for name, label in measures.summarised.items()}
    contents = {"variants": ids, "measures": described, "frontier": None}
    return {"format": FORMAT, "complete": False, **contents, **record}


def paths_folder(folder: Path, manifest: Mapping[str, Any], variant: str) -> Path:
    home = folder if variant == BASE else folder / "variants" / str(manifest["variants"][variant])
    return home / "paths.zarr"


def check_free(folder: Path, overwrite: bool) -> None:
    """Refuse a folder that holds anything, except an earlier run that may be replaced."""
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return
    try:
        _read_manifest(folder)
    except InputError:
        message = "exists and is not an empty folder or a run folder. Choose a new folder."
        raise InputError.at("", message, folder) from None
    if not overwrite:
        message = "already holds a run. Choose a new folder, or replace it with --overwrite."
        raise InputError.at("", message, folder)


def start(folder: Path, manifest: Mapping[str, Any], overwrite: bool) -> None:
    """Mark the folder as an incomplete run. Files that alm did not write are left alone."""
    check_free(folder, overwrite)
    folder.mkdir(parents=True, exist_ok=True)
    if (folder / _MANIFEST).exists():
        earlier = _read_manifest(folder)
        _write_manifest(folder, earlier | {"complete": False})
        _clear(folder, earlier)
    _write_manifest(folder, manifest)


def _clear(folder: Path, manifest: Mapping[str, Any]) -> None:
    ids = manifest.get("variants", {}).values()
    tables = [name for name in LAYOUTS if name in manifest.get("tables", LAYOUTS)]
    tables += ["frontier"] * bool(manifest.get("frontier"))
    written = ["paths.zarr", _REPORT, *(f"{name}.csv" for name in tables)]
    homes = [home for home in folder.glob("variants/*") if home.name in ids]
    for entry in [*(folder / name for name in written), *(home / "paths.zarr" for home in homes)]:
        if entry.is_dir():
            shutil.rmtree(entry)
        else:
            entry.unlink(missing_ok=True)
    for home in [*homes, folder / "variants"]:
        if home.is_dir() and not any(home.iterdir()):
            home.rmdir()


def finish(folder: Path, result: Result) -> None:
    """The manifest goes last, so that a folder marked complete is complete."""
    for name in result.manifest["tables"]:
        write_table(name, getattr(result, name), folder / f"{name}.csv")
    if result.frontier is not None:
        result.frontier.to_csv(folder / "frontier.csv", lineterminator="\n")
    _write_manifest(folder, result.manifest)


def write_report(folder: Path, result: Result) -> Path:
    # matplotlib takes half a second to import, which a run without a report should not pay.
    from reports.page import render_page

    with storing(folder):
        _write_whole(folder / _REPORT, render_page(result))
    return folder / _REPORT


def report(folder: str | PathLike[str]) -> Path:
    """Write a stored run's report again, and return its path."""
    return write_report(Path(folder), open_run(folder))


def open_run(folder: str | PathLike[str]) -> Result:
    """The result stored in a run folder. Its paths are read as they are used."""
    folder = Path(folder)
    manifest = _read_manifest(folder)
    if not manifest["complete"]:
        raise InputError.at("", "this run did not finish. Run the study again.", folder)
    try:
        tables = {
            name: read_table(name, folder / f"{name}.csv", manifest)
            for name in LAYOUTS
            if name in manifest["tables"]
        }
        paths = {
            name: open_paths(paths_folder(folder, manifest, name))
            for name in (BASE, *manifest["variants"])
        }
    except (OSError, ValueError, KeyError) as error:
        message = f"this run folder is damaged ({error}). Restore it, or run the study again."
        raise InputError.at("", message, folder) from error
    return assemble(manifest, tables, paths, folder)


def _write_whole(file: Path, text: str) -> None:
    draft = file.with_name(f".{file.name}.part")
    draft.write_text(text, encoding="utf-8")
    draft.replace(file)


def _write_manifest(folder: Path, manifest: Mapping[str, Any]) -> None:
    _write_whole(folder / _MANIFEST, json.dumps(manifest, indent=1, allow_nan=False) + "\n")


def _read_manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / _MANIFEST).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        manifest = None
    if not isinstance(manifest, dict) or not {"format", "complete"} <= manifest.keys():
        message = f"has no readable {_MANIFEST}. Give a folder that `alm run` wrote."
        raise InputError.at("", message, folder)
    if manifest["format"] != FORMAT:
        message = f"has format {manifest['format']!r}, and this alm reads {FORMAT}. Upgrade alm."
        raise InputError.at("", message, folder)
    return manifest
