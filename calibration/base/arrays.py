"""Arithmetic on arrays that are laid out by year."""

from collections.abc import Sequence

import numpy as np

from calibration.base.compiling import Loop, given
from calibration.base.units import Floats

_CACHED_VALUES = 30_000


def running_product(factors: Floats) -> Floats:
    """1 in year 0, then the product of the yearly factors so far."""
    product = np.ones((len(factors) + 1, *factors.shape[1:]))
    if product[0].size == 1:
        np.cumprod(factors, axis=0, out=product[1:])
        return product
    # On many paths, several times faster than cumprod down the first axis.
    for year, factor in enumerate(factors):
        np.multiply(product[year], factor, out=product[year + 1, ...])
    return product


def add_multiples(total: Floats, terms: Sequence[tuple[float, Floats]]) -> None:
    """Add each multiple of an array in turn, a few rows at a time, which stay in the cache."""
    if _ADD and all(
        v.shape == total.shape and v.flags.c_contiguous for _, v in [(1, total), *terms]
    ):
        for multiple, values in terms:
            _ADD(total.ravel(), multiple, values.ravel())
        return
    step = max(_CACHED_VALUES // max(total[:1].size, 1), 1)
    for rows in (slice(first, first + step) for first in range(0, len(total), step)):
        part = total[rows]
        for multiple, values in terms:
            part += multiple * values[rows]


def _add(total: Floats, multiple: float, values: Floats) -> None:
    for i in range(len(total)):
        total[i] += multiple * values[i]


_ADD = Loop(_add, "f8[::1]", "f8", given("f8"))
