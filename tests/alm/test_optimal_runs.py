"""`[optimize]` in whole runs."""

import shutil
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader
from scipy.optimize import brentq

import alm
from alm.preparation.prepare import prepare, read
from reports.base.policies import Grid
from reports.base.results import View
from reports.said.optimal import optimal_blocks
from reports.said.optimal_cautions import past_the_target
from scenarios.streams import Block
from tests.helpers import COARSE, THREE_ASSETS, assert_same_results, endowment_study, flows, study
from tests.valuation.optimal.markets import CHANCES, Market, merton, optimum_of
from valuation.measures import standard_error
from valuation.optimal import search
from valuation.optimal.record import Line
from valuation.optimal.trials import raised
from valuation.policy_table import PolicyTable

SHORT = {"study": {"years": 6, "paths": 2000}, "rates": COARSE}
PLAN = {"assets": 1050, "funding": {"period": 5}, "smoothing": {"years": 3}, "cash_flows": flows()}
GROWTH = {"growth": {"assets": ["equity", "property"], "between": [0.1, 0.75]}}


def plan(terms=PLAN, sections=SHORT, **optimize):
    return study(terms, optimize={"objective": "cost", "paths": 3000} | optimize, **sections)


def fund(terms=None, sections=SHORT, **optimize):
    optimize = {"objective": "utility", "paths": 1000} | optimize
    return endowment_study(terms, optimize=optimize, **sections)


def said(result):
    return " ".join(str(block) for block in optimal_blocks(View(result)))


@pytest.fixture
def briefly(monkeypatch):
    monkeypatch.setattr(search, "_TABLE_STEPS", 4)
    monkeypatch.setattr(search, "_RULE_STEPS", 1)


@pytest.fixture(scope="module")
def limited(tmp_path_factory):
    given = plan(groups=GROWTH, largest_change=0.2, hedge={"rates": [0, 0.5]})
    return given, alm.run(given, tmp_path_factory.mktemp("optimal") / "run", scheduler="single")


@pytest.mark.slow
def test_the_gain_is_that_of_the_variants_own_paths(limited):
    _, result = limited

    def costs(name):
        paths = result.variants[name].paths
        paid = paths.contributions.values[:, 1:] @ 1.06 ** -(np.arange(6) + 0.5)
        return paid + np.maximum(-paths.surplus.values[:, -1], 0) / 1.06**6

    gains, best = costs("base") - costs("optimal"), result.manifest["verdict"]["standings"]["best"]
    assert best["gain"] == pytest.approx(gains.mean())
    assert best["gain_error"] == pytest.approx(gains.std(ddof=1) / 2000**0.5)
    assert best["risk"] == pytest.approx(np.sort(costs("optimal"))[-100:].mean())
    assert best["gain"] > 4 * best["gain_error"]
    assert best["risk_change"] < 3 * best["risk_change_error"]


@pytest.mark.slow
def test_the_saved_table_is_within_the_limits_and_repeats_the_variant(limited):
    given, result = limited
    table = pd.read_csv(file := result.folder / "policy.csv")
    weights = [f"weights.{name}" for name in THREE_ASSETS]
    assert list(table) == ["year", "funded_ratio", *weights, "hedge.rates", "largest_change"]
    pd.testing.assert_frame_equal(table, alm.open_run(result.folder).policy)
    assert (
        (table["weights.equity"] + table["weights.property"]).between(0.1 - 1e-9, 0.75 + 1e-9).all()
    )
    assert table[weights].min().min() >= 0
    assert table["hedge.rates"].between(0, 0.5).all()
    adopted = alm.run(given.departure({"pension.investment.table": file}))
    np.testing.assert_array_equal(adopted.paths.surplus, result.variants["optimal"].paths.surplus)


@pytest.mark.slow
def test_the_page_has_its_chart_and_each_answer(limited):
    _, result = limited
    page = (result.folder / "report.html").read_text("utf-8")
    parts = (
        "hedge or spending rate, by year",
        "basis points of return",
        "In training",
        "Best fixed mix",
    )
    assert [
        part for part in (*parts, "earning a point less", "counts in full") if part not in page
    ] == []
    assert alm.verify(result.folder)


@pytest.mark.slow
def test_an_overwritten_run_keeps_no_stale_table(limited, tmp_path):
    folder = shutil.copytree(limited[1].folder, tmp_path / "run")
    assert alm.run(study(**SHORT), folder, overwrite=True, report=False).policy is None
    assert not (folder / "policy.csv").exists()


@pytest.mark.slow
@pytest.mark.usefixtures("briefly")
def test_results_are_the_same_on_any_number_of_threads_and_for_any_count_of_paths():
    given = plan(paths=12_000, sections=SHORT | {"study": {"years": 3, "paths": 300}})
    one, many = alm.run(given, scheduler="single"), alm.run(given, workers=3)
    assert_same_results(one, many)
    assert [one.manifest[k] == many.manifest[k] for k in ("optimum", "verdict")] == [True, True]
    traced = alm.trace(given, 7, variant="optimal", paths=20)
    np.testing.assert_array_equal(traced["assets"], one.variants["optimal"].paths.assets[7])


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["cost", "target"])
def test_no_fixed_mix_of_a_fine_grid_is_better_out_of_sample(objective):
    found = prepare(
        read(plan(objective=objective, **{"target": 1.1} if objective == "target" else {}))
    ).best
    goal, trial = found.goal, found.bench.trial(Block(5, 0, 4000))
    best = goal.shown(trial.run(found.tables["best"]))
    rivals = 0
    for equity, held in product(range(11), repeat=2):
        if equity + held <= 10:
            mix = np.array([equity, 10 - equity - held, held])[:, None, None] / 10
            columns = dict(zip(found.tables["best"].columns, mix, strict=True))
            rival = goal.shown(trial.run(PolicyTable(np.zeros(1), np.ones(1), columns)))
            if goal.risk.measure(rival[1]).value <= found.record.limit / goal.risk.unit:
                rivals += 1
                assert goal.worth(best).value > goal.worth(rival).value
    assert rivals > 10


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["utility", "spending"])
def test_nor_is_any_fixed_mix_and_rate_for_an_endowment(objective):
    two = {"equity": THREE_ASSETS["equity"], "bonds": {"weight": 0.4, "maturity": 10}}
    found = prepare(read(fund(None, SHORT | {"assets": two}, objective=objective, paths=8000))).best
    goal, trial = found.goal, found.bench.trial(Block(5, 0, 4000))
    best, rivals = goal.shown(trial.run(found.tables["best"])), 0
    for equity, rate in product(np.linspace(0, 1, 21), np.arange(0.01, 0.07, 0.0025)):
        entries = {"weights.equity": equity, "weights.bonds": 1 - equity, "spending_rate": rate}
        columns = {name: np.full((1, 1), value) for name, value in entries.items()}
        rival = goal.shown(trial.run(PolicyTable(np.zeros(1), np.ones(1), columns)))
        # Rivals are held to the risk that the best one has on these same paths.
        if not goal.risk or goal.risk.measure(rival[1]).value <= goal.risk.measure(best[1]).value:
            rivals += 1
            lead = goal.worth(rival) - goal.worth(best)
            assert lead.value < 3 * standard_error(lead.influence), entries
    assert rivals > 50


@pytest.mark.slow
def test_its_section_of_the_pdf_is_one_page(limited):
    pages = [page.extract_text() for page in PdfReader(limited[1].folder / "report.pdf").pages]
    (page,) = (text for text in pages if "The present policy against the best" in text)
    assert "The best policy\n" in page
    assert "If returns are lower" in page
    assert "Limits" in page


@pytest.mark.slow
def test_a_clusters_results_are_those_of_one_thread(limited):
    given, alone = limited
    shared = alm.run(given, scheduler="local", workers=2)
    assert_same_results(shared, alone)
    assert shared.manifest["optimum"] == alone.manifest["optimum"]


@pytest.mark.slow
def test_the_table_changes_little_with_the_seed_and_has_no_wild_entries():
    grids = [Grid.of(prepare(read(plan(paths=20_000), seed=seed)).best.record) for seed in (1, 2)]
    one, other = (grid.columns["weights.equity"] for grid in grids)
    assert np.ptp(one) > 0.3
    assert np.average(np.abs(one - other), weights=grids[0].visits) < 0.06
    reached = grids[0].visits > 0.01
    assert one[reached].min() - 0.05 <= one[~reached].min()
    assert one[~reached].max() <= one[reached].max() + 0.05
    assert np.abs(np.diff(one)[~(reached[:, 1:] | reached[:, :-1])]).max() < 0.15


@pytest.mark.slow
@pytest.mark.usefixtures("briefly")
def test_a_present_policy_that_is_mertons_is_said_to_be_as_good():
    share, rate = merton(Market(), 2)
    given = Market().study(4, spending=rate, risk_aversion=2)
    weights = {"assets.equity.weight": share, "assets.cash.weight": 1 - share}
    assert "The present policy is as good" in said(alm.run(given, overrides=weights))


@pytest.mark.slow
def test_the_most_spending_keeps_its_chance_with_one_rate_in_every_year():
    result = alm.run(fund({"gifts": 1}, objective="spending", chance=0.7, paths=3000))
    paths, policy = result.variants["optimal"].paths, result.policy
    kept = (paths.assets / paths.price_index)[:, -1] >= 106
    assert kept.mean() == pytest.approx(0.7, abs=0.04)
    assert result.manifest["verdict"]["standings"]["best"]["risk"] == pytest.approx(1 - kept.mean())
    assert policy["spending_rate"].nunique() == 1
    assert (policy.drop(columns="year").groupby("funded_ratio").nunique() == 1).all().all()
    assert "The best policy is the safer one" in said(result)


@pytest.mark.slow
@pytest.mark.usefixtures("briefly")
def test_donor_funds_taxes_and_private_assets_count_and_cuts_are_limited(tmp_path):
    (funds := tmp_path / "funds.csv").write_text("fund,value,gift\nA,40,41\nB,35,30\nC,25,0\n")
    terms = {"funds": funds, "tax": {"status": "college", "rate": 0.08}, "timing": "middle"}
    assets = THREE_ASSETS | {"property": THREE_ASSETS["property"] | {"private": {}}}
    given = fund(terms, SHORT | {"assets": assets}, largest_cut=0.03, risk_aversion=1)
    result = alm.run(given)
    assert set(result.policy["weights.property"]) == {0.1}
    paths = result.variants["optimal"].paths
    real = (paths.spending / paths.spending_prices).values[:, 1:]
    assert (real[:, 1:] / real[:, :-1]).min() == pytest.approx(0.97)


@pytest.mark.slow
@pytest.mark.usefixtures("briefly")
@pytest.mark.parametrize("aversion", [1, 3])
def test_sure_spending_is_the_level_amount_for_ever_and_no_limit_raises_it(aversion):
    market, power = Market(), 1 - aversion + 1e-7
    share, rate = merton(market, aversion, "start")
    kept = CHANCES @ (market.mixed(share) * (1 - rate)) ** power
    exact = 100 * rate * ((1 - np.exp(-0.03)) / (1 - np.exp(-0.03) * kept)) ** (1 / power)
    free, limited = (
        optimum_of(market.study(3, "start", risk_aversion=aversion, **limits)).trained
        for limits in ({}, {"spending_rates": [0.06, 0.06]})
    )
    assert free["best"].worth == pytest.approx(exact, rel=0.02)
    assert limited["present"].worth == pytest.approx(free["present"].worth, rel=1e-3)
    assert limited["best"].worth < free["best"].worth


@pytest.mark.slow
@pytest.mark.usefixtures("briefly")
def test_a_present_policy_that_is_ahead_has_its_broken_limit_named():
    share, rate = merton(Market(), 2)
    given = Market().study(3, spending=rate, risk_aversion=2, spending_rates=[0.08, 0.1])
    weights = {"assets.equity.weight": share, "assets.cash.weight": 1 - share}
    assert "it does not keep to optimize.spending:" in said(alm.run(given, overrides=weights))


@pytest.mark.slow
@pytest.mark.usefixtures("briefly")
def test_basis_points_for_spending_hold_the_chance_equal():
    rule = {"spending": {"rule": "percent", "rate": 0.04}}
    found = prepare(read(fund(rule, objective="spending", paths=4000))).best
    best, record = found.record.trained["best"], found.record
    extra = np.interp(best.gain, record.gains, record.extra_returns)
    # With that return, the present mix can spend as much at the same chance.
    trial = found.bench.trial(Block(5, 0, 4000))
    trial, mix = (
        raised(trial, THREE_ASSETS, extra),
        {f"weights.{n}": a["weight"] for n, a in THREE_ASSETS.items()},
    )

    def outcomes(rate):
        columns = {name: np.array([[own]]) for name, own in (mix | {"spending_rate": rate}).items()}
        return found.goal.shown(trial.run(PolicyTable(np.zeros(1), np.ones(1), columns)))

    rate = brentq(lambda rate: (outcomes(rate)[1] < 1).mean() - best.risk, 0.02, 0.1, xtol=1e-5)
    assert record.within_limit["fixed"]
    assert found.goal.worth(outcomes(rate)).value == pytest.approx(best.worth, abs=0.35 * best.gain)


@pytest.mark.slow
def test_a_plan_past_its_target_takes_less_risk_and_the_page_has_its_cost():
    result = alm.run(plan(objective="target", target=1.05, year=4))
    equity = result.policy.pivot(index="year", columns="funded_ratio", values="weights.equity")
    assert equity.loc[3, 1.1] < equity.loc[3, 0.9] - 0.3
    paths, best = result.variants["optimal"].paths, result.manifest["verdict"]["standings"]["best"]
    funded = (paths.assets / paths.liability).values[:, 1:5] >= 1.05
    assert best["worth"] == pytest.approx(funded.any(axis=1).mean())
    assert best["besides"]["chance_at_date"] == pytest.approx(funded[:, -1].mean())
    assert "at some year end up to" in said(result)
    trained = result.manifest["optimum"]["trained"]
    assert trained["simple"]["gain"] >= trained["fixed"]["gain"]
    view = View(result)
    optimum, past = view.record.optimum, result.policy.funded_ratio >= 1.05

    def caution(equity, ends):
        table = {**optimum.table, "weights.equity": equity, "weights.property": [0.1] * len(past)}
        rule = [Line(by="funded_ratio", ends=[0.8, 1], entries=[{"equity": end} for end in ends])]
        changed = replace(optimum, table=table, simple=rule)
        return " ".join(past_the_target(view, changed, view.study.optimize))

    assert not caution(np.where(past, 0.05, 0.7), (0.7, 0.05))
    assert "up to 70% in growth assets above it." in caution(np.where(past, 0.6, 0), (0.7, 0))
    assert "So the simple rule takes most risk" in caution(np.where(past, 0, 0.6), (0, 0.4))


@pytest.mark.slow
@pytest.mark.usefixtures("briefly")
@pytest.mark.parametrize("in_all", [False, True])
def test_an_overlay_on_top_of_bonds_has_its_total_said(in_all):
    terms = PLAN | {"hedge": {"includes_bonds": in_all}}
    result = alm.run(plan(terms, hedge={"rates": [0.95, 1]}, bounds={}, paths=500))
    assert ("What is over 100% is a bet" in said(result)) is not in_all


@pytest.mark.slow
@pytest.mark.usefixtures("briefly")
@pytest.mark.parametrize(
    ("curve", "rests"), [({1: 0.02, 10: 0.045, 30: 0.055}, True), ({1: 0.04, 30: 0.04}, False)]
)
def test_the_page_says_when_the_advice_rests_on_the_forecast_of_yields(curve, rests):
    assets = {
        "cash": {"weight": 1, "maturity": 1},
        "long": {"weight": 0, "maturity": 20},
        "equity": {"weight": 0, "history": "equity", "mean": 0.03 if rests else 0.09},
    }
    sections = SHORT | {
        "assets": assets,
        "curve": {"zero": curve},
        "economy": {"model": "multi-factor"},
    }
    given = fund({"spending": {"rule": "percent", "rate": 0.03}}, sections, spending=[0.03, 0.03])
    assert ("rests on the forecast" in said(alm.run(given))) is rests


@pytest.mark.slow
@pytest.mark.usefixtures("briefly")
@pytest.mark.parametrize("horizon", ["continue", "spend-down"])
def test_the_greatest_risk_aversion_still_gains_and_says_if_it_hoards(horizon):
    sections = SHORT | {"study": {"years": 2, "paths": 2000}}
    result = alm.run(fund(sections=sections, risk_aversion=20, horizon=horizon))
    best = result.manifest["verdict"]["standings"]["best"]
    assert best["gain"] > 2 * best["gain_error"]
    assert ("hoards" in said(result)) is (horizon == "continue")


@pytest.mark.slow
@pytest.mark.usefixtures("briefly")
def test_a_tail_cost_that_no_policy_meets_is_refused_with_the_other_limits():
    with pytest.raises(
        alm.InputError, match=r"tail_cost: \$10 cannot be met together with optimize.groups"
    ):
        alm.run(plan(tail_cost=10, groups=GROWTH, paths=500))


@pytest.mark.parametrize(
    ("given", "problem"),
    [
        (lambda: plan(objective="utility"), "optimize.objective: 'utility' needs"),
        (lambda: plan(bounds={"equity": [0, 1]}), "needs two or more assets"),
        (lambda: plan(bounds={"equities": [0, 1], "bonds": [0, 1]}), "Did you mean 'equity'"),
        (lambda: plan(bounds={"equity": [-0.1, 1], "bonds": [0, 1]}), "only cash can be borrowed"),
        (lambda: plan(bounds={"equity": [0.6, 1], "bonds": [0.5, 1]}), "no policy can meet"),
        (lambda: plan(bounds={}), "has nothing to choose"),
        (lambda: plan(objective="target", target=0.5), "is met today"),
        (lambda: plan(objective="target", year=7), "is past study.years"),
        (lambda: plan(hedge={"inflation": [0, 1]}), "^optimize.hedge.inflation: .*multi-factor"),
        (lambda: plan(groups={"g": {"assets": ["bonds"] * 2, "between": [0, 1]}}), "twice"),
        (lambda: plan(PLAN | {"basis": "path"}), "hindsight"),
        (lambda: plan(PLAN | {"when_depleted": "borrow"}), "would seek losses"),
        (lambda: plan(sections={"variants": {"optimal": {}}}), "cannot name a variant"),
        (lambda: plan(sections={"scenarios": {"file": "paths.csv"}}), "needs paths of its own"),
        (lambda: fund({"commitment": {"amount": 4, "years": 3}}), "endowment.commitment"),
        (lambda: fund(time_preference=0), "goes on for ever"),
    ],
)
def test_what_cannot_be_optimised_is_refused_by_a_check(given, problem):
    with pytest.raises(alm.InputError, match=problem):
        alm.check(given())


def test_a_check_does_not_search_and_knows_the_variant(monkeypatch):
    monkeypatch.delattr(search.Search, "run")
    alert = {"measure": "surplus", "statistic": "p5", "below": 0, "variant": "optimal"}
    assert "optimum" not in alm.check(plan(sections=SHORT | {"alerts": {"low": alert}}))


@pytest.mark.slow
def test_the_optimisers_frontier_is_as_good_as_the_nets_and_takes_ten_assets():
    def frontier(assets, **terms):
        bounds = dict.fromkeys(assets, (0, 0.6))
        sections = SHORT | {"study": {"years": 3, "paths": 2000}, "assets": assets}
        points = alm.run(
            study(PLAN, frontier={"bounds": bounds, "points": 4, **terms}, **sections)
        ).frontier
        assert points.filter(like="weights").iloc[1:].sum(axis=1).values == pytest.approx(1)
        return points[["mean_cost", "cvar"]].iloc[1:]

    net, searched = frontier(THREE_ASSETS), frontier(THREE_ASSETS, search="optimizer")
    assert searched.min().values == pytest.approx(net.min().values, rel=0.02)
    bonds = {f"bonds of {n}": {"weight": 0, "maturity": n} for n in (1, 2, 5, 15, 20, 25, 30)}
    wider = frontier(THREE_ASSETS | bonds)
    assert len(wider) > 2
    assert wider["cvar"].min() < 0.97 * net["cvar"].min()
    assert wider["mean_cost"].min() < 1.01 * net["mean_cost"].min()


@pytest.mark.slow
def test_a_best_policy_that_runs_out_more_often_says_so(briefly):
    """Spending that may never be cut, of 9%, against a share of the value."""
    terms = {"spending": {"rule": "percent", "rate": 0.09}}
    sections = {"study": {"years": 15, "paths": 500}, "rates": COARSE}
    result = alm.run(fund(terms, sections, largest_cut=0, spending=[0.08, 0.1]))
    ruin = result.risks.depleted_by.sel(year=15, statistic="probability")
    assert ruin.sel(variant="base") == 0
    assert f"is {ruin.sel(variant='optimal').item():.1%}, against 0" in said(result)
