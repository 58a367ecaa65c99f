"""What a case's economy is fitted from, so that cases that agree on it share one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from alm.preparation.inputs import Inputs
from alm.preparation.valuation_day import years_since
from alm.study.history import History
from alm.study.model import Study
from calibration.assets import Asset
from calibration.curve import CurveRatio, DiscountCurve, flat_curve, zero_curve
from calibration.economy import Economy
from calibration.factors import Factors
from calibration.multi_factor.calibration import Models, Quotes, calibrate_factors
from calibration.one_factor.economy import calibrate
from calibration.residuals import Residuals

_LONGEST_BOND = 100


@dataclass(frozen=True, eq=False)
class Recipe:
    """`horizon` is the length of its longest paths, and `years` the last payment's."""

    quotes: Quotes
    history: History
    past: pd.DataFrame = field(repr=False)
    models: Models
    assets: Mapping[str, Asset] = field(repr=False)
    horizon: int
    years: int
    corporate: bool

    @classmethod
    def of(cls, study: Study, inputs: Inputs) -> Self:
        plan, modelled = study.pension, study.models_returns
        residuals = study.residuals if modelled else Residuals()
        # The path basis and a guarantee draw paths to the last payment.
        to_the_end = not (study.multi_factor and plan) or (plan and plan.basis == "path")
        return cls(
            _quotes(study, inputs),
            study.history,
            inputs.fitted_history,
            Models(_factors(study), study.rates, study.inflation, residuals),
            study.assets if modelled else {},
            inputs.years if to_the_end else study.study.years,
            inputs.years,
            corporate=study.multi_factor and bool(inputs.corporate),
        )

    @cached_property
    def key(self) -> str:
        assets = {
            # On the multi-factor economy, a credit key that is not stated is the economy's.
            name: (
                asset.market_terms,
                asset.credit and sorted(asset.credit.model_fields_set),
            )
            for name, asset in self.assets.items()
        }
        return repr((self, assets, "steps_per_year" in self.models.rates.model_fields_set))

    @property
    def _forecast(self) -> tuple[object, ...]:
        return self.models.inflation.mean, self.history, self.models.factors.trend.persistence

    def after(self, base: "Recipe", economy: Economy) -> Self:
        """Where the base's mean stands in for breakevens, another forecast must not move them."""
        if (
            self.quotes.breakevens
            or not self.models.factors.multi_factor
            or self._forecast == base._forecast
        ):
            return self
        return replace(self, quotes=self.quotes._replace(stand_in=economy.inflation.mean))

    def on_market_of(self, base: "Recipe", economy: Economy) -> Self | None:
        """This model, without assets, on the base's curves and inflation. None if the base's is."""
        own, theirs = (
            (r.models.factors, r.models.rates, r.history, r.models.inflation.volatility)
            for r in (self, base)
        )
        if own == theirs and (self.horizon <= base.horizon or not self.models.factors.multi_factor):
            return None
        market = {"mean": economy.inflation.mean, "initial": economy.inflation.initial}
        inflation = self.models.inflation.model_copy(update=market)
        models = self.models._replace(inflation=inflation, residuals=Residuals())
        years = max(base.years, self.years) if self.models.factors.multi_factor else base.years
        return replace(
            self, quotes=base.quotes, models=models, assets={}, years=years, corporate=False
        )

    def fit(self, added: tuple[str, ...] = ()) -> Economy:
        """The assets named in `added` leave the others' returns as they would be without them."""
        factors, rates, inflation, residuals = self.models
        if not factors.multi_factor:
            return calibrate(
                self.quotes.curve,
                self.past,
                rates,
                inflation,
                self.assets,
                self.years,
                added,
                residuals,
            )
        return calibrate_factors(
            self.quotes,
            self.past,
            self.models,
            self.assets,
            horizon=self.horizon,
            years=self.years,
            added=added,
            corporate=self.corporate,
        )


def _factors(study: Study) -> Factors:
    """On a file's scenarios no asset is fitted, but a bond may still say how spreads revert."""
    factors = study.economy or Factors()
    credits = [asset.credit for asset in study.assets.values() if asset.credit]
    stated = [c.mean_reversion for c in credits if "mean_reversion" in c.model_fields_set]
    if study.models_returns or not (stated and study.multi_factor):
        return factors
    spread = factors.spread.model_copy(update={"persistence": 1 - stated[0]})
    return factors.model_copy(update={"spread": spread})


def _quotes(study: Study, inputs: Inputs) -> Quotes:
    """Breakevens are the market's, less the wedge of the index that it is on."""
    quoted, plan = _quoted_breakevens(study, inputs), study.pension
    if not (quoted and plan and plan.market_index):
        return Quotes(inputs.market.curve, quoted)
    index = plan.market_index.after(years_since(plan, inputs.date))
    terms = np.arange(1, inputs.years + _LONGEST_BOND + 1)
    wedges = np.log1p(np.take(index.wedge, terms - 1, mode="clip")).cumsum()
    logs = np.log(quoted.under.discount(terms)) + wedges
    under = DiscountCurve(tuple(map(float, terms)), tuple(logs.tolist()))
    return Quotes(inputs.market.curve, quoted._replace(under=under), wedge=tuple(index.wedge))


def _quoted_breakevens(study: Study, inputs: Inputs) -> CurveRatio | None:
    real, stated = inputs.real, study.inflation.breakeven
    if real and real.holds == "real":
        return CurveRatio(real.curve, inputs.market.curve)
    if real:
        return CurveRatio(flat_curve(0), real.curve)
    if stated is None:
        return None
    by_term = (
        {float(n): rate for n, rate in stated.items()}
        if isinstance(stated, dict)
        else {1.0: stated}
    )
    return CurveRatio(flat_curve(0), zero_curve(by_term))
