"""A study's main files, read one by one, so that each can be checked before the study is whole."""

import datetime as dt
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from alm.errors import Problem, gathering
from alm.readers.cash_flows.load import load_cash_flows
from alm.readers.curves.load import load_curve
from alm.readers.donors.load import load_funds
from alm.readers.members.checks import Needs
from alm.readers.members.load import CensusReader
from alm.readers.tables.source import Source
from alm.study.cash_flows import as_cash_flows
from alm.study.curve import Curve
from alm.study.dates import as_date
from alm.study.endowment import FundsFile
from alm.study.file_options import as_table
from alm.study.members import STANDARD, Members


def main_sources(values: Mapping[str, Any], member_problems: list[Problem]) -> Iterator[Source]:
    """Of those that can be read. The others' problems are the study's own to list."""

    def table(*steps: str) -> dict[str, Any]:
        own: Any = values
        for step in steps:
            own = as_table(own.get(step)) if isinstance(own, Mapping) else None
        return dict(own) if isinstance(own, Mapping) else {}

    date: dt.date | None = None
    with suppress(ValueError):
        date = as_date(table("study").get("date"))
    with suppress(ValueError):
        market = load_curve(Curve(**table("curve")), date)
        date = date or market.date
        yield from market.sources("").values()
    with suppress(ValueError):
        began = as_date(stated) if (stated := table("pension").get("cash_flows_date")) else date
        flows = as_cash_flows(table("pension", "cash_flows"))
        yield load_cash_flows(flows, tuple(table("pension", "tranches")), began)[1]
    with suppress(ValueError):
        yield load_funds(FundsFile(**table("endowment", "funds")))[1]
    with suppress(ValueError):
        members = Members(**table("pension", "members"))
        tiers, needs = [*members.tiers, STANDARD], Needs(pay=False, sex=False)
        for key, file in members.census_files.items():
            with gathering(member_problems):
                yield CensusReader().load(file, key, date, tiers, needs).source
