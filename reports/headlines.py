"""A study's main findings, in sentences."""

from reports.formatting import chance, percent
from reports.results import View


def _position(view: View, surplus: float) -> str:
    return f"a {'deficit' if surplus < 0 else 'surplus'} of {view.money(abs(surplus))}"


def today(view: View) -> str:
    assets, liability = view.study["pension"]["assets"], view.calibration["pension"]["liability"]
    kind = "an expected liability" if view.study["pension"]["basis"] == "path" else "a liability"
    ratio = f" ({percent(assets / liability)} funded)" if liability > 0 else ""
    surplus = assets - liability
    position = "no surplus or deficit" if abs(surplus) < 1e-9 * assets else _position(view, surplus)
    return (
        f"Today the plan has assets of {view.money(assets)} and {kind} of "
        f"{view.money(liability)}: {position}{ratio}."
    )


def outlook(view: View) -> list[str]:
    last = len(view.years) - 1
    low, middle, high = (view.series("surplus", p) for p in ("p5", "p50", "p95"))
    sentences = [
        f"In {view.when(year)} the middle outcome is {_position(view, middle[year])}. Nine "
        f"scenarios in ten lie between {_position(view, low[year])} and "
        f"{_position(view, high[year])}. The chance of a deficit in that year is "
        f"{chance(view.chance('deficit_in')[year])}."
        for year in sorted({min(10, last), last})
    ]
    return [*sentences, depletion(view)]


def depletion(view: View) -> str:
    last = len(view.years) - 1
    probability = view.chance("depleted_by")[last]
    if not probability:
        return f"In no scenario does the fund run out by {view.when(last)}."
    text = (
        "If contributions never respond to a deficit, the chance that the fund runs out by "
        f"{view.when(last)} is {chance(probability)}."
    )
    if view.study["pension"]["when_depleted"] == "sponsor":
        paid = view.series("top_ups", "mean")[1:].sum() / probability
        text += (
            f" Where it does, the sponsor has by then paid an average of {view.money(paid)} in "
            "benefits, which the surplus does not count."
        )
    return text
