"""Grids, and their paired differences from the base."""

import numpy as np
import pytest
import xarray as xr

import alm
from alm.running import needs
from tests.helpers import COARSE, study
from tests.valuation.endowment.test_projection import study as endowment_study
from tests.valuation.pension.plans import FUNDED

SHORT = {"study": {"paths": 500, "years": 10}, "rates": COARSE}
GRID = {
    "assets.equity.weight": ["30%", "60%", "95%"],
    "balance": "bonds",
    "pension.funding.period": [10, 15],
}


@pytest.fixture(scope="module")
def gridded(tmp_path_factory):
    variants = {
        "same": {},
        "short": {
            "pension.funding.period": 10,
            "assets.equity.weight": 0.3,
            "assets.bonds.weight": 0.6,
        },
    }
    return alm.run(
        study(FUNDED, **SHORT, grid=GRID, variants=variants),
        tmp_path_factory.mktemp("grid"),
        report=False,
    )


@pytest.mark.slow
def test_a_grid_is_every_combination_that_has_a_valid_mix(gridded):
    points = [
        f"assets.equity.weight={w}, pension.funding.period={p}"
        for w in ("30%", "60%")
        for p in (10, 15)
    ]
    assert gridded.summary.variant.values.tolist() == ["base", "same", "short", *points]
    for table in (gridded.summary, gridded.risks, gridded.differences):
        xr.testing.assert_allclose(
            *(table.sel(variant=name, drop=True) for name in ("short", points[0])), rtol=1e-11
        )
    assert list(gridded.variants) == ["base", "same", "short"]
    assert len(list((gridded.folder / "variants").iterdir())) == 2


def test_differences_are_paired_path_by_path(gridded):
    base, short = gridded.paths, gridded.variants["short"].paths
    found = gridded.differences.sel(variant="short", year=10)
    gaps = {
        "surplus": (short.surplus - base.surplus).values[:, 10],
        "deficit_in": 1.0 * (short.surplus < 0).values[:, 10] - (base.surplus < 0).values[:, 10],
    }
    for name, gap in gaps.items():
        assert found[name].values == pytest.approx([gap.mean(), gap.std(ddof=1) / np.sqrt(500)])
    assert (gridded.differences.sel(variant="same").fillna(0).to_dataarray() == 0).all()


def test_every_table_opens_again(gridded):
    opened = alm.open_run(gridded.folder)
    for name in ("summary", "risks", "tails", "differences"):
        xr.testing.assert_identical(getattr(opened, name), getattr(gridded, name))
    assert (opened.stresses, opened.frontier) == (None, None)


@pytest.mark.slow
def test_a_grid_run_in_batches_is_the_same(gridded, monkeypatch):
    monkeypatch.setattr(needs, "_BATCH_BYTES", 1)
    again = alm.run(study(FUNDED, **SHORT, grid=GRID))
    xr.testing.assert_identical(again.differences, gridded.differences.isel(variant=slice(2, None)))


@pytest.mark.afresh
@pytest.mark.slow
def test_a_variant_under_a_policy_equals_the_study_alone_with_the_bases_spread():
    changes = {"curve.flat": 0.035, "pension.funding.amortization": "layered"}
    result = alm.run(study(FUNDED, **SHORT, variants={"other": changes}))
    spread = {"pension.spread": result.manifest["calibration"]["pension"]["spread"]}
    xr.testing.assert_identical(
        alm.run(study(FUNDED, **SHORT), overrides=changes | spread).paths,
        result.variants["other"].paths,
    )


def test_an_endowments_grid_with_named_sets():
    rules = [{"name": "fixed", "endowment.spending.rule": "constant"}, {"endowment.fee": 0.01}]
    result = alm.run(endowment_study(grid={"policy": rules, "endowment.spending.rate": [0.04]}))
    names = [f"policy={name}, endowment.spending.rate=0.04" for name in ("fixed", 2)]
    first = result.summary.real_spending.sel(variant=names[0], year=1, statistic="mean")
    assert (result.differences.variant.values.tolist(), first.item()) == (names, pytest.approx(4))


def test_files_in_a_grid_are_relative_to_the_study(example):
    (example.parent / "short.csv").write_text("year,benefits\n1,100\n2,10\n")
    grid = {
        "grid.pension.cash_flows": ["short.csv"],
        "grid.other": [{"curve.file": "treasury.csv"}],
    }
    (found,) = alm.check(example, overrides=grid)["variant_details"].values()
    assert found["calibration"]["pension"]["total_benefits"] == 110


def test_the_order_of_a_grids_axes_does_not_matter():
    grid = {"endowment.spending.weight": [0.2], "endowment.spending.rule": ["yale"]}
    (point,) = endowment_study(grid=grid).grid_points().values()
    assert point == {"endowment": {"spending": {"weight": 0.2, "rule": "yale"}}}
