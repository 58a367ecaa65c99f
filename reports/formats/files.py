"""The three files of a report."""

from collections.abc import Iterator

from reports.base.results import Results
from reports.formats.parts import Maker
from reports.formats.shares import joined, parts_of_report


def report_files(results: Results) -> Iterator[tuple[str, bytes]]:
    maker = Maker(results)
    yield from joined({part: maker.make(part) for part in parts_of_report(1)})
