"""Small plans with hedges, projected without a run."""

import numpy as np

from alm.preparation.cases import prepare_cases
from alm.preparation.funds.case import projected
from scenarios.streams import Block
from tests.helpers import flows, study

MULTI = {"model": "multi-factor"}
CASH = {"cash": {"weight": 1, "maturity": 1}}
BENEFITS = np.round(100 * np.exp(-(((np.arange(1, 41) - 10) / 15) ** 2)), 2)
LINKED = {"indexation": 1, "assumed_inflation": 0.025}


def hedged_study(hedge=None, plan=None, **sections):
    terms = {"basis": "treasury", "cash_flows": flows(BENEFITS), "assets": 1500, "hedge": hedge}
    usual = {"study": {"paths": 2000, "years": 4}, "economy": MULTI, "assets": CASH}
    return study(terms | (plan or {}), **usual | sections)


def case_of(hedge=None, plan=None, **sections):
    return prepare_cases(hedged_study(hedge, plan, **sections))[0]


def paths_of(hedge=None, plan=None, **sections):
    case = case_of(hedge, plan, **sections)
    return projected(case.source, case.projection, Block(1, 0, case.study.study.paths))


def swing(paths):
    return float(paths["surplus"].sel(year=1).std())
