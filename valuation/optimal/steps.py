"""One step of a part's nodes: the least of a quadratic, with every node within the limits."""

import numpy as np
from scipy.linalg import eigh

from calibration.base.units import Floats
from valuation.optimal.layout import Part

_ITERATIONS = 120
_RELAXATION = 1.6
_LARGE, _ACROSS_CLIFF = 0.25, 0.2


def roughness(part: Part, nodes: Floats, stakes: Floats) -> Floats:
    """[node, node]: the quadratic form of the squared differences between neighbours.

    Each is weighted by its years' `stakes`, so that late years are not smoothed more than early
    ones, and is less across a wider gap. A difference that is large at these `nodes` is no noise,
    and counts only in proportion: Huber's loss, reweighted at each step.
    """
    places = np.arange(part.size).reshape(len(part.years), len(part.ratios))
    stakes, (date, target) = stakes.reshape(places.shape), part.cliff
    above = np.outer(np.less(part.years, date), np.greater(part.ratios, target))
    # The mean stake on each node's side of any cliff, in its year.
    alike = above[:, :, None] == above[:, None, :]
    level = (alike * stakes[:, None, :]).sum(axis=2) / alike.sum(axis=2)
    level += 1e-3 * level.mean()
    form = np.zeros((part.size, part.size))

    def join(one: np.ndarray, other: np.ndarray, weights: Floats) -> None:
        weights = weights / np.maximum(np.abs(nodes[one] - nodes[other]).max(axis=-1) / _LARGE, 1)
        for rows, columns, sign in (
            (one, one, 1),
            (other, other, 1),
            (one, other, -1),
            (other, one, -1),
        ):
            np.add.at(form, (rows, columns), sign * weights)

    def closeness(knots: Floats) -> Floats:
        return np.asarray(np.median(gaps) / gaps if len(gaps := np.diff(knots)) else gaps)

    by_year = closeness(np.array(part.years)).clip(max=1)[:, None]
    join(places[:-1], places[1:], np.minimum(level[:-1], level[1:]) * by_year)
    by_ratio = np.where(
        above[:, :-1] == above[:, 1:], closeness(np.array(part.ratios)), _ACROSS_CLIFF
    )
    join(places[:, :-1], places[:, 1:], np.minimum(level[:, :-1], level[:, 1:]) * by_ratio)
    return form


class Stepper:
    """Finds the X that minimises ⟨G, X − X₀⟩ + ½·tr((X − X₀)ᵀ·Q·(X − X₀)·C), by ADMM.

    X is [node, column]. Q couples the nodes and C the columns, so two small eigenproblems solve
    each iteration exactly, where a general solver would face a thousand variables.
    """

    def __init__(self, part: Part, start: Floats, by_node: Floats, by_column: Floats) -> None:
        self._region, self._start = part.region, start
        self._along = along = part.region.directions
        self._sums = sums = part.region.sums @ along
        self._own = np.diag(by_node)[:, None]
        spread, self._nodes = eigh(by_node, np.diag(self._own[:, 0]))
        sizes, self._columns = eigh(along.T @ by_column @ along, sums.T @ sums)
        self._pull = float(np.sqrt(sizes.min() * sizes.max())) / 2
        self._divisors = np.outer(spread, sizes) + self._pull
        at = start @ part.region.sums.T
        self._room = part.region.least - at, part.region.most - at
        self._kept, self._debt = np.zeros_like(at), np.zeros_like(at)

    def step(self, slopes: Floats) -> Floats:
        """Nearly within the limits. Each call starts from where the last one ended."""
        nodes, columns, sums = self._nodes, self._columns, self._sums
        downhill, pull = -slopes @ self._along, self._pull * self._own
        for _ in range(_ITERATIONS):
            wanted = downhill + pull * (self._kept - self._debt) @ sums
            move = nodes @ (nodes.T @ wanted @ columns / self._divisors) @ columns.T
            reached = _RELAXATION * move @ sums.T + (1 - _RELAXATION) * self._kept + self._debt
            self._kept = reached.clip(*self._room)
            self._debt = reached - self._kept
        return np.asarray(move @ self._along.T)

    def landing(self, move: Floats) -> Floats:
        """Exactly within them."""
        return np.array([self._region.nearest(node) for node in self._start + move])
