"""Files that are dropped on a page: a new study from them, or their place in an open one."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from alm import limits
from alm.errors import InputError, Problem, gathering
from alm.readers.members.source import CensusSource
from alm.study.editing import Steps
from alm.study.file_names import map_files
from alm.workbench.drafts import Draft
from alm.workbench.folder import STUDY_SUFFIX, SUFFIXES, Folder, check_size, checked_name
from alm.workbench.forms import put, stated_at
from alm.workbench.recognition import (
    CASH_FLOWS,
    CURVE,
    DONOR_FUNDS,
    MEMBERS,
    lists_people,
    place_for,
)

_OPENING = """\
# A rate is a decimal (0.07) or a percent string ("7%"). Paths are relative to this file.

[study]
name = "New study"

[curve]

[economy]
model = "multi-factor"

[inflation]
mean = "2.5%"

[assets.equity]
weight = "60%"
history = "equity"
mean = "7%"

[assets.bonds]
weight = "40%"
maturity = 10

"""
# They lack the fund's value and the actuary's rate, for which nothing could stand in.
STARTERS = {
    "pension": _OPENING + "[pension]\n\n",
    "endowment": _OPENING
    + '[endowment]\n\n[endowment.spending]\nrule = "moving-average"\nrate = "4.5%"\n',
}
_RIVALS: dict[Steps, list[Steps]] = {
    CURVE: [("curve", key) for key in ("par", "zero", "flat")],
    CASH_FLOWS: [MEMBERS[:2], ("pension", "valuation")],
    MEMBERS: [CASH_FLOWS, ("pension", "valuation"), (*MEMBERS[:2], "files")],
}


class Upload(NamedTuple):
    name: str
    content: bytes

    @property
    def is_study(self) -> bool:
        return self.name.lower().endswith(STUDY_SUFFIX)


def check(uploads: Sequence[Upload]) -> None:
    """All of them, before any is stored."""
    problems = [Problem("", "no file was chosen. Choose or drop one.")] * (not uploads)
    for name, content in uploads:
        with gathering(problems):
            checked_name(name, SUFFIXES)
            large = len(content) > limits.TABLE_BYTES
            check_size(name, len(content), large and lists_people(CensusSource(name, content)))
    if problems:
        raise InputError(*problems)


def new_study(folder: Folder, uploads: Sequence[Upload], kind: str = "") -> Draft:
    """In a folder of its own. It is the study among them, or else one that is begun around them."""
    check(uploads)
    home = folder.new_folder("new-study")
    files = [folder.receive(home, *upload) for upload in uploads]
    if studies := [file for file, own in zip(files, uploads, strict=True) if own.is_study]:
        return Draft.open(studies[0])
    places = {file: place_for(file) for file in files}
    if kind not in STARTERS:
        kind = _kind_for({place.key for place in places.values()})
    draft = Draft(home / "study.toml", STARTERS[kind], changed=True)
    values = draft.values()
    for file in sorted(files, key=lambda file: not places[file].read):
        _offer(values, places[file].key, file.name)
    return draft.with_values(values)


def _kind_for(keys: set[Steps | None]) -> str:
    """A file that no reader knows is most likely a plan's benefits."""
    of_plan = keys & {CASH_FLOWS, MEMBERS} or (None in keys and DONOR_FUNDS not in keys)
    return "pension" if of_plan else "endowment"


def with_files(folder: Folder, draft: Draft, uploads: Sequence[Upload], instead_of: str) -> Draft:
    """Each replaces the file named `instead_of` or one of its own name, or else fills a gap."""
    check(uploads)
    if studies := [upload.name for upload in uploads if upload.is_study]:
        raise InputError.at(studies[0], "is a study. Drop it on the first page, with its files.")
    values, home = draft.values(), draft.file.parent
    for upload in uploads:
        named = [file for _, file in draft.files()]
        old = [file for file in named if os.path.relpath(file, home) == instead_of]
        old = old or [file for file in named if file.name == upload.name]
        new = folder.receive(home, *upload)
        if old:
            values = _renamed(values, home, old[0], new.name)
        elif new not in named:
            _offer(values, place_for(new).key, new.name)
    return draft.with_values(values)


def _renamed(values: dict[str, Any], home: Path, old: Path, new: str) -> dict[str, Any]:
    return map_files(values, lambda name: new if home / name == old else name.as_posix())


def _offer(values: dict[str, Any], key: Steps | None, name: str) -> None:
    if key is None or (key[0] in STARTERS and key[0] not in values):
        return
    if all(stated_at(values, own) is None for own in (key, *_RIVALS.get(key, ()))):
        put(values, key, name)
