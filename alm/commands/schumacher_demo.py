"""The `schumacher` example: Schumacher's tables redone, and his figures redrawn."""

from collections.abc import Callable, Iterator
from itertools import product
from os import PathLike

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from alm.commands.papers import cells, save_paper, stacked
from alm.examples import schumacher_printed as printed
from alm.examples.schumacher_printed import MIX_VOLATILITY, REAL_RATE, RISKY_VOLATILITY
from calibration.base.formatting import listed
from calibration.base.units import Floats, percent
from reports.base.document import Table
from reports.base.palette import BLUE, MID_BLUE
from reports.charts.guarantee import line_chart
from valuation.sustainability.efficiency import benefit_value, replication_delta, safest_mix
from valuation.sustainability.ruin import Ruin

_SPENDING = (0.02, 0.025, 0.03)


def schumacher_demo(folder: str | PathLike[str], *, overwrite: bool = False) -> str:
    """Draw the paper's figures into a folder, and return its tables beside ours as text."""
    charts = {"1": _value_figure, "2": _mix_figure, "3": _tradeoff_figure, "4": _derisking_figure}
    return save_paper(folder, _tables(), charts, overwrite)


def _market(price_of_risk: float, volatility: float) -> Ruin:
    return Ruin(REAL_RATE + price_of_risk * volatility, volatility)


def _premium(price_of_risk: float) -> str:
    return f"{price_of_risk * RISKY_VOLATILITY:.0%}"


def _market_said(volatility: float) -> str:
    """As `alm sustain` takes it."""
    means = [percent(_market(price, volatility).mean) for price in printed.PRICES_OF_RISK]
    return (
        f"The real rate is {percent(REAL_RATE)}, and the volatility {percent(volatility)}. At the "
        f"three equity premiums, the mean real return is {listed(means)}."
    )


def _tables() -> Iterator[Table]:
    prices = printed.PRICES_OF_RISK
    risky = [_market(price, RISKY_VOLATILITY) for price in prices]
    best = [[x for r in risky for x in safest_mix(r, REAL_RATE, s)[::-1]] for s in _SPENDING]
    yield Table(
        "Table 1: the least chance of ruin, and its share in risky assets, in percent",
        ["Spending", "", *["Ruin", "Risky"] * len(prices)],
        stacked(map(percent, _SPENDING), cells(printed.TABLE_1), best),
        f"{_market_said(RISKY_VOLATILITY)} The paper's first pair is not the minimum: at "
        "its 50% in risky assets, we too find "
        f"{_market(prices[0], RISKY_VOLATILITY / 2).probability(_SPENDING[0]):.1%}.",
        (("", 2), *((f"Premium {_premium(price)}", 2) for price in prices)),
    )

    cases = list(product(prices, (0.1, 0.2)))
    spending = [_market(price, MIX_VOLATILITY).spending(ruin) for price, ruin in cases]
    used = [benefit_value(own, MIX_VOLATILITY, REAL_RATE) for own in spending]
    labels = [f"Premium {_premium(price)}, ruin {ruin:.0%}" for price, ruin in cases]
    figures = ([own, 1 - share] for own, share in zip(spending, used, strict=True))
    yield Table(
        "Table 2: the most spending at a chance of ruin, in percent",
        ["", "", "Spending", "Unused capital"],
        stacked(labels, cells(printed.TABLE_2), figures),
        f"{_market_said(MIX_VOLATILITY)} Before rounding, the fourth row's unused capital is "
        f"{1 - used[3]:.3%}.",
    )
    yield Table(
        "Section 6.4: spending with the same date of ruin, in percent",
        ["", "", "Fixed mix", "Replication"],
        stacked(labels[2:3], cells(printed.REPLICATION), [[spending[2], spending[2] / used[2]]]),
    )


def _along(x: Floats, function: Callable[..., float], *arguments: float) -> tuple[Floats, Floats]:
    return x, np.array([function(own, *arguments) for own in x])


def _in_percent(axes: Axes, across: bool = True) -> None:
    for axis in [axes.yaxis, *[axes.xaxis] * across]:
        axis.set_major_formatter(PercentFormatter(1, 0))
    axes.set_ylim(0, 1.02)


def _value(capital: float, volatility: float, rate: float) -> float:
    """Of benefits of 1 a year."""
    return capital * benefit_value(1 / capital, volatility, rate)


def _value_figure() -> Figure:
    capital = np.linspace(0.01, 100, 200)
    lines = {
        f"Real rate {percent(rate)}": _along(capital, _value, RISKY_VOLATILITY, rate)
        for rate in (-0.02, -0.01, 0, 0.01, 0.02)
    }
    title = "Figure 1. The value of benefits of 1 a year, at a volatility of 20%"
    figure, axes = line_chart(title, "Initial capital", "Value of the benefits", lines)
    axes.set_ylim(bottom=0)
    return figure


def _mix_figure() -> Figure:
    def chance(share: float, spending: float) -> float:
        return _market(0.3, share * RISKY_VOLATILITY).probability(spending)

    title = "Figure 2. Ruin by mix and spending, at a premium of 6% and a real rate of 1.5%"
    figure, axes = line_chart(title, "Share in risky assets", "Chance of ruin", {})
    for halves in range(2, 11):
        shares, chances = _along(np.linspace(0.002, 1, 250), chance, halves / 200)
        axes.plot(shares, chances, color=BLUE if halves == 5 else MID_BLUE, lw=2)
        end = shares[-1], chances[-1]
        axes.annotate(percent(halves / 200), end, (4, 0), textcoords="offset points", va="center")
    _in_percent(axes)
    return figure


def _tradeoff_figure() -> Figure:
    spending = np.linspace(0.005, 0.05, 91)
    lines = {
        "Unused capital": _along(
            spending, lambda s: 1 - benefit_value(s, MIX_VOLATILITY, REAL_RATE)
        )
    }
    for price in printed.PRICES_OF_RISK:
        ruin = _market(price, MIX_VOLATILITY)
        lines[f"Ruin, at a price of risk of {price}"] = _along(spending, ruin.probability)
    title = "Figure 3. Unused capital against ruin, at a volatility of 12% and a real rate of 1.5%"
    figure, axes = line_chart(title, "Spending, of the initial capital", "Share or chance", lines)
    _in_percent(axes)
    axes.set_xticks(np.arange(1, 6) / 100)
    return figure


def _derisking_figure() -> Figure:
    capital, lines = np.linspace(0.01, 150, 300), {}
    for rate in 0, 0.005, 0.01, 0.015, 0.02:
        held = capital * replication_delta(capital, MIX_VOLATILITY, rate)
        value = _along(capital, _value, MIX_VOLATILITY, rate)[1]
        lines[f"Real rate {percent(rate)}"] = capital, held / value
    title = "Figure 4. How replication lowers the risk, at a volatility of 12%"
    x_label = "The fixed-mix fund, in years of its spending"
    figure, axes = line_chart(title, x_label, "Risky share, of the fixed mix's", lines)
    _in_percent(axes, across=False)
    return figure
