"""Which words and tables a kind of fund gets."""

from typing import Protocol

from reports import endowment, pension
from reports.results import Manifest, Results, View
from reports.tables import Table


class FundReport(Protocol):
    def assumptions(self, record: Manifest) -> list[tuple[str, str]]: ...

    def liability(self, view: View) -> str: ...

    def hindsight(self, view: View) -> str: ...

    def today(self, view: View) -> str: ...

    def outlook(self, view: View) -> list[str]: ...

    def yearly_tables(self, view: View) -> list[Table]: ...

    def variant_tables(self, results: Results) -> list[Table]: ...


def kind_of(record: Manifest) -> str:
    return "pension" if record["study"]["pension"] else "endowment"


def report_for(record: Manifest) -> FundReport:
    reports: dict[str, FundReport] = {"pension": pension, "endowment": endowment}
    return reports[kind_of(record)]
