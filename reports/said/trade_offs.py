"""The alternatives' cost and risk, in the first page's words and in a table."""

from calibration.base.formatting import capital, chance, count, listed
from reports.base.document import Table
from reports.base.results import View
from reports.base.trade_offs import (
    MARK,
    Choice,
    choices,
    flow_name,
    flows_differ,
    label_of,
    leaders,
)

_MOST_EXPLAINED, _MOST_LISTED = 3, 6
_MARK_NOTE = (
    f"{MARK.strip()} Not like for like: other assets or liability today, or other assumptions."
)


def _called(choice: Choice) -> str:
    return f"alternative {choice.number}" if choice.number else "the base"


def answer(base: View) -> str:
    """It goes with the picture, and calls alternatives by their numbers."""
    every = choices(base)
    alike = [choice for choice in every if not choice.unlike]
    sentences = [_in_the_tail(alike), _paying(alike), _not_alike(every)]
    if cautioned := [c for c in every if set(c.view.caveats()) - set(base.caveats())]:
        more = len(cautioned) - _MOST_EXPLAINED
        names = [*map(_called, cautioned[:_MOST_EXPLAINED]), *[count(more, "other")] * (more > 0)]
        sentences.append(f"See the caution on {listed(names)} in “The alternatives side by side”.")
    return " ".join(filter(None, sentences))


def _in_the_tail(alike: list[Choice]) -> str:
    """Those that round to the base's figure are not told apart from it."""
    base = alike[0].view
    usual = base.rough(alike[0].tail)
    opening = f"In {base.when(base.focus)}, the worst {base.worst} of scenarios average {usual}"
    words = ("best", "worst") if alike[2:] else ("better", "worse")
    ends = [
        f"{_called(choice)} does {word}, with {base.rough(choice.tail)}"
        for choice, word in zip(leaders(alike), words, strict=False)
        if base.rough(choice.tail) != usual
    ]
    if ends:
        return f"{opening} in the base. On that measure, {', and '.join(ends)}."
    return f"{opening} in the base{', and no like alternative differs much' * bool(alike[1:])}."


def _paying(alike: list[Choice]) -> str:
    if not flows_differ(alike):
        return ""
    own, best = alike[0], leaders(alike).thriftiest
    base = own.view
    whom = " the employer" * flow_name(base).startswith("employer")
    against = f", against the base's {base.money(own.flow)}" * bool(best.number)
    does = "spends most" if base.study.endowment else f"costs{whom} least"
    return f"Up to then, {_called(best)} {does}: {base.money(best.flow)} a year{against}."


def _each(numbers: list[int]) -> str:
    if not numbers[1:]:
        return f"alternative {numbers[0]}"
    more = len(numbers) - _MOST_LISTED
    return f"each of {listed([*map(str, numbers[:_MOST_LISTED]), *[f'{more} more'] * (more > 0)])}"


def _not_alike(every: list[Choice]) -> str:
    if not (unlike := [choice for choice in every if choice.unlike]):
        return ""
    numbers: dict[str, list[int]] = {}
    for choice in unlike:
        numbers.setdefault(choice.unlike, []).append(choice.number)
    told, untold = [*numbers][:_MOST_EXPLAINED], [*numbers][_MOST_EXPLAINED:]
    reasons = [f"{_each(numbers[reason])} {reason}" for reason in told]
    if rest := sorted(number for reason in untold for number in numbers[reason]):
        reasons.append(f"{_each(rest)} differs in such a way too")
    opening = "Hollow dots are" if unlike[1:] else "The hollow dot is"
    return f"{opening} not like for like, and not ranked: {'; '.join(reasons)}."


def numbered(base: View, *given: Table | None) -> list[Table]:
    """Tables with a row for each variant, numbered and marked as on the first page."""
    labels = {choice.view.title: label_of(choice) for choice in choices(base)}
    marked = _MARK_NOTE * any(own.endswith(MARK) for own in labels.values())
    return [
        own._replace(
            rows=[[labels.get(title, title), *cells] for title, *cells in own.rows],
            note=f"{own.note} {marked}".strip(),
        )
        for own in given
        if own
    ]


def table(base: View) -> Table:
    """The picture's figures."""
    every, then = choices(base), base.when(base.focus)
    rows: list[list[str]] = [
        [
            choice.view.title,
            *map(base.money, (choice.flow, choice.middle, choice.tail)),
            chance(choice.deficit),
        ]
        for choice in every
    ]
    note = f"The first column is the average a year up to {then}, in today's money."
    note += " It is in the institution's own prices." * ("cost_index" in base.results.summary)
    note += f" The worst {base.worst} is the average of those scenarios."
    return Table(
        f"Cost against risk in {then}",
        ["Variant", capital(flow_name(base)), "Middle", f"Worst {base.worst}", f"in {then}"],
        rows,
        note,
        (("", 2), (f"Nominal {base.surplus_name}", 2), ("Deficit", 1)),
        worded=True,
    )
