"""The `alm` command. Results go to standard output; progress, warnings and errors do not.

Commands import what they need when they run, which keeps `--help` quick.
"""

import io
import json
import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer
from typer import Argument, Option

import alm
from alm.installation import check_packages

if TYPE_CHECKING:
    from alm.result import Result

BAD_INPUT, STORAGE_FAILURE = 2, 3

app = typer.Typer(
    help="Asset-liability scenarios: the yearly distribution of a fund's surplus. "
    "Start with `alm demo`.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

StudyFile = Annotated[Path, Argument(metavar="STUDY", help="A study file (TOML).")]
ExampleName = Annotated[str, Argument(metavar="NAME", help="pension or dibartolomeo.")]
Assignments = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="As if written in the study. May be repeated."),
]
Paths = Annotated[int | None, Option(metavar="N", help="Simulate this many paths.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace an earlier run in the folder.")]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"alm {alm.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


@app.command()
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
    _show(alm.demo(name, folder, paths=paths, overwrite=overwrite, progress=True))
    _say(f"To make it your own: alm init {name} my-study")


@app.command()
def init(
    name: ExampleName,
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write the files.")],
) -> None:
    """Write an example's study file and data, ready to edit."""
    study = alm.init(name, folder)
    print(study)
    _say(f"Edit it, then: alm run {study} --out {folder / 'run'}")


@app.command()
def check(study: StudyFile, assignments: Assignments = None) -> None:
    """Read and calibrate a study, and show what was understood."""
    from reports.terminal import print_check

    print_check(alm.check(study, overrides=_overrides(assignments)))


@app.command()
def run(
    study: StudyFile,
    out: Annotated[Path, Option(metavar="DIR", help="The run folder to write.")],
    paths: Paths = None,
    seed: Annotated[int | None, Option(metavar="N", help="Use this seed.")] = None,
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
        overrides=_overrides(assignments),
        report=not no_report,
        overwrite=overwrite,
        scheduler=scheduler,
        workers=workers,
        progress=True,
    )
    _show(result, with_report=not no_report)


@app.command()
def report(folder: Annotated[Path, Argument(metavar="DIR", help="A run folder.")]) -> None:
    """Write a stored run's report again."""
    print(alm.report(folder))


@app.command()
def curve(
    file: Annotated[Path, Argument(metavar="FILE", help="Treasury daily par yields (CSV).")],
    date: Annotated[
        str | None, Option(metavar="YYYY-MM-DD", help="Default: the file's latest.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON, with rates as decimals.")] = False,
) -> None:
    """Bootstrap discount factors and zero yields for years 1 to 100."""
    fitted = alm.curve(file, date)
    if as_json:
        print(json.dumps(fitted))
    else:
        from reports.terminal import print_curve

        print_curve(fitted)


def _overrides(assignments: list[str] | None) -> dict[str, Any]:
    from alm.overrides import parse_assignment

    return dict(map(parse_assignment, assignments or []))


def _show(result: "Result", with_report: bool = True) -> None:
    from reports.terminal import print_result

    print_result(result)
    if result.folder:
        _say(f"Report: {result.folder / 'report.html'}" if with_report else f"Run: {result.folder}")


def _say(text: str) -> None:
    print(text, file=sys.stderr)


def _fail(error: Exception, code: int) -> NoReturn:
    for line in str(error).splitlines():
        _say(f"error: {line}")
    sys.exit(code)


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that a legacy console cannot show should not lose the user a finished run's table.
        sys.stdout.reconfigure(errors="replace")
    try:
        check_packages()
    except ImportError as error:
        _fail(error, BAD_INPUT)
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("warning: %(message)s"))
    logging.getLogger("alm").addHandler(handler)
    try:
        app(arguments, prog_name="alm")
    except alm.InputError as error:
        _fail(error, BAD_INPUT)
    except OSError as error:
        _fail(error, STORAGE_FAILURE)
    finally:
        logging.getLogger("alm").removeHandler(handler)
