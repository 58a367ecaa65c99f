"""A tally sees each block once, and must give what all the values at once give, to the last bit."""

import numpy as np
import pytest

from alm.statistics import tally
from alm.statistics.moments import Moments
from alm.statistics.ranked import without_missing
from alm.statistics.sieve import Missed, Sieve
from alm.statistics.summary import SHARES
from alm.statistics.tally import Tally
from alm.statistics.yearly import BOUNDED_MEASURES, TAIL_MEASURES, described
from calibration.base import compiling
from scenarios.streams import split
from tests.alm.statistics.test_ranked import awkward


def tallied(name, values, level=0.95, seed=0):
    """The tables, and how many times the blocks had to be given."""
    blocks = split(values.shape[1], 0)
    own = Tally(values.shape[1], level if name in TAIL_MEASURES else None, name in BOUNDED_MEASURES)
    compiling.use_loops()
    for passes in (1, 2, 3):
        for index in (0, *1 + np.random.default_rng(seed).permutation(len(blocks) - 1)):
            own.add(int(index), values[:, blocks[index].paths])
        try:
            return described(name, level, len(values), own.parts()), passes
        except Missed:
            own.start_again()
    raise AssertionError("three passes are always enough")


def assert_as_if_stored(tables, name, values, level=0.95):
    compiling.in_use.clear()
    stored = described(name, level, len(values), without_missing(values, None))
    assert tables.keys() == stored.keys()
    for table, rows in stored.items():
        np.testing.assert_array_equal(tables[table], rows, table)


def independent(paths, seed):
    rng = np.random.default_rng(seed)
    normal, chance = rng.standard_normal(paths), rng.random(paths)
    rows = [
        np.full(paths, 7.5e6),
        1e8 * normal,
        1e6 * np.exp(rng.uniform(0.2, 3) * normal) - 3e6,
        1e7 * rng.standard_t(2, paths),
        1e6 * np.maximum(normal - rng.uniform(-2.5, 2.5), 0),
        1e6 * normal.clip(-rng.uniform(0, 2), rng.uniform(0, 2)),
        1e5 * (rng.uniform(1, 30) * normal).round(),
        np.where(chance < 0.5, 2e6, 5e6),
        np.where(chance < 0.45, 0, np.where(chance < 0.9, 1e3, 1e6 * normal)),
        np.where(chance < 3e-5, -4e8, 0),
    ]
    return np.array(rows)


@pytest.mark.parametrize("seed", range(4))
def test_independent_paths_take_one_pass(seed):
    paths, level = [50_000, 61_234, 80_001, 130_000][seed], [0.95, 0.995, 0.5, 0.9][seed]
    tables, passes = tallied("surplus", values := independent(paths, seed), level, seed)
    assert passes == 1
    assert_as_if_stored(tables, "surplus", values, level)
    np.testing.assert_array_equal(tables["summary"][:, 3:-1], np.quantile(values, SHARES, 1).T)
    np.testing.assert_allclose(tables["summary"][:, 0], values.mean(axis=1), rtol=1e-10)
    np.testing.assert_allclose(tables["summary"][:, 1], values.std(axis=1, ddof=1), rtol=1e-10)


def test_paths_that_mislead_the_first_block_are_given_again():
    values = 1e6 * awkward(50_001)[[0, 1, 2, 3, 4, 5, 6, 9, 10, 11]]
    values[1, :10_000] *= 1e-3
    values[2, :10_000] = 5
    tables, passes = tallied("surplus", values)
    assert passes == 3  # For the percentiles, and then for the histogram that they lay out.
    assert_as_if_stored(tables, "surplus", values)


def test_too_narrow_a_margin_costs_time_and_nothing_else(monkeypatch):
    monkeypatch.setattr(tally, "_MARGIN", 0.1)
    tables, passes = tallied("assets", values := independent(70_000, 9))
    assert passes == 2
    assert_as_if_stored(tables, "assets", values)


def test_missing_and_extreme_values():
    values, chance = awkward(50_001)[[1] * 6 + [2, 7, 8]], np.random.default_rng(1).random(50_001)
    values[0], values[1, chance < 0.3], values[2, chance > 1e-4] = np.nan, np.nan, np.nan
    values[3, :10_000], values[4, 20_000:30_000], values[5, 1:] = np.nan, np.nan, np.nan
    tables, _ = tallied("funded_ratio", values)
    assert_as_if_stored(tables, "funded_ratio", values)
    expected = [np.nanquantile(values[1:], SHARES, 1).T, np.nanmean(values[1:], 1)]
    np.testing.assert_array_equal(tables["summary"][1:, 3:-1], expected[0])
    np.testing.assert_allclose(tables["summary"][1:, 0], expected[1], rtol=1e-10)
    assert np.isnan(tables["summary"][0]).all()


def test_few_of_the_values_are_ever_held():
    own, rng, most = Tally(1_000_000), np.random.default_rng(2), 0
    for block in range(100):
        normal = rng.standard_normal(10_000)
        own.add(block, np.array([normal, np.exp(2 * normal), np.maximum(normal, 0)]))
        most = max(most, own._sieve.size)
    assert most < 0.05 * 3_000_000


@pytest.mark.parametrize("seed", range(20))
def test_a_sieve_gives_any_ranks_of_the_bins_that_it_wants(seed):
    rng = np.random.default_rng(seed)
    values = (rng.standard_normal((3, 2000)) * 10.0 ** rng.integers(0, 4, (3, 1))).round()
    values[1, rng.random(2000) < rng.random()] = rng.choice(values[1])
    own = Sieve.for_(values, int(rng.choice([4, 100, 10_000])))
    own.wanted[:] = 1
    own.add(values)
    rows, ranks = np.divmod(np.unique(rng.integers(6000, size=rng.choice([5, 50, 3000]))), 2000)
    np.testing.assert_array_equal(own.at(rows, ranks), np.sort(values)[rows, ranks])


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("bins", lambda bins: bins + 10**6),
        ("bins", lambda bins: 0 * bins),
        ("size", lambda size: size + 1),
        ("scales", lambda scales: -scales),
        ("wanted", lambda wanted: 2 * wanted),
        ("ties", lambda ties: ties[:, :9].copy()),
        ("fine", lambda fine: fine[:1]),
    ],
)
def test_a_state_that_would_lead_a_loop_astray_is_refused(name, damage):
    (own := Tally(50_000, 0.95)).add(0, independent(10_000, 0))
    Tally(50_000, 0.95).restore(state := own.state())
    with pytest.raises(ValueError, match="it is not a"):
        Tally(50_000, 0.95).restore(state | {name: damage(state[name])})


@pytest.mark.usefixtures("either_arithmetic")
def test_moments_survive_a_first_value_that_is_far_out():
    values = 1 + 1e-3 * np.random.default_rng(3).standard_normal((2, 25_000))
    values[0, ::10_000], values[1] = 1e9, values[1] + 1e9
    moments = Moments.of(values)
    np.testing.assert_allclose(moments.mean, values.mean(axis=1), rtol=1e-11)
    np.testing.assert_allclose(moments.sd, values.std(axis=1, ddof=1), rtol=1e-5)


@pytest.mark.parametrize("principal", [0.07, 0.28, 0.45, 0.9, 1.8, 9, 9e7])
def test_empty_funds_on_an_edge_are_in_the_bin_above_it(principal):
    """Their real surplus is minus the principal, but for rounding."""
    rng = np.random.default_rng(4)
    prices, assets = rng.uniform(1, 2, (2, 6, 50_000))
    assets = np.maximum(assets - 1.3, 0) * principal * np.linspace(0.5, 3, 6)[:, None]
    values = (assets - principal * prices) / prices
    tables, _ = tallied("real_surplus", values)
    assert_as_if_stored(tables, "real_surplus", values)
    assert (tables["histograms"][:, 2:].max(axis=1) >= (assets == 0).sum(axis=1)).all()
