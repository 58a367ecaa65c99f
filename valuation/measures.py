"""What is measured on any fund's paths: stored series, those derived from them, and risks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calibration.units import Floats, Indices
from scenarios.dataset import LABELS, MONEY, Labels

SCENARIO_MEASURES = ("rate", "long_rate", "inflation", "price_index", "portfolio_return")
BALANCE_LABELS: Labels = {
    "surplus": (MONEY, "assets less liability"),
    "assets": (MONEY, "market value of the fund, after the year's flows"),
}
PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99)
STATISTICS = ("mean", "sd", "min", *(f"p{percentile}" for percentile in PERCENTILES), "max")

# An exactly funded plan is not in deficit because of rounding, relative to its size today.
ROUNDING = 1e-11

# Whether something happens, [year, path].
Events = Mapping[str, NDArray[np.bool_]]


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """Missing where the denominator is 0."""
    missing = np.full_like(numerator, np.nan)
    return np.divide(numerator, denominator, out=missing, where=denominator != 0)


@dataclass(frozen=True)
class Measures:
    """A kind of fund's own series, and its risks, each named for an event and "in" or "by"."""

    fund: Labels
    risks: tuple[str, ...]

    @property
    def stored(self) -> Labels:
        return {**self.fund, **{name: LABELS[name] for name in SCENARIO_MEASURES}}

    @property
    def _money(self) -> dict[str, str]:
        return {name: text for name, (units, text) in self.fund.items() if units == MONEY}

    @property
    def summarised(self) -> Labels:
        real = {f"real_{name}": ("year-0 money", text) for name, text in self._money.items()}
        return {**self.stored, "funded_ratio": ("1", "assets over liability"), **real}

    def derive(self, stored: Mapping[str, Floats]) -> Iterator[tuple[str, Floats]]:
        """One at a time, to bound memory."""
        yield "funded_ratio", ratio(stored["assets"], stored["liability"])
        for name in self._money:
            yield f"real_{name}", stored[name] / stored["price_index"]

    def count(self, events: Events) -> dict[str, Indices]:
        """For each risk, how many paths meet it in each year. "By" counts from year 0."""
        counts = {}
        for risk in self.risks:
            name, _, when = risk.rpartition("_")
            met = events[name].copy()
            for year in range(1, len(met)) if when == "by" else ():
                met[year] |= met[year - 1]
            counts[risk] = np.count_nonzero(met, axis=1)
        return counts
