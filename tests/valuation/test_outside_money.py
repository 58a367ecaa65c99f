"""Risk does not vanish from any statistic once a fund has run out."""

import numpy as np
import pytest

import alm
from tests.helpers import endowment_study, flows, study

CASH = {"cash": {"weight": 1, "maturity": 1}}


@pytest.fixture(scope="module")
def poor():
    return alm.run(study({"assets": 900}, variants={"rich": {"pension.assets": 9000}}))


@pytest.fixture(scope="module")
def spendthrift():
    return alm.run(endowment_study({"spending": {"rule": "constant", "rate": 0.046}}))


@pytest.mark.parametrize("timing", ["start", "middle", "end"])
def test_a_sponsors_top_ups_cost_what_borrowing_at_the_one_year_rate_would(timing):
    loan = {"loan": {"pension.when_depleted": "borrow"}}
    result = alm.run(study({"assets": 600, "timing": timing}, assets=CASH, variants=loan), paths=50)
    borrowed = result.variants["loan"].paths
    assert (result.paths.top_ups[:, -1] > 0).all()
    np.testing.assert_allclose(result.paths.net_surplus, borrowed.surplus, rtol=1e-9)
    np.testing.assert_array_equal(borrowed.net_surplus, borrowed.surplus)


def test_an_endowments_shortfalls_count_with_interest():
    terms = {"commitment": {"amount": 6, "years": 3}, "spending": {"rule": "percent", "rate": 0}}
    certain = {"rates": {"volatility": 0}, "inflation": {"mean": 0, "volatility": 0}}
    paths = alm.run(endowment_study(terms, assets=CASH, **certain), paths=2).paths
    owed = (paths.surplus - paths.net_surplus)[0, :5]
    np.testing.assert_allclose(owed, [0, 6, 12.27, 18.82215, 19.66914675])


def test_the_worst_cases_keep_getting_worse(poor):
    gross, net = (
        poor.tails[name].sel(variant="base", statistic="tail_mean").values
        for name in ("surplus", "net_surplus")
    )
    assert gross[30] > gross[10]
    assert (np.diff(net) < 0).all()
    assert net[30] == pytest.approx(np.sort(poor.paths.net_surplus[:, 30])[:25].mean())


def test_a_plan_that_others_paid_off_is_still_in_deficit():
    result = alm.run(study({"assets": 100, "cash_flows": flows([100] * 5)}), paths=50)
    chances = result.risks.sel(variant="base", year=10, statistic="probability")
    assert (chances.deficit_in, chances.net_deficit_in) == (0, 1)


def test_reports_lead_with_the_net_surplus_only_where_it_matters(poor):
    worst = -poor.tails.net_surplus.sel(variant="base", year=30, statistic="tail_mean").item()
    page = poor._repr_html_()
    real = poor.summary.real_net_surplus.sel(variant="base", year=30, statistic="p50").item()
    cells = (f"<td>-${float(f'{amount:.2g}'):,.0f}</td>" for amount in (worst, -real))
    assert "".join(cells) in page
    assert "net surplus" in page
    assert "net surplus" not in alm.run(study({"assets": 9000}))._repr_html_()


def test_a_chart_asked_for_by_name_shows_that_measure(poor):
    for name in ("surplus", "net_surplus"):
        median = poor.summary[name].sel(variant="base", statistic="p50")
        np.testing.assert_allclose(poor.chart(name).axes[0].lines[0].get_ydata(), median)


def test_ruined_funds_rank_highest_in_the_spending_rate(spendthrift):
    paths = spendthrift.paths
    opening, spent = paths.assets[:, 29].values, paths.spending[:, 30].values
    assert 0.2 < (opening == 0).mean() < 0.47
    rates = np.divide(spent, opening, out=np.full_like(spent, np.inf), where=opening > 0)
    median = spendthrift.summary.spending_rate.sel(variant="base", year=30, statistic="p50")
    assert median == pytest.approx(np.median(rates))


def test_ruined_funds_stay_cut_and_imprudent(spendthrift):
    ruined = (spendthrift.paths.assets[:, 29] == 0).mean()
    for risk in ("spending_cut_in", "above_7_percent_in"):
        assert spendthrift.risks[risk].sel(variant="base", year=30)[0] >= ruined


def test_spending_that_has_stopped_stays_cut():
    rule = {"rule": "percent", "rate": 0.05, "underwater_stop": True}
    result = alm.run(endowment_study({"spending": rule, "principal": 140}))
    stopped = (result.paths.spending == 0).mean("path")
    assert stopped[8] > 0.3
    assert (result.risks.spending_cut_in[0, :, 0] >= stopped).all()


def test_small_gifts_do_not_hide_that_spending_stops():
    terms = {"spending": {"rule": "constant", "rate": 0.08}, "gifts": 0.1}
    risks = alm.run(endowment_study(terms)).risks.sel(variant="base", statistic="probability")
    assert risks.spending_stopped_by[30] == risks.depleted_by[29] > 0.5


@pytest.mark.parametrize("when_depleted", ["sponsor", "borrow"])
def test_ruined_plans_rank_lowest_in_net_cash_flow(when_depleted):
    result = alm.run(study({"assets": 500, "when_depleted": when_depleted}))
    assert result.risks.depleted_by[0, 30, 0] > 0.9
    assert result.summary.net_cash_flow_ratio.sel(variant="base", year=30, statistic="p75") == -1


def test_a_comparison_of_runs_counts_outside_money(tmp_path):
    runs = [
        alm.run(study({"assets": assets}), tmp_path / str(assets), report=False, paths=100)
        for assets in (900, 300)
    ]
    found = alm.compare(*(run.folder for run in runs), year=30)
    before, after = (run.summary.net_surplus.sel(year=30, statistic="p5").item() for run in runs)
    (step,) = found["steps"]
    assert (found["measure"], step["p5"]) == ("net_surplus", pytest.approx(after - before))
    assert step["p5"] < -600
