import re

import numpy as np
import pytest

import alm


@pytest.mark.slow
def test_the_corporate_example(cli, tmp_path):
    study_file = alm.init("corporate", tmp_path)
    quick = "--paths", 400, "--set", "study.years=4"
    outcome = cli("run", study_file, "--out", tmp_path / "run", *quick)
    assert outcome.code == 0
    assert all("the longest yields" in text for text in re.findall("warning.*", outcome.err))
    page = re.sub(r'base64,[^"]+', "", (tmp_path / "run/report.html").read_text(encoding="utf-8"))
    assert not re.search(r"\b(nan|inf|None)\b", page + outcome.out)
    for words in "US legal minimum", "PBGC premiums are", "US segment rates":
        assert words in page
        assert words in " ".join(outcome.out.split())

    # Large US plans have moved by 5 to 10 points in an eventful year, and paid about 3% a year.
    summary = alm.open_run(tmp_path / "run").summary.sel(year=1)
    moves = summary.funded_ratio.sel(statistic="sd")
    assert 0.05 < moves.sel(variant="base") < 0.1
    assert moves.sel(variant="hedged") < moves.sel(variant="base")
    base = summary.sel(variant="base", statistic="mean")
    assert np.isclose(base.contributions / base.liability, 0.025, atol=0.01)
