"""What a run records of its best policy."""

from collections.abc import Mapping, Sequence
from typing import Literal

from calibration.base.record import Record

# A gain of fewer standard errors than this may be luck.
SIGNIFICANT = 2.0


class Line(Record):
    """Some of a table's columns, at two years or funded ratios and on a straight line between.

    A line `by` nothing has one end.
    """

    by: Literal["year", "funded_ratio"] | None
    ends: Sequence[float]
    entries: Sequence[Mapping[str, float]]


class Standing(Record):
    """A policy by the objective, and by its risk if that is limited. Errors are standard errors.

    More `worth` is better: minus the mean cost, a chance, or real spending a year. The `gain` and
    the `risk_change` are from the present policy, on the same paths.
    """

    worth: float
    gain: float
    gain_error: float
    risk: float | None
    risk_change: float | None
    risk_change_error: float | None
    besides: Mapping[str, float] | None = None


class Optimum(Record):
    """`table` has the columns of policy.csv, and `visits` the share of paths at each of its rows.

    `form` is what the best policy came to. `limit` is on the risk. The present policy would gain
    each of `gains` from earning that one of `extra_returns` more. `lasting_rate` is the spending at
    which the fund that is left is valued, and `starved` the chance that the present policy ever
    spends next to nothing. `broken` are the keys of the limits that the present policy breaks.
    """

    table: Mapping[str, Sequence[float]]
    visits: Sequence[float]
    form: Literal["table", "simple", "fixed"]
    fixed: Mapping[str, float]
    simple: Sequence[Line] | None
    limit: float | None
    within_limit: Mapping[str, bool]
    broken: Sequence[str]
    trained: Mapping[str, Standing]
    extra_returns: Sequence[float]
    gains: Sequence[float]
    lasting_rate: float | None = None
    lasts: bool | None = None
    starved: float | None = None


class Verdict(Record):
    """On the first `paths` of the study's own: the standing of the `present` policy, the `best`,
    the `fixed` and any `simple` one.

    Then the best against the present, with the returns of `lowered` assets a point lower, and with
    yields that follow the curve's forward rates.
    """

    paths: int
    standings: Mapping[str, Standing]
    lowered: Sequence[str]
    lower: Standing | None
    untilted: Standing | None
