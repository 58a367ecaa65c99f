"""`alm run`: the base's years and the comparisons, without the report's charts and appendix."""

from calibration.base.formatting import count
from reports.base.document import Block, Facts, Text
from reports.base.results import Results, View
from reports.said.comparisons import further_tables, variant_caveats, variant_text
from reports.said.economy import pointer
from reports.said.funds import report_for
from reports.said.optimal import optimal_blocks


def describe_results(results: Results) -> list[Block]:
    record = results.record
    view, fund, settings = View(results), report_for(record), record.study.study
    dated = f" from {settings.date}" if settings.date else ""
    opening = [
        settings.name,
        f"{count(settings.paths, 'scenario')}{dated}. The liability is {fund.liability(view)}.",
        fund.hindsight(view),
        fund.today(view),
        *fund.defaults(record),
        fund.outside_money(view) * view.net,
    ]
    partly_told = [
        (title.tag, variant_text(record, name))
        for name, title in record.titles.items()
        if not title.whole
    ]
    return [
        Text("\n".join(filter(None, opening))),
        *fund.yearly_tables(view),
        Text(" ".join(fund.outlook(view))),
        *(Text(text, label="Take note") for text in (*view.caveats(), *variant_caveats(results))),
        *further_tables(results),
        *optimal_blocks(view),
        *[Facts(partly_told)] * bool(partly_told),
        *pointer(record),
    ]
