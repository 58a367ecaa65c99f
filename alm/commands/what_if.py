"""A study held in memory, to be asked one "what if?" after another."""

import gc
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import xarray as xr

from alm.errors import InputError, blaming
from alm.preparation import levers as lever
from alm.preparation.case_cache import CaseCache
from alm.preparation.cautions import cautions
from alm.preparation.funds.case import Case
from alm.preparation.idle_keys import idle_warnings
from alm.preparation.levers import Lever, Position
from alm.preparation.market_shock import shifted_curves, shocked_fund
from alm.preparation.one_thread import one_thread
from alm.preparation.prepare import economy_found, read
from alm.readers.study_file import StudyOrFile
from alm.running.execution import Execution
from alm.running.simulation import question_of, shape_of, simulate
from alm.statistics.headline import headlines
from alm.statistics.yearly import TAIL_MEASURES
from alm.storage.paths import MemoryStore
from alm.study.model import Study
from alm.study.overrides import override
from calibration.base.formatting import rate
from reports.base.differences import differences, keys_in
from valuation.endowment.measures import OWN_PRICES

MOST_PATHS = 20_000
_NAME = "what-if"
# A case refers to itself, so only the collector frees its arrays, and it goes by counts, not sizes.
_CASES_PER_SWEEP = 10


@dataclass(frozen=True, eq=False)
class Alternative:
    """What `[variants.NAME]` with these `overrides` would give in a run.

    `summary`, `risks` and `tails` are over (year, statistic), and have the main measures. `flow`
    names that of the employer's real contributions, or of the real spending. `changes` are in a
    board's words. `warnings` are those that the base does not have.
    """

    overrides: Mapping[str, Any]
    summary: xr.Dataset
    risks: xr.Dataset
    tails: xr.Dataset
    flow: str
    changes: list[str]
    warnings: list[str]


class WhatIf:
    """See `what_if`. Several threads may ask it questions, which it answers in turn."""

    def __init__(self, study: Study) -> None:
        self._study, self._cases = study.departure({}), CaseCache(study, MOST_PATHS)
        self._turn, self._built = threading.RLock(), 0
        self.case = base = self._cases.base
        self.paths, self.stated_paths = base.study.study.paths, self._cases.stated_paths
        self.levers: Mapping[str, Lever] = lever.levers_of(base)
        with one_thread():
            self.warnings = list(cautions(base, economy_found(base), None))
            # Apart, since a key that is idle in the base may be there for a variant.
            self.idle_warnings = list(idle_warnings(base, ()))
        self.base = self._simulated(base, {}, [], [])

    def positions(self, moves: Mapping[str, Any]) -> dict[str, Position]:
        """Where each lever stands after these moves. Other assets make up the mix to 100%."""
        return lever.settled(self.levers, moves)

    def overrides(self, moves: Mapping[str, Any]) -> dict[str, Any]:
        """The variant that these moves of the `levers` amount to, by dotted key."""
        positions = self.positions(moves)
        overrides = lever.overrides_at(self.case, self.levers, positions)
        growth, rates = (
            float(positions.get(k, 0)) for k in (lever.GROWTH_SHOCK, lever.RATES_SHOCK)
        )
        if not (growth or rates):
            return overrides
        # What the fund holds today depends on no expected return, so the base's economy will do.
        held = {
            key: value
            for key, value in overrides.items()
            if key not in self.levers or self.levers[key].group != lever.RETURNS
        }
        curves = shifted_curves(self.case, rates) if rates else {}
        overrides |= lever.yielding_more(self.case, self.levers, positions, rates) if rates else {}
        with self._turn, one_thread():
            before = self._case(held)
            after = self._case(overrides | curves) if rates else before
            return overrides | shocked_fund(before, after, growth) | curves

    def move(self, moves: Mapping[str, Any]) -> Alternative:
        """With the `levers` moved, as in {"assets.equity.weight": "40%", "shock.rates": "-1%"}."""
        return self.variant(self.overrides(moves))

    def variant(self, overrides: Mapping[str, Any]) -> Alternative:
        """With any overrides that a variant may have."""
        if not overrides:
            return self.base
        self._check(overrides)
        with self._turn:
            case = self._case(overrides)
            with one_thread():
                own = [w for w in cautions(case, economy_found(case)) if w not in self.warnings]
            return self._simulated(case, overrides, self._changes(case), own)

    def prepare_hedge(self) -> None:
        """Measure the liability's exposures now, so that the first move of a hedge is quick too."""
        if hedge := next((own for own in self.levers.values() if own.group == lever.HEDGE), None):
            with suppress(InputError):
                self.move({hedge.key: hedge.step})

    def _check(self, overrides: Mapping[str, Any]) -> None:
        try:
            self._study.with_overrides({"variants": {_NAME: overrides}})
        except InputError as error:
            prefix = f"variants.{_NAME}"
            own = (
                p._replace(where=p.where.removeprefix(prefix).lstrip(".")) for p in error.problems
            )
            raise InputError(*own) from None

    def _case(self, overrides: Mapping[str, Any]) -> Case:
        self._built += 1
        if self._built % _CASES_PER_SWEEP == 0:
            gc.collect()
        return self._cases.case(_NAME, overrides)

    def _changes(self, case: Case) -> list[str]:
        """A curve's dozen yields are said as one, and so are private holdings after a shock."""
        keys, base = list(keys_in(override({}, case.departure.overrides))), self.case
        old, new = (float(own.economy.curve.zero(10)) for own in (base, case))
        moved = [f"a ten-year zero yield of {rate(new)}, not {rate(old)}"] * (old != new)
        if moved:
            curves = (
                "curve.",
                "real_curve.",
                *["study.date"] * (case.inputs.date == base.inputs.date),
            )
            keys = [key for key in keys if not key.startswith(curves)]
        if {"pension.assets", "endowment.capital"} & {*keys}:
            held = [key for key in keys if key.endswith((".private.held", ".private.unfunded"))]
            keys = [key for key in keys if key not in held]
            moved += ["private assets are another share of the fund"] * bool(held)
        said = differences(base.study, case.study, keys) if keys else []
        return [*(own.said for own in said if not own.same), *moved]

    def _simulated(
        self, case: Case, overrides: Mapping[str, Any], changes: list[str], warnings: list[str]
    ) -> Alternative:
        settings, measures = case.study.study, case.shared.measures
        store = MemoryStore(shape_of(case))
        simulate([self._cases.replaying(case)], [store], Execution("single"))
        flows = OWN_PRICES, "real_spending", "real_employer_contributions", "real_contributions"
        flow = next(name for name in flows if name in measures.summarised)
        names = *TAIL_MEASURES, "assets", "liability", "funded_ratio", flow
        tables = headlines(question_of(case), store, settings.years, names)
        return Alternative(overrides, *tables, flow, changes, warnings)


def what_if(study: StudyOrFile, *, overrides: Mapping[str, Any] | None = None) -> WhatIf:
    """Read and fit a study once, and then try alternatives to its base, on the base's scenarios.

    The session has the `base`, the study's `levers`, and `move` and `variant`, which each return
    an alternative with its `summary`, `risks` and `tails`. A change of policy reuses the fitted
    economy and its scenarios. Of a study with over 20,000 paths, the first 20,000 are used.
    """
    given = read(study, overrides)
    with blaming(given.file):
        return WhatIf(given.study)
