import numpy as np
import pytest

import alm
from alm.statistics import yearly
from alm.statistics.histograms import BINS, histogram
from alm.statistics.ranked import Ranked
from alm.statistics.summary import summary, tail
from tests.helpers import COARSE, assert_same_results, study
from valuation.measures import conditional_value_at_risk


def awkward(paths):
    normal = np.random.default_rng(paths).standard_normal(paths)
    return np.array(
        [
            np.full(paths, 7.5),
            normal,
            np.exp(8 * normal),
            np.sort(normal),
            np.maximum(normal, 0),
            np.where(np.arange(paths) == 3, -1e90, 0),
            normal.round(),
            1e15 + normal,
            1e-310 * normal,
            np.zeros(paths),
            np.where(np.abs(normal) < 1, 0, 1e-3 * normal**9),
            np.where(np.arange(paths) % (paths // 256 or 1), normal, 9),
        ]
    )


SIZES = pytest.mark.parametrize("paths", [5, 511, 512, 3000, 70_001])


@SIZES
@pytest.mark.usefixtures("either_arithmetic")
def test_any_rank_is_a_sorts(paths):
    values = awkward(paths)
    ranks = np.random.default_rng(0).integers(paths, size=(len(values), 40))
    ranks[:, :2] = 0, paths - 1
    before = values.copy()
    assert np.array_equal(Ranked(values).at(ranks), np.take_along_axis(np.sort(values), ranks, 1))
    assert np.array_equal(values, before)


@SIZES
def test_a_row_does_not_depend_on_those_beside_it(paths):
    values = awkward(paths)
    alone = np.vstack([summary(Ranked(row[None])) for row in values])
    assert np.array_equal(summary(Ranked(values)), alone)


@SIZES
@pytest.mark.usefixtures("either_arithmetic")
def test_tails_and_histograms_are_those_of_sorted_values(paths):
    values = awkward(paths)[:7]
    ranked = Ranked(values)
    for row, own, counted in zip(values, tail(ranked, 0.95), histogram(ranked), strict=True):
        loss, mean_loss, error = conditional_value_at_risk(-row, 0.95)
        assert own == pytest.approx([-loss, -mean_loss, error], rel=1e-9)
        start, width, *counts = counted
        edges = width * (round(start / width) + np.arange(BINS + 1))
        expected = np.diff(np.sort(row).searchsorted(edges), prepend=0, append=paths)
        # A value that is on an edge but for rounding may fall on either side.
        assert np.abs(np.cumsum(counts - expected)).max() <= np.isclose(row[:, None], edges).sum()


@pytest.mark.parametrize("sampling", ["random", "antithetic"])
@pytest.mark.slow
def test_what_a_variant_shares_with_its_base_is_as_if_it_ran_alone(monkeypatch, sampling):
    """The plan runs out late, so that the net surplus parts from the surplus on the way."""
    settings = {"study": {"paths": 600, "sampling": sampling}, "rates": COARSE}
    changes = {"same": {}, "richer": {"pension.assets": 5000}, "dear": {"pension.fee": 0.01}}
    whole = alm.run(study(**settings, variants=changes))
    monkeypatch.setattr(yearly, "_VALUES_AT_ONCE", 2000)
    assert_same_results(alm.run(study(**settings, variants=changes), keep_paths="all"), whole)
    for name in ("same", "dear"):
        alone = alm.run(study(**settings), overrides=changes[name])
        for table in ("summary", "tails", "intervals", "histograms"):
            ours, theirs = getattr(whole, table).sel(variant=name), getattr(alone, table)
            assert ours.drop_vars("variant").equals(theirs.isel(variant=0, drop=True)), table
