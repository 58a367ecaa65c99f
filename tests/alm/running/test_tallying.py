"""Runs that are summarised as they are made, against the same runs with their paths stored."""

import pickle
import sys
import threading
from collections import Counter

import pytest
import xarray as xr

import alm
from alm.running import needs, simulation, tallying
from alm.statistics import tally
from alm.storage import room
from calibration.base import compiling
from tests.helpers import COARSE, assert_same_results, endowment_study, study

SETTINGS = {"study": {"paths": 50_500, "years": 4}, "rates": COARSE}
# It runs out in year 4 on some paths. One variant shares its scenarios, and one has its own.
PLAN = study(
    {"assets": 330, "indexation": 1, "assumed_inflation": 0.02, "indexation_cap": 0.03},
    **SETTINGS,
    variants={"dear": {"pension.fee": 0.01}, "hot": {"inflation.mean": 0.04}},
    grid={"pension.assets": [300]},
)
BLOCKS = 6


def stored(plan, **options):
    """With no compiled loop."""
    with pytest.MonkeyPatch.context() as patched:
        patched.setattr(simulation, "_LARGE_PATHS", 10**12)
        patched.setattr(needs, "BLOCK_PATHS", 1)
        compiling.in_use.clear()
        return alm.run(plan, **options)


def assert_same_tables(result, expected):
    for table in expected.manifest["tables"]:
        xr.testing.assert_identical(getattr(result, table), getattr(expected, table))
    for name, variant in expected.variants.items():
        assert repr(result.variants[name].samples) == repr(variant.samples)


@pytest.fixture(scope="module")
def whole():
    return stored(PLAN)


@pytest.fixture
def made(monkeypatch):
    """How many blocks each case has projected. A run stops once the base has made `most`."""
    counts, paths = Counter(), simulation.Fund.paths

    def counted(fund, scenarios, block):
        if counts["most"] and counts["base"] >= counts["most"]:
            raise KeyboardInterrupt
        counts[fund.name] += 1
        return paths(fund, scenarios, block)

    monkeypatch.setattr(simulation.Fund, "paths", counted)
    return counts


@pytest.mark.parametrize("workers", [1, 3, 8])
def test_any_number_of_threads_gives_the_stored_runs_results(whole, made, workers):
    result = alm.run(PLAN, scheduler="threads", workers=workers)
    assert_same_tables(result, whole)
    assert compiling.in_use.is_set()
    assert made["dear"] == BLOCKS
    assert 0 < whole.risks.depleted_by[0, -1, 0] < 1


def test_paths_are_made_again_once_and_go_into_a_pickle(whole, made):
    result = alm.run(PLAN)
    assert_same_results(pickle.loads(pickle.dumps(result)), whole)
    assert_same_results(result, whole)
    assert made["dear"] == 2 * BLOCKS


@pytest.mark.slow
@pytest.mark.parametrize("keep", ["all", "base", "none"])
def test_only_paths_that_are_kept_touch_the_disk(whole, tmp_path, monkeypatch, keep):
    case, keeping = room.path_bytes(50_500, 4, len(whole.paths)), {"all": 3, "base": 1, "none": 0}
    free = (1.05 * keeping[keep] + 0.2) * case
    monkeypatch.setattr(room.shutil, "disk_usage", lambda _: type("", (), {"free": free}))
    monkeypatch.setattr(room, "_SPARE_BYTES", 0)
    monkeypatch.setattr(needs, "_BATCH_BYTES", 1)
    monkeypatch.setattr("alm.storage.attempt.tidy", lambda _: None)
    result = alm.run(PLAN, tmp_path, keep_paths=keep, report=False)
    assert len(list(tmp_path.rglob("surplus/c/*/0"))) == BLOCKS * keeping[keep]
    (assert_same_results if keep == "all" else assert_same_tables)(result, whole)


@pytest.mark.parametrize("keep", ["base", "none"])
def test_an_interrupted_run_goes_on(whole, tmp_path, monkeypatch, made, keep):
    monkeypatch.setattr(tallying, "_SECONDS_BETWEEN_SAVES", 0)
    monkeypatch.setattr(tallying, "_WORK_FOR_EACH_SAVE", 0)
    options, made["most"] = {"keep_paths": keep, "report": False, "scheduler": "single"}, 4
    with pytest.raises(KeyboardInterrupt):
        alm.run(PLAN, tmp_path, **options)
    made.clear()
    assert_same_tables(alm.run(PLAN, tmp_path, resume=True, **options), whole)
    # A tally also draws its first block again, for the sample paths.
    assert made["dear"] == BLOCKS - 3 + 1
    assert made["base"] == made["dear"] + (BLOCKS - 4) * (keep == "base")
    assert not list(tmp_path.rglob("*.npz"))


@pytest.mark.slow
def test_a_damaged_tally_is_started_again(whole, tmp_path, monkeypatch, made):
    monkeypatch.setattr(tallying, "_SECONDS_BETWEEN_SAVES", 0)
    options, made["most"] = {"keep_paths": "none", "report": False, "scheduler": "single"}, 2
    with pytest.raises(KeyboardInterrupt):
        alm.run(PLAN, tmp_path, **options)
    content = bytearray((file := tmp_path / ".unfinished/1/tally.npz").read_bytes())
    content[len(content) // 2 : len(content) // 2 + 400] = bytes(range(200)) * 2
    file.write_bytes(content)
    made.clear()
    assert_same_tables(alm.run(PLAN, tmp_path, resume=True, **options), whole)
    assert made["dear"] == BLOCKS > made["hot"] - 1


def test_a_miss_draws_the_blocks_again(whole, monkeypatch, made):
    monkeypatch.setattr(tally, "_MARGIN", 0)
    assert_same_tables(alm.run(PLAN), whole)
    assert made["dear"] == 2 * BLOCKS


def test_a_measure_that_parts_from_the_bases_after_the_first_block(monkeypatch):
    paths = simulation.Fund.paths

    def parting(fund, scenarios, block):
        own = paths(fund, scenarios, block)
        higher = own.series["benefits"] + (fund.name == "dear" and block.index == 3)
        return own._replace(series={**own.series, "benefits": higher})

    monkeypatch.setattr(simulation.Fund, "paths", parting)
    assert_same_tables(result := alm.run(PLAN), stored(PLAN))
    means = result.summary.benefits.sel(year=2, statistic="mean")
    assert means.sel(variant="dear") - means.sel(variant="base") == pytest.approx(10_000 / 50_500)


def test_a_fault_in_the_first_block_leaves_no_thread_waiting(monkeypatch):
    paths, ended, count = simulation.Fund.paths, threading.Semaphore(0), tallying.Tallying._count

    def failing(fund, scenarios, block):
        if (fund.name, block.index) == ("dear", 0):
            ended.acquire(timeout=10)  # Until the second block has nearly come to wait for it.
            raise MemoryError
        return paths(fund, scenarios, block)

    def counted(self, work, block, *rest):
        count(self, work, block, *rest)
        if block.index == 1 and work.fund.name in ("base", "dear"):
            ended.release()

    monkeypatch.setattr(simulation.Fund, "paths", failing)
    monkeypatch.setattr(tallying.Tallying, "_count", counted)
    with pytest.raises(MemoryError):
        alm.run(PLAN, scheduler="threads", workers=2)
    assert ended.acquire(timeout=10)


@pytest.mark.slow
def test_without_numba_a_large_run_says_so_and_is_stored(whole, monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "numba", None)
    compiling.can_compile.cache_clear()
    try:
        assert_same_results(alm.run(PLAN), whole)
    finally:
        compiling.can_compile.cache_clear()
    assert caplog.text.count("numba cannot be loaded") == 1


@pytest.mark.parametrize("sampling", ["random", "antithetic", "sobol"])
def test_one_block_is_summarised_as_if_it_were_stored(sampling):
    plan = PLAN.with_overrides({"study.paths": 300, "study.sampling": sampling})
    assert_same_results(alm.run(plan, scheduler="threads", workers=2), stored(plan))


@pytest.mark.slow
@pytest.mark.parametrize("model", ["one-factor", "multi-factor"])
@pytest.mark.parametrize("sampling", ["random", "sobol"])
def test_an_endowment_on_either_economy(model, sampling):
    settings = {"paths": 100_001, "years": 3, "sampling": sampling, "tail": 0.99}
    variants = {"lavish": {"endowment.spending.rate": 0.3}}
    plan = endowment_study(study=settings, economy={"model": model}, variants=variants)
    assert_same_results(alm.run(plan), stored(plan))
