"""Antithetic and Sobol sampling."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc

from scenarios.sobol import sobol_normals
from scenarios.streams import Block

SAMPLINGS = ["random", "antithetic", "sobol"]


@pytest.mark.parametrize("sampling", SAMPLINGS[1:])
def test_draws_are_independent_normals_and_do_not_depend_on_the_size(sampling):
    block = Block(3, 0, sampling=sampling)
    draws = np.vstack([block.normals("a", 40), block.normals("b", 40)])
    assert np.abs(np.cov(draws) - np.eye(80)).max() < 0.08
    assert stats.kstest(draws.ravel(), "norm").statistic < 0.003
    assert np.array_equal(Block(3, 0, 77, sampling).normals("a", 5), draws[:5, :77])


def test_threads_take_turns_to_start_sobol_sequences(monkeypatch):
    """scipy's first is not safe beside another, and can give wrong points with no error."""
    starting, most, sequence = [], [], qmc.Sobol

    def slowly(*arguments, **options):
        starting.append(1)
        time.sleep(0.05)
        most.append(len(starting))
        starting.pop()
        return sequence(*arguments, **options)

    monkeypatch.setattr(qmc, "Sobol", slowly)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda seed: sobol_normals(np.random.default_rng(seed), 40), range(3)))
    assert most == [1, 1, 1]
