import numpy as np
import pytest

import alm
from tests.helpers import COARSE, endowment_study
from valuation.efficient_mixes import efficient_mixes

SETTINGS = {"study": {"paths": 300, "years": 12}, "rates": COARSE}
FRONTIER = {
    "spending": {"rate": ["4%", "6%"], "quarters": [4, 20]},
    "bounds": {"equity": [0.2, 0.8], "bonds": [0.1, 0.7]},
    "points": 4,
}


def test_each_point_is_what_a_variant_with_its_policy_gives():
    terms = {"excess_inflation": 0.01, "timing": "start", "past_values": [90, 95], "gifts": 1}
    points = alm.run(endowment_study(terms, frontier=FRONTIER, **SETTINGS)).manifest["frontier"]
    variants = {
        point["mix"]: {f"assets.{name}.weight": own for name, own in point["weights"].items()}
        | {"endowment.spending": point["spending"]}
        for point in points
    }
    result = alm.run(endowment_study(terms, variants=variants, **SETTINGS))
    for point in points:
        paths = result.variants[point["mix"]].paths
        real = (paths.spending / paths.cost_index).values
        change = 2 * np.diff(real[:, 1:]) / (real[:, 2:] + real[:, 1:-1])
        value = (paths.assets / paths.price_index).values[:, -1]
        assert point["mean_spending"] == pytest.approx(real[:, 1:].mean())
        assert point["instability"] == pytest.approx(np.sqrt((change**2).mean()))
        assert point["median_value"] == pytest.approx(np.median(value))
        assert point["tail_value"] == pytest.approx(np.sort(value)[:15].mean())
    steadiest = min(points, key=lambda point: point["instability"])
    assert steadiest["spending"]["quarters"] == 20
    assert steadiest["weights"]["equity"] < 0.5
    assert max(points, key=lambda point: point["median_value"])["spending"]["rate"] == 0.04


def test_running_out_does_not_look_steady():
    terms = {"spending": {"rule": "constant", "rate": 0.3}}
    frontier = {"spending": {"rate": [0.01, 0.3]}}
    points = alm.run(endowment_study(terms, frontier=frontier, **SETTINGS)).frontier
    assert points.instability["current"] > 0.8
    assert points.instability["1"] < 1e-9


def test_the_safest_of_independent_assets_is_by_their_inverse_variances():
    names, variances = [f"a{n}" for n in range(10)], np.linspace(0.01, 0.05, 10)
    bounds, means = dict.fromkeys(names, (0, 0.4)), np.linspace(0.03, 0.09, 10)
    mixes = efficient_mixes(dict.fromkeys(names, 0.1), bounds, means, np.diag(variances), 5)
    assert [*mixes[0].values()] == pytest.approx(1 / variances / (1 / variances).sum(), abs=0.011)
    assert [*mixes[-1].values()] == pytest.approx([0] * 7 + [0.2, 0.4, 0.4])
    assert [sum(mix.values()) for mix in mixes] == pytest.approx([1] * 5)


@pytest.mark.parametrize(
    ("rule", "frontier", "key"),
    [
        ({"rule": "percent", "rate": 0.05}, {"spending": {"quarters": [4]}}, "spending.quarters"),
        ({"rule": "percent", "rate": 0.05}, {"spending": {"rate": [4, 5]}}, "spending.rate"),
        ({"rule": "reserve"}, {}, "frontier: has only one policy"),
        ({"rule": "reserve"}, {"bounds": {"equity": [0, 0.1], "bonds": [0, 0.1]}}, "bounds: allow"),
    ],
)
def test_a_frontier_that_cannot_be_drawn_is_refused_before_the_run(rule, frontier, key):
    with pytest.raises(alm.InputError, match=key):
        alm.check(endowment_study({"spending": rule}, frontier=frontier, **SETTINGS))
