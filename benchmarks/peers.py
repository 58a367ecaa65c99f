"""Scenarios, the tree and the PIDE, beside pyesg, FinancePy and QuantLib."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from measuring import Finding, against, peer, seconds, side_by_side
from peer_jobs import PATHS, TREE_STEPS, TREE_YEARS, YEARS

import alm
from alm.preparation.prepare import prepare_economy, read
from alm.running.execution import Execution
from calibration.curve import flat_curve
from calibration.lattice import Lattice
from calibration.tree import fit_tree
from valuation.guarantee.european import put
from valuation.guarantee.market import Jumps, Market

# By Merton's series.
TRUE_PUT = 8.057389
# Five random factors: the rate, inflation and three assets.
STUDY = alm.Study(
    study=alm.Settings(paths=PATHS, years=YEARS),
    curve=alm.Curve(flat=0.045),
    inflation=alm.Inflation(mean=0.025),
    assets={
        "equity": alm.Asset(weight=0.5, history="equity", mean=0.075),
        "credit": alm.Asset(weight=0.3, history="corporate", mean=0.055),
        "property": alm.Asset(
            weight=0.2, mean=0.06, volatility=0.12, correlation={"equity": 0.5, "credit": 0.2}
        ),
    },
    endowment=alm.Endowment(capital=100, spending={"rule": "percent", "rate": 0.04}),
)


def _faster(
    job: str, ours: Callable[[], object], theirs: str, least: float | None, repeats: int = 5
) -> Finding:
    label = f"{job}: times as fast as {theirs.split()[0]}"
    if (found := peer(theirs)) is None:
        return Finding(label, math.nan, "not installed: make peers", least)
    ours()
    (own,) = side_by_side(partial(seconds, ours), repeats=repeats)
    return Finding(label, found["seconds"] / own, against(own, found["seconds"]), least)


def measure() -> Iterator[Finding]:
    source = prepare_economy(read(STUDY)).cases[0].source

    def draw(scheduler: str) -> object:
        blocks = STUDY.study.blocks()
        return Execution(scheduler).map(
            lambda _, block: source.generate(block, YEARS), None, blocks
        )

    yield _faster("Scenarios", partial(draw, "threads"), "pyesg scenarios", 5)
    yield _faster("Scenarios", partial(draw, "threads"), "QuantLib scenarios", 1)
    yield _faster("Scenarios on one thread", partial(draw, "single"), "pyesg scenarios", None)
    # From its third call, it has drawn enough to load the compiled loops.
    whole = partial(alm.scenarios, STUDY)
    yield _faster("alm.scenarios, its second call", whole, "pyesg scenarios", None, repeats=1)
    yield _faster("alm.scenarios, later calls", whole, "pyesg scenarios", 5)

    def tree() -> object:
        lattice = Lattice(0.16, 0.06, TREE_STEPS // TREE_YEARS)
        return fit_tree(flat_curve(0.045), lattice, 0.04, 0.25, TREE_YEARS)

    yield _faster("The tree", tree, "FinancePy tree", 1)
    yield _faster("The tree", tree, "QuantLib tree", None)

    def ours() -> float:
        """From two grids by Richardson's extrapolation, as the guarantee is."""
        market = Market(0.04, 0.15, Jumps(0.3, -0.2, 0.15))
        coarse, fine = (put(market, 100, 100, 10, resolution) for resolution in (0.25, 0.5))
        return (4 * fine - coarse) / 3

    error = abs(ours() - TRUE_PUT)
    for theirs, least in ("QuantLib put", 10), ("QuantLib put, 5 variances", None):
        job = theirs.replace("QuantLib", "The")
        yield _faster(job, ours, theirs, least)
        if found := peer(theirs):
            gap = abs(found["value"] - TRUE_PUT)
            detail = f"{error:.1e} against {gap:.1e}"
            yield Finding(f"{job}: QuantLib's error over ours", gap / error, detail, least and 1)
