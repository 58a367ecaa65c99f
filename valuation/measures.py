"""What is measured on any fund's paths: stored series, those derived from them, and risks."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calibration.base.units import Floats, Indices
from scenarios.labels import LABELS, MONEY, REAL_MONEY, Labels

ECONOMY_MEASURES = ("rate", "long_rate", "inflation", "price_index")
BALANCE_LABELS: Labels = {
    "surplus": (MONEY, "assets less liability"),
    "net_surplus": (MONEY, "surplus less all that outsiders have had to put in, with interest"),
    "assets": (MONEY, "market value of the fund, after the year's flows"),
}
SURPLUSES = ("surplus", "real_surplus", "net_surplus", "real_net_surplus")
PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99)
STATISTICS = ("mean", "sd", "min", *(f"p{percentile}" for percentile in PERCENTILES), "max")
# Those that have a confidence interval.
ESTIMATES = ("mean", *(f"p{percentile}" for percentile in PERCENTILES))

# An exactly funded plan is not in deficit because of rounding, relative to its size today.
ROUNDING = 1e-11

# Whether something happens, [year, path].
Events = Mapping[str, NDArray[np.bool_]]


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """Missing where the denominator is 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        quotient = numerator / denominator
    np.copyto(quotient, np.nan, where=denominator == 0)
    return quotient


def share_of_fund(flow: Floats, assets: Floats, when_empty: Floats | float) -> Floats:
    """An empty fund takes the worst value, since leaving it out would flatter the statistics."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(assets > 0, flow / assets, when_empty)


def net_of_outside_money(surplus: Floats, paid_in: Floats, rate: Floats, time: float) -> Floats:
    """All [year, path] from year 0. `paid_in` falls `time` into each year from year 1."""
    if not paid_in[1:].any():
        return surplus
    net, owed = surplus.copy(), np.zeros(surplus.shape[1])
    for year in range(1, len(net)):
        interest = 1 + rate[year - 1]
        owed = owed * interest + paid_in[year] * interest ** (1 - time)
        net[year] -= owed
    return net


def conditional_value_at_risk(
    losses: Floats, level: float, groups: Indices | None = None
) -> tuple[float, float, float]:
    """The quantile, the mean above it, and that mean's standard error.

    The path that straddles the quantile is shared out.
    """
    count = len(losses)
    rank = max(math.ceil(level * count - 1e-9) - 1, 0)
    # Selection is slow where every value ties, as they all do in year 0.
    worst = (
        losses[rank:]
        if losses[0] == losses[-1] and not np.ptp(losses)
        else np.partition(losses, rank)[rank:]
    )
    excess = (worst - worst[0]) / (1 - level)
    mean = float(excess.sum() / count)
    if groups is not None:
        error = standard_error(np.maximum(losses - worst[0], 0) / (1 - level), groups)
        return float(worst[0]), float(worst[0] + mean), error
    variance = max((excess**2).sum() - count * mean**2, 0) / max(count - 1, 1)
    return float(worst[0]), float(worst[0] + mean), math.sqrt(variance / count)


def standard_error(samples: Floats, groups: Indices | None = None) -> float:
    """Of the mean. With `groups`, only samples in different groups are independent."""
    if groups is None:
        gaps, size = samples - samples.mean(), len(samples)
        return math.sqrt(np.einsum("i,i", gaps, gaps) / max(size - 1, 1) / size)
    count, totals = (
        np.count_nonzero(np.bincount(groups)),
        np.bincount(groups, samples - samples.mean()),
    )
    return float(np.sqrt((totals**2).sum() * count / max(count - 1, 1)) / len(samples))


class Ratio(NamedTuple):
    """A measure that is computed from the stored ones."""

    text: str
    compute: Callable[[Mapping[str, Floats]], Floats]

    @classmethod
    def of(cls, top: str, bottom: str) -> "Ratio":
        text = f"{top} over {bottom}".replace("_", " ")
        return cls(text, lambda stored: ratio(stored[top], stored[bottom]))


@dataclass(frozen=True)
class Measures:
    """A fund's own series; its risks, each named for an event and "in" or "by"; and the measures
    in which variants are compared with the base."""

    fund: Labels
    risks: tuple[str, ...]
    compared: tuple[str, ...]
    ratios: Mapping[str, Ratio] = field(default_factory=dict)

    @cached_property
    def stored(self) -> Labels:
        return {
            **self.fund,
            **{name: LABELS[name] for name in (*ECONOMY_MEASURES, "portfolio_return")},
        }

    @cached_property
    def _derived(self) -> dict[str, Ratio]:
        real = {
            f"real_{name}": Ratio(text, partial(_real, name))
            for name, (units, text) in self.fund.items()
            if units == MONEY
        }
        # A fund may deflate a flow at the prices of its own day.
        real = {name: self.ratios.get(name, usual) for name, usual in real.items()}
        return {"funded_ratio": Ratio.of("assets", "liability"), **self.ratios, **real}

    @cached_property
    def summarised(self) -> Labels:
        derived = {
            name: (REAL_MONEY if name.startswith("real_") else "1", text)
            for name, (text, _) in self._derived.items()
        }
        return {**self.stored, **derived}

    @cached_property
    def parts(self) -> dict[str, set[str]]:
        """The stored series that each measure is made from."""
        found = {}
        for name in self.summarised:
            used: dict[str, Floats] = defaultdict(lambda: np.ones(1))
            self.series(name, used)
            found[name] = set(used)
        return found

    def series(self, name: str, stored: Mapping[str, Floats]) -> Floats:
        return stored[name] if name in self.stored else self._derived[name].compute(stored)

    def met(self, events: Mapping[str, NDArray[Any]], risk: str) -> NDArray[Any]:
        """[year, path], as booleans or packed bits. "By" counts from year 0."""
        name, _, when = risk.rpartition("_")
        return np.bitwise_or.accumulate(events[name]) if when == "by" else events[name]


def _real(name: str, stored: Mapping[str, Floats]) -> Floats:
    return stored[name] / stored["price_index"]
