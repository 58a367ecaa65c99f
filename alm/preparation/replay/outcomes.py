"""What each replay came to, and which start was the worst."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from alm.study import BASE
from calibration.base.units import Floats
from reports.base.replay import (
    EVENTS,
    FOLLOWED,
    LEDGERS,
    LIQUIDITY,
    OUTCOMES,
    Outcome,
    ReplayedCase,
    Window,
)
from valuation.endowment.measures import OWN_PRICES

# Figures that agree to so many digits tie.
_DIGITS = 10
# Where these never happen, they would be columns of zeros.
_OCCASIONAL = ("gifts", "shortfall", "real_shortfall", "real_unpaid_withdrawals")

# By start: each measure from the year end before it to the replay's end, and each event's years.
Ledgers = dict[int, dict[str, Floats]]
Happenings = dict[int, dict[str, list[int]]]


def known(values: Iterable[float]) -> list[float | None]:
    return [float(value) if math.isfinite(value) else None for value in values]


def _as_reported(ledger: Mapping[str, Floats]) -> dict[str, Floats]:
    """Spending is at the institution's own prices, and contributions are the employer's."""
    preferred = {"real_spending": OWN_PRICES, "real_contributions": "real_employer_contributions"}
    return {**ledger, **{name: ledger[own] for name, own in preferred.items() if own in ledger}}


def outcome_of(outcome: Outcome, measures: Mapping[str, Floats]) -> float | None:
    """From one replay's measures, from year 0 to its end. A flow is missing in year 0."""
    series = measures[outcome.measure]
    values = series[np.isfinite(series)]
    if not len(values):
        return None
    peaks = np.maximum.accumulate(values)
    match outcome.over_years:
        case "final":
            figure = series[-1]
        case "lowest":
            figure = values.min()
        case "highest":
            figure = values.max()
        case "total":
            figure = values.sum()
        case "fall":
            figure = 1 - np.divide(values, peaks, out=np.ones_like(values), where=peaks > 0).min()
        case "cost":
            figure = values.sum() - measures["real_surplus"][-1]
    return known([figure])[0]


def worst_starts(windows: Sequence[Window], outcomes: Mapping[str, Outcome]) -> dict[str, int]:
    """Among whole windows alone. A tie goes to the outcomes in their order, then the earliest."""

    def badness(window: Window, name: str) -> float:
        if (figure := window.outcomes[name]) is None:
            return -math.inf
        return float(f"{figure:.{_DIGITS}g}") * (1 if outcomes[name].high_is_bad else -1)

    whole = [window for window in windows if window.whole]
    return {
        name: max(whole, key=lambda window: [badness(window, n) for n in (name, *outcomes)]).start
        for name in outcomes
        if any(window.outcomes[name] is not None for window in whole)
    }


def summed_up(
    fund: str,
    titles: Mapping[str, str],
    ledgers: Mapping[str, Ledgers],
    events: Mapping[str, Happenings],
    years: int,
    only_start: int | None,
) -> tuple[dict[str, ReplayedCase], int]:
    """Each case, and the start whose years are shown."""
    every = [ledger for own in ledgers.values() for ledger in own.values()]
    absent = {n for n in _OCCASIONAL if not any(np.nansum(own.get(n, 0)) for own in every)}
    measures = every[0].keys() - absent
    outcomes = {name: own for name, own in OUTCOMES[fund].items() if own.measure in measures}

    def window(case: str, start: int) -> Window:
        ledger = _as_reported(ledgers[case][start])
        lived, drawn = len(ledger["assets"]) - 1, case == BASE and not only_start
        return Window(
            start=start,
            end=start + lived - 1,
            whole=lived == years,
            outcomes={name: outcome_of(own, ledger) for name, own in outcomes.items()},
            depleted=min(events[case][start]["depleted"], default=None),
            path=known(ledger[FOLLOWED[fund][0]]) if drawn else None,
        )

    windows = {case: [window(case, start) for start in own] for case, own in ledgers.items()}
    worst = {c: {} if only_start else worst_starts(own, outcomes) for c, own in windows.items()}
    shown = only_start or worst[BASE][next(iter(outcomes))]
    columns = [name for name in (*LEDGERS[fund], *LIQUIDITY) if name in measures]

    def replayed(case: str) -> ReplayedCase:
        ledger, happened = _as_reported(ledgers[case][shown]), events[case][shown]
        return ReplayedCase(
            title=titles[case],
            windows=windows[case],
            worst=worst[case],
            ledger={name: known(ledger[name]) for name in columns},
            events={name: happened[name] for name in EVENTS if happened.get(name)},
        )

    return {case: replayed(case) for case in ledgers}, shown
