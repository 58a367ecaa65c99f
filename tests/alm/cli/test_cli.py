import json
import os
import subprocess
import sys

import pytest

import alm


def python(*arguments, folder, **environment):
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )


@pytest.mark.slow
def test_demo_prints_every_year_and_never_reuses_a_folder(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "runs/pension").mkdir(parents=True)
    outcome = cli("demo", "--paths", 200)
    assert outcome.code == 0
    assert (tmp_path / "runs/pension-2/report.html").exists()
    years = [line[:4] for line in outcome.out.splitlines() if line[:4].isdigit()]
    assert years[:31] == [str(year) for year in range(2026, 2057)]
    assert "Simulating" in outcome.err
    assert "Simulating" not in outcome.out
    assert "warning" not in outcome.err


@pytest.mark.slow
def test_init_check_run_and_report(cli, tmp_path):
    study, run = tmp_path / "mine" / "study.toml", tmp_path / "run"
    assert cli("init", "pension", study.parent).out.strip() == str(study)
    checked = cli("check", study, "--set", "pension.discount_rate=7%")
    assert checked.code == 0
    assert "at 7.00%" in " ".join(checked.out.split())

    settings = ["study.name=Plan B", "study.years=5", "pension.basis=actuarial", 'pension.fee="1%"']
    options = ["--paths", 50, "--seed", 9, "--no-report", "--scheduler", "single"]
    assert cli("run", study, "--out", run, *options, *(f"--set={s}" for s in settings)).code == 0
    resolved = alm.open_run(run).manifest["study"]
    assert [resolved["study"][key] for key in ("name", "years", "paths", "seed")] == [
        "Plan B",
        5,
        50,
        9,
    ]
    assert (resolved["pension"]["basis"], resolved["pension"]["fee"]) == ("actuarial", 0.01)

    assert not (run / "report.html").exists()
    for file in study.parent.iterdir():
        file.unlink()
    assert cli("report", run).code == 0
    assert "Plan B" in (run / "report.html").read_text(encoding="utf-8")


def test_init_keeps_a_users_files(cli, example):
    example.write_text("# mine")
    outcome = cli("init", "pension", example.parent)
    assert (outcome.code, example.read_text()) == (2, "# mine")
    assert "study.toml" in outcome.err


def test_curve(cli, example):
    file = example.parent / "treasury.csv"
    outcome = cli("curve", file, "--date", "2026-08-02", "--json")
    curve = json.loads(outcome.out)
    assert list(curve)[:4] == ["date", "years", "discount", "zero"]
    assert (curve["date"], curve["years"]) == ("2026-07-31", list(range(1, 101)))
    assert "warning:" in outcome.err
    assert curve["discount"][0] == pytest.approx((1 - 0.0204 / 1.0199) / 1.0204, abs=1e-12)
    assert (1 + curve["zero"][99]) ** -100 == pytest.approx(curve["discount"][99])
    assert f"{curve['discount'][29]:.6f}" in cli("curve", file).out


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("benefits.csv", "benfits.csv", ["pension.cash_flows", "benfits.csv", "Check the name"]),
        ('"60%"', '"65%"', ["assets:", "105%", "Make them add to 100%"]),
        ('discount_rate = "6%"', "discount_rate = 7", ["pension.discount_rate", '0.07 or "7%"']),
        ('discount_rate = "6%"', "discount_rate = 7%", ["line ", "go in quotes"]),
        ("long_run", "cap", ["rates.cap", "cannot fit", "raise rates.cap"]),
        ("fee =", "fees =", ["pension.fees", "unknown key", "'fee'"]),
        ('history = "equity"', 'history = "equities"', ["assets.equity.history", "'equity'"]),
        ("seed = 1", "date = 2020-01-01", ["treasury.csv", "study.date", "2020-01-01"]),
        ("# [variants.derisked]", "[variants.low]\nrates.cap = 0.03", ["variants.low.rates.cap"]),
    ],
)
@pytest.mark.parametrize("command", ["run", "check"])
def test_bad_input_exits_with_2_and_writes_nothing(cli, example, command, old, new, words):
    example.write_text(example.read_text().replace(old, new))
    out = example.parent / "run"
    outcome = cli(command, example, *(["--out", out] if command == "run" else []))
    assert (outcome.code, outcome.out, out.exists()) == (2, "", False)
    for word in [str(example), *words]:
        assert word in outcome.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run none.toml --out o", "cannot read none.toml"),
        ("run . --out o", "cannot read ."),
        ("run study.toml --out o --paths 0", "study.paths"),
        ("run study.toml --out o --seed -1", "study.seed"),
        ("run study.toml --out o --set fee", "not KEY=VALUE"),
        ("run study.toml --out o --set pension.fee.x=1", "pension.fee"),
        ("run study.toml --out o --set variants=3", "variants"),
        ("run study.toml --out o --workers 0", "--workers"),
        ("run study.toml --out o --scheduler fast", "'fast'"),
        ("run study.toml --out .", "Choose a new folder"),
        ("run study.toml", "--out"),
        ("demo pensoin", "Did you mean 'pension'"),
        ("init ../pension here", "no example"),
        ("report .", "manifest.json"),
        ("curve benefits.csv", "no one column of par or zero yields"),
        ("curve treasury.csv --date today", "'today' is not a date"),
    ],
)
def test_bad_arguments_exit_with_2(cli, example, monkeypatch, arguments, words):
    monkeypatch.chdir(example.parent)
    outcome = cli(*arguments.split())
    assert outcome.code == 2
    assert words in outcome.err
    assert len(list(example.parent.iterdir())) == 3


@pytest.mark.slow
def test_works_beside_a_users_own_folders_and_on_a_legacy_console(tmp_path):
    for name in ("reports", "scenarios", "valuation", "calibration"):
        (tmp_path / name).mkdir()
    study = alm.init("frozen", tmp_path)
    arguments = "run", study, "--out", "reports/a", "--paths", "20", "--set", "study.name=Łódź"
    arguments += "--set", "study.years=2"
    done = python("-m", "alm", *arguments, folder=tmp_path, PYTHONIOENCODING="cp1252")
    assert done.returncode == 0, done.stderr
    assert "Łódź" in (tmp_path / "reports/a/report.html").read_text(encoding="utf-8")


def test_a_users_module_that_shadows_a_package_is_named(tmp_path):
    (tmp_path / "reports.py").write_text("raise SystemExit('must not be run')")
    command = python("-m", "alm", "demo", folder=tmp_path)
    script = python("-c", "import alm; alm.demo()", folder=tmp_path)
    assert command.returncode == 2
    assert "Traceback" not in command.stderr
    for outcome in (command, script):
        assert "reports.py shadows alm's own 'reports' package" in outcome.stderr


def test_exported_sections_are_those_that_a_study_takes():
    fund = alm.Endowment(capital=100, spending={"rule": "percent", "rate": 0.04})
    cash = {"cash": alm.Asset(weight=1, maturity=1)}
    assert alm.Study(curve=alm.Curve(flat=0.04), assets=cash, endowment=fund).endowment == fund


def test_every_exported_name_loads():
    assert [getattr(alm, name).__name__ for name in alm.__all__] == alm.__all__


@pytest.mark.parametrize(
    ("command", "unused"),
    [
        ("--help", "numpy"),
        ("curve treasury.csv", "pandas dask openpyxl"),
        ("sustain --mean 5% --volatility 10% --spending 4%", "pandas dask"),
        ("run study.toml --out run --paths 5 --no-report", "matplotlib distributed reportlab xlrd"),
    ],
)
@pytest.mark.slow
def test_a_command_does_not_import_what_it_does_not_use(example, command, unused):
    done = python("-X", "importtime", "-m", "alm", *command.split(), folder=example.parent)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert (done.returncode, "typer" in imported) == (0, True)
    assert imported & set(unused.split()) == set()
