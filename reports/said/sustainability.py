"""`alm sustain`: the chance of ruin, and the capital that spending leaves unused."""

from calibration.base.formatting import chance, count, fixed, percent, rate, table_unit
from reports.base.answers import RiskyShares, RiskyState, SimulatedSpending, Sustainability
from reports.base.document import Block, Table, Text

# In percent of today's.
_SHOWN_VALUES = (10, 25, 50, 60, 70, 80, 90, 100, 110, 125, 150, 200, 300)
_STATES = {
    "replication": "This table serves in later years only while markets alone move the value, and "
    "cash earns that rate. Gifts, withdrawals and tax change the value, but not the amount that "
    "the rule holds in the mix.",
    "dybvig": "The share depends only on the years of spending that the fund holds, once a rise in "
    "value has raised the spending. Read that column in any later year.",
}


def describe_sustainability(answer: Sustainability) -> list[Block]:
    values = answer.present_value
    headers = ["", *(name.title() if name == "mean" else f"{name[1:]}th" for name in values)]
    row = ["Capital", *("infinite" if v is None else fixed(v, 1) for v in values.values())]
    note = "The capital that spending 1 a year would turn out to need, over all outcomes."
    return [
        Table(f"Constant real spending ({answer.method})", ["", ""], _rows(answer)),
        Table("Stochastic present value", headers, [row], note),
        *(Text(f"Read {table.file}: {table.read}.") for table in answer.life_tables or ()),
    ]


def _rows(answer: Sustainability) -> list[list[str]]:
    rows = [
        ["Spending a year, of initial capital", rate(answer.spending)],
        ["Chance of ruin", chance(answer.ruin_probability)],
    ]
    if answer.exact_ruin_probability is not None:
        rows.append(["Chance of ruin, solved exactly", chance(answer.exact_ruin_probability)])
    if answer.median_life is not None:
        rows.append(["Median years of life left", fixed(answer.median_life, 1)])
    if answer.unused_capital is not None and answer.benefit_value is not None:
        rows.append(["Value of the benefits, of capital", percent(answer.benefit_value, 1)])
        rows.append(["Unused capital", percent(answer.unused_capital, 1)])
    if (replicated := answer.replicated_spending) is not None:
        rows.append(["Spending under replication, at the same risk", rate(replicated)])
    if mix := answer.best_mix:
        rows.append(["Safest share in the risky portfolio", percent(mix.risky_share, 1)])
        rows.append(["Chance of ruin with that share", chance(mix.ruin_probability)])
    return rows


def describe_simulation(trial: SimulatedSpending) -> list[Block]:
    ruin = chance(trial.halfway.ruin_probability), chance(trial.ruin_probability)
    unused = chance(trial.halfway.unused_capital), chance(trial.unused_capital)
    rows = [
        ["Chance of ruin", *ruin, rate(trial.ruin_probability_standard_error)],
        ["Unused capital", *unused, rate(trial.unused_capital_standard_error)],
    ]
    note = (
        "Both stop at the horizon. Ruin can only become more likely after it, and the unused "
        "capital, which is today's value of what is then left, can only fall. A rule that is "
        "never ruined may still spend very little."
    )
    headers = ["", f"{trial.years / 2:g} years", f"{trial.years} years", "Std error"]
    table = Table("Simulated spending rule", headers, rows, note)
    if not (test := trial.efficiency_test):
        return [table]
    verdict = (
        f"Schumacher's adjusted spending rate is {rate(test.adjusted_rate)}, so the rule is "
        f"{'efficient' if test.efficient else 'not efficient'}. His test lets spending go "
        "negative, which the simulation does not."
    )
    return [table, Text(verdict)]


def describe_risky_shares(answer: RiskyShares) -> list[Block]:
    size, unit = table_unit(answer.value)
    amounts = (
        f"Amounts are real{f', in {answer.currency} {unit}'.rstrip() * bool(answer.currency)}."
    )

    def share(state: RiskyState) -> str:
        return "-" if state.risky_share is None else percent(state.risky_share)

    shown = [s for s in answer.by_value if round(100 * s.value / answer.value) in _SHOWN_VALUES]
    now = Table(
        "If the value moved today",
        ["Of today's", "Value", "Spending", "Years of it", "In the mix"],
        [
            [
                percent(state.value / answer.value),
                *(fixed(state.value / size, 1), fixed(state.spending / size, 2)),
                *(fixed(state.value / state.spending, 1) if state.spending else "-", share(state)),
            ]
            for state in shown
        ],
        f"{amounts} {_STATES[answer.rule]}",
    )
    ranked = answer.by_percentile
    last = answer.by_year[-1].year
    later = Table(
        "By year, at percentiles of the value",
        ["Year", *["Value", "Mix"] * len(ranked)],
        [
            [str(year), *(c for s in states for c in (fixed(s.value / size, 1), share(s)))]
            for year, states in enumerate(zip(*ranked.values(), strict=True))
            if year < 5 or year % 5 == 0 or year == last
        ],
        f"Each share is held for the year that follows. It is the median among the twentieth of "
        f"{count(answer.paths, 'path')} that are nearest to that percentile. An empty fund "
        "has none.",
        (("", 1), *((f"{rank}th", 2) for rank in ranked)),
    )
    text = (
        f"The rule ({answer.terms}) holds {share(answer.by_year[0])} of the fund in the asset mix "
        f"today, and the rest in cash. The mix's real volatility is {percent(answer.volatility, 1)}"
        f", and cash is expected to earn a real {rate(answer.real_rate)}, continuously compounded."
    )
    return [Text(text), now, later]
