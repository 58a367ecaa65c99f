"""A fund on many paths at once, as a spending rule sees it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from calibration.base.units import Floats
from valuation.spending.reserve import Amount


class Outlook(NamedTuple):
    """What trustees expect of the asset mix and of cash, for rules that plan ahead.

    All are continuously compounded, and real relative to the spending's inflation. `bond_share` is
    the part of the mix whose expected return moves with yields.
    """

    mean: float
    volatility: float
    rate: float
    bond_share: float = 0.0


class Step(NamedTuple):
    """What happens over one step. The first four are growth factors.

    `indexation` is the spending's own inflation. `commitment` is due at the end, and is None if
    there is none. `noise` is a standard normal draw that nothing else uses. `shock` is the
    surprise in the mix's return, in sds, and is None if the mix has no risk.

    Where spending is paid before the end, `indexation` runs from the last payment to this one, and
    `carried` is the part of it that came before the step. `budget` is the operating budget.
    """

    growth: Amount
    interest: Amount
    inflation: Amount
    indexation: Amount
    commitment: Amount | None = None
    gift: Amount = 0.0
    noise: Amount = 0.0
    shock: Amount | None = None
    carried: Amount = 1.0
    budget: Amount = 0.0


@dataclass
class Fund:
    """The state at the start of a step, with one element of each array for each path.

    `last_spending` is the yearly amount last budgeted. `index` is the spending's price level.
    `principal` is the gifts indexed to inflation. `yield_gap` is the ten-year yield less its
    expected level. A rule may keep anything else in `memory`.
    """

    outlook: Outlook
    step_years: float
    opening_value: float
    values: list[Floats]
    reserve: Floats
    principal: Floats
    nominal_principal: Floats
    last_spending: Floats
    index: Floats
    last_return: Amount = 0.0
    yield_gap: Amount = 0.0
    steps_taken: int = 0
    memory: dict[str, Any] = field(default_factory=dict)

    @property
    def value(self) -> Floats:
        """Capital and reserve together."""
        return self.values[-1]

    def close(self, value: Floats, step: Step, growth: Amount) -> None:
        """End a step with this value."""
        # Only yearly rules look back, and a long run of short steps would fill the memory.
        self.values = [*(self.values if self.step_years == 1 else ()), value]
        self.principal = self.principal * step.inflation + step.gift
        self.nominal_principal = self.nominal_principal + step.gift
        self.index = self.index * step.indexation
        self.last_return = growth - 1
        self.steps_taken += 1

    def value_ago(self, years: int) -> Floats:
        """Before its history starts, a fund is taken to have had its earliest known value."""
        return self.values[max(len(self.values) - 1 - years, 0)]

    def average_value(self, quarters: int) -> Floats:
        """The mean of the last quarter-end values, taken on straight lines between year ends."""
        weights = quarterly_weights(quarters)
        return np.asarray(sum(weight * self.value_ago(ago) for ago, weight in enumerate(weights)))


def quarterly_weights(quarters: int) -> Floats:
    """The weight of each year end, latest first, in a mean of interpolated quarter ends."""
    years, part = np.divmod(np.arange(quarters), 4)
    weights = np.bincount(years, 1 - part / 4, minlength=years[-1] + 2)
    return np.asarray((weights + np.bincount(years + 1, part / 4)) / quarters)


def open_fund(
    outlook: Outlook, paths: int, value: float, last_spending: float, step_years: float = 1.0
) -> Fund:
    """A new fund that is all principal."""
    start = np.full(paths, value)
    return Fund(
        outlook=outlook,
        step_years=step_years,
        opening_value=value,
        values=[start],
        reserve=np.zeros(paths),
        principal=start,
        nominal_principal=start,
        last_spending=np.full(paths, last_spending),
        index=np.ones(paths),
    )
