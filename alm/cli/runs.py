"""The commands that run studies, and that read finished runs."""

import gc
import json
from collections import deque
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from shutil import get_terminal_size
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

import alm
from alm.cli.options import (
    AsJson,
    Assignments,
    Paths,
    Scheduler,
    SchedulerFile,
    Seed,
    Timeout,
    Workers,
    overrides_of,
)
from alm.cli.output import ALERT, BAD_INPUT, FAILURE, log, messages, report_error, say
from alm.cli.studies import ExampleName
from alm.running.voices import speaking

if TYPE_CHECKING:
    from alm.commands.run_all import Batch
    from alm.result import Result

# The command seldom looks for garbage, which a long batch would otherwise pile up.
_STUDIES_PER_SWEEP = 20

Overwrite = Annotated[bool, Option("--overwrite", help="Replace an earlier run in the folder.")]

KeepPaths = Annotated[
    str,
    Option(
        metavar="WHOSE",
        help="all, base or none. The tables and the report are the same under each.",
    ),
]


def demo(
    name: ExampleName = "pension",
    out: Annotated[
        str | None, Option(metavar="DIR", help="The run folder. Default: a new one in runs/.")
    ] = None,
    paths: Paths = None,
    overwrite: Overwrite = False,
    keep_paths: KeepPaths = "all",
) -> None:
    """Run a shipped example."""
    from alm.examples import PAPERS, unused_folder

    folder = out or unused_folder(name)
    if name in PAPERS:
        if keep_paths != "all":
            log.warning("--keep-paths is not used: this example stores no paths.")
        if paths is not None and name != "guarantee":
            log.warning("--paths is not used: this example simulates nothing.")
        simulated = {"paths": paths} if name == "guarantee" else {}
        print(getattr(alm, f"{name}_demo")(folder, overwrite=overwrite, **simulated))
        say(f"Figures: {folder}")
        return
    messages().choose(None)
    options: dict[str, Any] = {"paths": paths, "overwrite": overwrite, "keep_paths": keep_paths}
    _show(alm.demo(name, folder, progress=True, **options), True)
    say(f"To make it your own: alm init {name} my-study")


def run(
    studies: Annotated[list[Path], Argument(metavar="STUDY...", help="Study files (TOML).")],
    out: Annotated[
        str,
        Option(
            metavar="DIR",
            help="The run folder, or an fsspec URL. It may hold {study}, {date} and {valuation}. "
            "Several studies each get a folder in it.",
        ),
    ],
    paths: Paths = None,
    seed: Seed = None,
    assignments: Assignments = None,
    no_report: Annotated[bool, Option("--no-report", help="Write no report.")] = False,
    overwrite: Overwrite = False,
    resume: Annotated[bool, Option("--resume", help="Continue an interrupted run.")] = False,
    keep_paths: KeepPaths = "all",
    scheduler: Scheduler = None,
    scheduler_file: SchedulerFile = None,
    workers: Workers = None,
    timeout: Timeout = None,
    form: Annotated[
        str | None,
        Option("--log", metavar="FORM", help="plain or json. Default, off a terminal: plain."),
    ] = None,
) -> None:
    """Run studies and their variants.

    Exits with 0 when done, 2 for bad input, 3 if the cluster or the storage fails, and 4 when done
    with an alert.
    """
    messages().choose(form)
    options: dict[str, Any] = {"paths": paths, "seed": seed, "overrides": overrides_of(assignments)}
    options |= {"report": not no_report, "overwrite": overwrite, "resume": resume}
    options |= {"scheduler": scheduler, "scheduler_file": scheduler_file, "workers": workers}
    options |= {"keep_paths": keep_paths, "timeout": timeout}
    options |= {"progress": messages().form == "terminal"}
    if not studies[1:]:
        raise Exit(_show(alm.run(studies[0], out, **options), not no_report))
    from alm.commands.run_all import Batch

    codes = _show_batch(batch := Batch(studies, out, **options), not no_report)
    failed = [name for name in batch.names if codes[name] not in (0, ALERT)]
    if batch.index:
        say(f"Index: {batch.index}")
    say(f"{len(codes) - len(failed)} of {len(codes)} studies finished.")
    if failed:
        log.error(f"these failed: {', '.join(failed)}.")
    raise Exit(next(code for code in (1, FAILURE, BAD_INPUT, ALERT, 0) if code in codes.values()))


def _show_batch(batch: "Batch", with_report: bool) -> dict[str, int]:
    """Errors and alerts are said at once, and tables in the order of the studies."""
    codes, unshown, turns = {}, {}, deque(batch.names)
    with closing(batch.run(get_terminal_size().columns)) as outcomes:
        for outcome in outcomes:
            with speaking(name := outcome.name):
                if outcome.digest:
                    codes[name] = _raise_alerts(outcome.digest.alerts)
                    unshown[name] = outcome.digest.tables, outcome.folder
                elif outcome.error:
                    codes[name] = report_error(outcome.error)
            if len(codes) % _STUDIES_PER_SWEEP == 0:
                gc.collect(1)
            while turns and turns[0] in codes:
                if shown := unshown.pop(name := turns.popleft(), None):
                    print(shown[0], end="")
                    with speaking(name):
                        _say_where(shown[1], with_report)
    return codes


def _show(result: "Result", with_report: bool) -> int:
    from alm.running.outcome import told_alerts
    from reports.formats.terminal import page
    from reports.said.summary import describe_results

    code = _raise_alerts(told_alerts(result))
    print(page(describe_results(result)))
    _say_where(result.folder or "", with_report)
    return code


def _raise_alerts(alerts: Sequence[dict[str, Any]]) -> int:
    for alert in alerts:
        log.warning(f"{alert['name']}: {alert['message']}", extra={"kind": "alert"})
    return ALERT if alerts else 0


def _say_where(folder: Path | str, with_report: bool) -> None:
    from alm.storage.places import folder_at

    say(f"Report: {folder_at(folder).locate('report.html')}" if with_report else f"Run: {folder}")


def report(folder: Annotated[str, Argument(metavar="DIR", help="A run folder.")]) -> None:
    """Write a stored run's report again."""
    print(alm.report(folder))


def verify(folder: Annotated[str, Argument(metavar="DIR", help="A run folder.")]) -> None:
    """Check each file of a stored run against its checksum.

    Exits with 2, and names each file, if any is damaged or missing.
    """
    verified = alm.verify(folder)
    if verified["checksums"]:
        print(f"{folder}: all {verified['files']:,} files match their checksums.")
    else:
        print(
            f"{folder}: this run has no checksums, so a changed figure would not be found. It has "
            "all its files and rows, and its copies of input files are as its manifest records."
        )


def compare(
    before: Annotated[str, Argument(metavar="BEFORE", help="A run folder.")],
    after: Annotated[str, Argument(metavar="AFTER", help="A later one.")],
    year: Annotated[
        int | None, Option(metavar="N", help="The year to explain besides today. Default: 10.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show which inputs differ between two runs, and what each did to the surplus."""
    if as_json:
        print(json.dumps(alm.compare(before, after, year=year), allow_nan=False))
    else:
        from alm.commands.compare import comparison
        from reports.formats.terminal import page
        from reports.said.attribution import describe_comparison

        print(page(describe_comparison(*comparison(before, after, year))))


def monitor(
    folder: Annotated[str, Argument(metavar="DIR", help="A folder of dated runs.")],
    out: Annotated[
        str | None,
        Option(metavar="FILE", help="The page with the chart. Default: monitor.html in DIR."),
    ] = None,
    name: Annotated[
        str | None,
        Option(metavar="TEXT", help="The study.name to follow. Default: the one with most runs."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Chart a plan's funded ratio through time, against what its first run foresaw."""
    from reports.base.answers import Monitoring
    from reports.formats.terminal import page
    from reports.said.monitoring import describe_monitoring

    answer = alm.monitor(folder, out=out or f"{folder.rstrip('/')}/monitor.html", name=name)
    if as_json:
        print(json.dumps(answer, allow_nan=False))
    else:
        print(page(describe_monitoring(Monitoring.stored(answer))))
    say(f"Chart: {answer['chart']}")
