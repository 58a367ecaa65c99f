"""What the report says, section by section."""

from collections.abc import Callable
from itertools import chain

from reports.base.document import Document, Facts, Part, Place, Section, Text
from reports.base.results import Results, View
from reports.base.trade_offs import MOST_NAMED
from reports.charts.catalogue import available
from reports.said import (
    bases,
    comparisons,
    economy,
    headlines,
    hedge,
    members,
    policy,
    stresses,
    trade_offs,
)
from reports.said.appendix import appendix
from reports.said.donors import donor_section
from reports.said.endowment import spending_text
from reports.said.funds import report_for
from reports.said.liquidity import liquidity_section
from reports.said.optimal import optimal_section
from reports.said.parts import (
    by_variant,
    caveats,
    chart,
    details,
    figure,
    in_both_monies,
    say,
    section,
    tables,
    usual_money,
    with_charts,
)
from reports.said.replay import replay_section, replay_workings
from reports.said.spending_frontier import spending_frontier_section
from reports.said.tables import (
    published_table,
    risk_table,
    samples_table,
    sources_table,
    yearly_table,
)


def document(results: Results) -> Document:
    base = View(results)
    made = (with_charts(make(base), base)._replace(place=place) for make, place in SECTIONS)
    body = [section for section in made if section.parts]
    heading = headlines.title(base), headlines.subtitle(base)
    return Document(*heading, headlines.summary(base), body, appendix(base), base.record.logo)


def _surplus(base: View) -> Section:
    fund = report_for(base.record)
    fan = chart(base.surplus)
    # Without alternatives, the PDF's first page has the one in the board's usual money.
    (usual,), compared = usual_money(base), bool(base.record.variant_details)
    leading = base.in_money(usual if compared else not usual).kind
    charts = (
        part._replace(detail=part.money != leading)
        for part in by_variant(base, fan, (False, True) if compared else (not usual,))
    )
    return section(
        "Surplus, year by year",
        say(
            "The line is the middle outcome, or median: half the scenarios are better and half are "
            "worse. The bands are ranges in each year, and no single scenario follows their edges. "
            f"The liability is {fund.liability(base)}. {fund.outside_money(base) * base.net}"
        ),
        *caveats(base, "liability", "surplus"),
        *chain(*zip(charts, by_variant(base, yearly_table, (False, True)), strict=True)),
    )


def _distribution(base: View) -> Section:
    return section(
        "The spread of outcomes",
        say(
            f"Each bar is the share of scenarios whose {base.surplus_name} falls in that range in "
            "the year."
        ),
        *in_both_monies(base, figure("histogram"), (False,)),
        *by_variant(base, comparisons.tail_table, (False,)),
    )


def _funded_ratio(base: View) -> Section:
    shrinks = base.series("real_liability", "p50")[-1] < 0.6 * base.series("liability", "p50")[0]
    text = "The funded ratio is the assets as a share of the liability."
    text += " As the liability runs off, small amounts move the ratio a long way." * bool(shrinks)
    return section(
        "Funded ratio",
        say(text),
        *by_variant(base, chart("funded_ratio")),
    )


def _bases(base: View) -> Section:
    if not any(map(bases.today_table, base.peers)):
        return section()
    return section(
        "One plan, several measures",
        say("The benefits are the same on each basis. What differs is the price put on them."),
        *by_variant(base, bases.today_table),
        *by_variant(base, chart("bases")),
        *by_variant(base, bases.yearly_table),
    )


def _next_year(base: View) -> Section:
    if not (text := bases.risk_text(base)):
        return section()
    return section(
        "Surplus at risk",
        Part(text),
        Part(figure("surplus_at_risk")(base)),
        *details(tables(bases.risk_table(base))),
    )


def _buyout(base: View) -> Section:
    if "buyout_by" not in base.results.risks:
        return section()
    return section(
        "Buying out",
        *by_variant(base, lambda view: Text(bases.buyout_sentence(view))),
        *by_variant(base, chart("buyout")),
        Part(bases.buyout_table(base)),
    )


def _balance(base: View) -> Section:
    return section(
        "Assets against the liability",
        say(
            "Both are uncertain, and they move partly together. The surplus is the gap between "
            "them."
        ),
        *by_variant(base, chart("balance"), usual_money(base)),
    )


def _members(base: View) -> Section:
    if not (record := base.members):
        return section()
    currency = base.settings.currency

    def valued(view: View) -> Text | None:
        return Text(members.valuation_text(view.members, currency)) if view.members else None

    return section(
        "The members",
        *by_variant(base, valued),
        Part(members.data_table(record, currency)),
        Part(figure("members")(base)),
        *by_variant(base, chart("benefits_by_group")),
        *tables(*members.valuation_tables(record, currency), members.reform_table(base)),
    )


def _flows(base: View) -> Section:
    fund = report_for(base.record)
    yearly = by_variant(base, lambda view: next(iter(fund.yearly_tables(view)[1:]), None))
    if base.study.endowment:
        return section(
            "Spending",
            *by_variant(base, lambda view: Text(spending_text(view))),
            *by_variant(base, chart("spending"), (True,)),
            *yearly,
        )
    top_ups = ", including any benefits that the sponsor must pay because the fund has run out"
    top_ups *= base.plan.when_depleted == "sponsor"
    return section(
        "Contributions and benefits",
        say(
            " ".join(
                [
                    f"Contributions are all that is paid in{top_ups}.",
                    *policy.funding_sentences(base),
                ]
            )
        ),
        *caveats(base, "contributions"),
        *by_variant(base, chart("contribution_rate")),
        *by_variant(base, chart("contributions"), (False,)),
        *yearly,
    )


def _risks(base: View) -> Section:
    fund = report_for(base.record)
    return section(
        "Risks, year by year",
        say(
            "A chance “in” a year counts the scenarios that are in that state at the year's end. A "
            "chance “by” a year counts those that have been in it at least once, so it never falls."
        ),
        *by_variant(base, chart("risks")),
        *by_variant(base, chart("spending_risks")),
        *by_variant(base, lambda view: risk_table(view, fund.risk_names(view))),
    )


def _variants(base: View) -> Section:
    results, fund = base.results, report_for(base.record)
    record = base.record
    if not record.variant_details:
        return section("Beside the published figures", *tables(published_table(results)))
    named = [
        (f"{number}. {record.titles[name].tag}", comparisons.variant_text(record, name))
        for number, (name, variant) in enumerate(record.variant_details.items(), start=1)
        if variant.kind != "grid" or not record.titles[name].whole
    ]
    own = trade_offs.table(base), *fund.variant_tables(results)
    figures = tables(*trade_offs.numbered(base, *own))
    gaps = tables(*trade_offs.numbered(base, comparisons.difference_table(results)))
    return section(
        "The alternatives side by side",
        say(
            "Each alternative, or variant, changes some of the study's terms and meets the same "
            "random numbers as the base, so the differences come from those changes and not from "
            f"luck.{economy.other_economy(record)}"
        ),
        *[Part(Facts(named))] * bool(named),
        *(say(text, "caution") for text in comparisons.variant_caveats(results)),
        *in_both_monies(base, figure("variants"), (False,)),
        *(figures if len(record.cases) <= MOST_NAMED else details(figures)),
        *details(gaps),
        *tables(comparisons.target_table(results), published_table(results)),
    )


def _hedge(base: View) -> Section:
    if not base.study.pension or "hedge_ratio" not in base.results.summary:
        return section()
    return section(
        "The hedge",
        say(hedge.INTRODUCTION),
        *by_variant(base, lambda view: Text(text) if (text := hedge.standing(view)) else None),
        *details(by_variant(base, hedge.yearly_table)),
        *tables(hedge.variant_table(base)),
    )


def _frontier(base: View) -> Section:
    if not (table := policy.frontier_table(base)):
        return section()
    return section(
        "The choice of assets",
        say(
            "Each point is a mix of assets for the base. A mix is efficient if no other has both a "
            "lower cost on average and a lower cost in bad times. Lower and further left is better."
        ),
        *(say(text, "caution") for text in base.caveats("surplus", "contributions")),
        Part(figure("frontier")(base)),
        Part(table),
    )


def _guarantee(base: View) -> Section:
    fund = report_for(base.record)
    return section(
        "The cost of the guarantee",
        *by_variant(base, lambda view: Text(text) if (text := fund.guarantee(view)) else None),
        *by_variant(base, chart("guarantee"), (True,)),
    )


def _paths(base: View) -> Section:
    return section(
        "Typical and bad scenarios",
        say(
            "Percentiles are smooth, but any one future is not. These are single scenarios of "
            "the base."
        ),
        *in_both_monies(base, figure("paths"), usual_money(base)),
        *in_both_monies(base, samples_table, usual_money(base)),
    )


def _sources(base: View) -> Section:
    if "risk_sources" not in available(base):
        return section()
    return section(
        "Where the risk comes from",
        *in_both_monies(
            base, lambda view: Text(headlines.sources_sentence(view)), usual_money(base)
        ),
        *in_both_monies(base, figure("risk_sources"), usual_money(base)),
        say(
            f"For the base. {economy.of_sources(base.record)} Each share is good to about two "
            "points.",
            "note",
        ),
        *in_both_monies(base, sources_table, ()),
    )


# A further section is one line here: a function from the base's view to a `Section`, which has no
# parts where the study lacks the subject. `parts.py` has what it is made of. The HTML and the
# workbook take every section, in this order. In the PDF, a section that a board decides on goes in
# the "body", and should fill at most a page there. One that supports a figure, or is for the
# actuary, goes in the "appendix". So do `yearly` tables and `details`, wherever their section is.
# One for "either" is in the body if that has room for it.
SECTIONS: list[tuple[Callable[[View], Section], Place]] = [
    (_surplus, "body"),
    (_funded_ratio, "body"),
    (_distribution, "either"),
    (_bases, "body"),
    (_next_year, "body"),
    (_buyout, "body"),
    (_balance, "appendix"),
    (_members, "appendix"),
    (_flows, "body"),
    (donor_section, "body"),
    (liquidity_section, "body"),
    (_risks, "body"),
    (_variants, "body"),
    (optimal_section, "body"),
    (_hedge, "body"),
    (_frontier, "body"),
    (spending_frontier_section, "body"),
    (stresses.stress_section, "body"),
    (replay_section, "body"),
    (_guarantee, "body"),
    (replay_workings, "appendix"),
    (_paths, "either"),
    (_sources, "body"),
]
