"""The shipped history, rewritten in ways that could be misread, must come back as it was."""

import itertools

import numpy as np
import pandas as pd
import pytest
import xlrd

import alm
from alm.readers.history.load import load_history, use_series
from alm.readers.history.shipped import SHIPPED_HISTORY
from tests.helpers import shared, study, us_history

PAST = us_history().loc[1985:2022, ["rate", "long_rate", "inflation", "bills", "equity"]]
PAST = PAST.rename_axis("year")
EQUITY, INFLATION = PAST["equity"], PAST["inflation"]
LEVELS = 100 * (1 + us_history().loc[1984:2022, "equity"]).cumprod().rename_axis("year")


@pytest.fixture
def read(saved):
    """The history and its warnings, for a study that uses equity and bills."""

    def load(frame, top="", foot="", **keys):
        file = saved(top + frame.round(10).to_csv() + foot)
        history, sources = load_history(alm.History(file=file, **keys))
        use_series(sources, ["equity", "bills"])
        return history, " ".join(text for source in sources.values() for text in source.warnings)

    return load


@pytest.fixture
def equity(saved):
    def load(figures, header="Fund", top="", **keys):
        frame = figures.to_frame(header) if isinstance(figures, pd.Series) else figures
        series = {"equity": {"file": saved(top + frame.to_csv()), **keys}}
        history, sources = load_history(alm.History(series=series))
        use_series(sources, ["equity"])
        warnings = sources["history.series.equity.file"].warnings
        return history.loc[1985:2022, "equity"].to_numpy(), " ".join(warnings)

    return load


def assert_past(history):
    np.testing.assert_allclose(history.loc[1985:2022, PAST.columns], PAST, atol=1e-9)


@pytest.mark.slow
def test_any_columns_may_be_in_percent_whatever_is_said_of_the_table(read):
    for factors in itertools.product([1, 100], repeat=5):
        history, warnings = read(PAST * list(factors))
        assert_past(history)
        assert not warnings
        history, warnings = read(PAST * list(factors), units="percent")
        assert_past(history)
        assert warnings.count("history.column_units.") == factors.count(1)


def test_a_columns_own_unit_is_obeyed_but_not_to_a_wrong_number(read):
    mixed = PAST * [100, 100, 100, 100, 1]
    history, warnings = read(mixed, units="percent", column_units={"equity": "decimal"})
    assert_past(history)
    assert not warnings
    for keys in (
        {"column_units": {"equity": "percent"}},
        {"series": {"equity": {"units": "percent"}}},
    ):
        with pytest.raises(alm.InputError, match="no equities have had"):
            read(mixed, **keys)
    assert "column_units.gold changes nothing" in read(PAST, column_units={"gold": "decimal"})[1]


@pytest.mark.parametrize(
    ("name", "years"),
    [
        ("equity", slice(2019, None)),
        ("equity", slice(2022, None)),
        ("equity", slice(None, 1987)),
        ("equity", slice(2000, 2005)),
        ("equity", slice(2003, None)),
        ("inflation", slice(2020, None)),
        ("long_rate", slice(2018, None)),
        ("rate", slice(2017, None)),
    ],
)
def test_rows_in_decimals_warn_and_the_advice_mends_them(read, name, years):
    frame = 100 * PAST
    frame.loc[years, name] /= 100
    assert f'history.column_units.{name} to "mixed"' in read(frame)[1]
    history, warnings = read(frame, column_units={name: "mixed"})
    assert_past(history)
    assert not warnings


def test_a_few_rows_in_percent_lead_to_the_same_advice(read):
    frame = PAST.assign(equity=EQUITY * np.where(PAST.index > 2018, 100, 1))
    with pytest.raises(alm.InputError, match='to "mixed"'):
        read(frame)
    assert 'to "mixed"' in read(frame, column_units={"equity": "percent"})[1]
    assert_past(read(frame, column_units={"equity": "mixed"})[0])
    signed = [f"{100 * r}%" if year < 2019 else r for year, r in EQUITY.items()]
    assert 'to "mixed"' in read((100 * PAST).assign(equity=signed), units="percent")[1]


@pytest.mark.slow
def test_sound_histories_draw_no_warning(read):
    for first, places in itertools.product(range(1954, 2008, 6), (1, 2)):
        assert not read((100 * us_history().loc[first:]).round(places).rename_axis("year"))[1]


@pytest.mark.parametrize("header", ["S&P 500", "Close", "SP500", "World", "Price return index"])
def test_a_level_is_doubted_until_its_income_is_settled(equity, header):
    assert "history.series.equity.total_return" in equity(LEVELS, header, kind="level")[1]
    returns, warnings = equity(LEVELS, header, kind="level", total_return=True)
    assert (returns, warnings) == (pytest.approx(EQUITY), "")
    prices = LEVELS / 1.03 ** np.arange(len(LEVELS))
    returns, warnings = equity(prices, header, kind="level", dividend_yield="3%")
    assert (returns, warnings) == (pytest.approx(EQUITY), "")


def test_words_that_say_total_or_price(equity):
    assert equity(LEVELS, "Total Return Index") == (pytest.approx(EQUITY), "")
    assert equity(LEVELS, top="Index Level :,Net\n\n", kind="level")[1] == ""
    assert "dividends" in equity(EQUITY, "Price return")[1]
    assert "dividends" in equity(LEVELS, "Price", top="Prices and total returns\n")[1]
    assert [bool(equity(LEVELS, h)[1]) for h in ("Gold price", "Gold miners index")] == [
        False,
        True,
    ]
    assert "dividends" in equity(EQUITY, top="Returns exclude dividends\n")[1]
    assert "points a year less than the S&P" in equity(EQUITY - 0.025, "S&P 500")[1]
    assert equity(EQUITY, "S&P 500")[1] == ""
    for close, doubted in (LEVELS, True), (LEVELS + 1, False):
        quotes = pd.DataFrame({"Close": close, "Adj Close": LEVELS})
        assert bool(equity(quotes, column="Adj Close")[1]) == doubted


@pytest.mark.parametrize("stated", [0.03, 3, "3%"])
def test_a_column_of_dividend_yields_is_not_taken_for_amounts(equity, stated):
    prices = (LEVELS / 1.03 ** np.arange(len(LEVELS))).to_frame("Index").assign(Yield=stated)
    assert equity(prices, column="Index", dividends="Yield") == (pytest.approx(EQUITY), "")
    unsaid = prices.assign(Paid=0.03)
    assert "gives a dividend yield of" in equity(unsaid, column="Index", dividends="Paid")[1]


@pytest.mark.parametrize(
    "words", [{"header": "Real return"}, {"top": "Inflation-adjusted returns\n"}]
)
def test_real_returns_warn_and_get_their_inflation_back(equity, words):
    real = (1 + EQUITY) / (1 + INFLATION) - 1
    assert "history.series.equity.real to true" in equity(real, **words)[1]
    assert equity(real, **words, real=True) == (pytest.approx(EQUITY), "")
    assert equity(real, **words, real=False) == (pytest.approx(real), "")
    assert equity(EQUITY, "Real estate")[1] == ""


def test_factors_logs_and_yearly_rates(equity):
    for keys in {}, {"units": "percent"}, {"kind": "level"}:
        with pytest.raises(alm.InputError, match='kind to "factor"'):
            equity(1 + EQUITY, **keys)
    assert equity(1 + EQUITY, kind="factor") == (pytest.approx(EQUITY), "")
    assert equity(np.log1p(EQUITY), "Log return") == (pytest.approx(EQUITY), "")
    months = EQUITY.repeat(12).set_axis(pd.period_range("1985", periods=456, freq="M", name="date"))
    assert equity(months, kind="annualized") == (pytest.approx(EQUITY), "")


@pytest.mark.parametrize("base", [1, 10])
def test_a_slow_index_is_not_taken_for_returns_in_percent(equity, base):
    levels = base * (1 + INFLATION / 2).cumprod()
    with pytest.raises(alm.InputError, match=r"levels or returns|stays near 1"):
        equity(levels, units="percent")


def test_cash_that_earns_nothing_stays_in_percent(read):
    short = np.resize([0.05, -0.03, 0.1, -0.06], 38)
    frame = (100 * PAST).assign(rate=short, long_rate=1.2, call=short + 0.01)
    assert read(frame, units="percent")[0]["call"].to_numpy() == pytest.approx(frame["call"] / 100)


def test_a_column_of_something_else(equity, read):
    assert "an excess over another" in equity(EQUITY, "Excess return")[1]
    assert "says that it is a yield" in equity(PAST["long_rate"], "Baa yield")[1]
    assert "hard to believe" in equity(EQUITY + 0.3, units="decimal")[1]
    assert "190% in 2015" in equity(EQUITY.mask(EQUITY.index == 2015, 1.9))[1]
    with pytest.raises(alm.InputError, match="is a real yield"):
        read(PAST.rename(columns={"long_rate": "DFII10"}), columns={"long_rate": "DFII10"})
    assert "moves as a return does" in read(PAST.assign(long_rate=np.resize([0.09, -0.02], 38)))[1]


@pytest.mark.parametrize(
    "foot",
    [
        "\nAverages\n1985-2022,1,2,3,4,5\n2013-22,1,2,3,4,5",
        "Std dev,1,2,3,4,5\nSharpe,,,,,1\n,1,2,3,4,5",
        "2023 YTD,1,2,3,4,5\n10-year,1,2,3,4,5\n1990s,1,2,3,4,5",
    ],
)
def test_summaries_are_left_out(read, foot):
    history, warnings = read(PAST, foot=foot)
    assert_past(history)
    assert (history.index[-1], warnings) == (2022, "")


def test_a_column_is_judged_only_when_an_asset_uses_it(saved):
    gappy = EQUITY.mask(EQUITY.index == 2000)
    extra = {"Wages": LEVELS * 0 + 100 + np.arange(39), "PE": 20 + 9 * EQUITY, "gappy": gappy}
    plan = study(history={"file": saved(PAST.assign(**extra).to_csv())})
    record = alm.check(plan)
    assert "Wages not read" in record["inputs"]["history.file"]["read"]
    assert not [warning for warning in record["warnings"] if "input.csv" in warning]
    for name, message in ("wages", "levels or returns"), ("gappy", "row 17, column 'gappy'"):
        with pytest.raises(alm.InputError, match=message):
            alm.check(plan, overrides={"variants.v": {"assets.equity.history": name}})


def test_keys_that_change_nothing_warn(saved):
    def warnings(**keys):
        return " ".join(alm.check(plan, overrides=keys)["warnings"])

    plan = study(history={"series": {"fund": {"file": saved(EQUITY.to_csv())}}})
    assert "history.series.fund changes nothing" in warnings()
    assert "series.fund" not in warnings(variants={"v": {"assets.equity.history": "Fund"}})
    assert "first_year leaves nothing out" in warnings(history={"first_year": 1900})
    for keys in {"rate": {"real": True}}, {"a": {"dividend_yield": 0.02, "total_return": True}}:
        with pytest.raises(alm.InputError, match=r"returns only|income twice"):
            alm.History(file="a.csv", series=keys)


def test_a_series_is_found_in_any_of_several_files(saved):
    real = ((1 + EQUITY) / (1 + INFLATION) - 1).rename("fund")
    files = [SHIPPED_HISTORY, saved(real.to_csv())]
    history, _ = load_history(alm.History(file=files, series={"fund": {"real": True}}))
    assert history["fund"].dropna().to_numpy() == pytest.approx(EQUITY)
    with pytest.raises(alm.InputError, match="in none of the files"):
        load_history(alm.History(file=files, series={"gold": {}}))


def test_an_unknown_layout_is_placed_by_the_general_keys(saved):
    text = PAST.to_csv(header=["a1", "a2", "a3", "a4", "a5"], index_label="Jahr") + "Ende,1,2,3,4,5"
    with pytest.raises(alm.InputError, match=r"history\.header_row and history\.rows"):
        load_history(alm.History(file=saved(text)))
    letters = dict(zip(["year", *PAST], "ABCDEF", strict=True))
    section = alm.History(file=saved(text), header_row=1, rows="2-39", columns=letters)
    assert_past(load_history(section)[0])


def test_damodarans_layout(saved):
    top = ["", "Annual Returns on Investments in", "", "Value of $100", "", "Annual Real Returns"]
    header = ["Year", "S&P 500", "Gold*", "S&P 500", "Gold2", "Inflation Rate", "Gold"]
    rows = [[year, r, r / 2, 100, 100, 0.02, r / 3] for year, r in EQUITY.items()]
    foot = [[], ["Arithmetic Average"], ["1985-2022", 0.1, 0.1], ["", "", "", 0.1]]
    sheets = {"Workings": [["Year", "S&P 500"], [1985, 9]], "Returns": [top, header, *rows, *foot]}
    file = saved(sheets, "returns.xls")
    section = alm.History(series={"equity": {"file": file}, "gold": {"file": file}})
    history = load_history(section)[0].loc[1985:2022]
    np.testing.assert_allclose(history[["equity", "gold"]], np.outer(EQUITY, [1, 0.5]))


def test_damodarans_own_workbook_gives_the_averages_at_its_foot():
    file = shared("damodaran_histretSP.xls")
    sheet = xlrd.open_workbook(file).sheet_by_name("Returns by year")
    arithmetic, geometric = (np.array(sheet.row_values(row, 1, 8)) for row in (120, 125))
    history, sources = load_history(alm.History(file=[file, SHIPPED_HISTORY]))
    names = ["equity", "small_cap", "bills", "treasury", "corporate", "real_estate", "gold"]
    returns = history.loc[1928:2025, names]
    np.testing.assert_allclose(returns.mean(), arithmetic, atol=1e-9)
    # His compounded value of small companies does not follow from their returns.
    growth = np.expm1(np.log1p(returns).mean())
    np.testing.assert_allclose(growth.drop("small_cap"), np.delete(geometric, 1), atol=1e-9)
    assert history["S&P 500 (includes dividends)"].equals(history["equity"])
    use_series(sources, names)
    assert ["Real Estate" in warning for warning in sources["history.file"].warnings] == [True]


def test_the_backtest_takes_the_historys_keys(saved, caplog):
    past = us_history().loc[1975:1996].rename_axis("year")
    file = saved(past.rename(columns={"equity": "Aktien"}).to_csv())
    renamed = alm.backtest(file, overrides={"history.columns.equity": "Aktien"})
    assert renamed == alm.backtest(saved(past.to_csv(), "plain.csv"))
    assert not caplog.messages
    with pytest.raises(alm.InputError, match="no section of a back-test"):
        alm.backtest(file, overrides={"pension.fee": 0})
