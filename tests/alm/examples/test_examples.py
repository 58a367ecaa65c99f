"""The shipped examples, and whether an actuary would believe the default economy."""

import re
import subprocess
import sys

import numpy as np
import pytest

import alm
from tests.helpers import ROOT, assert_mean, us_history


@pytest.fixture(scope="module")
def scenarios():
    return alm.scenarios(ROOT / "alm/examples/pension/study.toml", paths=10_000)


def test_the_mean_ten_year_yield_stays_at_todays(scenarios):
    means = scenarios.long_rate.mean("path")
    np.testing.assert_allclose(means, means[0], atol=0.001)


def test_inflation_and_returns_have_their_stated_means(scenarios):
    means = scenarios.isel(year=slice(1, None)).mean("year")
    assert_mean(means.inflation, 0.025)
    assert_mean(means.asset_return.sel(asset=["equity", "property"]), [0.075, 0.06])


def test_the_ten_year_yield_moves_about_as_it_has(scenarios):
    ratio = scenarios.long_rate.diff("year").std("path") / us_history()["long_rate"].diff().std()
    assert 0.6 < ratio.min() <= ratio.max() < 1.3


@pytest.mark.slow
def test_the_first_year_is_not_a_handful_of_lumps(stored):
    _, counts = np.unique(stored.paths.rate[:, 1].values, return_counts=True)
    assert len(counts) > 20
    assert counts.max() < 0.12 * counts.sum()


def test_bonds_earn_a_premium_over_cash_and_equities_more(scenarios):
    excess = (scenarios.asset_return - scenarios.rate.shift(year=1))[:, 1:].mean("path")
    assert 0 < excess.sel(asset="bonds").min() <= excess.sel(asset="bonds").max() < 0.03
    assert (excess.sel(asset="equity") > excess.sel(asset="bonds")).all()


def test_on_one_factor_rates_settle_at_the_long_run_and_the_premium_is_steady(example, stored):
    scenarios = alm.scenarios(example, paths=5000)
    assert_mean(scenarios.rate.sel(year=slice(21, 30)).mean("year"), 0.04)
    exact = np.array(stored.manifest["calibration"]["rates"]["ten_year_bond_excess_return"])
    assert -0.01 < exact.min() <= exact.max() < 0.03
    assert np.ptp(exact) < 0.003
    bonds = scenarios.asset_return.sel(asset="bonds").values
    assert_mean(bonds[:, 1:] - scenarios.rate.values[:, :-1], exact)


@pytest.mark.slow
def test_the_commented_variant_works(tmp_path):
    example = alm.init("frozen", tmp_path)
    example.write_text(re.sub(r"^# (\[variants|assets\.)", r"\1", example.read_text(), flags=re.M))
    sd = alm.run(example, paths=2000).summary.surplus.sel(year=1, statistic="sd")
    assert sd.sel(variant="derisked") < 0.8 * sd.sel(variant="base")


def test_a_newcomers_first_plan_could_exist():
    result = alm.demo(paths=2000)
    assert result.manifest["warnings"] == []
    assert list(result.variants) == ["base", "derisked", "slower"]
    ruin, sd = result.risks.depleted_by[:, 30, 0], result.summary.surplus[:, 1, 1]
    assert ruin[0] < 0.01
    paid = (result.paths.contributions / result.paths.price_index).sum("year").quantile(0.95).item()
    assert (
        f"over ${float(f'{paid / 1e6:.2g}'):.0f}m in one scenario in twenty" in result._repr_html_()
    )
    assert sd.sel(variant="derisked") < 0.8 * sd.sel(variant="base")


def test_the_worst_cases_of_fixed_contributions_cost_four_times_what_the_surplus_shows(example):
    result = alm.run(example)
    surplus, top_ups = result.paths.surplus[:, 30], result.paths.top_ups.sum("year")
    worst = result.tails.sel(variant="base", year=30, statistic="tail_mean") / 1e6
    assert worst.surplus == pytest.approx(-338, abs=1)
    assert np.sort(surplus - top_ups)[:500].mean() / 1e6 == pytest.approx(-968, abs=1)
    # With interest from the end of each year it would be 1,358, but top-ups fall in its middle.
    assert worst.net_surplus == pytest.approx(-1401, abs=1)


@pytest.mark.slow
def test_the_papers_study_starts_from_his_figures_and_shows_his_results(cli, tmp_path):
    outcome = cli("demo", "dibartolomeo", "--out", tmp_path, "--paths", 2000)
    result = alm.open_run(tmp_path)
    assert result.variants["no-hindsight"].paths.liability[0, 0] == pytest.approx(241e6, rel=1e-7)
    assert_mean(result.paths.surplus[:, 0], 84e6)
    ours = result.summary.surplus.sel(variant="base", year=1, statistic="mean").item()
    assert re.search(rf"Mean nominal surplus in 1995 +\$86m +\${ours / 1e6:.0f}m", outcome.out)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all("uses hindsight" in text and "$1.66bn" in text for text in (outcome.out, report))


def test_the_script_reproduces_the_examples_cash_flows(tmp_path):
    names = "pension", "frozen", "corporate", "dibartolomeo"
    for name in names:
        (tmp_path / name).mkdir()
    subprocess.run([sys.executable, ROOT / "scripts/build_examples.py", tmp_path], check=True)
    for name in names:
        shipped = ROOT / "alm/examples" / name / "benefits.csv"
        assert (tmp_path / name / "benefits.csv").read_text() == shipped.read_text()
