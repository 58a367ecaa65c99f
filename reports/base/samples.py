"""A few typical and bad paths, to show what the percentiles smooth away."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reports.base.results import Floats, View

# One chunk of the store.
_CANDIDATES = 10_000
_RANKS = (0.49, 0.5, 0.51, 0.04, 0.05, 0.06)


class SamplePath(NamedTuple):
    """What a run keeps of a path for its report, whether or not it keeps all the paths."""

    path: int
    bad: bool
    net_surplus: Floats
    price_index: Floats
    portfolio_return: Floats


SERIES = SamplePath._fields[2:]


class Sample(NamedTuple):
    path: int
    bad: bool
    surplus: Floats
    inflation: float
    real_return: float


def chosen_paths(surplus: Floats, price_index: Floats) -> dict[int, bool]:
    """Whether each is a bad one, from the base's [path, year], so that all variants show the same.

    They are ranked by their mean real net surplus over the years. That alone could call a path
    typical which ends far out, so each is the nearest to its rank that ends as its name says.
    """
    real = np.ascontiguousarray(surplus / price_index)
    order = np.argsort(real.mean(axis=1))
    ends = np.array([surplus[order, -1], real[order, -1]])
    low, high = np.quantile(ends, [0.25, 0.75], axis=1, keepdims=True)
    fitting = {False: ((low <= ends) & (ends <= high)).all(axis=0), True: (ends <= low).all(axis=0)}
    chosen: dict[int, bool] = {}
    for rank in _RANKS:
        bad, distances = rank < 0.1, np.abs(np.arange(len(order)) - int(rank * len(order)))
        nearest = order[np.lexsort((distances, ~fitting[bad]))[: len(_RANKS)]].tolist()
        # With very few paths, some names go without one.
        free = [path for path in nearest[: max(fitting[bad].sum(), 1)] if path not in chosen]
        chosen |= dict.fromkeys(free[:1], bad)
    return chosen


def _kept(view: View) -> Sequence[SamplePath]:
    base, own = (view.results.variants[name] for name in ("base", view.variant))
    if own.samples is not None:
        return list(own.samples)
    # A run that was stored without them has all its paths, but no net surplus.
    names = "surplus", *SERIES[1:]
    chosen = chosen_paths(*(np.asarray(base.paths[name][:_CANDIDATES]) for name in names[:2]))
    series = [np.asarray(own.paths[name][:_CANDIDATES]) for name in names]
    return [SamplePath(path, bad, *(s[path] for s in series)) for path, bad in chosen.items()]


def sample_paths(view: View) -> list[Sample]:
    samples = []
    for path, bad, surplus, prices, returns in _kept(view):
        growth = max(np.prod(1 + returns[1:]), 0) / prices[-1]
        yearly = (total ** (1 / view.last) - 1 for total in (prices[-1], growth))
        samples.append(Sample(path, bad, surplus / (prices if view.real else 1), *yearly))
    return samples
