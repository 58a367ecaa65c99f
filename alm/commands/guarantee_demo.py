"""The `guarantee` example: Huang, Forsyth and Vetzal's figures redrawn, and their tables redone."""

from collections.abc import Callable, Iterator
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from alm.commands.guarantee import guarantee, guarantee_surface
from alm.commands.papers import beside, paired, save_paper
from alm.examples import guarantee_printed as printed
from calibration.base.units import Floats
from reports.base.document import Table
from reports.charts.guarantee import line_chart, value_curves
from valuation.guarantee.european import call, implied_volatility
from valuation.guarantee.terms import Guarantee

_CAPITALS = np.linspace(0, 250, 51)
# Finer than a line's width, and quick.
_DRAWING_TOLERANCE = 0.15
_PRICE_OF_RISK = 0.3

_BASE: dict[str, dict[str, Any]] = {"Base case": {}}
_RISKLESS: dict[str, dict[str, Any]] = {"Riskless asset": {"volatility": 0}}
_VOLATILITIES = {f"σ = {v:g}": {"volatility": v} for v in (0.1, 0.3, 0)}
_FIGURES: dict[str, tuple[str, dict[str, dict[str, Any]]]] = {
    "5.1": ("Volatility", _VOLATILITIES),
    "5.2": (
        "How the reserve is invested",
        {
            f"σ = {v:g}, {name} reserve": {"volatility": v, "risky_reserve": name == "risky"}
            for v in (0.1, 0.3)
            for name in ("riskless", "risky")
        },
    ),
    "5.3": (
        "The cap on the reserve",
        {f"Cap {cap:.0%}": {"reserve_cap": cap} for cap in (0.15, 0, 0.05, 0.3)},
    ),
    "5.4": ("One optimal switch", _BASE | {"With the switch": {"switch": True}} | _RISKLESS),
    "5.5": (
        "Jumps are not like more volatility",
        _BASE
        | {
            "Jumps": {"jumps": printed.JUMPS},
            "No jumps, σ = 0.2811": {"volatility": printed.CALL_IMPLIED_VOLATILITY},
        },
    ),
    "5.6": (
        "No spending underwater",
        _BASE | {"Underwater rule": {"underwater": True}} | _RISKLESS,
    ),
    "5.9": (
        "The rule's priority, with the slides' spend-then-restore",
        {p: {"priority": p} for p in ("preserve-capital", "spend-then-restore", "never-restore")},
    ),
    "5.10": (
        "The real world, at a price of risk of 0.3",
        {
            name: terms | {"drift": Guarantee().rate + _PRICE_OF_RISK * terms["volatility"]}
            for name, terms in _VOLATILITIES.items()
        },
    ),
}


def guarantee_demo(
    folder: str | PathLike[str], *, paths: int | None = None, overwrite: bool = False
) -> str:
    """Draw the paper's figures into a folder, and return its tables beside ours as text.

    Simulations take `paths` paths, by default the paper's 1,000,000.
    """
    count = 1_000_000 if paths is None else paths
    return save_paper(folder, _tables(count), dict(_charts(count)), overwrite)


def _charts(paths: int) -> Iterator[tuple[str, Callable[[], Figure]]]:
    for number in _FIGURES:
        yield number, partial(_value_figure, number)
    yield "5.7", _allocation_figure
    yield "5.8", _path_figure
    yield "A.2", partial(_convergence_figure, paths)


def _value_figure(number: str) -> Figure:
    title, cases = _FIGURES[number]
    curves = {
        name: guarantee(capital=_CAPITALS, tolerance=_DRAWING_TOLERANCE, **terms)
        for name, terms in cases.items()
    }
    return value_curves(f"Figure {number}. {title}", curves)[0]


def _allocation_figure() -> Figure:
    surface = guarantee_surface(reserve_cap=0.2, tolerance=_DRAWING_TOLERANCE)

    def curve(share: float) -> xr.Dataset:
        value = surface.at(0, (1 - share) * _CAPITALS, share * _CAPITALS)
        terms = {"terms": Guarantee().model_dump()}
        return xr.Dataset({"value": ("capital", value)}, {"capital": _CAPITALS}, terms)

    curves = {f"{share:.0%} in the reserve": curve(share) for share in (0, 0.05, 0.1, 0.15, 0.2)}
    return value_curves("Figure 5.7. Starting with a reserve, whose cap is 20%", curves)[0]


def sample_path() -> Floats:
    """Table A.2 by our rule, a row a year: the real gain; then the accounts and the shortfall."""
    terms, capital, reserve, rows = Guarantee(), np.array(200.0), np.array(0.0), []
    for year, (before, *_) in enumerate(printed.SAMPLE_PATH):
        period = terms.period(year, gift=0)
        gain = before - capital * period.inflation
        capital, reserve, payout = terms.settle(capital, reserve, before / capital, period)
        rows.append([gain, capital, reserve, period.commitment - payout])
    return np.array(rows)


def _path_figure() -> Figure:
    gain, _, reserve, shortfall = sample_path().T
    series = {"Real gain on capital": gain, "Reserve": reserve, "Shortfall": shortfall}
    lines = {name: (np.arange(1.0, 21), values) for name, values in series.items()}
    title = "Figure 5.8. The paper's sample path: losses empty the reserve"
    figure, axes = line_chart(title, "Year", "Amount, from a capital of 200", lines)
    axes.set_xticks([1, 5, 10, 15, 20])
    return figure


def _convergence_figure(most_paths: int) -> Figure:
    paths = np.geomspace(min(1000, most_paths), most_paths, 13).round()
    runs = xr.concat([guarantee(method="monte-carlo", paths=int(n)) for n in paths], "capital")
    value, error = runs["value"].to_numpy(), runs["error"].to_numpy()
    exact = np.full_like(paths, guarantee()["value"].item())
    lines = {"Monte Carlo, with 2 standard errors": (paths, value), "PIDE": (paths, exact)}
    figure, axes = line_chart(
        "Figure A.2. Convergence", "Paths", "Value at a capital of 100", lines
    )
    axes.fill_between(paths, value - 2 * error, value + 2 * error, color="#cfe0ef", linewidth=0)
    axes.set_xscale("log")
    axes.xaxis.set(major_formatter="{x:,.0f}", minor_formatter="")
    return figure


def _tables(paths: int) -> Iterator[Table]:
    simulate = partial(guarantee, method="monte-carlo", paths=paths)
    rate = Guarantee().rate

    rows = []
    for (priority, volatility), theirs in printed.REAL_WORLD_COSTS.items():
        drift = rate + _PRICE_OF_RISK * volatility
        priced = simulate(priority=priority, volatility=volatility, drift=drift)
        ours = [priced[name].item() for name in ("value", "sd", "cvar95")]
        rows.append([f"{priority}, σ = {volatility}", *beside(theirs, ours)])
    title = "Tables 5.4 and 5.5: the real-world cost at a capital of 100"
    note = "The paper prints costs as negative numbers."
    yield paired(title, "Rule", ["Mean", "Sd", "95% CVaR"], rows, note)

    rows = []
    for (priority, capital), theirs in printed.FINAL_CAPITAL.items():
        neutral, real = (
            simulate(capital=capital, priority=priority, drift=drift)["final_capital"]
            for drift in (None, rate + _PRICE_OF_RISK * Guarantee().volatility)
        )
        ours = [neutral[0, 0].item(), *real.sel(statistic=["mean", "sd"])[0].to_numpy()]
        rows.append([f"{priority}, {capital}", *beside(theirs, ours)])
    names = ["Risk-neutral mean", "Real-world mean", "Real-world sd"]
    yield paired("Tables 5.3 and 5.6: capital after 20 years", "Rule and capital", names, rows)

    market = Guarantee(jumps=printed.JUMPS).market
    implied = implied_volatility(call(market, 100, 100, 20, resolution=2), 100, 100, 20, rate)
    row = ["20-year call", f"{printed.CALL_IMPLIED_VOLATILITY:.4f}", f"{implied:.4f}"]
    yield Table("Table 5.2: the jumps' implied volatility", ["", "Paper", "alm"], [row])
    yield from _appendix_tables(paths)


def _appendix_tables(most_paths: int) -> Iterator[Table]:
    rows = []
    for (nodes, theirs), tolerance in zip(
        printed.PIDE_CONVERGENCE.items(), (0.02, 0.01, 0.001), strict=True
    ):
        priced = guarantee(tolerance=tolerance)
        ours = [f"{number:.4f}" for number in (tolerance, priced["value"].item())]
        rows.append([" x ".join(map(str, nodes)), f"{theirs:.2f}", *ours])
    yield Table(
        "Table A.1: convergence of the PIDE",
        ["Paper's nodes", "Value", "alm's tolerance", "Value"],
        rows,
        "The paper extrapolates to 38.88.",
    )

    rows = [
        [str(year), *beside(theirs[1:], ours[1:])]
        for year, (theirs, ours) in enumerate(
            zip(printed.SAMPLE_PATH, sample_path(), strict=True), 1
        )
    ]
    note = "Our rule on the paper's returns. Its 225.02 in year 2 is a misprint."
    yield paired(
        "Table A.2: a sample path", "Year", ["Capital", "Reserve", "Shortfall"], rows, note
    )

    rows = []
    for paths, theirs in printed.MONTE_CARLO_CONVERGENCE.items():
        if paths <= max(most_paths, 1000):
            priced = guarantee(method="monte-carlo", paths=paths)
            numbers = theirs, priced["value"].item(), priced["error"].item()
            rows.append([f"{paths:,}", *(f"{number:.2f}" for number in numbers)])
    headers = ["Paths", "Paper", "alm", "Std error"]
    yield Table("Table A.3: convergence of Monte Carlo", headers, rows)
