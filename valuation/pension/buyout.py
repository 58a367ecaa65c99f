"""The end of a plan: what an insurer would charge, and a part of it that is settled today."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, ClassVar, Literal, Self

from pydantic import model_validator

from calibration.base.errors import InputError
from calibration.base.formatting import listed, money, percent, share
from calibration.base.record import Record
from calibration.base.section import Section
from calibration.base.units import Floats, Share, rate_between
from calibration.base.words import Key
from scenarios.labels import MONEY
from valuation.measures import Measures, Ratio
from valuation.pension.basis import Basis


class Buyout(Section):
    """What an insurer would charge for the benefits earned so far."""

    topic: ClassVar[str] = "Buy-out price"

    basis: Literal["treasury", "corporate"] | None = Key(
        None,
        description="The yields at which it discounts. Default: the plan's own `basis`.",
        words="price a buy-out {text}",
        choices={
            None: "on the plan's own basis",
            "treasury": "at government yields",
            "corporate": "at corporate yields",
        },
    )
    spread: Annotated[float, rate_between(-0.03, 0.03)] = Key(
        0.0,
        description="Added to those yields. A negative one raises the price.",
        words="a buy-out spread of {rate}",
    )
    loading: Annotated[float, rate_between(-0.2, 0.5)] = Key(
        0.0,
        description="Added to the price, as a share of it: 4% for 104% of that value.",
        words="a buy-out loading of {rate}",
    )

    @property
    def market(self) -> Basis | None:
        """None for the plan's own basis."""
        return Basis(self.basis, self.spread) if self.basis else None

    def price(self, liability: Floats, on: Mapping[Basis, Floats]) -> Floats:
        return (1 + self.loading) * (on[self.market] if self.market else liability)

    def said(self, currency: str = "") -> str:
        value = f"the value at {self.market.said()}" if self.market else "the plan's own liability"
        return f"{share(1 + self.loading)} of {value}" if self.loading else value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.spread and not self.basis:
            message = 'needs yields to go over. Add basis = "treasury" or "corporate" beside it.'
            raise InputError.at("spread", message)
        return self


def _benefits_of(groups: list[str]) -> str:
    named = listed([f"“{group}”" for group in groups])
    return f"the {named} benefits" if groups else "all benefits"


class Transfer(Section):
    """Benefits that leave the plan today, to an insurer or as lump sums, paid for from the fund."""

    share: Share = Key(
        1.0,
        description="Of those benefits. For an offer of lump sums, the take-up.",
        words="a share settled of {rate}",
    )
    groups: list[str] = Key(
        default_factory=list,
        description='Tranches, with "benefits" for that column, or members\' statuses. Default: '
        "all the cash flows, pay and normal cost included.",
        words="settle {text}",
        choices=_benefits_of,
    )
    price: Annotated[float, rate_between(0.3, 2)] | None = Key(
        None,
        description="As a share of the liability that goes, on the plan's own `basis`. Default: "
        "the price in `[pension.buyout]`.",
        words="a price of {rate}",
        choices=lambda price: f"{share(price)} of the liability" if price else "the buy-out price",
    )

    def kept(self, group: str) -> float:
        return 1 - self.share * (not self.groups or group in self.groups)


class TransferRecord(Record):
    """What left the plan today."""

    assets: float
    liability: float

    def said(self, transfer: Transfer, currency: str) -> str:
        whose = _benefits_of(transfer.groups)
        ratio = f", or {percent(self.assets / self.liability, 1)} of it" if self.liability else ""
        return (
            f"{share(transfer.share)} of {whose}: a liability of {money(self.liability, currency)} "
            f"leaves the plan today, for {money(self.assets, currency)} of its assets{ratio}"
        )


def with_buyout(measures: Measures) -> Measures:
    return replace(
        measures,
        fund={**measures.fund, "buyout_liability": (MONEY, "the price of a buy-out")},
        risks=(*measures.risks, "buyout_in", "buyout_by"),
        compared=(*measures.compared, "buyout_funded_ratio"),
        ratios={
            **measures.ratios,
            "buyout_funded_ratio": Ratio.of("assets", "buyout_liability"),
        },
    )
