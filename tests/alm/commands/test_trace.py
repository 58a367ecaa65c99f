import io

import numpy as np
import pandas as pd
import pytest

import alm
from tests.helpers import study
from tests.valuation.pension.plans import with_every_analysis


@pytest.mark.slow
def test_a_trace_is_the_runs_own_path_and_can_be_recomputed(cli, example, stored):
    table = cli("trace", example, "--path", 10_123, "--paths", 10_700).out
    path = pd.read_csv(io.StringIO(table), index_col="year", dtype=object).astype(float)
    for name, series in stored.paths.isel(path=10_123).items():
        np.testing.assert_array_equal(path[name], series)
    keys = stored.manifest["study"]
    gross = 1 + sum(
        asset["weight"] * path[f"return.{name}"] for name, asset in keys["assets"].items()
    )
    growth = gross * (1 - keys["pension"]["fee"])
    closing = path.assets.shift() * growth + (path.contributions - path.benefits) * growth**0.5
    np.testing.assert_allclose(closing[1:], path.assets[1:], atol=1e-3)
    assert cli("trace", example, "--path", 10_000).code == 2


@pytest.mark.parametrize(
    ("variant", "cases"), [("base", 1), ("hot", 2), ("inflation.mean=0.02", 2)]
)
def test_only_the_case_that_is_shown_and_its_base_are_prepared(work, variant, cases):
    alm.trace(with_every_analysis(), 0, variant=variant)
    assert work == {"economies": cases, "valuations": cases, "plans": cases}


@pytest.mark.slow
def test_each_case_has_the_runs_columns_and_values_though_it_is_prepared_alone(work):
    plan = with_every_analysis()
    result = alm.run(plan)
    assert work["searches"] == work["validations"] == 1 < work["stresses"]
    for name, variant in result.variants.items():
        expected = variant.paths.sel(path=7, drop=True).to_dataframe()
        pd.testing.assert_frame_equal(alm.trace(plan, 7, variant=name)[[*expected]], expected)
    with pytest.raises(alm.InputError, match="Did you mean 'solved'"):
        alm.trace(plan, 7, variant="solve")


def test_a_trace_warns_of_its_own_case_and_its_base(caplog):
    def said(command, *arguments, **options):
        caplog.clear()
        command(*arguments, **options)
        return caplog.messages

    variants = {"smoothing": {"pension.smoothing.years": 3}, "tiny": {"pension.assets": 1}}
    plan = study({"basis": "actuarial", "spread": 0.01}, study={"years": 2}, variants=variants)
    everything = said(alm.check, plan)
    assert {text.partition(":")[0] for text in everything} >= {f"variant {n!r}" for n in variants}
    own = [text for text in everything if not text.startswith("variant 'smoothing'")]
    assert any(text.startswith("pension.spread is not used") for text in own)
    assert said(alm.trace, plan, 0, variant="tiny") == own
    idle = plan.departure({"pension.investment.reversible": True})
    assert said(alm.trace, idle, 0) == said(alm.check, idle) != own[:1]
