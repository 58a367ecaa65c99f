"""A guarantee's value, as text for people."""

import math
from collections.abc import Iterator

import xarray as xr

from calibration.base.formatting import rate
from reports.base.document import Block, Table, Text
from reports.base.guarantee import Show, Valued

_PERCENTILES = {"p5": "5th", "p25": "25th", "p50": "Median", "p75": "75th", "p95": "95th"}
_SENSITIVITIES = {"capital": 1, "market": 1, "volatility": 0.01, "rate": 0.01}


def describe_guarantee(values: xr.Dataset, solved: str | None = None) -> list[Block]:
    valued = Valued.of(values)
    lines = valued.terms.sentences()
    if solved == "capital":
        capital = valued.amounts()(values["capital"].item())
        lines.append(f"The least capital that meets the cost is {capital}.")
    elif solved == "commitment":
        commitment = valued.amounts(extra=1)(valued.terms.commitment)
        lines.append(f"The greatest commitment that meets the cost is {commitment} a year.")
    return [Text("\n".join(lines)), *_tables(values)]


def _by_capital(values: xr.Dataset, columns: list[tuple[xr.DataArray, Show]]) -> list[list[str]]:
    shown = [(values["capital"], Valued.of(values).amounts()), *columns]
    return [[show(float(c[row])) for c, show in shown] for row in range(values.sizes["capital"])]


def _tables(values: xr.Dataset) -> Iterator[Table]:
    valued = Valued.of(values)
    show = valued.amounts()
    columns = [(values["value"], show), (values["error"], valued.amounts(extra=1))]
    note = f"Paying the whole commitment from outside the fund would cost {show(valued.annuity)}."
    title = f"{valued.terms.measure} of the guarantee"
    if valued.method == "pide":
        yield Table(
            f"{title}, by PIDE", ["Capital", "Value", "Error"], _by_capital(values, columns), note
        )
    else:
        columns += [(values[name], show) for name in ("sd", "cvar95")]
        headers = ["Capital", "Value", "Std error", "Sd", "95% CVaR"]
        note = f"CVaR is the mean cost on the worst 5% of paths. {note}"
        yield Table(f"{title}, by Monte Carlo", headers, _by_capital(values, columns), note)
        yield _final_capital(values)
    if "end_cost" in values:
        yield _at_end(values)
    if "market_sensitivity" in values:
        yield _sensitivities(values)
    if "switch_above" in values and values.sizes["year"]:
        yield _boundary(values)


def _at_end(values: xr.Dataset) -> Table:
    valued = Valued.of(values)
    names = {
        "end_cost": "Sum",
        "end_cost_error": "Error" if valued.method == "pide" else "Std error",
    }
    names |= {"end_cost_sd": "Sd", "end_cost_cvar95": "95% CVaR"}
    names |= {"end_cost_with_interest": "With interest"}
    shown = [name for name in names if name in values]
    columns = [(values[name], valued.amounts(extra=name.endswith("error"))) for name in shown]
    return Table(
        f"Expected cost at the end of {valued.terms.years:g} years",
        ["Capital", *(names[name] for name in shown)],
        _by_capital(values, columns),
        "The sum adds the shortfalls as they are paid, in nominal money. With interest, each has "
        f"grown at {rate(valued.terms.discounting)} from its date to the end."
        + " Both are risk-neutral, not forecasts: for those, give a drift."
        * (valued.terms.drift is None),
    )


def _final_capital(values: xr.Dataset) -> Table:
    labels = {"mean": "Mean", "sd": "Sd", **_PERCENTILES}
    series = [values["final_capital"].sel(statistic=statistic) for statistic in labels]
    series.append(values["final_reserve"].sel(statistic="mean"))
    rows = _by_capital(values, [(column, Valued.of(values).amounts(extra=-1)) for column in series])
    note = "Nominal, and without the reserve, whose mean is the last column."
    if Valued.of(values).terms.drift is None:
        note += " These are risk-neutral outcomes, not forecasts: for those, give a drift."
    return Table("Capital at the end", ["Capital", *labels.values(), "Reserve"], rows, note)


def _sensitivities(values: xr.Dataset) -> Table:
    columns = [
        (
            values[f"{name}_sensitivity"] * size,
            Valued.of(values).amounts(1) if size < 1 else "{:z.4f}".format,
        )
        for name, size in _SENSITIVITIES.items()
    ]
    return Table(
        "Change in the value",
        ["Capital", "1 more capital", "Market gain of 1", "Volatility +1pt", "Rate +1pt"],
        _by_capital(values, columns),
        "The market column is the hedge: -0.3 means selling short 30% of the fund's risky "
        "holding. New capital differs from a gain, because the rule must then preserve it too.",
    )


def _boundary(values: xr.Dataset) -> Table:
    above, show = values["switch_above"], Valued.of(values).amounts(extra=-1)
    headers = [f"From {show(capital)}" for capital in values["capital"].to_numpy()]
    if (above == above[0]).all():
        above, headers = above[:1], ["Capital"]
    rows = [
        [
            str(year),
            *(show(c) if math.isfinite(c) else "never" for c in above.sel(year=year).values),
        ]
        for year in values["year"].to_numpy()
    ]
    note = "Nominal capital just after the year's valuation, with an empty reserve."
    return Table("Switch to the riskless asset above", ["Year", *headers], rows, note)
