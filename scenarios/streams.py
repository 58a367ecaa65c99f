"""Seeded random numbers, in fixed blocks of paths with one stream for each named factor."""

import hashlib
from dataclasses import dataclass
from typing import Literal

import numpy as np

from calibration.base.units import Floats, Indices
from scenarios import sobol
from scenarios.normals import standard_normals

Sampling = Literal["random", "antithetic", "sobol"]

# Part of what a seed means: another size would give every study other paths.
BLOCK_PATHS = 10_000


@dataclass(frozen=True)
class Block:
    """The `index`-th block of a run, of which the first `size` paths are wanted."""

    seed: int
    index: int
    size: int = BLOCK_PATHS
    sampling: Sampling = "random"

    @property
    def paths(self) -> slice:
        return slice(self.index * BLOCK_PATHS, self.index * BLOCK_PATHS + self.size)

    def stream(self, factor: str) -> np.random.Generator:
        """Draw for a whole block at a time, so that a path does not depend on the block's size."""
        name = int.from_bytes(hashlib.sha256(factor.encode()).digest()[:8], "big")
        seeds = np.random.SeedSequence(self.seed, spawn_key=(self.index, name))
        return np.random.Generator(np.random.PCG64(seeds))

    def normals(self, factor: str, years: int) -> Floats:
        """Standard normals, [year, path]. More years or paths leave the earlier ones unchanged."""
        stream = self.stream(factor)
        if self.sampling == "antithetic":
            half = standard_normals(stream, years, BLOCK_PATHS // 2)
            draws = np.stack([half, -half], axis=-1).reshape(years, BLOCK_PATHS)
        elif self.sampling == "sobol":
            early = sobol.sobol_normals(stream, BLOCK_PATHS)[:years]
            draws = np.vstack([early, standard_normals(stream, years - len(early), BLOCK_PATHS)])
        else:
            draws = standard_normals(stream, years, BLOCK_PATHS)
        return np.ascontiguousarray(draws[:, : self.size])


def split(paths: int, seed: int, sampling: Sampling = "random") -> list[Block]:
    starts = range(0, paths, BLOCK_PATHS)
    return [
        Block(seed, i, min(BLOCK_PATHS, paths - start), sampling) for i, start in enumerate(starts)
    ]


def groups_of(paths: int, sampling: Sampling) -> Indices | None:
    """For each path, its group, which is independent of the others. None if every path is."""
    if sampling == "random":
        return None
    path = np.arange(paths)
    if sampling == "antithetic":
        return path // 2
    return path // BLOCK_PATHS * sobol.GROUPS + path % sobol.GROUPS


def training_blocks(seed: int, count: int) -> list[Block]:
    """For anything that is fitted across paths: no run is long enough to reach these blocks."""
    return [Block(seed, 2**31 + index) for index in range(count)]
