"""The first page, where its words could mislead."""

from types import SimpleNamespace

import alm
from reports.base.document import Text
from reports.base.results import View
from reports.said import headlines, policy
from tests.helpers import endowment_study, study


def texts(result, *styles):
    blocks = (part.block for part in headlines.summary(View(result)))
    return [block.text for block in blocks if isinstance(block, Text) and block.style in styles]


def test_a_fund_that_runs_down_shows_it_in_the_table_and_in_todays_money():
    spending = {"spending": {"rule": "constant", "rate": "6%"}}
    result = alm.run(endowment_study(spending, study={"paths": 100, "years": 50}))
    table, ruin = headlines.range_table(View(result)), result.risks.depleted_by[0, :, 0].values
    assert table.headers[-1] == "having run out"
    assert {row[0].value: row[-1].value for row in table.rows} == {
        y: ruin[y] for y in (5, 10, 30, 50)
    }
    assert ruin[30] > 0.3
    assert headlines.overview(View(result)).block.view.real


def test_a_short_foreign_study_has_no_cure_no_empty_range_and_its_list_in_lines():
    words = "We ask the\nboard to decide:\n1. whether to\npay, in\n2027. Or\n  - not.\nThank you."
    settings = {"paths": 20, "years": 1, "currency": "£"}
    result = alm.run(study({"funding": {}}, study=settings, report={"introduction": words}))
    lines = [
        "We ask the board to decide:",
        "1. whether to pay, in 2027. Or",
        "- not.",
        "Thank you.",
    ]
    assert texts(result, "own", "item") == lines
    (warning,), (caution,) = result.manifest["warnings"], texts(result, "caution")
    assert warning.endswith("in history.file.")
    assert caution.endswith("may not fit this country.")
    assert policy.cost_sentence(View(result)).count("£") == 1


def test_a_frontier_says_which_mixes_are_beaten_on_the_studys_own_paths():
    def mixes(*costs):
        return [
            SimpleNamespace(mix=str(n), mean_cost=m, cvar=c) for n, (m, c) in enumerate(costs, 1)
        ]

    assert policy._beaten(mixes((3, 1), (2, 2), (1, 3))) == ""
    assert "beats 1 and 2 on both" in policy._beaten(mixes((3, 3), (2, 2), (1, 1)))
