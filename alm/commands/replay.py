"""A study and its variants on history."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from alm.commands.saving import File, check_plot, check_table, save_chart, save_table
from alm.errors import blaming
from alm.preparation.cases import prepare_cases
from alm.preparation.cautions import cautions, economy_cautions
from alm.preparation.funds.case import Case
from alm.preparation.one_thread import one_thread
from alm.preparation.prepare import Given, economy_found, read
from alm.preparation.replay.outcomes import Ledgers
from alm.preparation.replay.replaying import narrowed, replayed
from alm.readers.study_file import StudyOrFile
from alm.storage.tables import as_text
from reports.base.replay import ReplayRecord

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger("alm")


@dataclass(frozen=True, eq=False, repr=False)
class ReplayResult:
    """A study on history. `record` is as reports read it; programs should read the rest."""

    record: ReplayRecord
    _ledgers: Mapping[str, Ledgers]

    @cached_property
    def table(self) -> pd.DataFrame:
        """Every measure, by variant, start and calendar year, from the year end before the start.

        Real amounts are at the prices of that year end.
        """
        frames = {
            (name, start): pd.DataFrame(ledger, start - 1 + np.arange(len(ledger["assets"])))
            for name, ledgers in self._ledgers.items()
            for start, ledger in ledgers.items()
        }
        return pd.concat(frames, names=["variant", "start", "year"])

    @cached_property
    def starts(self) -> pd.DataFrame:
        """What each replay came to, by variant and start. Only `whole` ones are ranked."""
        rows = [
            {"variant": name, "start": w.start, "end": w.end, "whole": w.whole}
            | dict(w.outcomes)
            | {"depleted": w.depleted}
            for name, case in self.record.variants.items()
            for w in case.windows
        ]
        return pd.DataFrame(rows).astype({"depleted": "Int64"}).set_index(["variant", "start"])

    @property
    def worst(self) -> dict[str, int]:
        """Each variant's worst start. It is empty for a replay from one year."""
        lead, cases = self.record.ranked_by, self.record.variants
        return {name: case.worst[lead] for name, case in cases.items() if case.worst}

    def chart(self) -> "Figure":
        from reports.charts.replay import replay_chart

        return replay_chart(self.record.by_name())

    def __repr__(self) -> str:
        record = self.record
        start = record.start or f"each year; the worst is {record.shown}"
        return f"<alm.ReplayResult: {record.years} years from {start}>"


def replay(
    study: StudyOrFile,
    start: int | None = None,
    *,
    years: int | None = None,
    series: Mapping[str, str] | None = None,
    variants: Sequence[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: File | None = None,
    plot: File | None = None,
) -> ReplayResult:
    """The study and its variants on history: from the calendar year `start`, or from every year.

    `start`, `years`, `series` and `variants` set those keys of the study's `[replay]`. `out` is a
    new .csv file for the result's `table`, and `plot` a .png, .svg or .pdf file for its chart.
    """
    check_table(out)
    check_plot(plot)
    terms = {"start": start, "years": years, "series": series, "variants": variants}
    stated = {f"replay.{key}": value for key, value in terms.items() if value is not None}
    given = read(study, {**(overrides or {}), **stated})
    with one_thread(), blaming(given.file):
        cases = prepare_cases(narrowed(given.study))
        lived = replayed(given.study, cases)
        for warning in *_warnings(given, cases), *lived.warnings:
            log.warning(warning)
    result = ReplayResult(lived.record, lived.ledgers)
    if out:
        save_table(result.table.rename(index=as_text, level="variant"), out)
    if plot:
        save_chart(result.chart, plot)
    return result


def _warnings(given: Given, cases: Sequence[Case]) -> Iterator[str]:
    """A run's, but for those about the forecast, whose place history takes."""
    base, *variants = cases
    # A key may be there for a variant that is not replayed.
    every = not given.study.grid and given.study.variants.keys() <= {case.name for case in cases}
    said: set[str] = set()
    yield from given.sources["study"].warnings if "study" in given.sources else ()
    for case in cases:
        fit, others = economy_found(case), () if case is not base else variants if every else None
        of_files = {text for source in case.inputs.sources.values() for text in source.warnings}
        said |= {*economy_cautions(case, fit), *(c.text for c in case.caveats)} - of_files
        for text in cautions(case, fit, others):
            if text not in said:
                said.add(text)
                yield f"variant {case.name!r}: " * (case is not base) + text
