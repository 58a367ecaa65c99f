"""`[solve]`: the contribution or spending rate that meets a target."""

import pytest

import alm
from tests.helpers import study
from tests.valuation.endowment.test_projection import study as endowment_study
from tests.valuation.pension.plans import FROM_HEADLINE


@pytest.mark.slow
def test_the_solved_contribution_rate_meets_its_target_on_other_paths():
    target = {"risk": "deficit_in", "year": 15, "probability": "20%"}
    result = alm.run(study(FROM_HEADLINE, solve=target, study={"paths": 10_000, "years": 15}))
    chance, error = result.risks.deficit_in.sel(variant="solved", year=15).values
    assert chance == pytest.approx(0.2, abs=4 * error)
    rate = result.manifest["variant_details"]["solved"]["overrides"]["pension.funding.rate"]
    assert result.summary.contribution_rate.sel(
        variant="solved", year=3, statistic="p50"
    ) == pytest.approx(rate)


def test_the_solved_spending_rate_of_a_riskless_fund_is_its_annuity_rate():
    sections = {
        "assets": {"fund": {"weight": 1, "mean": 0.04, "volatility": 0}},
        "inflation": {"mean": 0, "volatility": 0},
        "study": {"years": 10},
        "solve": {"risk": "depleted_by", "probability": 0.05},
    }
    record = alm.check(
        endowment_study({"spending": {"rule": "constant", "rate": 0.05}}, **sections)
    )
    (rate,) = record["variant_details"]["solved"]["overrides"].values()
    assert 0 < 0.04 / (1 - 1.04**-10) - rate < 1e-4
