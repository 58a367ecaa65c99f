import numpy as np
import pytest

import alm
from tests.helpers import COARSE, THREE_ASSETS, endowment_study
from tests.valuation.endowment.funds import assert_close, projected

TIMES = {"start": 0, "middle": 0.5, "end": 1}
GLIDE = {"glide_path": [{"year": 10, "weights": {"equity": 0.2, "bonds": 0.8}}]}


@pytest.mark.parametrize("timing", TIMES)
def test_a_ledger_follows_every_flow(timing):
    terms = {
        "spending": {"rule": "percent", "rate": 0.05},
        "timing": timing,
        "gifts": 1,
        "gift_rate": 0.02,
        "fee": 0.004,
        "withdrawals": [{"year": 3, "amount": 12}, {"year": 3, "amount": 3}],
        "investment": GLIDE,
    }
    paths, returns, *_ = projected(terms)
    for path in range(5):
        value = principal = 100.0
        for year in range(1, 31):
            moved = min((year - 1) / 10, 1)
            mix = {
                "equity": 0.6 - 0.4 * moved,
                "bonds": 0.3 + 0.5 * moved,
                "property": 0.1 * (1 - moved),
            }
            growth = 0.996 * (1 + sum(w * returns[name][year - 1, path] for name, w in mix.items()))
            prices = paths["price_index"][year, path]
            spent, gift = 0.05 * value, prices + 0.02 * value
            value = value * growth - spent * growth ** (1 - TIMES[timing])
            value += gift - 15 * prices * (year == 3)
            principal = principal * (1 + paths["inflation"][year, path]) + gift
            found = [paths[name][year, path] for name in ("assets", "spending", "principal")]
            assert_close(found, [value, spent, principal])


@pytest.mark.parametrize("timing", TIMES)
@pytest.mark.parametrize("rule", ["constant", "banded-inflation", "pye"])
def test_level_real_spending_is_level_whenever_it_is_paid(rule, timing):
    band = {"floor": 0, "cap": 1} if rule == "banded-inflation" else {}
    safe = {"cash": {"weight": 1, "mean": 0.3, "volatility": 0}}
    terms = {"spending": {"rule": rule, "rate": 0.04, **band}, "timing": timing}
    paths, _, events, _ = projected(terms | {"excess_inflation": 0.01}, assets=safe)
    assert_close(paths["real_spending_own_prices"][1:], 4)
    ages = np.arange(30)[:, None] + TIMES[timing]
    assert_close(paths["real_spending"][1:], 4 * 1.01**ages + 0 * paths["assets"][1:])
    assert not events["spending_cut"].any()


@pytest.mark.parametrize("rule", ["constant", "yale", "pye", "guyton-klinger", "moving-average"])
def test_spending_at_the_start_knows_nothing_of_the_year(rule):
    paths = projected({"spending": {"rule": rule, "rate": 0.05}, "timing": "start"}).paths
    assert np.ptp(paths["spending"][1]) == 0


def test_yale_at_the_start_is_indexed_by_last_years_inflation():
    terms = {"spending": {"rule": "yale", "rate": 0.0525}, "timing": "start"}
    terms |= {"capital": 900, "past_values": [1000], "last_spending": 50}
    paths = projected(terms, inflation={"mean": 0.025, "initial": 0.03}).paths
    assert_close(paths["spending"][1], 52.015)


def test_a_share_of_the_budget():
    terms = {"budget": {"amount": 20, "growth": 0.01}, "excess_inflation": 0.005}
    paths = projected(terms | {"spending": {"rule": "budget-share", "share": 0.1}}).paths
    growth = (1.01 * 1.005) ** np.arange(31)[:, None]
    assert_close(paths["operating_budget"][1:], (20 * growth * paths["price_index"])[1:])
    assert_close(paths["budget_share"][1:10], 0.1)


def test_a_withdrawal_takes_no_more_than_there_is():
    paths, _, events, _ = projected({"withdrawals": [{"year": 2, "amount": 100}]})
    short = events["withdrawal_short"][2]
    assert 0 < short.mean() < 1
    assert_close(paths["assets"][2, short], 0)
    assert_close(paths["real_withdrawals"][2, ~short], 100)


def test_triggers_act_on_the_value_over_the_principal():
    triggers = [{"funded_ratio": 1.1, "weights": {"bonds": 1}}]
    paths, returns, *_ = projected({"investment": {"triggers": triggers, "reversible": True}})
    met = paths["funded_ratio"][:-1] >= 1.1
    assert 0 < met.mean() < 1
    assert_close(paths["portfolio_return"][1:][met], returns["bonds"][met], 1)


def test_the_risky_share_is_dybvigs():
    rule = {"rule": "dybvig", "rate": 0.01, "real_rate": 0.02, "multiplier": 1.2}
    assert_close(projected({"spending": rule}).paths["risky_share"][1], 1.2 * (100 - 50) / 100, 1)


PROMISE = {"commitment": {"amount": 5, "years": 5}}
PRIVATE = THREE_ASSETS | {"property": THREE_ASSETS["property"] | {"private": True}}


@pytest.mark.parametrize(
    ("terms", "sections", "key"),
    [
        (PROMISE | {"timing": "start"}, {}, "endowment.timing"),
        (PROMISE | {"funds": "f.csv"}, {}, "endowment.funds"),
        (PROMISE | {"tax": {"status": "foundation"}}, {}, "endowment.tax.status"),
        (PROMISE, {"assets": PRIVATE}, "assets.property.private"),
        ({"spending": {"rule": "reserve"}}, {"assets": PRIVATE}, "assets.property.private"),
        ({"spending": {"rule": "reserve"}, "timing": "middle"}, {}, "endowment.timing"),
        (
            {"spending": {"rule": "replication", "rate": 0.04}, "investment": GLIDE},
            {},
            "investment",
        ),
        ({"spending": {"rule": "budget-share", "share": 0.1}}, {}, "endowment.budget"),
        ({"underwater": {"policy": "suspend"}}, {}, "endowment.underwater"),
        ({"withdrawals": [{"year": 31, "amount": 1}]}, {}, "endowment.withdrawals.0.year"),
        ({}, {"stresses": {"old": {"preset": "longevity"}}}, "stresses.old"),
    ],
)
def test_what_cannot_go_together_is_refused_by_name(terms, sections, key):
    with pytest.raises(alm.InputError, match=key):
        endowment_study(terms, **sections)


def test_stresses_move_the_spending_or_hold_it():
    stresses = {"fall": {"returns": [-0.3], "inflation": [0.1]}, "crisis": {"preset": 2008}}
    study = endowment_study(
        {"spending": {"rule": "percent", "rate": 0.05}}, stresses=stresses, rates=COARSE
    )
    table = alm.run(study, paths=10).stresses
    fall, calm = table.sel(stress="fall"), table.sel(stress="none", response="adjusting")
    assert_close(fall.assets.sel(year=1, response="adjusting"), 70 - 5)
    assert_close(fall.spending.sel(year=2, response="adjusting"), 0.05 * 65)
    held = fall.sel(response="held", year=slice(1, 10))
    assert_close(held.real_spending, calm.real_spending.sel(year=slice(1, 10)))
    assert held.assets[-1] < fall.assets.sel(year=10, response="adjusting")
    # Shiller's monthly averages put 2008's fall at 39%, and ten-year Treasuries gained.
    assert -0.26 < table.portfolio_return.sel(stress="crisis", year=1, response="held") < -0.15
