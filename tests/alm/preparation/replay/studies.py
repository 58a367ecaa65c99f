"""Small studies to replay. A replay uses no fit, so theirs is the quickest."""

import alm
from tests.helpers import COARSE, flows

QUICK = {"curve": {"flat": 0.045}, "rates": COARSE, "inflation": {"mean": 0.025}}
MIX = {
    "equity": {"weight": 0.7, "history": "equity", "mean": 0.07},
    "bonds": {"weight": 0.3, "history": "treasury", "mean": 0.04},
}
AVERAGE = {"rule": "moving-average", "rate": 0.05}
FACTORS = {"economy": {"model": "multi-factor"}}


def fund(terms=None, years=None, **sections):
    settings = {"study": {"paths": 50} | ({"years": years} if years else {}), "assets": MIX}
    endowment = {"capital": 100, "spending": AVERAGE} | (terms or {})
    return alm.Study(**QUICK | settings | sections, endowment=endowment)


def plan(terms=None, years=6, **sections):
    settings = {"study": {"paths": 50, "years": years}, "assets": MIX}
    pension = {"assets": 1000, "cash_flows": flows([100] * 15), "basis": "treasury"}
    return alm.Study(**QUICK | settings | sections, pension=pension | (terms or {}))
