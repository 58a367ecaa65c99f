"""The best policy in a run: threads and a progress bar for its search, and then its test."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from dask.system import CPU_COUNT

from alm.preparation.optimal.found import BestPolicy
from alm.running.execution import Execution
from alm.running.tasks import reuse_memory
from alm.study.model import Settings
from calibration.base.units import Floats
from scenarios.streams import Block, groups_of
from valuation.optimal.record import Standing, Verdict
from valuation.optimal.trials import Spread, raised

# Enough to measure a gain to a fifth of the error that a usual study has.
_MOST_BLOCKS = 25
_LOWER = -0.01
# Each thread holds a copy of a block of paths.
_MOST_THREADS = 8


@contextmanager
def workshop(
    execution: Execution, doing: str, steps: int
) -> Iterator[tuple[Spread, Callable[[], None]]]:
    """On this machine's threads, even beside a cluster: a step is too short to send anywhere."""
    reuse_memory()
    count = min(execution.threads if execution.in_process else CPU_COUNT, _MOST_THREADS)
    with execution.progress(doing, steps) as advance, ThreadPoolExecutor(count) as threads:
        yield (threads.map if count > 1 else map), advance


def verdict_on(found: BestPolicy, settings: Settings, execution: Execution) -> Verdict:
    """On the study's own paths, which the search has never seen."""
    from valuation.optimal.judging import standings

    blocks, worlds = settings.blocks()[:_MOST_BLOCKS], ["usual"]
    worlds += ["untilted"] * bool(found.untilted)
    tasks = [(world, block) for world in worlds for block in blocks]
    sent = found._replace(record=replace(found.record, table={}, visits=[]))
    parts = execution.map(_outcomes, sent, tasks, "Testing the best policy")
    paths = sum(block.size for block in blocks)

    def judged(world: str) -> dict[str, Standing]:
        own = [part[world] for part in parts if world in part]
        shown = {name: np.hstack([part[name] for part in own]) for name in own[0]} if own else {}
        return standings(found.goal, shown, groups_of(paths, settings.sampling)) if own else {}

    return Verdict(
        paths=paths,
        standings=judged("usual"),
        lowered=found.lowered,
        lower=judged("lower").get("best"),
        untilted=judged("untilted").get("best"),
    )


def _outcomes(found: BestPolicy, task: tuple[str, Block]) -> Mapping[str, Mapping[str, Floats]]:
    """By world and policy."""
    (world, block), policies = task, {"present": None, **found.tables}
    bench = found.untilted if world == "untilted" and found.untilted else found.bench
    with np.errstate(all="ignore"):
        trial, pair = bench.trial(block), ["present", "best"]
        trials = {world: (trial, list(policies) if world == "usual" else pair)}
        if world == "usual" and found.lowered:
            trials["lower"] = raised(trial, found.lowered, _LOWER), pair
        return {
            label: {name: found.goal.shown(own.run(policies[name])) for name in names}
            for label, (own, names) in trials.items()
        }
