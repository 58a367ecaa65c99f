"""What each replay came to, and which start was the worst."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from calibration.base.units import Floats
from reports.base.replay import Outcome, Window

# Figures that agree to so many digits tie.
_DIGITS = 10


def known(values: Iterable[float]) -> list[float | None]:
    return [float(value) if math.isfinite(value) else None for value in values]


def outcome_of(outcome: Outcome, measures: Mapping[str, Floats]) -> float | None:
    """From one replay's measures, from year 0 to its end. A flow is missing in year 0."""
    name = outcome.measure
    if name == "real_contributions" and "real_employer_contributions" in measures:
        name = "real_employer_contributions"
    series = measures[name]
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
