"""A study on another generator's file."""

import numpy as np
import pytest

import alm
from tests.helpers import BENEFITS, study

FOREIGN = "\n".join(
    ["Path,Year,Rate,Long Rate,Inflation,return.Growth,return.unused"]
    + [f"{p},{t},0.03,0.04,0.02,{r},0" for t in (2, 1) for p, r in ((7, 0.1), (9, -0.2))]
)


def foreign(folder, text=FOREIGN, pension=None, **sections):
    (folder / "other.csv").write_text(text)
    keys = {"study": {"years": 2}, "assets": {"Growth": {"weight": 1}}} | sections
    plan = {"basis": "actuarial", "timing": "end"} | (pension or {})
    return study(plan, scenarios={"file": folder / "other.csv"}, **keys)


@pytest.mark.slow
def test_another_generators_file_by_hand(tmp_path):
    result = alm.run(foreign(tmp_path), tmp_path / "run")
    growth = np.array([1.1, 0.8])
    assert result.paths.assets[:, 2].values == pytest.approx(
        (1200 * growth - BENEFITS[0]) * growth - BENEFITS[1]
    )
    assert result.paths.price_index[:, 2].values == pytest.approx(1.02**2)
    assert result.manifest["validation"]["moments"]["assets.Growth"]["simulated"][
        "mean"
    ] == pytest.approx(-0.05)
    page = (tmp_path / "run/report.html").read_text("utf-8")
    assert "those of scenarios.file" in page
    assert "Rate tree" not in page


@pytest.mark.parametrize(
    ("change", "keys", "message"),
    [
        (("", ""), {"study": {"years": 3}}, "has 2 years, and study.years needs 3"),
        (("", ""), {"study": {"years": 2, "paths": 3}}, "has 2 paths, not 3"),
        (("", ""), {"pension": {"basis": "tree"}}, "which the tree basis needs"),
        (("", ""), {"variants": {"v": {"inflation.mean": 0.05}}}, "v.inflation: cannot change"),
        (("", ""), {"stresses": {"crash": {"preset": "crash"}}}, "needs paths of its own"),
        (("Growth", "Grwth"), {}, "has no returns in scenarios.file"),
        (("return.unused", "deflator"), {}, "for pricing"),
        (("return.unused", "weight"), {}, "equally likely"),
        ((",2,", ",0,"), {}, "has returns in year 0"),
        (("Inflation", "CPI"), {}, "has no 'inflation'"),
        (("Path", "Run"), {}, "has no 'path' column"),
        (("9,2,", "9,1,"), {}, "path 9 has two rows for year 1"),
        (("9,2,", "8,2,"), {}, "in year 1 of path 8 is missing"),
        ((",2,", ",3,"), {}, "without gaps"),
        ((",0.02,", ",2.5,"), {}, "Rate could be in percent"),
        ((",0.1,", ",#N/A,"), {}, "row 2, column 'return.Growth': '#N/A'"),
        ((",0.1,", ",1.1,"), {}, "scenarios.units"),
    ],
)
def test_scenario_files_that_cannot_be_used(tmp_path, change, keys, message):
    with pytest.raises(alm.InputError, match=message):
        alm.check(foreign(tmp_path, FOREIGN.replace(*change), **keys))


def test_assumptions_beside_a_scenario_file_warn(tmp_path):
    plan = foreign(tmp_path, assets={"Growth": {"weight": 1, "mean": 0.4, "volatility": 0.1}})
    assert (
        "do not change them: inflation.mean, assets.Growth.mean" in alm.check(plan)["warnings"][0]
    )
    later = alm.check(plan, overrides={"history.first_year": 1970})["warnings"]
    assert "[history] does not change" in later[0]
    fund = {
        "pension": None,
        "endowment": {"capital": 100, "spending": {"rule": "percent", "rate": 0.04}},
    }
    warnings = alm.check(plan, overrides=fund)["warnings"]
    assert any("Growth averages -5.0%" in warning for warning in warnings)
