"""What each alternative costs, and how much risk it leaves."""

from typing import NamedTuple

from reports.base.results import View, views

# As a share of today's fund. Yearly costs that differ by less would not sway a board.
_NOTICEABLE = 1e-4
# The first page has room for this many, with the base.
MOST_NUMBERED = 9


class Choice(NamedTuple):
    """The base or an alternative, in the year for which they are compared.

    `flow` is a plan's contributions or an endowment's spending: real, and the mean of the years up
    to then. `middle` and `tail` are the nominal surplus's median, and its worst paths' mean.
    """

    view: View
    flow: float
    middle: float
    tail: float
    deficit: float


def flow_measure(view: View) -> str:
    return view.in_money(real=True).measure("spending" if view.study.endowment else "contributions")


def tail_mean(view: View, year: int) -> float:
    mean = float(view.series(view.measure(view.surplus), "tail_mean", "tails")[year])
    return mean if abs(mean) > view.rounding else 0.0


def choices(base: View) -> list[Choice]:
    """The base first, and grid points last."""
    year, details = base.focus, base.record.variant_details
    cases = sorted(views(base.results)[1:], key=lambda view: details[view.variant].kind == "grid")
    return [
        Choice(
            view,
            float(view.series(flow_measure(view), "mean")[1 : year + 1].mean()),
            float(view.amounts(view.surplus, "p50")[year]),
            tail_mean(view, year),
            float(view.deficit[year]),
        )
        for view in (base.in_money(real=False), *cases)
    ]


def flows_differ(given: list[Choice]) -> bool:
    """If not, the price of safety is a lower middle outcome."""
    flows = [choice.flow for choice in given]
    return max(flows) - min(flows) > _NOTICEABLE * given[0].view.size


def numbered(given: list[Choice]) -> list[Choice]:
    """Those that the picture names. A grid is named whole or not at all."""
    if len(given) <= MOST_NUMBERED:
        return given
    details = given[0].view.record.variant_details
    named = [choice for choice in given[1:] if details[choice.view.variant].kind != "grid"]
    return [given[0], *named[: MOST_NUMBERED - 1]]
