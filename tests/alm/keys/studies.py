"""Small studies that between them use every section."""

import re

import numpy as np

from tests.helpers import THREE_ASSETS, flows, us_history

BENEFITS = [100, 110, 120, 110, 100, 80, 60, 40, 30, 20, 10, 5]
PAY = [300, 280, 250, 200, 150, 100, 50, 0, 0, 0, 0, 0]
PAR = {1: 0.04, 5: 0.043, 10: 0.046, 30: 0.05}
ECONOMY = {
    "study": {"paths": 60, "years": 6},
    "curve": {"flat": 0.045},
    "rates": {"steps_per_year": 2},
    "inflation": {"mean": 0.025},
    "assets": THREE_ASSETS,
}
CLOSED = {"assets": 380, "cash_flows": flows(BENEFITS), "discount_rate": 0.06}
ONGOING = CLOSED | {
    "cash_flows": flows(
        BENEFITS, payroll=PAY, normal_cost=[p / 10 for p in PAY], old=[*BENEFITS[1:], 1]
    ),
    "assets": 1050,
    "assumed_inflation": 0.025,
    "indexation": 1,
    "tranches": {"old": {"indexation": 1}},
    "funding": {"amortization": "layered", "period": 5, "layers": [{"balance": 70, "years": 4}]},
    "smoothing": {},
    "investment": {"triggers": [{"funded_ratio": 1.0, "weights": {"bonds": 1}}]},
}
RECOVERY = {"basis": "treasury", "period": 4, "valuation_every": 3, "lag": 1}
US_PLAN = CLOSED | {
    "corporate_curve": {"flat": 0.055},
    "funding": {"policy": "us-minimum", "segment_rates": [0.05, 0.05, 0.057]},
    "pbgc": {"participants": 0.02},
}
HEADLINE = {"liability": 1000, "benefits": 60, "normal_cost": 20, "payroll": 150, "growth": 0.03}
SAFE = {"bonds": {"weight": 1, "maturity": 10}, "cash": {"weight": 0, "maturity": 1}}
CREDIT = {"spread": 0.01, "loss": 0.002, "correlation": {"equity": -0.5}}
REAL = {5: 0.018, 10: 0.02, 30: 0.024}
TREASURY = CLOSED | {"basis": "treasury", "indexation": 1, "assumed_inflation": 0.025}
FACTORS = {
    "economy": {"model": "multi-factor"},
    "assets": THREE_ASSETS
    | {"bonds": THREE_ASSETS["bonds"] | {"credit": {"spread": 0.01, "loss": 0.002}}},
}
HEDGE = {"rates": 0.9, "inflation": 0.9}
BUFFER = {"buffer": 0.01, "on_breach": "sell", "collateral": ["property"]}
LOW_TRIGGER = {"funded_ratio": 0.5, "hedge": {"rates": 0.5}}
INDEX = {"wedge": 0.01, "assumed_inflation": 0.03}
ON_RPI = {"indices": {"rpi": INDEX, "other": INDEX | {"wedge": 0.005}}, "index": "rpi"}
DEFERRED = {
    "cash_flows": flows([0, 0, *BENEFITS[2:]], old=[0, 0, 0, *BENEFITS[3:]]),
    "deferment": {"cap": 0.03},
    "tranches": {"old": {"indexation": 1, "deferment": {"cap": 0.03}}},
}
OPTION = {"price": 2, "expiry": 3, "maturity": 8, "coupon": 0.04}
JUMPS = {"asset": "equity", "intensity": 0.1, "mean": -0.2, "sd": 0.1}
FIGURE = {"measure": "surplus", "year": 3, "value": 10}
RULES = {
    "constant": {"rate": 0.05},
    "percent": {"rate": 0.05},
    "moving-average": {"rate": 0.05},
    "yale": {"rate": 0.05},
    "banded-inflation": {"rate": 0.05, "floor": 0.03, "cap": 0.07},
    "guyton-klinger": {"rate": 0.05},
    "budget-share": {"share": 0.2},
    "pye": {"rate": 0.05},
    "dybvig": {"rate": 0.01},
    "reserve": {},
    "mean-reverting": {"rate": 0.05},
    "replication": {"rate": 0.05},
    "ruin-tolerance": {"ruin": 0.2},
}


def plan(terms=CLOSED, **sections):
    return ECONOMY | {"pension": terms} | sections


def fund(rule="moving-average", **terms):
    spending = {"rule": rule, **RULES[rule]}
    terms |= {"budget": {"amount": 25}} if rule == "budget-share" else {}
    return ECONOMY | {"endowment": {"capital": 100, "spending": spending, **terms}}


def with_bonds(**keys):
    return THREE_ASSETS | {"bonds": THREE_ASSETS["bonds"] | keys}


def write_files(folder):
    history, random = us_history().round(5), np.random.default_rng(1)
    index = (1 + history["equity"]).cumprod().dropna().round(3)
    draws = [
        f"{path},{year},0.04,0.045,0.02,{','.join(f'{r:.3f}' for r in random.normal(0.05, 0.1, 3))}"
        for path in range(1, 61)
        for year in range(1, 7)
    ]
    texts = {
        "curve": "Date,1 Yr,10 Yr,30 Yr\n2026-07-30,4.1,4.7,5.1\n2026-07-31,4.0,4.6,5.0",
        "real": "Date,5 YR,10 YR,30 YR\n2026-07-30,1.7,2.1,2.4\n2026-07-31,1.8,2.0,2.4",
        "history": history.to_csv(),
        "index": index.to_frame("price").assign(income=(0.02 * index).round(3)).to_csv(),
        "assumptions": "asset,arithmetic_mean,volatility,a,b\na,7.5%,17%,1,\nb,5.5%,12%,0.5,1",
        "scenarios": "\n".join(
            [
                "path,year,rate,long_rate,inflation,return.equity,return.bonds,return.property",
                *draws,
            ]
        ),
        "flows": "\n".join(["year,benefits", *(f"{y},{b}.5" for y, b in enumerate(BENEFITS, 1))]),
    }
    texts["deaths"] = "\n".join(
        ["year,age,qx"]
        + [
            f"{year},{age},{0.01 * 1.1 ** (age - 65) * noise:.6f}"
            for year, noise in enumerate(np.exp(random.normal(-0.01, 0.01, 12).cumsum()), 2000)
            for age in range(65, 96, 5)
        ]
    )
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text)
        other = re.sub(r"(\.\d)(\d?)", r"\g<1>\g<2>1", text)
        (folder / f"other-{name}.csv").write_text(other)


def studies(folder):
    write_files(folder)
    files = {path.stem: {"file": path} for path in folder.glob("*.csv")}
    actuarial = CLOSED | {"basis": "actuarial"}
    weights = {name: {"weight": asset["weight"]} for name, asset in THREE_ASSETS.items()}
    index = files["index"] | {"column": "price", "kind": "level"}
    glide = {"glide_path": [{"year": 3, "weights": {"bonds": 1}}]}
    corporate = CLOSED | {"basis": "corporate"}
    solve = {"risk": "depleted_by", "probability": 0.7, "key": "pension.fee", "between": [0, 0.1]}
    return {
        "closed": plan(),
        "ongoing": plan(ONGOING),
        "headline": plan(
            {"assets": 800, "discount_rate": 0.06, "valuation": HEADLINE, "funding": {"rate": 0.1}}
        ),
        "unstaffed": plan(
            {"assets": 800, "discount_rate": 0.06}
            | {"valuation": {"liability": 1000, "benefits": 60, "growth": 0}}
        ),
        "treasury": plan({"assets": 380, "cash_flows": flows(BENEFITS), "basis": "treasury"}),
        "glide": plan(
            CLOSED | {"investment": glide, "smoothing": {"method": "gap"}, "funding": {}}
        ),
        "certain": plan(rates={"steps_per_year": 2, "volatility": 0}),
        "safe": plan(assets=SAFE),
        "credit": plan(assets=with_bonds(credit=CREDIT)),
        "steady credit": plan(assets=with_bonds(credit=CREDIT | {"volatility": 0})),
        "par": plan(curve={"par": PAR}),
        "zero": plan(curve={"zero": PAR}),
        "option": plan(rates={"steps_per_year": 2, "option": OPTION}),
        "lognormal": plan(rates={"steps_per_year": 2, "shift": 0}),
        "student": plan(residuals={"distribution": "student"}),
        "bootstrap": plan(residuals={"distribution": "bootstrap"}),
        "jumps": plan(residuals={"distribution": "jumps", "jumps": JUMPS}),
        "no jumps": plan(residuals={"distribution": "normal", "jumps": JUMPS}),
        "curve file": plan(curve=files["curve"]),
        "rolled": plan(TREASURY | {"cash_flows_date": "2025-12-31"}, curve=files["curve"]),
        "buyout": plan(
            ONGOING
            | {"buyout": {"basis": "treasury"}, "transfer": {"share": 0.3}}
            | {"corporate_curve": {"flat": 0.055}}
        ),
        "history file": plan(history=files["history"]),
        "series file": plan(
            history={"series": {"equity": index}},
            assets={"equity": {"weight": 1, "history": "equity"}},
        ),
        "assumptions file": plan(
            assumptions=files["assumptions"], assets={"a": {"weight": 0.5}, "b": {"weight": 0.5}}
        ),
        "scenarios file": {"study": ECONOMY["study"], "curve": ECONOMY["curve"]}
        | {"scenarios": files["scenarios"], "assets": weights, "pension": actuarial},
        "flows file": plan(CLOSED | {"cash_flows": files["flows"]}),
        "corporate file": plan(corporate | {"corporate_curve": files["curve"]}),
        "corporate par": plan(corporate | {"corporate_curve": {"par": PAR}}),
        "corporate zero": plan(corporate | {"corporate_curve": {"zero": PAR}}),
        "corporate flat": plan(corporate | {"corporate_curve": {"flat": 0.055}}),
        "factors": plan(TREASURY, **FACTORS, stresses={"it": {}}),
        "plain factors": plan(economy=FACTORS["economy"], assets=SAFE),
        "certain factors": plan(
            TREASURY,
            **FACTORS | {"rates": {"volatility": 0}, "inflation": {"mean": 0.025, "volatility": 0}},
        ),
        "hedged": plan(TREASURY | {"hedge": HEDGE}, **FACTORS),
        "hedged glide": plan(TREASURY | {"investment": glide}, **FACTORS),
        "hedged trigger": plan(TREASURY | {"investment": {"triggers": [LOW_TRIGGER]}}, **FACTORS),
        "rpi": plan(TREASURY | ON_RPI, **FACTORS, real_curve={"flat": 0.02}),
        "deferred": plan(TREASURY | ON_RPI | DEFERRED, **FACTORS, real_curve={"flat": 0.02}),
        "buffered": plan(TREASURY | {"hedge": HEDGE | BUFFER}, **FACTORS),
        "real file": plan(TREASURY, **FACTORS, real_curve=files["real"]),
        "real par": plan(TREASURY, **FACTORS, real_curve={"par": REAL}),
        "real zero": plan(TREASURY, **FACTORS, real_curve={"zero": REAL}),
        "real flat": plan(TREASURY, **FACTORS, real_curve={"flat": 0.02}),
        "us minimum": plan(US_PLAN, study=ECONOMY["study"] | {"date": "2026-01-01"}),
        "recovery": plan(CLOSED | {"assets": 600, "funding": RECOVERY}),
        "following": plan(actuarial | {"discount_rule": {"share": 0.5, "speed": 0.2}}),
        "stress": plan(stresses={"it": {"preset": "crash"}}),
        "longevity": plan(CLOSED | {"longevity": {"age": 72}}, stresses={"it": {}}),
        "deaths file": plan(CLOSED | {"longevity": files["deaths"] | {"age": 72}}),
        "own stress": plan(stresses={"it": {"returns": -0.1}}),
        "solve": plan(CLOSED | {"assets": 520}, solve=solve),
        "frontier": plan(
            CLOSED | {"assets": 560},
            frontier={"bounds": {"equity": [0.3, 0.6], "bonds": [0.3, 0.6]}},
        ),
        "precision": plan(precision={"within": 1, "most_paths": 90}),
        "alert": plan(alerts={"it": {"measure": "surplus", "below": -300}}, variants={"v": {}}),
        "published": plan(published={"source": "A", "figures": [FIGURE]}),
        "published risk": plan(
            published={"source": "A", "figures": [FIGURE | {"measure": "deficit_in"}]}
        ),
        "chair": fund("reserve", commitment={"amount": 5, "years": 2}),
        "promise": fund("percent", commitment={"amount": 5, "years": 2}),
        "spent": fund("banded-inflation", last_spending=5),
        **{rule: fund(rule) for rule in RULES},
    }
