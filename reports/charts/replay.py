"""A study on history, in calendar years."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from calibration.base.formatting import count, money, share
from reports.base.palette import BLUE, MID_BLUE
from reports.base.replay import FOLLOWED, ReplayedCase, ReplayRecord
from reports.base.results import Floats, View
from reports.charts.style import (
    LINES,
    Chart,
    ChartKind,
    add_axes,
    blank,
    inches,
    label_ticks,
    legend,
    legend_columns,
    short,
    styled,
)

_NAMES = {
    "real_assets": "Real value",
    "real_spending": "Real spending",
    "funded_ratio": "Funded ratio",
    "real_contributions": "The employer's real contributions",
}
_RANKED = {"endowment": "Final real value", "pension": "Real contributions less the final surplus"}
_PALE_GREY = "#c9ced3"
_PANEL, _GAP = 1.45, 0.55
# As a liability runs off, its funded ratio would flatten all that matters.
_HIGHEST_RATIO = 3.0
Entries = list[tuple[Artist, str]]


def _floats(values: Sequence[float | None]) -> Floats:
    return np.array(values, dtype=float)


def _panels(record: ReplayRecord, title: str, labels: Sequence[str]) -> tuple[Chart, list[Axes]]:
    top = 0.55 + 0.18 * math.ceil(len(labels) / legend_columns(labels))
    figure = blank(title, top + 2 * _PANEL + _GAP + 0.3)
    left = 0.68 + inches([record.currency])
    return figure, [
        add_axes(figure, left, bottom=0.3 + _PANEL + _GAP, top=top),
        add_axes(figure, left, top=top + _PANEL + _GAP),
    ]


def _finish(axes: Axes, title: str, record: ReplayRecord, ratio: bool) -> None:
    show: Callable[[float], str] = share if ratio else lambda v: money(v, record.currency)
    bottom, top = axes.get_ylim()
    if ratio and top > _HIGHEST_RATIO:
        title, top = f"{title} (cut off at {share(_HIGHEST_RATIO)})", _HIGHEST_RATIO
    lowest = max(axes.dataLim.y0, -_HIGHEST_RATIO) if ratio else axes.dataLim.y0
    axes.set_ylim(max(bottom, 1.05 * lowest) if lowest < 0 else 0, max(top, 0) or 1)
    axes.set_title(title, loc="left", size=9, pad=4)
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter("{x:.0f}")
    axes.margins(x=0.005)
    label_ticks(axes.yaxis, show, 4)
    axes.grid(axis="y")


def titles_fit(record: ReplayRecord) -> bool:
    """A legend. Where they do not, it has the cases' names."""
    return all(short(case.title) == case.title for case in record.variants.values())


def _cases(record: ReplayRecord) -> list[tuple[ReplayedCase, tuple[str, Any]]]:
    named = record if titles_fit(record) else record.by_name()
    return list(zip(named.variants.values(), LINES, strict=False))


def _first_cases(record: ReplayRecord) -> str:
    cases = len(record.variants)
    return f" (the first {len(LINES)} of {cases} cases)" * (cases > len(LINES))


def _from_one_start(record: ReplayRecord) -> Chart:
    cases = _cases(record)
    title = f"On history from {record.shown}, at the prices of the start{_first_cases(record)}"
    figure, panels = _panels(record, title, [case.title for case, _ in cases])
    years = range(record.shown - 1, record.base.windows[0].end + 1)
    for axes, name in zip(panels, FOLLOWED[record.fund], strict=True):
        entries: Entries = []
        for case, (colour, dashes) in cases:
            values, marker = _floats(case.ledger[name]), "o" * (len(years) < 3)
            (line,) = axes.plot(years, values, color=colour, ls=dashes, lw=1.6, marker=marker)
            entries.append((line, case.title))
        axes.set_xlim(years[0], years[-1])
        _finish(axes, _NAMES[name], record, name == "funded_ratio")
    legend(figure, entries)
    return figure


def _from_every_start(record: ReplayRecord) -> Chart:
    cases = _cases(record)
    span = count(record.years, "year")
    title = f"On history: {span} from each start, at the prices of that start{_first_cases(record)}"
    figure, (ends, paths) = _panels(record, title, [case.title for case, _ in cases])
    entries: Entries = []
    for case, (colour, dashes) in cases:
        whole = [window for window in case.windows if window.whole]
        values = _floats([window.outcomes[record.ranked_by] for window in whole])
        (line,) = ends.plot([w.start for w in whole], values, color=colour, ls=dashes, lw=1.6)
        worst = case.window(case.worst[record.ranked_by])
        ends.plot(
            worst.start,
            _floats([worst.outcomes[record.ranked_by]]),
            "o",
            color=colour,
            ms=5,
            clip_on=False,
        )
        entries.append((line, case.title))
    _finish(ends, f"{_RANKED[record.fund]}, by start. Dots mark the worst", record, False)

    for window in record.base.windows:
        values, years = _floats(window.path or []), range(window.start - 1, window.end + 1)
        if window.start == record.shown:
            paths.plot(years, values, color=BLUE, lw=2.2, zorder=3)
        else:
            colour = MID_BLUE if window.whole else _PALE_GREY
            paths.plot(years, values, color=colour, lw=0.7, zorder=2 if window.whole else 1.8)
    name = FOLLOWED[record.fund][0]
    title = f"The base's {_NAMES[name].lower()}. Bold starts in {record.shown}"
    title += ", and grey is cut short" * (not record.base.windows[-1].whole)
    _finish(paths, title, record, name == "funded_ratio")
    legend(figure, entries)
    return figure


def replay_chart(record: ReplayRecord) -> Chart:
    with styled():
        return _from_every_start(record) if record.start is None else _from_one_start(record)


def _of_run(view: View) -> Chart:
    assert view.record.replay
    return replay_chart(view.record.replay)


CHARTS = (
    ChartKind(
        "replay",
        _of_run,
        "The fund and its alternatives on history, in calendar years.",
        lambda view: view.record.replay,
    ),
)
