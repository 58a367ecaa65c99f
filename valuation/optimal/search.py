"""The search: the best fixed policy, then a table from there, then only what earns its keep."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from calibration.base.units import Floats
from valuation.measures import standard_error
from valuation.optimal.descent import Descent
from valuation.optimal.fixed import TOLERANCE, FixedSearch
from valuation.optimal.goals import Goal
from valuation.optimal.layout import Layout, Nodes
from valuation.optimal.probes import Prober
from valuation.optimal.record import SIGNIFICANT
from valuation.optimal.simple import nearest_rule, visits
from valuation.optimal.trials import Pool
from valuation.policy_table import SPENDING, PolicyTable

_TABLE_STEPS, _RULE_STEPS = 20, 5
# For the progress bar: what the fixed policy's two stages are worth in steps.
_FIXED_STEPS = 3
STEPS = 2 * _FIXED_STEPS + _TABLE_STEPS + _RULE_STEPS
_RENEWALS, _POLISHES = 4, 4
# Detail is not worth having for less than this share of the fund, of spending or of certainty.
_NEGLIGIBLE = 1e-4
# A risk may be this far over its limit, which is much less than its sampling error.
_LEEWAY = 5 * TOLERANCE


class Candidate(NamedTuple):
    """`risk` is on the training paths."""

    layout: Layout
    nodes: Nodes
    risk: float

    @property
    def level(self) -> bool:
        return all(part.size == 1 for part in self.layout.parts)

    def meets(self, limit: float) -> bool:
        return self.risk <= limit + _LEEWAY

    def table(self) -> PolicyTable:
        return self.layout.table(self.nodes, rounded=True)


class Found(NamedTuple):
    """`goal` has its final value for the fund that is left. There is no `simple` rule if the best
    policy is fixed."""

    goal: Goal
    best: Candidate
    fixed: Candidate
    simple: Candidate | None


@dataclass(frozen=True, eq=False)
class Search:
    """Policies are fitted on `training`, and chosen between on `checking`.

    `limit` is on the goal's risk. `liquid` are the assets that are rebalanced.
    """

    training: Pool
    checking: Pool
    goal: Goal
    layout: Layout
    liquid: Sequence[str]
    limit: float = np.inf
    advance: Callable[[], None] = lambda: None

    def run(self) -> Found:
        goal, fixed = self._fixed()
        return replace(self, goal=goal)._from(fixed)

    def _advance(self, steps: int) -> None:
        for _ in range(steps):
            self.advance()

    def _fixed(self) -> tuple[Goal, Candidate]:
        """Roughly on the first of the paths, and then on them all."""
        goal, layout, few = self.goal, self.layout.level(), self.training.first()
        nodes = layout.nearest_today()
        for turn in range(_RENEWALS):
            search = FixedSearch(few, goal, layout)
            search.consider(nodes)
            if not turn:
                search.consider_corners()
            nodes = search.best(self.limit).nodes
            table, last = layout.table(nodes), goal
            if SPENDING in table.columns:
                rate = float(table.columns[SPENDING][0, 0])
                goal = goal.renewed(self.training.runs(table), rate) or goal
            if goal.settled(last):
                break
        self._advance(_FIXED_STEPS)
        search = FixedSearch(self.training, goal, layout)
        search.consider(nodes)
        nodes = search.best(self.limit, _POLISHES).nodes
        self._advance(_FIXED_STEPS)
        (outcomes,) = self.training.outcomes(goal.outcomes, [layout.table(nodes)])
        risk = goal.risk.measure(outcomes[1]).value if goal.risk else 0.0
        return goal, Candidate(layout, nodes, risk)

    def _trained(
        self, layout: Layout, nodes: Nodes, steps: int, price: float | None = None
    ) -> tuple[Candidate, float]:
        prober = Prober(self.training, self.goal, layout, self.liquid)
        trained = Descent(prober, self.limit, self.advance).train(nodes, steps, price)
        return Candidate(layout, trained.nodes, trained.risk), trained.price

    def _from(self, fixed: Candidate) -> Found:
        if all(part.size == 1 for part in self.layout.parts):
            self._advance(_TABLE_STEPS + _RULE_STEPS)
            return Found(self.goal, fixed, fixed, None)
        best, price = self._trained(self.layout, self.layout.spread(fixed.nodes), _TABLE_STEPS)
        for plainer in self._plainer(best, fixed):
            if not self._beats(best, plainer(best), price):
                best = plainer(best)
        if best.level:
            self._advance(_RULE_STEPS)
            return Found(self.goal, fixed, fixed, None)
        runs = self.training.runs(best.layout.table(best.nodes))
        assets = np.mean([np.median(run.assets[:-1], axis=1) for run in runs], axis=0)
        stakes = visits(best.layout, runs) * self.goal.weights(assets)[:, None]
        simple, _ = self._trained(
            *nearest_rule(best.layout, best.nodes, stakes), _RULE_STEPS, price
        )
        return Found(self.goal, best if self._beats(best, simple, price) else simple, fixed, simple)

    def _plainer(self, best: Candidate, fixed: Candidate) -> list[Callable[[Candidate], Candidate]]:
        """Ways to do without a part's detail, and then without any."""

        def levelling(number: int) -> Callable[[Candidate], Candidate]:
            def levelled(own: Candidate) -> Candidate:
                parts, nodes = list(own.layout.parts), list(own.nodes)
                parts[number], nodes[number] = fixed.layout.parts[number], fixed.nodes[number]
                return Candidate(own.layout.having(parts), nodes, own.risk)

            return levelled

        # A part cannot be changed alone where the whole is held to a limit.
        apart = not self.goal.risk and len(best.nodes) > 1
        return [*map(levelling, range(len(best.nodes) * apart)), lambda _: fixed]

    def _beats(self, one: Candidate, other: Candidate, price: float) -> bool:
        """Beyond luck, on paths that neither was fitted to, with risk charged at its price."""
        over = [max(own.risk - self.limit - _LEEWAY, 0) for own in (one, other)]
        if any(over) and abs(over[0] - over[1]) > TOLERANCE:
            return over[0] < over[1]
        goal = self.goal

        def charged(outcomes: Floats) -> Floats:
            risk = goal.risk.measure(outcomes[1]).influence if goal.risk else 0.0
            return np.asarray(outcomes[0] + price * risk)

        tables = [own.layout.table(own.nodes) for own in (one, other)]
        first, second = map(charged, self.checking.outcomes(goal.outcomes, tables))
        # Training paths come in antithetic pairs.
        gain, pairs = second - first, np.arange(len(first)) // 2
        least = SIGNIFICANT * standard_error(gain, pairs) + _NEGLIGIBLE
        return bool(gain.mean() > least)
