"""The `[stresses.*]` sections: single paths of returns, rates and inflation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import BeforeValidator, Field, model_validator

from calibration.assets import Asset
from calibration.economy import Economy
from calibration.errors import InputError
from calibration.rates import LONG_BOND_YEARS
from calibration.section import Section
from calibration.units import Floats, Rate, rate_between, whole_between
from scenarios.dataset import coordinates, labelled, running_product
from scenarios.labels import LABELS

PORTFOLIO = "portfolio"

# For each year: the shock to every regressed or assumed asset, in its own sds; and the rate shift.
_PRESETS: dict[str, tuple[Sequence[float], Sequence[float]]] = {
    "crash": ([-2.5, 0.5, 0.5, 0.5], [-0.015, -0.015, -0.01, -0.005, 0]),
    "low-returns": ([-0.25] * 10, []),
}
_REPLAY_YEARS = 10


def _by_asset(value: Any) -> Any:
    return {PORTFOLIO: value} if isinstance(value, list | tuple) else value


class Stress(Section):
    """One given path. Lists run from year 1, and take precedence over a preset or replay."""

    preset: Literal["crash", "low-returns", "1970s"] | None = Field(
        None,
        description="`crash`: regressed and assumed assets fall 2.5 sd, then gain half an sd for "
        "three years, while rates drop 1.5 points and recover by year 5. `low-returns`: they earn "
        "a quarter of an sd less for ten years. `1970s`: a replay from 1970.",
    )
    replay: Annotated[int, whole_between(1000, 3000)] | None = Field(
        None,
        description="Ten years of history from this one: its inflation, its moves in the ten-year "
        "yield, and regressed assets' returns. Assumed assets move as many sds as its `equity`.",
    )
    returns: Annotated[
        dict[str, list[Annotated[float, rate_between(-0.99, 1)]]], BeforeValidator(_by_asset)
    ] = Field(
        default_factory=dict, description="Before fees: a list for all assets, or one by asset."
    )
    rate_shift: list[Annotated[float, rate_between(-0.2, 0.2)]] = Field(
        default_factory=list, description="Of the whole curve, at each year end. The last persists."
    )
    inflation: list[Rate] = Field(default_factory=list, description="For each year.")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.preset and self.replay:
            raise InputError.at("replay", "contradicts preset. Give one of them.")
        return self


@dataclass(frozen=True, eq=False)
class StressPath:
    """`shifts` are from year 0."""

    economy: Economy
    stress: Stress
    scenarios: xr.Dataset
    shifts: Floats

    def overruled(self, returns: Mapping[str, Floats]) -> dict[str, Floats]:
        """Each asset's returns from year 1, with the stress's own where it gives them."""
        given = self.stress.returns
        return {
            name: _starting_with(
                given.get(name, []), _starting_with(given.get(PORTFOLIO, []), series[:, 0])
            )[:, None]
            for name, series in returns.items()
        }


def _starting_with(first: Sequence[float] | Floats, rest: Floats) -> Floats:
    return np.concatenate([first, rest[len(first) :]])[: len(rest)]


def stress_path(
    stress: Stress,
    economy: Economy,
    assets: Mapping[str, Asset],
    weights: Mapping[str, Floats],
    history: pd.DataFrame,
    years: int,
) -> StressPath:
    """`weights` are by year, from year 1."""
    shocks, shifts = _PRESETS.get(stress.preset or "", ([], []))
    inflation, past = economy.inflation.expected(years), None
    if first := 1970 if stress.preset == "1970s" else stress.replay:
        past = _replayed(history, first, assets)
        shifts = list(past["long_rate"] - history["long_rate"][first - 1])
        inflation[1:] = _starting_with(list(past["inflation"]), inflation[1:])
    inflation[1:] = _starting_with(stress.inflation, inflation[1:])
    given = [0.0, *(stress.rate_shift or shifts)]
    shift = _starting_with(given, np.full(years + 1, given[-1]))

    returns = {
        name: _bond_returns(economy, shift, assets[name].maturity or 1) for name in economy.bonds
    }
    moved: dict[str, Floats] = {}
    for name, marginal in economy.marginals.items():
        # Less half its covariance with the mix, so that the mix compounds at its median return.
        drag = sum(weights[other] * economy.log_covariance(name, other) for other in assets) / 2
        sd = economy.log_covariance(name, name) ** 0.5
        if past is not None and assets[name].kind == "assumed" and sd:
            logs = np.log1p(history.rename(columns=str.lower)["equity"])
            shocks = list((np.log1p(past["equity"]) - logs.mean()) / logs.std())
        surprise = sd * _starting_with(shocks, np.zeros(years))
        returns[name] = (1 + marginal.mean) * np.exp(surprise - drag) - 1
        if past is not None and assets[name].history:
            returns[name] = _starting_with(
                list(past[str(assets[name].history).lower()]), returns[name]
            )
        moved[name] = (np.log1p(returns[name]) - np.log1p(marginal.mean) + drag) / (sd or 1)
    for name, credit in economy.credit.items():
        # The spread follows its correlated asset's shock, and otherwise stays at its mean.
        terms = credit.terms
        followed = sum(
            (moved[other] * c for other, c in terms.correlation.items()), np.zeros(years)
        )
        surprises = terms.volatility * followed + terms.volatility**2 / 2
        returns[name] = returns[name] + credit.excess_returns(surprises[:, None], years)[:, 0]

    names = sorted(returns)
    variables = {
        "rate": economy.curve.forward(np.arange(years + 1)) + shift,
        "long_rate": np.array(
            [_par_yield(_discounts(economy, t, s, LONG_BOND_YEARS)) for t, s in enumerate(shift)]
        ),
        "inflation": inflation,
        "price_index": running_product(1 + inflation[1:]),
        "asset_return": np.array([[np.nan, *returns[name]] for name in names]).reshape(
            -1, years + 1
        ),
    }
    one_path = labelled({name: values[..., None] for name, values in variables.items()}, LABELS)
    scenarios = xr.Dataset(one_path, coordinates(slice(0, 1), years) | {"asset": names})
    return StressPath(economy, stress, scenarios, shift)


def _replayed(history: pd.DataFrame, first: int, assets: Mapping[str, Asset]) -> pd.DataFrame:
    needed = {"long_rate", "inflation", *(a.history.lower() for a in assets.values() if a.history)}
    if any(asset.kind == "assumed" and asset.risky for asset in assets.values()):
        needed.add("equity")
    past = history.rename(columns=str.lower).reindex(
        range(first - 1, first + _REPLAY_YEARS), columns=sorted(needed)
    )
    if lacking := [
        name for name in past if past[name].iloc[int(name != "long_rate") :].isna().any()
    ]:
        raise InputError.at(
            "replay",
            f"the history lacks {', '.join(map(str, lacking))} for some of {first} to "
            f"{first + _REPLAY_YEARS - 1}. Replay other years, or give the returns as lists.",
        )
    return past.iloc[1:]


def _discounts(economy: Economy, year: int, shift: float, maturity: int) -> Floats:
    forwards = economy.curve.forward(np.arange(year, year + maturity))
    return np.asarray(np.cumprod(1 / (1 + forwards + shift)))


def _par_yield(discounts: Floats) -> float:
    return float((1 - discounts[-1]) / discounts.sum())


def _bond_returns(economy: Economy, shifts: Floats, maturity: int) -> Floats:
    returns = []
    for year in range(1, len(shifts)):
        coupon = _par_yield(_discounts(economy, year - 1, shifts[year - 1], maturity))
        later = np.append(1, _discounts(economy, year, shifts[year], maturity - 1))
        returns.append(coupon * later.sum() + later[-1] - 1)
    return np.array(returns)
