from itertools import product

import numpy as np
import pytest

import alm
from alm.running.risk_sources import SOURCE_OF, shapley_shares
from tests.helpers import study


@pytest.mark.parametrize(
    ("outcome", "shares"),
    [
        (lambda a, b, c: a + 2 * b + 3 * c, [1 / 14, 4 / 14, 9 / 14]),
        # An interaction is split evenly between its parts.
        (lambda a, b, c: a * b + c, [0.25, 0.25, 0.5]),
        (lambda a, b, c, d, e: a * b * c + d + 2 * e, [1 / 18] * 3 + [1 / 6, 4 / 6]),
    ],
)
def test_shapley_shares_of_known_functions(outcome, shares):
    draws = np.random.default_rng(1).uniform(-(3**0.5), 3**0.5, (len(shares), 2, 1, 40_000))
    sources = range(len(shares))
    corners = [outcome(*draws[sources, corner]) for corner in product((0, 1), repeat=len(shares))]
    assert shapley_shares(np.array(corners))[0] == pytest.approx(shares, abs=0.01)


@pytest.mark.parametrize(
    ("sections", "nominal", "real"),
    [
        ({"assets": {"cash": {"weight": 1, "maturity": 1}}, "inflation": {"volatility": 0}}, 0, 0),
        ({"assets": {"cash": {"weight": 1, "maturity": 1}}, "rates": {"volatility": 0}}, None, 1),
        ({"rates": {"volatility": 0}, "inflation": {"volatility": 0}}, 2, 2),
    ],
)
def test_a_plan_with_one_source_of_risk(sections, nominal, real):
    found = alm.run(study(study={"paths": 5, "years": 3}, **sections)).risk_sources
    for name, source in ("surplus", nominal), ("real_surplus", real):
        expected = [np.nan] * 3 if source is None else np.eye(3)[source]
        np.testing.assert_allclose(found[name][0, 3], expected, atol=1e-9)


@pytest.mark.slow
def test_a_further_source_is_reported_where_it_is_drawn(monkeypatch, tmp_path):
    certain = {"rates": {"volatility": 0}, "inflation": {"volatility": 0}}
    assets = {"land": {"weight": 1, "mean": 0.05, "volatility": 0.1}}
    monkeypatch.setitem(SOURCE_OF, "assets.land", "property")
    monkeypatch.setitem(SOURCE_OF, "assets.gold", "metals")
    alm.run(study(study={"paths": 5, "years": 3}, assets=assets, **certain), out=tmp_path / "run")
    shares = alm.open_run(tmp_path / "run").risk_sources.surplus[0, 3].to_series()
    assert shares.to_dict() == pytest.approx(
        {"rates": 0, "inflation": 0, "markets": 0, "property": 1}, abs=1e-9
    )
    assert "0% from inflation and 100% from property" in (tmp_path / "run/report.html").read_text()
