"""The words around a curve, and what they say of its kind, issuer and compounding."""

import math
import re
from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple

from alm.readers.tables.dates import read_date
from alm.readers.tables.numbers import is_number
from alm.readers.tables.patterns import LazyPattern, Pattern
from alm.readers.tables.sheets import Row
from alm.readers.tables.table import Column, Table


def word(pattern: str) -> LazyPattern:
    return LazyPattern(rf"(?<![a-z])(?:{pattern})(?![a-z])", re.IGNORECASE)


KINDS: dict[str, Pattern] = {
    "zero": re.compile(r"(?<![a-z])(spot|z[eé]ro|kassa|nullkupon)", re.IGNORECASE),
    "par": word("par"),
}
FACTORS = word(r"discount (?:factor|function)s?|dfs?|factors?|^discount$|(?:zero|zcb) prices?")
_CREDIT = re.compile(
    r"(?<![a-z])(?:corporates?(?! (?:pension|plan|treasury|finance|office))|municipals?|munis?|"
    r"tax[ -]exempt|high[ -]yield|junk|investment[ -]grade|emerging markets?|"
    r"(?-i:BBB|BB|Baa\d?|CCC)|(?-i:A|AA)[ -]rated|single[ -]a)(?![a-z])",
    re.IGNORECASE,
)
_GOVERNMENT = word(r"treasur(?:y|ies)|government|govt|gilts?|bunds?|sovereign|risk[ -]?free")
_STRIPS = word(r"strips|strip(?= (?:yield|rate|curve))")
_ARE_STRIPS = word(r"(?:yields|rates) (?:are|of|on) (?:\w+ ){0,3}strips|strips (?:yields|rates)")
ASIDE = re.compile(
    r"(?:\b(?:plus|incl\w*|excl\w*|with|without|no|not|net of|less|ex|before|after|from)\b|\+)"
    r"[^,;()]{0,25}$",
    re.IGNORECASE,
)
_COMPOUNDED = {
    math.inf: re.compile(
        r"continuous(?! (series|time))|\bcont\.? comp|\bnacc\b|\((cc|cont\.?)\)", re.I
    ),
    1: re.compile(
        r"(?<![\w-])(?<!semi )annual(ly)?[ _-](comp|coupon|effective)|effective annual"
        r"|compound(ed|ing)\W+(annual|yearly)(?!i)|yearly comp|\bnaca\b",
        re.IGNORECASE,
    ),
    2: re.compile(r"semi[ _-]?annual|(bond|coupon)[ -]equivalent|\bbey\b|half-yearly comp", re.I),
    4: re.compile(r"quarterly comp|compound(ed|ing)\W+quarterly", re.IGNORECASE),
    12: re.compile(r"monthly comp|compound(ed|ing)\W+monthly", re.IGNORECASE),
}
_ANNUAL = re.compile(r"(?<![\w-])annual (spot|zero)|\(annual\)", re.IGNORECASE)
_LONGEST_TAG, _LONGEST_TITLE = 40, 150


class Words(NamedTuple):
    """Around one curve, from the nearest out: its columns' headers, its titles, and the rest."""

    label: str
    titles: list[str]
    sheet: str
    notes: str
    file: str

    @classmethod
    def around(cls, table: Table, rows: Sequence[Row], columns: Sequence[Column]) -> "Words":
        first = table.rows[0].number if table.rows else 0
        above = [*table.titles, *(row for row in table.notes if row.number < first)]
        titles, notes = [], []
        for row in sorted(above, reverse=True):
            over = [] if _is_parameter(row) else _over(row, columns)
            titles.append(" ".join(cell for cell in over if len(cell) <= _LONGEST_TITLE))
            notes += [cell for cell in row.cells if len(cell) > _LONGEST_TITLE or cell not in over]
        notes += [cell for row in table.notes if row.number >= first for cell in row.cells]
        # "Real yield" may stand in the corner, over the tenors or the dates.
        corner = [c.header for c in table.columns[:1] if c not in columns]
        return cls(
            parted(" ".join(dict.fromkeys(column.header for column in columns))),
            [parted(title) for title in (*_tags(rows), *corner, *titles) if title],
            parted(table.sheet.name),
            " ".join(filter(None, notes)),
            parted(PurePath(table.source.name).stem).replace("-", " "),
        )

    @property
    def texts(self) -> list[str]:
        return [self.label, *self.titles, self.sheet, self.notes]


def parted(text: str) -> str:
    return re.sub(r"_|(?<=[a-z])(?=[A-Z][a-z])", " ", text)


def _tags(rows: Sequence[Row]) -> list[str]:
    """The words that all of a curve's rows have, such as its name."""
    return [
        cell
        for cell in (rows[0].cells if rows else ())
        if 0 < len(cell) <= _LONGEST_TAG
        and not (is_number(cell) or read_date(cell))
        and all(cell in row.cells for row in rows)
    ]


def _is_parameter(row: Row) -> bool:
    """As "Inflation rate, 2.5%" is. A title may have a year or a date beside it."""
    figures = (cell for cell in row.cells if is_number(cell) and not read_date(cell))
    return any(not re.fullmatch(r"(19|20)\d\d", cell) for cell in figures)


def _over(row: Row, columns: Sequence[Column]) -> list[str]:
    """A title, or those of a row's headings that stand over these columns, merged or not."""
    filled = {at: cell for at, cell in enumerate(row.cells) if cell}
    if len(filled) == 1 or not columns:
        return list(filled.values())
    nearest = {max((at for at in filled if at <= c.position), default=-1) for c in columns}
    return [cell for at, cell in filled.items() if at in nearest or at == 0]


def _claims(pattern: Pattern, text: str) -> bool:
    return any(not ASIDE.search(text[: match.start()]) for match in pattern.finditer(text))


def credit_said(words: Words) -> str | None:
    """The nearest words that name an issuer, if its yields are not a government's."""
    for text in [*words.texts, words.file]:
        if _claims(_CREDIT, text):
            return text[:60]
        if _GOVERNMENT.search(text):
            break
    return None


def kinds_said(words: Words) -> list[str]:
    """Par, zero, both or neither, by the nearest words that say."""
    for text in words.texts:
        kinds = [kind for kind, pattern in KINDS.items() if pattern.search(text)]
        if not kinds and _claims(_STRIPS if text != words.notes else _ARE_STRIPS, text):
            kinds = ["zero"]
        if kinds and not (kinds[1:] and text == words.sheet):
            return kinds
    return []


def compounding_said(words: Words) -> list[float]:
    """How many times a year, by the nearest words that say. They may say several things."""
    said = ([n for n, phrase in _COMPOUNDED.items() if phrase.search(text)] for text in words.texts)
    # "Annual spot rates" may only be rates a year, so any plainer words come first.
    return next(filter(None, said), [1] if any(map(_ANNUAL.search, words.texts)) else [])
