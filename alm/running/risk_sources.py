"""How much of the surplus's variance comes from each source of risk.

These are Shapley effects (Owen, 2014). The fund is projected with each subset of the
sources' random numbers drawn afresh, which splits their interactions evenly, in any model.
"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import compress, product
from math import comb
from typing import NamedTuple

import numpy as np

from alm.preparation.funds.case import Case, FundProjection, ScenarioSource, projected
from alm.running import forks
from alm.running.execution import Execution
from calibration.base.units import Floats
from calibration.correlation import INFLATION_FACTOR, RATE_FACTOR
from calibration.multi_factor.inflation import TREND_FACTOR
from calibration.multi_factor.spreads import SPREAD_FACTOR
from calibration.multi_factor.yields import SLOPE_FACTOR
from scenarios.dataset import by_year
from scenarios.streams import Block, training_blocks
from valuation.endowment.projection import EndowmentProjection
from valuation.longevity.lee_carter import DRIFT_FACTOR, LONGEVITY_FACTOR
from valuation.measures import SURPLUSES
from valuation.pension.collateral import COLLATERAL_FACTOR

USUAL_SOURCES = ("rates", "inflation", "markets")
# The source of each random factor that is not of markets. Any but the usual three is reported only
# where a study draws one of its factors.
SOURCE_OF = {
    RATE_FACTOR: "rates",
    SLOPE_FACTOR: "rates",
    COLLATERAL_FACTOR: "rates",
    INFLATION_FACTOR: "inflation",
    TREND_FACTOR: "inflation",
    SPREAD_FACTOR: "spread",
    LONGEVITY_FACTOR: "longevity",
    DRIFT_FACTOR: "longevity",
}
_DOING, _PATHS = "Splitting the risk", 2000
# A few very lucky paths would otherwise decide the shares of late years.
_KEPT_WITHIN = 0.01, 0.99


@dataclass(frozen=True)
class _Redrawn(Block):
    """`drawn` gathers the sources whose numbers are asked for."""

    afresh: frozenset[str] = frozenset()
    drawn: set[str] = field(default_factory=set, compare=False)

    def stream(self, factor: str) -> np.random.Generator:
        self.drawn.add(source := SOURCE_OF.get(factor, "markets"))
        return Block(self.seed, self.index + (source in self.afresh)).stream(factor)

    def normals(self, factor: str, years: int) -> Floats:
        # These are no run's paths, so they need not be the start of a whole block.
        return self.stream(factor).standard_normal((years, self.size))


class _Corner(NamedTuple):
    surpluses: dict[str, Floats]
    drawn: set[str]


# The sources, and each kind of surplus's [1, year, source], missing where there is no risk.
Split = tuple[list[str], dict[str, Floats]]

_begun: dict[Case, forks.Aside[Split]] = {}


@contextmanager
def splitting_aside(case: Case, execution: Execution) -> Iterator[None]:
    """Begin now, in a fork if there can be one. Its arrays are too small for threads to share."""
    with ExitStack() as stack:
        spare_core = execution.in_process and execution.threads > 1
        if spare_core and forks.possible() and not case.study.scenarios:
            _begun[case] = stack.enter_context(
                forks.aside(lambda _: _split(case, Execution("single")))
            )
            stack.callback(_begun.clear)
        yield


def risk_sources(case: Case, execution: Execution) -> Split:
    if case in _begun:
        with execution.progress(_DOING, 1) as advance:
            if split := _begun.pop(case).result():
                advance()
                return split
    return _split(case, execution)


def _split(case: Case, execution: Execution) -> Split:
    first, projection = training_blocks(case.study.study.seed, 1)[0], case.projection
    shared = (
        case.source,
        projection.lean() if isinstance(projection, EndowmentProjection) else projection,
    )

    def project(corners: list[frozenset[str]]) -> dict[frozenset[str], _Corner]:
        blocks = [_Redrawn(first.seed, first.index, _PATHS, afresh=corner) for corner in corners]
        surpluses = execution.map(_surplus, shared, blocks, _DOING)
        return dict(zip(corners, surpluses, strict=True))

    done = project(_subsets(USUAL_SOURCES))
    sources = [*USUAL_SOURCES, *sorted(done[frozenset()].drawn - {*USUAL_SOURCES})]
    corners = _subsets(sources)
    if further := [corner for corner in corners if corner not in done]:
        done |= project(further)
    rounding = 1e-9 * case.study.fund_value
    return sources, {
        name: shapley_shares(np.array([done[c].surpluses[name] for c in corners]), rounding)[None]
        for name in SURPLUSES
    }


def _subsets(sources: Sequence[str]) -> list[frozenset[str]]:
    return [frozenset(compress(sources, bits)) for bits in product((0, 1), repeat=len(sources))]


def _surplus(shared: tuple[ScenarioSource, FundProjection], block: _Redrawn) -> _Corner:
    paths = projected(*shared, block)
    nominal = {name: by_year(paths, name) for name in ("surplus", "net_surplus")}
    prices = by_year(paths, "price_index")
    with np.errstate(all="ignore"):
        real = {f"real_{name}": values / prices for name, values in nominal.items()}
    return _Corner(nominal | real, block.drawn)


def shapley_shares(corners: Floats, rounding: float = 0.0) -> Floats:
    """From [corner, year, path], where the bits of a corner say which sources were redrawn."""
    corners = np.clip(corners, *np.quantile(corners[0], _KEPT_WITHIN, axis=1)[..., None])
    # Half the mean square move when a subset is redrawn is the variance that it has a part in.
    count, sources = len(corners), len(corners).bit_length() - 1
    moved = np.zeros((count, corners.shape[1]))
    for one, other in ((a, b) for a in range(count) for b in range(a)):
        gap = corners[one] - corners[other]
        moved[one ^ other] += np.einsum("yp,yp->y", gap, gap) / (count * gap.shape[1])
    effects = [
        sum(
            (moved[s | bit] - moved[s]) / (sources * comb(sources - 1, s.bit_count()))
            for s in range(count)
            if not s & bit
        )
        for bit in (count >> place for place in range(1, sources + 1))
    ]
    shares = np.maximum(effects, 0).T
    total = shares.sum(axis=1, keepdims=True)
    return np.asarray(shares / np.where(total > rounding**2, total, np.nan))
