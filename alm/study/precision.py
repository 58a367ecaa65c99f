"""The `[precision]` section: step 7 of diBartolomeo's algorithm."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import field_validator

from alm import limits
from alm.errors import InputError, suggest
from calibration.base.section import Section
from calibration.base.units import positive_up_to, whole_between
from calibration.base.words import Key
from valuation.measures import ESTIMATES, Measures


class Precision(Section):
    """Adds paths to `study.paths` until one of the base's results is known closely enough."""

    measure: str = Key(
        "surplus",
        description="A measure of summary.csv, or a risk.",
        words="add scenarios to pin down {text}",
    )
    statistic: str = Key(
        "mean", description="`mean`, or a percentile such as `p5`.", words="pin down its {text}"
    )
    year: Annotated[int, whole_between(1, 100)] | None = Key(
        None,
        description="The year of the result. Default: the last.",
        words="pin it down in year {text}",
    )
    within: Annotated[float, positive_up_to(1e20)] = Key(
        description="The half-width of its 95% confidence interval, in its own unit.",
        words="pin it down to within {number}",
    )
    most_paths: Annotated[int, whole_between(1, limits.PATHS)] = Key(
        1_000_000,
        description="The run stops here, with a warning.",
        words="stop at {number} scenarios",
    )

    def aim(self, when: Sequence[str]) -> str:
        """`when` names each year from 0."""
        year = when[self.year or -1]
        return f"the {self.statistic} of {self.measure} in {year} within {self.within:,.10g}"

    @field_validator("statistic")
    @classmethod
    def _known(cls, statistic: str) -> str:
        if statistic not in ESTIMATES:
            raise ValueError(f"{statistic!r} is not a statistic. {suggest(statistic, ESTIMATES)}")
        return statistic

    def check(self, measures: Measures) -> None:
        name = self.measure
        if name not in (known := [*measures.summarised, *measures.risks]):
            raise InputError.at(
                "precision.measure", f"{name!r} is not in this study. {suggest(name, known)}"
            )
        if name in measures.risks and self.statistic != "mean":
            raise InputError.at("precision.statistic", f"is not for a risk like {name}. Remove it.")
