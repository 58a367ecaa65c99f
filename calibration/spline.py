"""The natural cubic spline.

It gives the numbers that scipy's `CubicSpline` gives, whose package loads `scipy.optimize`.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_banded

from calibration.base.units import Floats


class NaturalSpline:
    """Through `values` at rising `knots`, or one through each of their columns.

    It has no curvature at either end, and beyond them its outer pieces go on.
    """

    def __init__(self, knots: ArrayLike, values: ArrayLike) -> None:
        self._knots, heights = np.asarray(knots, dtype=float), np.asarray(values, dtype=float)
        self._columns, heights = heights.shape[1:], heights.reshape(len(heights), -1)
        gaps, rises = np.diff(self._knots), np.diff(heights, axis=0)
        if not (len(gaps) and (gaps > 0).all()):
            raise ValueError("a spline needs at least two knots, each beyond the one before")
        widths = gaps[:, None]
        chords = rises / widths
        # The slopes at which each piece has the next one's curvature where they meet.
        bands = [
            np.r_[0, gaps[0], gaps[:-1]],
            2 * np.r_[gaps[0], gaps[:-1] + gaps[1:], gaps[-1]],
            np.r_[gaps[1:], gaps[-1], 0],
        ]
        inner = widths[1:] * chords[:-1] + widths[:-1] * chords[1:]
        slopes = solve_banded((1, 1), bands, 3 * np.vstack([rises[0], inner, rises[-1]]))
        bend = (slopes[:-1] + slopes[1:] - 2 * chords) / widths
        squares = (chords - slopes[:-1]) / widths - bend
        self._terms = np.array([heights[:-1], slopes[:-1], squares, bend / widths])

    def __call__(self, points: ArrayLike) -> Floats:
        flat = np.ravel(points)
        piece = self._knots[1:-1].searchsorted(flat, side="right")
        past = (flat - self._knots[piece])[:, None]
        height, slope, square, cube = self._terms[:, piece]
        values = height + slope * past + square * (past * past) + cube * (past * past * past)
        return np.asarray(values.reshape(np.shape(points) + self._columns))
