"""The `[residuals]` section: the distribution of what rates and inflation leave of returns."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import model_validator

from calibration.base.errors import InputError
from calibration.base.formatting import count
from calibration.base.section import Section
from calibration.base.units import Floats, Share, positive_up_to, rate_between, whole_between
from calibration.base.words import Key, only_if
from calibration.history import require_years
from calibration.returns import Returns

_SHAPE_KEYS = {"student": "degrees_of_freedom", "bootstrap": "block_years", "jumps": "jumps"}
_only_for = partial(only_if, "distribution", called="residuals.distribution")


class Jumps(Section):
    """Merton's jumps in one asset's log return. Others share them through their correlation."""

    asset: str = Key(description="A regressed or assumed asset.", words="jumps in {text}")
    intensity: Annotated[float, positive_up_to(5)] = Key(
        description="Jumps a year, on average.", words="{number} jumps a year"
    )
    mean: Annotated[float, rate_between(-1, 1)] = Key(
        description="The mean size of a jump in the log return.",
        words="a mean log jump of {number}",
    )
    sd: Share = Key(description="The sd of that size.", words="a jump's sd of {number}")

    def cumulant(self, multiple: float) -> float:
        """ln E[exp(multiple × a year's jumps)]."""
        return float(
            self.intensity * np.expm1(multiple * self.mean + (multiple * self.sd) ** 2 / 2)
        )

    def variance(self, multiple: float) -> float:
        """The normal variance that spreads simple returns as much as this multiple of the jumps."""
        return self.cumulant(2 * multiple) - 2 * self.cumulant(multiple)


class Residuals(Section):
    """The shape of regressed and assumed assets' surprises. Their means and sds do not change."""

    distribution: Literal["normal", "student", "bootstrap", "jumps"] = Key(
        "normal",
        description="`bootstrap` draws runs of years from the regressions' residuals.",
        words="surprises in returns are {text}",
        choices={
            "student": "Student's t",
            "bootstrap": "drawn from history",
            "jumps": "normal, with jumps",
        },
    )
    degrees_of_freedom: Annotated[int, whole_between(3, 100)] = Key(
        5,
        description="For `student`. The fewer, the fatter the tails.",
        words="{number} degrees of freedom",
        idle=_only_for("student"),
    )
    block_years: Annotated[int, whole_between(1, 15)] = Key(
        5,
        description="For `bootstrap`: how many years in a row are drawn together.",
        words="draw history {years} at a time",
        idle=_only_for("bootstrap"),
    )
    jumps: Jumps | None = Key(
        None, description="For `jumps`.", name="jumps", idle=_only_for("jumps")
    )
    sample_years: Annotated[int, whole_between(5, 1000)] | None = Key(
        None,
        description="Makes the means uncertain, as if estimated from this many years. Each path "
        "draws its own, which adds a little to the sds. Default: they are known.",
        words="the means are as uncertain as {years} would leave them",
    )

    def said(self, currency: str = "") -> str:
        shape = {
            "normal": ", so returns have no crashes or fat tails",
            "student": f", with {self.say('degrees_of_freedom')}",
            "bootstrap": f", {count(self.block_years, 'year')} at a time",
            "jumps": f": {self.jumps.said()}" if self.jumps else "",
        }.get(self.distribution, "")
        uncertain = f"; {self.say('sample_years')}" * bool(self.sample_years)
        return self.shown("distribution") + shape + uncertain

    @model_validator(mode="after")
    def _has_jumps(self) -> Self:
        if self.distribution == "jumps" and self.jumps is None:
            raise InputError.at("jumps", 'missing; residuals.distribution = "jumps" needs it.')
        for shape, key in _SHAPE_KEYS.items():
            if key in self.model_fields_set and "distribution" not in self.model_fields_set:
                raise InputError.at(key, f'needs residuals.distribution = "{shape}". Add that.')
        return self

    def check_jumps(self, loadings: Mapping[str, Mapping[str, float]]) -> None:
        if self.distribution != "jumps" or self.jumps is None:
            return
        jumps = self.jumps
        variance = sum(w**2 for w in own_loadings(loadings.get(jumps.asset, {})).values())
        if not variance:
            message = f"{jumps.asset!r} is not a risky regressed or assumed asset. Name one."
            raise InputError.at("residuals.jumps.asset", message)
        if jumps.variance(1) > variance:
            raise InputError.at(
                "residuals.jumps",
                f"alone give a volatility of {jumps.variance(1) ** 0.5:.1%}, and {jumps.asset} has "
                f"room for {variance**0.5:.1%}. Make them smaller or rarer, or raise "
                f"assets.{jumps.asset}.volatility, which includes them.",
            )


def own_loadings(loadings: Mapping[str, float]) -> dict[str, float]:
    """Without those on rates and inflation, which stay normal."""
    return {factor: weight for factor, weight in loadings.items() if factor.startswith("assets.")}


def past_factors(marginals: Mapping[str, Returns], added: Collection[str]) -> dict[str, Floats]:
    """The regressed assets' factors in each year that all share: uncorrelated, with an sd of 1."""
    fits = {name: m.regression for name, m in marginals.items() if m.regression and m.noise}
    key = "residuals.distribution"
    if not fits:
        raise InputError.at(key, '"bootstrap" needs an asset with `history`. Add one.')
    names = sorted(fits, key=lambda name: name in added)
    residuals = pd.DataFrame({name: fits[name].residuals for name in names}).dropna()
    require_years(len(residuals), f"resampling {', '.join(names)}", key)
    factors, triangle = np.linalg.qr((residuals - residuals.mean()).to_numpy())
    factors *= np.sqrt(len(residuals)) * np.where(np.diag(triangle) < 0, -1, 1)
    return {f"assets.{name}": column for name, column in zip(names, factors.T, strict=False)}
