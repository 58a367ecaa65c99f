"""History as scenarios: one path from each starting year."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from calibration.assets import Asset
from calibration.base.units import Floats, Indices
from calibration.economy import Economy
from scenarios.dataset import as_dataset
from scenarios.past_curves import PastCurves

EXPECTATION_YEARS = 10


def past_inflation(inflation: "pd.Series[float]") -> "pd.Series[float]":
    """At each year end, the compound mean of the last ten years, or of as many as are known."""
    means = inflation.map(np.log1p).rolling(EXPECTATION_YEARS, min_periods=1).mean()
    # A history that starts with its yields has no earlier inflation, and takes its first year's.
    return means.map(np.expm1).bfill()


@dataclass(frozen=True, eq=False)
class Past:
    """All by calendar year, with no year left out.

    `columns` are those of the `history` that give assets' returns. Other bonds are repriced, and
    any other asset earns `filler`, so the fund must hold none of it. `multiples` scale today's
    credit spreads. Cases that share `valued` value the same payments once.
    """

    history: pd.DataFrame
    economy: Economy
    assets: Mapping[str, Asset]
    columns: Mapping[str, str]
    breakevens: "pd.Series[float]"
    multiples: "pd.Series[float]"
    valued: dict[Hashable, Floats] = field(default_factory=dict)
    filler: float = 0.0

    @cached_property
    def _curves(self) -> PastCurves:
        # The filled years are in no replay. Averages of earlier yields take the nearest known.
        short, long, breakevens, multiples = (
            np.asarray(series.bfill().ffill())
            for series in (
                self.history["rate"],
                self.history["long_rate"],
                self.breakevens,
                self.multiples.fillna(1.0),
            )
        )
        curves = PastCurves.through(self.economy, short, long, breakevens, multiples)
        return replace(curves, valued=self.valued)

    def _column(self, name: str) -> Floats:
        return np.asarray(self.history[name].fillna(0.0))

    @cached_property
    def _returns(self) -> dict[str, Floats]:
        return {
            name: self._column(self.columns[name]) if name in self.columns else self._priced(asset)
            for name, asset in self.assets.items()
            if not asset.matching
        }

    def _priced(self, asset: Asset) -> Floats:
        if not asset.maturity:
            return np.full(len(self.history), self.filler)
        curves, credit = self._curves, asset.credit
        inflation = self._column("inflation") if asset.indexed else None
        spread = credit.spread if credit else None
        returns = curves.bond_returns(asset.maturity, asset.zero_coupon, inflation, spread)
        return np.append(0, returns - (credit.loss * curves.multiples[:-1] if credit else 0))

    def _rows(self, start: int, last: int, years: int) -> Indices:
        """From the year end before `start`. After `last`, which ends the replay, it repeats."""
        calendar = np.arange(start - 1, start + years).clip(self.history.index[0], last)
        return np.asarray(calendar - self.history.index[0])

    def curves(self, start: int, last: int, years: int) -> PastCurves:
        return self._curves.at(self._rows(start, last, years))

    def scenarios(self, starts: Sequence[int], last: int, years: int) -> xr.Dataset:
        rows = np.column_stack([self._rows(start, last, years) for start in starts])
        series = {name: self._column(name)[rows] for name in ("rate", "long_rate", "inflation")}
        returns = {name: own[rows[1:]] for name, own in self._returns.items()}
        return as_dataset(series, returns, slice(0, len(starts)))
