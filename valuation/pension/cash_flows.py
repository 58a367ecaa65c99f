"""The actuary's projected cash flows, and the legs that a plan's indexation makes of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from calibration.units import Floats
from valuation.pension.indexation import Indexation, Leg, merged
from valuation.pension.plan import IndexationTerms, Plan


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Nominal amounts as the actuary projects them; element 0 is the first plan year."""

    benefits: Floats
    normal_cost: Floats
    contributions: Floats
    payroll: Floats
    tranches: Mapping[str, Floats] = field(default_factory=dict)

    @property
    def years(self) -> int:
        return len(self.benefits)

    @property
    def all_benefits(self) -> Floats:
        return sum(self.tranches.values(), self.benefits)


class Legs(NamedTuple):
    """`benefits` starts with those under the plan's own indexation, and then has each tranche."""

    benefits: list[Leg]
    normal_cost: Leg
    payroll: Leg
    contributions: Leg

    @property
    def net(self) -> list[Leg]:
        """What the liability values."""
        return merged(
            [*self.benefits, self.normal_cost._replace(amounts=-self.normal_cost.amounts)]
        )


def legs_of(plan: Plan, flows: CashFlows, mean_inflation: float) -> Legs:
    """If the plan states no assumed inflation, its pay is taken to assume `mean_inflation`."""
    assumed = mean_inflation if plan.assumed_inflation is None else plan.assumed_inflation
    linked = any(terms.indexation == "wages" for terms in (plan, *plan.tranches.values()))
    share = (
        float(linked or flows.payroll.any())
        if plan.wage_indexation is None
        else plan.wage_indexation
    )
    wages = Indexation(share, assumed) if share else Indexation()

    def indexation(terms: IndexationTerms) -> Indexation:
        if terms.indexation == "wages":
            return Indexation(share, assumed, *terms.bounds) if share else Indexation()
        return (
            Indexation(terms.indexation, assumed, *terms.bounds)
            if terms.indexation
            else Indexation()
        )

    benefits = [Leg(flows.benefits, indexation(plan))]
    benefits += [Leg(flows.tranches[name], indexation(t)) for name, t in plan.tranches.items()]
    return Legs(
        benefits,
        Leg(flows.normal_cost, wages),
        Leg(flows.payroll, wages),
        Leg(flows.contributions, Indexation()),
    )
