import json
import re

import numpy as np
import pytest
import xarray as xr

import alm
from scenarios.generate import ScenarioGenerator
from scenarios.streams import Block
from tests.helpers import PAR, ROOT, THREE_ASSETS, assert_mean, economy, one_factor_example
from valuation.endowment.outlook import Mix

# The guarantee paper's market: continuous rates of 4% and 2%, and a log volatility of 10%.
CONSTANT = {
    "curve.flat": np.expm1(0.04),
    "rates.volatility": 0,
    "inflation": {"mean": np.expm1(0.02), "volatility": 0},
    "assets.pool.volatility": 1.07 * np.sqrt(np.expm1(0.01)),
}
LEAST_SQUARES = {"variants.fitted.endowment.commitment.method": "least-squares"}


def chair(overrides):
    study = alm.load_study(ROOT / "alm/examples/chair/study.toml")
    one_factor = {"variants": {}, "economy": None, "inflation": alm.Inflation(mean=0.025)}
    return study.model_copy(update=one_factor).with_overrides(overrides)


def study(endowment=None, **sections):
    defaults = {
        "study": {"paths": 500},
        "curve": {"par": PAR["2026"]},
        "inflation": {"mean": 0.025},
        "assets": THREE_ASSETS,
    }
    fund = {"capital": 100, "spending": {"rule": "percent", "rate": 0.05}} | (endowment or {})
    return alm.Study(**(defaults | sections), endowment=fund)


def guarantee_found(record):
    return record["calibration"]["endowment"]["guarantee"]


def test_without_volatility_a_run_is_a_hand_roll_forward():
    fund = {
        "principal": 80,
        "gifts": [3, 1],
        "fee": 0.01,
        "excess_inflation": 0.01,
        "spending": {"rule": "constant", "rate": 0.04},
        "commitment": {"amount": 5, "years": 6},
    }
    sections = {
        "curve": {"flat": 0.05},
        "rates": {"volatility": 0},
        "study": {"paths": 2, "years": 8},
    }
    inflation, cash = {"mean": 0.02, "volatility": 0}, {"cash": {"weight": 1, "maturity": 1}}
    path = alm.run(study(fund, inflation=inflation, assets=cash, **sections)).paths.isel(path=1)
    assets, principal, index = 100, 80, 1.02 * 1.01
    for t in range(1, 9):
        gift = (3 if t == 1 else 1) * 1.02**t
        rate = 4 * index**t / assets
        assets, principal = assets * 1.05 * 0.99 - 4 * index**t + gift, principal * 1.02 + gift
        guarantee = sum(index**k / 1.05 ** (k - t) for k in range(t + 1, 7))
        expected = {
            "assets": assets,
            "liability": principal + guarantee,
            "surplus": assets - principal - guarantee,
            "shortfall": index**t * (t <= 6),
            "spending_rate": rate,
        }
        assert {name: path[name][t].item() for name in expected} == pytest.approx(
            expected, rel=1e-6
        )


@pytest.mark.parametrize(
    ("overrides", "terms"),
    [
        ({}, {}),
        (
            {
                "endowment": {
                    "reserve": 2e5,
                    "principal": 3.3e6,
                    "fee": 0.01,
                    "excess_inflation": 0.01,
                },
                "endowment.spending.underwater": True,
                "endowment.commitment.years": 8,
            },
            {
                "reserve": 2e5,
                "gift": 3.3e6,
                "underwater": True,
                "drift": 0.04 + np.log(0.99),
                "commitment_growth": 0.02 + np.log(1.01),
                "years": 8,
            },
        ),
    ],
)
@pytest.mark.slow
def test_with_constant_rates_the_chairs_guarantee_is_alm_guarantees(overrides, terms):
    result = alm.run(chair(CONSTANT | overrides), paths=10)
    exact, found = (
        alm.guarantee(capital=3e6, commitment=150e3, **terms),
        guarantee_found(result.manifest),
    )
    assert result.paths.guarantee.values[:, 0] == pytest.approx(exact["value"].item(), rel=2e-4)
    assert abs(found["stochastic_value"] - exact["value"]) < 4 * found["stochastic_standard_error"]


@pytest.mark.parametrize(("overrides", "bias", "rms"), [(CONSTANT, 0.005, 0.02), ({}, 0.02, 0.04)])
@pytest.mark.slow
def test_least_squares_agrees_with_the_pide(overrides, bias, rms):
    variants = alm.run(chair(overrides | LEAST_SQUARES), paths=3000).variants
    looked_up, fitted = (variants[name].paths.guarantee.values for name in ("base", "fitted"))
    gap = (fitted - looked_up)[:, :16] / looked_up[:, :16].mean(axis=0)
    assert np.abs(gap.mean(axis=0)).max() < bias
    assert np.sqrt((gap**2).mean(axis=0)).max() < rms
    assert (looked_up[:, 20] == 0).all()
    assert not np.array_equal(fitted, looked_up)


@pytest.mark.slow
def test_least_squares_agrees_with_nested_simulation_for_a_rule_with_memory():
    yale = {"endowment.spending": {"rule": "yale", "rate": 0.05}, "endowment.commitment.years": 12}
    paths = alm.run(chair(CONSTANT | yale), paths=60).paths
    growths = np.exp(np.random.default_rng(0).normal(0.04 - 0.005, 0.1, (7, 20_000, 1)))
    (before, value), last, nested = paths.assets.values.T[4:6], paths.spending.values[:, 5], 0
    for year, growth in enumerate(growths, start=6):
        last = (0.8 * last + 0.2 * 0.05 * before) * np.exp(0.02)
        before, value = value, value * growth - last
        nested += (
            np.maximum(150e3 * np.exp(0.02 * year) - last, 0).mean(axis=0)
            if last.ndim > 1
            else np.maximum(150e3 * np.exp(0.02 * year) - last, 0)
        )
        nested *= np.exp(0.04)
    nested /= np.exp(0.04 * 8)
    annuity = 150e3 * np.exp(0.1) * np.exp(-0.02 * np.arange(1, 8)).sum()
    assert np.sqrt(((paths.guarantee.values[:, 5] - nested) ** 2).mean()) < 0.004 * annuity


@pytest.mark.slow
def test_and_with_gifts_a_withdrawal_tax_and_a_glide_path():
    flows = {
        "endowment.spending": {"rule": "percent", "rate": 0.05},
        "endowment.commitment.years": 12,
        "endowment.gift_rate": 0.02,
        "endowment.withdrawals": [{"year": 7, "amount": 600e3}],
        "endowment.tax": {"status": "college", "rate": 0.08, "turnover": 1, "unrealized_gains": 0},
        "endowment.tax.income_yield": 0,
        "endowment.investment.glide_path": [{"year": 10, "weights": {"pool": 0.5, "cash": 0.5}}],
        "assets.cash": {"weight": 0, "maturity": 1},
    }
    paths = alm.run(chair(CONSTANT | flows), paths=60).paths
    gains = np.cumsum(paths.assets.values[:, :5] * paths.portfolio_return.values[:, 1:6], axis=1)
    losses, value = np.maximum(gains, 0).max(axis=1) - gains[:, -1], paths.assets.values[:, 5]
    random, nested = np.random.default_rng(0), 0
    for year in range(6, 13):
        risky, prices = 1 - 0.05 * min(year - 1, 10), np.exp(0.02 * year)
        market = np.exp(random.normal(0.04 - 0.005, 0.1, (20_000, 1)))
        gain, spent = value * (risky * market + (1 - risky) * np.exp(0.04) - 1), 0.05 * value
        tax, losses = 0.08 * np.maximum(gain - losses, 0), np.maximum(losses - gain, 0)
        short = np.atleast_2d(np.maximum(150e3 * prices - spent, 0))
        nested += short.mean(axis=0) * np.exp(-0.04 * (year - 5))
        value = 1.02 * value + gain - spent - tax - 600e3 * prices * (year == 7)
    annuity = 150e3 * np.exp(0.1) * np.exp(-0.02 * np.arange(1, 8)).sum()
    assert np.sqrt(((paths.guarantee.values[:, 5] - nested) ** 2).mean()) < 0.004 * annuity
    assert nested.mean() > 0.05 * annuity


def test_a_fund_that_spends_nothing_leaves_the_whole_annuity():
    fund = {"spending": {"rule": "percent", "rate": 0}, "commitment": {"amount": 5, "years": 6}}
    found = guarantee_found(alm.check(study(fund)))
    assert found["stochastic_value"] == pytest.approx(found["annuity"], rel=1e-6)


def test_after_the_change_of_measure_every_asset_earns_the_rate():
    generator = ScenarioGenerator(economy(rates={"long_run": 0.03}, assets=THREE_ASSETS))
    real, mixed = (generator.generate(Block(1, 0), 15, pricing_from=year) for year in (None, 5))
    xr.testing.assert_identical(real.isel(year=slice(6)), mixed.isel(year=slice(6)))
    deflated = (1 + mixed.asset_return.values[:, 6:]) / (1 + mixed.rate.values[:, 5:-1, None])
    assert_mean(deflated.prod(axis=1), 1)


def test_the_outlook_is_the_mixs_simulated_real_return():
    plan, weights = study({"fee": 0.01}), {n: a["weight"] for n, a in THREE_ASSETS.items()}
    outlook = Mix(economy(assets=THREE_ASSETS), weights, fee=0.01).outlook(0)
    paths = alm.scenarios(plan, paths=10_000)
    real = ((1 + paths.portfolio_return) / (1 + paths.inflation)).values[:, 1:]
    assert np.log(real.mean()) == pytest.approx(outlook.mean, abs=0.001)
    assert np.log(real[:, 0]).std() == pytest.approx(outlook.volatility, rel=0.03)


def test_risks_are_what_their_names_say():
    fund = {
        "principal": 90,
        "nominal_principal": 70,
        "past_values": [80, 120],
        "last_spending": 6,
        "gifts": 0.5,
        "spending": {"rule": "constant", "rate": 0.055, "cap": 0.5, "underwater_stop": "nominal"},
        "commitment": {"amount": 5, "years": 4},
    }
    result = alm.run(study(fund, study={"paths": 150, "years": 25}))
    counts = {name: np.zeros(26) for name in result.risks}
    for _, path in result.paths.groupby("path"):
        p = {name: path[name].values.ravel() for name in path.data_vars}
        values, real = [80, 80, 120, *p["assets"]], [6, *(p["spending"] / p["price_index"])[1:]]
        seen = set()
        for t in range(26):
            average = np.interp(t + 2 - np.arange(12) / 4, np.arange(29), values).mean()
            now = {
                "deficit": p["assets"][t] < p["liability"][t],
                "net_deficit": p["net_surplus"][t] < 0,
                "underwater": p["assets"][t] < p["principal"][t],
                "below_gifts": p["assets"][t] < 70 + p["gifts"][1 : t + 1].sum(),
                "value_halved": p["assets"][t] / p["price_index"][t] <= 50,
                "spending_cut": t > 0 and real[t] <= 0.9 * max(real[max(t - 5, 0) : t]),
                "spending_stopped": p["spending"][t] == 0,
                "above_7_percent": p["spending"][t] > 0.07 * average,
                "shortfall": p["shortfall"][t] > 0,
            }
            seen |= {name for name in now if now[name]}
            for risk, count in counts.items():
                name, when = risk.rsplit("_", 1)
                count[t] += now.get(name, False) if when == "in" else name in seen
    for risk, count in counts.items():
        assert result.risks[risk].values[0, :, 0] == pytest.approx(count / 150), risk
        assert count.any() or risk == "depleted_by"


def test_gifts_do_not_hide_an_empty_fund():
    fund = {"gifts": 1, "spending": {"rule": "constant", "rate": 0.3}}
    assert alm.run(study(fund)).risks.depleted_by.values[0, -1, 0] == 1


@pytest.mark.slow
def test_a_fund_that_survives_by_spending_nothing_does_not_look_like_a_success(cli, tmp_path):
    file = one_factor_example("endowment", tmp_path)
    stop = "endowment.spending.underwater_stop=true", "endowment.principal=1e10"
    outcome = cli(
        "run",
        file,
        "--out",
        tmp_path / "run",
        "--no-report",
        "--paths",
        100,
        *(f"--set={s}" for s in stop),
    )
    text = " ".join(outcome.out.split())
    assert "the middle outcome spends $0 in 2027" in text
    assert "runs out is 0%" in text
    assert "a year with none 100%" in text


def test_a_python_rule_runs_on_threads_and_is_recorded_by_name(tmp_path):
    def five_percent(fund, step):
        return 0.05 * fund.value

    variants = {"built in": {"endowment.spending": {"rule": "percent", "rate": 0.05}}}
    variants["capped"] = {"endowment.spending": {"rule": lambda fund, step: 1e9, "cap": 0.05}}
    plan = study({"spending": five_percent}, variants=variants, study={"paths": 12_000, "years": 5})
    alm.run(plan, tmp_path, workers=2, report=False)
    result = alm.open_run(tmp_path)
    for name in variants:
        xr.testing.assert_identical(result.paths, result.variants[name].paths)
    assert result.manifest["study"]["endowment"]["spending"]["rule"].endswith("five_percent")


@pytest.mark.parametrize("bad", [lambda f, s: -f.value, lambda f, s: np.nan, lambda f, s: [1, 2]])
def test_a_python_rule_that_returns_nonsense_is_refused(bad):
    with pytest.raises(alm.InputError, match=r"endowment\.spending\.rule: in year 1"):
        alm.run(study({"spending": bad}))


def test_a_python_rule_cannot_change_the_fund_in_place():
    def careless(fund, step):
        value = fund.value
        value *= 0.05
        return value

    with pytest.raises(ValueError, match="read-only"):
        alm.run(study({"spending": careless}))


def test_another_rule_keeps_only_the_rate():
    plan = study({"spending": {"rule": "yale", "rate": 0.04, "weight": 0.5, "cap": 0.06}})
    keys = {"endowment.spending.floor": 0.01, "endowment.spending.rule": "pye"}
    spending = plan.with_overrides(keys).endowment.spending
    assert (spending.rule, spending.rate, spending.floor, spending.cap) == ("pye", 0.04, 0.01, None)
    assert plan.with_overrides({"endowment.spending.lag": 2}).endowment.spending.weight == 0.5


@pytest.mark.afresh
@pytest.mark.slow
def test_results_do_not_depend_on_threads_or_paths(tmp_path):
    fund = {
        "spending": {"rule": "mean-reverting", "rate": 0.05, "correlation": 0},
        "commitment": {"amount": 5, "years": 4},
    }
    plan = study(fund, study={"years": 6})
    long, short = (
        alm.run(plan, tmp_path, paths=11_000, workers=3, report=False),
        alm.run(plan, paths=333, scheduler="single"),
    )
    xr.testing.assert_identical(long.paths.isel(path=slice(333)), short.paths)
    assert np.isfinite(long.paths.isel(year=slice(1, None)).to_dataarray()).all()
    again = alm.run(alm.Study(**json.loads((tmp_path / "manifest.json").read_text())["study"]))
    xr.testing.assert_identical(again.summary, alm.open_run(tmp_path).summary)


@pytest.mark.parametrize(
    ("fund", "key", "words"),
    [
        ({"spending": {"rule": "yael", "rate": 0.05}}, "spending.rule", "Did you mean 'yale'?"),
        ({"spending": {"rate": 0.05}}, "spending.rule", "missing"),
        ({"spending": "percent"}, "spending", "must be a table"),
        ({"spending": {"rule": "percent"}}, "spending.rate", "missing"),
        ({"spending": {"rule": "percent", "rate": 5}}, "spending.rate", '"5%"'),
        ({"spending": {"rule": "percent", "rate": 0.05, "lag": 1}}, "spending.lag", "unknown key"),
        (
            {"spending": {"rule": "pye", "rate": 0.05, "floor": 0.06, "cap": 0.04}},
            "spending.floor",
            "above cap",
        ),
        ({"spending": {"rule": "banded-inflation", "rate": 0.05}}, "spending.floor", "missing"),
        (
            {"spending": {"rule": "replication", "rate": 0.05, "cap": 0.1}},
            "spending.cap",
            "unknown",
        ),
        ({"spending": {"rule": "dybvig", "rate": 0.04}}, "spending.rate", "cannot protect"),
        (
            {"spending": {"rule": "dybvig", "rate": 0.01}, "last_spending": 4},
            "last_spending",
            "cannot protect",
        ),
        (
            {"spending": {"rule": "pye", "rate": 0.04}, "last_spending": 0},
            "last_spending",
            "for ever",
        ),
        ({"capital": 0}, "capital", "above 0"),
        ({"reserve": 5}, "reserve", "only the reserve rule"),
        ({"gifts": -1}, "gifts.0", "not -1"),
        ({"last_spending": 0.04}, "last_spending", "not a rate"),
        ({"past_values": [95e6]}, "past_values", "one unit"),
        ({"commitment": {"amount": 5}}, "commitment.years", "missing"),
    ],
)
def test_a_bad_value_names_its_key(fund, key, words):
    with pytest.raises(alm.InputError) as raised:
        alm.check(study(fund))
    (problem,) = raised.value.problems
    assert problem.where == f"endowment.{key}"
    assert words in problem.message


def test_a_study_has_exactly_one_fund():
    with pytest.raises(alm.InputError, match="this has neither"):
        study().with_overrides({"endowment": None})
    plan = {"assets": 1, "cash_flows": "flows.csv", "basis": "treasury"}
    with pytest.raises(alm.InputError, match="this has both"):
        study(pension=plan)


@pytest.mark.parametrize(("name", "variants"), [("endowment", 8), ("chair", 3)])
@pytest.mark.slow
def test_the_examples_run_without_a_warning(cli, tmp_path, name, variants):
    file = ROOT / "alm/examples" / name / "study.toml"
    outcome = cli("run", file, "--out", tmp_path, "--paths", 300, "--set", "study.years=6")
    assert (outcome.code, "warning" in outcome.err) == (0, False)
    assert len(alm.open_run(tmp_path).variants) == variants
    page = re.sub(r'base64,[^"]+', "", (tmp_path / "report.html").read_text(encoding="utf-8"))
    assert not re.search(r"\b(nan|inf|None)\b", page + outcome.out)
    assert ("The cost of the guarantee" in page) == (name == "chair")
    assert (tmp_path / "report.html").stat().st_size < 3e6


CASH = {"cash": {"weight": 1, "maturity": 1}}


@pytest.mark.slow
def test_the_pide_is_not_used_where_random_real_rates_are_most_of_the_risk():
    fund = {"spending": {"rule": "reserve"}, "commitment": {"amount": 1.5, "years": 10}}
    found = guarantee_found(alm.check(study(fund, assets=CASH, curve={"flat": 0.045})))
    assert (found["method"], found["value"]) == ("least-squares", found["stochastic_value"])


@pytest.mark.parametrize("assets", [CASH, {"short": {"weight": 1, "maturity": 3}}, THREE_ASSETS])
def test_the_mean_reverting_rate_has_its_stated_volatility_on_any_mix(assets):
    fund = {"spending": {"rule": "mean-reverting", "rate": 0.04}}
    rates = alm.run(study(fund, assets=assets), paths=4000).paths.spending_rate[:, 10]
    assert rates.std() == pytest.approx(0.005 / np.sqrt(0.6), rel=0.1)
