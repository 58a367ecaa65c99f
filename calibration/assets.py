"""The `[assets.*]` sections, and what their names say of them."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from calibration.base.errors import InputError
from calibration.base.formatting import rate
from calibration.base.section import Section
from calibration.base.units import (
    Share,
    Weight,
    as_rate,
    positive_up_to,
    rate_between,
    whole_between,
)
from calibration.base.words import Key
from calibration.credit import Credit
from calibration.fits import AssetFit
from calibration.private import Private, as_private

# Besides other assets, what an assumed asset can be correlated with.
DRIVERS = ("rates", "inflation")

_BONDS = re.compile(
    r"bond|treasur|gilt|\bbunds?\b|fixed ?(income|interest)|credit|corporate|\bgov|sovereign|"
    r"\b(ldi|tips|agg|aggregate|mbs|fi|ig|strips)\b|linker|index linked|duration|debt|mortgage|muni"
)
_INDEXED = re.compile(
    r"link(er|ed)|\b(tips|ilg?s?|ilbs?)\b|inflation prot|indexed|real return bond"
)
# These have floating rates, or move more with equities than with yields.
_NOT_BONDS = re.compile(
    r"private|loan|high ?yield|floating|distressed|convertible|short|bill|cash|equit|stock|"
    r"property|real estate|infrastructure|commodit|gold|hedge fund|absolute|alternative"
)


def _as_correlation(value: Any) -> float:
    return as_rate(value, -1, 1)


class Asset(Section):
    """One asset class: regressed on `history`, priced on the tree, or assumed."""

    weight: Weight = Key(
        description="Its share of the fund, restored at each year end. That of cash may be "
        "negative, to borrow.",
        words="hold [{rate} {entry}]",
        pooled=True,
    )
    history: str | None = Key(
        None,
        description="The history column whose returns are regressed on rates and inflation.",
        words="a regression of {name} on history's {text}",
    )
    maturity: Annotated[int, whole_between(1, 100)] | None = Key(
        None,
        description="Years to maturity of a par bond that is rolled yearly. 1 is cash.",
        words="a maturity for {name} of {years}",
    )
    indexed: bool = Key(
        False,
        description="Multi-factor: with `maturity` or `duration`, the bonds are index-linked.",
        words="{name} as {text}",
        choices={True: "index-linked bonds", False: "fixed bonds"},
    )
    zero_coupon: bool = Key(
        False,
        description="Multi-factor: with `maturity`, the bond pays no coupons.",
        words="{name} as {text}",
        choices={True: "zero-coupon bonds", False: "coupon bonds"},
    )
    credit: Credit | None = Key(
        None, description="With `maturity`, a spread and its risk.", name="{name}"
    )
    matching: bool = Key(
        False,
        description="Treasuries that replicate a pension's benefits, with their indexation.",
        words="{name} {text} the benefits",
        choices={True: "matching", False: "apart from"},
    )
    mean: Annotated[float, rate_between(-0.5, 0.5)] | None = Key(
        None,
        description="The arithmetic mean of the yearly return. Default, with `history`: history's.",
        words="expect {name} to earn {rate}",
        choices={None: "history's mean"},
    )
    volatility: Share | None = Key(
        None,
        description="The sd of the yearly return. Default, with `history`: the regression's.",
        words="volatility of {name} at {rate}",
        choices={None: "history's level"},
    )
    duration: Annotated[float, positive_up_to(60)] | None = Key(
        None,
        description="Multi-factor: an assumed asset moves with yields as bonds of this duration "
        "do. Its `volatility` includes that.",
        words="a duration for {name} of {years}",
    )
    correlation: dict[str, Annotated[float, BeforeValidator(_as_correlation)]] = Key(
        default_factory=dict,
        description="An assumed asset's correlation with other assets, by name. Required with "
        "each risky regressed or assumed asset, and optional with bonds or a `duration`. "
        "Multi-factor: also with `rates`, a rise in the ten-year yield, and `inflation`.",
        words="correlate {name} [{number} with {entry}]",
    )
    private: Annotated[Private | None, BeforeValidator(as_private)] = Key(
        None, description="`true`, or a table: it is held through private funds.", name="{name}"
    )

    @property
    def market_terms(self) -> dict[str, Any]:
        """Those that set its returns, whatever is held of it and how."""
        return self.model_dump(exclude={"weight", "private"})

    @property
    def kind(self) -> Literal["regressed", "bond", "assumed"]:
        if self.maturity is not None or self.matching:
            return "bond"
        return "assumed" if self.history is None else "regressed"

    @property
    def described(self) -> bool:
        return self.kind != "assumed" or None not in (self.mean, self.volatility)

    @property
    def risky(self) -> bool:
        return self.volatility != 0 and (self.maturity != 1 or self.indexed)

    def said(self, currency: str = "") -> str:
        """Where its returns come from, for a cell of the table of assets."""
        if self.matching:
            return "matching the benefits"
        if self.maturity == 1 and not (self.indexed or self.credit):
            return "cash"
        linked = "index-linked " * self.indexed
        if self.maturity:
            kind = "zero-coupon " * self.zero_coupon + ("credit" if self.credit else "bonds")
            return f"{self.maturity}-year {linked}{kind}"
        if self.duration:
            return f"assumed, {linked}duration {self.duration:g}"
        return f"regressed on {self.history}" if self.history else "assumed"

    def said_with(self, fit: AssetFit | None, with_correlations: bool, multi: bool = False) -> str:
        """For what that table leaves out, or for a stored run that has no such table."""
        if self.matching or fit is None:
            returns = "Treasuries that replicate the benefits"
        elif self.maturity:
            kind = "cash" if self.maturity == 1 else f"{self.maturity}-year par bonds"
            priced = f"{self.said()}, priced on each scenario's curve"
            returns = priced if multi else f"{kind}, priced on the tree"
            returns += f"; mean {rate(fit.mean)} over 30 years"
            returns += f"; {self._credit_said(self.credit, multi)}" if self.credit else ""
        else:
            kind = f"regressed on history's {self.history}" if self.history else self.said()
            returns = f"{kind}; mean {rate(fit.mean)}, sd {rate(fit.volatility or 0)}"
        for other, value in self.correlation.items():
            if with_correlations or (multi and other in DRIVERS):
                returns += f"; year-ahead correlation {value:g} with {other}"
        return f"{100 * self.weight:g}% of the fund; {returns}"

    @staticmethod
    def _credit_said(credit: Credit, multi: bool) -> str:
        """On the multi-factor economy, the rest is said of the one spread."""
        own = ["spread", "loss", *["volatility"] * (not credit.is_default("volatility"))]
        return ", ".join(map(credit.say, own)) if multi else credit.said()

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.kind == "bond":
            own = "matching" if self.matching else "maturity"
            for key in ("history", "mean", "volatility", *["maturity"] * self.matching):
                if getattr(self, key) is not None:
                    raise InputError.at(
                        key, f"the tree sets a bond's returns. Remove either {key} or {own}."
                    )
        if self.private and self.kind == "bond":
            raise InputError.at(
                "private",
                "is for an asset with `history`, or a `mean` and `volatility`. Remove it.",
            )
        if self.duration and self.kind != "assumed":
            source = "history" if self.history else "its payments"
            raise InputError.at(
                "duration", f"is for an assumed asset; {source} set this one's. Remove it."
            )
        if self.duration and self.volatility == 0:
            raise InputError.at("duration", "contradicts a volatility of 0. Remove one of them.")
        if self.duration and "rates" in self.correlation:
            raise InputError.at(
                "correlation.rates", "follows from the duration. Remove one of them."
            )
        if self.indexed and self.matching:
            raise InputError.at(
                "indexed",
                "is not for a matching asset, which has the benefits' indexation. Remove it.",
            )
        for key in ("credit", "zero_coupon"):
            if getattr(self, key) and not self.maturity:
                raise InputError.at(key, "belongs to a bond. Give the asset a maturity.")
        if self.kind != "assumed" and self.correlation:
            raise InputError.at(
                "correlation",
                "history and the tree set this asset's correlations. State a correlation on the "
                "assumed asset of the pair instead.",
            )
        return self


def _words(name: str, asset: Asset) -> str:
    return re.sub(r"[\W_]+", " ", f"{name} {asset.history or ''}".lower())


def held_for_growth(assets: Mapping[str, Asset]) -> list[str]:
    """Those that are neither bonds nor cash, by their keys or by their names."""
    return [
        name
        for name, asset in assets.items()
        if asset.kind != "bond"
        and asset.risky
        and not (asset.duration or named_as_bonds(name, asset) or "cash" in name.lower())
    ]


def named_otherwise(name: str, asset: Asset) -> bool:
    """Whether its name says that it holds no bonds that follow interest rates."""
    return bool(_NOT_BONDS.search(_words(name, asset)))


def named_as_indexed(name: str) -> bool:
    return bool(_INDEXED.search(re.sub(r"[\W_]+", " ", name.lower())))


def named_as_bonds(name: str, asset: Asset) -> bool:
    """Whether its name, or its history's, says that its returns should follow interest rates."""
    return bool(_BONDS.search(_words(name, asset))) and not named_otherwise(name, asset)


def stated_correlation(assets: Mapping[str, Asset], one: str, other: str) -> float | None:
    return assets[one].correlation.get(other, assets[other].correlation.get(one))
