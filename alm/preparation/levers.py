"""The few things that a board asks "what if?" about, and the keys that each of them sets."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal

from alm.errors import InputError, suggest
from alm.preparation.funds.case import Case
from alm.preparation.market_shock import growth_assets
from alm.study.editing import dotted
from alm.study.pension import Pension
from calibration.assets import named_as_bonds
from calibration.base.formatting import capital, listed, money
from calibration.base.units import as_rate, is_number
from calibration.base.words import Voice
from valuation.pension.funding import Funding
from valuation.pension.hedge import Hedge
from valuation.spending.rule import Rule
from valuation.spending.rules import RULES, BandedInflation

MIX, HEDGE, RETURNS, SHOCK = "Asset mix", "Hedge", "Expected returns", "A market shock today"
CONTRIBUTIONS, SPENDING = "Contributions", "Spending"
GROWTH_SHOCK, RATES_SHOCK = "shock.growth", "shock.rates"
_PERIOD, _LEAST = "pension.funding.period", "pension.funding.minimum"
_RULE, _RATE = "endowment.spending.rule", "endowment.spending.rate"
# About the rate, for the rule that must have a band.
_BAND = {"floor": -0.01, "cap": 0.015}

Position = float | str


@dataclass(frozen=True)
class Lever:
    """It goes from `low` to `high`, or is one of its `choices`. The study has it at `base`."""

    key: str
    group: str
    label: str
    base: Position
    low: float = 0.0
    high: float = 1.0
    step: float = 0.01
    unit: Literal["rate", "move", "points", "years", "money"] = "rate"
    note: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)

    def checked(self, position: Any) -> Position:
        if self.choices:
            if position not in self.choices:
                cure = suggest(str(position), self.choices)
                raise InputError.at(self.key, f"{position!r} is not a choice. {cure}")
            return str(position)
        assert not isinstance(self.base, str)
        low, high = min(self.low, self.base) - 1e-9, max(self.high, self.base) + 1e-9
        if self.unit not in ("years", "money"):
            try:
                return as_rate(position, low, high)
            except ValueError as error:
                raise InputError.at(self.key, str(error)) from None
        if not (is_number(position) and low <= position <= high):
            message = f"must be a number from {self.low:,g} to {self.high:,.0f}, not {position!r}."
            raise InputError.at(self.key, message)
        return float(position)

    def moved(self, position: Position) -> bool:
        if isinstance(position, str) or isinstance(self.base, str):
            return position != self.base
        return abs(position - self.base) > 1e-9

    def shown(self, position: Position, currency: str = "") -> str:
        if isinstance(position, str):
            return self.choices[position]
        if not position and self.unit != "rate":
            return "none"
        return {
            "rate": f"{100 * position:z.{3 if self.group == MIX else 4}g}%",
            "move": f"{100 * position:+.4g}%",
            "points": f"{100 * position:+.4g} point{'s' * (abs(position) != 0.01)}",
            "years": f"{position:g} year{'s' * (position != 1)}",
            "money": money(position, currency),
        }[self.unit]

    def written(self, position: Position) -> Any:
        """As in a study file."""
        if isinstance(position, str):
            return position
        if self.unit in ("years", "money"):
            return int(position) if position.is_integer() else position
        return f"{Decimal(f'{position:.12f}').scaleb(2).normalize():f}%"


def levers_of(base: Case) -> dict[str, Lever]:
    plan, fund = base.study.pension, base.study.endowment
    levers = [
        *_mix(base),
        *(_hedge(base, plan) if plan else ()),
        *(_contributions(base, plan) if plan else ()),
        *(_spending(fund.spending) if fund else ()),
        *_shock(base),
        *_returns(base),
    ]
    return {lever.key: lever for lever in levers}


def _mix(base: Case) -> Iterator[Lever]:
    if base.study.fund.investment.table:
        return  # It sets the mix from today on.
    note = "Today's mix. The study's later changes of it stand. " * bool(
        base.study.fund.investment.steps
    )
    note += "A private asset's weight is a target, reached over years." * bool(base.study.private)
    lowest = min(0.0, *base.weights.values())
    for name, weight in base.weights.items() if len(base.weights) > 1 else ():
        low, high = (lowest if weight < 0 else 0.0), 1 - lowest
        yield Lever(
            dotted(["assets", name, "weight"]), MIX, _named(name), weight, low, high, note=note
        )


def _named(asset: str) -> str:
    return capital(asset.replace("_", " "))


def _hedge(base: Case, plan: Pension) -> Iterator[Lever]:
    if plan.valuation and not plan.valuation.duration:
        return
    hedge = plan.hedge or Hedge()
    note = f"Shares of the liability's risk. {capital(hedge.say('includes_bonds'))}."
    labels = {"rates": "Interest rates"}
    if base.study.multi_factor and plan.indexed and not plan.valuation:
        labels["inflation"] = "Inflation"
    for key, label in labels.items():
        share = getattr(hedge, key)
        yield Lever(f"pension.hedge.{key}", HEDGE, label, share, 0, max(1, share), 0.05, note=note)


def _contributions(base: Case, plan: Pension) -> Iterator[Lever]:
    funding = plan.funding or Funding(policy="schedule")
    if funding.kind == "rate":
        rate = funding.rate or 0.0
        high = min(1, max(0.5, round(2 * rate, 1)))
        label = "The employer's share of pay"
        yield Lever("pension.funding.rate", CONTRIBUTIONS, label, rate, 0, high, 0.005)
    period, label = funding.period, "Pay off deficits over"
    if funding.kind == "amortization":
        yield Lever(_PERIOD, CONTRIBUTIONS, label, period, 1, max(40, period), 1, "years")
    elif funding.kind != "us-minimum" and plan.discount_rate is not None:
        note = "A period replaces the study's own contributions."
        yield Lever(_PERIOD, CONTRIBUTIONS, label, 0, 0, 40, 1, "years", note)
    # Forty round steps reach about a tenth of the liability.
    step = float(f"{base.amounts()[0] / 400:.0e}")
    least, label = funding.minimum or 0.0, "Each year, pay at least"
    yield Lever(_LEAST, CONTRIBUTIONS, label, least, 0, max(40 * step, least), step, "money")


def _spending(rule: Rule) -> Iterator[Lever]:
    name, fields = getattr(rule, "rule", None), type(rule).model_fields
    # The others read a rate in a sense of their own, so the base's would not suit them.
    by_rate = {
        other: kind
        for other, kind in RULES.items()
        if _required(kind) == {"rate"} and not (kind.holds_cash or kind.plans_ahead)
    }
    if name in RULES and getattr(rule, "rate", None) is not None:
        kinds = {**by_rate, name: type(rule)}
        choices = {n: capital(kind.words("rule").show(n, Voice())) for n, kind in kinds.items()}
        yield Lever(_RULE, SPENDING, "Spend", name, choices=choices)
        keys = ["rate"]
    else:
        stated = (key for key in fields if key in rule.model_fields_set)
        keys = [k for k in stated if rule.words(k).unit == "rate" and is_number(getattr(rule, k))]
    for key in keys:
        value = getattr(rule, key)
        high = min(1, max(0.1, round(2 * value, 1)))
        step = 0.001 if high <= 0.2 else 0.01
        yield Lever(f"endowment.spending.{key}", SPENDING, _named(key), value, step, high, step)


def _required(rule: type[Rule]) -> set[str]:
    return {key for key, own in rule.model_fields.items() if own.is_required()} - {"rule"}


def _shock(base: Case) -> Iterator[Lever]:
    note = f"It strikes the mix{' and the hedge' * bool(base.study.pension)} as set here."
    growth = growth_assets(base)
    note += " A move in rates leaves the expected returns below as they are." * bool(
        growth and not base.study.scenarios
    )
    note += f" Growth assets are {listed(growth)}.".replace("_", " ") * (len(growth) > 2)
    if unpriced := [
        name
        for name, asset in base.study.assets.items()
        if named_as_bonds(name, asset) and asset.kind != "bond" and not asset.duration
    ]:
        note += f" With no maturity or duration, {listed(unpriced)} cannot be repriced."
    if growth:
        label = _named(listed(growth)) if len(growth) < 3 else "Growth assets"
        yield Lever(GROWTH_SHOCK, SHOCK, label, 0.0, -0.5, 0.3, 0.01, "move", note)
    # A file's scenarios start from their own yields.
    if not base.study.scenarios:
        yield Lever(RATES_SHOCK, SHOCK, "Interest rates", 0.0, -0.03, 0.03, 0.0025, "points", note)


def _returns(base: Case) -> Iterator[Lever]:
    note = "Yearly means, before fees. Bonds earn what the curve gives."
    for name, asset in base.study.assets.items():
        if asset.kind != "bond" and not base.study.scenarios:
            mean = round(base.economy.marginals[name].mean, 4) if asset.mean is None else asset.mean
            key, low, high = dotted(["assets", name, "mean"]), mean - 0.05, mean + 0.03
            yield Lever(key, RETURNS, _named(name), mean, low, high, 0.001, note=note)


def settled(levers: Mapping[str, Lever], moves: Mapping[str, Any]) -> dict[str, Position]:
    """Where every lever stands after these moves, of which the last is the latest."""
    for key in moves.keys() - levers.keys():
        raise InputError.at(key, f"is not a lever of this study. {suggest(key, levers)}")
    moved = {key: levers[key].checked(position) for key, position in moves.items()}
    positions = {key: lever.base for key, lever in levers.items()} | moved
    weights = {key: float(own.base) for key, own in levers.items() if own.group == MIX}
    return positions | _balanced(weights, {k: float(moved[k]) for k in moved if k in weights})


def _balanced(base: Mapping[str, float], chosen: dict[str, float]) -> dict[str, float]:
    """Other assets share the rest as in the base. If they cannot, the oldest choice yields."""
    weights = {**base, **chosen}
    if not chosen or abs(sum(weights.values()) - 1) < 1e-9:
        return weights
    free = {key: weight for key, weight in base.items() if key not in chosen and weight > 0}
    for oldest in [None, *list(chosen)[:-1]]:
        if oldest:
            free[oldest] = max(chosen[oldest], 1e-6)
        rest = 1 - sum(weight for key, weight in weights.items() if key not in free)
        if free and rest > -1e-9:
            break
    else:
        latest = list(chosen)[-1]
        free = {key: max(weight, 1e-6) for key, weight in weights.items() if key != latest}
        rest = 1 - weights[latest]
    shares = {key: round(rest * own / sum(free.values()), 3) for key, own in free.items()}
    largest = max(free, key=free.__getitem__)
    shares[largest] = round(shares[largest] + rest - sum(shares.values()), 12) + 0.0
    return weights | shares


def overrides_at(
    base: Case, levers: Mapping[str, Lever], positions: Mapping[str, Position]
) -> dict[str, Any]:
    """Of all the levers but the shock's, by dotted key."""
    overrides = {
        key: lever.written(positions[key])
        for key, lever in levers.items()
        if lever.group != SHOCK and lever.moved(positions[key])
    }
    if _PERIOD in overrides and not levers[_PERIOD].base:
        overrides["pension.funding.policy"] = "amortization"
    elif _LEAST in overrides and base.study.pension and not base.study.pension.funding:
        overrides["pension.funding.policy"] = "schedule"
    if RULES.get(overrides.get(_RULE, "")) is BandedInflation:
        rate = levers[_RATE]
        if base.study.endowment and base.study.endowment.last_spending is not None:
            overrides.pop(_RATE, None)  # The rule starts from that, so only its band moves.
        for key, gap in _BAND.items():
            overrides[f"endowment.spending.{key}"] = rate.written(
                max(float(positions[_RATE]) + gap, 0)
            )
    return overrides


def yielding_more(
    base: Case, levers: Mapping[str, Lever], positions: Mapping[str, Position], shift: float
) -> dict[str, Any]:
    """Bonds that are given by a mean and a duration earn the yield at which they are repriced."""
    keys = (dotted(["assets", n, "mean"]) for n, own in base.study.assets.items() if own.duration)
    return {key: levers[key].written(float(positions[key]) + shift) for key in keys}
