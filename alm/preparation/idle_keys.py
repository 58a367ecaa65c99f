"""Keys that a study sets to no effect."""

from collections.abc import Iterable, Iterator, Sequence

from alm.preparation.funds.case import Case, Idle
from alm.study import BASE_ONLY
from alm.study.overrides import dotted_keys
from calibration.base.section import Section
from calibration.factors import Factors
from calibration.multi_factor.economy import MultiFactor

_TREE_KEYS = ("mean_reversion", "shift", "cap", "steps_per_year")


def idle_warnings(case: Case, variants: Sequence[Case] = ()) -> Iterator[str]:
    """A base may well set a key for its `variants` to use."""
    later = [{key for keys, _ in _idle(variant) for key in keys} for variant in variants]
    for keys, reason in _idle(case):
        unused = [
            key
            for key in keys
            if key.partition(".")[0] in BASE_ONLY or all(key in idle for idle in later)
        ]
        if own := [key for key in unused if _sets(case, key)]:
            yield f"{', '.join(own)} {'are' if own[1:] else 'is'} not used, since {reason}."


def _sets(case: Case, key: str) -> bool:
    return any(f"{own}.".startswith(f"{key}.") for own in case.own_keys)


def _idle(case: Case) -> Iterator[Idle]:
    declared = list(_declared(case.study))
    of_fund = [idle for idle in declared if idle.keys[0].startswith(("pension.", "endowment."))]
    yield from (idle for idle in declared if idle not in of_fund)
    yield from _in_economy(case)
    yield from _in_assets(case)
    yield from of_fund
    yield from case.idle_keys()
    study = case.study
    if not study.private:
        yield Idle(["liquidity"], "no asset is private")
    if case.base is not case:
        yield Idle(["study.name", "study.currency", "published"], "a report has the base's")
    moved = {key for point in study.grid_points().values() for key in dotted_keys(point)}
    if sum(key.endswith(".weight") for key in moved) < 2:
        yield Idle(["grid.balance"], "the grid changes no other weight")


def _declared(study: Section) -> Iterator[Idle]:
    """Those whose `Key` says when it is idle. The others depend on the data or the fit."""
    for prefix, section in study.sections():
        by_reason: dict[str, list[str]] = {}
        for key in type(section).model_fields:
            if reason := section.words(key).idle(section):
                by_reason.setdefault(reason, []).append(prefix + key)
        yield from (Idle(keys, reason) for reason, keys in by_reason.items())


def _in_economy(case: Case) -> Iterator[Idle]:
    study, economy, history = case.study, case.economy, case.inputs.history
    if study.scenarios:
        # Longevity, and an endowment's rule and guarantee, still draw paths of their own.
        keys = (
            ["study.seed", "study.sampling"]
            if study.pension and not study.pension.longevity
            else []
        )
        yield Idle(keys, "scenarios.file sets the paths")
        return
    if not economy.rates_move:
        yield Idle([f"rates.{key}" for key in _TREE_KEYS], "rates.volatility is 0")
    yield from _in_factors(case)
    if not economy.surprises:
        keys = ["residuals.distribution", "residuals.sample_years"]
        yield Idle(keys, "no regressed or assumed asset has any risk")
    if (study.history.first_year or history.index[0]) < history.index[0]:
        yield Idle(["history.first_year"], f"the history starts in {history.index[0]}")
    if (study.history.last_year or 0) > history.index[-1]:
        yield Idle(["history.last_year"], f"the history ends in {history.index[-1]}")


def _in_factors(case: Case) -> Iterator[Idle]:
    economy, study = case.economy, case.study

    def idle(names: Iterable[str], reason: str) -> Idle:
        return Idle([f"economy.{name}" for name in names], reason)

    if not isinstance(economy, MultiFactor):
        yield idle(list(Factors.model_fields)[1:], 'economy.model is "one-factor"')
        return
    projected = "reversion", "soft_floor", "slope.mean", "slope.correlation"
    if not economy.rates_move:
        yield idle(["reversion", "soft_floor", "slope"], "rates.volatility is 0")
    elif not economy.dynamics.course:
        yield idle(projected, 'rates.long_run is "untilted"')
    elif not economy.market.yields.slope.volatility:
        yield idle(["slope.correlation"], "the curve never twists")
    if (
        economy.dynamics.course
        and (study.economy or Factors()).reversion
        < economy.market.yields.tree.lattice.mean_reversion
    ):
        yield idle(["reversion"], "rates.mean_reversion is higher")
    if not economy.inflation_volatility:
        yield idle(["inflation_shift", "trend", "spikes"], "inflation has no risk")
    if not economy.spread_loadings:
        yield idle(["spread"], "no bond has credit, and the basis is not corporate")
    if not any(
        asset.volatility and not asset.holding.zeros for asset in economy.marginals.values()
    ):
        yield idle(["follow_yields"], "no risky asset is regressed, or assumed without a duration")
    if study.inflation.mean is not None and not case.prices_indexed:
        yield Idle(
            ["real_curve", "inflation.breakeven"],
            "nothing indexed is held or valued at market prices",
        )


def _in_assets(case: Case) -> Iterator[Idle]:
    assets = case.study.assets
    followed = {
        other
        for name in case.held
        for terms in (assets[name], assets[name].credit)
        for other in (terms.correlation if terms else ())
    }
    for name, asset in assets.items():
        key = f"assets.{name}"
        if case.base is not case and name not in (*case.held, *followed):
            terms = (term for term in type(asset).model_fields if term != "weight")
            yield Idle([f"{key}.{term}" for term in terms], "the fund holds none of it")
        if not asset.risky:
            yield Idle([f"{key}.correlation"], "the asset has no risk")
        if asset.credit and not (asset.credit.volatility and asset.credit.spread and asset.risky):
            keys = [
                "mean_reversion",
                "correlation",
                *["volatility"] * bool(asset.credit.volatility),
            ]
            yield Idle([f"{key}.credit.{term}" for term in keys], "its spread has no risk")
