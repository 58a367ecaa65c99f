"""The values of given ranks, among values that have been counted in ordered bins."""

import numpy as np

from alm.statistics import loops
from alm.statistics.loops import Counts
from calibration.base.units import Floats, Indices

# For more ranks than these in one bin, it is quicker to sort it.
_MOST_SELECTED = 6


def locate(counts: Counts, rows: Indices, ranks: Indices) -> tuple[Indices, Indices]:
    """Each rank's bin, numbered on through the rows of `counts`, and its rank within that."""
    ends = counts.cumsum(dtype=np.intp)
    starts = ends - counts.ravel()
    overall = starts[rows * counts.shape[1]] + ranks
    bins = ends.searchsorted(overall, "right")
    return bins, overall - starts[bins]


def select(
    values: Floats,
    keys: Counts,
    counts: Counts,
    located: tuple[Indices, Indices],
    ties: Floats | None = None,
) -> Floats:
    """What was `located`, in order. `keys` are the values' bins. Whatever a bin has counted beyond
    its values is equal to its tie."""
    (bins, offsets), counts = located, counts.ravel()
    distinct, first, asks = np.unique(bins, return_index=True, return_counts=True)
    room, slots = (
        np.minimum(counts[distinct].astype(np.intp), len(values)),
        np.zeros(counts.size, np.intp),
    )
    slots[distinct] = 1 + room.cumsum() - room
    starts, dealt = slots[bins], np.empty(1 + room.sum())
    loops.deal(values, keys, slots, dealt)
    stops, many = slots[bins], asks > _MOST_SELECTED
    for one in first[many]:
        dealt[starts[one] : stops[one]].sort()
    tied = counts[bins] - (stops - starts)
    asked = np.column_stack([starts, stops, tied, offsets, np.repeat(many, asks)])
    found = np.zeros(len(bins)) if ties is None else ties.ravel()[bins]
    loops.select(dealt, asked, found)
    return found
