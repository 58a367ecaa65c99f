"""The base, its variants and its grid, each calibrated and ready to simulate."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from alm.errors import InputError, Problem, blaming, gathering, suggest
from alm.preparation.completion import completed
from alm.preparation.economies import Recipe
from alm.preparation.funds.case import Case, Departure, Shared
from alm.preparation.funds.kinds import kind_of
from alm.preparation.inputs import InputReader, Inputs
from alm.preparation.optimal.found import BestPolicy, Workshop, alone
from alm.study import BASE
from alm.study.model import Study
from alm.study.optimize import optimal_overrides
from alm.study.target import SOLVED, Target
from calibration.economy import Economy
from scenarios.generate import ScenarioGenerator
from scenarios.streams import training_blocks
from valuation.optimal.terms import OPTIMAL, Optimize
from valuation.policy_table import PolicyTable

if TYPE_CHECKING:
    from alm.preparation.optimal.searching import Optimiser

_SEARCH_BLOCKS = 2

# Acts as `map` does, perhaps on a cluster's workers.
Fit = Callable[[Callable[[Departure], Case], list[Departure]], Iterable[Case]]


def prepare_cases(study: Study, fit: Fit = map) -> list[Case]:
    """The base first and the grid last. What is the same between cases is computed once."""
    return prepare_all(study, fit, alone)[0]


def prepare_all(
    study: Study, fit: Fit, workshop: Workshop | None
) -> tuple[list[Case], BestPolicy | None]:
    """With any best policy. Without a `workshop`, the study's `[optimize]` is only checked."""
    variants, grid = _departures(study)
    builder = _Builder(study, [*variants, *grid])
    optimiser = builder.optimiser(study.optimize) if study.optimize else None
    if study.solve:
        variants.append(builder.solve(study.solve))
    cases = [builder.base, *fit(builder.case, [*variants, *grid])]
    if not (optimiser and workshop):
        return cases, None
    found = optimiser.search(workshop)
    cases.insert(1 + len(variants), builder.tabled(found.tables["best"]))
    return cases, found


def case_names(study: Study) -> list[str]:
    return [BASE, *study.variants, *study.found_variants, *study.grid_points()]


def prepare_case(study: Study, name: str) -> Case:
    """Only it and its base are fitted. The others are read, since they all share their measures."""
    variants, grid = _departures(study)
    listed = {departure.name: departure for departure in (*variants, *grid)}
    builder = _Builder(study, [*variants, *grid])
    builder.base.study = builder.base.study.model_copy(update={"stresses": {}})
    if name == BASE:
        return builder.base
    if name == SOLVED and study.solve:
        return builder.case(builder.solve(study.solve))
    if name == OPTIMAL and study.optimize:
        return builder.tabled(builder.optimiser(study.optimize).search(alone).tables["best"])
    return builder.case(listed[name])


def _departures(study: Study) -> tuple[list[Departure], list[Departure]]:
    """The variants, and the grid's points."""
    return (
        [
            Departure(name, "variant", overrides)
            for name, overrides in study.variant_overrides().items()
        ],
        [Departure(name, "grid", overrides) for name, overrides in study.grid_points().items()],
    )


def lone_case(study: Study, inputs: Inputs) -> Case:
    """A base without its variants, from inputs that are already read."""
    kind = kind_of(study)
    shared, economy = Shared(kind.measures_for([(study, inputs)])), Recipe.of(study, inputs).fit()
    return kind(Departure(BASE, "base", {}), study, inputs, economy, shared, None)


class _Builder:
    def __init__(self, study: Study, departures: list[Departure]) -> None:
        self._study, self._reader = study, InputReader()
        self._economies: dict[str, Economy] = {}
        self._kind = kind_of(study)
        problems: list[Problem] = []
        with gathering(problems):
            base = self._completed(study)
        self._listed = {}
        for departure in departures:
            # Variants inherit the base's faults, and only their own are news.
            own: list[Problem] = []
            with gathering(own):
                self._listed[departure.name] = self._read(departure)
            known = {problem.message for problem in problems if not problem.file}
            problems += [p for p in own if p not in problems and p.message not in known]
        if problems:
            raise InputError(*problems)
        self._shared = Shared(self._kind.measures_for([base, *self._listed.values()]))
        self.base = self._build(Departure(BASE, "base", {}), *base, None)

    def _read(self, departure: Departure) -> tuple[Study, Inputs]:
        with blaming(prefix=departure.prefix):
            return self._completed(self._study.departure(departure.overrides))

    def _completed(self, study: Study) -> tuple[Study, Inputs]:
        inputs = self._reader.read(study)
        return completed(study, inputs), inputs

    def case(self, departure: Departure) -> Case:
        study, inputs = self._listed.get(departure.name) or self._read(departure)
        with blaming(prefix=departure.prefix):
            study = study.with_paths(self.base.study.study.paths)
            return self._build(departure, study, inputs, self.base)

    def _build(self, departure: Departure, study: Study, inputs: Inputs, base: Case | None) -> Case:
        case = self._kind(
            departure, study, inputs, self._economy(study, inputs, base), self._shared, base
        )
        _ = case.projection, case.source  # Made here, so that a fault names its variant.
        return case

    def _economy(self, study: Study, inputs: Inputs, base: Case | None) -> Economy:
        recipe = Recipe.of(study, inputs)
        if base:
            recipe = recipe.after(base.recipe, base.economy)
        if recipe.key not in self._economies:
            added = tuple(name for name in recipe.assets if name not in self._study.assets)
            self._economies[recipe.key] = recipe.fit(added)
        return self._economies[recipe.key]

    def optimiser(self, terms: Optimize) -> "Optimiser":
        from alm.preparation.optimal.searching import Optimiser

        untilted = Departure("", "optimal", {"rates": {"long_run": "untilted"}})
        return Optimiser(self.base, terms, self.tabled, partial(self.case, untilted))

    def tabled(self, table: PolicyTable) -> Case:
        """The variant `optimal`, as if its table had been read from a file."""
        departure = Departure(OPTIMAL, "optimal", optimal_overrides(self.base.study.fund))
        with blaming(prefix=departure.prefix):
            inputs = replace(self.base.inputs, policy=table)
            study = completed(self._study.departure(departure.overrides), inputs)
            return self._build(
                departure, study.with_paths(self.base.study.study.paths), inputs, self.base
            )

    def solve(self, target: Target) -> Departure:
        settings, measures, pension = (
            self._study.study,
            self._shared.measures,
            bool(self._study.pension),
        )
        if target.risk not in measures.risks:
            cure = suggest(target.risk, measures.risks)
            raise InputError.at(
                "solve.risk", f"{target.risk!r} is not a risk of this study. {cure}"
            )
        blocks = training_blocks(settings.seed, _SEARCH_BLOCKS)

        @cache
        def scenarios(economy: Economy, years: int) -> list[xr.Dataset]:
            return [ScenarioGenerator(economy).generate(block, years) for block in blocks]

        def departure(value: float) -> Departure:
            overrides: Mapping[str, Any] = target.overrides(pension, value)
            return Departure(SOLVED, "solved", overrides)

        def chance(value: float) -> float:
            case = self.case(departure(value))
            projection, met = case.projection, []
            for block, drawn in zip(
                blocks, scenarios(case.economy, projection.scenario_years), strict=True
            ):
                events = projection.events(projection.project(drawn, block))
                met.append(measures.met(events, target.risk)[target.year or settings.years])
            return float(np.mean(met))

        return departure(target.search(pension, chance))
