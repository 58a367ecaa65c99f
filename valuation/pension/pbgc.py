"""The `[pension.pbgc]` section: a single-employer plan's premiums under 29 USC 1306(a)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from calibration.base.formatting import rate
from calibration.base.section import Section
from calibration.base.units import Floats, Money, Rate, Share
from calibration.base.words import Key
from calibration.payments import Leg, last_year
from valuation.pension.headline import ByYear


class Pbgc(Section):
    """PBGC premiums, which the fund pays. The defaults are those of 2026, in dollars."""

    participants: ByYear | None = Key(
        None,
        description="The head count today, or a list by year. It runs off as the benefits do. "
        "Default: the members of `[pension.members]`, as they survive.",
        words="{number} participants",
        choices={None: "the members as"},
    )
    flat: Money = Key(
        111.0,
        description="The flat premium for each participant, in year 1.",
        words="a flat premium of {money} a head",
    )
    variable: Share = Key(
        0.052,
        description="The variable premium, as a share of unfunded benefits.",
        words="a variable premium of {rate}",
    )
    cap: Money = Key(
        751.0,
        description="The greatest variable premium for each participant, in year 1.",
        words="a cap on the variable premium of {money} a head",
    )
    real_wage_growth: Rate = Key(
        0.01,
        description="`flat` and `cap` grow with the path's prices and this, and never fall.",
        words="premiums grow {rate} faster than prices",
    )

    def said(self, currency: str = "") -> str:
        return (
            f"{currency}{self.flat:,g} a participant, plus {self.shown('variable')} of unfunded "
            f"benefits up to {currency}{self.cap:,g} a participant; both amounts grow "
            f"{rate(self.real_wage_growth)} a year faster than prices"
        )

    def premiums(self, prices: Floats) -> "Premiums":
        """On paths of the price index, from year 0."""
        wages = prices * (1 + self.real_wage_growth) ** np.arange(len(prices))[:, None]
        return Premiums(self, np.maximum.accumulate(wages))


class Premiums(NamedTuple):
    """`wages` is [year, path]: the amounts as multiples of year 1's."""

    terms: Pbgc
    wages: Floats

    def due(self, year: int, heads: Floats, unfunded: Floats) -> Floats:
        terms, scale = self.terms, heads * self.wages[year]
        variable = np.minimum(terms.variable * np.maximum(unfunded, 0), terms.cap * scale)
        return np.asarray(terms.flat * scale + variable)


def peaks_to_come(benefits: Sequence[Leg], years: int) -> Floats:
    """By year, the sum of each tranche's greatest later benefits, less their assumed increases."""
    last, peaks = last_year(benefits, years), np.zeros(years)
    for leg in benefits:
        level = leg.over(last) / (1 + leg.indexation.assumed_increase) ** np.arange(last)
        peaks += np.maximum.accumulate(level[::-1])[::-1][:years]
    return peaks


def head_count(stated: float | list[float], benefits: Sequence[Leg], years: int) -> Floats:
    """After those that are stated, in step with the peaks to come."""
    peaks, listed = peaks_to_come(benefits, years), np.atleast_1d(stated).astype(float)[:years]
    later = peaks[len(listed) :] / (peaks[len(listed) - 1] or 1.0)
    return np.append(listed, listed[-1] * later)
