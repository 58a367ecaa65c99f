"""Requests go only to the server that each test starts. Other hosts are only a header's text."""

import http.client
import signal
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import psutil
import pytest

import alm
from alm import limits
from tests.alm.workbench.visitor import BENEFITS, PLAN, write_study

SECRET = "year,benefits\n1,TOP SECRET\n"


def status(address, path, method="GET", body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", urlsplit(address).port, timeout=30)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    headers["Content-Type"] = "application/x-www-form-urlencoded"
    try:
        connection.request(method, path, body, headers)
        return connection.getresponse().status
    finally:
        connection.close()


@pytest.fixture
def address(home):
    with alm.serve(home) as workbench:
        yield workbench.address


def test_it_listens_on_loopback_alone_with_a_new_token_each_time(address, home):
    port, sockets = urlsplit(address).port, psutil.Process().net_connections()
    assert {own.laddr.ip for own in sockets if own.laddr.port == port} == {"127.0.0.1"}
    with alm.serve(home) as other:
        token = urlsplit(other.address).path
        assert len(token) > 30
        assert (status(other.address, token), status(address, token)) == (200, 403)


def test_a_request_without_the_token_is_refused(address, home):
    token = urlsplit(address).path
    assert status(address, f"{token}static/workbench.js") == 200
    for path in "/", "/start", "/static/workbench.js", token[:-2], f"{token[:-1]}x/", "/%C3%A9/":
        assert status(address, path) == 403, path
    assert status(address, "/start", "POST", "example=pension") == 403
    assert list(home.iterdir()) == []


def test_a_request_from_another_origin_or_for_another_host_is_refused(address, home):
    parts = urlsplit(address)
    start, port = f"{parts.path}start", parts.port
    for headers in [
        {"Host": f"elsewhere.invalid:{port}"},
        {"Host": f"elsewhere.invalid:{port}", "Origin": f"http://elsewhere.invalid:{port}"},
        {"Host": "127.0.0.1"},
        {"Origin": "http://elsewhere.invalid"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "iframe"},
    ]:
        assert status(address, start, **headers) == 403, headers
        assert status(address, start, "POST", "example=pension", **headers) == 403, headers
    assert list(home.iterdir()) == []
    assert (
        status(address, start, Host=f"localhost:{port}", Origin=f"http://localhost:{port}") == 200
    )
    assert status(address, start, Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="document") == 200


def test_a_path_outside_the_folder_is_refused(address, home):
    write_study(home.parent)
    (run := home.parent / "run").mkdir()
    (own_run := home / "own").mkdir()
    for folder in run, own_run:
        (folder / "manifest.json").write_text("{}")
    (run / "report.pdf").write_text("secret")
    (own_run / "report.pdf").symlink_to(run / "report.pdf")
    (home / "link.toml").symlink_to(home.parent / "study.toml")
    (home / "linked").symlink_to(run)
    for path in [
        "open?file=../study.toml",
        f"open?file={home.parent}/study.toml",
        "open?file=link.toml",
        "open?file=a%00.toml",
        *(f"report/report.pdf?run={name}" for name in ("../run", run, "linked", "own")),
        "runs/compare?run=own&run=../run",
    ]:
        assert status(address, urlsplit(address).path + path) == 403, path
    for path in "static/../app.py", "static/%2e%2e/app.py", "report/manifest.json?run=own":
        assert status(address, urlsplit(address).path + path) == 404, path


@pytest.mark.parametrize(
    "text",
    [
        PLAN.replace("benefits.csv", "../secret.csv"),
        PLAN.replace("benefits.csv", "{outside}/secret.csv"),
        PLAN.replace("benefits.csv", "link.csv"),
        PLAN.replace("benefits.csv", "{outside}/secret%"),
        PLAN.replace("benefits.csv", "{outside}/secret%") + "unknown = 1\n[report]\nlogo = 'a.png'",
        PLAN.replace("benefits.csv", "../secret.csv") + "unknown = 1\n",
        PLAN + '[variants.a]\npension.cash_flows = "../secret.csv"\n',
        PLAN + '[variants.a]\n\'"pension.cash_flows"\' = "{outside}/secret.csv"\n',
        PLAN + '[grid]\npension.cash_flows = ["benefits.csv", "../secret.csv"]\n',
        PLAN + '[report]\nlogo = "../secret.csv"\n',
    ],
)
def test_a_study_cannot_read_outside_the_folder(visitor, home, text):
    for name in "secret.csv", "secret%":
        (home.parent / name).write_text(SECRET)
    (home / "link.csv").symlink_to(home.parent / "secret.csv")
    visitor.open(text.replace("{outside}", str(home.parent)))
    assert visitor.page == "form"
    assert "is outside the folder" in visitor.words or "unknown key" in visitor.words
    for page in "files", "form", "text", "what-if", "figures", "compare":
        assert "TOP SECRET" not in visitor.ask(page).text
    visitor.ask("save", {"run": "yes"})
    assert not (home / "runs").exists()


def test_nothing_is_written_outside_the_folder(visitor, home):
    (home / "link.toml").symlink_to(home.parent / "new.toml")
    (home / "runs").symlink_to(home.parent)
    visitor.open()
    for name in "../new", str(home.parent / "new.toml"), "link.toml", ".hidden":
        assert visitor.ask("save", {"name": name}).status_code == 403
    assert visitor.ask("save", {"run": "yes"}).status_code == 403
    for page in "/start", "files":
        for name in "../new.csv", "reports.py":
            assert visitor.drop({name: BENEFITS}, page).status_code == 400
    assert list(home.parent.iterdir()) == [home]
    assert {file.name for file in home.iterdir()} == {
        "link.toml",
        "runs",
        "study.toml",
        "benefits.csv",
    }


def test_uploads_have_the_readers_limits(visitor, home, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_BYTES", 1000)
    members = "age,status,pension\n" + "70,retired,100\n" * 100
    for name, text in [
        ("a.csv", BENEFITS * 9),
        ("m.csv", members * 3),
        ("s.toml", "#" * 1_000_001),
    ]:
        assert visitor.drop({"fine.csv": BENEFITS, name: text}).status_code == 400
        assert f"{name}: is over the limit" in visitor.words
    assert list(home.iterdir()) == []
    assert visitor.drop({"m.csv": members}).status_code == 200


def test_a_request_that_is_too_large_is_refused_unread(address):
    path = f"{urlsplit(address).path}start"
    assert status(address, path, "POST", Content_Length=str(10**9)) == 413


def test_a_bad_port_or_study_is_explained(cli, home):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = cli("serve", home, "--port", taken.getsockname()[1], "--no-browser")
    assert (outcome.code, outcome.out) == (2, "")
    assert "--port: cannot listen on" in outcome.err
    assert "from 0 to 65535" in cli("serve", home, "--port", 70000).err
    assert "no such study" in cli("serve", home / "none.toml").err


@pytest.mark.slow
def test_the_command_prints_its_address_first_and_ends_on_ctrl_c(home):
    command = [sys.executable, "-m", "alm", "serve", write_study(home), "--no-browser"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as server:
        try:
            address = server.stdout.readline().strip()
            assert status(address, urlsplit(address).path) == 303
        finally:
            server.send_signal(signal.SIGINT)
        out, err = server.communicate(timeout=30)
    assert (server.returncode, out) == (0, "")
    assert urlsplit(address).path not in err
