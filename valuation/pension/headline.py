"""A plan projected from a valuation's headline figures, without its cash flows."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from calibration.errors import InputError
from calibration.section import Section
from calibration.units import Floats, Money, Rate, positive_up_to
from valuation.pension.indexation import Experience, Indexation


class Headline(Section):
    """A valuation's headline figures, in place of `cash_flows`. The basis is `actuarial`."""

    liability: Annotated[float, positive_up_to(1e20)] = Field(description="Accrued today.")
    benefits: Money = Field(description="To be paid in year 1.")
    normal_cost: Money = Field(
        0.0, description="For year 1, members' part included, on its payment date."
    )
    payroll: Money = Field(0.0, description="For year 1.")
    growth: Rate = Field(description="Of the payroll and normal cost, with assumed inflation.")
    benefit_growth: Rate | None = Field(None, description="Of the benefits. Default: `growth`.")
    duration: Annotated[float, positive_up_to(50)] | None = Field(
        None, description="The liability's, in years: needed only to value it at other rates."
    )

    def projected(self, years: int) -> tuple[Floats, Floats, Floats]:
        """Benefits, normal cost and payroll."""
        wages = (1 + self.growth) ** np.arange(years, dtype=float)
        growth = self.growth if self.benefit_growth is None else self.benefit_growth
        benefits = self.benefits * (1 + growth) ** np.arange(years, dtype=float)
        return benefits, self.normal_cost * wages, self.payroll * wages


@dataclass(frozen=True, eq=False)
class RolledLiability:
    """Interest and normal cost go in, benefits come out, and the total is indexed.

    Benefits move in proportion to the liability, so that pay rises reach them in the end.
    """

    headline: Headline
    rate: float
    time: float
    years: int
    indexation: Indexation
    wages: Indexation

    def projected(self) -> Floats:
        """The liability if every assumption is met."""
        benefits, normal_cost, _ = self.headline.projected(self.years)
        values = [self.headline.liability]
        for year, flow in enumerate(normal_cost - benefits, start=1):
            values.append(values[-1] * (1 + self.rate) + flow * (1 + self.rate) ** (1 - self.time))
            if values[-1] <= 0:
                raise InputError.at(
                    "pension.valuation",
                    f"at this growth the benefits use up the liability in year {year}. Lower "
                    "benefit_growth, shorten study.years, or give cash flows.",
                )
        return np.array(values)

    def roll(self, experience: Experience, paths: int) -> tuple[Floats, Floats]:
        """The liability from year 0, and the benefits from year 1, [year, path]."""
        benefits, normal_cost, _ = self.headline.projected(self.years)
        scale, wages = experience.scale(self.indexation), experience.scale(self.wages)
        values, paid = np.empty((self.years + 1, paths)), np.empty((self.years, paths))
        values[0], interest = self.headline.liability, 1 + self.rate
        for year, projected in enumerate(self.projected()[:-1]):
            indexed, due = scale[year + 1] / scale[year], benefits[year] * values[year] / projected
            flow = normal_cost[year] * wages[year] - due
            values[year + 1] = indexed * (
                values[year] * interest + flow * interest ** (1 - self.time)
            )
            paid[year] = due * indexed**self.time
        return values, paid
