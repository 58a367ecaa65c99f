"""The alternatives' cost and risk, in the first page's words and in a table."""

from collections.abc import Callable

from calibration.base.formatting import chance, count, listed
from reports.base.document import Table
from reports.base.results import View
from reports.base.trade_offs import Choice, choices, flows_differ, numbered

_MOST_LISTED = 3


def answer(base: View) -> str:
    """It goes with the picture, and calls alternatives by their numbers there."""
    every = choices(base)
    numbers = {choice.view.variant: number for number, choice in enumerate(numbered(every))}

    def called(choice: Choice) -> str:
        number = numbers.get(choice.view.variant)
        if number is None:
            return f"“{choice.view.title}”"
        return f"alternative {number}" if number else "the base"

    def several(given: list[Choice]) -> str:
        more = len(given) - _MOST_LISTED
        return listed([*map(called, given[:_MOST_LISTED]), *[count(more, "other")] * (more > 0)])

    own, *others = every
    sentences = [_in_the_tail(every, called)]
    if flows_differ(every):
        spends = bool(base.study.endowment)
        best = (max if spends else min)(every, key=lambda choice: choice.flow)
        against = f", against the base's {base.money(own.flow)}" * (best is not own)
        sentences.append(
            f"Up to then, {called(best)} {'spends most' if spends else 'costs least'}: "
            f"{base.money(best.flow)} a year{against}."
        )
    owed = base.money(base.calibration.liability)
    if revalued := [c for c in others if base.money(c.view.calibration.liability) != owed]:
        amount = base.money(revalued[0].view.calibration.liability)
        put = f"is {amount}, not {owed}" if len(revalued) == 1 else "is not the base's"
        sentences.append(f"For {several(revalued)}, today's liability {put}.")
    if cautioned := [c for c in others if set(c.view.caveats()) - set(base.caveats())]:
        sentences.append(
            f"See the caution on {several(cautioned)} in “The alternatives side by side”."
        )
    return " ".join(sentences)


def _in_the_tail(every: list[Choice], called: Callable[[Choice], str]) -> str:
    """Those that round to the base's figure are not told apart from it."""
    own, base = every[0], every[0].view
    best, worst = (pick(every, key=lambda choice: choice.tail) for pick in (max, min))
    usual = base.rough(own.tail)
    opening = f"In {base.when(base.focus)}, the worst {base.worst} of scenarios average {usual}"
    words = ("best", "worst") if every[2:] else ("better", "worse")
    ends = [
        f"{called(choice)} does {word}, with {base.rough(choice.tail)}"
        for choice, word in zip((best, worst), words, strict=True)
        if base.rough(choice.tail) != usual
    ]
    if not ends:
        return f"{opening} in the base, and about the same in each alternative."
    return f"{opening} in the base. On that measure, {', and '.join(ends)}."


def table(base: View) -> Table:
    """The picture's figures."""
    every, then = choices(base), base.when(base.focus)
    flow = "spending" if base.study.endowment else "contributions"
    named = len(numbered(every))
    rows: list[list[str]] = [
        [
            f"{number}. " * (0 < number < named) + choice.view.title,
            *map(base.money, (choice.flow, choice.middle, choice.tail)),
            chance(choice.deficit),
        ]
        for number, choice in enumerate(every)
    ]
    own = " It is in the institution's own prices." * ("cost_index" in base.results.summary)
    return Table(
        f"Cost against risk in {then}",
        ["Variant", flow, "Middle", f"Worst {base.worst}", f"in {then}"],
        rows,
        f"The first column is the average a year up to {then}, in today's money.{own} The worst "
        f"{base.worst} is the average of those scenarios.",
        (("", 1), ("Real", 1), (f"Nominal {base.surplus_name}", 2), ("Deficit", 1)),
        worded=True,
    )
