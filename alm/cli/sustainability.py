"""The `alm sustain` command."""

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

import alm
from alm.cli.options import (
    AsJson,
    ChartFile,
    TableFile,
    given_options,
    naming_as,
    naming_flags,
    overrides_of,
    parse,
    value_option,
)
from alm.cli.output import say_saved

_SHARED = ("mean", "volatility", "spending", "real_rate")
_SIMULATION_ONLY = ("years", "steps_per_year", "paths", "seed")


def sustain(
    context: Context,
    mean: Annotated[str, value_option("RATE", "The portfolio's expected real return.")],
    volatility: Annotated[str, value_option("RATE", "Its volatility.")],
    spending: Annotated[
        str | None, value_option("SHARE", "Of the initial capital, a year.")
    ] = None,
    ruin: Annotated[str | None, value_option("CHANCE", "Find the spending with this.")] = None,
    median_life: Annotated[str | None, value_option("YEARS", "From now. [for ever]")] = None,
    life_table: Annotated[
        list[Path] | None, value_option("FILE", "CSV, Excel or XTbML; several are averaged.")
    ] = None,
    sheet: Annotated[str | None, value_option("NAME", "The life table's, in a workbook.")] = None,
    column: Annotated[
        list[str] | None,
        value_option("HEADER", "Its rates, by header or letter; age=HEADER for its ages. [qx]"),
    ] = None,
    sex: Annotated[str | None, value_option("SEX", "male, female, or both to average.")] = None,
    table_year: Annotated[str | None, value_option("YEAR", "In a table of many years.")] = None,
    kind: Annotated[str | None, value_option("KIND", "Of its figures: qx, px, lx or mx.")] = None,
    per: Annotated[str | None, value_option("N", "Its rates are per this many, as 1000.")] = None,
    header_row: Annotated[str | None, value_option("N", "Its header's row; 0 for none.")] = None,
    rows: Annotated[str | None, value_option("SPAN", "Its rows of data, such as 6-108.")] = None,
    only_columns: Annotated[str | None, value_option("SPAN", "Such as B,I-L.")] = None,
    select: Annotated[str | None, value_option("CELL", "Only its rows with this cell.")] = None,
    decimal_mark: Annotated[str | None, value_option("MARK", "A point or a comma.")] = None,
    encoding: Annotated[str | None, value_option("NAME", "Its code page. [cp1252]")] = None,
    age: Annotated[str | None, value_option("N", "Where to start in the life table.")] = None,
    exact: Annotated[bool, Option("--exact", help="Do not approximate a median life.")] = False,
    real_rate: Annotated[
        str | None, value_option("RATE", "The riskless real rate: adds the unused capital.")
    ] = None,
    best_mix: Annotated[
        bool, Option("--best-mix", help="Find the mix with the riskless asset that is safest.")
    ] = False,
    rule: Annotated[str | None, value_option("NAME", "Simulate this spending rule.")] = None,
    assignments: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="One of that rule's keys.")
    ] = None,
    years: Annotated[str | None, value_option("N", "The simulation's horizon. [200]")] = None,
    steps_per_year: Annotated[str | None, value_option("N", "In the simulation. [1]")] = None,
    paths: Annotated[str | None, value_option("N", "In the simulation. [50000]")] = None,
    seed: Annotated[str | None, value_option("N", "Of the simulation. [1]")] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON, with rates as decimals.")] = False,
) -> None:
    """How likely spending is to exhaust a fund, and how much capital it leaves unused.

    After Milevsky and Robinson (2005) and Schumacher (2020). Rates are real and continuously
    compounded, and are written as 0.05 or 5%.
    """
    options = given_options(context, but={"rule", "assignments", "as_json"})
    options = {name: value for name, value in options.items() if value is not False}
    with naming_flags():
        if column:
            options["column"] = dict(map(_named_column, column))
        for name in options:
            if name not in _SHARED and (name in _SIMULATION_ONLY) != bool(rule):
                cure = "does not go with --rule" if rule else "is only for a simulated --rule"
                raise alm.InputError.at(name, f"{cure}. Leave it out.")
        if assignments and not rule:
            raise alm.InputError.at("set", "is only for a simulated --rule. Leave it out.")
        answer = _simulate(rule, assignments or [], options) if rule else alm.sustain(**options)
    if as_json:
        print(json.dumps(answer, allow_nan=False))
    else:
        from reports.base.answers import SimulatedSpending, Sustainability
        from reports.formats.terminal import page
        from reports.said.sustainability import describe_simulation, describe_sustainability

        if rule:
            print(page(describe_simulation(SimulatedSpending.stored(answer))))
        else:
            print(page(describe_sustainability(Sustainability.stored(answer))))


def _named_column(text: str) -> tuple[str, str]:
    name, _, header = text.partition("=")
    return (name, header) if header and name in ("age", "qx") else ("qx", text)


def _rule_table(rule: str, assignments: list[str], spending: object) -> dict[str, Any]:
    table = {"rule": rule} | overrides_of(assignments)
    if spending is not None:
        if "rate" in table:
            raise alm.InputError.at("spending", "contradicts --set rate. Give one of them.")
        table["rate"] = spending
    return table


def _simulate(rule: str, assignments: list[str], options: dict[str, Any]) -> dict[str, Any]:
    table = _rule_table(rule, assignments, options.pop("spending", None))
    return alm.simulate_spending(table, **{"real_rate": None} | options)


def risky_share(
    study: Annotated[
        Path | None, Argument(metavar="[STUDY]", help="An endowment's study file (TOML).")
    ] = None,
    variant: Annotated[str, Option(metavar="NAME", help="The study's, to show.")] = "base",
    rule: Annotated[
        str | None, value_option("NAME", "Without a study: replication or dybvig.")
    ] = None,
    spending: Annotated[str | None, value_option("SHARE", "That rule's rate.")] = None,
    mean: Annotated[str | None, value_option("RATE", "The mix's expected real return.")] = None,
    volatility: Annotated[str | None, value_option("RATE", "Its volatility.")] = None,
    real_rate: Annotated[str | None, value_option("RATE", "The riskless real rate.")] = None,
    years: Annotated[str | None, value_option("N", "How far to look ahead. [30]")] = None,
    assignments: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="A key of the study, or else of the rule."),
    ] = None,
    out: TableFile = None,
    plot: ChartFile = None,
    as_json: AsJson = False,
) -> None:
    """What Schumacher's replication or Dybvig's ratchet holds at risk, by value and by year."""
    market = {"mean": mean, "volatility": volatility, "real_rate": real_rate, "years": years}
    options: dict[str, Any] = {name: parse(value) for name, value in market.items()}
    options |= {"variant": variant, "out": out, "plot": plot}
    if study is None:
        with naming_flags():
            table = _rule_table(rule, assignments or [], parse(spending)) if rule else None
            answer = alm.risky_share(rule=table, **options)
    else:
        with naming_as({key: f"--{key.replace('_', '-')}" for key in options}):
            if rule or spending:
                flag = "--rule" if rule else "--spending"
                raise alm.InputError.at(
                    flag, "is for a rule without a study. Leave out one of them."
                )
            answer = alm.risky_share(study, overrides=overrides_of(assignments), **options)
    if as_json:
        print(json.dumps(answer, allow_nan=False))
    else:
        from reports.base.answers import RiskyShares
        from reports.formats.terminal import page
        from reports.said.sustainability import describe_risky_shares

        print(page(describe_risky_shares(RiskyShares.stored(answer))))
    say_saved(out, plot)
