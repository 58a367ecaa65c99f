"""Each compiled loop against the numpy that it stands in for."""

import numba
import numpy as np
import pytest

from calibration.base import compiling
from calibration.base.arrays import add_multiples
from calibration.base.compiling import Loop
from calibration.grid import Grid
from calibration.walk import Walker, along, walk
from scenarios import normals
from scenarios.streams import Block
from tests.helpers import PLAIN_TREE, economy

RNG = np.random.default_rng(5)
DRAWS = np.hstack([RNG.standard_normal((12, 3000)), np.tile([-40.0, -4, 0, 4, 40], (12, 1))])


def assert_agree(compute):
    expected = compute()
    compiling.use_loops()
    np.testing.assert_array_equal(compute(), expected, strict=True)


@pytest.mark.parametrize("sampling", ["random", "antithetic", "sobol"])
def test_normals(sampling):
    assert_agree(lambda: Block(3, 7, sampling=sampling).normals("rate", 60))
    assert normals._agree()


def test_normals_that_differ_from_numpys_are_not_used(monkeypatch):
    monkeypatch.setattr(normals, "_FILL", lambda _, draws: draws.fill(1))
    monkeypatch.setattr(normals, "_agree", normals._agree.__wrapped__)
    drawn = normals.standard_normals(np.random.default_rng(1), 2, 3)
    np.testing.assert_array_equal(drawn, np.random.default_rng(1).standard_normal((2, 3)))


@pytest.mark.parametrize("rates", [{}, PLAIN_TREE])
def test_a_walk_and_what_is_along_it(rates):
    model = economy(rates=rates).rates
    walkers = [Walker(model.real_world)] * len(DRAWS)
    assert_agree(lambda: along(model.tree.rates, walk(walkers, DRAWS)))


def test_a_linear_look_up_on_and_off_its_grid():
    table, rows = RNG.random((7, 9)), RNG.integers(7, size=DRAWS.shape)
    assert_agree(lambda: Grid(-1.5, 4.0, 9).linear(table, rows, DRAWS))


@pytest.mark.parametrize("other", [DRAWS[::-1], DRAWS[:, :1], DRAWS**2])
def test_multiples(other):
    def added():
        add_multiples(total := np.sin(DRAWS), [(0.3, DRAWS), (-1, other)])
        return total

    assert_agree(added)


def _doubled(x):
    return 2 * x


def test_a_loop_works_where_it_cannot_be_kept(monkeypatch):
    def refuse(_):
        raise RuntimeError("no locator available")

    monkeypatch.setattr(numba.core.dispatcher.Dispatcher, "enable_caching", refuse)
    assert Loop(_doubled, "f8")(4) == 8


def test_a_cache_that_cannot_be_read_is_written_again(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    Loop(_doubled, "f8")(4)
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    assert Loop(_doubled, "f8")(4) == 8
    (loop := Loop(_doubled, "f8"))(4)
    assert sum(loop._compiled.stats.cache_hits.values()) == 1
