"""The layout of a run folder, and opening one."""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from alm.failures import storing
from alm.result import Result, assemble
from alm.storage.folders import Folder, Place, folder_at
from alm.storage.paths import open_paths
from alm.storage.tables import LAYOUTS, read_table
from alm.study import BASE
from calibration.errors import InputError
from scenarios.labels import attributes
from valuation.measures import Measures

FORMAT = 1
MANIFEST = "manifest.json"
REPORTS = ("report.html", "report.pdf", "tables.xlsx")


def new_manifest(
    record: Mapping[str, Any], variants: Iterable[str], measures: Measures
) -> dict[str, Any]:
    ids = {name: f"{number}-{slug(name)}".strip("-") for number, name in enumerate(variants, 1)}
    described = {name: attributes(label) for name, label in measures.summarised.items()}
    contents = {"variants": ids, "measures": described, "frontier": None, "alerts": []}
    return {"format": FORMAT, "complete": False, **contents, **record}


def slug(name: str) -> str:
    """Safe in a folder's name on any system."""
    return re.sub(r"[^a-z0-9]+", "-", name.lower())[:40]


def paths_home(manifest: Mapping[str, Any], variant: str) -> str:
    return (
        "paths.zarr" if variant == BASE else f"variants/{manifest['variants'][variant]}/paths.zarr"
    )


def write_report(folder: Folder, result: Result) -> Path | str:
    # matplotlib takes half a second to import, which a run without a report should not pay.
    from reports.files import report_files

    with storing(folder):
        for name, content in report_files(result):
            folder.write(name, content)
    return folder.locate(REPORTS[0])


def report(folder: Place) -> Path | str:
    """Write a stored run's three report files again, and return where the HTML is."""
    return write_report(folder_at(folder), open_run(folder))


def open_run(folder: Place) -> Result:
    """The result stored in a run folder, or at a URL. Its paths are read as they are used."""
    home = folder_at(folder)
    manifest = read_manifest(home)
    if not manifest["complete"]:
        message = "this run did not finish. Run the study again, with --resume."
        raise InputError.at("", message, home)
    try:
        tables = {
            name: read_table(name, home.read(f"{name}.csv"), manifest)
            for name in LAYOUTS
            if name in manifest["tables"]
        }
        paths = {
            name: open_paths(home, paths_home(manifest, name))
            for name in (BASE, *manifest["variants"])
        }
    except (OSError, ValueError, KeyError) as error:
        message = (
            f"this run folder is damaged ({error}). Restore it, or run again with --overwrite."
        )
        raise InputError.at("", message, home) from error
    return assemble(manifest, tables, paths, home.place)


def manifest_bytes(manifest: Mapping[str, Any]) -> bytes:
    return f"{json.dumps(manifest, indent=1, allow_nan=False)}\n".encode()


def read_manifest(folder: Folder) -> dict[str, Any]:
    try:
        manifest = json.loads(folder.read(MANIFEST))
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError, ValueError):
        manifest = None
    if not isinstance(manifest, dict) or not {"format", "complete"} <= manifest.keys():
        message = f"has no readable {MANIFEST}. Give a folder that `alm run` wrote."
        raise InputError.at("", message, folder)
    if manifest["format"] != FORMAT:
        message = f"has format {manifest['format']!r}, and this alm reads {FORMAT}. Upgrade alm."
        raise InputError.at("", message, folder)
    return manifest
