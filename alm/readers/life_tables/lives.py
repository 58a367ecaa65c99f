"""All the lives in a table by age: one for each sex, kind of member and year that it has."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

from alm.readers.life_tables.layouts import (
    AGE_NAMES,
    SEX_NAMES,
    YEAR,
    YEAR_NAMES,
    Choice,
    column_groups,
    has_ages_across,
    headed,
    read_age,
    sex_in,
    transpose,
)
from alm.readers.tables.headers import names
from alm.readers.tables.numbers import is_blank
from alm.readers.tables.patterns import Pattern
from alm.readers.tables.sheets import Row
from alm.readers.tables.table import Column, Table
from alm.readers.tables.wording import captions, says, words
from valuation.members.mortality import LAST_AGE, Status

_STATUS_NAMES = names("status, member status, type, group")
# The first that is said.
_STATUSES: list[tuple[Status | None, Pattern]] = [
    (None, words("combined")),
    ("disabled", words(r"(?<!non )disab(?:led|ility)")),
    ("survivor", words(r"survivors?|beneficiar\w+|contingent|widow\w*|spouses?")),
    ("deferred", words("deferreds?|inactives?")),
    ("active", words(r"employees?|actives?|non ?annuitants?|(?:pre|before) ?retirement")),
    ("retired", words(r"retire[de]s?|annuitants?|pensioners?|(?:post|after) ?retirement")),
]
_BASE_YEAR = re.compile(r"base year\W+(?:[a-z]+ \d+, )?(\d{4})", re.IGNORECASE)
_SOA_SHEET = re.compile(r"(?:Pub[A-Z]?|Pri)(?:\.H)?-(\d{4})(?:\([AB]\))?")


@dataclass(frozen=True, eq=False)
class Life:
    """`rows` are by age, and have a figure. `year` heads it, or else a title gives `base_year`."""

    table: Table
    choice: Choice
    rows: Mapping[int, Row]
    label: str
    sex: str | None = None
    status: Status | None = None
    year: int | None = None
    base_year: int | None = None

    @property
    def sampled(self) -> bool:
        ages = list(self.rows)
        return ages[-1] - ages[0] + 1 > len(ages)


def status_in(text: str) -> Status | None:
    return next((status for status, said in _STATUSES if says(said, text)), None)


def year_in(text: str) -> int | None:
    years = set(YEAR.findall(text))
    return int(years.pop()) if len(years) == 1 else None


def base_year_in(text: str) -> int | None:
    said = _BASE_YEAR.search(text) or _SOA_SHEET.fullmatch(text)
    return int(said[1]) if said else None


def lives_in(table: Table, keep: Callable[[Table, list[Choice]], list[Choice]]) -> list[Life]:
    """`keep` picks the columns that are wanted from all that have figures."""
    if has_ages_across(table.header.cells):
        transpose(table)
    groups = column_groups(table)
    stated = table.column("age", ()) if "age" in table.source.options.columns else None
    ages = [stated] if stated else headed(table, AGE_NAMES)
    if not ages:
        raise table.lacks("age")
    labels = [next(iter(headed(table, n)), None) for n in (SEX_NAMES, _STATUS_NAMES, YEAR_NAMES)]
    choices = [
        Choice(column, groups.get(column.position, ""))
        for column in table.columns
        if column not in (*ages, *labels) and table.has_numbers(column)
    ]
    for column in table.columns:
        if (sex_in(column.header) or year_in(column.header)) and table.is_empty(column):
            table.source.warn(f"its {column.label} is empty.")
    if not table.rows:
        raise table.refusal("has no rows of data below its header. Add them.")
    choices, lives = keep(table, choices), list[Life]()
    for age in ages:
        # Tables side by side each have their own ages.
        own = [c for c in choices if age == max(ages, key=lambda a: _before(a, c.column))]
        side = replace(table, rows=[r for r in table.rows if age.of(r)]) if ages[1:] else table
        lives += _lives(side, age, labels, own) if own else []
    return lives


def _before(age: Column, column: Column) -> int:
    return age.position * (age.position < column.position)


def _age(cell: str) -> int | None:
    """A scale's first age stands for all below it."""
    return read_age(cell.lstrip("≤<= "))


def _lives(
    table: Table, age: Column, labels: list[Column | None], choices: list[Choice]
) -> Iterator[Life]:
    records = table.records(age, _age, "a whole age.")
    table.refuse_unlabelled_totals(age)
    if len({(at, *(c.of(row) for c in labels[:2] if c)) for at, row in records}) == len(records):
        # In one cohort's table, the year changes with the age.
        varies = labels[2] and len({labels[2].of(row) for _, row in records}) > 1
        labels = [*labels[:2], None] if varies else labels
    parts: dict[tuple[str, ...], list[tuple[int, Row]]] = {}
    for at, row in records:
        parts.setdefault(tuple(c.of(row) if c else "" for c in labels), []).append((at, row))
    titles = [table.sheet.name, *captions(table)]
    titled = sex_in(" ".join(titles))
    base_year = next(filter(None, map(base_year_in, titles)), None)
    for (sex, status, year), part in parts.items():
        for choice in choices:
            # In a life table, "survivors" are the numbers living.
            counts = choice.kind == "lx" and not _has_statuses(choices)
            if rows := rows_with_figures(table, choice.column, part):
                yield Life(
                    table,
                    choice,
                    rows,
                    " ".join(filter(None, [sex, status, year, choice.label])),
                    sex_in(sex) or choice.sex or titled,
                    status_in(status) or (None if counts else status_in(choice.label)),
                    year_in(year) or year_in(choice.column.header) or _year_over(choice),
                    base_year,
                )
    table.raise_problems()


def _has_statuses(choices: list[Choice]) -> bool:
    return any(status_in(choice.label) not in (None, "survivor") for choice in choices)


def _year_over(choice: Choice) -> int | None:
    """Not the year in a table's name, such as RP-2000."""
    return None if re.search(r"[A-Za-z]-\d{4}", choice.group) else year_in(choice.group)


def rows_with_figures(
    table: Table, column: Column, records: list[tuple[int, Row]]
) -> dict[int, Row]:
    """Every age from the first to the last, or else sample ages."""
    filled = [(at, row) for at, row in records if not is_blank(column.of(row))]
    if not filled:
        return {}
    ages = sorted({at for at, _ in filled})
    if 2 * len(ages) > ages[-1] - ages[0] + 2 or len(ages) < len(filled):
        inside = [(at, row) for at, row in records if ages[0] <= at <= ages[-1]]
        filled = list(table.in_sequence(inside, "age").items())
    return {at: row for at, row in sorted(filled) if at <= LAST_AGE}
