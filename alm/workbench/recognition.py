"""What a dropped file is, by the readers' own judgement of it."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from alm import limits
from alm.errors import InputError
from alm.readers.cash_flows.load import load_cash_flows
from alm.readers.cash_flows.plan_years import TIME_NAMES
from alm.readers.curves.load import load_curve
from alm.readers.curves.real import load_real_curve
from alm.readers.donors.load import load_funds
from alm.readers.members.columns import may_identify, roles_in
from alm.readers.members.extract import MARK
from alm.readers.members.source import CensusSource
from alm.readers.tables.formats import sheets_of
from alm.readers.tables.headers import column_name
from alm.study.curve import Curve
from alm.study.editing import Steps
from alm.study.endowment import FundsFile

CASH_FLOWS, MEMBERS = ("pension", "cash_flows"), ("pension", "members", "file")
CURVE, REAL_CURVE = ("curve", "file"), ("real_curve", "file")

DONOR_FUNDS = "endowment", "funds"

_HEAD_ROWS = 30
_READERS: dict[Steps, Callable[[Path], object]] = {
    CASH_FLOWS: load_cash_flows,
    DONOR_FUNDS: lambda file: load_funds(FundsFile(file=file)),
    CURVE: lambda file: load_curve(Curve(file=file), None),
    REAL_CURVE: lambda file: load_real_curve(Curve(file=file), None),
}
_NAMES = {
    MEMBERS: re.compile(r"member|census|participant"),
    CASH_FLOWS: re.compile(r"benefit|cash|flow|payment|liabilit"),
    DONOR_FUNDS: re.compile(r"donor|gift"),
    CURVE: re.compile(r"curve|yield|treasury|gilt|spot"),
}


def is_census_key(steps: Steps) -> bool:
    """In the base, a variant or the grid."""
    _, members, within = ".".join(steps).partition("pension.members.")
    return bool(members) and (within == "file" or within.startswith(("files.", "entrants.")))


def about_people(file: Path) -> bool:
    with suppress(InputError):
        limit = limits.CENSUS_ROOM * limits.TABLE_BYTES
        return lists_people(CensusSource.read(file, limit=limit))
    return False


def lists_people(source: CensusSource) -> bool:
    """Whether any row near its top could head a file of members."""
    return source.content.startswith(MARK) or any(map(_heads_people, _top_rows(source)))


def _top_rows(source: CensusSource) -> Iterator[list[str]]:
    with suppress(InputError):
        for sheet in sheets_of(source):
            with suppress(InputError):
                yield from (row.cells for row in islice(sheet.rows(), _HEAD_ROWS))


def _heads_people(cells: list[str]) -> bool:
    roles, short = roles_in(cells), [cell for cell in cells if len(cell) < 40]
    aged = roles & {"age", "age_from"} and roles & {"pay", "pension", "status"}
    # Cash flows may have a plan's name or number beside their benefits.
    named = any(map(may_identify, short)) and not {*map(column_name, short)} & {*TIME_NAMES}
    return bool("birth" in roles or aged or (named and roles))


class Place(NamedTuple):
    """The study key that would take a file. Unless a reader has `read` it, that is a guess."""

    key: Steps | None
    read: bool = False


def place_for(file: Path) -> Place:
    """Even a faulty file has one, so that its faults can be shown."""
    faulty = []
    for key, read in _READERS.items():
        try:
            read(file)
        except InputError as error:
            # A reader that names a row has found its table.
            faulty += [key] * any(re.search(r"\brow \d", p.where) for p in error.problems)
        else:
            return Place(key, read=True)
    by_name = (key for key, words in _NAMES.items() if words.search(file.stem.lower()))
    return Place(MEMBERS if about_people(file) else next(iter([*faulty, *by_name]), None))
