"""An endowment on one given path, with its spending adjusting and held."""

from collections.abc import Mapping

import xarray as xr

from scenarios.dataset import as_dataset, by_year, yearly_returns
from scenarios.stress_paths import StressPath
from valuation.endowment.projection import EndowmentProjection


def _scenarios(path: StressPath) -> xr.Dataset:
    series = {name: by_year(path.scenarios, name) for name in ("rate", "long_rate", "inflation")}
    return as_dataset(series, path.overruled(yearly_returns(path.scenarios)), slice(0, 1))


def stressed(
    projection: EndowmentProjection, unstressed: StressPath, paths: Mapping[str, StressPath]
) -> dict[str, Mapping[str, xr.Dataset]]:
    """Held spending buys, at the institution's own prices, what it does without any stress."""
    calm = projection.project(_scenarios(unstressed), None)
    planned = by_year(calm, "spending") / projection.costs(by_year(calm, "price_index"))
    return {
        name: {
            response: projection.project(_scenarios(path), None, held).isel(path=0, drop=True)
            for response, held in (("adjusting", None), ("held", planned))
        }
        for name, path in paths.items()
    }
