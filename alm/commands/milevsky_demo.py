"""The `milevsky` example: Milevsky and Robinson's tables redone, and their figures redrawn."""

from collections.abc import Iterator, Sequence
from os import PathLike

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from alm.commands.papers import cells, save_paper, stacked
from alm.examples import milevsky_printed as printed
from reports.base.document import Table
from reports.base.palette import GREY, INK
from reports.charts.guarantee import line_chart
from valuation.sustainability.lifetime import PERPETUAL, ConstantHazard, LifeTable, Lifetime
from valuation.sustainability.ruin import Ruin

_SPENDING = np.arange(2, 11) / 100
_ROWS = ["Endowment", *map(str, printed.MEDIAN_DEATHS)]
_LAST_AGE = 120
_MISPRINT = "The paper's 1.61 at 70 is a misprint: its own difference from the exact row is 1.3."
_OTHER_TABLE = (
    "Ours are on RP-2000 without projection, averaged over the sexes. The paper does not give its "
    "own table, so these rows can only be close. Its row at 50 is out of line with its others: "
    "it mostly has less ruin than at 55, and a median age at death that is five years lower."
)


def milevsky_demo(folder: str | PathLike[str], *, overwrite: bool = False) -> str:
    """Draw the paper's figures into a folder, and return its tables beside ours as text."""
    return save_paper(folder, _tables(), {"2": _density_figure, "3": _error_figure}, overwrite)


def _exponential(age: int) -> ConstantHazard:
    return ConstantHazard.with_median(printed.MEDIAN_DEATHS[age] - age)


def rp_2000(age: int, sexes: Sequence[str] = tuple(printed.RP_2000)) -> LifeTable:
    """The mean of these sexes' rates, each on straight lines in its logarithm between the ages."""
    logs = (np.log(np.array(printed.RP_2000[sex].split(), float)) for sex in sexes)
    ages, known = np.arange(age, _LAST_AGE + 1), np.arange(50, _LAST_AGE, 5)
    return LifeTable(np.mean([np.exp(np.interp(ages, known, own)) for own in logs], axis=0))


def _chances(market: tuple[float, float], life: Lifetime) -> list[float]:
    return list(map(Ruin(*market, life).probability, _SPENDING))


def _portfolio(mean: float, volatility: float) -> str:
    return f"{mean:.0%}, {volatility:.0%}"


def _tables() -> Iterator[Table]:
    ages = np.arange(70, 101, 5)
    alive = [rp_2000(65, [sex]).survival(ages - 65).tolist() for sex in printed.RP_2000]
    yield Table(
        "Table 1: the chance of living from 65 to each age, in percent",
        ["", "", *map(str, ages)],
        stacked(["Female", "Male"], cells(printed.TABLE_1), alive),
        "The paper projects improvements on the RP-2000 table, in a way that it does not give. "
        "Ours is that table without them.",
    )

    lives: list[Lifetime] = [PERPETUAL, *map(_exponential, printed.MEDIAN_DEATHS)]
    exact: list[Lifetime] = [PERPETUAL, *map(rp_2000, printed.MEDIAN_DEATHS)]
    for title, theirs, market, own, note in (
        ("2, approximate", printed.TABLE_2, printed.ALL_EQUITY, lives, _MISPRINT),
        ("2, exact", printed.TABLE_2_EXACT, printed.ALL_EQUITY, exact, _OTHER_TABLE),
        ("3", printed.TABLE_3, printed.BALANCED, lives, ""),
    ):
        yield Table(
            f"Table {title}: percent ruined, at a mean and volatility of {_portfolio(*market)}",
            ["Age", "Spending", *(f"{spending:.0%}" for spending in _SPENDING)],
            stacked(_ROWS, cells(theirs), (_chances(market, life) for life in own)),
            note,
        )

    portfolios, spending = printed.PORTFOLIOS, _SPENDING[:7]
    chances = np.array([_chances(market, _exponential(65))[:7] for market in portfolios[1:]])
    yield Table(
        "Table 4: percent ruined from 65, by the portfolio's mean and volatility",
        ["Spending", "", *(_portfolio(*market) for market in portfolios[1:])],
        stacked((f"{own:.0%}" for own in spending), cells(printed.TABLE_4), chances.T.tolist()),
    )
    for panel, ruin, columns in ("A", 0.1, slice(6)), ("B", 0.05, slice(6, None)):
        safe = ([Ruin(*market, life).spending(ruin) for market in portfolios] for life in lives)
        yield Table(
            f"Table 5{panel}: percent that can be spent, with a chance of ruin of {ruin:.0%}",
            ["Age", "", *(_portfolio(*market) for market in portfolios)],
            stacked(_ROWS, (row[columns] for row in cells(printed.TABLE_5)), safe),
        )


def _density_figure() -> Figure:
    wealth, lines = np.linspace(0.05, 60, 600), {}
    for age in 65, 50:
        ruin = Ruin(*printed.ALL_EQUITY, _exponential(age))
        above = np.array([ruin.probability(1 / own) for own in wealth])
        name = f"Age {age}: {ruin.probability(1 / 20):.1%} lies beyond 20"
        lines[name] = wealth, -np.gradient(above, wealth)
    title = "Figure 2. The stochastic present value of spending 1 a year for life"
    figure, axes = line_chart(title, "Wealth needed", "Probability density", lines)
    axes.axvline(20, color=GREY, lw=1)
    axes.set(xlim=(0, 60), ylim=(0, None))
    return figure


def _error_figure() -> Figure:
    spending = np.linspace(0.01, 0.1, 46)
    lives: dict[str, Lifetime] = {"Approximation": _exponential(65), "Exact": rp_2000(65)}
    ruins = {name: Ruin(*printed.ALL_EQUITY, life) for name, life in lives.items()}
    lines = {n: (spending, np.array([*map(r.probability, spending)])) for n, r in ruins.items()}
    title = "Figure 3. Approximate and exact ruin from 65. Dots are the paper's exact figures"
    figure, axes = line_chart(title, "Spending, of the initial capital", "Chance of ruin", lines)
    theirs = np.array(cells(printed.TABLE_2_EXACT)[_ROWS.index("65")], float) / 100
    axes.plot(_SPENDING, theirs, "o", color=INK, ms=4, clip_on=False)
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_formatter(PercentFormatter(1, 0))
    axes.set_ylim(bottom=0)
    return figure
