"""Monthly scenarios, written in each way, must give the years that numpy compounds from them."""

import itertools

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import alm
from alm.readers.scenarios.load import load_scenarios
from alm.study.scenarios import ScenarioFile

PATHS, YEARS = 4, 5
RANDOM = np.random.default_rng(3)
SHAPE = 12 * YEARS + 1, PATHS
YIELDS = RANDOM.uniform(0.03, 0.05, SHAPE)
PRICES, INDEX = (
    np.exp(np.cumsum(RANDOM.normal(mean, sd, SHAPE) * (np.arange(SHAPE[0]) > 0)[:, None], axis=0))
    for mean, sd in ((0.002, 0.001), (0.005, 0.03))
)


def changes(levels):
    return np.vstack([np.full(PATHS, np.nan), levels[1:] / levels[:-1] - 1])


def frame(months=1, time="month"):
    series = {"rate": YIELDS[::months] - 0.01, "long_rate": YIELDS[::months]}
    series |= {"inflation": changes(PRICES[::months]), "return.equity": changes(INDEX[::months])}
    steps, paths = np.indices(series["rate"].shape).reshape(2, -1)
    return pd.DataFrame({"path": paths, time: steps} | {k: v.ravel() for k, v in series.items()})


@pytest.fixture
def read(tmp_path):
    def load(table, name="paths.csv", **keys):
        if isinstance(table, xr.Dataset):
            (table.to_netcdf if name.endswith(".nc") else table.to_zarr)(tmp_path / name, mode="w")
        else:
            table.to_csv(tmp_path / name, index=False)
        scenarios, source = load_scenarios(ScenarioFile(file=tmp_path / name, **keys))
        np.testing.assert_allclose(scenarios.returns["equity"], changes(INDEX[::12]), atol=1e-9)
        np.testing.assert_allclose(scenarios.inflation, changes(PRICES[::12]), atol=1e-9)
        np.testing.assert_allclose(scenarios.long_rate, YIELDS[::12], atol=1e-9)
        np.testing.assert_allclose(scenarios.rate, YIELDS[::12] - 0.01, atol=1e-9)
        return " ".join(source.warnings)

    return load


MONTHS = frame()
COUNT, EQUITY = MONTHS["month"], MONTHS["return.equity"]
TIMELESS, UNNAMED = MONTHS.drop(columns="month"), MONTHS.drop(columns="return.equity")
DATES = (np.datetime64("2026-07") + COUNT.to_numpy()).astype("datetime64[ns]")
LAYOUTS = {
    "months": (MONTHS, {}),
    "quarters": (frame(3, "Quarter"), {}),
    "years called time": (frame(12, "Time"), {}),
    "a stated step": (frame(6, "step"), {"step": "half-year"}),
    "months called years": (frame(1, "year"), {"step": "month"}),
    "fractions": (TIMELESS.assign(time=(COUNT / 12).round(3)), {}),
    "year and month": (TIMELESS.assign(year=(COUNT + 11) // 12, month=(COUNT - 1) % 12 + 1), {}),
    "year and count": (MONTHS.assign(year=COUNT // 12), {}),
    "dates": (TIMELESS.assign(date=DATES), {}),
    "logs": (UNNAMED.assign(**{"equity log return": np.log1p(EQUITY)}), {}),
    "an index": (UNNAMED.assign(TRI=100 * INDEX.ravel()), {"columns": {"equity": "TRI"}}),
    "levels": (MONTHS.assign(inflation=PRICES.ravel()), {"kinds": {"inflation": "level"}}),
    "factors": (MONTHS.assign(**{EQUITY.name: 1 + EQUITY}), {"kinds": {"equity": "factor"}}),
    "yearly rates": (
        MONTHS.assign(inflation=(1 + MONTHS.inflation) ** 12 - 1),
        {"kinds": {"inflation": "annualized"}},
    ),
    "real": (
        UNNAMED.assign(**{"equity real return": changes(INDEX / PRICES).ravel()}),
        {"real": True},
    ),
    "continuous yields": (MONTHS.assign(rate=np.log1p(MONTHS.rate)), {"kinds": {"rate": "log"}}),
}


@pytest.mark.parametrize(("table", "keys"), LAYOUTS.values(), ids=LAYOUTS)
def test_every_layout_gives_the_same_years(read, table, keys):
    assert read(table, **keys) == ""


def test_months_are_never_taken_for_years(read):
    assert "taken to be a month" in read(frame(1, "Time"))
    with pytest.raises(alm.InputError, match=r"Set scenarios\.step"):
        read(frame(3, "Time"))
    extra = MONTHS[COUNT == 1].assign(month=61)
    assert "last 1 months are left out" in read(pd.concat([MONTHS, extra]))


def test_months_that_are_headed_as_years_warn(saved):
    file = saved(frame(1, "year").to_csv(index=False))
    assert "may not be years" in load_scenarios(ScenarioFile(file=file))[1].warnings[0]


def test_a_title_settles_quarters_and_many_slow_years_are_refused(saved):
    file = saved("Quarterly steps\n" + frame(3, "Time").to_csv(index=False))
    assert load_scenarios(ScenarioFile(file=file))[0].years == YEARS
    rows = "".join(f"\n1,{month},0.03,0.05,0.002,0.005" for month in range(1, 121))
    with pytest.raises(alm.InputError, match=r"Set scenarios\.step"):
        load_scenarios(
            ScenarioFile(file=saved(f"path,year,rate,long_rate,inflation,return.a{rows}"))
        )


def test_constant_months_compound(saved):
    rows = "".join(f"\n1,{month},0.03,0.05,0.002,0.005" for month in range(1, 25))
    file = saved(f"Trial,Time,rate,long_rate,inflation,return.fund{rows}")
    scenarios, _ = load_scenarios(ScenarioFile(file=file))
    assert scenarios.returns["fund"][1:, 0] == pytest.approx([0.0617] * 2, abs=5e-5)
    assert scenarios.inflation[1:, 0] == pytest.approx([0.0243] * 2, abs=5e-5)


@pytest.mark.slow
def test_any_columns_may_be_in_percent(read):
    for factors in itertools.product([1, 100], repeat=4):
        table = frame(12, "year") * [1, 1, *factors]
        assert read(table) == ""
        assert read(table, units="percent").count("column_units") == factors.count(1)


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        (LAYOUTS["levels"][0], {}, r"scenarios\.kinds\.inflation"),
        (LAYOUTS["factors"][0], {}, r"scenarios\.kinds\.equity"),
        (LAYOUTS["factors"][0], {"units": "percent"}, r"scenarios\.kinds\.equity"),
        (LAYOUTS["factors"][0], {"kinds": {"equity": "level"}}, "needs a value above 0 at time 0"),
        (LAYOUTS["yearly rates"][0], {}, 'kinds.inflation to "annualized"'),
        (LAYOUTS["fractions"][0], {"step": "year"}, "a month apart"),
        (frame(12, "time"), {"step": "quarter", "kinds": {"rate": "level"}}, "is a yield"),
        (MONTHS.drop(index=9), {}, "in year 1 of path 1 is missing"),
        (TIMELESS.assign(time=COUNT / 52), {}, "not whole years"),
        (MONTHS.rename(columns={"month": "Zeit"}), {}, r"scenarios\.header_row"),
    ],
    ids=range(10),
)
def test_what_would_be_misread_is_refused(read, table, keys, message):
    with pytest.raises(alm.InputError, match=message):
        read(table, **keys)


def test_words_and_idle_keys_warn(read):
    assert "scenarios.real" in read(UNNAMED.assign(**{"equity real return": EQUITY}))
    assert "dividends" in read(UNNAMED.assign(**{"equity price return": EQUITY}))
    assert "scenarios.kinds.gold changes nothing" in read(MONTHS, kinds={"gold": "log"})


def test_columns_may_be_named_by_letter(read):
    letters = dict(
        zip(["path", "year", "rate", "long_rate", "inflation", "equity"], "ABCDEF", strict=True)
    )
    table = MONTHS.set_axis(["a1", "a2", "a3", "a4", "a5", "a6"], axis=1)
    assert read(table, header_row=1, columns=letters, step="month") == ""


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("name", ["paths.zarr", "paths.nc"])
def test_stores_by_month(read, name):
    store = MONTHS.set_index(["path", "month"]).to_xarray().rename(path="scenario")
    assert read(store, name) == ""
    timed = store.rename(month="time")
    assert "taken to be a month" in read(timed, name)
    assert read(timed.assign_coords(time=timed.time / 12), name) == ""
    assert read(timed.assign_coords(time=np.unique(DATES)), name) == ""
    percent = store.assign(rate=100 * store.rate)
    with pytest.raises(alm.InputError, match=r"scenarios\.column_units"):
        read(percent, name)
    with pytest.raises(alm.InputError, match="too small to be in percent"):
        read(percent, name, units="percent")
    assert read(percent, name, column_units={"rate": "percent"}) == ""
    assert read(percent.assign(rate=percent.rate.assign_attrs(units="%")), name) == ""
