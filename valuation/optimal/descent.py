"""Direct search on a table's entries: Newton-like steps on probed slopes, kept smooth.

It minimises loss + price·risk + a penalty on the differences between neighbouring nodes. The price
is set at each step so that the risk comes to its limit. The penalty is slight beside what is at
stake where many paths go, and so decides the entries only where few do.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from calibration.base.units import Floats
from valuation.optimal.fixed import TOLERANCE
from valuation.optimal.layout import Nodes, Part
from valuation.optimal.probes import Prober, Slopes
from valuation.optimal.steps import Stepper, roughness

# The penalty beside the mean stake of a node, on so many paths. It falls as they rise.
_SMOOTHING, _AT_PATHS = 0.6, 40_000
# Steps are smoother than the table need be, which keeps the probes' noise out of it.
_SMOOTH_STEPS = 0.1
# Two assets that move almost as one would otherwise be swapped at the slightest hint.
_RIDGE = 0.04
# The price of risk, beside that at which both have as much at stake, and its most change in a step.
_PRICES, _PRICE_MOVE = (1e-3, 1e3), 3.0
# A node's caution is its supposed curvature: beside the goal's, and its most change in a step.
_CAUTIONS, _CAUTION_MOVES = (1 / 3, 100), (0.7, 2)
# The weight of earlier slopes in a step, and the share of the steps that the mean leaves out.
_MEMORY, _SETTLING = 0.4, 0.6
# The first steps have far to go, and need only a rough direction.
_ROUGH = 0.25
_LANDINGS = 5


class Trained(NamedTuple):
    nodes: Nodes
    price: float
    risk: float


class _Visit(NamedTuple):
    nodes: Nodes
    fresh: Slopes
    remembered: Slopes
    price: float


class _Model(NamedTuple):
    """Of one part, by the loss and the risk: its nodes' slopes, stakes and columns' moments."""

    slopes: Floats
    stakes: Floats
    moments: Floats


@dataclass(frozen=True, eq=False)
class Descent:
    """`limit` is on the goal's risk, if it has one. `advance` is called after each step."""

    prober: Prober
    limit: float
    advance: Callable[[], None] = lambda: None

    def train(self, nodes: Nodes, steps: int, price: float | None = None) -> Trained:
        """The mean of the later steps, brought to the limit. `price` is a first guess."""
        goal, layout = self.prober.goal, self.prober.layout
        cautions = [np.full(part.size, goal.curvature) for part in layout.parts]
        visited: list[_Visit] = []
        for turn in range(steps):
            outcomes, fresh = self.prober.slopes(layout.table(nodes), turn, turn < steps * _ROUGH)
            if price is None:
                price = self._even_price(fresh)
            price = self._bounded(price, fresh)
            earlier = visited[-1].remembered if visited else fresh
            pairs = zip(earlier, fresh, strict=True)
            remembered = Slopes(*(_MEMORY * old + (1 - _MEMORY) * new for old, new in pairs))
            if visited:
                cautions = self._adapted(cautions, visited[-1], nodes, fresh, price)
            visited.append(_Visit(nodes, fresh, remembered, price))
            nodes, price = self._step(
                nodes, remembered, earlier, price, cautions, self._risk(outcomes)
            )
            self.advance()
        later = visited[int(_SETTLING * steps) :]
        nodes = [
            np.mean(own, axis=0) for own in zip(*(v.nodes for v in later[1:]), nodes, strict=True)
        ]
        mean = Slopes(
            *(np.mean(own, axis=0) for own in zip(*(v.fresh for v in later), strict=True))
        )
        return self._land(nodes, mean, float(np.median([v.price for v in later])), cautions)

    def _adapted(
        self, cautions: list[Floats], last: _Visit, nodes: Nodes, fresh: Slopes, price: float
    ) -> list[Floats]:
        """A node whose last step overshot takes shorter ones, and one that fell short, longer.

        A hedged plan that is just funded can be a hundred times as curved as one in deficit.
        """
        _, before, pulled = self._mover(last.nodes, last.remembered, price, cautions)
        _, after, pulls = self._mover(nodes, fresh, price, cautions)
        adapted, usual = [], self.prober.goal.curvature
        for number, caution in enumerate(cautions):
            move = nodes[number] - last.nodes[number]
            was, now = (
                ((model.slopes[0] + price * model.slopes[1] + pull) * move).sum(axis=1)
                for model, pull in (
                    (before[number], pulled[number]),
                    (after[number], pulls[number]),
                )
            )
            # The secant's estimate of the curvature, over the one that was used.
            factor = 1 + np.divide(now, np.abs(was), out=np.zeros_like(now), where=was < 0)
            caution = caution * factor.clip(*_CAUTION_MOVES)
            adapted.append(caution.clip(*np.multiply(usual, _CAUTIONS)))
        return adapted

    def _bounded(self, price: float, slopes: Slopes) -> float:
        return float(np.clip(price, *np.multiply(_PRICES, self._even_price(slopes))))

    def _even_price(self, slopes: Slopes) -> float:
        loss, risk = slopes.stakes.sum(axis=(1, 2))
        return float(loss / risk if loss and risk else 1.0) if self.prober.goal.risk else 0.0

    def _risk(self, outcomes: Floats) -> float:
        risk = self.prober.goal.risk
        return risk.measure(outcomes[1]).value if risk else 0.0

    def _models(self, nodes: Nodes, slopes: Slopes) -> list[_Model]:
        layout, models = self.prober.layout, []
        for part, basis, own in zip(layout.parts, layout.bases, nodes, strict=True):
            places = [layout.columns.index(name) for name in part.region.columns]
            entries, stakes = slopes.entries[..., places], slopes.stakes
            moments = slopes.moments[:, places][:, :, places]
            if part.link:
                rates = part.link(logs := basis @ own)
                leverage = (part.link(logs + 1e-6) - part.link(logs - 1e-6)) / 2e-6
                # What is at stake in a year's spending is its share of the fund.
                entries, stakes = entries * leverage, stakes * rates[..., 0]
                moments = slopes.stakes.sum(axis=(1, 2))[:, None, None]
            by_node = np.einsum("yrn,kyrc->knc", basis, entries)
            models.append(_Model(by_node, np.einsum("yrn,kyr->kn", basis, stakes), moments))
        return models

    def _stepper(
        self, part: Part, start: Floats, model: _Model, price: float, caution: Floats, total: float
    ) -> tuple[Stepper, Floats]:
        """With the slope of the penalty."""
        stakes = model.stakes[0] + price * model.stakes[1] + 1e-12
        along = part.region.directions
        moments = along @ along.T @ (model.moments[0] + price * model.moments[1]) @ along @ along.T
        moments = moments / total + np.eye(len(moments)) * (
            _RIDGE * np.trace(moments) / total / len(moments) + 1e-6
        )
        paths = sum(
            next(iter(trial.returns.values())).shape[1] for trial in self.prober.pool.trials
        )
        rough = roughness(part, start, stakes) * (part.size > 2)
        penalty = _SMOOTHING * (_AT_PATHS / paths) ** 0.5 * rough
        by_node = np.diag(caution * (stakes + 1e-4 * stakes.mean())) + penalty
        by_node += _SMOOTH_STEPS * self.prober.goal.curvature * rough
        return Stepper(part, start, by_node, moments), penalty @ start @ moments

    def _mover(
        self, nodes: Nodes, slopes: Slopes, price: float, cautions: list[Floats]
    ) -> tuple[list[Stepper], list[_Model], list[Floats]]:
        models = self._models(nodes, slopes)
        total = float(slopes.stakes.sum(axis=(1, 2)) @ (1, price)) + 1e-12
        made = [
            self._stepper(part, own, model, price, caution, total)
            for part, own, model, caution in zip(
                self.prober.layout.parts, nodes, models, cautions, strict=True
            )
        ]
        return [stepper for stepper, _ in made], models, [pull for _, pull in made]

    def _step(
        self,
        nodes: Nodes,
        slopes: Slopes,
        earlier: Slopes,
        price: float,
        cautions: list[Floats],
        risk: float,
    ) -> tuple[Nodes, float]:
        steppers, models, pulls = self._mover(nodes, slopes, price, cautions)

        def moves(price: float) -> list[Floats]:
            return [
                stepper.step(model.slopes[0] + price * model.slopes[1] + pull)
                for stepper, model, pull in zip(steppers, models, pulls, strict=True)
            ]

        if self.prober.goal.risk:
            # The slopes that chose a step would flatter it, so it is judged by earlier ones.
            judges = self._models(nodes, earlier)

            def excess(log_price: float) -> float:
                pairs = zip(judges, moves(float(np.exp(log_price))), strict=True)
                return risk - self.limit + sum(float((j.slopes[1] * m).sum()) for j, m in pairs)

            ends = [self._bounded(price * move, slopes) for move in (1 / _PRICE_MOVE, _PRICE_MOVE)]
            price = float(np.exp(_root(excess, *np.log(ends))))
        return [s.landing(move) for s, move in zip(steppers, moves(price), strict=True)], price

    def _land(self, nodes: Nodes, slopes: Slopes, price: float, cautions: list[Floats]) -> Trained:
        """Along the cheapest way to change the risk, until it is at its limit on these paths."""
        prober = self.prober
        if not prober.goal.risk:
            return Trained(nodes, 0.0, 0.0)
        steppers, models, _ = self._mover(nodes, slopes, price, cautions)

        def tried(push: float) -> Trained:
            moved = [
                stepper.landing(stepper.step(push * model.slopes[1])) if push else own
                for stepper, model, own in zip(steppers, models, nodes, strict=True)
            ]
            (outcomes,) = prober.pool.outcomes(prober.goal.outcomes, [prober.layout.table(moved)])
            return Trained(moved, price, self._risk(outcomes))

        pushes = {0.0: tried(0.0)}
        slack = pushes[0.0].risk < self.limit
        if slack and price < 30 * _PRICES[0] * self._even_price(slopes):
            return pushes[0.0]._replace(price=0.0)
        aim, push = self.limit - TOLERANCE / 2, price * (-0.05 if slack else 0.05)
        for _ in range(_LANDINGS):
            if any(abs(own.risk - aim) <= TOLERANCE / 2 for own in pushes.values()):
                break
            pushes[push] = tried(push)
            one, other = sorted(pushes, key=lambda own: abs(pushes[own].risk - aim))[:2]
            slope = (pushes[other].risk - pushes[one].risk) / (other - one)
            push = one + (aim - pushes[one].risk) / slope if slope < 0 else 2 * push
            push = float(np.clip(push, -price, 2 * price))
        return min(
            pushes.values(),
            key=lambda own: (max(own.risk - TOLERANCE, self.limit), abs(own.risk - aim)),
        )


def _root(falling: Callable[[float], float], low: float, high: float) -> float:
    """Or the nearer end, if it has none between them."""
    known: dict[float, float] = {}

    def once(point: float) -> float:
        # Each call refines the last, so a second at one point could change its sign.
        return known[point] if point in known else known.setdefault(point, falling(point))

    if once(low) <= 0:
        return low
    return high if once(high) >= 0 else float(brentq(once, low, high, xtol=0.01))
