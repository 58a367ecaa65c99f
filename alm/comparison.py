"""One case's results, year by year: its statistics, risks, tails and differences from the base."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from alm.intervals import intervals
from alm.path_store import KeptBlock
from alm.statistics import summarise
from calibration.units import Floats, Indices
from scenarios.streams import Sampling, groups_of
from valuation.measures import Measures, conditional_value_at_risk, standard_error

TAIL_MEASURES = ("surplus", "real_surplus")
BOUNDED_MEASURES = (*TAIL_MEASURES, "funded_ratio")

# For each measure or risk, its statistics.
Rows = dict[str, Floats]


class YearResults(NamedTuple):
    summary: Rows
    risks: Rows
    tails: Rows
    intervals: Rows
    differences: Rows


class _Year(dict[str, Floats]):
    """One year's stored series over all paths, each read when it is first used."""

    def __init__(self, blocks: Sequence[KeptBlock], year: int) -> None:
        self._blocks, self._year, self.paths = blocks, year, blocks[-1].paths.stop

    def __missing__(self, name: str) -> Floats:
        self[name] = values = np.empty(self.paths)
        for block in self._blocks:
            block.read_year(name, self._year, values[block.paths])
        return values

    def bits(self, risk: str) -> np.typing.NDArray[np.uint8]:
        return np.concatenate([block.risks[risk][self._year] for block in self._blocks])

    def met(self, risk: str) -> Floats:
        return np.unpackbits(self.bits(risk), count=self.paths).astype(float)


def year_results(
    measures: Measures,
    level: float,
    sampling: Sampling,
    year: int,
    blocks: Sequence[KeptBlock],
    base: Sequence[KeptBlock] | None,
) -> YearResults:
    own = _Year(blocks, year)
    groups = groups_of(own.paths, sampling)
    differences = _differences(measures, own, _Year(base, year), groups) if base else {}
    summary, tails, bounds = {}, {}, {}
    # Derived measures come first, since summarising overwrites the stored ones.
    for name in sorted(measures.summarised, key=lambda name: name in measures.stored):
        values = measures.series(name, own)
        if name in TAIL_MEASURES:
            loss, mean_loss, error = conditional_value_at_risk(-values, level, groups)
            tails[name] = np.array([-loss, -mean_loss, error])
        if name in BOUNDED_MEASURES:
            ordered = np.sort(values)
            bounds[name], values = intervals(values, ordered, groups), ordered
        summary[name] = summarise(values, ordered=name in BOUNDED_MEASURES)
    risks = {}
    for risk in measures.risks:
        share = np.bitwise_count(own.bits(risk)).sum() / own.paths
        if groups is None:
            risks[risk] = np.array([share, np.sqrt(share * (1 - share) / own.paths)])
        else:
            risks[risk] = np.array([share, standard_error(own.met(risk), groups)])
    return YearResults(summary, risks, tails, bounds, differences)


def _differences(measures: Measures, own: _Year, base: _Year, groups: Indices | None) -> Rows:
    """Path by path, so that what the two have in common cancels from the standard error."""

    def row(gaps: Floats) -> Floats:
        given = ~np.isnan(gaps)
        gaps, among = gaps[given], None if groups is None else groups[given]
        return np.array([gaps.mean(), standard_error(gaps, among)] if len(gaps) else [np.nan] * 2)

    rows = {
        name: row(measures.series(name, own) - measures.series(name, base))
        for name in measures.compared
    }
    return rows | {risk: row(own.met(risk) - base.met(risk)) for risk in measures.risks}


def stacked(by_case: Mapping[str, Sequence[Rows]], names: Sequence[str]) -> dict[str, Floats]:
    """For each name, [case, year, statistic]."""
    return {
        name: np.array([[rows[name] for rows in years] for years in by_case.values()])
        for name in names
    }


def with_losses(tails: Floats, today: Floats) -> Floats:
    """Add VaR and CVaR: the falls from today's mean surplus to the quantile and the tail's mean."""
    return np.concatenate([today[:, None, None] - tails[..., :2], tails], axis=-1)
