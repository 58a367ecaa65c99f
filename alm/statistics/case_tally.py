"""One case's results, from blocks of paths that are each seen once and let go."""

import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, Protocol, Self

import numpy as np

from alm.statistics.chances import Bits, chances_of, counts_of
from alm.statistics.moments import Moments, block_moments
from alm.statistics.sieve import Missed
from alm.statistics.tally import Tally
from alm.statistics.yearly import (
    BOUNDED_MEASURES,
    TABLES,
    TAIL_MEASURES,
    HeldYears,
    Question,
    Results,
    described,
    in_turn,
    same,
    span_results,
)
from calibration.base.units import Floats, Indices
from scenarios.streams import split


class Paths(Protocol):
    """Of one block."""

    @property
    def series(self) -> Mapping[str, Floats]: ...

    @property
    def risks(self) -> Bits: ...


class OneBlock:
    """A case whose only block is summarised while it is in the processor's cache."""

    def __init__(self, question: Question) -> None:
        self._question, self._results = question, Results()

    def lacking(self) -> set[int]:
        return set() if self._results else {0}

    def add(self, block: int, own: Paths, base: Paths | None) -> None:
        ours = HeldYears(own.series, own.risks)
        theirs = HeldYears(base.series, base.risks) if base else None
        self._results = span_results(self._question, range(len(own.risks)), ours, theirs)

    def last_steps(self) -> list[Callable[[], None]]:
        return []

    def results(self) -> Results:
        return self._results


class CaseTally:
    """Threads may `add` blocks in any order, once the first is in.

    A measure whose first block is the base's is only checked in the others. If one differs, the
    measure is tallied after all, so the blocks are `lacking` again.
    """

    def __init__(self, question: Question) -> None:
        self._question, self._turn = question, threading.Lock()
        self._blocks = {block.index for block in split(question.paths, 0)}
        self._names = list(in_turn(question.measures))
        self._tallies: dict[str, Tally] = {}
        self._parted: set[str] = set()
        self._results: Results = {table: {} for table in TABLES}
        # By block: the counts of its risks, and the moments of each difference from the base.
        self._sums: dict[int, tuple[Indices, Floats]] = {}

    def _open(self, name: str) -> Tally:
        _, paths, level, _ = self._question
        tail = level if name in TAIL_MEASURES else None
        self._tallies[name] = Tally(paths, tail, name in BOUNDED_MEASURES)
        return self._tallies[name]

    def lacking(self) -> set[int]:
        have = (tally.sums.keys() for tally in self._tallies.values())
        return self._blocks - self._blocks.intersection(self._sums, *have)

    def add(self, block: int, own: Paths, base: Paths | None) -> None:
        measures, first = self._question.measures, not self._sums
        alike = {n for n in measures.stored if base and same(own.series[n], base.series[n])}
        differences, parted = [], set()
        for name in self._names:
            shared = measures.parts[name] <= alike
            # What is constant so far, or is compared, may well part on a rare path.
            if first and not (shared and name not in measures.compared and _moves(name, own)):
                self._open(name)
            if tally := self._tallies.get(name):
                tally.add(block, values := measures.series(name, own.series))
            elif not shared:
                parted.add(name)
            if base and name in measures.compared:
                # Path by path, so that what the two have in common cancels from the standard error.
                gaps = values - measures.series(name, base.series)
                differences.append(block_moments(gaps))
        counts = counts_of(own.risks, base.risks if base else None)
        with self._turn:
            self._sums[block] = counts, np.array(differences)
            self._parted |= parted

    def last_steps(self) -> list[Callable[[], None]]:
        """To take in any order, once no block is lacking."""
        for name in self._parted - self._tallies.keys():
            self._open(name)
        names = [name for name in self._tallies if name not in self._results["summary"]]
        return [] if self.lacking() else [partial(self._describe, name) for name in names]

    def _describe(self, name: str) -> None:
        """After a miss, the blocks are `lacking` again."""
        tally = self._tallies[name]
        try:
            tables = described(name, self._question.level, tally.sums[0].shape[1], tally.parts())
        except Missed:
            tally.start_again()
            return
        for table, rows in tables.items():
            self._results[table][name] = rows

    def results(self) -> Results:
        """As `span_results` gives them for all the years."""
        measures, paths = self._question[:2]
        counts, differences = zip(*(self._sums[block] for block in sorted(self._sums)), strict=True)
        chances = chances_of(np.sum(counts, axis=0), paths)
        risks = [dict(zip(measures.risks, table, strict=True)) for table in chances]
        results = self._results | {"risks": risks[0]}
        if risks[1:]:
            names = [name for name in self._names if name in measures.compared]
            gaps = zip(names, np.stack(differences, axis=-1), strict=True)
            results["differences"] = {name: _mean_and_error(own) for name, own in gaps} | risks[1]
        return results

    def state(self) -> dict[str, dict[str, Any]]:
        """Arrays from which it can be `restored`. Blocks may be added meanwhile."""
        with self._turn:
            counts, differences = zip(*self._sums.values(), strict=True)
            own = {"blocks": list(self._sums), "counts": counts, "differences": differences}
            parted = np.array(sorted(self._parted), str)
        # One that is yet to start is among those that have parted.
        tallies = {name: tally.state() for name, tally in self._tallies.items() if tally.sums}
        lost = np.array(sorted(self._tallies.keys() - tallies), str)
        return tallies | {"_": own | {"parted": np.hstack([parted, lost])}}

    @classmethod
    def restored(cls, question: Question, state: Mapping[str, Mapping[str, Any]]) -> Self:
        """Or a new one, if these arrays are not a tally's."""
        with suppress(LookupError, TypeError, ValueError):
            (tally := cls(question))._restore(state)
            return tally
        return cls(question)

    def _restore(self, state: Mapping[str, Mapping[str, Any]]) -> None:
        own = state["_"]
        sums = zip(own["counts"], own["differences"], strict=True)
        self._sums = dict(zip(own["blocks"].tolist(), sums, strict=True))
        for name in state.keys() - {"_"}:
            self._open(name).restore(state[name])
        for name in set(own["parted"].tolist()) - self._tallies.keys():
            self._open(name)


def _moves(name: str, paths: Paths) -> bool:
    """Of a stored series. Whatever is made from others is taken to."""
    values = paths.series.get(name)
    return values is None or bool((values[1:] != values[1:, :1]).any())


def _mean_and_error(blocks: Floats) -> Floats:
    moments = Moments.joined(blocks)
    table = np.column_stack([moments.mean, moments.sd / np.sqrt(np.maximum(moments.counts, 1))])
    return np.where(moments.counts[:, None] > 0, table, np.nan)
