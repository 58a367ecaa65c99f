"""The compiled loops that count values in bins, and select from those."""

import math

import numpy as np
from numpy.typing import NDArray

from calibration.base.compiling import Loop, given
from calibration.base.units import Floats, Indices

Counts = NDArray[np.uint32]
Flags = NDArray[np.uint8]

# A value that is on an edge but for rounding counts in the bin above it, whatever the width.
NUDGE = 1e-12
_ONE = int(np.float64(1).view(np.int64))


def _sift(
    values: Floats,
    scales: Floats,
    counts: Counts,
    wanted: Flags,
    ties: Floats,
    kept: Floats,
    kept_bins: Counts,
) -> int:
    """Count each value in its bin, and keep those of wanted bins, unless they are the bin's tie.

    A row's scale is its centre, the inverse of its unit, its bins for each doubling of the distance
    from there, and any tie that is very common. A float's bits stand for its logarithm. Missing
    values take the last bin. No inner loop has a branch, which the processor could not foresee.
    """
    size, width, paths = 0, counts.shape[1], values.shape[1]
    half, bins, places = width // 2, np.empty(paths + 1, np.uint32), np.empty(paths + 1, np.uint32)
    others = np.empty(paths + 2)
    for row in range(len(values)):
        own, counted, wants = values[row], counts[row], wanted[row]
        centre, inverse, stretch = scales[row, 0], scales[row, 1], scales[row, 2] / 2**20
        common = scales[row, 3]
        if not math.isnan(common):
            # Adding to one count time after time is slow, so one value stands for them all.
            others[0], end = common, np.uint64(1)
            for i in range(paths):
                others[end] = own[i]
                end += np.uint64(own[i] != common)
            own = others[:end]
        for i in range(len(own)):
            gap = (own[i] - centre) * inverse
            doublings = np.int32((np.float64(abs(gap) + 1).view(np.int64) - _ONE) >> 32)
            away = np.int32(min(doublings * stretch, half - 1))
            bins[i] = 2 * half if math.isnan(gap) else half - 1 - away if gap < 0 else half + away
        start, chosen = 0 if math.isnan(common) else 1, np.uint64(0)
        counted[bins[0]] += paths - len(own) + start
        for i in range(np.uint64(start), np.uint64(len(own))):
            places[chosen], place = i, bins[i]
            counted[place] += 1
            chosen += wants[place]
        for i in places[:chosen]:
            kept[size], kept_bins[size] = own[i], row * width + bins[i]
            size += own[i] != ties[row, bins[i]]
    return size


def _prune(kept: Floats, kept_bins: Counts, wanted: Flags) -> np.uint64:
    """Move those of wanted bins to the front."""
    size = np.uint64(0)
    for i in range(len(kept)):
        place = kept_bins[i]
        kept[size], kept_bins[size] = kept[i], place
        size += wanted[place]
    return size


def _mark(counts: Counts, ranks: Indices, wanted: Flags) -> None:
    """The bins that hold each row's ranges of ranks, [row, range, 2]. The last bin holds none."""
    ends = np.empty(counts.shape[1] - 1, np.intp)
    for row in range(len(counts)):
        total = 0
        for place in range(len(ends)):
            total += counts[row, place]
            ends[place] = total
        for low, high in ranks[row]:
            place, after = 0, len(ends)
            while place < after:
                middle = (place + after) // 2
                place, after = (middle + 1, after) if ends[middle] <= low else (place, middle)
            while place < len(ends) and (place == 0 or ends[place - 1] <= high):
                wanted[row, place] = 1
                place += 1


def _deal(kept: Floats, kept_bins: Counts, slots: Indices, dealt: Floats) -> None:
    """Put each value at its bin's slot, which moves on unless it is 0, the one for the unwanted."""
    for i in range(len(kept)):
        slot = slots[kept_bins[i]]
        dealt[slot], slots[kept_bins[i]] = kept[i], slot + (slot > 0)


def _select(dealt: Floats, asked: Indices, found: Floats) -> None:
    """Each row of `asked` is a bin's start and end in `dealt`, the count of its tie, a rank in it,
    and whether it is sorted. This is quickselect, which goes on from the last rank of the same bin.
    `found` starts as the ties.
    """
    settled = 0
    for k in range(len(asked)):
        start, end, tied, rank = asked[k, 0], asked[k, 1], asked[k, 2], asked[k, 3]
        tie = found[k]
        # The tie is the answer, unless it is above the one rank or below the other.
        for side, target in ((-1, start + rank), (1, start + rank - tied)):
            if not start <= target < end or (side > 0 and not tied):
                continue
            low, high = settled if start <= settled <= target else start, end
            while high - low > 1 and not asked[k, 4]:
                pivot, below = dealt[(low + high) // 2], low
                for i in range(low, high):
                    value = dealt[i]
                    dealt[i], dealt[below] = dealt[below], value
                    below += value < pivot
                if target < below:
                    high = below
                    continue
                for i in range(below, high):
                    value = dealt[i]
                    dealt[i], dealt[below] = dealt[below], value
                    below += value == pivot
                low, high = (target, target) if target < below else (below, high)
            settled = target
            if not tied or (dealt[target] - tie) * side > 0:
                found[k] = dealt[target]


def _count_evenly(values: Floats, layouts: Floats, counts: Counts, keys: Counts) -> None:
    """A row's layout is a first edge, in widths, and that width. The end bins take the rest.

    `keys` take each value's bin, numbered on through the rows. They may have one row for all.
    """
    last, flat = counts.shape[1] - 1, counts.ravel()
    for row in range(len(values)):
        own, before, width = values[row], layouts[row, 0] - 1, layouts[row, 1]
        bins, first = keys[row % len(keys)], row * counts.shape[1]
        for i in range(len(own)):
            place = np.floor((own[i] + NUDGE * abs(own[i])) / width) - before
            bins[i] = first + np.int32(min(place, last) if place > 0 else 0)
        for i in range(len(own)):
            flat[bins[i]] += 1


_VALUES, _ROW, _TABLE = given("f8", 2), "f8[::1]", "f8[:, ::1]"
_KEPT, _COUNTS, _FLAGS = (_ROW, "u4[::1]"), "u4[:, ::1]", "u1[:, ::1]"

sift = Loop(_sift, _VALUES, _TABLE, _COUNTS, _FLAGS, _TABLE, *_KEPT)
prune = Loop(_prune, *_KEPT, "u1[::1]")
mark = Loop(_mark, _COUNTS, "intp[:, :, ::1]", _FLAGS)
deal = Loop(_deal, given("f8"), "u4[::1]", "intp[::1]", _ROW)
select = Loop(_select, _ROW, "intp[:, ::1]", _ROW)
count_evenly = Loop(_count_evenly, _VALUES, _TABLE, _COUNTS, _COUNTS)
