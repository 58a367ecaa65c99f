"""The slope of a goal in each entry of a table, measured on the fund's own accounting.

A mix acts through the year's return, and a hedge through the year's gain. So a path is run again
with a little more return in one year, which gives the worth λ of return in that year and state,
with all that follows from it: smoothing, contributions, and the table's own later entries. The
slope in an asset's weight is then λ times that asset's return. One run probes a different year on
each path, and the paths that matter most are taken most often.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from calibration.base.units import Floats, Indices
from valuation.optimal.goals import Goal
from valuation.optimal.layout import Layout
from valuation.optimal.trials import Pool, Run, Trial, raised
from valuation.policy_table import HEDGE, SPENDING, WEIGHTS, PolicyTable, between, paced

# The least and most extra return. A funding rule's steps make a small one's answer noisy.
_EXTRA_RETURNS = 0.005, 0.03
_EXTRA_SPENDING, _EXTRA_SHARE = 0.02, 0.02
_FEW = 500
_GOLDEN = (5**0.5 - 1) / 2
_YEARS_PER_PROBE, _MOST_PROBES = 10, 3
# A year's return on one unit of any column is seldom more. A fund that is nearly empty has more.
_USUAL_MOVE = 1.0


# The weighted change in the loss and the risk of each sampled path, [2, sample], in another run.
Change = Callable[[Run], Floats]


class Slopes(NamedTuple):
    """Each is first by the goal's loss and its risk. `entries` are [2, year, ratio, column].

    `stakes`, [2, year, ratio], is the mean of |λ| in each state. `moments`, [2, column, column],
    is that of |λ| times the products of the columns' returns. They stand in for the curvature.
    """

    entries: Floats
    stakes: Floats
    moments: Floats


@dataclass(frozen=True, eq=False)
class _Nudged(PolicyTable):
    """Spends a multiple of its rate in one year of each path."""

    nudged: Indices = field(kw_only=True)
    multiples: Floats = field(kw_only=True)

    def spending_rate(self, year: int, ratio: Floats) -> Floats:
        return super().spending_rate(year, ratio) * np.where(self.nudged == year, self.multiples, 1)


class _Sample(NamedTuple):
    """One year of each of some paths, in order of year, with its weight in a mean over all."""

    years: Indices
    paths: Indices
    signs: Floats
    weights: Floats


@dataclass(frozen=True, eq=False)
class Prober:
    """`liquid` are the assets that are rebalanced."""

    pool: Pool
    goal: Goal
    layout: Layout
    liquid: Sequence[str]

    def slopes(self, table: PolicyTable, turn: int, rough: bool = False) -> tuple[Floats, Slopes]:
        """The table's outcomes, and its slopes on a sample that depends only on the `turn`.

        A `rough` sample is smaller. So is that of a goal with no risk, to which every path speaks.
        """
        runs = self.pool.runs(table)
        outcomes = self.pool.map(self.goal.outcomes, runs)
        pooled = np.hstack(outcomes)
        most = 1 if rough else _MOST_PROBES - (not self.goal.risk)
        rounds = min(math.ceil(self.layout.years / _YEARS_PER_PROBE), most)
        parts = self.layout.parts
        kinds = [False] * (rounds if not all(part.spends for part in parts) else 1)
        kinds += [True] * any(part.spends for part in parts)

        def probe(task: tuple[int, int]) -> Slopes:
            number, kind = task[0], kinds[task[1]]
            trial, run, own = self.pool.trials[number], runs[number], outcomes[number]
            sample = self._sample(own, np.random.default_rng([turn, *task]))
            sample = sample._replace(weights=sample.weights / pooled.shape[1] / kinds.count(kind))

            def change(tried: Run) -> Floats:
                moved = self._losses(self.goal.outcomes(tried), pooled)
                return (moved - self._losses(own[:, sample.paths], pooled)) * sample.weights

            return (self._of_spending if kind else self._of_mix)(trial, table, run, sample, change)

        tasks = [(number, k) for number in range(len(runs)) for k in range(len(kinds))]
        probed = self.pool.map(probe, tasks)
        return pooled, Slopes(*(np.sum(own, axis=0) for own in zip(*probed, strict=True)))

    def _losses(self, outcomes: Floats, pooled: Floats) -> Floats:
        risk = self.goal.risk
        return np.stack(
            [outcomes[0], risk.losses(outcomes[1], pooled[1]) if risk else 0 * outcomes[0]]
        )

    def _sample(self, outcomes: Floats, random: np.random.Generator) -> _Sample:
        size, years, risk = outcomes.shape[1], self.layout.years, self.goal.risk
        calls = [np.ones(size) / 2, self.goal.attention(outcomes)]
        calls += [risk.attention(outcomes[1])] if risk else []
        chances = calls[0] + sum(call / call.mean() for call in calls[1:] if call.any())
        chances = chances / chances.sum()
        evenly = (np.arange(size) + random.random()) / size
        paths = np.searchsorted(np.cumsum(chances), evenly).clip(max=size - 1)
        # A path that is taken several times is probed in years that are far apart.
        probed = (years * ((random.random() + _GOLDEN * np.arange(size)) % 1)).astype(np.intp)
        order = np.argsort(probed, kind="stable")
        signs = random.choice([-1.0, 1.0], size)
        return _Sample(probed[order], paths[order], signs, years / size / chances[paths[order]])

    def _by_state(self, years: Indices, ratios: Floats, amounts: Floats) -> Floats:
        """From [..., sample] to [year, ratio, ...], shared between the ratios on either side."""
        count, (below, way) = len(self.layout.ratios), between(self.layout.ratios, ratios)
        cells, size = years * count + below, self.layout.years * count
        shared = [
            np.bincount(cells, row * (1 - way), size)
            + np.bincount(cells + 1, row * way, size + 1)[:size]
            for row in amounts.reshape(-1, len(years))
        ]
        return np.transpose(shared).reshape(self.layout.years, count, *amounts.shape[:-1])

    def _of_spending(
        self, trial: Trial, table: PolicyTable, run: Run, sample: _Sample, change: Change
    ) -> Slopes:
        years, paths, signs, _ = sample
        given = table.years, table.ratios, table.columns, table.largest_change, table.largest_cut
        nudged = _Nudged(*given, nudged=years, multiples=np.exp(_EXTRA_SPENDING * signs))
        in_logs = change(trial.taking(paths).run(nudged)) * signs / _EXTRA_SPENDING
        columns = list(table.columns)
        entries = np.zeros((2, self.layout.years, len(table.ratios), len(columns)))
        by_state = np.moveaxis(self._by_state(years, run.ratios[years, paths], in_logs), 2, 0)
        entries[..., columns.index(SPENDING)] = by_state / table.columns[SPENDING]
        return Slopes(
            entries, np.zeros(entries.shape[:3]), np.zeros((2, len(columns), len(columns)))
        )

    def _of_mix(
        self, trial: Trial, table: PolicyTable, run: Run, sample: _Sample, change: Change
    ) -> Slopes:
        years, paths, signs, _ = sample
        everyone, columns = np.arange(len(paths)), list(table.columns)
        extra = np.zeros((self.layout.years, len(paths)))
        # Half of a usual year's move in the funded ratio, so as not to blur what that can tell.
        usual = np.median(np.abs(np.diff(run.ratios[:, :_FEW], axis=0)))
        nudges = signs * np.clip(usual / 2, *_EXTRA_RETURNS)
        extra[years, everyone] = nudges
        tried = raised(trial.taking(paths), self.liquid, extra).run(table)
        given = nudges * sum(table.columns[WEIGHTS + n][0, 0] for n in self.liquid)
        worth, ratios = change(tried) / given, run.ratios[:-1, paths]

        moves = np.zeros((len(columns), len(paths)))
        weights = [columns.index(WEIGHTS + name) for name in self.layout.today]
        for place, name in zip(weights, self.layout.today, strict=True):
            moves[place] = trial.returns[name][years, paths]
        course = self._course(table, ratios) if table.largest_change is not None else None
        if gain := trial.overlays(years, paths, run.assets[years, paths]):
            entries = self._entries(table, years, ratios[years, everyone])
            if course:
                entries[weights] = course[0][years + 1, :, everyone].T
            money = (tried.assets[years + 1, everyone] - run.assets[years + 1, paths]) / given
            gains = self._gains(gain, entries)
            moves += np.divide(gains, money, out=0 * gains, where=money > 0)

        stakes, usual = np.abs(worth), moves.clip(-_USUAL_MOVE, _USUAL_MOVE)
        moments = np.array([(usual * own) @ usual.T for own in stakes])
        now = ratios[years, everyone]
        slopes = self._by_state(years, now, worth[:, None] * moves)
        if course and table.largest_change is not None:
            slopes[..., weights] = 0
            aims = _through_pace(moves[weights], years, course[1], table.largest_change)
            for year, (first, aimed) in aims.items():
                own = self._by_state(
                    0 * years[first:] + year, ratios[year, first:], worth[:, None, first:] * aimed
                )
                slopes[..., weights] += own
        by_state = self._by_state(years, now, stakes)
        return Slopes(np.moveaxis(slopes, 2, 0), np.moveaxis(by_state, 2, 0), moments)

    def _gains(self, gain: Callable[[Mapping[str, Floats]], Floats], entries: Floats) -> Floats:
        """[column, sample]: the overlays' gain for each further unit of a column."""
        region, held = (
            self.layout.parts[0].region,
            dict(zip(self.layout.columns, entries, strict=True)),
        )
        usual, slopes = gain(held), dict.fromkeys(held, 0 * entries[0])
        for name, most in zip(region.columns, np.diagonal(region.corners[1]), strict=True):
            slopes[name] = (gain(held | {name: held[name] + _EXTRA_SHARE}) - usual) / _EXTRA_SHARE
            if name.startswith(HEDGE):
                # Below what the fund's own bonds hedge there is no overlay, and so no slope.
                rest = np.maximum(most - held[name], _EXTRA_SHARE)
                across = (gain(held | {name: held[name] + rest}) - usual) / rest
                slopes[name] = np.where(slopes[name] == 0, across, slopes[name])
        return np.array(list(slopes.values()))

    def _entries(self, table: PolicyTable, years: Indices, ratios: Floats) -> Floats:
        """[column, sample]."""
        cells, (below, way) = np.stack(list(table.columns.values())), between(table.ratios, ratios)
        above = np.minimum(below + 1, len(table.ratios) - 1)
        return np.asarray(cells[:, years, below] * (1 - way) + cells[:, years, above] * way)

    def _course(self, table: PolicyTable, ratios: Floats) -> tuple[Floats, Floats]:
        """[year, asset, path]: the weights held, from today's, and each year's gap from its aim."""
        names = [WEIGHTS + name for name in self.layout.today]
        held = np.empty((len(ratios) + 1, len(names), ratios.shape[1]))
        gaps, held[0] = np.empty_like(held[1:]), np.array(list(self.layout.today.values()))[:, None]
        for year, ratio in enumerate(ratios):
            for row, aim in zip(gaps[year], table.read(year, ratio, names).values(), strict=True):
                row[:] = aim
            held[year + 1] = paced(held[year], gaps[year], table.largest_change or 0.0)
            gaps[year] -= held[year]
        return held, gaps


def _through_pace(
    moves: Floats, years: Indices, gaps: Floats, largest_change: float
) -> dict[int, tuple[int, Floats]]:
    """A mix that is still on its way depends on earlier years' aims: the chain rule for `paced`.

    By year, the first sample that is of that year or later, and from it on, the slope in the aim.
    """
    carried, slopes = moves.copy(), {}
    for year in reversed(range(int(years[-1]) + 1)):
        first = int(np.searchsorted(years, year))
        gap, slope = gaps[year][:, first:], carried[:, first:]
        widest, samples = np.abs(gap).argmax(axis=0), np.arange(gap.shape[1])
        width = gap[widest, samples]
        limited = np.abs(width) > largest_change
        width = np.where(limited, width, largest_change)
        aimed = slope.copy()
        aimed[widest, samples] -= limited * (slope * gap).sum(axis=0) / width
        aimed *= largest_change / np.abs(width)
        slope -= aimed
        slopes[year] = first, aimed
    return slopes
