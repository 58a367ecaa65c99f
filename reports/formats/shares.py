"""What the parts of a report are, and how they are joined. It loads no library that draws."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from reports.base.document import Figure

PAGE, PDF, WORKBOOK = "report.html", "report.pdf", "tables.xlsx"
# A page escapes users' text, so nothing else in it can look like this.
_GAP = re.compile(rb"<chart [^>]*>")


class Share(NamedTuple):
    """One of so many equal shares of the page's charts."""

    number: int
    shares: int

    def of(self, figures: Sequence[Figure]) -> Sequence[Figure]:
        start, stop = (n * len(figures) // self.shares for n in (self.number, self.number + 1))
        return figures[start:stop]


# A file's name, or a share. What is made of it is the file, or what fills each of the page's gaps.
Task = str | Share
Made = bytes | dict[str, str]


def parts_of_report(shares: int) -> list[Task]:
    """The longest first, so that processes which take them in turn end together."""
    return [PDF, WORKBOOK, PAGE, *(Share(number, shares) for number in range(shares))]


def gap_for(figure: Figure) -> str:
    """What stands for a chart in the page, until the parts are joined."""
    return f"<chart {figure.chart} {figure.view.variant.encode().hex()} {figure.view.kind}>"


def joined(made: Mapping[Task, Made]) -> list[tuple[str, bytes]]:
    files = {name: own for name in (PAGE, PDF, WORKBOOK) if isinstance(own := made[name], bytes)}
    shares = (own for own in made.values() if isinstance(own, dict))
    images = {gap.encode(): image.encode() for own in shares for gap, image in own.items()}
    return list((files | {PAGE: _GAP.sub(lambda gap: images[gap[0]], files[PAGE])}).items())
