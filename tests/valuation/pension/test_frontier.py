import numpy as np
import pandas as pd
import pytest

import alm
from tests.helpers import COARSE, THREE_ASSETS, study
from tests.valuation.pension.plans import FUNDED
from valuation.pension.frontier import Frontier, efficient


@pytest.mark.parametrize("seed", range(10))
def test_candidate_mixes_fill_their_bounds(seed):
    random = np.random.default_rng(seed)
    weights = dict(zip("abcde", random.dirichlet(np.ones(5)), strict=True))
    names = "abcde"[: 2 + seed % 4]
    bounds = {
        n: [weights[n] * random.random(), min(weights[n] + random.random() / 2, 1)] for n in names
    }
    mixes = pd.DataFrame(Frontier(bounds=bounds).mixes(weights))
    assert mixes.sum(axis=1).values == pytest.approx(1, abs=1e-8)
    assert 5 < len(mixes) <= 300
    free = sum(weights[name] for name in names)
    for name, (low, high) in bounds.items():
        others = np.sum([bounds[other] for other in names if other != name], axis=0)
        reach = max(low, free - others[1]), min(high, free - others[0])
        assert (mixes[name].min(), mixes[name].max()) == pytest.approx(reach, abs=1e-8)


def test_efficient_points_are_the_undominated_ones():
    mean, risk = np.array([5, 4, 4.5, 3, 3.5, 6.0]), np.array([1, 2, 3, 4, 5, 1.0])
    assert (efficient(mean, risk, 9), efficient(mean, risk, 2)) == ([0, 1, 3], [0, 3])


@pytest.mark.slow
def test_the_frontier_is_chosen_on_one_set_of_paths_and_reported_on_the_studys(tmp_path):
    frontier = {
        "bounds": {"equity": [0.1, 0.8], "bonds": [0, 1]},
        "points": 4,
        "surplus_credit": 0.5,
    }
    plan = study(
        FUNDED | {"member_rate": 0.02},
        frontier=frontier,
        study={"paths": 400, "years": 12},
        rates=COARSE,
    )
    points = alm.run(plan, tmp_path, report=False).frontier
    weights = points.filter(like="weights")
    pd.testing.assert_frame_equal(weights, alm.run(plan, paths=50).frontier.filter(like="weights"))
    assert (weights["weights.property"] == 0.1).all()
    assert points["mean_cost"].iloc[1:].is_monotonic_decreasing
    assert pd.read_csv(tmp_path / "frontier.csv")["cvar"].values == pytest.approx(
        points["cvar"].values
    )

    mix = {f"assets.{name}.weight": points.loc["2", f"weights.{name}"] for name in THREE_ASSETS}
    paths = alm.run(plan, overrides=mix | {"frontier": None}).paths
    final = paths.surplus.values[:, -1]
    costs = paths.employer_contributions.values[:, 1:] @ 1.06 ** -(np.arange(12) + 0.5)
    costs -= np.where(final < 0, final, final / 2) / 1.06**12
    assert points.loc["2", ["mean_cost", "cvar"]].tolist() == pytest.approx(
        [costs.mean(), np.sort(costs)[-20:].mean()]
    )


@pytest.mark.slow
def test_a_net_over_too_many_assets_is_left_to_the_optimiser_or_refused():
    bounds, weights = {n: [0, 0.3] for n in "abcdefghij"}, dict.fromkeys("abcdefghij", 0.1)
    assert Frontier(bounds=bounds).net(weights) is None
    corners = pd.DataFrame(Frontier(bounds=bounds).mixes(weights))
    assert (corners.max().values, corners.sum(axis=1).values) == (
        pytest.approx(0.3),
        pytest.approx(1),
    )
    with pytest.raises(alm.InputError, match="too many mixes"):
        Frontier(bounds=bounds, search="net").net(weights)
