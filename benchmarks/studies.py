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
        alm.run(study, paths=PATHS // 5)  # The first large run on a machine compiles its loops.

        def whole(keep: str) -> float:
            took, peak = run(study, PATHS, "--keep-paths", keep)
            peaks.append(peak)
            return took

        jobs: list[Callable[[], object]] = [
            floor,
            *(partial(alm.run, study, paths=PATHS // part) for part in (5, 2, 1)),
            lambda: alm.run(study, paths=PATHS).paths,
        ]
        least, fifth, half, all_paths, asked, commanded, keeping = side_by_side(
            *(partial(seconds, job) for job in jobs), partial(whole, "none"), partial(whole, "all")
        )
    job = "1,000,000 paths"
    for how, took, most in (
        (" in process", all_paths, 3),
        (", and then asking for them", asked, None),
        (", the command, keeping none", commanded, 3.5),
        (", the command, keeping all", keeping, None),
    ):
        yield Finding(f"{job}{how}: times the floor", took / least, against(took, least), most=most)
    yield Finding(f"{job}, the whole command: peak GB", max(peaks) / 1e9, most=1.5)
    early, late = (half - fifth) / 0.3, (all_paths - half) / 0.5
    detail = f"{fifth:.2g}, {half:.2g} and {all_paths:.2g} s for 200,000, 500,000 and 1,000,000"
    yield Finding(
        "A path's cost past 500,000, over its cost before", late / early, detail, most=1.2
    )
