"""A pension plan as the search tries it: by `roll_forward`, on obligations that are valued once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import xarray as xr

from calibration.base.units import Floats, Indices
from scenarios.streams import Block
from valuation.optimal.trials import Run, taken
from valuation.pension.fund import roll_forward
from valuation.pension.hedge import EXPOSURES, Hedge
from valuation.pension.investment import Investment
from valuation.pension.overlay import Hedger
from valuation.pension.plan import Plan
from valuation.pension.projection import Projection
from valuation.pension.valuation import Obligations
from valuation.policy_table import HEDGE, WEIGHTS, PolicyTable, funded_ratio


@dataclass(frozen=True, eq=False)
class PensionTrial:
    plan: Plan
    weights: Mapping[str, float]
    returns: Mapping[str, Floats]
    owed: Obligations

    @classmethod
    def of(cls, projection: Projection, scenarios: xr.Dataset, block: Block) -> Self:
        owed = projection.obligations(scenarios, block)
        return cls(projection.plan, projection.weights, projection.returns(scenarios, owed), owed)

    def run(self, table: PolicyTable | None) -> Run:
        plan, owed = self.plan, self.owed
        if table:
            plan = plan.model_copy(update={"investment": Investment.following(table)})
        if not plan.hedges:
            owed = owed._replace(exposures=None)
        accounts = roll_forward(plan, self.weights, self.returns, owed)
        return Run(
            assets=accounts.assets,
            ratios=funded_ratio(accounts.assets, owed.liability),
            flows=accounts.employer[1:] + accounts.top_ups[1:],
            closing=owed.liability[-1] - accounts.assets[-1],
        )

    def earning(self, returns: Mapping[str, Floats]) -> Self:
        return replace(self, returns=returns)

    def taking(self, paths: Indices) -> Self:
        size, exposures = self.owed.liability.shape[1], self.owed.exposures
        if exposures:
            exposures = replace(exposures, years=[taken(y, paths, size) for y in exposures.years])
        # The terms of premiums and of private funds are the same on every path.
        common = {"premiums": self.owed.premiums, "private": self.owed.private}
        owed = taken(self.owed, paths, size)._replace(exposures=exposures, **common)
        return replace(self, returns=taken(self.returns, paths, size), owed=owed)

    def overlays(
        self, years: Indices, paths: Indices, assets: Floats
    ) -> Callable[[Mapping[str, Floats]], Floats] | None:
        """`years` are in rising order. A hedge has no memory, so they can be taken as one."""
        if not (exposures := self.owed.exposures):
            return None
        size, liability = self.owed.liability.shape[1], self.owed.liability[years, paths]
        present, counts = np.unique(years, return_counts=True)
        parts = [taken(exposures.years[year], paths[years == year], size) for year in present]
        merged = replace(exposures, years=[_joined(parts, counts.tolist())])

        def gain(entries: Mapping[str, Floats]) -> Floats:
            hedger = Hedger(merged, (2, len(paths)))
            return hedger.gain(0, hedger.positions(0, assets, liability, _Stance(entries)))

        return gain


@dataclass(frozen=True)
class _Stance:
    entries: Mapping[str, Floats]

    def position(
        self, year: int, assets: Floats, liability: Floats, hedge: Hedge
    ) -> tuple[Mapping[str, Floats], list[Floats]]:
        weights = {
            name.removeprefix(WEIGHTS): weight
            for name, weight in self.entries.items()
            if name.startswith(WEIGHTS)
        }
        return weights, [self.entries.get(HEDGE + key, getattr(hedge, key)) for key in EXPOSURES]


def _joined(parts: Sequence[Any], counts: Sequence[int]) -> Any:
    """Nests of the same form as one, along their paths. An entry that one lacks is 0 there."""
    first = parts[0]
    if isinstance(first, Mapping):
        keys = dict.fromkeys(key for part in parts for key in part)
        return {key: _joined([p.get(key, np.zeros(1)) for p in parts], counts) for key in keys}
    if hasattr(first, "_fields") and any(isinstance(inner, np.ndarray) for inner in first):
        return type(first)(*(_joined(inner, counts) for inner in zip(*parts, strict=True)))
    if not isinstance(first, np.ndarray | float):
        return first
    lead = np.broadcast_shapes(*(np.shape(part)[:-1] for part in parts))
    pairs = zip(parts, counts, strict=True)
    return np.concatenate([np.broadcast_to(p, (*lead, count)) for p, count in pairs], axis=-1)
