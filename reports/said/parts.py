"""What the sections of a report are put together from."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

from reports.base.document import Block, Figure, Part, Section, Table, Text
from reports.base.results import View

if TYPE_CHECKING:
    from reports.charts.style import ChartKind


def _charts() -> "Mapping[str, ChartKind]":
    # The terminal reads the sections' words too, and should not wait for matplotlib.
    from reports.charts.catalogue import CHARTS

    return CHARTS


def charts_of(view: View, prefix: str) -> list[str]:
    return [
        name for name, kind in _charts().items() if name.startswith(prefix) and kind.applies(view)
    ]


def section(title: str = "", *parts: Part) -> Section:
    return Section(title, [*parts])


def by_variant(
    base: View, make: Callable[[View], Block | None], printed: tuple[bool, ...] | None = None
) -> Iterator[Part]:
    """For each variant. With `printed`, in both monies: it holds `real` for those in the PDF."""
    for peer in base.peers:
        for real in (False, True) if printed is not None else (False,):
            view = peer.in_money(real)
            if (block := make(view)) is not None:
                on_paper = peer.variant == base.variant and (printed is None or real in printed)
                yield Part(block, peer.variant, None if printed is None else view.kind, on_paper)


def in_both_monies(
    base: View, make: Callable[[View], Block], printed: tuple[bool, ...]
) -> Iterator[Part]:
    """For the base alone, in both monies."""
    for real in (False, True):
        yield Part(make(view := base.in_money(real)), None, view.kind, real in printed)


def figure(name: str) -> Callable[[View], Figure]:
    description = _charts()[name].description
    return lambda view: Figure(name, view, description.format(surplus=view.surplus_name))


def chart(name: str) -> Callable[[View], Figure | None]:
    """For the variants to which it applies."""
    return lambda view: figure(name)(view) if _charts()[name].applies(view) else None


def with_charts(section: Section, base: View) -> Section:
    names = [
        name for name, kind in _charts().items() if kind.section and kind.section == section.title
    ]
    charts = (part for name in names for part in by_variant(base, chart(name), usual_money(base)))
    return section._replace(parts=[*section.parts, *charts])


def usual_money(base: View) -> tuple[bool]:
    """An endowment's board thinks in today's money."""
    return (base.study.endowment is not None,)


def say(text: str, style: str = "body") -> Part:
    return Part(Text(text, style))


def caveats(base: View, *about: str) -> Iterator[Part]:
    def caution(view: View) -> Text | None:
        return Text(" ".join(texts), "caution") if (texts := view.caveats(*about)) else None

    return by_variant(base, caution)


def tables(*given: Table | None) -> Iterator[Part]:
    return (Part(table) for table in given if table)


def details(parts: Iterable[Part]) -> list[Part]:
    """The PDF keeps them for its appendix."""
    return [part._replace(detail=True) for part in parts]
