"""What a replay ranks, says and refuses."""

import numpy as np
import pandas as pd
import pytest

import alm
from alm.preparation.replay.sources import Sources
from alm.readers.history.load import shipped_history
from reports.formats.terminal import page
from reports.said.replay import describe_replay
from tests.alm.preparation.replay.studies import FACTORS, MIX, fund, plan
from tests.helpers import THREE_ASSETS, flows

INDEXED = {"indexation": 1, "indexation_cap": 0.05, "assumed_inflation": 0.025}
LINKERS = {"linkers": {"weight": 1, "maturity": 10, "indexed": True}}
PROPERTY = THREE_ASSETS["property"] | {"correlation": {"equity": 0.5, "bonds": 0}}
CREDIT = {"bonds": {"weight": 1, "maturity": 10, "credit": {"spread": 0.01, "loss": 0.002}}}


def said(result):
    return " ".join(result.record.notes)


def test_a_window_that_history_cuts_short_is_listed_and_never_the_worst():
    result = alm.replay(fund(years=40))
    starts = result.starts.loc["base"]
    assert (list(starts.index), starts["whole"].sum()) == (list(range(1955, 2023)), 29)
    assert not starts.loc[starts["final_real_assets"].idxmin(), "whole"]
    assert result.worst["base"] == starts.query("whole")["final_real_assets"].idxmin()
    assert max(result.record.base.worst.values()) <= 1983


def test_of_starts_that_all_end_empty_the_worst_spent_least():
    result = alm.replay(fund({"spending": {"rule": "constant", "rate": 0.06}}))
    empty = result.starts.loc["base"].query("whole and final_real_assets == 0")
    assert len(empty) > 3
    assert result.worst["base"] == empty["total_real_spending"].idxmin() != empty.index[0]


@pytest.mark.parametrize(
    "study",
    [
        fund({"spending": {"rule": "mean-reverting", "rate": 0.05, "correlation": 0}}, years=6),
        fund({"spending": {"rule": "replication", "rate": 0.03}}, years=6),
        plan(INDEXED | {"funding": {"basis": "treasury"}}),
    ],
)
def test_a_start_is_the_same_alone_and_knows_nothing_of_later_years(study):
    every = alm.replay(study).table.loc["base", 2001]
    pd.testing.assert_frame_equal(every, alm.replay(study, 2001).table.loc["base", 2001])
    shorter = alm.replay(study, 2001, years=3).table.loc["base", 2001]
    pd.testing.assert_frame_equal(every.loc[:2003], shorter)


def test_one_start_runs_to_the_end_of_history_unless_the_study_says_how_long():
    def end(study, **options):
        return alm.replay(study, 1970, **options).starts["end"].item()

    assert [end(fund()), end(fund(years=10)), end(fund(years=10), years=40)] == [2022, 1979, 2009]


def test_no_forecast_moves_a_replay_and_a_variant_that_only_forecasts_is_said_to_be_idle():
    variants = {"gloomy": {"assets.equity.mean": 0.03, "curve.flat": 0.02}}
    assets = {"equity": MIX["equity"], "bonds": {"weight": 0.3, "maturity": 20}}
    result = alm.replay(fund(years=10, assets=assets, variants=variants), 1970)
    pd.testing.assert_frame_equal(result.table.loc["gloomy"], result.table.loc["base"])
    assert "No different from the base here: gloomy" in said(result)


@pytest.mark.slow
def test_a_matched_plan_stays_fully_funded_from_any_start():
    study = plan(INDEXED, assets={"matched": {"weight": 1, "matching": True}})
    today = alm.check(study)["calibration"]["pension"]["liability"]
    table = alm.replay(study, overrides={"pension.assets": today}).table
    assert table["funded_ratio"].to_numpy() == pytest.approx(1, abs=1e-9)
    assert table["liability"].xs(1982, level="start").iloc[0] < 0.85 * today


@pytest.mark.slow
def test_a_hedge_takes_out_most_of_what_yields_did():
    variants = {"hedged": {"pension.hedge": {"rates": 1}}}
    terms = {"cash_flows": flows([60] * 30), "assets": 1000}
    study = plan(terms, 1, assets={"cash": {"weight": 1, "maturity": 1}}, variants=variants)
    ratios = alm.replay(study).starts["final_funded_ratio"]
    assert ratios["hedged"].std() < 0.1 * ratios["base"].std()


def test_the_actuarys_rate_keeps_todays_assets_and_a_market_basis_todays_ratio():
    def opening(terms, **sections):
        result = alm.replay(plan(terms, **sections), 1982)
        return result.table.xs(1981, level="year")["assets"].tolist(), said(result)

    assets, notes = opening({"basis": "tree", "discount_rate": 0.06})
    assert (assets, "The assets are today's" in notes) == ([1000], True)
    assert opening({"discount_rate": 0.06, "funding": {}})[0] == [1000]
    variants = {"other": {"pension.basis": "actuarial", "pension.discount_rate": 0.06}}
    (base, other), notes = opening({}, variants=variants)
    assert base == other < 650
    assert "scaled" in notes


def test_segment_rates_are_historys_averages_within_todays_corridor(tmp_path):
    history = shipped_history()
    history.loc[:1989, ["rate", "long_rate"]] = 0.08
    history.loc[1990:1995, ["rate", "long_rate"]] = 0.03
    history.to_csv(tmp_path / "history.csv")
    terms = {"basis": "corporate", "corporate_curve": {"flat": 0.045}}
    terms["funding"] = {"policy": "us-minimum", "segment_rates": [0.05, 0.05, 0.05]}
    study = plan(terms, 3, history={"file": tmp_path / "history.csv"})
    rates = alm.replay(study, 1990).table["funding_rate"].tolist()
    high, low = (2 * ((1 + rate) ** 0.5 - 1) for rate in (0.08, 0.03))
    averages = [high, (low + 3 * high) / 4, (3 * low + high) / 4]
    floors = [0.95 * (sum(averages[:year]) + (25 - year) * high) / 25 for year in (1, 2, 3)]
    assert rates == pytest.approx([high, *floors])


def test_a_commitments_shortfalls_are_replayed_and_its_guarantee_is_not_priced():
    terms = {"commitment": {"amount": 6, "years": 3}, "spending": {"rule": "percent", "rate": 0.05}}
    result = alm.replay(fund(terms, years=4), 1973)
    table = result.table.loc["base", 1973]
    due = 6 * table["price_index"] * [np.nan, 1, 1, 1, 0]
    assert table["shortfall"][1:].tolist() == pytest.approx((due - table["spending"]).clip(0)[1:])
    assert table[["guarantee", "liability", "surplus", "funded_ratio"]].isna().all(axis=None)
    assert "guarantee's value" in said(result)


def test_donor_funds_taxes_private_assets_and_a_glide_path_are_replayed(tmp_path):
    (tmp_path / "funds.csv").write_text("fund,value,gift\nold,70,20\nnew,30,29\n")
    assets = MIX | {"bonds": MIX["bonds"] | {"weight": 0.1}}
    assets["buyouts"] = PROPERTY | {"weight": 0.2, "private": {}}
    glide = {"glide_path": [{"year": 2, "weights": {"bonds": 0.8, "buyouts": 0.2}}]}
    tax = {"status": "college", "rate": 0.08}
    terms = {"funds": tmp_path / "funds.csv", "tax": tax, "investment": glide}
    result = alm.replay(fund(terms, 6, assets=assets), 2008, series={"buyouts": "equity"})
    table = result.table.loc["base", 2008]
    assert table["funds_underwater"][[2007, 2008]].tolist() == [0, 0.5]
    assert table["reported_assets"][2008] > table["assets"][2008]
    kept = table["assets"].shift() * (1 + table["portfolio_return"]) - table["spending"]
    assert table["assets"][1:].tolist() == pytest.approx((kept - table["tax"])[1:].tolist())
    assert table["tax"].sum() > 0
    assert table["portfolio_return"][2013] < 0.5 * shipped_history()["equity"][2013]


def test_a_scaled_plan_keeps_its_private_share():
    assets = MIX | {"bonds": MIX["bonds"] | {"private": {}}}
    opening = alm.replay(plan(assets=assets), 1982).table.iloc[0]
    assert opening["assets"] < 700
    assert opening["private_share"] == pytest.approx(0.3)


@pytest.mark.slow
def test_a_solved_variant_is_replayed_to_its_own_horizon():
    study = fund(solve={"risk": "value_halved_by", "probability": 0.2, "year": 10})
    result = alm.replay(study, 1970)
    assert result.starts["end"].to_dict() == {("base", 1970): 1999, ("solved", 1970): 1999}


@pytest.mark.parametrize(
    ("study", "options", "key", "words"),
    [
        (fund(), {"start": 1954}, "replay.start", "from 1955 to 2022"),
        (fund(), {"start": 2023}, "replay.start", "2023 lacks equity"),
        (fund(), {"years": 69}, "replay.years", "more than the history has"),
        (fund(assets=THREE_ASSETS), {}, "assets.property", "no history to replay"),
        (fund(), {"series": {"bonds": "tresury"}}, "replay.series.bonds", "'treasury'?"),
        (fund(), {"series": {"bonds": "rate"}}, "replay.series.bonds", "not a return"),
        (fund(), {"series": {"gold": "equity"}}, "replay.series.gold", "not in [assets]"),
        (fund(), {"series": {"bonds": "corporate"}, "start": 1970}, "replay.start", "corporate"),
        (fund(), {"variants": ["x"]}, "replay.variants", "not a variant"),
        (fund(assets=CREDIT), {}, "assets.bonds.credit", 'spreads = "today"'),
        (plan({"basis": "path", "discount_rate": 0.05}), {}, "pension.basis", "cannot be replayed"),
        (
            fund(variants={"v": {"assets.equity.weight": 0.6, "assets.property": PROPERTY}}),
            {},
            "variants.v.assets.property",
            "leave the variant out",
        ),
    ],
)
def test_what_cannot_be_replayed_is_refused_by_name(study, options, key, words):
    with pytest.raises(alm.InputError) as refusal:
        alm.replay(study, **options)
    ((where, message, _),) = refusal.value.problems
    assert (where, words in message) == (key, True), message


def test_linkers_need_a_stated_stand_in_for_real_yields():
    study = fund(years=2, assets=LINKERS, **FACTORS)
    with pytest.raises(alm.InputError, match=r"assets\.linkers.*no real yields"):
        alm.replay(study)
    one_year = {"assets.linkers.maturity": 1, "replay.breakevens": "today"}
    table = alm.replay(study, 1974, overrides=one_year | {"inflation.breakeven": 0.02}).table
    # 1973's one-year yield and 1974's inflation.
    assert table["portfolio_return"].iloc[1] == pytest.approx(1.0727 / 1.02 * 1.123377 - 1)


def test_an_asset_that_is_never_held_needs_no_history_and_its_stand_in_is_warned_of(caplog):
    study = fund(years=3, assets=MIX | {"property": PROPERTY | {"weight": 0}})
    assert alm.replay(study, 1970).table["assets"].notna().all()
    assert caplog.messages == []
    alm.replay(study, 1970, series={"property": "corporate"})
    assert caplog.messages == [
        "replay.series.property is not used, since no case that is replayed holds any."
    ]


def test_a_series_of_ones_own_stands_in_and_bounds_the_years(tmp_path, caplog):
    lines = [f"{year},{4 + year % 7}%" for year in range(1990, 2011)]
    (tmp_path / "land.csv").write_text("\n".join(["year,land", *lines]))
    assets = {"farm": {"weight": 1, "mean": 0.05, "volatility": 0.1}}
    history = {"series": {"land": {"file": tmp_path / "land.csv"}}}
    result = alm.replay(fund(years=5, assets=assets, history=history), series={"farm": "Land"})
    assert (result.record.first_year, result.record.last_year, caplog.messages) == (1990, 2010, [])
    assert result.table["portfolio_return"]["base", 1995, 1996] == pytest.approx(0.05)


def printed(result):
    return " ".join(page(describe_replay(result.record)).split())


def test_tight_liquidity_shows_even_without_a_forced_sale():
    private = MIX["equity"] | {"private": {"unfunded": 20}}
    result = alm.replay(fund(years=3, assets=MIX | {"equity": private}), 2008)
    table, figures = result.table.loc["base", 2008], result.starts.iloc[0]
    assert figures["lowest_liquidity_cover"] == table["liquidity_cover"].min() < 1
    assert figures["highest_private_share"] == table["private_share"].max() > 0.7
    low = table.index[table["liquidity_cover"] < 1].tolist()
    assert result.record.base.events["low_liquidity"] == low
    assert printed(result).count("short of the next years' needs") == 1
    assert f"2009 {table['capital_calls'][2009]:.2f} " in printed(result)


def test_a_withdrawal_that_is_not_paid_in_full_is_said_and_counted():
    result = alm.replay(fund({"withdrawals": [{"year": 1, "amount": 90}]}, years=2), 2008)
    row = shipped_history().loc[2008]
    had = (100 * (1 + 0.7 * row["equity"] + 0.3 * row["treasury"]) - 5) / (1 + row["inflation"])
    assert result.starts["total_real_unpaid_withdrawals"].item() == pytest.approx(90 - had)
    assert "A withdrawal is not paid in full in 2008." in printed(result)


def test_the_years_in_which_a_foundations_minimum_binds_are_named():
    terms = {"tax": {"status": "foundation"}, "spending": {"rule": "percent", "rate": 0.01}}
    assert "sets the spending in 2009 to 2011." in printed(alm.replay(fund(terms, years=4), 2008))


def test_real_spending_is_at_the_institutions_own_prices():
    terms = {"excess_inflation": 0.02, "spending": {"rule": "constant", "rate": 0.03}}
    result = alm.replay(fund(terms, years=10), 1990)
    assert result.starts["total_real_spending"].item() == pytest.approx(30)
    assert "own prices" in said(result)
    assert "Real spending starts at $3." in printed(result)


def test_a_stand_in_is_named_beside_the_headline():
    result = alm.replay(fund(years=2), 1990, series={"bonds": "bills"})
    assert "bills for bonds (30% of the fund)" in describe_replay(result.record)[0].text


@pytest.mark.slow
def test_the_optimal_variant_follows_its_table_and_is_not_sought_if_left_out():
    bounds = {"equity": [0, 0.2], "bonds": [0, 1]}
    study = fund(optimize={"objective": "utility", "risk_aversion": 3, "bounds": bounds})
    table = alm.replay(study, 2008, overrides={"study.years": 3}).table
    row, earned = shipped_history().loc[2008], table["portfolio_return"]["optimal", 2008, 2008]
    assert 0.2 * row["equity"] + 0.8 * row["treasury"] - 1e-9 <= earned <= row["treasury"] + 1e-9
    alone = alm.replay(study, 1970, variants=[]).starts
    assert alone["end"].to_dict() == {("base", 1970): 2022}


def with_a_proxy_of_no_weight():
    buyouts = PROPERTY | {"weight": 0.7, "private": {"held": 0.35, "proxy": "equity"}}
    assets = MIX | {"equity": MIX["equity"] | {"weight": 0}, "buyouts": buyouts}
    return fund(years=1, assets=assets, replay={"start": 2008, "series": {"buyouts": "equity"}})


def test_a_proxy_earns_its_history_though_its_own_weight_is_0():
    row, table = shipped_history().loc[2008], alm.replay(with_a_proxy_of_no_weight()).table
    expected = 0.7 * row["equity"] + 0.3 * row["treasury"]
    assert table["portfolio_return"].iloc[1] == pytest.approx(expected)


def test_an_asset_that_is_held_unexpectedly_is_refused_and_given_no_made_up_return(monkeypatch):
    monkeypatch.setattr(Sources, "held", ["bonds", "buyouts"])
    with pytest.raises(alm.InputError, match=r"assets\.equity: has no weight, yet"):
        alm.replay(with_a_proxy_of_no_weight())
