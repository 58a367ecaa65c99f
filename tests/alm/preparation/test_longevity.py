"""Longevity in a whole study."""

import numpy as np
import pytest

import alm
from alm.preparation.funds.case import projected
from alm.preparation.prepare import prepare, read
from scenarios.dataset import by_year
from scenarios.streams import Block
from tests.alm.readers.mortality.helpers import gompertz, text
from tests.helpers import assert_same_results, study

SMALL = {"study": {"paths": 200, "years": 8}, "rates": {"steps_per_year": 1}}
RISKY = {"longevity": {"age": 72}}
MATCHED = {"assets": {"match": {"weight": 1, "matching": True}}}


def cases(pension, **sections):
    return prepare(read(study(pension, **SMALL | sections), None)).cases


def series(case, name, size=200):
    return by_year(projected(case.source, case.projection, Block(1, 0, size)), name)


@pytest.mark.parametrize("basis", ["tree", "path"])
def test_it_moves_later_amounts_and_nothing_else(basis):
    variants = {"off": {"pension.longevity.volatility": 0}, "dear": {"pension.fee": 0.01}}
    risky, off, dear = cases(RISKY | {"basis": basis, "funding": {}}, variants=variants)
    for name in ("liability", "funding_liability", "benefits"):
        moves = np.log(series(risky, name) / series(off, name))
        assert not np.nan_to_num(moves[0]).any()
        assert 0.001 < moves[8].std() < 0.03
        assert (series(dear, name)[1:] == series(risky, name)[1:]).all()
        assert (series(risky, name, 7)[1:] == series(risky, name)[1:, :7]).all()
    assert (series(risky, "portfolio_return")[1:] == series(off, "portfolio_return")[1:]).all()
    assert off.projection.longevity is None


@pytest.mark.slow
def test_it_is_the_only_risk_that_a_matching_asset_leaves(tmp_path):
    plan = RISKY | {"basis": "treasury", "when_depleted": "borrow"}
    owed = alm.check(study(plan, **SMALL, **MATCHED))["calibration"]["pension"]["liability"]
    alm.run(study(plan | {"assets": owed}, **SMALL, **MATCHED), out=tmp_path / "run")
    result = alm.open_run(tmp_path / "run")
    shares = result.risk_sources.surplus.sel(variant="base", year=1)
    assert shares.sel(statistic="longevity") > 0.95
    assert result.summary.surplus.sel(variant="base", year=8, statistic="sd") > 0.005 * owed
    assert "from longevity" in (tmp_path / "run/report.html").read_text()


def test_the_stress_adds_to_a_markets():
    stresses = {
        "long": {"preset": "longevity"},
        "same": {"mortality_cut": "20%"},
        "crash": {"preset": "crash"},
        "both": {"preset": "crash", "mortality_cut": "20%"},
    }
    (case,) = cases({"longevity": {"age": 72, "volatility": 0}}, stresses=stresses)
    paths = {name: both["adjusting"] for name, both in case.stresses.items()}
    assert paths["long"].equals(paths["same"])
    assert paths["both"].portfolio_return.equals(paths["crash"].portfolio_return)
    for stressed, other in ("long", "none"), ("both", "crash"):
        rise = paths[stressed].liability / paths[other].liability
        assert rise[0] == 1
        assert 1.03 < rise[1] < 1.08


HEADLINE = {"cash_flows": None, "valuation": {"liability": 900, "benefits": 50, "growth": 0.01}}


@pytest.mark.parametrize(
    ("pension", "stress", "refusal"),
    [
        ({"longevity": {}}, {}, r"pension.longevity: .* Give pension.longevity.age"),
        ({}, {"preset": "longevity"}, r"stresses.it.preset: .* volatility = 0"),
        (HEADLINE | RISKY, {}, r"pension.longevity: .* pension.valuation"),
        (HEADLINE, {"mortality_cut": 0.1}, r"stresses.it.mortality_cut: .* pension.valuation"),
    ],
)
def test_it_is_refused_without_ages(pension, stress, refusal):
    with pytest.raises(alm.InputError, match=refusal):
        cases(pension, stresses={"it": stress})


def test_it_moves_a_scenario_files_paths(tmp_path):
    rows = [f"{path},{year},0.04,0.045,0.02,0.05" for path in range(1, 201) for year in range(1, 9)]
    (file := tmp_path / "paths.csv").write_text(
        "\n".join(["path,year,rate,long_rate,inflation,return.fund", *rows])
    )
    given = {"scenarios": {"file": file}, "assets": {"fund": {"weight": 1}}}
    (case,) = cases(RISKY | {"basis": "actuarial"}, **given)
    liability = series(case, "liability")[8]
    assert 0.003 < liability.std() / liability.mean() < 0.03


def test_the_frontier_sees_it():
    frontier = {"bounds": {"equity": [0.5, 0.6], "bonds": [0.3, 0.4]}}
    risky, off = cases(RISKY, frontier=frontier, variants={"off": {"pension.longevity": None}})
    block, terms = Block(1, 0, 20), risky.study.frontier
    scenarios = risky.source.generate(block, 8)
    costs = [terms.costs(c.projection, [c.weights], scenarios, block) for c in (risky, off)]
    assert not np.allclose(*costs)


@pytest.fixture
def members(tmp_path):
    """A study file, whose census and tables lie beside it."""
    (tmp_path / "members.csv").write_text(
        "status,age,sex,service,pay,pension\nactive,50,M,20,60000,\nretired,70,F,,,30000"
    )
    for name, level in ("men", 1), ("women", 0.6):
        (tmp_path / f"{name}.csv").write_text(text("age,qx", gompertz(level)))
    (tmp_path / "scale.csv").write_text("age,rate\n60,0.01\n110,0")
    (file := tmp_path / "study.toml").write_text(
        """
        study = { paths = 200, years = 8, date = 2026-01-01 }
        curve.flat = "4.5%"
        rates.steps_per_year = 1
        assets.bonds = { weight = 1, maturity = 10 }
        stresses.long.preset = "longevity"
        [pension]
        assets = 6e5
        discount_rate = "6%"
        basis = "actuarial"
        longevity = {}
        [pension.members]
        file = "members.csv"
        pay_growth = "3%"
        benefit = { accrual = "1.5%", retirement_age = 65 }
        [pension.members.mortality]
        file = { male = "men.csv", female = "women.csv" }
        base_year = 2020
        improvement = "scale.csv"
        """
    )
    return file


@pytest.mark.slow
def test_the_stress_is_the_valuation_on_lower_death_rates(members):
    lower = {"pension.members.mortality.status.retired.multiplier": 0.8}
    (base,), (revalued,) = (prepare(read(members, keys)).cases for keys in ({}, lower))
    stressed, exact = base.stresses["long"]["adjusting"], revalued.stresses["none"]["adjusting"]
    assert stressed.liability[0] == base.stresses["none"]["adjusting"].liability[0]
    for name in ("liability", "benefits"):
        np.testing.assert_allclose(stressed[name][1:], exact[name][1:], rtol=0.001)
    sd = base.describe().longevity.liability_sd
    calm = prepare(read(members, {"pension.longevity.volatility": 0})).cases[0]
    moves = series(base, "liability", 2000)[8] / series(calm, "liability", 2000)[8]
    assert moves.std() == pytest.approx(sd, rel=0.05)


@pytest.mark.slow
def test_a_run_is_repeated_from_its_copies_of_the_tables(members, tmp_path):
    first = alm.run(members, out=tmp_path / "run", report=False)
    for table in tmp_path.glob("*.csv"):
        table.unlink()
    assert_same_results(alm.run(tmp_path / "run/inputs/study.toml"), first)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"age": 70}, "pension.longevity.age is not used"),
        ({"volatility": 0, "sex": "male"}, "pension.longevity.sex is not used"),
    ],
)
def test_keys_that_members_do_not_use(members, keys, warning):
    assert warning in " ".join(
        alm.check(members, overrides={"pension.longevity": keys})["warnings"]
    )


def test_a_table_must_have_the_censuss_sexes(members, tmp_path):
    (tmp_path / "men.csv").write_text(text("age,male", gompertz()))
    with pytest.raises(alm.InputError, match="has no female rates, and there are female members"):
        alm.check(members, overrides={"pension.members.mortality": "men.csv"})
