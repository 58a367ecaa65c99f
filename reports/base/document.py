"""The parts of a report, which the HTML, the PDF and the workbook each set in their own way."""

from typing import Literal, NamedTuple

from reports.base.logo import Logo
from reports.base.results import View


class Table(NamedTuple):
    """The first column labels the rows. `groups` name runs of columns, as (name, length).

    A `yearly` table has a row for each year from 0. Cells that are numbers are `Shown`.
    In a `worded` one, labels and headers may be whole phrases. A `leading` one is on page 1.
    """

    title: str
    headers: list[str]
    rows: list[list[str]]
    note: str = ""
    groups: tuple[tuple[str, int], ...] = ()
    yearly: bool = False
    worded: bool = False
    leading: bool = False

    def headings(self) -> tuple[list[tuple[str, int]], list[str]]:
        """For formats whose headers wrap: a group of one column joins that column's header."""
        headers, groups, first = list(self.headers), [], 0
        for name, length in self.groups:
            if length == 1:
                gap = "" if name.endswith("-") else " "
                headers[first] = f"{name.removesuffix('-')}{gap}{headers[first]}".strip()
            groups.append((name if length > 1 else "", length))
            first += length
        return groups * any(name for name, _ in groups), headers


class Text(NamedTuple):
    """`style` is "body", "note", "caution", "heading", or "own" for the user's words, and
    "item" for a further line of those.

    A terminal also takes "verbatim", which it does not wrap, and a `label` to go in front.
    """

    text: str
    style: str = "body"
    label: str = ""


class Points(NamedTuple):
    items: list[str]


class Facts(NamedTuple):
    """Topics with their text. `answers` are those of the first page."""

    pairs: list[tuple[str, str]]
    answers: bool = False


class Tiles(NamedTuple):
    """Headline figures, each with its label."""

    pairs: list[tuple[str, str]]


class Figure(NamedTuple):
    chart: str
    view: View
    description: str


Block = Text | Points | Facts | Tiles | Figure | Table


class Part(NamedTuple):
    """A reader sees it when that `variant` and `money` are chosen; None is any.

    The PDF has only what is `printed`. A `detail` goes in its appendix, as `yearly` tables do.
    """

    block: Block
    variant: str | None = None
    money: str | None = None
    printed: bool = True
    detail: bool = False


# Where the PDF has something. On a screen there is room for it all in order.
Place = Literal["body", "appendix", "either"]


class Section(NamedTuple):
    """The PDF keeps it on `one_page` if it fits, and that leaves no other page mostly empty."""

    title: str
    parts: list[Part]
    place: Place = "body"
    one_page: bool = False


class Document(NamedTuple):
    title: str
    subtitle: str
    summary: list[Part]
    body: list[Section]
    appendix: list[Section]
    logo: Logo | None = None
