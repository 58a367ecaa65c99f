import numpy as np
import pytest

from alm.preparation.cases import prepare_case
from alm.preparation.optimal.bench import Bench
from scenarios.streams import Block
from tests.helpers import COARSE, endowment_study


def test_merged_donor_funds_spend_almost_as_they_do_apart(tmp_path):
    random = np.random.default_rng(1)
    values = random.dirichlet(np.ones(300)) * 100
    gifts = values * random.uniform(0.6, 1.1, 300) * (random.random(300) < 0.8)
    rows = (
        f"F{n},{value},{gift}" for n, (value, gift) in enumerate(zip(values, gifts, strict=True))
    )
    (file := tmp_path / "funds.csv").write_text("\n".join(["fund,value,gift", *rows]))
    terms = {"funds": file, "underwater": {"policy": "suspend"}}
    case = prepare_case(endowment_study(terms, study={"years": 6}, rates=COARSE), "base")
    exact = Bench.of(case, case)
    merged = exact.for_training()
    assert len(merged.present.donors.values) <= 24
    assert merged.present.donors.gifts.sum() == pytest.approx(gifts.sum())
    apart, together = (bench.trial(Block(1, 0, 400)).run(None).flows for bench in (exact, merged))
    assert apart.min() < 0.5 * apart[0].mean(), "underwater funds must withhold on some paths"
    assert together.mean() == pytest.approx(apart.mean(), rel=0.003)
    assert np.abs(together - apart).max() < 2 / 23 * apart.mean(), "two bands"
