import pytest

import alm
from tests.helpers import study
from tests.valuation.pension.plans import FROM_HEADLINE, FUNDED


@pytest.mark.parametrize(
    ("funding", "change", "message"),
    [
        ({"policy": "amortization"}, {"funding.rate": 0.1}, "pension.funding.rate is not used"),
        ({"rate": 0.15}, {"funding.period": 10}, "pension.funding.period is not used"),
        (
            {},
            {"funding.layers": [{"balance": 9, "years": 5}]},
            "pension.funding.layers is not used",
        ),
        ({}, {"smoothing.share": 0.5}, "pension.smoothing.share is not used"),
        ({"rate": 0.15}, {"funding.policy": "schedule"}, "no contributions to pay"),
        ({"floor": 0.2}, {"funding.maximum": 1}, "prevails"),
    ],
)
def test_a_variant_that_would_do_nothing_or_mislead_warns(funding, change, message):
    variant = {f"pension.{key}": value for key, value in change.items()}
    record = alm.check(study(FROM_HEADLINE | {"funding": funding}, variants={"v": variant}))
    assert [message in warning for warning in record["warnings"]] == [True]


@pytest.mark.slow
def test_a_cap_on_a_payroll_that_ends_warns():
    plan = FUNDED | {"funding": {"cap": 0.5}}
    assert not alm.check(study(plan))["warnings"]
    assert "once the payroll" in alm.check(study(plan, study={"years": 50}))["warnings"][0]
