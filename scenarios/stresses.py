"""The `[stresses.*]` sections: single paths of returns, rates and inflation."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, PlainValidator, TypeAdapter, model_validator

from calibration.base.errors import InputError
from calibration.base.formatting import listed, percent, share
from calibration.base.section import Section
from calibration.base.units import Floats, Rate, rate_between, whole_between
from calibration.base.words import Key

PORTFOLIO = "portfolio"


class _Preset(NamedTuple):
    """For each year: the shock to the market, in its own sds, and the shift in rates."""

    words: str = ""
    shocks: Sequence[float] = ()
    shifts: Sequence[float] = ()
    replay: int | None = None
    cut: float = 0.0


_PRESETS = {
    "crash": _Preset(
        "falls by 2.5 standard deviations, then recovers a little for three years, while interest "
        "rates drop 1.5 points and are back by year 5",
        shocks=[-2.5, 0.5, 0.5, 0.5],
        shifts=[-0.015, -0.015, -0.01, -0.005, 0],
    ),
    "low-returns": _Preset(
        "earns a quarter of a standard deviation less for ten years", shocks=[-0.25] * 10
    ),
    "1970s": _Preset(replay=1970),
    "2008": _Preset(replay=2008),
    # Solvency II's shock.
    "longevity": _Preset(cut=0.2),
}
if TYPE_CHECKING:
    PresetName = str
else:
    PresetName = Literal[*_PRESETS]


Return = Annotated[float, rate_between(-0.99, 1)]
Shift = Annotated[float, rate_between(-0.2, 0.2)]
# One number for all years, or a list from year 1.
ByYear = float | list[float]


def _by_year(kind: Any) -> PlainValidator:
    one, several = TypeAdapter(kind), TypeAdapter(list[kind])
    return PlainValidator(
        lambda value: (several if isinstance(value, list | tuple) else one).validate_python(value)
    )


def _as_name(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _by_asset(value: Any) -> Any:
    return value if isinstance(value, Mapping) else {PORTFOLIO: value}


class Stress(Section):
    """One given path. Each key from `returns` on takes one number for all years, or a list from
    year 1, and takes precedence over a preset or replay."""

    preset: Annotated[PresetName | None, BeforeValidator(_as_name)] = Key(
        None,
        description=" ".join(
            f"`{name}`: the `market` {preset.words}."
            if preset.words
            else f"`{name}`: a replay from {preset.replay}."
            if preset.replay
            else f"`{name}`: a `mortality_cut` of {preset.cut:.0%}."
            for name, preset in _PRESETS.items()
        ),
        words="the preset “{text}” in {name}",
    )
    replay: Annotated[int, whole_between(1000, 3000)] | None = Key(
        None,
        description="Ten years of history from this one: its inflation, its moves in the ten-year "
        "yield, and regressed assets' returns. An assumed `market` moves as many sds as its "
        "`equity`.",
        words="a replay from {text} in {name}",
    )
    market: str | None = Key(
        None,
        description="The asset that a preset or replay moves. Default: the one most like listed "
        "equities.",
        words="{name} moves {text}",
        choices={None: "the usual market"},
    )
    mortality_cut: Annotated[float, rate_between(-0.9, 0.9)] | None = Key(
        None,
        description="The share by which pensioners' death rates fall, at once and for good. It "
        "needs `pension.members` or `pension.longevity.age`, and adds to any other key.",
        words="{name} cuts death rates by {rate}",
    )
    returns: Annotated[
        dict[str, Annotated[ByYear, _by_year(Return)]], BeforeValidator(_by_asset)
    ] = Key(
        default_factory=dict,
        description="Before fees: for all assets, or a table by asset.",
        words="returns in {name} of [{rate} on {entry}]",
    )
    rate_shift: Annotated[ByYear, _by_year(Shift)] = Key(
        default_factory=list,
        description="Of the whole curve, from today's forward curve, at each year end. The last "
        "persists.",
        words="{name} shifts rates by {rate}",
    )
    slope_shift: Annotated[ByYear, _by_year(Shift)] = Key(
        default_factory=list,
        description="Multi-factor: likewise, of the ten-year yield less the one-year. The ten-year "
        "yield stays.",
        words="{name} steepens the curve by {rate}",
    )
    breakeven_shift: Annotated[ByYear, _by_year(Shift)] = Key(
        default_factory=list,
        description="Multi-factor: likewise, of all breakevens. Nominal yields stay.",
        words="{name} shifts breakevens by {rate}",
    )
    spread_shift: Annotated[ByYear, _by_year(Shift)] = Key(
        default_factory=list,
        description="Multi-factor: likewise, of all credit spreads. Default: they follow the "
        "market.",
        words="{name} shifts credit spreads by {rate}",
    )
    inflation: Annotated[ByYear, _by_year(Rate)] = Key(
        default_factory=list, description="In each year.", words="inflation in {name} of {rate}"
    )

    @property
    def pattern(self) -> _Preset:
        return _PRESETS.get(self.preset or "", _Preset())

    @property
    def first_replayed(self) -> int | None:
        return self.pattern.replay or self.replay

    @property
    def cut(self) -> float:
        return self.pattern.cut if self.mortality_cut is None else self.mortality_cut

    @property
    def multi_factor_keys(self) -> list[str]:
        keys = "slope_shift", "breakeven_shift", "spread_shift"
        return [key for key in keys if getattr(self, key) != []]

    def given(self, asset: str, otherwise: Floats) -> Floats:
        """The asset's returns from year 1, where the stress gives them."""
        for name in (PORTFOLIO, asset):
            otherwise = starting_with(self.returns.get(name, []), otherwise)
        return otherwise

    def sentences(self, market: str, first_returns: Mapping[str, float]) -> Iterator[str]:
        """`market` is what to call the asset that a preset moves."""
        if self.pattern.words:
            yield f"{market} {self.pattern.words}."
        if first := self.first_replayed:
            yield f"Inflation, returns and moves in rates repeat the ten years from {first}."
        if cut := self.cut:
            moves = f"{'fall' if cut > 0 else 'rise'} by {share(abs(cut))}"
            yield f"Pensioners' death rates {moves} for good, and year 1's valuation allows for it."
        by_year = {
            f"Returns on {'all assets' if asset == PORTFOLIO else asset}": returns
            for asset, returns in self.returns.items()
        }
        by_year |= {
            "Shifts in all rates": self.rate_shift,
            "Steepening of the curve": self.slope_shift,
            "Shifts in breakevens": self.breakeven_shift,
            "Shifts in credit spreads": self.spread_shift,
            "Inflation": self.inflation,
        }
        for name, values in by_year.items():
            if not isinstance(values, list):
                yield f"{name}: {share(values)} in all years."
            elif values:
                years = f"years 1 to {len(values)}" if values[1:] else "year 1"
                lasting = ", and so after that" * (not name.startswith(("Returns", "Inflation")))
                yield f"{name}, in {years}: {listed([*map(share, values)])}{lasting}."
        if len(first_returns) > 1 and PORTFOLIO not in self.returns:
            earned = listed([f"{name} {percent(value)}" for name, value in first_returns.items()])
            yield f"Year 1's returns are {earned}."

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.preset and self.replay:
            raise InputError.at("replay", "contradicts preset. Give one of them.")
        if self.market and not (self.pattern.shocks or self.first_replayed):
            raise InputError.at(
                "market", "is for a market's preset or a replay. Add one, or remove this."
            )
        return self


def starting_with(first: float | Sequence[float] | Floats, rest: Floats) -> Floats:
    if isinstance(first, float):
        return np.full_like(rest, first)
    return np.concatenate([np.asarray(first), rest[len(np.asarray(first)) :]])[: len(rest)]
