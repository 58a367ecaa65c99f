"""A history by calendar year, joined from files of yields, price levels and returns."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Literal, Self

import pandas as pd
from pydantic import Field, model_validator

from alm.readers import publishers
from alm.readers.conventions import check_rows_alike, decimal_mark, shows_percent
from alm.readers.headers import DATE_NAMES, read_tenor
from alm.readers.numbers import is_number
from alm.readers.options import FileOptions, Files, Label
from alm.readers.periods import FREQUENCIES, YEAR_NAMES, Periods
from alm.readers.series import Recipe, SeriesReader
from alm.readers.source import Source
from alm.readers.table import WHOLE, Table, find_table, known_headers
from calibration.errors import InputError, Problem, gathering
from calibration.history import ECONOMY_COLUMNS
from calibration.units import percent, whole_between

SHIPPED_HISTORY = Path(__file__).parents[1] / "data" / "us_history.csv"
# Two files of one series agree to rounding. Two series of one kind, within about this.
_DISAGREEMENT = 0.005

CalendarYear = Annotated[int, whole_between(1000, 3000)]


class Series(FileOptions):
    """A series that adds to the history, or replaces the one of its name."""

    file: Files | None = Field(
        None, description="A file, or a list of them to join. Default: `history.file`."
    )
    column: Label | None = Field(
        None, description="Its header. Default: the series' name, or the file's only series."
    )
    kind: Literal["return", "level", "year-on-year"] | None = Field(
        None,
        description='What each row has: its period\'s own change ("return"), an index or price '
        '("level"), or the change over twelve months ("year-on-year"). Not for yields.',
    )
    dividends: Label | None = Field(
        None, description="The column of a level's dividends, as a yearly amount, to reinvest."
    )


class History(FileOptions):
    """The history that the tree and the regressions are fitted to."""

    file: Files | None = Field(
        None,
        description="A file of `rate`, `long_rate`, `inflation` and returns, or a list of files to "
        "join. Default: the shipped US history, from 1954.",
    )
    series: dict[str, Series] = Field(
        default_factory=dict, description="Series that need more said of them, by name."
    )
    first_year: CalendarYear | None = Field(None, description="Leave out earlier years.")
    last_year: CalendarYear | None = Field(None, description="Leave out later years.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key in FileOptions.model_fields if self.file is None else ():
            if getattr(self, key):
                raise InputError.at(key, "describes a `file`, and there is none. Remove it.")
        for name, series in self.series.items():
            if not (series.file or self.file):
                raise InputError.at(f"series.{name}.file", "missing; add it, or history.file.")
            if name in publishers.TENORS and (series.kind or series.dividends):
                raise InputError.at(f"series.{name}", "is a yield, so it has no kind or dividends.")
        return self

    def ships(self, name: str) -> bool:
        """Whether this series is the shipped one."""
        return self.file is None and name.lower() not in map(str.lower, self.series)


def _listed(files: Path | list[Path]) -> list[Path]:
    return files if isinstance(files, list) else [files]


def load_history(section: History) -> tuple[pd.DataFrame, dict[str, Source]]:
    """Decimals by calendar year, and the files read, by key. Series may differ in span."""
    parts: dict[str, list[tuple[Source, pd.Series]]] = {}
    sources: dict[str, Source] = {}
    problems: list[Problem] = []
    for own in (None, *section.series):
        for number, (file, key, options) in enumerate(_files(section, own), start=1):
            with gathering(problems):
                source = Source.read(file, key, options)
                sources[key if number == 1 else f"{key}[{number}]"] = source
                for name, series in _read(source, section, own).items():
                    same = next((known for known in parts if known.lower() == name.lower()), name)
                    parts.setdefault(same, []).append((source, series))
    files = _listed(section.file or SHIPPED_HISTORY)
    joined = {name: _joined(name, found) for name, found in parts.items()}
    for name, series in joined.items() if not problems else ():
        problems += _gaps(name, series, section)
    for name in ECONOMY_COLUMNS if not problems else ():
        if name not in joined or joined[name].empty:
            message = (
                f"has no {name!r} series. A history needs rate, long_rate, and inflation or cpi. "
                f"Add a file with it, or name its column in history.columns.{name}."
            )
            problems.append(Problem("history", message, str(files[0]) if not files[1:] else ""))
    if problems:
        raise InputError(*dict.fromkeys(problems))
    frame = pd.DataFrame(joined)
    years = range(int(frame.index.min()), int(frame.index.max()) + 1)
    return frame.reindex(years, columns=list(dict.fromkeys([*ECONOMY_COLUMNS, *joined]))), sources


def _files(section: History, own: str | None) -> Iterator[tuple[Path, str, FileOptions]]:
    if own is None:
        yield from ((f, "history.file", section) for f in _listed(section.file or SHIPPED_HISTORY))
        return
    series = section.series[own]
    inherited = {} if series.file else section.model_dump(include={*FileOptions.model_fields})
    options = FileOptions(
        **inherited | series.model_dump(include={*FileOptions.model_fields}, exclude_unset=True)
    )
    files = _listed(series.file or section.file or SHIPPED_HISTORY)
    yield from ((file, f"history.series.{own}.file", options) for file in files)


def _likeness(source: Source, cells: Sequence[str], below: Sequence[str]) -> int:
    filled = [cell for cell in cells if cell]
    if any(is_number(cell) or publishers.is_period(cell) for cell in filled):
        return 0
    keys = ("year", YEAR_NAMES), ("date", DATE_NAMES)
    keyed = len(filled) > 1 and any(known_headers(source, cells, *key) for key in keys)
    # French's files, and a DataFrame's, have no header over the dates.
    if keyed or (not cells[0] and below and publishers.is_period(below[0])):
        known = sum(known_headers(source, cells, *item) for item in publishers.NAMES.items())
        return WHOLE + keyed + known + any(map(read_tenor, filled))
    return 0


def _read(source: Source, section: History, own: str | None) -> dict[str, pd.Series]:
    table = find_table(source, partial(_likeness, source), "'year' or 'date'")
    if french := publishers.is_french(table):
        publishers.keep_french_section(table)
    periods = Periods.of(table)
    table.rows = periods.rows
    source.state(FREQUENCIES[periods.per_year])
    figures = [column for column in table.columns if column not in periods.keys]
    mark = decimal_mark(table, figures)
    if own is None:
        named = [
            table.headed(header)
            for name, series in section.series.items()
            for header in (series.column or name, series.dividends)
            if header and not series.file
        ]
        recipes = publishers.recipes(table, [*periods.keys, *filter(None, named)], mark)
        replaced = {name.lower() for name in section.series}
        recipes = [recipe for recipe in recipes if recipe.name.lower() not in replaced]
    else:
        recipes = _own_recipe(table, periods, own, section, mark)
    rates = figures if french else [recipe.column for recipe in recipes if recipe.kind != "level"]
    reader, found = SeriesReader(table, periods, mark, shows_percent(table, rates, mark)), {}
    yields = tuple(recipe.column for recipe in recipes if recipe.kind == "yield")
    for recipe in recipes:
        try:
            found[recipe.name] = reader.yearly(recipe, yields if recipe.kind == "yield" else ())
        except InputError as error:
            table.complain(error.problems[-1].message)
    table.raise_problems()
    if periods.per_year == 1:
        check_rows_alike(table, rates, mark)
    return found


def _own_recipe(
    table: Table, periods: Periods, name: str, section: History, mark: str
) -> list[Recipe]:
    series, key = section.series[name], f"history.series.{name}"
    column = table.headed(series.column or name)
    if column is None and not series.column:
        # Only to see which is which. The other columns' faults are not this series'.
        scratch = Table(Source(""), table.sheet, table.titles, table.header, table.rows)
        known = {r.name: r.column for r in publishers.recipes(scratch, periods.keys, mark)}
        others = [c for c in table.columns if c not in periods.keys and table.has_numbers(c)]
        column = known.get(name) or (others[0] if len(others) == 1 and series.file else None)
    if column is None and not series.file and isinstance(section.file, list):
        raise InputError.at(f"{key}.file", "missing; history.file lists several, so say which.")
    dividends = table.headed(series.dividends) if series.dividends else None
    if column is None or (series.dividends and not dividends):
        lacking = "column" if column is None else "dividends"
        raise table.refusal(f"has no such column. {table.choice} Set {key}.{lacking} to one.")
    kind = series.kind or ("level" if dividends else None)
    if dividends and kind != "level":
        raise InputError.at(f"{key}.dividends", f'need kind = "level", not {kind!r}.')
    recipe = publishers.recipe_for(table, name, column, kind, mark)
    return [recipe._replace(plus=dividends or recipe.plus)]


def _joined(name: str, parts: list[tuple[Source, pd.Series]]) -> pd.Series:
    """Earlier files come first, and later ones fill in the years that they lack."""
    joined = parts[0][1]
    for source, series in parts[1:]:
        gaps = (series - joined).abs().dropna()
        if len(gaps) and gaps.max() > _DISAGREEMENT:
            year = gaps.index[int(gaps.argmax())]
            source.warn(
                f"its {name} for {year} is {percent(series[year])}, but the "
                f"{percent(joined[year])} of an earlier file is used."
            )
        joined = joined.combine_first(series)
    return joined


def _gaps(name: str, series: pd.Series, section: History) -> Iterator[Problem]:
    years = series.dropna().sort_index().loc[section.first_year : section.last_year].index
    if lacking := sorted({*range(min(years, default=0), max(years, default=0))} - {*years}):
        span = f"{lacking[0]} or {lacking[-1]}" if lacking[1:] else lacking[0]
        yield Problem(
            "history",
            f"there is no {name} for {span}. A year needs its December, and a level the December "
            "before too, in one file. Add them, or start later with history.first_year.",
        )
