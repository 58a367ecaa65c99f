"""Each case's statistics, sample paths and kept paths, by storing its blocks or tallying them.

The two give the same results to the last bit, so the choice is only one of speed and room.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from alm.preparation.funds.case import Case
from alm.result import Paths
from alm.running.execution import Execution
from alm.running.needs import batch_size, held_cases, spills, tallied_together, tallies
from alm.running.simulation import Fund, fill, is_large, shape_of, simulate, summarise
from alm.running.tallying import Tallying
from alm.statistics.yearly import Results
from alm.storage.attempt import Attempt
from alm.storage.layout import Manifest, kept
from alm.storage.paths import MemoryStore, PathStore
from calibration.base.units import Floats
from reports.base.samples import SERIES, SamplePath, chosen_paths

# Among a case's statistics: its sample paths' numbers, which are bad, and their series by year.
_SAMPLES = "samples"


class CaseResults(NamedTuple):
    """`paths` are of a run without a folder."""

    statistics: list[Results]
    paths: Mapping[str, Paths]


def case_results(
    cases: Sequence[Case], manifest: Manifest, attempt: Attempt | None, execution: Execution
) -> CaseResults:
    shape, tallied = shape_of(cases[0]), tallies(cases, manifest) and execution.in_process
    execution.compiling |= is_large(cases, 1 if execution.in_process else execution.ready())
    held = cases[: len(kept(manifest)) if tallied else held_cases(manifest)]
    blocks = cases[0].study.study.blocks()
    # Fresh memory for many paths takes longer to fill than they take to make again.
    redraws = tallied and len(blocks) > 1
    memory = {case.name: MemoryStore(shape) for case in held if not (attempt or redraws)}
    stores: list[PathStore] = [
        attempt.store(number, case.name, shape) for number, case in enumerate(held) if attempt
    ]
    stores += memory.values()
    if not tallied:
        statistics = _by_storing(cases, stores, attempt, execution)
    else:
        # Blocks that an interrupted attempt has stored are read, and not made again.
        resumed = stores and stores[0].has(blocks[0])
        known = _by_storing(held, stores, attempt, execution) if resumed else []
        statistics = _by_tallying(cases, stores, attempt, execution, known=known)
    paths: dict[str, Paths] = {}
    for case in () if attempt else cases[: len(kept(manifest))]:
        paths[case.name] = (
            _Redrawn(case, execution.threads) if redraws else memory[case.name].open()
        )
    return CaseResults(statistics, paths)


def samples_in(results: Results) -> list[SamplePath] | None:
    if (own := results.get(_SAMPLES)) is None:
        return None
    return [
        SamplePath(int(path), bool(own["bad"][row]), *(own[name][row] for name in SERIES))
        for row, path in enumerate(own["path"])
    ]


def _add_samples(
    case: Case, own: Results, base: Results, first_block: Callable[[str], Floats]
) -> None:
    """All cases show the paths that are chosen from the base's."""
    if own is base:
        chosen = chosen_paths(*map(first_block, SERIES[:2]))
        own[_SAMPLES] = {"path": np.array([*chosen]), "bad": np.array([*chosen.values()])}
    if case.departure.kind != "grid":
        shown = base[_SAMPLES]
        own[_SAMPLES] = shown | {name: first_block(name)[shown["path"]] for name in SERIES}


def _in_batches(
    run: Callable[[list[int]], None],
    done: dict[int, Results],
    numbers: range,
    size: int,
    attempt: Attempt | None,
    *,
    keeping: int = 0,
) -> None:
    """`run` adds to `done`, a few cases at a time, for the room that each takes. The results of all
    but the first few, which are `keeping` their paths, are saved for `--resume`."""
    done |= {n: own for n in numbers if attempt and n >= keeping and (own := attempt.saved(n))}
    waiting = [number for number in numbers if number not in done]
    for batch in (waiting[start : start + size] for start in range(0, len(waiting), size)):
        run(batch)
        for number in batch:
            if attempt and number >= keeping:
                attempt.save(number, done[number])


def _by_storing(
    cases: Sequence[Case], held: Sequence[PathStore], attempt: Attempt | None, execution: Execution
) -> list[Results]:
    """The first few cases' paths are `held` to the end, and the others' until summarised."""
    shape, done = shape_of(cases[0]), dict[int, Results]()

    def run(batch: Sequence[int], stores: Sequence[PathStore]) -> None:
        simulate([cases[number] for number in batch], stores, execution)
        statistics = summarise(cases[0], held[0], stores, execution, done.get(0))
        for number, store, own in zip(batch, stores, statistics, strict=True):
            done[number] = own
            _add_samples(cases[number], own, done[0], store.first_block)

    def passing(number: int) -> PathStore:
        if attempt and spills(shape, execution):
            return attempt.store(number, cases[number].name, shape)
        return MemoryStore(shape)

    run(range(len(held)), held)
    others, size = range(len(held), len(cases)), batch_size(shape)
    _in_batches(lambda batch: run(batch, [*map(passing, batch)]), done, others, size, attempt)
    return [done[number] for number in range(len(cases))]


def _by_tallying(
    cases: Sequence[Case],
    stores: Sequence[PathStore],
    attempt: Attempt | None,
    execution: Execution,
    *,
    known: Sequence[Results],
) -> list[Results]:
    """The first few cases' paths also go to the `stores`, unless their results are `known`."""
    done = dict(enumerate(known))

    def run(batch: list[int]) -> None:
        together = {number: cases[number] for number in batch}
        tallying = Tallying(cases[0], together, dict(enumerate(stores)), attempt)
        done.update(tallying.results(execution, done.get(0)))
        for number, series in tallying.first_blocks().items():
            _add_samples(cases[number], done[number], done[0], series.__getitem__)

    numbers, size = range(len(cases)), tallied_together(cases[0])
    _in_batches(run, done, numbers, size, attempt, keeping=len(stores))
    return [done[number] for number in numbers]


class _Redrawn:
    """A tallied case's paths, which are made again if they are asked for."""

    def __init__(self, case: Case, threads: int) -> None:
        self._fund, self._shape, self._threads = Fund.of(case), shape_of(case), threads
        self._blocks = case.study.study.blocks()

    @cached_property
    def _paths(self) -> xr.Dataset:
        store = MemoryStore(self._shape)
        fill([self._fund], [store], self._blocks, Execution("threads", self._threads))
        return store.open()

    def __call__(self) -> xr.Dataset:
        return self._paths

    def __reduce__(self) -> Any:
        """A pickle holds the paths themselves, which another release can still read."""
        return xr.Dataset.copy, (self._paths,)
