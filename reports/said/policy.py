"""What a pension plan's policies cost: sentences and tables of contributions and mixes."""

from collections.abc import Sequence

import numpy as np

from calibration.base.formatting import chance, fixed, listed, percent, rate, share, whole
from reports.base.document import Table
from reports.base.record import FrontierPoint
from reports.base.results import Results, View, views
from reports.said.tables import funded
from valuation.pension.basis import ACTUARIAL, SEGMENTS


def has_policy(results: Results) -> bool:
    return "smoothed_assets" in results.summary or "payroll" in results.summary


def cost_measure(view: View) -> tuple[str, str]:
    """The measure in which contributions are shown, and its heading."""
    if "payroll" in view.results.summary:
        return "contribution_rate", "Employer's share of pay"
    return "contributions", "Contributions (nominal)"


def show_cost(view: View, value: float) -> str:
    return percent(value, 1) if "payroll" in view.results.summary else view.money(value)


def contribution_table(view: View) -> Table:
    summary, (measure, heading) = view.results.summary, cost_measure(view)
    columns: list[list[str]] = [[*map(whole, view.years)]]
    columns += [[show_cost(view, v) for v in view.series(measure, p)] for p in ("p5", "p50", "p95")]
    headers, groups = ["Year", "5th", "Median", "95th"], [("", 1), (heading, 3)]
    notes = [
        "Net cash flow is contributions less benefits, over assets, and -100% for an empty fund. "
        "Single columns are medians."
    ]
    smoothed = view.plan.smooths
    notes += ["Smoothed assets spread gains and losses over several years."] * smoothed
    basis = view.plan.funding_basis
    if other := basis != ACTUARIAL:
        notes.append(f"Contributions are set at {basis.said()}.")
        notes += ["The funding rate is the second of the three."] * (basis == SEGMENTS)
    medians = {
        "smoothed_funded_ratio": ("Funded,", "for funding" if other else "smoothed", funded),
        "funding_rate": ("Funding", "rate", rate),
        "pbgc_premiums": ("PBGC", "premium", view.money),
        "net_cash_flow_ratio": ("Net cash", "flow", lambda ratio: percent(ratio, 1)),
        "assets_over_payroll": ("Assets", "/ pay", lambda times: fixed(times, 1)),
    }
    # Another variant may be why the study has these.
    used = {
        "smoothed_funded_ratio": smoothed or other,
        "funding_rate": view.plan.funds_on_paths,
        "pbgc_premiums": view.plan.pbgc,
    }
    for name, (top, bottom, show) in medians.items():
        if name in summary and used.get(name, True):
            columns.append([*map(show, view.series(name, "p50"))])
            headers, groups = [*headers, bottom], [*groups, (top, 1)]
    low = view.plan.thresholds.funded_ratio
    columns.append([*map(chance, view.chance("low_funding_by"))])
    notes.append(f"The last is the chance of having been {share(low)} funded or less.")
    rows = [list(row) for row in zip(*columns, strict=True)]
    return Table(
        "Contributions by year",
        [*headers, "by then"],
        rows,
        " ".join(notes),
        (*groups, (f"<={share(low)}", 1)),
        yearly=True,
    )


def cost_sentence(view: View) -> str:
    measure, by_pay = cost_measure(view)[0], "payroll" in view.results.summary
    first, later = view.series(measure, "p50")[1], view.when(view.focus)
    low, high = (show_cost(view, view.series(measure, p)[view.focus]) for p in ("p5", "p95"))
    subject = "The employer's share of pay is" if by_pay else "Nominal contributions are"
    opening = f"{subject} {show_cost(view, first)} in {view.when(1)}"
    if low == high:
        return opening + f", and {low} in {later}" * (view.focus > 1) + "."
    return f"{opening}, and between {low} and {high} in {later} in nine scenarios in ten."


def total_sentence(view: View) -> str:
    """A deficit that the policy has paid off leaves the surplus, but it was not free."""
    if "real_cost_to_date" not in view.results.summary:
        return "The figures above count those payments as assets."
    middle, high = (view.money(view.series("real_cost_to_date", p)[-1], 2) for p in ("p50", "p95"))
    spread = f" in the middle outcome, and over {high} in one scenario in twenty" * (high != middle)
    return (
        f"By {view.when(view.last)}, in today's money, the employer has paid {middle} in all"
        f"{spread}. Any deficit above comes on top of that."
    )


def funding_sentences(view: View) -> list[str]:
    """What a discount rate that moves, the US minimum and PBGC premiums mean for the sponsor."""
    plan, texts = view.plan, []
    if plan.discount_rule and plan.funding_basis == ACTUARIAL:
        low, high = (rate(view.series("funding_rate", p)[view.focus]) for p in ("p5", "p95"))
        texts.append(
            f"The discount rate follows yields slowly: by {view.when(view.focus)} it is between "
            f"{low} and {high} in nine scenarios in ten."
        )
    if plan.funding_basis == SEGMENTS:
        texts.append(
            "Contributions are an estimate of the US legal minimum, whose discount rates are "
            "averaged over years. So they can stop while the plan has a deficit at market rates."
        )
    if plan.pbgc:
        premiums = view.series("real_pbgc_premiums", "mean")[1:]
        texts.append(
            f"PBGC premiums are {view.money(view.series('pbgc_premiums', 'p50')[1])} in "
            f"{view.when(1)}, and on average add to {view.money(premiums.sum(), 2)} in today's "
            f"money by {view.when(view.last)}."
        )
    return texts


def risk_sentence(view: View) -> str:
    limits, last = view.plan.thresholds, len(view.years) - 1
    text = (
        f"By {view.when(last)}, the chance of ever being {share(limits.funded_ratio)} funded "
        f"or less is {chance(view.chance('low_funding_by')[last])}"
    )
    if "payroll" in view.results.summary:
        text += (
            f"; of the employer paying over {share(limits.contribution_rate)} of pay, "
            f"{chance(view.chance('high_contribution_by')[last])}; and of a rise of "
            f"{limits.rise_said()}, {chance(view.chance('sharp_rise_by')[last])}"
        )
    return text + "."


def variant_table(results: Results) -> Table:
    variants = views(results)
    (measure, heading), end = (
        cost_measure(variants[0]),
        variants[0].when(len(variants[0].years) - 1),
    )
    risks = {
        "low_funding_by": ("Low", "funding"),
        "high_contribution_by": ("High", "rate"),
        "sharp_rise_by": ("Sharp", "rise"),
    }
    risks = {risk: name for risk, name in risks.items() if risk in results.risks}
    strains, rows = variants[0].plan.thresholds.sentences("payroll" in results.summary), []
    for view in variants:
        mean, high = view.series(measure, "mean")[1:], view.series(measure, "p95")[1:]
        costs = (
            [np.nan] * 3 if np.isnan(mean).all() else [mean[0], np.nanmean(mean), np.nanmax(high)]
        )
        chances = (chance(view.chance(risk)[-1]) for risk in risks)
        rows.append([view.title, *(show_cost(view, cost) for cost in costs), *chances])
    return Table(
        f"Contributions, and the chances of strain by {end}",
        ["Variant", "Year 1", "Mean", "Peak 95th", *(name[1] for name in risks.values())],
        rows,
        f"The mean is of all the years to {end}. The peak is that of the yearly 95th percentile. "
        f"{strains}",
        (("", 1), (heading, 3), *((name[0], 1) for name in risks.values())),
        worded=True,
    )


def _beaten(points: Sequence[FrontierPoint]) -> str:
    names = [
        point.mix
        for point in points
        if any(other.mean_cost < point.mean_cost and other.cvar < point.cvar for other in points)
    ]
    return (
        f" On these paths another mix beats {listed(names)} on both costs, so the "
        "differences there are within sampling error."
    ) * bool(names)


def frontier_table(view: View) -> Table | None:
    points = view.record.frontier
    if not points:
        return None
    assets, level = list(view.study.assets), view.settings.tail
    rows = [
        [
            point.mix,
            *(share(point.weights[name]) for name in assets),
            view.money(point.mean_cost),
            view.money(point.cvar),
        ]
        for point in points
    ]
    return Table(
        "Efficient asset mixes",
        ["Mix", *assets, "Mean", f"Worst {share(1 - level)}"],
        rows,
        f"Cost is the present value, at {rate(view.plan.discount_rate or 0)}, of the "
        "employer's contributions and the final deficit. The mixes were chosen on other paths."
        + _beaten(points[1:]),
        (("", 1), ("Weights", len(assets)), ("Cost", 2)),
    )
