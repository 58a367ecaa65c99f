"""The `alm` command. Results go to standard output; progress, warnings and errors do not.

Commands import what they need when they run, which keeps `--help` quick.
"""

import io
import logging
import signal
import sys
import threading
from contextlib import ExitStack
from typing import Annotated, NoReturn

import typer
from typer import Option

import alm
from alm.cli import economy, guarantees, history, runs, studies, sustainability, workbench
from alm.cli.output import BAD_INPUT, Messages, log, report_error
from alm.cli.process import own_process, suit_runs
from alm.installation import check_packages

app = typer.Typer(
    help="Asset-liability scenarios: the yearly distribution of a fund's surplus. "
    "Start with `alm demo`.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for command in (
    runs.demo,
    workbench.serve,
    studies.init,
    studies.check,
    studies.value,
    runs.run,
    runs.report,
    runs.verify,
    runs.compare,
    runs.monitor,
    history.replay,
    studies.curve,
    economy.scenarios,
    economy.trace,
    economy.backtest,
    guarantees.guarantee,
    sustainability.sustain,
    sustainability.risky_share,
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


class Terminated(BaseException):
    """Like KeyboardInterrupt, it passes whatever handles errors, and closes what is open."""


def _terminate(*_: object) -> NoReturn:
    # A second signal ends the process at once.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    raise Terminated


def _listen(undo: ExitStack) -> None:
    handler = Messages()
    levels = {"alm": logging.INFO, "py.warnings": logging.WARNING}
    for name, level in levels.items():
        logger = logging.getLogger(name)
        undo.callback(logger.setLevel, logger.level)
        undo.callback(logger.removeHandler, handler)
        logger.setLevel(level)
        logger.addHandler(handler)
    undo.callback(logging.captureWarnings, False)
    if threading.current_thread() is threading.main_thread():
        undo.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, _terminate))


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that a legacy console cannot show should not lose the user a finished run's table.
        sys.stdout.reconfigure(errors="replace", line_buffering=True)
    with ExitStack() as undo:
        _listen(undo)
        try:
            check_packages()
        except ImportError as error:
            log.error(str(error))
            sys.exit(BAD_INPUT)
        try:
            app(arguments, prog_name="alm")
        except Terminated:
            log.error("stopped by SIGTERM. An unfinished run continues with --resume.")
            sys.exit(128 + signal.SIGTERM)
        except (alm.InputError, OSError, MemoryError) as error:
            sys.exit(report_error(error))


def program() -> None:
    """As a process of its own."""
    with own_process():
        if {"run", "demo"} & {*sys.argv[1:2]}:
            suit_runs()
        main()
