"""The first page: a board's questions, answered in plain sentences."""

import re

from calibration.base.formatting import chance, count, listed, long_date, percent, sentence, whole
from calibration.base.section import Section
from reports.base.document import Block, Facts, Figure, Part, Table, Text, Tiles
from reports.base.results import View, views
from reports.base.sources import sources_of
from reports.base.trade_offs import flow_measure, tail_mean
from reports.said import alerts, trade_offs
from reports.said.funds import report_for
from reports.said.parts import figure, usual_money
from reports.said.tables import funded

_MOST_CAVEATS = 3
# A sentence that tells an analyst which key to set.
_CURE = re.compile(r"(?<=\.) [A-Z][^.]*\b[a-z_]+\.[a-z_]+\b.*$")


def summary(base: View) -> list[Part]:
    report, fund = base.study.report, report_for(base.record)
    own = report.introduction.split("\n\n") if report and report.introduction else []
    lines = (line for paragraph in own for line in enumerate(paragraph.splitlines()))
    first = [
        ("Where do we stand today?", _today(base)),
        ("What is the likely range?", _range(base)),
    ]
    later, picture = [fund.running(base)], list[Block]()
    if base.record.variant_details:
        later.append(("What do the alternatives change?", trade_offs.answer(base)))
        picture.append(figure("cost_and_risk")(base))
    blocks = [
        *(Text(line, "item" if place else "own") for place, line in lines),
        _tiles(base),
        *(Text(text, "caution") for text in _cautions(base)),
        Facts(first, answers=True),
        range_table(base),
        Facts(later, answers=True),
        *picture,
    ]
    return [*map(Part, blocks)]


def title(base: View) -> str:
    report = base.study.report
    return " ".join(((report and report.title) or base.settings.name).split())


def subtitle(base: View) -> str:
    settings = base.settings
    assert isinstance(settings, Section)
    # Under a title of the user's own, the plan still needs its name.
    unnamed = " ".join(settings.name.split()) not in title(base) and not settings.is_default("name")
    valued = f", valued on {long_date(settings.date.isoformat())}" if settings.date else ""
    return f"{settings.name}. " * unnamed + (
        f"Asset-liability study{valued}. It follows {count(settings.paths, 'scenario')}: "
        "possible futures for interest rates, inflation and markets."
    )


def overview(base: View) -> Part:
    """In the board's usual money. Nominal amounts can flatter a fund that is running down."""
    view = base.in_money(*usual_money(base))
    return Part(Figure(base.surplus, view, f"Fan chart of the {base.surplus_name} by year."))


def _tiles(view: View) -> Tiles:
    assets, owed = view.size, view.calibration.liability
    then, tail = view.when(view.focus), tail_mean(view, view.focus)
    today = 0.0 if abs(assets - owed) < view.rounding else assets - owed
    tiles = [(funded(assets / owed), "funded today: assets over liability")] if owed > 0 else []
    if view.study.endowment:
        spent = view.money(view.series(flow_measure(view), "p50")[1])
        tiles = [(spent, f"middle spending in {view.when(1)}, in today's money")]
    return Tiles(
        [
            *tiles,
            (view.money(abs(today)), f"{'deficit' if today < 0 else 'surplus'} today"),
            (chance(view.deficit[view.focus], 0), f"chance of a deficit in {then}"),
            (
                view.money(abs(tail), 2),
                f"average nominal {'deficit' if tail < 0 else 'surplus'} in {then}, in the worst "
                f"{view.worst}{', counting outside money' * view.net}",
            ),
        ]
    )


def _cautions(base: View) -> list[str]:
    record, fund = base.record, report_for(base.record)
    cautions = alerts.fired(base)
    if looking_back := [view for view in views(base.results) if fund.hindsight(view)]:
        names = listed([_quoted(view) for view in looking_back[:5]])
        applies = f" This applies to {names}." * bool(record.variant_details)
        cautions.append(fund.hindsight(looking_back[0]) + applies)
    shown = base.caveats("liability", "surplus", "contributions")[:_MOST_CAVEATS]
    cautions += [_CURE.sub("", text) for text in shown]
    if further := [text for text in record.warnings if sentence(text) not in shown]:
        kind = "further warning" if len(further) < len(record.warnings) else "warning"
        cautions.append(f"The run gave {count(len(further), kind)}: see the appendix.")
    return cautions


def _quoted(view: View) -> str:
    return view.title if view.variant == "base" else f"“{view.title}”"


def _today(view: View) -> str:
    fund = report_for(view.record)
    text = f"{fund.today(view)} {fund.meaning(view)} Surplus is assets less the liability."
    defaults = fund.defaults(view.record)
    return " ".join([text, *defaults, *[fund.outside_money(view)] * view.net])


def year_sentence(view: View, year: int) -> str:
    low, middle, high = (view.amounts(view.surplus, p)[year] for p in ("p5", "p50", "p95"))
    return (
        f"In {view.when(year)} the middle outcome is {view.position(middle)}, {view.unit}. Nine "
        f"scenarios in ten lie between {view.position(low)} and {view.position(high)}. The chance "
        f"of a deficit in that year is {chance(view.deficit[year])}."
    )


def _range(view: View) -> str:
    text = (
        "Nine scenarios in ten lie between the bad and the good outcome below. A minus "
        "sign marks a deficit. Today's money is also called real."
    )
    if view.chance("deficit_by")[0] < 1:
        ever = chance(view.chance("deficit_by")[-1], 0)
        text += f" The chance of at least one deficit by {view.when(view.last)} is {ever}."
    return text


def range_table(view: View) -> Table:
    """A projection does not merit a third figure."""
    real, years = view.in_money(real=True), view.milestones(view.last)
    chances = {"a deficit": view.deficit, "having run out": view.chance("depleted_by")}
    if not chances["having run out"].any():
        del chances["having run out"]
    rows: list[list[str]] = [
        [
            whole(view.years[year]),
            *(view.money(view.amounts(view.surplus, p)[year], 2) for p in ("p5", "p50", "p95")),
            view.money(tail_mean(view, year), 2),
            view.money(real.amounts(view.surplus, "p50")[year], 2),
            *(chance(by_year[year], 0) for by_year in chances.values()),
        ]
        for year in years
    ]
    sooner, last = (tail_mean(view, year) for year in (view.focus, view.last))
    paid_off = view.study.pension and view.plan_figures.amortizes and sooner < min(last, 0)
    note = f"The worst cases improve by {view.when(view.last)} only as the employer pays more in."
    headers = ["Year", "Bad", "Middle", "Good", f"Average of the worst {view.worst}"]
    return Table(
        f"{view.surplus_name.capitalize()} in the years ahead",
        [*headers, "today's money", *chances],
        rows,
        note * bool(paid_off),
        (
            *(("", 1), ("Nominal: in the money of that year", 4)),
            *(("Middle, in", 1), ("Chance of", len(chances))),
        ),
        leading=True,
    )


def sources_sentence(view: View) -> str:
    shares = view.table("risk_sources", view.measure(view.surplus))[view.focus]
    if not (shares.sum() > 0 and view.amounts(view.surplus, "sd")[view.focus]):
        return f"The {view.surplus_name} in {view.when(view.focus)} does not vary."
    parts = dict(zip(sources_of(view), map(percent, shares), strict=True))
    markets = parts.pop("markets")
    *others, last = (f"{part} from {source}" for source, part in parts.items())
    return (
        f"Of the variation in the {view.kind} {view.surplus_name} in {view.when(view.focus)}, "
        f"{markets} comes from markets, {', '.join(others)} and {last}."
    )
