"""Private assets, and whether the liquid rest can meet the calls and the outflows."""

from calibration.base.formatting import Shown, chance, count, money, percent, share, whole
from reports.base.document import Section, Table, Text
from reports.base.record import RunRecord
from reports.base.results import View, views
from reports.said.parts import by_variant, chart, say, section, tables
from valuation.private.terms import Liquidity


def cover(multiple: float) -> Shown:
    return Shown(f"{multiple:.1f}×", multiple, '0.0"×"')


def private_facts(record: RunRecord) -> list[tuple[str, str]]:
    study, facts = record.study, []
    currency = study.study.currency
    for name, stake in (record.calibration.private or {}).items():
        terms = study.assets[name].private
        assert terms
        taken = ", which is taken as usual for its size" * (terms.unfunded is None)
        keys = ["calls", "life", "bow", *["income"] * bool(terms.income), "slowdown", "lag"]
        keys += [*["commitments"] * bool(terms.commitments), "pacing"]
        keys += [*["band"] * (terms.band is not None), "discount"]
        text = f"{money(stake.value, currency)}, with {money(stake.unfunded, currency)} unfunded"
        said = "; ".join(terms.say(key, currency) for key in keys)
        said += f"; its gap from the target is held in {stake.proxy or 'all liquid assets'}"
        facts.append((f"Private: {name}", f"{text}{taken}; {said}"))
    if facts:
        facts.append(("Liquidity", (study.liquidity or Liquidity()).say("minimum")))
    return facts


def standing(view: View) -> Text | None:
    if not (stakes := view.calibration.private):
        return None
    outflows = "spending" if view.study.endowment else "net benefits"
    unfunded, soon = sum(stake.unfunded for stake in stakes.values()), view.focus
    return Text(
        f"Today {percent(view.series('private_share', 'p50')[0])} of the fund is private, and "
        f"{view.money(unfunded)} is still to be called. The liquid assets are "
        f"{view.series('liquidity_cover', 'p50')[0]:.1f} times the next "
        f"{count(view.liquidity.years, 'year')} of {outflows} and calls. By {view.when(soon)}, "
        f"the chance that they have fallen short of that is "
        f"{chance(view.chance('low_liquidity_by')[soon])}. The chance of a forced sale, to keep "
        f"{share(view.liquidity.minimum)} of the fund liquid, is "
        f"{chance(view.chance('forced_sale_by')[soon])} by then"
        + f", and {chance(view.chance('forced_sale_by')[-1])} by {view.when(view.last)}"
        * (soon < view.last)
        + "."
    )


def yearly_table(view: View) -> Table | None:
    if not view.calibration.private:
        return None
    columns = [[*map(whole, view.years)]]
    columns += [[*map(percent, view.series("private_share", p))] for p in ("p50", "p95")]
    for flow in ("commitments", "capital_calls", "distributions"):
        columns.append([*map(view.money, view.series(f"real_{flow}", "mean"))])
    columns += [[*map(cover, view.series("liquidity_cover", p))] for p in ("p5", "p50")]
    columns.append([*map(chance, view.chance("forced_sale_by"))])
    return Table(
        "Private assets and liquidity, by year",
        ["Year", "Median", "95th", "Committed", "Called", "Paid out", "5th", "Median", "sale"],
        [list(row) for row in zip(*columns, strict=True)],
        "The cover is the liquid assets over the next years' outflows and calls. The last column "
        "is the chance of a forced sale by that year.",
        (("", 1), ("Private share", 2), ("Mean flows, real", 3), ("Cover", 2), ("Forced", 1)),
        yearly=True,
    )


def variant_table(base: View) -> Table | None:
    variants, year = views(base.results), base.focus
    rows = [
        [
            view.title,
            percent(view.series("private_share", "p50")[year]),
            cover(view.series("liquidity_cover", "p5")[year]),
            chance(view.chance("low_liquidity_by")[year]),
            *(chance(view.chance("forced_sale_by")[end]) for end in sorted({year, base.last})),
        ]
        for view in variants
    ]
    ends = [f"Forced sale by {base.when(end)}" for end in sorted({year, base.last})]
    headers = [
        "Variant",
        "Median private share",
        "5th percentile cover",
        "Cover ever below 1",
        *ends,
    ]
    title = f"Liquidity in {base.when(year)}"
    note = (
        "Another private weight is a target, which takes years to reach. Until then the gap is "
        "held in the liquid asset that stands in for it."
    )
    return Table(title, headers, rows, note, worded=True) if variants[1:] else None


def liquidity_section(base: View) -> Section:
    if "private_assets" not in base.results.summary:
        return section()
    return section(
        "Private assets and liquidity",
        say(
            "Private funds call money when they choose, and pay it back more slowly after a fall. "
            "Calls and outflows must come from the liquid assets, or from a sale at a discount. "
            "Values here are the market's, which move sooner than the managers' reports do."
        ),
        *by_variant(base, standing),
        *by_variant(base, chart("liquidity")),
        *tables(variant_table(base)),
        *by_variant(base, yearly_table),
    )
