"""The exact chance of ruin within a random lifetime, by finite differences.

With wealth w in years of spending, dw = (μw − 1)dt + σw dz. The chance of being alive when w
reaches 0 solves u_t + ½σ²w²u_ww + (μw − 1)u_w = 0, with u(t, 0) the chance of living to t.
"""

import numpy as np
import scipy
from scipy.linalg import solve_banded

from calibration.base.units import Floats
from valuation.sustainability.lifetime import ConstantHazard, Lifetime

_CELLS = 1500
_STEPS_PER_YEAR = 4


def _wealth(cells: int) -> Floats:
    """Finest for the first few dozen years of spending, and out to where ruin is negligible."""
    return np.asarray(np.expm1(3 * np.sinh(np.linspace(0, 3, cells + 1))))


def _operator(w: Floats, mean: float, volatility: float) -> tuple[Floats, Floats]:
    """Weights on the neighbours below and above each inner node.

    Near w = 0 there is almost no diffusion, where central differences would oscillate. Exponential
    fitting adds just enough.
    """
    below, above, inner = np.diff(w)[:-1], np.diff(w)[1:], w[1:-1]
    drift, diffusion = mean * inner - 1, (volatility * inner) ** 2 / 2
    reach = np.abs(drift) * np.where(drift > 0, above, below) / 2 + 1e-300
    fitted = reach / np.tanh(reach / np.maximum(diffusion, reach / 30))
    span = below + above
    return (2 * fitted - drift * above) / (below * span), (2 * fitted + drift * below) / (
        above * span
    )


def _solve(mean: float, volatility: float, life: Lifetime, cells: int) -> Floats:
    down, up = _operator(_wealth(cells), mean, volatility)

    def bands(diagonal: float, scale: float) -> Floats:
        """diagonal − scale·L, with the values at both ends given."""
        matrix = np.zeros((3, cells + 1))
        matrix[1] = 1
        matrix[0, 2:], matrix[2, :-2] = -scale * up, -scale * down
        matrix[1, 1:-1] = diagonal + scale * (down + up)
        return matrix

    ruin = np.zeros(cells + 1)
    if isinstance(life, ConstantHazard):
        ruin[0] = 1
        return np.asarray(solve_banded((1, 1), bands(life.hazard, 1), ruin))
    # Backwards from the table's end, by BDF2: unlike Crank-Nicolson it damps the table's kinks.
    steps = life.years * _STEPS_PER_YEAR * cells // _CELLS
    matrix, older = bands(1.5, life.years / steps), ruin
    for alive in life.survival(np.linspace(life.years, 0, steps + 1)[1:]):
        known = 2 * ruin - older / 2
        known[0] = alive
        older, ruin = ruin, solve_banded((1, 1), matrix, known, check_finite=False)
    return ruin


def ruin_by_wealth(
    mean: float, volatility: float, life: Lifetime
) -> "scipy.interpolate.PchipInterpolator":
    """The chance of ruin, as a function of wealth in years of spending."""
    # Extrapolation removes the first-order error of the fitting.
    coarse, fine = (_solve(mean, volatility, life, cells) for cells in (2 * _CELLS, 4 * _CELLS))
    ruin = np.minimum.accumulate((2 * fine[::2] - coarse).clip(0, 1))
    with np.errstate(all="ignore"):  # Slopes of 0, or nearly, are divided by and then discarded.
        return scipy.interpolate.PchipInterpolator(_wealth(2 * _CELLS), ruin)
