import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import alm
from tests.helpers import assert_same_results, one_factor_example


@pytest.mark.afresh
@pytest.mark.slow
def test_a_fit_does_not_depend_on_the_threads_that_blas_has(tmp_path):
    chair, results = one_factor_example("chair", tmp_path), []
    changes = {"endowment.commitment.method": "least-squares", "study.years": 3}
    for threads in (1, 2):
        with threadpool_limits(threads, "blas"):
            before = threadpool_info()
            results.append(alm.run(chair, paths=50, overrides=changes))
            assert threadpool_info()[: len(before)] == before
    assert_same_results(*results)
