"""Publishers' curves: fixtures in their layouts with other figures, and their own files."""

import datetime as dt
import math
import random
import re

import numpy as np
import openpyxl
import pytest
from scipy.integrate import quad

import alm
from alm.readers.curves.load import load_curve
from tests.helpers import shared

DAY = dt.date(2026, 3, 31)
# What 1 due in ten years is worth at 4%, which each fixture's flat curve has.
ANNUAL, SEMIANNUAL, CONTINUOUS = 1.04**-10, 1.02**-20, math.exp(-0.4)
BUND = "BBSIS.D.I.{}.ZI.EUR.S1311.B.A604.R{:02}XX.R.A.A._Z._Z.A"
ECB = "YC.B.U2.EUR.4F.G_N_A.SV_C_YM."


def wide(*headers, corner="Date", cell="4.0", day="2026-03-31"):
    return f"{corner},{','.join(headers)}\n{day}{f',{cell}' * len(headers)}\n"


def long(header, row, *labels):
    return "\n".join([header, *(row.format(label) for label in labels)]) + "\n"


ENGLAND = """\
,UK nominal spot curve,,,

Maturity,,,,
years:,0.5,0.99999996,10,40
#VALUE!,,9.1,9.2,9.3
30 Mar 26,,3.9,3.9,3.9
31 Mar 26,,4.0,4.0,4.0
"""
EIOPA = """\
,Main menu,Euro,Sweden
,,EUR_31_3_2026_SWP_LLP_20,SE_31_3_2026_SWP_LLP_10
,Coupon_freq,1,1
,LLP,20,10
,VA,0,0
,1,0.03,0.04
,10,0.03,0.04
,150,0.03,0.04
"""
FTSE = """\
FTSE Pension Liability Index,,
Date,2026-03-31,2026-02-28
Discount Rate (%),4.4,4.5
Duration,15.0,16.0

Annual Spot Rate (%),,
Date,2026-03-31,2026-02-28
Yrs,,
0.5,4.0,4.2
10,4.0,4.2
30,4.0,4.2

Spot and forward rates are provided by others.
"""
ECB_ROWS = "KEY,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE,DECIMALS", ECB + "{0},{0},2026-03-31,4.0,6"
LAYOUTS = {
    "Bank of England": (ENGLAND, CONTINUOUS, "GBP"),
    "its OIS": (ENGLAND.replace("nominal", "OIS"), CONTINUOUS, "GBP"),
    "its zero codes": (wide("IUDSNZC", "IUDMNZC", "IUDLNZC"), CONTINUOUS, "GBP"),
    "its par codes": (
        long("DATE,SERIES,VALUE", "31 Mar 2026,{},4.0", "IUDSNPY", "IUDMNPY", "IUDMRZC", "IUDBEDR"),
        SEMIANNUAL,
        "GBP",
    ),
    "EIOPA": (re.sub(r"(?m)^(,[^,]*),[^,]*", r"\1", EIOPA), ANNUAL, "SEK"),
    "a copy of it": (
        re.sub(r"(?m)^,([^,]*),[^,]*", r"\1", EIOPA).replace("Main menu", "") + ",A note",
        ANNUAL,
        "SEK",
    ),
    "FTSE": (FTSE, ANNUAL, "USD"),
    "ECB": (
        long(*ECB_ROWS, "SR_3M", "SR_1Y6M", "SR_10Y")
        + long("", ECB + "{0},{0},2026-03-31,7.0,6", "BETA0", "IF_10Y", "PY_10Y", "SRS_10Y_1Y"),
        CONTINUOUS,
        "EUR",
    ),
    "its par yields": (long(*ECB_ROWS, "PY_6M", "PY_10Y", "PY_30Y"), CONTINUOUS, "EUR"),
    "its portal": (
        wide(
            *(f'"Yield curve spot rate, {n}-year maturity ({ECB}SR_{n}Y)"' for n in (1, 10)),
            corner="DATE,TIME PERIOD",
            day="2026-03-31,31 Mar 2026",
        ),
        CONTINUOUS,
        "EUR",
    ),
    "Bundesbank": (
        '"";{0};{0}_FLAGS;{1};{1}_FLAGS\n"";Zinsstruktur / 1,0 Jahre;;Zinsstruktur / 10,0 Jahre;\n'
        "Dezimalstellen;2;;2;\nStand vom;01.04.2026 12:29:02;;01.04.2026 12:29:02;\n"
        "2026-03-31;4,00;;4,00;\n2026-04-01;.;Kein Wert;.;Kein Wert\n".format(
            BUND.format("ZST", 1), BUND.format("ZST", 10)
        ),
        ANNUAL,
        "EUR",
    ),
    "its yields with coupons": (
        wide(BUND.format("ZAR", 1), BUND.format("ZAR", 10), corner=""),
        ANNUAL,
        "EUR",
    ),
    "Bank of Canada": (wide(" ZC025YR", " ZC1000YR", cell=" 0.04"), CONTINUOUS, "CAD"),
    "its benchmarks": (
        "SERIES\nid,label,description\nBD.CDN.2YR.DQ.YLD,2 year,Benchmark\n"
        "BD.CDN.RRB.DQ.YLD,Long-term,Real return bonds\n\nOBSERVATIONS\n"
        "date,TB.CDN.90D.MID,BD.CDN.2YR.DQ.YLD,BD.CDN.LONG.DQ.YLD,BD.CDN.RRB.DQ.YLD\n"
        "2026-03-31,4.0,4.0,4.0,1.5",
        SEMIANNUAL,
        "CAD",
    ),
    "Australia": (
        "F2 CAPITAL MARKET YIELDS\nTitle,2 year bond,10 year bond,Indexed Bond\n"
        "Publication date,01-Apr-2026,01-Apr-2026,01-Apr-2026\n"
        "Series ID,FCMYGBAG2D,FCMYGBAG10D,FCMYGBAGID\n"
        "27-Mar-2026,3.9,3.9\n30-Mar-2026\n31-Mar-2026,4.0,4.0,2.0",
        SEMIANNUAL,
        "AUD",
    ),
    "its zero yields": (
        wide("FZCY0D", "FZCY25D", "FZCY1000D", corner="Series ID"),
        CONTINUOUS,
        "AUD",
    ),
    "New Zealand": (
        ",Bonds,Bonds,Linkers,Swaps,Swaps\n,1 year,10 year,2040,1 year,10 year\n"
        "Series Id,INM.DG101.NZZCF,INM.DG110.NZZCF,INM.DG29.NS4009ZC,INM.DS01.NZZC,INM.DS10.NZZC\n"
        "2026-03-31,4.0,4.0,2.0,3.0,3.0",
        SEMIANNUAL,
        "NZD",
    ),
    "Riksbank": (
        long("Date;Group;Series;Value", "31/03/2026;Bonds;SE GVB {} Year;4,0", 2, 5, 10),
        ANNUAL,
        "SEK",
    ),
    "Swiss": (
        "CubeId;rendeiduebd\nPublishingDate;2026-04-01 14:30\n\n"
        + long("Date;D0;D1;Value", "2026-03-31;CHF;{}J;4.0", 1, 10, 30)
        + "2026-03-31;EUR;10J;2.5",
        ANNUAL,
        "CHF",
    ),
    "its older table": (
        "CubeId;rendoblid\n"
        + long("Date;D0;Value", "2026-03-31;{};4.0", "1J", "10J0")
        + "2026-03-31;10J1;2.5\n2026-03-31;AAA;5",
        ANNUAL,
        "CHF",
    ),
    "Norges Bank": (
        long(
            "FREQ;Frequency;TENOR;Tenor;INSTRUMENT_TYPE;DECIMALS;TIME_PERIOD;OBS_VALUE",
            "B;Business;{0}Y;{0} years;GBON;3;2026-03-31;4.0",
            *(3, 5, 10),
        ),
        ANNUAL,
        "NOK",
    ),
    "FRED's corporates": (wide("HQMCB1YR", "HQMCB10YR", "HQMCB30YR"), SEMIANNUAL, "USD"),
    "FRED, with TIPS beside": ("DATE,DGS1,DGS10,DFII10\n2026-03-31,4,4,2", SEMIANNUAL, "USD"),
    "a copy that credits one": (
        "As of 2026-03-31\nTerm,Spot\n1,4.0\n10,4.0\nSource: Bank of England",
        CONTINUOUS,
        "GBP",
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_publishers_layout(saved, name):
    text, discount, currency = LAYOUTS[name]
    market = load_curve(alm.Curve(file=saved(text)), None)
    assert market.curve.discount(10) == pytest.approx(discount, rel=1e-10)
    assert (market.currency, market.date) == (currency, DAY)


def test_nothing_is_left_out_of_a_publishers_file_unsaid(saved):
    for text in (
        long(*ECB_ROWS, "SR_1Y", "SR_1OY", "SR_30Y", "TAU1"),
        wide("SR_1Y", "SR_1OY", "SR_30Y"),
    ):
        warnings = load_curve(alm.Curve(file=saved(text)), None).source.warnings
        assert [re.search("not read as tenors: [^,]*SR_1OY.$", w) is None for w in warnings] == [
            False
        ]
    with pytest.raises(alm.InputError, match="row 2, column 'Date': 'Mrz 31 2026' is not a date"):
        alm.curve(saved("Date,SR_1Y,SR_30Y\nMrz 31 2026,4,4\n2026-03-30,4,4"))


def test_a_sheet_of_returns_beside_the_curve_is_passed_over(saved):
    returns = [["Date", "Return 1Y", "Return 3Y"], [DAY, 7, 8]]
    sheets = {"A": returns, "B": [["Date", "Account", "Value"], [DAY, "x", 8]]}
    sheets["C"] = [["Date", "1Y", "30Y"], [DAY, 4, 4]]
    assert alm.curve(saved(sheets, "a.xlsx"))["discount"][9] == pytest.approx(SEMIANNUAL)


def test_the_ecbs_par_and_spot_rates_give_one_curve(saved):
    """Its par yields pay their coupon all the time: (1 - D(T)) over the integral of D."""

    def spot(years):
        return 0.035 - 0.015 * (1 - math.exp(-years / 4)) / (years / 4)

    def par(years):
        annuity = quad(lambda time: math.exp(-time * spot(time)), 0, years)[0]
        return (1 - math.exp(-years * spot(years))) / annuity

    rates = {f"{k}_{n}Y": f(n) for k, f in (("SR", spot), ("PY", par)) for n in range(1, 31)}
    file = saved(f"Date,{','.join(rates)}\n{DAY},{','.join(f'{100 * r}' for r in rates.values())}")
    by_par, by_spot = (alm.curve(file, yields=kind)["zero"][:30] for kind in ("par", "zero"))
    np.testing.assert_allclose(by_par, by_spot, atol=5e-6)
    assert by_spot[9] == pytest.approx(math.expm1(spot(10)))


def test_of_a_workbooks_sheets_the_nominal_spot_curve_is_read(saved):
    def sheet(title, rate):
        return [["", title], ["Maturity"], ["years:", 1, 10, 40], [DAY, rate, rate, rate]]

    sheets = {
        "2. fwd curve": sheet("UK instantaneous nominal forward curve", 5),
        "3. spot, short end": sheet("UK nominal spot curve, short end", 3),
        "4. spot curve": sheet("UK nominal spot curve", 4),
        "Sheet9": sheet("UK implied real spot curve", 1),
    }
    assert alm.curve(saved(sheets, "a.xlsx"))["discount"][9] == pytest.approx(CONTINUOUS)
    sheets["OIS"] = sheet("UK OIS spot curve", 4)
    with pytest.raises(alm.InputError, match=r"--sheet to one of: 4\. spot curve, OIS\."):
        alm.curve(saved(sheets, "a.xlsx"))


def test_eiopas_country_must_be_named(saved, cli):
    assert "Set --column to one of: Euro, Sweden." in cli("curve", saved(EIOPA)).err
    for flag in "Sweden", "yield=sweden", "D":
        assert re.search(
            r"\n10 +0\.675564 +4\.000%", cli("curve", saved(EIOPA), "--column", flag).out
        )
    with pytest.raises(alm.InputError, match="runs from 2026-03-31"):
        alm.curve(saved(EIOPA), "2026-06-30", columns={"yield": "Euro"})


def test_two_curves_in_one_column_are_told_apart(saved):
    text = long(*ECB_ROWS, "SR_1Y", "SR_10Y").replace("DECIMALS", "RATING").replace(",6", ",AAA")
    file = saved(text + text.split("\n", 1)[1].replace("4.0,AAA", "4.5,All"))
    with pytest.raises(alm.InputError, match="Set --select to one curve, such as 'AAA' or 'All'"):
        alm.curve(file)
    assert alm.curve(file, select="all")["discount"][9] == pytest.approx(math.exp(-0.45))
    with pytest.raises(alm.InputError, match="has no row with 'AA'"):
        alm.curve(file, select="AA")


def test_a_corporate_curve_is_not_taken_for_the_riskless_one_unsaid(saved):
    section = alm.Curve(file=saved(FTSE))
    assert "has corporate yields" in load_curve(section, None).source.warnings[0]
    assert load_curve(section, None, "pension.corporate_curve.file").source.warnings == []


@pytest.mark.parametrize(
    ("row", "sign"),
    [
        ("3/15/2010,1,2,3,4,5,6,7,8,9,", "the Treasury quoted no 2 Mo on 2010-03-15"),
        ("3/15/2021,1,2,3,4,5,6,7,8,,", "it has 8 quotes for 10 tenors, and no gap"),
        ("3/15/2010,1,,2,3,4,5,6,7,8,9", ""),
        ("3/15/2005,1,,2,3,4,5,6,7,8,", ""),
    ],
)
def test_a_row_whose_yields_have_slid_warns(saved, row, sign):
    header = "Date,1 Mo,2 Mo,3 Mo,6 Mo,1 Yr,2 Yr,3 Yr,5 Yr,7 Yr,10 Yr\n3/15/2022" + ",2" * 10
    row = re.sub(r",(\d)", r",3.\1", row)
    day = dt.date(int(row[5:9]), 3, 15)
    warnings = load_curve(alm.Curve(file=saved(f"{header}\n{row}")), day).source.warnings
    short = [warning for warning in warnings if "row 3 may be short of a cell" in warning]
    assert [sign in warning for warning in short] == [True] * bool(sign)


# The file, its sheet and keys, and the place and compounding of its ten-year yield.
OWN_FILES = {
    "boe_glc_nominal_daily_current_month.xlsx": (
        ("4. spot curve", "U12", lambda rate: math.exp(-rate / 10), "GBP"),
        {},
        {"header_row": 4, "rows": "6-", "columns": {"date": "A"}, "compounding": "continuous"},
    ),
    "eiopa_rfr_2018-02-28.xlsx": (
        ("RFR_spot_no_VA", "AJ20", lambda rate: (1 + rate) ** -10, "GBP"),
        {"columns": {"yield": "United Kingdom"}},
        {"header_row": 2, "rows": "11-160", "columns": {"tenor": "B", "yield": "AJ"}}
        | {"compounding": "annual", "units": "decimal"},
    ),
    "ftse_pension_discount_curve.xlsx": (
        ("Data - Current", "B48", lambda rate: (1 + rate / 100) ** -10, "USD"),
        {},
        {"header_row": 27, "rows": "29-88", "columns": {"tenor": "A"}, "compounding": "annual"},
    ),
}


@pytest.mark.parametrize("name", OWN_FILES)
@pytest.mark.slow
def test_a_publishers_own_file_as_it_is_and_with_its_words_scrambled(name, saved):
    (sheet, cell, discount, currency), named, placed = OWN_FILES[name]
    cells = openpyxl.load_workbook(shared(name), read_only=True, data_only=True)[sheet]
    fitted = alm.curve(shared(name), **named)
    assert fitted["discount"][9] == pytest.approx(discount(cells[cell].value), rel=1e-12)
    assert (fitted["currency"], fitted["compounding_from"]) == (currency, "file")

    letters = random.Random(1)

    def scrambled(value):
        if not isinstance(value, str):
            return value
        return re.sub("[A-Za-z]", lambda _: letters.choice("bcfghkqvwxz"), value)

    rows = [list(map(scrambled, row)) for row in cells.iter_rows(max_row=170, values_only=True)]
    unknown = saved(rows, "unknown.xlsx")
    with pytest.raises(alm.InputError, match="--header-row and --rows"):
        alm.curve(unknown)
    again = alm.curve(unknown, yields="zero", **placed)
    assert again["discount"] == pytest.approx(fitted["discount"], rel=1e-12)


@pytest.mark.slow
def test_eiopas_own_curve_with_the_volatility_adjustment():
    file, keys = shared("eiopa_rfr_2018-02-28.xlsx"), {"columns": {"yield": "Euro"}}
    fitted = alm.curve(file, sheet="RFR_spot_with_VA", **keys)
    assert fitted["zero"][0] == pytest.approx(-0.00342)
    assert (fitted["date"], "adjustment of 1 bp" in fitted["read"]) == ("2018-02-28", True)
    with pytest.raises(alm.InputError, match="has spreads"):
        alm.curve(file, sheet="VA", **keys)


@pytest.mark.parametrize(
    ("name", "sheet", "measure"),
    [
        ("boe_glc_real_daily_current_month.xlsx", None, "real yields"),
        ("boe_glc_inflation_daily_current_month.xlsx", "4. spot curve", "inflation rates"),
        ("boe_glc_nominal_daily_current_month.xlsx", "2. fwd curve", "forward rates"),
        ("fed_tips_curve_extract.csv", None, "real yields"),
        ("fred_DFII10.csv", None, "real yields"),
        ("treasury_real_par_2003_2022.csv", None, "real yields"),
    ],
)
def test_publishers_own_curves_of_something_else(name, sheet, measure):
    with pytest.raises(alm.InputError, match=f"has {measure}"):
        alm.curve(shared(name), sheet=sheet, yields="zero")
