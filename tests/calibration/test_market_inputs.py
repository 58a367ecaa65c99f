"""Curves from prices and zero yields, and volatility from market quotes."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest

import alm
from calibration.bond_prices import Bond, fit_prices
from calibration.curve import bootstrap, zero_curve
from calibration.one_factor.rates import fit_rates
from calibration.volatility import BondOption
from tests.helpers import BENEFITS, PAR, PLAIN_TREE, economy, shared, study, us_history

TODAY = dt.date(2026, 3, 24)
UNSTATED = PLAIN_TREE | {"volatility": None}


def priced_on(curve, seed, count=60):
    random = np.random.default_rng(seed)
    for days in [10, *random.integers(20, 30 * 365, count), 30 * 365]:
        bond = Bond(
            f"{days}d", round(random.uniform(0, 0.07), 4), TODAY + dt.timedelta(int(days)), 0
        )
        years, amounts, accrued = bond.payments(TODAY)
        yield bond._replace(price=float(amounts @ curve.discount(years) - accrued))


def price_file(folder, bonds):
    rows = [f"{b.name},{100 * b.coupon:.2f}%,{b.maturity},{b.price}" for b in bonds]
    (folder / "prices.csv").write_text("\n".join(["Name,Coupon,Maturity,Price", *rows]))
    return folder / "prices.csv"


@pytest.mark.parametrize(
    ("maturity", "today", "days", "period", "coupons"),
    [
        ("2026-03-31", "2026-03-24", 175, 182, 1),
        ("2028-02-29", "2026-03-24", 24, 184, 4),
        ("2027-08-30", "2026-03-24", 24, 183, 3),
        ("2036-02-15", "2026-02-15", 0, 181, 20),
    ],
)
def test_accrued_interest_by_hand(maturity, today, days, period, coupons):
    bond = Bond("", 0.045, dt.date.fromisoformat(maturity), 100)
    years, amounts, accrued = bond.payments(dt.date.fromisoformat(today))
    assert accrued == pytest.approx(2.25 * days / period)
    assert amounts.tolist() == [2.25] * (coupons - 1) + [102.25]
    assert years[0] * 365.25 == pytest.approx(period - days)


@pytest.mark.parametrize(("seed", "name"), list(enumerate(PAR)))
def test_prices_give_back_the_curve_that_made_them(seed, name):
    truth, years = bootstrap(PAR[name]), np.arange(2, 31)
    fitted, rows = fit_prices(list(priced_on(truth, seed, 200)), TODAY)
    np.testing.assert_allclose(fitted.zero(years), truth.zero(years), atol=3e-4)
    assert max(abs(row.error) for row in rows) < 0.1


@pytest.mark.parametrize(
    ("file", "date", "bonds"),
    [
        ("fedinvest_prices_2026-03-24_sheet.csv", "2026-03-24", 296),
        ("fedinvest_prices_2024-06-26_extract.csv", "2024-06-26", 23),
    ],
)
def test_published_prices_are_fitted_better_than_by_the_feds_curve(file, date, bonds):
    fitted = alm.curve(shared(file), date)
    errors = [
        b["error"] for b in fitted["bonds"] if b["maturity"] > f"{int(date[:4]) + 1}{date[4:]}"
    ]
    assert len(errors) == bonds
    assert np.sqrt(np.mean(np.square(errors))) < 0.29
    fed = shared("fed_gsw_zero_curve_extract.csv")
    header = next(i for i, line in enumerate(fed.read_text().splitlines()) if line[:5] == "Date,")
    zeros = pd.read_csv(fed, skiprows=header, index_col=0).loc[date]
    for term in (1, 2, 5, 10, 15, 20, 25, 30):
        expected = zeros[f"SVENY{term:02}"] / 100
        assert np.log1p(fitted["zero"][term - 1]) == pytest.approx(expected, abs=0.0015)


def test_fedinvests_layout_leaves_out_what_is_not_nominal(tmp_path, cli):
    bonds = list(priced_on(bootstrap(PAR["2026"]), 1))
    rows = [
        f",,{b.name},MARKET BASED NOTE,{b.coupon},{b.maturity:%m/%d/%y},,"
        f"{b.price + 1},{b.price - 1},0"
        for b in bonds
    ]
    rows += ["a,TIPS,0.01,01/15/2030,,80,80,0", "b,MARKET BASED FRN,0.03,01/31/2028,,90,90,0"]
    rows.append("c,MARKET BASED BOND,0.08,01/31/2040,01/31/2030,90,90,0")
    (tmp_path / "list.csv").write_text("\n".join(rows))
    found = json.loads(cli("curve", tmp_path / "list.csv", "--date", TODAY, "--json").out)
    assert found["zero"] == pytest.approx(alm.curve(price_file(tmp_path, bonds), TODAY)["zero"])
    assert "Pricing errors" in cli("curve", tmp_path / "list.csv", "--date", TODAY).out


@pytest.mark.slow
def test_a_study_on_prices_reports_them_and_names_a_wrong_one(tmp_path):
    bonds = list(priced_on(bootstrap(PAR["2026"]), 2))
    bonds[7] = bonds[7]._replace(price=bonds[7].price + 9)
    keys = {"curve": {"file": price_file(tmp_path, bonds)}, "study": {"date": TODAY, "paths": 50}}
    result = alm.run(study(**keys), tmp_path / "run")
    assert any(f"misses the price of {bonds[7].name}" in w for w in result.manifest["warnings"])
    assert "The largest pricing errors" in (tmp_path / "run/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("old", "new", "date", "message"),
    [
        ("", "", None, "give the day"),
        ("", "", "2026-05-01", "is before date"),
        ("%", "x", TODAY, "is not a coupon"),
        ("Price", "Quote", TODAY, "no 'price' column"),
        ("2026-04-03,", "2026-04-03,x", TODAY, "not a price per 100"),
    ],
)
def test_bad_price_lists(tmp_path, old, new, date, message):
    file = price_file(tmp_path, priced_on(bootstrap(PAR["2026"]), 3))
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(alm.InputError, match=message):
        alm.curve(file, date)


def test_a_monthly_table_of_zero_yields(tmp_path, caplog):
    file = tmp_path / "spot.csv"
    file.write_text("Date,0.5,1.0,10.0,30.0\n2025-11-01,3,3,3,3\n2025-12-01,4,4.2,5,5.5\n")
    alm.curve(file)
    assert "taken to be par. Set --yields" in caplog.text
    found = alm.curve(file, "2025-12-31", yields="zero")["discount"]
    assert [found[0], found[9], found[29]] == pytest.approx([1.021**-2, 1.025**-20, 1.0275**-60])
    with pytest.raises(alm.InputError, match="no quotes"):
        alm.curve(file, "2026-01-20", yields="zero")


def test_the_published_corporate_curve():
    found = alm.curve(shared("hqm_corporate_spot_1984_2023.csv"), yields="zero")
    assert found["discount"][9] == pytest.approx((1 + 0.0572 / 2) ** -20)


def test_the_corporate_basis_starts_from_the_corporate_curve_and_then_moves_with_treasuries():
    corporate = {"zero": {1: 0.05, 10: 0.055, 60: 0.06}}
    plan = {"basis": "corporate", "corporate_curve": corporate, "discount_rate": None}
    variants = {"flat": {"pension.corporate_curve.flat": 0.06}, "fall": {"curve.flat": 0.03}}
    found = alm.run(study(plan, variants=variants)).variants
    today = {name: variant.paths.liability[0, 0].item() for name, variant in found.items()}
    dates = np.arange(60) + 0.5
    assert today["base"] == pytest.approx(BENEFITS @ zero_curve(corporate["zero"]).discount(dates))
    assert today["flat"] == pytest.approx(BENEFITS @ 1.06**-dates)
    assert today["fall"] > 1.2 * today["base"]
    paths = found["base"].paths
    assert np.corrcoef(paths.liability[:, 1], paths.long_rate[:, 1])[0, 1] < -0.98


def test_a_corporate_curve_that_is_unused_or_implausible_is_not_silent():
    plan = {"corporate_curve": {"flat": 0.0055}}
    assert "is not used unless" in alm.check(study(plan))["warnings"][0]
    assert "Check its units" in alm.check(study(plan | {"basis": "corporate"}))["warnings"][0]
    with pytest.raises(alm.InputError, match="spread: would replace"):
        study(plan | {"basis": "corporate", "spread": 0.01})


def test_black_derman_and_toys_nodes():
    curve = zero_curve({1: 0.10, 2: 0.11, 3: 0.12, 4: 0.125, 5: 0.13})
    given = {2: 0.19, 3: 0.18, 4: 0.17, 5: 0.16}
    rates = alm.Rates(**UNSTATED, yield_volatilities=given, cap=1)
    nodes = np.concatenate(fit_rates(rates, curve, us_history(), 31).tree.rates[:5])
    expected = [10, 9.7916, 14.3180, 9.7600, 13.7669, 19.4187, 8.7172, 11.8303, 16.0552, 21.7888]
    expected += [8.6534, 11.3405, 14.8619, 19.4767, 25.5246]
    np.testing.assert_allclose(100 * nodes, expected, atol=5e-5)


@pytest.mark.parametrize("steps", [4, 52])
def test_yield_volatilities_hold_on_finer_trees_by_backward_induction(steps):
    rates = {"yield_volatilities": {2: 0.16, 10: 0.12}, "shift": 0.04, "steps_per_year": steps}
    fitted = economy(rates=rates)
    tree = fitted.rates.tree
    chances, prices = tree.lattice.distributions(1)[1], tree.zero_prices(1, 9)[1]
    for term, expected in (2, 0.16), (6, 0.14), (10, 0.12):
        logs = np.log(prices[:, term - 1] ** (-1 / (term - 1)) - 1 + 0.04)
        assert np.cov(logs, aweights=chances, ddof=0) ** 0.5 == pytest.approx(expected)
    assert tree.discount_factors() == pytest.approx(fitted.curve.discount(np.arange(1, 41)), 1e-10)


def test_fabozzis_call():
    option = BondOption(price=1, first_exercise=1, expiry=3, maturity=4, coupon=0.065)
    curve = bootstrap({1: 0.035, 2: 0.042, 3: 0.047, 4: 0.052}, coupons_per_year=1)
    tree = fit_rates(alm.Rates(**PLAIN_TREE | {"volatility": 0.1}), curve, us_history(), 31).tree
    assert option.value(tree) == pytest.approx(104.643 - 102.899, abs=0.001)


def test_a_call_and_a_put_at_parity_imply_one_volatility():
    fitted, terms = (
        economy(rates={"volatility": 0.2}),
        {"expiry": 5, "maturity": 15, "coupon": 0.05},
    )
    call = BondOption(price=1, **terms).value(fitted.rates.tree)
    discount = fitted.curve.discount(np.arange(16))
    put = call - (5 * discount[6:].sum() + 100 * discount[15] - 100 * discount[5])
    implied = economy(rates={"option": terms | {"kind": "put", "price": put}})
    assert implied.rates.tree.lattice.volatility == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        ({"yield_volatilities": {2: 0.2}}, "shift: missing"),
        ({"yield_volatilities": {1: 0.2}, "shift": 0}, "from 2 to 100"),
        ({"yield_volatilities": {2: 0.2}, "volatility": 0.1}, "contradicts rates.volatility"),
        ({"yield_volatilities": {2: 0.4, 3: 0.05}, "shift": 0}, "no tree gives the 3-year"),
        ({"option": {"price": 90, "expiry": 1, "maturity": 5, "coupon": 0.04}}, "no volatility"),
        ({"option": {"price": 1, "expiry": 5, "maturity": 5, "coupon": 0.04}}, "must be before"),
    ],
)
def test_impossible_volatilities(rates, message):
    with pytest.raises(alm.InputError, match=message):
        economy(rates=rates)


def test_a_variant_may_take_its_volatility_from_another_source():
    variants = {"quoted": {"rates.yield_volatilities": {2: 0.1}, "rates.shift": 0.04}}
    found = alm.check(study(rates={"volatility": 0.2}, variants=variants))["variant_details"]
    assert found["quoted"]["calibration"]["rates"]["volatility"] == 0.1
