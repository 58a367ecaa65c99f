"""The chance of each risk, and its change from the base's, with standard errors."""

import numpy as np
from numpy.typing import NDArray

from calibration.base.units import Floats, Indices
from valuation.measures import standard_error

# Whether each path meets each risk, eight paths to a byte: [year, risk, path].
Bits = NDArray[np.uint8]


def counts_of(ours: Bits, theirs: Bits | None) -> Indices:
    """[kind, risk, year]: the paths that meet a risk; and beside a base, those that meet it only
    here, and only there."""
    kinds = [ours] if theirs is None else [ours, ours & ~theirs, theirs & ~ours]
    return np.array([np.bitwise_count(met).sum(axis=-1).T for met in kinds], np.intp)


def chances_of(counts: Indices, paths: int) -> Floats:
    """The chance and any change in it, each as [risk, year, 2], if paths are independent."""
    share, *apart = counts / paths
    tables = [np.dstack([share, np.sqrt(share * (1 - share) / paths)])]
    if apart:
        more, fewer = apart
        variance = np.maximum(more + fewer - (more - fewer) ** 2, 0) / max(paths - 1, 1)
        tables.append(np.dstack([more - fewer, np.sqrt(variance)]))
    return np.array(tables)


def grouped_errors(ours: Bits, theirs: Bits | None, paths: int, groups: Indices) -> Floats:
    """Their standard errors, if only paths in different groups are."""
    samples = [np.unpackbits(ours, -1, count=paths).view(np.int8)]
    if theirs is not None:
        samples.append(samples[0] - np.unpackbits(theirs, -1, count=paths).view(np.int8))
    errors = [[[standard_error(1.0 * row, groups) for row in year] for year in s] for s in samples]
    return np.array(errors).swapaxes(1, 2)
