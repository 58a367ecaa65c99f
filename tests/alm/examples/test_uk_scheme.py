import pytest

import alm
from alm.examples import example
from alm.preparation.cases import prepare_cases
from tests.helpers import shared

LOW_YIELDS = {
    "curve.zero": {1: 0.006, 2: 0.007, 5: 0.008, 10: 0.01, 20: 0.012, 30: 0.011, 40: 0.01},
    "real_curve.zero": {5: -0.034, 10: -0.029, 20: -0.025, 30: -0.023, 40: -0.023},
    "pension.assets": 760e6,
}


def small_study():
    study = alm.load_study(example("uk-scheme") / "study.toml")
    return study.with_overrides({"study.years": 2, "study.paths": 100})


@pytest.mark.parametrize(("market", "duration", "fall"), [({}, 14, 0.26), (LOW_YIELDS, 20, 0.37)])
@pytest.mark.slow
def test_a_year_like_2022_cuts_the_liability_and_breaks_a_thin_buffer(market, duration, fall):
    study = small_study().with_overrides(market)
    for buffer, exhausted in (0.015, 1), (0.03, 0):
        base = prepare_cases(
            study.departure({"pension.hedge.buffer": buffer}).model_copy(
                update={"stresses": study.stresses}
            )
        )[0]
        path = base.stresses["like_2022"]["held"]
        assert path["buffer_exhausted"][1] == exhausted
    today, later = path["liability"].values[:2]
    assert 1 - later / today == pytest.approx(fall, abs=0.005)
    assert 1e4 * base.hedge.record.pv01 / today == pytest.approx(duration, abs=0.5)


@pytest.mark.slow
def test_the_bank_of_englands_real_and_inflation_curves_give_one_liability():
    def liability(kind):
        study = small_study().model_dump(exclude_unset=True, exclude={"variants", "stresses"})
        del study["study"]["date"], study["pension"]["cash_flows_date"]
        for key, name in ("curve", "nominal"), ("real_curve", kind):
            study[key] = {"file": shared(f"boe_glc_{name}_daily_current_month.xlsx")}
        return prepare_cases(alm.Study(**study))[0].projection.valuation.today

    assert liability("real") == pytest.approx(liability("inflation"), rel=0.002)


def test_the_volatility_gives_a_usual_gap_under_rpi():
    on_rpi = prepare_cases(small_study().departure({}))[0].describe().fixed_increases[0]
    assert on_rpi.column == "pensioners_rpi"
    assert 0.0015 < on_rpi.unbounded - on_rpi.fixed < 0.0025
