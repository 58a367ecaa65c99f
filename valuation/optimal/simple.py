"""The simple rule that is nearest to a table: one straight line, in time or in the funded ratio."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from calibration.base.units import Floats
from valuation.optimal.layout import Layout, Nodes, Part
from valuation.optimal.trials import Run
from valuation.policy_table import between

_RAMPS = 4


def visits(layout: Layout, runs: Sequence[Run]) -> Floats:
    """[year, ratio]: the share of paths at each entry, shared between those on either side."""
    count, shares = len(layout.ratios), []
    for ratios in np.hstack([run.ratios[:-1] for run in runs]):
        below, way = between(layout.ratios, ratios)
        above = np.bincount(below + 1, way, count + 1)[:count]
        shares.append((np.bincount(below, 1 - way, count) + above) / len(ratios))
    return np.array(shares)


def nearest_rules(layout: Layout, nodes: Nodes, stakes: Floats) -> Iterator[tuple[Layout, Nodes]]:
    """The few that fit best by least squares, with entries weighted by `stakes`, [year, ratio]."""
    root = np.sqrt(stakes.ravel() / stakes.sum() + 1e-9)[:, None]

    def nearest(lines: Iterable[Part], entries: Floats, count: int) -> list[tuple[Part, Floats]]:
        wanted, fits = root * entries.reshape(len(root), -1), []
        for line in lines:
            design = root * layout.having([line]).bases[0].reshape(len(root), -1)
            ends = np.array(
                [line.region.nearest(end) for end in np.linalg.lstsq(design, wanted)[0]]
            )
            fits.append((float(((design @ ends - wanted) ** 2).sum()), line, ends))
        return [(line, ends) for _, line, ends in sorted(fits, key=lambda fit: fit[0])[:count]]

    choices = []
    for part, basis, own in zip(layout.parts, layout.bases, nodes, strict=True):
        glides = (replace(part, years=[0, end], ratios=[1]) for end in part.years[1:])
        ramps = (replace(part, years=[0], ratios=ends) for ends in combinations(part.ratios, 2))
        lines = nearest(glides, basis @ own, 1) + nearest(ramps, basis @ own, _RAMPS)
        choices.append(lines or [(part, own)])
    for chosen in product(*choices):
        yield layout.having([line for line, _ in chosen]), [ends for _, ends in chosen]
