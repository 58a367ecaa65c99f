"""The `alm` command. Results go to standard output; progress, warnings and errors do not.

Commands import what they need when they run, which keeps `--help` quick.
"""

import io
import logging
import sys
from typing import Annotated, NoReturn

import typer
from typer import Option

import alm
from alm.cli import economy, guarantees, studies, sustainability
from alm.cli.output import say
from alm.installation import check_packages

BAD_INPUT, STORAGE_FAILURE = 2, 3

app = typer.Typer(
    help="Asset-liability scenarios: the yearly distribution of a fund's surplus. "
    "Start with `alm demo`.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for command in (
    studies.demo,
    studies.init,
    studies.check,
    studies.run,
    studies.report,
    studies.curve,
    economy.scenarios,
    economy.trace,
    economy.backtest,
    guarantees.guarantee,
    sustainability.sustain,
):
    app.command()(command)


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


def _fail(error: Exception, code: int) -> NoReturn:
    for line in str(error).splitlines():
        say(f"error: {line}")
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
