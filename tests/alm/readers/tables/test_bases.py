"""Figures that are not a year's whole nominal return, said in a header, a title or a note."""

import json

import numpy as np
import pandas as pd
import pytest

import alm
from alm.readers.assumptions.load import read_assumptions
from alm.readers.cash_flows.load import load_cash_flows
from alm.readers.curves.load import load_curve
from alm.readers.history.load import load_history
from alm.readers.scenarios.load import load_scenarios
from alm.readers.tables.source import Source
from alm.study.assumptions import AssumptionOptions
from alm.study.cash_flows import CashFlowFile
from alm.study.scenarios import ScenarioFile
from tests.alm.readers.life_tables.test_life_tables import AGES, MALE, MARKET, living, median, table
from tests.helpers import us_history

MEANS = "Asset,Arithmetic return,Volatility\nStocks,7%,16%\nLand,5%,11%\n"
EQUITY = us_history().loc[1980:2022, "equity"].rename_axis("year")
GROWTH = (1 + EQUITY).cumprod()
STEPS = np.random.default_rng(5).normal(0.07, 0.16, (60, 6))
YIELDS = "\n1,3.1\n5,3.4\n10,3.6\n30,3.9\n"


@pytest.fixture(params=["title", "note"])
def captioned(request):
    return lambda words, text: (
        f'"{words}"\n{text}' if request.param == "title" else f'{text}\n\n"{words}"\n'
    )


@pytest.fixture
def views(saved):
    def load(text, **keys):
        source = Source.read(saved(text), "assumptions.file", AssumptionOptions(**keys))
        return read_assumptions(source)["stocks"], " ".join(source.warnings)

    return load


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("All returns are net of 2.25% inflation.", "assumptions.real"),
        ("Returns are net of fees and inflation", "assumptions.real"),
        ("Expected returns above CPI", "assumptions.real"),
        ("Expected returns in excess of cash", "an excess"),
        ("Returns are shown over the risk-free rate", "an excess"),
        ("Risk is tracking error", "another risk"),
        ("Cumulative returns", "cumulative"),
        ("Quarterly capital market assumptions", ""),
        ("Volatility is estimated from monthly returns", ""),
        ("The Sharpe ratio is the excess return over cash per unit of risk", ""),
        ("Objective: CPI + 4%", ""),
        ("Returns are log-normal, and gross of fees", ""),
    ],
)
def test_captions_of_assumptions(views, captioned, words, warning):
    stocks, warnings = views(captioned(words, MEANS))
    assert (stocks.mean, stocks.volatility) == (0.07, 0.16)
    assert warning in warnings if warning else not warnings


@pytest.mark.parametrize("kind", ["arithmetic", "geometric"])
def test_quarters_compound_as_a_lognormal_does(views, captioned, kind):
    def moments(years):
        mean = np.exp(0.06 * years + 0.15**2 * years / 2)
        centre = mean if kind == "arithmetic" else np.exp(0.06 * years)
        return centre - 1, mean * np.sqrt(np.expm1(0.15**2 * years))

    row = "\nStocks,{:.10%},{:.10%}".format(*moments(0.25))
    headed = f"Asset,Quarterly {kind} mean,Quarterly volatility{row}"
    for text in headed, captioned("Quarterly statistics", f"Asset,{kind} mean,Volatility{row}"):
        stocks, warnings = views(text)
        assert (stocks.mean, stocks.volatility) == pytest.approx(moments(1))
        assert "compounded to a year" in warnings


def test_headers_of_assumptions(views):
    assert views(MEANS.replace("Vol", "Monthly vol"))[0].volatility == 0.16
    assert views(MEANS.replace("Vol", "Annualized monthly vol")) == views(MEANS)
    assert "assumptions.real" in views(MEANS.replace("return", "return (CPI +)"))[1]
    cumulative = "Asset,10-year cumulative compound return,Risk\nStocks,96.7151%,16%"
    assert views(cumulative)[0].mean == pytest.approx(0.07, abs=1e-6)
    logs = "Asset,Continuously compounded return,Risk\nStocks,6%,16%"
    assert views(logs)[0].mean == pytest.approx(np.expm1(0.06))
    assert views("Asset,Arithmetic,Active risk,Total risk\nStocks,7,2,16")[0].volatility == 0.16
    fees = "Asset,Arithmetic (gross),Geometric (net of fees),Risk\nStocks,11,6,22"
    assert 'columns.geometric_mean to "C"' in views(fees)[1]
    stocks, warnings = views(fees, columns={"geometric_mean": "C"})
    assert (stocks.mean, warnings) == (0.06, "")


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (MEANS.replace("Volatility", "Active risk"), {}, "not the sd"),
        (MEANS.replace("Volatility", "Tracking error"), {}, "not the sd"),
        (MEANS.replace("Volatility", "Variance"), {"columns": {"volatility": "C"}}, "not the sd"),
        (MEANS.replace("Arith", "Cumulative arith"), {}, "how many years"),
        ("Asset,7-year geometric,20-year arithmetic,Risk\nStocks,5,8,16", {}, "horizon to 7 or 20"),
        (MEANS + "\n,Stocks,Land\nStocks,1,0.4\nLand,0.5,1", {}, "mirror image"),
        (MEANS + "\n,Stocks,Land\nStocks,1,0.4\nFarms,0.4,1", {}, "one name"),
    ],
    ids=range(7),
)
def test_assumptions_that_are_refused(views, text, keys, message):
    with pytest.raises(alm.InputError, match=message):
        views(text, **keys)


@pytest.mark.parametrize(
    "matrix",
    [
        "\nCorrelations,Stocks,Land\nStocks,1,0.4\nLand,0.4,1",
        "Correlation matrix\n,Land,Stocks\nLand,1\nStocks,0.4,1\nSource: illustrative",
        "\nCorrelations,1,2\n1. Stocks,100,40\n2. Land,,100",
    ],
    ids=range(3),
)
def test_correlations_below_the_means(views, matrix):
    stocks, warnings = views(MEANS + matrix)
    assert (stocks[1:5], warnings) == ((0.07, False, 0.16, {"land": 0.4}), "")


@pytest.fixture
def fund(saved):
    def load(figures, header, wrap=str, **keys):
        series = {"fund": {"file": saved(wrap(figures.to_frame(header).to_csv())), **keys}}
        history, sources = load_history(alm.History(series=series))
        doubts = sources["history.series.fund.file"].doubts["fund"]
        return history.loc[1985:2022, "fund"].to_numpy(), " ".join(doubts.warnings)

    return load


def test_cumulative_and_log_histories(fund, captioned):
    gains, right = 100 * (GROWTH - 1), pytest.approx(EQUITY.loc[1985:].to_numpy())
    assert fund(gains, "Cumulative total return (%)") == (right, "")
    assert fund(gains, "Fund (%)", lambda t: captioned("Returns are cumulative", t))[0] == right
    assert fund(gains / 100, "Fund", kind="cumulative", units="decimal") == (right, "")
    assert fund(100 * GROWTH / GROWTH.iloc[0], "Cumulative total return") == (right, "")
    assert '"cumulative" if' in fund(gains, "Cumulative total return")[1]
    assert fund(np.log1p(EQUITY), "Fund", lambda t: captioned("Log returns", t)) == (right, "")
    assert "an excess" in fund(EQUITY, "Fund", lambda t: captioned("Excess returns", t))[1]


def test_returns_for_the_year_to_date(fund):
    dates = pd.date_range("1980-03-31", "2022-12-31", freq="QE", name="date")
    so_far = (1 + EQUITY.to_numpy()[:, None]) ** (np.arange(1, 5) / 4) - 1
    returns = fund(pd.Series(100 * so_far.ravel(), dates), "YTD return (%)")[0]
    assert returns == pytest.approx(EQUITY.loc[1985:].to_numpy())


def test_overlapping_returns(fund, captioned):
    rolling = 100 * ((GROWTH / GROWTH.shift(4)) ** 0.25 - 1).dropna()
    for header in "4-year annualized return (%)", "Trailing 4Y return (%)", "Rolling 36-month (%)":
        with pytest.raises(alm.InputError, match="overlap"):
            fund(rolling, header)
    assert "with the year before" in fund(rolling, "Fund (%)")[1]
    assert fund(rolling, "Fund (%)", kind="return")[1] == ""
    assert "speaks of" in fund(rolling, "Fund", lambda t: captioned("Rolling 4-year returns", t))[1]
    assert fund(100 * EQUITY, "Rolling 10-year Treasury return (%)")[1] == ""


@pytest.mark.parametrize(
    ("header", "figures"),
    [
        ("Survival probability", living("male") / living("male")[0]),
        ("Cumulative survival (%)", 100 * living("male") / living("male")[0]),
        ("Cumulative probability of death", 1 - living("male") / living("male")[0]),
        ("Survival probability", 1 - MALE),
        ("Monthly qx", 1 - (1 - MALE) ** (1 / 12)),
        ("Quarterly px", (1 - MALE) ** (1 / 4)),
        ("Force of mortality", np.exp((AGES - 86) / 9.5) / 9.5),
    ],
    ids=range(7),
)
def test_every_span_gives_the_same_life(saved, caplog, header, figures):
    answer = alm.sustain(**MARKET, age=65, life_table=saved(table(f"age,{header}", figures)))
    assert answer["median_life"] == pytest.approx(median("male"), abs=0.03)
    assert not caplog.text


@pytest.mark.slow
def test_captions_of_life_tables(saved, captioned, caplog):
    dead = 1 - living("male") / living("male")[0]
    monthly = 1 - (1 - MALE) ** (1 / 12)
    cases = {
        "Rates are monthly": monthly,
        "Cumulative probabilities": dead,
        "Monthly pensions": MALE,
    }
    for words, figures in cases.items():
        file = saved(captioned(words, table("age,qx", figures)))
        life = alm.sustain(**MARKET, age=65, life_table=file)["median_life"]
        assert life == pytest.approx(median("male"), abs=0.03)
    alm.sustain(**MARKET, age=65, life_table=saved(table("age,qx", dead)))
    assert "moves as a cumulative chance" in caplog.text


def test_select_picks_a_life_table(saved, cli):
    file = saved(table("age,plan,qx", "North", MALE / 2) + "\n" + table("", "South", MALE))
    flags = f"sustain --mean 5% --volatility 12% --spending 5% --age 65 --json --life-table {file}"
    answer = json.loads(cli(*flags.split(), "--select", "South")[1])
    assert answer["median_life"] == pytest.approx(median("male"), abs=0.03)


@pytest.fixture
def paths(saved):
    def load(figures, wrap=str, **keys):
        path, year = np.indices(figures.shape).reshape(2, -1) + 1
        columns = {"path": path, "year": year, "rate": 0.03, "long_rate": 0.04, "inflation": 0.02}
        text = pd.DataFrame(columns | {"return.equity": figures.ravel()}).to_csv(index=False)
        scenarios, source = load_scenarios(ScenarioFile(file=saved(wrap(text)), **keys))
        assert scenarios.long_rate[1:] == pytest.approx(0.04)
        return scenarios.returns["equity"][1:].T, " ".join(source.warnings)

    return load


def test_captions_of_scenarios(paths, captioned):
    gains, right = np.cumprod(1 + STEPS, axis=1) - 1, (pytest.approx(STEPS), "")
    for words, figures in {
        "All returns are continuously compounded": np.log1p(STEPS),
        "Cumulative returns": gains,
        "Log returns are normally distributed": STEPS,
        "Annualized returns": STEPS,
        "Mean log return: 6.5%": STEPS,
        "Cumulative return of 48%": STEPS,
    }.items():
        assert paths(figures, lambda text, words=words: captioned(words, text)) == right
    assert '"cumulative"' in paths(gains)[1]
    assert paths(gains, kinds={"equity": "cumulative"}) == right
    with pytest.raises(alm.InputError, match="averaged over several steps"):
        paths(STEPS, lambda text: captioned("Annualized returns to date", text))


@pytest.mark.parametrize(
    ("note", "warns"),
    [
        ("Amounts are discounted to the valuation date at 6%", True),
        ("Figures are cumulative", True),
        ("Amounts are monthly", True),
        ("Amounts are not discounted", False),
        ("The present value of these payments is $270", False),
        ("Benefits for service to date", False),
        ("Pensions are paid monthly", False),
    ],
)
def test_notes_of_cash_flows(saved, note, warns):
    file = saved(f"year,benefits\n1,100\n2,100\n3,100\n\n{note}")
    assert bool(load_cash_flows(CashFlowFile(file=file), (), None)[1].warnings) == warns


def test_curves_of_something_else(saved, captioned):
    def read(text, key="curve.file"):
        return load_curve(alm.Curve(file=saved(text)), None, key)

    plain = "Maturity,Yield (%)" + YIELDS
    for words in "BBB corporate bond yields", "AAA municipal curve":
        assert "riskless" in read(captioned(words, plain)).source.warnings[0]
        other = read(captioned(words, plain), "pension.corporate_curve.file")
        assert "riskless" not in str(other.source.warnings)
    assert "riskless" not in str(read(captioned("AAA government bonds", plain)).source.warnings)
    for title in "Term premium", "Swaption implied volatility", "OAT€i", "Credit spreads":
        with pytest.raises(alm.InputError, match="needs nominal"):
            read(f"{title}\n{plain}")
    assert read("Maturity,STRIPS yield" + YIELDS).quoted == "zero"
    assert read(captioned("Yields of Treasury STRIPS", plain)).quoted == "zero"
    assert read(captioned("Treasuries, excluding STRIPS", plain)).quoted == "par"


def test_a_monthly_curve_says_which_row_serves(saved):
    file = saved("Date,1Y,10Y,30Y\n2025-04-01,3,4,4.5\n2025-05-01,3.1,4,4.5")
    market = load_curve(alm.Curve(file=file), pd.Timestamp("2025-05-30").date())
    assert "is monthly, so 2025-05-30 takes the row of 2025-05-01" in market.source.warnings[0]
