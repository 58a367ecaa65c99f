import numpy as np
import pandas as pd
import pytest

import alm
from calibration.curve import bootstrap, flat_curve
from tests.helpers import PAR, TENORS, shared


def price(curve, tenor, quote):
    if tenor < 1:
        return (1 + quote / 2) ** (2 * tenor) * curve.discount(tenor)
    return quote / 2 * curve.discount(np.arange(0.5, tenor + 0.1, 0.5)).sum() + curve.discount(
        tenor
    )


@pytest.mark.parametrize("name", PAR)
def test_every_quote_is_worth_par(name):
    curve = bootstrap(PAR[name])
    assert [price(curve, *quote) for quote in PAR[name].items()] == pytest.approx(
        [1] * len(PAR[name]), abs=1e-12
    )


@pytest.mark.parametrize("seed", range(20))
def test_random_curves_are_repriced(seed):
    random = np.random.default_rng(seed)
    quotes = random.uniform(-0.01, 0.12) + random.normal(0, 0.002, len(TENORS)).cumsum()
    curve = bootstrap(dict(zip(TENORS, quotes, strict=True)))
    for tenor, quote in zip(TENORS, quotes, strict=True):
        assert price(curve, tenor, quote) == pytest.approx(1, abs=1e-12)


def test_level_par_yields_are_semiannual_zero_yields_at_every_maturity():
    curve = bootstrap(dict.fromkeys(TENORS, 0.06))
    assert curve.zero([0.1, 1, 4, 17, 100]) == pytest.approx([1.03**2 - 1] * 5, abs=1e-12)


def test_a_short_first_coupon_is_in_proportion():
    curve = bootstrap({1.25: 0.04})
    assert curve.discount([0.25, 0.75, 1.25]) @ [0.01, 0.02, 1.02] == pytest.approx(1, abs=1e-12)


def test_flat_curve_is_annually_compounded():
    assert flat_curve(0.04).discount([0, 0.5, 100]) == pytest.approx([1, 1.04**-0.5, 1.04**-100])


def test_forwards_have_no_jump_at_a_quote():
    curve, step = bootstrap(PAR["2023"]), 1e-4
    for tenor in TENORS[:-1]:
        before, after = -np.diff(np.log(curve.discount([tenor - step, tenor, tenor + step]))) / step
        assert before == pytest.approx(after, abs=1e-5)


def test_the_tail_is_level_at_the_mean_of_the_last_ten_years():
    curve = bootstrap(PAR["2026"])
    mean = (curve.discount(20) / curve.discount(30)) ** 0.1 - 1
    assert curve.forward(np.arange(30, 100)) == pytest.approx(np.full(70, mean), abs=1e-13)


def test_quotes_that_need_a_negative_discount_factor_are_refused():
    with pytest.raises(alm.InputError, match="no positive discount factors"):
        bootstrap({1: 0.01, 2: 0.01, 5: 0.01, 9.5: 0.01, 10: 0.29})


@pytest.mark.parametrize(
    ("file", "date"),
    [
        ("treasury_par_2024_resaved_iso.csv", "2024-06-26"),
        ("treasury_par_2026_resaved_iso.csv", "2026-03-24"),
        ("treasury_par_2026_resaved_iso.csv", "2026-07-31"),
    ],
)
def test_within_15_basis_points_of_the_feds_curve(file, date):
    """Gurkaynak, Sack and Wright fit other bonds with another method."""
    fed = pd.read_csv(shared("fed_gsw_zero_curve_extract.csv"), skiprows=9, index_col="Date")
    discount = alm.curve(shared(file), date)["discount"]
    for year in (1, 2, 5, 10, 15, 20, 25, 30):
        ours = -np.log(discount[year - 1]) / year
        assert ours == pytest.approx(fed.loc[date, f"SVENY{year:02}"] / 100, abs=0.0015)
