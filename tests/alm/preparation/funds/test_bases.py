"""A plan's liability on another basis is that of a study on that basis."""

import numpy as np
import pytest

from alm.preparation.cases import prepare_cases
from scenarios.streams import Block
from tests.alm.members import members_study
from tests.helpers import study
from valuation.pension.basis import Basis
from valuation.pension.fund import roll_forward
from valuation.pension.plan import Plan

OWN = {
    Basis("actuarial"): {"pension.basis": "actuarial"},
    Basis("treasury"): {"pension.basis": "treasury"},
    Basis("treasury", 0.005): {"pension.basis": "tree", "pension.spread": 0.005},
    Basis("corporate"): {"pension.basis": "corporate"},
    Basis("tree"): {},
}
SETTINGS = {
    "study.paths": 20,
    "study.years": 4,
    "rates.steps_per_year": 1,
    "pension.corporate_curve": {"flat": 0.058},
    "variants": {"low": {"curve": {"flat": 0.03}}},
    "stresses": {"fall": {"rate_shift": -0.01, "mortality_cut": 0.1}},
}


def owed(case):
    block = Block(1, 0, 20)
    return case.projection.obligations(case.source.generate(block, 4), block)


@pytest.mark.parametrize(("model", "members"), [("one-factor", False), ("multi-factor", True)])
@pytest.mark.slow
def test_with_longevity_a_variant_and_a_stress(tmp_path, model, members):
    plan = members_study(tmp_path) if members else study(curve={"flat": 0.045})
    longevity = {"volatility": 0.02} if members else {"age": 72}
    plan = plan.with_overrides(SETTINGS | {"economy.model": model, "pension.longevity": longevity})
    alone = {basis: prepare_cases(plan.with_overrides(keys)) for basis, keys in OWN.items()}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Plan, "bases", {str(basis): basis for basis in OWN})
        together = prepare_cases(plan)
        for index, case in enumerate(together):
            for basis, values in owed(case).on.items():
                np.testing.assert_allclose(values, owed(alone[basis][index]).liability, rtol=1e-9)
    assert len(owed(together[0]).on) == len(OWN)
    stressed = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("valuation.pension.stress.roll_forward", spy(stressed))
        vars(together[0]).pop("stresses", None)
        assert together[0].stresses
    for basis, values in stressed[-1].on.items():
        own = alone[basis][0].stresses["fall"]["held"]
        np.testing.assert_allclose(values[:, 0], own["liability"], rtol=1e-9)


def spy(seen):
    def rolled(plan, weights, returns, obligations, *rest):
        seen.append(obligations)
        return roll_forward(plan, weights, returns, obligations, *rest)

    return rolled
