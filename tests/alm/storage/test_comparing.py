"""`alm compare` trusts only what a run vouches for."""

import shutil

import pytest

import alm
from alm.running import simulation
from tests.alm.storage.runs import edit, tiny
from tests.releases.test_promises import STORED


def steps(*runs):
    return {step["cause"]: step for step in alm.compare(*runs)["steps"]}


@pytest.mark.parametrize(
    ("kind", "name", "old", "new", "message"),
    [
        ("folder", "study.toml", "1200", "1300", "study.toml: does not match its checksum"),
        ("folder", "1/us_history.csv", "0.0", "0.1", "us_history.csv: does not match"),
        ("unchecked", "study.toml", "[pension]", "[pension]\nfee = 0.01", "edited.*pension.fee"),
        ("unchecked", "study.toml", "[study]", "[study]\nseed = 9", "edited.*study.seed"),
        ("unchecked", "2/us_history.csv", "0.05", "0.06", "history.file: its copy"),
    ],
)
def test_edited_copies_are_refused(request, kind, name, old, new, message):
    place = request.getfixturevalue(kind)
    edit(place / "inputs" / name, old, new)
    with pytest.raises(alm.InputError, match=message):
        alm.compare(place, place)


@pytest.mark.parametrize("fund", ["pension", "endowment"])
@pytest.mark.slow
def test_a_run_of_format_1_does_not_differ_from_its_repeat(fund, tmp_path):
    alm.run(STORED / fund / "inputs/study.toml", tmp_path, report=False)
    assert alm.compare(STORED / fund, tmp_path)["changes"] == []
    assert "sampling" not in steps(STORED / fund, tmp_path)


@pytest.mark.slow
def test_a_corrected_result_is_not_sampling(finished, studies, tmp_path, monkeypatch, caplog):
    project = simulation.Fund.paths

    def wrong(*task):
        paths = project(*task)
        higher = {name: paths.series[name] + 7 for name in ("surplus", "net_surplus")}
        return paths._replace(series={**paths.series, **higher})

    with monkeypatch.context() as patched:
        patched.setattr(simulation.Fund, "paths", wrong)
        alm.run(studies[1], tmp_path, report=False)
    assert list(steps(tmp_path, finished[1])) == ["unexplained"]
    assert f"{tmp_path}: this version of alm does not reproduce" in caplog.text
    both, seed_alone = steps(tmp_path, finished[2]), steps(finished[1], finished[2])
    assert list(seed_alone) == ["sampling"]
    assert both["sampling"] == pytest.approx(seed_alone["sampling"])
    assert [both["unexplained"][name] for name in ("today", "mean")] == pytest.approx([-7, -7])


def test_an_edited_summary_without_checksums_is_unexplained(unchecked, tmp_path):
    other = shutil.copytree(unchecked, tmp_path / "other")
    edit(other / "summary.csv", "base,surplus,0,-", "base,surplus,0,")
    assert list(steps(unchecked, other)) == ["unexplained"]


def test_a_changed_python_function_is_not_sampling(tmp_path):
    for name, rate in (("a", 0.04), ("b", 0.05)):
        fund = {"capital": 100, "spending": lambda fund, step, rate=rate: rate * fund.value}
        changes = {"pension": None, "endowment": fund}
        alm.run(tiny(()), tmp_path / name, overrides=changes, report=False)
    assert list(steps(tmp_path / "a", tmp_path / "b")) == ["unexplained"]
