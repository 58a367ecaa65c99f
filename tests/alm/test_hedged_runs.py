"""A hedge beside the other features of a study."""

import numpy as np
import pandas as pd
import pytest

import alm
from alm.preparation.cases import prepare_cases
from alm.preparation.funds.case import projected
from scenarios.streams import Block
from tests.alm.members import members_study
from tests.helpers import assert_same_results
from tests.valuation.pension.hedged import LINKED, MULTI, hedged_study, paths_of, swing

HEDGE = {"rates": 0.9, "inflation": 0.9, "buffer": 0.01}
ASSETS = {"cash": {"weight": 0.8, "maturity": 1}, "equity": {"weight": 0.2, "history": "equity"}}
SMALL = {"paths": 200, "years": 3}


@pytest.mark.slow
def test_a_run_with_a_grid_a_frontier_and_a_stress_reports_the_hedge(tmp_path):
    study = hedged_study(
        HEDGE,
        LINKED,
        study=SMALL,
        assets=ASSETS,
        grid={"pension.hedge.rates": [0, 0.5]},
        frontier={"bounds": {"cash": [0.8, 0.82], "equity": [0.18, 0.2]}},
        stresses={"rise": {"rate_shift": 0.02}},
    )
    run = alm.run(study, out=tmp_path / "run", scheduler="single")
    assert run.summary["hedge_ratio"].sel(year=0, statistic="mean").values == pytest.approx(
        [0.9, 0, 0.5]
    )
    exhausted = run.variants["base"].paths["buffer_exhausted"].sel(year=1).mean()
    assert (
        0.05 < exhausted == run.risks["buffer_exhausted_by"].sel(variant="base", year=1).values[0]
    )
    page = (tmp_path / "run" / "report.html").read_text()
    for text in "The hedges side by side", "collateral runs out in", "90% of that is hedged":
        assert text in page
    assert_same_results(alm.open_run(tmp_path / "run"), run)
    gains = run.variants["base"].paths["hedge_gain"].sel(path=7).values
    assert alm.trace(study, 7)["hedge_gain"].tolist()[1:] == gains.tolist()[1:]


def test_a_hedge_needs_a_scenario_file_of_its_own_economy(tmp_path):
    study, file = (
        hedged_study(HEDGE, LINKED | {"basis": "actuarial"}, study=SMALL),
        tmp_path / "s.csv",
    )
    alm.scenarios(study, file)
    cases = [prepare_cases(study.with_overrides(o))[0] for o in ({}, {"scenarios.file": file})]
    drawn, read = (projected(c.source, c.projection, Block(1, 0, 200))["assets"] for c in cases)
    assert read.values == pytest.approx(drawn.values)
    pd.read_csv(file).drop(columns="node").to_csv(file, index=False)
    with pytest.raises(alm.InputError, match=r"pension\.hedge: needs the price of every bond"):
        prepare_cases(study.with_overrides({"scenarios.file": file}))


def test_the_buffer_can_be_solved_for():
    solve = {"risk": "buffer_exhausted_by", "probability": 0.1, "key": "pension.hedge.buffer"}
    study = hedged_study(HEDGE, study=SMALL, solve=solve | {"between": [0.005, 0.05]})
    solved = prepare_cases(study)[-1]
    paths = projected(solved.source, solved.projection, Block(1, 0))
    assert paths["buffer_exhausted"].max("year").mean() == pytest.approx(0.1, abs=0.015)


def test_a_hedge_follows_longevity_and_does_not_cover_it():
    paths = paths_of({"rates": 1}, {"longevity": {"age": 72}})
    certain = paths_of({"rates": 1})
    for name in ("overlay", "liability"):
        paths[name] = paths[name] / certain[name]
    assert paths["overlay"].values == pytest.approx(paths["liability"].values)
    assert swing(paths) > swing(certain)


def test_members_on_another_index_are_hedged(tmp_path):
    terms = {
        "economy": MULTI,
        "study.years": 3,
        "pension.basis": "treasury",
        "pension.assumed_inflation": 0.025,
        "pension.indices.rpi": {"wedge": 0.01, "assumed_inflation": 0.035},
        "m.benefit.increase": {"indexation": 1, "index": "rpi", "indexation_cap": 0.05},
        "pension.hedge": {"rates": 1, "inflation": 1},
    }
    case = prepare_cases(members_study(tmp_path, overrides=terms))[0]
    paths = projected(case.source, case.projection, Block(1, 0, 1000)).sel(year=1)
    left = paths["liability"] - paths["hedge_gain"]
    assert np.std(left) < 0.2 * np.std(paths["liability"])
