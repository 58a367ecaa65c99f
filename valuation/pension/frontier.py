"""The `[frontier]` section: the cost of a plan against its risk, over asset mixes."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Annotated, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from calibration.base.errors import InputError
from calibration.base.section import Section
from calibration.base.units import Floats, Share, Weight, whole_between
from calibration.base.words import Key
from scenarios.streams import Block
from valuation.pension.fund import roll_forward
from valuation.pension.projection import Projection

Mix = dict[str, float]

_STEPS = (0.01, 0.02, 0.025, 0.05, 0.1, 0.2, 0.25)
_MOST_MIXES = 300


class Frontier(Section):
    """Mixes with the least mean cost for their risk. A pension's cost on a path is the present
    value, at `discount_rate`, of the employer's contributions and the final deficit."""

    bounds: dict[str, Annotated[list[Weight], Field(min_length=2, max_length=2)]] = Key(
        default_factory=dict,
        description='The least and greatest weight, as in { equity = ["20%", "70%"] }, of two or '
        "more assets. The others keep their weights. A pension needs it.",
        words="search mixes with [{entry} between {rate}]",
    )
    points: Annotated[int, whole_between(2, 50)] = Key(
        9, description="The most mixes to report.", words="report up to {number} mixes"
    )
    surplus_credit: Share = Key(
        0.0,
        description="The share of a final surplus that lowers the cost.",
        words="credit {rate} of a final surplus",
    )

    search: Literal["net", "optimizer"] | None = Key(
        None,
        description='How a pension\'s mixes are found: by trying an even "net" of up to 300, or by '
        'the "optimizer". Default: the net, if one that coarse can cover the bounds.',
        words="find efficient mixes by {text}",
        choices={None: "the usual search", "net": "a net", "optimizer": "the optimiser"},
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if len(self.bounds) == 1:
            raise InputError.at("bounds", "needs two or more assets, since weights add to 100%.")
        for name, (low, high) in self.bounds.items():
            if low > high:
                raise InputError.at(f"bounds.{name}", f"{low:g} is above {high:g}. Swap them.")
        return self

    def mixes(self, weights: Mapping[str, float]) -> list[Mix]:
        """Those of the net, or else one with the most of each asset."""
        return self.net(weights) or [self._most_of(name, weights) for name in self.bounds]

    def _most_of(self, first: str, weights: Mapping[str, float]) -> Mix:
        mix = {**weights, **{name: low for name, (low, _) in self.bounds.items()}}
        for name in first, *self.bounds:
            mix[name] = min(mix[name] + 1 - sum(mix.values()), self.bounds[name][1])
        return mix

    def net(self, weights: Mapping[str, float]) -> list[Mix] | None:
        """An even net over the bounds, as fine as time allows. None leaves it to the optimiser."""
        free, names = sum(weights[name] for name in self.bounds), sorted(self.bounds)
        low, high = (sum(ends[side] for ends in self.bounds.values()) for side in (0, 1))
        if not low - 1e-9 <= free <= high + 1e-9:
            raise InputError.at(
                "frontier.bounds",
                f"allow {low:.0%} to {high:.0%} in all, but the other assets' weights leave "
                f"{free:.0%}. Widen them.",
            )
        for step in _STEPS if self.search != "optimizer" else ():
            found: set[tuple[float, ...]] = set()
            # Each asset in turn takes what the others leave, so that every corner is reached.
            for last in range(len(names)):
                order = [*names[:last], *names[last + 1 :], names[last]]
                for mix in islice(self._fill(order, free, step), _MOST_MIXES + 1):
                    found.add(tuple(round(mix[order.index(name)], 9) + 0.0 for name in names))
            if len(found) <= _MOST_MIXES:
                return [{**weights, **dict(zip(names, mix, strict=True))} for mix in sorted(found)]
        if self.search == "net":
            message = "allow too many mixes for a net. Narrow them, or remove frontier.search."
            raise InputError.at("frontier.bounds", message)
        return None

    def _fill(self, names: Sequence[str], total: float, step: float) -> Iterator[list[float]]:
        low, high = self.bounds[names[0]]
        least, most = (sum(self.bounds[name][side] for name in names[1:]) for side in (0, 1))
        for weight in [*np.arange(low, high - 1e-9, step).tolist(), high] if names[1:] else [total]:
            if least - 1e-9 <= total - weight <= most + 1e-9:
                for rest in self._fill(names[1:], total - weight, step) if names[1:] else [[]]:
                    yield [weight, *rest]

    def costs(
        self, projection: Projection, mixes: Sequence[Mix], scenarios: xr.Dataset, block: Block
    ) -> Floats:
        """[mix, path]"""
        plan, owed = projection.plan, projection.obligations(scenarios, block)
        returns, years = projection.returns(scenarios, owed), len(owed.benefits)
        interest, costs = 1 + (plan.discount_rate or 0.0), []
        for mix in mixes:
            accounts = roll_forward(plan, mix, returns, owed)
            deficit = owed.liability[-1] - accounts.assets[-1]
            cost = np.where(deficit > 0, deficit, self.surplus_credit * deficit) * interest**-years
            for year in range(years):
                paid = accounts.employer[year + 1] + accounts.top_ups[year + 1]
                cost += paid * interest ** -(year + plan.payment_time)
            costs.append(cost)
        return np.array(costs)


def efficient(mean: Floats, risk: Floats, most: int) -> list[int]:
    """Up to `most` of the points that no other beats on both counts, from the least risky."""
    chosen: list[int] = []
    for point in np.lexsort((mean, risk)).tolist():
        if not chosen or mean[point] < mean[chosen[-1]]:
            chosen.append(point)
    targets = np.linspace(mean[chosen[0]], mean[chosen[-1]], most)
    nearest = np.abs(mean[chosen][:, None] - targets).argmin(axis=0)
    return [chosen[place] for place in sorted(set(nearest.tolist()))]
