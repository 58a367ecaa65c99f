"""What only the multi-factor economy reads: a real curve, and the extended history."""

import pytest

import alm
from alm.preparation.inputs import InputReader
from alm.preparation.stored_study import stored_study
from alm.readers.history.shipped import EXTENDED_HISTORY, SHIPPED_HISTORY
from alm.running.options import Options
from alm.running.parcel import open_parcel, parcel_of
from alm.storage.run_folder import open_stored
from tests.helpers import study

STUDY = """
[study]
paths = 40
years = 2
currency = "£"
[curve]
file = "nominal.csv"
[economy]
model = "multi-factor"
[real_curve]
file = ["DFII5.csv", "DFII30.csv"]
[rates]
steps_per_year = 2
[inflation]
mean = "2%"
[assets.equity]
weight = 1
history = "equity"
[pension]
assets = 20
basis = "treasury"
indexation = 1
assumed_inflation = "2%"
cash_flows = { year = [1, 2, 3], benefits = [7, 7, 7] }
[variants.typed]
real_curve.par = { 5 = "1%", 30 = "2%" }
"""


def test_the_one_factor_economy_refuses_a_real_curve_and_keeps_the_first_history():
    with pytest.raises(alm.InputError, match=r'real_curve: .*\[economy\] model = "multi-factor"'):
        study(real_curve={"flat": 0.02})
    assert InputReader().read(study()).sources["history.file"].name == str(SHIPPED_HISTORY)


@pytest.fixture
def plan(tmp_path):
    for name, text in {
        "nominal.csv": "Date,1 Yr,30 Yr\n2026-07-30,4.0,5.0\n2026-07-31,4.1,5.1",
        "DFII5.csv": "date,value\n2026-07-31,1.5\n2026-08-03,1.6",
        "DFII30.csv": "date,value\n2026-07-31,2.5\n2026-08-03,2.6",
        "study.toml": STUDY,
    }.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / "study.toml"


def test_overrides_replace_a_real_curve_or_move_one_quote(plan):
    def quotes(study):
        return InputReader().read(study).real.par

    base = alm.load_study(plan, {"study.date": "2026-08-02"})
    typed = base.departure(base.variants["typed"])
    assert quotes(base) == {5: 0.015, 30: 0.025}
    assert quotes(typed.with_overrides({"real_curve.par.30": "3%"})) == {5: 0.01, 30: 0.03}
    assert quotes(alm.load_study(plan, {"real_curve.file": "DFII30.csv"})) == {30: 0.025}


@pytest.mark.slow
def test_a_run_keeps_its_real_curve_and_compares_it_with_the_curve(plan, tmp_path):
    before, after = tmp_path / "before", tmp_path / "after"
    run = alm.run(plan, before, report=False, scheduler="single")
    assert run.manifest["inputs"]["history.file"]["file"] == str(EXTENDED_HISTORY)
    assert any("as they have in the United States" in text for text in run.manifest["warnings"])
    (tmp_path / "DFII30.csv").write_text("date,value\n2026-07-31,2.9")
    with pytest.raises(alm.InputError, match=r"cannot be resumed.*real_curve\.file"):
        alm.run(plan, before, resume=True)
    _, inputs = stored_study(open_stored(before)[0])
    assert (inputs.real.par[30], inputs.history.index[-1]) == (0.025, 2025)
    alm.run(plan, after, report=False, scheduler="single")
    changes = alm.compare(before, after)["changes"]
    assert [(change["key"], change["cause"]) for change in changes] == [
        ("real_curve.file", "curve")
    ]


def test_a_worker_is_sent_every_file_of_a_real_curve(plan, tmp_path):
    parcel = parcel_of(plan, Options())
    for file in tmp_path.glob("*.csv"):
        file.unlink()
    assert "DFII30" in open_parcel(parcel).manifest["inputs"]["real_curve.file[2]"]["read"]
