"""The one folder in which the workbench reads and writes."""

import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from alm import limits
from alm.errors import InputError
from alm.storage.layout import MANIFEST

STUDY_SUFFIX = ".toml"
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".xml", ".zip", ".nc")
SUFFIXES = (STUDY_SUFFIX, *TABLE_SUFFIXES, ".png", ".jpg", ".jpeg")
OUTSIDE = (
    "is outside the folder that the workbench was started for. Copy it in, or start `alm serve` on "
    "a folder that holds both it and the study."
)

_PLAIN_NAME = re.compile(r'[^.\s/\\:*?"<>|\x00-\x1f\x7f][^/\\:*?"<>|\x00-\x1f\x7f]*')
_LONGEST_NAME = 200
# Someone may start it on a home folder, which must not be searched to the bottom.
_DEPTH, _MOST_FOLDERS = 3, 2000


class Outside(InputError):
    """A path that leads out of the folder."""


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def holds(self, path: Path) -> bool:
        """After following any links."""
        try:
            return path.resolve().is_relative_to(self.root)
        except (OSError, ValueError, RuntimeError):
            return False

    def inside(self, name: str | Path) -> Path:
        if not self.holds(path := self.root / name):
            raise Outside.at(str(name), OUTSIDE)
        return path.resolve()

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def shortened(self, text: str) -> str:
        """With paths as from the folder."""
        return text.replace(f"{self.root}{os.sep}", "")

    def studies(self) -> list[str]:
        return [
            self.name_of(home / name)
            for home, names in self._walk(self.root)
            for name in names
            if name.endswith(STUDY_SUFFIX) and name != "pyproject.toml" and MANIFEST not in names
        ]

    def runs(self) -> list[Path]:
        return [home for home, names in self._walk(self.root) if MANIFEST in names]

    def tables(self, home: Path) -> list[str]:
        """The files that a study in `home` could name, as it would name them."""
        return [
            (own / name).relative_to(home).as_posix()
            for own, names in self._walk(home, depth=1)
            for name in names
            if name.lower().endswith(SUFFIXES[1:]) and MANIFEST not in names
        ]

    def _walk(self, top: Path, depth: int = _DEPTH) -> Iterator[tuple[Path, list[str]]]:
        for _, (place, folders, names) in zip(range(_MOST_FOLDERS), os.walk(top), strict=False):
            home = Path(place)
            ends = MANIFEST in names or "pyvenv.cfg" in names
            ends |= len(home.relative_to(top).parts) >= depth
            folders[:] = [] if ends else sorted(f for f in folders if not f.startswith("."))
            shown = (name for name in sorted(names) if not name.startswith("."))
            yield home, [n for n in shown if not (home / n).is_symlink() or self.holds(home / n)]

    def new_folder(self, name: str) -> Path:
        """NAME, or NAME-2 and so on if that is taken."""
        self.inside(name).parent.mkdir(parents=True, exist_ok=True)
        for number in count(1):
            with suppress(FileExistsError):
                (home := self.inside(name + f"-{number}" * (number > 1))).mkdir()
                break
        return home

    def receive(self, home: Path, name: str, content: bytes) -> Path:
        """Another file of that name stays, and this one becomes NAME-2."""
        wanted = self.inside(home) / checked_name(name, SUFFIXES)
        for number in count(1):
            file = wanted.with_stem(wanted.stem + f"-{number}" * (number > 1))
            with suppress(FileExistsError), file.open("xb") as new:
                new.write(content)
                break
            alike = self.holds(file) and file.is_file() and file.stat().st_size == len(content)
            if alike and file.read_bytes() == content:
                break
        return file

    def replace(self, file: Path, content: bytes) -> None:
        """In one step, so that a full disk loses nothing."""
        file = self.inside(file)
        spare = file.with_name(f".{secrets.token_hex(8)}.saving")
        try:
            spare.write_bytes(content)
            shutil.copymode(file, spare)
            spare.replace(file)
        finally:
            spare.unlink(missing_ok=True)


def checked_name(name: str, suffixes: tuple[str, ...]) -> str:
    if not _PLAIN_NAME.fullmatch(name) or len(name.encode(errors="replace")) > _LONGEST_NAME:
        message = "is not a plain file name. Use a short one, with no folder and no leading dot."
        raise Outside.at(name, message)
    if not name.lower().endswith(suffixes):
        raise InputError.at(name, f"is not a kind of file that fits here: {', '.join(suffixes)}.")
    return name


def check_size(name: str, size: int, of_members: bool) -> None:
    """The readers' own limits."""
    limit = limits.TABLE_BYTES * (limits.CENSUS_ROOM if of_members else 1)
    limit = limits.STUDY_BYTES if name.lower().endswith(STUDY_SUFFIX) else limit
    if size > limit:
        message = f"is over the limit of {limits.size(limit)}. Keep only what the study needs."
        raise InputError.at(name, message)
