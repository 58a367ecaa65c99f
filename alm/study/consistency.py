"""Faults that lie between the sections of a study."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from alm.errors import Problem, suggest
from alm.study import BASE
from alm.study.frontier import Frontier
from calibration.assets import Asset
from calibration.portfolio import short_problems
from reports.base.titles import LONGEST_TITLE, TITLE
from scenarios.stresses import PORTFOLIO, Stress
from valuation.pension.plan import Plan
from valuation.pension.stress import UNSTRESSED

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LONGEST_NAME = 200


def text_problems(texts: Mapping[str, Iterable[str]]) -> Iterator[Problem]:
    """Names go into terminals, XML and workbooks, which control characters would upset."""
    for key, names in texts.items():
        for name in names:
            if _CONTROL.search(name):
                yield Problem(key, f"{name!r} has a control character. Write it on one line.")
            elif len(name) > _LONGEST_NAME and key != "grid":
                yield Problem(
                    key, f"{name[:30]!r}… is too long. Use {_LONGEST_NAME} letters at most."
                )


def title_problems(variants: Mapping[str, Mapping[str, Any]]) -> Iterator[Problem]:
    owners = {BASE: "the base"}
    for name, title in ((name, table[TITLE]) for name, table in variants.items() if TITLE in table):
        key = f"variants.{name}.{TITLE}"
        if not isinstance(title, str) or not title.strip():
            yield Problem(key, f'must be text in quotes, such as "Fewer shares", not {title!r}.')
        elif len(title) > LONGEST_TITLE:
            message = (
                f"has {len(title)} letters, too many for a table. Use {LONGEST_TITLE} at most."
            )
            yield Problem(key, message)
        elif (owner := owners.get(alike := " ".join(title.casefold().split()))) is not None:
            yield Problem(key, f"{title!r} already stands for {owner}. Choose another.")
        else:
            owners[alike] = f"variants.{name}"
            yield from text_problems({key: [title]})


def stress_problems(stresses: Mapping[str, Stress], assets: Collection[str]) -> Iterator[Problem]:
    for name, stress in stresses.items():
        if name == UNSTRESSED:
            yield Problem(
                f"stresses.{name}", "is the name of the path without stress. Choose another."
            )
        for asset in stress.returns.keys() - {PORTFOLIO, *assets}:
            yield Problem(
                f"stresses.{name}.returns.{asset}", f"is not in [assets]. {suggest(asset, assets)}"
            )


def frontier_problems(
    frontier: Frontier, plan: Plan | None, assets: Mapping[str, Asset]
) -> Iterator[Problem]:
    least = {name: bounds[0] for name, bounds in frontier.bounds.items()}
    yield from short_problems(assets, least, "frontier.bounds.{}")
    for asset in frontier.bounds.keys() - set(assets):
        yield Problem(f"frontier.bounds.{asset}", f"is not in [assets]. {suggest(asset, assets)}")
    if plan is None:
        return
    if not frontier.bounds:
        yield Problem(
            "frontier.bounds", "missing; give the least and greatest weight of two assets."
        )
    if frontier.spending:
        yield Problem("frontier.spending", "is for an endowment's rule. Remove it.")
    if plan.discount_rate is None:
        yield Problem("frontier", "discounts costs at pension.discount_rate. Add that.")
    if not plan.investment.fixed:
        yield Problem(
            "frontier", "is of fixed mixes, which pension.investment contradicts. Remove one."
        )
