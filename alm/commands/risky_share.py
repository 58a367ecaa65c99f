"""The share of a fund that Schumacher's replication or Dybvig's ratchet puts at risk."""

from collections.abc import Mapping
from os import PathLike
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from alm.commands.saving import check_plot, check_table, save_chart, save_table
from alm.commands.sustain import Market, finite, given
from alm.errors import InputError, blaming, suggest
from alm.preparation.cases import case_names
from alm.preparation.funds.case import projected
from alm.preparation.funds.endowment import EndowmentCase
from alm.preparation.prepare import prepare_one, read
from alm.readers.study_file import StudyOrFile
from alm.study import BASE
from calibration.base.units import Rate, whole_between
from reports.base.answers import RiskyShares, RiskyState
from scenarios.dataset import by_year as series_of
from scenarios.streams import Block
from valuation.spending.fund import Fund, Outlook, open_fund
from valuation.spending.prescription import (
    PERCENTILES,
    Position,
    Prescribing,
    by_rank,
    by_value,
    by_year,
)
from valuation.spending.rules import as_rule
from valuation.spending.simulation import Simulation

# Of today's value.
_VALUES = np.array([*range(5, 151, 5), *range(160, 201, 10), 225, 250, 275, 300]) / 100
_RULES = "only the rules replication and dybvig set a risky share"


class _Market(Market):
    real_rate: Rate = Field(description="Give the real return of the cash that the rule holds.")
    years: Annotated[int, whole_between(1, 200)] = 30


def risky_share(
    study: StudyOrFile | None = None,
    *,
    variant: str = BASE,
    overrides: Mapping[str, Any] | None = None,
    rule: Mapping[str, Any] | None = None,
    mean: float | str | None = None,
    volatility: float | str | None = None,
    real_rate: float | str | None = None,
    years: int | None = None,
    out: str | PathLike[str] | None = None,
    plot: str | PathLike[str] | None = None,
) -> dict[str, Any]:
    """What the rules `replication` and `dybvig` hold in the asset mix. The rest is in cash.

    Give an endowment's `study`, or else a `rule`, as an `[endowment.spending]` table, with the
    lognormal market of `sustain` and a fund of 100. Returns rows of the real `value`, the next
    `spending` and the `risky_share`: `by_value` is for a move today, and `by_year` is at each
    `percentile` of the value as each `year` starts. `out` is a new .csv file for both, and `plot`
    a .png, .svg or .pdf file for their chart.
    """
    check_table(out)
    check_plot(plot)
    market = given(mean=mean, volatility=volatility, real_rate=real_rate, years=years)
    if study is not None:
        for key in given(rule=rule) | market:
            raise InputError.at(key, "is for a rule without a study. Leave out one of them.")
        answer = _in_study(study, variant, overrides)
    elif rule is None:
        raise InputError.at("rule", "missing. Give a study, or a rule with its market.")
    elif variant != BASE or overrides:
        key = "overrides" if overrides else "variant"
        raise InputError.at(key, "is for a study, and there is none. Leave it out.")
    else:
        answer = _in_market(rule, _Market(**market))
    if out:
        rows = pd.DataFrame([state.plain() for state in (*answer.by_value, *answer.by_year)])
        save_table(rows.astype({"year": int, "percentile": "Int64"}).set_index("year"), out)
    if plot:
        from reports.charts.risky_share import risky_share_chart

        save_chart(lambda: risky_share_chart(answer), plot)
    return answer.plain()


def _in_market(table: Mapping[str, Any], market: _Market) -> RiskyShares:
    with blaming(prefix="endowment.spending."):
        rule = as_rule({"rule": table} if isinstance(table, str) else table)
    if not isinstance(rule, Prescribing):
        raise InputError.at("rule", f"{_RULES}. Give one of them.")
    outlook, block = Outlook(market.mean, market.volatility, market.real_rate), Block(1, 0)

    def opening(value: float, paths: int) -> Fund:
        return open_fund(outlook, paths, value, rule.steady_spending(outlook, value))

    simulation = Simulation(rule, *outlook[:3], market.years + 1, 1)
    value, spending, share = by_year(simulation, opening(1.0, block.size), block)
    later = Position(100 * value, 100 * spending, share)
    return _answer(rule, opening(100.0, len(_VALUES)), later, "", block.size)


def _in_study(study: StudyOrFile, variant: str, overrides: Mapping[str, Any] | None) -> RiskyShares:
    stated = read(study, overrides)
    if variant not in (names := case_names(stated.study)):
        message = f"{variant!r} is not in the study. {suggest(variant, names)}"
        raise InputError.at("variant", message)
    case = prepare_one(stated, variant) if stated.study.endowment else None
    if not isinstance(case, EndowmentCase):
        raise InputError.at("pension", f"has no spending rule, and {_RULES}.", stated.file)
    if not isinstance(rule := case.endowment.spending, Prescribing):
        message = f"{_RULES}. Choose one of them, or a variant that has one."
        raise InputError.at("endowment.spending.rule", message, stated.file)
    settings, measures = case.study.study, case.shared.measures
    block = settings.blocks()[0]
    paths = projected(case.source, case.projection, block)
    stored = {name: series_of(paths, name) for name in measures.stored}
    values, spending = (measures.series(f"real_{name}", stored) for name in ("assets", "spending"))
    later = by_rank(values[:-1], spending[1:], stored["risky_share"][1:])
    opening = case.projection.roll.open(len(_VALUES))
    return _answer(rule, opening, later, settings.currency, block.size)


def _answer(
    rule: Prescribing, opening: Fund, later: Position, currency: str, paths: int
) -> RiskyShares:
    def states(position: Position, year: int, ranked: bool) -> list[RiskyState]:
        return [
            RiskyState(
                year=year,
                percentile=PERCENTILES[place] if ranked else None,
                value=float(value),
                spending=float(spending),
                risky_share=finite(share),
            )
            for place, (value, spending, share) in enumerate(zip(*position, strict=True))
        ]

    today = float(opening.value[0])
    years = enumerate(zip(*later, strict=True))
    return RiskyShares(
        rule=rule.rule,
        terms=rule.said(),
        currency=currency,
        value=today,
        volatility=opening.outlook.volatility,
        real_rate=opening.outlook.rate,
        paths=paths,
        by_value=states(by_value(rule, opening, today * _VALUES), 0, False),
        by_year=[state for year, own in years for state in states(Position(*own), year, True)],
    )
