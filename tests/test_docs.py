import re
import shutil
import subprocess
import sys
import tomllib

import pytest

import alm
from scripts.guides import GUIDES
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# On the line before a block, this makes it an addition to the page's first study.
ADDITION = "<!-- with the study above -->\n"


def blocks(page, language, before=f"(?<!{ADDITION})"):
    return re.findall(rf"{before}```{language}\n(.*?)```", page.read_text("utf-8"), flags=re.S)


def examples(language):
    return [
        pytest.param(code, id=page.name)
        for page in PAGES
        if page.stem not in GUIDES
        for code in blocks(page, language)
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


@pytest.mark.parametrize(
    ("page", "addition"),
    [
        pytest.param(page, addition, id=page.name)
        for page in PAGES
        for addition in blocks(page, "toml", before=ADDITION)
    ],
)
def test_additions_to_an_example_make_a_study(page, addition, tmp_path):
    example = alm.init("pension", tmp_path)
    example.write_text(blocks(page, "toml")[0], encoding="utf-8")
    study = alm.load_study(example)
    assert study.with_overrides(tomllib.loads(addition)) != study


def test_the_funding_pages_worked_example(tmp_path):
    page = ROOT / "docs/funding.md"
    (study := tmp_path / "study.toml").write_text(blocks(page, "toml")[0], encoding="utf-8")
    first_year = alm.trace(study, 0, overrides={"study.years": 1}).iloc[1]
    instalment = 250e6 / sum(1.03**year / 1.065 ** (year + 0.5) for year in range(20))
    # The path's inflation moves the pay, and the normal cost with it.
    normal_cost = (26e6 - 12e6) * first_year["payroll"] / 200e6
    assert first_year["employer_contributions"] == pytest.approx(normal_cost + instalment)
    text = " ".join(page.read_text("utf-8").split())
    assert f"its first instalment is ${instalment / 1e6:.1f} million" in text
    assert f"or {(26e6 - 12e6 + instalment) / 200e6:.2%} of pay" in text


@pytest.mark.slow
def test_the_key_reference_is_up_to_date(tmp_path):
    copy = shutil.copytree(ROOT / "docs", tmp_path / "docs")
    subprocess.run([sys.executable, ROOT / "scripts/build_reference.py", copy], check=True)
    for page in PAGES[1:]:
        assert (copy / page.name).read_text("utf-8") == page.read_text("utf-8"), "run `make docs`"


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
