import datetime as dt
import json
import math

import numpy as np
import pytest

import alm
from alm.readers.curves.files import curve_table
from alm.readers.curves.load import load_curve
from alm.readers.curves.quotes import QuoteTable
from alm.readers.tables.source import Source
from calibration.curve import bootstrap
from calibration.lattice import Lattice
from calibration.tree import fit_tree
from tests.alm.readers.dialects import Shown
from tests.helpers import shared

TREASURY = """\
Date,"1 Mo","1.5 Month","6 Mo","1 Yr","10 Yr","30 Yr"
03/13/2026,3.71,,3.60,3.55,4.20,4.80
03/06/2026,3.70,3.69,3.61,3.50,4.10,4.70
03/05/2026,,,,,,
03/04/2026,3.72,3.70,3.62,3.45,4.00,N/A
"""
QUOTES = {1: 0.0355, 10: 0.042, 30: 0.048}


@pytest.fixture
def read(saved):
    def load(content, date=None, name="input.csv", **options):
        return load_curve(alm.Curve(file=saved(content, name), **options), date)

    return load


@pytest.mark.parametrize(
    "text",
    [
        '"Unit:","Percent:_Per_Year"\n"Multiplier:",1,1,1\n"Unique Identifier:","H15/H15/X"\n'
        "Time Period,RIFLGFCY01_N.M,RIFLGFCY10_N.M,RIFLGFCY30_N.M\n"
        "2026-02,ND,,\n2026-03,3.55,4.2,4.8",
        "Interest Rate,,,(Unit : %)\nDate,1Y,10Y,30Y,40Y\n2026/3/9,3.55,4.2,4.8,-\n"
        ",,,,\n※Reload,,,,",
        "observation_date,DGS1,DGS10,DGS30\n2026-03-09,3.55,4.2,4.8\n2026-03-10,.,.,#N/A",
        "NEW_DATE,BC_1YEAR,BC_10YEAR,BC_30YEAR\n2026-03-09T00:00:00,3.55,4.2,4.8",
        "Date,30 YR,Extrapolation Factor,1 Yr,10 Yr,30 Yr\n03/19/2026,N/A,N/A,3.55,4.2,4.8",
        "Tenor (M),Par yield\n12,3.55\n120,4.2\n360,4.8",
        "Maturity,Coupon,Price,Yield\n1 Year,0,96,3.55\n10 Year,4,98,4.2\n30 Year,5,103,4.8",
        "1Y,10Y,30Y\n3.55,4.2,4.8",
        "Tenor,1,10,30\nPar yield,3.55,4.2,4.8",
        "sep=;\nTerm (months);Par yield\n12;3,550\n120;4,200\n360;4,800",
        "Maturity,Zero,Par,Discount factor\n1,3.6,3.55,0.96\n10,4.3,4.2,0.6\n30,5,4.8,0.2",
        ",2026-03-06,2026-03-09\n1Y,3.5,3.55\n10Y,4.1,4.2\n30Y,4.7,4.8",
    ],
)
def test_layouts(read, text):
    market = read(text)
    assert (market.par, market.source.warnings) == (QUOTES, [])


def test_the_feds_fitted_curve_is_continuously_compounded(read):
    text = (
        "Series,Compounding Convention,Mnemonic(s)\nPar yield,Coupon-Equivalent,SVENPYXX\n\n"
        "Date,BETA0,SVENF01,SVENPY01,SVENPY10,SVENY01,SVENY10\n2026-03-09,1,9,3.55,4.2,3.5,4.25"
    )
    assert read(text).curve.discount(10) == pytest.approx(math.exp(-0.425), rel=1e-12)
    assert read(text, yields="par").par == {1: 0.0355, 10: 0.042}


def test_the_treasurys_corporate_workbook(read):
    rows = [
        ["The Treasury High Quality Market Corporate Bond Yield Curve"],
        ["Monthly Average Spot Rates, Percent"],
        ["", "", 2024, "", 2025, ""],
        ["Maturity", "", "Nov", "Dec", "Jan", "Feb"],
        [],
        *([tenor, "", 4.0, 4.5, 5.0] for tenor in (0.5, 1, 30)),
    ]
    market = read(rows, dt.date(2024, 12, 31), "hqm.xls")
    assert market.curve.discount(30) == pytest.approx(1.0225**-60, rel=1e-12)
    assert read(rows, name="hqm.xls").date == dt.date(2025, 1, 1)


@pytest.mark.parametrize(("asked", "used", "rate"), [(8, 6, 0.035), (5, 4, 0.0345)])
def test_a_day_without_quotes_takes_the_last_earlier_one_and_says_so(read, asked, used, rate):
    market = read(TREASURY, dt.date(2026, 3, asked))
    assert market.par[1] == rate
    assert f"using those of 2026-03-0{used}" in market.source.warnings[0]


@pytest.mark.parametrize("date", [dt.date(2026, 3, 3), dt.date(2026, 3, 21)])
def test_a_date_far_from_any_quote_is_refused(read, date):
    with pytest.raises(alm.InputError, match="runs from 2026-03-04 to 2026-03-13"):
        read(TREASURY, date)


def test_near_zero_quotes_are_percent_and_decimals_are_not_guessed(read, cli, saved):
    for text in (
        "Date,1 Yr,2 Yr,3 Yr\n2021-01-04,0.10,0.11,0.36",
        "Date,1 Yr,2 Yr\n2021-01-04,0.10%,0.11%",
        "Date,DGS1,DGS2\n2021-01-04,0.10,0.11",
        "Yields in percent\nDate,1Y,2Y\n2021-01-04,0.10,0.11",
        "Date,1Y,2Y\n2021-01-04,0.10,0.11\n2019-01-04,2.5,2.6",
    ):
        assert read(text).par[1] == 0.001
    either = "Date,1 Yr,2 Yr\n2024-01-04,0.048,0.043"
    with pytest.raises(alm.InputError, match=r'curve\.units to "percent" or "decimal"'):
        read(either)
    assert [read(either, units=units).par[1] for units in ("percent", "decimal")] == [
        0.00048,
        0.048,
    ]
    assert "--units" in cli("curve", saved(either)).err
    zero = json.loads(cli("curve", saved(either), "--units", "decimal", "--json").out)["zero"]
    assert zero[0] == pytest.approx(0.048, abs=0.001)


def test_a_workbooks_percent_format_is_its_unit(read):
    cells = [Shown(0.0355, "0.0%"), Shown(4.2, '0.00"%"'), "4.8%"]
    for name in ("a.xlsx", "a.xls"):
        assert (
            read([["Date", "1Y", "10Y", "30Y"], [dt.date(2026, 3, 4), *cells]], name=name).par
            == QUOTES
        )


def test_day_and_month_are_not_guessed(read):
    text = "Date,1Y,10Y,30Y\n03/04/2026,3.55,4.2,4.8"
    with pytest.raises(alm.InputError, match=r"2026-03-04 or 2026-04-03. Set curve\.dates"):
        read(text)
    assert read(text, dates="day-first").date == dt.date(2026, 4, 3)
    assert read(text.replace("/", ".")).date == dt.date(2026, 4, 3)
    treasury = read(text.replace("Y", " Yr"))
    assert (treasury.date.month, "curve.dates" in treasury.source.warnings[0]) == (3, True)


@pytest.mark.parametrize("layout", ["01/{:02}/{}", "{:02}/01/{}"])
def test_monthly_dates_show_their_order(read, layout):
    rows = [f"{layout.format(month % 12 + 1, 2024 + month // 12)},4,5" for month in range(15)]
    assert read("\n".join(["Date,1Y,30Y", *rows])).date == dt.date(2025, 3, 1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4.20", "420", "row 2, column '10 Yr': '420' is not a yield"),
        ("4.20", "0.42", "row 2, column '10 Yr': the curve has a kink"),
        ("4.80", "0.48", "row 2, column '30 Yr': the curve has a kink"),
        ("4.20", "#REF!", "row 2, column '10 Yr': '#REF!' is a spreadsheet error"),
        ("03/06/2026", "31/03/2026", "row 3, column 'Date': '31/03/2026' is not a date"),
        ("03/06/2026", "", "row 3, column 'Date'"),
        ("03/04/2026", "", "row 5, column 'Date'"),
        ("03/06/2026", "03/13/2026", "row 3: 2026-03-13 has other quotes in row 2"),
        ("3.71,,", "3.71,", "row 2: has 6 cells"),
        ("3.55", "3,55", "row 2: '4.80' is under no header"),
        ("6 Mo", "12 Mo", "column '1 Yr': repeats the tenor"),
        ("03/05/2026,,,,,,", "Date,2 Yr,3 Yr,5 Yr,7 Yr,10 Yr,20 Yr", "row 4: .* second table"),
        ("Date,", "Daily Treasury Par Real Yield Curve Rates\nDate,", "needs nominal"),
        (TREASURY, "<!DOCTYPE html><p>Not found", "is a web page"),
        (TREASURY, "Tenor,Current,2025-12-31\n1Y,4,5", "'Current' is not a date"),
        (TREASURY, "Tenor,Forward\n1Y,4\n2Y,5", "has forward rates"),
        (TREASURY, "Tenor,Mid,Close\n1Y,4,4\n2Y,5,5", r"curve\.columns\.yield"),
        (TREASURY, "Tenor,Yield\n1Y,4\n12M,5", "row 3: repeats the tenor"),
    ],
)
def test_a_bad_curve_file_names_the_row(read, old, new, message):
    with pytest.raises(alm.InputError, match=f"input.csv: .*{message}"):
        read(TREASURY.replace(old, new))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TREASURY.replace("4.20", "2.40"), "row 2, column '10 Yr': the curve has a kink"),
        (TREASURY.replace("4.80", ""), "the longest quote is for 10 years"),
        ("Date,5 YR,10 YR,30 YR\n2026-03-09,1.5,1.9,2.4", "not those of TIPS"),
        ("Date,DGS1,DGS30\n2026-03-09,0.04,0.05", "If they are decimals"),
        ("Tenor,Rate\n1,4\n30,5", "taken to be par"),
        ("Date,1Y,30Y\n2026-03-09,4,5\n2026-03-10,0.04,0.05", "moves from 4% on 2026-03-09"),
        ("Date,1Y,Ten,30Y\n2026-03-09,4,4.5,5", "not read as tenors: Ten"),
    ],
)
def test_doubtful_curves_warn(read, text, message):
    assert message in read(text).source.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "Effective,Tenor,Yield\n2019-12-31,1Y,2\n2019-12-31,30Y,3",
        "1Y,30Y,Traded\n2,3,2019-12-31",
        "Tenor,Yield 2019-12-31\n1Y,2\n30Y,3",
        "Curve as of December 31 2019\nTenor,Yield\n1Y,2\n30Y,3",
    ],
)
def test_a_stale_curve_is_refused_wherever_its_date_stands(read, text):
    with pytest.raises(alm.InputError, match="runs from 2019-12-31"):
        read(text, dt.date(2026, 7, 31))


@pytest.mark.parametrize(
    ("header", "discount"),
    [
        ("usd_zero_rate", 1.02**-60),
        ("Spot (annually compounded)", 1.04**-30),
        ("Spot (continuously compounded)", math.exp(-1.2)),
    ],
)
def test_a_header_may_say_what_its_yields_are(read, header, discount):
    assert read(f"Tenor,{header}\n1Y,2\n30Y,4").curve.discount(30) == pytest.approx(discount)


def test_columns_can_be_named(read):
    text = "Stichtag;kurz;10Y;lang\n09.03.2026;3,55;4,2;4,8"
    assert read(text, columns={"date": "Stichtag", "1": "kurz", "30Y": "lang"}).par == QUOTES
    with pytest.raises(
        alm.InputError, match=r"curve\.columns\.dat: unknown key. Did you mean 'date'"
    ):
        read(text, columns={"dat": "Stichtag"})


def test_a_price_list_may_say_its_own_day(read):
    rows = [f"A{n},MARKET BASED NOTE,4.000%,02/15/{n},,100,100,0" for n in range(2027, 2057, 5)]
    text = "\n".join(["Prices For: March 24 2026", *rows])
    assert read(text).date == dt.date(2026, 3, 24)
    assert len(read(text.replace("MARKET ", "MARKET\u00a0", 1)).bonds) == 6
    assert "row 2 is of no known type" in str(read(text.replace("NOTE", "NOET", 1)).source.warnings)
    assert "is labelled 2026-03-24" in read(text, dt.date(2026, 3, 25)).source.warnings[0]


@pytest.mark.parametrize(
    ("file", "date", "one_year"),
    [
        ("treasury_par_1990_2023_archive.csv", "1990-01-02", 0.0781),
        ("treasury_par_2021.csv", "2021-01-04", 0.001),
        ("treasury_par_2023.csv", "2023-12-29", 0.0479),
        ("treasury_par_2024_resaved_iso.csv", "2024-08-30", 0.0438),
        ("treasury_par_2025_to_apr.csv", "2025-01-02", 0.0417),
        ("treasury_par_2026_resaved_iso.csv", "2026-08-21", 0.0403),
        ("frb_h15_daily_1962_2023.csv", "2023-03-21", 0.0468),
        ("japan_mof_jgbcme_all.csv", "2026-04-30", 0.01094),
    ],
)
def test_publishers_own_files(file, date, one_year):
    market = load_curve(alm.Curve(file=shared(file)), dt.date.fromisoformat(date))
    assert (market.par[1], max(market.par) >= 30, market.source.warnings) == (one_year, True, [])


def test_publishers_own_zero_curves():
    fed = alm.curve(shared("fed_gsw_zero_curve_extract.csv"), "2024-06-26")
    assert fed["discount"][9] == pytest.approx(math.exp(-0.42946), rel=1e-12)
    corporate = alm.curve(shared("hqm_corporate_spot_1984_2023.csv"), "1984-12-31")
    assert corporate["discount"][9] == pytest.approx(1.0624**-20, rel=1e-12)


@pytest.mark.slow
def test_a_sample_of_the_archives_days_gives_trees_that_reprice_them():
    """benchmarks/archive.py takes every day."""
    table = QuoteTable(curve_table(Source.read(shared("treasury_par_1990_2023_archive.csv"))))
    assert len(table.days) == 8506
    assert table.on(dt.date(2010, 10, 11)).date == dt.date(2010, 10, 8)
    for day in table.days[::170]:
        par = table.on(day.date).yields
        curve = bootstrap(par)
        coupons = par[10] / 2 * curve.discount(np.arange(1, 21) / 2).sum()
        assert coupons + curve.discount(10) == pytest.approx(1, abs=1e-10)
        tree = fit_tree(curve, Lattice(0.16, 0.06, 4), 0.04, 0.25, 30)
        assert tree.discount_factors() == pytest.approx(curve.discount(np.arange(1, 31)), rel=1e-10)
