"""A few typical and bad paths, to show what the percentiles smooth away."""

from typing import NamedTuple

import numpy as np

from reports.formatting import rate, whole
from reports.results import Floats, View
from reports.tables import Table

# One chunk of the store.
_CANDIDATES = 10_000
_RANKS = (0.49, 0.5, 0.51, 0.04, 0.05, 0.06)


class Sample(NamedTuple):
    path: int
    bad: bool
    surplus: Floats
    inflation: float
    real_return: float


def sample_paths(view: View) -> list[Sample]:
    """Ranked by the base's mean real surplus over the years, so all variants show the same ones."""

    def read(variant: str, name: str) -> Floats:
        return np.asarray(view.results.variants[variant].paths[name][:_CANDIDATES])

    order = np.argsort((read("base", "surplus") / read("base", "price_index")).mean(axis=1))
    chosen = {int(order[int(rank * len(order))]): rank < 0.1 for rank in _RANKS[::-1]}
    surplus, prices, returns = (
        read(view.variant, name) for name in ("surplus", "price_index", "portfolio_return")
    )
    samples = []
    for path, bad in reversed(chosen.items()):
        growth = max(np.prod(1 + returns[path, 1:]), 0) / prices[path, -1]
        yearly = (total ** (1 / view.last) - 1 for total in (prices[path, -1], growth))
        samples.append(
            Sample(path, bad, surplus[path] / (prices[path] if view.real else 1), *yearly)
        )
    return samples


def samples_table(view: View) -> Table:
    rows = [
        [
            "Bad" if sample.bad else "Typical",
            whole(sample.path),
            rate(sample.inflation),
            rate(sample.real_return),
            view.money(sample.surplus.min()),
            view.money(sample.surplus[-1]),
        ]
        for sample in sample_paths(view)
    ]
    return Table(
        "What happened in them",
        ["Kind", "Scenario", "Inflation", "Real return", "Lowest", f"In {view.when(view.last)}"],
        rows,
        "Scenarios are ranked by their average real surplus over all the years.",
        (("", 2), ("Average a year", 2), (f"Surplus ({view.kind})", 2)),
    )
