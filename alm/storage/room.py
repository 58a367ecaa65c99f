"""Refusing, before it starts, work that would not fit on the disk or in memory."""

import math
import shutil
from pathlib import Path

import psutil

from alm import limits
from calibration.errors import InputError
from scenarios.streams import BLOCK_PATHS

# For the tables, the report and the copies of the inputs.
_SPARE_BYTES = 20 * limits.MEGABYTE


def path_bytes(paths: int, years: int, series: int) -> int:
    """A short last block takes the room of a whole one."""
    stored = paths if paths < BLOCK_PATHS else BLOCK_PATHS * math.ceil(paths / BLOCK_PATHS)
    return 8 * stored * (years + 1) * series


def check_disk(target: Path, needed: int) -> None:
    """Chunks that are already at `target` will be replaced or kept, so they count as room."""
    home = next(folder for folder in (target, *target.absolute().parents) if folder.exists())
    free, needed = shutil.disk_usage(home).free, needed + _SPARE_BYTES
    if needed > free:
        free += sum(chunk.stat().st_size for chunk in target.glob("**/c/*/0"))
    if needed > free:
        message = f"needs {limits.size(needed)}, and its disk has {limits.size(free)} free."
        raise InputError.at("", f"{message} Make room, or lower study.paths.", target)


def check_memory(needed: int, holder: str, cure: str = "") -> None:
    if needed > (total := psutil.virtual_memory().total):
        raise InputError.at(
            "study.paths",
            f"{holder} would take {limits.size(needed)} of memory, and this machine has "
            f"{limits.size(total)}. Lower it{cure}.",
        )
