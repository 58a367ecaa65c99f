"""A study: the sections of a study file, as frozen and validated Python objects."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ValidationInfo, field_validator, model_validator

from alm import limits
from alm.errors import InputError, Problem
from alm.study import BASE, BASE_ONLY
from alm.study.alerts import Alert
from alm.study.assumptions import Assumptions
from alm.study.consistency import frontier_problems, stress_problems, text_problems, title_problems
from alm.study.curve import Curve
from alm.study.dates import as_date
from alm.study.endowment import Endowment
from alm.study.frontier import Frontier
from alm.study.grid import grid_points
from alm.study.history import History, names_spread
from alm.study.optimize import optimize_problems
from alm.study.overrides import override
from alm.study.pension import Pension
from alm.study.precision import Precision
from alm.study.published import Published
from alm.study.replay import Replay
from alm.study.report import Report
from alm.study.scenarios import ScenarioFile
from alm.study.target import SOLVED, Target
from calibration.assets import Asset
from calibration.base.formatting import count
from calibration.base.section import Section
from calibration.base.units import rate_between, whole_between
from calibration.base.words import Key
from calibration.factors import NEEDS_MULTI_FACTOR, Factors
from calibration.inflation import Inflation
from calibration.portfolio import multi_factor_keys, portfolio_problems, weight_problems
from calibration.private import Private
from calibration.rates import Rates
from calibration.residuals import Residuals
from reports.base.titles import TITLE
from scenarios.streams import Block, Sampling, split
from scenarios.stresses import Stress
from valuation.optimal.terms import OPTIMAL, Optimize
from valuation.private.terms import Liquidity


def _as_overrides(value: Any) -> Any:
    return override({}, value) if isinstance(value, Mapping) else value


class Settings(Section):
    """What to call the study, and how much to simulate."""

    name: str = Key(
        "Funding study",
        description="The plan's name, and by default the report's title.",
        words="the title {text}",
    )
    date: Annotated[dt.date, BeforeValidator(as_date)] | None = Key(
        None,
        description="The valuation date. Default: the curve file's latest. With neither, reports "
        "number the years 0, 1, …",
        words="value on {date}",
        choices={None: "the curve's date"},
    )
    years: Annotated[int, whole_between(1, 100)] = Key(
        30, description="The horizon, in years.", words="look ahead {years}"
    )
    paths: Annotated[int, whole_between(1, limits.PATHS)] = Key(
        10_000, description="How many scenarios to simulate.", words="{number} scenarios"
    )
    seed: Annotated[int, whole_between(0, 2**63 - 1)] = Key(
        1, description="Fixes the random numbers.", words="random seed {text}"
    )
    tail: Annotated[float, rate_between(0.5, 0.999)] = Key(
        0.95,
        description="The level of VaR and CVaR: 95% looks at the worst 5% of paths.",
        words="measure the tail at {rate}",
    )
    sampling: Sampling = Key(
        "random",
        description="How scenarios are drawn. `antithetic` and `sobol` lower the sampling error.",
        words="{text} sampling",
    )
    currency: str = Key(
        "$", description="Written before amounts in reports.", words="amounts in {text}"
    )

    def simulated(self, imported: bool) -> str:
        text = f"{count(self.paths, 'path')} of {count(self.years, 'year')}"
        if imported:
            text += ", whose rates, inflation and returns are those of scenarios.file"
        else:
            text += f", seed {self.seed}"
        return text + f", {self.say('sampling')}" * (self.sampling != "random")

    def blocks(self) -> list[Block]:
        return split(self.paths, self.seed, self.sampling)


class Study(Section):
    """Everything that a run needs. Each section may be given as its class or as a dict."""

    study: Settings = Key(default_factory=Settings, name="the study")
    curve: Curve = Key(description="It needs one of file, par, zero and flat.", name="the curve")
    real_curve: Curve | None = Key(
        None,
        description="The yields of index-linked bonds, or a file of breakevens.",
        name="the real curve",
    )
    economy: Factors | None = Key(None, name="the economy")
    rates: Rates = Key(default_factory=Rates, name="the rates")
    history: History = Key(default_factory=History, name="the history")
    inflation: Inflation = Key(default_factory=Inflation, name="inflation")
    residuals: Residuals = Key(default_factory=Residuals, name="the surprises")
    assumptions: Assumptions | None = Key(None, name="the market assumptions")
    scenarios: ScenarioFile | None = Key(None, name="the scenarios")
    assets: dict[str, Asset] = Key(
        description="Give an [assets.NAME] section for each asset.", name="{entry}"
    )
    pension: Pension | None = Key(None, name="the benefits")
    endowment: Endowment | None = Key(None, name="the fund")
    liquidity: Liquidity | None = Key(None, name="liquidity")
    published: Published | None = Key(None, name="the published figures")
    variants: dict[str, Annotated[dict[str, Any], BeforeValidator(_as_overrides)]] = Key(
        default_factory=dict,
        description="Named sets of overrides. Each may also have a `title`.",
        name="the variants",
    )

    grid: Annotated[dict[str, Any], BeforeValidator(_as_overrides)] = Key(
        default_factory=dict,
        description="Lists of values, whose combinations are variants.",
        name="the grid",
    )
    solve: Target | None = Key(None, name="the target")
    optimize: Optimize | None = Key(None, name="the search for the best policy")
    stresses: dict[str, Stress] = Key(default_factory=dict, name="the stress “{entry}”")
    frontier: Frontier | None = Key(None, name="the frontier")
    replay: Replay | None = Key(None, name="the replay")
    precision: Precision | None = Key(None, name="the precision")
    alerts: dict[str, Alert] = Key(default_factory=dict, name="the alert “{entry}”")
    report: Report | None = Key(None, name="the report's own title, logo and words")

    @property
    def multi_factor(self) -> bool:
        """That economy alone takes a real curve, and reads the extended history."""
        return self.economy is not None and self.economy.multi_factor

    @property
    def models_returns(self) -> bool:
        """An endowment's rules and guarantee look ahead, even on a file's scenarios."""
        return self.scenarios is None or self.endowment is not None

    @property
    def private(self) -> dict[str, Private]:
        return {name: asset.private for name, asset in self.assets.items() if asset.private}

    @property
    def found_variants(self) -> list[str]:
        """Those that a search adds."""
        return [SOLVED] * bool(self.solve) + [OPTIMAL] * bool(self.optimize)

    def with_paths(self, paths: int) -> Self:
        return self.model_copy(update={"study": self.study.model_copy(update={"paths": paths})})

    @property
    def fund(self) -> Pension | Endowment:
        fund = self.pension or self.endowment
        assert fund
        return fund

    @property
    def fund_value(self) -> float:
        """Its market value today."""
        return self.fund.value if isinstance(self.fund, Endowment) else self.fund.assets

    def with_overrides(self, overrides: Mapping[str, Any]) -> "Study":
        """A copy with other values, given as nested dicts or by dotted keys."""
        return Study(**override(self.model_dump(exclude_unset=True), overrides))

    def departure(self, overrides: Mapping[str, Any]) -> "Study":
        """A variant or grid point as a study of its own, without the base's further analyses."""
        base = self.model_dump(exclude_unset=True, exclude=set(BASE_ONLY))
        return Study(**override(base, overrides))

    def variant_overrides(self) -> dict[str, dict[str, Any]]:
        """By name, and without their titles."""
        return {
            name: {key: value for key, value in table.items() if key != TITLE}
            for name, table in self.variants.items()
        }

    def grid_points(self) -> dict[str, dict[str, Any]]:
        """The overrides of each point of the grid, by name."""
        weights = {name: asset.weight for name, asset in self.assets.items()}
        return grid_points(self.grid, Study.model_fields, weights)

    @field_validator("assets", "variants", "stresses", mode="before")
    @classmethod
    def _not_too_many(cls, named: Any, info: ValidationInfo) -> Any:
        most = limits.ASSETS if info.field_name == "assets" else limits.VARIANTS
        if isinstance(named, Mapping) and len(named) > most:
            raise ValueError(f"has {len(named):,} entries, over the limit of {most}. Keep fewer.")
        return named

    @field_validator("assets")
    @classmethod
    def _portfolio(cls, assets: dict[str, Asset], info: ValidationInfo) -> dict[str, Asset]:
        # A file may say the rest. A section with a fault of its own is absent here.
        whole = all(info.data.get(key, "absent") is None for key in ("assumptions", "scenarios"))
        # Its own fault is listed already, and must not draw others.
        economy = info.data.get("economy", Factors(model="multi-factor"))
        factors = bool(economy and economy.multi_factor)
        if problems := list(
            portfolio_problems(assets, factors) if whole else weight_problems(assets)
        ):
            raise InputError(*problems)
        return assets

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.pension is None) == (self.endowment is None):
            found = "both" if self.pension else "neither"
            raise ValueError(f"a study needs one of [pension] and [endowment]; this has {found}.")
        problems = [*text_problems(self._names()), *self._section_problems()]
        problems += title_problems(self.variants)
        problems = problems or [*self._variant_problems()]
        if problems:
            raise InputError(*problems)
        return self

    def _names(self) -> dict[str, Iterable[str]]:
        return {
            "study.name": [self.study.name],
            "study.currency": [self.study.currency],
            "assets": self.assets,
            "variants": self.variants,
            "grid": self.grid_points(),
            "alerts": self.alerts,
            "stresses": self.stresses,
            "pension.tranches": self.pension.tranches if self.pension else {},
        }

    def _section_problems(self) -> Iterator[Problem]:
        plan, assets = self.pension, self.assets
        yield from self._economy_problems()
        for key, section in ("solve", self.solve), ("precision", self.precision):
            if section and (section.year or 0) > self.study.years:
                yield Problem(f"{key}.year", f"{section.year} is past study.years. Lower it.")
        if self.optimize:
            yield from optimize_problems(self.optimize, self.fund, assets, self.study.years)
        searches = "solve", "optimize", "frontier", "stresses", "precision"
        for key in searches if self.scenarios else ():
            if getattr(self, key):
                yield Problem(
                    key, "needs paths of its own, which scenarios.file lacks. Remove one."
                )
        for name in (name for name in assets if names_spread(assets[name].history or "")):
            yield Problem(
                f"assets.{name}.history",
                "names a spread of yields, not a return. Name a column of returns, or give the "
                "asset a maturity and its credit.",
            )
        matching = [f"assets.{name}.matching" for name, asset in assets.items() if asset.matching]
        if plan is None:
            for key in matching:
                yield Problem(key, "needs [pension], and this study has [endowment]. Remove it.")
            assert self.endowment
            yield from self.endowment.problems_with(assets, self.stresses, self.study.years)
            yield from stress_problems(self.stresses, assets)
            if self.frontier:
                yield from frontier_problems(self.frontier, None, assets)
                yield from self.frontier.endowment_problems(self.endowment)
            return
        yield from plan.investment.asset_problems(assets)
        if matching and plan.valuation:
            yield Problem(
                matching[0], "needs cash flows, but pension.valuation has none. Use maturity."
            )
        yield from stress_problems(self.stresses, assets)
        if self.frontier:
            yield from frontier_problems(self.frontier, plan, assets)

    def _economy_problems(self) -> Iterator[Problem]:
        breakeven = self.inflation.breakeven is not None
        if self.real_curve and breakeven:
            yield Problem("inflation.breakeven", "contradicts [real_curve]. Give one of them.")
        keys = [
            *["real_curve"] * bool(self.real_curve),
            *["inflation.breakeven"] * breakeven,
            *(self.pension.multi_factor_keys() if self.pension else ()),
            *(f"assets.{key}" for key in multi_factor_keys(self.assets)),
            *(
                f"stresses.{n}.{key}"
                for n, s in self.stresses.items()
                for key in s.multi_factor_keys
            ),
        ]
        if not self.multi_factor:
            yield from (Problem(key, NEEDS_MULTI_FACTOR) for key in keys)

    def _variant_problems(self) -> Iterator[Problem]:
        points = self.grid_points()
        for name, overrides in self.variant_overrides().items():
            if name in (BASE, *self.found_variants, *points) or not name.strip():
                yield Problem(
                    f"variants.{name}", f"{name!r} cannot name a variant. Choose another."
                )
            for problem in self._departure_problems(overrides):
                yield problem._replace(where=f"variants.{name}.{problem.where}".rstrip("."))
        for name, overrides in points.items():
            # One fault is usually at many points, so the first of them is enough.
            if problems := self._departure_problems(overrides):
                yield from (p._replace(where=f"grid[{name}]: {p.where}") for p in problems)
                return

    def _departure_problems(self, overrides: Mapping[str, Any]) -> list[Problem]:
        if nested := [key for key in BASE_ONLY if key in overrides]:
            return [Problem(nested[0], "belongs to the base alone. Move it out.")]
        try:
            variant = self.departure(overrides)
        except InputError as error:
            return list(error.problems)
        if type(variant.fund) is not type(self.fund):
            return [Problem("", "a variant cannot change the kind of fund. Make it a study.")]
        return [
            Problem(
                f"study.{key}",
                f"a variant shares the base's random numbers and statistics, so it cannot set "
                f"{key} to {getattr(variant.study, key)}. Change study.{key} instead.",
            )
            for key in ("years", "paths", "seed", "tail", "sampling")
            if getattr(variant.study, key) != getattr(self.study, key)
        ]
