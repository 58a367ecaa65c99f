import math

import numpy as np
import pytest
from scipy.optimize import brentq

from calibration.base.roots import root_between

SHAPES = [
    math.expm1,
    math.atan,
    np.cbrt,
    np.sign,
    lambda x: x**3 + 1e-3 * x,
    lambda x: max(x, -0.01),
    lambda x: 1e-200 * math.sinh(x),
]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("within", [1e-3, 1e-10, 1e-15])
def test_it_stops_where_scipy_stops(shape, within):
    for root, below, above in np.random.default_rng(23).uniform(0.01, 9, (40, 3)):
        ends = (root - below, root + above)[:: 1 if below < above else -1]

        def function(x, root=root):
            return shape(x - root)

        ours = root_between(function, *ends, within)
        assert ours == pytest.approx(root, abs=within + 1e-14)
        theirs = brentq(function, *ends, xtol=within, maxiter=200)
        assert ours == pytest.approx(theirs, rel=0, abs=1e-12)


def test_a_root_at_either_end_is_found():
    assert (root_between(math.sin, 0, 1), root_between(math.sin, 1, 0)) == (0, 0)


@pytest.mark.parametrize("function", [math.cosh, lambda x: x if abs(x) == 1 else math.nan])
def test_a_function_without_a_root_is_refused(function):
    with pytest.raises(ValueError, match="the function has"):
        root_between(function, -1, 1)
