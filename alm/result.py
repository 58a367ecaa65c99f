"""What a run returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from alm.study import BASE


@dataclass(frozen=True, eq=False)
class Variant:
    """One variant's share of a result, without the `variant` dimension."""

    paths: xr.Dataset
    summary: xr.Dataset
    risks: xr.Dataset


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A finished run.

    `summary`, `risks`, `tails`, `intervals` and `differences` have a variable for each measure or
    risk, over the dimensions (variant, year, statistic), with any grid points among the variants.
    `stresses` is over (stress, year, response). `variants` holds the cases that keep their paths:
    "base" and each named variant. `folder` is the run folder or its URL, if there is one.
    """

    manifest: dict[str, Any]
    variants: Mapping[str, Variant]
    folder: Path | str | None
    summary: xr.Dataset
    risks: xr.Dataset
    tails: xr.Dataset
    intervals: xr.Dataset
    differences: xr.Dataset | None = None
    stresses: xr.Dataset | None = None

    @property
    def paths(self) -> xr.Dataset:
        """The base's paths, over the dimensions (path, year)."""
        return self.variants[BASE].paths

    @property
    def frontier(self) -> pd.DataFrame | None:
        """A row for today's mix and for each efficient one, if the study has a `[frontier]`."""
        points = self.manifest["frontier"]
        return pd.json_normalize(points).set_index("mix") if points else None

    @property
    def alerts(self) -> list[dict[str, Any]]:
        """Those of the study's `[alerts]` that fired, with their `name`, `year` and `message`."""
        return [alert for alert in self.manifest["alerts"] if alert["fired"]]

    def __repr__(self) -> str:
        settings = self.manifest["study"]["study"]
        return (
            f"<alm.Result {settings['name']!r}: {settings['paths']:,} paths of "
            f"{settings['years']} years; variants {', '.join(self.variants)}>"
        )


def assemble(
    manifest: dict[str, Any],
    tables: Mapping[str, xr.Dataset],
    paths: Mapping[str, xr.Dataset],
    folder: Path | str | None,
) -> Result:
    variants = {
        name: Variant(
            own, *(tables[table].sel(variant=name, drop=True) for table in ("summary", "risks"))
        )
        for name, own in paths.items()
    }
    return Result(manifest, variants, folder, **tables)
