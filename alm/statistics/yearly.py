"""One case's results, year by year: its statistics, risks, tails and differences from the base."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from alm.statistics.histograms import COLUMNS, histogram, histogram_ranks
from alm.statistics.intervals import BOUNDS, bounds
from alm.statistics.ranked import Ranked
from alm.statistics.summary import (
    error_of_mean,
    of_given,
    percentile_ranks,
    summary,
    tail,
    tail_rank,
)
from calibration.base.units import Floats, Indices
from scenarios.streams import Sampling, groups_of
from valuation.measures import STATISTICS, SURPLUSES, Measures, standard_error

TAIL_MEASURES = SURPLUSES
BOUNDED_MEASURES = (*TAIL_MEASURES, "funded_ratio")
# A task takes as many years as have about this many values of a measure.
_VALUES_AT_ONCE = 320_000

# By table, then by measure or risk: [year, statistic].
Results = dict[str, dict[str, Floats]]
# Whether each path meets each risk, eight paths to a byte.
Bits = NDArray[np.uint8]


class Years(Protocol):
    """Some years of all the paths. The caller must not change what it is given."""

    def series(self, name: str, years: range) -> Floats:
        """[year, path]"""

    def risks(self, years: range) -> Bits:
        """[year, risk, path]"""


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


def _in_turn(measures: Measures, *spans: Span) -> Iterator[str]:
    """Each stored series comes just after the last measure made from it, and is then let go."""
    waiting = [name for name in measures.summarised if name not in measures.stored]
    for stored in sorted(measures.stored, key=lambda name: name == "price_index"):
        for name in [name for name in waiting if stored in measures.parts[name]]:
            waiting.remove(name)
            yield name
        yield stored
        for span in spans:
            span.pop(stored, None)


def _same(one: Floats, other: Floats) -> bool:
    """Bit for bit, so that missing values are equal. Most that differ do so at once."""
    one, other = one.view(np.int64), other.view(np.int64)
    return np.array_equal(one[-1, :64], other[-1, :64]) and np.array_equal(one, other)


def _tables_of(name: str, level: float) -> dict[str, tuple[Callable[[Ranked], Floats], int]]:
    """How each table that has this measure is made, and how many columns it has."""

    def first(ranked: Ranked) -> Floats:
        count = ranked.count
        later = percentile_ranks(count), tail_rank(count, level), histogram_ranks(count)
        return bounds(ranked, also=np.hstack(later))

    tables: dict[str, tuple[Callable[[Ranked], Floats], int]] = {}
    if name in BOUNDED_MEASURES:
        tables["intervals"] = first, len(BOUNDS)
    tables["summary"] = summary, len(STATISTICS)
    if name in TAIL_MEASURES:
        tables |= {
            "tails": (partial(tail, level=level), 3),
            "histograms": (histogram, len(COLUMNS)),
        }
    return tables


def _described(
    name: str, values: Floats, level: float, groups: Indices | None
) -> dict[str, Floats]:
    tables = _tables_of(name, level)
    ends = np.cumsum([columns for _, columns in tables.values()])
    whole = of_given(
        lambda ranked: np.hstack([make(ranked) for make, _ in tables.values()]),
        int(ends[-1]),
        values,
        groups,
    )
    return dict(zip(tables, np.hsplit(whole, ends[:-1]), strict=True))


def span_results(question: Question, years: range, own: Years, base: Years | None) -> Results:
    """Measures whose paths are the base's are left out, for `by_case` to take from there."""
    measures, paths, level, sampling = question
    groups, ours, theirs = groups_of(paths, sampling), Span(own, years), Span(base or own, years)
    results: Results = {t: {} for t in ("summary", "risks", "tails", "intervals", "histograms")}
    differences: dict[str, Floats] = {}
    shared: dict[str, bool] = {}
    # Until outsiders have paid in, the net surplus is the surplus.
    alike = _same(ours["surplus"], ours["net_surplus"])
    alike &= not (base and _same(ours["surplus"], theirs["surplus"]))
    copied = ("net_surplus", "real_net_surplus") * alike
    for name in _in_turn(measures, ours, theirs):
        for part in measures.parts[name] - shared.keys() if base else ():
            shared[part] = _same(ours[part], theirs[part])
        wanted = name not in copied and not (base and all(map(shared.get, measures.parts[name])))
        compared = base and name in measures.compared
        if not (wanted or compared):
            continue
        values = measures.series(name, ours)
        for table, rows in _described(name, values, level, groups).items() if wanted else ():
            results[table][name] = rows
        if compared:
            # Path by path, so that what the two have in common cancels from the standard error.
            gaps = values - measures.series(name, theirs)
            differences[name] = of_given(_mean_and_error, 2, gaps, groups)
    for table_results in results.values():
        for name in copied if table_results else ():
            table_results[name] = table_results[name.replace("net_", "")]
    met = own.risks(years)
    results["risks"] = dict(zip(measures.risks, _chances(met, paths, groups), strict=True))
    if base:
        changes = _changes(met, base.risks(years), paths, groups)
        results["differences"] = differences | dict(zip(measures.risks, changes, strict=True))
    return results


def _mean_and_error(ranked: Ranked) -> Floats:
    return np.column_stack([ranked.mean, error_of_mean(ranked)])


def shares_of(met: Bits, paths: int) -> Floats:
    """[risk, year]"""
    return np.asarray(np.bitwise_count(met).sum(axis=-1).T / paths)


def _grouped_errors(samples: NDArray[np.integer], groups: Indices) -> Floats:
    """[risk, year], from [year, risk, path]."""
    return np.array([[standard_error(1.0 * row, groups) for row in year] for year in samples]).T


def _chances(met: Bits, paths: int, groups: Indices | None) -> Floats:
    """[risk, year, 2]: the chance, and its standard error."""
    share = shares_of(met, paths)
    if groups is None:
        return np.dstack([share, np.sqrt(share * (1 - share) / paths)])
    return np.dstack([share, _grouped_errors(np.unpackbits(met, -1, count=paths), groups)])


def _changes(ours: Bits, theirs: Bits, paths: int, groups: Indices | None) -> Floats:
    """Likewise, of the change in each chance from the base's."""
    more, fewer = shares_of(ours & ~theirs, paths), shares_of(theirs & ~ours, paths)
    if groups is None:
        variance = np.maximum(more + fewer - (more - fewer) ** 2, 0) / max(paths - 1, 1)
        return np.dstack([more - fewer, np.sqrt(variance)])
    one, other = (np.unpackbits(met, -1, count=paths).view(np.int8) for met in (ours, theirs))
    return np.dstack([more - fewer, _grouped_errors(one - other, groups)])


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
