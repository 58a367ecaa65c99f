"""Probed slopes against differences of whole runs, through each kind of accounting."""

import numpy as np
import pytest

from alm.preparation.cases import prepare_case
from alm.preparation.optimal.bench import Bench, goal_of, scope_of
from scenarios.streams import Block
from tests.helpers import COARSE, THREE_ASSETS, endowment_study, study
from tests.valuation.pension.plans import FUNDED
from valuation.optimal.probes import Prober
from valuation.optimal.trials import Pool

SHORT = {"study": {"years": 4}, "rates": COARSE}
HEDGED = {"rates": 0.8, "includes_bonds": True, "buffer": 0.02, "cost": 0.002}
PRIVATE = THREE_ASSETS | {"property": THREE_ASSETS["property"] | {"private": {}}}


def tabled_endowment(folder, optimize, assets=THREE_ASSETS, **terms):
    (file := folder / "policy.csv").write_text(
        "year,funded_ratio,weights.bonds,spending_rate\n0,1,1,4%"
    )
    terms |= {"investment": {"table": file}, "spending": {"rule": "table"}, "last_spending": 3.6}
    return endowment_study(terms, optimize=optimize, assets=assets, **SHORT)


STUDIES = {
    "smoothed": lambda _: study(
        FUNDED | {"smoothing": {}}, optimize={"objective": "cost"}, **SHORT
    ),
    "hedged": lambda _: study(FUNDED | {"hedge": HEDGED}, optimize={"objective": "cost"}, **SHORT),
    "paced": lambda _: study(
        FUNDED, optimize={"objective": "cost", "largest_change": 0.1}, **SHORT
    ),
    "taxed, with cuts limited": lambda folder: tabled_endowment(
        folder,
        {"objective": "utility", "largest_cut": 0.03},
        tax={"status": "college", "rate": 0.08},
    ),
    "private": lambda folder: tabled_endowment(
        folder, {"objective": "utility"}, PRIVATE, timing="start"
    ),
}


@pytest.mark.parametrize("name", STUDIES)
def test_slopes_are_those_of_whole_runs(name, tmp_path):
    given = STUDIES[name](tmp_path)
    case = prepare_case(given, "base")
    scope, goal = scope_of(case, given.optimize), goal_of(case, given.optimize)
    pool, layout = Pool([Bench.of(case, case).trial(Block(3, 0, 2000))]), scope.layout
    random = np.random.default_rng(1)

    def wandering(part, size):
        along = part.region.directions
        return size * random.normal(size=(part.size, along.shape[1])) @ along.T

    middles = [[np.log(0.04)] if p.spends else p.region.centre for p in layout.parts]
    middles[0] = np.where(
        [c.startswith("hedge") for c in layout.parts[0].region.columns], 0.8, middles[0]
    )
    nodes = [
        middle + wandering(part, 0.02) for middle, part in zip(middles, layout.parts, strict=True)
    ]
    prober = Prober(pool, goal, layout, scope.liquid)
    slopes = np.array([prober.slopes(layout.table(nodes), turn)[1].entries for turn in range(16)])

    probed, differenced = [], []
    for number, part in enumerate(layout.parts):
        early = np.arange(part.size)[:, None] < part.size // 2
        for move in (
            0.005 * years * way for years in (early, ~early) for way in part.region.directions.T
        ):
            ends = [
                layout.table(
                    [own + (side * move if n == number else 0) for n, own in enumerate(nodes)]
                )
                for side in (1, -1)
            ]
            change = np.stack(
                [ends[0].columns[c] - ends[1].columns[c] for c in layout.columns], axis=-1
            )
            probed.append((slopes * change).sum(axis=(2, 3, 4)))
            up, down = (
                np.array([losses.mean(), goal.risk.measure(exposed).value if goal.risk else 0])
                for losses, exposed in pool.outcomes(goal.outcomes, ends)
            )
            differenced.append(up - down)
    largest, error = np.abs(differenced).max(axis=0), np.std(probed, axis=1, ddof=1) / 4
    assert (error <= 0.25 * largest).all()
    assert (np.abs(np.mean(probed, axis=1) - differenced) <= 3.5 * error + 0.02 * largest).all()
