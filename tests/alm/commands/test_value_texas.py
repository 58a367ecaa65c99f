"""The Teacher Retirement System of Texas on 31 August 2024, from its report, unfitted."""

import numpy as np
import pandas as pd
import pytest

import alm
from tests.helpers import shared

STUDY = """
[study]
date = 2024-08-31

[curve]
flat = "4.86%"

[assets.equity]
weight = "100%"
history = "equity"

[pension]
assets = 210.5e9
discount_rate = "7%"
assumed_inflation = "2.3%"
member_rate = "8.25%"

[pension.members]
files.active = "DATA/actives.csv"
files.retired = "DATA/retirees.csv"
files.disabled = "DATA/disabled.csv"
defaults = { male = "20%" }
pay_growth = "2.95%"
merit = "DATA/salary_scale.csv"
termination = [
    { file = "DATA/termination_by_service.csv", service = "0-10" },
    "DATA/termination_by_years_to_normal_retirement.csv",
]
disability = "DATA/disability.csv"
retirement = "DATA/retirement_normal.csv"
early_retirement = "DATA/retirement_early.csv"
early_factors = "DATA/early_reduction.csv"
entrants = { file = "DATA/entrants.csv", male = "25.9%" }

[pension.members.exits]
termination = "start"
retirement = "end"
termination_stops = "normal"
disability_stops = "normal"

[pension.members.mortality]
file = "DATA/mortality_retired_samples.csv"
improvement = "DATA/improvement.csv"
status.active.file = "DATA/mortality_active_samples.csv"
status.disabled = { age_shift = 3, floor = { male = "4%", female = "2%" } }

[pension.members.benefit]
accrual = "2.3%"
average_years = 5
minimum = 1800
vesting = 5
normal = [{ age = 65, service = 5 }, { age = 62, points = 80, service = 5 }]
early = [
    { age = 55, service = 5 },
    { points = 80, service = 5, reduction = "5%", before = 62 },
    { service = 30, reduction = "5%", before = 62 },
]
refund = { interest = "2%" }
disability = { service = 10 }

[pension.members.benefit.death]
pension = "100%"
if_eligible = true
account_multiple = 2
pay_multiple = 2
maximum = 80_000
after_retirement = 12_000

[pension.members.tiers.by_2007]
min_service = 18
benefit.normal = [{ age = 65, service = 5 }, { points = 80, service = 5 }]
benefit.early = [{ age = 55, service = 5 }, { service = 30, reduction = "2%", before = 50 }]

[pension.members.tiers.by_2009]
min_service = 15
benefit.normal = [{ age = 65, service = 5 }, { age = 60, points = 80, service = 5 }]
benefit.early = [
    { age = 55, service = 5 },
    { points = 80, service = 5, reduction = "5%", before = 60 },
    { service = 30, reduction = "5%", before = 60 },
]

# The report gives no ages for these.
[pension.members.stated]
vested = { liability = 7_509_703_539, deferral = 10, years = 25 }
unvested = { liability = 1_218_489_735, years = 1 }
survivors = { liability = 1_594_738_961 }
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    file = tmp_path_factory.mktemp("texas") / "study.toml"
    file.write_text(STUDY.replace("DATA", shared("texas_trs").as_posix()))
    return file


@pytest.fixture(scope="module")
def valued(study):
    return alm.value(study, cash_flows=study.with_name("flows.csv"))


@pytest.fixture(scope="module")
def published():
    return pd.read_csv(shared("texas_trs/published.csv"), index_col="item")["value"]


@pytest.mark.slow
def test_the_liabilities(valued, published):
    active = valued["by_status"]["active"]
    within = {
        "pvfb_total": (valued["present_value"], 0.04),
        "al_total": (valued["accrued_liability"], 0.04),
        "pvfb_active": (active["present_value"], 0.03),
        "al_active": (active["accrued_liability"], 0.03),
        "pv_future_pay": (valued["future_pay"], 0.02),
        "pv_future_normal_cost": (valued["present_value"] - valued["accrued_liability"], 0.05),
    }
    for item, (own, tolerance) in within.items():
        assert own == pytest.approx(published[item], rel=tolerance), item
    retirees = published["pv_service_retirees"] + published["pv_future_survivor_benefits"]
    assert valued["by_status"]["retired"]["present_value"] == pytest.approx(retirees, rel=0.07)
    assert valued["normal_cost_rate"] == pytest.approx(published["nc_rate"], abs=0.006)


def test_the_members(valued, published):
    active = valued["data"]["active"]
    assert active["members"] == 970_872
    assert active["members"] * active["pay"] == pytest.approx(57_484_854_916)
    assert active["age"] == pytest.approx(published["average_age"], abs=0.3)
    assert active["service"] == pytest.approx(published["average_service"], abs=0.3)


@pytest.mark.slow
def test_other_discount_rates(study, valued, published):
    lower, higher = (
        x["accrued_liability"] / valued["accrued_liability"] for x in valued["sensitivities"][:2]
    )
    assert lower == pytest.approx(
        published["gasb_tpl_at_6"] / published["gasb_tpl_at_7"], abs=0.005
    )
    assert higher == pytest.approx(
        published["gasb_tpl_at_8"] / published["gasb_tpl_at_7"], abs=0.005
    )
    low_risk = {"variants.low_risk.pension.discount_rate": "4.86%"}
    answer = alm.value(study, overrides=low_risk, variant="low_risk", sensitivities=False)
    assert answer["accrued_liability"] == pytest.approx(published["al_total_at_4.86"], rel=0.04)


def test_the_benefits_and_payroll_by_year(study, valued):
    closed = pd.read_csv(shared("texas_trs_2024_projected_benefits.csv")).iloc[1:30, 1]
    groups = valued["benefits"]
    own = np.sum([groups[group] for group in groups if group != "later hires"], axis=0)
    assert own[1:30] == pytest.approx(closed.to_numpy(), rel=0.05)
    outlook = pd.read_csv(shared("texas_trs/open_group_outlook.csv"))
    payroll = pd.read_csv(study.with_name("flows.csv"))["payroll"][: len(outlook)]
    assert payroll.to_numpy() == pytest.approx(
        1e6 * outlook["payroll_millions"].to_numpy(), rel=0.05
    )
