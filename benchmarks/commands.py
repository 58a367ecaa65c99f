"""Whole commands: start-up, the report, and many variants against one."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measuring import ALM, Finding, against, command, on_one_factor, run, seconds, side_by_side
from studies import floor

import alm

MORE_RULES = """
[variants.pye]
endowment.spending.rule = "pye"
[variants.replication]
endowment.spending = { rule = "replication", rate = "3%" }
"""
FIFTY_MIXES = f"""
[grid]
assets.equity.weight = {[percent / 100 for percent in range(10, 60)]}
balance = "bonds"
"""


def _floors(job: str, took: float, drawing: float, most: float) -> Finding:
    return Finding(f"{job}: times the floor", took / drawing, against(took, drawing), most=most)


def _many(name: str, example: str, more: str, count: int, paths: int) -> Iterator[Finding]:
    with tempfile.TemporaryDirectory() as folder:
        many, one = on_one_factor(alm.init(example, folder)), Path(folder, "one.toml")
        text = many.read_text(encoding="utf-8")
        many.write_text(text + more, encoding="utf-8")
        one.write_text(text.partition("\n[variants.")[0], encoding="utf-8")
        slow, quick, drawing = side_by_side(
            lambda: run(many, paths)[0], lambda: run(one, paths)[0], lambda: seconds(floor)
        )
    title = f"{count} {name} on {paths:,} paths: times one"
    yield Finding(title, slow / quick, against(slow, quick), most=5)
    further = (slow - quick) / (count - 1) * 10_000 / paths
    yield _floors("Each further one, for 10,000 paths", further, drawing, 0.05)


def measure() -> Iterator[Finding]:
    numpy = sys.executable, "-c", "import numpy"
    times = side_by_side(lambda: command(*ALM, "--help")[0], lambda: command(*numpy)[0], repeats=9)
    yield Finding("alm --help: times importing numpy", times[0] / times[1], against(*times), most=3)
    with tempfile.TemporaryDirectory() as folder:
        study, multi = on_one_factor(alm.init("frozen", folder)), alm.init("frozen", f"{folder}/m")
        drawing, usual, factors, bare = side_by_side(
            lambda: seconds(floor),
            lambda: run(study, 10_000)[0],
            lambda: run(multi, 10_000)[0],
            lambda: run(study, 10_000, "--no-report")[0],
            repeats=5,
        )
        yield _floors("The usual study on one factor", usual, drawing, 2)
        yield _floors("On the multi-factor economy", factors, drawing, 2)
        title = "A run with its report: times one without"
        yield Finding(title, usual / bare, against(usual, bare), most=3)
        alm.run(study, out := Path(folder, "run"))
        yield Finding("report.html: MB", (out / "report.html").stat().st_size / 1e6, most=3)
    yield from _many("mixes", "frozen", FIFTY_MIXES, 51, 10_000)
    for paths in (10_000, 100_000):
        yield from _many("spending rules", "endowment", MORE_RULES, 10, paths)
