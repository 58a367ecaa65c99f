"""The commands that start and inspect studies."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import alm
from alm.cli.options import AsJson, Assignments, overrides_of, value_option
from alm.cli.output import say

StudyFile = Annotated[Path, Argument(metavar="STUDY", help="A study file (TOML).")]
ExampleName = Annotated[
    str,
    Argument(
        metavar="NAME",
        help="pension, frozen, public-plan, corporate, uk-scheme, members, dibartolomeo, "
        "endowment, university or chair; for demo, also guarantee, milevsky and schumacher.",
    ),
]


def init(
    name: ExampleName,
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write the files.")],
) -> None:
    """Write an example's study file and data, ready to edit."""
    study = alm.init(name, folder)
    print(study)
    say(f"Edit it, then: alm run {study} --out {folder / 'run'}")


def check(
    study: StudyFile,
    assignments: Assignments = None,
    detail: Annotated[
        bool, Option("--detail", help="Also show the curve, the fits and the tests of the model.")
    ] = False,
) -> None:
    """Read and calibrate a study, and show what was understood."""
    from alm.study.stored import record_of
    from reports.formats.terminal import page
    from reports.said.check import describe_check

    record = record_of(alm.check(study, overrides=overrides_of(assignments)))
    print(page(describe_check(record, detail)))


def value(
    study: StudyFile,
    assignments: Assignments = None,
    variant: Annotated[str | None, value_option("NAME", "Value this variant.")] = None,
    cash_flows: Annotated[
        Path | None, value_option("FILE", "Write the cash flows, as pension.cash_flows reads them.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Value a plan from its members: by status, tier and decrement, with sensitivities."""
    overrides = overrides_of(assignments)
    answer = alm.value(study, overrides=overrides, variant=variant, cash_flows=cash_flows)
    if as_json:
        print(json.dumps(answer, allow_nan=False))
    else:
        from reports.formats.terminal import page
        from reports.said.members import describe_valuation

        print(page(describe_valuation(answer)))
    if cash_flows:
        say(f"The cash flows are in {cash_flows}.")


def _named_column(text: str) -> tuple[str, str]:
    name, equals, label = text.partition("=")
    return (name, label) if equals else ("yield", text)


def curve(
    file: Annotated[
        list[Path],
        Argument(metavar="FILE", help="Yields or prices: CSV or Excel. Several are joined."),
    ],
    date: Annotated[
        str | None, Option(metavar="YYYY-MM-DD", help="Default: the file's latest. Prices need it.")
    ] = None,
    real: Annotated[bool, Option("--real", help="It has real yields or breakevens.")] = False,
    yields: Annotated[str | None, value_option("KIND", "par, zero or discount.")] = None,
    compounding: Annotated[
        str | None, value_option("HOW", "annual, semiannual, quarterly, monthly or continuous.")
    ] = None,
    sheet: Annotated[str | None, value_option("NAME", "The workbook's sheet.")] = None,
    header_row: Annotated[int | None, value_option("N", "The header's row; 0 for none.")] = None,
    rows: Annotated[str | None, value_option("SPAN", "The rows of data, such as 11-160.")] = None,
    column: Annotated[
        list[str] | None,
        value_option(
            "NAME=HEADER", "Where date, tenor or yield (the default) is: header or letter."
        ),
    ] = None,
    only_columns: Annotated[str | None, value_option("SPAN", "Such as A,F-K.")] = None,
    select: Annotated[str | None, value_option("CELL", "Only the rows that have it.")] = None,
    units: Annotated[str | None, value_option("UNIT", "percent or decimal.")] = None,
    decimal_mark: Annotated[str | None, value_option("MARK", "A point or a comma.")] = None,
    dates: Annotated[str | None, value_option("ORDER", "month-first or day-first.")] = None,
    encoding: Annotated[str | None, value_option("NAME", "A code page, such as cp1251.")] = None,
    as_json: AsJson = False,
) -> None:
    """Fit discount factors and zero yields for years 1 to 100.

    The flags after --real are needed only where the file is ambiguous.
    """
    fitted = alm.curve(
        file,
        date,
        yields=yields,
        sheet=sheet,
        columns=dict(map(_named_column, column or [])),
        units=units,
        decimal_mark=decimal_mark,
        dates=dates,
        encoding=encoding,
        header_row=header_row,
        rows=rows,
        select=select,
        compounding=compounding,
        only_columns=only_columns,
        real=real,
    )
    if as_json:
        print(json.dumps(fitted))
    else:
        from reports.base.answers import FittedCurve
        from reports.formats.terminal import page
        from reports.said.curve import describe_curve

        print(page(describe_curve(FittedCurve.stored(fitted))))
