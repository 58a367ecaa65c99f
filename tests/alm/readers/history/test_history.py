import re

import numpy as np
import pandas as pd
import pytest

import alm
from alm.readers.history.load import load_history, use_series
from alm.readers.history.shipped import SHIPPED_HISTORY
from tests.helpers import shared, us_history

MONTHS = pd.period_range("1999-12", "2002-03", freq="M")


def table(header, row, months=MONTHS):
    return "\n".join([header, *(row(i, month) for i, month in enumerate(months))])


@pytest.fixture
def added(saved):
    """One series, added to the shipped history."""

    def load(content, name="fund", **keys):
        series = {name: {"file": saved(content), **keys}}
        return load_history(alm.History(series=series))[0][name].dropna().to_dict()

    return load


def test_freds_downloads_join(saved):
    files = [
        saved(table("DATE,GS1", lambda i, m: f"{m}-01,{0.1 + i / 100:.2f}", MONTHS[:15]), "a.csv"),
        saved(table("observation_date,GS1", lambda i, m: f"{m}-01,0.34", MONTHS[20:]), "b.csv"),
        saved(table("DATE,GS10", lambda i, m: f"{m}-01,{5 if i % 6 != 1 else '.'}"), "c.csv"),
        saved(table("DATE,CPIAUCNS", lambda i, m: f"{m}-01,{100 + i if i != 3 else ''}"), "d.csv"),
    ]
    expected = [[0.001, 0.05, np.nan], [0.0022, 0.05, 0.12], [0.0034, 0.05, 124 / 112 - 1]]
    found = load_history(alm.History(file=files))[0]
    assert found.index.tolist() == [1999, 2000, 2001]
    np.testing.assert_allclose(found, expected, rtol=1e-12)
    with pytest.raises(alm.InputError, match="has no 'inflation' series"):
        load_history(alm.History(file=files[:3]))


def test_files_that_disagree_warn_and_the_first_is_used(saved):
    other = saved("Year,Inflation\n2000,9%")
    found, sources = load_history(alm.History(file=[SHIPPED_HISTORY, other]))
    assert found.equals(us_history())
    assert "its inflation for 2000 is 9%" in sources["history.file[2]"].warnings[0]


def test_a_gap_between_files_is_refused_unless_it_is_left_out(saved):
    files = [SHIPPED_HISTORY, saved("Year,Rate\n1950,1%")]
    with pytest.raises(alm.InputError, match="no rate for 1951 or 1953"):
        load_history(alm.History(file=files))
    assert load_history(alm.History(file=files, first_year=1954))[0].loc[1950, "rate"] == 0.01


FRENCH = """\
This file was created using the 202412 CRSP database.
The T-bill return is from Ibbotson and Associates, Inc.

,Mkt-RF,SMB,RF
200001,   -4.00,    5.00,    0.40
200002,    2.00,  -99.99,    0.40

 Annual Factors: January-December
,Mkt-RF,SMB,RF
  2000,  -17.00,  -99.99,    5.00
  2001,   10.00,    0.10,    0.05

Copyright 2024 Kenneth R. French
"""


def test_frenchs_factors(added):
    assert added(FRENCH, "equity") == pytest.approx({2000: -0.12, 2001: 0.1005})
    assert added(FRENCH, "bills") == {2000: 0.05, 2001: 0.0005}
    assert added(FRENCH, column="SMB") == {2001: 0.001}
    monthly = table(",Mkt-RF,RF", lambda i, m: f"{m.strftime('%Y%m')},0.98,0.02")
    assert added(monthly, "equity") == pytest.approx(dict.fromkeys([2000, 2001], 1.01**12 - 1))


@pytest.mark.parametrize(
    ("header", "date"),
    [
        ("Date,SP500,Dividend,Earnings", "{}-{:02}-01".format),
        (",S&P,,\n,Comp.,Dividend,Earnings\nDate,P,D,E", lambda y, m: f"{y + m / 100:.6g}"),
    ],
)
def test_shillers_prices_and_dividends(added, header, date):
    text = table(header, lambda i, m: f"{date(m.year, m.month)},100,{12 if i < 20 else 0.0},0.0")
    assert added(text, "equity") == pytest.approx({2000: 1.01**12 - 1})


def test_daily_and_quarterly_series(added):
    days = pd.bdate_range("1999-12-20", "2001-12-14")
    levels = table("Date,NAV", lambda i, day: f"{day:%d/%m/%Y},{100 + i}", days)
    last = days.get_indexer(["1999-12-31", "2000-12-29"])
    assert added(levels) == pytest.approx({2000: (100 + last[1]) / (100 + last[0]) - 1})
    returns = table("Date,Fund", lambda i, day: f"{day:%Y%m%d},0.01%", days)
    assert added(returns) == pytest.approx({2000: 1.0001**260 - 1})
    quarters = "Quarter,Fund\n" + "\n".join(f"2000Q{q},2%" for q in range(1, 5)) + "\n2001Q1,2%"
    assert added(quarters) == pytest.approx({2000: 1.02**4 - 1})


def test_levels_are_not_taken_for_returns(added):
    for first in (1, 100):
        text = "Year,Fund\n" + "\n".join(f"{2000 + i},{first * 1.1**i}" for i in range(20))
        with pytest.raises(alm.InputError, match=r"history\.series\.fund\.kind"):
            added(text)
        assert added(text, kind="level") == pytest.approx(dict.fromkeys(range(2001, 2020), 0.1))
    paying = "Year,Price,Paid\n2000,100,\n2001,110,4"
    assert added(paying, column="Price", dividends="Paid") == pytest.approx({2001: 0.14})


def test_twelve_month_inflation_is_not_compounded(added):
    text = table("Month,Inflation", lambda i, m: f"{m},{3 + i / 10:.1f}")
    with pytest.raises(alm.InputError, match='"year-on-year"'):
        added(text, "inflation")
    assert added(text, "inflation", kind="year-on-year") == {1999: 0.03, 2000: 0.042, 2001: 0.054}


def test_units_that_size_cannot_settle_name_their_setting(added):
    text = "Year,Fund\n2000,0.91\n2001,1.2\n2002,-0.3"
    with pytest.raises(alm.InputError, match=r"history\.series\.fund\.units"):
        added(text)
    assert added(text, units="percent") == {2000: 0.0091, 2001: 0.012, 2002: -0.003}
    with pytest.raises(alm.InputError, match=r"not 1\.12"):
        added("Year,Fund\n2000,0.91\n2001,1.2", units="decimal")


def test_a_near_zero_rate_takes_the_unit_of_the_long_one(saved):
    text = (
        "Year,Rate,Long rate,Inflation,Cash,Note\n2012,0.10,1.7,1.7,0.1,a\n2013,0.13,2.9,1.5,0.1,b"
    )
    with pytest.raises(alm.InputError, match="Cash could be in percent or in decimals"):
        use_series(load_history(alm.History(file=saved(text)))[1], ["cash"])
    found, _ = load_history(alm.History(file=saved(text.replace("Cash", "Cash (%)"))))
    assert (found["rate"].tolist(), found["Cash"].tolist()) == ([0.001, 0.0013], [0.001] * 2)
    assert list(found)[3:] == ["Cash"]


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        ("year,fund\n2000,0.2\nSource: Kenneth R. French, CRSP database", "fund", 0.2),
        ("year,T-bill index return\n1998,4.98\n1999,4.99\n2000,4.9", "fund", 0.049),
        ("Year,Quarter,Fund\n" + "".join(f"2000,{q},1%\n" for q in "1234"), "fund", 1.01**4 - 1),
        ("Year,Month,Day,Fund\n1999,12,31,7%\n2000,12,29,9%", "fund", 0.09),
        (FRENCH.replace(",", "  "), "equity", -0.12),
    ],
)
def test_figures_count_for_more_than_words(added, text, name, expected):
    assert added(text, name)[2000] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",Mkt-RF\n2000,25", "no 'RF' to add"),
        ("year,Fund (%)\n2000,0.25\n2001,-0.1", "could be in percent or in decimals"),
        ("year,Stable value\n1998,4.98\n1999,4.99\n2000,4.9", "could be levels or returns"),
        (table("date,cash", lambda i, m: f"{m},{0.1 if i > 20 else 0.005}"), "at most"),
        ("Date,Fund\n2021-12-31,9\n2022-12-31,-8\n2023-12-31,7\n2024-01-31,3", "is not whole"),
        (
            table(
                "Date,Fund",
                lambda i, d: f"{d},{'' if 50 < i < 99 else '0.1%'}",
                pd.bdate_range("2000", "2001"),
            ),
            "need a value for every period",
        ),
    ],
    ids=range(6),
)
def test_series_that_would_be_misread_are_refused(added, text, message):
    with pytest.raises(alm.InputError, match=message):
        added(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Year,Gold,Land\n2000,20,9\n2001,-15,7\n2002,12,8\n2003,0.11,0.06", "row 5: .* decimals"),
        (table("Month,Inflation", lambda i, m: f"{m},0.9%"), "year-on-year"),
        ("Date,Gold index\n2000-01-01,100\n2001-01-01,110\n2002-01-01,120", "dated in January"),
        ("Date,Gold\n6/1/2000,9%\n6/1/2001,3%", "end in month 6"),
    ],
    ids=range(4),
)
def test_doubtful_series_warn(saved, text, message):
    sources = load_history(alm.History(file=[SHIPPED_HISTORY, saved(text)]))[1]
    use_series(sources, ["gold index"])
    assert re.search(message, sources["history.file[2]"].warnings[0])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1955,0.027300", "1955,2.73", "row 3, column 'rate': '2.73' is not a rate"),
        ("1955,0.027300", "1955,", "row 3, column 'rate': .*first and last years"),
        ("1955,0.027300", "1955,#DIV/0!", "row 3, column 'rate': .*spreadsheet error"),
        ("1955,", "1953,", "no row for year 1955"),
        ("1955,", "1956,", "row 4: year 1956 is also in row 3"),
        ("long_rate", "bonds", "no 'long_rate' series"),
        ("treasury", "Equity", "second column of equity"),
    ],
)
def test_a_bad_history_names_the_row(saved, old, new, message):
    section = alm.History(file=saved(SHIPPED_HISTORY.read_text().replace(old, new)))
    with pytest.raises(alm.InputError, match=message):
        use_series(load_history(section)[1], ["equity"])


@pytest.mark.slow
def test_publishers_own_files_give_the_shipped_history():
    """Which scripts/build_history.py computed without these readers."""
    fred = [
        f"{s}_{part}" for s in ("GS1", "GS10", "TB3MS") for part in ("long_resaved", "1985_2025")
    ]
    files = [
        shared(f"fred_{name}.csv") for name in (*fred, "CPIAUCNS_1913_2025", "CPIAUCSL_1990_2026")
    ]
    shiller = shared("shiller_datahub_sp500.csv")
    found = load_history(alm.History(file=[*files, shiller]))[0].loc[1954:2024]
    np.testing.assert_allclose(found, us_history()[found.columns], atol=1e-6)
    for name in ("frb_h15_daily_1962_2023.csv", "fred_GS1_annual_oldheader.csv"):
        found = load_history(alm.History(file=[shared(name), shiller]))[0].loc[1962:2020]
        np.testing.assert_allclose(found, us_history().loc[1962:2020, found.columns], atol=1e-4)
