import pytest

import alm
from alm.study.stored import record_of
from reports.formats.terminal import page
from reports.said.check import describe_check
from tests.helpers import endowment_study, study

POINTER = '[economy] model = "multi-factor"'
OF_ONE_FACTOR = ("One factor drives", "on the rate tree", "priced on the tree", "tree's prices")
ASSETS = {
    "equity": {"weight": 0.3, "history": "equity", "mean": 0.075},
    "aa": {"weight": 0.3, "maturity": 15, "credit": {"spread": 0.012, "loss": 0.003}},
    "linkers": {"weight": 0.2, "maturity": 20, "indexed": True},
    "strips": {"weight": 0.1, "maturity": 20, "zero_coupon": True},
    "core": {"weight": 0.1, "mean": 0.05, "volatility": 0.06, "duration": 6},
}


def checked(own, detail):
    return " ".join(page(describe_check(record_of(alm.check(own)), detail), 80).split())


@pytest.mark.parametrize(
    ("economy", "lines"), [(None, 1), ({"model": "one-factor"}, 0), ({"model": "multi-factor"}, 0)]
)
def test_only_a_study_that_names_no_economy_is_pointed_to_the_other(economy, lines):
    own = endowment_study(economy=economy)
    assert checked(own, False).count(POINTER) == checked(own, True).count(POINTER) == lines
    assert POINTER not in str(alm.check(own)["warnings"])


@pytest.mark.slow
def test_the_pointer_ends_a_run_and_is_in_its_report(cli, tmp_path):
    (file := tmp_path / "study.toml").write_text(
        'curve.flat = "4%"\nstudy = { paths = 20, years = 2 }\n'
        "assets.bonds = { weight = 1, maturity = 5 }\n"
        'endowment = { capital = 100, spending = { rule = "moving-average", rate = "3%" } }'
    )
    outcome = cli("run", file, "--out", tmp_path / "run")
    assert [POINTER in line for line in outcome.out.splitlines()].count(True) == 1
    assert (tmp_path / "run/report.html").read_text("utf-8").count("[economy] model") == 1


@pytest.mark.slow
def test_a_multi_factor_study_is_described_as_one(tmp_path):
    plan = {"basis": "corporate", "corporate_curve": {"flat": 0.06}}
    plan |= {"indexation": 1, "assumed_inflation": 0.025}
    own = study(
        plan,
        study={"paths": 20, "years": 2},
        economy={"model": "multi-factor", "slope": {"volatility": 0.1}},
        inflation={"breakeven": 0.023},
        assets=ASSETS,
    )
    alm.run(own, out=tmp_path / "run")
    report = " ".join((tmp_path / "run/report.html").read_text("utf-8").split())
    for text in checked(own, True), report:
        assert not [words for words in OF_ONE_FACTOR if words in text]
        for words in (
            "20-year index-linked bonds",
            "20-year zero-coupon bonds",
            "assumed, duration 6",
            "priced on breakevens of 5y 2.30%",
            "whose yields and spreads move",
            "volatility 0.100; 62% of a move",
            "Indexed zero-coupon bond",
            "and the corporate to",
            "Wealth factors: what 1 in equity",
            "Sd of the 30-year yield",
        ):
            assert words in text
        # The one-factor model's defaults for a bond's spread are not used.
        assert "spread volatility" not in text
    assert "A second factor twists" in report
