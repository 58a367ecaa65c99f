"""The best policy that is the same in every year and state, by sequential quadratic programming."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import minimize

from calibration.base.units import Floats
from valuation.optimal.goals import Goal
from valuation.optimal.layout import Layout, Nodes
from valuation.optimal.trials import Pool
from valuation.policy_table import HEDGE, WEIGHTS

# Wide enough to average over the steps that a funding rule puts in each path's cost.
_STEP = 2e-3
# A risk this far over its limit, as a share of the fund or as a chance, is taken to meet it.
TOLERANCE = 2e-4
_MOST_ITERATIONS = 25


class Fixed(NamedTuple):
    """If no such policy meets the limit on risk, this is the least risky."""

    nodes: Nodes
    score: float
    risk: float


class FixedSearch:
    """Over a level layout. It remembers each point that it has tried."""

    def __init__(self, pool: Pool, goal: Goal, layout: Layout) -> None:
        self._pool, self._goal, self._layout = pool, goal, layout
        self._regions = regions = [part.region for part in layout.parts]
        self._cuts = np.cumsum([len(region.columns) for region in regions])[:-1]
        self._centre = np.concatenate([region.centre for region in regions])
        self._along = block_diag(*map(self._moves, range(len(regions))))
        self._tried: dict[bytes, Floats] = {}
        self._inside: list[Floats] = []

    def _moves(self, number: int) -> Floats:
        """[column, direction]. A calm direction is stretched, so that all curve about alike."""
        region, returns = self._regions[number], self._pool.trials[0].returns
        along, names = region.directions, [name.removeprefix(WEIGHTS) for name in region.columns]
        if not all(name in returns for name in names):
            return along
        moves = along.T @ np.array([returns[name][:, :1000].ravel() for name in names])
        sizes, axes = np.linalg.eigh(moves @ moves.T / moves.shape[1])
        return np.asarray(along @ axes * np.sqrt(0.02 / (sizes + 1e-3)))

    def _nodes(self, point: Floats) -> Nodes:
        return [own[None] for own in np.split(self._centre + self._along @ point, self._cuts)]

    def _point(self, nodes: Nodes) -> Floats:
        inside = [r.nearest(own[0]) for r, own in zip(self._regions, nodes, strict=True)]
        return np.asarray(np.linalg.lstsq(self._along, np.concatenate(inside) - self._centre)[0])

    def _values(self, points: list[Floats]) -> Floats:
        """[point, the score or the risk]."""
        goal, new = self._goal, [p for p in points if p.tobytes() not in self._tried]
        tables = [self._layout.table(self._nodes(point)) for point in new]
        for point, (losses, exposed) in zip(
            new, self._pool.outcomes(goal.outcomes, tables), strict=True
        ):
            risk = goal.risk.losses(exposed, exposed).mean() if goal.risk else 0.0
            self._tried[point.tobytes()] = np.array([goal.score(float(losses.mean())), risk])
        return np.array([self._tried[point.tobytes()] for point in points])

    def _value(self, point: Floats) -> Floats:
        if point.tobytes() not in self._tried:
            pairs = zip(self._regions, self._nodes(point), strict=True)
            self._inside += [point.copy()] * all(r.breach(own[0]) < 1e-7 for r, own in pairs)
        return np.asarray(self._values([point])[0])

    def _slopes(self, point: Floats) -> Floats:
        steps = _STEP / np.abs(self._along).max(axis=0)
        moved = self._values(list(point + np.diag(steps)))
        # SLSQP reads a gradient's memory as it lies, whatever its strides.
        return np.ascontiguousarray((moved - self._value(point)).T / steps)

    def consider(self, *candidates: Nodes) -> None:
        points = [self._point(nodes) for nodes in candidates]
        self._values(points)
        self._inside += points

    def consider_corners(self) -> None:
        """A policy's cost need not be convex, so the search starts from the best of these.

        An overlay that the fund's bonds already exceed has no slope, so each is tried fully hedged.
        """
        centres = [region.centre[None] for region in self._regions]
        for number, part in enumerate(self._layout.parts):
            mixes = np.vstack([centres[number], part.region.corners[1]])
            hedges = [name.startswith(HEDGE) for name in part.region.columns]
            hedged = np.where(hedges, np.diagonal(part.region.corners[1]), mixes)
            for mix in centres[number] if part.spends else np.unique([*mixes, *hedged], axis=0):
                self.consider([*centres[:number], mix[None], *centres[number + 1 :]])

    def _leader(self, limit: float) -> Floats:
        scores, risks = self._values(self._inside).T
        return self._inside[int(np.lexsort((scores, np.maximum(risks - TOLERANCE, limit)))[0])]

    def _descend(self, start: Floats, aim: int, limit: float, iterations: int) -> None:
        sums = block_diag(*(region.sums for region in self._regions))
        least, most = (
            np.concatenate([getattr(r, end) for r in self._regions]) for end in ("least", "most")
        )
        slopes, at = sums @ self._along, sums @ self._centre
        slopes, room = np.vstack([slopes, -slopes]), np.append(at - least, most - at)
        binding = np.isfinite(room) & (np.abs(slopes).max(axis=1) > 1e-9)
        slopes, room = slopes[binding], room[binding]
        limits = [{"type": "ineq", "fun": lambda x: room + slopes @ x, "jac": lambda x: slopes}]
        if np.isfinite(limit):
            limits.append(
                {
                    "type": "ineq",
                    "fun": lambda x: limit - self._value(x)[1:],
                    "jac": lambda x: -self._slopes(x)[1:],
                }
            )
        budget = len(self._tried) + iterations * (len(start) + 2)

        def value(point: Floats) -> float:
            if len(self._tried) > budget:
                raise _Enough
            return float(self._value(point)[aim])

        with suppress(_Enough):
            minimize(  # type: ignore[call-overload]
                value,
                start,
                jac=lambda x: self._slopes(x)[aim],
                method="SLSQP",
                constraints=limits,
                options={"maxiter": iterations, "ftol": 2e-6},
            )

    def best(self, limit: float = np.inf, iterations: int = _MOST_ITERATIONS) -> Fixed:
        """From the best that has been tried. A `limit` of −∞ asks for the least risk."""
        if self._along.size:
            if limit > -np.inf:
                self._descend(self._leader(limit), 0, limit, iterations)
            if self._value(self._leader(limit))[1] > limit + TOLERANCE:
                self._descend(self._leader(limit), 1, np.inf, iterations)
                if self._value(self._leader(limit))[1] < limit:
                    self._descend(self._leader(limit), 0, limit, iterations)
        leader = self._leader(limit)
        nodes = [
            r.nearest(own[0])[None]
            for r, own in zip(self._regions, self._nodes(leader), strict=True)
        ]
        return Fixed(nodes, *self._value(leader).tolist())


class _Enough(Exception):
    """SLSQP's line search would spend many runs on the last, meaningless digits."""
