"""Scrambled Sobol points as normals, in independent groups from which errors can be estimated."""

import threading
from functools import cache

import numpy as np
from scipy.special import ndtri

from calibration.base.units import Floats

GROUPS = 20
# Later years matter less, and are drawn at random.
YEARS = 32
_BITS = 30
_FIRST_RUN = 16
_turn = threading.Lock()


@cache
def _components() -> Floats:
    """An orthogonal matrix, [year, dimension]: the principal components of a random walk.

    It gives the first and most even dimensions the job of setting a path's overall course.
    """
    odd = 2 * np.arange(YEARS) + 1
    angles = np.pi * np.outer(odd, odd) / (2 * (2 * YEARS + 1))
    return np.asarray(2 * np.cos(angles) / np.sqrt(2 * YEARS + 1))


def sobol_normals(stream: np.random.Generator, paths: int) -> Floats:
    """[year, path]. Path k is in group k mod `GROUPS`.

    Each group has its own digital shift, and its own order, which keeps factors independent.
    """
    # scipy.stats is slow to import, and most runs do not need it.
    from scipy.stats import qmc

    size = paths // GROUPS
    # scipy loads its direction numbers on first use, and a second thread could take half of them.
    with _turn:
        sequence = qmc.Sobol(YEARS, bits=_BITS, seed=int(stream.integers(2**63)))
    points = (sequence.random_base2((size - 1).bit_length()) * 2**_BITS).astype(np.int64)
    # Shuffled within runs that double in length, so that a group's first paths are even too.
    runs = np.split(points, [_FIRST_RUN << k for k in range((size // _FIRST_RUN).bit_length())])
    groups = [
        np.vstack([stream.permutation(run) for run in runs])[:size]
        ^ stream.integers(2**_BITS, size=YEARS)
        for _ in range(GROUPS)
    ]
    normals = ndtri((np.stack(groups, axis=1).reshape(paths, YEARS) + 0.5) / 2**_BITS)
    # Not matmul, whose rounding can depend on the number of threads.
    return np.asarray(np.einsum("yd,pd->yp", _components(), normals))
