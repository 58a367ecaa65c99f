"""A run on this machine's threads, whose blocks are summarised as they are made."""

import math
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from alm.preparation.funds.case import Case
from alm.running.execution import Execution
from alm.running.simulation import Fund, question_of
from alm.statistics.case_tally import CaseTally, OneBlock
from alm.statistics.yearly import Results, by_case
from alm.storage.attempt import Attempt
from alm.storage.paths import BlockPaths, PathStore
from calibration.base.units import Floats
from reports.base.samples import SERIES
from scenarios.streams import Block

# The first; one for a measure that parts from the base's; and two after misses.
_MOST_PASSES = 4
_SECONDS_BETWEEN_SAVES, _WORK_FOR_EACH_SAVE = 20.0, 10


@dataclass
class _Work:
    """One case, by its number in the study. Only paths that are kept have a `store`."""

    number: int
    fund: Fund
    store: PathStore | None
    tally: CaseTally | OneBlock
    shown: bool
    lacking: set[int] = field(default_factory=set)
    # The series for the sample paths, if it is `shown` with any.
    first_block: dict[str, Floats] | None = None
    # The first block lays a tally out, so the others wait for it.
    started: threading.Event = field(default_factory=threading.Event)


class Tallying:
    """Of some of a study's cases, by their numbers, beside its `base`."""

    def __init__(
        self,
        base: Case,
        cases: Mapping[int, Case],
        stores: Mapping[int, PathStore],
        attempt: Attempt | None,
    ) -> None:
        self._base, self._question = Fund.of(base), question_of(base)
        self._blocks, self._attempt = base.study.study.blocks(), attempt
        self._years = range(base.study.study.years + 1)
        kind = CaseTally if len(self._blocks) > 1 else OneBlock
        self._works = [
            _Work(
                n, Fund.of(case), stores.get(n), kind(self._question), case.departure.kind != "grid"
            )
            for n, case in cases.items()
        ]
        for work in self._works:
            if state := attempt and work.store is None and attempt.saved_tally(work.number):
                work.tally = CaseTally.restored(self._question, state)
        self._saving, self._next_save = threading.Lock(), time.monotonic() + _SECONDS_BETWEEN_SAVES

    def results(self, execution: Execution, known: Results | None) -> dict[int, Results]:
        """The cases start with the base, unless its results are `known`."""
        for _ in range(_MOST_PASSES):
            self._simulate(execution)
            steps = [step for work in self._works for step in work.tally.last_steps()]
            execution.map(lambda _, step: step(), None, steps, "Summarising")
            if not any(work.tally.lacking() for work in self._works):
                break
        else:
            raise RuntimeError("the same blocks gave other paths each time that they were drawn")
        results = {}
        for work in self._works:
            own = by_case(self._question, [(self._years, work.tally.results())], known)
            results[work.number], known = own, known or own
        return results

    def first_blocks(self) -> dict[int, dict[str, Floats]]:
        """Each case's series for the sample paths, [path, year]."""
        return {work.number: work.first_block or {} for work in self._works}

    def _simulate(self, execution: Execution) -> None:
        for work in self._works:
            work.lacking = work.tally.lacking() | ({0} if work.first_block is None else set())
            (work.started.clear if 0 in work.lacking else work.started.set)()
        # Cases in one task share its scenarios, but there must be tasks for all the threads.
        parts = math.ceil(execution.threads / len(self._blocks))
        size = math.ceil(len(self._works) / parts)
        tasks = [
            (block, works)
            for block in self._blocks
            for first in range(0, len(self._works), size)
            if (works := [w for w in self._works[first : first + size] if block.index in w.lacking])
        ]
        # dask starts tasks in an order of its own, so each takes the next of ours.
        order, turn = iter(tasks), threading.Lock()

        def take(*_: object) -> None:
            with turn:
                block, works = next(order)
            try:
                self._add(block, works)
            finally:
                for work in works if block.index == 0 else ():
                    work.started.set()
            self._save()

        execution.map(take, None, tasks)

    def _add(self, block: Block, works: Sequence[_Work]) -> None:
        common = self._base.scenarios(block)
        base = self._base.paths(common, block)
        for _, group in groupby(works, lambda work: work.fund.economy):
            scenarios = None
            for work in group:
                if scenarios is None:
                    shares = work.fund.economy == self._base.economy
                    scenarios = common if shares else work.fund.scenarios(block)
                paths = work.fund.paths(scenarios, block) if work.number else base
                self._count(work, block, paths, base if work.number else None)

    def _count(self, work: _Work, block: Block, paths: BlockPaths, base: BlockPaths | None) -> None:
        if block.index:
            work.started.wait()
            if work.first_block is None:  # It has failed, and the run with it.
                return
        if work.store:
            work.store.keep(block, paths)
        work.tally.add(block.index, paths, base)
        if not block.index:
            work.first_block = {name: paths.series[name].T for name in SERIES if work.shown}
            work.started.set()

    def _save(self) -> None:
        """Now and then, for `--resume`. A run that keeps its paths goes on from those."""
        if not (self._attempt and self._saving.acquire(blocking=False)):
            return
        try:
            if (start := time.monotonic()) >= self._next_save:
                for work in self._works:
                    begun = work.store is None and work.first_block is not None
                    if begun and isinstance(work.tally, CaseTally):
                        self._attempt.save_tally(work.number, work.tally.state())
                now = time.monotonic()
                self._next_save = now + max(
                    _SECONDS_BETWEEN_SAVES, _WORK_FOR_EACH_SAVE * (now - start)
                )
        finally:
            self._saving.release()
