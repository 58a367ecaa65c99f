"""An endowment's frontier: its spending, against its instability and against the value kept."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from calibration.base.errors import InputError, suggest
from calibration.base.units import Floats
from scenarios.dataset import by_year
from scenarios.streams import Block
from valuation.endowment.roll import Roll
from valuation.measures import ROUNDING
from valuation.spending.rule import Rule
from valuation.spending.rules import MovingAverage, Yale

_RATE_STEPS = np.arange(-3, 4) * 0.005
_SMOOTHING: dict[type[Rule], dict[str, list[Any]]] = {
    MovingAverage: {"quarters": [4, 12, 20]},
    Yale: {"weight": [0.5, 0.7, 0.8, 0.9]},
}
_MOST_RULES = 100


class Outcomes(NamedTuple):
    """By path: the mean real spending, the mean square of its yearly change, and the real value
    at the horizon."""

    spending: Floats
    square_change: Floats
    value: Floats


def axes_to_try(rule: Rule, stated: Mapping[str, Sequence[Any]]) -> Mapping[str, Sequence[Any]]:
    if stated or not (rate := rule.opening_rate()):
        return stated
    # A low rate, such as Dybvig's, moves in proportion.
    rates = rate + _RATE_STEPS * min(rate / 0.03, 1)
    return {"rate": rates.round(6).tolist(), **_SMOOTHING.get(type(rule), {})}


def rules_to_try(rule: Rule, stated: Mapping[str, Sequence[Any]]) -> list[Rule]:
    axes, keys = axes_to_try(rule, stated), type(rule).model_fields.keys() - {"rule"}
    for key in axes.keys() - keys:
        raise InputError.at(key, f"is not a key of the study's rule. {suggest(key, sorted(keys))}")
    if (count := math.prod(map(len, axes.values()))) > _MOST_RULES:
        raise InputError.at("", f"has {count:,} combinations. Give at most {_MOST_RULES}.")
    own = rule.model_dump(exclude_unset=True)
    return [
        type(rule)(**own | dict(zip(axes, values, strict=True)))
        for values in product(*axes.values())
    ]


def outcomes(roll: Roll, scenarios: xr.Dataset, block: Block) -> Outcomes:
    """At the institution's own prices. Year 1's step to a new policy is no instability.

    A change is a share of the mean of the two years' spending, so that a restart is finite. A year
    that starts with an empty fund counts as a change of 100%, or running out would look steady.
    """
    books, rounding = roll.books(scenarios), ROUNDING * roll.endowment.value
    last, total, squares = np.zeros((3, block.size))
    empty = np.zeros(block.size, dtype=bool)
    for step, flows, _ in roll.years(books, scenarios, block):
        real = flows.spending / books.fund.index
        change = 2 * (real - last) / np.maximum(real + last, rounding)
        if books.year > 1:
            squares = squares + np.maximum(change**2, empty)
        last, total, empty = real, total + real, books.value - step.gift <= rounding
    value = books.value / by_year(scenarios, "price_index")[-1]
    return Outcomes(total / books.year, squares / max(books.year - 1, 1), value)
