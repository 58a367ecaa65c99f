"""Running to a precision."""

import pytest

import alm
from tests.helpers import study


@pytest.mark.slow
def test_a_run_goes_on_until_it_is_precise_enough(tmp_path):
    settings, precision = {"paths": 1000, "years": 5}, {"statistic": "p5", "within": 8}
    result = alm.run(study(study=settings, precision=precision), tmp_path)
    reached = result.manifest["precision"]
    low, high = result.intervals.surplus.sel(
        variant="base", year=5, statistic=["p5_low", "p5_high"]
    )
    assert 5 < (high - low) / 2 == reached["half_width"] <= 8
    assert result.summary.equals(alm.run(study(study=settings), paths=reached["paths"]).summary)
    assert f"took {reached['paths']:,} scenarios" in (tmp_path / "report.html").read_text("utf-8")


def test_a_precision_out_of_reach_warns_even_if_no_path_meets_the_risk():
    precision = {"measure": "depleted_by", "year": 1, "within": 1e-5, "most_paths": 3000}
    manifest = alm.run(study(precision=precision)).manifest
    assert manifest["precision"] == {"paths": 3000, "half_width": 0.001, "met": False}
    assert "not met on 3,000 paths" in manifest["warnings"][-1]


@pytest.mark.parametrize(
    "keys",
    [
        {"measure": "surplis"},
        {"statistic": "p7"},
        {"year": 31},
        {"statistic": "p5", "measure": "deficit_in"},
    ],
)
def test_a_precision_that_names_nothing_is_refused(keys):
    with pytest.raises(alm.InputError, match=f"precision.{next(iter(keys))}"):
        alm.check(study(precision={"within": 1, **keys}))
