"""The multi-factor economy's scenarios are exported, and a study runs on them again."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import alm
from alm.commands import scenarios as command
from calibration.curve import bootstrap
from tests.helpers import COARSE, PAR, THREE_ASSETS, assert_mean, endowment_study, study

SECTIONS = {
    "study": {"paths": 40, "years": 5},
    "economy": {"model": "multi-factor"},
    "rates": COARSE,
    "inflation": {"mean": 0.025, "breakeven": 0.023},
}
INDEXED = {"indexation": 1, "assumed_inflation": 0.025, "indexation_cap": 0.05}
CORPORATE = {
    "basis": "corporate",
    "corporate_curve": {"par": {term: rate + 0.01 for term, rate in PAR["2026"].items()}},
}
ASSETS = {
    "equity": THREE_ASSETS["equity"],
    "linkers": {"weight": 0.1, "maturity": 20, "indexed": True},
    "credit": {
        "weight": 0.1,
        "maturity": 8,
        "credit": {"spread": 0.012, "loss": 0.002, "volatility": 0.2, "mean_reversion": 0.2},
    },
    "matching": {"weight": 0.2, "matching": True},
}


def plan(**keys):
    return study(INDEXED | keys, assets=ASSETS, **SECTIONS)


def on(own, file, **overrides):
    return own.with_overrides({"scenarios.file": file, "study.seed": 99, **overrides})


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    file = tmp_path_factory.mktemp("factors") / "set.csv"
    alm.scenarios(plan(**CORPORATE), file)
    return file


@pytest.mark.parametrize(
    ("suffix", "keys"),
    [
        ("zarr", {"basis": "tree"}),
        ("nc", {"basis": "path"}),
        ("nc", CORPORATE),
        ("csv", {"basis": "treasury"}),
        ("csv", {"basis": "actuarial"}),
    ],
)
@pytest.mark.slow
def test_export_then_import_gives_the_same_results(tmp_path, suffix, keys):
    alm.scenarios(own := plan(**keys), file := tmp_path / f"set.{suffix}")
    xr.testing.assert_equal(alm.run(on(own, file)).paths, alm.run(own).paths)


@pytest.mark.slow
def test_so_it_does_for_a_commitment_that_outlasts_the_horizon(tmp_path):
    assets = {name: ASSETS[name] for name in ("equity", "linkers")}
    assets["credit"] = ASSETS["credit"] | {"weight": 0.3}
    own = endowment_study({"commitment": {"amount": 5, "years": 7}}, assets=assets, **SECTIONS)
    alm.scenarios(own, file := tmp_path / "set.zarr")
    imported = own.with_overrides({"scenarios.file": file})
    xr.testing.assert_equal(alm.run(imported).paths, alm.run(own).paths)


@pytest.mark.parametrize(
    "saved",
    [
        {"float_format": "%.10g"},
        {"float_format": "%.10f", "sep": ";", "decimal": ",", "encoding": "utf-8-sig"},
        {"float_format": "%.9E", "lineterminator": "\r\n", "encoding": "utf-8-sig"},
    ],
)
def test_and_after_a_spreadsheet_has_saved_ten_digits_without_year_0(exported, tmp_path, saved):
    table = pd.read_csv(exported).query("year > 0").sample(frac=1, random_state=1)
    if "sep" in saved:
        table = table.rename(columns=lambda name: name if "return" in name else name.upper())
    table.to_csv(tmp_path / "a.csv", index=False, **saved)
    imported = alm.run(on(own := plan(**CORPORATE), tmp_path / "a.csv"))
    xr.testing.assert_allclose(imported.paths, alm.run(own).paths, rtol=1e-7, atol=1e-5)
    assert not [text for text in imported.manifest["warnings"] if "a.csv" in text]


@pytest.mark.parametrize(
    "other",
    [
        {"curve.par": PAR["2026"] | {30: 0.05}},
        {"inflation.breakeven": 0.024},
        {"inflation.volatility": 0.01},
        {"economy.slope.persistence": 0.4},
        {"economy.spread.volatility": 0.1},
        {"economy.spread.long_run": 0.8},
    ],
)
def test_a_file_from_another_economy_is_refused(exported, other):
    with pytest.raises(alm.InputError, match=r"scenarios.file.*not those of this study's economy"):
        alm.check(on(plan(**CORPORATE), exported, **other))


def test_a_file_without_its_states_supports_what_a_foreign_one_does(exported, tmp_path):
    table = pd.read_csv(exported).drop(columns="trend_state")
    table.loc[7, "breakeven"] = np.nan
    table.to_csv(file := tmp_path / "a.csv", index=False)
    with pytest.raises(alm.InputError, match=r"lacks .* trend_state, breakeven, which the tree"):
        alm.check(on(plan(), file))
    assets = {"equity": {"weight": 1}}
    actuarial = study({"basis": "actuarial"}, assets=assets, scenarios={"file": file}, **SECTIONS)
    trace = alm.trace(actuarial, 0)
    np.testing.assert_allclose(trace["return.equity"], table["return.equity"][:6], rtol=1e-12)
    assert "breakeven" not in trace


def test_one_factor_says_which_economy_a_file_needs(exported):
    own = study(assets={"equity": ASSETS["equity"] | {"weight": 1}}, study=SECTIONS["study"])
    with pytest.raises(alm.InputError, match='model = "multi-factor"'):
        alm.check(on(own, exported))


def test_the_quotes_start_at_todays_and_price_the_zero_coupon_bonds():
    assets = {"strips": {"weight": 1, "maturity": 2, "zero_coupon": True}}
    paths = alm.scenarios(study(CORPORATE, assets=assets, **SECTIONS))
    zeros, curve = paths.zero_yield, bootstrap(PAR["2026"])
    assert zeros.dims == ("path", "year", "term")
    assert all(paths[name].attrs["long_name"] for name in paths)
    np.testing.assert_allclose(zeros[0, 0], curve.zero(zeros.term.values), atol=1e-10)
    np.testing.assert_allclose(zeros.sel(term=1), paths.rate, atol=1e-12)
    held = (1 + zeros.sel(term=2).shift(year=1)) ** 2 / (1 + zeros.sel(term=1)) - 1
    np.testing.assert_allclose(held, paths.asset_return.sel(asset="strips"), atol=1e-12)
    np.testing.assert_allclose(paths.breakeven[:, 0], 0.023, atol=1e-10)
    ratio = curve.discount(10) / bootstrap(CORPORATE["corporate_curve"]["par"]).discount(10)
    np.testing.assert_allclose(paths.credit_spread[:, 0], np.log(ratio) / 10, atol=1e-10)


def test_risk_neutral_yields_deflate_to_todays_prices():
    paths = alm.scenarios(plan(), paths=4000, risk_neutral=True).sel(year=5)
    prices = paths.deflator * (1 + paths.zero_yield) ** -paths.term
    assert_mean(prices, bootstrap(PAR["2026"]).discount(5 + paths.term.values))


def test_the_room_that_is_asked_for_is_the_room_that_is_taken(tmp_path, monkeypatch):
    asked = []
    monkeypatch.setattr(command, "check_disk", lambda file, needed: asked.append(needed))
    paths = alm.scenarios(plan(**CORPORATE), file := tmp_path / "a.csv", risk_neutral=True)
    assert paths.nbytes < asked[0] / 3 < 1.15 * paths.nbytes
    assert file.stat().st_size < asked[0]


def test_a_trace_shows_the_exported_quotes_and_no_states(exported):
    trace, table = alm.trace(plan(**CORPORATE), 3), pd.read_csv(exported).query("path == 3")
    for name in "long_rate", "breakeven", "credit_spread":
        np.testing.assert_allclose(trace[name], table[name], rtol=1e-12)
    assert not [name for name in trace if name.endswith(("_state", "node"))]
