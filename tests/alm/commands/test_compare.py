import json

import numpy as np
import pytest

import alm
from tests.helpers import BENEFITS, endowment_study, flows, study

FIGURES = ("today", "mean", "p50", "p5", "deficit_in")
SAFE = {"study": {"paths": 300, "years": 10}, "curve": {"flat": 0.04}}


def value(benefits, rate):
    return float((benefits * (1 + rate) ** -np.arange(1.0, len(benefits) + 1)).sum())


@pytest.fixture
def compared(tmp_path):
    def compare(plan, changes):
        alm.run(plan, tmp_path / "a", report=False)
        alm.run(plan, tmp_path / "b", overrides=changes, report=False)
        found = alm.compare(tmp_path / "a", tmp_path / "b")
        for name in FIGURES:
            moved = found["after"][name] - found["before"][name]
            assert sum(step[name] for step in found["steps"]) == pytest.approx(moved, abs=1e-6)
        return {step["cause"]: step for step in found["steps"]}

    return compare


@pytest.mark.slow
def test_each_cause_has_its_closed_form_today(compared, tmp_path, cli):
    plan = study({"basis": "treasury", "timing": "end"}, **SAFE)
    changes = {
        "curve.flat": 0.05,
        "pension.assets": 1250,
        "pension.cash_flows": flows(1.1 * BENEFITS),
    }
    steps = compared(plan, changes | {"assets.equity.mean": 0.06})
    assert {cause: step["today"] for cause, step in steps.items()} == pytest.approx(
        {
            "curve": value(BENEFITS, 0.04) - value(BENEFITS, 0.05),
            "assets": 50,
            "cash flows": -0.1 * value(BENEFITS, 0.05),
            "assumptions": 0,
        },
        abs=1e-6,
    )
    assert steps["assumptions"]["mean"] < 0 < steps["assets"]["mean"]
    shown = cli("compare", tmp_path / "a", tmp_path / "b").out
    assert "The curve flat at 5%, not 4%" in shown
    assert "+50.0" in shown
    assert (
        json.loads(cli("compare", tmp_path / "a", tmp_path / "b", "--json", "--year", 3).out)[
            "year"
        ]
        == 3
    )


def test_a_spread_that_is_solved_again_does_not_hide_the_curve(compared):
    plan = study({"timing": "end"}, rates={"volatility": 0}, **SAFE)
    steps = compared(plan, {"curve.flat": 0.05, "pension.cash_flows": flows(1.1 * BENEFITS)})
    at_6, at_7 = value(BENEFITS, 0.06), value(BENEFITS, 0.07)
    assert {cause: step["today"] for cause, step in steps.items()} == pytest.approx(
        {
            "curve": at_6 - at_7,
            "cash flows": -0.1 * at_7,
            "spread solved again": 1.1 * (at_7 - at_6),
        }
    )


def test_the_actuarys_rate_is_an_assumption_and_a_seed_is_sampling(compared):
    steps = compared(
        study({"timing": "end"}, **SAFE), {"pension.discount_rate": 0.05, "study.seed": 2}
    )
    assert list(steps) == ["assumptions", "sampling"]
    assert steps["assumptions"]["today"] == pytest.approx(
        value(BENEFITS, 0.06) - value(BENEFITS, 0.05)
    )
    assert steps["sampling"]["today"] == 0


def test_causes_that_cannot_stand_apart_go_together(compared):
    plan = study({"cash_flows": flows(payroll=BENEFITS), "member_rate": 0.1}, **SAFE)
    changes = {"pension.cash_flows.payroll": 0 * BENEFITS, "pension.member_rate": 0}
    assert list(compared(plan, changes)) == ["cash flows and assumptions"]


@pytest.mark.slow
def test_an_endowment(compared):
    fund = {"capital": 100, "principal": 90, "spending": {"rule": "percent", "rate": 0.04}}
    plan = study(**SAFE).with_overrides({"pension": None, "endowment": fund})
    steps = compared(plan, {"endowment.capital": 110, "endowment.principal": 93})
    assert {cause: step["today"] for cause, step in steps.items()} == {
        "assets": 10,
        "cash flows": -3,
    }


@pytest.mark.slow
def test_a_new_asset_class_does_not_hide_the_funds_value(compared):
    changes = {"assets.cash": {"weight": 0.1, "maturity": 1}, "assets.bonds.weight": 0.2}
    steps = compared(study(**SAFE), changes | {"pension.assets": 1250})
    assert (list(steps), steps["assets"]["today"]) == (["assets", "assumptions"], pytest.approx(50))


@pytest.mark.slow
def test_a_discount_rate_that_follows_the_market_does_not_count_its_move_again(tmp_path):
    for name, fall in ("before", 0), ("after", 0.01):
        made = study({"discount_rate": 0.06 - fall}, curve={"flat": 0.045 - fall})
        alm.run(made, tmp_path / name, paths=20, report=False)
    steps = alm.compare(tmp_path / "before", tmp_path / "after")["steps"]
    curve, *others = (step["today"] for step in steps)
    assert max(map(abs, others)) < 0.02 * abs(curve)


@pytest.mark.slow
def test_a_headline_liability_and_its_discount_rate_are_one_cause(tmp_path):
    for name, rate, liability in ("before", 0.065, 1000), ("after", 0.055, 1120):
        figures = {"liability": liability, "benefits": 60, "growth": 0.01}
        made = study({"cash_flows": None, "discount_rate": rate, "valuation": figures})
        alm.run(made, tmp_path / name, paths=20, report=False)
    (step,) = alm.compare(tmp_path / "before", tmp_path / "after")["steps"]
    assert (step["cause"], step["today"]) == ("cash flows", -120)


@pytest.mark.slow
def test_a_past_that_moved_with_an_endowments_capital_is_warned_of(tmp_path, caplog):
    for capital in (100, 70):
        made = endowment_study({"capital": capital, "principal": 100})
        alm.run(made, tmp_path / str(capital), paths=20, report=False)
    alm.compare(tmp_path / "100", tmp_path / "70")
    assert "does not state endowment.past_values" in caplog.text
