import re
import shutil
import subprocess
import sys

import pytest

import alm
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(language):
    return [
        pytest.param(code, id=page.name)
        for page in PAGES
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


def test_the_key_reference_is_up_to_date(tmp_path):
    copy = shutil.copytree(ROOT / "docs", tmp_path / "docs")
    subprocess.run([sys.executable, ROOT / "scripts/build_reference.py", copy], check=True)
    for page in PAGES[1:]:
        assert (copy / page.name).read_text("utf-8") == page.read_text("utf-8"), "run `make docs`"


def test_the_first_studys_commands_run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs/first-study.md").read_text("utf-8")
    for language, code in re.findall(r"```(sh|toml)\n(.*?)```", text, flags=re.S):
        if language == "toml":
            (tmp_path / "my-plan/study.toml").write_text(code, encoding="utf-8")
        else:
            quick = ["--paths", 50, "--no-report"] * code.startswith("alm run")
            outcome = cli(*code.split()[1:], *quick)
            assert (outcome.code, "warning" in outcome.err) == (0, False), outcome.err
    assert len(alm.open_run("my-plan/doubts").variants) == 4


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        target = (page.parent / (file or page)).read_text("utf-8", errors="replace")
        headings = re.findall(r"^#+ (.*)", target, re.M)
        anchors = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
        assert not anchor or anchor in anchors
