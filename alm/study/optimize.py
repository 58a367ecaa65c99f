"""`[optimize]` beside the rest of its study."""

from collections.abc import Iterator, Mapping
from typing import Any

from alm.errors import Problem, suggest
from alm.study.endowment import Endowment
from alm.study.pension import Pension
from calibration.assets import Asset
from calibration.portfolio import short_problems
from valuation.optimal.terms import OBJECTIVES, Optimize

POLICY_FILE = "policy.csv"


def optimize_problems(
    terms: Optimize, fund: Pension | Endowment, assets: Mapping[str, Asset], years: int
) -> Iterator[Problem]:
    kind = "pension" if isinstance(fund, Pension) else "endowment"
    if terms.fund != kind:
        choices = " or ".join(f'"{name}"' for name in OBJECTIVES[kind])
        message = f"{terms.objective!r} needs [{terms.fund}]. With [{kind}], choose {choices}."
        yield Problem("optimize.objective", message)
    yield from _asset_problems(terms, assets)
    if terms.objective == "target" and (terms.year or 0) > years:
        yield Problem("optimize.year", f"{terms.year} is past study.years. Lower it.")
    if isinstance(fund, Endowment):
        if fund.commitment:
            yield Problem(
                "optimize",
                "would take whatever outsiders pay towards endowment.commitment as free. Remove "
                "one. To protect spending, use optimize.largest_cut.",
            )
        return
    if fund.basis == "path":
        message = 'would act on the hindsight of pension.basis = "path". Use another basis.'
        yield Problem("optimize", message)
    if fund.when_depleted == "borrow":
        yield Problem(
            "optimize",
            'would seek losses for a fund in debt, as pension.when_depleted = "borrow" lets it. '
            'Use "sponsor".',
        )


def _asset_problems(terms: Optimize, assets: Mapping[str, Asset]) -> Iterator[Problem]:
    bounds = terms.bounds or {}
    yield from short_problems(
        assets, {n: ends[0] for n, ends in bounds.items()}, "optimize.bounds.{}"
    )
    for name in bounds:
        if name not in assets:
            yield Problem(f"optimize.bounds.{name}", f"is not in [assets]. {suggest(name, assets)}")
        elif assets[name].private:
            yield Problem(
                f"optimize.bounds.{name}",
                "is private, and cannot be traded to a new weight each year. Leave it out, so that "
                "it keeps its target, and compare other targets as variants.",
            )
    for group, limit in terms.groups.items():
        for name in (name for name in limit.assets if name not in assets):
            message = f"{name!r} is not in [assets]. {suggest(name, assets)}"
            yield Problem(f"optimize.groups.{group}.assets", message)


def optimal_overrides(fund: Pension | Endowment) -> dict[str, Any]:
    """What any study changes to adopt the table."""
    policy: dict[str, Any] = {"table": POLICY_FILE}
    policy |= {key: [] for key in ("glide_path", "triggers") if getattr(fund.investment, key)}
    if isinstance(fund, Pension):
        return {"pension": {"investment": policy}}
    pooled = {"capital": fund.value, "reserve": 0} if fund.reserve else {}
    return {"endowment": {"investment": policy, "spending": {"rule": "table"}, **pooled}}
