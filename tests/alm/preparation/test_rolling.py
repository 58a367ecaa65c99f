"""A valuation rolled forward to a later day."""

import datetime as dt
import re

import numpy as np
import pytest

import alm
from alm.preparation.cases import prepare_cases
from alm.preparation.funds.case import projected
from scenarios.dataset import by_year
from tests.helpers import flows, study
from valuation.pension.passage import years_between

BEGAN = dt.date(2025, 12, 31)
MONTH_ENDS = [dt.date(2026 + m // 12, m % 12 + 1, 1) - dt.timedelta(1) for m in range(1, 13)]
JUNE = MONTH_ENDS[5]
BENEFITS = np.array([100, 120, 110, 100, 80, 60, 40, 30, 20, 10, 5, 2.0])
CERTAIN = {
    "curve": {"flat": 0.04},
    "rates": {"volatility": 0, "steps_per_year": 1},
    "inflation": {"mean": 0.025, "initial": 0.025, "volatility": 0},
    "assets": {"cash": {"weight": 1, "maturity": 1}},
}
HEADLINE = {"liability": 1000, "benefits": 60, "normal_cost": 20, "payroll": 150, "growth": 0.03}
ONGOING = flows(BENEFITS, normal_cost=[9, 8, 7, *[0] * 9], contributions=[30, 20, *[0] * 10])


def cases_on(day, sections=None, **plan):
    terms = {"assets": 600, "cash_flows": flows(BENEFITS), "cash_flows_date": BEGAN} | plan
    settings = {"paths": 2, "years": 3, "date": day}
    return prepare_cases(study(terms, study=settings, **CERTAIN | (sections or {})))


def on(day, sections=None, **plan):
    return cases_on(day, sections, **plan)[0]


def liability(case):
    return case.projection.valuation.today


def series(case, name):
    paths = projected(case.source, case.projection, case.study.study.blocks()[0])
    return by_year(paths, name)[:, 0]


@pytest.mark.parametrize("timing", ["start", "middle", "end"])
def test_month_by_month_it_arrives_at_year_1(timing):
    terms = {"timing": timing, "basis": "treasury", "discount_rate": None, "cash_flows": ONGOING}
    first = on(BEGAN, **terms)
    assets, before = 600.0, first
    surplus = (
        assets
        - liability(first)
        + np.array([30 - 9, 20 - 8, -7]) @ 1.04 ** -(np.arange(3) + first.plan.payment_time)
    )
    for day in MONTH_ENDS:
        # The fund's own ledger: interest, and the year's net outflow of 70 as its timing says.
        start, end = (years_between(BEGAN, d) for d in (before.inputs.date, day))
        evenly = (1.04**-start - 1.04**-end) / (1 - 1 / 1.04) * 1.04 ** (end - 0.5)
        paid = {"start": (not start) * 1.04**end, "middle": evenly, "end": end == 1}[timing]
        assets = assets * 1.04 ** (end - start) - 70 * paid
        before = on(day, **terms, assets=assets)
        rest, time = before.flows, before.plan.payment_time
        coming = (rest.contributions - rest.normal_cost) @ 1.04 ** -(np.arange(rest.years) + time)
        # With nothing uncertain, the surplus and what is still to come only earn interest.
        assert assets - liability(before) + coming == pytest.approx(surplus * 1.04**end, rel=1e-8)
    for name in ("assets", "liability"):
        assert series(before, name)[:3] == pytest.approx(series(first, name)[1:], rel=1e-9)


@pytest.mark.parametrize(("timing", "first"), [("start", 1), ("end", 0)])
@pytest.mark.parametrize("model", ["one-factor", "multi-factor"])
def test_payments_on_a_day_keep_their_dates(timing, first, model):
    sections = {"economy": {"model": model}, "assets": {"ldi": {"weight": 1, "matching": True}}}
    dates = np.arange(len(BENEFITS) - first) + 1 - 181 / 365
    value = BENEFITS[first:] @ 1.04**-dates
    case = on(JUNE, sections, timing=timing, basis="treasury", assets=value)
    assert liability(case) == pytest.approx(value, rel=1e-7)
    assert series(case, "surplus") == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(("basis", "rate"), [("actuarial", 0.06), ("treasury", 0.04)])
def test_mid_year_payments_are_worth_what_daily_ones_are(basis, rate):
    days = (np.arange(365 * len(BENEFITS)) + 0.5) / 365
    daily = np.repeat(BENEFITS / 365, 365) * (1 + rate) ** -(days - 181 / 365)
    assert liability(on(JUNE, basis=basis)) == pytest.approx(daily[181:].sum(), rel=5e-4)


@pytest.mark.parametrize("timing", ["start", "middle", "end"])
def test_headline_figures_roll_as_their_projection_does(timing):
    terms = {"cash_flows": None, "valuation": HEADLINE, "timing": timing}
    first, year = on(BEGAN, **terms), on(MONTH_ENDS[-1], **terms)
    assert series(year, "liability")[:3] == pytest.approx(series(first, "liability")[1:])
    if timing == "end":
        assert liability(on(JUNE, **terms)) == pytest.approx(1000 * 1.06 ** (181 / 365))


def test_inflation_that_has_happened_moves_indexed_benefits_up_to_their_cap():
    terms = {"basis": "actuarial", "indexation": 1, "assumed_inflation": 0.025}
    terms |= {"indexation_cap": 0.05}
    assumed, stated, capped = (
        liability(on(MONTH_ENDS[-1], **terms, inflation_since=rise)) for rise in (None, 0.04, 0.09)
    )
    assert [stated, capped] == pytest.approx([assumed * 1.04 / 1.025, assumed * 1.05 / 1.025])


CURVE_FILES = {
    "dated": "Date,1 Yr,30 Yr\n2025-12-31,{0},{0}\n2026-06-30,{0},{0}\n",
    "undated": "Maturity,Zero rate\n1,{0}%\n30,{0}%\n",
}
FUNDED_ON_GILTS = {"basis": "actuarial", "funding": {"basis": "treasury", "period": 5}}


def undated(case):
    said = (re.match("the yields of (.*) have no date", own.text) for own in case.caveats)
    return next((match[1] for match in said if match), None)


@pytest.mark.parametrize(
    ("given", "plan", "named"),
    [
        ({"curve": "typed"}, {"basis": "treasury"}, "curve"),
        ({"curve": "undated"}, {"basis": "treasury"}, "curve"),
        ({"curve": "dated"}, {"basis": "treasury"}, None),
        ({"curve": "typed"}, {"basis": "actuarial"}, None),
        ({"curve": "typed"}, FUNDED_ON_GILTS, "curve"),
        ({"curve": "dated", "real_curve": "typed"}, {"basis": "treasury"}, "real_curve"),
        ({"curve": "dated", "corporate_curve": "typed"}, {}, "pension.corporate_curve"),
        ({"curve": "typed", "corporate_curve": "dated"}, {}, None),
        ({"curve": "typed", "corporate_curve": "dated", "real_curve": "dated"}, {}, "curve"),
    ],
)
def test_an_undated_curve_that_a_rolled_liability_follows(tmp_path, given, plan, named):
    sections, plan = {}, {"basis": "corporate"} | plan
    for key, kind in given.items():
        percent = {"curve": 4.1, "real_curve": 1.6, "corporate_curve": 5.1}[key]
        (file := tmp_path / f"{key}.csv").write_text(CURVE_FILES.get(kind, "").format(percent))
        curve = {"flat": percent / 100} if kind == "typed" else {"file": file}
        (plan if key == "corporate_curve" else sections)[key] = curve
    if "real_curve" in given:
        sections |= {"economy": {"model": "multi-factor"}, "rates": {}, "inflation": {}}
    assert [undated(on(day, sections, **plan)) for day in (JUNE, BEGAN)] == [named, None]


@pytest.mark.parametrize("basis", ["actuarial", "tree", "treasury", "corporate"])
def test_level_benefits_roll_forward_alike_with_a_breakeven_and_without(basis):
    plan = {"basis": basis} | ({"corporate_curve": {"flat": 0.05}} if basis == "corporate" else {})
    economy = {"economy": {"model": "multi-factor"}, "rates": {}}
    priced, plain = (
        liability(on(JUNE, economy | {"inflation": own}, **plan))
        for own in ({"breakeven": 0.03}, {})
    )
    assert priced == pytest.approx(plain)


def test_a_variant_says_so_only_if_its_base_has_not():
    variants = {"variants": {"later": {"study.date": JUNE}, "fee": {"pension.fee": 0.01}}}
    assert [*map(undated, cases_on(BEGAN, variants, basis="treasury"))] == [None, "curve", None]
    assert [*map(undated, cases_on(JUNE, variants, basis="treasury"))] == ["curve", None, None]


def test_a_solved_spread_is_held_or_warned_of(tmp_path):
    file = tmp_path / "curve.csv"
    file.write_text("Date,1 Yr,10 Yr,30 Yr\n2025-12-31,4.0,4.0,4.0\n2026-06-30,3.0,3.0,3.0\n")
    dated = {"curve": {"file": file}}
    variants = {"variants": {"fee": {"pension.fee": 0.01}, "low": {"pension.discount_rate": 0.05}}}
    first, later = (cases_on(day, dated | variants) for day in (BEGAN, JUNE))
    assert [case.spread for case in later] == pytest.approx([case.spread for case in first])
    assert liability(later[0]) > 1.025 * liability(on(JUNE, basis="actuarial"))
    typed = on(JUNE)
    assert liability(typed) == pytest.approx(liability(on(JUNE, basis="actuarial")))
    warned = [
        any("ignores any move in yields" in c.text for c in case.caveats)
        for case in (*later, typed)
    ]
    assert warned == [False, False, False, True]


def test_periods_layers_gains_and_waypoints_keep_their_dates():
    layers = [{"balance": 100, "years": 4}, {"balance": 50, "years": 1}]
    terms = {
        "basis": "actuarial",
        "funding": {"amortization": "layered", "layers": layers},
        "smoothing": {"deferred_gains": [8, 4]},
        "investment": {"glide_path": [{"year": 3, "weights": {"cash": 1}}]},
    }
    plan = on(MONTH_ENDS[-1], **terms).plan
    payment = 100 / (1.06 ** -(np.arange(4) + 0.5)).sum()
    (layer,) = plan.funding.layers
    assert (layer.balance, layer.years) == (pytest.approx(106 - payment * 1.06**0.5), 3)
    assert plan.smoothing.deferred_gains == [4]
    assert plan.investment.glide_path[0].year == 2
    closed = {"amortization": "closed", "period": 10}
    assert on(MONTH_ENDS[-1], basis="actuarial", funding=closed).plan.funding.period == 9


def test_a_day_does_not_end_a_deferment_a_year_early():
    terms = {"basis": "treasury", "assumed_inflation": 0.01, "deferment": {}}
    terms["cash_flows"] = flows(np.append(np.zeros(3), BENEFITS))
    sections = {"economy": {"model": "multi-factor"}}
    first, later = (on(day, sections, **terms) for day in (BEGAN, BEGAN + dt.timedelta(1)))
    assert liability(later) == pytest.approx(liability(first), rel=2e-4)


def test_calendar_years_count_from_the_cash_flows_date():
    columns = {"year": range(2026, 2038), "benefits": BENEFITS}
    case = on(dt.date(2027, 12, 31), basis="actuarial", cash_flows=columns)
    assert case.flows.benefits == pytest.approx(BENEFITS[2:])


@pytest.mark.parametrize(
    ("day", "said"),
    [
        ("2025-12-30", "Set study.date to 2025-12-31 or later"),
        (None, "Set study.date"),
        ("2040-01-01", "all the benefits have been paid"),
    ],
)
def test_a_day_that_it_cannot_reach_is_refused(day, said):
    with pytest.raises(alm.InputError, match=f"pension.cash_flows_date.*{said}"):
        on(day, basis="actuarial")


def test_anniversaries_are_whole_years():
    leap = dt.date(2024, 2, 29)
    assert [years_between(leap, dt.date(y, 2, d)) for y, d in ((2025, 28), (2028, 29))] == [1, 4]
