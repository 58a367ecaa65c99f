"""Replays against ledgers that are kept a row at a time, from the history's file alone."""

import csv
import math

import numpy as np
import pytest

import alm
from tests.alm.preparation.replay.studies import FACTORS, MIX, fund, plan
from tests.helpers import ROOT, flows

with (ROOT / "alm/data/us_history_2025.csv").open() as file:
    SHEET = {
        int(row["year"]): {name: float(cell) for name, cell in row.items() if cell}
        for row in csv.DictReader(file)
    }


def prices(year, terms):
    """Of 1 due in 0, 1, … years, with the far forward rate found by halving, as Goal Seek would."""
    short, long = SHEET[year]["rate"], SHEET[year]["long_rate"]

    def column(far, terms):
        cells = [1.0]
        for ahead in range(terms):
            cells.append(cells[-1] / (1 + far + (short - far) * 0.7**ahead))
        return cells

    low, high = -0.1, 0.4
    for _ in range(60):
        cells = column(far := (low + high) / 2, 10)
        low, high = (far, high) if long * sum(cells[1:]) + cells[10] > 1 else (low, far)
    return column(low, terms)


def bond(year, maturity):
    bought, sold = prices(year - 1, maturity), prices(year, maturity - 1)
    coupon = (1 - bought[-1]) / sum(bought[1:])
    return coupon * sum(sold) + sold[-1] - 1


def assert_ledger(table, rows):
    assert list(table.index) == [min(rows) - 1, *rows]
    for name in rows[min(rows)]:
        expected = [row[name] for row in rows.values()]
        assert table[name].iloc[1:].tolist() == pytest.approx(expected, rel=1e-9, abs=1e-9), name


def test_the_reference_from_1970():
    real = alm.replay(fund(), 1970).table.loc["base", 1970]["real_assets"]
    assert (real.index[0], real.index[-1], real.idxmin()) == (1969, 2022, 1981)
    assert real[[1969, 1981, 2022]].tolist() == pytest.approx([100, 49.70, 153.13], abs=0.005)


def test_an_endowment_and_its_variant_from_every_start():
    assets = {
        "equity": MIX["equity"] | {"weight": 0.5},
        "land": {"weight": 0.1, "mean": 0.05, "volatility": 0.1, "correlation": {"equity": 0.3}},
        "long": {"weight": 0.3, "maturity": 25},
        "cash": {"weight": 0.1, "maturity": 1},
    }
    terms = {"fee": 0.004, "gifts": 1.5, "past_values": [80, 90, 95], "last_spending": 4.4}
    variants = {"yale": {"endowment.spending.rule": "yale"}}
    study = fund(terms, years=20, assets=assets, variants=variants)
    result = alm.replay(study, series={"land": "bills"})
    earned = {
        year: 0.5 * SHEET[year]["equity"]
        + 0.1 * SHEET[year]["bills"]
        + 0.3 * bond(year, 25)
        + 0.1 * SHEET[year - 1]["rate"]
        for year in range(1955, 2023)
    }
    for variant in "base", "yale":
        finals = {}
        for start in earned:
            values, spending, level, rows = [80, 90, 95, 100], 4.4, 1.0, {}
            for year in range(start, min(start + 20, 2023)):
                rise = 1 + SHEET[year]["inflation"]
                quarters = [
                    values[-1 - ago] + (values[-2 - ago] - values[-1 - ago]) * part / 4
                    for ago in range(3)
                    for part in range(4)
                ]
                spending = (
                    0.05 * sum(quarters) / 12
                    if variant == "base"
                    else (0.8 * spending + 0.2 * 0.05 * values[-2]) * rise
                )
                level *= rise
                values.append(values[-1] * (1 + earned[year]) * 0.996 - spending + 1.5 * level)
                rows[year] = {"spending": spending, "real_spending": spending / level}
                rows[year] |= {"assets": values[-1], "real_assets": values[-1] / level}
            assert_ledger(result.table.loc[variant, start], rows)
            finals |= {start: values[-1] / level} if len(rows) == 20 else {}
            real = [row["real_spending"] for row in rows.values()]
            cut = max(1 - own / max(real[: year + 1]) for year, own in enumerate(real))
            figures = result.starts.loc[variant, start][["total_real_spending", "deepest_cut"]]
            assert figures.tolist() == pytest.approx([sum(real), cut], abs=1e-9)
        assert result.worst[variant] == min(finals, key=finals.get)


@pytest.mark.parametrize(("start", "opening"), [(1970, None), (1982, "assets"), (2008, None)])
def test_an_indexed_plan_that_funds_its_market_deficit(start, opening):
    benefits = [60 * 1.025**year for year in range(1, 31)]
    terms = {"cash_flows": flows(benefits), "timing": "end", "assets": 1100}
    terms |= {"indexation": 1, "assumed_inflation": 0.025}
    terms["funding"] = {"basis": "treasury", "amortization": "open", "period": 8}
    terms["funding"]["surplus"] = "ignore"
    assets = {"equity": MIX["equity"], "bonds": {"weight": 0.3, "maturity": 7}}
    study = plan(terms, years=12, assets=assets, replay={"opening": opening})
    result = alm.replay(study, start)

    def liability(year, level):
        decade = [1 + SHEET[year - ago]["inflation"] for ago in range(10)]
        expected, due = math.prod(decade) ** 0.1, prices(year, 30 - (year - start + 1))
        return sum(60 * level * expected**n * price for n, price in enumerate(due) if n)

    level, rows = 1.0, {}
    owed, today = liability(start - 1, level), alm.check(study)["calibration"]["pension"]
    value = 1100 if opening else 1100 / today["liability"] * owed
    assert result.table.iloc[0][["assets", "liability"]].tolist() == pytest.approx([value, owed])
    for year in range(start, start + 12):
        # Level payments, at the zero yield of half the period.
        rate = prices(year - 1, 4)[4] ** (-1 / 4) - 1
        paid = max(owed - value, 0) / sum((1 + rate) ** -n for n in range(1, 9))
        level *= 1 + SHEET[year]["inflation"]
        value = value * (1 + 0.7 * SHEET[year]["equity"] + 0.3 * bond(year, 7)) + paid - 60 * level
        owed = liability(year, level)
        rows[year] = {"assets": value, "liability": owed, "funded_ratio": value / owed}
        rows[year] |= {"benefits": 60 * level, "real_contributions": paid / level}
    assert_ledger(result.table.loc["base", start], rows)
    cost = sum(row["real_contributions"] for row in rows.values()) + (owed - value) / level
    assert result.starts["real_cost"].item() == pytest.approx(cost)


def test_a_plan_at_the_actuarys_rate_that_runs_out():
    terms = {"basis": "actuarial", "discount_rate": 0.07, "assets": 700, "timing": "middle"}
    result = alm.replay(plan(terms, years=12))
    for start in 1966, 1973, 1991:
        value, rows = 700, {}
        for number, year in enumerate(range(start, start + 12), 1):
            half = (1 + 0.7 * SHEET[year]["equity"] + 0.3 * SHEET[year]["treasury"]) ** 0.5
            top_up = max(100 - value * half, 0)
            value = (value * half - 100 + top_up) * half
            owed = sum(100 / 1.07 ** (later + 0.5) for later in range(15 - number))
            rows[year] = {"assets": value, "liability": owed, "top_ups": top_up}
        assert_ledger(result.table.loc["base", start], rows)
        empty = [year for year, row in rows.items() if row["top_ups"]]
        assert result.starts.loc["base", start].dropna().get("depleted") == min(empty, default=None)
    whole = result.starts.loc["base"].query("whole")
    assert result.worst == {"base": whole["real_cost"].idxmax()}


def test_credit_bonds_and_a_corporate_liability_feel_2008s_spreads():
    credit = {"maturity": 10, "zero_coupon": True, "credit": {"spread": 0.01, "loss": 0}}
    terms = {"basis": "corporate", "corporate_curve": {"flat": 0.055}, "timing": "end"}
    terms["cash_flows"] = flows([0] * 9 + [1500])
    study = plan(terms, years=1, assets={"credit": {"weight": 1} | credit}, **FACTORS)
    moved, held = (
        alm.replay(study, 2008, overrides={"replay.spreads": spreads}).table
        for spreads in ("history", "today")
    )
    spreads = {year: row["credit_spread"] for year, row in SHEET.items() if "credit_spread" in row}
    rise = 0.01 * (spreads[2008] - spreads[2007]) / np.mean(list(spreads.values()))
    for name in "assets", "liability":
        growths = [table[name].iloc[1] / table[name].iloc[0] for table in (moved, held)]
        # Nine years of the wider spread, but for its fading with the term.
        assert math.log(growths[0] / growths[1]) == pytest.approx(-9 * rise, rel=0.1)
    assert held["liability"].iloc[0] == pytest.approx(1500 * prices(2007, 10)[10] / 1.1, rel=0.002)
