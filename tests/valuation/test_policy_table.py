import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from valuation.policy_table import Follower, PolicyTable, funded_ratio, paced


def random_table(random, **paces):
    years, ratios = np.array([0.0, 3, 4, 9]), np.sort(random.uniform(0.3, 2, 5))
    weights = np.moveaxis(random.dirichlet(np.ones(3), (4, 5)), 2, 0)
    columns = {f"weights.{name}": own for name, own in zip("abc", weights, strict=True)}
    return PolicyTable(years, ratios, columns, **paces)


@pytest.mark.parametrize("seed", range(5))
def test_a_table_is_straight_between_its_entries_and_flat_beyond(seed):
    table = random_table(random := np.random.default_rng(seed))
    ratios = np.append(random.uniform(-1, 3, 50), table.ratios)
    expected = RegularGridInterpolator((table.years, table.ratios), table.columns["weights.b"])
    for year in range(12):
        within = min(year, 9), ratios.clip(*table.ratios[[0, -1]])
        assert table.read(year, ratios, ["weights.b"])["weights.b"] == pytest.approx(
            expected(within)
        )


def test_a_fund_that_owes_nothing_reads_the_last_funded_ratio():
    ratios = funded_ratio(np.array([3.0, 0, 5]), np.array([2.0, 0, -1]))
    table = PolicyTable(np.zeros(1), np.array([1.0, 2]), {"x": np.array([[0.0, 1]])})
    assert table.read(0, ratios, ["x"])["x"].tolist() == [0.5, 1, 1]


def test_a_paced_mix_moves_straight_towards_its_aim():
    held, aims = np.array([[0.6], [0.3], [0.1]]), np.array([[0.2, 0.62], [0.6, 0.28], [0.2, 0.1]])
    assert (
        pytest.approx(np.array([[0.5, 0.375, 0.125], [0.62, 0.28, 0.1]]))
        == paced(held, aims, 0.1).T
    )


@pytest.mark.parametrize("seed", range(5))
def test_no_weight_outruns_the_largest_change_on_any_path(seed):
    table = random_table(random := np.random.default_rng(seed), largest_change=0.07)
    today = {"a": 0.5, "b": 0.2, "c": 0.1, "unlisted": 0.2}
    follower, held, moves = Follower(table, today), np.array([*today.values()])[:, None], []
    for year in range(12):
        assets = random.uniform(0, 3, 40)
        # A hedge asks again in the same year, which must not be a second step.
        first, second = (
            np.array([*follower.at(year, assets, np.ones(1))[0].values()]) for _ in "12"
        )
        assert (first == second).all()
        assert first.sum(axis=0) == pytest.approx(1)
        moves.append(np.abs(first - held).max())
        held = first
    assert max(moves) == pytest.approx(0.07)
