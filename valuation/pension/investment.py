"""The `investment` section of either kind of fund: how the asset mix changes."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, PrivateAttr, model_validator

from calibration.assets import Asset
from calibration.base.errors import InputError, Problem, suggest
from calibration.base.section import Section
from calibration.base.units import Floats, Weight, rate_between, whole_between
from calibration.base.words import Key
from calibration.portfolio import short_problems
from scenarios.generate import mix_return
from valuation.pension.hedge import EXPOSURES, Hedge, HedgeStep
from valuation.policy_table import HEDGE, Follower, PolicyTable
from valuation.private.holdings import Holdings

# A funded ratio may be a bare 1.05, but a bare 90 is a mistake.
FundedRatio = Annotated[float, rate_between(0, 3)]


def _whole(weights: dict[str, float]) -> dict[str, float]:
    if abs(sum(weights.values()) - 1) > 1e-6:
        raise ValueError(f"add to {100 * sum(weights.values()):g}%. Make them add to 100%.")
    return weights


Weights = Annotated[dict[str, Weight], AfterValidator(_whole)]


class _Step(Section):
    @model_validator(mode="after")
    def _moves_something(self) -> Self:
        if not any(value for key, value in self if key in ("weights", "hedge")):
            raise InputError.at("weights", "missing; add it, or `hedge` to move the hedge alone.")
        return self


_WEIGHTS = "By asset. Those left out are 0. Default, with `hedge`: the mix is not moved."
_HEDGE = "The shares of `[pension.hedge]` to move to."


class Waypoint(_Step):
    """A point on a glide path."""

    year: Annotated[int, whole_between(1, 100)] = Key(
        description="The year at whose end the mix is reached.", words="by year {text}"
    )
    weights: Weights | None = Key(None, description=_WEIGHTS, words="{mix}")
    hedge: HedgeStep | None = Key(None, description=_HEDGE, name="the hedge")


class Trigger(_Step):
    """A mix to move to at a year end, or today, once the plan is this well funded."""

    funded_ratio: FundedRatio = Key(
        description="Market assets over the liability on `basis`, or an endowment's principal.",
        words="at {rate} funded",
    )
    weights: Weights | None = Key(None, description=_WEIGHTS, words="{mix}")
    hedge: HedgeStep | None = Key(None, description=_HEDGE, name="the hedge")


def _as_file(value: Any) -> Any:
    if value is False:
        return None
    if not (value is None or isinstance(value, Path) or (isinstance(value, str) and value.strip())):
        raise ValueError(f'must name a file, as in "policy.csv", not {value!r}.')
    return value


class Investment(Section):
    """A glide path, triggers or a table. With none, the assets' weights hold throughout."""

    glide_path: list[Waypoint] = Key(
        default_factory=list,
        description="The mix moves in straight lines from today's weights.",
        words="a glide path: {text}",
    )
    triggers: list[Trigger] = Key(
        default_factory=list,
        description="Mixes to move to at set funded ratios, in rising order.",
        words="switch the mix: {text}",
    )
    reversible: bool = Key(
        False,
        description="Undo a trigger if the funded ratio falls back.",
        words="triggers are {text}",
        choices={True: "reversible", False: "one-way"},
        idle=lambda policy: "" if policy.triggers else "there are no triggers",
    )
    table: Annotated[Path | None, BeforeValidator(_as_file)] = Key(
        None,
        description="A file of mixes by year and funded ratio, such as the `policy.csv` that "
        "`[optimize]` writes. In a variant, `false` drops the base's.",
        words="follow the table in {file}",
    )

    _entries: PolicyTable | None = PrivateAttr(None)

    @property
    def entries(self) -> PolicyTable | None:
        """What `table` holds, once it is read."""
        return self._entries

    @classmethod
    def following(cls, entries: PolicyTable, file: Path = Path("policy.csv")) -> Self:
        return cls(table=file).having(entries)

    def having(self, entries: PolicyTable) -> Self:
        policy = self.model_copy()
        policy._entries = entries
        return policy

    @property
    def fixed(self) -> bool:
        return not (self.glide_path or self.triggers or self.table)

    def later_mixes(self, assets: Iterable[str]) -> list[Mapping[str, float]]:
        """Those that it moves to. Of a table's, only the extremes."""
        mixes = self.entries.mixes() if self.entries else []
        listed = [step.weights for step in self.steps.values() if step.weights]
        return [*listed, *({name: mix.get(name, 0.0) for name in assets} for mix in mixes)]

    def planned(self, weights: Mapping[str, float], years: int) -> dict[str, Floats]:
        """Each asset's weight in each year from year 1, unless a trigger or a table acts."""
        ends = [0, *(waypoint.year for waypoint in self.glide_path if waypoint.weights)]
        mixes = [weights, *(waypoint.weights for waypoint in self.glide_path if waypoint.weights)]
        return {
            name: np.interp(np.arange(years), ends, [mix.get(name, 0.0) for mix in mixes])
            for name in weights
        }

    @property
    def steps(self) -> dict[str, Waypoint | Trigger]:
        return {
            f"pension.investment.{key}.{number}": step
            for key in ("glide_path", "triggers")
            for number, step in enumerate(getattr(self, key))
        }

    @property
    def hedge_steps(self) -> dict[str, HedgeStep]:
        """For a table, the most that it hedges."""
        if (table := self.entries) and (hedged := table.named(HEDGE)):
            most = {name: float(table.columns[HEDGE + name].max()) for name in hedged}
            return {"pension.investment.table.hedge": HedgeStep(**most)}
        return {f"{key}.hedge": step.hedge for key, step in self.steps.items() if step.hedge}

    def hedged(self, hedge: Hedge, exposure: str, year: int) -> Floats:
        """The share that is hedged from the end of `year`, by the number of triggers met."""
        ends, shares = [0], [getattr(hedge, exposure)]
        for waypoint in self.glide_path:
            if (share := getattr(waypoint.hedge, exposure, None)) is not None:
                ends.append(waypoint.year)
                shares.append(share)
        by_stage = [float(np.interp(year, ends, shares))]
        for trigger in self.triggers:
            share = getattr(trigger.hedge, exposure, None)
            by_stage.append(by_stage[-1] if share is None else share)
        return np.array(by_stage)

    def asset_problems(
        self, assets: Mapping[str, Asset], fund: str = "pension"
    ) -> Iterator[Problem]:
        for key, step in self.steps.items():
            key = fund + key.removeprefix("pension")
            yield from short_problems(assets, step.weights or {}, f"{key}.weights.{{}}")
            for name in (step.weights or {}).keys() - assets.keys():
                yield Problem(
                    f"{key}.weights.{name}", f"is not in [assets]. {suggest(name, assets)}"
                )

    def said(self, currency: str = "") -> str:
        steps = [step.said() for steps in (self.glide_path, self.triggers) for step in steps]
        steps += [self.say("table")] * bool(self.table)
        return "; ".join([*steps, *["reversible"] * bool(self.triggers and self.reversible)])

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.glide_path and self.triggers:
            raise InputError.at("triggers", "contradict investment.glide_path. Set one to [].")
        for key in ("glide_path", "triggers") if self.table else ():
            if getattr(self, key):
                raise InputError.at(
                    "table", f"contradicts the {key}. Set that to [], or this to false."
                )
        for key, order in ("glide_path", "year"), ("triggers", "funded_ratio"):
            marks = [getattr(step, order) for step in getattr(self, key)]
            if any(later <= earlier for earlier, later in pairwise(marks)):
                raise InputError.at(key, f"must be in rising order of {order}, not {marks}.")
        return self


class Investor:
    """Gives each year's return in turn. `returns` are each asset's, [year, path] from year 1."""

    def __init__(
        self,
        policy: Investment,
        weights: Mapping[str, float],
        returns: Mapping[str, Floats],
        fee: float,
        holdings: Holdings | None = None,
    ) -> None:
        assert policy.entries or not policy.table, "its table has not been read"
        self._policy, self._returns, self._fee = policy, returns, fee
        self._holdings = holdings if holdings and holdings.programmes else None
        self._held: dict[int, Mapping[str, Floats]] = {}
        planned = policy.planned(weights, len(next(iter(returns.values()))))
        self._weights, mixes = weights, [weights]
        for trigger in policy.triggers:
            mixes.append(trigger.weights or mixes[-1])
        self._mixes = {name: np.array([mix.get(name, 0.0) for mix in mixes]) for name in returns}
        self._stage = np.zeros(1, dtype=np.intp)
        by_year = {name: np.asarray(shares)[:, None] for name, shares in planned.items()}
        self._follower = policy.entries and Follower(policy.entries, weights)
        by_path = policy.triggers or self._follower or self._holdings
        self._earned = None if by_path else mix_return(returns, by_year, fee)

    def earn(self, year: int, assets: Floats, liability: Floats) -> Floats:
        """Over the year that starts at the end of `year`."""
        if self._earned is not None:
            return np.asarray(self._earned[year])
        returns = {name: series[year] for name, series in self._returns.items()}
        targets = aimed = self.weights(year, assets, liability)
        if not self._holdings:
            return mix_return(returns, targets, self._fee)
        if self._policy.glide_path:
            aimed = {
                name: self.weights(year + own.terms.pacing_years, assets, liability)[name]
                for name, own in self._holdings.programmes.items()
            }
        earned, held = self._holdings.earn(year, assets, (targets, aimed), returns, self._fee)
        self._held = {year: held}
        return earned

    def weights(self, year: int, assets: Floats, liability: Floats) -> Mapping[str, Floats]:
        """The policy's, from the end of `year`. For a private asset it is only a target."""
        if self._follower:
            return self._follower.at(year, assets, liability)[0]
        if self._policy.triggers:
            return self._triggered(assets, liability)
        planned = self._policy.planned(self._weights, year + 1)
        return {name: by_year[year:] for name, by_year in planned.items()}

    def position(
        self, year: int, assets: Floats, liability: Floats, hedge: Hedge
    ) -> tuple[Mapping[str, Floats], list[Floats]]:
        """The weights that are held and the hedge's shares, from the end of `year`."""
        policy, weights = self._policy, self.weights(year, assets, liability)
        if self._holdings:
            weights = self._held.get(year) or self._holdings.weights(assets, weights)
        shares = {key: policy.hedged(hedge, key, year).take(self._stage) for key in EXPOSURES}
        if self._follower:
            shares |= self._follower.at(year, assets, liability)[1]
        return weights, list(shares.values())

    def _triggered(self, assets: Floats, liability: Floats) -> dict[str, Floats]:
        policy = self._policy
        met = [assets >= trigger.funded_ratio * liability for trigger in policy.triggers]
        reached = np.count_nonzero(met, axis=0)
        self._stage = reached if policy.reversible else np.maximum(self._stage, reached)
        return {name: mixes.take(self._stage) for name, mixes in self._mixes.items()}
