"""The mixes and hedges that a board allows, and which of its limits conflict if there are none."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog, nnls

from calibration.base.errors import InputError
from calibration.base.formatting import listed
from calibration.base.units import Floats, percent
from valuation.policy_table import HEDGE, WEIGHTS

_SLACK = 1e-10
_DECIMALS = 4


class Limit(NamedTuple):
    """The sum of some columns lies from `least` to `most`. `key` is the study's, if it has one."""

    key: str
    said: str
    columns: Sequence[str]
    least: float = -np.inf
    most: float = np.inf


def ranged(key: str, what: str, columns: Sequence[str], ends: Sequence[float]) -> Iterator[Limit]:
    """Each end on its own, so that a conflict names only the one that matters."""
    yield Limit(key, f"at least {percent(ends[0])} {what}", columns, least=ends[0])
    yield Limit(key, f"at most {percent(ends[1])} {what}", columns, most=ends[1])


def mix_limits(
    section: str, weights: Mapping[str, float], bounds: Mapping[str, Sequence[float]]
) -> Iterator[Limit]:
    """The assets without bounds keep their weights."""
    yield Limit("", "weights that add to 100%", [WEIGHTS + name for name in weights], 1, 1)
    for name, weight in weights.items():
        if name in bounds:
            yield from ranged(f"{section}.bounds.{name}", name, [WEIGHTS + name], bounds[name])
        else:
            said = f"{name} stays at {percent(weight)}, since it has no bounds"
            yield Limit(f"assets.{name}.weight", said, [WEIGHTS + name], weight, weight)


def unlevered(columns: Sequence[str]) -> Iterator[Limit]:
    for column in columns:
        if column.startswith(HEDGE):
            yield Limit("optimize.leverage", "no overlay", [column], most=0)
        else:
            yield Limit("optimize.leverage", "no borrowing", [column], least=0)


def within_reach(weights: Mapping[str, float], largest_change: float) -> Iterator[Limit]:
    for name, weight in weights.items():
        said = f"{name} within {percent(largest_change)} of today's {percent(weight)}"
        ends = weight - largest_change, weight + largest_change
        yield Limit("optimize.largest_change", said, [WEIGHTS + name], *ends)


def check_limits(section: str, columns: Sequence[str], limits: Sequence[Limit]) -> None:
    """Names a set that cannot all be met, but could if any one of them were dropped."""
    if Region.of(columns, limits).lowest(np.zeros(len(columns))) is not None:
        return
    conflict = list(limits)
    # Those without a key always hold, and so are the last to be dropped.
    for limit in reversed(limits):
        others = [other for other in conflict if other is not limit]
        if Region.of(columns, others).lowest(np.zeros(len(columns))) is None:
            conflict = others
    named = [f"{limit.key} ({limit.said})" for limit in conflict if limit.key]
    given = "".join(f", with {limit.said}" for limit in conflict if not limit.key)
    raise InputError.at(
        section, f"no policy can meet these limits together: {listed(named)}{given}. Ease one."
    )


@dataclass(frozen=True, eq=False)
class Region:
    """The points x, with an element for each of `columns`, where least ≤ sums·x ≤ most."""

    columns: Sequence[str]
    sums: Floats
    least: Floats
    most: Floats

    @classmethod
    def of(cls, columns: Sequence[str], limits: Sequence[Limit]) -> Self:
        ranges = {(name,): (-np.inf, np.inf) for name in columns}
        for limit in limits:
            summed = tuple(name for name in columns if name in limit.columns)
            least, most = ranges.get(summed, (-np.inf, np.inf))  # type: ignore[arg-type]
            ranges[summed] = max(least, limit.least), min(most, limit.most)  # type: ignore[index]
        sums = np.array([[name in summed for name in columns] for summed in ranges], dtype=float)
        return cls(columns, sums, *np.array(list(ranges.values())).T)

    @cached_property
    def _halves(self) -> tuple[Floats, Floats]:
        """As G·x ≥ h."""
        slopes, levels = np.vstack([self.sums, -self.sums]), np.append(self.least, -self.most)
        return slopes[np.isfinite(levels)], levels[np.isfinite(levels)]

    def lowest(self, direction: Floats) -> Floats | None:
        """The corner that is least in this direction, or None if the region is empty."""
        slopes, levels = self._halves
        if not len(levels):
            return np.zeros(len(self.columns))
        options = {"primal_feasibility_tolerance": 1e-9}
        solved = linprog(direction, -slopes, -levels, bounds=(None, None), options=options)  # type: ignore[call-overload]
        return np.asarray(solved.x) if solved.status == 0 else None

    @cached_property
    def corners(self) -> Floats:
        """[end, column, column]: where each column is least, and where it is greatest."""
        axes = np.eye(len(self.columns))
        return np.array([[self.lowest(sign * axis) for axis in axes] for sign in (1, -1)])

    @cached_property
    def centre(self) -> Floats:
        return np.asarray(self.corners.mean(axis=(0, 1)))

    def loosened(self) -> tuple["Region", dict[str, float]]:
        """The region of the columns that can move, and the values of those that cannot."""
        low, high = (np.diagonal(ends) for ends in self.corners)
        free = high - low > 1e-7
        held = self.sums[:, ~free] @ low[~free]
        rows = self.sums[:, free].any(axis=1)
        names = np.array(self.columns)
        region = Region(
            names[free].tolist(),
            self.sums[rows][:, free],
            (self.least - held)[rows],
            (self.most - held)[rows],
        )
        return region, dict(
            zip(names[~free].tolist(), (low[~free].round(10) + 0.0).tolist(), strict=True)
        )

    @cached_property
    def directions(self) -> Floats:
        """[column, direction]: an orthonormal basis of the moves that keep every exact sum."""
        exact = self.sums[self.most - self.least < _SLACK]
        return np.asarray(null_space(exact)) if len(exact) else np.eye(len(self.columns))

    def breach(self, point: Floats) -> float:
        slopes, levels = self._halves
        return float((levels - slopes @ point).max(initial=0))

    def nearest(self, point: Floats) -> Floats:
        """By Lawson and Hanson's reduction of least distance to non-negative least squares."""
        along, (slopes, levels) = self.directions, self._halves
        point = self.centre + along @ (along.T @ (point - self.centre))
        if self.breach(point) <= _SLACK:
            return point
        system = np.vstack([(slopes @ along).T, levels - _SLACK / 2 - slopes @ point])
        unit = np.eye(len(system))[-1]
        residual = system @ nnls(system, unit, maxiter=100 * system.size)[0] - unit
        return np.asarray(point - along @ residual[:-1] / residual[-1])

    def rounded(self, point: Floats) -> Floats:
        """To a hundredth of a point, unless that would break a limit."""
        near = point.round(_DECIMALS)
        spare = (point - near)[[name.startswith(WEIGHTS) for name in self.columns]].sum()
        for tried in near, *(near + spare * np.eye(len(near))):
            if self.breach(tried := tried.round(10) + 0.0) <= 10 * _SLACK:
                return np.asarray(tried)
        return point.round(10) + 0.0
