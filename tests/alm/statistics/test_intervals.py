import numpy as np
import pytest
from scipy import stats

import alm
from alm.statistics.intervals import intervals
from scenarios.streams import Block, groups_of
from tests.helpers import study
from tests.scenarios.test_sampling import SAMPLINGS
from valuation.measures import PERCENTILES, conditional_value_at_risk, standard_error


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.slow
def test_errors_and_intervals_are_valid_for_a_lognormal(sampling):
    paths, covered, errors = 7000, [], []
    truth = np.array([np.exp(0.125), *np.exp(0.5 * stats.norm.ppf(np.array(PERCENTILES) / 100))])
    true_tail = np.exp(0.125) * stats.norm.cdf(0.5 - stats.norm.ppf(0.95)) / 0.05
    for seed in range(100):
        block, groups = Block(seed, 0, paths, sampling), groups_of(paths, sampling)
        values = np.exp((block.normals("a", 2) + block.normals("b", 2)).sum(axis=0) / 4)
        low, high = intervals(values, groups).reshape(-1, 2).T
        covered.append((low <= truth) & (truth <= high))
        _, tail, error = conditional_value_at_risk(values, 0.95, groups)
        errors.append(
            [
                (values.mean() - truth[0]) / standard_error(values, groups),
                (tail - true_tail) / error,
            ]
        )
    assert 0.92 < np.mean(covered) < 0.98
    assert np.mean(covered, axis=0).min() > 0.87
    assert np.sqrt(np.mean(np.square(errors), axis=0)) == pytest.approx(1, abs=0.25)


def test_a_runs_errors_are_those_of_its_groups():
    keys = {"study": {"paths": 2000, "years": 5, "sampling": "sobol"}}
    result = alm.run(study(**keys, variants={"fee": {"pension.fee": 0.01}}))
    base, fee = (v.paths.surplus[:, -1].values.reshape(-1, 20) for v in result.variants.values())
    last = {"year": 5, "statistic": "standard_error"}
    found = result.risks.deficit_in.sel(variant="base", **last).item()
    assert found == pytest.approx(stats.sem((base < 0).mean(axis=0)))
    found = result.differences.surplus.sel(variant="fee", **last).item()
    assert found == pytest.approx(stats.sem((fee - base).mean(axis=0)))
    bounds = result.intervals.surplus.sel(
        variant="base", year=5, statistic=["mean_low", "mean_high"]
    )
    error = stats.sem(base.mean(axis=0))
    assert bounds.values == pytest.approx(stats.t.interval(0.95, 19, base.mean(), error))
    assert error < stats.sem(base.ravel()) / 2


def test_too_few_paths_leave_a_bound_missing():
    values = np.arange(50.0)
    bounds = intervals(values, None).reshape(-1, 2)
    assert np.isnan([bounds[1, 0], bounds[-1, 1]]).all()
    assert bounds[5].tolist() == [17, 32]
