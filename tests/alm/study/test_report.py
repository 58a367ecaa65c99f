"""The `[report]` section, from a study file to each of the report's files."""

import base64
import io
import re
import shutil

import openpyxl
import pytest
from PIL import Image
from pypdf import PdfReader

import alm
from tests.helpers import assert_same_results, one_factor_example, study

TITLE, WORDS = "<b>Trustees</b> & co", "=1+1 is <i>ours</i>, {{ title }}."
OWN = f'''
[report]
title = "{TITLE}"
logo = "art/logo.png"
introduction = """
{WORDS}
On two lines.

And more."""
'''
GREEN, SMALL = (0, 120, 60), {"paths": 50, "overrides": {"study.years": 3}}


def own_study(folder):
    file = one_factor_example("frozen", folder)
    (folder / "art").mkdir()
    Image.new("RGB", (90, 30), GREEN).save(folder / "art/logo.png")
    file.write_text(file.read_text() + OWN)
    return file


def check_report(folder):
    pdf = PdfReader(folder / "report.pdf")
    first = " ".join(pdf.pages[0].extract_text().split())
    assert pdf.metadata.title == TITLE
    assert first.startswith(f"{TITLE} Illustrative plan")
    assert f"{WORDS} On two lines. And more." in first
    assert pdf.pages[0].images[0].image.convert("RGB").getpixel((5, 5)) == GREEN
    page = (folder / "report.html").read_text()
    shown = base64.b64decode(re.search(r'class="logo".*?base64,([^"]+)', page)[1])
    assert Image.open(io.BytesIO(shown)).getpixel((5, 5))[:3] == GREEN
    assert ("<b>" in page, "<i>" in page, "&lt;i&gt;ours&lt;/i&gt;, {{ title }}." in page) == (
        *(False, False, True),
    )
    book = openpyxl.load_workbook(folder / "tables.xlsx")
    cells = {cell.value: cell.data_type for row in book["In brief"].rows for cell in row}
    assert (book["Contents"]["A1"].value, cells[f"{WORDS} On two lines."]) == (TITLE, "s")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Without its report, and with the user's files gone."""
    home = tmp_path_factory.mktemp("own")
    result = alm.run(own_study(home / "plan"), home / "run", report=False, **SMALL)
    shutil.rmtree(home / "plan")
    return result


@pytest.mark.slow
def test_a_stored_run_that_has_moved_has_them_in_each_file(run, tmp_path):
    shutil.copytree(run.folder, moved := tmp_path / "moved")
    alm.report(moved)
    check_report(moved)


@pytest.mark.slow
def test_so_has_one_that_is_resumed_from_its_own_copies(run, tmp_path):
    shutil.copytree(run.folder, moved := tmp_path / "moved")
    alm.run(moved / "inputs/study.toml", moved, resume=True)
    check_report(moved)


@pytest.mark.slow
def test_a_clusters_workers_draw_them_and_their_warning_comes_back(tmp_path, caplog):
    file = own_study(tmp_path / "plan")
    # No font has a letter that Unicode has not assigned.
    file.write_text(
        file.read_text() + '[variants.odd]\ntitle = "Odd \\u0378"\n"pension.fee" = 0.01'
    )
    alm.run(file, tmp_path / "run", scheduler="local", workers=2, **SMALL)
    check_report(tmp_path / "run")
    assert "shows boxes in “\u0378”" in caplog.text


def test_they_change_no_result_and_compare_says_so(run, example, tmp_path, cli):
    plain = alm.run(example, tmp_path / "plain", report=False, **SMALL)
    assert_same_results(run, plain)
    assert "logo" not in plain.manifest
    compared = alm.compare(plain.folder, run.folder)
    assert {(change["key"], change["cause"]) for change in compared["changes"]} == {
        (f"report.{key}", "none") for key in ("title", "logo", "introduction")
    }
    assert compared["steps"] == []
    assert "logo from logo.png" in cli("compare", plain.folder, run.folder).out


def test_a_bad_logo_stops_a_run_before_it_has_a_folder(tmp_path, cli):
    file = own_study(tmp_path / "plan")
    (file.parent / "art/logo.png").write_text("not a picture")
    outcome = cli("run", file, "--out", tmp_path / "run")
    assert (outcome.code, "report.logo" in outcome.err) == (2, True)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"report": {"title": " "}}, "report.title: is empty"),
        ({"report": {"title": 2026}}, "report.title: must be a valid string"),
        ({"report": {"title": "x" * 121}}, "report.title: has 121 letters"),
        ({"report": {"introduction": "x" * 1001}}, "report.introduction: has 1,001 letters"),
        ({"report": {"introduction": "a\x1b[2J"}}, "report.introduction: has a control"),
        ({"report": {"logo": 3}}, "report.logo: 3 is not a file name"),
        ({"variants": {"it": {"report.title": "Mine"}}}, "variants.it.report: belongs to the base"),
        ({"grid": {"report.title": ["A", "B"]}}, "report: belongs to the base"),
    ],
)
def test_what_cannot_be_set_is_refused(sections, message):
    with pytest.raises(alm.InputError, match=message):
        study(**sections)
