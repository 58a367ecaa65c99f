"""Merton's jump diffusion: dS/S = (drift − λκ)dt + σ dz + (η − 1)dq, with ln η normal."""

import math
from dataclasses import dataclass
from typing import NamedTuple


class Jumps(NamedTuple):
    """Jumps a year, and the mean and sd of the log of each."""

    intensity: float
    mean: float
    sd: float


NO_JUMPS = Jumps(0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Market:
    """`drift` is the continuously compounded expected return, jumps included."""

    drift: float
    volatility: float
    jumps: Jumps = NO_JUMPS

    @property
    def log_drift(self) -> float:
        """The yearly drift of ln S between jumps."""
        intensity, mean, sd = self.jumps
        return self.drift - intensity * math.expm1(mean + sd**2 / 2) - self.volatility**2 / 2

    @property
    def log_sd(self) -> float:
        """The sd of a year's log return, jumps included."""
        intensity, mean, sd = self.jumps
        return math.sqrt(self.volatility**2 + intensity * (mean**2 + sd**2))

    @property
    def certain(self) -> bool:
        """Smaller moves than this are lost in the rounding of a log return."""
        return self.log_sd < 1e-10
