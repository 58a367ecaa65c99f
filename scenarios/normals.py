"""numpy's normal numbers. numba's version of the same method draws them three times as fast."""

from functools import cache

import numpy as np

from calibration.base.compiling import Loop
from calibration.base.units import Floats

# Enough to take every branch of the method many times.
_TRIAL_DRAWS = 100_000


def standard_normals(stream: np.random.Generator, rows: int, columns: int) -> Floats:
    if not (_FILL and _agree()):
        return stream.standard_normal((rows, columns))
    _FILL(stream, (draws := np.empty((rows, columns))).ravel())
    return draws


@cache
def _agree() -> bool:
    """Either library may change its method."""
    _FILL(np.random.default_rng(0), draws := np.empty(_TRIAL_DRAWS))
    return np.array_equal(draws, np.random.default_rng(0).standard_normal(_TRIAL_DRAWS))


def _fill(stream: np.random.Generator, draws: Floats) -> None:
    for i in range(len(draws)):
        draws[i] = stream.standard_normal()


_FILL = Loop(_fill, "npy_rng", "float64[::1]")
