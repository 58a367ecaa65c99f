import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize

import alm
from valuation.optimal.layout import Part
from valuation.optimal.scope import Scope, year_knots
from valuation.optimal.steps import Stepper, roughness
from valuation.optimal.terms import Optimize

WEIGHTS = {"equity": 0.5, "property": 0.2, "bonds": 0.25, "cash": 0.05}
FREE = dict.fromkeys(WEIGHTS, (0, 1))


def layout(shares=None, **terms):
    terms, shares = Optimize(**{"objective": "cost"} | terms), shares or {}
    return Scope(terms, 6, WEIGHTS, list(WEIGHTS), 0.9, shares, shares).layout


def growth(least, most):
    return {"growth": {"assets": ["equity", "property"], "between": [least, most]}}


@pytest.mark.parametrize(
    ("terms", "named"),
    [
        (
            {"bounds": FREE | {"equity": (0.6, 1), "bonds": (0.5, 1)}},
            [
                "bounds.equity (at least 60%",
                "bounds.bonds (at least 50%",
                "bounds.property",
                "bounds.cash",
            ],
        ),
        (
            {
                "bounds": FREE | {"equity": (0.5, 1), "property": (0.1, 1)},
                "groups": growth(0, 0.55),
            },
            ["bounds.equity", "bounds.property", "groups.growth (at most 55% in all)"],
        ),
        (
            {"bounds": {"equity": (0, 0.3), "bonds": (0, 0.3)}},
            ["bounds.equity", "bounds.bonds", "assets.property.weight", "assets.cash.weight"],
        ),
        (
            {"bounds": FREE | {"equity": (0, 0.3)}, "largest_change": 0.1},
            ["bounds.equity", "largest_change (equity within 10% of today's 50%)"],
        ),
        (
            {"bounds": FREE | {"cash": (-0.5, -0.1)}, "leverage": False},
            ["bounds.cash (at most -10%", "leverage (no borrowing)"],
        ),
        (
            {"hedge": {"rates": (0.5, 1)}, "leverage": False},
            ["hedge.rates", "leverage (no overlay)"],
        ),
    ],
)
def test_limits_that_conflict_are_named_and_no_others(terms, named):
    with pytest.raises(alm.InputError, match="no policy can meet") as refusal:
        layout(**terms)
    listed = str(refusal.value).partition("together:")[2]
    assert [name for name in named if name not in listed] == []
    assert listed.count(" (") == len(named)


def test_what_cannot_move_is_held():
    found = layout({"rates": 0.8}, bounds={"equity": (0, 1), "bonds": (0, 1)}, leverage=False)
    assert found.held == {"weights.property": 0.2, "weights.cash": 0.05, "hedge.rates": 0}
    assert found.parts[0].region.corners[1].diagonal() == pytest.approx([0.75, 0.75])


def test_a_hedge_is_searched_if_the_plan_has_one_or_bounds_are_given():
    assert "hedge.rates" not in layout().columns
    assert layout({"rates": 0.8, "inflation": 0}).parts[0].region.columns[4:] == ["hedge.rates"]
    stated = layout({"rates": 0.8}, hedge={"inflation": (0, 0.5)})
    assert (stated.held, stated.parts[0].region.columns[4:]) == (
        {"hedge.rates": 0.8},
        ["hedge.inflation"],
    )


def solved(region, loss, start, nodes=1):
    limits = LinearConstraint(
        np.kron(np.eye(nodes), region.sums),
        *(np.tile(e, nodes) for e in (region.least, region.most)),
    )
    with pytest.warns(Warning, match="Equality and inequality"):
        return minimize(loss, start, method="SLSQP", constraints=limits, options={"ftol": 1e-14}).x


@pytest.mark.parametrize("seed", range(8))
def test_the_nearest_point_is_a_general_solvers_and_rounds_within_the_limits(seed):
    random = np.random.default_rng(seed)
    region = layout({"rates": 1}, groups=growth(*np.sort(random.random(2)))).parts[0].region
    point = random.normal(0.3, 0.5, 5)
    nearest = region.nearest(point)
    assert nearest == pytest.approx(
        solved(region, lambda x: ((x - point) ** 2).sum(), region.centre), abs=1e-6
    )
    assert region.breach(region.rounded(nearest)) < 1e-9
    assert region.rounded(nearest) == pytest.approx(nearest, abs=3e-4)


@pytest.mark.parametrize("seed", range(3))
def test_a_step_is_the_least_of_its_quadratic(seed):
    random, region = np.random.default_rng(seed), layout(groups=growth(0.2, 0.7)).parts[0].region
    part, stakes = Part(region, [0, 5], [0.8, 1, 1.5]), random.uniform(0.05, 1, 6)
    start, slopes = np.tile(region.centre, (6, 1)), random.normal(0, 0.02, (6, 4)) * stakes[:, None]
    by_node, by_column = (
        np.diag(stakes) + 0.3 * roughness(part, start, stakes),
        np.diag([0.04, 0.02, 0.01, 0.002]),
    )

    def loss(flat):
        move = flat.reshape(6, 4) - start
        return (slopes * move).sum() + np.trace(move.T @ by_node @ move @ by_column) / 2

    stepper = Stepper(part, start, by_node, by_column)
    expected = solved(region, loss, start.ravel(), 6)
    assert stepper.landing(stepper.step(slopes)).ravel() == pytest.approx(expected, abs=2e-3)


def test_a_mix_outside_the_limits_is_inside_them_after_its_first_change():
    found = layout(bounds=FREE | {"equity": (0, 0.42)}, largest_change=0.1)
    table = found.table(found.spread([np.array([[0.0, 0, 1, 0]])]), rounded=True)
    first = np.array([table.columns[f"weights.{name}"][0, 0] for name in WEIGHTS])
    assert first[0] <= 0.42
    assert 0.08 <= np.abs(first - list(WEIGHTS.values())).max() <= 0.1


def test_years_are_close_together_before_a_target_date():
    assert (year_knots(1), year_knots(3), year_knots(31)) == (
        [0],
        [0, 1, 2],
        [0, 5, 10, 15, 20, 25, 30],
    )
    assert year_knots(20, 9) == [0, 2, 4, 6, 7, 8, 9, 14, 19]
