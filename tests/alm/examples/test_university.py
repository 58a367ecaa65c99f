import pytest
from pypdf import PdfReader

import alm
from tests.helpers import assert_same_results

pytestmark = pytest.mark.slow
SMALL = {"study.years": 10, "grid": {"endowment.underwater.threshold": [0.8]}}


@pytest.fixture(scope="module")
def university(tmp_path_factory):
    folder = tmp_path_factory.mktemp("university")
    study = alm.init("university", folder / "study")
    frontier = {"frontier.spending.rate": [0.04, 0.055]}
    return study, alm.run(study, folder / "run", paths=400, overrides=SMALL | frontier)


def test_its_report_answers_a_finance_officer(university):
    result = university[1]
    assert result.manifest["warnings"] == []
    text = " ".join(page.extract_text() for page in PdfReader(result.folder / "report.pdf").pages)
    for heading in ("Donor funds", "Private assets and liquidity", "Efficient spending policies"):
        assert heading in text
    crisis = result.stresses.sel(stress="2008", response="adjusting", year=1)
    # Large endowments reported losses of 20% to 30% for the year to June 2009.
    assert 0.7 < crisis.reported_assets / 2.4e9 < 0.8
    assert crisis.assets < crisis.reported_assets
    assert crisis.liquidity_cover < 0.75 * result.stresses.liquidity_cover[0, 1, 0]
    short = result.risks.low_liquidity_by.sel(year=10, statistic="probability")
    assert short.sel(variant="more-private") > short.sel(variant="base") + 0.05


def test_it_opens_again_whole(university):
    assert_same_results(alm.open_run(university[1].folder), university[1])


def test_compare_puts_a_new_file_of_funds_down_to_the_assets(university, tmp_path):
    study, before = university
    lines = study.with_name("funds.csv").read_text().splitlines()
    name, value, gift = lines[1].split(",")
    (other := tmp_path / "funds.csv").write_text(
        "\n".join([lines[0], f"{name},{int(value) - 10**8},{gift}", *lines[2:]])
    )
    overrides = SMALL | {"endowment.funds": other}
    after = alm.run(study, tmp_path / "run", paths=400, overrides=overrides, report=False)
    steps = alm.compare(before.folder, after.folder)["steps"]
    assert [(step["cause"], step["today"]) for step in steps] == [("assets", pytest.approx(-1e8))]
