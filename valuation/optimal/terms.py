"""The `[optimize]` section."""

from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from calibration.base.errors import InputError
from calibration.base.formatting import listed
from calibration.base.section import Section
from calibration.base.units import (
    Share,
    Weight,
    as_signed_money,
    percent,
    positive_up_to,
    rate_between,
    whole_between,
)
from calibration.base.words import Key, only_if
from valuation.pension.hedge import HedgeShare
from valuation.pension.investment import FundedRatio

OPTIMAL = "optimal"
OBJECTIVES = {"pension": ("cost", "target"), "endowment": ("utility", "spending")}

_FOR_PENSION = only_if("objective", *OBJECTIVES["pension"])
_FOR_ENDOWMENT = only_if("objective", *OBJECTIVES["endowment"])
_FOR_UTILITY = only_if("objective", "utility")


def _two(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f'must be the least and the most, as in ["0%", "60%"], not {value!r}.')
    return value


def _rising(ends: list[float]) -> list[float]:
    if ends[0] > ends[1]:
        raise ValueError(f"{percent(ends[0])} is above {percent(ends[1])}. Swap them.")
    return ends


WeightRange = Annotated[list[Weight], BeforeValidator(_two), AfterValidator(_rising)]
HedgeRange = Annotated[list[HedgeShare], BeforeValidator(_two), AfterValidator(_rising)]
SpendingRange = Annotated[
    list[Annotated[float, rate_between(0, 1)]], BeforeValidator(_two), AfterValidator(_rising)
]


class Group(Section):
    """A limit on several assets together."""

    assets: Annotated[list[str], Field(min_length=1)] = Key(
        description="Their names.", words="count {text} in {name}"
    )
    between: WeightRange = Key(
        description="The least and the most that they may hold in all.",
        words="keep {name} between {rate}",
    )

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        for name in (name for name in self.assets if self.assets.count(name) > 1):
            raise InputError.at("assets", f"has {name!r} twice. Remove one, or correct it.")
        return self

    def said(self, currency: str = "") -> str:
        return f"{listed(self.assets)} together between {self.shown('between')}"


class HedgeBounds(Section):
    """The least and the most of each share in `[pension.hedge]`. One that is left out stays as
    that section has it."""

    rates: HedgeRange | None = Key(
        None,
        description='For the hedge of interest rates, as in ["0%", "100%"].',
        words="search rate overlays between {rate}",
    )
    inflation: HedgeRange | None = Key(
        None,
        description="For the hedge of inflation, likewise.",
        words="search inflation overlays between {rate}",
    )


class Optimize(Section):
    """Finds the best policy on paths of its own, and runs it as the variant `optimal`."""

    topic: ClassVar[str] = "Best policy"

    objective: Literal["cost", "target", "utility", "spending"] = Key(
        description="For a pension, `cost` or `target`. For an endowment, `utility` or `spending`.",
        words="search for {text}",
        choices={
            "cost": "the least mean cost",
            "target": "the best chance of reaching a funding target",
            "utility": "the greatest utility of real spending",
            "spending": "the most spending that preserves real value",
        },
    )
    bounds: dict[str, WeightRange] | None = Key(
        None,
        description='The least and greatest weight, as in { equity = ["20%", "70%"] }, of two or '
        "more assets. The others keep their weights. Default: 0% to 100% of each that is not "
        "private.",
        words="search mixes with [{entry} between {rate}]",
    )
    groups: dict[str, Group] = Key(
        default_factory=dict, description="Limits on several assets.", name="the group “{entry}”"
    )
    hedge: HedgeBounds | None = Key(
        None,
        description="Default: 0% to 100% of whatever the plan hedges now, or up to its share if "
        "that is more.",
        name="the hedges to search",
        idle=_FOR_PENSION,
    )
    leverage: bool = Key(
        True,
        description="`false` forbids borrowed cash and overlays, whatever the bounds allow.",
        words="search {text}",
        choices={True: "with such leverage as the bounds allow", False: "without leverage"},
    )
    largest_change: Annotated[float, rate_between(0.001, 1)] | None = Key(
        None,
        description="The most that any asset's weight may move in a year, starting from today's.",
        words="move each weight by at most {rate} of the fund a year",
        choices={None: "any amount"},
    )
    tail_cost: Annotated[float, BeforeValidator(as_signed_money)] | None = Key(
        None,
        description="The most that the mean cost may be in the worst paths, at `study.tail`. "
        "Default: the present policy's.",
        words="hold the cost in bad times to {money}",
        choices={None: "the present policy's"},
        idle=_FOR_PENSION,
    )
    surplus_credit: Share = Key(
        0.0,
        description="The share of a final surplus that lowers the cost.",
        words="credit {rate} of a final surplus in the search",
        idle=_FOR_PENSION,
    )
    target: FundedRatio = Key(
        1.0,
        description="For `target`: the funded ratio to reach, on `pension.basis`.",
        words="aim to be {rate} funded",
        idle=only_if("objective", "target"),
    )
    year: Annotated[int, whole_between(1, 100)] | None = Key(
        None,
        description="For `target`: the last year whose end counts. Default: the study's last.",
        words="aim to be funded by year {text}",
        idle=only_if("objective", "target"),
    )
    risk_aversion: Annotated[float, positive_up_to(20)] = Key(
        3.0,
        description="For `utility`: relative risk aversion. At 1, utility is the log of spending.",
        words="a risk aversion of {number}",
        idle=_FOR_UTILITY,
    )
    time_preference: Annotated[float, rate_between(0, 0.2)] = Key(
        0.03,
        description="For `utility`: each year counts for 1 / (1 + this) of the year before.",
        words="a time preference of {rate}",
        idle=_FOR_UTILITY,
    )
    horizon: Literal["continue", "spend-down"] = Key(
        "continue",
        description="For `utility`: whether the fund goes on for ever after the study's last "
        "year, or is to be spent by then.",
        words="the fund {text}",
        choices={"continue": "goes on for ever", "spend-down": "is spent by the last year"},
        idle=_FOR_UTILITY,
    )
    chance: Annotated[float, rate_between(0.01, 0.99)] | None = Key(
        None,
        description="For `spending`: the least chance of ending with the real value of today's "
        "fund and of later gifts. Default: the present policy's.",
        choices={None: "the present policy's"},
        words="preserve real value with a chance of {rate}",
        idle=only_if("objective", "spending"),
    )
    spending: SpendingRange | None = Key(
        None,
        description="The least and greatest spending rate. Default: 0.1% to 25%, or to 100% in a "
        "spend-down.",
        words="search spending rates between {rate}",
        idle=_FOR_ENDOWMENT,
    )
    largest_cut: Share | None = Key(
        None,
        description="The most that real spending may fall in a year, while the fund can pay.",
        words="cut real spending by at most {rate} a year",
        choices={None: "any amount"},
        idle=_FOR_ENDOWMENT,
    )
    funded_ratios: Annotated[list[FundedRatio], Field(min_length=1, max_length=30)] | None = Key(
        None,
        description="The table's, in rising order. Default: 14 from 30% to 200% for a pension, and "
        "9 about today's for an endowment.",
        words="tabulate the policy at {rate} funded",
    )
    paths: Annotated[int, whole_between(500, 200_000)] = Key(
        40_000,
        description="How many to train on. Half as many again decide what detail is worth keeping.",
        words="train on {number} paths",
    )

    @property
    def hedges(self) -> bool:
        """Whether it may add an overlay to a plan that has none."""
        return bool(self.hedge and self.fund == "pension" and any(ends for _, ends in self.hedge))

    @property
    def fund(self) -> str:
        return next(kind for kind, own in OBJECTIVES.items() if self.objective in own)

    def said(self, currency: str = "") -> str:
        return "; ".join([self.say("objective"), *self.limits_said(currency)])

    def limits_said(self, currency: str = "") -> list[str]:
        """What the policy must keep to, apart from its risk."""
        limits = [
            f"{n} between {percent(a)} and {percent(b)}"
            for n, (a, b) in (self.bounds or {}).items()
        ]
        limits += [group.said() for group in self.groups.values()]
        keys = ["leverage", "largest_change"]
        keys += ["spending", "largest_cut"] * (self.fund == "endowment")
        limits += [self.hedge.said()] if self.hedge and self.fund == "pension" else []
        limits += [self.say(key, currency) for key in keys if not self.is_default(key)]
        if self.spending and self.spending[0] == self.spending[1] and self.fund == "endowment":
            limits[limits.index(self.say("spending"))] = f"spending of {percent(self.spending[0])}"
        return [limit.replace("search ", "") for limit in limits if limit]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.bounds is not None and len(self.bounds) == 1:
            raise InputError.at(
                "bounds",
                "needs two or more assets, since weights add to 100% and the others keep theirs. "
                "Add the assets that may take up the rest.",
            )
        if any(later <= earlier for earlier, later in pairwise(self.funded_ratios or ())):
            message = f"must be in rising order, not {self.funded_ratios}."
            raise InputError.at("funded_ratios", message)
        if self.spending and self.spending[1] < 0.001:
            raise InputError.at("spending", "allows no spending. Raise its second rate.")
        if self.objective == "utility" and self.horizon == "continue" and not self.time_preference:
            raise InputError.at(
                "time_preference",
                'of 0 cannot weigh a fund that goes on for ever. Give more, such as "1%".',
            )
        return self
