"""An endowment's assumptions, findings and tables."""

from calibration.base.formatting import (
    chance,
    count,
    fixed,
    money,
    percent,
    rate,
    table_unit,
    whole,
)
from reports.base.document import Table
from reports.base.record import RunRecord
from reports.base.results import Results, View, views
from reports.said.donors import donor_facts
from reports.said.tables import yearly_table
from valuation.endowment.record import EndowmentRecord, GuaranteeRecord
from valuation.endowment.terms import Endowment


def spending_measure(view: View) -> str:
    return view.in_money(real=True).measure("spending")


def in_own_prices(view: View) -> str:
    return " in the institution's own prices" * ("cost_index" in view.results.summary)


def _fund_of(record: RunRecord) -> tuple[Endowment, EndowmentRecord]:
    assert record.study.endowment
    assert record.calibration.endowment
    return record.study.endowment, record.calibration.endowment


def assumptions(record: RunRecord) -> list[tuple[str, str]]:
    (fund, figures), currency = _fund_of(record), record.study.study.currency
    facts = [
        ("Fund", fund.fund_said(figures.principal, currency)),
        (
            "Rules' outlook",
            f"a real return of {rate(figures.real_return)} with volatility "
            f"{rate(figures.volatility)}, against {rate(figures.real_rate)} on cash; "
            "continuously compounded, after fees and the spending's inflation",
        ),
        ("Spending", fund.spending_said(currency)),
        *donor_facts(record),
    ]
    further = {
        "Operating budget": fund.budget and fund.budget.said(currency),
        "Withdrawals": fund.withdrawals
        and f"{fund.shown('withdrawals', currency)}, in today's money",
        "Investment": fund.investment.said(),
        "Tax": fund.tax and fund.tax.said_with(figures.assets, currency),
    }
    facts += [(topic, str(text)) for topic, text in further.items() if text]
    if fund.commitment and figures.guarantee:
        worth = _worth(figures.guarantee, currency)
        facts.append(("Commitment", f"{fund.commitment.said(currency)}, {worth}"))
    return facts


def _worth(guarantee: GuaranteeRecord, currency: str) -> str:
    text = f"worth {money(guarantee.annuity, currency)} in all. Its guarantee is worth "
    if guarantee.real_rate is not None:
        text += f"{money(guarantee.value, currency)} by PIDE at a level real rate of "
        text += f"{rate(guarantee.real_rate)}, and "
    return (
        f"{text}{money(guarantee.stochastic_value, currency)} (standard error "
        f"{money(guarantee.stochastic_standard_error, currency)}) with random rates and inflation"
    )


def defaults(record: RunRecord) -> list[str]:
    (fund, figures), currency = _fund_of(record), record.study.study.currency
    taken = [
        ("The principal", "principal", fund.principal, figures.principal),
        ("Last year's spending", "last_spending", fund.last_spending, figures.last_spending),
    ]
    return [
        f"{subject} is taken to be {money(amount, currency)}: endowment.{key} sets it."
        for subject, key, stated, amount in taken
        if stated is None and amount
    ]


def liability(view: View) -> str:
    guarantee = ", plus the value of the commitment's guarantee" * bool(view.endowment.commitment)
    return f"the principal, which is the gifts indexed to inflation{guarantee}"


def hindsight(view: View) -> str:
    return ""


def today(view: View) -> str:
    figures = view.endowment_figures
    text = f"Today the fund has {view.money(figures.assets)}, against a principal of "
    text += view.money(figures.principal)
    if guarantee := figures.guarantee:
        text += f" and a guarantee worth {view.money(guarantee.value)}"
    return f"{text}: {view.position(figures.assets - figures.liability)}."


def meaning(view: View) -> str:
    text = "The principal is the gifts, raised for inflation, which the fund must preserve."
    if view.endowment.commitment:
        text += " The guarantee is the cost of promised spending that the fund may fail to pay."
        return f"{text} Together they are its liability."
    return f"{text} That is its liability."


def outside_money(view: View) -> str:
    return (
        "What the fund does not pay of its commitment must come from outside. Later years "
        "therefore show the net surplus, which takes off those payments, with interest."
    )


def running(view: View) -> tuple[str, str]:
    return "What can we spend?", " ".join(outlook(view))


def risk_names(view: View) -> dict[str, str]:
    names = {
        view.deficit_risk: "A deficit, in the year",
        "deficit_by": "Any deficit, by the year",
        "below_gifts_in": "Worth less than the gifts as given, in the year",
        "value_halved_by": "Real value has halved, by the year",
        "depleted_by": "The fund has run out, by the year",
        "spending_cut_by": "Real spending cut 10% within five years, by the year",
        "spending_stopped_by": "A year without spending, by the year",
        "above_7_percent_by": "Spent over 7% of average value, by the year",
    }
    fund = view.endowment
    further = {
        "shortfall_by": fund.commitment and "The commitment is not met, by the year",
        "withdrawal_short_by": fund.withdrawals and "A withdrawal is not paid in full, by the year",
        "minimum_binds_in": fund.foundation and "The legal minimum sets the payout, in the year",
        "forced_sale_by": view.calibration.private and "A forced sale, by the year",
    }
    return names | {risk: str(name) for risk, name in further.items() if name}


def spending_text(view: View) -> str:
    fund, end = view.endowment, view.when(view.last)
    when = "in the middle" if fund.timing == "middle" else f"at the {fund.timing}"
    text = f"What the fund pays {when} of each year, under its spending rule"
    text += " and the minimum that the law requires." if fund.foundation else "."
    if fund.budget:
        low, middle = (view.series("budget_share", p) for p in ("p5", "p50"))
        text += (
            f" It meets {percent(middle[1])} of the operating budget in {view.when(1)}. In {end} "
            f"the middle outcome is {percent(middle[-1])}, and one in twenty is below "
            f"{percent(low[-1])}."
        )
    if fund.tax:
        tax = view.series("real_tax", "mean")
        text += (
            f" Tax takes a further {view.money(tax[1])} in {view.when(1)} and "
            f"{view.money(tax[-1])} in {end}, on average and in today's money."
        )
    if fund.withdrawals:
        text += f" Withdrawals come on top: {fund.shown('withdrawals', view.currency)}."
    return text


def guarantee(view: View) -> str:
    terms, figures = view.endowment.commitment, view.endowment_figures.guarantee
    if not (terms and figures):
        return ""
    rising = ", rising with its own costs," * bool(view.endowment.excess_inflation)
    factors = view.calibration.factors
    priced = " and the mean inflation" * bool(factors and not factors.market_breakevens)
    return (
        f"The fund has promised {view.money(terms.amount)} a year in real money{rising} for "
        f"{count(terms.years, 'year')}, which is worth {view.money(figures.annuity)} today. "
        f"Whatever its rule does not pay must come from outside. At market prices{priced}, that "
        f"guarantee costs {view.money(figures.value)} today, or "
        f"{percent(figures.value / figures.annuity)} of the promise. {outlook(view)[-1]}"
    )


def outlook(view: View) -> list[str]:
    """Survival never stands alone: the same sentences say what was spent."""
    last = len(view.years) - 1
    low, middle, high = (view.series(spending_measure(view), p) for p in ("p5", "p50", "p95"))
    prices = ", at the institution's own prices" * bool(in_own_prices(view))
    sentences = [
        f"In today's money{prices}, the middle outcome spends "
        f"{view.money(middle[1])} in {view.when(1)} "
        f"and {view.money(middle[last])} in {view.when(last)}, when nine scenarios in ten lie "
        f"between {view.money(low[last])} and {view.money(high[last])}.",
        f"By {view.when(last)}, the chance that the fund runs out is "
        f"{chance(view.chance('depleted_by')[last], 0)}. That of its real value halving is "
        f"{chance(view.chance('value_halved_by')[last], 0)}, of a 10% cut in real spending "
        f"{chance(view.chance('spending_cut_by')[last], 0)}, and of a year with none "
        f"{chance(view.chance('spending_stopped_by')[last], 0)}.",
    ]
    if view.calibration.private:
        forced = chance(view.chance("forced_sale_by")[last])
        sentences.append(f"The chance that it must sell private assets to raise cash is {forced}.")
    if view.endowment.commitment:
        total = view.series("real_shortfall", "mean")[1:].sum()
        sentences.append(
            f"The chance of some shortfall against the commitment by {view.when(last)} is "
            f"{chance(view.chance('shortfall_by')[last])}. On average {view.money(total)} in "
            "today's money must come from outside the fund, which the "
            f"{'net surplus counts' if view.net else 'surplus omits once it is paid'}."
        )
    return sentences


def _prices_note(view: View) -> str:
    return f" Real spending is{prices}." if (prices := in_own_prices(view)) else ""


def spending_table(view: View) -> Table:
    today = view.size
    size, unit = table_unit(today)
    decimals = int(today / size < 100)
    columns: list[list[str]] = [[*map(whole, view.years)]]
    for measure, places in (
        ("real_assets", decimals),
        (spending_measure(view), 2 if today / size < 1000 else 0),
    ):
        for statistic in ("p5", "p50", "p95"):
            columns.append([fixed(v / size, places) for v in view.series(measure, statistic)])
    columns.append([percent(share, 1) for share in view.series("spending_rate", "p50")])
    columns += [[*map(chance, view.chance(risk))] for risk in ("underwater_in", "spending_cut_in")]
    return Table(
        f"Value and spending by year, in today's {view.currency} {unit}".strip(),
        ["Year", *["5th", "Median", "95th"] * 2, "rate", "water", "cut"],
        [list(row) for row in zip(*columns, strict=True)],
        "The rate is spending over the year's opening value, and 100% for an empty fund. The last "
        "two are chances in that year: of being worth less than the indexed gifts, and of real "
        "spending that has stopped or is at least 10% below its highest in the five years before."
        + _prices_note(view),
        (
            ("", 1),
            ("Real value", 3),
            ("Real spending", 3),
            ("Median", 1),
            ("Under-", 1),
            ("10%", 1),
        ),
        yearly=True,
    )


def yearly_tables(view: View) -> list[Table]:
    return [yearly_table(view), spending_table(view)]


def variant_tables(results: Results) -> list[Table]:
    variants = views(results)
    end = variants[0].when(len(variants[0].years) - 1)
    amounts = [
        [
            view.title,
            view.money(view.series(spending_measure(view), "mean")[1:].mean()),
            *(
                view.money(view.series(measure, p)[-1])
                for measure in (spending_measure(view), "real_assets")
                for p in ("p5", "p50")
            ),
            view.money(view.endowment_figures.liability),
        ]
        for view in variants
    ]
    last = len(variants[0].years) - 1
    soon = min(5, last)
    risks = dict.fromkeys(("depleted_by", "spending_stopped_by", "value_halved_by"), last)
    risks |= {"above_7_percent_by": last, variants[0].deficit_risk: last, "spending_cut_by": soon}
    chances = [
        [view.title, *(chance(view.chance(risk)[year]) for risk, year in risks.items())]
        for view in variants
    ]
    return [
        Table(
            "Spending and value, in real (today's) money",
            ["Variant", "spending", "5th", "Median", "5th", "Median", "today"],
            amounts,
            _prices_note(variants[0]).strip(),
            groups=(
                ("", 1),
                ("Mean", 1),
                (f"Spending in {end}", 2),
                (f"Value in {end}", 2),
                ("Liability", 1),
            ),
            worded=True,
        ),
        Table(
            f"Chances by {end}, unless a column says otherwise",
            [
                "Variant",
                "out",
                "nothing",
                "halves",
                "over 7%",
                f"in {end}",
                f"by {variants[0].when(soon)}",
            ],
            chances,
            "A fund can survive by spending little, so read these with the spending above. "
            "Over 7% is of a twelve-quarter average, which some US states' law (UPMIFA) presumes "
            "imprudent.",
            (
                ("", 1),
                *(
                    (name, 1)
                    for name in (
                        "Runs",
                        "Spends",
                        "Real value",
                        "Spends",
                        "Deficit",
                        "10% real cut",
                    )
                ),
            ),
            worded=True,
        ),
    ]
