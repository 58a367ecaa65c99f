"""Studies side by side on real workers, which start in another folder than the client."""

import json
import os
import shutil
import signal
import time
import warnings
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

import alm
from alm import installation
from alm.preparation import economies
from alm.readers.tables.sent import SHIPPED, NotSent
from alm.running import delegation, drawing, job
from alm.running.execution import Execution
from alm.running.options import Options
from alm.running.parcel import open_parcel, parcel_of
from alm.storage.installing import files_of
from tests.alm.running.processes import Processes, wait_until
from tests.helpers import COARSE, assert_same_results, flows, study

pytestmark = pytest.mark.slow
PLAN = """
[study]
paths = 60
years = 2
date = 2026-07-31
[curve]
flat = "4%"
[rates]
steps_per_year = 4
[inflation]
mean = "2%"
[assets.equity]
weight = 1
history = "equity"
[pension]
assets = 20
discount_rate = "5%"
cash_flows = "flows.csv"
"""
ALERT = '[alerts.low]\nmeasure = "funded_ratio"\nyear = 0\nbelow = "195%"\n'


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Processes(tmp_path_factory.mktemp("workers")) as processes:
        processes.scheduler()
        processes.worker(), processes.worker()
        where = {"scheduler_file": processes.file, "workers": 2}
        with Execution(None, **where) as execution:
            wait_until(lambda: execution.ready() == 2)
        yield where


@pytest.fixture
def plans(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    Path("in/flows.csv").write_text("year,benefits\n1,5\n2,6\n3,7\n")
    for name, more in {"a": "", "b": ALERT}.items():
        Path(f"in/{name}.toml").write_text(PLAN + more)
    return ["in/a.toml", "in/b.toml"]


def fund(name, rule):
    """An endowment that calls `rule` wherever it is simulated."""

    def spending(fund, step):
        rule()
        return 0.04 * fund.value

    endowment = {"capital": 100, "spending": {"rule": spending}}
    plan = study(study={"name": name, "paths": 20, "years": 1}, rates=COARSE)
    return plan.departure({"pension": None, "endowment": endowment})


def contents(folder):
    """A workbook has the time that it was made, and so its checksum differs."""
    files = files_of(folder)
    # Older versions of zarr list a group's arrays in any order.
    files |= {name: json.loads(files[name]) for name in files if name.endswith("zarr.json")}
    return {name: files[name] for name in files.keys() - {"tables.xlsx", "checksums.json"}}


def forbid(monkeypatch, module, name):
    monkeypatch.setattr(module, name, lambda *_: pytest.fail(f"the client called {name}"))


def test_workers_do_it_all_from_the_bytes_that_they_are_sent(cluster, plans, monkeypatch):
    expected = alm.run_all(plans, "here", scheduler="single")
    parcels = {plan: parcel_of(plan, Options()) for plan in plans}
    shutil.rmtree("in")
    monkeypatch.setattr(delegation, "parcel_of", lambda plan, _: parcels[plan])
    forbid(monkeypatch, job, "prepare")
    forbid(monkeypatch, job, "report_on")
    sent, install = [], delegation.install
    monkeypatch.setattr(delegation, "install", lambda *a: sent.append(1) or install(*a))
    for out, sendings in ("shared", 0), ("memory://unshared", 2):
        results = alm.run_all(plans, out, **cluster)
        assert (list(results), len(sent)) == (["a", "b"], sendings)
        for name, result in results.items():
            assert_same_results(result, expected[name])
            assert contents(result.folder) == contents(f"here/{name}")
            assert (str(result.folder), result.alerts) == (f"{out}/{name}", expected[name].alerts)
            assert alm.verify(result.folder)["checksums"]


def test_a_worker_names_the_clients_files_and_reads_none_of_its_own(plans):
    parcel = replace(parcel_of(plans[0], Options()), shipped="/client/data")
    inputs = open_parcel(parcel).manifest["inputs"]
    assert inputs["history.file"]["file"] == "/client/data/us_history.csv"
    assert str(SHIPPED) not in json.dumps(inputs)
    del parcel.files[Path("in/flows.csv").absolute()]
    with pytest.raises(NotSent):
        open_parcel(parcel)


def test_the_command_says_the_same_on_a_cluster(cluster, plans, cli):
    Path("in/key.toml").write_text(PLAN + "fees = 1")
    Path("in/lost.toml").write_text(PLAN.replace("flows.csv", "lost.csv"))
    Path("in/table.toml").write_text(PLAN.replace("flows.csv", "a.toml"))
    studies, said = sorted(Path("in").glob("*.toml")), []

    def run(*flags):
        out = "--out", "runs/{valuation}", "--no-report", "--log", "json"
        outcome = cli("run", *studies, *out, *flags)
        lines = [json.loads(line) for line in outcome.err.splitlines()]
        spoken = {(line["study"], line["level"], line["message"]) for line in lines}
        said[:] = [line["message"] for line in lines]
        return outcome.code, outcome.out, {line for line in spoken if line[1] != "info"}

    there = "--scheduler-file", cluster["scheduler_file"]
    expected, index = run("--keep-paths", "none"), Path("runs/index.csv").read_text()
    levels = {("a", "warning"), ("b", "alert"), ("lost", "error"), ("table", "error")}
    assert (expected[0], levels <= {line[:2] for line in expected[2]}) == (2, True)
    assert run(*there, "--resume", "--keep-paths", "none") == expected
    assert sum("already complete" in message for message in said) == 2
    assert "already holds a run" in str(run(*there))
    assert "--keep-paths was none" in str(run(*there, "--resume"))
    assert not Path("runs/2026-07-31/a/paths.zarr").exists()
    assert run(*there, "--overwrite") == expected
    assert Path("runs/index.csv").read_text() == index
    assert alm.open_run("runs/2026-07-31/a").paths.sizes["path"] == 60


def test_studies_run_at_once_and_one_error_stops_no_other(cluster, tmp_path):
    def meet():
        warnings.warn("heard on the client", stacklevel=1)
        (tmp_path / f"{os.getpid()}.here").touch()
        for _ in range(6000):
            if len(list(tmp_path.glob("*.here"))) == 2:
                return
            time.sleep(0.01)
        raise TimeoutError

    studies = [fund("one", meet), fund("faulty", lambda: 1 / 0), fund("two", meet)]
    with pytest.warns(UserWarning, match="heard on the client"):
        results = alm.run_all(studies, tmp_path / "runs", report=False, **cluster)
    assert [isinstance(result, alm.Result) for result in results.values()] == [True, False, True]
    assert "division by zero" in str(results["faulty"])


def test_a_large_study_in_a_batch_is_spread_by_block(cluster, plans, caplog, monkeypatch):
    caplog.set_level("INFO", "alm")
    Path(plans[1]).write_text(PLAN.replace("paths = 60", "paths = 40000"))
    expected = alm.run(plans[1])
    forbid(monkeypatch, job, "prepare")
    caplog.clear()
    assert_same_results(alm.run_all(plans, "runs", report=False, **cluster)["b"], expected)
    spread = [(r.study, r.message) for r in caplog.records if "Simulating" in r.message]
    assert spread[-1] == ("b", "Simulating: 4 of 4 tasks (100%)")


def test_one_studys_cases_and_report_are_shared_out(cluster, plans, monkeypatch):
    Path("in/other.csv").write_text("year,benefits\n1,9\n2,1\n")
    changes = {"variants.other.pension.cash_flows": "other.csv"}
    changes |= {"grid.rates.volatility": [0.1, 0.15], "grid.pension.fee": [0, "1%"]}
    alm.run(plans[0], "here", overrides=changes)
    fitted, calibrate = [], economies.calibrate
    monkeypatch.setattr(economies, "calibrate", lambda *a: fitted.append(1) or calibrate(*a))
    forbid(monkeypatch, drawing, "draw_report")
    alm.run(plans[0], "there", overrides=changes, **cluster)
    assert (contents("there"), len(fitted)) == (contents("here"), 1)


def test_the_first_fault_in_fitting_is_the_one_that_is_told(cluster):
    faulty = {"pension.member_rate": "5%"}
    plan = study(
        {"cash_flows": flows([5, 6])},
        study={"paths": 20, "years": 1},
        variants={"sound": {}, "first": faulty | {"rates.volatility": 0.1}, "second": faulty},
    )
    errors = []
    for where in ({}, cluster):
        with pytest.raises(alm.InputError, match=r"variants\.first\..*share of pay") as raised:
            alm.run(plan, **where)
        errors.append(str(raised.value))
    assert errors[0] == errors[1]


def test_workers_with_other_libraries_only_simulate(cluster, plans, monkeypatch, caplog):
    expected = alm.run(plans[0])
    monkeypatch.setattr(installation, "_the_rest", lambda: {"pandas": "0"})
    forbid(monkeypatch, delegation, "parcel_of")
    assert_same_results(alm.run_all(plans, "runs", report=False, **cluster)["a"], expected)
    assert "fitted and reported on here" in caplog.text


def test_ctrl_c_frees_every_folder_for_resume(cluster, plans, tmp_path):
    command = "run", *plans, "--out", "runs", "--scheduler-file", cluster["scheduler_file"]
    with Processes(tmp_path) as processes:
        # A shell's background job, as the tests may be, passes on that it ignores Ctrl-C.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        client = processes.alm(*command)
        signal.signal(signal.SIGINT, before)
        wait_until(lambda: list(tmp_path.glob("runs/*/inputs")), client)
        client.send_signal(signal.SIGINT)
        assert "Traceback" not in client.communicate(timeout=60)[1]
    assert client.returncode == 130
    assert not list(tmp_path.glob("runs/*/.unfinished/attempts"))
    for name, result in alm.run_all(plans, "runs", resume=True, report=False, **cluster).items():
        assert_same_results(result, alm.run(f"in/{name}.toml"))


def test_a_study_outlives_a_frozen_worker_and_the_rest_outlive_a_study_that_kills(tmp_path):
    def freeze_once():
        if not (tmp_path / "frozen").exists():
            (tmp_path / "frozen").write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGSTOP)

    with Processes(tmp_path) as processes:
        processes.scheduler()
        processes.worker(), processes.worker()
        where = {"scheduler_file": processes.file, "workers": 2}
        with Execution(None, **where) as execution:
            wait_until(lambda: execution.ready() == 2)
            where |= {"timeout": 8, "report": False}
            result = alm.run_all([fund("cold", freeze_once)], tmp_path / "runs", **where)["cold"]
            assert_same_results(result, alm.run(fund("cold", bool)))
            files = contents(result.folder)
            psutil.Process(int((tmp_path / "frozen").read_text())).resume()
            # A task on each worker waits for the one that was frozen to end its own.
            client = execution._cluster._client
            client.gather([client.submit(int, workers=[w], pure=False) for w in client.nthreads()])
        assert contents(result.folder) == files
        assert not (result.folder / ".unfinished").exists()

        studies = [fund("deadly", lambda: os._exit(1)), *(fund(n, bool) for n in "abcde")]
        deadly, *rest = alm.run_all(studies, tmp_path / "more", **where).values()
        assert isinstance(deadly, alm.ClusterError)
        assert [type(result) for result in rest] == [alm.Result] * 5
