"""What the PDF takes of a report: for its first page, for its body and for its appendix."""

from typing import NamedTuple

from reports.base.document import Block, Document, Part, Place, Section, Table, Text
from reports.base.results import View
from reports.said.headlines import overview


class Printed(NamedTuple):
    """A section. `further` is the title of the appendix's that has the rest of it."""

    title: str
    blocks: list[Block]
    place: Place
    further: str = ""
    one_page: bool = False


def first_page(document: Document, base: View) -> list[Block]:
    """Where there are no alternatives to picture, the surplus takes their place."""
    fan = [overview(base)] * (not base.record.variant_details)
    return [part.block for part in (*document.summary, *fan)]


def sections(document: Document) -> list[Printed]:
    """In the order of the body, and also in that of the appendix."""
    whole, details = [], []
    for section in (*document.body, *document.appendix):
        parts = [part for part in section.parts if part.printed]
        if section.place == "body":
            kept, detail = _divided(section._replace(parts=parts))
            whole.append(kept)
            details += [detail] * bool(kept.further)
        else:
            whole.append(Printed(section.title, [part.block for part in parts], section.place))
    return details + [section for section in whole if section.blocks]


def _is_detail(part: Part) -> bool:
    return part.detail or (isinstance(part.block, Table) and part.block.yearly)


def _divided(section: Section) -> tuple[Printed, Printed]:
    """A caution goes with both halves, so that it is beside each figure that it is about."""
    kept = [part.block for part in section.parts if not _is_detail(part)]
    moved = [part.block for part in section.parts if _is_detail(part)]
    cautions = [block for block in kept if isinstance(block, Text) and block.style == "caution"]
    title = f"{section.title}: more figures"
    further = Printed(title, [*cautions, *moved], "appendix")
    return Printed(section.title, kept, "body", title * bool(moved), section.one_page), further
