"""`alm value`, and what a run keeps of a plan's members."""

import json
import zipfile

import pytest

import alm
from tests.alm.members import members_study

SIMPLEST = """
[pension]
discount_rate = "5%"
timing = "start"

[pension.members]
file = "members.csv"
mortality = "qx.csv"
pay_growth = "4%"
cost_method = "projected-unit"

[pension.members.benefit]
accrual = "1.5%"
average_years = 1
retirement_age = 65
"""
WHOLE = SIMPLEST.replace(
    "[pension]",
    """
[study]
date = 2026-06-30
paths = 30
years = 4
[curve]
flat = "4%"
[rates]
steps_per_year = 1
[assets.cash]
weight = 1
maturity = 1
[pension]
basis = "actuarial"
assets = 5e5""",
)
SECRETS = "Quillfeather", "Zebedee", "078-05-1120", "078051120", "1961-03-17", "Vexmoor Lane"
HEADER = "Surname,Forename,SSN,Employee number,Birth date,Address,status,service,pay,pension"
PERSON = "Quillfeather,Zebedee,078-05-1120,078051120,1961-03-17,Vexmoor Lane"
PEOPLE = f"{HEADER}\n{PERSON},active,20,50000,\n{PERSON},retired,,,0\n{PERSON},retired,,,9000\n"


@pytest.fixture
def written(tmp_path):
    def write(members, text=SIMPLEST):
        members_study(tmp_path, members)
        (file := tmp_path / "study.toml").write_text(text)
        return file

    return write


def test_the_simplest_study_gives_the_textbooks_figures(cli, written):
    outcome = cli("value", written("status,age,service,pay\nactive,50,20,50000"), "--json")
    answer = json.loads(outcome.out)
    figures = [answer[k] for k in ("present_value", "accrued_liability", "normal_cost", "payroll")]
    assert figures == pytest.approx([168_931.13 * 35 / 20, 168_931.13, 8_446.56, 52_000], abs=0.01)
    assert (outcome.code, outcome.err) == (0, "")


def test_the_terminal_shows_the_members_and_the_sensitivities(cli, written):
    text = cli("value", written("status,age,service,pay\nactive,50,20,50000")).out
    assert "$169,000 is accrued under the projected unit credit method" in " ".join(text.split())
    assert "Discount rate 1 point lower" in text


def test_the_cash_flows_do_not_replace_an_input(cli, written):
    study = written(PEOPLE, WHOLE)
    assert cli("value", study, "--cash-flows", study.with_name("members.csv")).code == 2
    assert study.with_name("members.csv").read_text() == PEOPLE


def test_a_misspelt_section_is_refused(cli, written):
    outcome = cli("value", written(PEOPLE, WHOLE + "[pensoin.members.benefit]\nvesting = 5"))
    assert (outcome.code, "Did you mean 'pension'" in outcome.err) == (2, True)


def leaks(*texts):
    return [secret for secret in SECRETS for text in texts if secret.encode() in text]


@pytest.mark.parametrize(
    ("members", "settings"),
    [
        (PEOPLE.replace("20,50000", "60,50000"), []),
        (PEOPLE.replace(",active", ",Zebedee"), []),
        (PEOPLE.replace("50000", "078-05-1120"), []),
        (PEOPLE.replace(HEADER + "\n", ""), []),
        (PEOPLE.replace(HEADER + "\n", ""), ["header_row=1"]),
        (PEOPLE.replace("Vexmoor Lane", "Vexmoor Lane, Quillfeather"), []),
        (PEOPLE.replace("1961-03-17", "03/04/1961 Zebedee"), []),
        (PEOPLE, ["columns.tier=Surname"]),
        (PEOPLE, ["columns.status=Forename"]),
        (PEOPLE, ["columns.sex=Surname"]),
        (PEOPLE, ["columns.age=SSN"]),
        (PEOPLE, ["columns.service=Employee number"]),
        (PEOPLE, ["header_row=2", "columns.age=Years"]),
    ],
)
def test_a_refusal_names_nobody(cli, written, members, settings):
    flags = [flag for setting in settings for flag in ("--set", f"pension.members.{setting}")]
    outcome = cli("value", written(members, WHOLE), *flags)
    assert (outcome.code, "members.csv" in outcome.err) == (2, True)
    assert leaks((outcome.out + outcome.err).encode()) == []


def contents(folder):
    for file in filter(lambda path: path.is_file(), folder.rglob("*")):
        yield file.read_bytes()
        if zipfile.is_zipfile(file):
            with zipfile.ZipFile(file) as archive:
                yield from map(archive.read, archive.namelist())


@pytest.mark.slow
def test_a_run_keeps_no_names_and_can_be_repeated_and_compared_from_its_copy(
    cli, written, tmp_path
):
    variant = '[variants.monthly]\npension.members.pension_per = "month"\n'
    study, runs = written(PEOPLE, WHOLE + variant), [tmp_path / name for name in "abc"]
    outcomes = [
        cli("run", study, "--out", runs[0]),
        cli("check", study),
        cli("value", study, "--json"),
    ]
    assert "row 3: a pension of 0" in outcomes[0].err
    assert "The members" in (runs[0] / "report.html").read_text("utf-8")

    written(PEOPLE.replace("9000", "12000"), WHOLE + variant)
    outcomes.append(cli("run", study, "--out", runs[1], "--no-report"))
    study.with_name("members.csv").unlink()
    copy = runs[0] / "inputs/study.toml"
    outcomes += [
        cli("run", copy, "--out", runs[2], "--no-report"),
        cli("run", copy, "--out", runs[0], "--resume"),
        cli("verify", runs[0]),
        cli("compare", *runs[:2]),
    ]
    assert [outcome.code for outcome in outcomes] == [0] * 8
    assert alm.open_run(runs[2]).summary.equals(alm.open_run(runs[0]).summary)
    assert [step["cause"] for step in alm.compare(*runs[:2])["steps"]] == ["members"]
    said = [(outcome.out + outcome.err).encode() for outcome in outcomes]
    assert leaks(*said, *(content for run in runs for content in contents(run))) == []


def test_no_file_of_members_is_sent_to_a_cluster(written):
    from alm.running.options import Options
    from alm.running.parcel import parcel_of

    assert parcel_of(written(PEOPLE, WHOLE), Options()) is None
