"""The `alm guarantee` command."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Context, Option

import alm
from alm.cli.options import (
    Scheduler,
    SchedulerFile,
    Timeout,
    Workers,
    given_options,
    naming_flags,
    parse,
    value_option,
)
from alm.cli.output import say

if TYPE_CHECKING:
    import xarray as xr


def guarantee(
    context: Context,
    capital: Annotated[
        list[str] | None, value_option("X[,X…]", "Initial capital; may be repeated. [100]")
    ] = None,
    commitment: Annotated[str | None, value_option("X", "Promised spending a year. [5]")] = None,
    commitment_growth: Annotated[str | None, value_option("RATE", "Its growth. [2%]")] = None,
    years: Annotated[str | None, value_option("N", "Its term. [20]")] = None,
    valuations_per_year: Annotated[str | None, value_option("N", "Payments a year. [1]")] = None,
    rate: Annotated[str | None, value_option("RATE", "The riskless rate. [4%]")] = None,
    inflation: Annotated[str | None, value_option("RATE", "General inflation. [2%]")] = None,
    volatility: Annotated[str | None, value_option("RATE", "Of the risky asset. [10%]")] = None,
    jumps: Annotated[
        str | None, value_option("INTENSITY,MEAN,SD", "Jumps a year, and their log size. [none]")
    ] = None,
    drift: Annotated[
        str | None, value_option("RATE", "An expected return, for the real-world cost. [the rate]")
    ] = None,
    discount_rate: Annotated[
        str | None, value_option("RATE", "At which shortfalls are discounted. [the rate]")
    ] = None,
    spending_cap: Annotated[
        str | None, value_option("SHARE", "Of capital a year, or none. [5%]")
    ] = None,
    reserve_cap: Annotated[str | None, value_option("SHARE", "Of capital, or none. [15%]")] = None,
    reserve: Annotated[
        str | None, value_option("X", "An opening reserve, beside the capital. [0]")
    ] = None,
    risky_reserve: Annotated[
        bool, Option("--risky-reserve", help="Invest the reserve with the capital.")
    ] = False,
    priority: Annotated[
        str | None,
        value_option(
            "NAME", "preserve-capital (the default), spend-then-restore or never-restore."
        ),
    ] = None,
    underwater: Annotated[
        bool, Option("--underwater", help="Protect the indexed original gift.")
    ] = False,
    gift: Annotated[str | None, value_option("X", "That gift today. [the capital]")] = None,
    switch: Annotated[
        bool, Option("--switch", help="Allow one optimal switch to the riskless asset.")
    ] = False,
    method: Annotated[
        str | None, value_option("NAME", "pide (the default) or monte-carlo.")
    ] = None,
    tolerance: Annotated[
        str | None, value_option("X", "The PIDE's error, in money. [0.025% of the annuity]")
    ] = None,
    paths: Annotated[str | None, value_option("N", "For monte-carlo. [1000000]")] = None,
    seed: Annotated[str | None, value_option("N", "For monte-carlo. [1]")] = None,
    scheduler: Scheduler = None,
    scheduler_file: SchedulerFile = None,
    workers: Workers = None,
    timeout: Timeout = None,
    sensitivities: Annotated[
        bool, Option("--sensitivities", help="Add the hedge, and other derivatives.")
    ] = False,
    at_end: Annotated[
        bool, Option("--at-end", help="Add the cost at the end of the term.")
    ] = False,
    solve: Annotated[
        str | None, value_option("WHAT", "Find the capital or the commitment that meets --cost.")
    ] = None,
    cost: Annotated[str | None, value_option("X", "The most that the guarantee may cost.")] = None,
    plot: Annotated[
        Path | None, value_option("FILE", "Draw value against capital, as .png, .svg or .pdf.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
) -> None:
    """Value the guarantee on a spending commitment.

    The defaults are the base case of Huang, Forsyth and Vetzal (2006). Rates are continuously
    compounded, and are written as 0.04 or 4%.
    """
    options = given_options(context, but={"capital", "solve", "cost", "plot", "as_json"})
    with naming_flags():
        if capital:
            options["capital"] = [amount for text in capital for amount in _capitals(text)]
        if solve or cost:
            options |= _solve(solve, cost, options)
        values = alm.guarantee(plot=plot, **options)
    if as_json:
        solved = {"commitment": options["commitment"]} if solve == "commitment" else {}
        print(json.dumps(_plain(values) | solved, allow_nan=False))
    else:
        from reports.formats.terminal import page
        from reports.said.guarantee import describe_guarantee

        print(page(describe_guarantee(values, solve)))
    if plot:
        say(f"Chart: {plot}")


def _capitals(text: str) -> list[Any]:
    parts = [part.strip() for part in text.split(",")]
    if any(len(part) > 1 and part.startswith("0") and part[1].isdigit() for part in parts):
        message = f"commas separate capitals, so write {text!r} without thousands separators."
        raise alm.InputError.at("capital", message)
    return [parse(part) for part in parts]


def _solve(what: str | None, cost: str | None, options: dict[str, Any]) -> dict[str, float]:
    if what not in ("capital", "commitment"):
        given = "is missing" if what is None else f"cannot be {what!r}"
        raise alm.InputError.at("solve", f"{given}. With --cost, give capital or commitment.")
    if cost is None:
        raise alm.InputError.at("cost", "is missing. --solve needs the cost to stay under.")
    if what in options:
        raise alm.InputError.at(what, f"is what --solve {what} finds. Leave it out.")
    if options.get("method", "pide") != "pide":
        raise alm.InputError.at("method", f"--solve needs pide, not {options['method']!r}.")
    terms = {k: v for k, v in options.items() if k in (*alm.Guarantee.model_fields, "tolerance")}
    if what == "capital":
        return {what: alm.required_capital(cost=parse(cost), **terms)}
    capital, *others = options.get("capital", [100])
    if others:
        raise alm.InputError.at("capital", "--solve commitment takes one capital. Give one.")
    return {what: alm.affordable_commitment(cost=parse(cost), capital=capital, **terms)}


def _plain(values: "xr.Dataset") -> dict[str, Any]:
    """A list by capital for each variable, or one such list for each statistic or year."""

    def listed(array: "xr.DataArray") -> list[float | None]:
        return [value if math.isfinite(value) else None for value in array.to_numpy().tolist()]

    plain: dict[str, Any] = {"capital": listed(values["capital"])}
    for name, array in values.data_vars.items():
        if array.ndim == 1:
            plain[str(name)] = listed(array)
        else:
            inner = array.dims[1]
            plain[str(name)] = {
                str(label): listed(array.sel({inner: label})) for label in array[inner].to_numpy()
            }
    return plain
