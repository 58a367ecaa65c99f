"""The first page's picture of the alternatives, and its words, against the paths themselves."""

import numpy as np
import pytest

import alm
from reports.base.results import View
from reports.said import trade_offs
from tests.helpers import endowment_study, study

SMALL = {"paths": 200, "years": 12}
SAFER = {"assets.equity.weight": "30%", "assets.bonds.weight": "60%"}


def dots(result):
    others, base, named = result.chart("cost_and_risk").axes[0].lines
    return np.vstack([line.get_xydata() for line in (base, named, others)])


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
    assert f"alternative 2 costs least: {base.money(expected[2, 0])} a year" in answer
    rows = trade_offs.table(base).rows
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
    assert ("costs least" in answer, "For alternative 2, today's liability" in answer) == (
        False,
        True,
    )


def test_a_large_grid_is_drawn_without_numbers_and_its_best_is_named():
    grid = {"pension.funding.period": list(range(2, 14))}
    own = study({"funding": {"period": 20}}, study=SMALL, grid=grid, variants={"safer": SAFER})
    result = alm.run(own)
    texts = [text.get_text() for text in result.chart("cost_and_risk").texts]
    assert (len(dots(result)), "1" in texts, "2" in texts) == (14, True, False)
    assert any(text.startswith("12 others") for text in texts)
    assert "“Pay off deficits over 2 years, not 20” does best" in trade_offs.answer(View(result))
