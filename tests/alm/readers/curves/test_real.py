"""Real curves and breakevens: fixtures in publishers' layouts, and their own files."""

import datetime as dt
import math

import numpy as np
import pytest

import alm
from alm.readers.curves.load import load_curve
from alm.readers.curves.real import Nominal, load_real_curve
from calibration.curve import bootstrap
from tests.helpers import shared

DAY = dt.date(2026, 3, 31)
NOMINAL = Nominal(bootstrap({1: 0.045, 30: 0.045}), DAY, False, None)
YEARS = np.arange(1, 41)
TREASURY = 'Date,"5 YR","7 YR","10 YR","20 YR","30 YR"\n03/31/2026,{}\n'
BONDS = '"1 Mo","3 Mo","6 Mo","1 Yr","2 Yr","3 Yr","5 Yr","7 Yr","10 Yr"'
# What 1 due in ten years is worth at 2%.
ANNUAL, SEMIANNUAL, CONTINUOUS = 1.02**-10, 1.01**-20, math.exp(-0.2)


def wide(headers, cells="2.0,2.0", days=("2026-03-31",)):
    return f"Date,{headers}\n" + "".join(f"{day},{cells}\n" for day in days)


def england(title):
    return f",{title},,\n\nMaturity,,,\nyears:,2.5,10,40\n31 Mar 26,2.0,2.0,2.0\n"


def warnings(market):
    return " ".join(text for source in market.sources("").values() for text in source.warnings)


@pytest.fixture
def read(saved):
    def read(content, name="input.csv", nominal=NOMINAL, date=None, **keys):
        named = content if isinstance(content, dict) else {name: content}
        files = [saved(text, name) for name, text in named.items()]
        return load_real_curve(alm.Curve(file=files, **keys), nominal, date)

    return read


LAYOUTS = {
    "Treasury": (TREASURY.format("2.0,2.0,2.0,2.0,2.0"), "real", SEMIANNUAL),
    "its feed": (wide("TC_5YEAR,TC_30YEAR"), "real", SEMIANNUAL),
    "FRED": (wide("DFII5,DFII30"), "real", SEMIANNUAL),
    "FRED, among others": (wide("DGS10,T10YIE,DFII5,DFII30", "4.5,2.5,2,2"), "real", SEMIANNUAL),
    "H.15": (wide("RIFLGFCY05_XII_N.B,RIFLGFCY30_XII_N.B"), "real", SEMIANNUAL),
    "Fed": (wide("BKEVEN10,TIPSF10,TIPSPY10,TIPSY02,TIPSY20", "7,7,7,2,2"), "real", CONTINUOUS),
    "its breakevens": (wide("BKEVENF10,BKEVEN02,BKEVEN20", "7,2,2"), "breakeven", CONTINUOUS),
    # Real par yields of 2.5% under nominal ones of 4.5%.
    "FRED's breakevens": (wide("T5YIFR,T5YIE,T10YIE", "7,2,2"), "breakeven", (4.05 / 4.09) ** 20),
    "Bank of England": (england("UK implied real spot curve"), "real", CONTINUOUS),
    "its inflation": (england("UK implied inflation spot curve"), "breakeven", CONTINUOUS),
    "its codes": (wide("IUDSRZC,IUDLRZC"), "real", CONTINUOUS),
    "a column": ("tenor,nominal,real,breakeven\n5,4.5,2,7\n30,4.5,2,7", "real", SEMIANNUAL),
    "in words": ("tenor,Inflation-indexed yield\n5,2\n30,2", "real", SEMIANNUAL),
    "own breakevens": ("tenor,TIPS breakeven\n5,2\n30,2", "breakeven", ANNUAL),
    "a difference": ("Nominal minus real yields\ntenor,rate\n5,2\n30,2", "breakeven", ANNUAL),
    "swaps": ("Inflation-linked swap rates\ntenor,rate\n5,2\n30,2", "breakeven", ANNUAL),
    "two curves": (wide("Gilt 5Y,Gilt 30Y,Real 5Y,Real 30Y", "4,4,2,2"), "real", SEMIANNUAL),
}


@pytest.mark.parametrize(("text", "holds", "discount"), LAYOUTS.values(), ids=LAYOUTS)
def test_a_layout_is_read_with_its_compounding(read, text, holds, discount):
    market = read(text)
    assert (market.holds, market.curve.discount(10)) == (holds, pytest.approx(discount, abs=1e-9))


@pytest.mark.parametrize("layout", ["Treasury", "FRED", "Bank of England", "its inflation"])
def test_as_a_nominal_curve_it_is_sent_to_its_section(saved, layout):
    with pytest.raises(alm.InputError, match=r"go in \[real_curve\]"):
        load_curve(alm.Curve(file=saved(LAYOUTS[layout][0])), None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (wide("DGS5,DGS30"), "nominal yields, by the series codes"),
        (wide("SVEN1F04,SVENY05,SVENY30", "2,2,2"), "nominal yields, by the series codes"),
        (wide(BONDS, "2,2,2,2,2,2,2,2,2"), "nominal yields, by its layout"),
        (england("UK nominal spot curve"), "nominal yields, by 'UK nominal"),
        (wide("5Y,30Y", "4.45,4.6"), r"nominal yields, it seems: they are those of \[curve\]"),
        (england("UK instantaneous implied real forward curve"), "forward rates"),
        (wide("T5YIFR", "2.0"), "forward rates"),
        (wide("EXPINF5YR,EXPINF30YR"), "a model's forecasts"),
        ("coupon,maturity,price\n1%,2035-08-15,99", "a list of prices"),
    ],
)
def test_anything_else_is_refused_with_the_cause(read, text, cause):
    with pytest.raises(alm.InputError, match=cause):
        read(text)


def test_a_curve_that_nothing_marks_is_taken_as_real_with_a_warning(read):
    assert "nothing in it says" in warnings(read(wide("5Y,30Y")))
    assert warnings(read(wide("5Y,30Y"), "real_yields.csv")) == ""
    assert read(wide("5Y,30Y"), "breakevens.csv").holds == "breakeven"


def test_real_yields_near_zero_are_in_percent(read):
    market = read(TREASURY.format("-0.1,0.01,0.05,0.1,0.15"))
    assert (market.par[10], warnings(market)) == (0.0005, "")


def test_a_market_that_prices_no_inflation_is_believed_with_a_warning(read):
    assert "10-year breakeven is 0.10%" in warnings(read(wide("DFII10,DFII30", "4.4,4.4")))


def test_typed_nominal_yields_are_refused():
    with pytest.raises(alm.InputError, match="real_curve: has nominal yields"):
        load_real_curve(alm.Curve(par={5: 0.045, 30: 0.045}), NOMINAL)


def test_files_of_one_tenor_join_whether_the_header_or_the_name_has_the_code(read):
    files = {
        "fred_DFII10 (1).csv": "date,value\n2026-03-31,1.9\n2026-04-01,2.5",
        "download.csv": "observation_date,DFII5\n2026-03-30,1.1\n2026-03-31,1.2",
        "DFII30.csv": "value,date,Remarks\n2.4,2026-03-31,checked",
    }
    for market in read(files), read(files, nominal=None):
        assert (market.date, market.par) == (DAY, {5: 0.012, 10: 0.019, 30: 0.024})
        assert warnings(market) == ""
    assert list(market.sources("file")) == ["file", "file[2]", "file[3]"]


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (wide("T10YIE", "2.3"), "par breakevens, which are not quoted as the real par yields"),
        (wide("DFII5", "2.3"), "the 5-year tenor, as an earlier file does"),
        (wide("DFII10", "2.3", ["2026-03-30"]), "the day 2026-03-30, but"),
        (wide("DFII7,DFII10,DFII20", "2.0,20,2.0"), "has a kink"),
    ],
)
def test_files_that_are_not_of_one_curve_do_not_join(read, other, cause):
    with pytest.raises(alm.InputError, match=cause):
        read({"a.csv": wide("DFII5", "2.0"), "b.csv": other}, nominal=None, date=DAY)


def test_a_files_name_does_not_outrank_its_tenors(read):
    text = "date,tenor,value\n2026-03-31,5,1.2\n2026-03-31,30,2.4"
    assert read(text, "DFII10 and others.csv").par == {5: 0.012, 30: 0.024}


def test_nominal_files_join_too(saved):
    files = [saved(wide(f"DGS{n}", "4.0"), f"{n}.csv") for n in ("3MO", 10, 30)]
    market = load_curve(alm.Curve(file=files), None)
    assert (market.par, warnings(market)) == ({0.25: 0.04, 10: 0.04, 30: 0.04}, "")


def test_it_is_taken_on_the_nominal_curves_day_or_not_at_all(read):
    text = "Date,DFII5,DFII30\n2026-03-30,1,1\n2026-03-31,2,2\n2026-04-02,3,3"
    assert read(text, date=dt.date(2026, 4, 4)).par[5] == 0.02
    with pytest.raises(alm.InputError, match=r"the day 2026-04-01, and .* the day 2026-03-31"):
        read(text, nominal=NOMINAL._replace(date=dt.date(2026, 4, 1)))
    typed = NOMINAL._replace(date=None, monthly=None)
    assert read(text, nominal=typed, date=DAY).par[5] == 0.02
    assert "its last day, 2026-04-02" in warnings(read(text, nominal=typed))


def test_a_monthly_average_goes_only_with_another(read):
    first = dt.date(2026, 4, 1)
    monthly = wide("FII5,FII30", days=["2026-03-01", first])
    daily = wide("DFII5,DFII30", days=[DAY, first])
    assert warnings(read(monthly, nominal=NOMINAL._replace(date=first, monthly=True))) == ""
    for text, averaged in (monthly, False), (daily, True):
        with pytest.raises(alm.InputError, match="A month's average is no day's curve"):
            read(text, nominal=NOMINAL._replace(date=first, monthly=averaged))
    one_day = NOMINAL._replace(date=first, monthly=None)
    assert "may have the month's average" in warnings(read(monthly, nominal=one_day))


def test_two_currencies_are_refused(read):
    with pytest.raises(alm.InputError, match=r"a GBP curve, but curve\.file is a USD one"):
        read(LAYOUTS["Bank of England"][0], nominal=NOMINAL._replace(currency="USD"))


@pytest.mark.parametrize("slid", [0, 9])
def test_a_column_that_has_slid_to_other_dates_draws_a_warning(read, slid):
    walk = 2 + np.random.default_rng(1).normal(0, 0.03, 60).cumsum().round(2)
    rows = [f"{DAY - dt.timedelta(i)},{walk[i]},{walk[i]},{walk[i + slid]}" for i in range(50)]
    said = warnings(read("\n".join(["Date,DFII10,DFII20,DFII30", *rows])))
    assert ("the 30-year yield does not move" in said) == bool(slid)


def test_the_command_shows_a_real_curve_only_when_asked(saved, cli):
    file = saved(LAYOUTS["its inflation"][0])
    shown = alm.curve(file, real=True)
    assert shown["holds"] == "breakeven"
    assert shown["zero"] == pytest.approx([math.expm1(0.02)] * 100)
    assert "Breakevens of 2026-03-31" in cli("curve", file, "--real")[1]
    status, _, error = cli("curve", file)
    assert (status, "--real" in error) == (2, True)


def published(nominal, real, date=None, **keys):
    """The real curve, and its breakevens."""
    market = load_curve(alm.Curve(file=shared(nominal)), date)
    section = alm.Curve(file=[shared(name) for name in real.split()], **keys)
    real = load_real_curve(section, Nominal.of(market), date)
    rates = real.curve.zero(YEARS)
    return real, (1 + market.curve.zero(YEARS)) / (1 + rates) - 1 if real.holds == "real" else rates


FRED = "fred_DFII5.csv fred_DFII10.csv fred_DFII20.csv fred_DFII30.csv"
RESAVED = "treasury_real_par_2003_2022.csv"


@pytest.mark.slow
def test_the_treasury_and_fred_agree_on_the_friday_before_a_sunday():
    (one, treasury), (other, fred) = (
        published("treasury_par_2021.csv", real, dt.date(2021, 7, 4)) for real in (RESAVED, FRED)
    )
    assert one.date == other.date == dt.date(2021, 7, 2)
    assert other.par.items() < one.par.items()
    assert fred == pytest.approx(treasury, abs=0.0003)
    assert warnings(one) + warnings(other) == ""


def test_the_wrong_30_year_column_of_2010_draws_a_warning():
    real = load_real_curve(alm.Curve(file=shared(RESAVED)), None, dt.date(2010, 6, 30))
    assert "the 30-year yield does not move" in warnings(real)


def test_the_feds_breakevens_are_near_the_treasurys_yields_less_its_real_ones():
    files = "treasury_par_2026_resaved_iso.csv", "fed_tips_curve_extract.csv", dt.date(2026, 8, 7)
    (real, implied), (_, own) = published(*files), published(*files, only_columns="A,F-X")
    assert real.curve.discount(10) == pytest.approx(math.exp(-0.24277), abs=1e-12)
    assert implied[:20] == pytest.approx(own[:20], abs=0.0012)


@pytest.mark.slow
def test_the_banks_nominal_less_real_is_its_inflation_curve():
    book = "boe_glc_{}_daily_current_month.xlsx".format
    (_, implied), (_, own) = (published(book("nominal"), book(k)) for k in ("real", "inflation"))
    assert implied == pytest.approx(own, abs=1e-6)
