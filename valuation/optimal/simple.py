"""The simple rule that is nearest to a table: one straight line, in time or in the funded ratio."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from calibration.base.units import Floats
from valuation.optimal.layout import Layout, Nodes, Part
from valuation.optimal.trials import Run
from valuation.policy_table import between


def visits(layout: Layout, runs: Sequence[Run]) -> Floats:
    """[year, ratio]: the share of paths at each entry, shared between those on either side."""
    count, shares = len(layout.ratios), []
    for ratios in np.hstack([run.ratios[:-1] for run in runs]):
        below, way = between(layout.ratios, ratios)
        above = np.bincount(below + 1, way, count + 1)[:count]
        shares.append((np.bincount(below, 1 - way, count) + above) / len(ratios))
    return np.array(shares)


def _lines(part: Part) -> Iterator[Part]:
    yield from (replace(part, years=[0, end], ratios=[1]) for end in part.years[1:])
    yield from (replace(part, years=[0], ratios=ends) for ends in combinations(part.ratios, 2))


def nearest_rule(layout: Layout, nodes: Nodes, stakes: Floats) -> tuple[Layout, Nodes]:
    """By least squares, with each entry weighted by its `stakes`, [year, ratio]."""
    root = np.sqrt(stakes.ravel() / stakes.sum() + 1e-9)[:, None]
    parts, fitted = [], []
    for part, basis, own in zip(layout.parts, layout.bases, nodes, strict=True):
        wanted, fits = root * (basis @ own).reshape(len(root), -1), []
        for line in list(_lines(part)) or [part]:
            design = root * layout.having([line]).bases[0].reshape(len(root), -1)
            ends = np.linalg.lstsq(design, wanted)[0]
            ends = np.array([part.region.nearest(end) for end in ends])
            fits.append((float(((design @ ends - wanted) ** 2).sum()), line, ends))
        _, line, ends = min(fits, key=lambda fit: fit[0])
        parts.append(line)
        fitted.append(ends)
    return layout.having(parts), fitted
