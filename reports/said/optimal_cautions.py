"""What the best policy does that its objective does not show."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calibration.assets import held_for_growth
from calibration.base.formatting import chance, listed, percent
from reports.base.results import View
from reports.said.funds import report_for
from valuation.optimal.record import SIGNIFICANT, Optimum
from valuation.optimal.terms import OPTIMAL, Optimize
from valuation.policy_table import HEDGE, WEIGHTS

_OFTEN_STARVED, _OVER_HEDGED, _MUCH_LESS = 0.001, 1.02, 0.9
_UNCOUNTED, _SLIGHT_RISE = ("depleted_by", "low_funding_by", "forced_sale_by"), 0.01
_OFTEN_THERE, _MORE_GROWTH = 0.005, 0.1
_HEDGE_RATIOS = {
    "rates": ("hedge_ratio", "interest-rate"),
    "inflation": ("inflation_hedge_ratio", "inflation"),
}


def hedged_in_all(view: View, optimum: Optimum) -> Iterator[str]:
    best = replace(view, variant=OPTIMAL)
    if not best.study.pension or (best.plan.hedge and best.plan.hedge.includes_bonds):
        return
    for exposure, (measure, risk) in _HEDGE_RATIOS.items():
        if any(optimum.table.get(HEDGE + exposure, ())):
            totals = best.series(measure, "p50")[:-1]
            if totals.max() > _OVER_HEDGED:
                yield (
                    f"The overlay comes on top of the fund's own bonds. In all, the best policy "
                    f"hedges {percent(totals[0])} of the {risk} risk today, and typically up to "
                    f"{percent(totals.max())}. What is over 100% is a bet, and no hedge. To bound "
                    "the total, set pension.hedge.includes_bonds = true."
                )


def past_the_target(view: View, optimum: Optimum, terms: Optimize) -> Iterator[str]:
    """Nothing rewards keeping a target once it has been touched."""
    growth = held_for_growth(view.study.assets)
    if terms.objective != "target" or not growth:
        return
    table = {name: np.array(column) for name, column in optimum.table.items()}
    held = np.sum([table.get(WEIGHTS + name, 0 * table["year"]) for name in growth], axis=0)
    past = (table["funded_ratio"] >= terms.target) & (np.array(optimum.visits) >= _OFTEN_THERE)
    lowest, most = held.min(), held[past].max(initial=0)
    shown = [f"the table holds up to {percent(most)} in growth assets above it"] * bool(
        most > lowest + _MORE_GROWTH
    )
    for line in (line for line in optimum.simple or () if line.by == "funded_ratio"):
        first, last = (sum(end.get(name, 0) for name in growth) for end in line.entries)
        shown += ["the simple rule takes most risk when best funded"] * (
            last > first + _MORE_GROWTH
        )
    if shown:
        yield (
            f"The objective counts reaching the target once, whatever follows. So {listed(shown)}. "
            "Add a step that locks in the gain before you adopt it."
        )


def other_risks(view: View) -> Iterator[str]:
    """Those that no objective counts, where the best policy makes them clearly likelier."""
    best, differences = replace(view, variant=OPTIMAL), view.results.differences
    names = report_for(view.record).risk_names(view)
    for risk in (risk for risk in _UNCOUNTED if differences is not None and risk in names):
        rise, error = best.table("differences", risk)[-1]
        if rise > max(SIGNIFICANT * error, _SLIGHT_RISE):
            yield (
                f"The best policy raises a risk that its objective does not limit. "
                f"{names[risk].partition(', by')[0]}: the chance by {view.when(view.last)} is "
                f"{chance(best.chance(risk)[-1])}, against {chance(view.chance(risk)[-1])}."
            )


def value_left(view: View) -> str:
    """An endowment's, under each policy."""

    def amounts(statistic: str) -> str:
        best, present = map(view.money, _final_values(view, statistic))
        return f"{best}, against {present}"

    return (
        f"Under the best policy its median real value in {view.when(view.last)} is "
        f"{amounts('p50')} under the present one. Its 5th percentile is {amounts('p5')}."
    )


def _final_values(view: View, statistic: str) -> list[float]:
    views = (replace(view, variant=name) for name in (OPTIMAL, "base"))
    return [float(own.series("real_assets", statistic)[-1]) for own in views]


def about_endowment(view: View, optimum: Optimum, objective: str) -> Iterator[str]:
    if objective == "spending":
        best, present = _final_values(view, "p5")
        if best < _MUCH_LESS * present:
            yield (
                "Some of this spending comes out of the fund in bad times, since the objective "
                "counts a near miss and a collapse alike. The 5th percentile of the final real "
                f"value is {view.money(best)}, against {view.money(present)}. Bound the risky "
                'assets, or use the objective "utility", which weighs how bad it gets.'
            )
    if optimum.lasts is False:
        yield (
            "At this risk aversion, hardly any spending is safe enough to last for ever in these "
            "markets. So the fund that is left weighs very heavily, and the best policy hoards. "
            "Lower optimize.risk_aversion."
        )
    if (starved := optimum.starved or 0) >= _OFTEN_STARVED:
        yield (
            f"In {chance(starved)} of scenarios the present policy has a year with next to no "
            "spending. Utility weighs such a year very heavily, so the size of the gain may say "
            "more about that than about usual years."
        )
