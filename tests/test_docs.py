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
def test_study_file_examples_calibrate(text, example):
    example.write_text(text, encoding="utf-8")
    assert alm.check(example)["warnings"] == []


def test_the_key_reference_is_up_to_date(tmp_path):
    copy = shutil.copytree(ROOT / "docs", tmp_path / "docs")
    subprocess.run([sys.executable, ROOT / "scripts/build_reference.py", copy], check=True)
    for page in PAGES[1:]:
        assert (copy / page.name).read_text("utf-8") == page.read_text("utf-8"), "run `make docs`"
