"""What a report is given, and a convenient view of one variant of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from reports.formatting import money

Floats = NDArray[np.float64]
Manifest = Mapping[str, Any]


class Results(Protocol):
    """`summary` and `risks` have the dimensions (variant, year, statistic)."""

    @property
    def manifest(self) -> Manifest: ...

    @property
    def summary(self) -> xr.Dataset: ...

    @property
    def risks(self) -> xr.Dataset: ...

    @property
    def tails(self) -> xr.Dataset: ...

    @property
    def intervals(self) -> xr.Dataset: ...

    @property
    def differences(self) -> xr.Dataset | None: ...

    @property
    def stresses(self) -> xr.Dataset | None: ...


def details(manifest: Manifest) -> dict[str, Manifest]:
    """Each variant's `study` and `calibration`, with the base first."""
    return {"base": manifest, **manifest["variant_details"]}


@dataclass(frozen=True)
class View:
    results: Results
    variant: str = "base"

    @property
    def study(self) -> Any:
        return details(self.results.manifest)[self.variant]["study"]

    @property
    def calibration(self) -> Any:
        return details(self.results.manifest)[self.variant]["calibration"]

    @property
    def currency(self) -> str:
        return str(self.study["study"]["currency"])

    @property
    def years(self) -> list[int]:
        """Calendar years if the study has a date, and otherwise 0, 1, …"""
        settings = self.study["study"]
        first = int(settings["date"][:4]) if settings["date"] else 0
        return list(range(first, first + settings["years"] + 1))

    def when(self, year: int) -> str:
        return str(self.years[year]) if self.study["study"]["date"] else f"year {year}"

    def money(self, amount: float) -> str:
        return money(amount, self.currency)

    def position(self, surplus: float, size: float = 0.0) -> str:
        """A surplus that is only rounding, beside a fund of this size, is none."""
        if abs(surplus) < 1e-9 * size:
            return "no surplus or deficit"
        return f"a {'deficit' if surplus < 0 else 'surplus'} of {self.money(abs(surplus))}"

    def series(self, measure: str, statistic: str) -> Floats:
        return self.results.summary[measure].sel(variant=self.variant, statistic=statistic).values

    def chance(self, risk: str) -> Floats:
        return self.results.risks[risk].sel(variant=self.variant, statistic="probability").values


def views(results: Results) -> list[View]:
    return [View(results, name) for name in details(results.manifest)]
