"""A pension plan's combinations that the model cannot do justice to."""

import re
from collections.abc import Iterator

import numpy as np

from alm.preparation.funds.case import Caveat
from alm.preparation.funds.caveats import market_move_caveats, on_multi_factor
from alm.preparation.funds.funding_cautions import funding_caveats
from alm.preparation.funds.pension import PensionCase
from calibration.assets import Asset, named_as_bonds, named_otherwise
from calibration.base.formatting import listed
from calibration.correlation import RATE_FACTOR
from calibration.curve import CurveRatio, DiscountCurve
from calibration.economy import Economy
from calibration.multi_factor.economy import MultiFactor
from calibration.multi_factor.spreads import ten_year_spread
from calibration.payments import Indexation
from valuation.pension.increases import option_share

# The share of the liability's exposure to rates from which bonds are there as a hedge.
_HEDGED = 0.4
# An open plan's payroll does not fall this far.
_CLOSED = 0.75
_USUAL_DURATION = 12
_NOTABLE_OPTIONS = 0.015
_LONG_MATURITY = 25
_CREDIT = re.compile(r"credit|corp", re.IGNORECASE)


def pension_caveats(case: PensionCase) -> Iterator[Caveat]:
    own, base = (c.projection.valuation.figures["treasury_value"] for c in (case, case.base))
    yield from market_move_caveats(case, "pension.assets", own / base if own and base else 1.0)
    yield from _about_liability(case)
    yield from _about_payroll(case)
    yield from _about_stresses(case)
    yield from funding_caveats(case)
    if not case.study.scenarios and case.economy.rates_move:
        yield from _about_bonds(case)
        yield from _about_hedge(case)


def _undated_curves(case: PensionCase) -> list[str]:
    """Of a plan that is rolled forward: those that any of its liabilities follows."""
    plan, inputs = case.plan, case.inputs
    if not case.whole.passage:
        return []
    kinds = {plan.basis, *(basis.kind for basis in plan.bases.values())} - {"actuarial"}
    # A real curve prices inflation by its gap from the government's.
    real = inputs.real if kinds else None
    government = real or (kinds & {"treasury", "tree", "path"} and not case.forgets_market)
    followed = {
        "curve": inputs.market if government else None,
        "real_curve": real,
        "pension.corporate_curve": inputs.corporate,
    }
    return [key for key, market in followed.items() if market and market.date is None]


def _about_undated_curves(case: PensionCase) -> Iterator[Caveat]:
    undated, base = _undated_curves(case), case.base
    said = case is not base and (undated, case.inputs.date) == (
        _undated_curves(base),
        base.inputs.date,
    )
    if undated and not said:
        yield Caveat(
            "liability",
            f"the yields of {listed(undated)} have no date, and are taken to be those of "
            f"{case.inputs.date}. If they are still those of {case.stated.cash_flows_date}, the "
            "liability misses the market's move since then. Bring them up to date for each run, "
            "or give a file with dates.",
        )


def _about_liability(case: PensionCase) -> Iterator[Caveat]:
    plan, valuation, inflation = case.plan, case.projection.valuation, case.economy.inflation
    if case.forgets_market:
        yield Caveat(
            "liability",
            "the spread is solved on today's curve, so the liability is the actuary's, rolled "
            f"forward, and ignores any move in yields since {case.stated.cash_flows_date}. To "
            "follow them, give a curve.file that has both days, or the pension.spread that "
            "`alm check` shows for the study of that day.",
        )
    yield from _about_undated_curves(case)
    if isinstance(case.economy, MultiFactor):
        yield from _about_breakevens(case, case.economy)
    elif case.prices_inflation and case.economy.inflation_volatility:
        assumed = [leg._replace(indexation=Indexation()) for leg in valuation.legs.net]
        prices = case.economy.prices(assumed, plan.payment_time, 0)
        plain = prices.today(valuation.spread or 0.0)
        same_view = abs(inflation.mean - case.assumed_inflation) < 0.0005
        if same_view and plain > 0 and abs(gap := valuation.today / plain - 1) > 0.01:
            yield Caveat(
                "liability",
                f"today's liability is {abs(gap):.1%} {'more' if gap > 0 else 'less'} than the "
                "projected payments are worth on this basis, because their increases are priced "
                "by the model and not by the market. It moves with rates.long_run. To start from "
                'a known value, use basis = "tree" with discount_rate and no spread.',
            )
    by_pay = any(leg.indexation.share for leg in valuation.legs.net)
    if (
        by_pay
        and case.economy.inflation_volatility
        and not (plan.indexed or plan.valuation or plan.members)
    ):
        yield Caveat(
            "surplus",
            "normal costs follow the path's pay but no benefits do, so inflation lowers the "
            "liability, where it should raise it. Give the active members' benefits a column and "
            'a tranche of their own, indexed to "wages".',
        )


def _about_breakevens(case: PensionCase, economy: MultiFactor) -> Iterator[Caveat]:
    if case.prices_inflation and not economy.market_breakevens:
        yield Caveat(
            "liability",
            f"inflation is priced at {economy.breakeven():.2%} a year, a forecast that stands in "
            "for the market's breakeven. For a market value, give [real_curve] or "
            "inflation.breakeven.",
        )
    stated = case.study.inflation.volatility is not None
    if stated or not case.prices_inflation:
        return
    valuation = case.projection.valuation
    share = case.shared.once(
        (valuation, "options"), lambda: option_share(valuation, economy.market)
    )
    if abs(share) > _NOTABLE_OPTIONS:
        past = "history" if case.study.history.file or case.study.history.series else "US history"
        yield Caveat(
            "liability",
            "floors and caps are priced as options, at a volatility of inflation that is fitted to "
            f"{past} and not to any market's prices. That makes the liability {abs(share):.1%} "
            f"{'higher' if share > 0 else 'lower'} than if inflation were certain. Set "
            "inflation.volatility so that the equivalent fixed increases are the market's.",
        )


def _about_payroll(case: PensionCase) -> Iterator[Caveat]:
    years = case.study.study.years
    pay = case.projection.valuation.legs.payroll.over(years)
    funding = case.plan.funding
    by_pay = funding and (funding.rule.of_pay or funding.growth or funding.floor or funding.cap)
    if pay[0] and pay[-1] < _CLOSED * pay[0] and (by_pay or not pay[-1]):
        ends = f"ends in year {np.flatnonzero(pay)[-1] + 1}"
        text = f"falls to {pay[-1] / pay[0]:.0%} of today's by year {years}" if pay[-1] else ends
        unseen = " The risks of a high or rising rate stop with it, whatever is paid later."
        cure = (
            " If the plan is open, use pension.valuation, or cash flows that all include new "
            "members."
        )
        if members := case.plan.members:
            cure = " If the plan is open, add [pension.members.entrants]." * (not members.closed)
        yield Caveat(
            "contributions",
            f"the payroll {text}, as in a plan with no new members. Contributions that are a share "
            f"of pay shrink with it, and others soar as a share.{unseen * (not pay[-1])}{cure}",
        )


def _about_stresses(case: PensionCase) -> Iterator[Caveat]:
    assets = case.study.assets
    spreads = [credit.spread for name in case.held if (credit := assets[name].credit)]
    if corporate := case.inputs.corporate:
        spreads.append(ten_year_spread(CurveRatio(corporate.curve, case.economy.curve)))
    for name, stress in case.study.stresses.items():
        if spreads and np.min(stress.spread_shift or 0) < -min(spreads) - 1e-4:
            text = f"stresses.{name}.spread_shift takes corporate yields below the government's."
            yield Caveat("stresses", text)
        bonds = [n for n in stress.returns if n in assets and assets[n].kind == "bond"]
        bonds = [n for n in bonds if assets[n].risky and not assets[n].credit]
        others = [n for n in case.held if assets[n].kind == "bond" and assets[n].risky]
        unmoved = case.plan.basis != "actuarial" or set(others) - set(bonds)
        if bonds and unmoved and not case.stress_paths[name].moves_rates:
            yield Caveat(
                "stresses",
                f"stresses.{name} gives the return of {_keys(bonds)} but moves no interest rate, "
                "so other bonds and the liability stay as they were. Use rate_shift for a move in "
                "yields.",
            )


def _follows_rates(economy: Economy, name: str) -> bool:
    loadings = economy.surprises.get(name, {})
    return -loadings.get(RATE_FACTOR, 0.0) > 0.4 * float(np.linalg.norm([*loadings.values()]))


def _about_bonds(case: PensionCase) -> Iterator[Caveat]:
    economy, assets = case.economy, case.study.assets
    assumed = [n for n in case.held if assets[n].kind == "assumed" and assets[n].risky]
    deaf = [n for n in assumed if not (assets[n].duration or _follows_rates(economy, n))]
    bonds = [name for name in deaf if _like_bonds(case, name)]
    pools = [name for name in deaf if not named_otherwise(name, assets[name])]
    cure = f"Give bonds a maturity in place of a mean, or a duration{on_multi_factor(case)}."
    if case.plan.basis != "actuarial":
        hedged = case.plan.hedges or any(
            assets[n].kind == "bond" or assets[n].duration or _follows_rates(economy, n)
            for n in case.held
        )
        if bonds:
            yield Caveat(
                "surplus",
                f"{_keys(bonds)} will not move with interest rates, though the liability does. So "
                "the hedge that bonds give is missing, and the range of the surplus is too wide. "
                f"{cure}",
            )
        elif pools and not hedged and not any(assets[name].history for name in case.held):
            yield Caveat(
                "surplus",
                "the liability moves with interest rates, but no asset does. If there are bonds "
                f"in {_keys(pools)}, their hedge is missing, and the range is too wide. {cure}",
            )
    if bonds and any(path.moves_rates for path in case.stress_paths.values()):
        text = f"{_keys(bonds)} will not gain or lose when a stress moves interest rates. {cure}"
        yield Caveat("stresses", text)


def _like_bonds(case: PensionCase, name: str) -> bool:
    """By its name, or as the calm asset that does not move with the riskiest one."""
    economy = case.economy
    sds = {other: economy.log_covariance(other, other) ** 0.5 for other in economy.surprises}
    riskiest = max(sds, key=sds.__getitem__)
    correlation = economy.log_covariance(name, riskiest) / (sds[name] * sds[riskiest])
    apart = 0.025 < sds[name] < 0.7 * sds[riskiest] and correlation < 0.25
    asset = case.study.assets[name]
    return named_as_bonds(name, asset) or (apart and not named_otherwise(name, asset))


def _keys(names: list[str]) -> str:
    return " and ".join(f"assets.{name}" for name in names)


def _duration(asset: Asset, curve: DiscountCurve) -> float:
    if asset.zero_coupon:
        return asset.maturity or 0
    return asset.duration or float(curve.discount(np.arange(asset.maturity or 0)).sum())


def _hedge_ratio(case: PensionCase) -> float:
    """The most of the liability's duration that any of the plan's mixes covers, in money."""
    valuation, curve = case.projection.valuation, case.economy.curve
    duration = valuation.figures["duration"] or _USUAL_DURATION
    durations = {
        name: duration if asset.matching else _duration(asset, curve)
        for name, asset in case.study.assets.items()
    }
    most = max(sum(w * durations[name] for name, w in mix.items()) for mix in case.policy_mixes)
    return float(most * case.plan.assets / (duration * valuation.today)) if valuation.today else 0


def _overlay_share(case: PensionCase) -> float:
    steps = case.plan.hedge, *case.plan.investment.hedge_steps.values()
    return max((step.rates or 0.0 for step in steps if step), default=0.0)


def _about_hedge(case: PensionCase) -> Iterator[Caveat]:
    plan, held = case.plan, [case.study.assets[name] for name in case.held]
    matching = any(asset.matching for asset in held)
    overlay = _overlay_share(case)
    if not (matching or overlay + _hedge_ratio(case) >= _HEDGED):
        return
    if plan.basis == "actuarial":
        yield Caveat(
            "surplus",
            f"the fund holds long bonds{' in its overlay' * bool(overlay)}, but the liability is "
            "at a fixed discount rate and ignores yields. The bonds therefore look like a risk "
            'here, and not a hedge. To judge them, use cash flows and basis = "tree".',
        )
    elif plan.amortizes and plan.funding_basis.kind == "actuarial":
        own = '"tree"' if plan.basis == "path" else f'"{plan.basis}"'
        fixed = "slow" if plan.discount_rule else "fixed"
        yield Caveat(
            "contributions",
            f"the bonds hedge the liability on the {plan.basis} basis, but contributions are set "
            f"at the {fixed} pension.discount_rate. When yields rise, the plan pays towards a "
            "deficit that the hedged basis does not have, so the cost of hedging is "
            f"overstated. If contributions follow the market, set pension.funding.basis = {own}.",
        )
    unlinked = [n for n in case.held if case.study.assets[n].duration and _CREDIT.search(n)]
    if plan.basis == "corporate" and case.recipe.corporate and unlinked:
        yield Caveat(
            "surplus",
            f"{_keys(unlinked)} will not move with credit spreads, though the liability does. So "
            "the hedge looks worse than it is. Give corporate bonds a maturity and credit.",
        )
    if plan.basis == "corporate" and not case.recipe.corporate:
        yield Caveat(
            "surplus",
            "the corporate liability's spread never moves here. So Treasuries seem to hedge it "
            "better than corporate bonds, where history says the opposite.",
        )
    if matching and case.flows.normal_cost.any():
        yield Caveat(
            "surplus",
            "the matching asset follows all projected benefits, those still to be earned too, so "
            "it is longer than the liability and over-hedges it.",
        )
    long = any((asset.maturity or 0) >= _LONG_MATURITY for asset in held)
    if overlay and (today := case.hedge.record):
        long = long or any(int(term) >= _LONG_MATURITY for term in today.terms)
    if long and case.study.multi_factor:
        yield Caveat(
            "surplus",
            "the longest yields move almost as one here. So a close hedge with very long bonds "
            "looks about twice as good as it has been in history.",
        )
    elif long:
        yield Caveat(
            "surplus",
            "one factor moves all yields here, and the longest move about half as much as they "
            "have in history. Very long bonds and liabilities look safer than they are.",
        )
