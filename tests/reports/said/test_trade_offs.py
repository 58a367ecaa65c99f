"""The first page's picture of the alternatives, and its words, against the paths themselves."""

import re

import numpy as np
import pytest

import alm
from reports.base.document import Table
from reports.base.results import View
from reports.base.trade_offs import choices
from reports.said import trade_offs
from reports.said.outline import document
from tests.helpers import BENEFITS, endowment_study, flows, study

SMALL = {"paths": 200, "years": 12}
GOLD = {"weight": "1%", "mean": "4%", "volatility": 0}
SAFER = {"assets.equity.weight": "30%", "assets.bonds.weight": "60%"}


def dots(result):
    """The base's, and then those that are solid, before any that are hollow."""
    return np.vstack([line.get_xydata() for line in result.chart("cost_and_risk").axes[0].lines])


def by_hand(result, name, flow):
    paths = result.variants[name].paths
    surplus = np.sort(paths[View(result).surplus][:, 10].values)
    across = (paths[flow] / paths.price_index)[:, 1:11].mean() if flow else np.median(surplus)
    return float(across), surplus[:10].mean()


def test_a_plans_dots_are_its_mean_contributions_and_its_worst_paths():
    variants = {"faster": {"pension.funding.period": 3}, "slower": {"pension.funding.period": 30}}
    result = alm.run(study({"funding": {"period": 10}}, study=SMALL, variants=variants))
    expected = np.array([by_hand(result, name, "contributions") for name in result.variants])
    assert dots(result) == pytest.approx(expected)
    base = View(result)
    answer = trade_offs.answer(base)
    assert f"alternative 1 does best, with {base.rough(expected[1, 1])}" in answer
    assert f"alternative 2 does worst, with {base.rough(expected[2, 1])}" in answer
    assert f"alternative 2 costs the employer least: {base.money(expected[2, 0])} a year" in answer
    rows = trade_offs.numbered(base, trade_offs.table(base))[0].rows
    assert np.array([[row[1].value, row[3].value] for row in rows]) == pytest.approx(expected)
    assert [row[0][:3] for row in rows] == ["bas", "1. ", "2. "]


def test_an_endowments_are_its_spending():
    more = {"more": {"endowment.spending.rate": "7%"}}
    result = alm.run(endowment_study(study=SMALL, variants=more))
    expected = np.array([by_hand(result, name, "spending") for name in result.variants])
    assert dots(result) == pytest.approx(expected)
    answer = trade_offs.answer(View(result))
    assert ("1 does worse" in answer, "1 spends most" in answer) == (True, True)


def test_where_all_pay_alike_the_cost_is_the_middle_outcome_and_another_liability_is_said():
    variants = {"safer": SAFER, "dearer": {"pension.discount_rate": "4%"}}
    result = alm.run(study({"assets": 3000}, study=SMALL, variants=variants))
    assert dots(result) == pytest.approx(
        np.array([by_hand(result, n, "") for n in result.variants])
    )
    assert "Middle outcome" in result.chart("cost_and_risk").axes[0].get_xlabel()
    answer = trade_offs.answer(View(result))
    assert ("least" in answer, "2 puts today's liability at $1," in answer) == (False, True)


def test_what_is_not_like_for_like_is_hollow_and_wins_nothing():
    variants = {
        "lump": {"pension.assets": 1700},
        "rosy": {"assets.equity.mean": "12%"},
        "faster": {"pension.funding.period": 3},
        "gold": {"assets.equity.weight": "59%", "assets.gold": GOLD},
    }
    result = alm.run(study({"funding": {"period": 10}}, study=SMALL, variants=variants))
    base = View(result)
    _, lump, rosy, faster, _ = choices(base)
    assert max(lump.flow, rosy.flow) < choices(base)[0].flow < faster.flow
    ranked, _, unranked = trade_offs.answer(base).partition("Hollow dots are not like for like")
    assert "alternative 3 does best" in ranked
    assert not re.search("alternative [12]", ranked)
    assert "1 starts with assets of $1,700, not $1,200; alternative 2 changes an assum" in unranked
    ticks = result.chart("variants").axes[0].get_yticklabels()
    assert ["†" in tick.get_text() for tick in ticks] == [0, 1, 1, 0, 0]
    hollow = result.chart("cost_and_risk").axes[0].lines[-1]
    assert (hollow.get_markerfacecolor(), list(hollow.get_xdata())) == (
        "white",
        [lump.flow, rosy.flow],
    )
    assert ["†" in row[0] for row in trade_offs.numbered(base, trade_offs.table(base))[0].rows] == [
        0,
        1,
        1,
        0,
        0,
    ]


def test_the_cost_is_the_employers_alone():
    plan = {"funding": {"period": 10}, "member_rate": "2%"}
    plan["cash_flows"] = flows(normal_cost=[20] * len(BENEFITS), payroll=[200] * len(BENEFITS))
    result = alm.run(study(plan, study=SMALL, variants={"shift": {"pension.member_rate": "6%"}}))
    expected = np.array([by_hand(result, n, "employer_contributions") for n in result.variants])
    assert dots(result) == pytest.approx(expected)
    assert "alternative 1 costs the employer least" in trade_offs.answer(View(result))


@pytest.mark.slow
def test_a_large_grid_names_its_leaders_by_the_numbers_of_the_tables():
    grid = {"pension.funding.period": list(range(2, 14))}
    own = study({"funding": {"period": 8}}, study=SMALL, grid=grid, variants={"safer": SAFER})
    result = alm.run(own)
    texts = [text.get_text() for text in result.chart("cost_and_risk").texts]
    said = re.findall(r"alternative (\d+)", trade_offs.answer(View(result)))
    assert (len(dots(result)), len(said) > 2, {"1", *said} <= set(texts)) == (14, True, True)
    assert f"{13 - sum(map(str.isdigit, texts))} more, in the table “Cost against risk”" in texts
    (section,) = (own for own in document(result).body if "side by side" in own.title)
    for table in (part.block for part in section.parts if isinstance(part.block, Table)):
        assert table.rows[-1][0] == "13. Pay off deficits over 13 years, not 8"
