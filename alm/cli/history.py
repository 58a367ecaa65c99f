"""The `alm replay` command."""

import json
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import alm
from alm.cli.options import AsJson, Assignments, ChartFile, TableFile, naming_as, overrides_of
from alm.cli.output import say_saved
from alm.cli.studies import StudyFile

if TYPE_CHECKING:
    import pandas as pd


def replay(
    study: StudyFile,
    start: Annotated[
        int | None,
        Option(metavar="YEAR", help="The first calendar year. Default: each year in turn."),
    ] = None,
    years: Annotated[
        int | None,
        Option(
            metavar="N",
            help="How long each replay lasts. Default: study.years; with --start, if the study "
            "does not state that, to the end of the history.",
        ),
    ] = None,
    series: Annotated[
        list[str] | None,
        Option(
            metavar="ASSET=COLUMN", help="The history that stands for an asset. May be repeated."
        ),
    ] = None,
    variant: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Only this beside the base, and in full. May be repeated."),
    ] = None,
    assignments: Assignments = None,
    out: TableFile = None,
    plot: ChartFile = None,
    as_json: AsJson = False,
) -> None:
    """Put a study and its variants through history, from one year or from every year."""
    stand_ins = dict(map(_stand_in, series or []))
    given = {"replay.start": start, "replay.years": years, "out": out, "plot": plot}
    flags = {key: f"--{key.removeprefix('replay.')}" for key in given if given[key] is not None}
    flags |= {f"replay.series.{name}": f"--series {name}" for name in stand_ins}
    with naming_as(flags | ({"replay.variants": "--variant"} if variant else {})):
        result = alm.replay(
            study,
            start,
            years=years,
            series=stand_ins or None,
            variants=variant or None,
            overrides=overrides_of(assignments),
            out=out,
            plot=plot,
        )
    if as_json:
        print(json.dumps(_plain(result), allow_nan=False))
    else:
        from reports.formats.terminal import page
        from reports.said.replay import describe_replay

        print(page(describe_replay(result.record, variant or ())))
    say_saved(out, plot)


def _stand_in(text: str) -> tuple[str, str]:
    asset, _, column = (part.strip() for part in text.partition("="))
    if not (asset and column):
        message = f"{text!r} must be ASSET=COLUMN, as in property=equity."
        raise alm.InputError.at("--series", message)
    return asset, column


def _plain(result: "alm.ReplayResult") -> dict[str, Any]:
    def rows(frame: "pd.DataFrame") -> Any:
        cells = frame.reset_index().astype(object)
        return cells.where(cells.notna(), None).to_dict("records")

    record = result.record
    facts = "fund", "first_year", "last_year", "start", "years", "returns", "notes"
    return {name: getattr(record, name) for name in facts} | {
        "ranked_by": record.ranked_by,
        "worst": result.worst,
        "starts": rows(result.starts),
        "table": rows(result.table),
    }
