"""A report, drawn here, or in parts by illustrators or workers."""

import threading
from dataclasses import replace
from typing import Any, NamedTuple

from alm.result import Result
from alm.running import illustrators
from alm.running.execution import Execution
from alm.storage.layout import REPORTS

# matplotlib's settings and standard output are the whole process's.
one_at_a_time = threading.RLock()


def draw_report(result: Result) -> list[tuple[str, bytes]]:
    with one_at_a_time:
        from reports.formats.files import report_files

        return list(report_files(result))


def report_on(execution: Execution, result: Result) -> list[tuple[str, bytes]]:
    """The page's charts in shares, beside the PDF and the workbook, and then the page."""
    if not (illustrators.ready() or execution.can_delegate()):
        return draw_report(result)

    def drawn(parts: list[Any], doing: str) -> list[Any]:
        if illustrators.ready():
            return illustrators.draw(_part, result, parts)
        return execution.map(_part, result, parts, doing, delegated=True)

    variants = {name: replace(variant, _paths=None) for name, variant in result.variants.items()}
    result = replace(result, variants=variants)
    # A share is at least one variant's charts, in nominal or in real money.
    count = min(execution.ready(), 2 * len(variants))
    parts = [*REPORTS[1:], *(_Share(number, count) for number in range(count))]
    pdf, workbook, *shares = drawn(parts, "Reporting")
    charts = {key: svg for share in shares for key, svg in share.items()}
    (page,) = drawn([charts], "Setting the page")
    return list(zip(REPORTS, (page, pdf, workbook), strict=True))


class _Share(NamedTuple):
    number: int
    of: int


def _part(result: Result, part: str | _Share | dict[Any, str]) -> Any:
    with one_at_a_time:
        from reports.formats import parts

        if isinstance(part, _Share):
            return parts.charts(result, *part)
        if isinstance(part, dict):
            return parts.page(result, part)
        return parts.pdf(result) if part.endswith(".pdf") else parts.workbook(result)
