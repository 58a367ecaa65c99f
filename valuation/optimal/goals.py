"""What a policy is judged by: a loss on each path, and perhaps a risk that must be kept down.

Outcomes are [2, path]: the loss, and whatever the risk is measured on. Both are of order 1.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit

from calibration.base.errors import InputError
from calibration.base.units import Floats
from valuation.measures import conditional_value_at_risk
from valuation.optimal.trials import Run

# A chance has no slope on any one path, so the search softens each event over this much of a ratio.
_SOFTNESS = 0.01
# A point of chance is worth a tenth of the liability in mean cost, which settles little but ties.
_COST_IN_TARGET = 0.1
_USUAL_RATE = 0.04
# Utility is straight below this share of the usual rate, or of a lower one that lasts.
_TRICKLE = 0.1
# Where no spending can last, ever later years would outweigh all before them. A year is then
# taken to count for this much of the one before, unless time preference alone makes it more.
_MOST_CARRIED = 0.99


class Estimate(NamedTuple):
    """To first order, its error is that of the mean of `influence`, which is by path."""

    value: float
    influence: Floats

    @classmethod
    def mean(cls, samples: Floats) -> Self:
        return cls(float(samples.mean()), samples)

    def __sub__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value - other.value, self.influence - other.influence)

    def times(self, factor: float) -> "Estimate":
        return Estimate(factor * self.value, factor * self.influence)


class Risk(ABC):
    """`unit` turns it into the study's terms."""

    unit: float = 1.0

    @abstractmethod
    def measure(self, exposed: Floats) -> Estimate: ...

    @abstractmethod
    def losses(self, exposed: Floats, pooled: Floats) -> Floats:
        """By path, and continuous: their mean moves as the risk of the `pooled` paths does."""

    @abstractmethod
    def attention(self, exposed: Floats) -> Floats:
        """How much each path has to say about a small change."""


@dataclass(frozen=True)
class TailCost(Risk):
    """CVaR, which is the least over t of t + E(cost − t)⁺/(1 − level): Rockafellar and Uryasev."""

    level: float
    unit: float = 1.0

    def measure(self, exposed: Floats) -> Estimate:
        return Estimate.mean(self.losses(exposed, exposed))

    def losses(self, exposed: Floats, pooled: Floats) -> Floats:
        edge = conditional_value_at_risk(pooled, self.level)[0]
        return edge + np.maximum(exposed - edge, 0) / (1 - self.level)

    def attention(self, exposed: Floats) -> Floats:
        return (exposed >= np.quantile(exposed, 1 - 1.2 * (1 - self.level))).astype(float)


class Shortfall(Risk):
    """The chance of ending below 1."""

    def measure(self, exposed: Floats) -> Estimate:
        return Estimate.mean((exposed < 1).astype(float))

    def losses(self, exposed: Floats, pooled: Floats) -> Floats:
        return np.asarray(expit((1 - exposed) / _SOFTNESS))

    def attention(self, exposed: Floats) -> Floats:
        return (np.abs(exposed - 1) < 4 * _SOFTNESS).astype(float)


class Goal(ABC):
    """`curvature` is about the relative risk aversion that it implies, which sizes first steps."""

    risk: Risk | None = None
    curvature: float = 4.0

    @abstractmethod
    def outcomes(self, run: Run) -> Floats: ...

    def attention(self, outcomes: Floats) -> Floats:
        return np.ones(outcomes.shape[1])

    def score(self, loss: float) -> float:
        """A rising function of the mean loss, which is easier to search."""
        return loss

    def shown(self, run: Run) -> Floats:
        """Outcomes as a board is told of them, with nothing softened."""
        return self.outcomes(run)

    def worth(self, shown: Floats) -> Estimate:
        """In the study's terms. More is better."""
        return Estimate.mean(-shown[0])

    def besides(self, shown: Floats) -> dict[str, float] | None:
        """Further figures, without which the objective's could mislead."""
        return None


@dataclass(frozen=True, eq=False)
class Cost(Goal):
    """The present value of all that the employer pays, and of the final deficit.

    `discounts` are for each year's flows, and then for the end. Outcomes are shares of `unit`.
    """

    discounts: Floats
    surplus_credit: float
    unit: float
    risk: Risk | None = None

    def costs(self, run: Run) -> Floats:
        closing = np.where(run.closing > 0, run.closing, self.surplus_credit * run.closing)
        paid = np.einsum("y,yp->p", self.discounts[:-1], run.flows)
        return np.asarray((paid + self.discounts[-1] * closing) / self.unit)

    def outcomes(self, run: Run) -> Floats:
        return np.stack([self.costs(run)] * 2)

    def worth(self, shown: Floats) -> Estimate:
        return Estimate.mean(-self.unit * shown[0])


@dataclass(frozen=True, eq=False)
class Target(Goal):
    """The chance of a funded ratio at any year end up to `year`. Cost settles what that leaves."""

    cost: Cost
    ratio: float
    year: int
    risk: Risk | None = None

    def _best(self, run: Run) -> Floats:
        return np.asarray(run.ratios[1 : self.year + 1].max(axis=0))

    def outcomes(self, run: Run) -> Floats:
        costs, margin = self.cost.costs(run), (self._best(run) - self.ratio) / _SOFTNESS
        return np.stack([expit(-margin) + _COST_IN_TARGET * costs, costs])

    def attention(self, outcomes: Floats) -> Floats:
        missed = outcomes[0] - _COST_IN_TARGET * outcomes[1]
        return np.asarray(np.abs(missed - 0.5) < 0.485, dtype=float)

    def shown(self, run: Run) -> Floats:
        reached, then = self._best(run) >= self.ratio, run.ratios[self.year] >= self.ratio
        return np.stack([-1.0 * reached, self.cost.costs(run), then])

    def besides(self, shown: Floats) -> dict[str, float] | None:
        mean_cost, then = shown[1:].mean(axis=1).tolist()
        return {"mean_cost": self.cost.unit * mean_cost, "chance_at_date": then}


@dataclass(frozen=True, eq=False)
class Utility(Goal):
    """Σ βᵗ·u(real spending) over the study's years, with u(c) = c^(1−γ)/(1−γ).

    A fund that goes on `for_ever` then spends `rate` of its value, and its `gift`. That is as good
    as a sure exp(`premium`) times as much in every later year, which `renewed` solves for. It
    `lasts` unless that sum had to be cut short.
    """

    aversion: float
    patience: float
    value: float
    years: int
    for_ever: bool
    gift: float = 0.0
    rate: float = _USUAL_RATE
    premium: float = 0.0
    lasts: bool = True

    @property
    def curvature(self) -> float:  # type: ignore[override]
        return max(self.aversion, 1.0)

    @property
    def _level(self) -> float:
        """The spending from which utility is measured, so that its powers stay in range."""
        rate = self.rate if self.for_ever else max(self.rate, 1 / self.years)
        return rate * self.value + self.gift

    @property
    def _least(self) -> float:
        """A trickle, as a share of that."""
        return _TRICKLE * min(self.rate, _USUAL_RATE) * self.value / self._level

    @property
    def _weights(self) -> Floats:
        """Of each year, and of all the later ones together."""
        weights = self.patience ** np.arange(1, self.years + 1)
        weights = np.append(weights, weights[-1] * self._annuity)
        return np.asarray(weights / weights.sum())

    @property
    def _annuity(self) -> float:
        return self.patience / (1 - self.patience) if self.for_ever else 0.0

    def _consumed(self, run: Run) -> Floats:
        lasting = self.rate * run.closing + self.gift
        return np.vstack([run.flows, lasting]) / self._level

    def _utility(self, consumed: Floats) -> Floats:
        """Straight below a trickle, or one year without spending would outweigh all else."""
        logs, power = np.log(np.maximum(consumed, self._least)), 1 - self.aversion
        curved = np.expm1(power * logs) / power if power else logs
        return np.asarray(
            curved + np.minimum(consumed - self._least, 0) * self._least**-self.aversion
        )

    def _equivalent(self, utility: float) -> float:
        floor, power = float(self._utility(np.array(self._least))), 1 - self.aversion
        if utility < floor:
            return float(self._least + (utility - floor) * self._least**self.aversion)
        return float(np.exp(np.log1p(power * utility) / power if power else utility))

    def outcomes(self, run: Run) -> Floats:
        utilities, power = self._utility(self._consumed(run)), 1 - self.aversion
        # u(m·c) = m^(1 − γ)·u(c) + u(m)
        utilities[-1] *= np.exp(power * self.premium)
        utilities[-1] += np.expm1(power * self.premium) / power if power else self.premium
        loss = -np.einsum("y,yp->p", self._weights, utilities)
        return np.stack([loss, (run.flows < self._least * self._level).any(axis=0)])

    def attention(self, outcomes: Floats) -> Floats:
        # Marginal utility times spending is 1 + (γ − 1)·loss.
        return np.asarray(np.abs(1 + (self.aversion - 1) * outcomes[0]))

    def score(self, loss: float) -> float:
        return -float(np.log(self._equivalent(-loss) + 1e-6))

    def worth(self, shown: Floats) -> Estimate:
        """The sure and level real spending that is as good."""
        steady = self._equivalent(-float(shown[0].mean()))
        slope = max(steady, self._least) ** self.aversion
        return Estimate(steady, -slope * shown[0]).times(self._level)

    def settled(self, last: Self) -> bool:
        """Whether the worth of the fund that is left has stopped moving."""
        change = self.premium - last.premium + np.log(self.rate / last.rate)
        return bool(abs(change * (1 - self.aversion)) < 0.005 and abs(change) < 0.005)

    @property
    def _power(self) -> float:
        """The log is the limit of the powers."""
        return 1 - self.aversion if abs(1 - self.aversion) > 1e-6 else -1e-6

    def _moments(self, runs: Sequence[Run], rate: float) -> tuple[float, float]:
        """Of a fixed policy, beside spending its opening amount for sure: the discounted power of
        its spending, and that of the fund that it leaves."""
        goal = replace(self, rate=rate)
        consumed = np.maximum(np.hstack([goal._consumed(run) for run in runs]), goal._least)
        moments, years = (consumed**self._power).mean(axis=1), np.arange(1, self.years + 1)
        return float(self.patience**years @ moments[:-1]), self.patience**self.years * moments[-1]

    def lasting_rate(self, runs: Sequence[Run], rate: float) -> float:
        """Samuelson's rate for ever, from a fixed policy's runs at another `rate`."""
        yearly = self._moments(runs, rate)[1] ** (1 / self.years)
        return float(
            1 - (yearly / (1 - min(rate, 0.5)) ** (1 - self.aversion)) ** (1 / self.aversion)
        )

    def renewed(self, runs: Sequence[Run], rate: float) -> Self:
        """A fund that starts again at the horizon is worth what this one is, in proportion."""
        spent, carried = self._moments(runs, rate)
        if carried >= 1 and self.aversion < 1:
            raise InputError.at(
                "optimize.time_preference",
                "is too low for this optimize.risk_aversion: it would always pay to put spending "
                "off, for ever. Raise one of them.",
            )
        most = max(_MOST_CARRIED, self.patience) ** self.years if self.aversion > 1 else 1
        premium = np.log(spent / self._annuity / (1 - min(carried, most))) / self._power
        lasts = bool(
            carried < _MOST_CARRIED**self.years or carried <= 1.001 * self.patience**self.years
        )
        return replace(self, rate=rate, premium=float(premium), lasts=lasts or self.aversion <= 1)


@dataclass(frozen=True, eq=False)
class Spending(Goal):
    """Mean real spending a year. The fund that is left counts through the risk."""

    value: float
    risk: Risk | None = field(default_factory=Shortfall)

    def outcomes(self, run: Run) -> Floats:
        assert run.preserved is not None
        return np.stack([-run.flows.mean(axis=0) / (_USUAL_RATE * self.value), run.preserved])

    def worth(self, shown: Floats) -> Estimate:
        return Estimate.mean(-_USUAL_RATE * self.value * shown[0])
