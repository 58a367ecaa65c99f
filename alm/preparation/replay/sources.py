"""Where a case's yields and returns come from in a replay, and the years that have them all."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import pandas as pd

from alm.errors import InputError, Problem, suggest
from alm.preparation.funds.case import Case
from alm.study.history import CREDIT_SPREAD, NOT_RETURNS, YIELDS
from alm.study.replay import Replay
from calibration.base.formatting import listed
from calibration.base.units import Floats
from calibration.history import ECONOMY_COLUMNS
from scenarios.past_paths import Past, past_inflation

_STATE_BREAKEVENS = 'Say what stands in for them with replay.breakevens = "past-inflation"'


@dataclass(frozen=True, eq=False)
class Sources:
    case: Case
    terms: Replay

    @cached_property
    def _history(self) -> pd.DataFrame:
        return self.case.inputs.history.rename(columns=str.lower)

    @cached_property
    def held(self) -> list[str]:
        """Under the fund's own policy, whatever a frontier tries."""
        case = self.case
        held = {name for mix in case.policy_mixes for name in mix if mix[name]}
        for name, stake in case.private.stakes.items() if case.private else ():
            # A private asset's gap from its target is held in its proxy.
            held |= {name, stake.proxy or name} if name in case.held else set()
        return [name for name in case.weights if name in held]

    @cached_property
    def columns(self) -> dict[str, str]:
        assets = self.case.study.assets
        named = {name: self.terms.series.get(name, assets[name].history) for name in self.held}
        return {name: column.lower() for name, column in named.items() if column is not None}

    @cached_property
    def repriced(self) -> list[str]:
        assets = self.case.study.assets
        return [n for n in self.held if n not in self.columns and assets[n].kind == "bond"]

    @property
    def has_spreads(self) -> bool:
        """Whether anything is priced on a credit spread that the study lets move."""
        study = self.case.study
        corporate = study.multi_factor and self.case.credit is not None
        return corporate or any(study.assets[name].credit for name in self.repriced)

    @property
    def moves_spreads(self) -> bool:
        return self.has_spreads and self.terms.spreads == "history"

    @property
    def _needed(self) -> list[str]:
        spread = [CREDIT_SPREAD] * self.moves_spreads
        return list(dict.fromkeys([*ECONOMY_COLUMNS, *self.columns.values(), *spread]))

    def problems(self) -> Iterator[Problem]:
        study = self.case.study
        returns = [str(name) for name in self._history if name not in NOT_RETURNS]
        for name in self.held:
            asset, key, column = study.assets[name], f"assets.{name}", self.columns.get(name)
            own = f'replay.series.{name} = "COLUMN"'
            if column is not None and column not in returns:
                key = f"replay.series.{name}" if name in self.terms.series else f"{key}.history"
                yield Problem(key, f"{column!r} is not in the history. {suggest(column, returns)}")
            elif column is None and asset.kind != "bond":
                yield Problem(
                    key,
                    f"has no history to replay. Say which column of the history stands for it, as "
                    f"{own} (or --series {name}=COLUMN): it has {listed(returns) or 'no returns'}. "
                    f"To add a series of your own, give history.series.{name}.file.",
                )
            elif column is None and asset.indexed and not self.terms.breakevens:
                yield Problem(
                    key,
                    "has no history to replay: it is index-linked, and the history has no real "
                    f"yields. {_STATE_BREAKEVENS}, or name a column of its returns as {own}.",
                )
        if self.moves_spreads and not (study.multi_factor and self._usable(CREDIT_SPREAD).any()):
            lack = "the history has no credit_spread"
            lack = lack if study.multi_factor else "only the multi-factor economy reads them"
            bonds = [name for name in self.repriced if study.assets[name].credit]
            own = f", or name a column of returns as replay.series.{bonds[0]}" if bonds else ""
            yield Problem(
                f"assets.{bonds[0]}.credit" if bonds else "pension.corporate_curve",
                f"has no history of spreads to replay, since {lack}. Hold them with "
                f'replay.spreads = "today"{own}.',
            )
        if plan := study.pension:
            if plan.basis == "path":
                yield Problem(
                    "pension.basis",
                    '"path" cannot be replayed: it discounts at the rates that follow, up to the '
                    'last payment, and history does not reach so far. Use "tree".',
                )
            hedges = plan.hedge, *plan.investment.hedge_steps.values()
            if any(hedge and hedge.inflation for hedge in hedges) and not self.terms.breakevens:
                message = "has no history to replay: it hedges inflation, and the history has no"
                yield Problem("pension.hedge", f"{message} real yields. {_STATE_BREAKEVENS}.")

    def _usable(self, column: str) -> "pd.Series[bool]":
        """A yield is needed at the start of a year too."""
        known = self._history.reindex(columns=[column])[column].notna()
        return known & known.shift(fill_value=False) if column in YIELDS else known

    @property
    def usable(self) -> dict[str, set[int]]:
        """For each series that is needed, the calendar years that can be lived through."""
        return {name: set(self._history.index[self._usable(name)]) for name in self._needed}

    @cached_property
    def past(self) -> Past:
        history, case = self._history, self.case
        multiples = pd.Series(1.0, history.index)
        if self.moves_spreads:
            multiples = history[CREDIT_SPREAD] / history[CREDIT_SPREAD].mean()
        breakevens = past_inflation(history["inflation"])
        if self.terms.breakevens == "today":
            breakevens = pd.Series(case.economy.breakeven(), history.index)
        assets, valued = case.study.assets, case.shared.once(Past, dict[Hashable, Floats])
        return Past(history, case.economy, assets, self.columns, breakevens, multiples, valued)


@dataclass(frozen=True)
class Span:
    """The calendar years that every case can live through, and the series that end them."""

    first: int
    last: int
    limits: str

    @classmethod
    def of(cls, sources: Sequence[Sources], start: int | None) -> "Span":
        """Where a series has a gap: the run of years with `start` in it, or else the longest."""
        usable = [pair for own in sources for pair in own.usable.items()]
        common = sorted(set.intersection(*(years for _, years in usable)))
        runs = [
            [year for _, year in run]
            for _, run in groupby(enumerate(common), lambda pair: pair[1] - pair[0])
        ]
        if not runs:
            names = listed(list(dict(usable)))
            raise InputError.at("history", f"has no year with all of {names}. Give longer series.")
        years = max(runs, key=lambda run: (start in run, len(run)))
        first, last = int(years[0]), int(years[-1])
        before, after = (
            listed(list(dict.fromkeys(name for name, own in usable if year not in own)))
            for year in (first - 1, last + 1)
        )
        limits = f"{first - 1} lacks {before}, and {last + 1} lacks {after}"
        limits += " (a yield is needed at both ends of a year)"
        if CREDIT_SPREAD in before + after:
            limits += '. replay.spreads = "today" does without credit_spread'
        return cls(first, last, limits)

    def starts(self, start: int | None, years: int) -> range:
        covered = f"can be replayed from {self.first} to {self.last}"
        if start is not None and not self.first <= start <= self.last:
            raise InputError.at(
                "replay.start",
                f"{start} is outside the history, which {covered}: {self.limits}. Choose a start "
                "among those years.",
            )
        if start is None and years > self.last - self.first + 1:
            raise InputError.at(
                "replay.years",
                f"{years} years are more than the history has. It {covered}: {self.limits}. "
                "Give fewer years, or one start.",
            )
        return range(self.first, self.last + 1) if start is None else range(start, start + 1)
