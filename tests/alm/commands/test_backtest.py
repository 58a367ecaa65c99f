import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import alm
from tests.helpers import one_factor_example, shared, study, us_history

MULTI = {"economy.model": "multi-factor"}
ECONOMY = ["rate", "long_rate", "inflation"]


def saved(tmp_path, past, name="history.csv"):
    past.rename_axis("year").to_csv(tmp_path / name)
    return tmp_path / name


def table(tested):
    return pd.DataFrame(tested["coverage"]).set_index(["series", "horizon"])


@pytest.mark.parametrize("model", ["one-factor", "multi-factor"])
def test_the_backtest_uses_no_later_data_and_counts_its_ranks(tmp_path, cli, model):
    past = us_history().loc[1975:1997].copy()
    flags = "--history", saved(tmp_path, past), "--set", f"economy.model={model}"
    first = json.loads(cli("backtest", *flags, "--json").out)
    past.loc[1997, ["rate", "inflation", "equity"]] = 0.2, 0.2, -0.6
    second = alm.backtest(saved(tmp_path, past, "b.csv"), overrides={"economy.model": model})
    one, other = (pd.DataFrame(tested["forecasts"]) for tested in (first, second))
    assert (first["years"], first["model"]) == ([1994, 1995, 1996], model)
    assert one[one.year < 1996].equals(other[other.year < 1996])
    last = other[other.year == 1996].set_index("series")["rank"]
    assert last[["rate", "portfolio"]].tolist() == [1, 0]
    ranks = one[one.series == "rate"]["rank"]
    assert first["coverage"][0]["within_50"] == ranks.between(0.25, 0.75).mean()
    assert 0.01 < stats.gmean(ranks) < 0.99


def test_yields_are_scored_as_the_history_quotes_them(tmp_path):
    # On a flat curve without volatility, the forecast is that yields stay as they are.
    past = us_history().loc[1975:1995, ECONOMY].copy()
    past.loc[1994:, ["rate", "long_rate"]] = 0.12
    for model in ({}, MULTI):
        scores = table(
            alm.backtest(saved(tmp_path, past), overrides=model | {"rates.volatility": 0})
        )
        assert scores["crps"][["rate", "long_rate"]].max() < 1e-9


@pytest.mark.slow
def test_a_study_gives_its_settings_and_is_told_what_was_used(tmp_path, cli):
    keys = {"economy": {"model": "multi-factor"}, "history": {"first_year": 2002}}
    plain = alm.backtest(overrides=keys)
    own = study(**keys, inflation={"initial": 0.09, "breakeven": 0.02})
    tested = alm.backtest(own)
    assert table(tested).loc[ECONOMY].equals(table(plain).loc[ECONOMY])
    assert "today's: the study's curves, inflation.initial and inflation.breakeven" in str(tested)

    stated = {"inflation.mean": 0.12, "rates.long_run": 0.04, "economy.slope.volatility": 0.1}
    tested = alm.backtest(study=own, overrides=stated)
    assert table(tested)["crps"]["inflation", 1] > 2 * table(plain)["crps"]["inflation", 1]
    assert "not fitted: economy.slope.volatility." in tested["notes"][1]
    assert "rates.long_run, inflation.mean and equity's mean. A forecast" in tested["notes"][2]

    file = one_factor_example("frozen", tmp_path)
    shown = cli("backtest", file, "--history", saved(tmp_path, us_history().loc[1975:1995])).out
    assert all(words in shown for words in ("60/40 return", "CRPS", "hindsight", "from 1994"))


@pytest.mark.parametrize("model", [{}, MULTI])
def test_a_troubled_history_is_scored_where_it_can_be(tmp_path, caplog, model):
    past = us_history().loc[1990:2021, ECONOMY].set_axis(range(1900, 1932))
    past[["rate", "long_rate"]] -= 0.01
    past.loc[1905, "inflation"], past.loc[1921, "inflation"] = -0.12, -0.15
    past.loc[1922:1923, "inflation"] = 9.0, 2e7
    past.loc[1927, "rate"] = np.nan
    tested = alm.backtest(saved(tmp_path, past.drop([1925, 1926])), overrides=model)
    reasons = {row["year"]: row["reason"] for row in tested["left_out"]}
    assert sorted([*reasons, *tested["years"]]) == [*range(1919, 1931)]
    assert {1919, 1920, 1929, 1930} <= {*tested["years"]}
    assert "inflation of 900%" in reasons[1922]
    assert reasons[1927] == "the history has no rate then."
    assert "1925 to 1926 are left out" in caplog.text
    assert "far out of the usual range" in caplog.text
    assert {row["series"] for row in tested["coverage"]} == {*ECONOMY}
    json.dumps(tested, allow_nan=False)
    with pytest.raises(alm.InputError, match="no row for year 1925"):
        alm.check(study(history={"file": tmp_path / "history.csv"}))


def test_past_curves_take_the_place_of_two_yields(tmp_path):
    past = us_history().loc[1975:1998, ECONOMY]
    lines = ["date,1 Yr,10 Yr", "1995-06-30,9,9", "1996-12-31,1.5,2.5"]
    for year in 1994, 1995:
        one, ten = 100 * past.loc[year, ["rate", "long_rate"]]
        lines += [f"{year}-12-{d},{one + gap},{ten + gap}" for d, gap in ((15, 0.5), (30, -0.5))]
    (curves := tmp_path / "curves.csv").write_text("\n".join(lines))
    two, full = (alm.backtest(saved(tmp_path, past), curves=given) for given in (None, curves))
    assert full["forecasts"] == [row for row in two["forecasts"] if row["year"] < 1996]
    assert ["one country" in row["reason"] for row in full["left_out"]] == [True, False]
    curves.write_text("date,1 Yr,10 Yr\n1995-06-30,9,9")
    with pytest.raises(alm.InputError, match="no curve dated in December"):
        alm.backtest(curves=curves)


@pytest.mark.parametrize("curves", [False, True])
@pytest.mark.slow
def test_the_multi_factor_economy_meets_its_targets_in_the_us(curves):
    files = "frb_h15_daily_1962_2023.csv", "treasury_par_2023.csv"
    scores = table(alm.backtest(curves=[*map(shared, files)] if curves else None, overrides=MULTI))
    rates, inflation = scores.loc[["rate", "long_rate"]], scores.loc["inflation"]
    assert scores["forecasts"].min() >= 42
    assert (rates["crps"] <= 1.05 * rates["random_walk_crps"]).all()
    assert (rates["within_90"] >= 0.75).all()
    assert (inflation["within_90"] >= 0.85).all()
    # As computed independently: the one-factor model's, and the random walk's.
    assert (100 * inflation["crps"] <= 1.05 * np.array([1.28, 1.14, 1.05])).all()
    walks = [[0.94, 1.83, 2.05], [0.69, 1.35, 1.67], [1.18, 1.30, 1.47]]
    assert 100 * scores["random_walk_crps"][ECONOMY].to_numpy() == pytest.approx(
        np.ravel(walks), abs=0.02
    )
