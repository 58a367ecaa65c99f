"""The commands that run and inspect studies."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import alm
from alm.cli.options import value_option
from alm.cli.output import say

if TYPE_CHECKING:
    from alm.result import Result

StudyFile = Annotated[Path, Argument(metavar="STUDY", help="A study file (TOML).")]
ExampleName = Annotated[
    str,
    Argument(
        metavar="NAME",
        help="pension, public-plan, dibartolomeo, endowment or chair; for demo, also guarantee.",
    ),
]
Assignments = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="As if written in the study. May be repeated."),
]
Paths = Annotated[int | None, Option(metavar="N", help="Simulate this many paths.")]
Seed = Annotated[int | None, Option(metavar="N", help="Use this seed.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON, with rates as decimals.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace an earlier run in the folder.")]


def demo(
    name: ExampleName = "pension",
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The run folder. Default: a new one in runs/.")
    ] = None,
    paths: Paths = None,
    overwrite: Overwrite = False,
) -> None:
    """Run a shipped example."""
    from alm.examples import unused_folder

    folder = out or unused_folder(name)
    if name == "guarantee":
        print(alm.guarantee_demo(folder, paths=paths, overwrite=overwrite))
        say(f"Figures: {folder}")
        return
    _show(alm.demo(name, folder, paths=paths, overwrite=overwrite, progress=True))
    say(f"To make it your own: alm init {name} my-study")


def init(
    name: ExampleName,
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write the files.")],
) -> None:
    """Write an example's study file and data, ready to edit."""
    study = alm.init(name, folder)
    print(study)
    say(f"Edit it, then: alm run {study} --out {folder / 'run'}")


def check(study: StudyFile, assignments: Assignments = None) -> None:
    """Read and calibrate a study, and show what was understood."""
    from reports.terminal import print_check

    print_check(alm.check(study, overrides=overrides_of(assignments)))


def run(
    study: StudyFile,
    out: Annotated[Path, Option(metavar="DIR", help="The run folder to write.")],
    paths: Paths = None,
    seed: Seed = None,
    assignments: Assignments = None,
    no_report: Annotated[bool, Option("--no-report", help="Write no report.")] = False,
    overwrite: Overwrite = False,
    scheduler: Annotated[str, Option(metavar="NAME", help="threads or single.")] = "threads",
    workers: Annotated[
        int | None, Option(metavar="N", help="How many threads. Default: one a core.")
    ] = None,
) -> None:
    """Run a study and its variants."""
    result = alm.run(
        study,
        out,
        paths=paths,
        seed=seed,
        overrides=overrides_of(assignments),
        report=not no_report,
        overwrite=overwrite,
        scheduler=scheduler,
        workers=workers,
        progress=True,
    )
    _show(result, with_report=not no_report)


def report(folder: Annotated[Path, Argument(metavar="DIR", help="A run folder.")]) -> None:
    """Write a stored run's report again."""
    print(alm.report(folder))


def curve(
    file: Annotated[Path, Argument(metavar="FILE", help="Yields or prices: CSV or Excel.")],
    date: Annotated[
        str | None, Option(metavar="YYYY-MM-DD", help="Default: the file's latest. Prices need it.")
    ] = None,
    yields: Annotated[str | None, value_option("KIND", "par or zero.")] = None,
    sheet: Annotated[str | None, value_option("NAME", "The workbook's sheet.")] = None,
    column: Annotated[
        list[str] | None, value_option("NAME=HEADER", "Where date, tenor or yield is.")
    ] = None,
    units: Annotated[str | None, value_option("UNIT", "percent or decimal.")] = None,
    decimal_mark: Annotated[str | None, value_option("MARK", "A point or a comma.")] = None,
    dates: Annotated[str | None, value_option("ORDER", "month-first or day-first.")] = None,
    encoding: Annotated[str | None, value_option("NAME", "A code page, such as cp1251.")] = None,
    as_json: AsJson = False,
) -> None:
    """Fit discount factors and zero yields for years 1 to 100.

    The flags after --date are needed only where the file is ambiguous.
    """
    fitted = alm.curve(
        file,
        date,
        yields=yields,
        sheet=sheet,
        columns=dict(pair.partition("=")[::2] for pair in column or []),
        units=units,
        decimal_mark=decimal_mark,
        dates=dates,
        encoding=encoding,
    )
    if as_json:
        print(json.dumps(fitted))
    else:
        from reports.terminal import print_curve

        print_curve(fitted)


def overrides_of(assignments: list[str] | None) -> dict[str, Any]:
    from alm.overrides import parse_assignment

    return dict(map(parse_assignment, assignments or []))


def _show(result: "Result", with_report: bool = True) -> None:
    from reports.terminal import print_result

    print_result(result)
    if result.folder:
        say(f"Report: {result.folder / 'report.html'}" if with_report else f"Run: {result.folder}")
