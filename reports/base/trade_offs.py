"""What each alternative costs, how much risk it leaves, and whether it is like for like."""

from typing import NamedTuple

from reports.base.differences import differences, keys_in
from reports.base.results import View, views

# As a share of today's fund. Yearly costs that differ by less would not sway a board.
_NOTICEABLE = 1e-4
# Nor would so small a share of today's assets or liability.
_ALIKE = 1e-3
# The first page has room to name this many, with the base.
MOST_NAMED = 9
MARK = " †"
# What describes the world, which a board cannot choose: sections, and keys of an asset.
_WORLD = {"curve", "real_curve", "economy", "rates", "history", "inflation", "residuals"}
_WORLD |= {"assumptions", "scenarios"}
_OF_AN_ASSET = {"mean", "volatility", "correlation", "history"}


class Choice(NamedTuple):
    """The base, whose `number` is 0, or an alternative, in the year for which they are compared.

    `flow` is what a plan's employer pays or an endowment spends: real, and the mean of the years up
    to then. `middle` and `tail` are the nominal surplus's median, and its worst paths' mean.
    `unlike` says why it cannot be ranked against the base, if it cannot.
    """

    number: int
    view: View
    flow: float
    middle: float
    tail: float
    deficit: float
    unlike: str


def label_of(choice: Choice) -> str:
    """In the body's charts and tables."""
    return (
        f"{choice.number}. " * bool(choice.number) + choice.view.title + MARK * bool(choice.unlike)
    )


def flow_measure(view: View) -> str:
    return view.in_money(real=True).measure("spending" if view.study.endowment else "contributions")


def flow_name(view: View) -> str:
    """A plan with no funding policy has no real measure of the employer's part alone."""
    summary = view.results.summary
    if view.study.endowment:
        return "spending"
    if "real_cost_to_date" in summary:
        return "employer's contributions"
    return "contributions" + ", with members'" * ("employer_contributions" in summary)


def _flow(view: View, year: int) -> float:
    if "real_cost_to_date" in view.results.summary:
        return float(view.series("real_cost_to_date", "mean")[year]) / year
    return float(view.series(flow_measure(view), "mean")[1 : year + 1].mean())


def tail_mean(view: View, year: int) -> float:
    mean = float(view.series(view.measure(view.surplus), "tail_mean", "tails")[year])
    return mean if abs(mean) > view.rounding else 0.0


def _owed(view: View) -> float:
    """The cost of an endowment's guarantee follows from its policy, so it is no other footing."""
    if not view.study.endowment:
        return view.calibration.liability
    figures = view.endowment_figures
    return figures.principal + (figures.guarantee.annuity if figures.guarantee else 0)


def _assumes_otherwise(view: View, base: View) -> bool:
    def of_the_world(key: str) -> bool:
        first, *rest = key.split(".")
        if first == "assets":
            return rest[0] in base.study.assets and bool(_OF_AN_ASSET & {*rest[1:2]})
        return first in _WORLD or key.startswith("pension.longevity")

    keys = list(keys_in(base.record.variant_details[view.variant].overrides))
    changes = differences(base.study, view.study, keys)
    return any(of_the_world(key) for own in changes if not own.same for key in own.keys)


def _unlike(view: View, base: View) -> str:
    def differ(own: float, usual: float) -> bool:
        return abs(own - usual) > _ALIKE * abs(usual) and base.money(own) != base.money(usual)

    reasons = []
    if differ(view.size, base.size):
        reasons.append(
            f"starts with assets of {base.money(view.size)}, not {base.money(base.size)}"
        )
    if differ(_owed(view), _owed(base)):
        own, usual = (base.money(case.calibration.liability) for case in (view, base))
        reasons.append(f"puts today's liability at {own}, not {usual}")
    if not reasons and _assumes_otherwise(view, base):
        reasons.append("changes an assumption, which a board cannot choose")
    return ", and ".join(reasons)


def choices(base: View) -> list[Choice]:
    year = base.focus
    return [
        Choice(
            number,
            view,
            _flow(view, year),
            float(view.amounts(view.surplus, "p50")[year]),
            tail_mean(view, year),
            float(view.deficit[year]),
            _unlike(view, base) if number else "",
        )
        for number, view in enumerate(views(base.results))
    ]


def flows_differ(given: list[Choice]) -> bool:
    """If not, the price of safety is a lower middle outcome."""
    flows = [choice.flow for choice in given]
    return max(flows) - min(flows) > _NOTICEABLE * given[0].view.size


class Leaders(NamedTuple):
    """Of those that are like for like, the base among them. The `thriftiest` may spend most."""

    safest: Choice
    riskiest: Choice
    thriftiest: Choice


def _price(choice: Choice) -> float:
    return -choice.flow if choice.view.study.endowment else choice.flow


def leaders(given: list[Choice]) -> Leaders:
    alike = [choice for choice in given if not choice.unlike]
    safest, riskiest = (pick(alike, key=lambda choice: choice.tail) for pick in (max, min))
    return Leaders(safest, riskiest, min(alike, key=_price))


def named(given: list[Choice]) -> list[Choice]:
    """Those in the picture's key: the leaders, the user's own variants, and then the unbeaten."""
    details, alike = given[0].view.record.variant_details, [c for c in given if not c.unlike]
    own = [choice for choice in given[1:] if details[choice.view.variant].kind != "grid"]
    unbeaten = [
        choice
        for choice in alike
        if not any(other.tail > choice.tail and _price(other) <= _price(choice) for other in alike)
    ]
    rest = given if len(given) <= MOST_NAMED else [*own, *unbeaten]
    numbers = dict.fromkeys(choice.number for choice in (given[0], *leaders(given), *rest))
    return [given[number] for number in sorted([*numbers][:MOST_NAMED])]
