"""Which words and tables a kind of fund gets."""

from typing import Protocol

from reports.base.document import Table
from reports.base.record import RunRecord
from reports.base.results import Results, View
from reports.said import endowment, pension


class FundReport(Protocol):
    def assumptions(self, record: RunRecord) -> list[tuple[str, str]]: ...

    def defaults(self, record: RunRecord) -> list[str]:
        """Figures that the results rest on, and that the study does not state."""

    def liability(self, view: View) -> str: ...

    def hindsight(self, view: View) -> str: ...

    def today(self, view: View) -> str: ...

    def meaning(self, view: View) -> str:
        """What the liability is, for a reader who does not know the word."""

    def outside_money(self, view: View) -> str:
        """What the net surplus is, where the report leads with it."""

    def running(self, view: View) -> tuple[str, str]:
        """A question about the money that goes in or out, and its answer."""

    def risk_names(self, view: View) -> dict[str, str]: ...

    def guarantee(self, view: View) -> str: ...

    def outlook(self, view: View) -> list[str]: ...

    def yearly_tables(self, view: View) -> list[Table]: ...

    def variant_tables(self, results: Results) -> list[Table]: ...


def kind_of(record: RunRecord) -> str:
    return "pension" if record.study.pension else "endowment"


def report_for(record: RunRecord) -> FundReport:
    reports: dict[str, FundReport] = {"pension": pension, "endowment": endowment}
    return reports[kind_of(record)]
