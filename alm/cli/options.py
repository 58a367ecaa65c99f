"""Flags that several commands share, and those that stand for a model's keys."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

import alm

Assignments = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="As if written in the study. May be repeated."),
]
Paths = Annotated[int | None, Option(metavar="N", help="Simulate this many paths.")]
Seed = Annotated[int | None, Option(metavar="N", help="Use this seed.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON, with rates as decimals.")]
TableFile = Annotated[Path | None, Option(metavar="FILE", help="Save the table, as a new .csv.")]
ChartFile = Annotated[
    Path | None, Option(metavar="FILE", help="Save the chart, as .png, .svg or .pdf.")
]
Scheduler = Annotated[
    str | None,
    Option(
        metavar="WHERE",
        help="threads, single, local (processes) or a dask scheduler's address. Default: the "
        "address in dask's configuration, or else threads.",
    ),
]
SchedulerFile = Annotated[
    str | None, Option(metavar="FILE", help="Join the cluster that this file names.")
]
Workers = Annotated[
    int | None,
    Option(metavar="N", help="Threads or processes (default: one a core), or workers to wait for."),
]
Timeout = Annotated[
    float | None,
    Option(
        metavar="S", help="The longest wait for a cluster (default: 60 seconds) or for storage."
    ),
]


def overrides_of(assignments: list[str] | None) -> dict[str, Any]:
    from alm.study.overrides import parse_assignment

    return dict(map(parse_assignment, assignments or []))


def value_option(metavar: str, text: str) -> Any:
    """Read as text, so that the model explains a bad value and accepts forms such as 4%."""
    return Option(metavar=metavar, help=text, show_default=False)


def parse(value: Any) -> Any:
    for kind in (int, float) if isinstance(value, str) else ():
        try:
            return kind(value)
        except ValueError:
            continue
    return value


def given_options(context: Context, but: Collection[str]) -> dict[str, Any]:
    given = context.params.items()
    return {
        name: parse(value) for name, value in given if name not in but and value not in (None, ())
    }


@contextmanager
def naming_flags() -> Iterator[None]:
    """Errors name the flag, not the key behind it."""
    try:
        yield
    except alm.InputError as error:
        flagged = (p if p.file else p._replace(where=_flag(p.where)) for p in error.problems)
        raise alm.InputError(*flagged) from None


@contextmanager
def naming_as(flags: Mapping[str, str]) -> Iterator[None]:
    """Likewise for these keys alone, where the others are a study's."""
    try:
        yield
    except alm.InputError as error:
        flagged = (
            p._replace(where=flags[p.where], file="") if p.where in flags else p
            for p in error.problems
        )
        raise alm.InputError(*flagged) from None


def _flag(key: str) -> str:
    if key.startswith("endowment.spending."):
        key = key.removeprefix("endowment.spending.")
        return {"rate": "--spending", "rule": "--rule"}.get(key, f"--set {key}")
    return "--" + key.removeprefix("--").partition(".")[0].replace("_", "-")
