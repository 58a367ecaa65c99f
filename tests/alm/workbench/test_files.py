import io

import openpyxl
import pytest

from alm.examples import example
from tests.alm.workbench.visitor import BENEFITS, CURVE, DONORS, PLAN

PEOPLE = (
    "name,status,sex,age,service,pay,pension\n"
    "Ada Quill,active,F,41,10,87654,\n"
    "Ben Thorn,retired,M,seventy,,,23456\n"
)
PERSONAL = "Quill", "Thorn", "87654", "23456", "seventy"


@pytest.mark.parametrize(
    ("content", "fund"),
    [
        (BENEFITS, {"pension": {"cash_flows": "b.csv"}}),
        (BENEFITS.replace("140", "lots"), {"pension": {"cash_flows": "b.csv"}}),
        (PEOPLE, {"pension": {"members": {"file": "b.csv"}}}),
        (
            DONORS,
            {
                "endowment": {
                    "funds": "b.csv",
                    "spending": {"rule": "moving-average", "rate": "4.5%"},
                }
            },
        ),
        (
            BENEFITS.replace("\n", ",7\n").replace("7", "plan id", 1),
            {"pension": {"cash_flows": "b.csv"}},
        ),
        ("age,qx\n" + "".join(f"{age},0.0{age}\n" for age in range(20, 90)), {"pension": {}}),
        ("what,ever\n", {"pension": {}}),
    ],
)
def test_dropped_files_are_known_by_what_they_hold(visitor, content, fund):
    visitor.drop({"a.csv": CURVE, "b.csv": content})
    assert visitor.values["curve"] == {"file": "a.csv"}
    assert {
        key: visitor.values[key] for key in ("pension", "endowment") if key in visitor.values
    } == fund
    assert "14 par yields in percent" in visitor.words
    assert ("not used: b.csv" in visitor.words) == (fund == {"pension": {}})


def test_a_file_that_is_read_takes_the_place_before_one_that_is_guessed_at(visitor):
    visitor.drop({"a.csv": BENEFITS.replace("140", "lots"), "b.csv": BENEFITS})
    assert visitor.values["pension"] == {"cash_flows": "b.csv"}


def test_a_dropped_study_is_opened_with_its_files(visitor, home):
    visitor.drop({"ours.toml": PLAN, "benefits.csv": BENEFITS})
    assert (visitor.draft.file, visitor.draft.text) == (home / "new-study/ours.toml", PLAN)
    assert "years 1 to 20" in visitor.words


def test_a_replacement_loses_no_file(visitor, home):
    visitor.open()
    visitor.drop({"benefits.csv": BENEFITS}, "files")
    assert visitor.draft.text == PLAN
    visitor.drop({"benefits.csv": BENEFITS + "21,1\n"}, "files")
    assert visitor.draft.text == PLAN.replace("benefits.csv", "benefits-2.csv")
    assert (home / "benefits.csv").read_text() == BENEFITS
    assert "years 1 to 21" in visitor.words


def test_a_file_that_is_mended_elsewhere_is_read_again(visitor, home):
    visitor.open()
    (home / "benefits.csv").write_text(BENEFITS.replace("140", "lots"))
    visitor.ask("what-if")
    assert visitor.page == "files"
    assert "3 2 lots 'lots' is not an amount" in visitor.words
    (home / "benefits.csv").write_text(BENEFITS)
    visitor.ask("what-if")
    assert visitor.page == "what-if"


def test_a_workbook_is_mended_by_saying_how_it_is_written(visitor):
    book = openpyxl.Workbook()
    for sheet, amount in (book.active, 111), (book.create_sheet("Prudent"), 222):
        for row in ["year", "benefits"], *([year, amount] for year in range(1, 9)):
            sheet.append(row)
    book.save(content := io.BytesIO())
    visitor.drop({"benefits.xlsx": content.getvalue()})
    assert "pension.cash_flows.sheet" in visitor.words.partition("Say how")[0]
    visitor.ask("files", {"pension.cash_flows.sheet": "Prudent"})
    assert ("1 222" in visitor.words, "111" in visitor.words) == (True, False)
    assert "years 1 to 8" in visitor.words


def test_no_cell_of_a_file_of_members_is_ever_shown(visitor, home):
    visitor.drop({"staff.csv": PEOPLE, "curve.csv": CURVE})
    assert "row 3" in visitor.words.lower()
    pages = [visitor.ask(page).text for page in ("files", "form", "text")]
    visitor.drop({"staff.csv": PEOPLE.partition("\n")[2]}, "files")
    pages += [visitor.ask(page).text for page in ("files", "form", "text")]
    (home / "staff.csv").write_text(PEOPLE.replace("service", "year").replace("pay", "benefits"))
    visitor.open(PLAN.replace("benefits.csv", "staff.csv"))
    assert "seems to list people" in visitor.words.lower()
    pages += [visitor.ask(page).text for page in ("files", "form", "text")]
    assert [word for word in PERSONAL if word in "".join(pages)] == []


def test_a_members_tables_of_rates_are_shown(visitor):
    names = "study.toml", "members.csv", "termination.csv", "retirement.csv", "treasury.csv"
    files = {name: (example("members") / name).read_text("utf-8") for name in names}
    visitor.drop(files | {"study.toml": files["study.toml"].replace("assets = 390e6", "")})
    assert "columns status A, sex B, age C" in visitor.words
    assert " ".join(files["termination.csv"].splitlines()[1].split(",")) in visitor.words
    assert "75050" not in visitor.words
