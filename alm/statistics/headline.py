"""The few statistics that a what-if shows, in a fraction of the time that a run's all take."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import xarray as xr

from alm.statistics.summary import summarise
from alm.statistics.yearly import BOUNDED_MEASURES, TAIL_MEASURES, Question, Years
from valuation.measures import STATISTICS, conditional_value_at_risk


class Headlines(NamedTuple):
    """Each is over (year, statistic), with the names and the values of a run's table."""

    summary: xr.Dataset
    risks: xr.Dataset
    tails: xr.Dataset


def headlines(question: Question, paths: Years, years: int, names: Iterable[str]) -> Headlines:
    measures, rows = question.measures, range(years + 1)
    summary, tails = {}, {}
    for name in names:
        parts = ({part: paths.series(part, year) for part in measures.parts[name]} for year in rows)
        # Sorted where a run sorts, since the last bit of a sum depends on its order.
        values, ordered = (
            np.array([measures.series(name, own) for own in parts]),
            name in BOUNDED_MEASURES,
        )
        if ordered:
            values.sort()
        if name in TAIL_MEASURES:
            losses = (
                conditional_value_at_risk(-x[::-1], question.level, None, True) for x in values
            )
            tails[name] = -np.array([own[:2] for own in losses])
        summary[name] = np.array([summarise(own, ordered) for own in values])
    shares = np.array([np.bitwise_count(paths.risks(year)).sum(axis=1) for year in rows])
    risks = dict(zip(measures.risks, shares.T[..., None] / question.paths, strict=True))

    def table(arrays: dict[str, np.ndarray], statistics: Iterable[str]) -> xr.Dataset:
        labelled = {name: (("year", "statistic"), values) for name, values in arrays.items()}
        return xr.Dataset(labelled, {"year": list(rows), "statistic": list(statistics)})

    return Headlines(
        table(summary, STATISTICS),
        table(risks, ["probability"]),
        table(tails, ["quantile", "tail_mean"]),
    )
