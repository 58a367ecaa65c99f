"""What a reader must know of how a study was put on history, and keys that did nothing there."""

from collections.abc import Iterator, Sequence

from alm.preparation.funds.endowment import EndowmentCase
from alm.preparation.funds.pension import PensionCase
from alm.preparation.replay.funds import keeps_funded_ratio
from alm.preparation.replay.sources import Sources
from alm.study.history import CREDIT_SPREAD
from calibration.base.formatting import listed, percent, rate, share
from scenarios.past_paths import EXPECTATION_YEARS
from valuation.pension.basis import SEGMENTS
from valuation.spending.rules import Custom, Dybvig, MeanReverting


def returns_said(cases: Sequence[Sources]) -> dict[str, str]:
    said: dict[str, dict[str, None]] = {}
    for own in cases:
        for name in own.held:
            asset, column = own.case.study.assets[name], own.columns.get(name)
            text = f"{asset.said()}, on history's yields"
            if column:
                text = f"history's {column}" + ", as a stand-in" * (name in own.terms.series)
            said.setdefault(name, {})[text] = None
    return {name: "; in a variant, ".join(texts) for name, texts in said.items()}


def stand_ins_said(cases: Sequence[Sources]) -> str:
    """With each asset's weight in the base."""
    weights, series = cases[0].case.weights, cases[0].terms.series
    used = dict.fromkeys(name for own in cases for name in own.held if name in series)
    parts = [
        f"{series[name]} for {name}"
        + f" ({share(weights.get(name, 0))} of the fund)" * bool(weights.get(name))
        for name in used
    ]
    return f"Other returns stand in: history's {listed(parts)}." if parts else ""


def notes(cases: Sequence[Sources]) -> list[str]:
    """The base's first. One that only variants need names them."""
    needing: dict[str, list[str]] = {}
    for own in cases:
        for text in (*_of_fund(own), *_of_markets(own)):
            needing.setdefault(text, []).append(own.case.name)
    base = cases[0].case.name
    return [
        *_of_opening(cases[0]),
        *(
            text if base in names else f"In {listed(names)}: {text}"
            for text, names in needing.items()
        ),
    ]


def _of_opening(base: Sources) -> Iterator[str]:
    case = base.case
    if not isinstance(case, PensionCase):
        yield "Each replay opens with today's fund, and its value and spending so far."
        return
    valuation = case.projection.valuation
    if valuation.spread is None:
        yield (
            "Each replay opens with today's assets, benefits and liability. The actuary's discount "
            "rate is today's too, however far it is from the yields of the time."
        )
        return
    today = f" of {percent(case.plan.assets / valuation.today)}" if valuation.today > 0 else ""
    over = f" plus today's spread of {rate(valuation.spread)}" if valuation.spread else ""
    over = " plus a credit spread" if valuation.credit else over
    valued = (
        f"Today's benefits are valued at the government yields of the time{over}, so the opening "
        "liability is not today's."
    )
    if keeps_funded_ratio(base):
        yield (
            f"{valued} The assets are scaled with it, so that the base opens at today's funded "
            f"ratio{today}. Agreed contributions and expenses are not scaled."
        )
    else:
        yield (
            f"{valued} The assets are today's, so the plan opens better funded than today's "
            f"ratio{today} where yields were higher, and worse where they were lower. "
            'replay.opening = "funded-ratio" scales them to that ratio instead.'
        )


def _of_fund(own: Sources) -> Iterator[str]:
    case = own.case
    if case.departure.kind in ("solved", "optimal"):
        yield "The policy was found for today's outlook, and is not sought again for each start."
    if any(name in own.held for name in case.study.private):
        yield (
            "Private funds earn their column's returns. Their calls, distributions and reported "
            "values are the model's, and their pacing plans with today's outlook."
        )
    if isinstance(case, EndowmentCase):
        rule = case.endowment.spending
        if rule.plans_ahead or (isinstance(rule, Dybvig) and rule.real_rate is None):
            yield (
                "The spending rule plans with today's outlook for returns and inflation, not with "
                "what trustees expected at the time."
            )
        if isinstance(rule, Custom):
            yield "The spending function is given today's outlook, and 0 for its noise."
        if isinstance(rule, MeanReverting) and abs(rule.correlation) < 1:
            yield "The spending rate takes only the part of its shocks that follows the market."
        if case.endowment.excess_inflation:
            yield (
                "Real spending is at the institution's own prices, which outgrow history's by "
                f"{rate(case.endowment.excess_inflation)} a year. Real values are at history's."
            )
        if case.endowment.tax:
            yield "The fund is taxed under today's law in every year."
        if case.endowment.commitment:
            yield (
                "The commitment's shortfalls are replayed. The guarantee's value is a price in "
                "today's markets, so it is left out, and with it the liability and the surplus."
            )
        return
    assert isinstance(case, PensionCase)
    plan, projection = case.plan, case.projection
    if plan.discount_rule:
        yield "The actuary's rate opens at today's, and follows the moves in yields from the start."
    elif plan.amortizes and not plan.funds_on_paths and projection.valuation.spread is not None:
        yield (
            f"Contributions are set at the actuary's {rate(plan.discount_rate or 0)}, whatever the "
            "yields of the time."
        )
    if plan.funding_basis == SEGMENTS:
        yield (
            "Minimum funding follows today's law, on segment rates that are averaged from "
            "history's yields. They are not the rates that the IRS published."
        )
    if projection.longevity:
        yield "Members live as long as is expected today."
    if projection.hedging and projection.hedging.terms.buffer is not None:
        yield (
            "The hedge's collateral is tested at year ends only, so a call within a year, like "
            "that of autumn 2022, may be missed."
        )


def _values_on_curves(own: Sources) -> bool:
    if not isinstance(case := own.case, PensionCase):
        return False
    valuation = case.projection.valuation
    on_market = any(v and v.spread is not None for v in (valuation, *valuation.others.values()))
    return on_market or bool(valuation.benefit_values or case.plan.hedges or case.credit)


def _prices_indexed(own: Sources) -> bool:
    case = own.case
    if any(case.study.assets[name].indexed for name in own.repriced):
        return True
    plan = isinstance(case, PensionCase) and not case.plan.valuation and case.prices_indexed
    return plan and _values_on_curves(own)


def _of_markets(own: Sources) -> Iterator[str]:
    assets = own.case.study.assets
    if own.case.study.history.file is None and own.case.study.study.currency not in ("$", "US$"):
        yield "The history is that of the United States. history.file gives another country's."
    if _values_on_curves(own) or any(assets[name].risky for name in own.repriced):
        yield (
            "Each year's curve is drawn through history's one-year and ten-year yields. Yields "
            "beyond ten years are estimates."
        )
    if _prices_indexed(own):
        proxy = f"the mean inflation of the {EXPECTATION_YEARS} years before"
        if own.terms.breakevens == "today":
            proxy = f"today's breakeven of {rate(own.case.economy.breakeven())}"
        yield (
            f"History has no real yields, so indexed payments are priced as if markets expected "
            f"{proxy}. Those prices are a model's, not a market's."
        )
    if own.moves_spreads:
        yield f"Each credit spread is today's, times history's {CREDIT_SPREAD} over its mean."
    elif own.has_spreads or own.case.credit:
        yield "Credit spreads stay at today's, so no widening of them is replayed."
    if any(assets[name].credit for name in own.repriced):
        yield "Credit losses are the stated ones, in proportion to the spread, and not history's."


def idle_keys(cases: Sequence[Sources]) -> Iterator[str]:
    terms, base = cases[0].terms, cases[0].case
    on_market = isinstance(base, PensionCase) and base.projection.valuation.spread is not None
    reasons = {
        "opening": "" if on_market else "the base has no liability that yields revalue",
        "spreads": "" if any(own.has_spreads for own in cases) else "no credit spread moves here",
        "breakevens": "" if any(map(_prices_indexed, cases)) else "nothing indexed is priced",
    }
    for key, reason in reasons.items():
        if reason and not terms.is_default(key):
            yield f"replay.{key} is not used, since {reason}."
    for name in terms.series:
        if not any(name in own.held for own in cases):
            yield f"replay.series.{name} is not used, since no case that is replayed holds any."
