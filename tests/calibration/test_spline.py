import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from calibration.spline import NaturalSpline


@pytest.mark.parametrize("columns", [(), (4,)])
@pytest.mark.parametrize("count", [2, 3, 4, 15, 300])
def test_it_is_scipys_natural_spline_within_and_beyond_its_knots(count, columns):
    rng = np.random.default_rng(count)
    knots, values = rng.uniform(0.05, 5, count).cumsum(), rng.normal(size=(count, *columns))
    ours, theirs = NaturalSpline(knots, values), CubicSpline(knots, values, bc_type="natural")
    for points in 1, knots, rng.uniform(-1, knots[-1] + 1, (5, 9)), []:
        np.testing.assert_allclose(ours(points), theirs(points), 1e-13, 1e-13, strict=True)


def test_knots_out_of_order_are_refused():
    with pytest.raises(ValueError, match="each beyond"):
        NaturalSpline([0, 1, 1], [0, 1, 2])
