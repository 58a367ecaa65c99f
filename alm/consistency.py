"""Faults that lie between the sections of a study."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from calibration.errors import Problem, suggest
from scenarios.stresses import PORTFOLIO
from valuation.pension.stress import UNSTRESSED

if TYPE_CHECKING:
    from alm.study import Study


def section_problems(study: "Study") -> Iterator[Problem]:
    plan, assets = study.pension, study.assets
    for key, section in ("solve", study.solve), ("precision", study.precision):
        if section and (section.year or 0) > study.study.years:
            yield Problem(f"{key}.year", f"{section.year} is past study.years. Lower it.")
    for key in ("solve", "frontier", "stresses", "precision") if study.scenarios else ():
        if getattr(study, key):
            yield Problem(key, "needs paths of its own, which scenarios.file lacks. Remove one.")
    matching = [f"assets.{name}.matching" for name, asset in assets.items() if asset.matching]
    if plan is None:
        for key in [*matching, *(key for key in ("stresses", "frontier") if getattr(study, key))]:
            yield Problem(key, "needs [pension], and this study has [endowment]. Remove it.")
        return
    yield from plan.investment.unknown_assets(assets)
    if matching and plan.valuation:
        yield Problem(
            matching[0], "needs cash flows, but pension.valuation has none. Use maturity."
        )
    for name, stress in study.stresses.items():
        if name == UNSTRESSED:
            yield Problem(
                f"stresses.{name}", "is the name of the path without stress. Choose another."
            )
        for asset in stress.returns.keys() - {PORTFOLIO, *assets}:
            yield Problem(
                f"stresses.{name}.returns.{asset}", f"is not in [assets]. {suggest(asset, assets)}"
            )
    if study.frontier:
        for asset in study.frontier.bounds.keys() - assets.keys():
            yield Problem(
                f"frontier.bounds.{asset}", f"is not in [assets]. {suggest(asset, assets)}"
            )
        if plan.discount_rate is None:
            yield Problem("frontier", "discounts costs at pension.discount_rate. Add that.")
        if not plan.investment.fixed:
            yield Problem(
                "frontier", "is of fixed mixes, which pension.investment contradicts. Remove one."
            )
