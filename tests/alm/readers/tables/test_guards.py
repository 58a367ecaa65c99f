"""Limits, problems shown together, and users' text that stays text."""

import csv
import json
import pickle
import shutil
import tracemalloc
import zipfile

import openpyxl
import pytest

import alm
from alm import limits
from alm.readers.cash_flows.load import load_cash_flows
from alm.readers.scenarios.load import load_scenarios
from alm.study.scenarios import ScenarioFile
from tests.helpers import study


def refused_cheaply(file, message):
    tracemalloc.start()
    try:
        with pytest.raises(alm.InputError, match=message):
            load_cash_flows(file)
        return tracemalloc.get_traced_memory()[1] < limits.TABLE_BYTES + 30 * limits.MEGABYTE
    finally:
        tracemalloc.stop()


def test_a_large_file_is_refused_unread(saved):
    with (file := saved("")).open("wb") as opened:
        opened.truncate(10 * limits.TABLE_BYTES)
    assert refused_cheaply(file, "over the limit of 50 MB")
    assert refused_cheaply(saved("year,benefits\n" + "1,1\n" * limits.ROWS), "500,000 rows")
    assert refused_cheaply(saved("year,benefits" + "," * limits.CELLS), "10,000,000 cells")


def test_a_workbook_that_unpacks_large_is_refused_packed(saved):
    file = saved([["Year", "Benefits"], [1, 9]], "plan.xlsx")
    with (
        zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("xl/padding.xml", "w") as part,
    ):
        for _ in range(101):
            part.write(bytes(limits.MEGABYTE))
    assert refused_cheaply(file, "unpacks to 101 MB")


@pytest.mark.slow
def test_a_stray_cell_in_the_far_corner_costs_nothing(saved):
    book = openpyxl.load_workbook(file := saved([["Year", "Benefits"], [1, 9]], "plan.xlsx"))
    book["Data"]["XFD20000"] = "x"
    book.save(file)
    assert load_cash_flows(file)[0].years == 1


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"study.years": 101}, "from 1 to 100"),
        ({"study.paths": 10**9}, "100,000,000"),
        ({"rates.steps_per_year": 366}, "from 1 to 365"),
        ({"variants": {f"v{i}": {} for i in range(201)}}, "201 entries, over the limit of 200"),
        ({"pension.cash_flows": {"year": range(1, 152), "benefits": [1] * 151}}, "at most 150"),
        ({"study.name": "Plan\x1b[2J"}, "control character"),
    ],
)
def test_limits_of_a_study(overrides, message):
    with pytest.raises(alm.InputError, match=message):
        alm.check(study(), overrides=overrides)


@pytest.mark.slow
def test_a_run_that_would_not_fit_does_not_start(example, cli, tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=10**9)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    outcome = cli("run", example, "--out", tmp_path / "new" / "run", "--paths", 1_000_000)
    assert (outcome.code, "its disk has 1 GB free" in outcome.err) == (2, True)
    assert not (tmp_path / "new").exists()
    with pytest.raises(alm.InputError, match="of memory"):
        alm.run(example, paths=limits.PATHS, overrides={"study.years": 100})


def test_check_lists_every_problem_at_once(example, cli):
    (example.parent / "benefits.csv").write_text("year,benefits\n1,x\n1,5\n4,#N/A")
    (example.parent / "treasury.csv").write_text("Date,1Y,30Y\n2026-07-31,4,five")
    found = cli("check", example, "--set", "pension.fe=1%").err
    for place in (
        "pension.fe",
        "row 2, column 'benefits'",
        "row 3: year 1",
        "year 2",
        "row 4",
        "'30Y'",
    ):
        assert place in found
    variant = cli("check", example, "--set", "variants.v.history.file=none.csv").err
    assert ("none.csv" in variant, variant.count("'30Y'")) == (True, 1)


def test_check_shows_what_was_read(example, cli):
    (example.parent / "flows.csv").write_text("Year;Benefits ($m)\n2027;450,5\n2028;30")
    outcome = cli(
        "check",
        example,
        "--set",
        "pension.cash_flows=flows.csv",
        "--set",
        "pension.cash_flows.scale=1e9",
    )
    shown = " ".join(outcome.out.split())
    for fact in (
        "semicolons",
        "decimal commas",
        "2027 to 2028 as plan years",
        "par yields in percent",
    ):
        assert fact in shown
    assert "times pension.assets" in outcome.err


def test_a_files_keys_merge_with_its_name(example):
    loaded = alm.load_study(example, {"pension.cash_flows.scale": 2})
    assert loaded.pension.cash_flows.file == example.parent / "benefits.csv"
    both = {"pension.cash_flows": "other.csv", "pension.cash_flows.scale": 2}
    for changes in both, dict(reversed(both.items())):
        flows = alm.load_study(example, changes).pension.cash_flows
        assert (flows.file, flows.scale) == (example.parent / "other.csv", 2)
    other = loaded.with_overrides({"pension.cash_flows": "other.csv"}).pension.cash_flows
    assert (other.file.name, other.scale) == ("other.csv", 2)


def test_a_study_file_as_windows_saves_it(example):
    text = example.read_text().replace("Illustrative", "Société").replace("\n", "\r\n")
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        example.write_bytes(text.encode(encoding))
        assert alm.load_study(example).study.name == "Société plan with fixed contributions"
    example.write_bytes(text.replace("Société", "Фонд").encode("cp1251"))
    with pytest.raises(alm.InputError, match="Save it as UTF-8"):
        alm.load_study(example)
    example.write_text("a = " + "[" * 5000)
    with pytest.raises(alm.InputError, match="nested too deeply"):
        alm.load_study(example)


def test_names_are_no_formulas_or_paths(tmp_path):
    names = ["=1+1", "-100bp", "'quoted", "../../up", "CON", 'a,"b"']
    plan = study(study={"paths": 20, "years": 2}, variants={name: {} for name in names})
    alm.run(plan, tmp_path / "run", report=False)
    for file in (tmp_path / "run").glob("*.csv"):
        with file.open(encoding="utf-8") as opened:
            assert not any(row[0].startswith(tuple("=+-@")) for row in csv.reader(opened))
    assert alm.open_run(tmp_path / "run").summary["variant"].values.tolist() == ["base", *names]
    assert [path.name for path in tmp_path.iterdir()] == ["run"]


class Marker:
    def __init__(self, file):
        self.file = file

    def __reduce__(self):
        return self.file.touch, ()


def test_a_pickle_in_a_zarr_store_is_not_loaded(tmp_path):
    store, marker = tmp_path / "given.zarr", tmp_path / "ran"
    (store / "year").mkdir(parents=True)
    array = {"shape": [1], "chunks": [1], "dtype": "<i8", "filters": [{"id": "pickle"}]}
    array |= {"zarr_format": 2, "order": "C", "compressor": None, "fill_value": None}
    (store / ".zgroup").write_text('{"zarr_format": 2}')
    (store / "year" / ".zarray").write_text(json.dumps(array))
    (store / "year" / ".zattrs").write_text('{"_ARRAY_DIMENSIONS": ["year"]}')
    (store / "year" / "0").write_bytes(pickle.dumps(Marker(marker)))
    with pytest.raises(alm.InputError, match="pickled objects"):
        alm.check(study(scenarios={"file": store}))
    assert not marker.exists()


def test_a_scenario_files_small_figures_are_not_decimals_beside_percent(saved):
    text = "path,year,rate,long_rate,inflation,return.a\n1,1,0.1,1.25,1,5\n2,1,0.2,1.25,1,6"
    with pytest.raises(alm.InputError, match="rate could be in percent or in decimals"):
        load_scenarios(ScenarioFile(file=saved(text)))
    assert load_scenarios(ScenarioFile(file=saved(text), units="percent"))[0].rate[1, 0] == 0.001
