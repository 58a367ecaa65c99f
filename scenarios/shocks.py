"""Assets' own surprises in a block of paths, under each distribution of residuals.

Whatever its shape, a surprise e that stands for a normal one of variance v has that one's
E[exp(e)] and E[exp(2e)]. So simple returns keep their means and sds.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy.special import chdtri, erfcx, logsumexp, ndtr, pdtr

from calibration.base.arrays import add_multiples
from calibration.base.errors import InputError
from calibration.base.roots import root_between
from calibration.base.units import Floats, Indices
from calibration.economy import Economy
from calibration.residuals import own_loadings
from scenarios.streams import Block

# Student's t is a normal times a random scale. A finite set of scales gives exact moments.
_SCALES = 2000
_MOST_JUMPS = 40
_LARGEST_MULTIPLE = 100
Weights = Mapping[str, float]


def _uniform_index(normals: Floats, count: int) -> Indices:
    return np.minimum((ndtr(normals) * count).astype(np.intp), count - 1)


class Shocks:
    """A block's `Draws`."""

    def __init__(self, economy: Economy, block: Block, years: int) -> None:
        self._economy, self._residuals = economy, economy.residuals
        self._block, self._years = block, years
        self._normals: dict[str, Floats] = {}

    def normals(self, factor: str) -> Floats:
        if factor not in self._normals:
            self._normals[factor] = self._block.normals(factor, self._years)
        return self._normals[factor]

    def add(self, total: Floats, loadings: Weights) -> None:
        own = own_loadings(loadings) if self._residuals.distribution != "normal" else {}
        normal = [(w, self.normals(factor)) for factor, w in loadings.items() if factor not in own]
        add_multiples(total, normal)
        if (variance := sum(weight**2 for weight in own.values())) > 1e-12:
            shapes = {"student": self._student, "bootstrap": self._past, "jumps": self._jumps}
            total += shapes[self._residuals.distribution](own, variance)

    def until(self, year: int, loadings: Weights) -> Floats:
        normal = self._normal(loadings)
        total = np.zeros_like(normal)
        self.add(total, loadings)
        total[year:] = normal[year:]
        return total

    def error_in_mean(self, loadings: Weights) -> Floats | float:
        if not (years := self._residuals.sample_years):
            return 0.0
        draws = (
            weight * self._block.normals(f"mean.{factor}", 1)[0] / years**0.5
            - weight**2 / years / 2
            for factor, weight in loadings.items()
        )
        return sum(draws, 0.0)

    def _normal(self, weights: Weights) -> Floats:
        return np.asarray(sum(weight * self.normals(factor) for factor, weight in weights.items()))

    @cached_property
    def _scales(self) -> tuple[Floats, Floats]:
        """Their squares, and the one of each year and path, which all assets share."""
        squares = 1 / chdtri(
            self._residuals.degrees_of_freedom, (np.arange(_SCALES) + 0.5) / _SCALES
        )
        squares /= squares.mean()
        chosen = _uniform_index(self._block.normals("scale", self._years), _SCALES)
        return squares, np.sqrt(squares)[chosen]

    def _student(self, own: Weights, variance: float) -> Floats:
        """A t in the log return for losses, and in the simple return for gains.

        In logs on both sides, a few enormous gains would use up the variance and thin the losses.
        """
        squares, scales = self._scales

        def moments(multiple: float) -> tuple[float, float]:
            """E[exp(e)] and E[exp(2e)], each from its two halves."""
            sd = multiple * np.sqrt(variance * squares)
            gain = sd / np.sqrt(2 * np.pi)
            first = (erfcx(sd / np.sqrt(2)) + 1) / 2 + gain
            second = (erfcx(sd * np.sqrt(2)) + 1 + sd**2) / 2 + 2 * gain
            return float(first.mean()), float(second.mean())

        def gap(multiple: float) -> float:
            first, second = moments(multiple)
            return float(np.log(second / first**2)) - variance

        if gap(_LARGEST_MULTIPLE) < 0:
            raise InputError.at(
                "residuals.distribution", "cannot give so high a volatility. Lower that."
            )
        multiple = root_between(gap, 0, _LARGEST_MULTIPLE)
        draws = multiple * scales * self._normal(own)
        logs = np.minimum(draws, 0) + np.log1p(np.maximum(draws, 0))
        return np.asarray(logs - np.log(moments(multiple)[0]) + variance / 2)

    @cached_property
    def _past_years(self) -> Indices:
        """Runs wrap round the end of history, so that each of its years is equally likely."""
        count, length = len(next(iter(self._economy.past.values()))), self._residuals.block_years
        run, place = np.divmod(np.arange(self._years), length)
        starts = _uniform_index(self._block.normals("bootstrap", int(run[-1]) + 1), count)
        return np.asarray((starts[run] + place[:, None]) % count)

    def _past(self, own: Weights, variance: float) -> Floats:
        past = self._economy.past
        drawn = np.asarray(sum(own.get(factor, 0.0) * past[factor] for factor in past))
        rest = {factor: weight for factor, weight in own.items() if factor not in past}
        normal = sum(weight**2 for weight in rest.values())

        def cumulant(k: float) -> float:
            return float(logsumexp(k * drawn, b=1 / len(drawn))) + k**2 * normal / 2

        multiple = root_between(
            lambda k: cumulant(2 * k) - 2 * cumulant(k) - variance, 0, _LARGEST_MULTIPLE
        )
        draws = drawn[self._past_years] + self._normal(rest)
        return np.asarray(multiple * draws - cumulant(multiple) + variance / 2)

    @cached_property
    def _jumped(self) -> Floats:
        jumps, years = self._residuals.jumps, self._years
        assert jumps
        at_most = pdtr(np.arange(_MOST_JUMPS), jumps.intensity)
        count = at_most.searchsorted(ndtr(self._block.normals("jump count", years)))
        sizes = self._block.normals("jump size", years)
        return np.asarray(count * jumps.mean + np.sqrt(count) * jumps.sd * sizes)

    def _jumps(self, own: Weights, variance: float) -> Floats:
        jumps = self._residuals.jumps
        assert jumps
        lead = own_loadings(self._economy.loadings[jumps.asset])
        whole = sum(weight**2 for weight in lead.values())
        beta = sum(own.get(factor, 0.0) * weight for factor, weight in lead.items()) / whole
        # The jumps take the place of part of the lead asset's normal surprise.
        lost = beta * (1 - np.sqrt(1 - jumps.variance(1) / whole))
        rest = {f: own.get(f, 0.0) - lost * lead.get(f, 0.0) for f in sorted({*own, *lead})}
        normal = sum(weight**2 for weight in rest.values())
        room = max(variance - jumps.variance(beta), 0)
        smooth = self._normal(rest) * np.sqrt(room / normal) if normal else 0.0
        return np.asarray(
            smooth + beta * self._jumped - jumps.cumulant(beta) + (variance - room) / 2
        )
