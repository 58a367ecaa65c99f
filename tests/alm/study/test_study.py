import pickle

import pandas as pd
import pytest

import alm
from tests.helpers import BENEFITS, PAR, PLAIN_TREE, THREE_ASSETS, flows, study, us_history

ASSUMED = {"weight": 0.5, "mean": 0.05, "volatility": 0.1}
BONDS = {"weight": 0.5, "maturity": 10}
INDEXED = {"indexation": 1, "assumed_inflation": 0.025}


def test_a_study_needs_only_a_curve_assets_and_a_plan():
    minimal = alm.Study(
        curve=alm.Curve(flat="4%"),
        assets={"cash": alm.Asset(weight="100%", maturity=1)},
        pension=alm.Pension(assets=1e3, cash_flows=pd.DataFrame(flows()), discount_rate="4%"),
    )
    settings, plan = minimal.study, minimal.pension
    assert (settings.years, settings.paths, settings.seed, settings.date) == (30, 10_000, 1, None)
    assert (plan.timing, plan.basis, plan.when_depleted) == ("middle", "tree", "sponsor")
    assert (plan.indexation, plan.fee) == (0, 0)
    record = alm.check(minimal)
    assert record["calibration"]["pension"]["total_benefits"] == pytest.approx(BENEFITS.sum())
    assert record["warnings"] == []


@pytest.mark.parametrize(
    ("text", "decimal"), [("7.1%", 0.071), (" 0.35 %", 0.0035), ("-1%", -0.01)]
)
def test_a_percent_string_is_exactly_its_decimal(text, decimal):
    assert alm.Curve(flat=text).flat == decimal


def test_models_are_frozen():
    with pytest.raises(ValueError, match="frozen"):
        alm.Rates().cap = 0.1


def test_fractional_tenors_can_be_written_bare_in_toml(example):
    par = 'par = { 0.5 = "4%", "0.25" = "3.9%", 2Y = 0.041, 10 = "4.5%" }'
    example.write_text(example.read_text().replace('file = "treasury.csv"', par))
    assert alm.load_study(example).curve.par == {0.5: 0.04, 0.25: 0.039, 2: 0.041, 10: 0.045}


@pytest.mark.parametrize(
    ("sections", "key", "words"),
    [
        ({"pension": {"discount_rate": 7}}, "pension.discount_rate", 'write 0.07 or "7%"'),
        ({"pension": {"discount_rate": 0.5}}, "pension.discount_rate", 'write 0.005 or "0.5%"'),
        ({"pension": {"discount_rate": "7"}}, "pension.discount_rate", "'7' is not a rate"),
        ({"pension": {"discount_rate": "70%"}}, "pension.discount_rate", "out of range"),
        ({"pension": {"discount_rate": float("nan")}}, "pension.discount_rate", "nan"),
        ({"pension": {"discount_rate": True}}, "pension.discount_rate", "True is not a rate"),
        ({"pension": {"discount_rate": None}}, "pension.discount_rate", "missing"),
        ({"pension": {"indexation": 1}}, "pension.assumed_inflation", "missing"),
        ({"pension": {**INDEXED, "indexation": 2}}, "pension.indexation", '"2%"'),
        ({"pension": {"assets": "325m"}}, "pension.assets", "'325m' is not an amount"),
        ({"pension": {"assets": 10**400}}, "pension.assets", "is not an amount"),
        ({"pension": {"fee": 10**400}}, "pension.fee", "is not a rate"),
        ({"pension": {"fee": "1e9999999%"}}, "pension.fee", "is not a rate"),
        ({"pension": {"assets": -1}}, "pension.assets", "not -1"),
        ({"pension": {"timing": "mid"}}, "pension.timing", "'middle' or 'end', not 'mid'"),
        ({"pension": {"discount": 0.07}}, "pension.discount", "Did you mean 'discount_rate'?"),
        (
            {"pension": {"indexation_floor": 0.03, "indexation_cap": 0.02}},
            "pension.indexation_floor",
            "3% is above indexation_cap",
        ),
        ({"study": {"paths": 0}}, "study.paths", "not 0"),
        ({"study": {"years": 2.5}}, "study.years", "whole number"),
        ({"study": {"date": "31/07/2026"}}, "study.date", "2026-07-31"),
        ({"rate": {}}, "rate", "Did you mean 'rates'?"),
        ({"rates": 0.04}, "rates", "must be a table"),
        ({"rates": {"volatility": 16}}, "rates.volatility", 'write 0.16 or "16%"'),
        ({"rates": {"long_run": 4}}, "rates.long_run", '"4%"'),
        ({"curve": {}}, "curve", "exactly one of"),
        ({"curve": {"flat": 0.04, "par": {1: 0.04}}}, "curve", "found par and flat"),
        ({"curve": {"par": {1: 4.2}}}, "curve.par.1", '"4.2%"'),
        ({"curve": {"par": {"long": 0.04}}}, "curve.par", "'long' is not a tenor"),
        ({"curve": {"par": {"1": 0.04, "12M": 0.05}}}, "curve.par", "given twice"),
        ({"assets": {}}, "assets", "add to 0%"),
        ({"assets": {"a": BONDS}}, "assets", "add to 50% (a 50%)"),
        ({"assets": {"a": {"weight": 100, "maturity": 1}}}, "assets.a.weight", '"100%"'),
        ({"assets": {"a": {"weight": 1, "mean": 0.05}}}, "assets.a", "both `mean` and"),
        ({"assets": {"a": {**BONDS, "mean": 0.05}}}, "assets.a.mean", "Remove either"),
        ({"assets": {"a": {**BONDS, "maturty": 5}}}, "assets.a.maturty", "'maturity'?"),
        ({"assets": {"a": ASSUMED, "b": ASSUMED}}, "assets.b.correlation", "with a is not stated"),
        (
            {"assets": {"a": {**ASSUMED, "correlation": {"bond": 0.2}}, "bonds": BONDS}},
            "assets.a.correlation.bond",
            "Did you mean 'bonds'?",
        ),
        (
            {
                "assets": {
                    "a": {**ASSUMED, "correlation": {"b": 0.2}},
                    "b": {**ASSUMED, "correlation": {"a": 0.3}},
                }
            },
            "assets.a.correlation.b",
            "State it once",
        ),
        ({"variants": {"base": {}}}, "variants.base", "cannot name a variant"),
        ({"variants": {"v": {"study.seed": 2}}}, "variants.v.study.seed", "random numbers"),
        ({"variants": {"v": {"pension.fees": 0}}}, "variants.v.pension.fees", "'fee'?"),
        ({"variants": {"v": {"assets.bonds.weight": 0.4}}}, "variants.v.assets", "add to 110%"),
        (
            {
                "published": {
                    "source": "s",
                    "figures": [{"measure": "surplu", "year": 1, "value": 1}],
                }
            },
            "published.figures.0.measure",
            "'surplus'?",
        ),
    ],
)
def test_a_bad_value_names_its_key_and_the_cure(sections, key, words):
    with pytest.raises(alm.InputError) as raised:
        study(**sections)
    (problem,) = raised.value.problems
    assert problem.where == key
    assert words in problem.message


def test_all_problems_are_listed_at_once_and_survive_pickling():
    with pytest.raises(alm.InputError) as raised:
        study({"discount_rate": 7, "basis": "market"}, study={"path": 5})
    keys = [problem.where for problem in pickle.loads(pickle.dumps(raised.value)).problems]
    assert keys == ["study.path", "pension.discount_rate", "pension.basis"]


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"rates": {"long_run": 0.01}}, "points a year over cash"),
        (
            {"rates": PLAIN_TREE, "curve": {"flat": 0.08}, "assets": {"b": BONDS | {"weight": 1}}},
            "rates at the cap",
        ),
        ({"rates": {"volatility": 0, "long_run": 0.04}}, "long_run is not used"),
        ({"assets": {"equity": {"weight": 1, "history": "equity"}}}, "history's 12.2%"),
        ({"assets": {"a": ASSUMED, "bonds": BONDS}}, "independent of bonds"),
        ({"pension": {"cash_flows": flows(BENEFITS[:30])}}, "ends in year 30"),
        ({"pension": {"cash_flows": flows(normal_cost=BENEFITS / 9)}}, "but no contributions"),
        ({"pension": {"cash_flows": flows(expenses=BENEFITS)}}, "not used: expenses"),
        ({"curve": {"par": {1: 0.04, 2: 0.02, 3: 0.04, 30: 0.04}}}, "forward rate jumps"),
        ({"curve": {"par": {1: 0.04, 10: 0.04}}}, "later rates are extrapolated"),
        (
            {
                "pension": {**INDEXED, "basis": "treasury"},
                "curve": {"par": PAR["2021"]},
                "rates": {"long_run": 0.04},
            },
            "priced by the model",
        ),
        (
            {"pension": {"spread": 0.01}, "variants": {"v": {"pension.discount_rate": 0.05}}},
            "because pension.spread is stated",
        ),
        ({"pension": {"assets": 1.2}}, "same unit"),
        ({"pension": {"basis": "treasury", "spread": 0.01}}, "spread is not used"),
        ({"pension": {**INDEXED, "indexation": "2%"}}, "A fixed yearly increase"),
        ({"pension": {"indexation_cap": 0.03}}, "have no effect"),
        ({"pension": INDEXED, "inflation": {}}, "the actuary assumes 2.5%"),
        ({"pension": INDEXED, "variants": {"v": {"pension.indexation": 0}}}, "not the cash flows"),
        (
            {
                "variants": {
                    "v": {"curve.flat": 0.03, "pension": {"discount_rate": 0.05, "assets": 1250}}
                }
            },
            "spread is solved again",
        ),
    ],
)
def test_a_doubtful_study_gets_one_warning(sections, words, caplog):
    (warning,) = alm.check(study(**sections))["warnings"]
    assert words in warning
    assert caplog.messages == [warning]


def test_returns_computed_from_yields_are_marked_where_their_fit_is_shown():
    assets = THREE_ASSETS | {"bonds": {"weight": 0.3, "history": "corporate", "mean": 0.05}}
    assets["property"] = assets["property"] | {"correlation": {"equity": 0.5, "bonds": 0.2}}
    found = alm.check(study(assets=assets))["calibration"]["assets"]
    assert "by construction" in found["bonds"]["regression"]["note"]
    assert "note" not in found["equity"]["regression"]


@pytest.mark.slow
def test_assumptions_that_send_prices_below_0_are_refused(tmp_path):
    """A history whose rates hardly move makes inflation very sensitive to the tree's."""
    history = us_history().assign(rate=lambda table: table.rate / 100).rename_axis("year")
    history.to_csv(tmp_path / "history.csv")
    sections = {"rates": {"volatility": 0.2}, "assets": {"bonds": BONDS | {"weight": 1}}}
    plan = study(history={"file": tmp_path / "history.csv"}, **sections)
    assert any("inflation has an sd" in warning for warning in alm.check(plan)["warnings"])
    with pytest.raises(alm.InputError, match="too extreme"):
        alm.run(plan)
