"""The keys of endowments' flows, taxes and donor funds, and of private assets."""

from tests.alm.keys.changes import FUND, PLAN, _under
from tests.alm.keys.studies import fund, plan
from tests.helpers import THREE_ASSETS

_COLLEGE = {"status": "college", "students": 4000}
_GLIDE = {"glide_path": [{"year": 3, "weights": {"bonds": 1}}]}
_TRIGGERS = {"triggers": [{"funded_ratio": 1.02, "weights": {"bonds": 1}}]}


def _private(weight=0.8, **terms):
    weights = {"equity": (1 - weight) / 2, "bonds": (1 - weight) / 2, "property": weight}
    assets = {name: asset | {"weight": weights[name]} for name, asset in THREE_ASSETS.items()}
    return {"assets": assets | {"property": assets["property"] | {"private": terms}}}


def STUDIES(folder):
    (folder / "donors.csv").write_text("fund,value,gift\nA,40,41\nB,35,30\nC,25,0\n")
    (folder / "other-donors.csv").write_text("fund,value,gift\nA,40,45\nB,35,34\nC,25,0\n")
    funds = {"file": folder / "donors.csv"}
    donors = fund(funds=funds, underwater={"policy": "reduce"})
    del donors["endowment"]["capital"]
    return {
        "donors": donors,
        "spending donors": fund(funds=funds),
        "college": fund(capital=2.9e9, tax=_COLLEGE),
        "taxed": fund(tax={"status": "college", "rate": 0.04}),
        "foundation": fund("dybvig", tax={"status": "foundation"}),
        "withdrawal": fund(withdrawals=[{"year": 2, "amount": 10}]),
        "budget": fund(budget={"amount": 25}),
        "fund's glide": fund(investment=_GLIDE),
        "fund's triggers": fund(investment=_TRIGGERS),
        "fund's frontier": fund() | {"frontier": {"spending": {"rate": [0.04, 0.05]}}},
        "private": fund() | _private(),
        "private plan": plan(**_private(0.9)),
        "paced": fund() | _private(0.3),
        "banded": fund() | _private(band=0),
        "run-off": fund() | _private(pacing="none"),
    }


CHANGES = {
    "frontier.spending": ({"quarters": [4, 20]}, "fund's frontier", "frontier"),
    "frontier.surplus_credit": (0.5, None, "fund's frontier"),
    "endowment.gift_rate": (0.01, FUND, "reserve", "donors", PLAN),
    "endowment.timing": ("start", FUND, "reserve", "promise", "donors"),
    "endowment.funds.file": ("{folder}/other-donors.csv", "donors", "reserve", PLAN),
    "endowment.funds.scale": (1000, "donors", "spending donors"),
    "endowment.underwater.policy": ("suspend", "donors", FUND),
    **_under(
        "endowment.underwater", "donors", ["spending donors", FUND], reduction=0.2, threshold=0.9
    ),
    **_under("endowment.withdrawals.0", "withdrawal", [FUND], year=3, amount=5),
    **_under("endowment.budget", "budget", ["budget-share"], amount=30, growth=0.01),
    "endowment.tax.status": ("foundation", "college", FUND),
    **_under(
        "endowment.tax",
        "college",
        ["taxed", "foundation"],
        students=3000,
        student_growth=0.05,
        other_assets=1e9,
        rate=0.2,
        income_yield=0.04,
        turnover=0.5,
        unrealized_gains=0.4,
    ),
    **_under("endowment.tax", "foundation", ["college"], undistributed=4, carryovers=[1, 2]),
    **_under(
        "endowment.investment.glide_path.0", "fund's glide", [FUND], year=2, weights={"equity": 1}
    ),
    **_under(
        "endowment.investment.triggers.0",
        "fund's triggers",
        ["fund's glide"],
        funded_ratio=1.1,
        weights={"equity": 1},
    ),
    "endowment.investment.reversible": (True, "fund's triggers", FUND),
    **_under(
        "endowment.investment.glide_path.0.hedge", None, ["fund's glide"], rates=1, inflation=1
    ),
    **_under(
        "endowment.investment.triggers.0.hedge", None, ["fund's triggers"], rates=1, inflation=1
    ),
    **_under(
        "assets.property.private",
        "private",
        ["private plan", FUND, "reserve"],
        held=0.5,
        unfunded=60,
        age=3,
        calls=[0.5],
        life=8,
        bow=1.5,
        income=0.1,
        slowdown=1,
        lag=0.1,
        commitments=[5],
        proxy="bonds",
        band=0.01,
    ),
    "assets.property.private.discount": (0.4, "banded", "private plan", FUND),
    **_under("assets.property.private", "paced", ["run-off"], pacing_years=8, pacing="none"),
    **_under("liquidity", "private", ["private plan", FUND, PLAN], minimum=0.15, years=5),
}
