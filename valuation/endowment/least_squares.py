"""The guarantee by risk-neutral simulation: today's value, and a regression for each later year.

For year t, training paths follow the real world up to t, so that they reach the states that a
study does, and the pricing measure after it.
"""

from typing import NamedTuple

import numpy as np

from calibration.base.units import Floats
from scenarios.dataset import by_year
from scenarios.generate import ScenarioGenerator
from scenarios.streams import training_blocks
from valuation.endowment.annuity import Annuity
from valuation.endowment.regression import ShareRegression, controlled_mean
from valuation.endowment.roll import Roll
from valuation.spending.fund import Fund

_BLOCKS_TODAY = 10
_BLOCKS_LATER = 2
_MOST_REMEMBERED = 4


class Sample(NamedTuple):
    """At one year: each path's state, and its later discounted shortfalls over the annuity."""

    features: Floats
    controls: Floats
    share: Floats


class Training:
    def __init__(self, roll: Roll, annuity: Annuity, seed: int) -> None:
        self._roll, self._annuity, self._seed = roll, annuity, seed
        self._generator = ScenarioGenerator(roll.economy)

    def features(self, year: int, fund: Fund, prices: Floats, annuity: Floats) -> list[Floats]:
        """Ratios, so that results scale with the currency."""
        due = self._roll.endowment.real_commitments()[year] * prices
        size = fund.value + due
        memory = (value for _, value in sorted(fund.memory.items()))
        remembered = [
            v.astype(float) for v in memory if isinstance(v, np.ndarray) and v.shape == size.shape
        ]
        return [
            np.log(size / due),
            np.log1p(fund.last_spending / due),
            self._annuity.level_rate(year, annuity / prices),
            fund.reserve / size,
            np.log((fund.value_ago(1) + due) / size),
            np.log((fund.value_ago(2) + due) / size),
            np.log((fund.nominal_principal + due) / due),
            *remembered[:_MOST_REMEMBERED],
        ]

    def sample(self, year: int, blocks: int) -> Sample:
        roll, term, parts = self._roll, self._annuity.term, []
        for block in training_blocks(self._seed, blocks):
            scenarios = self._generator.generate(block, term, pricing_from=year)
            books = roll.books(scenarios)
            fund, years = books.fund, roll.years(books, scenarios, block)
            for _ in range(year):
                next(years)
            annuity = self._annuity.values(scenarios)[year]
            features = self.features(year, fund, by_year(scenarios, "price_index")[year], annuity)
            discount, (cost, promised, early, overall) = 1 / annuity, np.zeros((4, block.size))
            for left, (step, _, shortfall) in zip(range(term - year, 0, -1), years, strict=True):
                discount = discount / step.interest
                cost += discount * shortfall
                promised += discount * np.asarray(step.commitment)
                excess = step.growth / (step.interest * (1 - roll.endowment.fee)) - 1
                early += left * excess
                overall += excess
            controls = np.array([promised - 1, early, overall])
            # Where nothing is random a control is only rounding, which must not be fitted.
            controls[controls.std(axis=1) < 1e-9] = 0
            parts.append(Sample(np.array(features), controls, cost))
        return Sample(*(np.concatenate(part, axis=-1) for part in zip(*parts, strict=True)))

    def value_today(self) -> tuple[float, float]:
        """Under the tree's stochastic rates and inflation, with its standard error."""
        sample = self.sample(0, _BLOCKS_TODAY)
        share, error = controlled_mean(sample.share, list(sample.controls))
        return min(max(share, 0), 1) * self._annuity.today, error * self._annuity.today


class Regressions:
    def __init__(self, training: Training, years: int) -> None:
        self._training, self._fits = training, {}
        for year in range(1, years + 1):
            features, controls, share = training.sample(year, _BLOCKS_LATER)
            self._fits[year] = ShareRegression(list(features), list(controls), share)

    def share(self, year: int, fund: Fund, prices: Floats, annuity: Floats) -> Floats:
        """The guarantee over the annuity."""
        return self._fits[year].predict(self._training.features(year, fund, prices, annuity))
