import json
import os
import re
import shlex
import signal
import socket
import time

import dask
import psutil
import pytest
import xarray as xr
from distributed import Client

import alm
from alm import installation
from alm.running.execution import Execution
from tests.alm.running.processes import Processes, tls_settings, wait_until
from tests.helpers import COARSE, ROOT, assert_same_results, one_factor_example, study

pytestmark = pytest.mark.slow
SETTINGS = {"paths": 21_000, "years": 4}
PENSION = study(
    {"indexation": 1, "assumed_inflation": 0.02},
    study=SETTINGS,
    rates=COARSE,
    variants={"richer": {"pension.assets": 1500}},
    grid={"pension.fee": [0.001, 0.002]},
    frontier={"bounds": {"equity": [0.5, 0.6], "bonds": [0.3, 0.4], "property": [0.1, 0.1]}},
    precision={"within": 1e9},
)
ENDOWMENT = PENSION.departure(
    {
        "pension": None,
        "endowment": {
            "capital": 100,
            "spending": {"rule": "percent", "rate": 0.04},
            "commitment": {"amount": 4, "years": 3},
        },
    }
)
GUARANTEE = {"method": "monte-carlo", "paths": 21_000, "years": 4}
SHORTER = {"study.years": 6, "rates.steps_per_year": 4}
LONG = ["--paths", 150_000, *(f"--set={k}={v}" for k, v in SHORTER.items()), "--no-report"]


@pytest.fixture(scope="module")
def expected():
    runs = [alm.run(fund, scheduler="single") for fund in (PENSION, ENDOWMENT)]
    return *runs, alm.guarantee(scheduler="single", **GUARANTEE)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Processes(tmp_path_factory.mktemp("cluster")) as processes:
        processes.scheduler()
        processes.worker()
        yield processes


@pytest.fixture(scope="module")
def long_run(tmp_path_factory):
    plan = one_factor_example("pension", tmp_path_factory.mktemp("long"))
    return plan, alm.run(plan, paths=150_000, overrides=SHORTER)


def check(expected, folder, **where):
    for fund, result in zip((PENSION, ENDOWMENT), expected, strict=False):
        out = folder and f"{folder}/{type(fund.fund).__name__}"
        assert_same_results(alm.run(fund, out, report=False, **where), result)
    xr.testing.assert_identical(alm.guarantee(**GUARANTEE, **where), expected[2])


def test_threads(expected, tmp_path):
    check(expected, tmp_path, scheduler="threads", workers=3)


def test_a_local_cluster_listens_on_loopback_alone_and_leaves_no_process(expected, tmp_path):
    me = psutil.Process()
    before = me.children(recursive=True)
    with Execution("local", 2) as execution:
        assert execution.ready() == 2
        new = [child for child in me.children(recursive=True) if child not in before]
        workers = [child for child in new if child.net_connections()]
        sockets = [s for p in (me, *workers) for s in p.net_connections() if s.status == "LISTEN"]
        assert (len(workers), {s.laddr.ip for s in sockets}) == (2, {"127.0.0.1"})
        check(expected, tmp_path, scheduler=execution._cluster._client)
    assert psutil.wait_procs(workers, timeout=30)[1] == []


def test_an_external_cluster_whose_workers_store_the_paths(expected, cluster, tmp_path, caplog):
    caplog.set_level("INFO", "alm")
    check(expected, tmp_path, scheduler_file=cluster.file)
    assert "Cluster: 1 worker" in caplog.text
    assert "Sending years" not in caplog.text


def test_workers_that_share_no_storage_with_the_client(expected, cluster, caplog):
    caplog.set_level("INFO", "alm")
    wait_until(cluster.file.exists)
    address = json.loads(cluster.file.read_text())["address"]
    with dask.config.set({"scheduler-address": address}):
        assert_same_results(alm.run(PENSION, "memory://runs/pension", report=False), expected[0])
    assert "Sending years" in caplog.text
    with Client(address, set_as_default=False) as client:
        assert_same_results(alm.run(ENDOWMENT, scheduler=client), expected[1])
        assert client.status == "running"


def test_a_workers_own_error_is_the_runs(cluster):
    with (
        Execution(None, scheduler_file=cluster.file) as execution,
        pytest.raises(ZeroDivisionError),
    ):
        execution.map(divmod, 1, [1, 0])


def test_a_worker_of_another_version_is_refused(cluster, cli, example, monkeypatch):
    monkeypatch.setattr(installation, "VERSION", "99")
    outcome = cli("run", example, "--out", example.parent / "run", "--scheduler-file", cluster.file)
    assert (outcome.code, "this machine has 99" in outcome.err) == (3, True)
    assert not (example.parent / "run").exists()


def test_another_python_is_refused_before_it_is_sent_anything(cluster, monkeypatch):
    with Execution(None, scheduler_file=cluster.file) as execution:
        execution.ready()
    sent, ours = [], installation.fingerprint()
    monkeypatch.setattr(installation, "fingerprint", lambda: ours | {"python": "3.2"})
    for method in ("run", "submit"):
        monkeypatch.setattr(Client, method, lambda *arguments, **_: sent.append(arguments))
    with pytest.raises(alm.ClusterError, match=f"python version: {ours['python']}, .* has 3.2"):
        Execution(None, scheduler_file=cluster.file).ready()
    assert sent == []


def test_a_frozen_worker_is_not_trusted_and_does_not_fail_a_run(tmp_path):
    def freeze_once(victim, item):
        if os.getpid() == victim:
            os.kill(victim, signal.SIGSTOP)
        time.sleep(0.05)
        return item, os.getpid()

    with Processes(tmp_path) as processes:
        processes.scheduler()
        victim, healthy = processes.worker(), processes.worker()
        where = {"scheduler": None, "scheduler_file": processes.file, "workers": 2}
        with Execution(**where) as execution:
            wait_until(lambda: execution.ready() == 2)
        expected = [(item, healthy.pid) for item in range(8)]
        # In mid-run, and then from before the check of versions.
        for _ in range(2):
            with Execution(**where, timeout=8) as execution:
                assert execution.map(freeze_once, victim.pid, range(8)) == expected
            assert psutil.Process(victim.pid).status() == psutil.STATUS_STOPPED
        healthy.send_signal(signal.SIGSTOP)
        with pytest.raises(alm.ClusterError, match="no worker has answered"):
            Execution(**where, timeout=2).ready()


def test_a_task_that_is_lost_on_its_way_is_sent_again(cluster, monkeypatch):
    with Execution(None, scheduler_file=cluster.file, timeout=8) as execution:
        execution.ready()
        client, graphs = execution._cluster._client, []
        send = client._send_to_scheduler

        def lose_the_second(message):
            graphs.extend([message] * (message["op"] == "update-graph"))
            if message["op"] != "update-graph" or len(graphs) != 2:
                send(message)

        monkeypatch.setattr(client, "_send_to_scheduler", lose_the_second)
        assert (execution.map(pow, 2, [3]), len(graphs)) == ([8], 4)


def test_tasks_do_not_wait_behind_other_peoples(tmp_path):
    with Processes(tmp_path) as processes:
        processes.scheduler()
        processes.worker(), processes.worker()
        with Execution(None, 2, scheduler_file=processes.file, timeout=10) as execution:
            wait_until(lambda: execution.ready() == 2)
            theirs = execution._cluster._client.submit(time.sleep, 1000)
            assert execution.map(pow, 2, range(6)) == [1, 2, 4, 8, 16, 32]
            assert not theirs.done()


def test_the_manuals_cluster_opens_no_status_page_to_the_network(tmp_path):
    """With this machine as the only host, every port must be on loopback."""
    manual = (ROOT / "docs/clusters.md").read_text("utf-8")
    with Processes(tmp_path) as processes:
        for line in re.findall(r"^dask (?:scheduler|worker) [^#\n]*", manual, re.M):
            line = line.replace("$HOST", "127.0.0.1").replace("/shared/dask.json", "scheduler.json")
            line = line.replace("--nworkers 8", "--nworkers 1").replace(":8787", ":0")
            processes.start(*shlex.split(line), *["--port", 0] * ("dask scheduler" in line))
        with Execution(None, scheduler_file=processes.file) as execution:
            execution.ready()
        family = [psutil.Process(process.pid) for process in processes.started]
        family += [child for parent in family for child in parent.children(recursive=True)]
        hosts = [s.laddr.ip for p in family for s in p.net_connections() if s.status == "LISTEN"]
    # The scheduler, the nanny and the worker, and two status pages.
    assert hosts == ["127.0.0.1"] * 5


def receipts(out):
    return list(out.glob(".unfinished/0/blocks/*"))


def test_a_killed_client_resumes_and_a_killed_worker_is_made_good(cluster, long_run, tmp_path, cli):
    (plan, whole), out = long_run, tmp_path / "run"
    command = ["run", plan, "--out", out, *LONG, "--scheduler-file", cluster.file]
    doomed, client = cluster.worker(), cluster.alm(*command)
    wait_until(lambda: receipts(out), client)
    client.send_signal(signal.SIGSTOP)
    second = cli(*command, "--resume")
    assert (second.code, "in use by another run" in second.err) == (2, True)
    client.kill()
    client.wait()
    assert "did not finish" in cli("report", out).err
    chunks = [out / "paths.zarr/assets/c" / receipt.name / "0" for receipt in receipts(out)]
    written = [chunk.stat().st_mtime_ns for chunk in chunks]

    client = cluster.alm(*command, "--resume", "--workers", 2)
    wait_until(lambda: len(receipts(out)) > len(chunks) + 2, client)
    doomed.kill()
    assert len(receipts(out)) < 15
    assert client.wait(120) == 0, client.communicate()[1]
    assert_same_results(alm.open_run(out), whole)
    assert [chunk.stat().st_mtime_ns for chunk in chunks] == written


def test_sigterm_stops_cleanly(long_run, tmp_path):
    (plan, whole), out = long_run, tmp_path / "run"
    with Processes(tmp_path) as processes:
        client = processes.alm("run", plan, "--out", out, *LONG, "--log", "json")
        wait_until(lambda: receipts(out), client)
        client.terminate()
        lines = list(map(json.loads, client.communicate(timeout=60)[1].splitlines()))
    assert (client.returncode, lines[-1]["level"]) == (143, "error")
    options = {"paths": 150_000, "overrides": SHORTER, "report": False}
    assert_same_results(alm.run(plan, out, resume=True, **options), whole)


def test_tls_and_a_cluster_that_lacks_or_loses_its_parts(expected, tmp_path):
    settings = tls_settings(tmp_path)
    environment = {
        "DASK_" + key.upper().replace(".", "__").replace("-", "_"): str(value)
        for key, value in settings.items()
    }
    with Processes(tmp_path, environment) as tls:
        scheduler = tls.scheduler("--protocol", "tls")
        wait_until(tls.file.exists, scheduler)
        with pytest.raises(alm.ClusterError, match="TLS"):
            Execution(None, scheduler_file=tls.file, timeout=2).ready()
        with dask.config.set(settings):
            with pytest.raises(alm.ClusterError, match="has no workers"):
                Execution(None, scheduler_file=tls.file, timeout=2).ready()
            worker = tls.worker()
            assert_same_results(alm.run(PENSION, scheduler_file=tls.file), expected[0])
            for stopped, message in (worker, "has had no workers"), (scheduler, "did not answer"):
                worker.send_signal(signal.SIGCONT)
                with Execution(None, scheduler_file=tls.file, timeout=2) as execution:
                    execution.ready()
                    stopped.send_signal(signal.SIGSTOP)
                    with pytest.raises(alm.ClusterError, match=message):
                        execution.map(pow, 2, [3])
                    scheduler.send_signal(signal.SIGCONT)


def test_no_scheduler_exits_with_3(cli, example):
    command = ["run", example, "--out", example.parent / "run", "--timeout", 1]
    with socket.socket() as mute:
        mute.bind(("127.0.0.1", 0))
        mute.listen()
        address = f"tcp://127.0.0.1:{mute.getsockname()[1]}"
        for where in ["--scheduler", address], ["--scheduler-file", example.parent / "none.json"]:
            outcome = cli(*command, *where)
            assert (outcome.code, "found no scheduler" in outcome.err) == (3, True)
    assert not (example.parent / "run").exists()
