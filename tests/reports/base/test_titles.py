"""What variants are called, from studies as a manifest stores them."""

import pytest

import alm
from calibration.base.record import plain
from reports.base.differences import differences
from reports.base.titles import LONGEST_TITLE, Departure, titles_of
from tests.alm.members import members_study, spelled
from tests.helpers import endowment_study, study

PLAN = {"funding": {"period": 20}, "cash_flows": "plan/benefits.csv", "assets": 450e6}
GOLD = {"weight": "10%", "mean": "4%", "volatility": 0}
PATH = [{"year": year, "weights": {"bonds": 1}} for year in range(1, 9)]


def titles(base):
    def stored(own):
        return alm.Study.stored(plain(own))

    kinds = {"variant": base.variant_overrides(), "grid": base.grid_points()}
    departures = {
        name: Departure(kind, overrides, stored(base.departure(overrides)))
        for kind, tables in kinds.items()
        for name, overrides in tables.items()
    }
    return titles_of(stored(base), departures)


@pytest.mark.parametrize(
    ("overrides", "title"),
    [
        ({"pension.funding.period": 10}, "Pay off deficits over 10 years, not 20"),
        ({"pension.funding.period": 20}, "Pay off deficits over 20 years, as in the base"),
        ({"pension.funding.period": 20, "pension.fee": "0.25%"}, "A fee of 0.25%, not 0%"),
        ({"pension.funding.amortization": "closed"}, "Closed amortization, not open"),
        ({"pension.funding.cap": "20%"}, "A contribution cap of 20% of pay"),
        ({"pension.funding": {"policy": "rate", "rate": 0.18}}, "The employer pays 18% of pay"),
        ({"pension.funding": None}, "Without a funding policy"),
        ({"pension.smoothing": {}}, "Add asset smoothing"),
        ({"pension.smoothing.years": 3}, "Gains are recognised over 3 years"),
        ({"rates.long_run": "3%"}, "Long-run interest rates at 3%, not the model's level"),
        ({"pension.assets": 4e8}, "Assets today of $400m, not $450m"),
        ({"pension.assets": 450.2e6}, "Assets today of $450,200,000, not $450,000,000"),
        ({"curve.par.10y": "5%"}, "Par yields on the curve of 5% at 10y, not 4.75%"),
        ({"curve.flat": "4%"}, "The curve flat at 4%"),
        ({"pension.cash_flows": "b.csv"}, "Take the cash flows from b.csv, not benefits.csv"),
        (
            {"pension.cash_flows": "later/benefits.csv"},
            "Take the cash flows from benefits.csv (another file of that name)",
        ),
        (
            {"assets.equity.weight": "40%", "assets.bonds.weight": "50%"},
            "Hold 40% equity and 50% bonds, not 60% and 30%",
        ),
        (
            {"assets.equity.weight": "50%", "assets.gold": GOLD},
            "it: hold 50% equity and 10% gold; add gold; new gold mean and volatility",
        ),
        (
            {"pension.fee": "0.01%", "inflation.mean": "2.6%", "rates.long_run": "3%"}
            | {"assets.equity.weight": "10%", "assets.bonds.weight": "80%"},
            "it: a fee of 0.01%; mean inflation at 2.6%; new rates long run and mix",
        ),
        (
            {"pension.investment.glide_path": PATH, "pension.assets": 1e8},
            "it: changes investment glide path and assets",
        ),
        (
            {"pension.fee": "1%", "pension.funding.period": 5, "inflation.mean": "4%"},
            "A fee of 1%; pay off deficits over 5 years; mean inflation at 4%",
        ),
        (
            {"pension.smoothing.deferred_gains": [1e6 * n for n in range(1, 8)]},
            "Deferred gains of $1m, $2m, $3m… (7 in all)",
        ),
        (
            {"pension.investment.glide_path": PATH},
            "it: a glide path: by year 1, 100% bonds; by year 2, 100% bonds…",
        ),
        ({}, "it"),
        ({"title": "{name} <b>", "pension.fee": "1%"}, "{name} <b>"),
    ],
)
def test_a_variant_reads_as_what_it_changes(overrides, title):
    assert titles(study(PLAN, variants={"it": overrides}))["it"].short == title


@pytest.mark.parametrize(
    ("overrides", "title"),
    [
        ({"m.benefit.frozen": True}, "A plan that is frozen, not accruing"),
        (
            {"m.tiers.first.benefit.increase.rate": 0},
            "Raise pensions by 0% a year in the tier “first”, not 3%",
        ),
        ({"m.tiers.first.benefit.accrual": 0}, "Accrue 0% of pay a year in the tier “first”"),
        (
            {"m.tiers.third": {"hired_from": "2025-07-01", "benefit": {"accrual": 0.01}}},
            "Add the tier “third” for hires from 1 July 2025: accrue 1% of pay a year",
        ),
    ],
)
def test_a_reform_names_its_tier(tmp_path, overrides, title):
    terms = {"m.tiers.first": {"min_service": 10, "benefit": {"increase": {"rate": 0.03}}}}
    base = members_study(tmp_path, overrides=terms | {"variants.it": spelled(overrides)})
    assert titles(base)["it"].short == title


def test_another_rule_is_said_by_what_it_spends():
    variants = {"yale": {"endowment.spending": {"rule": "yale", "rate": "4%"}}}
    assert titles(endowment_study(variants=variants))["yale"].changes == (
        "Spend by the Yale rule, not a share of the average value; a spending rate of 4%, not 5%"
    )


def test_a_grid_keeps_the_names_on_its_axes_and_says_every_axis():
    style = [{"name": "passive", "pension.fee": "0.1%"}, {"name": "active", "pension.fee": "1%"}]
    grid = {"pension.funding.period": [10, 20], "style": style}
    assert [title.short for title in titles(study(PLAN, grid=grid)).values()][1:] == [
        "Style: passive; pay off deficits over 10 years, not 20",
        "Style: active; pay off deficits over 10 years, not 20",
        "Style: passive; pay off deficits over 20 years",
        "Style: active; pay off deficits over 20 years",
    ]


def test_titles_that_would_be_alike_are_told_apart():
    base = study(PLAN, variants={"dear": {"pension.fee": 0.01}}, grid={"pension.fee": ["1%"]})
    assert [title.short for title in titles(base).values()] == [
        "base",
        "dear: A fee of 1%, not 0%",
        "point 1: A fee of 1%, not 0%",
    ]


@pytest.mark.parametrize(
    ("title", "message"),
    [
        (7, "must be text"),
        (" ", "must be text"),
        ({"a": "b"}, "must be text"),
        ("two\nlines", "control character"),
        ("x" * (LONGEST_TITLE + 1), "81 letters"),
        ("Base", "stands for the base"),
        ("fewer  shares", "stands for variants.first"),
    ],
)
def test_a_bad_title_is_refused(title, message):
    with pytest.raises(alm.InputError, match=f"variants.it.title: .*{message}"):
        study(variants={"first": {"title": "Fewer shares"}, "it": {"title": title}})


def test_a_grid_takes_no_title():
    with pytest.raises(alm.InputError, match="title: unknown key"):
        study(grid={"title": ["a", "b"]})


def test_a_value_that_the_base_does_not_use_is_no_contrast():
    fixed = PLAN | {"funding": {"policy": "rate", "rate": 0.18}}
    base = study(
        fixed, variants={"v": {"pension.funding": {"policy": "amortization", "period": 7}}}
    )
    changes = differences(base, base.departure(base.variant_overrides()["v"]), ["pension.funding"])
    assert "pay off deficits over 7 years" in [change.said for change in changes]
