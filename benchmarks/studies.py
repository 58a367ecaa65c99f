"""The `frozen` example, against numpy drawing 150 million normals: 1,000,000 × 30 × 5."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from measuring import Finding, against, on_one_factor, run, seconds, side_by_side

import alm

PATHS = 1_000_000


def floor() -> None:
    """On one core, into one reused buffer, so that it holds no time spent allocating memory."""
    generator, buffer = np.random.default_rng(1), np.empty(1_000_000)
    for _ in range(150):
        generator.standard_normal(out=buffer)


def measure() -> Iterator[Finding]:
    with tempfile.TemporaryDirectory() as folder:
        study, peaks = on_one_factor(alm.init("frozen", folder)), []
        alm.run(study, paths=10)

        def whole() -> float:
            took, peak = run(study, PATHS, "--keep-paths", "none")
            peaks.append(peak)
            return took

        jobs: list[Callable[[], object]] = [
            floor,
            *(partial(alm.run, study, paths=PATHS // part) for part in (10, 2, 1)),
        ]
        least, tenth, half, all_paths, commanded = side_by_side(
            *(partial(seconds, job) for job in jobs), whole
        )
    job = "1,000,000 paths"
    yield Finding(
        f"{job} in process: times the floor", all_paths / least, against(all_paths, least), most=3
    )
    yield Finding(
        f"{job}, the command, keeping none: times the floor",
        commanded / least,
        against(commanded, least),
        most=3.5,
    )
    yield Finding(f"{job}, the whole command: peak GB", max(peaks) / 1e9, most=1.5)
    early, late = (half - tenth) / 0.4, (all_paths - half) / 0.5
    detail = f"{tenth:.2g}, {half:.2g} and {all_paths:.2g} s for 100,000, 500,000 and 1,000,000"
    yield Finding(
        "A path's cost past 500,000, over its cost before", late / early, detail, most=1.2
    )
