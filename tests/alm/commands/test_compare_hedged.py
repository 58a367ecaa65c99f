import pytest

import alm
from alm.commands.compare import comparison
from reports.said.attribution import describe_comparison
from reports.said.pension import assumptions
from tests.helpers import flows
from tests.valuation.pension.hedged import hedged_study

ASSETS = {"bonds": {"weight": 1, "maturity": 5, "zero_coupon": True}}
PLAN = {
    "cash_flows": flows([0] * 11 + [1000]),
    "cash_flows_date": "2025-12-31",
    "timing": "end",
    "assets": 400,
    "funding": {
        "basis": "treasury",
        "valuation_every": 3,
        "next_valuation": 3,
        "agreed": [7, 8, 9],
    },
}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hedged")
    file = folder / "curve.csv"
    file.write_text("Date,1 Yr,10 Yr,30 Yr\n2025-12-31,4.0,4.0,4.0\n2027-12-31,4.1,4.1,4.1\n")
    for day in "2025-12-31", "2027-12-31":
        sections = {"study": {"date": day, "years": 2, "paths": 20}, "curve": {"file": file}}
        hedge = {"rates": 1, "includes_bonds": True, "terms": [10]}
        study = hedged_study(hedge, PLAN, assets=ASSETS, **sections)
        alm.run(study, folder / day, scheduler="single", report=False)
    return comparison(folder / "2025-12-31", folder / "2027-12-31", 1)


@pytest.mark.slow
def test_yields_have_little_net_effect_on_a_hedged_plan(runs):
    compared = runs[0].plain()
    steps = {step["cause"]: step["today"] for step in compared["steps"]}
    effect, expected = compared["curve_on_assets"], 400 - steps["assets"]
    assert effect["bonds"] == pytest.approx(expected * ((1.02 / 1.0205) ** 10 - 1), rel=1e-3)
    assert effect["net"] == pytest.approx(steps["curve"] + effect["bonds"] + effect["overlay"])
    assert abs(effect["net"]) < 0.07 * steps["curve"]
    said = repr(describe_comparison(*runs))
    assert "net effect of yields" in said
    assert "The curves of 2027-12-31, not 2025-12-31" in said


def test_a_rolled_recovery_plan_is_shown_as_it_stands(runs):
    before, after = (dict(assumptions(record))["Contributions"] for record in runs[1:])
    assert "next valuation is in 3 years" in before
    assert "next valuation is in 1 year" in after
