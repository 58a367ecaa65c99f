"""One case's results, year by year: its statistics, risks, tails and differences from the base."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from alm.statistics.chances import Bits, chances_of, counts_of, grouped_errors
from alm.statistics.distribution import Distribution
from alm.statistics.histograms import COLUMNS, histogram, histogram_ranks
from alm.statistics.intervals import BOUNDS, bounds
from alm.statistics.ranked import without_missing
from alm.statistics.summary import (
    error_of_mean,
    of_given,
    percentile_ranks,
    summary,
    tail,
    tail_ranks,
)
from calibration.base.units import Floats
from scenarios.streams import Sampling, groups_of
from valuation.measures import STATISTICS, SURPLUSES, Measures

TAIL_MEASURES = SURPLUSES
BOUNDED_MEASURES = (*TAIL_MEASURES, "funded_ratio")
TABLES = ("summary", "risks", "tails", "intervals", "histograms")
# A task takes as many years as have about this many values of a measure.
_VALUES_AT_ONCE = 320_000

# By table, then by measure or risk: [year, statistic].
Results = dict[str, dict[str, Floats]]


class Years(Protocol):
    """Some years of all the paths. The caller must not change what it is given."""

    def series(self, name: str, years: range) -> Floats:
        """[year, path]"""

    def risks(self, years: range) -> Bits:
        """[year, risk, path]"""


@dataclass(frozen=True)
class HeldYears:
    """Just the years that will be asked for."""

    values: Mapping[str, Floats]
    bits: Bits

    def series(self, name: str, years: range) -> Floats:
        return self.values[name]

    def risks(self, years: range) -> Bits:
        return self.bits


class Question(NamedTuple):
    measures: Measures
    paths: int
    level: float
    sampling: Sampling


def spans(paths: int, years: int) -> list[range]:
    """The years from 0, as they are summarised together."""
    step = max(_VALUES_AT_ONCE // paths, 1)
    return [range(years + 1)[first : first + step] for first in range(0, years + 1, step)]


class Span(dict[str, Floats]):
    """Some years' stored series over all paths, each read when it is first used."""

    def __init__(self, store: Years, years: range) -> None:
        self._store, self._years = store, years

    def __missing__(self, name: str) -> Floats:
        self[name] = values = self._store.series(name, self._years)
        return values


def in_turn(measures: Measures, *spans: Span) -> Iterator[str]:
    """Each stored series comes just after the last measure made from it, and is then let go."""
    waiting = [name for name in measures.summarised if name not in measures.stored]
    for stored in sorted(measures.stored, key=lambda name: name == "price_index"):
        for name in [name for name in waiting if stored in measures.parts[name]]:
            waiting.remove(name)
            yield name
        yield stored
        for span in spans:
            span.pop(stored, None)


def same(one: Floats, other: Floats) -> bool:
    """Bit for bit, so that missing values are equal. Most that differ do so at once."""
    if one.__array_interface__ == other.__array_interface__:
        return True
    one, other = one.view(np.int64), other.view(np.int64)
    return np.array_equal(one[-1, :64], other[-1, :64]) and np.array_equal(one, other)


def _tables_of(name: str, level: float) -> dict[str, tuple[Callable[[Distribution], Floats], int]]:
    """How each table that has this measure is made, and how many columns it has."""

    def first(values: Distribution) -> Floats:
        later = [np.tile(percentile_ranks(values.count), (values.rows, 1))]
        if name in TAIL_MEASURES:
            marks = np.tile(histogram_ranks(values.count), (values.rows, 1))
            later += [marks, tail_ranks(values, level)]
        return bounds(values, also=np.hstack(later))

    tables: dict[str, tuple[Callable[[Distribution], Floats], int]] = {}
    if name in BOUNDED_MEASURES:
        tables["intervals"] = first, len(BOUNDS)
    tables["summary"] = summary, len(STATISTICS)
    if name in TAIL_MEASURES:
        tables |= {
            "tails": (partial(tail, level=level), 3),
            "histograms": (histogram, len(COLUMNS)),
        }
    return tables


def described(
    name: str, level: float, rows: int, parts: Iterable[tuple[Any, Distribution]]
) -> dict[str, Floats]:
    """A measure's rows in each table that has it. Rows that are in no part are missing."""
    makers = _tables_of(name, level)
    tables = {table: np.full((rows, columns), np.nan) for table, (_, columns) in makers.items()}
    for own, values in parts:
        for table, (make, _) in makers.items():
            tables[table][own] = make(values) + 0.0  # Which of 0 and −0 has a rank is chance.
    return tables


def span_results(question: Question, years: range, own: Years, base: Years | None) -> Results:
    """Measures whose paths are the base's are left out, for `by_case` to take from there."""
    measures, paths, level, sampling = question
    groups, ours, theirs = groups_of(paths, sampling), Span(own, years), Span(base or own, years)
    results: Results = {table: {} for table in TABLES}
    differences: dict[str, Floats] = {}
    shared: dict[str, bool] = {}
    # Until outsiders have paid in, the net surplus is the surplus.
    alike = same(ours["surplus"], ours["net_surplus"])
    alike &= not (base and same(ours["surplus"], theirs["surplus"]))
    copied = ("net_surplus", "real_net_surplus") * alike
    for name in in_turn(measures, ours, theirs):
        for part in measures.parts[name] - shared.keys() if base else ():
            shared[part] = same(ours[part], theirs[part])
        wanted = name not in copied and not (base and all(map(shared.get, measures.parts[name])))
        compared = base and name in measures.compared
        if not (wanted or compared):
            continue
        values = measures.series(name, ours)
        if wanted:
            parts = without_missing(values, groups)
            for table, rows in described(name, level, len(years), parts).items():
                results[table][name] = rows
        if compared:
            # Path by path, so that what the two have in common cancels from the standard error.
            gaps = values - measures.series(name, theirs)
            differences[name] = of_given(_mean_and_error, 2, gaps, groups)
    for table_results in results.values():
        for name in copied if table_results else ():
            table_results[name] = table_results[name.replace("net_", "")]
    met, met_by_base = own.risks(years), base.risks(years) if base else None
    chances = chances_of(counts_of(met, met_by_base), paths)
    if groups is not None:
        chances[..., 1] = grouped_errors(met, met_by_base, paths, groups)
    results["risks"] = dict(zip(measures.risks, chances[0], strict=True))
    if base:
        results["differences"] = differences | dict(zip(measures.risks, chances[1], strict=True))
    return results


def _mean_and_error(values: Distribution) -> Floats:
    return np.column_stack([values.mean, error_of_mean(values)])


def by_case(
    question: Question, parts: Sequence[tuple[range, Results]], base: Results | None
) -> Results:
    """With VaR and CVaR: the falls from today's surplus to the quantile and the tail's mean."""
    results: Results = {table: {} for table in parts[0][1]}
    for table in results.keys() & {"risks", "differences"}:
        for name in parts[0][1][table]:
            results[table][name] = np.vstack([part[table][name] for _, part in parts])
    for name in question.measures.summarised:
        for table, (_, columns) in _tables_of(name, question.level).items():
            rows = [
                own[name]
                if name in (own := part[table]) or base is None
                else base[table][name][years.start : years.stop, -columns:]
                for years, part in parts
            ]
            results[table][name] = np.vstack(rows)
    for name, tails in results["tails"].items():
        results["tails"][name] = np.hstack([results["summary"][name][0, 0] - tails[:, :2], tails])
    return results
