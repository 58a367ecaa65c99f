"""Funds that follow a table, against the policies that a table can imitate."""

import numpy as np
import pytest

import alm
from alm.preparation.cases import prepare_case
from alm.preparation.funds.case import projected
from scenarios.streams import Block
from tests.helpers import COARSE, endowment_study, study
from tests.valuation.pension.plans import FUNDED

SHORT = {"study": {"years": 8, "paths": 200}, "rates": COARSE}
MIX = "year,funded_ratio,weights.equity,weights.bonds,weights.property"


def paths_of(given):
    case = prepare_case(given, "base")
    return projected(case.source, case.projection, Block(1, 0, 200))


@pytest.fixture
def table(tmp_path):
    def written(*rows):
        (file := tmp_path / "policy.csv").write_text("\n".join(rows))
        return {"investment": {"table": file}}

    return written


def spending(table, **terms):
    return endowment_study(table | {"spending": {"rule": "table"}} | terms, **SHORT)


def test_a_table_by_year_is_a_glide_path_with_its_hedge(table):
    glide = {"glide_path": [{"year": 5, "weights": {"bonds": 1}, "hedge": {"rates": 0.9}}]}
    expected = paths_of(study(FUNDED | {"investment": glide}, **SHORT))
    rows = table(f"{MIX},hedge.rates", "0,1,0.6,0.3,0.1,0", "5,1,0,1,0,0.9")
    found = paths_of(study(FUNDED | rows, **SHORT))
    for name in ("assets", "hedge_ratio"):
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-10)


def test_a_table_with_a_cliff_is_a_reversible_trigger(table):
    trigger = {"triggers": [{"funded_ratio": 0.9, "weights": {"bonds": 1}}], "reversible": True}
    expected = paths_of(study(FUNDED | {"investment": trigger}, **SHORT))
    found = paths_of(
        study(FUNDED | table(MIX, "0,0.89999999999,0.6,0.3,0.1", "0,0.9,0,1,0"), **SHORT)
    )
    assert 0.1 < (expected.assets > 0.9 * expected.liability).mean() < 0.9
    np.testing.assert_allclose(found.assets, expected.assets, rtol=1e-10)


@pytest.mark.parametrize("timing", ["start", "end"])
def test_a_level_table_is_the_percent_rule(table, timing):
    terms = {"timing": timing, "gifts": 2}
    expected = endowment_study({"spending": {"rule": "percent", "rate": 0.04}} | terms, **SHORT)
    found = spending(table(f"{MIX},spending_rate", "0,1,0.6,0.3,0.1,0.04"), **terms)
    np.testing.assert_allclose(paths_of(found).spending, paths_of(expected).spending, rtol=1e-12)


def test_the_rate_is_read_at_each_years_opening_funded_ratio_and_money_is_conserved(table):
    rows = table(f"{MIX},spending_rate", "0,0.8,0.6,0.3,0.1,0.02", "0,1.3,0.6,0.3,0.1,0.07")
    paths = paths_of(spending(rows, principal=90))
    opening = paths.assets.values[:, :-1]
    rates = np.interp(opening / paths.principal.values[:, :-1], [0.8, 1.3], [0.02, 0.07])
    np.testing.assert_allclose(paths.spending[:, 1:], rates * opening)
    grown = opening * (1 + paths.portfolio_return[:, 1:])
    np.testing.assert_allclose((paths.assets + paths.spending)[:, 1:], grown)


@pytest.mark.parametrize("timing", ["start", "middle", "end"])
def test_real_spending_falls_by_no_more_than_the_largest_cut(table, timing):
    rows = table(f"{MIX},spending_rate,largest_cut", "0,1,0.6,0.3,0.1,0.03,0.04")
    given = spending(rows, last_spending=5, timing=timing, excess_inflation=0.01)
    paths = paths_of(given)
    real = (paths.spending / paths.cost_index).values[:, 1:]
    assert (real[:, 1:] / real[:, :-1]).min() == pytest.approx(0.96)
    assert real[:, 0] == pytest.approx(0.96 * 5, rel=1e-9 if timing == "end" else 0.05)


@pytest.mark.parametrize(
    ("make", "rows", "said"),
    [
        (spending, (MIX, "0,1,1,0,0"), "has no spending_rate for the table rule"),
        (spending, (f"{MIX},spending_rate,hedge.rates", "0,1,1,0,0,0.04,1"), "other kind of fund"),
        (study, (f"{MIX},spending_rate", "0,1,1,0,0,0.04"), "other kind of fund"),
        (study, (MIX.replace("equity", "equities"), "0,1,1,0,0"), "Did you mean 'equity'"),
        (study, (MIX, "0,1,1.2,-0.2,0"), "only cash can be borrowed"),
        (lambda t: study(t | {"basis": "path"}), (MIX, "0,1,1,0,0"), "hindsight"),
        (lambda t: spending({}), (), "investment.table: missing; the table rule needs it"),
    ],
)
def test_a_table_that_does_not_fit_its_study_is_refused(table, make, rows, said):
    with pytest.raises(alm.InputError, match=said):
        prepare_case(make(table(*rows)), "base")


def test_a_spending_rate_that_no_rule_reads_is_warned_of(table):
    given = endowment_study(table(f"{MIX},spending_rate", "0,1,1,0,0,0.04"), **SHORT)
    assert any(
        "spending_rate in endowment.investment.table is not used" in w
        for w in alm.check(given)["warnings"]
    )


def test_a_limit_on_cuts_from_an_unstated_spending_is_warned_of(table):
    rows = table(f"{MIX},spending_rate,largest_cut", "0,1,0.6,0.3,0.1,0.03,0.04")
    warned = [
        str(alm.check(spending(rows, **terms))["warnings"]) for terms in ({}, {"last_spending": 5})
    ]
    assert ["State endowment.last_spending" in text for text in warned] == [True, False]
