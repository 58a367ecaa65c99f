"""Seeded random numbers, in fixed blocks of paths with one stream for each named factor."""

import hashlib
from dataclasses import dataclass

import numpy as np

from calibration.units import Floats

# Part of what a seed means: another size would give every study other paths.
BLOCK_PATHS = 10_000


@dataclass(frozen=True)
class Block:
    """The `index`-th block of a run, of which the first `size` paths are wanted."""

    seed: int
    index: int
    size: int = BLOCK_PATHS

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
        draws = self.stream(factor).standard_normal((years, BLOCK_PATHS))
        return np.ascontiguousarray(draws[:, : self.size])


def split(paths: int, seed: int) -> list[Block]:
    starts = range(0, paths, BLOCK_PATHS)
    return [Block(seed, i, min(BLOCK_PATHS, paths - start)) for i, start in enumerate(starts)]


def training_blocks(seed: int, count: int) -> list[Block]:
    """For anything that is fitted across paths: no run is long enough to reach these blocks."""
    return [Block(seed, 2**31 + index) for index in range(count)]
