"""What a plan promises: the `[pension.members.benefit]` section."""

from typing import Annotated, Any

from calibration.base.section import Section
from calibration.base.units import (
    Money,
    Rate,
    rate_between,
    whole_between,
)
from calibration.base.words import Key, Voice
from valuation.members.provisions import (
    Accrual,
    Age,
    Condition,
    Death,
    Disability,
    Early,
    Increase,
    Refund,
    Spouse,
    Step,
    Years,
)


class Benefit(Section):
    """The yearly pension is `accrual` × service × average pay, plus `flat` × service."""

    accrual: Accrual = Key(
        0.0,
        description="The share of average pay for a year of service.",
        words="accrue {rate} of pay a year",
    )
    steps: list[Step] = Key(
        default_factory=list,
        description="Other rates, for long service.",
        words="for long service, {text}",
    )
    average_years: Annotated[int, whole_between(1, 40)] = Key(
        1, description="The last years of pay that are averaged.", words="average pay over {years}"
    )
    career_average: bool = Key(
        False,
        description="Each year accrues on its own pay instead.",
        words="pensions on {text} pay",
        choices={True: "career-average", False: "final"},
    )
    revaluation: Rate = Key(
        0.0,
        description="The yearly growth of career-average accruals.",
        words="revalue accruals by {rate} a year",
    )
    flat: Money = Key(
        0.0,
        description="A yearly pension in money, for a year of service.",
        words="a pension of {money} for each year",
    )
    future_accrual: Accrual | None = Key(
        None,
        description="The `accrual` for all service after the valuation date, if it is another.",
        words="accrue {rate} for future service",
    )
    future_flat: Money | None = Key(
        None,
        description="The same for `flat`.",
        words="a pension of {money} for each future year",
    )
    frozen: bool = Key(
        False,
        description="Neither later service nor later pay adds anything.",
        words="a plan that is {text}",
        choices={True: "frozen", False: "accruing"},
    )
    max_service: Years | None = Key(
        None, description="The most years that count.", words="count service up to {years}"
    )
    max_share: Annotated[float, rate_between(0, 2)] | None = Key(
        None,
        description="The greatest pension, as a share of average pay.",
        words="a pension of at most {rate} of pay",
    )
    minimum: Money = Key(
        0.0,
        description="The least yearly pension, before any reduction.",
        words="a pension of at least {money}",
    )
    maximum: Money | None = Key(
        None, description="The greatest yearly pension.", words="a pension of at most {money}"
    )
    vesting: Years = Key(
        0.0,
        description="The service that gives a leaver a deferred pension.",
        words="vest after {years}",
    )
    retirement_age: Age | None = Key(
        None, description="The age for a full pension.", words="a full pension at age {number}"
    )
    normal: list[Condition] = Key(
        default_factory=list,
        description="Other ages and lengths of service that give a full pension.",
        words="a full pension {text}",
    )
    early: list[Early] = Key(
        default_factory=list,
        description="The ages and lengths of service that give a reduced pension.",
        words="an early pension {text}",
    )
    deferred_age: Age | None = Key(
        None,
        description="When a leaver's pension starts. Default: as soon as it is unreduced.",
        words="leavers' pensions from age {number}",
    )
    deferred_increase: Rate = Key(
        0.0,
        description="Its fixed yearly growth until then.",
        words="raise deferred pensions by {rate} a year",
    )
    increase: Increase | None = Key(
        None, description="Default: the indexation keys of `[pension]`.", name="pensions"
    )
    spouse: Spouse = Key(
        default_factory=Spouse, description="A spouse's pension. Default: none.", name="spouses"
    )
    refund: Refund | None = Key(
        None, description="Refunds of members' contributions. Default: none.", name="refunds"
    )
    disability: Disability = Key(
        default_factory=Disability,
        description="The pension of a member who is disabled.",
        name="disability benefits",
    )
    death: Death = Key(
        default_factory=Death,
        description="What is paid on a death. Default: any refund, and no more.",
        name="death benefits",
    )

    @property
    def full_conditions(self) -> list[Condition]:
        by_age = [] if self.retirement_age is None else [Condition(age=self.retirement_age)]
        return [*by_age, *self.normal]

    @property
    def follows_pay(self) -> bool:
        return bool(self.accrual or self.steps or self.future_accrual)

    @property
    def has_flat(self) -> bool:
        return bool(self.flat or self.future_flat)

    @property
    def needs_pay(self) -> bool:
        return self.follows_pay or bool(self.max_share) or self.always_needs_pay

    @property
    def always_needs_pay(self) -> bool:
        """Even for a member whose pension is on record."""
        by_pay = self.death.pay_multiple, self.death.minimum, self.disability.minimum
        accruing = self.follows_pay and not self.frozen
        capped = self.max_share and (self.career_average or not self.frozen)
        return bool(accruing or capped or self.refund or any(by_pay))

    @property
    def has_money_limits(self) -> bool:
        """Whether benefits are out of proportion to pay, so that means of pay would not do."""
        limits = self.minimum, self.maximum, self.death.maximum, self.has_flat and self.follows_pay
        return any(limits)

    def said(self, currency: str = "") -> str:
        def own(key: str, value: Any) -> str:
            if isinstance(value, list):
                ways = " or ".join(way.said(currency).replace(",", "") for way in value)
                return self.words(key).template.format(text=ways or "never")
            if isinstance(value, Increase):
                voice, keys = Voice(currency, "pensions"), (k for k, _ in value)
                stated = (k for k in keys if not value.is_default(k))
                return ", ".join(value.words(k).phrase(getattr(value, k), voice) for k in stated)
            return value.said(currency) if isinstance(value, Section) else self.say(key, currency)

        stated = (own(key, value) for key, value in self if not self.is_default(key))
        return "; ".join(filter(None, stated))

    def amended(self, changes: "Benefit") -> "Benefit":
        """With the keys that a tier sets. Its ways to a full pension replace all of these."""
        update: dict[str, Any] = {}
        if changes.model_fields_set & {"retirement_age", "normal"}:
            update = {"retirement_age": None, "normal": []}
        for key in changes.model_fields_set:
            old, new = getattr(self, key), getattr(changes, key)
            if isinstance(old, Section) and isinstance(new, Section):
                own = {name: getattr(new, name) for name in new.model_fields_set}
                if isinstance(new, Increase) and (new.rate or "indexation" in own):
                    own = {"rate": None, "indexation": 0.0} | own
                elif isinstance(new, Increase) and "rate" in own:
                    own["indexation"] = 0.0
                new = old.model_copy(update=own)
            update[key] = new
        return self.model_copy(update=update)
