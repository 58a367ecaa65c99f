"""The stress tests: what each one is, and what it does to the fund."""

import numpy as np
import xarray as xr

from calibration.base.formatting import percent
from reports.base.document import Facts, Part, Section, Table
from reports.base.results import View
from reports.said.economy import in_stresses
from reports.said.endowment import in_own_prices, spending_measure
from reports.said.hedge import in_stress
from reports.said.liquidity import cover
from reports.said.parts import charts_of, figure, say, section
from reports.said.policy import cost_measure, show_cost
from reports.said.tables import funded

_UNSTRESSED = (
    "No surprises: rates follow today's curve, inflation is at its mean, and assets earn their "
    "typical return."
)


def described(view: View) -> list[tuple[str, str]]:
    facts = [("none", _UNSTRESSED)]
    figures = view.endowment_figures if view.study.endowment else view.plan_figures
    for name, stress in view.study.stresses.items():
        if moves := (figures.stress_moves or {}).get(name):
            market = f"The market ({moves.market or 'which no asset here stands for'})"
            sentences = stress.sentences(market, moves.first_returns)
        else:
            # In a stored run that lacks the moves, presets moved every risky asset alike.
            sentences = stress.sentences("Every risky asset", {})
        hedge = in_stress(view, name) if view.study.pension else []
        facts.append((name, " ".join([*sentences, *hedge])))
    return facts


def _pension_cells(view: View, path: xr.Dataset) -> list[str]:
    ratio, cost = path["funded_ratio"].to_numpy(), path[cost_measure(view)[0]].to_numpy()
    total = view.money(path["real_contributions"].sum().item())
    peak = show_cost(view, np.fmax.reduce(cost))
    return [funded(np.fmin.reduce(ratio)), funded(ratio[-1]), peak, total]


def _endowment_cells(view: View, path: xr.Dataset) -> list[str]:
    value, spending = (path[name].to_numpy() for name in ("real_assets", spending_measure(view)))
    amounts = value.min(), value[view.focus], spending[1:].min(), spending[view.focus]
    cells: list[str] = [*map(view.money, amounts)]
    if "funds_underwater" in path:
        cells.append(percent(path["funds_underwater"].max().item()))
    return cells


def _liquidity_cells(view: View, path: xr.Dataset) -> list[str]:
    sold = view.money(path["real_forced_sales"].sum().item())
    return [cover(path["liquidity_cover"].min().item()), sold]


def _headings(view: View) -> tuple[list[str], list[tuple[str, int]], str]:
    end = view.when(view.last)
    if view.study.pension:
        peak = "a share of pay" if cost_measure(view)[0] == "contribution_rate" else "nominal"
        return (
            ["Stress, and contributions", "Lowest", end, "Peak", "Total, real"],
            [("", 1), ("Funded ratio", 2), ("Contributions", 2)],
            f"The peak is {peak}. Held contributions stay as they are without any stress, apart "
            "from top-ups. The total is of all contributions, in today's money.",
        )
    donors = "funds_underwater" in view.results.summary
    return (
        ["Stress, and spending", *["Lowest", view.when(view.focus)] * 2, *["underwater"] * donors],
        [("", 1), ("Real value", 2), ("Real spending", 2), *[("Most funds", 1)] * donors],
        f"All figures are for the years to {view.when(view.focus)}. Held spending stays as it is "
        f"without any stress, in real terms{in_own_prices(view)}.",
    )


def stress_table(view: View) -> Table | None:
    stresses = view.results.stresses
    if stresses is None:
        return None
    (headers, groups, note), rows = _headings(view), []
    makers = [_pension_cells if view.study.pension else _endowment_cells]
    if view.calibration.private:
        makers.append(_liquidity_cells)
        headers, groups = [*headers, "Least cover", "Forced sales"], [*groups, ("Liquidity", 2)]
        note += " The cover is the liquid assets over the next years' outflows and calls."
    for name in stresses["stress"].to_numpy():
        for response in ("adjusting", "held"):
            path = stresses.sel(stress=name, response=response)
            path = path.isel(year=slice(view.focus + 1)) if view.study.endowment else path
            if response == "adjusting" or name != stresses["stress"][0]:
                cells = (cell for make in makers for cell in make(view, path))
                rows.append([f"{name}, {response}", *cells])
    return Table("The stress tests in figures", headers, rows, note, tuple(groups))


def stress_section(base: View) -> Section:
    if not (table := stress_table(base)):
        return section()
    adjusts = "In the chart, contributions adjust as the plan's policy says."
    if base.study.endowment:
        adjusts = (
            "In the charts, spending adjusts as the rule says. Rates stay where a stress leaves "
            "them while inflation returns to its mean, so its first ten years say most."
        )
    charts = charts_of(base, "stress")
    shown = base.in_money(real=bool(base.study.endowment))
    return section(
        "Stress tests",
        say(
            "A stress test follows the base through one given run of events, with no chance "
            f"attached to it. {adjusts}{in_stresses(base.record)}"
        ),
        Part(Facts(described(base))),
        *(say(text, "caution") for text in base.caveats("stresses")),
        *(Part(figure(name)(shown)) for name in charts),
        Part(table),
    )
