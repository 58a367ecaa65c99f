"""What a run returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from alm.errors import InputError, suggest
from alm.study import BASE
from alm.study.stored import record_of
from reports.base.record import RunRecord

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from reports.base.samples import SamplePath

# A stored run's are opened when they are first asked for.
Paths = xr.Dataset | Callable[[], xr.Dataset]


@dataclass(frozen=True, eq=False)
class Variant:
    """One variant's share of a result, without the `variant` dimension.

    `samples` are the few paths that the report shows, unless the run was stored without them.
    """

    name: str
    summary: xr.Dataset
    risks: xr.Dataset
    samples: "Sequence[SamplePath] | None" = field(repr=False)
    _paths: Paths | None = field(repr=False)

    @cached_property
    def paths(self) -> xr.Dataset:
        """Over the dimensions (path, year). Raises `InputError` if they were not kept."""
        if self._paths is None:
            choice = "base or all" if self.name == BASE else "all"
            message = (
                f"the paths of {self.name!r} were not kept. Run the study again with {choice}."
            )
            raise InputError.at("--keep-paths", message)
        return self._paths if isinstance(self._paths, xr.Dataset) else self._paths()


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A finished run.

    `summary`, `risks`, `tails`, `intervals`, `histograms`, `differences` and `risk_sources` have
    a variable for each measure or risk, over the dimensions (variant, year, statistic), with any
    grid points among the variants.
    `stresses` is over (stress, year, response). `variants` holds "base" and each named variant.
    `folder` is the run folder or its URL, if there is one.
    """

    manifest: dict[str, Any]
    variants: Mapping[str, Variant]
    folder: Path | str | None
    summary: xr.Dataset
    risks: xr.Dataset
    tails: xr.Dataset
    intervals: xr.Dataset
    histograms: xr.Dataset
    differences: xr.Dataset | None = None
    risk_sources: xr.Dataset | None = None
    stresses: xr.Dataset | None = None

    @cached_property
    def record(self) -> RunRecord:
        """The manifest as reports read it. Programs should read `manifest`, which is kept."""
        return record_of(self.manifest)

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
    def policy(self) -> pd.DataFrame | None:
        """The table of the variant `optimal`, with the rows and columns of policy.csv."""
        optimum = self.manifest.get("optimum")
        return pd.DataFrame(optimum["table"]) if optimum else None

    @property
    def alerts(self) -> list[dict[str, Any]]:
        """Those of the study's `[alerts]` that fired, with their `name`, `year` and `message`."""
        return [alert for alert in self.manifest["alerts"] if alert["fired"]]

    def chart(
        self,
        name: str = "surplus",
        *,
        variant: str = BASE,
        real: bool = False,
        year: int | None = None,
    ) -> "Figure":
        """One of the report's charts. `year`, counted from 0, is for "histogram" and "variants"."""
        from reports.base.results import View
        from reports.charts.catalogue import available, draw

        if variant not in (known := self.record.cases):
            raise InputError.at(
                "variant", f"{variant!r} is not in this run. {suggest(variant, known)}"
            )
        view = View(self, variant, real)
        if name not in (names := available(view)):
            raise InputError.at(
                "name", f"there is no such chart here. Choose from: {', '.join(names)}."
            )
        if year is not None and year not in range(view.last + 1):
            raise InputError.at("year", f"counts from the valuation date. Give 0 to {view.last}.")
        return draw(name, view, year)

    def _repr_html_(self) -> str:
        from reports.formats.html import render_notebook

        return render_notebook(self)

    def __repr__(self) -> str:
        settings = self.manifest["study"]["study"]
        return (
            f"<alm.Result {settings['name']!r}: {settings['paths']:,} paths of "
            f"{settings['years']} years; variants {', '.join(self.variants)}>"
        )


def assemble(
    manifest: dict[str, Any],
    tables: Mapping[str, xr.Dataset],
    samples: "Mapping[str, Sequence[SamplePath]]",
    paths: Mapping[str, Paths],
    folder: Path | str | None,
) -> Result:
    def variant(name: str) -> Variant:
        summary, risks = (tables[t].sel(variant=name, drop=True) for t in ("summary", "risks"))
        return Variant(name, summary, risks, samples.get(name), paths.get(name))

    variants = {name: variant(name) for name in (BASE, *manifest["variants"])}
    return Result(manifest, variants, folder, **tables)
