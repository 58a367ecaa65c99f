"""Arithmetic on arrays that are laid out by year."""

import numpy as np

from calibration.base.units import Floats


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
