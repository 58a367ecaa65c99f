"""One case's results, year by year: its statistics, risks, tails and differences from the base."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from alm.path_store import KeptBlock
from alm.statistics import summarise
from calibration.units import Floats
from valuation.measures import Measures, conditional_value_at_risk, standard_error

TAIL_MEASURES = ("surplus", "real_surplus")

# For each measure or risk, its statistics.
Rows = dict[str, Floats]


class YearResults(NamedTuple):
    summary: Rows
    risks: Rows
    tails: Rows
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


def year_results(
    measures: Measures,
    level: float,
    year: int,
    blocks: Sequence[KeptBlock],
    base: Sequence[KeptBlock] | None,
) -> YearResults:
    own = _Year(blocks, year)
    differences = _differences(measures, own, _Year(base, year)) if base else {}
    summary, tails = {}, {}
    # Derived measures come first, since summarising overwrites the stored ones.
    for name in sorted(measures.summarised, key=lambda name: name in measures.stored):
        values = measures.series(name, own)
        if name in TAIL_MEASURES:
            loss, mean_loss, error = conditional_value_at_risk(-values, level)
            tails[name] = np.array([-loss, -mean_loss, error])
        summary[name] = summarise(values)
    risks = {}
    for risk in measures.risks:
        share = np.bitwise_count(own.bits(risk)).sum() / own.paths
        risks[risk] = np.array([share, np.sqrt(share * (1 - share) / own.paths)])
    return YearResults(summary, risks, tails, differences)


def _differences(measures: Measures, own: _Year, base: _Year) -> Rows:
    """Path by path, so that what the two have in common cancels from the standard error."""
    rows = {}
    for name in measures.compared:
        gaps = measures.series(name, own) - measures.series(name, base)
        gaps = gaps[~np.isnan(gaps)]
        rows[name] = np.array([gaps.mean(), standard_error(gaps)] if len(gaps) else [np.nan] * 2)
    for risk in measures.risks:
        mine, theirs = own.bits(risk), base.bits(risk)
        more, fewer = (
            np.bitwise_count(only).sum() / own.paths for only in (mine & ~theirs, theirs & ~mine)
        )
        variance = max(more + fewer - (more - fewer) ** 2, 0) / max(own.paths - 1, 1)
        rows[risk] = np.array([more - fewer, np.sqrt(variance)])
    return rows


def stacked(by_case: Mapping[str, Sequence[Rows]], names: Sequence[str]) -> dict[str, Floats]:
    """For each name, [case, year, statistic]."""
    return {
        name: np.array([[rows[name] for rows in years] for years in by_case.values()])
        for name in names
    }


def with_losses(tails: Floats, today: Floats) -> Floats:
    """Add VaR and CVaR: the falls from today's mean surplus to the quantile and the tail's mean."""
    return np.concatenate([today[:, None, None] - tails[..., :2], tails], axis=-1)
