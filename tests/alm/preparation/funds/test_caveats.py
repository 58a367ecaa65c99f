"""What the model cannot do justice to is said in `alm check` and beside the figures."""

import re

import numpy as np
import pytest

import alm
from reports.base.document import Text
from reports.said.outline import document
from tests.helpers import THREE_ASSETS, endowment_study, flows, study

EQUITY = {"weight": 0, "mean": 0.08, "volatility": 0.17}
CALM = {"weight": 1, "mean": 0.05, "volatility": 0.1, "correlation": {"equity": -0.3}}
LONG = {"bonds": {"weight": 1, "maturity": 20}}
MATCHED = {"ldi": {"weight": 1, "matching": True}}
ONGOING = flows(normal_cost=[10] * 20 + [0] * 40, contributions=[10] * 20 + [0] * 40)
RPI = {"indexation": 1, "assumed_inflation": 0.025}

CAVEATS = {
    "bonds by name": ({}, {"assets": {"equity": EQUITY, "gilts": CALM}}, "gilts will not move"),
    "bonds by figures": ({}, {"assets": {"equity": EQUITY, "b": CALM}}, "b will not move"),
    "one pool": ({}, {"assets": {"pool": EQUITY | {"weight": 1}}}, "but no asset does"),
    "matched": ({"basis": "treasury", "funding": {}}, {"assets": MATCHED}, "contributions are set"),
    "long bonds": ({"funding": {}}, {"assets": LONG}, "contributions are set"),
    "fixed rate": ({"basis": "actuarial"}, {"assets": LONG}, "look like a risk"),
    "credit": (
        {"basis": "corporate", "corporate_curve": {"flat": 0.06}},
        {"assets": LONG},
        "spread never moves",
    ),
    "over-hedged": ({"cash_flows": ONGOING}, {"assets": MATCHED}, "over-hedges"),
    "very long": ({}, {"assets": {"b": {"weight": 1, "maturity": 30}}}, "half as much"),
    "priced inflation": (RPI | {"spread": 0.005}, {}, "priced by the model"),
    "short history": ({}, {"history": {"first_year": 2000}}, "against 17.5% in the history"),
    "pounds": ({}, {"study": {"currency": "£"}}, "United States"),
    "closed group": ({"cash_flows": flows(payroll=[100] * 9 + [0] * 51)}, {}, "ends in year 9"),
    "linkers": ({}, {"assets": {"ILG": LONG["bonds"]}}, "does not rise with inflation"),
    "bonds' return": ({}, {"stresses": {"s": {"returns": {"bonds": [-0.2]}}}}, "no interest rate"),
    "below cash": ({}, {"curve": {"flat": 0.09}}, "less than cash's"),
}


@pytest.mark.parametrize(("plan", "sections", "words"), CAVEATS.values(), ids=CAVEATS)
def test_a_combination_is_warned_of(plan, sections, words):
    record = alm.check(study(plan, **sections))
    (text,) = (c["text"] for c in record["calibration"]["caveats"] if words in c["text"])
    assert text in record["warnings"]


@pytest.mark.parametrize(
    "plan", [{}, RPI, {"funding": {}}, {"basis": "actuarial"}, {"basis": "treasury"}]
)
def test_an_ordinary_plan_has_none(plan):
    assert alm.check(study(plan))["warnings"] == []


def test_bonds_that_follow_the_tree_have_none():
    follows = CALM | {"correlation": {"equity": 0, "tree": 0.9}}
    assets = {"equity": EQUITY, "gilts": follows, "tree": {"weight": 0, "maturity": 10}}
    assert alm.check(study(assets=assets))["warnings"] == []


def test_a_caveat_stands_beside_its_figures_and_names_its_variant():
    assets = MATCHED | {"equity": THREE_ASSETS["equity"] | {"weight": 0}}
    variants = {"short": {"history.first_year": 2000}}
    result = alm.run(study({"funding": {}}, assets=assets, variants=variants), paths=50)
    report = document(result)

    def cautions(parts):
        return " ".join(p.block.text for p in parts if isinstance(p.block, Text))

    sections = {section.title: cautions(section.parts) for section in report.body}
    for text in cautions(report.summary), sections["Contributions and benefits"]:
        assert "cost of hedging is overstated" in text
    assert "overstated" not in sections["Surplus, year by year"]
    opening = "For “Fit to history from 2000, not its start”: assets.equity has an sd"
    assert opening in sections["The alternatives side by side"]


@pytest.mark.parametrize(
    ("made", "key"),
    [
        (endowment_study({"capital": 1e8, "gifts": 0.02}), "endowment.gifts"),
        (endowment_study({"capital": 1e8, "principal": 90}), "endowment.principal"),
        (study({"funding": {"maximum": 0.2}}), "pension.funding.maximum"),
    ],
)
def test_an_amount_that_looks_like_a_rate_or_another_unit_is_warned_of(made, key):
    assert [warning.split()[0] for warning in alm.check(made)["warnings"]] == [key]


def test_a_table_without_correlations_gives_no_diversification(tmp_path):
    file = tmp_path / "cma.csv"
    file.write_text("Asset,Arithmetic return,Volatility,Min,Max\na,8%,16%,0,1\nb,6%,10%,0,1")
    assets = {"a": {"weight": 0.5}, "b": {"weight": 0.5}}
    found = alm.check(study({"basis": "actuarial"}, assets=assets, assumptions={"file": file}))
    assert found["calibration"]["mix"]["sd"] == pytest.approx(0.13, abs=0.0005)
    assert "a and b are taken to move as one" in found["calibration"]["caveats"][0]["text"]


@pytest.mark.parametrize("assets", [MATCHED, LONG])
def test_a_variants_curve_says_what_the_bonds_would_be_worth(assets):
    plan, lower = {"basis": "treasury", "assets": 1e9}, {"v": {"curve.flat": 0.03}}
    record = alm.check(study(plan, assets=assets, curve={"flat": 0.04}, variants=lower))
    variant = record["variant_details"]["v"]["calibration"]
    advised = float(re.search(r"pension\.assets = (\S+)", variant["caveats"][0]["text"])[1])
    matched = variant["pension"]["liability"] / record["calibration"]["pension"]["liability"]
    growth = 1 + 0.01 * (1 - 1.03**-20) / 0.03 if assets is LONG else matched
    assert advised == pytest.approx(1e9 * growth, rel=1e-5)


HEADLINE = {"liability": 1000, "benefits": 60, "normal_cost": 20, "payroll": 150, "growth": 0.03}
OPEN = {"cash_flows": None, "valuation": HEADLINE, "funding": {}}


@pytest.mark.parametrize(
    ("plan", "variant", "words"),
    [
        (OPEN, {"pension.valuation.growth": 0.02}, "the growth of benefits with it"),
        (OPEN, {"pension.assumed_inflation": 0.035}, "but not the projected pay"),
        (
            {"investment": {"triggers": [{"funded_ratio": 2, "weights": {"equity": 1}}]}},
            {"pension.assets": 5000},
            "never held",
        ),
        (
            {"funding": {}},
            {"pension.cash_flows.normal_cost": [*range(1, 21), *[0] * 40]},
            "rises until year 20",
        ),
    ],
)
def test_a_variant_that_does_more_than_it_says_is_warned_of(plan, variant, words):
    (warning,) = alm.check(study(plan, variants={"v": variant}))["warnings"]
    assert words in warning


def test_a_base_may_set_a_key_for_its_variants():
    plan, variants = {"assumed_inflation": 0.025}, {"indexed": {"pension.indexation": 1}}
    assert "is not used" in alm.check(study(plan))["warnings"][0]
    assert "is not used" not in str(alm.check(study(plan, variants=variants))["warnings"])


def test_a_real_discount_rate_is_asked_for_where_no_inflation_is_assumed():
    (warning,) = alm.check(study(RPI | {"assumed_inflation": 0}))["warnings"]
    assert "taken as a real rate" in warning


@pytest.mark.parametrize(
    "assets", [THREE_ASSETS, THREE_ASSETS | {"bonds": MATCHED["ldi"] | {"weight": 0.3}}]
)
def test_the_mixs_expected_return_and_sd_are_those_of_its_paths(assets):
    result = alm.run(study({"fee": 0.004}, assets=assets), paths=4000)
    mix, returns = (
        result.manifest["calibration"]["mix"],
        result.paths.portfolio_return[:, 1:].values,
    )
    figures = returns.mean(), returns.std(), np.expm1(np.log1p(returns).mean())
    assert (mix["mean"], mix["sd"], mix["compound"]) == pytest.approx(figures, abs=0.002)
    assert mix["correlations"]["property"][0] == pytest.approx(0.5, abs=0.01)


@pytest.mark.slow
def test_check_starts_with_the_mix_and_keeps_its_detail_for_the_asking(cli, example):
    brief, detail = (cli("check", example, *flag).out for flag in ([], ["--detail"]))
    assert re.match(r".*\nThe mix has an expected return of 6\.\d\d% .* sd of 1\d\.\d%", brief)
    assert len(brief.splitlines()) < 55
    for text in brief, detail:
        assert len(re.findall(r"\b0\.50?\b", text.partition("Regressions")[0])) == 1
    assert ("Martingale" in brief, "Martingale" in detail) == (False, True)
