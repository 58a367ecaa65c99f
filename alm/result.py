"""What a run returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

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

    `summary` and `risks` have a variable for each measure or risk, over the dimensions
    (variant, year, statistic). `variants` holds "base" and each named variant. `folder` is the
    run folder, if there is one.
    """

    manifest: dict[str, Any]
    summary: xr.Dataset
    risks: xr.Dataset
    variants: Mapping[str, Variant]
    folder: Path | None

    @property
    def paths(self) -> xr.Dataset:
        """The base's paths, over the dimensions (path, year)."""
        return self.variants[BASE].paths

    def __repr__(self) -> str:
        settings = self.manifest["study"]["study"]
        return (
            f"<alm.Result {settings['name']!r}: {settings['paths']:,} paths of "
            f"{settings['years']} years; variants {', '.join(self.variants)}>"
        )


def assemble(
    manifest: dict[str, Any],
    summary: xr.Dataset,
    risks: xr.Dataset,
    paths: Mapping[str, xr.Dataset],
    folder: Path | None,
) -> Result:
    variants = {
        name: Variant(own, summary.sel(variant=name, drop=True), risks.sel(variant=name, drop=True))
        for name, own in paths.items()
    }
    return Result(manifest, summary, risks, variants, folder)
