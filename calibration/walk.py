"""Random walks on the lattice, a year at a time."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from calibration.base.compiling import Loop, given
from calibration.base.units import Floats, Indices
from calibration.lattice import Lattice

_BUCKETS = 512
_BUCKET_WIDTH = 1 / 64
_NEGLIGIBLE = 1e-13


class Walker:
    """Turns one normal a year into that year's number of ups, by its exact distribution.

    The cost does not grow with the steps in a year, and a higher draw means a higher rate on
    every lattice, so variants with other trees still share their random numbers.
    """

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice
        at_most = lattice.ups.cumsum(axis=1)
        more = np.zeros_like(at_most)
        more[:, :-1] = lattice.ups[:, :0:-1].cumsum(axis=1)[:, ::-1]
        # Each tail from its own sum, so that an impossible move gets an infinite threshold.
        tail = ndtri(np.minimum(at_most, more))
        self._thresholds = np.where(at_most < more, tail, -tail)
        # A first guess for each level and narrow range of the draw; it is never too high.
        edges = (np.arange(_BUCKETS) - _BUCKETS // 2) * _BUCKET_WIDTH - 1e-12
        edges[0] = -np.inf
        self._guesses = np.array([row.searchsorted(edges) for row in self._thresholds], np.int16)

    def step(self, year: int, nodes: Indices, draws: Floats) -> Indices:
        """The nodes a year after these."""
        lattice = self._lattice
        first = lattice.reach - lattice.width(year)
        shift = (lattice.width(year + 1) - lattice.width(year) - lattice.steps) // 2
        if _STEP and nodes.shape == draws.shape == (len(nodes),):
            paths = np.ascontiguousarray(nodes, np.intp), np.ascontiguousarray(draws, float)
            later = np.empty(len(nodes), np.intp)
            _STEP(self._guesses[first:], self._thresholds[first:], *paths, shift, later)
            return later
        buckets = (draws / _BUCKET_WIDTH + _BUCKETS // 2).clip(0, _BUCKETS - 1).astype(np.intp)
        row = 2 * nodes + first
        ups = self._guesses.take(row * _BUCKETS + buckets).astype(np.intp)
        row *= lattice.steps + 1
        short = np.flatnonzero(self._thresholds.take(row + ups) < draws)
        while short.size:
            ups[short] += 1
            short = short[self._thresholds.take(row[short] + ups[short]) < draws[short]]
        return nodes + ups + shift

    def advance(self, year: int, chances: Floats, tilts: Floats) -> Floats:
        """Next year's chances of each node, if each node's draw has its tilt added."""
        lattice = self._lattice
        nodes, last = np.flatnonzero(chances > _NEGLIGIBLE), lattice.width(year + 1)
        thresholds = self._thresholds[2 * nodes + lattice.reach - lattice.width(year)]
        ups = np.diff(ndtr(thresholds - tilts[nodes, None]), axis=1, prepend=0)
        first = nodes + (last - lattice.width(year) - lattice.steps) // 2
        later = np.clip(first[:, None] + np.arange(lattice.steps + 1), 0, last)
        weights = (chances[nodes, None] * ups).ravel()
        return np.bincount(later.ravel(), weights, last + 1).astype(float)


def walk(walkers: Sequence[Walker], normals: Floats) -> Indices:
    """The node of each path, [year, path], from year 0, with a walker for each year."""
    nodes = np.zeros((len(normals) + 1, normals.shape[1]), dtype=np.intp)
    for year, (walker, draws) in enumerate(zip(walkers, normals, strict=True)):
        nodes[year + 1] = walker.step(year, nodes[year], draws)
    return nodes


def along(by_node: list[Floats], nodes: Indices) -> Floats:
    """Look up values held by year and node along paths of nodes, [year, path]."""
    values = np.empty(nodes.shape)
    if _ALONG and nodes.ndim == 2 and len(nodes):
        tables = [by_node[year] for year in range(len(nodes))]
        ends, paths = np.cumsum([0, *map(len, tables)]), np.ascontiguousarray(nodes, np.intp)
        _ALONG(np.concatenate(tables, dtype=float), ends, paths, values)
        return values
    for year, row in enumerate(nodes):
        by_node[year].take(row, out=values[year], mode="clip")  # "raise" would copy twice.
    return values


def _step(
    guesses: Indices, thresholds: Floats, nodes: Indices, draws: Floats, shift: int, later: Indices
) -> None:
    for i in range(len(nodes)):
        row, draw = np.uint64(2 * nodes[i]), draws[i]
        bucket = min(max(draw / _BUCKET_WIDTH + _BUCKETS // 2, 0), _BUCKETS - 1)
        ups = np.uint64(guesses[row, np.uint32(bucket)])
        ups += np.uint64(thresholds[row, ups] < draw)
        while thresholds[row, ups] < draw:
            ups += np.uint64(1)
        later[i] = nodes[i] + np.intp(ups) + shift


def _along(tables: Floats, ends: Indices, nodes: Indices, values: Floats) -> None:
    for year in range(len(nodes)):
        table, own, found = tables[ends[year] : ends[year + 1]], nodes[year], values[year]
        for i in range(len(own)):
            found[i] = table[np.uint64(max(min(own[i], len(table) - 1), 0))]


_STEP = Loop(
    _step,
    given("i2", 2),
    given("f8", 2),
    given("intp"),
    given("f8"),
    "intp",
    "intp[::1]",
    checked=True,
)
_ALONG = Loop(_along, "f8[::1]", "intp[::1]", given("intp", 2), "f8[:, ::1]")
