"""The share that a spending rule holds in the asset mix, by the fund's value and by year."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from calibration.base.formatting import money
from reports.base.answers import RiskyShares
from reports.base.palette import BLUE, GREY
from reports.charts.style import LINES


def risky_share_chart(answer: RiskyShares) -> Figure:
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    figure.suptitle(f"The share in the asset mix: {answer.terms}", x=0.01, ha="left", weight="bold")
    now, later = figure.subplots(1, 2, sharey=True)
    values, shares = np.array([(s.value, s.risky_share) for s in answer.by_value], float).T
    now.plot(values, shares, color=BLUE, lw=2)
    now.axvline(answer.value, color=GREY, lw=1, ls=":")
    now.set(xlabel="Real value (dotted: today's)", xlim=(0, values[-1]), ylim=(0, 1.02))
    now.set_title("If the value moved today", loc="left", size=9.5)
    now.xaxis.set_major_formatter(lambda amount, _: money(amount, answer.currency))
    now.yaxis.set_major_formatter(PercentFormatter(1, 0))
    for (rank, states), (colour, dashes) in zip(answer.by_percentile.items(), LINES, strict=False):
        years, shares = np.array([(s.year, s.risky_share) for s in states], float).T
        later.plot(years, shares, color=colour, ls=dashes, lw=1.8, label=f"{rank}th")
    later.set_title("By year, at percentiles of the value", loc="left", size=9.5)
    later.set_xlabel("Years from today")
    later.xaxis.set_major_locator(MaxNLocator(integer=True))
    later.margins(x=0)
    figure.legend(loc="outside right center", title="Percentile", frameon=False)
    for axes in now, later:
        axes.grid(axis="y")
    return figure
