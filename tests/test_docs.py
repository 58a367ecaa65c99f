import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import alm
from scripts.guides import GUIDES, follow
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(language):
    return [
        pytest.param(code, id=page.name)
        for page in PAGES
        if page.stem not in GUIDES
        for code in re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), flags=re.S)
    ]


@pytest.mark.parametrize("code", examples("python"))
def test_python_examples_run(code, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    alm.init("pension", "my-plan")
    exec(code, {})
    assert re.search(r"\d\.\d", capsys.readouterr().out)


@pytest.mark.parametrize("text", examples("toml"))
def test_study_file_examples_calibrate(text, tmp_path):
    example = alm.init("pension", tmp_path)
    example.write_text(text, encoding="utf-8")
    assert alm.check(example)["warnings"] == []


@pytest.mark.slow
def test_the_key_reference_is_up_to_date(tmp_path):
    copy = shutil.copytree(ROOT / "docs", tmp_path / "docs")
    subprocess.run([sys.executable, ROOT / "scripts/build_reference.py", copy], check=True)
    for page in PAGES[1:]:
        assert (copy / page.name).read_text("utf-8") == page.read_text("utf-8"), "run `make docs`"


@pytest.fixture
def followed(cli, tmp_path, monkeypatch):
    """Follows a guide on few paths. Gives its text, and all that its commands printed."""
    monkeypatch.chdir(tmp_path)
    outcomes = []

    def shell(line, folder):
        program, *words = shlex.split(line.partition(" > ")[0], comments=True)
        assert program == "alm"
        arguments = []
        for word in words:
            arguments += sorted(folder.glob(word)) if "*" in word else [word]
        if words[0] == "run":
            arguments += ["--paths", 50, "--no-report"]
            if "[optimize]" in Path(arguments[1]).read_text("utf-8"):
                arguments += ["--set", "optimize.paths=500"]
        outcomes.append(cli(*arguments))
        sys.stderr.write(outcomes[-1].err)
        return outcomes[-1].code

    def follow_guide(name):
        follow(guide := ROOT / f"docs/{name}.md", tmp_path, shell)
        printed = "".join(outcome.out + outcome.err for outcome in outcomes)
        return guide.read_text("utf-8").replace("−", "-"), " ".join(printed.split())

    return follow_guide


@pytest.mark.slow
def test_getting_started_leads_to_a_report(followed):
    _, printed = followed("first-study")
    assert "warning:" not in printed
    assert Path("runs/pension/report.html").exists()
    assert len(alm.open_run("first/doubts").variants) == 5


@pytest.mark.slow
def test_the_public_plans_guide_leads_to_its_best_policy(followed):
    guide, printed = followed("public-plan")
    assert "warning:" not in printed
    for quoted in "15.88%", "compounds at about 6.7%":
        assert quoted in guide
        assert quoted in printed
    assert list(alm.open_run("my-plan/best").variants) == [
        *("base", "faster", "safer", "low-returns", "optimal")
    ]


@pytest.mark.slow
def test_the_corporate_and_uk_guide_leads_to_both_best_policies(followed):
    _, printed = followed("corporate")
    assert re.findall(r"can run, with (\d) warning", printed) == ["1", "2"]
    assert "weights.long_credit" in Path("my-plan/best/policy.csv").read_text("utf-8")
    assert "hedge.inflation" in Path("my-scheme/best/policy.csv").read_text("utf-8")


@pytest.mark.slow
def test_the_endowments_guide_leads_to_its_best_policy(followed):
    _, printed = followed("endowment-guide")
    assert "warning:" not in printed
    assert "spending_rate" in Path("my-fund/best/policy.csv").read_text("utf-8")


@pytest.mark.slow
def test_the_scheduled_runs_show_what_their_guide_says(followed):
    guide, printed = followed("scheduled-runs")
    assert "warning:" not in printed
    # The other lines rest on the paths, of which there are few here.
    for line in "Before", "curve", "After":
        today = re.search(rf"\| {line} \| (\S+) \|", guide)[1]
        assert f"{line} {today} " in printed
    assert len(alm.monitor("runs")["runs"]) == 3
    assert Path("quarter/index.csv").read_text("utf-8").count(",finished,") == 2
    assert alm.open_run("repeated").summary.equals(alm.open_run("runs/2026-08-31").summary)


def test_following_a_guide_stops_at_a_command_that_fails(tmp_path):
    (guide := tmp_path / "guide.md").write_text(
        "<!-- not run -->\n```sh\nexit 1\n```\n\n<!-- exits with 4 -->\n```sh\nexit 4\n```\n\n"
        "```sh\nexit \\\n  2\n```\n"
    )
    with pytest.raises(RuntimeError, match="exited with 2, not 0"):
        follow(guide, tmp_path)


def test_the_home_page_lists_every_page_once():
    contents = (ROOT / "docs/index.md").read_text("utf-8").partition("## Contents")[2]
    listed = re.findall(r"\]\(([\w-]+\.md)\)", contents)
    assert sorted([*listed, "index.md"]) == [page.name for page in PAGES[1:]]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        target = (page.parent / (file or page)).read_text("utf-8", errors="replace")
        headings = re.findall(r"^#+ (.*)", target, re.M)
        anchors = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
        assert not anchor or anchor in anchors
