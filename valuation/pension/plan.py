"""A pension plan's terms."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import PrivateAttr, model_validator

from calibration.base.errors import InputError, Problem
from calibration.base.formatting import rate
from calibration.base.units import Fee, Money, Rate, Share, whole_between
from calibration.base.words import Key
from valuation.pension.basis import ACTUARIAL, SEGMENTS, SPOT, Basis
from valuation.pension.buyout import Buyout, Transfer
from valuation.pension.discount_rule import DiscountRule
from valuation.pension.funding import Funding
from valuation.pension.headline import ByYear, Headline
from valuation.pension.hedge import Hedge
from valuation.pension.indexation import IndexationTerms
from valuation.pension.indices import PriceIndex
from valuation.pension.investment import Investment
from valuation.pension.pbgc import Pbgc
from valuation.pension.smoothing import Smoothing
from valuation.pension.thresholds import Thresholds

_PAYMENT_TIME = {"start": 0.0, "middle": 0.5, "end": 1.0}
_VALUED = {
    "tree": "valued on the rate tree from each scenario's position, plus a spread",
    "path": "valued along each scenario's own later rates and inflation, plus a spread",
    "corporate": "valued today on the corporate curve, and later on the rate tree plus a spread",
    "treasury": "valued on the rate tree at Treasury rates, with no spread",
    "actuarial": "valued at the actuary's fixed discount rate",
}


class Plan(IndexationTerms):
    """Everything about a plan but its cash flows."""

    assets: Money = Key(
        description="The market value of the fund on the valuation date.",
        words="assets today of {money}",
    )
    discount_rate: Rate | None = Key(
        None,
        description="The actuary's discount rate, annually compounded. Required, unless the basis "
        "is `treasury` or `corporate` or `spread` is given, and nothing is amortized or "
        "smoothed at it.",
        words="a discount rate of {rate}",
    )
    assumed_inflation: Rate | None = Key(
        None,
        description="The inflation that the cash flows already assume. Required with `indexation`. "
        "Default, for pay: the base's mean.",
        words="the cash flows assume inflation of {rate}",
        choices={None: "the mean"},
    )
    wage_indexation: Share | None = Key(
        None,
        description="The share of inflation that pay and normal cost follow. Default: 100% with a "
        "payroll or wage-linked benefits, and otherwise 0.",
        words="pay follows {rate} of inflation",
        choices={None: "the usual share"},
    )
    normal_cost_duration: Annotated[int, whole_between(0, 60)] | None = Key(
        None,
        description="Years from a normal cost to the benefits that it buys: about the percentage "
        "by which it rises at a discount rate one point lower. Default: 24, or less if the cash "
        "flows end too soon for that.",
        words="set the duration of normal costs at {years}",
        choices={None: "the default"},
    )
    member_rate: Share = Key(
        0.0,
        description="Members' contributions, as a share of pay.",
        words="members pay {rate} of pay",
    )
    timing: Literal["start", "middle", "end"] = Key(
        "middle",
        description="When in each year benefits, normal cost and contributions fall.",
        words="flows are paid {text}",
        choices={
            "start": "at the start of each year",
            "middle": "in the middle of each year",
            "end": "at the end of each year",
        },
    )
    basis: Literal["tree", "path", "treasury", "corporate", "actuarial"] = Key(
        "tree",
        description="How later payments are discounted.",
        words="value the liability {text}",
        choices={
            "tree": "on the rate tree",
            "path": "with hindsight",
            "treasury": "at Treasury rates",
            "corporate": "at corporate rates",
            "actuarial": "at the actuary's rate",
        },
    )
    spread: Rate | None = Key(
        None,
        description="Added to every one-year rate on the `tree` and `path` bases. Default: solved "
        "so that year 0 equals the actuary's value.",
        words="set the liability's spread at {rate}",
        choices={None: "the solved one"},
    )
    when_depleted: Literal["sponsor", "borrow"] = Key(
        "sponsor",
        description="`sponsor` pays what the fund cannot. With `borrow`, assets go negative and "
        "the debt grows at the portfolio's return.",
        words="if the fund runs out, {text}",
        choices={"sponsor": "the sponsor pays", "borrow": "it borrows at the portfolio's return"},
    )
    fee: Fee = Key(
        0.0,
        description="The share of the fund's value that costs take each year.",
        words="a fee of {rate}",
    )
    expense_rate: Fee = Key(
        0.0,
        description="Expenses that the fund pays, as a share of pay. An amortizing employer adds "
        "them to the normal cost.",
        words="expenses of {rate} of pay",
    )
    expenses: ByYear = Key(
        0.0,
        description="Paid from the fund each year while benefits are, in today's money. Or a list "
        "by year, whose last goes on. They follow prices, and count as normal cost does.",
        words="yearly expenses of {money}",
    )
    target_period: Annotated[int, whole_between(1, 100)] = Key(
        30,
        description="The contribution that would clear today's deficit in these years is shown.",
        words="a target of full funding in {years}",
    )
    tranches: dict[str, IndexationTerms] = Key(
        default_factory=dict,
        description="Benefits besides the `benefits` column.",
        name="the “{entry}” benefits",
    )
    indices: dict[str, PriceIndex] = Key(
        default_factory=dict,
        description="Price indices other than consumer prices, such as RPI.",
        name="the index {entry}",
    )
    valuation: Headline | None = Key(
        None,
        description="A valuation's headline figures, in place of `cash_flows`.",
        name="the valuation's figures",
    )
    funding: Funding | None = Key(
        None, description="The contribution policy.", name="a funding policy"
    )
    discount_rule: DiscountRule | None = Key(
        None, description="Lets `discount_rate` follow yields.", name="a discount rate that moves"
    )
    pbgc: Pbgc | None = Key(None, description="PBGC premiums.", name="PBGC premiums")
    smoothing: Smoothing | None = Key(None, description="Asset smoothing.", name="asset smoothing")
    investment: Investment = Key(
        default_factory=Investment,
        description="The investment policy.",
        name="the investment policy",
    )
    hedge: Hedge | None = Key(None, description="Overlays on the liability.", name="the hedge")
    buyout: Buyout | None = Key(None, description="An insurer's price.", name="a buy-out price")
    transfer: Transfer | None = Key(
        None, description="A partial buy-out, or lump sums.", name="a transfer of benefits"
    )
    thresholds: Thresholds = Key(
        default_factory=Thresholds,
        description="The levels that count as bad, in the risks that are reported.",
        name="the thresholds",
    )

    _payment_time: float | None = PrivateAttr(None)

    @property
    def payment_time(self) -> float:
        """The share of the year that has passed when flows fall: any, once rolled forward."""
        return _PAYMENT_TIME[self.timing] if self._payment_time is None else self._payment_time

    def paying_at(self, time: float) -> Self:
        plan = self.model_copy()
        plan._payment_time = time
        return plan

    @property
    def takes_spread(self) -> bool:
        return self.basis in ("tree", "path", "corporate")

    @property
    def solves_spread(self) -> bool:
        return self.takes_spread and self.spread is None

    @property
    def bases(self) -> dict[str, Basis]:
        """Those on which its policies and reports need the liability, by the key that asks."""
        bases: dict[str, Basis] = {}
        if (basis := self.funding_basis) != ACTUARIAL:
            bases["funding.policy" if basis == SEGMENTS else "funding.basis"] = basis
        if self.discount_rule:
            bases["discount_rule"] = ACTUARIAL
        if self.pbgc:
            bases["pbgc"] = SPOT
        if self.buyout and self.buyout.market:
            bases["buyout.basis"] = self.buyout.market
        return bases

    @property
    def solves_to_actuary(self) -> bool:
        """Whether a spread is solved, on any of its bases, to give the actuary's value."""
        kinds = {self.basis, *(basis.kind for basis in self.bases.values())}
        return self.spread is None and bool(kinds & {"tree", "path"})

    @property
    def uses_corporate_curve(self) -> bool:
        return self.basis == "corporate" or any(b.follows_credit for b in self.bases.values())

    @property
    def funding_basis(self) -> Basis:
        return self.funding.on if self.funding else ACTUARIAL

    @property
    def funds_on_paths(self) -> bool:
        """Whether the rates at which contributions are set move."""
        return self.funding_basis != ACTUARIAL or self.discount_rule is not None

    @property
    def amortizes(self) -> bool:
        return self.funding is not None and self.funding.rule.amortizes

    @property
    def smooths(self) -> bool:
        return self.smoothing is not None and self.smoothing.method != "none"

    @property
    def hedges(self) -> bool:
        return bool(self.hedge or self.investment.hedge_steps)

    @property
    def indexed(self) -> bool:
        return any(t.indexation or t.deferment for t in (self, *self.tranches.values()))

    @property
    def market_index(self) -> PriceIndex | None:
        """The one that index-linked bonds follow, unless that is consumer prices."""
        return next((index for index in self.indices.values() if index.market), None)

    @property
    def columns(self) -> dict[str, IndexationTerms]:
        """The terms of each column of benefits, by the prefix of their keys."""
        return {"": self} | {f"tranches.{name}.": terms for name, terms in self.tranches.items()}

    def multi_factor_keys(self) -> Iterator[str]:
        yield from (f"pension.indices.{name}" for name in self.indices)
        yield from (f"pension.{key}deferment" for key, t in self.columns.items() if t.deferment)

    def keys_that_need_payroll(self) -> Iterator[str]:
        if self.member_rate:
            yield "pension.member_rate"
        if self.expense_rate:
            yield "pension.expense_rate"
        if self.funding:
            used = *self.funding.rule.of_pay, "floor", "cap"
            yield from (
                f"pension.funding.{k}" for k in used if getattr(self.funding, k) is not None
            )

    def said(self, currency: str = "") -> str:
        """The fund."""
        expenses = f" and {self.say('expense_rate')}" * bool(self.expense_rate)
        return (
            f"{currency}{self.assets:,.0f}, rebalanced yearly, with a fee of {rate(self.fee)}"
            f"{expenses}; if it runs out, {self.shown('when_depleted')}"
        )

    @property
    def valued(self) -> str:
        """What the basis means."""
        if self.basis == "actuarial" and self.discount_rule:
            return "valued at the actuary's discount rate, which follows yields slowly"
        return _VALUED[self.basis]

    def indexation_said(self, priced: str) -> str:
        """`priced` says how the economy prices inflation."""
        if not self.indexed:
            return "none: benefits are paid as projected"
        parts = [f"{name}: {terms.increases()}" for name, terms in self.tranches.items()]
        parts += ["other benefits: " * bool(parts) + self.increases()] * bool(
            self.indexation or self.deferment
        )
        parts += [index.described(name) for name, index in self.indices.items()]
        parts.append(f"the cash flows assume inflation of {rate(self.assumed_inflation or 0)}")
        on_market = self.basis in ("tree", "treasury", "corporate")
        return "; ".join(parts) + f", and {priced}" * on_market

    def policies(self, currency: str) -> Iterator[tuple[str, str]]:
        """Topics with their text, for the report and `alm check`."""
        if self.funding or self.member_rate:
            members = f"; {self.say('member_rate')}" * bool(self.member_rate)
            yield (
                "Contributions",
                (self.funding or Funding(policy="schedule")).said(currency) + members,
            )
        if self.discount_rule:
            yield "Discount rate", self.discount_rule.said()
        if self.expenses:
            yield "Expenses", f"{self.shown('expenses', currency)} a year, in today's money"
        if self.pbgc:
            yield "PBGC premiums", self.pbgc.said(currency)
        if self.smoothing and self.smooths:
            yield "Smoothing", self.smoothing.said(currency)
        if steps := self.investment.said():
            yield "Investment", steps
        if self.hedge:
            yield "Hedge", self.hedge.said(currency)

    @model_validator(mode="before")
    @classmethod
    def _headline_basis(cls, values: Any) -> Any:
        headline = isinstance(values, dict) and values.get("valuation") is not None
        return {"basis": "actuarial", **values} if headline else values

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if problems := list(self._problems()):
            raise InputError(*problems)
        return self

    def _problems(self) -> Iterator[Problem]:
        needs = {
            f"the {self.basis} basis": self.basis == "actuarial"
            or (self.solves_spread and self.basis != "corporate"),
            "pension.funding": self.amortizes and self.funding_basis == ACTUARIAL,
            "pension.smoothing": self.smooths and self.funding_basis != SEGMENTS,
        }
        if self.discount_rate is None and (user := next(filter(needs.get, needs), None)):
            cure = 'Add it, as in discount_rate = "7%".'
            yield Problem("discount_rate", f"missing; {user} needs the actuary's rate. {cure}")
        yield from self._problems_of_bases()
        yield from self._problems_of_buyout()
        if self.indexed and self.assumed_inflation is None:
            yield Problem(
                "assumed_inflation",
                "missing; indexation needs the inflation that the cash flows already assume. "
                "Add it. If they are in today's money, give the actuary's assumption, and set "
                "pension.cash_flows.real = true.",
            )
        if self.valuation and self.basis != "actuarial":
            message = f"{self.basis!r} needs cash flows, but pension.valuation has none. Remove it."
            yield Problem("basis", message)
        if self.smoothing and self.smooths and sum(self.smoothing.deferred_gains) > self.assets:
            yield Problem(
                "smoothing.deferred_gains", "add to more than pension.assets. Check them."
            )
        for prefix, terms in self.columns.items():
            yield from terms.unknown_indices(self.indices, prefix)
        for name in [name for name, index in self.indices.items() if index.market][1:]:
            yield Problem(f"indices.{name}.market", "is true of another index too. Keep one.")
        if self.valuation and self.deferment:
            yield Problem(
                "deferment", "needs cash flows, but pension.valuation has none. Remove it."
            )
        if self.valuation and self.tranches:
            yield Problem(
                "tranches", "need cash flows, but pension.valuation has none. Remove them."
            )
        for key in ("triggers", "table") if self.basis == "path" else ():
            if getattr(self.investment, key):
                message = 'would act on the hindsight of pension.basis = "path". Use another basis.'
                yield Problem(f"investment.{key}", message)

    def _problems_of_buyout(self) -> Iterator[Problem]:
        if self.buyout and not self.buyout.basis and self.basis == "path":
            message = 'missing; no insurer has the hindsight of pension.basis = "path". Add it.'
            yield Problem("buyout.basis", message)
        if self.transfer and self.valuation:
            message = "needs cash flows or members, but pension.valuation has none. Remove it."
            yield Problem("transfer", message)
        elif self.transfer and self.transfer.price is None and not self.buyout:
            message = 'missing; add it, as in price = "104%", or give [pension.buyout].'
            yield Problem("transfer.price", message)

    def _problems_of_bases(self) -> Iterator[Problem]:
        if self.discount_rule and self.valuation and not self.valuation.duration:
            message = "missing; pension.discount_rule values the liability at other rates. Add it."
            yield Problem("valuation.duration", message)
        smoothing = self.smoothing if self.smooths and self.funding_basis == SEGMENTS else None
        if smoothing and not smoothing.allowed_in_us:
            yield Problem(
                "smoothing",
                "the US minimum averages assets over at most three valuations, within 10% of "
                'market value. Use smoothing = { years = 3, corridor = "10%" }, or remove it.',
            )
        for key, basis in self.bases.items():
            by_rate = basis.kind == "actuarial" or (basis.kind == "tree" and self.spread is None)
            if by_rate and self.discount_rate is None:
                cure = 'Add it, as in discount_rate = "7%".'
                message = f"missing; pension.{key} needs the actuary's rate. {cure}"
                yield Problem("discount_rate", message)
            if self.valuation and basis.kind != "actuarial":
                cure = "Give cash flows or members, or remove this."
                message = f"values at {basis.said()}, but pension.valuation has no cash flows."
                yield Problem(key, f"{message} {cure}")
