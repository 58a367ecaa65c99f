"""Interpolation on an even grid, for many rows of values at once.

scipy's interpolators evaluate every row at the same points; here each row has its own.
Beyond its ends a grid holds the end value.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from calibration.base.compiling import Loop, given
from calibration.base.units import Floats, Indices


def cubic_weights(position: Floats) -> list[Floats]:
    """Lagrange's weights on the values at 0, 1, 2 and 3."""
    a, b, c, d = position, position - 1, position - 2, position - 3
    ab, cd = a * b, c * d
    return [b * cd / -6, a * cd * 0.5, ab * d * -0.5, ab * c / 6]


@dataclass(frozen=True)
class Grid:
    low: float
    high: float
    size: int

    @classmethod
    def covering(cls, low: float, high: float, spacing: float, most: int) -> "Grid":
        return cls(low, high, min(max(math.ceil((high - low) / spacing) + 1, 4), most))

    def refined(self, times: int) -> "Grid":
        return Grid(self.low, self.high, (self.size - 1) * times + 1)

    @cached_property
    def points(self) -> Floats:
        return np.linspace(self.low, self.high, self.size, dtype=np.float64)

    def _position(self, x: Floats) -> Floats:
        return np.clip(
            (x - self.low) * ((self.size - 1) / (self.high - self.low)), 0, self.size - 1
        )

    def _stencil(self, x: Floats) -> tuple[Indices, list[Floats]]:
        """The first of four neighbouring points, and their Lagrange weights."""
        position = self._position(x)
        first = np.clip(position.astype(np.intp) - 1, 0, self.size - 4)
        return first, cubic_weights(position - first)

    def cubic(self, table: Floats, x: Floats) -> Floats:
        """Each row of `table` at the same row of `x`."""
        first, weights = self._stencil(x)
        first = first + self.size * np.arange(len(table))[:, None]
        flat = table.ravel()
        return np.asarray(sum(weight * flat[k:].take(first) for k, weight in enumerate(weights)))

    def interpolator(self, x: Floats) -> csr_array:
        """The matrix that takes a flattened table to `cubic` of it, for points used many times."""
        first, weights = self._stencil(x)
        first = first + self.size * np.arange(len(x))[:, None]
        columns = np.stack([first.astype(np.int32) + k for k in range(4)], axis=-1).ravel()
        starts = np.arange(0, len(columns) + 1, 4, dtype=np.int32)
        values = np.stack(weights, axis=-1).ravel()
        return csr_array((values, columns, starts), shape=(x.size, len(x) * self.size))

    def linear(self, table: Floats, rows: Indices, x: Floats) -> Floats:
        """Row `rows[i]` of `table` at `x[i]`."""
        if _LINEAR and rows.shape == x.shape:
            scale, values = (self.size - 1) / (self.high - self.low), np.empty(x.shape)
            _LINEAR(
                table.ravel(), rows.ravel(), x.ravel(), self.low, scale, self.size, values.ravel()
            )
            return values
        position = self._position(x)
        below = np.minimum(position.astype(np.intp), self.size - 2)
        position -= below
        below += rows * self.size
        flat = table.ravel()
        low = flat.take(below)
        return low + position * (flat[1:].take(below) - low)

    def integrator(self, x: Floats, weights: Floats) -> csr_array:
        """The matrix that takes a function's grid values to Σₖ weights[i, k]·f(x[i, k]).

        Sparse, so that its products do not depend on how many threads BLAS has.
        """
        first, stencil = self._stencil(x)
        matrix = np.zeros((len(x), self.size))
        for k, weight in enumerate(stencil):
            np.add.at(matrix, (np.arange(len(x))[:, None], first + k), weights * weight)
        return csr_array(matrix)


def _linear(
    flat: Floats, rows: Indices, x: Floats, low: float, scale: float, size: int, values: Floats
) -> None:
    for i in range(len(x)):
        position = min(max((x[i] - low) * scale, 0.0), size - 1.0)
        below = min(np.intp(position), size - 2) if position > 0 else 0
        at = np.uint64(rows[i] * size + below)
        values[i] = flat[at] + (position - below) * (flat[at + np.uint64(1)] - flat[at])


_LINEAR = Loop(
    _linear, given("f8"), given("intp"), given("f8"), "f8", "f8", "intp", "f8[::1]", checked=True
)
