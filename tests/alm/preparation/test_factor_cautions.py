import pytest

import alm
from tests.helpers import THREE_ASSETS, study

MULTI = {"model": "multi-factor"}
INDEXED = {"basis": "treasury", "indexation": 1, "assumed_inflation": 0.025}
PRICED = {"mean": 0.025, "breakeven": 0.024}
CRISIS = {"basis": "corporate", "corporate_curve": {"flat": 0.085}}
APART = {"equity": 0, "property": 0}
STRIPS = THREE_ASSETS | {"bonds": {"weight": 0.3, "maturity": 20, "zero_coupon": True}}
STRIPS["equity"] = STRIPS["equity"] | {"mean": 0.065}


def pooled(**keys):
    return THREE_ASSETS | {
        "bonds": {"weight": 0.3, "mean": 0.05, "volatility": 0.06, "duration": 6} | keys
    }


def warnings_of(plan=None, **sections):
    return alm.check(study(plan, economy=MULTI, **sections))["warnings"]


def test_a_sound_study_draws_none():
    assert warnings_of(INDEXED, inflation=PRICED, assets=pooled()) == []


@pytest.mark.parametrize(
    ("plan", "sections", "expected"),
    [
        (INDEXED, {}, "a forecast that stands in for the market's breakeven"),
        (INDEXED, {"inflation": PRICED | {"mean": 0.04}}, "outgrow their price year after year"),
        (INDEXED, {"real_curve": {"flat": 0.051}}, "few markets have seen"),
        (None, {"inflation": PRICED}, "inflation.breakeven is not used"),
        (None, {"assets": pooled(mean=0.085)}, "Check that its mean is nominal"),
        (
            None,
            {"assets": pooled(mean=0.06, volatility=0.01, duration=None, correlation=APART)},
            "as calm as cash",
        ),
        (None, {"assets": STRIPS, "study": {"years": 5}}, "That favours long bonds and hedges"),
        (CRISIS, {"stresses": {"boom": {"spread_shift": -0.05}}}, "below the government's"),
        (INDEXED, {"inflation": {"breakeven": 0.035}}, "has the breakevens' mean of 3.5%"),
        (CRISIS, {}, "as in a crisis"),
        (None, {"rates": {"mean_reversion": 0.09}}, "damps the longest yields"),
        (None, {"rates": {"long_run": 0.14}}, "30-year bonds are expected to earn -"),
        (None, {"assets": pooled(duration=15)}, "a duration of 15 alone gives assets.bonds"),
        (None, {"assets": pooled(mean=0.02)}, "Check that its mean is nominal"),
    ],
)
def test_what_is_out_of_the_ordinary_is_named(plan, sections, expected):
    assert any(expected in warning for warning in warnings_of(plan, **sections))


@pytest.mark.slow
def test_compare_puts_a_move_in_breakevens_under_the_curve_and_a_new_model_under_assumptions(
    tmp_path,
):
    runs = {
        "one": {"inflation": {"mean": 0.025}},
        "many": {"economy": MULTI, "inflation": PRICED},
        "dearer": {"economy": MULTI, "inflation": PRICED | {"breakeven": 0.028}},
    }
    for name, sections in runs.items():
        own = study(INDEXED, study={"paths": 20, "years": 2}, **sections)
        alm.run(own, tmp_path / name, report=False)

    def causes(old, new):
        return [step["cause"] for step in alm.compare(tmp_path / old, tmp_path / new)["steps"]]

    assert causes("many", "dearer") == ["curve"]
    assert causes("one", "many")[-1] == "assumptions"


def liabilities(own):
    record = alm.check(own)
    cases = {"base": record} | record["variant_details"]
    return {name: case["calibration"]["pension"]["liability"] for name, case in cases.items()}


@pytest.mark.parametrize("model", ["one-factor", "multi-factor"])
def test_a_corporate_curve_that_a_variant_states_holds_even_if_it_is_the_bases(model):
    plan = {"basis": "corporate", "corporate_curve": {"flat": 0.05}}
    variants = {
        "follows": {"curve.flat": 0.045},
        "stated": {"curve.flat": 0.045, "pension.corporate_curve.flat": 0.05},
    }
    values = liabilities(
        study(plan, economy={"model": model}, curve={"flat": 0.04}, variants=variants)
    )
    assert values["stated"] == pytest.approx(values["base"])
    assert values["follows"] < 0.96 * values["base"]


@pytest.mark.slow
def test_a_variants_breakeven_or_model_replaces_the_bases_real_curve():
    variants = {"typed": {"inflation.breakeven": 0.03}, "one": {"economy.model": "one-factor"}}
    curves = {"curve": {"flat": 0.0506}, "real_curve": {"flat": 0.02}}
    values = liabilities(study(INDEXED, economy=MULTI, variants=variants, **curves))
    assert values["typed"] == pytest.approx(values["base"])
    assert values["one"] < values["base"]


def test_a_spread_that_is_solved_again_is_said_to_cancel_another_real_curve():
    variants = {"both": {"real_curve.flat": 0.01, "pension.timing": "start"}}
    warnings = warnings_of(
        INDEXED | {"basis": "tree"}, real_curve={"flat": 0.025}, variants=variants
    )
    assert any("its spread is solved again" in warning for warning in warnings)
