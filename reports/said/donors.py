"""An endowment's donor funds: how many are underwater, and what that holds back."""

from calibration.base.formatting import chance, count, money, percent, whole
from reports.base.document import Section, Table, Text
from reports.base.record import RunRecord
from reports.base.results import View
from reports.said.parts import by_variant, chart, say, section
from valuation.endowment.donor_terms import Underwater


def donor_facts(record: RunRecord) -> list[tuple[str, str]]:
    fund, figures = record.study.endowment, record.calibration.endowment
    if not (fund and figures and (donors := figures.donors)):
        return []
    text = f"{donors.funds:,}, of which {donors.underwater:,} are underwater today"
    if donors.quasi:
        text += f"; {money(donors.quasi, record.study.study.currency)} has no gift to preserve"
    policy = (fund.underwater or Underwater()).said()
    return [("Donor funds", f"{text}; the rule works per unit; {policy}")]


def standing(view: View) -> Text:
    donors = view.endowment_figures.donors
    assert donors
    text = "No fund is underwater today."
    if donors.underwater:
        text = (
            f"Today {count(donors.underwater, 'fund')}, with "
            f"{percent(donors.underwater_value / view.size, 1)} of the value, "
            f"{'is' if donors.underwater == 1 else 'are'} underwater by "
            f"{view.money(donors.deficiency)}."
        )
    soon, policy = min(5, view.last), view.endowment.underwater or Underwater()
    text += (
        f" The chance that a quarter of the funds are underwater at some year end by "
        f"{view.when(soon)} is {chance(view.chance('quarter_underwater_by')[soon])}. Under the "
        f"policy, {policy.said()}."
    )
    if withheld := view.series("real_withheld", "mean")[1:].mean():
        text += f" On average that holds back {view.money(withheld)} a year, in today's money."
    return Text(text)


def yearly_table(view: View) -> Table:
    shares, columns = ("mean", "p50", "p95"), [[*map(whole, view.years)]]
    for measure in ("funds_underwater", "value_underwater"):
        columns += [[percent(share, 1) for share in view.series(measure, p)] for p in shares]
    for measure in ("real_deficiency", "real_withheld"):
        columns.append([*map(view.money, view.series(measure, "p95"))])
    return Table(
        "Donor funds underwater, by year",
        ["Year", *["Mean", "Median", "95th"] * 2, "Lacking", "Held back"],
        [list(row) for row in zip(*columns, strict=True)],
        "5% of scenarios are above the 95th. Each year's new gifts count as so many funds of "
        "today's mean size. Quasi-endowment counts in the value, and not among the funds.",
        (("", 1), ("Share of funds", 3), ("Share of value", 3), ("95th, real", 2)),
        yearly=True,
    )


def donor_section(base: View) -> Section:
    if "funds_underwater" not in base.results.summary:
        return section()
    return section(
        "Donor funds",
        say(
            "Each donor's fund owns units of the pool. It is underwater while it is worth less "
            "than the gift as it was given. New gifts start level, so they are the first to sink."
        ),
        *by_variant(base, standing),
        *by_variant(base, chart("underwater")),
        *by_variant(base, yearly_table),
    )
