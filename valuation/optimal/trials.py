"""What the search asks of a fund, and the sets of paths on which it tries policies."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from calibration.base.units import Floats, Indices
from valuation.policy_table import PolicyTable

# Acts as `map` does, perhaps on threads.
Spread = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]


class Run(NamedTuple):
    """A policy's course. `assets` and `ratios` are [year, path] from year 0, and `flows` from 1.

    A pension's flows are what the employer pays, and it closes with its deficit. An endowment's
    are its real spending, and it closes with its real value, which is `preserved` times today's.
    """

    assets: Floats
    ratios: Floats
    flows: Floats
    closing: Floats
    preserved: Floats | None = None
    # Under an endowment's present policy, its spending over the value at the start of each year.
    rates: Floats | None = None


class Trial(Protocol):
    """A fund on some paths. No path's course may depend on which others are there."""

    @property
    def returns(self) -> Mapping[str, Floats]:
        """[year, path] from year 1."""

    def run(self, table: PolicyTable | None) -> Run:
        """Under the table, or else under the present policy."""

    def earning(self, returns: Mapping[str, Floats]) -> Self:
        """With other returns."""

    def taking(self, paths: Indices) -> Self:
        """On these of its paths, which may repeat."""

    def overlays(
        self, years: Indices, paths: Indices, assets: Floats
    ) -> Callable[[Mapping[str, Floats]], Floats] | None:
        """What any overlays gain in one year of each path, given the entries of a table."""


def raised(trial: Trial, names: Iterable[str], extra: Floats | float) -> Trial:
    """With so much more return on these assets."""
    return trial.earning({**trial.returns, **{n: trial.returns[n] + extra for n in names}})


def taken(held: Any, paths: Indices, size: int) -> Any:
    """Any nest of arrays whose last axis is `size` paths, on some of them."""
    if isinstance(held, np.ndarray):
        return held.take(paths, axis=-1) if held.shape[-1:] == (size,) else held
    if isinstance(held, Mapping):
        return {key: taken(inner, paths, size) for key, inner in held.items()}
    if isinstance(held, tuple) and hasattr(held, "_fields"):
        return type(held)(*(taken(inner, paths, size) for inner in held))
    return held


@dataclass(frozen=True)
class Pool:
    """Trials that are run side by side. Their results are joined in order, whoever ran them."""

    trials: Sequence[Trial]
    spread: Spread = map

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        def quietly(item: Any) -> Any:
            with np.errstate(all="ignore"):
                return function(item)

        return list(self.spread(quietly, items))

    def runs(self, table: PolicyTable | None) -> list[Run]:
        return self.map(lambda trial: trial.run(table), self.trials)

    def outcomes(
        self, measure: Callable[[Run], Floats], tables: Sequence[PolicyTable | None]
    ) -> list[Floats]:
        """For each table, [outcome, path] on all the paths."""
        tasks = [(trial, table) for table in tables for trial in self.trials]
        parts, count = self.map(lambda t: measure(t[0].run(t[1])), tasks), len(self.trials)
        return [np.hstack(parts[first : first + count]) for first in range(0, len(parts), count)]

    def first(self) -> "Pool":
        return Pool(self.trials[:1], self.spread)
