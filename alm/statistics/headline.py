"""The few statistics that a what-if shows, in a fraction of the time that a run's all take."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import xarray as xr

from alm.statistics.chances import counts_of
from alm.statistics.ranked import Ranked
from alm.statistics.summary import of_given, summary, tail
from alm.statistics.yearly import TAIL_MEASURES, Question, Span, Years
from valuation.measures import STATISTICS


class Headlines(NamedTuple):
    """Each is over (year, statistic), with the names and the values of a run's table."""

    summary: xr.Dataset
    risks: xr.Dataset
    tails: xr.Dataset


def headlines(question: Question, paths: Years, years: int, names: Iterable[str]) -> Headlines:
    measures, rows = question.measures, range(years + 1)
    span, summaries, tails = Span(paths, rows), {}, {}
    for name in names:
        values = measures.series(name, span)
        summaries[name] = of_given(summary, len(STATISTICS), values)
        if name in TAIL_MEASURES:
            tails[name] = tail(Ranked(values), question.level)[:, :2]
    shares = counts_of(paths.risks(rows), None)[0] / question.paths
    risks = dict(zip(measures.risks, shares[..., None], strict=True))

    def table(arrays: dict[str, np.ndarray], statistics: Iterable[str]) -> xr.Dataset:
        labelled = {name: (("year", "statistic"), values) for name, values in arrays.items()}
        return xr.Dataset(labelled, {"year": list(rows), "statistic": list(statistics)})

    return Headlines(
        table(summaries, STATISTICS),
        table(risks, ["probability"]),
        table(tails, ["quantile", "tail_mean"]),
    )
