import re

import pytest

import alm


@pytest.mark.slow
def test_the_public_plan_example(cli, tmp_path):
    study_file = alm.init("public-plan", tmp_path)
    quick = "--paths", 300, "--set", "study.years=12", "--set", "solve.probability=2%"
    outcome = cli("run", study_file, "--out", tmp_path / "run", *quick)
    assert (outcome.code, "warning" in outcome.err) == (0, False)
    page = re.sub(r'base64,[^"]+', "", (tmp_path / "run/report.html").read_text(encoding="utf-8"))
    assert not re.search(r"\b(nan|inf|None)\b", page + outcome.out)
    for title in (
        "Contributions by year",
        "stress tests",
        "Efficient asset mixes",
        "meets the target",
    ):
        assert title in page
        assert title in outcome.out
    stresses = alm.open_run(tmp_path / "run").stresses
    assert stresses.stress.values.tolist() == ["none", "crash", "low-returns", "1970s", "own"]
