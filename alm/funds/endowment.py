"""An endowment as a case of a study."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from alm.funds.case import Case
from alm.preparation.inputs import Inputs
from alm.study.model import Study
from calibration.units import percent
from valuation.endowment.measures import MEASURES
from valuation.endowment.projection import EndowmentProjection
from valuation.endowment.terms import Endowment
from valuation.measures import Measures
from valuation.spending.rules import Dybvig, Replication, RuinTolerance
from valuation.sustainability.ruin import Ruin


class EndowmentCase(Case):
    @staticmethod
    def measures_for(cases: Sequence[tuple[Study, Inputs]]) -> Measures:
        return MEASURES

    @property
    def endowment(self) -> Endowment:
        assert self.study.endowment
        return self.study.endowment

    @cached_property
    def projection(self) -> EndowmentProjection:
        settings = self.study.study
        return EndowmentProjection(
            self.economy, self.endowment, self.weights, settings.years, settings.seed
        )

    @property
    def prices_inflation(self) -> bool:
        return self.endowment.commitment is not None

    def describe(self) -> dict[str, Any]:
        projection, outlook = self.projection, self.projection.roll.outlook
        found = {
            "assets": self.endowment.value,
            "principal": self.endowment.opening_principal,
            "liability": projection.value_today,
            "real_return": outlook.mean,
            "volatility": outlook.volatility,
            "real_rate": outlook.rate,
            "guarantee": projection.guarantee.found if projection.guarantee else None,
        }
        return {"endowment": found}

    def cautions(self) -> Iterator[str]:
        terms, rule, outlook = self.endowment, self.endowment.spending, self.projection.roll.outlook
        if terms.commitment and not 1e-3 < terms.commitment.amount / terms.value < 0.5:
            yield (
                f"the commitment is {terms.commitment.amount:,.10g} a year and the fund is "
                f"{terms.value:,.0f}. Check that both are amounts in the same unit."
            )
        if isinstance(rule, Dybvig) and (rule.real_rate or 0) > outlook.rate + 0.0025:
            yield (
                f"Dybvig's rule counts on a real rate of {percent(rule.real_rate or 0)}, but cash "
                f"is expected to earn {outlook.rate:.1%}, so it will not protect the spending."
            )
        perpetual = isinstance(rule, RuinTolerance) and rule.median_life is None
        if perpetual and Ruin(outlook.mean, outlook.volatility).certain:
            yield (
                "at this mix's expected return no spending meets the ruin tolerance, so the rule "
                "will spend little or nothing."
            )
        if isinstance(rule, Replication) and any(terms.gifts):
            yield "the replication rule spends the opening value only, so later gifts go unused."
