"""Everything that one study reads, gathered so that all its problems show at once."""

import datetime as dt
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from alm.errors import InputError, Problem, gathering
from alm.preparation.member_checks import PlanTerms
from alm.preparation.valuation_day import PastMarket, past_market, years_since
from alm.readers.assumptions.load import Assumption, read_assumptions
from alm.readers.cash_flows.load import load_cash_flows
from alm.readers.curves.load import load_curve
from alm.readers.curves.market import MarketCurve
from alm.readers.curves.real import Nominal, load_real_curve
from alm.readers.donors.load import load_funds
from alm.readers.history.load import load_history
from alm.readers.logo import load_logo
from alm.readers.mortality.longevity import load_longevity
from alm.readers.policies.load import load_policy
from alm.readers.scenarios.load import load_scenarios
from alm.readers.tables.source import Source
from alm.study.assumptions import Assumptions
from alm.study.cash_flows import as_cash_flows
from alm.study.curve import Curve
from alm.study.dates import as_date
from alm.study.endowment import FundsFile
from alm.study.file_options import as_table
from alm.study.history import History
from alm.study.model import Study
from alm.study.report import Report
from alm.study.scenarios import ScenarioFile
from reports.base.logo import Logo
from scenarios.imported import ScenarioSet
from valuation.endowment.donor_terms import DonorFunds
from valuation.longevity.lee_carter import LeeCarter
from valuation.pension.cash_flows import CashFlows
from valuation.pension.headline import Headline
from valuation.policy_table import PolicyTable

if TYPE_CHECKING:
    from alm.preparation.membership import MemberReader, Membership

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Inputs:
    """`sources` holds what was read, by the study key that names it.

    `years` is the later of the horizon and the last payment that must be valued. `flows` are
    as at `pension.cash_flows_date`, whose market is `then` if a spread must be solved on it.
    """

    date: dt.date | None
    market: MarketCurve
    corporate: MarketCurve | None
    history: pd.DataFrame
    fitted_history: pd.DataFrame
    assumptions: dict[str, Assumption] | None
    scenarios: ScenarioSet | None
    flows: CashFlows | None
    years: int
    sources: dict[str, Source]
    real: MarketCurve | None = None
    longevity: LeeCarter | None = None
    members: "Membership | None" = None
    then: PastMarket | None = None
    donors: DonorFunds | None = None
    policy: PolicyTable | None = None
    logo: Logo | None = None


class InputReader:
    """Reads each file once, so that a base and its variants see the same contents."""

    def __init__(self) -> None:
        self._read: dict[str, Any] = {}
        self._faults: dict[str, list[Problem]] = {}

    @cached_property
    def _members(self) -> "MemberReader":
        from alm.preparation.membership import MemberReader

        return MemberReader()

    def read(self, study: Study) -> Inputs:
        problems: list[Problem] = []

        def once(load: Callable[..., T], *arguments: Any) -> T | None:
            key = repr((load.__name__, arguments))
            if key not in self._faults:
                with gathering(self._faults.setdefault(key, [])):
                    self._read[key] = load(*arguments)
            problems.extend(self._faults[key])
            return self._read.get(key)

        market = once(load_curve, study.curve, study.study.date)
        real = None
        if market and study.real_curve:
            real = once(load_real_curve, study.real_curve, Nominal.of(market), study.study.date)
        past = once(load_history, study.history, study.multi_factor)
        date, corporate = study.study.date or (market.date if market else None), None
        plan, projected, members = study.pension, None, None
        began, then = (plan and plan.cash_flows_date) or date, None
        if plan and (market or date):
            with gathering(problems):
                if years_since(plan, date) and plan.solves_to_actuary and market:
                    then = once(past_market, study.curve, study.real_curve, began)
        if plan and plan.members:
            terms = plan.members, date, study.study.years, PlanTerms.of(plan)
            members = once(self._members.read, *terms)
            self._members.seal()
        elif plan and plan.valuation:
            projected = once(_headline, plan.valuation, study.study.years)
        elif plan:
            projected = once(load_cash_flows, plan.cash_flows, tuple(plan.tranches), began)
        if plan and plan.corporate_curve and plan.uses_corporate_curve:
            corporate = once(load_curve, plan.corporate_curve, date, "pension.corporate_curve.file")
        deaths = once(load_longevity, plan.longevity) if plan and plan.longevity else None
        assumed = once(_load_assumptions, study.assumptions) if study.assumptions else None
        given = once(load_scenarios, study.scenarios) if study.scenarios else None
        funds = study.endowment and study.endowment.funds
        donors = once(load_funds, funds) if funds else None
        logo = once(load_logo, study.report.logo) if study.report and study.report.logo else None
        table_key = f"{'pension' if plan else 'endowment'}.investment.table"
        table = study.fund.investment.table
        policy = once(load_policy, table, table_key) if table else None
        if market is None or past is None or problems:
            raise InputError(*problems)
        history, history_sources = past
        flows, flows_source = projected or (None, None)
        term = len(study.endowment.real_commitments()) if study.endowment else 0
        sources = {
            **market.sources("curve.file"),
            **(real.sources("real_curve.file") if real else {}),
            **history_sources,
            "assumptions.file": assumed[1] if assumed else None,
            "scenarios.file": given[1] if given else None,
            "pension.cash_flows": flows_source,
            table_key: policy[1] if policy else None,
            "endowment.funds.file": donors[1] if donors else None,
            **(members.sources if members else {}),
            **(corporate.sources("pension.corporate_curve.file") if corporate else {}),
            **(deaths[1] if deaths else {}),
            "report.logo": logo[1] if logo else None,
        }
        return Inputs(
            date=date,
            market=market,
            real=real,
            corporate=corporate,
            history=history,
            fitted_history=history.loc[study.history.first_year : study.history.last_year],
            assumptions=assumed[0] if assumed else None,
            scenarios=given[0] if given else None,
            flows=flows,
            longevity=deaths[0] if deaths else None,
            members=members,
            then=then,
            policy=policy[0] if policy else None,
            donors=donors[0] if donors else None,
            logo=logo[0] if logo else None,
            years=max(
                study.study.years, flows.years if flows else members.years if members else term
            ),
            sources={key: source for key, source in sources.items() if source},
        )


def file_problems(values: Mapping[str, Any]) -> list[Problem]:
    """For a study that has a bad key: the faults in the files that its sound sections name."""
    problems: list[Problem] = []

    def table(key: str) -> Mapping[str, Any]:
        return given if isinstance(given := values.get(key), Mapping) else {}

    def read(make: Callable[[], Any], load: Callable[[Any], object]) -> None:
        # The section's own faults are already listed.
        with suppress(ValueError):
            section = make()
            with gathering(problems):
                load(section)

    date, plan = None, table("pension")
    with suppress(ValueError):
        date = as_date(table("study").get("date"))
    began = date
    with suppress(ValueError):
        began = as_date(plan.get("cash_flows_date"))
    tranches = tuple(given) if isinstance(given := plan.get("tranches"), Mapping) else ()
    given_funds = as_table(table("endowment").get("funds"))
    given_funds = given_funds if isinstance(given_funds, Mapping) else {}
    read(lambda: Curve(**table("curve")), lambda curve: load_curve(curve, date))
    read(lambda: History(**table("history")), load_history)
    read(lambda: Assumptions(**table("assumptions")), _load_assumptions)
    read(lambda: FundsFile(**given_funds), load_funds)
    read(lambda: ScenarioFile(**table("scenarios")), load_scenarios)
    read(lambda: Report(**table("report")), lambda own: own.logo and load_logo(own.logo))
    read(
        lambda: as_cash_flows(plan.get("cash_flows")),
        lambda flows: load_cash_flows(flows, tranches, began),
    )
    return problems


def _load_assumptions(section: Assumptions) -> tuple[dict[str, Assumption], Source]:
    source = Source.read(section.file, "assumptions.file", section)
    return read_assumptions(source), source


def _headline(valuation: Headline, years: int) -> tuple[CashFlows, Source | None]:
    return CashFlows.from_headline(valuation, years), None
