"""The `[solve]` section: the contribution or spending rate that meets a target probability."""

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np

from alm.errors import InputError
from calibration.base.section import Section
from calibration.base.units import percent, rate_between, whole_between
from calibration.base.words import Key

SOLVED = "solved"
# Bisection stops at this share of the range: far finer than sampling error.
_PRECISION = 2e-4
# For a risk that is too high at both ends, as a cut is: a low spending rate is a cut in itself.
_TRIALS = 15


class Target(Section):
    """Finds the value of one key at which a risk just meets a target, and runs it as the variant
    `solved`. The search uses 20,000 paths of its own, so the study's are a fair check."""

    risk: str = Key(
        description="The risk to limit, by its name in risks.csv.",
        words="solve for the risk {text}",
    )
    probability: Annotated[float, rate_between(0.001, 0.999)] = Key(
        description="The greatest chance of that risk that you accept.",
        words="a target chance of {rate}",
    )
    year: Annotated[int, whole_between(1, 100)] | None = Key(
        None,
        description="The year in which the risk is measured. Default: the last.",
        words="a target for year {text}",
    )
    key: str | None = Key(
        None,
        description="Any rate or share, which the risk must rise or fall with. Default: "
        "`pension.funding.rate`, as a fixed rate of pay, or `endowment.spending.rate`.",
        words="meet the target with {text}",
        choices={None: "the usual rate"},
    )
    between: list[Annotated[float, rate_between(-1, 1)]] | None = Key(
        None,
        min_length=2,
        max_length=2,
        description="The range to search. Default: 0 to 100% of pay, or 0.1% to 25% for spending.",
        words="a search between {rate}",
    )

    def overrides(self, pension: bool, value: float) -> dict[str, Any]:
        if self.key or not pension:
            return {self.key or "endowment.spending.rate": value}
        return {"pension.funding.rate": value, "pension.funding.policy": "rate"}

    def _side(self, pension: bool, ends: list[float], safe: float) -> float:
        """The end to search towards: less for an employer to pay, or more for a fund to spend."""
        if self.key:
            raise InputError.at(
                "solve.between",
                f"the risk is too high at both ends, but not at {percent(safe)}. Give a range from "
                "there to one side.",
            )
        return min(ends) if pension else max(ends)

    def search(self, pension: bool, chance: Callable[[float], float]) -> float:
        """The value on the safe side of the crossing."""
        ends = self.between or ([0.0, 1.0] if pension else [0.001, 0.25])
        (least, safe), (most, unsafe) = sorted((chance(end), end) for end in ends)
        if self.probability < least:
            inside = np.linspace(ends[0], ends[1], _TRIALS + 2)[1:-1].tolist()
            least, safe = min((least, safe), *((chance(value), value) for value in inside))
            if least <= self.probability:
                unsafe = self._side(pension, ends, safe)
        if not least <= self.probability < most:
            raise InputError.at(
                "solve.probability",
                f"{percent(self.probability)} is out of reach: the chance is {least:.1%} at "
                f"{percent(safe)} and {most:.1%} at {percent(unsafe)}. Choose a probability "
                "between those, or change solve.between, solve.risk or solve.year.",
            )
        precision = _PRECISION * abs(safe - unsafe)
        while abs(safe - unsafe) > precision:
            middle = round((safe + unsafe) / 2, 12)
            safe, unsafe = (
                (middle, unsafe) if chance(middle) <= self.probability else (safe, middle)
            )
        return safe
