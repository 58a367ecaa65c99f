"""The keys of `[optimize]`, and of the tables that it writes."""

from tests.alm.keys.changes import FUND, PLAN, _under
from tests.alm.keys.studies import fund, plan

_TABLE = """year,funded_ratio,weights.equity,weights.bonds,spending_rate
0,0.8,0.7,0.3,0.02
0,1.1,0.2,0.8,0.09
"""
_GROUP = {"groups": {"growth": {"assets": ["equity", "property"], "between": [0.9, 1]}}}


def _optimizing(study, objective, **terms):
    return study | {"optimize": {"objective": objective, "paths": 500, **terms}}


def STUDIES(folder):
    (folder / "fund-policy.csv").write_text(_TABLE)
    mixes = (line.rpartition(",")[0] for line in _TABLE.splitlines())
    (folder / "plan-policy.csv").write_text("\n".join(mixes))
    tabled = fund(investment={"table": folder / "fund-policy.csv"})
    tabled["endowment"]["spending"] = {"rule": "table"}
    return {
        "table": tabled,
        "cost": _optimizing(plan(), "cost"),
        "grouped": _optimizing(plan(), "cost", **_GROUP),
        "hedging": _optimizing(plan(), "cost", hedge={"rates": [0, 1]}),
        "target": _optimizing(plan(), "target", target=1.2),
        "utility": _optimizing(fund(), "utility"),
        "spending": _optimizing(fund(), "spending"),
    }


CHANGES = {
    "pension.investment.table": ("{folder}/plan-policy.csv", PLAN, "glide"),
    "endowment.investment.table": ("{folder}/fund-policy.csv", FUND, "fund's glide"),
    "frontier.search": ("optimizer", "frontier", "fund's frontier"),
    "optimize.objective": ("spending", "utility", "cost"),
    "optimize.groups.growth.assets": (["bonds"], "grouped", "cost"),
    "optimize.groups.growth.between": ([0, 0.05], "grouped", "cost"),
    "optimize.hedge.rates": ([0.5, 0.6], "hedging", "utility"),
    "optimize.hedge.inflation": ([0.5, 0.6], None, "cost"),
    "optimize.leverage": (False, "hedging", PLAN),
    "optimize.bounds": ({"equity": [0.8, 0.9], "bonds": [0, 1]}, "utility", PLAN),
    **_under("optimize", "utility", [PLAN], largest_change=0.02, funded_ratios=[1], paths=600),
    **_under("optimize", "cost", ["utility"], tail_cost=1000, surplus_credit=0.5),
    **_under("optimize", "target", ["cost"], target=1.3, year=3),
    **_under("optimize", "utility", ["cost"], risk_aversion=6, time_preference=0.05),
    **_under("optimize", "utility", ["cost"], spending=[0.06, 0.07], largest_cut=0.01),
    "optimize.horizon": ("spend-down", "utility", "cost"),
    "optimize.chance": (0.7, "spending", "cost"),
}
