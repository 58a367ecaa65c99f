"""Which column and rows of a life table are one life's, among sexes, years and kinds of member."""

import re
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import NamedTuple

from alm.readers.tables.headers import column_name, names, plain_name
from alm.readers.tables.numbers import is_number
from alm.readers.tables.patterns import Pattern
from alm.readers.tables.sheets import Row
from alm.readers.tables.table import Column, Table
from alm.readers.tables.wording import banner, captions, says, words
from alm.study.life_table import Kind, LifeOptions
from alm.study.spans import column_letter

# "Row\Column" and "1" head the SOA's own CSV of a table by age alone.
AGE_NAMES = names(r"age, x, attained age, exact age, age x, age years, age (x), Row\Column")
QX_NAMES = names("qx, q, mortality, mortality rate, death probability, probability of death, rate")
YEAR_NAMES = names("year, calendar year, period, years, yr")
SEX_NAMES = names("sex, gender")
_SEXES = {"male": words("males?|men|man"), "female": words("females?|women|woman")}
_LETTERS = {"male": words("^m|m$"), "female": words("^f|f$")}
_KINDS: dict[Kind, Pattern] = {
    "mx": words(r"n?m ?\(?x\)?|central"),
    "px": words(
        r"n?p ?\(?x\)?|^p$|survival (?:prob\w*|rates?)|cumulative survival|probability of surviv\w+"
    ),
    "lx": words(r"l ?\(?x\)?|^l$|survivors|number (?:of lives|living|alive|surviving)"),
    "qx": words(r"n?q ?\(?x?\)?|mortality|death (?:prob\w*|rates?)|of (?:death|dying)|deaths per"),
}
YEAR = re.compile(r"(?<!\d)(?:18|19|20|21)\d\d(?!\d)")


class Choice(NamedTuple):
    """A column of figures, with the words over its group."""

    column: Column
    group: str

    @property
    def label(self) -> str:
        return f"{self.group} {self.column.header}".strip()

    @property
    def sex(self) -> str | None:
        return sex_in(self.column.header) or sex_in(self.group)

    @property
    def kind(self) -> Kind | None:
        # Lx and Tx are years lived.
        texts = () if re.match(r"L\(?x", self.column.header) else (self.column.header, self.group)
        return next((k for text in texts for k in _KINDS if says(_KINDS[k], text)), None)


def sex_in(text: str) -> str | None:
    sexes = [sex for sex in _SEXES if says(_SEXES[sex], text)]
    sexes = sexes or [sex for sex in _LETTERS if len(text) < 12 and says(_LETTERS[sex], text)]
    return sexes[0] if len(sexes) == 1 else None


def read_age(cell: str) -> int | None:
    """Also written as 65-66, or for a table's last age as 120+."""
    match = re.fullmatch(r"(\d{1,3})(?:[.,]0+| ?\+| and over|[-\u2013](\d{1,3}))?", cell)
    return int(match[1]) if match and match[2] in (None, str(int(match[1]) + 1)) else None


def has_ages_across(cells: Sequence[str]) -> bool:
    ages = [age for cell in cells[1:12] if (age := read_age(cell)) is not None]
    consecutive = len(ages) == 11 and ages == list(range(ages[0], ages[0] + 11))
    return consecutive and column_name(cells[0]) in YEAR_NAMES


def pick_life(table: Table, options: LifeOptions) -> tuple[Column, Choice]:
    """The ages and the figures. `table.rows` are left as those of one sex and year."""
    if has_ages_across(table.header.cells):
        transpose(table)
    groups = column_groups(table)
    stated = table.column("age", ()) if "age" in options.columns else None
    ages = [stated] if stated else headed(table, AGE_NAMES)
    if not ages:
        raise table.lacks("age")
    sexes, years = headed(table, SEX_NAMES)[:1], headed(table, YEAR_NAMES)[:1]
    by_sex = any(_keep_rows(table, ages[0], c, "sex", options.sex, _is_sex) for c in sexes)
    by_year = any(
        _keep_rows(table, ages[0], c, "table_year", options.table_year, _is_year) for c in years
    )
    choices = [
        Choice(column, groups.get(column.position, ""))
        for column in table.columns
        if column not in (*ages, *sexes, *years) and table.has_numbers(column)
    ]
    if options.sex and not by_sex:
        choices = _of_sex(table, choices, options)
    if options.table_year and not by_year:
        choices = _of_year(table, choices, options.table_year)
    choice = _only(table, likeliest(table, choices, options))
    # Tables side by side each have their own ages.
    return max(ages, key=lambda a: a.position * (a.position < choice.column.position)), choice


def headed(table: Table, synonyms: Sequence[str]) -> list[Column]:
    """Those with the earliest of the synonyms that any has."""
    named = set(map(plain_name, table.source.options.columns.values()))
    free = [column for column in table.columns if plain_name(column.header) not in named]
    matches = ([c for c in free if column_name(c.header) == synonym] for synonym in synonyms)
    return next(filter(None, matches), [])


def transpose(table: Table) -> None:
    """The Social Security Administration's tables have a row for each year."""
    years = [row for row in table.rows if is_number(row.cells[0])]
    ages = table.columns[1:]
    table.rows = [Row(i, [c.header, *map(c.of, years)]) for i, c in enumerate(ages, start=1)]
    table.header = Row(table.header.number, ["age", *(row.cells[0] for row in years)])


def column_groups(table: Table) -> dict[int, str]:
    """By position. "Age" may stand in either row of a header that has two."""
    below = table.rows[0].cells if table.rows else []
    if sum(map(bool, below)) < 2 or any(map(is_number, below)):
        return {column.position: banner(table, column) for column in table.columns}
    upper = table.header.cells + [""] * len(below)
    if all(upper[i] for i, cell in enumerate(below) if cell):
        return {i: f"{banner(table, Column(i, ''))} {cell}".strip() for i, cell in enumerate(below)}
    lower = [cell or upper[i] for i, cell in enumerate(below)]
    table.header, table.rows = Row(table.rows[0].number, lower), table.rows[1:]
    filled = (i for i, cell in enumerate(below) if cell)
    return {i: next(filter(None, upper[i:0:-1]), "") for i in filled}


def _is_sex(cell: str, sex: str) -> bool:
    return sex_in(cell) == sex


def _is_year(cell: str, year: str) -> bool:
    return plain_name(cell.removesuffix(".0")) == plain_name(year)


def _keep_rows(
    table: Table,
    age: Column,
    column: Column,
    key: str,
    wanted: str | None,
    matches: Callable[[str, str], bool],
) -> bool:
    """Whether the column settled it. In one cohort's table, the year changes with the age."""
    dated = [row for row in table.rows if read_age(age.of(row)) is not None]
    values = list(dict.fromkeys(map(column.of, dated)))
    listed = ", ".join(values if len(values) < 9 else [*values[:2], "…", values[-1]])
    setting = table.source.setting(key)
    if wanted is None:
        if values[1:] and len({age.of(row) for row in dated}) < len(dated):
            raise table.refusal(
                f"has a table for each {column.header!r}: {listed}. Pick one with {setting}."
            )
        return False
    others = {row.number for row in dated if not matches(column.of(row), wanted)}
    if len(others) == len(dated):
        raise table.refusal(
            f"has no {column.header!r} of {wanted}, which {setting} asks for. It has {listed}."
        )
    table.rows = [row for row in table.rows if row.number not in others]
    table.source.state(f"{column.header} {wanted}")
    return True


def _of_sex(table: Table, choices: list[Choice], options: LifeOptions) -> list[Choice]:
    setting, sexed = table.source.setting("sex"), [choice for choice in choices if choice.sex]
    grouped = {choice.column.header for choice in sexed}
    if any(not choice.sex and choice.column.header in grouped for choice in choices):
        raise table.refusal(
            "does not name each sex over the first of its columns, so they cannot be told apart. "
            f"In place of {setting}, give the column's letter to {table.source.setting('columns')}."
        )
    if own := [choice for choice in sexed if choice.sex == options.sex]:
        return own
    titled = sex_in(" ".join([table.sheet.name, *captions(table)]))
    if sexed or titled not in (None, options.sex):
        raise table.refusal(f"has no {options.sex} rates, which {setting} asks for.")
    if titled is None:
        table.source.warn(f"{setting} changes nothing, since the table names no sex.")
    return choices


def _of_year(table: Table, choices: list[Choice], year: str) -> list[Choice]:
    if own := [choice for choice in choices if year in YEAR.findall(choice.label)]:
        return own
    setting = table.source.setting("table_year")
    raise table.refusal(f"has no column or rows for {year}, which {setting} asks for.")


def likeliest(table: Table, choices: list[Choice], options: LifeOptions) -> list[Choice]:
    if (label := options.columns.get("qx")) is not None:
        for text in map(attrgetter, ("column.header", "label", "group")):
            if named := [c for c in choices if plain_name(label) == plain_name(text(c))]:
                table.source.heed("columns.qx")
                return named
        column = table.column("qx", ())
        if named := [choice for choice in choices if choice.column == column]:
            return named
        raise table.refusal(f"its column {label!r} has no rates of the life that is asked for.")
    ranks = [
        [c for c in choices if options.kind and c.kind == options.kind],
        [c for c in choices if column_name(c.column.header) in QX_NAMES],
        *([c for c in choices if c.kind == kind] for kind in ("qx", "px", "lx", "mx")),
        [c for c in choices if c.sex or YEAR.search(c.label)],
        [c for c in choices if c.column.header == "1" and len(choices) == 1],
    ]
    if not any(ranks):
        raise table.lacks("qx")
    best = next(filter(None, ranks))
    # One sex's chances must not stand for the table because the other's are headed otherwise.
    sexes = {choice.sex for choice in choices} - {None}
    return choices if len(sexes) > 1 and len(best) == 1 and best[0].sex else best


def _only(table: Table, choices: list[Choice]) -> Choice:
    if not choices[1:]:
        return choices[0]
    source, years = table.source, {year for c in choices for year in YEAR.findall(c.label)}
    keys = ["sex"] * (len({choice.sex for choice in choices} - {None}) > 1)
    keys += ["table_year"] * (len(years) > 1)
    fewest = len(choices) / (2 if "sex" in keys else 1) / max(len(years), 1)
    keys += ["columns"] * (fewest > 1 or not keys)
    listed = [f"{c.label} ({column_letter(c.column.position)})" for c in choices]
    shown = listed if len(listed) < 13 else [*listed[:2], "…", listed[-1]]
    raise table.refusal(
        f"has several columns of rates: {', '.join(shown)}. Pick one with "
        f"{' and '.join(map(source.setting, keys))}."
    )
