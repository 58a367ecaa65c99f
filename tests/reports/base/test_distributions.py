import numpy as np
import pytest

from reports.base.histograms import histogram_of
from reports.base.results import View
from reports.base.samples import chosen_paths, sample_paths


def test_a_histogram_counts_the_stored_paths(stored):
    for year in (0, 1, 30):
        edges, shares, _ = histogram_of(View(stored, real=True), year)
        values = (stored.paths.net_surplus / stored.paths.price_index)[:, year].values
        assert shares == pytest.approx(np.histogram(values, edges)[0] / len(values))
        assert shares.sum() > 0.8
    assert 0 in edges
    assert stored.chart("histogram", year=30).axes[0].patches[0].get_data().values.sum() > 0.4


def test_typical_and_bad_paths_have_their_ranks(stored):
    means = (stored.paths.net_surplus / stored.paths.price_index).mean("year").values
    samples = sample_paths(View(stored))
    ranks = [(means < means[sample.path]).mean() for sample in samples]
    assert ranks == pytest.approx([0.05 if sample.bad else 0.5 for sample in samples], abs=0.02)
    assert [sample.bad for sample in samples].count(True) == 3


@pytest.mark.parametrize("paths", [40, 300, 3000])
def test_typical_paths_end_in_the_middle_half_and_bad_ones_in_the_worst_quarter(paths):
    rng = np.random.default_rng(paths)
    for _ in range(20):
        # Late swings hardly move a path's mean, which alone once chose it.
        surplus = (rng.standard_t(3, (paths, 31)) * np.linspace(0, 1, 31) ** 2).cumsum(axis=1)
        prices = np.exp(rng.normal(0.02, 0.03, (paths, 31)).cumsum(axis=1))
        chosen = chosen_paths(surplus, prices)
        assert list(chosen.values()) == [False] * 3 + [True] * 3
        for ends in surplus[:, -1], (surplus / prices)[:, -1]:
            for path, bad in chosen.items():
                rank = (ends < ends[path]).sum() / (paths - 1)
                assert rank <= 0.25 if bad else 0.25 <= rank <= 0.75


@pytest.mark.parametrize("paths", [1, 2, 5])
def test_a_few_paths_still_have_a_typical_one(paths):
    surplus = np.arange(3.0 * paths).reshape(paths, 3)
    assert False in chosen_paths(surplus, np.ones_like(surplus)).values()
