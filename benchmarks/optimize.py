"""The search for the best policy of five assets over 30 years, against the drawing floor."""

import tempfile
from collections.abc import Iterator
from functools import partial

from measuring import Finding, against, run, seconds, side_by_side
from studies import floor

import alm

_MORE_ASSETS = """
[assets.long_bonds]
weight = "0%"
maturity = 25

[assets.cash]
weight = "0%"
maturity = 1

[optimize]
objective = "{}"
"""


def _measure(example: str, objective: str) -> Iterator[Finding]:
    with tempfile.TemporaryDirectory() as folder:
        study, peaks = alm.init(example, folder), []
        base = study.read_text(encoding="utf-8").partition("[variants")[0]
        study.write_text(base + _MORE_ASSETS.format(objective), encoding="utf-8")

        def whole() -> float:
            took, peak = run(study, 10_000)
            peaks.append(peak)
            return took

        least, taken = side_by_side(partial(seconds, floor), whole, repeats=2)
    job = f"The {example}'s best policy, of five assets"
    yield Finding(f"{job}: times the floor", taken / least, against(taken, least), most=25)
    yield Finding(f"{job}: peak GB", max(peaks) / 1e9, most=2)


def measure() -> Iterator[Finding]:
    yield from _measure("pension", "cost")
    yield from _measure("endowment", "utility")
