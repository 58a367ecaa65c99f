"""Where a PDF's pages end.

reportlab fills each page in turn, which leaves a gap before whatever must stay together, and a few
lines on the last page. Here all the breaks are chosen at once, as TeX chooses a paragraph's.
"""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from typing import NamedTuple

from reportlab.platypus import Flowable, Table

# The cost of ending a page before a piece, where one more page costs 1.
NEW_SECTION, NEW_BLOCK, IN_A_LIST, IN_A_TABLE, HELD = 0.0, 0.2, 0.5, 1.3, 20.0
# Within a section that is to be one page. It is less than a page that is too empty costs.
IN_ONE_PAGE = 4.0
# The least that a page should hold, as a share of its height.
LEAST_FILL = 0.55
_UNEVEN, _TOO_EMPTY = 3.0, 10.0


class Piece(NamedTuple):
    """A table may be `split` between rows, at that cost, leaving at least `rows` on either side.

    One that can `stretch` by some points is drawn at whatever `height` it is then given.
    """

    flowable: Flowable
    cost: float = HELD
    split: float | None = None
    rows: int = 1
    stretch: float = 0


class Page(NamedTuple):
    """Each flowable has the distance from the top to its foot. `scale` is under 1 if it shrinks."""

    placed: list[tuple[Flowable, float]]
    scale: float = 1

    @property
    def height(self) -> float:
        return self.scale * self.placed[-1][1]


class _Strip(NamedTuple):
    """What cannot be split. At the top of a page it has its table's `header` and no `gap`."""

    piece: int
    gap: float
    height: float
    cost: float
    header: float = 0
    stretch: float = 0


def _strips(pieces: Sequence[Piece], width: float) -> Iterator[_Strip]:
    after = 0.0
    for number, (flowable, cost, split, least, stretch) in enumerate(pieces):
        height = flowable.wrap(width, math.inf)[1]
        gap, after = max(after, flowable.getSpaceBefore()), flowable.getSpaceAfter()
        if split is None or not isinstance(flowable, Table):
            yield _Strip(number, gap, height, cost, stretch=stretch)
            continue
        heights, top = flowable._rowHeights, flowable.repeatRows
        header, rows = sum(heights[:top]), heights[top:]
        yield _Strip(number, gap, header + sum(rows[:1]), cost)
        for row in range(1, len(rows)):
            free = least <= row <= len(rows) - least
            yield _Strip(number, 0, rows[row], split if free else HELD, header)


def _waste(fill: float, last: bool) -> float:
    uneven = _UNEVEN * (1 - fill) ** 2 * (0.2 if last else 1)
    return uneven + (_TOO_EMPTY * (1 + LEAST_FILL - fill) if fill < LEAST_FILL else 0)


def _starts(strips: Sequence[_Strip], room: float) -> list[int]:
    """The strips at which pages begin, for the least cost in all."""
    total = len(strips)
    best, following = [math.inf] * total + [0.0], [total] * total
    for start in reversed(range(total)):
        height, stretch = strips[start].header - strips[start].gap, 0.0
        for end in range(start + 1, total + 1):
            height += strips[end - 1].gap + strips[end - 1].height
            stretch += strips[end - 1].stretch
            # One that is taller than a page has a page to itself, and shrinks.
            if height > room and end > start + 1:
                break
            cost = 1 + _waste(min((height + stretch) / room, 1), end == total) + best[end]
            cost += strips[end].cost if end < total else 0
            if cost < best[start]:
                best[start], following[start] = cost, end
    starts = [0]
    while following[starts[-1]] < total:
        starts.append(following[starts[-1]])
    return starts


def paginate(pieces: Sequence[Piece], width: float, room: float) -> list[Page]:
    strips, unplaced = list(_strips(pieces, width)), [piece.flowable for piece in pieces]
    starts = _starts(strips, room) if math.isfinite(room) else [0]
    pages = []
    for start, end in zip(starts, [*starts[1:], len(strips)], strict=True):
        feet: dict[int, float] = {}
        foot = strips[start].header - strips[start].gap
        spare = room - foot - sum(strip.gap + strip.height for strip in strips[start:end])
        stretch = sum(strip.stretch for strip in strips[start:end])
        share = min(max(spare, 0) / stretch, 1) if stretch and math.isfinite(room) else 0
        for strip in strips[start:end]:
            height = strip.height + share * strip.stretch
            if strip.stretch:
                unplaced[strip.piece] = copy(unplaced[strip.piece])
                unplaced[strip.piece].height = height
            feet[strip.piece] = foot = foot + strip.gap + height
        placed = [(unplaced[number], own) for number, own in feet.items()]
        if end < len(strips) and (number := strips[end].piece) in feet:
            own_strips = [strip for strip in strips[start:end] if strip.piece == number]
            height = own_strips[0].header + sum(strip.height for strip in own_strips)
            here, unplaced[number] = unplaced[number].split(width, height + 0.01)
            placed[-1] = here, foot
            for part in here, unplaced[number]:
                part.wrap(width, math.inf)
        pages.append(Page(placed, min(room / foot, 1)))
    return pages
