import numpy as np
import pytest
import xarray as xr

import alm
from tests.helpers import BENEFITS, PAR, flows, study

LOWER_CURVE = {"curve": {"par": {tenor: quote - 0.01 for tenor, quote in PAR["2026"].items()}}}
DERISKED = {"assets": {"equity": {"weight": "20%"}, "bonds": {"weight": "70%"}}}


def actuarys_value(rate, benefits=BENEFITS):
    return (benefits / (1 + rate) ** (np.arange(len(benefits)) + 0.5)).sum()


@pytest.fixture(scope="module")
def result():
    variants = {
        "same": {},
        "derisked": DERISKED,
        "lower": LOWER_CURVE,
        "flat": {"curve.flat": "3%"},
        "prudent": {"pension.discount_rate": "5%"},
        "longer lives": {"pension.cash_flows": flows(1.1 * BENEFITS)},
        "hindsight": {"pension.basis": "path"},
        "hindsight, lower": {"pension.basis": "path", **LOWER_CURVE},
        "calm": {"rates.volatility": 0.1, "rates.steps_per_year": 24},
    }
    return alm.run(study(variants=variants))


def found(result, name):
    return result.manifest["variant_details"][name]["calibration"]["pension"]


@pytest.mark.slow
def test_a_variant_without_changes_is_the_base(result):
    xr.testing.assert_identical(result.variants["same"].paths, result.paths)
    xr.testing.assert_identical(result.variants["same"].summary, result.variants["base"].summary)


def test_variants_share_their_random_numbers(result):
    economy = ["rate", "inflation"]
    xr.testing.assert_identical(result.variants["derisked"].paths[economy], result.paths[economy])
    xr.testing.assert_identical(result.variants["hindsight"].paths.assets, result.paths.assets)
    moves = [result.variants[name].paths.rate[:, 1] for name in ("base", "calm")]
    assert np.corrcoef(moves)[0, 1] > 0.97


@pytest.mark.afresh
def test_an_override_of_the_study_equals_the_variant(result):
    alone = alm.run(study(), overrides=DERISKED)
    xr.testing.assert_identical(alone.paths, result.variants["derisked"].paths)


def test_a_change_of_curve_holds_the_spread_and_moves_year_0(result):
    spread = result.manifest["calibration"]["pension"]["spread"]
    assert found(result, "lower")["spread"] == spread
    assert found(result, "lower")["liability"] == pytest.approx(actuarys_value(0.05), rel=0.01)
    alone = alm.run(study({"spread": spread}, **LOWER_CURVE))
    xr.testing.assert_identical(alone.paths, result.variants["lower"].paths)


def test_a_variant_can_take_its_curve_from_another_source(result):
    assert result.variants["flat"].paths.rate[0, 0] == pytest.approx(0.03)


def test_a_change_of_the_actuarys_inputs_solves_the_spread_again(result):
    assert found(result, "prudent")["liability"] == pytest.approx(actuarys_value(0.05))
    assert found(result, "longer lives")["liability"] == pytest.approx(1.1 * actuarys_value(0.06))


def test_another_basis_gets_its_own_spread_from_the_bases_economy(result):
    assert found(result, "hindsight")["liability"] == pytest.approx(actuarys_value(0.06))
    assert found(result, "hindsight, lower")["spread"] == found(result, "hindsight")["spread"]


def test_a_change_of_inflation_moves_an_indexed_liability_today():
    plan = {"indexation": 1, "assumed_inflation": 0.025}
    record = alm.check(study(plan, variants={"high": {"inflation.mean": "3.5%"}}))
    liability = record["variant_details"]["high"]["calibration"]["pension"]["liability"]
    assert liability == pytest.approx(actuarys_value(1.06 * 1.025 / 1.035 - 1), rel=0.015)


def test_one_tenor_can_be_overridden_or_added():
    changed = study().with_overrides({"curve.par.10": "5%", "curve.par.1.5": "4.2%"}).curve.par
    assert changed == PAR["2026"] | {10: 0.05, 1.5: 0.042}


@pytest.mark.slow
def test_files_in_a_variant_are_relative_to_the_study(example, tmp_path, monkeypatch):
    (example.parent / "short.csv").write_text("year,benefits\n1,100\n2,100\n")
    with example.open("a") as file:
        file.write('[variants.short]\npension.cash_flows = "short.csv"\n')
    monkeypatch.chdir(tmp_path)
    record = alm.check("plan/study.toml")
    assert record["variant_details"]["short"]["calibration"]["pension"]["total_benefits"] == 200
    assert record["inputs"]["variants.short.pension.cash_flows"]["file"].endswith("short.csv")


def test_a_cap_that_the_actuarys_projection_does_not_reach_lowers_the_liability():
    plan = {"indexation": 1, "assumed_inflation": 0.025}
    record = alm.check(study(plan, variants={"capped": {"pension.indexation_cap": "3%"}}))
    capped = record["variant_details"]["capped"]["calibration"]["pension"]
    assert capped["spread"] == record["calibration"]["pension"]["spread"]
    assert capped["liability"] < 0.95 * actuarys_value(0.06)


def test_a_few_tenors_cannot_silently_replace_a_files_curve(example):
    for overrides in ({"curve.par.10": "4.75%"}, {"variants.v.curve.par.10": "4.75%"}):
        with pytest.raises(alm.InputError, match=r"curve\.par: replaces the whole"):
            alm.check(example, overrides=overrides)


@pytest.mark.parametrize(
    "added",
    [
        {"assets.a": {"history": "corporate"}, "assets.property.correlation.a": 0.2},
        {
            "assets.a": {
                "mean": 0.05,
                "volatility": 0.2,
                "correlation": {"equity": 0.6, "property": 0},
            }
        },
    ],
)
def test_an_asset_that_a_variant_adds_leaves_the_others_alone(added):
    variants = alm.run(study(variants={"more": {**added, "assets.a.weight": 0}})).variants
    returns = [variants[name].paths.portfolio_return for name in ("base", "more")]
    np.testing.assert_allclose(*returns, atol=1e-13)


def test_a_variants_own_curve_does_not_take_the_bases_compounding():
    base = study(curve={"zero": {1: 0.04, 30: 0.05}, "compounding": "continuous"})
    assert base.departure({"curve.flat": 0.04}).curve.compounding is None
