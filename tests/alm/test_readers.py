import datetime as dt

import numpy as np
import pytest

import alm
from alm.market import SHIPPED_HISTORY
from alm.readers.cash_flows import read_cash_flows
from alm.readers.history import read_history
from alm.readers.source import Source
from alm.readers.table import read_table
from alm.readers.treasury import read_quotes
from tests.helpers import shared, study

TREASURY = """\
Date,"1 Mo","1.5 Month","6 Mo","1 Yr","10 Yr","30 Yr"
03/09/2026,3.71,,3.60,3.55,4.20,4.80
03/06/2026,3.70,3.69,3.61,3.50,4.10,4.70
03/05/2026,,,,,,
03/04/2026,3.72,3.70,3.62,3.45,4.00,N/A
"""
LATEST = {1 / 12: 0.0371, 0.5: 0.036, 1: 0.0355, 10: 0.042, 30: 0.048}
CASH_FLOWS = "year,benefits,contributions\n1,100,5\n2,90.5,0\n3,1.2e1,0\n"


@pytest.fixture
def source(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "input.csv").write_bytes(text.encode(encoding))
        return Source.read(tmp_path / "input.csv")

    return write


def cash_flows(source):
    return read_cash_flows(read_table(source, "year"))[0]


def reverse_rows(text):
    header, *rows = text.splitlines()
    return "\n".join([header, *rows[::-1]])


SAME_TABLE = [
    lambda text: text,
    reverse_rows,
    str.upper,
    lambda text: text.replace("\n", "\r\n"),
    lambda text: text.replace("\n", "\r"),
    lambda text: text.replace(",", ", "),
    lambda text: text.replace(",", "\t"),
    lambda text: text.replace("\n", ",\n"),
    lambda text: "Société plan\n\n" + text + "\n,,\n",
]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("resave", SAME_TABLE)
def test_resaved_tables_read_the_same(source, resave, encoding):
    assert read_quotes(source(resave(TREASURY), encoding), None).yields == LATEST
    flows = cash_flows(source(resave(CASH_FLOWS), encoding))
    assert (flows.benefits.tolist(), flows.contributions.tolist()) == ([100, 90.5, 12], [5, 0, 0])


@pytest.mark.parametrize("spelling", ["2026-03-09", "3/9/26", "2026/3/9"])
def test_dates_are_year_first_or_month_first(source, spelling):
    quotes = read_quotes(source(TREASURY.replace("03/09/2026", spelling)), None)
    assert quotes.date == dt.date(2026, 3, 9)


@pytest.mark.parametrize(("asked", "used", "rate"), [(8, 6, 0.035), (5, 4, 0.0345)])
def test_a_day_without_quotes_takes_the_last_earlier_one_and_says_so(source, asked, used, rate):
    quotes = read_quotes(source(TREASURY), dt.date(2026, 3, asked))
    assert quotes.yields[1] == rate
    assert f"using those of 2026-03-0{used}" in quotes.warnings[0]


def test_a_missing_long_quote_is_reported(source):
    (warning,) = read_quotes(source(TREASURY), dt.date(2026, 3, 4)).warnings
    assert "is for 10 years" in warning


@pytest.mark.parametrize("date", [dt.date(2026, 3, 3), dt.date(2026, 3, 17)])
def test_a_date_far_from_any_quote_is_refused(source, date):
    with pytest.raises(alm.InputError, match="runs from 2026-03-04 to 2026-03-09"):
        read_quotes(source(TREASURY), date)


def test_near_zero_quotes_are_percent_and_decimals_are_not_guessed(source):
    assert read_quotes(source("Date,1 Yr,2 Yr\n1/4/21,0.10,0.36"), None).yields[1] == 0.001
    assert read_quotes(source("Date,1 Yr,2 Yr\n1/4/21,0.10%,0.11%"), None).yields[1] == 0.001
    with pytest.raises(alm.InputError, match="may be decimals"):
        read_quotes(source("Date,1 Yr,2 Yr\n1/4/24,0.048,0.043"), None)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4.20", "420", "row 2, column '10 Yr': '420' is not a yield"),
        ("4.20", "#REF!", "row 2, column '10 Yr': '#REF!'"),
        ("03/06/2026", "31/03/2026", "row 3, column 'Date': '31/03/2026' is not a date"),
        ("03/06/2026", "03/09/2026", "row 3: 2026-03-09 has other quotes in row 2"),
        ("3.71,,", "3.71,", "row 2: has 6 cells"),
        ("6 Mo", "12 Mo", "column '1 Yr': repeats the tenor"),
        (",", ";", "no 'date' column"),
    ],
)
def test_a_bad_curve_file_names_the_row(source, old, new, message):
    with pytest.raises(alm.InputError, match=f"input.csv: .*{message}"):
        read_quotes(source(TREASURY.replace(old, new)), None)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("90.5", "#N/A", "row 3, column 'benefits': '#N/A' is not an amount"),
        ("90.5", "", "row 3, column 'benefits': '' is not an amount"),
        ("90.5", "nan", "'nan' is not an amount"),
        ("90.5", '"1,234"', "'1,234' is not an amount"),
        ("90.5", "1,234", "row 3: '0' is under no header"),
        ("90.5", "-90", "row 3, column 'benefits': -90 is negative"),
        ("\n2,", "\n1,", "row 3: year 1 is also in row 2"),
        ("\n3,", "\n5,", "no row for year 3"),
        ("\n3,", "\nTotal,", "row 4, column 'year': 'Total' is not a year"),
        ("\n3,", "\n0,", "the first year is 0"),
        ("contributions", "contribution", "Did you mean 'contributions'"),
        ("contributions", "Benefits", "appears twice"),
        ("benefits", "outgo", "no 'benefits' column, only year, outgo"),
        (CASH_FLOWS, "", "it is empty"),
        (CASH_FLOWS, "year,benefits", "no rows"),
        (CASH_FLOWS, "year,benefits\n1,0", "all benefits are 0"),
        (CASH_FLOWS, "PK\0\0", "not a text file"),
    ],
)
def test_bad_cash_flows_name_the_row(source, old, new, message):
    with pytest.raises(alm.InputError, match=f"input.csv: .*{message}"):
        cash_flows(source(CASH_FLOWS.replace(old, new)))


def test_cash_flows_written_in_the_study_are_checked_alike():
    with pytest.raises(alm.InputError, match=r"pension\.cash_flows, row 2, column 'benefits': -1"):
        alm.check(study({"cash_flows": {"year": [1, 2], "benefits": [5, -1]}}))


def test_gross_returns_are_refused(source):
    text = "year,rate,long_rate,inflation,equity\n2000,0.05,0.06,0.03,0.91\n2001,0.02,0.05,0.02,1.2"
    with pytest.raises(alm.InputError, match=r"column 'equity'.*not 1\.12"):
        read_history(source(text))


def test_a_column_of_notes_is_not_a_series(source):
    text = "year,rate,long_rate,inflation,note\n2000,0.05,0.06,0.03,dot-com peak"
    assert list(read_history(source(text)).columns) == ["rate", "long_rate", "inflation"]


def test_a_study_file_in_a_legacy_code_page_is_not_guessed(example):
    example.write_bytes(example.read_text().replace("Illustrative", "Фонд").encode("cp1251"))
    with pytest.raises(alm.InputError, match="Save it as UTF-8"):
        alm.load_study(example)


def test_a_history_takes_decimals_or_percent_signs_and_ragged_ends(source):
    text = "Year,Rate,Long Rate,Inflation,US Equity\n2001,2%,0.05,0.016,\n2000,0.056,5.2%,0.034,-9%"
    history = read_history(source(text))
    assert list(history.columns) == ["rate", "long_rate", "inflation", "US Equity"]
    expected = [[0.056, 0.052, 0.034, -0.09], [0.02, 0.05, 0.016, np.nan]]
    np.testing.assert_array_equal(history, expected)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1955,0.027300", "1955,2.73", "row 3, column 'rate': '2.73' is not a rate"),
        ("1955,0.027300", "1955,", "row 3, column 'rate': .*first and last years"),
        ("1955,", "1953,", "no row for year 1955"),
        ("long_rate", "ten_year", "no 'long_rate' column"),
    ],
)
def test_a_bad_history_names_the_row(source, old, new, message):
    with pytest.raises(alm.InputError, match=message):
        read_history(source(SHIPPED_HISTORY.read_text().replace(old, new)))


@pytest.mark.parametrize(
    ("file", "date", "one_year"),
    [
        ("treasury_par_1990_2023_archive.csv", "1990-01-02", 0.0781),
        ("treasury_par_2021.csv", "2021-01-04", 0.001),
        ("treasury_par_2023.csv", "2023-12-29", 0.0479),
        ("treasury_par_2024_resaved_iso.csv", "2024-08-30", 0.0438),
        ("treasury_par_2025_to_apr.csv", "2025-01-02", 0.0417),
        ("treasury_par_2026_resaved_iso.csv", "2026-08-21", 0.0403),
    ],
)
def test_the_treasurys_own_files(file, date, one_year):
    quotes = read_quotes(Source.read(shared(file)), dt.date.fromisoformat(date))
    assert (quotes.yields[1], max(quotes.yields), quotes.warnings) == (one_year, 30, [])
