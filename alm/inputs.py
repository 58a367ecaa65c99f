"""Everything that one study reads, gathered so that all its problems show at once."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from alm.market import MarketCurve, load_curve, load_history
from alm.readers.assumptions import Assumption, read_assumptions
from alm.readers.cash_flows import read_cash_flows
from alm.readers.scenario_file import read_scenarios
from alm.readers.source import Source
from alm.readers.table import read_table, table_of
from alm.study import Study
from calibration.errors import InputError, Problem
from scenarios.imported import ScenarioSet
from valuation.pension.cash_flows import CashFlows
from valuation.pension.headline import Headline

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Inputs:
    """`sources` holds the files that were read, by the study key that names them.

    `years` is the later of the horizon and the last payment that must be valued.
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
    unread_columns: list[str]
    sources: dict[str, Source]


class InputReader:
    """Reads each file once, so that a base and its variants see the same contents."""

    def __init__(self) -> None:
        self._read: dict[str, Any] = {}

    def read(self, study: Study) -> Inputs:
        problems: list[Problem] = []

        def once(load: Callable[..., T], *arguments: Any) -> T | None:
            key = repr((load.__name__, arguments))
            try:
                if key not in self._read:
                    self._read[key] = load(*arguments)
            except InputError as error:
                problems.extend(error.problems)
            return self._read.get(key)

        market = once(load_curve, study.curve, study.study.date)
        past = once(load_history, study.history)
        plan, projected = study.pension, None
        if plan and plan.valuation:
            projected = once(_headline, plan.valuation, study.study.years)
        elif plan:
            projected = once(_load_cash_flows, plan.cash_flows, tuple(plan.tranches))
        date, corporate = study.study.date or (market.date if market else None), None
        if plan and plan.corporate_curve and plan.basis == "corporate":
            corporate = once(load_curve, plan.corporate_curve, date, "pension.corporate_curve.file")
        assumed = once(_load_assumptions, study.assumptions.file) if study.assumptions else None
        given = once(read_scenarios, study.scenarios.file) if study.scenarios else None
        if market is None or past is None or problems:
            raise InputError(*problems)
        history, history_source = past
        flows, unread, flows_source = projected or (None, [], None)
        term = len(study.endowment.real_commitments()) if study.endowment else 0
        sources = {
            "curve.file": market.source,
            "history.file": history_source,
            "assumptions.file": assumed[1] if assumed else None,
            "scenarios.file": given[1] if given else None,
            "pension.cash_flows": flows_source,
            "pension.corporate_curve.file": corporate.source if corporate else None,
        }
        return Inputs(
            date=date,
            market=market,
            corporate=corporate,
            history=history,
            fitted_history=history.loc[study.history.first_year : study.history.last_year],
            assumptions=assumed[0] if assumed else None,
            scenarios=given[0] if given else None,
            flows=flows,
            years=max(study.study.years, flows.years if flows else term),
            unread_columns=unread,
            sources={key: source for key, source in sources.items() if source},
        )


def _load_assumptions(file: Path) -> tuple[dict[str, Assumption], Source]:
    source = Source.read(file, "assumptions.file")
    return read_assumptions(source), source


def _headline(valuation: Headline, years: int) -> tuple[CashFlows, list[str], Source | None]:
    benefits, normal_cost, payroll = valuation.projected(years)
    return CashFlows(benefits, normal_cost, 0 * payroll, payroll), [], None


def _load_cash_flows(
    cash_flows: Path | dict[str, list[Any]], tranches: tuple[str, ...]
) -> tuple[CashFlows, list[str], Source | None]:
    key = "pension.cash_flows"
    if isinstance(cash_flows, Path):
        source = Source.read(cash_flows, key)
        return *read_cash_flows(read_table(source, "year"), tranches), source
    return *read_cash_flows(table_of(cash_flows, "year", key), tranches), None
