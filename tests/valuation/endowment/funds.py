"""Endowments on few paths, with the scenarios that they met, for ledgers to follow."""

from typing import NamedTuple

import numpy as np

from alm.preparation.cases import prepare_cases
from scenarios.dataset import by_year, yearly_returns
from scenarios.streams import Block
from tests.helpers import COARSE, endowment_study


class Projected(NamedTuple):
    """`paths` and `returns` are [year, path], the first from year 0 and the second from year 1."""

    paths: dict
    returns: dict
    events: dict
    case: object


def of_case(case, paths=40):
    block = Block(1, 0, paths)
    scenarios = case.source.generate(block, case.projection.scenario_years)
    made = case.projection.project(scenarios, block)
    stored = {name: by_year(made, name) for name in made}
    measures = case.shared.measures
    series = {name: measures.series(name, stored) for name in measures.summarised}
    return Projected(series, yearly_returns(scenarios), case.projection.events(made), case)


def projected(terms=None, paths=40, **sections):
    study = endowment_study(terms, **{"rates": COARSE} | sections)
    return of_case(prepare_cases(study)[0], paths)


def funds_file(folder, values, gifts):
    rows = (
        f"F{n},{float(v)!r},{float(g)!r}"
        for n, (v, g) in enumerate(zip(values, gifts, strict=True))
    )
    (file := folder / "funds.csv").write_text("\n".join(["fund,value,gift", *rows]))
    return file


def assert_close(found, expected, scale=100):
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-9 * scale)
