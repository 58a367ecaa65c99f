"""A case's hedge: whether it can be made, how it stands today, and what to say of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from alm.errors import InputError, Problem, suggest
from alm.preparation.funds.case import Case, Idle
from calibration.base.roots import root_between
from calibration.base.units import Floats
from calibration.factors import NEEDS_MULTI_FACTOR
from calibration.multi_factor.economy import MultiFactor
from scenarios.dataset import by_year
from scenarios.imported import ImportedScenarios
from scenarios.streams import Block
from valuation.pension.collateral import fall
from valuation.pension.hedge import Hedge
from valuation.pension.hedge_exposure import Hedging
from valuation.pension.hedge_record import HedgeRecord
from valuation.pension.hedge_sensitivity import Sensitivity
from valuation.pension.investment import Investor
from valuation.pension.overlay import Exposures, Hedger, HedgeYear
from valuation.pension.plan import Plan
from valuation.pension.valuation import Valuation
from valuation.private.holdings import Holdings

KEY = "pension.hedge"
_LARGEST_RISE = 0.1


@dataclass(frozen=True, eq=False)
class PlanHedge:
    case: Case
    plan: Plan
    valuation: Valuation

    @cached_property
    def hedging(self) -> Hedging | None:
        """Beside a case that hedges, one that does not still shows what its bonds hedge."""
        case, plan = self.case, self.plan
        if "hedge_ratio" not in case.shared.measures.fund:
            return None
        valuation = self.valuation
        sensitivity = case.shared.once((valuation, "sensitivity"), lambda: Sensitivity(valuation))
        hedging = Hedging(plan.hedge or Hedge(), case.study.assets, sensitivity)
        if (problems := list(self._problems(hedging))) and plan.hedges:
            raise InputError(*problems)
        return None if problems else hedging

    def _keys(self, exposure: str) -> list[str]:
        """Those that ask for some of it to be hedged."""
        plan = self.plan
        shares = {KEY: plan.hedge, **plan.investment.hedge_steps}
        return [f"{key}.{exposure}" for key, own in shares.items() if getattr(own, exposure, 0)]

    def _problems(self, hedging: Hedging) -> Iterator[Problem]:
        case, headline, economy = self.case, self.plan.valuation, self.case.economy
        if isinstance(case.source, ImportedScenarios) and case.source.states is None:
            yield Problem(
                KEY,
                "needs the price of every bond on every path, which scenarios.file lacks. Export "
                "the file from this study with `alm scenarios`, or remove one of them.",
            )
        if headline and not headline.duration:
            yield Problem(KEY, "needs the liability's duration. Add pension.valuation.duration.")
        for key in self._keys("inflation")[:1]:
            if headline:
                yield Problem(key, "needs cash flows, but pension.valuation has none. Remove it.")
            elif not isinstance(economy, MultiFactor):
                yield Problem(key, NEEDS_MULTI_FACTOR)
            elif not economy.inflation.process.trend.volatility and hedging.sensitivity.indexed:
                yield Problem(
                    key,
                    "has nothing to measure, since expected inflation never moves here. Remove "
                    "it, or give inflation and its trend a volatility.",
                )
        assets = case.study.assets
        for name in (name for name in hedging.collateral if name not in assets):
            cure = suggest(name, assets)
            yield Problem(f"{KEY}.collateral", f"{name!r} is not in [assets]. {cure}")
        for name in (name for name in hedging.collateral if name in case.study.private):
            yield Problem(
                f"{KEY}.collateral", f"{name!r} is private, so cannot be posted. Remove it."
            )
        if hedging.terms.buffer is not None and not hedging.collateral:
            yield Problem(
                f"{KEY}.buffer",
                "needs collateral, but the fund has no cash or government bonds. Give it some, or "
                f"name other assets in {KEY}.collateral.",
            )

    def idle_keys(self) -> Iterator[Idle]:
        if not (self.hedging and self.plan.hedges):
            return
        indexed = self.hedging.sensitivity.indexed
        if not indexed:
            yield Idle(self._keys("inflation"), "nothing that the plan owes follows inflation")
        if not (self._keys("rates") or (indexed and self._keys("inflation"))):
            others = (key for key in Hedge.model_fields if key not in ("rates", "inflation"))
            yield Idle([f"{KEY}.{key}" for key in others], "nothing is hedged")
        held = (self.case.study.assets[name] for name in self.case.held)
        if not any(asset.duration or (asset.kind == "bond" and asset.risky) for asset in held):
            yield Idle([f"{KEY}.includes_bonds"], "the fund holds no bonds")

    @cached_property
    def _first_path(self) -> tuple[xr.Dataset, Floats]:
        """With its liability. Any path will do for today."""
        case = self.case
        block, source, years = Block(case.study.study.seed, 0, 1), case.source, case.scenario_years
        path = case.shared.once(
            (source, "first path", years), lambda: source.generate(block, years)
        )
        return path, self.valuation.obligations(path, False).liability

    @cached_property
    def _investor(self) -> Investor:
        returns = dict.fromkeys(self.case.weights, np.zeros((1, 1)))
        holdings = Holdings(self.case.private, 1, 1) if self.case.private else None
        return Investor(self.plan.investment, self.case.weights, returns, 0.0, holdings)

    @property
    def weights(self) -> dict[str, float]:
        """Today's, after any trigger that is met."""
        assets, liability = np.array([self.plan.assets]), self._first_path[1][0]
        weights, _ = self._investor.position(0, assets, liability, Hedge())
        return {name: weight.item() for name, weight in weights.items()}

    @cached_property
    def _today(self) -> HedgeYear:
        assert self.hedging
        return self.hedging.exposures(*self._first_path, None).years[0]

    def _held(self, terms: Hedge) -> tuple[list[float], list[float]]:
        """The two overlays' amounts, and the two hedge ratios."""
        hedger = Hedger(Exposures(terms, [self._today]), (1, 1))
        assets, liability = np.array([self.plan.assets]), self._first_path[1][0]
        amounts = hedger.positions(0, assets, liability, self._investor)
        ratios = hedger.series["hedge_ratio"], hedger.series["inflation_hedge_ratio"]
        return [amount.item() for amount in amounts], [ratio.item() for ratio in ratios]

    def overlay(self) -> Iterator[tuple[int, bool, float]]:
        """Today's zero-coupon bonds: each one's term, whether it is indexed, and its value."""
        if not self.hedging:
            return
        rates, inflation = self._held(self.hedging.terms)[0]
        for term, share in zip(*self._today.rates.basket, strict=True):
            yield term, False, rates * share
        for term, share in zip(*self._today.inflation.basket, strict=True) if inflation else ():
            yield term, True, inflation * share
            yield term, False, -inflation * share

    @cached_property
    def record(self) -> HedgeRecord | None:
        if not (hedging := self.hedging):
            return None
        case, plan, terms, weights = self.case, self.plan, hedging.terms, self.weights
        (path, liability), today = self._first_path, self._today
        (amounts, ratios), overlays = self._held(terms), (today.rates, today.inflation)
        whole, level = [o.whole.item() for o in overlays], by_year(path, "long_rate")[0]
        by_bonds = [r - a / w if w else 0.0 for r, a, w in zip(ratios, amounts, whole, strict=True)]
        interest, durations = (
            1 + by_year(path, "rate")[0].item(),
            hedging.durations_today(path, liability),
        )

        def call(rise: float) -> float:
            pairs = zip(amounts, overlays, strict=True)
            return float(interest * max(a * o.basket.fall(rise, level).item() for a, o in pairs))

        def spare(rise: float) -> float:
            kept = (weights[n] * (1 - fall(durations[n], rise, level)) for n in hedging.collateral)
            return plan.assets * float(np.sum(sum(kept))) - call(rise)

        buffered = terms.buffer is not None and any(amounts)
        limited = buffered and spare(0) > 0 > spare(_LARGEST_RISE)
        return HedgeRecord(
            pv01=1e-4 * today.rates.dated.item() / (1 + level.item()),
            ie01=1e-4 * today.inflation.dated.item() / (1 + case.economy.inflation.mean),
            rates=ratios[0],
            inflation=ratios[1],
            rates_by_bonds=by_bonds[0],
            inflation_by_bonds=by_bonds[1],
            overlay=max(amounts),
            wanted=max(self._held(terms.model_copy(update={"buffer": None}))[0]),
            terms={str(n): share for n, share in zip(*today.rates.basket, strict=True)},
            collateral=call(terms.buffer or 0.0) if buffered else None,
            headroom=root_between(spare, 0, _LARGEST_RISE) if limited else None,
        )

    def cautions(self) -> Iterator[str]:
        if not (self.plan.hedge and (today := self.record)):
            return
        if today.overlay < 0.995 * today.wanted:
            yield (
                f"the fund's collateral backs only {today.overlay / today.wanted:.0%} of the "
                f"overlay that {KEY} asks for today, so the hedge is smaller. Hold more of it, or "
                f"lower {KEY}.buffer."
            )
        for exposure in ("rates", "inflation"):
            stated, total = getattr(self.plan.hedge, exposure), getattr(today, exposure)
            later = (getattr(step, exposure) for step in self.plan.investment.hedge_steps.values())
            most, key = max([stated, *filter(None, later)]), f"{KEY}.{exposure}"
            if most > stated:
                total = max(total, most + getattr(today, f"{exposure}_by_bonds"))
                key = f"the {most:.0%} of {exposure} to which pension.investment moves the hedge"
            if most and not self.plan.hedge.includes_bonds and total > max(most, 1) + 0.02:
                yield (
                    f"{key} comes on top of the fund's own bonds, so {total:.0%} is hedged in all. "
                    f"For {most:.0%} in all, set {KEY}.includes_bonds = true."
                )
