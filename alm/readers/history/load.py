"""A history by calendar year, joined from files of yields, price levels and returns."""

from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from functools import lru_cache
from pathlib import Path

import pandas as pd

from alm.errors import InputError, Problem, gathering
from alm.readers.history.recipes import NAMES
from alm.readers.history.shipped import edition
from alm.readers.history.source import HistorySource, TroubledSource
from alm.readers.history.table import read_series
from alm.readers.tables.column_units import warn_of_idle_entries
from alm.readers.tables.idle_keys import warn_of_idle_keys
from alm.readers.tables.source import Source
from alm.study.file_options import RateOptions
from alm.study.history import CREDIT_SPREAD, History, series_key
from calibration.base.units import percent
from calibration.history import ECONOMY_COLUMNS

# Two files of one series agree to rounding. Two series of one kind, within about this.
_DISAGREEMENT = 0.005
_NOT_SERIES = (*NAMES, "year", "date", "month", "quarter", "day")

Parts = list[tuple[HistorySource, pd.Series]]


def _listed(files: Path | list[Path]) -> list[Path]:
    return files if isinstance(files, list) else [files]


def shipped_history(extended: bool = False) -> pd.DataFrame:
    return load_history(History(), extended)[0]


def load_history(
    section: History, extended: bool = False, kind: type[HistorySource] = HistorySource
) -> tuple[pd.DataFrame, dict[str, Source]]:
    """Decimals by calendar year, and the files read, by key. Series may differ in span.

    A column that nothing uses may hold anything, so returns are not to be trusted until
    `use_series` has been called for them, nor is the credit spread. A section without a file
    has the shipped history, in its `extended` edition or its first.
    """
    files = _listed(section.file or edition(extended))
    parts: dict[str, Parts] = {}
    sources: dict[str, Source] = {}
    problems: list[Problem] = []
    for own in (None, *section.series):
        for number, (file, key, options) in enumerate(_files(section, own, files), start=1):
            with gathering(problems):
                source = kind.read(file, key, options)
                sources[place := key if number == 1 else f"{key}[{number}]"] = source
                if kind is HistorySource and not section.model_fields_set:
                    source, read = deepcopy(_as_shipped(source.name, source.content, source.sha256))
                    sources[place] = source
                else:
                    read = read_series(source, section, own)
                for name, series in read.items():
                    same = next((known for known in parts if known.lower() == name.lower()), name)
                    parts.setdefault(same, []).append((source, series))
    joined = {name: _joined(name, pieces) for name, pieces in parts.items()}
    for name in joined if kind is not TroubledSource else ():
        parts[name][0][0].doubts_of(name).problems += _gaps(name, joined[name], section)
    with gathering(problems):
        use_series(sources, [*ECONOMY_COLUMNS, *section.series])
    if problems := problems or list(_lacking(joined, section, files)):
        raise InputError(*dict.fromkeys(problems))
    for name in (name for name, series in section.series.items() if series.real):
        joined[name] = (1 + joined[name]) * (1 + joined["inflation"]) - 1
        parts[name][0][0].state("real, with each year's inflation put back")
    frame = pd.DataFrame(joined)
    years = range(int(frame.index.min()), int(frame.index.max()) + 1)
    _warn_of_idle_keys(section, sources, parts, years)
    return frame.reindex(years, columns=list(dict.fromkeys([*ECONOMY_COLUMNS, *joined]))), sources


@lru_cache(maxsize=4)
def _as_shipped(
    name: str, content: bytes, sha256: str
) -> tuple[HistorySource, dict[str, pd.Series]]:
    """Reading it again would be a tenth of a small study's time."""
    source = HistorySource(name, content, sha256, "history.file", History())
    return source, read_series(source, History(), None)


def use_series(sources: Mapping[str, Source], names: Iterable[str]) -> None:
    """Raise the faults of these series, and give their warnings."""
    problems: list[Problem] = []
    for name in map(str.lower, names):
        for source in (s for s in sources.values() if isinstance(s, HistorySource)):
            doubts = source.doubts_of(name)
            problems += doubts.problems
            warnings = dict.fromkeys([*source.warnings, *doubts.warnings])
            source.warnings[:] = [text for text in warnings if text != source.if_unused.get(name)]
    if problems:
        raise InputError(*dict.fromkeys(problems))


def _files(
    section: History, own: str | None, shared: list[Path]
) -> Iterator[tuple[Path, str, RateOptions]]:
    if own is None:
        yield from ((f, "history.file", section) for f in shared)
        return
    series, keys = section.series[own], {*RateOptions.model_fields}
    options = {} if series.file else section.model_dump(include=keys)
    options |= series.model_dump(include=keys, exclude_unset=True)
    files = _listed(series.file or shared)
    yield from ((file, f"history.series.{own}.file", RateOptions(**options)) for file in files)


def _joined(name: str, parts: Parts) -> pd.Series:
    """Earlier files come first, and later ones fill in the years that they lack."""
    joined = parts[0][1]
    for source, series in parts[1:]:
        gaps = (series - joined).abs().dropna()
        if len(gaps) and gaps.max() > _DISAGREEMENT:
            year = gaps.index[int(gaps.argmax())]
            source.doubts_of(name).warnings.append(
                f"{source.name}: its {name} for {year} is {percent(series[year])}, but the "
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


def _lacking(
    joined: Mapping[str, pd.Series], section: History, files: list[Path]
) -> Iterator[Problem]:
    for name in section.series.keys() - joined.keys():
        message = "is in none of the files of history.file. Give its file, or its column."
        yield Problem(series_key(name), message)
    for name in ECONOMY_COLUMNS:
        if name not in joined or joined[name].empty:
            message = (
                f"has no {name!r} series. A history needs the one-year yield (rate), the ten-year "
                "(long_rate), and inflation or cpi. Add a file with it, or name its column in "
                f"history.columns.{name}. To add returns to the shipped history, give this file "
                "as history.series.NAME.file."
            )
            yield Problem("history", message, str(files[0]) if not files[1:] else "")


def _warn_of_idle_keys(
    section: History, sources: Mapping[str, Source], parts: Mapping[str, Parts], years: range
) -> None:
    warn_of_idle_keys(sources.values())
    warn_of_idle_entries(list(sources.values()))
    keys = {name: f"history.columns.{name}" for name in section.columns if name not in _NOT_SERIES}
    keys |= {name: series_key(name) for name in section.series if name not in ECONOMY_COLUMNS}
    for name in keys.keys() & parts.keys():
        source = parts[name][0][0]
        reason = f"no asset has history = {name!r}"
        reason = "only the multi-factor economy reads it" if name == CREDIT_SPREAD else reason
        source.warn(f"{keys[name]} changes nothing, since {reason}.")
        source.if_unused[name.lower()] = source.warnings[-1]
    bounds = {"first_year": section.first_year, "last_year": section.last_year}
    for key, year in bounds.items():
        if year and (year < years[0] if key == "first_year" else year > years[-1]):
            span = f"the history runs from {years[0]} to {years[-1]}"
            sources["history.file"].warn(f"history.{key} leaves nothing out, since {span}.")
