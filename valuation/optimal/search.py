"""The search: the best fixed policy, then a table from there, then only what earns its keep."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from calibration.base.units import Floats
from valuation.measures import standard_error
from valuation.optimal.descent import Descent
from valuation.optimal.fixed import TOLERANCE, FixedSearch
from valuation.optimal.goals import Goal, Utility
from valuation.optimal.layout import Layout, Nodes
from valuation.optimal.probes import Prober
from valuation.optimal.record import SIGNIFICANT
from valuation.optimal.simple import nearest_rules
from valuation.optimal.trials import Pool, Run
from valuation.policy_table import SPENDING, PolicyTable

_TABLE_STEPS, _RULE_STEPS = 20, 5
# For the progress bar: what the fixed policy's two stages are worth in steps.
_FIXED_STEPS = 3
STEPS = 2 * _FIXED_STEPS + _TABLE_STEPS + _RULE_STEPS
_RENEWALS, _POLISHES, _CORRECTIONS = 6, 4, 3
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
        goal, layout = self.goal, self.layout.level()
        starts = [layout.nearest_today()]
        if isinstance(goal, Utility) and goal.for_ever:
            goal, lasting = self._for_ever(goal, layout.for_ever())
            starts.append(lasting[: len(layout.parts)])
        nodes = self._roughly(goal, layout, starts)
        self._advance(_FIXED_STEPS)
        search, aim = FixedSearch(self.training, goal, layout), self.limit
        search.consider(nodes)
        for _ in range(_CORRECTIONS):
            nodes, _, softened = search.best(aim, _POLISHES)
            (outcomes,) = self.training.outcomes(goal.outcomes, [layout.table(nodes)])
            risk = goal.risk.measure(outcomes[1]).value if goal.risk else 0.0
            # A chance is searched in a softened form, but it is the true one that is limited.
            if risk <= self.limit + TOLERANCE or softened > aim + TOLERANCE:
                break
            aim = softened - (risk - self.limit) - 2 * TOLERANCE
        self._advance(_FIXED_STEPS)
        return goal, Candidate(layout, nodes, risk)

    def _roughly(self, goal: Goal, layout: Layout, starts: Sequence[Nodes]) -> Nodes:
        search = FixedSearch(self.training.first(), goal, layout)
        search.consider(*starts)
        search.consider_corners()
        return search.best(self.limit).nodes

    def _for_ever(self, goal: Utility, layout: Layout) -> tuple[Utility, Nodes]:
        """Policy iteration on the worth of the fund that is left, from a guess in closed form."""

        def course(nodes: Nodes) -> tuple[list[Run], float]:
            table = layout.table(nodes)
            return self.training.runs(table), float(table.columns[SPENDING][0, 0])

        nodes = self._roughly(goal, layout, [layout.nearest_today()])
        guess = np.log([max(goal.lasting_rate(*course(nodes)), 0.01)])
        nodes = [*nodes[:-1], layout.parts[-1].region.nearest(guess)[None]]
        for _ in range(_RENEWALS):
            goal, before = goal.renewed(*course(nodes)), goal
            if goal.settled(before):
                break
            search = FixedSearch(self.training.first(), goal, layout)
            search.consider(nodes)
            nodes = search.best().nodes
        return goal, nodes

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
        best = self._pruned(best, fixed, price)
        if best.level:
            self._advance(_RULE_STEPS)
            return Found(self.goal, fixed, fixed, None)
        simple, _ = self._trained(*self._nearest_rule(best, fixed, price), _RULE_STEPS, price)
        # Each must beat the best of those that are plainer.
        plain = simple if self._beats(simple, fixed, price) else fixed
        best = best if self._beats(best, plain, price) else plain
        return Found(self.goal, best, fixed, None if best is fixed else simple)

    def _nearest_rule(
        self, best: Candidate, fixed: Candidate, price: float
    ) -> tuple[Layout, Nodes]:
        """Of those that look most like the table, the one that does most like it."""
        few = self.training.first()
        prober = Prober(few, self.goal, best.layout, self.liquid)
        loss, risk = prober.slopes(best.layout.table(best.nodes), 0)[1].stakes
        stakes = loss + price * risk + 1e-12
        # A line may fit a bent table and still overshoot, so each is also tried nearer to level.
        rules = [
            (
                layout,
                [
                    level + share * (own - level)
                    for own, level in zip(nodes, fixed.nodes, strict=True)
                ],
            )
            for layout, nodes in nearest_rules(best.layout, best.nodes, stakes)
            for share in (1, 0.4)
        ]
        outcomes = few.outcomes(
            self.goal.outcomes, [layout.table(nodes) for layout, nodes in rules]
        )
        return rules[int(np.argmin([self._charged(own, price).mean() for own in outcomes]))]

    def _charged(self, outcomes: Floats, price: float) -> Floats:
        """Each path's loss, with its part of the risk at this price."""
        risk = self.goal.risk.losses(outcomes[1], outcomes[1]) if self.goal.risk else 0.0
        return np.asarray(outcomes[0] + price * risk)

    def _pruned(self, best: Candidate, fixed: Candidate, price: float) -> Candidate:
        """Without the detail of any part that gains nothing by it.

        Where the whole is held to a limit on risk, a part cannot be changed alone.
        """
        for number in () if self.goal.risk else range(len(best.nodes)):
            parts, nodes = list(best.layout.parts), list(best.nodes)
            parts[number], nodes[number] = fixed.layout.parts[number], fixed.nodes[number]
            plainer = Candidate(best.layout.having(parts), nodes, best.risk)
            best = best if self._beats(best, plainer, price) else plainer
        return best

    def _beats(self, one: Candidate, other: Candidate, price: float) -> bool:
        """Beyond luck, on paths that neither was fitted to, with risk charged at its price."""
        over = [max(own.risk - self.limit - _LEEWAY, 0) for own in (one, other)]
        if any(over) and abs(over[0] - over[1]) > TOLERANCE:
            return over[0] < over[1]
        tables = [own.layout.table(own.nodes) for own in (one, other)]
        outcomes = self.checking.outcomes(self.goal.outcomes, tables)
        first, second = (self._charged(own, price) for own in outcomes)
        # Training paths come in antithetic pairs.
        gain, pairs = second - first, np.arange(len(first)) // 2
        least = SIGNIFICANT * standard_error(gain, pairs) + _NEGLIGIBLE
        return bool(gain.mean() > least)
